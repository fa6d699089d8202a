//! `get-unsat-assumptions` and `get-unsat-core`, and the forms in which the peers print a core.

use super::session::Reply;
use super::syntax::{Expr, list};
use super::{Result, Session};
use crate::solver::Answer;
use crate::term::{Sort, Term};

impl Session {
    pub(super) fn get_unsat_assumptions(&mut self, place: Expr) -> Result<Reply> {
        self.check_refuted(place)?;
        Ok(Reply::list(self.failed_assumptions().into_iter().map(|(_, text)| text)))
    }

    pub(super) fn get_unsat_core(&mut self, place: Expr) -> Result<Reply> {
        self.check_refuted(place)?;
        Ok(Reply::list(self.core_texts()))
    }

    fn check_refuted(&self, place: Expr) -> Result<()> {
        match self.last_query.as_ref().map(|query| &query.answer) {
            Some(Answer::Unsat) => Ok(()),
            _ => Err(place.error("the last query on the current assertions did not answer unsat")),
        }
    }

    /// Assumptions that contradict the assertions, as terms and as text. They are chosen once for each query.
    fn failed_assumptions(&mut self) -> Vec<(Term, String)> {
        let query = self.last_query.as_mut().expect("the caller has seen the refutation");
        let failed = query.failed.get_or_insert_with(|| match &query.assumptions[..] {
            [] => Vec::new(),
            assumptions => self.solver.core(&self.solver.assertions.clone(), assumptions),
        });
        failed.iter().map(|&index| (query.assumptions[index], query.assumption_texts[index].clone())).collect()
    }

    /// Those of the assertions with these indices that are needed, as positions in the list.
    ///
    /// A core must be unsatisfiable together with the failed assumptions, so it may use no others.
    fn core_among(&mut self, indices: &[usize]) -> Vec<usize> {
        let mut fixed = self.solver.assertions.clone();
        fixed.extend(self.failed_assumptions().into_iter().map(|(term, _)| term));
        let candidates: Vec<Term> =
            indices.iter().map(|&index| std::mem::replace(&mut fixed[index], Term::TRUE)).collect();
        self.solver.core(&fixed, &candidates)
    }

    /// The names in a core, or its formulas if cores are printed in full.
    pub(super) fn core_texts(&mut self) -> Vec<String> {
        if self.settings.peer.prints_full_cores {
            return self.full_core().into_iter().map(|(_, text)| text).collect();
        }
        let named: Vec<usize> = self.stack.names.iter().map(|&(index, _)| index).collect();
        self.core_among(&named).into_iter().map(|at| self.stack.names[at].1.clone()).collect()
    }

    /// Assertions and assumptions that are unsatisfiable alone.
    fn full_core(&mut self) -> Vec<(Term, String)> {
        let needed = self.core_among(&Vec::from_iter(0..self.solver.assertions.len()));
        let mut formulas: Vec<Term> = needed.into_iter().map(|index| self.solver.assertions[index]).collect();
        formulas.extend(self.failed_assumptions().into_iter().map(|(term, _)| term));
        formulas.into_iter().map(|formula| (formula, self.term_text(formula))).collect()
    }

    /// A core as a script of its own, which is how Bitwuzla prints it.
    pub(super) fn core_script(&mut self) -> String {
        let (formulas, texts): (Vec<Term>, Vec<String>) = self.full_core().into_iter().unzip();
        let logic = Some(&*self.symbols.logic.name).filter(|name| !name.is_empty()).unwrap_or("ALL");
        let mut lines = vec![format!("(set-logic {logic})")];
        lines.extend(self.symbols.sort_declarations());
        let mut vars = self.solver.terms.vars(&formulas);
        vars.sort_unstable();
        for (var, name) in vars.into_iter().filter_map(|var| Some((var, self.symbols.constant_name(var)?))) {
            let sort = self.solver.terms.declared_sort(var);
            let text = |sort| self.solver.terms.sort_text(sort);
            lines.push(match (sort, self.solver.terms.signature(sort)) {
                (Sort::Function(_), Some((arguments, result))) => {
                    format!("(declare-fun {name} {} {})", list(arguments.into_iter().map(text), " "), text(result))
                }
                _ => format!("(declare-const {name} {})", text(sort)),
            });
        }
        lines.extend(texts.into_iter().map(|text| format!("(assert {text})")));
        lines.join("\n") + "\n(check-sat)\n(exit)"
    }
}
