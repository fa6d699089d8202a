//! How the bit-blaster searches. The jobs of a race differ in this, since a seed alone hardly varies CaDiCaL.

use std::ffi::CStr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Aim {
    /// A model or a refutation, by every method in turn.
    #[default]
    Either,
    /// A model, by CaDiCaL from the start. It refutes too, but more slowly.
    Model,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Tactic {
    pub seed: u64,
    pub aim: Aim,
}

impl Tactic {
    /// Whether gates get both directions of their definitions. Saved phases then describe a run of the circuit.
    pub(super) fn defines_fully(self) -> bool {
        self.aim == Aim::Model
    }

    pub(super) fn sat_options(self) -> &'static [(&'static CStr, i32)] {
        // CaDiCaL would look for lucky assignments again on every call.
        match self.aim {
            Aim::Either => &[(c"lucky", 0)],
            // Few restarts, and little time on simplifying.
            Aim::Model => &[(c"lucky", 0), (c"stabilizeonly", 1), (c"elimeffort", 10), (c"subsumeeffort", 60)],
        }
    }
}
