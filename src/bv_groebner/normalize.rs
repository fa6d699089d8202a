//! Polynomial normal forms as preprocessing: terms that are equal as polynomial functions become one term.
//!
//! The normal forms only serve as keys. A term is replaced by a constant or by a term that the formula already
//! has, so the formula never grows.

use std::hash::BuildHasher;

use super::encode::{Encoder, Style};
use super::parity::Parity;
use super::widest;
use crate::HashMap;
use crate::audit::rewrite::Samples;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::poly::groebner::{Limbs, Poly, Ring, with_limbs};
use crate::term::{Op, Sort, Term, TermMap, Terms};

/// The canonical form expands each term into falling factorials, whose number is exponential in its degree.
const MAX_CANONICAL_SIZE: usize = 16;
const MAX_CANONICAL_DEGREE: u32 = 8;
/// For one equation, so that one hard polynomial leaves work for the others.
const NULL_TEST_WORK: u64 = 10 * MILLISECOND;

/// Formulas equivalent to the assertions, one for each, over the same variables.
pub fn normalize(
    terms: &mut Terms,
    assertions: &[Term],
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Vec<Term>, Stop> {
    if is_switched_off("polynomial-normal-forms") {
        return Ok(assertions.to_vec());
    }
    let order = terms.post_order(assertions);
    let width = widest(terms, &order)?;
    let images = with_limbs!(width, L => {
        let encoder = Encoder::new(Ring::<L>::new(width), Style::Expanded);
        Normalizer { encoder, first_with: HashMap::default(), budget }.run(terms, &order, stats)?
    });
    Ok(assertions.iter().map(|&assertion| images[assertion]).collect())
}

struct Normalizer<'a, L> {
    encoder: Encoder<L>,
    /// By sort and hash of a normal form, the first term that had it.
    first_with: HashMap<(Sort, u64), Term>,
    budget: &'a Budget,
}

impl<L: Limbs> Normalizer<'_, L> {
    fn run(&mut self, terms: &mut Terms, order: &[Term], stats: &mut Stats) -> Result<TermMap<Term>, Stop> {
        let mut images = TermMap::default();
        let (mut merged, mut samples) = (0, Samples::default());
        for &old in order {
            self.budget.spend(10)?;
            let term = terms.map_args(old, |arg| images[arg]);
            let image = match (terms.sort(term), terms.op(term), terms.args(term)) {
                (Sort::BitVec(_), ..) => self.word(terms, term)?,
                (_, Op::Eq, &[a, b]) if matches!(terms.sort(a), Sort::BitVec(_)) => {
                    self.equation(terms, term, [a, b])?
                }
                _ => term,
            };
            if image != term && self.budget.is_audited() {
                samples.check_equal(terms, [term, image], self.budget)?;
            }
            merged += u64::from(image != term);
            images.insert(old, image);
        }
        stats.add("groebner-merged-terms", merged);
        Ok(images)
    }

    /// The canonical form, or the polynomial itself where that is costly.
    fn canonical(&self, ring: &Ring<L>, poly: &Poly<L>) -> Result<Poly<L>, Stop> {
        let cheap = poly.size() <= MAX_CANONICAL_SIZE && poly.degree() <= MAX_CANONICAL_DEGREE;
        Ok(if cheap { poly.canonical(ring, self.budget)? } else { poly.clone() })
    }

    fn first(&mut self, sort: Sort, form: &Poly<L>, term: Term) -> Term {
        *self.first_with.entry((sort, rustc_hash::FxBuildHasher.hash_one(form))).or_insert(term)
    }

    fn word(&mut self, terms: &mut Terms, term: Term) -> Result<Term, Stop> {
        self.encoder.encode(terms, term, self.budget)?;
        let ring = self.encoder.ring.narrowed(terms.width(term));
        let form = self.canonical(&ring, self.encoder.poly(term))?;
        if form.degree() == 0 {
            let constant = terms.bv(ring.bit_vector(form.constant_term().unwrap_or(&ring.zero())));
            self.encoder.encode(terms, constant, self.budget)?;
            return Ok(constant);
        }
        let first = self.first(terms.sort(term), &form, term);
        Ok(if first != term && self.canonical(&ring, self.encoder.poly(first))? == form { first } else { term })
    }

    fn equation_form(&self, terms: &Terms, [a, b]: [Term; 2]) -> Result<Poly<L>, Stop> {
        let ring = &self.encoder.ring;
        let difference = self.encoder.difference(terms, a, b);
        if attempt(difference.is_null(ring, &self.budget.slice(NULL_TEST_WORK)))? == Some(true) {
            return Ok(Poly::default());
        }
        Ok(self.canonical(ring, &difference)?.normalized(ring))
    }

    fn equation(&mut self, terms: &Terms, term: Term, sides: [Term; 2]) -> Result<Term, Stop> {
        let form = self.equation_form(terms, sides)?;
        let ring = &self.encoder.ring;
        if form.is_zero() || Parity::of(ring, &form, form.content(ring)).is_one() {
            return Ok(Term::from_bool(form.is_zero()));
        }
        let first = self.first(Sort::Bool, &form, term);
        let sides = [terms.arg(first, 0), terms.arg(first, 1)];
        Ok(if first != term && self.equation_form(terms, sides)? == form { first } else { term })
    }
}
