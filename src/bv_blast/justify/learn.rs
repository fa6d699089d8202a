//! Conflict analysis, restarts and the forgetting of learned clauses.

use super::{Clause, Edge, Justifier, RESTART_UNIT, Reason, TRUE, Watch, literals};
use crate::base::activity::luby;

/// A conflict counts half as much as the one that comes ten later. Queries are short, so the focus must move soon.
const ACTIVITY_DECAY: f64 = 0.93;
/// How deep minimisation follows reasons, which bounds its recursion.
const MAX_MINIMISE_DEPTH: u32 = 48;
/// Clauses that span at most this many decision levels are kept for good.
const CORE_GLUE: u32 = 3;
/// Conflicts between two halvings of the other learned clauses.
const REDUCTION_INTERVAL: u64 = 3000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    None,
    /// In the clause being learned, or implied by it.
    Seen,
    NotImplied,
}

#[derive(Default)]
pub struct Scratch {
    learned: Vec<Edge>,
    marked: Vec<u32>,
    /// For each level, the count of conflicts when a learned clause last had a literal of it.
    level_stamps: Vec<u64>,
}

impl Justifier {
    /// The literal at `index` in a reason's clause.
    #[inline]
    fn antecedent(&self, reason: Reason, index: usize) -> Option<Edge> {
        match reason {
            Reason::Decision => None,
            Reason::Short(edges) => edges.get(index).copied(),
            Reason::Long(clause) => {
                let Clause { start, length, .. } = self.clauses[clause as usize];
                (index < length as usize).then(|| self.literals[start as usize + index])
            }
        }
    }

    fn mark(&mut self, node: usize, mark: Mark) {
        self.nodes[node].mark = mark;
        self.scratch.marked.push(node as u32);
    }

    /// Takes a false literal into the analysis. Returns 1 if it is new and of the current level.
    #[inline]
    fn visit(&mut self, edge: Edge) -> usize {
        let node = self.nodes[edge.node()];
        if node.mark != Mark::None || node.level == 0 {
            return 0;
        }
        self.mark(edge.node(), Mark::Seen);
        self.order.bump(edge.node(), 1.0);
        let is_current = node.level as usize == self.levels.len();
        if !is_current {
            self.scratch.learned.push(edge);
        }
        usize::from(is_current)
    }

    /// Learns the clause of the first unique implication point, and jumps back to where it propagates.
    pub(super) fn resolve(&mut self, (falsified, mut reason): (Edge, Reason)) {
        if self.levels.is_empty() {
            self.refuted = true;
            return;
        }
        self.conflicts += 1;
        self.scratch.learned.clear();
        self.scratch.learned.push(falsified);
        let (mut open, mut position) = (self.visit(falsified), self.trail.len());
        while open > 0 {
            if let Reason::Long(clause) = reason {
                self.clauses[clause as usize].used = self.conflicts;
            }
            let mut index = 0;
            while let Some(edge) = self.antecedent(reason, index) {
                open += self.visit(edge);
                index += 1;
            }
            position -= 1;
            while self.nodes[self.trail[position].node()].mark == Mark::None {
                position -= 1;
            }
            reason = self.nodes[self.trail[position].node()].reason;
            open -= 1;
        }
        let mut learned = std::mem::take(&mut self.scratch.learned);
        learned[0] = !self.trail[position];
        let glue = self.stamp_levels(&learned);
        let asserted = learned[0];
        learned.retain(|&edge| edge == asserted || !self.is_implied(edge.node(), 0));
        self.clear_marks();
        self.order.decay(ACTIVITY_DECAY);
        #[cfg(test)]
        learned.truncate(if crate::planted::Fault::LearnedClause.is_planted() { 1 } else { usize::MAX });
        self.proof.iter_mut().for_each(|proof| proof.derive(literals(&learned)));
        self.add_learned(&mut learned, glue);
        self.scratch.learned = learned;
    }

    /// The levels, from 0, of the assumptions that make the next one false, and its own.
    pub(super) fn levels_against(&mut self, assumption: Edge) -> Vec<usize> {
        let (mut levels, mut pending) = (vec![self.levels.len()], vec![assumption.node()]);
        while let Some(node) = pending.pop() {
            let super::Node { reason, level, mark, .. } = self.nodes[node];
            if level == 0 || mark != Mark::None {
                continue;
            }
            self.mark(node, Mark::Seen);
            if matches!(reason, Reason::Decision) {
                levels.push(level as usize - 1);
            }
            pending.extend((0..).map_while(|index| self.antecedent(reason, index)).map(Edge::node));
        }
        self.clear_marks();
        levels.sort_unstable();
        levels
    }

