//! A quadratic polynomial that never changes sign is a sum of squares of linear ones, and so its atom is linear.

use crate::audit::squares::sums_to;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::poly::gram::Gram;
use crate::poly::{Monomial, Poly};

/// The Gram matrix is dense, whatever the polynomial.
const MAX_VARS: usize = 500;

/// If the polynomial has degree 2 and is semidefinite: the sign that it has, except where all the linear ones vanish.
pub(super) fn semidefinite(poly: &Poly, budget: &Budget) -> Result<Option<(i32, Vec<Poly>)>, Stop> {
    if poly.total_degree() != 2 {
        return Ok(None);
    }
    // The leading term must be a square, and so must there be one of each other variable, with the same sign.
    let (sign, vars) = (poly.leading_sign(), poly.degrees());
    let is_opposed =
        |(monomial, by): &(Monomial, Int)| by.sign() != sign && monomial.powers().iter().all(|it| it.exponent == 2);
    if vars.len() > MAX_VARS || vars.iter().any(|power| power.exponent < 2) || poly.terms().iter().any(is_opposed) {
        return Ok(None);
    }
    let positive = poly.scale(&sign.into());
    let Some(sum) = Gram::of_quadratic(&positive).squares(budget)? else { return Ok(None) };
    if !sums_to(&sum, &positive.scale(&Int::from(2)), budget)? {
        return Ok(None);
    }
    // Where an element of the basis is a root by itself, the roots that have only such elements say nothing more.
    let mut is_root = vec![false; sum.basis.len()];
    let squares = || sum.squares.iter().filter(|square| square.weight.is_positive());
    squares().filter(|square| square.form.len() == 1).for_each(|square| is_root[square.form[0].0] = true);
    let needed = squares().filter(|square| square.form.len() == 1 || square.form.iter().any(|it| !is_root[it.0]));
    Ok(Some((sign, needed.map(|square| sum.root(square)).collect())))
}
