//! The signs that bounds leave to variables, and what follows for monomials and polynomials.

use super::quadratic::semidefinite;
use super::{Constraint, Relation};
use crate::HashMap;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::Signs;
use crate::poly::{Monomial, Poly, Var};
use crate::rewrite::connectives::signed_atom;
use crate::term::{Op, Term, Terms};

/// One hard polynomial must not take the work that is meant for factoring all atoms.
const FACTORING_WORK_PER_ATOM: u64 = 2 * MILLISECOND;

/// For one quadratic form. That of 200 variables takes about as much.
const DEFINITENESS_WORK: u64 = 100 * MILLISECOND;

#[derive(Default)]
pub struct VarSigns(HashMap<Var, Signs>);

/// The variable of a constraint that is a bound.
fn bounded_var(poly: &Poly) -> Option<Var> {
    match poly.terms() {
        [(monomial, _), rest @ ..] if monomial.total_degree() == 1 && rest.iter().all(|term| term.0.is_one()) => {
            Some(monomial.powers()[0].var)
        }
        _ => None,
    }
}

/// With no monomial content, a polynomial is irreducible if it has a variable in just one term, and linearly.
fn is_plainly_irreducible(poly: &Poly) -> bool {
    let mut exponents: HashMap<Var, u64> = HashMap::default();
    for power in poly.terms().iter().flat_map(|term| term.0.powers()) {
        *exponents.entry(power.var).or_default() += u64::from(power.exponent);
    }
    exponents.values().any(|&total| total == 1) && poly.monomial_content().is_one()
}

impl VarSigns {
    /// From the bounds among constraints that all hold.
    pub fn new<'a>(facts: impl Iterator<Item = &'a Constraint>) -> VarSigns {
        let mut known = HashMap::default();
        for fact in facts {
            let Some(var) = bounded_var(&fact.poly) else { continue };
            let at_zero = fact.poly.terms().get(1).map_or(0, |term| term.1.sign());
            // The polynomial rises with the variable on this side of zero. Unless it starts below zero, the side is out.
            let rising = fact.poly.leading_sign();
            let signs = known.entry(var).or_insert(Signs::ALL);
            let is_left =
                |sign: i32| if sign == 0 { fact.relation.holds(at_zero) } else { sign != rising || at_zero < 0 };
            *signs = *signs & Signs::such_that(is_left);
        }
        VarSigns(known)
    }

    /// From the bounds among assertions in normal form.
    pub fn of_assertions(terms: &Terms, assertions: &[Term]) -> VarSigns {
        let bound = |&assertion: &Term| {
            let (atom, holds) = signed_atom(terms, assertion);
            terms.args(atom).first().filter(|&&side| terms.op(side) == Op::Var)?;
            let constraint = Constraint::read(terms, atom).ok()?;
            if holds { Some(constraint) } else { constraint.negated() }
        };
        VarSigns::new(assertions.iter().filter_map(bound).collect::<Vec<_>>().iter())
    }

    pub fn of_var(&self, var: Var) -> Signs {
        self.0.get(&var).copied().unwrap_or(Signs::ALL)
    }

    pub fn of_poly(&self, poly: &Poly) -> Signs {
        poly.signs(|var| self.of_var(var))
    }

    /// The only sign that the polynomial can have, if that is not zero.
    pub fn strict_sign(&self, poly: &Poly) -> Option<i32> {
        self.of_poly(poly).single().filter(|&sign| sign != 0)
    }

    /// A formula that is equivalent to the constraint where the bounds hold. Bounds themselves stay as they are.
    /// Once the slice of work is spent, this no longer factors.
    pub(super) fn simplify(
        &self,
        terms: &mut Terms,
        constraint: &Constraint,
        is_fact: bool,
        budget: &Budget,
    ) -> Result<Term, Stop> {
        let Constraint { poly, relation } = constraint;
        budget.unsliced().spend(30 * poly.terms().len() as u64)?;
        if poly.is_constant() || bounded_var(poly).is_some() {
            return Ok(constraint.write(terms));
        }
        let signs = self.of_poly(poly);
        if let Some(truth) = Signs::such_that(|sign| relation.holds(sign)).decide(signs) {
            return Ok(Term::from_bool(truth));
        }
        let is_linear = poly.total_degree() == 1;
        // With no terms to cancel, all that matters is whether each vanishes.
        if !signs.includes(Signs::NE) && (!is_linear || (is_fact && relation.holds(0))) {
            let vanishing: Vec<Term> =
                poly.terms().iter().map(|(monomial, _)| self.vanishes(terms, monomial)).collect();
            let is_zero = terms.and(&vanishing);
            return Ok(if relation.holds(0) { is_zero } else { terms.not(is_zero) });
        }
        if let Some((sign, roots)) = attempt(semidefinite(poly, &budget.unsliced().slice(DEFINITENESS_WORK)))?.flatten()
        {
            let zeros: Vec<Term> = roots.into_iter().map(|root| self.is_zero(terms, root)).collect();
            let is_zero = terms.and(&zeros);
            return Ok(match (relation.holds(0), relation.holds(sign)) {
                (true, false) => is_zero,
                (false, true) => terms.not(is_zero),
                (truth, _) => Term::from_bool(truth),
            });
        }
        if is_linear || is_plainly_irreducible(poly) || is_switched_off("real-factoring") {
            return Ok(constraint.write(terms));
        }
        self.factor(terms, constraint, budget)
    }

    fn vanishes(&self, terms: &mut Terms, monomial: &Monomial) -> Term {
        let vars = monomial.powers().iter().map(|power| power.var).filter(|&var| self.of_var(var).contains(0));
        let cases: Vec<Term> = vars.map(|var| self.is_zero(terms, Poly::var(var))).collect();
        terms.or(&cases)
    }

    fn is_zero(&self, terms: &mut Terms, poly: Poly) -> Term {
        let relation = if self.of_poly(&poly).contains(-1) { Relation::Eq } else { Relation::Le };
        Constraint { poly, relation }.write(terms)
    }

    /// Splits an equation by its factors. An inequality loses its squares and its factors of known sign.
    fn factor(&self, terms: &mut Terms, constraint: &Constraint, budget: &Budget) -> Result<Term, Stop> {
        let Constraint { poly, relation } = constraint;
        let factors = attempt(poly.factor(&budget.slice(FACTORING_WORK_PER_ATOM)))?.unwrap_or_default();
        if matches!(factors[..], [] | [(_, 1)]) {
            return Ok(constraint.write(terms));
        }
        let (mut zeros, mut rest) = (Vec::new(), Poly::constant(poly.leading_sign().into()));
        for (factor, multiplicity) in factors {
            match self.strict_sign(&factor) {
                Some(sign) if sign < 0 && multiplicity % 2 == 1 => rest = -rest,
                Some(_) => {}
                None if *relation == Relation::Eq || multiplicity % 2 == 0 => zeros.push(self.is_zero(terms, factor)),
                None => rest = rest.mul(&factor, &budget.unsliced())?,
            }
        }
        let some_zero = terms.or(&zeros);
        let rest = Constraint { poly: rest, relation: *relation }.write(terms);
        Ok(match relation {
            _ if zeros.is_empty() => rest,
            Relation::Eq => some_zero,
            Relation::Le => terms.or(&[some_zero, rest]),
            Relation::Lt => {
                let no_zero = terms.not(some_zero);
                terms.and(&[no_zero, rest])
            }
        })
    }
}
