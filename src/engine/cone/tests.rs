//! The parts of the cone on the paper's examples. Random problems are in `bound::symbolic`.

use super::*;
use crate::num::Rational;
use crate::term::{Sort, Terms};

/// A cone over real variables, of which a bound may use the first `kept`.
fn cone<const N: usize>(kept: usize) -> (Cone, [Poly; N]) {
    let (mut terms, mut cone) = (Terms::default(), Cone::new(DEFAULT_DEPTH));
    let vars = std::array::from_fn(|index| cone.input(terms.var(Sort::Real), false, index >= kept).poly);
    (cone, vars)
}

fn times(left: &Poly, right: &Poly) -> Poly {
    left.mul(right, &Budget::unlimited()).unwrap()
}

fn assume(cone: &mut Cone, left: &Poly, relation: Relation, right: &Poly) {
    cone.assume(Constraint { poly: left - right, relation }, &Budget::unlimited()).unwrap();
}

/// Example 3.2: x = 1 + t and y = 1 + t^2 imply x^2 - 2x = y - 2.
#[test]
fn the_ideal_eliminates_hidden_variables() {
    let (mut cone, [x, y, t]) = cone(2);
    assume(&mut cone, &x, Relation::Eq, &offset(&t, 1));
    assume(&mut cone, &y, Relation::Eq, &offset(&times(&t, &t), 1));
    let normal_form = |poly: Poly| cone.normal_form(&poly.into(), &Budget::unlimited()).unwrap().poly;
    assert_eq!(normal_form(times(&x, &offset(&x, -2))), offset(&y, -2));
    assert_eq!(normal_form(t), offset(&x, -1));
}

/// Neither equation alone rewrites x - z: it takes their S-polynomial.
#[test]
fn the_basis_is_completed() {
    let (mut cone, [x, y, z]) = cone(3);
    assume(&mut cone, &times(&x, &y), Relation::Eq, &Poly::one());
    assume(&mut cone, &times(&z, &y), Relation::Eq, &Poly::one());
    assert!(cone.normal_form(&(&x - &z).into(), &Budget::unlimited()).unwrap().poly.is_zero());
}

#[test]
fn projection_ends_at_the_simplest_bound() {
    let (mut cone, [a, b, t]) = cone(2);
    let budget = Budget::unlimited();
    assume(&mut cone, &t, Relation::Le, &times(&a, &b));
    assume(&mut cone, &Poly::ZERO, Relation::Le, &a);
    assume(&mut cone, &b, Relation::Le, &Poly::constant(3.into()));
    cone.saturate(&budget).unwrap();
    let bounds = cone.reduce(&t.clone().into(), 1, false, &budget).unwrap();
    assert_eq!(bounds[0].value.poly, times(&a, &b));
    assert!(bounds.iter().any(|bound| bound.value.poly == a.scale(&3.into())));
    assert!(bounds.iter().all(|bound| !bound.value.poly.is_constant()));
    assert_eq!(cone.reduce(&(-t).into(), 3, false, &budget), Ok(Vec::new()));
}

/// 0 <= (1 - x)(1 - y) has two inequalities, neither of which is a sign.
#[test]
fn depth_limits_the_products() {
    let (mut cone, [x, y]) = cone(0);
    let budget = Budget::unlimited();
    [&x, &y].into_iter().for_each(|var| assume(&mut cone, var, Relation::Le, &Poly::one()));
    cone.saturate(&budget).unwrap();
    let goal = Ratio::from(&(&x + &y) - &times(&x, &y));
    assert_eq!(cone.reduce(&goal, 1, false, &budget), Ok(Vec::new()));
    assert_eq!(cone.greatest(&goal, &budget), Ok(Some(Rational::ONE)));
}
