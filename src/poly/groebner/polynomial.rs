//! Sparse polynomials over Z/2^d.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Limbs, Monomial, Ring, Var};

/// Terms with non-zero coefficients, in ascending order: the constant comes first and the leading term last.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Poly<L> {
    pub(super) terms: Vec<(Monomial, L)>,
}

impl<L> Default for Poly<L> {
    fn default() -> Self {
        Poly { terms: Vec::new() }
    }
}

/// Moves the sum of two ascending lists of terms into `out`, and leaves them empty.
pub(super) fn merge<L: Limbs>(
    ring: &Ring<L>,
    left: impl Iterator<Item = (Monomial, L)>,
    mut right: impl Iterator<Item = (Monomial, L)>,
    out: &mut Vec<(Monomial, L)>,
) {
    let mut pending = right.next();
    'left: for term in left {
        while let Some(other) = &pending {
            match other.0.cmp(&term.0) {
                Ordering::Greater => break,
                Ordering::Less => out.extend(std::mem::replace(&mut pending, right.next())),
                Ordering::Equal => {
                    let sum = ring.add(&term.1, &other.1);
                    if !ring.is_zero(&sum) {
                        out.push((term.0, sum));
                    }
                    pending = right.next();
                    continue 'left;
                }
            }
        }
        out.push(term);
    }
    out.extend(pending);
    out.extend(right);
}

impl<L: Limbs> Poly<L> {
    pub fn term(ring: &Ring<L>, monomial: Monomial, coefficient: L) -> Poly<L> {
        if ring.is_zero(&coefficient) { Poly::default() } else { Poly { terms: vec![(monomial, coefficient)] } }
    }

    pub fn constant(ring: &Ring<L>, value: L) -> Poly<L> {
        Poly::term(ring, Monomial::ONE, value)
    }

    pub fn var(ring: &Ring<L>, var: Var) -> Poly<L> {
        Poly::term(ring, Monomial::var(var), ring.one())
    }

    /// The sum of terms in any order.
    pub fn from_terms(ring: &Ring<L>, mut terms: Vec<(Monomial, L)>) -> Poly<L> {
        // Callers pass a few ascending runs, which the stable sort merges.
        terms.sort_by(|(a, _), (b, _)| Monomial::cmp(a, b));
        terms.dedup_by(|next, kept| {
            let alike = next.0 == kept.0;
            if alike {
                kept.1 = ring.add(&kept.1, &next.1);
            }
            alike
        });
        terms.retain(|term| !ring.is_zero(&term.1));
        if terms.capacity() > 2 * terms.len() + 16 {
            terms.shrink_to_fit();
        }
        Poly { terms }
    }

    #[inline]
    pub fn terms(&self) -> &[(Monomial, L)] {
        &self.terms
    }

    /// The terms other than the constant.
    #[inline]
    pub fn variable_terms(&self) -> &[(Monomial, L)] {
        &self.terms[usize::from(self.constant_term().is_some())..]
    }

