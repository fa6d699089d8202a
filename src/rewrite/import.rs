//! Brings formulas into another store of terms, batch by batch, rewritten and with solved variables substituted.
//!
//! A batch can be undone. That changes only what the terms of the source stand for, so all that is known about the
//! terms of the target stays true.
//!
//! Model checkers name the steps of a run by constants of an uninterpreted sort, and make each signal a function of
//! the step. While the terms of a sort are only *names* like these, which nothing compares, they may as well all
//! differ. Then each application to one is a variable of its own.

use smallvec::SmallVec;

use super::Rewriter;
use super::connectives::signed_atom;
use crate::base::budget::{Budget, Stop};
use crate::term::{Evaluator, Model, Op, Sort, Term, TermMap, Terms, Value};
use crate::{HashMap, HashSet};

#[derive(Default)]
pub struct Import {
    pub target: Terms,
    pub rewriter: Rewriter,
    /// Whether to refuse what the core cannot decide: quantifiers and elementary functions.
    is_for_core: bool,
    /// Whether numbers stay unsolved, as they must beside elementary functions, which have no exact values.
    pub keeps_numbers: bool,
    images: TermMap<Term>,
    /// The terms that have an image, in the order in which they got it.
    trail: Vec<Term>,
    /// Those among them that are variables, or applications to a name.
    leaves: Vec<Term>,
    /// The variable for a leaf that is not solved. It outlives the leaf's batch, so a formula that returns has the
    /// same image. The source may give the id to another term, which then inherits the variable.
    vars: HashMap<(Term, Sort), Term>,
    /// The sorts that have been taken for names, and those that are known to be more.
    named: HashSet<Sort>,
    compared: HashSet<Sort>,
}

/// A point to which an import can go back.
#[derive(Clone, Copy)]
pub struct ImportMark {
    trail: usize,
    leaves: usize,
}

impl Import {
    pub fn for_core() -> Import {
        Import { is_for_core: true, ..Import::default() }
    }

    /// An empty import that knows which sorts are more than names.
    pub fn renewed(&self) -> Import {
        let Import { is_for_core, keeps_numbers, .. } = *self;
        Import { is_for_core, keeps_numbers, compared: self.compared.clone(), ..Import::default() }
    }

    /// Whether a sort that was taken for names has proved to be more. Then the images are void: start again.
    pub fn is_void(&self) -> bool {
        !self.named.is_disjoint(&self.compared)
    }

    pub fn mark(&self) -> ImportMark {
        ImportMark { trail: self.trail.len(), leaves: self.leaves.len() }
    }

    pub fn undo(&mut self, mark: ImportMark) {
        self.trail.drain(mark.trail..).for_each(|term| self.images.remove(term));
        self.leaves.truncate(mark.leaves);
    }

    /// The images of formulas that stay asserted until this batch is undone. They may solve new variables.
    pub fn assertions(&mut self, source: &Terms, formulas: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
        let mut solutions = self.solutions(source, formulas);
        formulas.iter().map(|&formula| self.image(source, formula, &mut solutions, budget)).collect()
    }

    pub fn assumption(&mut self, source: &Terms, formula: Term, budget: &Budget) -> Result<Term, Stop> {
        self.image(source, formula, &mut HashMap::default(), budget)
    }

    /// For leaves without an image, terms that the formulas say they equal.
    fn solutions(&mut self, source: &Terms, formulas: &[Term]) -> HashMap<Term, Term> {
        let (mut solutions, mut seen) = (HashMap::default(), HashSet::default());
        let mut pending: Vec<Term> = formulas.iter().rev().copied().collect();
        while let Some(formula) = pending.pop() {
            let (atom, holds) = signed_atom(source, formula);
            let candidates = match source.matches(atom, Op::Eq) {
                _ if !seen.insert(formula) || self.images.contains(atom) => continue,
                _ if source.op(formula) == Op::And => {
                    pending.extend(source.args(formula).iter().rev());
                    continue;
                }
                // The newer side is more often the one that is being defined.
                Some([a, b]) if holds => [(a.max(b), a.min(b)), (a.min(b), a.max(b))],
                _ => [(atom, Term::from_bool(holds)); 2],
            };
            let is_open = |&(leaf, value): &(Term, Term)| {
                let is_new = !self.images.contains(leaf) && !solutions.contains_key(&leaf);
                is_new
                    && source.fits(value, source.sort(leaf))
                    && (!self.keeps_numbers || !source.sort(leaf).is_number())
                    && self.is_leaf(source, leaf)
            };
            let solution = candidates.into_iter().find(is_open);
            solutions.extend(solution);
        }
        solutions
    }

