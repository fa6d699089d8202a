//! The integer system as a theory under the SAT solver.

use super::conjunction::Conjunction;
use super::lattice::Directions;
use super::linear::Linear;
use super::products::Refiner;
use super::system::System;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::engine::cone::{DEFAULT_DEPTH, refute};
use crate::num::Rational;
use crate::sat::cdcl::{Context, Theory};
use crate::sat::{Lit, Search};
use crate::term::{Model, Sort, Term, Terms, Value};

/// Tangent planes seldom finish a proof at full width, so after this many rounds another engine should go on.
const MAX_TANGENT_ROUNDS: u32 = 200;
/// Lemmas may bring in this many products, and three for each of the formula's.
const SPARE_PRODUCTS: usize = 40;
/// The cone's first share of work. The lemmas get three times as much first, and the share doubles whenever it fails.
const CONE_WORK: u64 = 10 * MILLISECOND;

/// Reads the atoms of some sort as constraints of a system.
pub trait Translation {
    fn system(&mut self) -> &mut System;

    /// Adds clauses that make the literal equivalent to the atom.
    fn atom(&mut self, context: &mut Context, atom: Term, lit: Lit) -> Result<(), Stop>;

    /// Gives the variables their values at the point, rounded where they must be.
    fn read_point(&self, terms: &Terms, point: &[Rational], model: &mut Model);

    /// Excludes the point if it is wrong about an operator that the system does not know. Returns whether it did.
    fn refine(&mut self, _context: &mut Context, _point: &[Rational]) -> bool {
        false
    }
}

pub(super) struct Integers<T> {
    translator: T,
    assertions: Vec<Term>,
    directions: Directions,
    checkpoints: Vec<usize>,
    /// Crossing bounds, with the level at which they crossed.
    crossing: Option<(usize, Vec<Lit>)>,
    max_products: Option<usize>,
    tangent_rounds: u32,
    cone_work: u64,
    /// The work that is left to do before the cone is asked, as of when the query's meter read `meter`.
    cone_wait: u64,
    meter: u64,
    cone_conflicts: u64,
    /// Set only once the evaluator has confirmed it.
    model: Option<Model>,
    lemmas: u64,
    branches: u64,
}

impl<T: Translation> Integers<T> {
    pub fn new(assertions: &[Term], translator: T) -> Integers<T> {
        Integers {
            translator,
            assertions: assertions.to_vec(),
            directions: Directions::default(),
            checkpoints: Vec::new(),
            crossing: None,
            max_products: None,
            tangent_rounds: 0,
            cone_work: CONE_WORK,
            cone_wait: 3 * CONE_WORK,
            meter: 0,
            cone_conflicts: 0,
            model: None,
            lemmas: 0,
            branches: 0,
        }
    }

    /// Other engines share the meter, so what it has counted since the last run is not this one's work.
    pub fn resume(&mut self, budget: &Budget) {
        self.meter = budget.used();
    }

    pub fn count_work(&mut self, budget: &Budget) {
        self.cone_wait = self.cone_wait.saturating_sub(budget.used() - self.meter);
        self.resume(budget);
    }

    pub fn report(&mut self, stats: &mut Stats) {
        stats.add("integer-lemmas", std::mem::take(&mut self.lemmas));
        stats.add("integer-cone-conflicts", std::mem::take(&mut self.cone_conflicts));
        stats.add("integer-branches", std::mem::take(&mut self.branches));
    }

    fn linear_part_holds(&mut self, context: &mut Context) -> Result<bool, Stop> {
        let system = self.translator.system();
        match &self.crossing {
            Some((_, lits)) => context.conflict(lits),
            None if system.simplex.check(context.budget)? => return Ok(true),
            None => context.conflict(&system.conflict()),
        }
        Ok(false)
    }

    /// Whether the point, rounded, happens to satisfy the formula itself.
    fn try_point(&mut self, context: &mut Context, point: &[Rational]) -> Result<bool, Stop> {
        let mut model = Model::default();
        for var in context.terms.vars(&self.assertions) {
            if context.terms.sort(var) == Sort::Bool {
                let lit = context.literal(var);
                model.set(var, Value::Bool(context.value(lit) == Some(true)));
            }
        }
        self.translator.read_point(context.terms, point, &mut model);
        self.model = model.satisfies(context.terms, &self.assertions, context.budget)?.then_some(model);
        Ok(self.model.is_some())
    }

