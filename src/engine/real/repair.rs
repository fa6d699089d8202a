//! Fixes enough variables to make constraints linear, and solves for the rest.

use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Var};
use crate::rewrite::real::{Constraint, Relation};
use crate::theory::simplex::{Delta, Side, Simplex};
use crate::{HashMap, HashSet};

/// A minimal set of variables whose values leave every monomial linear. The variables of least `rank`, which is
/// also given the number of their monomials, are the first to be left out.
pub(super) fn cover<'a, K: Ord>(
    monomials: impl Iterator<Item = &'a Monomial>,
    mut rank: impl FnMut(Var, usize) -> K,
) -> HashSet<Var> {
    let mut uses: HashMap<Var, Vec<&Monomial>> = HashMap::default();
    for monomial in monomials.filter(|monomial| monomial.total_degree() > 1).collect::<HashSet<_>>() {
        monomial.powers().iter().for_each(|power| uses.entry(power.var).or_default().push(monomial));
    }
    let mut fixed: HashSet<Var> = uses.keys().copied().collect();
    let mut order: Vec<Var> = uses.keys().copied().collect();
    order.sort_by_cached_key(|var| (rank(*var, uses[var].len()), *var));
    for var in order {
        let mut powers = uses[&var].iter().flat_map(|monomial| monomial.powers());
        if powers.all(|power| if power.var == var { power.exponent == 1 } else { fixed.contains(&power.var) }) {
            fixed.remove(&var);
        }
    }
    fixed
}

/// Values for all variables of the constraints that agree with `fixed`, which must cover their monomials.
pub(super) fn solve_linear(
    constraints: &[Constraint],
    mut fixed: HashMap<Var, Rational>,
    budget: &Budget,
) -> Result<Option<HashMap<Var, Rational>>, Stop> {
    let (mut simplex, mut columns) = (Simplex::default(), HashMap::default());
    for Constraint { poly, relation } in constraints {
        let (mut sum, mut constant) = (Vec::new(), Rational::ZERO);
        for (monomial, coefficient) in poly.terms() {
            let (mut coefficient, mut free) = (Rational::from(coefficient.clone()), None);
            for power in monomial.powers() {
                match fixed.get(&power.var) {
                    Some(value) => {
                        budget.spend(u64::from(value.bits()) * u64::from(power.exponent) / 2)?;
                        coefficient *= value.pow(power.exponent);
                    }
                    None => free = Some(*columns.entry(power.var).or_insert_with(|| simplex.new_var())),
                }
            }
            budget.spend(25)?;
            match free {
                Some(var) if !coefficient.is_zero() => sum.push((var, coefficient)),
                _ => constant += coefficient,
            }
        }
        let (var, factor) = match &sum[..] {
            [] if relation.holds(constant.sign()) => continue,
            [] => return Ok(None),
            [only] => only.clone(),
            _ => {
                let scale = sum.iter().fold(Int::ONE, |lcm, (_, by)| lcm.lcm(by.denominator()));
                let whole: Vec<_> =
                    sum.iter().map(|(var, by)| (*var, &scale / by.denominator() * by.numerator())).collect();
                (simplex.new_sum(&whole), Rational::from(scale).inverse())
            }
        };
        let (side, limit) = (Side::Upper.times(factor.numerator()), -constant / factor);
        let mut assert = |side: Side| {
            simplex.assert_bound(var, side, Delta::bound(side, limit.clone(), *relation == Relation::Lt), ())
        };
        if !assert(side) || (*relation == Relation::Eq && !assert(side.opposite())) {
            return Ok(None);
        }
    }
    if !simplex.check(budget)? {
        return Ok(None);
    }
    let delta = simplex.safe_delta();
    fixed.extend(columns.into_iter().map(|(var, column)| (var, simplex.value(column).at(&delta))));
    Ok(Some(fixed))
}
