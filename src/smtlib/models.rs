//! `get-model`, `get-value` and `get-assignment`.

use super::lambda::UNREAD_LAMBDA;
use super::limits::{self, budget_for_values};
use super::session::Reply;
use super::symbols::Meaning;
use super::syntax::{Expr, Items};
use super::values::Dialect;
use super::{Error, Limited, Result, Session};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::Rational;
use crate::solver::{Answer, Solver};
use crate::term::{Evaluator, Model, Op, Sort, Term, Value};

/// The most that is spent on a model to show after `unknown`. The query has had its time, so a client expects a
/// prompt reply.
const MAX_CANDIDATE_WORK: u64 = 200 * MILLISECOND;

fn out_of_budget(place: Expr) -> impl Fn(Stop) -> Error {
    move |stop| match stop {
        Stop::Incomplete(cause) => place.error(format!("the value could not be computed: {cause}")),
        // Only a lambda that is expanded gives this.
        Stop::Work => place.error("the value could not be computed within the limits"),
        _ => place.error(format!("the value could not be computed within the limits: {}", limits::cause(stop))),
    }
}

impl Session {
    /// Fails unless the last query has a model. After `unknown` the standard asks for one too, which may be any.
    fn prepare_model(&mut self, place: Expr) -> Result<()> {
        let Some(query) = &mut self.last_query else {
            return Err(place.error("there is no model, because the current assertions have not been checked"));
        };
        if !query.is_check || matches!(query.answer, Answer::Unsat) {
            return Err(place.error("there is no model, because the last query did not answer sat"));
        }
        if query.model().is_none() {
            query.candidate = Some(candidate(&mut self.solver, &query.assumptions));
        }
        Ok(())
    }

    pub(super) fn get_model(&mut self, place: Expr) -> Result<Reply> {
        self.prepare_model(place)?;
        self.model_text().map(Reply::Text).map_err(out_of_budget(place))
    }

