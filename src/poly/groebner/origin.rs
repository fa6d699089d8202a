//! The generators from which a polynomial was derived.

use smallvec::SmallVec;

/// A set of generators, by their numbers.
#[derive(Clone, Debug, Default)]
pub struct Origin(SmallVec<[u64; 2]>);

impl Origin {
    pub fn of(generator: usize) -> Origin {
        let mut words = SmallVec::from_elem(0, generator / 64);
        words.push(1 << (generator % 64));
        Origin(words)
    }

    pub(super) fn absorb(&mut self, other: &Origin) {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        for (index, word) in other.0.iter().enumerate() {
            self.0[index] |= word;
        }
    }

    pub fn generators(&self) -> impl Iterator<Item = usize> + '_ {
        (0..64 * self.0.len()).filter(|index| self.0[index / 64] >> (index % 64) & 1 == 1)
    }
}
