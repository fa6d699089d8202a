//! Queries, and the commands that ask about the last one.

use super::elaborate::MAX_TERMS;
use super::lambda::UNREAD_LAMBDA;
use super::session::Reply;
use super::symbols::Meaning;
use super::syntax::{Expr, Items};
use super::valuation::Valuation;
use super::values::Dialect;
use super::{Error, Result, Session};
use crate::bound::numeric;
use crate::budget::{Stop, attempt};
use crate::num::Rational;
use crate::solver::{Answer, Unknown};
use crate::term::{Evaluator, Model, Op, Sort, Term, Value};

pub(super) const REFUSED: &str = "an assertion was refused";

/// Lasts until the assertions change.
pub(super) struct LastQuery {
    pub answer: Answer,
    assumptions: Vec<Term>,
    /// The assumptions as they were written.
    assumption_texts: Vec<String>,
    valuation: Valuation,
}

impl LastQuery {
    pub fn is_sat(&self) -> bool {
        matches!(self.answer, Answer::Sat(_))
    }
}

fn list(items: impl Iterator<Item = String>) -> Reply {
    Reply::Text(format!("({})", items.collect::<Vec<_>>().join(" ")))
}

fn out_of_budget(place: Expr) -> impl Fn(Stop) -> Error {
    move |stop| match stop {
        Stop::Incomplete(cause) => place.error(format!("the value could not be computed: {cause}")),
        _ => place.error("the value could not be computed within the limits"),
    }
}

