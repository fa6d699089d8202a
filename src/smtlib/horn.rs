//! Queries in the logic `HORN`, and the commands that ask about them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::session::Reply;
use super::syntax::{Expr, Items};
use super::{Result, Session};
use crate::HashMap;
use crate::analysis::horn::{self, Clauses, Step, Verdict};
use crate::base::budget::{Budget, Stop};
use crate::solver::{Answer, Unknown};
use crate::term::{Model, Op, Term};

const DEFAULT_DEGREE: u32 = 2;
const MAX_DEGREE: u32 = 12;

/// The search only adds terms, so a panic in it leaves the session whole.
fn guarded<T>(search: impl FnOnce() -> std::result::Result<T, Stop>) -> std::result::Result<T, Stop> {
    catch_unwind(AssertUnwindSafe(search)).unwrap_or(Err(Stop::Incomplete("an engine failed")))
}

/// What the last Horn query found.
#[derive(Default)]
pub(super) struct Findings(Option<(Clauses, Verdict)>);

impl Session {
    /// `None` if the command is not one of these.
    pub(super) fn horn_command(&mut self, name: Expr, items: Items) -> Option<Result<Reply>> {
        match name.bytes() {
            b"get-failing-run" => Some(items.exactly([]).and_then(|[]| self.get_failing_run(name))),
            b"get-invariants" => Some(self.get_invariants(name, items)),
            _ => None,
        }
    }

    fn get_invariants(&mut self, place: Expr, items: Items) -> Result<Reply> {
        let mut degree = DEFAULT_DEGREE;
        if items.count() > 0 {
            let [keyword, value] = items.exactly([":degree", "a degree"])?;
            if keyword.bytes() != b":degree" {
                return Err(keyword.expected(":degree"));
            }
            degree = value.numeral()?;
            if !(1..=MAX_DEGREE).contains(&degree) {
                return Err(value.expected(&format!("a degree from 1 to {MAX_DEGREE}")));
            }
        }
        if let Some(doubt) = self.stack.doubt() {
            return Err(place.error(format!("there are no invariants to give, because {}", doubt.summary())));
        }
        let budget = self.solver.budget();
        let found = self.read_clauses(&[], &budget).and_then(|clauses| {
            let invariants = guarded(|| horn::describe(&mut self.solver, &clauses, degree, &budget))?;
            Ok(self.definitions(&clauses, &invariants))
        });
        self.solver.stats.add("work", budget.used());
        found.map(Reply::Text).map_err(|stop| {
            let cause = match stop {
                Stop::Incomplete(cause) | Stop::Unsound(cause) => cause,
                Stop::Memory => "the memory limit was reached",
                Stop::WorkLimit => "the resource limit was reached",
                Stop::Interrupted => "the search was interrupted",
                Stop::Timeout | Stop::Work => "the time limit was reached",
            };
            place.error(format!("the invariants could not be computed: {cause}"))
        })
    }

    fn read_clauses(&mut self, assumptions: &[Term], budget: &Budget) -> std::result::Result<Clauses, Stop> {
        let assertions = [&self.solver.assertions, assumptions].concat();
        let declared: Vec<Term> = self.symbols.declared().map(|&(_, symbol)| symbol).collect();
        Clauses::read(&mut self.solver.terms, &declared, &assertions, budget)
    }

    fn get_failing_run(&self, place: Expr) -> Result<Reply> {
        // Other commands leave a last query too, which is `unknown`.
        let is_unsat = self.last_query.as_ref().is_some_and(|query| matches!(query.answer, Answer::Unsat));
        let (true, Some((clauses, Verdict::Unsafe(steps)))) = (is_unsat, &self.horn.0) else {
            return Err(place.error("there is no failing run, because no Horn query on these assertions said unsat"));
        };
        let names: HashMap<Term, &String> = self.symbols.constants.iter().map(|(name, it)| (*it, name)).collect();
        let mut text = String::from("(\n");
        for Step { assertions, rounds, fact } in steps {
            let fact = fact.as_ref().map_or("false".to_string(), |(predicate, state)| {
                let predicate = &clauses.predicates[*predicate];
                let name = names[&predicate.symbol];
                let args = predicate.params.iter().zip(state).map(|(&param, value)| {
                    self.settings.style(&self.solver.terms).value(value, self.solver.terms.declared_sort(param))
                });
                if state.is_empty() { name.clone() } else { format!("({name} {})", args.collect::<Vec<_>>().join(" ")) }
            });
            let used: Vec<String> = assertions.iter().map(|index| (index + 1).to_string()).collect();
            let repeats = if rounds.is_one() { String::new() } else { format!(" :times {rounds}") };
            text += &format!("  ({fact} :by ({}){repeats})\n", used.join(" "));
        }
        Ok(Reply::Text(text + ")"))
    }

    /// `None` if the assertions are not to be read as Horn clauses.
    pub(super) fn check_horn(&mut self, assumptions: &[Term]) -> Option<Answer> {
        let is_declared = self.symbols.logic.name == "HORN";
        if !is_declared && !self.may_be_horn() {
            return None;
        }
        let budget = self.solver.budget();
        let clauses = self.read_clauses(assumptions, &budget);
        if clauses.is_err() && !is_declared {
            return None;
        }
        let found =
            clauses.and_then(|clauses| Ok((guarded(|| horn::solve(&mut self.solver, &clauses, &budget))?, clauses)));
        self.solver.stats.add("queries", 1);
        self.solver.stats.add("work", budget.used());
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
                let sort = terms.declared_sort(*symbol);
                text +=
                    &format!("  {}\n", self.settings.style(terms).definition(name, &terms.default_value(sort), sort));
                continue;
            };
            let names: Vec<_> = predicate.params.iter().enumerate().map(|(at, &it)| (format!("x!{at}"), it)).collect();
            let params: Vec<_> = names
                .iter()
                .map(|(name, it)| format!("({name} {})", terms.sort_text(terms.declared_sort(*it))))
                .collect();
            let body = self.term_text(invariant, &names);
            text += &format!("  (define-fun {name} ({}) Bool\n    {body})\n", params.join(" "));
        }
        text + ")"
    }
}
