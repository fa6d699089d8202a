//! Elimination over Z/2^d, with monomials as columns.
//!
//! A coefficient cancels only those with at least as many factors of two. So either pivots are chosen by that number,
//! as in [`gauss_jordan`], or the columns keep their order and the matrix gains rows, as in the [`Howell`] form.

use std::borrow::Cow;

use super::{Limbs, Monomial, Poly, Ring};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};

/// The most memory for the rows.
const MAX_BYTES: usize = 24 << 20;

impl<L: Limbs> Poly<L> {
    /// This row less the multiple of another that takes `entry` to zero, where the other has `pivot`.
    pub fn cancel(&self, ring: &Ring<L>, entry: &L, pivot: &L, row: &Poly<L>) -> Option<Poly<L>> {
        let valuation = ring.valuation(pivot);
        let factor = || ring.mul(&ring.shr(entry, valuation), &ring.normalizer(pivot));
        (ring.valuation(entry) >= valuation).then(|| self.add_multiple(ring, &ring.neg(&factor()), row))
    }
}

/// Takes the rows in turn, always one with the fewest factors of two, and cancels its pivot from all the others.
/// Returns the rows that had a pivot, in that order, each with its column.
///
/// `choose` is given a row and its content, and picks a term with no more factors of two. `on_step` is told of each row
/// that changes, and by which.
pub fn gauss_jordan<L: Limbs, E>(
    ring: &Ring<L>,
    rows: &mut [Cow<Poly<L>>],
    choose: impl Fn(&Poly<L>, u32) -> Option<&(Monomial, L)>,
    mut on_step: impl FnMut(usize, usize, &Poly<L>) -> Result<(), E>,
) -> Result<Vec<(usize, Monomial)>, E> {
    let mut contents: Vec<u32> = rows.iter().map(|row| row.content(ring)).collect();
    let (mut open, mut pivots) = (Vec::from_iter(0..rows.len()), Vec::new());
    while let Some(place) = (0..open.len()).min_by_key(|&place| contents[open[place]]) {
        let source = open.swap_remove(place);
        let Some((column, pivot)) = choose(&rows[source], contents[source]).cloned() else { continue };
        debug_assert_eq!(ring.valuation(&pivot), contents[source]);
        pivots.push((source, column));
        for target in (0..rows.len()).filter(|&target| target != source) {
            let entry = rows[target].coefficient(&column);
            if let Some(row) = entry.and_then(|entry| rows[target].cancel(ring, entry, &pivot, &rows[source])) {
                on_step(target, source, &row)?;
                (contents[target], rows[target]) = (row.content(ring), Cow::Owned(row));
            }
        }
    }
    Ok(pivots)
}

/// Rows with distinct leading monomials, each with a power of two as its leading coefficient. The multiple of a
/// row that loses its leading term is a combination of lower rows, so every combination of rows reduces to zero.
pub struct Howell<L> {
    rows: HashMap<Monomial, Poly<L>>,
    stored_terms: usize,
}

impl<L> Default for Howell<L> {
    fn default() -> Self {
        Howell { rows: HashMap::default(), stored_terms: 0 }
    }
}

impl<L: Limbs> Howell<L> {
    /// After an error, the rows may span less than they should.
    pub fn insert(&mut self, ring: &Ring<L>, poly: Poly<L>, budget: &Budget) -> Result<(), Stop> {
        let mut pending = vec![poly];
        while let Some(poly) = pending.pop() {
            let poly = self.reduce_lead(ring, poly, budget)?.normalized(ring);
            let Some((monomial, lead)) = poly.lead() else { continue };
            self.stored_terms += poly.size();
            if self.stored_terms * ring.term_bytes() > MAX_BYTES {
                return Err(Stop::Incomplete("the matrix is too large"));
            }
            budget.spend(20 + 2 * ring.cost() * poly.size() as u64)?;
            pending.push(poly.shifted(ring, ring.width() - ring.valuation(lead)));
            pending.extend(self.rows.insert(*monomial, poly));
        }
        Ok(())
    }

    fn reduce_lead(&self, ring: &Ring<L>, mut poly: Poly<L>, budget: &Budget) -> Result<Poly<L>, Stop> {
        while let Some((monomial, lead)) = poly.lead()
            && let Some(row) = self.rows.get(monomial)
            && let Some(pivot) = row.lead().map(|term| ring.valuation(&term.1))
            && pivot <= ring.valuation(lead)
        {
            budget.spend(8 + ring.cost() * (poly.size() / 2 + row.size()) as u64)?;
            poly = poly.add_multiple(ring, &ring.neg(&ring.shr(lead, pivot)), row);
        }
        Ok(poly)
    }

    /// Whether the polynomial is a linear combination of the rows.
    pub fn spans(&self, ring: &Ring<L>, poly: &Poly<L>, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.reduce_lead(ring, poly.clone(), budget)?.is_zero())
    }

    pub fn into_rows(self) -> Vec<Poly<L>> {
        self.rows.into_values().collect()
    }
}
