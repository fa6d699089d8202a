//! `get-qe`, `classify-roots` and `isolate-roots`.

use super::session::{Reply, keyword};
use super::syntax::{Expr, Items, list};
use super::{Result, Session};
use crate::engine::qe;
use crate::num::Rational;
use crate::term::{Evaluator, Model, Op, Sort, Term, Value};

impl Session {
    pub(super) fn get_qe(&mut self, name: Expr, items: Items) -> Result<Reply> {
        let ([formula], budget) = (items.exactly(["a formula"])?, self.solver.budget());
        let formula = self.elaborator().term_of_sort(formula, Sort::Bool)?;
        match self.analyse(&budget, |solver, budget| qe::eliminate(&mut solver.terms, formula, budget)) {
            Ok(result) => Ok(Reply::Text(self.term_text(result))),
            Err(stop) => self.give_up(name, stop),
        }
    }

    pub(super) fn classify_roots(&mut self, name: Expr, items: Items) -> Result<Reply> {
        let unknowns = self.unknowns(items.exactly(["a list of constants"])?[0])?;
        let classes = self.analyse(&self.solver.budget(), |solver, budget| {
            let assertions = solver.terms.expanded(&solver.assertions, budget)?;
            qe::classify_roots(&mut solver.terms, &assertions, &unknowns, budget)
        });
        let class = |(count, condition): (Option<u64>, Term)| {
            let count = count.map_or("infinite".to_string(), |count| count.to_string());
            format!("({count} {})", self.term_text(condition))
        };
        match classes {
            Ok(classes) => Ok(Reply::Text(list(classes.into_iter().map(class), "\n "))),
            Err(stop) => self.give_up(name, stop),
        }
    }

    pub(super) fn isolate_roots(&mut self, name: Expr, mut items: Items) -> Result<Reply> {
        let unknowns = self.unknowns(items.expect("a list of constants")?)?;
        let mut width = None;
        while let Some(option) = items.next() {
            if keyword(option)? != b":width" {
                return Err(option.expected(":width"));
            }
            width = Some(self.positive_rational(items.expect("a width")?, "a positive rational")?);
        }
        let boxes = self.analyse(&self.solver.budget(), |solver, budget| {
            let assertions = solver.terms.expanded(&solver.assertions, budget)?;
            qe::isolate_roots(&solver.terms, &assertions, &unknowns, width.as_ref(), budget)
        });
        let side = |(&unknown, ends): (&Term, [Rational; 2])| {
            let [low, high] = ends.map(Value::from);
            format!("({} {low} {high})", self.term_text(unknown))
        };
        let root = |sides: Vec<_>| list(unknowns.iter().zip(sides).map(side), " ");
        match boxes {
            Ok(boxes) => Ok(Reply::Text(list(boxes.into_iter().map(root), "\n "))),
            Err(stop) => self.give_up(name, stop),
        }
    }

    /// The unknowns of the system that the assertions are.
    fn unknowns(&mut self, list: Expr) -> Result<Vec<Term>> {
        if let Some(doubt) = self.stack.doubt() {
            return Err(list.error(format!("the system is incomplete, because {}", doubt.summary())));
        }
        let mut unknowns = Vec::new();
        for item in list.list("a list of constants")? {
            let ((term, _), terms) = (self.elaborator().sorted_term(item)?, &self.solver.terms);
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

    /// The value of a term that has no constants. `what` describes it for the error.
    pub(super) fn positive_rational(&mut self, expr: Expr, what: &str) -> Result<Rational> {
        let term = self.elaborator().term_of_sort(expr, Sort::Real)?;
        let terms = &self.solver.terms;
        let value = Evaluator::default().eval(terms, &Model::default(), term, &self.solver.budget()).ok();
        let value = value.filter(|_| terms.vars(&[term]).is_empty()).and_then(|it| it.real().as_rational().cloned());
        value.filter(Rational::is_positive).ok_or_else(|| expr.expected(what))
    }
}
