//! The cofactors by which each polynomial of a computation follows from earlier ones. Only audits read them.

use super::{Limbs, Monomial, Origin, Poly, Ring};
use crate::num::BitVec;

/// A term whose type does not depend on the width.
pub type PlainTerm = (Monomial, BitVec);

pub enum Source {
    Generator(usize),
    /// The sum of earlier lines, each times a term.
    Sum(Vec<(PlainTerm, usize)>),
}

pub struct Line {
    pub terms: Vec<PlainTerm>,
    pub source: Source,
}

/// The default one records nothing.
#[derive(Default)]
pub struct Derivation {
    is_recording: bool,
    lines: Vec<Line>,
    /// The multiples of the line in the making.
    multiples: Vec<(PlainTerm, usize)>,
}

impl<L: Limbs> Poly<L> {
    pub fn plain_terms(&self, ring: &Ring<L>) -> Vec<PlainTerm> {
        self.terms.iter().map(|(monomial, coefficient)| (*monomial, ring.bit_vector(coefficient))).collect()
    }
}

impl Derivation {
    pub fn new(is_recording: bool) -> Derivation {
        Derivation { is_recording, ..Derivation::default() }
    }

    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// Gives a generator its line.
    pub(super) fn generator<L: Limbs>(&mut self, ring: &Ring<L>, poly: &Poly<L>, origin: &mut Origin) {
        let number = if self.is_recording { origin.generators().next() } else { None };
        if let Some(number) = number {
            origin.line = Some(self.lines.len() as u32);
            self.lines.push(Line { terms: poly.plain_terms(ring), source: Source::Generator(number) });
        }
    }

    /// Starts a line from zero.
    pub(super) fn begin(&mut self) {
        self.multiples.clear();
    }

    #[inline]
    pub(super) fn add<L: Limbs>(&mut self, ring: &Ring<L>, monomial: &Monomial, factor: &L, of: &Origin) {
        if let Some(line) = of.line() {
            self.multiples.push(((*monomial, ring.bit_vector(factor)), line));
        }
    }

    /// Ends the line, with the claim that its multiples sum to the polynomial.
    pub(super) fn end<L: Limbs>(&mut self, ring: &Ring<L>, poly: impl FnOnce() -> Poly<L>, origin: &mut Origin) {
        if self.is_recording {
            origin.line = Some(self.lines.len() as u32);
            let source = Source::Sum(std::mem::take(&mut self.multiples));
            self.lines.push(Line { terms: poly().plain_terms(ring), source });
        }
    }

    /// Ends the line with `poly` made [`Poly::normalized`], and returns that.
    pub(super) fn end_normalized<L: Limbs>(&mut self, ring: &Ring<L>, poly: Poly<L>, origin: &mut Origin) -> Poly<L> {
        let Some((_, lead)) = poly.lead().filter(|_| self.is_recording) else { return poly.normalized(ring) };
        let unit = ring.bit_vector(&ring.normalizer(lead));
        self.multiples.iter_mut().for_each(|((_, factor), _)| *factor = factor.mul(&unit));
        let poly = poly.normalized(ring);
        self.end(ring, || poly.clone(), origin);
        poly
    }
}
