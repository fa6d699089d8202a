//! Arrays written as `lambda`, as in the dialect of Z3 that CBMC speaks.
//!
//! A lambda stands as a fresh function of the variables that it captures. A read of it, also through `store` and
//! `ite`, becomes its body. A lambda that is left, as in an equation of arrays, is then unconstrained: a formula
//! with one can be refuted, but a model of it proves nothing.

use super::function::Function;
use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

pub(super) const UNREAD_LAMBDA: &str = "a lambda is supported only where it is read by select";

#[derive(Default)]
pub(super) struct Lambdas {
    /// By the fresh constant, in the order of creation. The index is the last parameter.
    definitions: Vec<(Term, Function)>,
    reduced: HashMap<Term, Term>,
    /// The reduced terms that still have a lambda.
    holders: HashSet<Term>,
}

impl Lambdas {
    pub fn count(&self) -> usize {
        self.definitions.len()
    }

    /// Also forgets what is known of terms, which may be freed.
    pub fn truncate(&mut self, count: usize) {
        self.definitions.truncate(count);
        (self.reduced, self.holders) = Default::default();
    }

    /// The array whose element at `index` is `body`. `is_outer` tells the variables that are bound around it.
    pub fn define(
        &mut self,
        terms: &mut Terms,
        sort: Sort,
        [index, body]: [Term; 2],
        is_outer: impl Fn(&Term) -> bool,
    ) -> Term {
        let mut captured = terms.vars(&[body]);
        if !captured.contains(&index) {
            return terms.const_array(sort, body);
        }
        captured.retain(is_outer);
        let sorts: Vec<Sort> = captured.iter().map(|&var| terms.declared_sort(var)).collect();
        let name = terms.var(terms.function_sort(&sorts, sort));
        let function = Function::new([&captured[..], &[index]].concat(), body, terms.declared_sort(body));
        self.definitions.push((name, function));
        if captured.is_empty() { name } else { terms.app(Op::Apply, &[&[name], &captured[..]].concat()) }
    }

    /// Whether a lambda is left in a result of `reduce`.
    pub fn remain_in(&self, term: Term) -> bool {
        self.holders.contains(&term)
    }

    /// Replaces each read of a lambda. `None` if the store would pass `most_terms`.
    pub fn reduce(&mut self, terms: &mut Terms, root: Term, most_terms: usize) -> Option<Term> {
        if self.definitions.is_empty() {
            return Some(root);
        }
        // Each term comes with the step that was taken from it, if one was.
        let mut stack = vec![(root, None)];
        while let Some((term, step)) = stack.pop() {
            let height = stack.len();
            if terms.count() > most_terms {
                return None;
            } else if let Some(step) = step {
                self.reduced.insert(term, self.reduced[&step]);
            } else if terms.args(term).iter().any(|arg| !self.reduced.contains_key(arg)) {
                let waiting = terms.args(term).iter().filter(|&arg| !self.reduced.contains_key(arg));
                stack.extend(waiting.map(|&arg| (arg, None)));
                stack.insert(height, (term, None));
            } else if !self.reduced.contains_key(&term) {
                let image = terms.map_args(term, |arg| self.reduced[&arg]);
                if let Some(step) = self.read(terms, image) {
                    stack.extend([(term, Some(step)), (step, None)]);
                    continue;
                }
                if self.definition(image).is_some() || terms.args(image).iter().any(|&arg| self.remain_in(arg)) {
                    self.holders.insert(image);
                }
                self.reduced.extend([(term, image), (image, image)]);
            }
        }
        Some(self.reduced[&root])
    }

    fn definition(&self, name: Term) -> Option<&Function> {
        let found = self.definitions.binary_search_by_key(&name, |definition| definition.0);
        found.ok().map(|at| &self.definitions[at].1)
    }

    /// Moves a read one step towards a lambda.
    fn read(&self, terms: &mut Terms, term: Term) -> Option<Term> {
        let [array, index] = terms.matches(term, Op::Select).filter(|&[array, _]| self.remain_in(array))?;
        Some(match (terms.op(array), &terms.args(array).to_vec()[..]) {
            (Op::Var, _) => self.definition(array)?.instance(terms, &[index]),
            (Op::Apply, [name, captured @ ..]) => {
                self.definition(*name)?.instance(terms, &[captured, &[index]].concat())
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
