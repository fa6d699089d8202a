//! Between bit-vector terms of one width and polynomials over Z/2^d.

use smallvec::SmallVec;

use super::formula::distinct;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::BitVec;
use crate::poly::groebner::{Monomial, Poly, Ring, Var};
use crate::term::{Op, Sort, Term, Terms, Value, word_polynomial};

pub type Word = SmallVec<[u64; 2]>;
pub type Polynomial = Poly<Word>;

/// A product that would have more terms than this is left opaque.
const MAX_PRODUCT_SIZE: usize = 400;
/// A congruence is worth stating if its modulus is within this many bits of 1 or of 2^d. The others come from
/// chance, and each would take a query to refute.
const NEAR_BITS: u32 = 10;

/// The parameters of one predicate that have one width. A variable of the polynomials is an index into them.
#[derive(Clone)]
pub struct Words {
    pub ring: Ring<Word>,
    pub vars: Vec<Term>,
    /// Where each is among all the parameters.
    pub positions: Vec<usize>,
}

impl Words {
    /// Of the parameters at these positions.
    pub fn new(terms: &Terms, params: &[Term], positions: &[usize], width: u32) -> Words {
        let has_width = |&position: &usize| terms.sort(params[position]) == Sort::BitVec(width);
        let positions: Vec<usize> = positions.iter().copied().filter(has_width).collect();
        Words { ring: Ring::new(width), vars: positions.iter().map(|&at| params[at]).collect(), positions }
    }

    pub fn point(&self, state: &[Value]) -> Vec<Word> {
        self.positions.iter().map(|&position| self.ring.element(state[position].bv().words())).collect()
    }

    /// One and each variable.
    pub fn linear_monomials(&self) -> Vec<Monomial> {
        [Monomial::ONE].into_iter().chain((0..self.vars.len() as Var).map(Monomial::var)).collect()
    }

    pub fn template(&self, monomials: &[Monomial]) -> Vec<Polynomial> {
        monomials.iter().map(|&monomial| Poly::term(&self.ring, monomial, self.ring.one())).collect()
    }

    pub fn is_worth_stating(&self, poly: &Polynomial) -> bool {
        let (width, content) = (self.ring.width(), poly.content(&self.ring));
        // Powers of two divide products of consecutive numbers, which gives each equation many useless relatives.
        let is_huge = |(_, word): &(Monomial, Word)| {
            let value = self.ring.bit_vector(word);
            value.leading_zeros().max(value.neg().leading_zeros()) < width / 4
        };
        if poly.degree() > 1 && width >= 16 && poly.variable_terms().iter().any(is_huge) {
            return false;
        }
        content <= NEAR_BITS.min(width / 2) || (poly.degree() <= 1 && content + NEAR_BITS >= width)
    }

    /// The formulas that each polynomial is zero, solved for a variable where that needs no division.
    pub fn equations(&self, terms: &mut Terms, polys: &[Polynomial]) -> Vec<Term> {
        let uses = |var: Var| polys.iter().filter(|poly| poly.contains(var)).count();
        polys.iter().map(|poly| self.equation(terms, poly, uses)).collect()
    }

