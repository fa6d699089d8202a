//! Decides every Boolean and bit-vector formula, through a gate graph and CaDiCaL.

mod abstraction;
mod circuit;
mod circuits;
mod cnf;
mod columns;
mod cover;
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

use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::stats::Stats;
use crate::term::{Outcome, Term, Terms};
use circuit::Circuit;
use cnf::Cnf;
use enumerate::Enumeration;
pub use incremental::{Incremental, Verdict, WIDE};
use justify::Justifier;
use sweep::Sweep;
pub use tactic::{Aim, Tactic};
use walk::Walk;

/// Multipliers and dividers with more adder cells than this start abstract. A 32-bit one has 528.
const ABSTRACT_ABOVE: usize = 600;
/// The same for the first, short attempt, which hopes to need none of them.
const SKETCH_ABOVE: usize = 100;
/// The work for one proof in the first sweep. Each further sweep allows eight times as much.
const PROOF_WORK: u64 = 2 * MILLISECOND;
/// Merges can go on paying for a sweep for longer than CaDiCaL would need without them.
const SWEEP_WORK: u64 = 500 * MILLISECOND;
const MAX_PROOF_WORK: u64 = 200 * MILLISECOND;

/// The methods in the order in which they are tried, the quickest to start first. Each but the last has an allowance
/// of work, and is dropped with its memory when that is spent.
enum Stage {
    Start,
    Walk(Box<Walk>),
    /// On a circuit whose middle-sized multipliers are abstract too.
    Sketch(Box<Justifier>),
    Justify(Box<Justifier>),
    Sweep(Box<Sweep>),
    /// With the enumeration that follows, if that is feasible.
    Clauses(Box<Cnf>, Option<Box<Enumeration>>),
    Enumerate(Box<Enumeration>),
}

/// The bit-blasting engine. It builds nothing until it first runs.
pub struct Blaster {
    assertions: Vec<Term>,
    tactic: Tactic,
    circuit: Circuit,
    stage: Stage,
    /// The work left to this stage.
    allowance: u64,
}

impl Blaster {
    pub fn new(assertions: &[Term], tactic: Tactic) -> Blaster {
        Blaster {
            assertions: assertions.to_vec(),
            tactic,
            circuit: Circuit::default(),
            stage: Stage::Start,
            allowance: 0,
        }
    }