    /// The kinds of lemma of which there are only finitely many, until one kind applies.
    fn refine_products(&mut self, context: &mut Context, point: &[Rational]) -> Result<bool, Stop> {
        let system = self.translator.system();
        let may_grow =
            system.product_count() < *self.max_products.get_or_insert(4 * system.product_count() + SPARE_PRODUCTS);
        let mut refiner = Refiner::new(system, context, point);
        let kinds = [
            Refiner::bound_products,
            Refiner::order_products,
            Refiner::multiply_constraints,
            Refiner::cancel_products,
            Refiner::add_products,
        ];
        for kind in &kinds[..4 + usize::from(may_grow)] {
            if refiner.lemmas == 0 {
                kind(&mut refiner)?;
            }
        }
        self.lemmas += refiner.lemmas as u64;
        Ok(refiner.lemmas > 0)
    }

    /// Asks the cone, if it is time to. Returns whether it found a conflict.
    fn ask_cone(&mut self, context: &mut Context) -> Result<bool, Stop> {
        self.count_work(context.budget);
        let system = self.translator.system();
        if self.cone_wait > 0 || system.product_count() == 0 {
            return Ok(false);
        }
        let Conjunction { mut terms, formulas, reasons, .. } = Conjunction::new(system, context);
        let budget = context.budget.unsliced().slice(self.cone_work);
        let refuted = attempt(refute(&mut terms, &formulas, DEFAULT_DEPTH, &budget))? == Some(true);
        if refuted {
            context.conflict(&reasons);
            self.cone_conflicts += 1;
        } else {
            self.cone_work *= 2;
            self.cone_wait = 3 * self.cone_work;
        }
        self.resume(context.budget);
        Ok(refuted)
    }

    /// Branches if the point is fractional.
    fn branch(&mut self, context: &mut Context, point: &[Rational]) -> Result<bool, Stop> {
        let system = self.translator.system();
        let fractional = (0..point.len()).filter(|&unknown| system.is_integer(unknown) && !point[unknown].is_integer());
        let narrowness = |&unknown: &usize| {
            let span = system.current_span(system.own_form[unknown]);
            (span.is_none(), span)
        };
        let Some(start) = fractional.min_by_key(narrowness) else { return Ok(false) };
        let directions = self.directions.around(system, start, context.budget)?;
        let direction = directions.iter().find(|direction| !direction.value(point).is_integer());
        let direction = direction.cloned().unwrap_or_else(|| Linear::unknown(start));
        system.branch(context, &direction, &direction.value(point));
        self.branches += 1;
        Ok(true)
    }
}

impl<T: Translation> Theory for Integers<T> {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        self.translator.system().translating = true;
        self.translator.atom(context, atom, lit)?;
        self.translator.system().translating = false;
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        let system = self.translator.system();
        if !system.assert(lit) {
            self.crossing.get_or_insert_with(|| (self.checkpoints.len(), system.conflict()));
        }
    }

    fn push_level(&mut self) {
        self.checkpoints.push(self.translator.system().simplex.checkpoint());
    }

    fn backtrack(&mut self, level: usize) {
        self.translator.system().simplex.backtrack(self.checkpoints[level]);
        self.checkpoints.truncate(level);
        self.crossing.take_if(|(crossed_at, _)| *crossed_at > level);
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.linear_part_holds(context).map(drop)
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        if !self.linear_part_holds(context)? {
            return Ok(());
        }
        let point = self.translator.system().point();
        if self.try_point(context, &point)?
            || self.ask_cone(context)?
            || self.refine_products(context, &point)?
            || self.translator.refine(context, &point)
            || self.branch(context, &point)?
        {
            return Ok(());
        }
        let mut refiner = Refiner::new(self.translator.system(), context, &point);
        refiner.touch_products()?;
        self.tangent_rounds += 1;
        if refiner.lemmas == 0 || self.tangent_rounds > MAX_TANGENT_ROUNDS {
            return Err(Stop::Incomplete("integer reasoning found neither a proof nor a model"));
        }
        Ok(())
    }

    fn decide(&mut self, search: &Search) -> Option<Lit> {
        let system = self.translator.system();
        system
            .first_choice
            .into_iter()
            .chain(std::iter::from_fn(|| system.undecided.pop()))
            .find(|&lit| search.value(lit).is_none())
    }

    fn values(&mut self, _: &Terms, model: &mut Model) {
        model.absorb(self.model.take().expect("a point is either confirmed or cut off"));
    }
}
