//! The Howell form: echelon form over Z/2^d, with monomials as columns.

use super::{Limbs, Monomial, Origin, Poly, Ring};
use crate::HashMap;
use crate::budget::{Budget, Stop};

/// The most memory for the rows.
const MEMORY_LIMIT: usize = 24 << 20;

/// Rows with distinct leading monomials, each with a power of two as its leading coefficient. The multiple of a
/// row that loses its leading term is a combination of lower rows, so every combination of rows reduces to zero.
pub struct Howell<L> {
    rows: HashMap<Monomial, (Poly<L>, Origin)>,
    stored_terms: usize,
}

impl<L> Default for Howell<L> {
    fn default() -> Self {
        Howell { rows: HashMap::default(), stored_terms: 0 }
    }
}

impl<L: Limbs> Howell<L> {
    /// After an error, the rows may span less than they should.
    pub fn insert(&mut self, ring: &Ring<L>, poly: Poly<L>, origin: Origin, budget: &Budget) -> Result<(), Stop> {
        let mut pending = vec![(poly, origin)];
        while let Some((poly, mut origin)) = pending.pop() {
            let poly = self.reduce_lead(ring, poly, &mut origin, budget)?.normalized(ring);
            let Some((monomial, lead)) = poly.lead() else { continue };
            self.stored_terms += poly.size();
            if self.stored_terms * ring.term_bytes() > MEMORY_LIMIT {
                return Err(Stop::Incomplete("the matrix is too large"));
            }
            budget.spend(20 + 2 * ring.cost() * poly.size() as u64)?;
            pending.push((poly.shifted(ring, ring.width() - ring.valuation(lead)), origin.clone()));
            pending.extend(self.rows.insert(*monomial, (poly, origin)));
        }
        Ok(())
    }

    fn reduce_lead(
        &self,
        ring: &Ring<L>,
        mut poly: Poly<L>,
        origin: &mut Origin,
        budget: &Budget,
    ) -> Result<Poly<L>, Stop> {
        while let Some((monomial, lead)) = poly.lead()
            && let Some((row, used)) = self.rows.get(monomial)
            && let Some(pivot) = row.lead().map(|term| ring.valuation(&term.1))
            && pivot <= ring.valuation(lead)
        {
            budget.spend(8 + ring.cost() * (poly.size() / 2 + row.size()) as u64)?;
            origin.absorb(used);
            poly = poly.add_multiple(ring, &ring.neg(&ring.shr(lead, pivot)), row);
        }
        Ok(poly)
    }

    /// The generators of which a polynomial is a linear combination, if it is one.
    pub fn combination(&self, ring: &Ring<L>, poly: &Poly<L>, budget: &Budget) -> Result<Option<Origin>, Stop> {
        let mut origin = Origin::default();
        Ok(self.reduce_lead(ring, poly.clone(), &mut origin, budget)?.is_zero().then_some(origin))
    }

    pub fn into_rows(self) -> Vec<Poly<L>> {
        self.rows.into_values().map(|(row, _)| row).collect()
    }
}