    /// After `Stop::Work`, another call goes on where this one stopped.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        loop {
            while self.allowance == 0 {
                (self.stage, self.allowance) = self.next_stage(terms, &budget.unsliced(), stats)?;
                stats.max("blast-gates", self.circuit.graph.size() as u64);
                budget.spend(0)?;
            }
            let (slice, start) = (budget.slice(self.allowance), budget.used());
            let result = self.run_stage(terms, &slice, stats);
            self.allowance = self.allowance.saturating_sub(budget.used() - start);
            match result {
                Ok(Some(outcome)) => return Ok(outcome),
                Ok(None) => self.allowance = 0,
                Err(Stop::Work) if self.allowance == 0 => {}
                Err(stop) => return Err(stop),
            }
        }
    }

    /// `None` if the stage is over without an answer.
    fn run_stage(&mut self, terms: &Terms, budget: &Budget, stats: &mut Stats) -> Result<Option<Outcome>, Stop> {
        let circuit = &mut self.circuit;
        let found = match &mut self.stage {
            Stage::Start => None,
            Stage::Walk(walk) => {
                let result = walk.run(terms, budget);
                stats.add("blast-moves", std::mem::take(&mut walk.moves));
                return result.map(|model| Some(Outcome::Sat(model)));
            }
            Stage::Sketch(solver) | Stage::Justify(solver) => {
                let result = circuit.solve(&mut **solver, terms, &self.assertions, budget, stats);
                stats.max("blast-gate-conflicts", solver.conflicts);
                return result.map(Some);
            }
            Stage::Sweep(sweep) => sweep.run(circuit, budget)?,
            Stage::Clauses(cnf, _) => {
                let result = circuit.solve(&mut **cnf, terms, &self.assertions, budget, stats);
                stats.max("blast-variables", cnf.variables);
                stats.max("blast-clauses", cnf.clauses);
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

    /// The stage after this one, and its allowance.
    fn next_stage(&mut self, terms: &Terms, budget: &Budget, stats: &mut Stats) -> Result<(Stage, u64), Stop> {
        log::debug!(
            "stage ends at {} ms of work, with {} gates",
            budget.used() / MILLISECOND,
            self.circuit.graph.size()
        );
        let sweep = |circuit, proof_work| {
            (Stage::Sweep(Box::new(Sweep::new(circuit, proof_work, self.tactic.seed))), SWEEP_WORK)
        };
        Ok(match std::mem::replace(&mut self.stage, Stage::Start) {
            Stage::Start if self.tactic.aim == Aim::Model => {
                self.lower(terms, ABSTRACT_ABOVE, budget, stats)?;
                (Stage::Clauses(Box::new(Cnf::new(self.tactic)), None), u64::MAX)
            }
            Stage::Start => {
                let start = budget.used();
                let walk = Walk::new(terms, &self.assertions, self.tactic.seed, budget)?;
                // A walk costs next to nothing beside the circuit that wide terms would need.
                let bits: u64 = terms.post_order(&self.assertions).iter().map(|&it| u64::from(terms.width(it))).sum();
                (Stage::Walk(Box::new(walk)), (2 * (budget.used() - start + 10 * bits)).min(100 * MILLISECOND))
            }
            Stage::Walk(walk) => {
                drop(walk);
                self.lower(terms, SKETCH_ABOVE, budget, stats)?;
                if self.circuit.abstractions.iter().any(|it| it.kind.cost(&it.operands) <= ABSTRACT_ABOVE) {
                    (Stage::Sketch(Box::default()), justify_allowance(&self.circuit) / 2)
                } else {
                    (Stage::Justify(Box::default()), justify_allowance(&self.circuit))
                }
            }
            Stage::Sketch(solver) => {
                drop(solver);
                self.lower(terms, ABSTRACT_ABOVE, budget, stats)?;
                (Stage::Justify(Box::default()), justify_allowance(&self.circuit))
            }
            Stage::Justify(_) => sweep(&self.circuit, PROOF_WORK),
            Stage::Sweep(done) => {
                let (proof_work, is_promising) = (8 * done.proof_work, done.is_promising());
                stats.add("blast-swept-gates", done.merged);
                done.finish(&mut self.circuit);
                self.circuit.simplify(budget)?;
                if is_promising && proof_work <= MAX_PROOF_WORK {
                    return Ok(sweep(&self.circuit, proof_work));
                }
                let Circuit { graph, roots, abstractions, .. } = &self.circuit;
                let enumeration = abstractions.is_empty().then(|| Enumeration::new(graph, roots)).flatten();
                let allowance = enumeration.as_ref().map_or(u64::MAX, |it| it.cost() / 2);
                (Stage::Clauses(Box::new(Cnf::new(self.tactic)), enumeration.map(Box::new)), allowance)
            }
            Stage::Clauses(_, Some(enumeration)) => (Stage::Enumerate(enumeration), u64::MAX),
            last @ (Stage::Clauses(..) | Stage::Enumerate(_)) => (last, u64::MAX),
        })
    }

    fn lower(&mut self, terms: &Terms, abstract_above: usize, budget: &Budget, stats: &mut Stats) -> Result<(), Stop> {
        self.circuit = Circuit::default();
        self.circuit = lower::lower(terms, &self.assertions, abstract_above, budget)?;
        stats.max("blast-abstractions", self.circuit.abstractions.len() as u64);
        self.circuit.simplify(budget)
    }
}

/// CaDiCaL overtakes the gate solver after a few thousand conflicts, which take longer in a larger circuit.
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
    Ok(cnf.clauses)
}
