//! From bit-vector terms to polynomials.
//!
//! A term of width w becomes a polynomial that equals it modulo 2^w. Its variables are *leaves*, each of which
//! stands for the unsigned value of some term, slice or condition. All widths share the ring of the widest.

use super::bitwise::{Bitwise, Inputs};
use super::system::TOO_LARGE;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::poly::groebner::{Limbs, Monomial, Poly, Ring, Var};
use crate::term::{Op, Term, TermMap, Terms, word_polynomial};

/// Past this much memory for polynomials, only very short ones are kept.
const MAX_BYTES: usize = 24 << 20;
/// A longer polynomial gets a name, and so do the factors of a longer product, so that nesting cannot explode.
const MAX_SIZE: usize = 200;
const MAX_PRODUCT_SIZE: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// A variable, a term that is not polynomial, or a name for one whose polynomial is large.
    Term(Term),
    /// One where the formula holds, else zero.
    Condition(Term),
    Slice {
        of: Term,
        high: u32,
        low: u32,
    },
    Conjunction(Inputs),
    /// Shared by a division and its remainder.
    Quotient {
        signed: bool,
        of: [Term; 2],
    },
    /// One shifted left by a term.
    PowerOfTwo(Term),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Multiply out as far as the limits allow, so that equal terms get equal polynomials.
    Expanded,
    /// Name each non-linear sum that is a factor or a branch, so that the system keeps the shape of the formula.
    Circuit,
}

struct Encoded<L> {
    poly: Poly<L>,
    /// A polynomial that equals the unsigned value in the widest ring too, if one comes for free.
    exact: Option<Poly<L>>,
}

pub struct Encoder<L> {
    pub ring: Ring<L>,
    /// By variable: what it stands for, and its width if the polynomials rely on its being below 2^width.
    pub leaves: Vec<(Leaf, Option<u32>)>,
    /// Polynomials that are zero in the widest ring. They tie names and slices to their terms, in `Circuit` style.
    pub facts: Vec<Poly<L>>,
    style: Style,
    vars: HashMap<Leaf, Var>,
    encoded: TermMap<Encoded<L>>,
    bitwise: HashMap<Term, Bitwise>,
    room: usize,
    work: u64,
}

impl<L: Limbs> Encoder<L> {
    pub fn new(ring: Ring<L>, style: Style) -> Encoder<L> {
        Encoder {
            room: MAX_BYTES / ring.term_bytes(),
            ring,
            leaves: Vec::new(),
            facts: Vec::new(),
            style,
            vars: HashMap::default(),
            encoded: TermMap::default(),
            bitwise: HashMap::default(),
            work: 0,
        }
    }

    /// The polynomial of a term that has been encoded.
    pub fn poly(&self, term: Term) -> &Poly<L> {
        &self.encoded[term].poly
    }

    /// A polynomial that is zero in the widest ring exactly where two encoded terms are equal.
    pub fn difference(&self, terms: &Terms, left: Term, right: Term) -> Poly<L> {
        self.poly(left).sub(&self.ring, self.poly(right)).shifted(&self.ring, self.ring.width() - terms.width(left))
    }

    /// Encodes a bit-vector term whose bit-vector arguments have been encoded.
    pub fn encode(&mut self, terms: &Terms, term: Term, budget: &Budget) -> Result<(), Stop> {
        if self.encoded.contains(term) {
            return Ok(());
        }
        budget.spend(30 + std::mem::take(&mut self.work))?;
        if self.leaves.len() + 64 >= Monomial::VAR_LIMIT as usize {
            return Err(TOO_LARGE);
        }
        let ring = self.ring.narrowed(terms.width(term));
        let exact = self.exact_form(terms, term);
        let poly = match &exact {
            Some(exact) => Some(exact.map(&ring, |_, coefficient| ring.wrap(coefficient.clone()))),
            None => self.polynomial(terms, term, &ring),
        };
        let poly = poly.unwrap_or_else(|| self.leaf(Leaf::Term(term), ring.width()));
        let size = poly.size();
        self.work += 3 * self.ring.cost() * size as u64;
        self.encoded.insert(term, Encoded { poly, exact });
        if size > MAX_SIZE.min(self.room.max(4)) {
            self.name(terms, term);
        }
        self.room = self.room.saturating_sub(self.poly(term).size());
        Ok(())
    }

    fn variable(&mut self, leaf: Leaf, width: u32) -> (Var, bool) {
        let fresh = self.leaves.len() as Var;
        let var = *self.vars.entry(leaf.clone()).or_insert(fresh);
        if var == fresh {
            self.leaves.push((leaf, (width == 1).then_some(1)));
        }
        (var, var == fresh)
    }

    fn leaf(&mut self, leaf: Leaf, width: u32) -> Poly<L> {
        let (var, _) = self.variable(leaf, width);
        Poly::var(&self.ring, var)
    }

    fn add_fact(&mut self, zero: Poly<L>, width: u32) {
        if self.style == Style::Circuit {
            self.facts.push(zero.shifted(&self.ring, self.ring.width() - width));
        }
    }

