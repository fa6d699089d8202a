//! Checks a Positivstellensatz certificate: a sum that is the zero polynomial, yet positive wherever the facts hold.
//!
//! Unlike the other audits this one always runs, since the certificates come from floating point.

use std::collections::BTreeMap;

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational, Signs};
use crate::poly::gram::{Square, SumOfSquares};
use crate::poly::{Monomial, Poly, Ratio};

/// That the value of the polynomial has one of the signs.
#[derive(Clone, Debug)]
pub struct Fact {
    pub poly: Poly,
    pub signs: Signs,
}

/// A product of facts, by their places, times a sum of squares.
#[derive(Clone, Debug)]
pub struct Product {
    pub factors: Vec<usize>,
    pub squares: SumOfSquares,
}

/// The summands.
#[derive(Clone, Debug, Default)]
pub struct Certificate {
    /// Equations, by their places, each times any polynomial.
    pub cofactors: Vec<(usize, Poly)>,
    pub products: Vec<Product>,
}

impl Certificate {
    /// The places of the facts that it rests on, in rising order.
    pub fn premises(&self) -> Vec<usize> {
        let factors = self.products.iter().flat_map(|product| product.factors.iter().copied());
        let mut places: Vec<usize> = self.cofactors.iter().map(|cofactor| cofactor.0).chain(factors).collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    /// Whether it shows that no real point satisfies the facts.
    pub fn refutes(&self, facts: &[Fact], budget: &Budget) -> Result<bool, Stop> {
        let (mut summands, mut signs) = (Vec::new(), Signs::EQ);
        for (place, cofactor) in &self.cofactors {
            signs = signs.plus(facts[*place].signs.times(Signs::ALL));
            summands.push(Ratio::from(cofactor.mul(&facts[*place].poly, budget)?));
        }
        for Product { factors, squares } in &self.products {
            let (mut summand, mut own_signs) = (expand(squares, budget)?, signs_of(squares));
            for run in factors.chunk_by(|a, b| a == b) {
                let (fact, exponent) = (&facts[run[0]], run.len() as u32);
                own_signs = own_signs.times(fact.signs.power(exponent));
                summand.poly = summand.poly.mul(&fact.poly.pow(exponent, budget)?, budget)?;
            }
            signs = signs.plus(own_signs);
            summands.push(summand);
        }
        let parts: Vec<(Rational, &Ratio)> = summands.iter().map(|summand| (Rational::ONE, summand)).collect();
        Ok(signs == Signs::GT && Ratio::combination(Rational::ZERO, &parts, budget)?.poly.is_zero())
    }
}

/// Whether the squares add up to the polynomial, and have no negative weight.
pub fn sums_to(squares: &SumOfSquares, poly: &Poly, budget: &Budget) -> Result<bool, Stop> {
    Ok(Signs::GE.includes(signs_of(squares)) && expand(squares, budget)?.minus(&poly.clone().into()).poly.is_zero())
}

fn signs_of(sum: &SumOfSquares) -> Signs {
    let of_square = |Square { weight, form }: &Square| {
        let root = match &form[..] {
            [(index, by)] if sum.basis[*index].is_constant() => {
                Signs::only(by.sign() * sum.basis[*index].leading_sign())
            }
            _ => Signs::ALL,
        };
        root.power(2).times(Signs::only(weight.sign()))
    };
    if sum.denominator.is_positive() {
        sum.squares.iter().map(of_square).fold(Signs::EQ, Signs::plus)
    } else {
        Signs::ALL
    }
}

/// Goes by way of the Gram matrix, so that each pair of the basis is multiplied only once.
fn expand(sum: &SumOfSquares, budget: &Budget) -> Result<Ratio, Stop> {
    let size = sum.basis.len();
    // Squares of equal weight are added up before that weight, which may be long, is applied.
    let mut gram: BTreeMap<(usize, usize), Rational> = BTreeMap::new();
    let mut partial = vec![Int::ZERO; size * size];
    for run in sum.squares.chunk_by(|a, b| a.weight == b.weight) {
        for Square { form, .. } in run {
            budget.spend(
                (form.len() * form.len()) as u64 * (1 + u64::from(form.first().map_or(0, |it| it.1.bits())) / 32),
            )?;
            for (i, a) in form {
                form.iter().filter(|(j, _)| j <= i).for_each(|(j, b)| partial[i * size + j] += a * b);
            }
        }
        let mut places: Vec<usize> = run.iter().flat_map(|square| square.form.iter().map(|it| it.0)).collect();
        places.sort_unstable();
        places.dedup();
        let (weight, work) = (&run[0].weight, if run[0].weight.is_integer() { 12 } else { 30 + run[0].weight.bits() });
        for (count, &i) in places.iter().enumerate() {
            budget.spend((count as u64 + 1) * u64::from(work))?;
            for &j in &places[..=count] {
                *gram.entry((i, j)).or_default() += weight * Rational::from(std::mem::take(&mut partial[i * size + j]));
            }
        }
    }
    let mut terms: HashMap<Monomial, Rational> = HashMap::default();
    for ((i, j), entry) in gram {
        let pair = sum.basis[i].mul(&sum.basis[j], budget)?.scale(&Int::from(if i == j { 1 } else { 2 }));
        budget.spend(15 * pair.terms().len() as u64)?;
        for (monomial, by) in pair.terms() {
            *terms.entry(monomial.clone()).or_default() += &entry * Rational::from(by.clone());
        }
    }
    let Ratio { poly, scale } = Ratio::from_terms(terms.into_iter().collect());
    Ok(Ratio { poly, scale: scale * sum.denominator.abs().max(Int::ONE) })
}