    /// The argument, if `term` applies a function to one term of a sort that may be one of names.
    fn name_under(&self, source: &Terms, term: Term) -> Option<Term> {
        let [_, name] = source.matches(term, Op::Apply)?;
        (matches!(source.sort(name), Sort::Uninterpreted(_)) && !self.compared.contains(&source.sort(name)))
            .then_some(name)
    }

    fn is_leaf(&mut self, source: &Terms, term: Term) -> bool {
        let mut inner = term;
        while let Some(name) = self.name_under(source, inner) {
            self.named.insert(source.sort(name));
            inner = name;
        }
        if inner != term && source.op(inner) != Op::Var {
            self.compared.insert(source.sort(inner));
        }
        inner != term || source.op(term) == Op::Var
    }

    /// The walk passes from a solved leaf into its solution. A leaf that it meets again there stays a variable.
    fn image(
        &mut self,
        source: &Terms,
        root: Term,
        solutions: &mut HashMap<Term, Term>,
        budget: &Budget,
    ) -> Result<Term, Stop> {
        self.target.share_sorts(source);
        let mut pending = vec![(root, None)];
        while let Some(&(term, solution)) = pending.last() {
            if self.images.contains(term) {
                pending.pop();
                continue;
            }
            budget.spend(10)?;
            let (op, sort) = (source.op(term), source.sort(term));
            if self.is_for_core && matches!(op, Op::Forall | Op::Exists | Op::Elementary(_)) {
                return Err(Stop::Incomplete("the core has no quantifiers and no elementary functions"));
            }
            if let Sort::Uninterpreted(_) = sort {
                self.compared.insert(sort);
            }
            let waiting = pending.len();
            let image = if self.is_leaf(source, term) {
                if let Some(solution) = solutions.remove(&term) {
                    pending[waiting - 1].1 = Some(solution);
                    pending.push((solution, None));
                    continue;
                }
                self.leaves.push(term);
                match solution {
                    Some(solution) => self.images[solution],
                    None => *self.vars.entry((term, sort)).or_insert_with(|| self.target.var(sort)),
                }
            } else if let Some(literal) = source.literal_value(term).and_then(|value| self.target.literal(&value)) {
                literal
            } else {
                let args = source.args(term);
                pending.extend(args.iter().rev().filter(|&&arg| !self.images.contains(arg)).map(|&arg| (arg, None)));
                if pending.len() > waiting {
                    continue;
                }
                match &args.iter().map(|&arg| self.images[arg]).collect::<SmallVec<[Term; 4]>>()[..] {
                    [] => self.target.app(op, &[]),
                    args => self.rewriter.app(&mut self.target, op, args, budget)?,
                }
            };
            self.images.insert(term, image);
            self.trail.push(term);
        }
        Ok(self.images[root])
    }

    /// A model of the source's formulas, from one of their images.
    pub fn model(&self, source: &Terms, found: &Model, budget: &Budget) -> Result<Model, Stop> {
        let (mut model, mut evaluator) = (Model::default(), Evaluator::default());
        let (mut numbers, mut functions) = (HashMap::default(), HashMap::default());
        model.reserve(self.leaves.len());
        for &leaf in &self.leaves {
            let mut next = Some((leaf, evaluator.eval(&self.target, found, self.images[leaf], budget)?));
            while let Some((term, value)) = next.take() {
                let Some([function, name]) = source.matches(term, Op::Apply) else {
                    model.set(term, value);
                    break;
                };
                let fresh = numbers.len() as u32;
                let number = *numbers.entry(name).or_insert(fresh);
                let element = Value::Element(source.sort(name), number);
                let empty = || source.constant_table(source.sort(function), source.default_value(source.sort(term)));
                functions.entry(function).or_insert_with(empty).set(vec![element.clone()], value);
                next = (number == fresh).then_some((name, element));
            }
        }
        functions.into_iter().for_each(|(function, table)| model.set(function, table.into()));
        for (numerator, quotient) in found.quotients_by_zero() {
            model.set_quotient_by_zero(numerator.clone(), quotient.clone());
        }
        Ok(model)
    }
}
