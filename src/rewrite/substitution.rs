//! The pass that puts terms in the place of others, and by which solved variables are removed.
//!
//! Its users differ only in which equations they solve, and in how far they simplify a term whose arguments have
//! changed: preprocessing rewrites it, while the cones and the Horn engines read the shape of terms and only fold.

use smallvec::SmallVec;

use super::Definitions;
use super::connectives::connect;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::term::{self, Model, Op, Term, TermMap, Terms, Value};

/// The work of one step along an edge, and of folding one term.
const STEP_WORK: u64 = 2;
const FOLD_WORK: u64 = 9;

/// It remembers the image of each term that it visits, so a shared term is visited once.
#[derive(Default)]
pub struct Substitution {
    /// `None` for a term that the walk has entered and not yet left.
    images: TermMap<Option<Term>>,
    solutions: HashMap<Term, Term>,
    /// The solved variables that it has replaced so far.
    pub definitions: Definitions,
}

impl Substitution {
    /// Replaces each term of `from` by that of `to`, all at once. The replacements are not entered.
    pub fn new(from: &[Term], to: &[Term]) -> Substitution {
        let mut substitution = Substitution::default();
        for (&term, &image) in from.iter().zip(to) {
            substitution.images.insert(term, Some(image));
        }
        substitution
    }

    /// Replaces variables by their solutions, which may use each other in any order.
    ///
    /// The walk passes from a variable into its solution. Where that closes a cycle, the latest variable entered
    /// stays as it is. So no image has a variable of `definitions`.
    pub fn solving(solutions: HashMap<Term, Term>) -> Substitution {
        Substitution { solutions, ..Substitution::default() }
    }

    /// The image, with connectives and operators on literals folded.
    pub fn apply(&mut self, terms: &mut Terms, root: Term, budget: &Budget) -> Result<Term, Stop> {
        self.apply_with(terms, root, budget, |terms, term, args| {
            budget.spend(FOLD_WORK)?;
            let is_foldable = !args.is_empty() && terms.op(term) <= Op::IntMod;
            let literal = is_foldable.then(|| fold_literals(terms, terms.op(term), args, budget)).flatten();
            Ok(literal.unwrap_or_else(|| connect(terms, term, args)))
        })
    }

    pub fn apply_all(&mut self, terms: &mut Terms, roots: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
        roots.iter().map(|&root| self.apply(terms, root, budget)).collect()
    }

    /// The image, where `build` makes that of a term from those of its arguments.
    pub fn apply_with(
        &mut self,
        terms: &mut Terms,
        root: Term,
        budget: &Budget,
        mut build: impl FnMut(&mut Terms, Term, &[Term]) -> Result<Term, Stop>,
    ) -> Result<Term, Stop> {
        // Each term that has been entered and not yet left, with the number of steps taken from it.
        let mut path = SmallVec::<[(Term, usize); 16]>::new();
        if !self.images.contains(root) {
            self.images.insert(root, None);
            path.push((root, 0));
        }
        while let Some((term, steps)) = path.last_mut() {
            let term = *term;
            let solution = if terms.op(term) == Op::Var { self.solutions.get(&term).copied() } else { None };
            let next = solution.filter(|_| *steps == 0).or(terms.args(term).get(*steps).copied());
            *steps += 1;
            match next.map(|next| (next, self.images.get(next))) {
                Some((_, Some(Some(_)))) => {}
                // The step closes a cycle. Go back to the latest solved variable, which then has no step left.
                Some((_, Some(None))) => {
                    while let Some(&(top, _)) = path.last().filter(|(top, _)| self.solutions.remove(top).is_none()) {
                        self.images.remove(top);
                        path.pop();
                    }
                    debug_assert!(!path.is_empty(), "terms are acyclic, so a cycle passes through a solution");
                }
                Some((next, None)) => {
                    self.images.insert(next, None);
                    path.push((next, 0));
                }
                None => {
                    let args: SmallVec<[Term; 4]> = terms.args(term).iter().map(|&arg| self.image(arg)).collect();
                    let image = budget.spend(STEP_WORK * *steps as u64).and_then(|()| match solution {
                        Some(solution) => Ok(self.image(solution)),
                        None => build(terms, term, &args),
                    });
                    // After a stop no term stays entered, so another call can go on.
                    let image = image.inspect_err(|_| path.iter().for_each(|&(open, _)| self.images.remove(open)))?;
                    if solution.is_some() {
                        self.definitions.push(term, image);
                    }
                    self.images.insert(term, Some(image));
                    path.pop();
                }
            }
        }
        Ok(self.image(root))
    }

