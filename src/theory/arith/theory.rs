//! The system of unknowns as a theory of the core.

use fastrand::Rng;

use super::lattice::Directions;
use super::linear::{Linear, Unknown};
use super::nonlinear::Nonlinear;
use super::numbers::Numbers;
use super::system::Source;
use super::words::Translator;
use crate::HashSet;
use crate::base::budget::Stop;
use crate::num::Rational;
use crate::proof::Justification;
use crate::sat::cdcl::{self, Context};
use crate::sat::{Lit, Search};
use crate::term::{Model, Real, Sort, Term, Value};
use crate::theory::{Setup, Theory};

/// When more unknowns than this are fractional for the first time, all get their branches at once. A final check for
/// each would take quadratic time, and so many are mostly independent of each other.
const MANY_FRACTIONS: usize = 100;
/// What a final check costs for each form.
const WORK_PER_FORM: u64 = 3;

pub struct Arithmetic {
    numbers: Numbers,
    /// Whether the atoms on bit-vectors are this theory's too.
    reads_words: bool,
    nonlinear: Nonlinear,
    directions: Directions,
    /// By level, those of the simplex and of the false equations.
    checkpoints: Vec<[usize; 2]>,
    /// Crossing bounds, with the level at which they crossed.
    crossing: Option<(usize, (Justification, Vec<Lit>))>,
    branched: HashSet<Unknown>,
    fractional_points: u64,
    /// The terms that had better differ from each other, and their sums.
    crowded: HashSet<Term>,
    crowded_sums: Vec<Linear>,
    random: Rng,
}

impl Arithmetic {
    pub fn new(setup: &Setup) -> Arithmetic {
        Arithmetic {
            numbers: Numbers::new(Translator::new(setup.reading.unwrap_or_default())),
            reads_words: setup.reading.is_some(),
            nonlinear: Nonlinear::new(setup),
            directions: Directions::default(),
            checkpoints: Vec::new(),
            crossing: None,
            branched: HashSet::default(),
            fractional_points: 0,
            crowded: HashSet::default(),
            crowded_sums: Vec::new(),
            random: Rng::with_seed(setup.tactic.seed),
        }
    }

    /// Runs a step that translates terms. It cannot be resumed, so the end of a slice stops it only before it starts.
    fn translating<T>(
        &mut self,
        context: &mut Context,
        step: impl FnOnce(&mut Numbers, &mut Context) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        context.budget.spend(1)?;
        self.numbers.system().source = Source::Formula;
        let result = step(&mut self.numbers, &mut context.with_budget(&context.budget.unsliced()));
        self.numbers.system().source = Source::Refinement;
        self.nonlinear.note_new_atom();
        result
    }

    /// Tries to replace a fractional point by an integral one. The cube test costs a run of the simplex, so it
    /// comes ever more rarely.
    fn finds_integers(&mut self, context: &Context, point: &[Rational]) -> Result<bool, Stop> {
        let system = self.numbers.system();
        if (0..point.len()).all(|unknown| point[unknown].is_integer() || !system.is_integer(unknown)) {
            return Ok(false);
        }
        self.fractional_points += 1;
        Ok(system.round() || (self.fractional_points.is_power_of_two() && system.round_in_cube(context.budget)?))
    }

    /// Branches if the point is fractional.
    fn branch(&mut self, context: &mut Context, point: &[Rational]) -> Result<bool, Stop> {
        let system = self.numbers.system();
        let is_fraction = |&unknown: &Unknown| system.is_integer(unknown) && !point[unknown].is_integer();
        let fractional: Vec<Unknown> = (0..point.len()).filter(is_fraction).collect();
        let new: Vec<Unknown> = fractional.iter().copied().filter(|it| !self.branched.contains(it)).collect();
        if new.len() > MANY_FRACTIONS {
            context.stats.add("integer-branches", new.len() as u64);
            new.iter().for_each(|&unknown| system.branch(context, &Linear::unknown(unknown), &point[unknown]));
            self.branched.extend(new);
            return Ok(true);
        }
        let narrowness = |&unknown: &Unknown| {
            let span = system.current_span(system.own_form[unknown]);
            (span.is_none(), span)
        };
        let Some(start) = fractional.into_iter().min_by_key(narrowness) else { return Ok(false) };
        let directions = self.directions.around(system, start, context.budget)?;
        let direction = directions.iter().find(|direction| !direction.value(point).is_integer());
        let direction = direction.cloned().unwrap_or_else(|| Linear::unknown(start));
        system.branch(context, &direction, &direction.value(point));
        context.stats.add("integer-branches", 1);
        Ok(true)
    }
}

