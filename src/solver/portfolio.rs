//! Races strategies on threads, for `Options::jobs`.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use super::Options;
use super::query::solve_copy;
use crate::base::budget::{Budget, MILLISECOND, Stop, resident_bytes};
use crate::base::stats::Stats;
use crate::term::{Outcome, Term, Terms};

/// Polynomial algorithms recurse over variables. Only the part of a stack that is used takes memory.
const STACK_BYTES: usize = 256 << 20;
/// A query with less work to spend than this is a step of some other search, and not worth a thread.
const LEAST_WORK: u64 = 50 * MILLISECOND;
/// Without a memory limit there may still be one from outside, often 1 GB for a short run. So the other jobs give way
/// when the process has this much for each job. They come back after a pause, and both figures double each time.
const BYTES_PER_JOB: u64 = 384 << 20;
const FIRST_PAUSE: Duration = Duration::from_secs(15);

/// Runs a job other than the first on the memory that it may fill, which leaves room for the first.
fn giving_way<T>(
    limit: Option<u64>,
    jobs: u16,
    mut pause: impl FnMut(Duration),
    mut run: impl FnMut(u64) -> Result<T, Stop>,
) -> Result<T, Stop> {
    if let Some(bytes) = limit {
        return run(bytes / 4 * 3);
    }
    // A large process, such as one that the library is part of, may double.
    let mut bytes = (BYTES_PER_JOB * u64::from(jobs)).max(2 * resident_bytes().unwrap_or(0));
    let mut time = FIRST_PAUSE;
    loop {
        match run(bytes) {
            Err(Stop::Memory) => pause(time),
            result => return result,
        }
        (bytes, time) = (bytes.saturating_mul(2), time.saturating_mul(2));
    }
}

pub(super) fn solve(
    terms: &Terms,
    formulas: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    // Which thread wins does not repeat, and under a resource limit the answer must.
    if options.jobs < 2 || options.resource_limit.is_some() || budget.remaining() < LEAST_WORK {
        return solve_copy(terms, formulas, &options.of_job(0), budget, stats);
    }
    let (stop, has_first_ended) = (&Arc::<AtomicBool>::default(), &AtomicBool::default());
    let pause = move |time| {
        if !has_first_ended.load(Ordering::Acquire) {
            thread::park_timeout(time);
        }
    };
    let (sender, reports) = channel();
    let (work, memory, is_audited) = (budget.remaining(), budget.memory_bytes(), budget.is_audited());
    thread::scope(|scope| {
        let mut jobs = Vec::new();
        for job in 0..options.jobs {
            let (sender, own) = (sender.clone(), options.of_job(job));
            let run = move || {
                let (mut stats, mut used) = (Stats::default(), 0);
                let mut search = |memory| {
                    let budget = Budget::new(None, memory, Arc::clone(stop)).with_audits(is_audited).slice(work);
                    let outcome = budget.poll().and_then(|()| solve_copy(terms, formulas, &own, &budget, &mut stats));
                    used = budget.used();
                    budget.close_audits(&mut stats).and(outcome)
                };
                let result = match job {
                    0 => search(memory),
                    _ => giving_way(memory, options.jobs, pause, |bytes| search(Some(bytes))),
                };
                // Nobody listens once another job has won.
                sender.send((job, result, stats, used)).ok();
            };
            match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run) {
                Ok(handle) => jobs.push(handle),
                Err(_) if job == 0 => return Err(Stop::Incomplete("no thread could be started")),
                Err(error) => log::warn!("job {job} has no thread: {error}"),
            }
        }
        drop(sender);
        let end_pauses = || {
            has_first_ended.store(true, Ordering::Release);
            jobs.iter().for_each(|job| job.thread().unpark());
        };
        let mut result = Err(Stop::Incomplete("no strategy decided the formula"));
        // The race also ends with the first job's slice of work, so that the caller is not kept waiting.
        while matches!(result, Err(stop) if stop != Stop::Work) {
            match reports.recv_timeout(Duration::from_millis(2)) {
                Ok((_, Err(Stop::Unsound(fault)), ..)) => result = Err(budget.fail(fault)),
                Ok((job, answer, counted, used)) if answer.is_ok() || job == 0 => {
                    counted.iter().for_each(|(name, count)| stats.add(name, count));
                    stats.add("won-by-other-jobs", (job > 0).into());
                    // An answer stands even if it comes just past a limit.
                    budget.spend(used).ok();
                    result = answer;
                    if result.is_err() {
                        end_pauses();
                    }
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
        end_pauses();
        let panics: Vec<_> = jobs.into_iter().filter_map(|job| job.join().err()).collect();
        match (result, panics.into_iter().next()) {
            (Err(_), Some(panic)) => resume_unwind(panic),
            (result, _) => result,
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
            // Job 0 wins most races, so the other complete strategies also run alone.
            for (jobs, strategy) in [(3, 0), (1, 1), (1, 3)] {
                let options = Options { jobs, strategy, ..Options::default() };
                match solve(terms, &formulas, &options, &Budget::unlimited(), &mut Stats::default()).unwrap() {
                    Outcome::Sat(model) => assert!(holds(terms, &formulas, &model), "seed {seed}"),
                    Outcome::Unsat => assert!(brute_force(terms, &formulas).is_none(), "seed {seed}"),
                }
            }
        }
    }

    #[test]
    fn a_job_that_gave_way_returns_with_more_memory_unless_there_is_a_limit() {
        let tries = |limit| {
            let (mut ceilings, mut pauses) = (Vec::new(), Vec::new());
            let run = |bytes| {
                ceilings.push(bytes);
                if ceilings.len() < 3 { Err(Stop::Memory) } else { Ok(()) }
            };
            let result = giving_way(limit, 2, |time| pauses.push(time), run);
            (result, ceilings, pauses)
        };
        assert_eq!(tries(Some(1000)), (Err(Stop::Memory), vec![750], vec![]));
        let (result, ceilings, pauses) = tries(None);
        assert_eq!((result, pauses), (Ok(()), vec![FIRST_PAUSE, 2 * FIRST_PAUSE]));
        assert!(ceilings[0] >= 2 * BYTES_PER_JOB && ceilings[1..] == [2 * ceilings[0], 4 * ceilings[0]]);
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
