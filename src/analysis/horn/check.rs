//! The check before `sat`: each clause, as it was read, follows from the invariants that will be printed.

use super::clauses::{Application, Clause, Clauses};
use super::formula::{mentions_only, plug};
use super::query::counterexample;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::solver::Solver;
use crate::term::{Op, Sort, Term, Terms};

impl Clauses {
    /// Whether the clauses hold when each predicate is its invariant.
    pub fn hold<'a>(
        &self,
        solver: &mut Solver,
        clauses: impl IntoIterator<Item = &'a Clause>,
        invariants: &[Term],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut definitions = self.predicates.iter().zip(invariants);
        if !definitions.all(|(predicate, &invariant)| mentions_only(&solver.terms, invariant, &predicate.params)) {
            return Ok(false);
        }
        for clause in clauses {
            let terms = &mut solver.terms;
            let body = clause.body.as_ref().map_or(Term::TRUE, |body| self.instance(terms, body, invariants));
            let head = clause.head.as_ref().map_or(Term::FALSE, |head| self.instance(terms, head, invariants));
            if counterexample(solver, &[&clause.constraints[..], &[body]].concat(), head, budget)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The term with each predicate replaced by its invariant.
    pub fn expand(&self, terms: &mut Terms, root: Term, invariants: &[Term]) -> Term {
        let predicates: HashMap<Term, usize> = self.predicates.iter().map(|it| it.symbol).zip(0..).collect();
        let mut images = HashMap::default();
        for term in terms.post_order(&[root]) {
            let rebuilt = terms.map_args(term, |arg| images[&arg]);
            let (symbol, args) = match (terms.op(rebuilt), terms.args(rebuilt)) {
                (Op::Apply, [symbol, args @ ..]) => (*symbol, args.to_vec()),
                _ => (term, Vec::new()),
            };
            let image = match predicates.get(&symbol).filter(|_| terms.sort(term) == Sort::Bool) {
                Some(&predicate) => self.instance(terms, &Application { predicate, args }, invariants),
                None => rebuilt,
            };
            images.insert(term, image);
        }
        images[&root]
    }

    fn instance(&self, terms: &mut Terms, application: &Application, invariants: &[Term]) -> Term {
        let Application { predicate, args } = application;
        plug(terms, &self.predicates[*predicate].params, args, &[invariants[*predicate]])[0]
    }
}