    /// Puts a leaf in place of a term's polynomial.
    fn name(&mut self, terms: &Terms, term: Term) {
        let name = self.leaf(Leaf::Term(term), terms.width(term));
        self.add_fact(self.poly(term).sub(&self.ring, &name), terms.width(term));
        self.encoded.insert(term, Encoded { poly: name, exact: None });
    }

    /// Readies a term to be multiplied.
    fn tame(&mut self, terms: &Terms, term: Term) {
        let poly = self.poly(term);
        if self.style == Style::Circuit && poly.degree() > 1 && (poly.size() > 1 || poly.vars().len() > 3) {
            self.name(terms, term);
        }
    }

    fn try_product(&mut self, ring: &Ring<L>, a: &Poly<L>, b: &Poly<L>) -> Option<Poly<L>> {
        let size = a.size() * b.size();
        if size > MAX_PRODUCT_SIZE.min(self.room.max(16)) {
            return None;
        }
        self.work += 3 * ring.cost() * size as u64;
        Some(a.mul(ring, b)?.multilinear_in(ring, |var| self.leaves[var as usize].1 == Some(1)))
    }

    /// Tries `build` on the polynomials of `factors`; if they are too large for it, names them and tries again.
    fn with_factors<const N: usize>(
        &mut self,
        terms: &Terms,
        factors: [Term; N],
        build: impl Fn(&mut Self, [Poly<L>; N]) -> Option<Poly<L>>,
    ) -> Option<Poly<L>> {
        factors.iter().for_each(|&factor| self.tame(terms, factor));
        let first = build(self, factors.map(|factor| self.poly(factor).clone()));
        if first.is_some() || self.style == Style::Expanded {
            return first;
        }
        for factor in factors {
            if self.poly(factor).size() > 1 || self.poly(factor).degree() > 1 {
                self.name(terms, factor);
            }
        }
        build(self, factors.map(|factor| self.poly(factor).clone()))
    }

    fn condition(&mut self, terms: &Terms, formula: Term) -> Poly<L> {
        let one = Poly::constant(&self.ring, self.ring.one());
        match terms.matches(formula, Op::Not) {
            Some([inner]) => {
                let holds = self.leaf(Leaf::Condition(inner), 1);
                one.sub(&self.ring, &holds)
            }
            None => self.leaf(Leaf::Condition(formula), 1),
        }
    }

    /// The unsigned value of some bits of an encoded term, as a polynomial that holds in the widest ring.
    fn unsigned(&mut self, terms: &Terms, of: Term, high: u32, low: u32) -> Poly<L> {
        let width = high - low + 1;
        if width == terms.width(of) {
            if let Some(exact) = &self.encoded[of].exact {
                return exact.clone();
            }
            if let Some(&var) = self.vars.get(&Leaf::Term(of)) {
                self.leaves[var as usize].1 = Some(width);
                return Poly::var(&self.ring, var);
            }
        }
        let (var, is_new) = self.variable(Leaf::Slice { of, high, low }, width);
        self.leaves[var as usize].1 = Some(width);
        let slice = Poly::var(&self.ring, var);
        if is_new && self.style == Style::Circuit {
            let below = if low > 0 { self.unsigned(terms, of, low - 1, 0) } else { Poly::default() };
            let parts = below.add_multiple(&self.ring, &self.ring.power_of_two(low), &slice);
            self.add_fact(self.poly(of).sub(&self.ring, &parts), high + 1);
        }
        slice
    }

    fn whole(&mut self, terms: &Terms, term: Term) -> Poly<L> {
        self.unsigned(terms, term, terms.width(term) - 1, 0)
    }

    fn exact_form(&mut self, terms: &Terms, term: Term) -> Option<Poly<L>> {
        let (ring, width) = (self.ring.clone(), terms.width(term));
        let exact = |encoder: &Self, arg: Term| encoder.encoded[arg].exact.clone();
        match (terms.op(term), terms.args(term)) {
            (Op::Const, _) => Some(Poly::constant(&ring, ring.element(terms.as_bv(term)?.words()))),
            (Op::Concat, &[high, low]) => {
                let high = exact(self, high)?;
                Some(self.whole(terms, low).add_multiple(&ring, &ring.power_of_two(terms.width(low)), &high))
            }
            (Op::Extract { high, low: low @ 1.. }, &[of]) => Some(self.unsigned(terms, of, high, low)),
            (Op::BvLshr, &[of, by]) => match terms.as_bv(by)?.shift_distance() {
                0 => None,
                distance if distance >= width => Some(Poly::default()),
                distance => Some(self.unsigned(terms, of, width - 1, distance)),
            },
            (Op::BvNot, &[of]) => {
                Some(Poly::constant(&ring, ring.narrowed(width).minus_one()).sub(&ring, &exact(self, of)?))
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let (then, otherwise) = (exact(self, then)?, exact(self, otherwise)?);
                if then.degree().max(otherwise.degree()) > 1 {
                    return None;
                }
                let condition = self.condition(terms, condition);
                Some(self.try_product(&ring, &condition, &then.sub(&ring, &otherwise))?.add(&ring, &otherwise))
            }
            _ => None,
        }
    }

