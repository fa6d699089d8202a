//! Queries in the logic `HORN`, and the commands that ask about them.

use super::session::Reply;
use super::syntax::{Expr, Items};
use super::{Result, Session};
use crate::horn::{self, Clauses, Verdict};
use crate::solver::{Answer, Unknown};
use crate::term::{Model, Op, Sort, Term, Value};

/// What the last Horn query found.
#[derive(Default)]
pub(super) struct Findings(Option<(Clauses, Verdict)>);

impl Session {
    /// `None` if the command is not one of these.
    pub(super) fn horn_command(&mut self, _name: Expr, _items: Items) -> Option<Result<Reply>> {
        None
    }

    /// `None` if the assertions are not to be read as Horn clauses.
    pub(super) fn check_horn(&mut self, assumptions: &[Term]) -> Option<Answer> {
        self.horn = Findings::default();
        let is_declared = self.logic == b"HORN";
        if !is_declared && !self.may_be_horn() {
            return None;
        }
        let budget = self.solver.budget();
        let assertions = [&self.solver.assertions, assumptions].concat();
        let declared: Vec<Term> = self.symbols.constants.iter().map(|&(_, symbol)| symbol).collect();
        let clauses = Clauses::read(&mut self.solver.terms, &declared, &assertions, &budget);
        if clauses.is_err() && !is_declared {
            return None;
        }
        let found = clauses.and_then(|clauses| Ok((horn::solve(&mut self.solver, &clauses, &budget)?, clauses)));
        self.solver.stats.add("queries", 1);
        self.solver.stats.add("work", budget.used());
        Some(match found {
            Ok((verdict, clauses)) => {
                self.horn = Findings(Some((clauses, verdict)));
                Answer::Sat(Model::default())
            }
            Err(stop) => Answer::Unknown(Unknown::Stopped(stop)),
        })
    }

    /// Whether an assertion is universal and applies a function. This must cost little on other queries.
    fn may_be_horn(&self) -> bool {
        let terms = &self.solver.terms;
        let is_rule = |&formula: &Term| terms.op(formula) == Op::Forall && terms.features(&[formula]).functions;
        !self.logic.starts_with(b"QF_") && self.solver.assertions.iter().any(is_rule)
    }

    /// The reply to `get-model`, if the last query, which answered `sat`, was a Horn query.
    pub(super) fn horn_model(&self) -> Option<String> {
        match &self.horn.0 {
            Some((clauses, Verdict::Safe(invariants))) => Some(self.definitions(clauses, invariants)),
            _ => None,
        }
    }

    fn definitions(&self, clauses: &Clauses, invariants: &[Term]) -> String {
        let terms = &self.solver.terms;
        let mut predicates = clauses.predicates.iter().zip(invariants).peekable();
        let mut text = String::from("(\n");
        for (name, symbol) in &self.symbols.constants {
            let (arguments, result) = match terms.declared_sort(*symbol) {
                sort @ Sort::Function(_) => sort.signature().unwrap_or((&[], sort)),
                sort => (&[][..], sort),
            };
            let names = (0..arguments.len()).map(|index| format!("x!{index}"));
            let body = match predicates.next_if(|(predicate, _)| predicate.symbol == *symbol) {
                Some((predicate, &invariant)) => {
                    self.term_text(invariant, &names.clone().zip(predicate.params.clone()).collect::<Vec<_>>())
                }
                // No clause mentions it.
                None if result == Sort::Int => "0".to_string(),
                None => Value::default_of(result).to_string(),
            };
            let params: Vec<String> = names.zip(arguments).map(|(name, sort)| format!("({name} {sort})")).collect();
            text += &format!("  (define-fun {name} ({}) {result}\n    {body})\n", params.join(" "));
        }
        text + ")"
    }
}
