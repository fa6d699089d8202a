//! `get-qe`, `classify-roots` and `isolate-roots`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::session::{Reply, keyword};
use super::syntax::{Expr, Items};
use super::{Result, Session};
use crate::base::budget::{Budget, Stop};
use crate::engine::qe;
use crate::num::Rational;
use crate::solver::Solver;
use crate::term::{Op, Sort, Term, Value};

fn list(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    format!("({})", items.into_iter().collect::<Vec<_>>().join(separator))
}

impl Session {
    /// `None` if the command is not one of these.
    pub(super) fn qe_command(&mut self, name: Expr, items: Items) -> Option<Result<Reply>> {
        let text = match name.bytes() {
            b"get-qe" => self.get_qe(name, items),
            b"classify-roots" => self.classify_roots(name, items),
            b"isolate-roots" => self.isolate_roots(name, items),
            _ => return None,
        };
        Some(text.map(|text| Reply::Text(text.unwrap_or_else(|| "unknown".to_string()))))
    }

    /// Runs an engine under the limits of a query. `None` means that one of them was reached.
    fn within_limits<T>(
        &mut self,
        place: Expr,
        run: impl FnOnce(&mut Solver, &Budget) -> std::result::Result<T, Stop>,
    ) -> Result<Option<T>> {
        let budget = self.solver.budget();
        let result = catch_unwind(AssertUnwindSafe(|| run(&mut self.solver, &budget)));
        self.solver.stats.add("work", budget.used());
        match result.unwrap_or(Err(Stop::Incomplete("internal error: an engine failed"))) {
            Ok(value) => Ok(Some(value)),
            Err(Stop::Incomplete(cause)) => Err(place.error(cause)),
            Err(stop) => {
                self.note_unknown(stop);
                Ok(None)
            }
        }
    }

    fn get_qe(&mut self, name: Expr, items: Items) -> Result<Option<String>> {
        let [formula] = items.exactly(["a formula"])?;
        let formula = self.elaborator(&[]).term_of_sort(formula, Sort::Bool)?;
        let result = self.within_limits(name, |solver, budget| qe::eliminate(&mut solver.terms, formula, budget))?;
        Ok(result.map(|result| self.term_text(result, &[])))
    }

    fn classify_roots(&mut self, name: Expr, items: Items) -> Result<Option<String>> {
        let [unknowns] = items.exactly(["a list of constants"])?;
        let unknowns = self.unknowns(unknowns)?;
        let classes = self.within_limits(name, |solver, budget| {
            let assertions = solver.terms.expanded(&solver.assertions, budget)?;
            qe::classify_roots(&mut solver.terms, &assertions, &unknowns, budget)
        })?;
        let class = |(count, condition): (Option<u64>, Term)| {
            format!(
                "({} {})",
                count.map_or("infinite".to_string(), |it| it.to_string()),
                self.term_text(condition, &[])
            )
        };
        Ok(classes.map(|classes| list(classes.into_iter().map(class), "\n ")))
    }

    fn isolate_roots(&mut self, name: Expr, mut items: Items) -> Result<Option<String>> {
        let unknowns = self.unknowns(items.expect("a list of constants")?)?;
        let mut width = None;
        while let Some(option) = items.next() {
            if keyword(option)? != b":width" {
                return Err(option.expected(":width"));
            }
            width = Some(self.width(items.expect("a width")?)?);
        }
        let boxes = self.within_limits(name, |solver, budget| {
            let assertions = solver.terms.expanded(&solver.assertions, budget)?;
            qe::isolate_roots(&solver.terms, &assertions, &unknowns, width.as_ref(), budget)
        })?;
        let side = |(&unknown, ends): (&Term, [Rational; 2])| {
            let [low, high] = ends.map(Value::from);
            format!("({} {low} {high})", self.term_text(unknown, &[]))
        };
        let root = |sides: Vec<_>| list(unknowns.iter().zip(sides).map(side), " ");
        Ok(boxes.map(|boxes| list(boxes.into_iter().map(root), "\n ")))
    }

    /// The unknowns of the system that the assertions are.
    fn unknowns(&mut self, list: Expr) -> Result<Vec<Term>> {
        if let Some(doubt) = self.stack.doubt() {
            return Err(list.error(format!("the system is incomplete, because {}", doubt.summary())));
        }
        let mut unknowns = Vec::new();
        for item in list.list("a list of constants")? {
            let (term, terms) = (self.elaborator(&[]).term(item)?, &self.solver.terms);
            if terms.op(term) != Op::Var || terms.declared_sort(term) != Sort::Real {
                return Err(item.expected("a constant of sort Real"));
            }
            if unknowns.contains(&term) {
                return Err(item.error(format!("{} is listed twice", item.brief())));
            }
            unknowns.push(term);
        }
        Ok(unknowns)
    }

    fn width(&mut self, expr: Expr) -> Result<Rational> {
        let term = self.elaborator(&[]).term_of_sort(expr, Sort::Real)?;
        let (terms, budget) = (&self.solver.terms, self.solver.budget());
        let value = crate::term::Evaluator::default().eval(terms, &Default::default(), term, &budget);
        let width =
            value.ok().filter(|_| terms.vars(&[term]).is_empty()).and_then(|it| it.real().as_rational().cloned());
        width.filter(Rational::is_positive).ok_or_else(|| expr.expected("a positive rational"))
    }
}
