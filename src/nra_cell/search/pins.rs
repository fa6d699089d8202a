//! How the search uses [boxes](crate::nra_cell::boxes).
//!
//! A box that is fitted to one conflict ends where that conflict does, though the next may go on. So conflicts are first
//! explained for the sample alone, by a *pin*: a literal that stands for the present values of the assigned variables.
//! When a learned clause would deny the pin, nothing extends these values, and one box replaces all that reasoning.

use super::{Lit, Reason, Search};
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::boxes::{Boxes, Enclosure};
use crate::nra_cell::encode::Problem;
use crate::poly::Var;

/// The lemmas that get exact cells after the first sample that has no box. Each such sample adds as many.
const EXACT_LEMMAS: u64 = 4;

pub struct Pins {
    pub boxes: Boxes,
    /// By real variable, the pin of its value and the earlier ones, if one was needed.
    of_var: Vec<Option<Lit>>,
    /// The Boolean variables of the input. They are decided first, and a box may depend on them.
    booleans: Vec<Lit>,
    failures: u64,
    /// How many more costly lemmas get exact cells.
    pub exact_lemmas: u64,
}

impl Pins {
    pub fn new(problem: &Problem) -> Pins {
        let mut booleans: Vec<Lit> = problem.booleans.values().copied().collect();
        booleans.sort_unstable();
        Pins {
            boxes: Boxes::new(problem),
            of_var: vec![None; problem.reals.len()],
            booleans,
            failures: 0,
            exact_lemmas: 0,
        }
    }

    /// Whether the next costly lemma is one of those that get exact cells.
    pub fn takes_exact_cell(&mut self) -> bool {
        let is_exact = self.exact_lemmas > 0;
        self.exact_lemmas -= u64::from(is_exact);
        is_exact
    }
}

impl Search {
    /// With boxes, the variable to decide ahead of the queue: no atom is decided while a real variable is unassigned.
    pub(super) fn next_for_boxes(&self) -> Option<Lit> {
        let booleans = self.pins.as_ref()?.booleans.iter();
        let saved = booleans.map(|lit| lit.signed(self.vars[lit.var()].phase)).find(|&lit| self.value(lit) == 0);
        saved.or_else(|| Some(Lit::new(*self.strategy.order.get(self.sample.order().len())?, true)))
    }

    /// The pin of the assigned variables, of which this is the last.
    pub(super) fn pin(&mut self, var: Var) -> Lit {
        let known = self.pins.as_ref().and_then(|pins| pins.of_var[var as usize]);
        let pin = known.unwrap_or_else(|| self.add_var(0.0));
        self.set(pin, self.vars[var as usize].level, Reason::Evaluation);
        self.pins.iter_mut().for_each(|pins| pins.of_var[var as usize] = Some(pin));
        pin
    }

    /// Makes the pin of a variable that is unassigned false for good, which satisfies every clause that has it.
    pub(super) fn release_pin(&mut self, var: Var) {
        if let Some(pin) = self.pins.as_mut().and_then(|pins| pins.of_var[var as usize].take()) {
            self.set(!pin, 0, Reason::Decision);
        }
    }

    pub(super) fn denies_pin(&self, clause: &[Lit]) -> bool {
        self.pins.as_ref().is_some_and(|pins| pins.of_var.iter().flatten().any(|&pin| clause.contains(&!pin)))
    }

    /// Leaves a sample that nothing extends: with a box around it, for a likely solution, or to meet it again with
    /// exact cells.
    pub(super) fn widen_pin(&mut self, budget: &Budget) -> Result<(), Stop> {
        let booleans = self.pins.iter().flat_map(|pins| &pins.booleans);
        let assumptions: Vec<Lit> = booleans.map(|&lit| lit.signed(self.value(lit) > 0)).collect();
        let Some(pins) = &mut self.pins else { return Ok(()) };
        let start = budget.used();
        let enclosure = pins.boxes.enclose(&mut self.sample, &assumptions, budget);
        self.counters.explanation_work += budget.used() - start;
        self.counters.patches += pins.boxes.take_visited();
        match enclosure? {
            Enclosure::Box(constraints, assumptions) => {
                self.counters.boxes += 1;
                let (lemma, known) = (self.denial(&assumptions, &constraints)?, self.clauses.len());
                self.learn(lemma, budget)?;
                self.clauses[known..].iter_mut().for_each(|clause| clause.is_lasting = true);
            }
            Enclosure::Candidate(values) => {
                self.backtrack(0);
                for (value, var) in values.into_iter().zip(0..) {
                    self.sample.set_value(var, value.into(), None, budget)?;
                }
            }
            Enclosure::None => {
                pins.failures += 1;
                pins.exact_lemmas = EXACT_LEMMAS * pins.failures;
                self.counters.boxes_missed += 1;
                self.backtrack(0);
            }
        }
        Ok(())
    }
}
