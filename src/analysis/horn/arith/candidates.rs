//! Guesses at lemmas that are no equations. Each holds in all the sample states.

use super::ring::{Numbers, equation};
use crate::HashSet;
use crate::analysis::horn::context::Context;
use crate::analysis::horn::formula::{Substitution, all, atoms, distinct, is_nonlinear, mentions_only};
use crate::analysis::horn::program::{Program, State};
use crate::base::budget::{Budget, Stop, attempt};
use crate::num::{Int, Rational};
use crate::poly::Var;
use crate::poly::residue::{Ideal, Residues};
use crate::term::{Op, Sort, Term, Terms};

/// So many states are enough to try a guess on.
const MOST_STATES: usize = 400;
/// With more parameters than this, pairs of them are left out.
const MOST_PAIRED: usize = 14;
const MOST_SPLITS: usize = 16;
const LARGEST_MODULUS: i64 = 64;

/// The kinds of guesses, from the fewest to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// The properties, and each way to meet one.
    Properties,
    /// The tests, and bounds and remainders of single parameters.
    Bounds,
    /// Bounds on sums and differences of two parameters.
    Pairs,
    /// Bounds and linear equations that hold under a test, or after the first step.
    Cases,
}

pub struct Guesser<'a> {
    terms: &'a mut Terms,
    context: &'a Context,
    predicate: usize,
    numbers: Numbers,
    states: Vec<&'a State>,
    /// The sizes of the literals in the clauses.
    landmarks: HashSet<Rational>,
    budget: &'a Budget,
}

impl<'a> Guesser<'a> {
    pub fn new(terms: &'a mut Terms, context: &'a Context, predicate: usize, budget: &'a Budget) -> Guesser<'a> {
        let numbers = Numbers::new(terms, &context.paths.params[predicate], &context.live[predicate]);
        let samples = &context.explorer.samples[predicate];
        let states = samples.iter().step_by(samples.len() / MOST_STATES + 1).collect();
        let literals = context.paths.subterms(terms).into_iter().filter_map(|term| terms.as_rational(term));
        let landmarks = literals.map(Rational::abs).chain([Rational::ZERO, Rational::ONE]).collect();
        Guesser { terms, context, predicate, numbers, states, landmarks, budget }
    }

    pub fn guess(&mut self, kind: Kind) -> Result<Vec<Term>, Stop> {
        let (mut found, states) = (self.properties(), self.states.clone());
        if kind >= Kind::Bounds {
            let tests = self.tests()?;
            found.extend(tests.into_iter().flat_map(|test| self.variants(test)));
            found.extend(self.bounds(&states, kind >= Kind::Pairs)?);
            found.extend(self.remainders());
        }
        let mut kept = Vec::new();
        for formula in distinct(found) {
            if self.satisfying(formula)?.len() == states.len() {
                kept.push(formula);
            }
        }
        if kind == Kind::Cases {
            let cases = self.cases(&kept)?;
            kept.extend(cases);
        }
        Ok(kept)
    }

    fn params(&self) -> &'a [Term] {
        &self.context.paths.params[self.predicate]
    }