    fn image(&self, term: Term) -> Term {
        self.images[term].expect("the walk has left the term")
    }
}

/// Whether the standard leaves the result open, for each model to choose.
pub fn divides_by_zero(op: Op, args: &[&Value]) -> bool {
    matches!(op, Op::Div | Op::IntDiv | Op::IntMod) && *args[1] == Value::from(Rational::ZERO)
}

/// The literal that an operator gives, if its arguments are literals and it has the same value in every model.
pub fn fold_literals(terms: &mut Terms, op: Op, args: &[Term], budget: &Budget) -> Option<Term> {
    if args.iter().any(|&arg| terms.op(arg) != Op::Const) {
        return None;
    }
    let values: SmallVec<[Value; 2]> = args.iter().map(|&arg| terms.literal_value(arg)).collect::<Option<_>>()?;
    let values: SmallVec<[&Value; 2]> = values.iter().collect();
    if divides_by_zero(op, &values) {
        return None;
    }
    terms.literal(&term::apply(op, &values, &Model::default(), budget).ok()?)
}

/// Solves `op(x, others) = result` for `x`, if `op` is a bijection in `x`. These operators commute.
pub fn undo_operator(terms: &mut Terms, op: Op, others: &[Term], result: Term) -> Option<Term> {
    Some(match (op, others) {
        (Op::Not, _) => terms.not(result),
        (Op::BvNeg | Op::BvNot, _) => terms.app(op, &[result]),
        (Op::BvXor, &[other]) => terms.app(op, &[result, other]),
        (Op::BvAdd, &[other]) => terms.bv_sub(result, other),
        (Op::BvMul, &[factor]) => {
            let inverse = terms.bv(terms.as_bv(factor)?.inverse()?);
            terms.app(op, &[inverse, result])
        }
        (Op::Add, _) => {
            let summands: Vec<Term> = others.iter().map(|&other| terms.minus(other)).chain([result]).collect();
            terms.sum(&summands)
        }
        (Op::Mul, &[factor]) => {
            let inverse = terms.rational(terms.as_rational(factor).filter(|factor| !factor.is_zero())?.inverse());
            terms.product(&[inverse, result])
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;
    use crate::term::random::{Generator, brute_force, holds};

    /// Random solutions form chains and cycles, and the short slices stop the walk anywhere in them.
    #[test]
    fn solving_keeps_the_models_through_cycles_and_stops() {
        let (sort, mut cycles) = (Sort::BitVec(2), 0);
        for seed in 0..200 {
            let terms = &mut Terms::default();
            let mut generator = Generator::new(terms, seed, &[sort; 4]);
            let vars = generator.vars[..3].to_vec();
            let solutions: Vec<(Term, Term)> = vars.iter().map(|&var| (var, generator.term(terms, sort, 1))).collect();
            let mut formulas: Vec<Term> = solutions.iter().map(|&(var, value)| terms.eq(var, value)).collect();
            formulas.push(generator.term(terms, Sort::Bool, 2));
            let mut substitution = Substitution::solving(solutions.into_iter().collect());
            let attempt = |_| substitution.apply_all(terms, &formulas, &Budget::unlimited().slice(30)).ok();
            let images = (0..1000).find_map(attempt).unwrap();
            let defined: Vec<Term> = substitution.definitions.steps().iter().map(|step| step.0).collect();
            assert!(terms.vars(&images).iter().all(|var| !defined.contains(var)), "seed {seed}");
            cycles += u32::from(defined.len() < vars.len());
            match brute_force(terms, &images) {
                Some(mut model) => {
                    substitution.definitions.extend_model(terms, &mut model, &Budget::unlimited()).unwrap();
                    assert!(holds(terms, &formulas, &model), "seed {seed}");
                }
                None => assert!(brute_force(terms, &formulas).is_none(), "seed {seed}"),
            }
        }
        assert!((20..190).contains(&cycles), "{cycles}");
    }
}
