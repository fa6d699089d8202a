//! Races strategies on threads, for `Options::jobs`.

mod sendable;

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use self::sendable::SentModel;
use super::options::NraEngine;
use super::query::solve_copy;
use super::{BvEngine, CellApprox, Options};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

/// Polynomial algorithms recurse over variables. Only the part of a stack that is used takes memory.
const STACK_BYTES: usize = 256 << 20;
/// A query with less work to spend than this is a step of some other search, and not worth a thread.
const LEAST_WORK: u64 = 50 * MILLISECOND;

/// Job 0 is what runs alone, so more jobs lose no answer. An engine that the user chose stays.
fn strategy(options: &Options, job: u16) -> Options {
    let mut strategy = Options { jobs: 1, seed: options.seed.wrapping_add(job.into()), ..options.clone() };
    let (bv_engine, nra_engine) = match job {
        1 => (BvEngine::Bitblast, NraEngine::Incomplete),
        2 => (BvEngine::Algebra, NraEngine::Nlsat),
        _ => (BvEngine::Auto, NraEngine::Auto),
    };
    if options.bv_engine == BvEngine::Auto {
        strategy.bv_engine = bv_engine;
    }
    if options.nra_engine == NraEngine::Auto {
        strategy.nra_engine = nra_engine;
    }
    if options.cell_approx == CellApprox::default() && job % 4 == 3 {
        strategy.cell_approx = CellApprox::Off;
    }
    strategy
}

pub(super) fn solve(
    terms: &Terms,
    formulas: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    if options.jobs < 2 || budget.remaining() < LEAST_WORK {
        return solve_copy(terms, formulas, options, budget, stats);
    }
    let stop = &Arc::<AtomicBool>::default();
    let (sender, reports) = channel();
    let (work, memory, is_audited) = (budget.remaining(), budget.memory_bytes(), budget.is_audited());
    thread::scope(|scope| {
        let mut jobs = Vec::new();
        for job in 0..options.jobs {
            let (sender, options) = (sender.clone(), strategy(options, job));
            // The other jobs give way before the memory that job 0 would have had alone is gone.
            let memory = memory.map(|bytes| if job == 0 { bytes } else { bytes / 4 * 3 });
            let run = move || {
                let budget = Budget::new(None, memory, Arc::clone(stop)).with_audits(is_audited).slice(work);
                let mut stats = Stats::default();
                let result = solve_copy(terms, formulas, &options, &budget, &mut stats).map(|outcome| match outcome {
                    Outcome::Sat(model) => Some(SentModel::new(terms, formulas, &model)),
                    Outcome::Unsat => None,
                });
                let result = budget.close_audits(&mut stats).and(result);
                // Nobody listens once another job has won.
                sender.send((job, result, stats, budget.used())).ok();
            };
            match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run) {
                Ok(handle) => jobs.push(handle),
                Err(_) if job == 0 => return Err(Stop::Incomplete("no thread could be started")),
                Err(error) => log::warn!("job {job} has no thread: {error}"),
            }
        }
        drop(sender);
        let mut result = Err(Stop::Incomplete("no strategy decided the formula"));
        while result.is_err() {
            match reports.recv_timeout(Duration::from_millis(2)) {
                Ok((_, Err(Stop::Unsound(fault)), ..)) => result = Err(budget.fail(fault)),
                Ok((job, answer, counted, used)) if answer.is_ok() || job == 0 => {
                    counted.iter().for_each(|(name, count)| stats.add(name, count));
                    stats.add("won-by-other-jobs", (job > 0).into());
                    // An answer stands even if it comes just past a limit.
                    budget.spend(used).ok();
                    result = answer;
                }
                Ok(_) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if let (Err(_), Err(stop)) = (&result, budget.poll()) {
                result = Err(stop);
                break;
            }
        }
        stop.store(true, Ordering::Relaxed);
        let panics: Vec<_> = jobs.into_iter().filter_map(|job| job.join().err()).collect();
        match (result, panics.into_iter().next()) {
            (Ok(Some(model)), _) => model.open(budget).map(Outcome::Sat),
            (Ok(None), _) => Ok(Outcome::Unsat),
            (Err(_), Some(panic)) => resume_unwind(panic),
            (Err(stop), None) => Err(stop),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::num::Rational;
    use crate::term::random::{Generator, brute_force, holds};
    use crate::term::{Op, Sort};

    fn race(terms: &Terms, formulas: &[Term], budget: &Budget) -> Result<Outcome, Stop> {
        solve(terms, formulas, &Options { jobs: 3, ..Options::default() }, budget, &mut Stats::default())
    }

    #[test]
    fn a_race_agrees_with_brute_force() {
        for seed in 0..60 {
            let terms = &mut Terms::default();
            let mut generator = Generator::new(terms, seed, &[Sort::BitVec(3), Sort::BitVec(3), Sort::Bool]);
            let formulas: Vec<Term> = (0..3).map(|_| generator.term(terms, Sort::Bool, 3)).collect();
            match race(terms, &formulas, &Budget::unlimited()).unwrap() {
                Outcome::Sat(model) => assert!(holds(terms, &formulas, &model), "seed {seed}"),
                Outcome::Unsat => assert!(brute_force(terms, &formulas).is_none(), "seed {seed}"),
            }
        }
    }

    #[test]
    fn an_irrational_value_crosses_threads_and_an_interrupt_stops_them() {
        let terms = &mut Terms::default();
        let (x, zero, two) = (terms.var(Sort::Real), terms.rational(Rational::ZERO), terms.rational(2.into()));
        let square = terms.app(Op::Pow(2), &[x]);
        let formulas = [terms.eq(square, two), terms.app(Op::Lt, &[zero, x])];
        let Ok(Outcome::Sat(model)) = race(terms, &formulas, &Budget::unlimited()) else { panic!("no model") };
        assert!(holds(terms, &formulas, &model));

        // Factoring a product of two 60-bit primes would outlast any test.
        let factors = [(); 2].map(|()| terms.var(Sort::BitVec(61))).map(|var| terms.zero_extend(var, 67));
        let primes = [1_000_000_000_000_000_003, 999_999_999_999_999_989].map(|prime| terms.bv_u64(128, prime));
        let [product, known] = [factors, primes].map(|pair| terms.app(Op::BvMul, &pair));
        let formula = terms.eq(product, known);
        let interrupted = Budget::new(None, None, Arc::new(AtomicBool::new(true)));
        assert!(matches!(race(terms, &[formula], &interrupted), Err(Stop::Interrupted)));
    }
}
