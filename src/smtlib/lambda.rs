//! Arrays written as `lambda`, as in the dialect of Z3 that CBMC speaks.
//!
//! A lambda stands as a fresh function of the variables that it captures. A read of it, also through `store` and
//! `ite`, becomes its body. A lambda that is left, as in an equation of arrays, is then unconstrained: a formula
//! with one can be refuted, but a model of it proves nothing.

use super::limits::Limits;
use super::scoped::Scoped;
use crate::base::budget::Stop;
use crate::term::{Abstraction, Op, Sort, Term, Terms};

pub(super) const UNREAD_LAMBDA: &str = "a lambda is supported only where it is read by select";

/// The terms of a session, once definitions and lambdas are expanded. They take about 2 GB.
pub(super) const MAX_TERMS: usize = 1 << 25;

#[derive(Default)]
pub(super) struct Lambdas {
    /// By the fresh constant. The index is the last parameter.
    pub definitions: Scoped<Abstraction>,
    /// By term, what it reduces to, and whether that still has a lambda.
    pub reduced: Scoped<(Term, bool)>,
}

impl Lambdas {
    /// The array whose element is `body`. `open` has the variables in scope, in rising order, and last the index.
    pub fn define(&mut self, terms: &mut Terms, sort: Sort, open: &[Term], body: Term) -> Term {
        let (index, mut captured) = (open[open.len() - 1], terms.mentioned(body, open));
        if !captured.contains(&index) {
            return terms.const_array(sort, body);
        }
        captured.retain(|&var| var != index);
        let sorts: Vec<Sort> = captured.iter().map(|&var| terms.sort(var)).collect();
        let name = terms.var(terms.function_sort(&sorts, sort));
        self.definitions.insert(name.index(), Abstraction::new(terms, [&captured[..], &[index]].concat(), body));
        if captured.is_empty() { name } else { terms.app(Op::Apply, &[&[name], &captured[..]].concat()) }
    }

    /// Whether a lambda is left in a result of `reduce`.
    pub fn remain_in(&self, term: Term) -> bool {
        self.reduced.get(term.index()).is_some_and(|&(_, has_lambda)| has_lambda)
    }

    fn image(&self, term: Term) -> Option<Term> {
        self.reduced.get(term.index()).map(|&(image, _)| image)
    }

    /// Replaces each read of a lambda. `Stop::Work` if the store passes `MAX_TERMS`.
    pub fn reduce(&mut self, terms: &mut Terms, root: Term, limits: &mut Limits) -> Result<Term, Stop> {
        if self.definitions.len() == 0 {
            return Ok(root);
        }
        // A term that is a read comes back with the step that was taken from it, once that step is reduced.
        let mut stack: Vec<(Term, Option<Term>)> = vec![(root, None)];
        while let Some((term, step)) = stack.pop() {
            let (height, older_terms) = (stack.len(), terms.count());
            if older_terms > MAX_TERMS {
                return Err(Stop::Work);
            } else if let Some(step) = step {
                self.reduced.insert(term.index(), *self.reduced.get(step.index()).expect("the step came first"));
            } else if terms.args(term).iter().any(|&arg| self.image(arg).is_none()) {
                let waiting = terms.args(term).iter().filter(|&&arg| self.image(arg).is_none());
                stack.extend(waiting.map(|&arg| (arg, None)));
                stack.insert(height, (term, None));
            } else if self.image(term).is_none() {
                let image = terms.map_args(term, |arg| self.image(arg).expect("the arguments came first"));
                if let Some(step) = self.read(terms, image) {
                    stack.extend([(term, Some(step)), (step, None)]);
                } else {
                    let has_lambda = self.definitions.get(image.index()).is_some()
                        || terms.args(image).iter().any(|&arg| self.remain_in(arg));
                    [term, image].iter().for_each(|it| self.reduced.insert(it.index(), (image, has_lambda)));
                }
            }
            limits.spend(1 + terms.count() - older_terms)?;
        }
        Ok(self.image(root).expect("the root came last"))
    }

    /// Moves a read one step towards a lambda.
    fn read(&self, terms: &mut Terms, term: Term) -> Option<Term> {
        let [array, index] = terms.matches(term, Op::Select).filter(|&[array, _]| self.remain_in(array))?;
        Some(match (terms.op(array), &terms.args(array).to_vec()[..]) {
            (Op::Var, _) => self.definitions.get(array.index())?.instance(terms, &[index]),
            (Op::Apply, [name, captured @ ..]) => {
                self.definitions.get(name.index())?.instance(terms, &[captured, &[index]].concat())
            }
            (Op::ConstArray(_), &[element]) => element,
            (Op::Store, &[older, place, element]) => {
                let (is_here, elsewhere) = (terms.eq(index, place), terms.app(Op::Select, &[older, index]));
                terms.ite(is_here, element, elsewhere)
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let [then, otherwise] = [then, otherwise].map(|branch| terms.app(Op::Select, &[branch, index]));
                terms.ite(condition, then, otherwise)
            }
            _ => return None,
        })
    }
}