    #[inline]
    pub fn constant_term(&self) -> Option<&L> {
        self.terms.first().filter(|term| term.0.is_one()).map(|term| &term.1)
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    #[inline]
    pub fn lead(&self) -> Option<&(Monomial, L)> {
        self.terms.last()
    }

    /// Zero for every constant.
    #[inline]
    pub fn degree(&self) -> u32 {
        self.lead().map_or(0, |term| term.0.degree())
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Option<&L> {
        self.terms.binary_search_by(|term| term.0.cmp(monomial)).ok().map(|index| &self.terms[index].1)
    }

    /// The exponent of the greatest power of two that divides every coefficient.
    pub fn content(&self, ring: &Ring<L>) -> u32 {
        self.terms.iter().map(|term| ring.valuation(&term.1)).min().unwrap_or(ring.width())
    }

    pub fn contains(&self, var: Var) -> bool {
        self.terms.iter().any(|term| term.0.exponent(var) > 0)
    }

    /// In ascending order.
    pub fn vars(&self) -> SmallVec<[Var; 16]> {
        let mut vars: SmallVec<[Var; 16]> = self.terms.iter().flat_map(|term| term.0.vars()).collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    pub fn add(&self, ring: &Ring<L>, other: &Poly<L>) -> Poly<L> {
        let mut terms = Vec::with_capacity(self.size() + other.size());
        merge(ring, self.terms.iter().cloned(), other.terms.iter().cloned(), &mut terms);
        Poly { terms }
    }

    /// This polynomial plus `factor` times another.
    pub fn add_multiple(&self, ring: &Ring<L>, factor: &L, other: &Poly<L>) -> Poly<L> {
        let mut terms = Vec::with_capacity(self.size() + other.size());
        let scaled = other.terms.iter().map(|(monomial, coefficient)| (*monomial, ring.mul(coefficient, factor)));
        merge(ring, self.terms.iter().cloned(), scaled.filter(|term| !ring.is_zero(&term.1)), &mut terms);
        Poly { terms }
    }

    pub fn sub(&self, ring: &Ring<L>, other: &Poly<L>) -> Poly<L> {
        self.add_multiple(ring, &ring.minus_one(), other)
    }

    /// Gives each term a new coefficient.
    pub fn map(&self, ring: &Ring<L>, mut image: impl FnMut(&Monomial, &L) -> L) -> Poly<L> {
        let mut terms = Vec::with_capacity(self.size());
        let images = self.terms.iter().map(|(monomial, coefficient)| (*monomial, image(monomial, coefficient)));
        terms.extend(images.filter(|term| !ring.is_zero(&term.1)));
        Poly { terms }
    }

    pub fn scaled(&self, ring: &Ring<L>, factor: &L) -> Poly<L> {
        self.map(ring, |_, coefficient| ring.mul(coefficient, factor))
    }

    pub fn shifted(&self, ring: &Ring<L>, distance: u32) -> Poly<L> {
        self.map(ring, |_, coefficient| ring.shl(coefficient, distance))
    }

    /// The multiple by a unit whose leading coefficient is a power of two.
    pub fn normalized(self, ring: &Ring<L>) -> Poly<L> {
        match self.lead() {
            Some((_, lead)) if *lead != ring.power_of_two(ring.valuation(lead)) => {
                self.scaled(ring, &ring.normalizer(lead))
            }
            _ => self,
        }
    }

    /// The product, unless a monomial overflows.
    pub fn mul(&self, ring: &Ring<L>, other: &Poly<L>) -> Option<Poly<L>> {
        let (short, long) = if self.size() <= other.size() { (self, other) } else { (other, self) };
        let mut terms = Vec::with_capacity(short.size() * long.size());
        for (monomial, coefficient) in &short.terms {
            push_multiple(ring, monomial, coefficient, &long.terms, &mut terms)?;
        }
        Some(Poly::from_terms(ring, terms))
    }

    /// Puts `image` in place of a variable. Gives up if a monomial overflows, or if that makes more than `limit`
    /// terms before like ones are collected. Adds their number to `made`.
    pub fn substitute(
        &self,
        ring: &Ring<L>,
        var: Var,
        image: &Poly<L>,
        limit: usize,
        made: &mut u64,
    ) -> Option<Poly<L>> {
        let mut terms = Vec::with_capacity(self.size() + image.size());
        let mut higher_powers: Vec<Poly<L>> = Vec::new();
        *made += self.size() as u64;
        for (monomial, coefficient) in &self.terms {
            let exponent = monomial.exponent(var) as usize;
            if exponent == 0 {
                terms.push((*monomial, coefficient.clone()));
                continue;
            }
            while higher_powers.len() + 1 < exponent {
                let last = higher_powers.last().unwrap_or(image);
                if last.size() * image.size() > limit {
                    return None;
                }
                *made += (last.size() * image.size()) as u64;
                higher_powers.push(last.mul(ring, image)?);
            }
            let power = if exponent == 1 { image } else { &higher_powers[exponent - 2] };
            if terms.len() + power.size() > limit {
                return None;
            }
            *made += power.size() as u64;
            push_multiple(ring, &monomial.without(var), coefficient, &power.terms, &mut terms)?;
        }
        Some(Poly::from_terms(ring, terms))
    }

    /// Applies x² = x to the variables that are `boolean`.
    pub fn multilinear_in(mut self, ring: &Ring<L>, boolean: impl Fn(Var) -> bool) -> Poly<L> {
        let mut changed = false;
        for (monomial, _) in &mut self.terms {
            if monomial.powers().any(|(var, exponent)| exponent > 1 && boolean(var)) {
                *monomial = monomial.lowered(|var, exponent| if boolean(var) { 1 } else { exponent });
                changed = true;
            }
        }
        if changed { Poly::from_terms(ring, self.terms) } else { self }
    }

    pub fn derivative(&self, ring: &Ring<L>, by: Var) -> Poly<L> {
        let terms = self.terms.iter().map(|(monomial, coefficient)| {
            let lowered = monomial.lowered(|var, exponent| exponent - u32::from(var == by));
            (lowered, ring.mul(coefficient, &ring.small(monomial.exponent(by).into())))
        });
        Poly::from_terms(ring, terms.collect())
    }

    pub fn evaluate(&self, ring: &Ring<L>, values: &[L]) -> L {
        self.terms.iter().fold(ring.zero(), |sum, (monomial, coefficient)| {
            let power = |(var, exponent): (Var, u32)| ring.pow(&values[var as usize], exponent);
            ring.add(&sum, &monomial.powers().map(power).fold(coefficient.clone(), |a, b| ring.mul(&a, &b)))
        })
    }
}

/// Appends the non-zero products of one term with each of `terms`, unless a monomial overflows.
#[inline]
pub(super) fn push_multiple<L: Limbs>(
    ring: &Ring<L>,
    monomial: &Monomial,
    coefficient: &L,
    terms: &[(Monomial, L)],
    out: &mut Vec<(Monomial, L)>,
) -> Option<()> {
    for term in terms {
        let product = ring.mul(coefficient, &term.1);
        if !ring.is_zero(&product) {
            out.push((monomial.mul(&term.0)?, product));
        }
    }
    Some(())
}
