//! Checks an LRAT proof as it is produced (Cruz-Filipe et al., 2017), without RAT steps. Literals are DIMACS numbers.

use crate::HashMap;

struct Clause {
    literals: Box<[i32]>,
    /// Set aside by the solver, which may bring it back under the same id.
    is_kept: bool,
}

#[derive(Default)]
pub struct Lrat {
    clauses: HashMap<i64, Clause>,
    /// By variable, the literal that is true during a step, or 0.
    values: Vec<i32>,
    assigned: Vec<usize>,
    has_empty_clause: bool,
    has_bad_step: bool,
    /// The last clause that was derived over assumptions.
    conclusion: Option<Box<[i32]>>,
    /// The steps checked since the caller last took this count.
    pub steps: u64,
}

impl Lrat {
    /// Takes a clause on trust.
    pub fn give(&mut self, id: i64, literals: &[i32]) {
        let vars = literals.iter().map(|literal| literal.unsigned_abs() as usize + 1).max().unwrap_or(0);
        self.values.resize(self.values.len().max(vars), 0);
        self.has_empty_clause |= literals.is_empty();
        self.clauses.insert(id, Clause { literals: literals.into(), is_kept: false });
    }

    /// With the clause false, each hint in turn must be unit, until one is false too.
    pub fn derive(&mut self, id: i64, literals: &[i32], hints: &[i64]) {
        let vars = literals.iter().map(|literal| literal.unsigned_abs() as usize + 1).max().unwrap_or(0);
        self.values.resize(self.values.len().max(vars), 0);
        self.has_bad_step |= !self.follows(literals, hints);
        self.assigned.drain(..).for_each(|var| self.values[var] = 0);
        self.steps += 1;
        self.give(id, literals);
    }

    /// Derives the clause that denies some assumptions.
    pub fn conclude(&mut self, id: i64, literals: &[i32], hints: &[i64]) {
        self.derive(id, literals, hints);
        self.conclusion = Some(literals.into());
    }

    pub fn keep(&mut self, id: i64) {
        self.clauses.entry(id).and_modify(|clause| clause.is_kept = true);
    }

    pub fn delete(&mut self, id: i64) {
        if self.clauses.get(&id).is_some_and(|clause| !clause.is_kept) {
            self.clauses.remove(&id);
        }
    }

    /// Whether the proof so far shows that the given clauses contradict these literals.
    pub fn refutes(&self, is_assumed: impl Fn(i32) -> bool) -> bool {
        let denies_them = self.conclusion.as_ref().is_some_and(|clause| clause.iter().all(|&it| is_assumed(-it)));
        !self.has_bad_step && (self.has_empty_clause || denies_them)
    }

    fn follows(&mut self, literals: &[i32], hints: &[i64]) -> bool {
        for &literal in literals {
            let var = literal.unsigned_abs() as usize;
            if std::mem::replace(&mut self.values[var], -literal) == literal {
                return true;
            }
            self.assigned.push(var);
        }
        for hint in hints {
            let Some(clause) = self.clauses.get(hint) else { return false };
            let mut open = clause.literals.iter().filter(|&&it| self.values[it.unsigned_abs() as usize] != -it);
            let Some(&unit) = open.next() else { return true };
            if open.any(|&other| other != unit) {
                return false;
            }
            self.values[unit.unsigned_abs() as usize] = unit;
            self.assigned.push(unit.unsigned_abs() as usize);
        }
        false
    }
}
