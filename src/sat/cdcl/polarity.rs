//! Which truth values of which literals the formula can gain by.
//!
//! CaDiCaL gives every variable a value, also one that no clause needs. A theory has to make an atom true only if
//! some clause in force may rest on its being true: a formula is monotone in the others, so whatever value they
//! have in the theory's model does no harm. Leaving them out spares the theory most conflicts on idle atoms, and all
//! on those of earlier queries.

use crate::sat::Lit;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    #[default]
    Never,
    /// While some assumption lasts.
    Assumed,
    Always,
}

#[derive(Default)]
pub(super) struct Polarity {
    /// By literal.
    needs: Vec<Need>,
    /// The literals that were raised to `Need::Assumed`, in order.
    trail: Vec<Lit>,
    /// The assumptions in force, each with the length of the trail before it.
    assumptions: Vec<(Lit, usize)>,
    /// Literals that were true already when the theory came to need them.
    pub late: Vec<Lit>,
}

impl Polarity {
    #[inline]
    pub fn need(&self, lit: Lit) -> Need {
        self.needs.get(lit.index()).copied().unwrap_or_default()
    }

    pub fn raise(&mut self, lit: Lit, need: Need) {
        self.needs.resize(self.needs.len().max(lit.index() + 1), Need::Never);
        self.needs[lit.index()] = need;
        self.trail.extend((need == Need::Assumed).then_some(lit));
    }

    /// Keeps the assumptions in force that the new ones begin with, and returns their number.
    pub fn retain(&mut self, assumptions: &[Lit]) -> usize {
        let common = self.assumptions.iter().zip(assumptions).take_while(|(old, new)| old.0 == **new).count();
        let start = self.assumptions.drain(common..).next().map_or(self.trail.len(), |(_, start)| start);
        for lit in self.trail.drain(start..) {
            if self.needs[lit.index()] == Need::Assumed {
                self.needs[lit.index()] = Need::Never;
            }
        }
        common
    }

    /// What is raised to `Need::Assumed` from now on lasts as long as this assumption.
    pub fn open(&mut self, assumption: Lit) {
        self.assumptions.push((assumption, self.trail.len()));
    }
}
