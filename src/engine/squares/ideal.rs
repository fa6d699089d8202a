//! Reduction by the equations, as linear algebra on their multiples up to a degree (the Macaulay matrix).
//!
//! Unlike Buchberger's algorithm this gives the cofactors for nothing, and meets no long fraction on the way to short ones.

use super::monomials::Rows;
use crate::HashSet;
use crate::audit::squares::{Certificate, Fact, Product};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational, Signs};
use crate::poly::gram::{Square, SumOfSquares};
use crate::poly::lifting::{Column, Combination, Span};
use crate::poly::{Monomial, Poly};

const MAX_MULTIPLES: usize = 40_000;
/// A fact with more terms is unlikely to be a divisor that was cleared.
const MAX_DIVISOR_TERMS: usize = 4;

/// An equation, by its place among the facts, times a monomial.
#[derive(Clone)]
pub struct Multiple {
    pub place: usize,
    pub shift: Monomial,
    pub poly: Poly,
}

/// The multiples of the equations, up to the degree, that can help to cancel these monomials: those that have one of
/// them, or a monomial of another such multiple.
pub fn multiples<'a>(
    facts: &[Fact],
    places: &[usize],
    monomials: impl Iterator<Item = &'a Monomial>,
    degree: u32,
    budget: &Budget,
) -> Result<Vec<Multiple>, Stop> {
    let equations = places.iter().filter(|&&place| facts[place].signs == Signs::EQ);
    let equations: Vec<(usize, u32)> = equations.map(|&place| (place, facts[place].poly.total_degree())).collect();
    if equations.is_empty() {
        return Ok(Vec::new());
    }
    let (mut reached, mut taken, mut found) = (HashSet::default(), HashSet::default(), Vec::new());
    let mut pending: Vec<Monomial> = monomials.filter(|&it| reached.insert(it.clone())).cloned().collect();
    while let Some(monomial) = pending.pop() {
        for &(place, own_degree) in &equations {
            let equation = &facts[place].poly;
            budget.spend(equation.terms().len() as u64)?;
            for shift in equation.terms().iter().filter_map(|term| monomial.checked_div(&term.0)) {
                if shift.total_degree() + own_degree <= degree && taken.insert((place, shift.clone())) {
                    let poly = equation.mul(&Poly::term(shift.clone(), Int::ONE), budget)?;
                    budget.spend(15 * poly.terms().len() as u64)?;
                    pending
                        .extend(poly.terms().iter().map(|term| term.0.clone()).filter(|it| reached.insert(it.clone())));
                    found.push(Multiple { place, shift, poly });
                }
            }
        }
        if found.len() > MAX_MULTIPLES {
            return Err(Stop::Incomplete("the equations have too many multiples"));
        }
    }
    found.sort_by_cached_key(|it| (it.poly.total_degree(), it.shift.clone(), it.place));
    Ok(found)
}

/// Collects a combination of multiples by equation.
pub fn cofactors<'a>(weighted: impl Iterator<Item = (&'a Multiple, Int)>) -> Vec<(usize, Poly)> {
    let mut terms: Vec<(&Multiple, Int)> = weighted.filter(|term| !term.1.is_zero()).collect();
    terms.sort_by_key(|term| term.0.place);
    let cofactor = |run: &[(&Multiple, Int)]| {
        (run[0].0.place, Poly::from_terms(run.iter().map(|(it, by)| (it.shift.clone(), by.clone())).collect()))
    };
    terms.chunk_by(|a, b| a.0.place == b.0.place).map(cofactor).collect()
}

/// That `denominator * poly = Σ numerator * multiple + constant`.
type Congruence = (Combination, Int);

/// The multiples, and for each polynomial how they reduce it to a constant, if they do.
fn congruences(
    facts: &[Fact],
    places: &[usize],
    polys: Vec<&Poly>,
    degree: u32,
    budget: &Budget,
) -> Result<(Vec<Multiple>, Vec<Option<Congruence>>), Stop> {
    let monomials = polys.iter().flat_map(|poly| poly.terms()).map(|term| &term.0);
    let (multiples, one) = (multiples(facts, places, monomials, degree, budget)?, Poly::one());
    let spanning = || multiples.iter().map(|multiple| &multiple.poly).chain([&one]);
    let rows = Rows::new(spanning().chain(polys.iter().copied()));
    let columns: Vec<Column> = spanning().map(|poly| rows.column(poly)).collect();
    let (mut span, mut found) = (Span::new(rows.count()), Vec::new());
    for (name, column) in columns.iter().enumerate() {
        span.insert(name, column, budget)?;
    }
    for poly in polys {
        found.push(span.express(&rows.vector(poly), budget)?.map(|mut combination| {
            let constant = combination.numerators.pop_if(|last| last.0 == multiples.len());
            (combination, constant.map_or(Int::ZERO, |last| last.1))
        }));
    }
    Ok((multiples, found))
}

