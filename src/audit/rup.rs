//! Checks learned clauses by reverse unit propagation (Goldberg and Novikov, 2003), for a solver that gives no hints.
//!
//! A literal is twice its variable, plus one if negated. Nothing is checked until a refutation is claimed.

use std::collections::VecDeque;

use crate::base::budget::{Budget, Stop};

#[derive(Default)]
pub struct Rup {
    /// Clauses not yet taken in, in order, each with whether it must follow from those before it.
    queue: VecDeque<(Vec<u32>, bool)>,
    /// The first two literals of each are watched.
    clauses: Vec<Vec<u32>>,
    watches: Vec<Vec<usize>>,
    is_true: Vec<bool>,
    trail: Vec<u32>,
    is_contradictory: bool,
    has_bad_step: bool,
    /// The steps checked since the caller last took this count.
    pub steps: u64,
}

impl Rup {
    /// Takes a clause on trust.
    pub fn give(&mut self, clause: Vec<u32>) {
        self.queue.push_back((clause, false));
    }

    pub fn derive(&mut self, clause: Vec<u32>) {
        self.queue.push_back((clause, true));
    }

    /// Whether the proof so far shows that the given clauses contradict the assumptions.
    pub fn refutes(&mut self, assumptions: &[u32], budget: &Budget) -> Result<bool, Stop> {
        while let Some((clause, is_derived)) = self.queue.pop_front() {
            self.make_room(&clause);
            self.has_bad_step |= is_derived && !self.conflicts(clause.iter().map(|literal| literal ^ 1));
            self.add(clause);
            if is_derived {
                budget.poll()?;
            }
        }
        self.make_room(assumptions);
        Ok(!self.has_bad_step && self.conflicts(assumptions.iter().copied()))
    }

    fn make_room(&mut self, literals: &[u32]) {
        let size = literals.iter().map(|&literal| (literal | 1) as usize + 1).fold(self.is_true.len(), usize::max);
        self.is_true.resize(size, false);
        self.watches.resize(size, Vec::new());
    }

    fn add(&mut self, mut clause: Vec<u32>) {
        clause.retain(|&literal| !self.is_true[(literal ^ 1) as usize]);
        clause.sort_unstable();
        clause.dedup();
        match clause[..] {
            [] => self.is_contradictory = true,
            [unit] => self.is_contradictory |= !self.propagate([unit].into_iter()),
            [first, second, ..] => {
                self.watches[first as usize].push(self.clauses.len());
                self.watches[second as usize].push(self.clauses.len());
                self.clauses.push(clause);
            }
        }
    }

    fn conflicts(&mut self, literals: impl Iterator<Item = u32>) -> bool {
        let start = self.trail.len();
        let conflicts = self.is_contradictory || !self.propagate(literals);
        self.trail.drain(start..).for_each(|literal| self.is_true[literal as usize] = false);
        self.steps += 1;
        conflicts
    }

    /// False on a conflict, as is `propagate`.
    fn assign(&mut self, literal: u32) -> bool {
        if !std::mem::replace(&mut self.is_true[literal as usize], true) {
            self.trail.push(literal);
        }
        !self.is_true[(literal ^ 1) as usize]
    }

    fn propagate(&mut self, mut literals: impl Iterator<Item = u32>) -> bool {
        let mut next = self.trail.len();
        let mut is_consistent = literals.all(|literal| self.assign(literal));
        while is_consistent && next < self.trail.len() {
            let falsified = self.trail[next] ^ 1;
            next += 1;
            let mut watching = std::mem::take(&mut self.watches[falsified as usize]);
            watching.retain(|&index| {
                let clause = &mut self.clauses[index];
                if clause[0] == falsified {
                    clause.swap(0, 1);
                }
                let other = clause[0];
                if !is_consistent || self.is_true[other as usize] {
                    return true;
                }
                if let Some(open) = (2..clause.len()).find(|&at| !self.is_true[(clause[at] ^ 1) as usize]) {
                    clause.swap(1, open);
                    self.watches[clause[1] as usize].push(index);
                    return false;
                }
                is_consistent = self.assign(other);
                true
            });
            self.watches[falsified as usize] = watching;
        }
        is_consistent
    }
}