    fn clear_marks(&mut self) {
        self.ticks += 10 * self.scratch.marked.len() as u64;
        for node in self.scratch.marked.drain(..) {
            self.nodes[node as usize].mark = Mark::None;
        }
    }

    /// Returns the number of levels in the clause.
    fn stamp_levels(&mut self, clause: &[Edge]) -> u32 {
        let stamps = &mut self.scratch.level_stamps;
        stamps.resize(stamps.len().max(self.levels.len() + 1), 0);
        let is_new = |edge: &&Edge| {
            std::mem::replace(&mut stamps[self.nodes[edge.node()].level as usize], self.conflicts) != self.conflicts
        };
        clause.iter().filter(is_new).count() as u32
    }

    /// Whether the other literals of the learned clause imply this node's value.
    fn is_implied(&mut self, node: usize, depth: u32) -> bool {
        let super::Node { reason, level, mark, .. } = self.nodes[node];
        if level == 0 || (depth > 0 && mark != Mark::None) {
            return level == 0 || mark == Mark::Seen;
        }
        let outside = self.scratch.level_stamps[level as usize] != self.conflicts;
        if outside || depth > MAX_MINIMISE_DEPTH || matches!(reason, Reason::Decision) {
            return false;
        }
        let (mut implied, mut index) = (true, 0);
        while let Some(edge) = self.antecedent(reason, index).filter(|_| implied) {
            implied = edge.node() == node || self.is_implied(edge.node(), depth + 1);
            index += 1;
        }
        if depth > 0 {
            self.mark(node, if implied { Mark::Seen } else { Mark::NotImplied });
        }
        implied
    }

    fn add_learned(&mut self, learned: &mut [Edge], glue: u32) {
        let level = |edge: Edge| self.nodes[edge.node()].level as usize;
        let Some(deepest) = (1..learned.len()).max_by_key(|&index| level(learned[index])) else {
            self.backtrack(0);
            return self.assign(learned[0], Reason::Decision);
        };
        learned.swap(1, deepest);
        self.backtrack(level(learned[1]));
        let (start, length) = (self.literals.len() as u32, learned.len() as u32);
        self.literals.extend_from_slice(learned);
        self.clauses.push(Clause { start, length, glue, used: self.conflicts });
        self.watch(self.clauses.len() - 1);
        self.assign(learned[0], Reason::Long(self.clauses.len() as u32 - 1));
    }

    fn watch(&mut self, clause: usize) {
        let start = self.clauses[clause].start as usize;
        for (edge, blocker) in [(start, start + 1), (start + 1, start)] {
            let watch = Watch { blocker: self.literals[blocker], clause: clause as u32 };
            self.watches.of(self.literals[edge]).push(watch);
        }
    }

    /// Restarts at the intervals of Luby's sequence, from the level of the last assumption.
    pub(super) fn restart(&mut self, assumptions: usize) {
        self.backtrack(assumptions);
        self.restarts += 1;
        self.next_restart = self.conflicts + luby(self.restarts) * RESTART_UNIT;
        if self.conflicts >= self.next_reduction + REDUCTION_INTERVAL {
            self.next_reduction = self.conflicts;
            self.backtrack(0);
            self.reduce();
        }
    }

    /// Forgets the half of the learned clauses that was used longest ago. No reason is read at the root level.
    fn reduce(&mut self) {
        let mut uses: Vec<u64> = self.clauses.iter().filter(|it| it.glue > CORE_GLUE).map(|it| it.used).collect();
        let middle = uses.len() / 2;
        let threshold = if uses.is_empty() { 0 } else { *uses.select_nth_unstable(middle).1 };
        let (clauses, literals) = (std::mem::take(&mut self.clauses), std::mem::take(&mut self.literals));
        self.ticks += literals.len() as u64;
        for clause in &clauses {
            literals[clause.start as usize..][..2].iter().for_each(|&edge| self.watches.of(edge).clear());
        }
        for clause in clauses {
            let own = &literals[clause.start as usize..][..clause.length as usize];
            if (clause.glue <= CORE_GLUE || clause.used >= threshold) && own.iter().all(|&it| self.value(it) != TRUE) {
                self.clauses.push(Clause { start: self.literals.len() as u32, ..clause });
                self.literals.extend(own);
                self.watch(self.clauses.len() - 1);
            }
        }
    }
}
