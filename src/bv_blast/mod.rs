//! Decides every Boolean and bit-vector formula, through a gate graph and CaDiCaL.

mod abstraction;
mod circuit;
mod circuits;
mod cnf;
mod columns;
mod cover;
mod embedded;
mod enumerate;
mod graph;
mod incremental;
mod justify;
mod lemmas;
mod lower;
mod refine;
mod sweep;
mod tactic;
#[cfg(test)]
mod tests;
mod walk;

use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::term::{Model, Outcome, Term, Terms};
pub use circuit::Circuit;
use cnf::Cnf;
pub use embedded::Embedded;
use enumerate::Enumeration;
pub use graph::{Edge, Gate, Graph};
pub use incremental::{Incremental, WIDE};
pub use justify::Justifier;
pub use lower::Lowered;
use sweep::Sweep;
pub use tactic::{Aim, Tactic};
pub use walk::Walk;

/// Multipliers and dividers with more adder cells than this start abstract. A 32-bit one has 528.
const ABSTRACT_ABOVE: usize = 600;
/// Local search may take twice as long as the least that a circuit would, which is this much for each bit of a term.
const WORK_PER_BIT: u64 = 10;
/// If local search finds a model at all, it finds one early.
const MAX_WALK_WORK: u64 = 100 * MILLISECOND;
/// The work for one proof in the first sweep, and the factor for each further sweep. Most merges are local, and cheap.
const PROOF_WORK: u64 = 2 * MILLISECOND;
const PROOF_GROWTH: u64 = 8;
/// A longer proof is no longer local, and CaDiCaL does it better.
const MAX_PROOF_WORK: u64 = 200 * MILLISECOND;
/// Merges can go on paying for a sweep for longer than CaDiCaL would need without them.
const SWEEP_WORK: u64 = 500 * MILLISECOND;

/// A method at work, with its allowance of work. When that is spent, the method is dropped with its memory.
type Running = Option<(Stage, u64)>;
/// Starts a method, unless it does not apply.
type Start = fn(&mut Blaster, &Terms, &Budget, &mut Stats) -> Result<Running, Stop>;

const BY_CADICAL: &str = "blasted-by-cadical";
const BY_ENUMERATION: &str = "blasted-by-enumeration";
/// The quickest to start goes first. Each has one turn, since it changes the circuit for those after it.
const METHODS: [(&str, Start); 5] = [
    ("blasted-by-local-search", Blaster::start_walk),
    ("blasted-by-gate-solver", Blaster::start_justifier),
    ("blasted-by-sweeping", Blaster::start_sweep),
    (BY_CADICAL, Blaster::start_cadical),
    (BY_ENUMERATION, |this, _, _, _| Ok(this.enumeration.take().map(|it| (Stage::Enumerate(it), u64::MAX)))),
];

enum Stage {
    Walk(Box<Walk>),
    Justify(Box<Justifier>),
    Sweep(Box<Sweep>),
    Clauses(Box<Cnf>),
    Enumerate(Box<Enumeration>),
}

/// The bit-blasting engine. It builds nothing until it first runs.
#[derive(Default)]
pub struct Blaster {
    assertions: Vec<Term>,
    tactic: Tactic,
    circuit: Circuit,
    has_circuit: bool,
    /// The index in `METHODS` of the first that is not over.
    method: usize,
    running: Running,
    /// Made when CaDiCaL starts, since its cost sets CaDiCaL's allowance.
    enumeration: Option<Box<Enumeration>>,
    /// Why the formula is beyond every method.
    refusal: Option<Stop>,
}

impl Blaster {
    pub fn new(assertions: &[Term], tactic: Tactic) -> Blaster {
        Blaster { assertions: assertions.to_vec(), tactic, ..Blaster::default() }
    }