    /// The last query must have a model.
    pub(super) fn model_text(&mut self) -> Limited<String> {
        if let Some(text) = self.horn_model() {
            return Ok(text);
        }
        let query = self.last_query.as_mut().expect("the caller has seen the model");
        let is_sat = query.is_sat();
        let (model, assumptions, valuation) = query.model().expect("the caller has seen the model");
        let budget = budget_for_values(&self.solver);
        let mut remarks = valuation.remarks(&mut self.solver, assumptions, model, &budget)?;
        if !is_sat && self.settings.dialect == Dialect::Standard {
            remarks.push("The answer was unknown, so these values may not satisfy the assertions.".to_string());
        }
        let (terms, style) = (&self.solver.terms, self.settings.style(&self.solver.terms));
        let mut text = String::from("(\n");
        for (name, var) in self.symbols.declared() {
            let definition = style.definition(name, &model.value(terms, *var), terms.sort(*var));
            text += &self.limits.spend_on_text(format!("  {definition}\n"))?;
        }
        if divides_by_zero(&self.solver, model, assumptions, &budget)? {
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
        for remark in remarks {
            text += &format!("  ; {remark}\n");
        }
        Ok(text + ")")
    }

    pub(super) fn get_value(&mut self, place: Expr, wanted: Items) -> Result<Reply> {
        self.prepare_model(place)?;
        let budget = budget_for_values(&self.solver);
        let pair = |expr: Expr| {
            let (term, sort) = self.asked_term(expr)?;
            Ok(format!("({expr} {})", self.evaluate(expr, term, sort, &budget)?))
        };
        Ok(Reply::list(wanted.map(pair).collect::<Result<Vec<_>>>()?))
    }

    /// Reads a term of `get-value`, and adds its abstract values to the model.
    pub(super) fn asked_term(&mut self, expr: Expr) -> Result<(Term, Sort)> {
        // A declared function is no term, but it has a value. An invariant is no table, so it needs arguments.
        if let Some(Meaning::Term(function, sort @ Sort::Function(_))) =
            expr.name().ok().and_then(|name| self.symbols.meaning(name))
            && !self.has_invariants()
        {
            return Ok((function, sort));
        }
        let mut elaborator = self.elaborator();
        elaborator.abstract_values = Some(Vec::new());
        let asked = elaborator.sorted_term(expr)?;
        let elements = elaborator.abstract_values.unwrap_or_default();
        if let Some((model, ..)) = self.last_query.as_mut().and_then(|query| query.model()) {
            elements.into_iter().for_each(|(constant, element)| model.set(constant, element));
        }
        Ok(asked)
    }

    /// The last query must have a model.
    fn evaluate(&mut self, place: Expr, term: Term, sort: Sort, budget: &Budget) -> Result<String> {
        let term = self.symbols.lambdas.reduce(&mut self.solver.terms, term, &mut self.limits);
        let term = term.map_err(out_of_budget(place))?;
        if self.symbols.lambdas.remain_in(term) {
            return self.lambda_text(term).ok_or_else(|| place.error(UNREAD_LAMBDA));
        }
        let term = self.with_invariants(term);
        let found = self.last_query.as_mut().and_then(|query| query.model());
        let (model, assumptions, valuation) = found.expect("the caller has seen the model");
        let value = valuation.value_within(&mut self.solver, assumptions, model, term, budget);
        let style = self.settings.style(&self.solver.terms);
        value.and_then(|value| self.limits.spend_on_text(style.value(&value, sort))).map_err(out_of_budget(place))
    }

    /// An array that is no finite table, over the constants that the model gives values to.
    fn lambda_text(&mut self, array: Term) -> Option<String> {
        let (terms, lambdas) = (&mut self.solver.terms, &mut self.symbols.lambdas);
        let sort = terms.signature(terms.sort(array))?.0[0];
        let index = terms.var(sort);
        let element = terms.app(Op::Select, &[array, index]);
        let element = lambdas.reduce(terms, element, &mut self.limits).ok().filter(|&it| !lambdas.remain_in(it))?;
        let mut names = (0..).map(|number| format!("x!{number}"));
        let name = names.find(|name| self.symbols.meaning(name.as_bytes()).is_none())?;
        let body = self.symbols.term_text(terms, element, &[(name.clone(), index)]);
        Some(format!("(lambda (({name} {})) {body})", terms.sort_text(sort)))
    }

    pub(super) fn get_assignment(&mut self, place: Expr) -> Result<Reply> {
        self.prepare_model(place)?;
        let (labels, budget) = (self.symbols.labels.clone(), budget_for_values(&self.solver));
        let pair = |(name, term)| Ok(format!("({name} {})", self.evaluate(place, term, Sort::Bool, &budget)?));
        Ok(Reply::list(labels.into_iter().map(pair).collect::<Result<Vec<_>>>()?))
    }
}

/// A model of the formulas that have no quantifier or elementary function, if one is quickly found.
fn candidate(solver: &mut Solver, assumptions: &[Term]) -> Model {
    let (terms, mut formulas) = (&solver.terms, [&solver.assertions, assumptions].concat());
    let mut beyond = crate::HashSet::default();
    for term in terms.post_order(&formulas) {
        if matches!(terms.op(term), Op::Forall | Op::Exists | Op::Elementary(_))
            || terms.args(term).iter().any(|arg| beyond.contains(arg))
        {
            beyond.insert(term);
        }
    }
    formulas.retain(|formula| !beyond.contains(formula));
    match solver.decide(&formulas, &solver.budget().slice(MAX_CANDIDATE_WORK)) {
        Answer::Sat(model) => model,
        _ => Model::default(),
    }
}

/// Whether the model needs to say what division by zero gives.
fn divides_by_zero(solver: &Solver, model: &Model, assumptions: &[Term], budget: &Budget) -> Limited<bool> {
    let (terms, mut evaluator) = (&solver.terms, Evaluator::default());
    for term in terms.post_order(&[&solver.assertions, assumptions].concat()) {
        if let Some([_, divisor]) = terms.matches(term, Op::Div)
            && attempt(evaluator.eval(terms, model, divisor, budget))? == Some(Value::from(Rational::ZERO))
        {
            return Ok(true);
        }
    }
    Ok(false)
}
