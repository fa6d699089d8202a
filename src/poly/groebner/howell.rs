//! The Howell form: echelon form over Z/2^d, with monomials as columns.

use super::{Limbs, Monomial, Poly, Ring};
use crate::HashMap;
use crate::budget::{Budget, Stop};

/// Rows with distinct leading monomials, each with a power of two as its leading coefficient. The multiple of a
/// row that loses its leading term is a combination of lower rows, so every combination of rows reduces to zero.
pub struct Howell<L> {
    rows: Vec<Poly<L>>,
    row_of: HashMap<Monomial, usize>,
}

impl<L> Default for Howell<L> {
    fn default() -> Self {
        Howell { rows: Vec::new(), row_of: HashMap::default() }
    }
}

impl<L: Limbs> Howell<L> {
    pub fn insert(&mut self, ring: &Ring<L>, poly: Poly<L>, budget: &Budget) -> Result<(), Stop> {
        let mut pending = vec![poly];
        while let Some(poly) = pending.pop() {
            let Some((monomial, lead)) = poly.lead() else { continue };
            budget.spend(2 * ring.cost() * poly.size() as u64)?;
            let valuation = ring.valuation(lead);
            let index = *self.row_of.entry(*monomial).or_insert(self.rows.len());
            if index == self.rows.len() {
                self.rows.push(Poly::default());
            }
            let row = &mut self.rows[index];
            let pivot = row.lead().map_or(ring.width(), |term| ring.valuation(&term.1));
            if pivot <= valuation {
                pending.push(poly.add_multiple(ring, &ring.neg(&ring.shr(lead, pivot)), row));
            } else {
                pending.push(poly.shifted(ring, ring.width() - valuation));
                pending.push(std::mem::replace(row, poly.normalized(ring)));
            }
        }
        Ok(())
    }

    pub fn into_rows(self) -> Vec<Poly<L>> {
        self.rows
    }
}