    fn satisfying(&self, formula: Term) -> Result<Vec<&'a State>, Stop> {
        let (mut program, mut found) = (Program::new(self.terms, self.params(), &[formula]), Vec::new());
        for &state in &self.states {
            if attempt(program.run(state, &[], self.budget))?.is_none() || program.output(0).bool() {
                found.push(state);
            }
        }
        self.budget.spend(0).map(|()| found)
    }

    fn properties(&mut self) -> Vec<Term> {
        let mut found = Vec::new();
        for rule in
            self.context.paths.rules.iter().filter(|rule| rule.from == Some(self.predicate) && rule.to.is_none())
        {
            let mut guard = rule.guard.clone();
            guard.retain(|&conjunct| mentions_only(self.terms, conjunct, self.params()));
            guard.push(all(self.terms, &guard));
            found.extend(guard.into_iter().map(|fails| self.terms.not(fails)));
        }
        found.retain(|formula| formula.as_bool().is_none());
        found
    }

    /// The atoms of the rules that leave the predicate, and of those that enter it as far as its parameters keep them.
    fn tests(&mut self) -> Result<Vec<Term>, Stop> {
        let (paths, params) = (&self.context.paths, self.params());
        let mut found = paths.tests(self.terms, self.predicate);
        for rule in paths.rules.iter().filter(|rule| rule.to == Some(self.predicate)) {
            let (mut before, mut after) = (Vec::new(), Vec::new());
            for (&arg, &param) in rule.args.iter().zip(params) {
                match *self.terms.args(arg) {
                    [] if self.terms.op(arg) == Op::Var => (before.push(arg), after.push(param)),
                    [var, step] | [step, var] if self.is_step(arg, var, step) => {
                        let back = self.terms.minus(step);
                        (before.push(var), after.push(self.terms.sum(&[param, back])))
                    }
                    _ => continue,
                };
            }
            let tests = atoms(self.terms, &rule.guard);
            found.extend(Substitution::new(&before, &after).apply_all(self.terms, &tests, self.budget)?);
        }
        found.extend(params.iter().filter(|&&param| self.terms.sort(param) == Sort::Bool));
        found.retain(|&test| test.as_bool().is_none() && mentions_only(self.terms, test, params));
        Ok(distinct(found))
    }

    fn is_step(&self, sum: Term, var: Term, step: Term) -> bool {
        [sum, var, step].map(|term| self.terms.op(term)) == [Op::Add, Op::Var, Op::Const]
    }

    /// The test, its negation, and the weak orders of its two sides.
    fn variants(&mut self, test: Term) -> Vec<Term> {
        let mut found = vec![test, self.terms.not(test)];
        if let [left, right] = *self.terms.args(test)
            && self.terms.sort(left).is_number()
        {
            found.extend([[left, right], [right, left]].map(|sides| self.terms.app(Op::Le, &sides)));
        }
        found
    }

    /// For each measure, its least value if that may be more than an accident of the samples, and its sign.
    fn bounds(&mut self, states: &[&State], with_pairs: bool) -> Result<Vec<Term>, Stop> {
        let (points, count) = (self.numbers.points(states.iter().copied()), self.numbers.vars.len());
        let singles = || (0..count).flat_map(|at| [(at, true), (at, false)]);
        let mut measures: Vec<Vec<(usize, bool)>> = singles().map(|single| vec![single]).collect();
        if with_pairs && count <= MOST_PAIRED {
            measures.extend(singles().flat_map(|a| singles().filter(move |b| a.0 < b.0).map(move |b| vec![a, b])));
        }
        let (mut found, mut lows) = (Vec::new(), Vec::<Rational>::new());
        for measure in measures {
            self.budget.spend(5 * points.len() as u64)?;
            let value = |point: &Vec<Rational>| {
                measure
                    .iter()
                    .fold(Rational::ZERO, |sum, &(at, plus)| if plus { sum + &point[at] } else { sum - &point[at] })
            };
            let Some(least) = points.iter().map(value).min() else { break };
            lows.push(least.clone());
            // The sum of the bounds on the single parameters says as much.
            if let [a, b] = measure[..]
                && [a, b].map(|(at, plus)| &lows[2 * at + usize::from(!plus)]).iter().all(|low| self.is_landmark(low))
                && &lows[2 * a.0 + usize::from(!a.1)] + &lows[2 * b.0 + usize::from(!b.1)] == least
            {
                continue;
            }
            let mut limits: Vec<Rational> = self.is_landmark(&least).then(|| least.clone()).into_iter().collect();
            limits.extend([Rational::ONE, Rational::ZERO].into_iter().filter(|limit| *limit < least));
            for limit in limits {
                let mut sides = [Vec::new(), Vec::new()];
                measure.iter().for_each(|&(at, plus)| sides[usize::from(plus)].push(self.numbers.vars[at]));
                if !limit.is_zero() {
                    sides[usize::from(limit.is_negative())].push(self.terms.rational(limit.abs()));
                }
                let sides = sides.map(|side| self.terms.sum(&side));
                found.push(self.terms.app(Op::Le, &sides));
            }
        }
        Ok(found)
    }

    fn is_landmark(&self, value: &Rational) -> bool {
        (-1..=1).any(|offset| self.landmarks.contains(&(value.abs() + Rational::from(offset))))
    }

    fn remainders(&mut self) -> Vec<Term> {
        let (points, mut found) = (self.numbers.points(self.states.iter().copied()), Vec::new());
        for (at, &var) in self.numbers.vars.iter().enumerate() {
            let Some(first) = points.first().filter(|_| self.terms.is_integer(var)).map(|point| point[at].floor())
            else {
                continue;
            };
            let modulus = points.iter().fold(Int::ZERO, |common, point| common.gcd(&(point[at].floor() - &first)));
            if modulus.to_i64().is_some_and(|modulus| (2..=LARGEST_MODULUS).contains(&modulus)) {
                let rest = &first - first.div_floor(&modulus) * &modulus;
                let [modulus, rest] = [modulus, rest].map(|value| self.terms.rational(value.into()));
                let remainder = self.terms.app(Op::IntMod, &[var, modulus]);
                found.push(self.terms.eq(remainder, rest));
            }
        }
        found
    }

    /// What holds on one side of a split, and is not among the guesses that hold everywhere.
    fn cases(&mut self, everywhere: &[Term]) -> Result<Vec<Term>, Stop> {
        let mut splits = self.tests()?;
        for rule in
            self.context.paths.rules.iter().filter(|rule| rule.to == Some(self.predicate) && rule.from != rule.to)
        {
            let starts = self.numbers.positions.iter().filter(|&&at| self.terms.op(rule.args[at]) == Op::Const);
            let starts: Vec<[Term; 2]> = starts.map(|&at| [self.params()[at], rule.args[at]]).collect();
            splits.extend(starts.into_iter().map(|[param, start]| self.terms.eq(param, start)));
        }
        splits.retain(|&split| !is_nonlinear(self.terms, split));
        let states = self.states.clone();
        let (mut found, mut seen, general) = (Vec::new(), HashSet::default(), self.hull(&states)?);
        for side in splits.into_iter().flat_map(|split| [split, self.terms.not(split)]).collect::<Vec<_>>() {
            let states = self.satisfying(side)?;
            if states.is_empty()
                || states.len() == self.states.len()
                || seen.len() >= MOST_SPLITS
                || !seen.insert(states.clone())
            {
                continue;
            }
            let guesses = [self.bounds(&states, true)?, self.hull(&states)?].concat();
            let new = guesses.into_iter().filter(|guess| !everywhere.contains(guess) && !general.contains(guess));
            found.extend(new.map(|guess| self.terms.implies(side, guess)).collect::<Vec<_>>());
        }
        Ok(found)
    }

    /// The linear equations of the states.
    fn hull(&mut self, states: &[&State]) -> Result<Vec<Term>, Stop> {
        let (residues, vars) = (Residues::new(self.budget), &self.numbers.vars);
        let monomials = Ideal::truncated(1).standard_monomials(vars.len() as Var, 1, usize::MAX).unwrap_or_default();
        let space = residues.vanishing(&monomials, &self.numbers.points(states.iter().copied()))?;
        Ok(space.iter().filter_map(|poly| equation(self.terms, residues, vars, poly)).collect())
    }
}
