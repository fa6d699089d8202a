//! The generators from which a polynomial was derived.

use smallvec::SmallVec;

#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// A set of generators, by their numbers.
    words: SmallVec<[u64; 2]>,
    pub(super) line: Option<u32>,
}

impl Origin {
    pub fn of(generator: usize) -> Origin {
        let mut words = SmallVec::from_elem(0, generator / 64);
        words.push(1 << (generator % 64));
        Origin { words, line: None }
    }

    pub(super) fn absorb(&mut self, other: &Origin) {
        if self.words.len() < other.words.len() {
            self.words.resize(other.words.len(), 0);
        }
        for (index, word) in other.words.iter().enumerate() {
            self.words[index] |= word;
        }
    }

    pub(super) fn meets(&self, other: &Origin) -> bool {
        self.words.iter().zip(&other.words).any(|(own, theirs)| own & theirs != 0)
    }

    pub fn generators(&self) -> impl Iterator<Item = usize> + '_ {
        (0..64 * self.words.len()).filter(|index| self.words[index / 64] >> (index % 64) & 1 == 1)
    }

    /// The polynomial's place in the [`Derivation`](super::Derivation), if one is recorded.
    #[inline]
    pub fn line(&self) -> Option<usize> {
        self.line.map(|line| line as usize)
    }
}