    /// After `Stop::Work`, another call goes on where this one stopped.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let (terms, takes_all) = (&*terms, self.tactic.aim == Aim::Either);
        let methods = (self.method..METHODS.len()).filter(|&index| takes_all || METHODS[index].0 == BY_CADICAL);
        // A method ends its own turn, since it knows its allowance only once it has started.
        let turn = |index: usize| {
            Turn::new(METHODS[index].0, Share::new(u64::MAX, 0), move |this: &mut Blaster, budget, stats| {
                let result = this.refusal.map_or_else(|| this.resume(index, terms, budget, stats), Err);
                this.refusal = result.as_ref().err().copied().filter(|stop| matches!(stop, Stop::Incomplete(_)));
                result?.ok_or(Stop::Incomplete("no method of the bit-blaster is left"))
            })
        };
        take_turns(methods.map(turn).collect(), self, budget, stats)
    }

    /// `None` once the method is over without an answer.
    fn resume(
        &mut self,
        method: usize,
        terms: &Terms,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Option<Outcome>, Stop> {
        if self.running.is_none() {
            (self.method, self.running) = (method, METHODS[method].1(self, terms, &budget.unsliced(), stats)?);
        } else if method != self.method {
            // The circuit must not change under a method that is still at work.
            return Err(Stop::Work);
        }
        while let Some((stage, allowance)) = &mut self.running {
            stats.max("blast-gates", self.circuit.graph.size() as u64);
            budget.spend(0)?;
            let (slice, start) = (budget.slice(*allowance), budget.used());
            let result = stage.run(&mut self.circuit, terms, &self.assertions, &slice, stats);
            *allowance = allowance.saturating_sub(budget.used() - start);
            match result {
                Ok(None) => {}
                Err(Stop::Work) if *allowance == 0 => {}
                result => return result,
            }
            if let Some((Stage::Sweep(sweep), _)) = self.running.take() {
                self.running = self.finish_sweep(*sweep, &budget.unsliced(), stats)?;
            }
        }
        self.method += 1;
        Ok(None)
    }

    fn start_walk(&mut self, terms: &Terms, budget: &Budget, _: &mut Stats) -> Result<Running, Stop> {
        let start = budget.used();
        let walk = Walk::new(terms, &self.assertions, &Model::default(), self.tactic.seed, budget)?;
        let bits: u64 = terms.post_order(&self.assertions).iter().map(|&it| u64::from(terms.width(it))).sum();
        let allowance = 2 * (budget.used() - start + WORK_PER_BIT * bits);
        Ok(Some((Stage::Walk(Box::new(walk)), allowance.min(MAX_WALK_WORK))))
    }

    fn start_justifier(&mut self, terms: &Terms, budget: &Budget, stats: &mut Stats) -> Result<Running, Stop> {
        self.lower(terms, budget, stats)?;
        Ok(Some((Stage::Justify(Box::default()), justify_allowance(&self.circuit))))
    }

    fn start_sweep(&mut self, terms: &Terms, budget: &Budget, stats: &mut Stats) -> Result<Running, Stop> {
        self.lower(terms, budget, stats)?;
        Ok(Some(self.sweep(PROOF_WORK)))
    }

    fn sweep(&self, proof_work: u64) -> (Stage, u64) {
        (Stage::Sweep(Box::new(Sweep::new(&self.circuit, proof_work, self.tactic.seed))), SWEEP_WORK)
    }

    /// Takes over the merges, and starts a sweep with longer proofs if that is likely to find more.
    fn finish_sweep(&mut self, sweep: Sweep, budget: &Budget, stats: &mut Stats) -> Result<Running, Stop> {
        let (proof_work, is_promising) = (PROOF_GROWTH * sweep.proof_work, sweep.is_promising());
        stats.add("blast-swept-gates", sweep.merged);
        sweep.finish(&mut self.circuit);
        self.circuit.simplify(budget)?;
        Ok((is_promising && proof_work <= MAX_PROOF_WORK).then(|| self.sweep(proof_work)))
    }

    /// Where enumeration is feasible, CaDiCaL gets half of its cost first.
    fn start_cadical(&mut self, terms: &Terms, budget: &Budget, stats: &mut Stats) -> Result<Running, Stop> {
        self.lower(terms, budget, stats)?;
        let Circuit { graph, roots, abstractions, .. } = &self.circuit;
        if self.tactic.aim == Aim::Either && abstractions.is_empty() && !is_switched_off(BY_ENUMERATION) {
            self.enumeration = Enumeration::new(graph, roots).map(Box::new);
        }
        let allowance = self.enumeration.as_ref().map_or(u64::MAX, |it| it.cost() / 2);
        Ok(Some((Stage::Clauses(Box::new(Cnf::new(self.tactic))), allowance)))
    }

    /// Builds the circuit, unless it is there.
    fn lower(&mut self, terms: &Terms, budget: &Budget, stats: &mut Stats) -> Result<(), Stop> {
        if !self.has_circuit {
            self.circuit = lower::lower(terms, &self.assertions, ABSTRACT_ABOVE, budget)?;
            stats.max("blast-abstractions", self.circuit.abstractions.len() as u64);
            self.circuit.simplify(budget)?;
            self.has_circuit = true;
        }
        Ok(())
    }
}

impl Stage {
    /// `None` if the stage is over without an answer.
    fn run(
        &mut self,
        circuit: &mut Circuit,
        terms: &Terms,
        assertions: &[Term],
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Option<Outcome>, Stop> {
        let found = match self {
            Stage::Walk(walk) => {
                let result = walk.run(terms, budget);
                stats.add("blast-moves", std::mem::take(&mut walk.moves));
                return result.map(|model| Some(Outcome::Sat(model)));
            }
            Stage::Justify(solver) => {
                let result = circuit.solve(&mut **solver, terms, assertions, budget, stats);
                stats.max("blast-gate-conflicts", solver.conflicts);
                return result.map(Some);
            }
            Stage::Sweep(sweep) => sweep.run(circuit, budget)?,
            Stage::Clauses(cnf) => {
                let result = circuit.solve(&mut **cnf, terms, assertions, budget, stats);
                stats.max("blast-variables", cnf.encoder.variables);
                stats.max("blast-clauses", cnf.encoder.clauses);
                return result.map(Some);
            }
            Stage::Enumerate(enumeration) => {
                stats.max("blast-enumerations", 1);
                match enumeration.run(&circuit.graph, budget)? {
                    None => return Ok(Some(Outcome::Unsat)),
                    found => found,
                }
            }
        };
        Ok(found.map(|assignment| Outcome::Sat(circuit.model(terms, |edge| assignment.value(edge)))))
    }
}

/// CaDiCaL overtakes the gate solver after a few thousand conflicts, which take longer in a larger circuit. Past
/// about 60,000 gates the second line is the lower: a conflict then touches only a part of the circuit.
fn justify_allowance(circuit: &Circuit) -> u64 {
    let gates = circuit.graph.size() as u64;
    (20 * MILLISECOND + 1200 * gates).min(700 * MILLISECOND + 100 * gates)
}

/// Lowers the assertions and encodes them as clauses, and returns how many there are.
#[cfg(feature = "internals")]
pub fn count_clauses(terms: &Terms, assertions: &[Term], budget: &Budget) -> Result<u64, Stop> {
    let mut circuit = lower::lower(terms, assertions, usize::MAX, budget)?;
    circuit.simplify(budget)?;
    let mut cnf = Cnf::new(Tactic::default());
    cnf.assert(&circuit.graph, &circuit.roots, budget)?;
    Ok(cnf.encoder.clauses)
}
