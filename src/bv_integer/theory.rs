//! The integer system as a theory under the SAT solver.

use super::lattice::Directions;
use super::linear::Linear;
use super::products::Refiner;
use super::translate::Translator;
use super::words::Reading;
use crate::budget::Stop;
use crate::num::{BitVec, Rational};
use crate::sat::{Lit, Search};
use crate::stats::Stats;
use crate::term::{Model, Sort, Term, Terms, Value};
use crate::theory::{Context, Theory};

/// Tangent planes seldom finish a proof at full width, so after this many rounds another engine should go on.
const MAX_TANGENT_ROUNDS: u32 = 200;
/// Lemmas may bring in this many products, and three for each of the formula's.
const SPARE_PRODUCTS: usize = 40;

pub(super) struct Integers {
    translator: Translator,
    assertions: Vec<Term>,
    directions: Directions,
    checkpoints: Vec<usize>,
    /// Crossing bounds, with the level at which they crossed.
    crossing: Option<(usize, Vec<Lit>)>,
    max_products: Option<usize>,
    tangent_rounds: u32,
    /// Set only once the evaluator has confirmed it.
    model: Option<Model>,
    lemmas: u64,
    branches: u64,
}

impl Integers {
    pub fn new(assertions: &[Term], reading: Reading) -> Integers {
        Integers {
            translator: Translator::new(reading),
            assertions: assertions.to_vec(),
            directions: Directions::default(),
            checkpoints: Vec::new(),
            crossing: None,
            max_products: None,
            tangent_rounds: 0,
            model: None,
            lemmas: 0,
            branches: 0,
        }
    }

    pub fn report(&mut self, stats: &mut Stats) {
        stats.add("integer-lemmas", std::mem::take(&mut self.lemmas));
        stats.add("integer-branches", std::mem::take(&mut self.branches));
    }

    fn linear_part_holds(&mut self, context: &mut Context) -> Result<bool, Stop> {
        let system = &mut self.translator.words.system;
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
        for (var, value) in &self.translator.vars {
            model.set(*var, Value::BitVec(BitVec::from_int(context.terms.width(*var), &value.value(point).floor())));
        }
        self.model = model.satisfies(context.terms, &self.assertions, context.budget)?.then_some(model);
        Ok(self.model.is_some())
    }

    /// The kinds of lemma of which there are only finitely many, until one kind applies.
    fn refine_products(&mut self, context: &mut Context, point: &[Rational]) -> Result<bool, Stop> {
        let system = &mut self.translator.words.system;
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

    /// Branches if the point is fractional.
    fn branch(&mut self, context: &mut Context, point: &[Rational]) -> Result<bool, Stop> {
        let system = &mut self.translator.words.system;
        let fractional = (0..point.len()).filter(|&unknown| !point[unknown].is_integer());
        let Some(start) = fractional.min_by_key(|&unknown| system.current_range(system.own_form[unknown]).span())
        else {
            return Ok(false);
        };
        let directions = self.directions.around(system, start, context.budget)?;
        let direction = directions.iter().find(|direction| !direction.value(point).is_integer());
        let direction = direction.cloned().unwrap_or_else(|| Linear::unknown(start));
        system.branch(context, &direction, &direction.value(point));
        self.branches += 1;
        Ok(true)
    }
}

impl Theory for Integers {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        self.translator.words.system.translating = true;
        self.translator.atom(context, atom, lit)?;
        self.translator.words.system.translating = false;
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        let system = &mut self.translator.words.system;
        if !system.assert(lit) {
            self.crossing.get_or_insert_with(|| (self.checkpoints.len(), system.conflict()));
        }
    }

    fn push_level(&mut self) {
        self.checkpoints.push(self.translator.words.system.simplex.checkpoint());
    }

    fn backtrack(&mut self, level: usize) {
        self.translator.words.system.simplex.backtrack(self.checkpoints[level]);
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
        let point = self.translator.words.system.point();
        if self.try_point(context, &point)?
            || self.refine_products(context, &point)?
            || self.translator.refine_powers(context, &point)
            || self.branch(context, &point)?
        {
            return Ok(());
        }
        let mut refiner = Refiner::new(&mut self.translator.words.system, context, &point);
        refiner.touch_products()?;
        self.tangent_rounds += 1;
        if refiner.lemmas == 0 || self.tangent_rounds > MAX_TANGENT_ROUNDS {
            return Err(Stop::Incomplete("integer reasoning found neither a proof nor a model"));
        }
        Ok(())
    }

    fn decide(&mut self, search: &Search) -> Option<Lit> {
        let undecided = &mut self.translator.words.system.undecided;
        std::iter::from_fn(|| undecided.pop()).find(|&lit| search.value(lit).is_none())
    }

    fn values(&mut self, _: &Terms, model: &mut Model) {
        model.absorb(self.model.take().expect("a point is either confirmed or cut off"));
    }
}
