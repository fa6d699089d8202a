//! The normal form of a real atom: a sum of monomials with coprime integer coefficients, the first positive,
//! compared with a literal. A polynomial's variable is the index of its term.

use crate::base::budget::Stop;
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly, Var};
use crate::term::{Op, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Eq,
    Le,
    Lt,
}

impl Relation {
    pub fn of(op: Op) -> Option<Relation> {
        match op {
            Op::Eq => Some(Relation::Eq),
            Op::Le => Some(Relation::Le),
            Op::Lt => Some(Relation::Lt),
            _ => None,
        }
    }

    /// Whether a number of this sign is so related to zero.
    pub fn holds(self, sign: i32) -> bool {
        match self {
            Relation::Eq => sign == 0,
            Relation::Le => sign <= 0,
            Relation::Lt => sign < 0,
        }
    }
}

/// `poly relation 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    pub poly: Poly,
    pub relation: Relation,
}

const NOT_NORMAL: Stop = Stop::Incomplete("an atom is no polynomial constraint");

impl Constraint {
    /// Reads an atom in normal form.
    pub fn read(terms: &Terms, atom: Term) -> Result<Constraint, Stop> {
        let relation = Relation::of(terms.op(atom)).ok_or(NOT_NORMAL)?;
        let (sum, limit) = (terms.arg(atom, 0), terms.as_rational(terms.arg(atom, 1)).ok_or(NOT_NORMAL)?);
        let operands =
            |term: &'_ Term, op: Op| if terms.op(*term) == op { terms.args(*term).to_vec() } else { vec![*term] };
        let mut summands = vec![(Monomial::one(), -limit.numerator())];
        for product in operands(&sum, Op::Add) {
            let (mut monomial, mut coefficient) = (Monomial::one(), limit.denominator().clone());
            for factor in operands(&product, Op::Mul) {
                let (base, exponent) = match terms.op(factor) {
                    Op::Pow(exponent) => (terms.arg(factor, 0), exponent),
                    _ => (factor, 1),
                };
                match terms.as_rational(factor) {
                    Some(value) if value.is_integer() => coefficient *= value.numerator(),
                    _ if terms.op(base) == Op::Var => {
                        monomial = monomial.mul(&Monomial::power(base.index() as Var, exponent))
                    }
                    _ => return Err(NOT_NORMAL),
                }
            }
            summands.push((monomial, coefficient));
        }
        Ok(Constraint { poly: Poly::from_terms(summands), relation })
    }

    /// The negation of an inequality. An equation has none.
    pub fn negated(&self) -> Option<Constraint> {
        let relation = match self.relation {
            Relation::Eq => return None,
            Relation::Le => Relation::Lt,
            Relation::Lt => Relation::Le,
        };
        Some(Constraint { poly: -self.poly.clone(), relation })
    }

    /// The polynomial as `factor * (sum - limit)`, where the sum is normalized and has no constant term.
    /// The polynomial must not be constant.
    pub fn split(&self) -> (Int, Poly, Rational) {
        let (mut summands, mut constant) = (self.poly.terms().to_vec(), Int::ZERO);
        if let Some((_, value)) = summands.pop_if(|(monomial, _)| monomial.is_one()) {
            constant = value;
        }
        let sum = Poly::from_terms(summands).normalized();
        let factor = &self.poly.terms()[0].1 / &sum.terms()[0].1;
        (factor.clone(), sum, Rational::new(-constant, factor))
    }

    /// A truth value, an atom in normal form, or the negation of one.
    pub fn write(&self, terms: &mut Terms) -> Term {
        if self.poly.is_constant() {
            return Term::from_bool(self.relation.holds(self.poly.leading_sign()));
        }
        let (factor, sum, limit) = self.split();
        let sides = [write_poly(terms, &sum), terms.rational(limit)];
        let (op, negated) = match (self.relation, factor.is_negative()) {
            (Relation::Eq, _) => (Op::Eq, false),
            (Relation::Le, false) => (Op::Le, false),
            (Relation::Lt, false) => (Op::Lt, false),
            (Relation::Le, true) => (Op::Lt, true),
            (Relation::Lt, true) => (Op::Le, true),
        };
        let atom = terms.app(op, &sides);
        if negated { terms.not(atom) } else { atom }
    }
}

pub(super) fn write_poly(terms: &mut Terms, poly: &Poly) -> Term {
    let mut summands = Vec::with_capacity(poly.terms().len());
    for (monomial, coefficient) in poly.terms() {
        let mut factors = Vec::new();
        if !coefficient.is_one() {
            factors.push(terms.rational(coefficient.clone().into()));
        }
        for power in monomial.powers().iter().rev() {
            let var = terms.at(power.var as usize);
            factors.push(if power.exponent == 1 { var } else { terms.app(Op::Pow(power.exponent), &[var]) });
        }
        summands.push(terms.product(&factors));
    }
    terms.sum(&summands)
}
