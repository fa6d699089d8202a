//! Queries, and the commands that ask about the last one.

use super::session::Reply;
use super::syntax::{Expr, Items};
use super::{Error, Result, Session};
use crate::budget::Stop;
use crate::num::Rational;
use crate::solver::{Answer, Unknown};
use crate::term::{Evaluator, Model, Op, Sort, Term, Value};

/// Lasts until the assertions change.
pub(super) struct LastQuery {
    pub answer: Answer,
    assumptions: Vec<Term>,
    /// The assumptions as they were written.
    assumption_texts: Vec<String>,
}

fn list(items: impl Iterator<Item = String>) -> Reply {
    Reply::Text(format!("({})", items.collect::<Vec<_>>().join(" ")))
}

fn out_of_budget(place: Expr) -> impl Fn(Stop) -> Error {
    move |_| place.error("the value could not be computed within the limits")
}

impl Session {
    pub(super) fn check_sat(&mut self, assumed: Option<Items>) -> Result<Reply> {
        self.last_query = None;
        let (mut assumptions, mut assumption_texts) = (Vec::new(), Vec::new());
        for formula in assumed.into_iter().flatten() {
            assumptions.push(self.elaborator(&[]).term_of_sort(formula, Sort::Bool)?);
            assumption_texts.push(formula.to_string());
        }
        let answer = match self.check_horn(&assumptions).unwrap_or_else(|| self.solver.check(&assumptions)) {
            Answer::Sat(_) if self.incomplete => {
                Answer::Unknown(Unknown::Stopped(Stop::Incomplete("an assertion was refused")))
            }
            answer => answer,
        };
        let text = match &answer {
            Answer::Sat(_) => "sat",
            Answer::Unsat => "unsat",
            Answer::Unknown(reason) => {
                if let Unknown::Internal(cause) = reason {
                    log::error!("internal error, so the answer is unknown: {cause}");
                }
                "unknown"
            }
        };
        self.last_query = Some(LastQuery { answer, assumptions, assumption_texts });
        Ok(Reply::Text(text.to_string()))
    }

    fn model(&self, place: Expr) -> Result<(&Model, &LastQuery)> {
        match &self.last_query {
            Some(query @ LastQuery { answer: Answer::Sat(model), .. }) => Ok((model, query)),
            Some(_) => Err(place.error("there is no model, because the last query did not answer sat")),
            None => Err(place.error("there is no model, because the current assertions have not been checked")),
        }
    }

    pub(super) fn get_model(&self, place: Expr) -> Result<Reply> {
        let (model, query) = self.model(place)?;
        if let Some(text) = self.horn_model() {
            return Ok(Reply::Text(text));
        }
        let terms = &self.solver.terms;
        let mut text = String::from("(\n");
        for (name, var) in &self.symbols.constants {
            text += &format!("  (define-fun {name} () {} {})\n", terms.declared_sort(*var), model.value(terms, *var));
        }
        if self.divides_by_zero(model, &query.assumptions).map_err(out_of_budget(place))? {
            let mut table = String::new();
            for (numerator, quotient) in model.quotients_by_zero() {
                table += &format!("(ite (= x {}) {} ", Value::Real(numerator.clone()), Value::Real(quotient.clone()));
            }
            let ends = ")".repeat(model.quotients_by_zero().len());
            text += &format!("  (refine-fun / ((x Real) (y Real)) Real (ite (= y 0.0) {table}0.0{ends} (/ x y)))\n");
        }
        Ok(Reply::Text(text + ")"))
    }

    /// Whether the model needs to say what division by zero gives.
    fn divides_by_zero(&self, model: &Model, assumptions: &[Term]) -> std::result::Result<bool, Stop> {
        let (terms, budget, mut evaluator) = (&self.solver.terms, self.solver.budget(), Evaluator::default());
        for term in terms.post_order(&[&self.solver.assertions, assumptions].concat()) {
            if let Some([_, divisor]) = terms.matches(term, Op::Div)
                && evaluator.eval(terms, model, divisor, &budget)? == Value::from(Rational::ZERO)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn get_value(&mut self, place: Expr, items: Items) -> Result<Reply> {
        let [wanted] = items.exactly(["a list of terms"])?;
        let wanted = wanted.list("a list of terms")?;
        let terms = wanted.map(|expr| self.elaborator(&[]).term(expr)).collect::<Result<Vec<_>>>()?;
        let ((model, _), budget, mut evaluator) = (self.model(place)?, self.solver.budget(), Evaluator::default());
        let pair = |(expr, term)| {
            let value = evaluator.eval(&self.solver.terms, model, term, &budget).map_err(out_of_budget(expr))?;
            Ok(format!("({expr} {value})"))
        };
        Ok(list(wanted.zip(terms).map(pair).collect::<Result<Vec<_>>>()?.into_iter()))
    }

    pub(super) fn get_unsat_assumptions(&mut self, place: Expr) -> Result<Reply> {
        let query = refuted(&self.last_query, place)?;
        let assertions = self.solver.assertions.clone();
        let core = self.solver.core(&assertions, &query.assumptions);
        Ok(list(core.into_iter().map(|index| query.assumption_texts[index].clone())))
    }

    pub(super) fn get_unsat_core(&mut self, place: Expr) -> Result<Reply> {
        let mut fixed = self.solver.assertions.clone();
        fixed.extend(&refuted(&self.last_query, place)?.assumptions);
        let named: Vec<Term> =
            self.names.iter().map(|&(index, _)| std::mem::replace(&mut fixed[index], Term::TRUE)).collect();
        Ok(list(self.solver.core(&fixed, &named).into_iter().map(|index| self.names[index].1.clone())))
    }
}

fn refuted<'a>(query: &'a Option<LastQuery>, place: Expr) -> Result<&'a LastQuery> {
    let refuted = query.as_ref().filter(|query| matches!(query.answer, Answer::Unsat));
    refuted.ok_or_else(|| place.error("the last query on the current assertions did not answer unsat"))
}
