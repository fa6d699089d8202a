//! What each strategy of a race does. Strategy 0 is the options as they are.

use super::options::NraEngine;
use super::{BvEngine, CellApprox, Options};
use crate::bv_blast::{Aim, Tactic};
use crate::engine::cone::{DEFAULT_DEPTH, refute};
use crate::nra_cell::Settings;
use crate::theory::Setup;

impl Options {
    /// The options that one job runs with. An engine that the user chose stays.
    pub(super) fn of_job(&self, job: u16) -> Options {
        let strategy = self.strategy.wrapping_add(job);
        let mut options = Options { jobs: 1, strategy, seed: self.seed.wrapping_add(strategy.into()), ..self.clone() };
        let (bv_engine, nra_engine) = match strategy {
            1 => (BvEngine::Bitblast, NraEngine::Auto),
            2 => (BvEngine::Algebra, NraEngine::Incomplete),
            _ => (BvEngine::Auto, NraEngine::Auto),
        };
        if self.bv_engine == BvEngine::Auto {
            options.bv_engine = bv_engine;
        }
        if self.nra_engine == NraEngine::Auto {
            options.nra_engine = nra_engine;
        }
        if self.cell_approx == CellApprox::default() && strategy % 4 == 3 {
            options.cell_approx = CellApprox::Off;
        }
        options
    }

    /// A core with every final check that the choice of engines allows.
    pub(crate) fn setup(&self) -> Setup {
        let cells = Settings { cell_approx: self.cell_approx, seed: self.seed };
        Setup {
            tactic: self.tactic(),
            cells: (self.nra_engine != NraEngine::Incomplete).then_some(cells),
            cone: Some(|terms, formulas, budget| refute(terms, formulas, DEFAULT_DEPTH, budget)),
            groebner: self.bv_engine != BvEngine::Bitblast,
            ..Setup::default()
        }
    }

    pub(super) fn tactic(&self) -> Tactic {
        Tactic { seed: self.seed, aim: if self.strategy % 2 == 1 { Aim::Model } else { Aim::Either } }
    }
}
