//! A circuit that grows from query to query, and keeps its gates, lemmas and learned clauses.

use super::circuit::Circuit;
use super::cnf::Cnf;
use super::graph::{Assignment, Edge, Gate};
use super::justify::Justifier;
use super::justify_allowance;
use super::lower::Lowered;
use super::refine::Backend;
use super::tactic::Tactic;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::BitVec;
use crate::sat::Verdict;
use crate::term::{Sort, Term, Terms};

/// Each time that CaDiCaL has to take over, the gate solver's allowance is halved, at most this many times.
const MAX_MISSES: u32 = 7;
/// Variables of more bits are first tried with small values, since equations between them are costly to reason on.
pub const WIDE: usize = 64;
const NARROW: usize = 24;

#[derive(Default)]
pub struct Incremental {
    tactic: Tactic,
    circuit: Circuit,
    lowered: Lowered,
    asserted: Vec<(Term, Edge)>,
    /// The operands of each operator that is or was abstract, and for each of its outputs its place in that list.
    operands: Vec<Vec<Edge>>,
    operator_of: HashMap<usize, usize>,
    gates: Justifier,
    clauses: Option<Cnf>,
    /// The assumptions of the search that is under way, and what the gate solver has spent on it.
    assumed: Vec<Edge>,
    spent: u64,
    misses: u32,
    /// Values for inputs, from which the gate solver's next search starts.
    hints: HashMap<usize, bool>,
    /// For wide variables, that their high bits are zero. Each is assumed until it takes part in a refutation.
    narrowings: Vec<(Term, Edge)>,
}

impl Incremental {
    pub fn new(tactic: Tactic) -> Incremental {
        Incremental { tactic, ..Incremental::default() }
    }

    pub fn gate_count(&self) -> usize {
        self.circuit.graph.size()
    }

    /// How many clauses the gate solver has learned.
    pub fn conflicts(&self) -> u64 {
        self.gates.conflicts
    }

    /// For each wide variable that has not had to be large so far, an equation that makes it a small one.
    pub fn narrowing_equations(&self, terms: &mut Terms) -> Vec<Term> {
        let equation = |&(var, _): &(Term, Edge)| {
            let small = terms.var(Sort::BitVec(NARROW as u32));
            let extended = terms.zero_extend(small, terms.width(var) - NARROW as u32);
            terms.eq(var, extended)
        };
        self.narrowings.iter().map(equation).collect()
    }

    /// Builds the gates of formulas. After `Stop::Work`, another call goes on.
    pub fn prepare(&mut self, terms: &Terms, formulas: &[Term], budget: &Budget) -> Result<(), Stop> {
        self.lower(terms, formulas, budget).map(drop)
    }

    /// Asserts the formulas for good, or none of them if it fails.
    pub fn assert(&mut self, terms: &Terms, formulas: &[Term], budget: &Budget) -> Result<(), Stop> {
        let edges = self.lower(terms, formulas, budget)?;
        self.circuit.roots.extend(self.circuit.graph.conjuncts(&edges));
        self.asserted.extend(formulas.iter().copied().zip(edges));
        Ok(())
    }

    /// Makes the next search try this value first for a variable.
    pub fn suggest(&mut self, terms: &Terms, var: Term, value: &BitVec, budget: &Budget) -> Result<(), Stop> {
        self.lower(terms, &[var], &budget.unsliced())?;
        self.hints.extend(self.lowered.bits(var).iter().zip(0..).map(|(bit, index)| (bit.node(), value.bit(index))));
        Ok(())
    }

    fn lower(&mut self, terms: &Terms, formulas: &[Term], budget: &Budget) -> Result<Vec<Edge>, Stop> {
        let (known, known_vars) = (self.circuit.abstractions.len(), self.circuit.vars.len());
        let edges = self.lowered.extend(&mut self.circuit, terms, formulas, budget);
        for abstraction in &self.circuit.abstractions[known..] {
            for output in abstraction.outputs.iter().filter(|it| self.circuit.graph.gate(it.node()) == Gate::Input) {
                self.operator_of.entry(output.node()).or_insert(self.operands.len());
            }
            self.operands.push(abstraction.operands.concat());
        }
        for (var, word) in self.circuit.vars[known_vars..].iter().filter(|(_, word)| word.len() > WIDE) {
            self.narrowings.push((*var, self.circuit.graph.is_zero(&word[NARROW..])));
        }
        edges
    }

