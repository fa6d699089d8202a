//! Solution formulas: short sign conditions that say where a problem has each of its values.
//!
//! A formula is fitted to the sample points of a covering, and a further covering proves it or yields points that
//! it gets wrong. So the fitting may be as bold as it likes, and no answer rests on it.

mod fit;
mod table;

use self::table::Table;
use super::cylinder::Search;
use super::formula::{Formula, Formulas};
use crate::base::budget::{Budget, Stop};

/// The search for the formulas of one problem in one order. It keeps its points from one run to the next.
pub struct Description {
    search: Search,
    matrix: Formula,
    table: Option<Table>,
}

impl Description {
    pub fn new(search: Search, matrix: Formula) -> Description {
        Description { search, matrix, table: None }
    }

    /// Each value that the problem takes, in rising order, with the condition for it.
    pub fn run(&mut self, store: &mut Formulas, budget: &Budget) -> Result<Vec<(u64, Formula)>, Stop> {
        let table = match &mut self.table {
            Some(table) => table,
            None => {
                let findings = self.search.tour(store, &[], budget)?;
                log::debug!("{} cells with {} borders", findings.probes.len(), findings.borders.len());
                self.table.insert(Table::new(store, self.search.free(), self.matrix, findings))
            }
        };
        let values = table.values();
        if let [only] = values[..] {
            return Ok(vec![(only, Formula::TRUE)]);
        }
        loop {
            store.reset_sample();
            table.separate(store, budget)?;
            let mut claims = Vec::new();
            // Of two values, the first is where the second is not.
            for &value in &values[usize::from(values.len() == 2)..] {
                claims.push((value, fit::fit(store, table.pool(), &table.examples(value), budget)?));
            }
            let findings = self.search.tour(store, &claims, budget)?;
            log::debug!(
                "at work {}, a formula of weight {} over {} polynomials is wrong in {} of {} cells",
                budget.used(),
                store.weight(claims[0].1),
                table.pool().len(),
                findings.refutations,
                findings.probes.len()
            );
            if findings.refutations == 0 {
                if values.len() == 2 {
                    claims.insert(0, (values[0], store.not(claims[0].1, budget)?));
                }
                return Ok(claims);
            }
            table.add(store, findings.probes, budget)?;
        }
    }
}

/// The condition for truth among those that [`Description::run`] returns.
pub fn where_true(conditions: &[(u64, Formula)]) -> Formula {
    conditions.iter().find(|condition| condition.0 == 1).map_or(Formula::FALSE, |condition| condition.1)
}
