//! Conflict analysis.

use super::{Lit, Reason, Search};
use crate::HashSet;
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::constraint::Constraint;

/// How deep minimisation follows reasons.
const MINIMISATION_DEPTH: u32 = 20;
/// MiniSat's value: a conflict counts half as much as the one that comes 14 later.
const ACTIVITY_DECAY: f64 = 0.95;

impl Search {
    /// Learns from a valid clause whose literals are all false, and backtracks.
    pub(super) fn learn(&mut self, conflict: Vec<Lit>, budget: &Budget) -> Result<(), Stop> {
        debug_assert!(conflict.iter().all(|&lit| self.value(lit) < 0));
        self.conflicts += 1;
        self.counters.conflicts += 1;
        let level = conflict.iter().map(|&lit| self.level(lit)).max().unwrap_or(0);
        if level == 0 {
            self.refuted = true;
            return Ok(());
        }
        self.backtrack(level);
        let mut marked = Vec::new();
        let (mut clause, mut lower) = self.resolve(conflict, level, &mut marked);
        let work = self.bump(&marked);
        lower.retain(|&lit| !self.is_implied(lit, 0, &mut marked));
        marked.iter().for_each(|lit| self.vars[lit.var()].seen = false);
        if self.denies_pin(&clause) {
            return self.widen_pin(budget);
        }
        lower.sort_by_key(|&lit| std::cmp::Reverse(self.level(lit)));
        let is_asserting = clause.len() == 1;
        clause.sort_by(|a, b| self.activity.score(b.var()).total_cmp(&self.activity.score(a.var())));
        clause.append(&mut lower);
        let first = clause[0];
        if is_asserting {
            self.backtrack(clause.get(1).map_or(0, |&lit| self.level(lit)));
            let reason = if clause.len() == 1 { Reason::Decision } else { Reason::Clause(self.add_clause(clause)) };
            self.assign(first, reason);
        } else {
            // One real decision falsified several literals. Deciding one of them forbids that value.
            self.backtrack(level - 1);
            self.add_clause(clause);
            self.open_level(first);
        }
        budget.spend(30 + work + 6 * marked.len() as u64)
    }

    /// Resolves until the clause has one literal of this level, or only evaluated ones. Returns those, and the rest.
    fn resolve(&mut self, mut reason: Vec<Lit>, level: u32, marked: &mut Vec<Lit>) -> (Vec<Lit>, Vec<Lit>) {
        let (mut top, mut lower) = (Vec::new(), Vec::new());
        let (mut open, mut at) = (0, self.trail.len());
        loop {
            for lit in reason.drain(..) {
                let state = &mut self.vars[lit.var()];
                if state.level == 0 || std::mem::replace(&mut state.seen, true) {
                    continue;
                }
                marked.push(lit);
                match state.reason {
                    _ if state.level < level => lower.push(lit),
                    Reason::Evaluation => top.push(lit),
                    _ => open += 1,
                }
            }
            if open == 0 {
                return (top, lower);
            }
            at -= 1;
            while !self.vars[self.trail[at].var()].seen {
                at -= 1;
            }
            let lit = self.trail[at];
            open -= 1;
            if open == 0 && top.is_empty() {
                return (vec![!lit], lower);
            }
            if let Reason::Clause(clause) = self.vars[lit.var()].reason {
                self.clauses[clause as usize].used = self.conflicts;
            }
            self.add_reason(lit, &mut reason);
        }
    }

    /// After an assumption was found false: the indices of the assumptions that cannot hold together, and the
    /// constraints on the given values under which that is so (MiniSat's `analyzeFinal`).
    pub fn final_conflict(&self) -> (Vec<usize>, Vec<Constraint>) {
        let assumptions = &self.strategy.assumptions;
        let failed = *assumptions.iter().find(|&&lit| self.value(lit) < 0).expect("the clauses alone are satisfiable");
        let (mut pending, mut seen, mut cell) = (vec![failed], HashSet::default(), Vec::new());
        while let Some(lit) = pending.pop() {
            if self.level(lit) > 0 && seen.insert(!lit) {
                let is_evaluated = self.vars[lit.var()].reason == Reason::Evaluation;
                cell.extend(self.constraint(!lit).filter(|_| is_evaluated).map(|(_, constraint)| constraint));
                self.add_reason(!lit, &mut pending);
            }
        }
        cell.sort_unstable();
        let is_needed = |&index: &usize| assumptions[index] == failed || seen.contains(&assumptions[index]);
        ((0..assumptions.len()).filter(is_needed).collect(), cell)
    }

    /// Adds the false literals that imply a true one.
    fn add_reason(&self, lit: Lit, reason: &mut Vec<Lit>) {
        match self.vars[lit.var()].reason {
            Reason::Clause(clause) => {
                reason.extend(self.clauses[clause as usize].lits.iter().filter(|&&other| other != lit))
            }
            Reason::Siblings => self.sibling_reason(lit, reason),
            Reason::Decision | Reason::Evaluation => {}
        }
    }

    /// Whether the false literal follows from marked ones.
    fn is_implied(&mut self, lit: Lit, depth: u32, marked: &mut Vec<Lit>) -> bool {
        if depth > MINIMISATION_DEPTH || matches!(self.vars[lit.var()].reason, Reason::Decision | Reason::Evaluation) {
            return false;
        }
        let mut reason = Vec::new();
        self.add_reason(!lit, &mut reason);
        for other in reason {
            if self.level(other) > 0 && !self.vars[other.var()].seen {
                if !self.is_implied(other, depth + 1, marked) {
                    return false;
                }
                self.vars[other.var()].seen = true;
                marked.push(other);
            }
        }
        true
    }

    /// Raises the activity of the literals of a conflict and of their real variables. Returns the work done.
    fn bump(&mut self, lits: &[Lit]) -> u64 {
        let mut work = 0;
        for lit in lits {
            self.activity.bump(lit.var(), 1.0);
            let Some((id, _)) = self.vars[lit.var()].atom else { continue };
            for power in self.sample.polys.degrees(self.subjects[id as usize].subject.poly) {
                self.activity.bump(power.var as usize, 1.0);
                work += 1;
            }
        }
        self.activity.decay(ACTIVITY_DECAY);
        work
    }
}