    /// After `Stop::Work`, another call goes on where this one stopped.
    pub fn solve(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Verdict, Stop> {
        let assumed = self.lower(terms, assumptions, budget)?;
        if assumed != self.assumed {
            (self.assumed, self.spent) = (assumed, 0);
        }
        stats.max("blast-gates", self.gate_count() as u64);
        loop {
            let assumed: Vec<Edge> =
                self.assumed.iter().copied().chain(self.narrowings.iter().map(|it| it.1)).collect();
            let (satisfiable, by_gates) = self.search(&assumed, budget, stats)?;
            let backend: &mut dyn Backend = match &mut self.clauses {
                Some(clauses) if !by_gates => clauses,
                _ => &mut self.gates,
            };
            if !satisfiable {
                let failed = backend.failed(&assumed);
                let (own, narrowings) = failed.split_at(failed.partition_point(|&index| index < self.assumed.len()));
                if narrowings.is_empty() {
                    return Ok(Verdict::Unsat(own.to_vec()));
                }
                stats.add("blast-widenings", narrowings.len() as u64);
                narrowings.iter().rev().for_each(|index| _ = self.narrowings.remove(index - self.assumed.len()));
                continue;
            }
            if !by_gates {
                let inputs = self.circuit.vars.iter().flat_map(|(_, word)| word).map(|bit| bit.node());
                self.hints
                    .extend(inputs.chain(self.operator_of.keys().copied()).map(|node| (node, backend.input(node))));
            }
            let model = self.circuit.model(terms, |input| backend.input(input.node()));
            budget.unsliced().spend(20 * self.circuit.vars.len() as u64)?;
            if self.circuit.abstractions.is_empty() {
                return Ok(Verdict::Sat(model));
            }
            // A wrong product does no harm if the formulas hold with the right one too.
            let formulas: Vec<Term> = assumptions.iter().copied().chain(self.asserted.iter().map(|it| it.0)).collect();
            if model.satisfies(terms, &formulas, &budget.unsliced())? {
                return Ok(Verdict::Sat(model));
            }
            let assignment = self.circuit.graph.evaluate(|node| backend.input(node));
            let needed = self.needed_nodes(&assignment);
            let is_needed = |edge: &Edge| !edge.is_constant() && needed[edge.node()];
            if !self.circuit.refine(&assignment, |it| it.outputs.iter().any(is_needed), budget, stats)? {
                return Err(Stop::Incomplete("the circuit disagrees with the formula"));
            }
        }
    }

    /// Whether the circuit is satisfiable, and whether the gate solver found that out before CaDiCaL was called.
    fn search(&mut self, assumed: &[Edge], budget: &Budget, stats: &mut Stats) -> Result<(bool, bool), Stop> {
        let Circuit { graph, roots, .. } = &self.circuit;
        let allowance = justify_allowance(&self.circuit) >> self.misses;
        if self.spent < allowance {
            let (start, hints) = (budget.used(), std::mem::take(&mut self.hints));
            if !hints.is_empty() {
                self.gates.start_from(graph, |node| hints.get(&node).copied(), budget)?;
            }
            let result = self.gates.satisfy(graph, roots, assumed, &budget.slice(allowance - self.spent));
            self.spent += budget.used() - start;
            stats.max("blast-gate-conflicts", self.gates.conflicts);
            match result {
                Ok(satisfiable) => {
                    (self.spent, self.misses) = (0, self.misses.saturating_sub(1));
                    return Ok((satisfiable, true));
                }
                Err(Stop::Work) if budget.remaining() > 0 => {}
                Err(stop) => return Err(stop),
            }
        }
        let clauses = self.clauses.get_or_insert_with(|| Cnf::new(self.tactic));
        let result = clauses.satisfy(graph, roots, assumed, budget);
        stats.max("blast-variables", clauses.encoder.variables);
        stats.max("blast-clauses", clauses.encoder.clauses);
        let satisfiable = result?;
        (self.spent, self.misses) = (0, MAX_MISSES.min(self.misses + 1));
        Ok((satisfiable, false))
    }

    /// Marks nodes whose values suffice to make the formulas true. An operator's output needs all its operands.
    fn needed_nodes(&self, assignment: &Assignment) -> Vec<bool> {
        let graph = &self.circuit.graph;
        let (mut needed, mut entered) = (vec![false; graph.size()], vec![false; self.operands.len()]);
        let mut pending: Vec<Edge> = self.asserted.iter().map(|it| it.1).chain(self.assumed.iter().copied()).collect();
        while let Some(edge) = pending.pop() {
            if std::mem::replace(&mut needed[edge.node()], true) {
                continue;
            }
            match graph.gate(edge.node()) {
                Gate::Input => {
                    if let Some(&operator) = self.operator_of.get(&edge.node())
                        && !std::mem::replace(&mut entered[operator], true)
                    {
                        pending.extend(&self.operands[operator]);
                    }
                }
                Gate::And(operands) if !assignment.value(edge.plain()) => {
                    let reasons = operands.into_iter().filter(|&it| !assignment.value(it));
                    pending.extend(reasons.min_by_key(|it| !needed[it.node()]));
                }
                Gate::Mux([c, t, e]) => pending.extend([c, if assignment.value(c) { t } else { e }]),
                gate => pending.extend(gate.operands()),
            }
        }
        needed
    }
}
