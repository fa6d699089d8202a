//! The clause database: two watched literals, and forgetting.

use super::{Lit, Reason, Search};

pub struct Clause {
    pub lits: Box<[Lit]>,
    /// The number of conflicts when the clause was learned or last used in one.
    pub used: u64,
    /// Whether it took so much work that it is never forgotten.
    pub is_lasting: bool,
}

#[derive(Clone, Copy)]
pub struct Watch {
    clause: u32,
    /// Another literal of the clause. While it is true, the clause need not be read.
    blocker: Lit,
}

impl Search {
    pub(super) fn add_input_clause(&mut self, lits: &[Lit]) {
        let mut lits = lits.to_vec();
        lits.sort_unstable();
        lits.dedup();
        match lits[..] {
            _ if lits.windows(2).any(|pair| pair[0] == !pair[1]) => {}
            [] => self.refuted = true,
            [lit] if self.value(lit) == 0 => self.assign(lit, Reason::Decision),
            [lit] => self.refuted |= self.value(lit) < 0,
            _ => {
                lits.iter().for_each(|lit| self.occurrences[lit.index()].push(self.clauses.len() as u32));
                self.add_clause(lits);
                self.input_clauses += 1;
            }
        }
    }

    /// Adds a clause that watches its first two literals.
    pub(super) fn add_clause(&mut self, lits: Vec<Lit>) -> u32 {
        self.clauses.push(Clause { lits: lits.into(), used: self.conflicts, is_lasting: false });
        let clause = self.clauses.len() as u32 - 1;
        self.watch(clause);
        clause
    }

    fn watch(&mut self, clause: u32) {
        let lits = &self.clauses[clause as usize].lits;
        self.watches[lits[0].index()].push(Watch { clause, blocker: lits[1] });
        self.watches[lits[1].index()].push(Watch { clause, blocker: lits[0] });
    }

    /// Visits the clauses that watch a literal which has become false.
    pub(super) fn propagate_clauses(&mut self, falsified: Lit) -> Option<Vec<Lit>> {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        let mut conflict = None;
        watches.retain_mut(|watch| {
            if conflict.is_some() || self.values[watch.blocker.index()] > 0 {
                return true;
            }
            let Clause { lits, used, .. } = &mut self.clauses[watch.clause as usize];
            if lits[0] == falsified {
                lits.swap(0, 1);
            }
            let first = lits[0];
            watch.blocker = first;
            if self.values[first.index()] > 0 {
                return true;
            }
            if let Some(at) = (2..lits.len()).find(|&at| self.values[lits[at].index()] >= 0) {
                lits.swap(1, at);
                self.watches[lits[1].index()].push(*watch);
                return false;
            }
            if self.values[first.index()] < 0 {
                *used = self.conflicts;
                conflict = Some(lits.to_vec());
            } else {
                self.assign(first, Reason::Clause(watch.clause));
            }
            true
        });
        self.watches[falsified.index()] = watches;
        conflict
    }

    /// At level 0, drops the staler and larger half of the learned clauses, and the atoms that only they had.
    pub(super) fn forget_clauses(&mut self) {
        let mut learned = self.clauses.split_off(self.input_clauses);
        learned.retain(|clause| clause.lits.iter().all(|&lit| self.value(lit) <= 0));
        self.clauses.extend(learned.extract_if(.., |clause| clause.is_lasting));
        let now = self.conflicts;
        let size = |&lit: &Lit| {
            self.constraint(lit)
                .map_or(1, |(_, atom)| 1 + self.sample.polys.get(atom.subject.poly).terms().len() as u64 / 4)
        };
        // The cost of a clause is its age in conflicts times its size. The offset lets size decide among recent ones.
        learned.sort_by_cached_key(|clause| (now - clause.used + 20) * clause.lits.iter().map(size).sum::<u64>());
        learned.truncate(learned.len().div_ceil(2));
        self.clauses.append(&mut learned);
        self.watches.iter_mut().for_each(Vec::clear);
        (0..self.clauses.len() as u32).for_each(|clause| self.watch(clause));
        self.retire_unused_subjects();
    }
}