    /// `None` leaves the term opaque.
    fn polynomial(&mut self, terms: &Terms, term: Term, ring: &Ring<L>) -> Option<Poly<L>> {
        let (op, width) = (terms.op(term), ring.width());
        let is_literal = |arg: Term| terms.op(arg) == Op::Const;
        match (op, terms.args(term)) {
            (Op::BvMul, &[a, b]) if !is_literal(a) && !is_literal(b) => {
                self.with_factors(terms, [a, b], |encoder, [a, b]| encoder.try_product(ring, &a, &b))
            }
            (Op::BvXor, &[a, b]) if width == 1 => Some(self.poly(a).add(ring, self.poly(b))),
            (Op::BvAnd | Op::BvOr, &[a, b]) if width == 1 => self.with_factors(terms, [a, b], |encoder, [a, b]| {
                let both = encoder.try_product(ring, &a, &b)?;
                Some(if op == Op::BvAnd { both } else { both.add(ring, &a).add(ring, &b) })
            }),
            (Op::BvAnd | Op::BvOr | Op::BvXor, &[a, b]) => self.bitwise_form(terms, term, [a, b], ring),
            (Op::Ite, &[condition, then, otherwise]) => {
                let condition = self.condition(terms, condition);
                self.with_factors(terms, [then, otherwise], |encoder, [then, otherwise]| {
                    Some(encoder.try_product(ring, &condition, &then.sub(ring, &otherwise))?.add(ring, &otherwise))
                })
            }
            (Op::BvShl, &[a, by]) if !is_literal(by) => {
                let power = self.leaf(Leaf::PowerOfTwo(by), width);
                self.with_factors(terms, [a], |encoder, [a]| encoder.try_product(ring, &a, &power))
            }
            (Op::BvUdiv | Op::BvSdiv, &[a, b]) => {
                Some(self.leaf(Leaf::Quotient { signed: op == Op::BvSdiv, of: [a, b] }, width))
            }
            // a = b·q + r holds for a zero divisor too.
            (Op::BvUrem | Op::BvSrem, &[a, b]) => {
                let quotient = self.leaf(Leaf::Quotient { signed: op == Op::BvSrem, of: [a, b] }, width);
                let multiple =
                    self.with_factors(terms, [b], |encoder, [b]| encoder.try_product(ring, &b, &quotient))?;
                Some(self.poly(a).sub(ring, &multiple))
            }
            (Op::Extract { low: 0, .. }, &[of]) => {
                Some(self.poly(of).map(ring, |_, coefficient| ring.wrap(coefficient.clone())))
            }
            (Op::Concat, &[high, low]) => {
                let parts = self.poly(high).shifted(ring, terms.width(low));
                Some(parts.add_multiple(ring, &ring.one(), &self.whole(terms, low)))
            }
            (Op::SignExtend(_), &[of]) => {
                let top = terms.width(of) - 1;
                let (sign, value) = (self.unsigned(terms, of, top, top), self.whole(terms, of));
                Some(value.scaled(ring, &ring.one()).add_multiple(ring, &ring.neg(&ring.power_of_two(top + 1)), &sign))
            }
            _ => word_polynomial(terms, term, ring, usize::MAX, |arg| self.poly(arg)),
        }
    }

    fn bitwise_view(&self, terms: &Terms, term: Term) -> Bitwise {
        let (inner, negated) = terms.matches(term, Op::BvNot).map_or((term, false), |[inner]| (inner, true));
        let view = match (self.bitwise.get(&inner), terms.as_bv(inner)) {
            (Some(known), _) => known.clone(),
            (_, Some(value)) if value.is_zero() || value.is_ones() => Bitwise::constant(value.is_ones()),
            _ => Bitwise::input(inner),
        };
        if negated { view.complement() } else { view }
    }

    fn bitwise_form(&mut self, terms: &Terms, term: Term, [a, b]: [Term; 2], ring: &Ring<L>) -> Option<Poly<L>> {
        let op = terms.op(term);
        let deep = self.bitwise_view(terms, a).combine(op, &self.bitwise_view(terms, b));
        let function = deep.or_else(|| Bitwise::input(a).combine(op, &Bitwise::input(b)))?;
        let mut sum = Poly::default();
        for (inputs, coefficient) in function.conjunctions() {
            let part = match inputs[..] {
                [] => Poly::constant(ring, ring.minus_one()),
                [only] => self.poly(only).clone(),
                _ => self.leaf(Leaf::Conjunction(inputs), ring.width()),
            };
            let magnitude = ring.small(coefficient.unsigned_abs().into());
            sum = sum.add_multiple(ring, &if coefficient < 0 { ring.neg(&magnitude) } else { magnitude }, &part);
            self.work += 10 + sum.size() as u64;
        }
        self.bitwise.insert(term, function);
        Some(sum)
    }
}
