//! What a user can set.

use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::base::budget::{Budget, MILLISECOND};
pub use crate::nra_cell::CellApprox;

/// Limits and engine choices. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Wall time for each query. Past it, the answer is `unknown`.
    pub timeout: Option<Duration>,
    /// Resident memory of the process during a query. Past it, the answer is `unknown`. Enforced on Linux only.
    pub memory_megabytes: Option<u64>,
    /// Counted work for each query, in units of very roughly a microsecond. Past it, the answer is `unknown`, and
    /// that is the same in every run. Only one job runs under this limit.
    pub resource_limit: Option<u64>,
    /// Whether statistics go to standard error when a script ends.
    pub stats: bool,
    /// How bit-vector formulas are decided.
    pub bv_engine: BvEngine,
    /// How nonlinear real formulas are decided.
    pub nra_engine: NraEngine,
    /// How NLSAT simplifies the boundaries of its cells.
    pub cell_approx: CellApprox,
    /// The seed of every random choice.
    pub seed: u64,
    /// How many strategies race, each on a thread. Zero counts as one.
    pub jobs: u16,
    /// The strategy of the first job. Each further job takes the next one. Zero is the best alone.
    pub strategy: u16,
    /// Whether the steps that lead to `unsat` are audited. If an audit fails, the answer is `unknown`.
    pub self_check: bool,
}

impl Options {
    /// A fresh budget with these limits.
    pub(crate) fn budget(&self, interrupt: &Arc<AtomicBool>) -> Budget {
        let memory = self.memory_megabytes.map(|megabytes| megabytes.saturating_mul(1 << 20));
        let work = self.resource_limit.map(|units| units.saturating_mul(MILLISECOND / 1000));
        Budget::new(self.timeout, memory, Arc::clone(interrupt)).with_work_limit(work).with_audits(self.self_check)
    }
}

/// How bit-vector formulas are decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BvEngine {
    /// Algebra and bit-blasting in turn.
    #[default]
    Auto,
    /// Never bit-blast, and answer `unknown` where algebra cannot decide.
    Algebra,
    /// Only bit-blast.
    Bitblast,
}

/// How nonlinear real formulas are decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NraEngine {
    /// NLSAT and the incomplete engines in turn.
    #[default]
    Auto,
    /// Only NLSAT.
    Nlsat,
    /// Never NLSAT, so the answer may be `unknown` or not come.
    Incomplete,
}

/// Gives an enum the names that flags and `set-option` use.
macro_rules! named {
    ($type:ident { $($variant:ident = $name:literal),* }) => {
        impl FromStr for $type {
            type Err = String;
            fn from_str(name: &str) -> Result<$type, String> {
                match name {
                    $($name => Ok($type::$variant),)*
                    _ => Err(format!("expected one of {}", [$($name),*].join(", "))),
                }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.write_str(match self {
                    $($type::$variant => $name,)*
                })
            }
        }
    };
}
named!(BvEngine { Auto = "auto", Algebra = "algebra", Bitblast = "bitblast" });
named!(NraEngine { Auto = "auto", Nlsat = "nlsat", Incomplete = "incomplete" });
named!(CellApprox { Dynamic = "dynamic", Simple = "simple", Off = "off" });
