//! The equations of a cone: a Gröbner basis over the rationals in the effective-degree order.

use super::ratio::{Ratio, primitive, shifted};
use super::symbols::Symbols;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::poly::{Monomial, Poly};

/// Past these sizes S-polynomials are left out. The rules are then no basis, but they are still true.
const MAX_RULES: usize = 80;
const MAX_PAIRS: usize = 300;
const MAX_TERMS: usize = 48;
const MAX_HEIGHT: u32 = 1024;

/// `coefficient * lead = tail`, with a positive coefficient and a tail below the lead.
pub(super) struct Rule {
    pub lead: Monomial,
    coefficient: Int,
    pub tail: Poly,
}

impl Rule {
    fn poly(&self) -> Poly {
        &Poly::term(self.lead.clone(), self.coefficient.clone()) - &self.tail
    }

    /// The difference of the two ways to rewrite the least common multiple of the leads, unless they are coprime.
    fn s_polynomial(&self, other: &Rule) -> Option<Poly> {
        let common = Some(self.lead.gcd(&other.lead)).filter(|common| !common.is_one())?;
        let (left, right) = (other.lead.checked_div(&common)?, self.lead.checked_div(&common)?);
        let negated = -&self.coefficient;
        let terms = shifted(&self.tail, &left, &other.coefficient).chain(shifted(&other.tail, &right, &negated));
        Some(Poly::from_terms(terms.collect()))
    }
}

#[derive(Default)]
pub(super) struct Ideal {
    pub rules: Vec<Rule>,
}

impl Ideal {
    pub fn contains_one(&self) -> bool {
        self.rules.iter().any(|rule| rule.lead.is_one())
    }

    fn rule_for(&self, monomial: &Monomial) -> Option<&Rule> {
        let divides = |lead: &Monomial| lead.powers().iter().all(|power| monomial.degree(power.var) >= power.exponent);
        self.rules.iter().find(|rule| divides(&rule.lead))
    }

    /// The normal form, which equals the polynomial in every model.
    pub fn reduce(&self, mut poly: Poly, symbols: &Symbols, budget: &Budget) -> Result<Ratio, Stop> {
        let mut scale = Int::ONE;
        loop {
            budget
                .spend((poly.terms().len() * (4 + self.rules.len() / 2)) as u64 * u64::from(1 + poly.height() / 64))?;
            let reducible = poly.terms().iter().filter_map(|term| Some((term, self.rule_for(&term.0)?)));
            let Some(((monomial, coefficient), rule)) = reducible.max_by(|a, b| symbols.compare(&a.0.0, &b.0.0)) else {
                return Ok(Ratio::new(poly, scale));
            };
            let cofactor = monomial.checked_div(&rule.lead).expect("the rule was chosen to divide");
            let common = coefficient.gcd(&rule.coefficient);
            let (stretch, factor) = (&rule.coefficient / &common, coefficient / &common);
            let others = poly.terms().iter().filter(|term| term.0 != *monomial);
            let others = others.map(|(other, coefficient)| (other.clone(), coefficient * &stretch));
            poly = Poly::from_terms(others.chain(shifted(&rule.tail, &cofactor, &factor)).collect());
            scale *= &stretch;
        }
    }

    /// Adds `poly = 0` by Buchberger's algorithm. Returns whether it was new.
    pub fn add(&mut self, poly: Poly, symbols: &Symbols, budget: &Budget) -> Result<bool, Stop> {
        let (mut equations, mut pairs, mut pairs_left, mut grew) = (vec![poly], Vec::new(), MAX_PAIRS, false);
        loop {
            let least = (0..pairs.len()).min_by_key(|&index| symbols.leading_weight(&pairs[index]));
            let (poly, optional) = match (equations.pop(), least) {
                (Some(poly), _) => (poly, false),
                (None, Some(index)) if pairs_left > 0 && self.rules.len() < MAX_RULES => {
                    pairs_left -= 1;
                    (pairs.swap_remove(index), true)
                }
                _ => return Ok(grew),
            };
            budget.spend(20 * (pairs.len() + self.rules.len()) as u64)?;
            let poly = primitive(self.reduce(poly, symbols, budget)?.poly);
            let Some((lead, coefficient)) = symbols.leading(&poly).cloned() else { continue };
            if optional && (poly.terms().len() > MAX_TERMS || poly.height() > MAX_HEIGHT) {
                continue;
            }
            let tail = &Poly::term(lead.clone(), coefficient.clone()) - &poly;
            let tail = if coefficient.is_negative() { -tail } else { tail };
            let rule = Rule { lead, coefficient: coefficient.abs(), tail };
            let superseded = self.rules.extract_if(.., |old| old.lead.checked_div(&rule.lead).is_some());
            equations.extend(superseded.map(|old| old.poly()));
            pairs.extend(self.rules.iter().filter_map(|old| old.s_polynomial(&rule)));
            self.rules.push(rule);
            grew = true;
        }
    }
}