impl Session {
    pub(super) fn check_sat(&mut self, place: Expr, assumed: Option<Items>) -> Result<Reply> {
        self.last_query = None;
        let (mut assumptions, mut assumption_texts) = (Vec::new(), Vec::new());
        for formula in assumed.into_iter().flatten() {
            assumptions.push(self.elaborator(&[]).term_of_sort(formula, Sort::Bool)?);
            assumption_texts.push(formula.to_string());
        }
        let answer = match self.check_horn(&assumptions).unwrap_or_else(|| self.solver.check(&assumptions)) {
            Answer::Sat(_) if self.incomplete => Answer::Unknown(Unknown::Stopped(Stop::Incomplete(REFUSED))),
            Answer::Sat(_) if assumptions.iter().any(|&it| self.symbols.lambdas.remain_in(it)) => {
                Answer::Unknown(Unknown::Stopped(Stop::Incomplete(UNREAD_LAMBDA)))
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
        self.last_query = Some(LastQuery { answer, assumptions, assumption_texts, valuation: Valuation::default() });
        if self.settings.peer.dumps_models
            && let Ok(Reply::Text(model)) = self.get_model(place)
        {
            return Ok(Reply::Text(format!("{text}\n{model}")));
        }
        Ok(Reply::Text(text.to_string()))
    }

    /// Lets `(get-info :reason-unknown)` say why a command other than `check-sat` replied `unknown`.
    pub(super) fn note_unknown(&mut self, stop: Stop) {
        let (assumptions, assumption_texts, valuation) = Default::default();
        let answer = Answer::Unknown(Unknown::Stopped(stop));
        self.last_query = Some(LastQuery { answer, assumptions, assumption_texts, valuation });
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
        let (terms, style) = (&self.solver.terms, self.settings.style());
        let mut text = String::from("(\n");
        for (name, var) in &self.symbols.constants {
            text += &format!("  {}\n", style.definition(name, &model.value(terms, *var), terms.declared_sort(*var)));
        }
        if self.divides_by_zero(model, &query.assumptions).map_err(out_of_budget(place))? {
            let mut table = String::new();
            for (numerator, quotient) in model.quotients_by_zero() {
                let [numerator, quotient] =
                    [numerator, quotient].map(|it| style.value(&Value::Real(it.clone()), Sort::Real));
                table += &format!("(ite (= x {numerator}) {quotient} ");
            }
            table += &format!("0.0{}", ")".repeat(model.quotients_by_zero().len()));
            text += &match style.dialect {
                Dialect::Standard => {
                    format!("  (refine-fun / ((x Real) (y Real)) Real (ite (= y 0.0) {table} (/ x y)))\n")
                }
                Dialect::Z3 => format!("  (define-fun /0 ((x Real) (y Real)) Real {table})\n"),
                _ => String::new(),
            };
        }
        let formulas = [&self.solver.assertions[..], &query.assumptions].concat();
        for remark in numeric::remarks(terms, &formulas, model, &self.solver.budget()).map_err(out_of_budget(place))? {
            text += &format!("  ; {remark}\n");
        }
        Ok(Reply::Text(text + ")"))
    }

    /// Whether the model needs to say what division by zero gives.
    fn divides_by_zero(&self, model: &Model, assumptions: &[Term]) -> std::result::Result<bool, Stop> {
        let (terms, budget, mut evaluator) = (&self.solver.terms, self.solver.budget(), Evaluator::default());
        for term in terms.post_order(&[&self.solver.assertions, assumptions].concat()) {
            if let Some([_, divisor]) = terms.matches(term, Op::Div)
                && attempt(evaluator.eval(terms, model, divisor, &budget))? == Some(Value::from(Rational::ZERO))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn get_value(&mut self, place: Expr, items: Items) -> Result<Reply> {
        let [wanted] = items.exactly(["a list of terms"])?;
        let wanted = wanted.list("a list of terms")?;
        self.model(place)?;
        let pair = |expr: Expr| {
            let term = match expr.name().ok().and_then(|name| self.symbols.meaning(name)) {
                // A declared function is no term, but it has a value. An invariant is no table, so it needs arguments.
                Some(Meaning::Term(function))
                    if matches!(self.solver.terms.sort(function), Sort::Function(_)) && self.horn_model().is_none() =>
                {
                    function
                }
                _ => self.elaborator(&[]).term(expr)?,
            };
            let sort = self.elaborator(&[]).written_sort(expr, term);
            Ok(format!("({expr} {})", self.evaluate(expr, term, sort)?))
        };
        Ok(list(wanted.map(pair).collect::<Result<Vec<_>>>()?.into_iter()))
    }

    /// The last query must have answered `sat`.
    fn evaluate(&mut self, place: Expr, term: Term, sort: Sort) -> Result<String> {
        let term = self.symbols.lambdas.reduce(&mut self.solver.terms, term, MAX_TERMS);
        let term = term.ok_or_else(|| out_of_budget(place)(Stop::Memory))?;
        if self.symbols.lambdas.remain_in(term) {
            return self.lambda_text(term).ok_or_else(|| place.error(UNREAD_LAMBDA));
        }
        let term = self.with_invariants(term);
        let Some(LastQuery { answer: Answer::Sat(model), assumptions, valuation, .. }) = &mut self.last_query else {
            unreachable!("the caller has seen the model")
        };
        let value = valuation.value(&self.solver, assumptions, model, term);
        Ok(self.settings.style().value(&value.map_err(out_of_budget(place))?, sort))
    }

    /// An array that is no finite table, over the constants that the model gives values to.
    fn lambda_text(&mut self, array: Term) -> Option<String> {
        let (terms, lambdas) = (&mut self.solver.terms, &mut self.symbols.lambdas);
        let sort = terms.sort(array).signature()?.0[0];
        let index = terms.var(sort);
        let element = terms.app(Op::Select, &[array, index]);
        let element = lambdas.reduce(terms, element, MAX_TERMS).filter(|&it| !lambdas.remain_in(it))?;
        let name =
            (0..).map(|number| format!("x!{number}")).find(|it| self.symbols.meaning(it.as_bytes()).is_none())?;
        Some(format!("(lambda (({name} {sort})) {})", self.term_text(element, &[(name.clone(), index)])))
    }

    pub(super) fn get_assignment(&mut self, place: Expr) -> Result<Reply> {
        self.model(place)?;
        let labels = self.symbols.labels.clone();
        let pair = |(name, term)| Ok(format!("({name} {})", self.evaluate(place, term, Sort::Bool)?));
        Ok(list(labels.into_iter().map(pair).collect::<Result<Vec<_>>>()?.into_iter()))
    }

    /// An assertion whose text was not kept is printed from its term.
    pub(super) fn get_assertions(&self) -> Reply {
        let text = |(index, &term)| match self.assertion_texts.binary_search_by_key(&index, |kept| kept.0) {
            Ok(at) => self.assertion_texts[at].1.clone(),
            Err(_) => self.term_text(term, &[]),
        };
        list(self.solver.assertions.iter().enumerate().map(text))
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
