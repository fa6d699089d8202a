//! Queries in the logic `HORN`, and the commands that ask about them.

use super::session::Reply;
use super::syntax::{Expr, Items, list};
use super::{Result, Session, limits};
use crate::analysis::horn::{self, Clauses, Step, Verdict};
use crate::base::budget::Budget;
use crate::solver::{Answer, Unknown};
use crate::term::{Model, Op, Term};

/// The degree of the polynomial invariants that `get-invariants` looks for. Two covers sums of consecutive numbers.
const DEFAULT_DEGREE: u32 = 2;
/// There is an unknown for each monomial, and their number grows exponentially with the degree.
const MAX_DEGREE: u32 = 12;

/// What the last Horn query found.
#[derive(Default)]
pub(super) struct Findings(Option<(Clauses, Verdict)>);

impl Session {
    pub(super) fn get_invariants(&mut self, place: Expr, items: Items) -> Result<Reply> {
        let mut degree = DEFAULT_DEGREE;
        if items.count() > 0 {
            let [keyword, value] = items.exactly([":degree", "a degree"])?;
            if keyword.bytes() != b":degree" {
                return Err(keyword.expected(":degree"));
            }
            degree = value.numeral_up_to(MAX_DEGREE, "a degree")?;
        }
        if let Some(doubt) = self.stack.doubt() {
            return Err(place.error(format!("there are no invariants to give, because {}", doubt.summary())));
        }
        let declared = self.declared_terms();
        let found = self.analyse(&self.solver.budget(), |solver, budget| {
            let clauses = Clauses::read(&mut solver.terms, &declared, &solver.assertions, budget)?;
            Ok((horn::describe(solver, &clauses, degree, budget)?, clauses))
        });
        let failure = |stop| place.error(format!("the invariants could not be computed: {}", limits::cause(stop)));
        let (invariants, clauses) = found.map_err(failure)?;
        Ok(Reply::Text(self.definitions(&clauses, &invariants)))
    }

    fn declared_terms(&self) -> Vec<Term> {
        self.symbols.declared().map(|&(_, symbol)| symbol).collect()
    }

    pub(super) fn get_failing_run(&self, place: Expr) -> Result<Reply> {
        // Other commands leave a last query too, which is `unknown`.
        let is_unsat = self.last_query.as_ref().is_some_and(|query| matches!(query.answer, Answer::Unsat));
        let (true, Some((clauses, Verdict::Unsafe(steps)))) = (is_unsat, &self.horn.0) else {
            return Err(place.error("there is no failing run, because no Horn query on these assertions said unsat"));
        };
        let (terms, style) = (&self.solver.terms, self.settings.style(&self.solver.terms));
        let mut text = String::from("(\n");
        for Step { assertions, rounds, fact } in steps {
            let fact = fact.as_ref().map_or("false".to_string(), |(predicate, state)| {
                let predicate = &clauses.predicates[*predicate];
                let name = self.symbols.constant_name(predicate.symbol).expect("a predicate is declared").to_string();
                let args = predicate.params.iter().zip(state).map(|(&param, it)| style.value(it, terms.sort(param)));
                if state.is_empty() { name } else { list([name].into_iter().chain(args), " ") }
            });
            let used = list(assertions.iter().map(|index| (index + 1).to_string()), " ");
            let repeats = if rounds.is_one() { String::new() } else { format!(" :times {rounds}") };
            text += &format!("  ({fact} :by {used}{repeats})\n");
        }
        Ok(Reply::Text(text + ")"))
    }

    /// `None` if the assertions are not to be read as Horn clauses.
    pub(super) fn check_horn(&mut self, assumptions: &[Term], budget: &Budget) -> Option<Answer> {
        let is_declared = self.symbols.logic.name == "HORN";
        if !is_declared && !self.may_be_horn() {
            return None;
        }
        let (declared, assertions) = (self.declared_terms(), [&self.solver.assertions, assumptions].concat());
        let clauses = Clauses::read(&mut self.solver.terms, &declared, &assertions, budget);
        if clauses.is_err() && !is_declared {
            return None;
        }
        let found = self.analyse(budget, |solver, budget| {
            let clauses = clauses?;
            Ok((horn::solve(solver, &clauses, budget)?, clauses))
        });
        self.solver.stats.add("queries", 1);
        Some(match found {
            Ok((verdict, clauses)) => {
                let is_safe = matches!(verdict, Verdict::Safe(_));
                self.horn = Findings(Some((clauses, verdict)));
                if is_safe { Answer::Sat(Model::default()) } else { Answer::Unsat }
            }
            Err(stop) => Answer::Unknown(Unknown::Stopped(stop)),
        })
    }

    /// Whether an assertion is universal and applies a function. This must cost little on other queries.
    fn may_be_horn(&self) -> bool {
        let terms = &self.solver.terms;
        let is_rule = |&formula: &Term| terms.op(formula) == Op::Forall && terms.features(&[formula]).functions;
        !self.symbols.logic.name.starts_with("QF_") && self.solver.assertions.iter().any(is_rule)
    }

    pub(super) fn has_invariants(&self) -> bool {
        matches!(self.horn.0, Some((_, Verdict::Safe(_))))
    }

    /// The reply to `get-model`, if the last query, which answered `sat`, was a Horn query.
    pub(super) fn horn_model(&self) -> Option<String> {
        match &self.horn.0 {
            Some((clauses, Verdict::Safe(invariants))) => Some(self.definitions(clauses, invariants)),
            _ => None,
        }
    }

    /// The term with the invariants for its predicates, if the last query found some.
    pub(super) fn with_invariants(&mut self, term: Term) -> Term {
        match &self.horn.0 {
            Some((clauses, Verdict::Safe(invariants))) => clauses.expand(&mut self.solver.terms, term, invariants),
            _ => term,
        }
    }

    fn definitions(&self, clauses: &Clauses, invariants: &[Term]) -> String {
        let terms = &self.solver.terms;
        let mut predicates = clauses.predicates.iter().zip(invariants).peekable();
        let mut text = String::from("(\n");
        for (name, symbol) in self.symbols.declared() {
            let Some((predicate, &invariant)) = predicates.next_if(|(predicate, _)| predicate.symbol == *symbol) else {
                // No clause mentions it.
                let (sort, style) = (terms.sort(*symbol), self.settings.style(terms));
                text += &format!("  {}\n", style.definition(name, &terms.default_value(sort), sort));
                continue;
            };
            let names: Vec<_> = predicate.params.iter().enumerate().map(|(at, &it)| (format!("x!{at}"), it)).collect();
            let params = names.iter().map(|(name, it)| format!("({name} {})", terms.sort_text(terms.sort(*it))));
            let body = self.symbols.term_text(terms, invariant, &names);
            text += &format!("  (define-fun {name} {} Bool\n    {body})\n", list(params, " "));
        }
        text + ")"
    }
}
