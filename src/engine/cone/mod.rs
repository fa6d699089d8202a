//! Cones of polynomials, after Cyphert, Feldman, Kincaid and Reps, "Optimal Symbolic Bound Synthesis".
//!
//! A cone holds what a conjunction implies: its equations as an ideal, and its inequalities with their products.
//! Reducing a term by the cone bounds it, and reducing a constant refutes the conjunction.

mod axioms;
mod cases;
mod ideal;
mod inline;
mod products;
mod project;
mod purify;
mod ratio;
mod sample;
mod saturate;
mod symbols;
#[cfg(test)]
mod tests;

pub use cases::{Case, cases, refute};
pub use inline::Inlined;
pub use project::Bound;
pub use purify::Purified;
pub use ratio::{Ratio, constant_term, offset, round_down};
pub use symbols::{Meaning, Weight};

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational, Signs};
use crate::poly::ideal::Ideal;
use crate::poly::{Monomial, Poly};
use crate::rewrite::real::{Constraint, Relation};
use ratio::{as_variable, primitive};
use sample::Sample;
use symbols::Symbols;

/// How many inequalities a product may have, unless the caller asks for another number.
pub const DEFAULT_DEPTH: u32 = 3;

/// `poly >= 0`, or `poly > 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Fact {
    poly: Poly,
    strict: bool,
}

#[derive(Default)]
pub struct Cone {
    pub symbols: Symbols,
    depth: u32,
    ideal: Ideal<Rational, Weight>,
    /// In normal form.
    facts: Vec<Fact>,
    /// The facts in which a monomial occurs, each with whether its coefficient is negative. Those of one variable
    /// alone are left out, because its sign has them.
    occurrences: HashMap<Monomial, Vec<(usize, bool)>>,
    /// What was assumed, as it was given. All else holds wherever this does.
    assumptions: Vec<Constraint>,
    /// Those that satisfy the assumptions come first.
    samples: Vec<Sample>,
    /// For each potential consequence that was tried: the number of facts when it last was, and the number of tries.
    attempts: HashMap<Fact, (usize, u32)>,
    contradictory: bool,
}

impl Cone {
    pub fn new(depth: u32) -> Cone {
        Cone { depth, ideal: Ideal { rules: Vec::new(), limits: ideal::LIMITS }, ..Cone::default() }
    }

    pub fn assume(&mut self, constraint: Constraint, budget: &Budget) -> Result<(), Stop> {
        let poly = -constraint.poly.clone();
        match constraint.relation {
            Relation::Eq => self.add_equation(poly, budget)?,
            relation => self.add_fact(Fact { poly, strict: relation == Relation::Lt }, budget)?,
        }
        self.assumptions.push(constraint);
        Ok(())
    }

    /// Whether the value is an integer in every model, by its form.
    pub fn is_integer(&self, value: &Ratio) -> bool {
        value.scale.is_one() && self.symbols.is_integral(&value.poly)
    }

    /// Products add nothing to a linear problem, by Farkas' lemma.
    fn useful_depth(&self, goal: &Poly, depth: u32) -> u32 {
        let polys = self.facts.iter().map(|fact| &fact.poly).chain([goal]);
        let in_rules =
            self.ideal.rules.iter().flat_map(|rule| rule.tail.terms().map(|term| term.0).chain([&rule.lead]));
        let is_linear =
            polys.map(Poly::total_degree).chain(in_rules.map(Monomial::total_degree)).all(|degree| degree <= 1);
        if is_linear { 1 } else { depth }
    }

    fn normal_form(&self, value: &Ratio, budget: &Budget) -> Result<Ratio, Stop> {
        let reduced = self.reduced(value.poly.clone(), budget)?;
        Ok(Ratio::new(reduced.poly, reduced.scale * &value.scale))
    }

    /// Rounds the constant of an inequality among integers.
    fn tightened(&self, fact: Fact) -> Fact {
        if fact.poly.is_constant() || !self.symbols.is_integral(&fact.poly) {
            return Fact { poly: primitive(fact.poly), ..fact };
        }
        let constant = constant_term(&fact.poly);
        let varying = offset(&fact.poly, -&constant);
        let content = varying.content();
        let constant = (constant - Int::from(u32::from(fact.strict))).div_floor(&content);
        Fact { poly: offset(&varying.div_int(&content), constant), strict: false }
    }

    fn normal_fact(&self, fact: Fact, budget: &Budget) -> Result<Fact, Stop> {
        let Fact { poly, strict } = self.tightened(fact);
        Ok(self.tightened(Fact { poly: self.reduced(poly, budget)?.poly, strict }))
    }

    fn add_fact(&mut self, fact: Fact, budget: &Budget) -> Result<(), Stop> {
        let fact = self.normal_fact(fact, budget)?;
        budget.spend(20 + self.facts.len() as u64)?;
        if fact.poly.is_constant() {
            self.contradictory |= fact.poly.leading_sign() < i32::from(fact.strict);
        } else if !self.facts.contains(&fact) {
            if !self.note_sign(&fact) {
                for (monomial, coefficient) in fact.poly.terms() {
                    let occurrence = (self.facts.len(), coefficient.is_negative());
                    self.occurrences.entry(monomial.clone()).or_default().push(occurrence);
                }
            }
            self.facts.push(fact);
        }
        Ok(())
    }

    /// Records the sign that a bound on one variable gives it. Returns whether that is all that the fact says.
    fn note_sign(&mut self, fact: &Fact) -> bool {
        let ((monomial, coefficient), constant) = (&fact.poly.terms()[0], constant_term(&fact.poly));
        let is_bound = fact.poly.terms().len() == 1 + usize::from(!constant.is_zero()) && !constant.is_positive();
        let Some(var) = as_variable(monomial).filter(|_| is_bound) else { return false };
        let (is_weak, known) = (!fact.strict && constant.is_zero(), &mut self.symbols[var].signs);
        if !is_weak || *known == Signs::ALL {
            *known = Signs::towards(coefficient.sign(), is_weak);
        }
        constant.is_zero()
    }

    fn add_equation(&mut self, poly: Poly, budget: &Budget) -> Result<(), Stop> {
        // A variable that equals an integer is one.
        let mut reals = poly.terms().iter().filter(|(monomial, _)| !self.symbols.is_integer(monomial));
        if let (Some((monomial, coefficient)), None) = (reals.next(), reals.next())
            && let Some(var) = as_variable(monomial).filter(|_| coefficient.abs().is_one())
        {
            self.symbols[var].integer = true;
        }
        let algebra = self.symbols.algebra(budget);
        if self.ideal.add(algebra, [algebra.of_poly(&poly)])? {
            self.contradictory |= self.ideal.rule_for(&Monomial::one()).is_some();
            self.occurrences.clear();
            for fact in std::mem::take(&mut self.facts) {
                self.add_fact(fact, budget)?;
            }
        }
        Ok(())
    }
}
