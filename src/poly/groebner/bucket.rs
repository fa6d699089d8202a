//! Yan's geobuckets: a long sum to which short multiples are added, and from which leading terms are taken.

use super::polynomial::{merge, push_multiple};
use super::{Limbs, Monomial, Ring};

/// Bucket i holds at most 4^(i+2) terms, so each term takes part in few merges. Every vector keeps its
/// capacity, so a bucket that has been used before does not allocate.
pub(super) struct Buckets<L> {
    buckets: Vec<Vec<(Monomial, L)>>,
    incoming: Vec<(Monomial, L)>,
    merged: Vec<(Monomial, L)>,
}

impl<L: Limbs> Buckets<L> {
    pub fn new() -> Buckets<L> {
        Buckets { buckets: Vec::new(), incoming: Vec::new(), merged: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.buckets.iter_mut().for_each(Vec::clear);
    }

    pub fn size(&self) -> usize {
        self.buckets.iter().map(Vec::len).sum()
    }

    /// Adds one term times an ascending list. Returns how many terms moved, or `None` if a monomial overflows.
    pub fn add(
        &mut self,
        ring: &Ring<L>,
        monomial: &Monomial,
        coefficient: &L,
        terms: &[(Monomial, L)],
    ) -> Option<u64> {
        self.incoming.clear();
        push_multiple(ring, monomial, coefficient, terms, &mut self.incoming)?;
        let mut moved = self.incoming.len();
        for level in 0.. {
            if level == self.buckets.len() {
                self.buckets.push(Vec::new());
            }
            let capacity = 16 << (2 * level);
            if self.incoming.len() > capacity {
                continue;
            }
            let bucket = &mut self.buckets[level];
            merge(ring, bucket.drain(..), self.incoming.drain(..), &mut self.merged);
            moved += self.merged.len() / 2;
            if self.merged.len() <= capacity {
                std::mem::swap(bucket, &mut self.merged);
                break;
            }
            std::mem::swap(&mut self.incoming, &mut self.merged);
        }
        Some(moved as u64)
    }

    pub fn pop_lead(&mut self, ring: &Ring<L>) -> Option<(Monomial, L)> {
        loop {
            let lead = *self.buckets.iter().filter_map(|bucket| Some(&bucket.last()?.0)).max()?;
            let alike = self.buckets.iter_mut().filter_map(|bucket| bucket.pop_if(|term| term.0 == lead));
            let sum = alike.map(|term| term.1).reduce(|a, b| ring.add(&a, &b))?;
            if !ring.is_zero(&sum) {
                return Some((lead, sum));
            }
        }
    }
}
