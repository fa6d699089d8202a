//! From terms to clauses over sign conditions on irreducible polynomials.

use super::cnf::{Cnf, Literals, clausify};
use super::constraint::Subject;
use super::polys::{PolyId, Polys};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Rational, Signs};
use crate::poly::{Poly, Ratio};
use crate::rewrite::real::Relation;
use crate::term::{Algebra, Op, Term, Terms, Walker};

const NOT_POLYNOMIAL: Stop = Stop::Incomplete("NLSAT takes polynomials only");

/// A Boolean variable or its negation. Boolean variables are numbered after the real ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub fn new(var: u32, positive: bool) -> Lit {
        Lit(var << 1 | u32::from(!positive))
    }

    #[inline]
    pub fn var(self) -> usize {
        self.0 as usize >> 1
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// This literal if `keep`, else its negation.
    pub fn signed(self, keep: bool) -> Lit {
        Lit(self.0 ^ u32::from(!keep))
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;
    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// A formula in clausal form.
#[derive(Default)]
pub struct Problem {
    pub polys: Polys,
    /// The constant that each real variable stands for.
    pub reals: Vec<Term>,
    pub booleans: HashMap<Term, Lit>,
    /// For each Boolean variable that is an atom, the sign that it gives to its subject.
    pub atoms: Vec<Option<(Subject, i32)>>,
    pub clauses: Cnf<Lit>,
    /// The inverse of `atoms`.
    pub sign_lits: HashMap<(PolyId, i32), Lit>,
}

struct Encoder<'a> {
    problem: Problem,
    walker: Walker<Ratio>,
    ring: Polynomials<'a>,
}

impl Problem {
    pub fn new(terms: &Terms, assertions: &[Term], budget: &Budget) -> Result<Problem, Stop> {
        let mut reals = terms.post_order(assertions);
        reals.retain(|&term| terms.op(term) == Op::Var && terms.sort(term).is_number());
        let (mut walker, ring) = (Walker::default(), Polynomials { terms, budget });
        reals.iter().zip(0..).for_each(|(&term, var)| walker.define(term, Poly::var(var).into()));

        let mut encoder = Encoder { problem: Problem { reals, ..Problem::default() }, walker, ring };
        let clauses = clausify(terms, assertions, &mut encoder, budget)?;
        encoder.problem.clauses.extend(clauses);
        Ok(encoder.problem)
    }

    pub fn new_var(&mut self, atom: Option<(Subject, i32)>) -> Lit {
        self.atoms.push(atom);
        Lit::new((self.reals.len() + self.atoms.len() - 1) as u32, true)
    }

    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let gate = self.new_var(None);
        self.clauses.extend([[!gate, a, b], [!gate, !a, !b], [gate, !a, b], [gate, a, !b]].map(Vec::from));
        gate
    }

    fn has_sign(&mut self, poly: PolyId, sign: i32) -> Lit {
        if let Some(&known) = self.sign_lits.get(&(poly, sign)) {
            return known;
        }
        let lit = self.new_var(Some((Subject { poly, root: None }, sign)));
        self.sign_lits.insert((poly, sign), lit);
        lit
    }

    /// Clauses on its factors that say that the polynomial has one of the signs, of which there are one or two.
    pub fn comparison(&mut self, poly: Poly, signs: Signs, budget: &Budget) -> Result<Cnf<Lit>, Stop> {
        debug_assert!(Signs::RELATIONS.contains(&signs));
        if poly.is_constant() {
            return Ok(vec![Vec::new(); usize::from(!signs.contains(poly.leading_sign()))]);
        }
        // A strict relation is a conjunction over the factors, and a weak one is the negation of a strict one. This is
        // the sign that the strict one gives to the product of the factors, or 0 if either will do.
        let is_strict = !signs.contains(0);
        let (sign, poly) =
            (signs.when(is_strict).direction() * poly.leading_sign(), self.polys.intern(poly.normalized()));
        let factors = self.polys.factors(poly, budget)?;
        let lits = match factors[..] {
            [(factor, 1)] if sign != 0 => vec![self.has_sign(factor, sign)],
            _ => {
                let mut lits: Vec<Lit> = factors.iter().map(|&(factor, _)| !self.has_sign(factor, 0)).collect();
                let odd = factors.iter().filter(|&&(_, count)| count % 2 == 1 && sign != 0);
                let negatives: Vec<Lit> = odd.map(|&(factor, _)| self.has_sign(factor, -1)).collect();
                match negatives.into_iter().reduce(|parity, flips| self.xor(parity, flips)) {
                    Some(is_negative) => lits.push(is_negative.signed(sign < 0)),
                    // A square is never negative.
                    None if sign < 0 => return Ok(vec![Vec::new(); usize::from(is_strict)]),
                    None => {}
                }
                lits
            }
        };
        let lits = lits.into_iter();
        Ok(if is_strict { lits.map(|lit| vec![lit]).collect() } else { vec![lits.map(|lit| !lit).collect()] })
    }
}

/// The polynomials over the rationals. Every variable has its image beforehand, so the only leaves
/// that can be read are quotients by constants.
struct Polynomials<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
}

impl Algebra for Polynomials<'_> {
    type Poly = Ratio;

    fn terms(&self) -> &Terms {
        self.terms
    }

    fn combination(&mut self, constant: Rational, parts: &[(Rational, &Ratio)]) -> Result<Ratio, Stop> {
        Ratio::combination(constant, parts, self.budget)
    }

    fn product(&mut self, left: &Ratio, right: &Ratio) -> Result<Option<Ratio>, Stop> {
        left.times(right, self.budget).map(Some)
    }

    fn reads_arguments(&self, leaf: Term) -> bool {
        self.terms.op(leaf) == Op::Div
    }

    fn leaf(&mut self, _: Term, arguments: &[&Ratio]) -> Result<Ratio, Stop> {
        let [dividend, divisor] = arguments else { return Err(NOT_POLYNOMIAL) };
        let divisor = divisor.as_constant().filter(|divisor| !divisor.is_zero()).ok_or(NOT_POLYNOMIAL)?;
        Ok(dividend.scaled(&divisor.inverse()))
    }
}

impl Literals for Encoder<'_> {
    type Lit = Lit;
    /// Every subformula gets a name, so that learned clauses can speak of it.
    const MAX_CLAUSES: usize = 1;
    const MAX_LITERALS: usize = 1;

    fn atom(&mut self, atom: Term, value: bool) -> Result<Cnf<Lit>, Stop> {
        let Polynomials { terms, budget } = self.ring;
        if terms.op(atom) == Op::Var {
            let lit = self.problem.booleans.get(&atom).copied().unwrap_or_else(|| self.problem.new_var(None));
            self.problem.booleans.insert(atom, lit);
            return Ok(vec![vec![lit.signed(value)]]);
        }
        let relation = Relation::of(terms.op(atom)).filter(|_| terms.sort(terms.arg(atom, 0)).is_number());
        let relation = relation.ok_or(NOT_POLYNOMIAL)?;
        let left = self.walker.image(&mut self.ring, terms.arg(atom, 0), budget)?.clone();
        let poly = left.minus(self.walker.image(&mut self.ring, terms.arg(atom, 1), budget)?).poly;
        self.problem.comparison(poly, Signs::such_that(|sign| relation.holds(sign) == value), budget)
    }

    fn new_name(&mut self) -> [Lit; 2] {
        let name = self.problem.new_var(None);
        [!name, name]
    }
}
