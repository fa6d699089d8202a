//! The final checks for a point that satisfies the linear constraints, but may be wrong about products.

use super::cells::Cells;
use super::conjunction::Conjunction;
use super::linear::Linear;
use super::products::Refiner;
use super::system::{Source, System};
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::Pacer;
use crate::base::shrink::shrink_conflict;
use crate::base::stats::Stats;
use crate::nra_cell::Settings;
use crate::num::{Int, Rational};
use crate::proof::Rule;
use crate::sat::cdcl::Context;
use crate::term::{Outcome, Real};
use crate::theory::{Refuter, Setup};

/// Tangent planes seldom finish a proof at full width, so after this many rounds another method should go on.
const MAX_TANGENT_ROUNDS: u32 = 200;
/// Lemmas may bring in this many products, and three for each of the formula's.
const SPARE_PRODUCTS: usize = 40;
/// The first slices of the cone and of NLSAT. A small conjunction takes the cone about five times as long.
const CONE_WORK: u64 = 10 * MILLISECOND;
const CELL_WORK: u64 = 2 * MILLISECOND;
/// Branching on solutions over the reals need not end. This many branches count as one failure, and so many end it.
const BRANCHES_PER_FAILURE: u32 = 8;
const MAX_BRANCHES: u32 = 200;

pub(super) const UNDECIDED: Stop = Stop::Incomplete("integer reasoning found neither a proof nor a model");

pub(super) struct Nonlinear {
    cone: Option<Refuter>,
    cone_pace: Pacer,
    cells: Option<Settings>,
    cell_pace: Pacer,
    max_products: Option<usize>,
    tangent_rounds: u32,
    branches: u32,
    /// By unknown, the values that NLSAT has found for the present assignment.
    pub solution: Option<Vec<Real>>,
}

impl Nonlinear {
    pub fn new(setup: &Setup) -> Nonlinear {
        Nonlinear {
            cone: setup.cone,
            cone_pace: Pacer::new(CONE_WORK),
            cells: setup.cells,
            cell_pace: Pacer::new(CELL_WORK),
            max_products: None,
            tangent_rounds: 0,
            branches: 0,
            solution: None,
        }
    }

    pub fn resume(&mut self, budget: &Budget) {
        self.cone_pace.resume(budget);
        self.cell_pace.resume(budget);
    }

    /// The formula has grown, and with it the allowance of products.
    pub fn note_new_atom(&mut self) {
        self.max_products = None;
    }

    /// The next search starts with fresh allowances.
    pub fn finish(&mut self) {
        (self.tangent_rounds, self.branches) = (0, 0);
    }

    /// Returns whether one of the methods has found a conflict, a lemma or a solution.
    pub fn refine(&mut self, system: &mut System, context: &mut Context, point: &[Rational]) -> Result<bool, Stop> {
        if system.product_count() == 0 {
            return Ok(false);
        }
        Ok(self.ask_cone(system, context)?
            || self.ask_cells(system, context)?
            || self.refine_products(system, context, point)?)
    }

    /// What is left when nothing else applies: tangent planes for a while, and then NLSAT for as long as it takes.
    pub fn last_resort(&mut self, system: &mut System, context: &mut Context, point: &[Rational]) -> Result<(), Stop> {
        self.tangent_rounds += 1;
        if self.tangent_rounds <= MAX_TANGENT_ROUNDS {
            let mut refiner = Refiner::new(system, context, point);
            refiner.touch_products()?;
            if refiner.lemmas > 0 {
                return Ok(());
            }
        }
        while self.cells.is_some() && self.branches < MAX_BRANCHES && system.product_count() > 0 {
            context.budget.spend(1)?;
            self.cell_pace.hurry();
            if self.ask_cells(system, context)? {
                return Ok(());
            }
        }
        Err(UNDECIDED)
    }

    /// The kinds of lemma of which there are only finitely many, until one kind applies.
    fn refine_products(
        &mut self,
        system: &mut System,
        context: &mut Context,
        point: &[Rational],
    ) -> Result<bool, Stop> {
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
        for kind in &kinds[..kinds.len() - usize::from(!may_grow)] {
            if refiner.lemmas == 0 {
                kind(&mut refiner)?;
            }
        }
        Ok(refiner.lemmas > 0)
    }

    fn ask_cone(&mut self, system: &System, context: &mut Context) -> Result<bool, Stop> {
        let Some(refutes) = self.cone else { return Ok(false) };
        let reasons = self.cone_pace.run("final-check-by-cone", context.budget, |budget| {
            let mut conjunction = Conjunction::over_integers(system, context);
            let all: Vec<usize> = (0..conjunction.facts.len()).collect();
            let formulas = conjunction.formulas(&all);
            Ok(refutes(&mut conjunction.terms, &formulas, budget)?.then(|| conjunction.reasons(&all)))
        })?;
        Ok(reasons.map(|reasons| context.conflict(Rule::Cone, &reasons)).is_some())
    }

    fn ask_cells(&mut self, system: &mut System, context: &mut Context) -> Result<bool, Stop> {
        let Some(settings) = self.cells.filter(|_| self.branches < MAX_BRANCHES) else { return Ok(false) };
        let Nonlinear { cell_pace, branches, solution, .. } = self;
        cell_pace.run("final-check-by-nlsat", context.budget, |budget| {
            let found = decide(system, context, settings, budget);
            if let Err(Stop::Incomplete(_)) = found {
                *branches = MAX_BRANCHES;
            }
            let Some(values) = found? else { return Ok(Some(())) };
            let is_fraction = |value: &Real| !value.as_rational().is_some_and(Rational::is_integer);
            let Some(unknown) = (0..values.len()).find(|&it| system.is_integer(it) && is_fraction(&values[it])) else {
                *solution = Some(values);
                return Ok(Some(()));
            };
            // As an atom of the formula, the branch is part of the next conjunction.
            let ceiling = values[unknown].as_root().floor_scaled(0, budget)? + Int::ONE;
            system.source = Source::FormulaWithCases;
            system.non_negative(context, &Linear::unknown(unknown).offset(-ceiling));
            system.source = Source::Refinement;
            *branches += 1;
            Ok((*branches % BRANCHES_PER_FAILURE != 0).then_some(()))
        })?;
        Ok(self.solution.is_some() || !context.is_settled())
    }
}

/// The values of the unknowns in a real solution of the true constraints. Without one, it reports the conflict.
fn decide(
    system: &System,
    context: &mut Context,
    settings: Settings,
    budget: &Budget,
) -> Result<Option<Vec<Real>>, Stop> {
    let (mut conjunction, start) = (Conjunction::over_reals(system, context), budget.used());
    let all: Vec<usize> = (0..conjunction.facts.len()).collect();
    let mut solve = |facts: &[usize], budget: &Budget| {
        let (formulas, stats) = (conjunction.formulas(facts), &mut Stats::default());
        let terms = &mut conjunction.terms;
        Cells::new(terms, &formulas, settings, budget, stats)?.run(terms, budget, stats)
    };
    if let Outcome::Sat(model) = solve(&all, budget)? {
        // A product is no variable there. Its value is left at zero, and never read.
        return Ok(Some(
            conjunction.images.iter().map(|&it| model.value(&conjunction.terms, it).real().clone()).collect(),
        ));
    }
    let needed =
        shrink_conflict(all, start, budget, |facts, budget| matches!(solve(facts, budget), Ok(Outcome::Unsat)));
    context.conflict(Rule::Cells, &conjunction.reasons(&needed));
    Ok(None)
}