impl cdcl::Theory for Arithmetic {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        match context.terms.compared_sort(atom) {
            Some(Sort::Int | Sort::Real) => self.translating(context, |it, context| it.atom(context, atom, lit)),
            Some(Sort::BitVec(_)) if self.reads_words => {
                self.translating(context, |it, context| it.words.atom(context, atom, lit))
            }
            _ => Ok(()),
        }
    }

    fn assign(&mut self, lit: Lit) {
        let system = self.numbers.system();
        if !system.assert(lit) {
            self.crossing.get_or_insert_with(|| (self.checkpoints.len(), system.conflict()));
        }
    }

    fn push_level(&mut self) {
        let system = self.numbers.system();
        self.checkpoints.push([system.simplex.checkpoint(), system.equations.checkpoint()]);
    }

    fn backtrack(&mut self, level: usize) {
        let (system, [bounds, equations]) = (self.numbers.system(), self.checkpoints[level]);
        system.simplex.backtrack(bounds);
        system.equations.backtrack(equations);
        self.checkpoints.truncate(level);
        self.crossing.take_if(|(crossed_at, _)| *crossed_at > level);
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.nonlinear.solution = None;
        let system = self.numbers.system();
        let (why, lits) = match &self.crossing {
            Some((_, conflict)) => conflict.clone(),
            None if system.simplex.check(context.budget)? => return system.propagate_bounds(context),
            None => system.conflict(),
        };
        context.conflict(why, &lits);
        Ok(())
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        let point = self.numbers.system().point();
        context.budget.spend(WORK_PER_FORM * self.numbers.system().forms.len() as u64)?;
        if self.is_exact() {
            if self.finds_integers(context, &point)? || !self.branch(context, &point)? {
                let system = self.numbers.system();
                system.spread(&self.crowded_sums, &mut self.random);
                system.avoid_disequations(&mut self.random);
                system.split_disequations(context);
            }
            return Ok(());
        }
        if self.numbers.system().split_disequations(context)
            || self.numbers.refine_quotients(context, &point)
            || self.nonlinear.refine(self.numbers.system(), context, &point)?
            || self.numbers.words.refine(context, &point)
            || self.branch(context, &point)?
        {
            return Ok(());
        }
        self.nonlinear.last_resort(self.numbers.system(), context, &point)
    }

    fn decide(&mut self, search: &Search) -> Option<Lit> {
        let system = self.numbers.system();
        let mut choices = system.first_choice.into_iter().chain(std::iter::from_fn(|| system.undecided.pop()));
        choices.find(|&lit| search.value(lit).is_none())
    }

    fn values(&mut self, context: &Context, model: &mut Model) {
        // NLSAT's irrational values are put in last. No word or integer has one.
        let rational =
            |solution: &Vec<Real>| solution.iter().map(|it| it.as_rational().cloned().unwrap_or_default()).collect();
        let point = self.nonlinear.solution.as_ref().map_or_else(|| self.numbers.system().point(), rational);
        self.numbers.read_point(&point, model);
        self.numbers.words.read_point(context.terms, &point, model);
        if let Some(solution) = &self.nonlinear.solution {
            self.numbers.vars.iter().for_each(|&(var, unknown)| model.set(var, Value::Real(solution[unknown].clone())));
        }
    }
}

impl Theory for Arithmetic {
    fn start(&mut self, context: &mut Context) {
        self.nonlinear.resume(context.budget);
    }

    fn finish(&mut self) {
        self.nonlinear.finish();
    }

    fn keep_apart(&mut self, terms: &[Term], context: &mut Context) -> Result<(), Stop> {
        for &term in terms {
            if context.terms.sort(term).is_number() && self.crowded.insert(term) {
                let sum = self.translating(context, |it, context| it.multiple(context, term))?;
                self.crowded_sums.push(sum);
            }
        }
        Ok(())
    }

    fn is_exact(&mut self) -> bool {
        !self.numbers.is_relaxed && self.numbers.words.is_empty() && self.numbers.system().product_count() == 0
    }
}
