//! Polynomial equations from templates.
//!
//! The template of a predicate is the space of polynomials up to a degree. That a rule keeps an equation is a linear
//! condition on its coefficients: the polynomial after the step must reduce to zero by the equations before it.
//! Reachable states give the first conditions, and the spaces shrink until every rule keeps them.

use super::ring::{Numbers, Ring, equation};
use crate::HashMap;
use crate::analysis::horn::context::Context;
use crate::analysis::horn::formula::{all, is_nonlinear};
use crate::analysis::horn::query::{counterexample, within};
use crate::analysis::horn::system::{Lemmas, Rule};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::Rational;
use crate::poly::echelon::Echelon;
use crate::poly::residue::{Ideal, Residue, Residues};
use crate::poly::{Monomial, Var};
use crate::solver::Solver;
use crate::term::{Evaluator, Op, Term};

const MOST_MONOMIALS: usize = 500;
const TOO_LARGE: Stop = Stop::Incomplete("the template is too large");

/// The work for one question about the linear part of a guard.
const LINEAR_WORK: u64 = 10 * MILLISECOND;

/// For linear premises and the terms of interest, the linear equations that they imply.
pub type Consequences = HashMap<(Vec<Term>, Vec<Term>), Vec<Term>>;

struct Template {
    numbers: Numbers,
    /// Of the known equations.
    ideal: Ideal,
    space: Vec<Residue>,
}

/// The equations up to a degree that look inductive and do not follow from the known ones.
pub fn guess(
    solver: &mut Solver,
    context: &Context,
    degree: u32,
    consequences: &mut Consequences,
    budget: &Budget,
) -> Result<Lemmas, Stop> {
    let (residues, paths, predicates) = (Residues::new(budget), &context.paths, context.paths.predicates());
    let mut templates = Vec::new();
    for (predicate, params) in paths.params.iter().enumerate() {
        let numbers = Numbers::new(&solver.terms, params, &context.live[predicate]);
        let (mut ring, mut ideal) = (Ring::new(&numbers.vars, budget), Ideal::truncated(degree + 2));
        let count = numbers.vars.len() as Var;
        for known in ring.equations(&solver.terms, &context.known[predicate])? {
            if known.terms().all(|(monomial, _)| monomial.powers().iter().all(|power| power.var < count)) {
                ideal.add(residues, [known])?;
            }
        }
        // A predicate with too many parameters has a template of lower degree.
        let monomials = (0..=degree).rev().find_map(|degree| ideal.standard_monomials(count, degree, MOST_MONOMIALS));
        let monomials = monomials.filter(|_| predicates.contains(&predicate)).unwrap_or_default();
        let top = monomials.last().map_or(0, Monomial::total_degree);
        let space = residues.vanishing(&monomials, &numbers.points(&context.explorer.samples[predicate]))?;
        templates.push((top, Template { numbers, ideal, space }));
    }
    if degree > 1 && templates.iter().all(|template| template.0 < degree) {
        return Err(TOO_LARGE);
    }
    let mut templates: Vec<Template> = templates.into_iter().map(|template| template.1).collect();
    let mut unchecked: Vec<&Rule> = paths.rules.iter().rev().collect();
    while let Some(rule) = unchecked.pop() {
        let Some(to) = rule.to.filter(|&to| !templates[to].space.is_empty()) else { continue };
        let step = Step { solver, context, rule, residues, consequences, budget };
        let kept = step.kept(rule.from.map(|from| &templates[from]), &templates[to], degree)?;
        if kept.len() < templates[to].space.len() {
            templates[to].space = kept;
            unchecked.retain(|other| other.from != Some(to));
            unchecked.splice(..0, paths.rules.iter().filter(|other| other.from == Some(to)));
        }
    }
    let mut lemmas = Vec::new();
    for Template { numbers, mut ideal, space } in templates {
        let mut found = Vec::new();
        for poly in space {
            if let Some(lemma) = equation(&mut solver.terms, residues, &numbers.vars, &poly)
                && ideal.add(residues, [poly])?
            {
                found.push(lemma);
            }
        }
        lemmas.push(found);
    }
    Ok(lemmas)
}

struct Step<'a, 'b> {
    solver: &'b mut Solver,
    context: &'b Context,
    rule: &'b Rule,
    residues: Residues<'a>,
    consequences: &'b mut Consequences,
    budget: &'a Budget,
}