    fn equation(&self, terms: &mut Terms, poly: &Polynomial, uses: impl Fn(Var) -> usize) -> Term {
        let (width, content) = (self.ring.width(), poly.content(&self.ring));
        if poly.degree() == 0 {
            return Term::from_bool(poly.is_zero());
        }
        // A congruence modulo a small power of two is one on low bits.
        let shift = if 2 * content >= width { content } else { 0 };
        let coefficient = |word: &Word| self.ring.bit_vector(word).extract(width - 1, content).sign_extend(content);
        let mut parts: Vec<(Monomial, BitVec)> =
            poly.terms().iter().rev().map(|term| (term.0, coefficient(&term.1).shl_by(content - shift))).collect();
        let solvable = |&index: &usize| {
            let (var, factor) = (parts[index].0.as_var()?, &parts[index].1);
            let is_alone = parts.iter().filter(|part| part.0.exponent(var) > 0).count() == 1;
            (is_alone && (factor.is_one() || factor.is_ones())).then(|| (uses(var), index))
        };
        let solved = (0..parts.len()).filter_map(|index| solvable(&index)).min().map(|(_, index)| index);
        let first = solved.unwrap_or(0);
        if parts[first].1.is_negative() {
            parts.iter_mut().for_each(|part| part.1 = part.1.neg());
        }
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for (index, (monomial, factor)) in parts.into_iter().enumerate() {
            let stays = index == first || (solved.is_none() && !monomial.is_one() && !factor.is_negative());
            if stays { left.push((monomial, factor)) } else { right.push((monomial, factor.neg())) }
        }
        let [left, right] = [left, right].map(|side| {
            let sum = self.sum(terms, &side);
            match terms.as_bv(sum) {
                Some(value) => terms.bv(value.extract(width - 1 - shift, 0)),
                None => terms.extract(sum, width - 1 - shift, 0),
            }
        });
        terms.eq(left, right)
    }

    pub fn term(&self, terms: &mut Terms, poly: &Polynomial) -> Term {
        let parts: Vec<_> = poly.terms().iter().rev().map(|term| (term.0, self.ring.bit_vector(&term.1))).collect();
        self.sum(terms, &parts)
    }

    fn sum(&self, terms: &mut Terms, parts: &[(Monomial, BitVec)]) -> Term {
        let mut sum = None;
        for (monomial, factor) in parts {
            let subtracts = factor.is_negative() && !monomial.is_one();
            let magnitude = if subtracts { factor.neg() } else { factor.clone() };
            let literal = (!magnitude.is_one() || monomial.is_one()).then(|| terms.bv(magnitude));
            let vars = monomial.powers().flat_map(|(var, power)| (0..power).map(move |_| self.vars[var as usize]));
            let product = vars.reduce(|left, right| terms.app(Op::BvMul, &[left, right]));
            let part = literal.into_iter().chain(product).reduce(|left, right| terms.app(Op::BvMul, &[left, right]));
            let part = part.map(|part| if subtracts { terms.app(Op::BvNeg, &[part]) } else { part });
            sum = sum.into_iter().chain(part).reduce(|left, right| terms.app(Op::BvAdd, &[left, right]));
        }
        sum.unwrap_or_else(|| terms.bv_u64(self.ring.width(), 0))
    }

    /// The polynomial of each root. A term that is not one in `vars` becomes a further variable.
    pub fn encode(&self, terms: &Terms, roots: &[Term], budget: &Budget) -> Result<Vec<Polynomial>, Stop> {
        let ring = &self.ring;
        let mut polys: HashMap<Term, Polynomial> =
            self.vars.iter().zip(0..).map(|(&var, index)| (var, Poly::var(ring, index))).collect();
        let mut next = self.vars.len() as Var;
        for term in terms.post_order(roots) {
            if polys.contains_key(&term) || terms.sort(term) != Sort::BitVec(ring.width()) {
                continue;
            }
            let poly = word_polynomial(terms, term, ring, MAX_PRODUCT_SIZE, |arg| &polys[&arg]).unwrap_or_else(|| {
                next += 1;
                Poly::var(ring, next - 1)
            });
            budget.spend(20 + 4 * ring.cost() * poly.size() as u64)?;
            if next >= Monomial::VAR_LIMIT {
                return Err(Stop::Incomplete("a clause has too many terms"));
            }
            polys.insert(term, poly);
        }
        Ok(roots.iter().map(|root| polys[root].clone()).collect())
    }
}

/// The widths of the bit-vectors among the terms.
pub fn widths(terms: &Terms, vars: impl IntoIterator<Item = Term>) -> Vec<u32> {
    let words = vars.into_iter().filter(|&var| matches!(terms.sort(var), Sort::BitVec(_)));
    distinct(words.map(|var| terms.width(var)).collect())
}