/// The constant that the equations make of the polynomial, if they make one.
pub fn value(
    facts: &[Fact],
    places: &[usize],
    poly: &Poly,
    degree: u32,
    budget: &Budget,
) -> Result<Option<Rational>, Stop> {
    let congruence = congruences(facts, places, vec![poly], degree, budget)?.1.pop().flatten();
    Ok(congruence.map(|(combination, constant)| Rational::new(constant, combination.denominator)))
}

/// Looks for a product of facts that the equations make a constant of the wrong sign. The empty product is among them.
pub fn refute(facts: &[Fact], places: &[usize], degree: u32, budget: &Budget) -> Result<Option<Certificate>, Stop> {
    let mut targets = Vec::new();
    for factors in products(facts, places, degree) {
        let poly = factors.iter().try_fold(Poly::one(), |product, &place| product.mul(&facts[place].poly, budget))?;
        targets.push((factors, poly));
    }
    let (multiples, congruences) =
        congruences(facts, places, targets.iter().map(|it| &it.1).collect(), degree, budget)?;
    for ((factors, poly), congruence) in targets.iter().zip(congruences) {
        let Some((found, constant)) = congruence else { continue };
        let signs = factors.iter().fold(Signs::GT, |signs, &place| signs.times(facts[place].signs));
        if signs.contains(constant.sign()) {
            continue;
        }
        let mut cofactors = cofactors(found.numerators.into_iter().map(|(name, by)| (&multiples[name], -by)));
        let mut factors = factors.clone();
        if signs == Signs::NE {
            // The product is zero, and so is its square, which the facts make positive.
            cofactors.iter_mut().try_for_each(|cofactor| cofactor.1.mul(poly, budget).map(|it| cofactor.1 = it))?;
            factors.extend_from_within(..);
        }
        factors.sort_unstable();
        let products = vec![weighted(factors, found.denominator), weighted(Vec::new(), -constant)];
        return Ok(Some(Certificate { cofactors, products }));
    }
    Ok(None)
}

fn weighted(factors: Vec<usize>, weight: Int) -> Product {
    let squares = vec![Square { weight: weight.into(), form: vec![(0, Int::ONE)] }];
    Product { factors, squares: SumOfSquares { basis: vec![Poly::one()], squares, denominator: Int::ONE } }
}

/// Each fact alone. One that excludes zero also comes times powers of the short facts that do, which undoes divisions.
fn products(facts: &[Fact], places: &[usize], degree: u32) -> Vec<Vec<usize>> {
    let others = places.iter().copied().filter(|&place| facts[place].signs != Signs::EQ);
    let mut found: Vec<Vec<usize>> = [vec![]].into_iter().chain(others.clone().map(|place| vec![place])).collect();
    let nonzero: Vec<usize> = others.filter(|&place| !facts[place].signs.contains(0)).collect();
    let is_in_equation = |&place: &usize| {
        let equations = || places.iter().map(|&it| &facts[it]).filter(|fact| fact.signs == Signs::EQ);
        facts[place].poly.degrees().iter().all(|power| equations().any(|fact| fact.poly.degree(power.var) > 0))
    };
    let divisors = nonzero.iter().copied().filter(|&place| facts[place].poly.terms().len() <= MAX_DIVISOR_TERMS);
    let divisors: Vec<usize> = divisors.filter(is_in_equation).collect();
    let total = |factors: &[usize]| factors.iter().map(|&place| facts[place].poly.total_degree()).sum::<u32>();
    // Each factor has a degree of at least 1.
    for &place in nonzero.iter().filter(|_| divisors.len() <= degree as usize) {
        let unit: Vec<usize> = divisors.iter().copied().filter(|&divisor| divisor != place).collect();
        let powers = (1..=3).map(|exponent| [unit.repeat(exponent), vec![place]].concat());
        found.extend(powers.filter(|factors| factors.len() > 1 && total(factors) <= degree));
    }
    found
}