impl Step<'_, '_> {
    /// The part of the target's space that the rule keeps.
    fn kept(mut self, source: Option<&Template>, target: &Template, degree: u32) -> Result<Vec<Residue>, Stop> {
        let (residues, rule) = (self.residues, self.rule);
        let mut ring = Ring::new(source.map_or(&[], |source| &source.numbers.vars), self.budget);
        let args = target.numbers.positions.iter().map(|&at| ring.read(&self.solver.terms, rule.args[at]));
        let args = args.collect::<Result<Vec<_>, _>>()?;
        let mut premises = rule.premises(&self.context.known);
        let mut generators = ring.equations(&self.solver.terms, &premises)?;
        for poly in source.iter().flat_map(|source| &source.space) {
            if poly.degree() <= 1 {
                premises.extend(equation(&mut self.solver.terms, residues, &ring.leaves, poly));
            }
            generators.push(poly.clone());
        }
        let mut implied = self.implied(premises, &ring.leaves)?;
        implied.extend(self.divisions(&ring.leaves));
        generators.extend(ring.equations(&self.solver.terms, &implied)?);
        generators.sort_by_key(Residue::degree);
        let mut ideal = Ideal::truncated(generators.last().map_or(0, Residue::degree).max(degree) + 2);
        ideal.add(residues, generators)?;
        let mut images: HashMap<Monomial, Residue> = HashMap::default();
        images.insert(Monomial::one(), ideal.reduce(residues, residues.term(Monomial::one(), &Rational::ONE))?);
        let (mut echelon, mut kernel) = (Echelon::new(residues), Vec::new());
        for poly in &target.space {
            let mut image = Residue::default();
            for (monomial, coefficient) in poly.terms() {
                let mut part = Monomial::one();
                for var in monomial.powers().iter().flat_map(|it| std::iter::repeat_n(it.var, it.exponent as usize)) {
                    let next = part.mul(&Monomial::power(var, 1));
                    if !images.contains_key(&next) {
                        images.insert(
                            next.clone(),
                            ideal.reduce(residues, residues.mul(&args[var as usize], &images[&part])?)?,
                        );
                    }
                    part = next;
                }
                residues.add_multiple(&mut image, &images[&part], &Monomial::one(), coefficient)?;
            }
            kernel.extend(echelon.insert(poly.clone(), image)?);
        }
        Ok(kernel)
    }

    /// The equation between the quotient and the remainder of each integer division.
    fn divisions(&mut self, leaves: &[Term]) -> Vec<Term> {
        let terms = &mut self.solver.terms;
        let operands = |&leaf: &Term| terms.matches::<2>(leaf, Op::IntDiv).or(terms.matches(leaf, Op::IntMod));
        let divisions: Vec<[Term; 2]> = leaves.iter().filter_map(operands).collect();
        let define = |operands: [Term; 2]| {
            let [quotient, remainder] = [Op::IntDiv, Op::IntMod].map(|op| terms.app(op, &operands));
            let multiple = terms.product(&[quotient, operands[1]]);
            let sum = terms.sum(&[multiple, remainder]);
            terms.eq(operands[0], sum)
        };
        divisions.into_iter().map(define).collect()
    }

    /// The linear equations among the leaves that the linear premises imply. Inequalities hide many: a remainder
    /// between 0 and 1 that is not 1, or a counter that is at most its bound and not below it.
    fn implied(&mut self, mut premises: Vec<Term>, leaves: &[Term]) -> Result<Vec<Term>, Stop> {
        let terms = &self.solver.terms;
        premises.retain(|&premise| !is_nonlinear(terms, premise));
        let vars = terms.vars(&premises);
        let mut leaves = leaves.to_vec();
        leaves.retain(|&leaf| !is_nonlinear(terms, leaf) && terms.vars(&[leaf]).iter().all(|var| vars.contains(var)));
        let is_plain = |&premise: &Term| terms.op(premise) == Op::Eq;
        if premises.iter().all(is_plain) && leaves.iter().all(|&leaf| terms.op(leaf) == Op::Var) {
            return Ok(Vec::new());
        }
        let question = (premises, leaves);
        if !self.consequences.contains_key(&question) {
            let answer = self.affine_hull(&question.0, &question.1)?;
            self.consequences.insert(question.clone(), answer);
        }
        Ok(self.consequences[&question].clone())
    }

    /// Each model outside the hull of the earlier ones raises its dimension.
    fn affine_hull(&mut self, premises: &[Term], leaves: &[Term]) -> Result<Vec<Term>, Stop> {
        let (residues, budget, mut points) = (self.residues, self.budget, Vec::new());
        let monomials = Ideal::truncated(1).standard_monomials(leaves.len() as Var, 1, MOST_MONOMIALS);
        for _ in 0..leaves.len() + 2 {
            let (space, terms) =
                (residues.vanishing(monomials.as_deref().unwrap_or(&[]), &points)?, &mut self.solver.terms);
            let equations: Vec<Term> =
                space.iter().filter_map(|poly| equation(terms, residues, leaves, poly)).collect();
            let goal = all(terms, &equations);
            let model = match within(budget, counterexample(self.solver, premises, goal, &budget.slice(LINEAR_WORK)))? {
                Some(None) => return Ok(if goal == Term::FALSE { vec![self.absurdity()] } else { equations }),
                Some(Some(model)) => model,
                None => break,
            };
            let (mut evaluator, mut point) = (Evaluator::default(), Vec::new());
            for &leaf in leaves {
                let value = attempt(evaluator.eval(&self.solver.terms, &model, leaf, budget))?;
                point.push(value.and_then(|value| value.real().as_rational().cloned()).unwrap_or(Rational::ZERO));
            }
            points.push(point);
        }
        Ok(Vec::new())
    }

    /// Falsity as an equation.
    fn absurdity(&mut self) -> Term {
        let [zero, one] = [Rational::ZERO, Rational::ONE].map(|value| self.solver.terms.rational(value));
        self.solver.terms.eq(zero, one)
    }
}
