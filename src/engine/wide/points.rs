//! Sample points. One that satisfies the formula is a model, and the others show what is worth proving.

use fastrand::Rng;

use super::atoms::Range;
use crate::base::budget::{Budget, Stop, attempt};
use crate::bv_blast::Walk;
use crate::num::{BitVec, Int};
use crate::term::{Evaluator, Model, Sort, Term, Terms, Value};

pub const POINTS: usize = 10;
/// Local search may repair a point with this many times the work of evaluating it.
const REPAIR_PASSES: u64 = 8;

/// A number for each point. Only those of the live points mean anything.
pub type Values = Vec<Int>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PointSet(u32);

impl PointSet {
    pub const ALL: PointSet = PointSet((1 << POINTS) - 1);

    /// Enough for a short piece.
    pub const FEW: PointSet = PointSet(0b1111);

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn count(self) -> u32 {
        self.0.count_ones()
    }

    fn contains(self, point: usize) -> bool {
        self.0 >> point & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..POINTS).filter(move |&point| self.contains(point))
    }

    pub fn filter(self, mut keeps: impl FnMut(usize) -> bool) -> PointSet {
        PointSet(self.iter().filter(|&point| keeps(point)).map(|point| 1 << point).sum())
    }

    pub fn values(self, mut value: impl FnMut(usize) -> Int) -> Values {
        (0..POINTS).map(|point| if self.contains(point) { value(point) } else { Int::ZERO }).collect()
    }

    /// The least range that has the values at these points.
    pub fn range(self, values: &Values) -> Option<Range> {
        self.iter().map(|point| Range::point(&values[point])).reduce(|all, one| all.hull(&one))
    }
}

pub struct Points {
    points: Vec<(Model, Evaluator)>,
}

impl Points {
    /// The first has every bit set and the second none. Of the others, half are uniform and half favour corners.
    /// Local search then moves each towards the preconditions.
    pub fn near(
        terms: &Terms,
        vars: &[Term],
        preconditions: &[Term],
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<Points, Stop> {
        let mut points = Vec::new();
        for index in 0..POINTS {
            let mut model = Model::default();
            for &var in vars {
                budget.spend(20)?;
                let width = terms.width(var).max(1);
                let bits = match index {
                    0 => BitVec::ones(width),
                    1 => BitVec::zero(width),
                    _ if index % 2 == 0 => BitVec::random(width, rng),
                    _ => corner(width, rng),
                };
                model.set(
                    var,
                    if terms.sort(var) == Sort::Bool { Value::Bool(bits.is_one()) } else { Value::BitVec(bits) },
                );
            }
            if !preconditions.is_empty() {
                let start = budget.used();
                let mut walk = Walk::new(terms, preconditions, &model, rng.u64(..), budget)?;
                attempt(walk.run(terms, &budget.slice(REPAIR_PASSES * (budget.used() - start))))?;
                walk.write_values(&mut model);
            }
            points.push((model, Evaluator::default()));
        }
        Ok(Points { points })
    }

    #[cfg(test)]
    pub fn of(models: Vec<Model>) -> Points {
        Points { points: models.into_iter().map(|model| (model, Evaluator::default())).collect() }
    }

    /// Both ends of a range of the only variable, and points between them.
    pub fn across(terms: &Terms, var: Term, range: &Range, rng: &mut Rng) -> Points {
        let width = terms.width(var);
        let point = |index: usize| {
            let value = match index {
                0 => range.low.clone(),
                1 => range.high.clone(),
                _ => &range.low + BitVec::random(width, rng).to_int() % (range.span() + Int::ONE),
            };
            (model_with(terms, var, &value), Evaluator::default())
        };
        Points { points: (0..POINTS).map(point).collect() }
    }

    /// The unsigned values of a word, or the truth values of a formula as 0 and 1.
    pub fn values(&mut self, terms: &Terms, term: Term, live: PointSet, budget: &Budget) -> Result<Values, Stop> {
        let mut values = live.values(|_| Int::ZERO);
        for point in live.iter() {
            let (model, evaluator) = &mut self.points[point];
            values[point] = match evaluator.eval(terms, model, term, budget)? {
                Value::Bool(truth) => u32::from(truth).into(),
                value => value.bv().to_int(),
            };
        }
        Ok(values)
    }

    /// Those of the points at which a formula has this truth value.
    pub fn where_is(
        &mut self,
        terms: &Terms,
        (formula, truth): (Term, bool),
        live: PointSet,
        budget: &Budget,
    ) -> Result<PointSet, Stop> {
        let values = self.values(terms, formula, live, budget)?;
        Ok(live.filter(|point| values[point].is_one() == truth))
    }

    /// A point that satisfies the assertions.
    pub fn model(
        &mut self,
        terms: &Terms,
        assertions: &[Term],
        among: PointSet,
        budget: &Budget,
    ) -> Result<Option<Model>, Stop> {
        for point in among.iter() {
            let mut live = PointSet(1 << point);
            for &assertion in assertions {
                live = self.where_is(terms, (assertion, true), live, budget)?;
            }
            if !live.is_empty() {
                return Ok(Some(self.points[point].0.clone()));
            }
        }
        Ok(None)
    }
}

/// The model of one word.
pub fn model_with(terms: &Terms, var: Term, value: &Int) -> Model {
    let mut model = Model::default();
    model.set(var, Value::BitVec(BitVec::from_int(terms.width(var), value)));
    model
}

/// A word of limbs that are mostly near 0, near all ones or near a power of two, which make rare carries happen.
fn corner(width: u32, rng: &mut Rng) -> BitVec {
    let size = if width <= 64 && rng.bool() { width } else { 16 << rng.u32(..3) };
    let mut limb = || {
        let small = BitVec::from_u64(size, rng.u64(..3));
        match rng.u8(..8) {
            0 | 1 => small,
            2..5 => small.not(),
            5 => BitVec::power_of_two(size, if rng.bool() { size - 1 } else { rng.u32(..size) }).sub(&small),
            _ => BitVec::random(size, rng),
        }
    };
    let limbs: Vec<BitVec> = (0..width.div_ceil(size)).map(|_| limb()).collect();
    BitVec::from_bits((0..width).map(|bit| limbs[(bit / size) as usize].bit(bit % size)))
}
