//! Looks for a point that satisfies all the constraints that an NLSAT lemma says cannot hold together.
//!
//! A trial keeps the first coordinates of the conflict's sample and draws the others one by one: a root of the
//! constraints on that variable, a point just beside one, or one between. The last variable takes every such value.

use fastrand::Rng;

use crate::base::budget::{Budget, Stop, attempt};
use crate::num::{Int, Rational};
use crate::poly::{Algebraic, Line, Point, Poly, RealRoot, Var, between};

const TRIALS: usize = 6;

/// A condition on the sign of a polynomial, or on the side of a variable from one of the polynomial's roots.
pub struct Condition<'a> {
    pub poly: &'a Poly,
    /// The last of its variables in the order.
    pub var: Var,
    pub root: Option<usize>,
    /// For the signs -1, 0 and 1.
    pub allows: [bool; 3],
    pub allows_missing_root: bool,
}

impl Condition<'_> {
    fn holds(&self, line: &Line, value: &RealRoot, budget: &Budget) -> Result<bool, Stop> {
        let sign = match self.root.map(|index| line.roots.get(index)) {
            None => line.sign_at(value, budget)?,
            Some(Some(root)) => value.compare(root, budget)? as i32,
            Some(None) => return Ok(self.allows_missing_root),
        };
        Ok(self.allows[(sign + 1) as usize])
    }
}

/// `order` has the variables of the conditions; all but the last have their value in `sample`. The test ends early
/// once it has taken `work`.
pub fn check(conditions: &[Condition], order: &[Var], sample: &Point, work: u64, budget: &Budget) -> Result<(), Stop> {
    let (mut rng, mut done) = (Rng::with_seed(budget.used()), 0);
    let found = attempt(budget.aside(work, |budget| {
        while done < TRIALS.min(order.len() * order.len()) {
            let kept = if done == 0 { order.len() - 1 } else { rng.usize(..order.len() - 1) };
            if trial(conditions, &order[kept..], sample.clone(), &mut rng, budget)? {
                return Ok(true);
            }
            done += 1;
        }
        Ok(false)
    }))?;
    let name = if done > 0 { "audited-nlsat-lemmas" } else { "unaudited-nlsat-lemmas" };
    budget.verdict(name, 1, found != Some(true), "an NLSAT lemma is false at a sampled point")
}

/// Whether it finds values for `vars` that satisfy the conditions on them.
fn trial(
    conditions: &[Condition],
    vars: &[Var],
    mut point: Point,
    rng: &mut Rng,
    budget: &Budget,
) -> Result<bool, Stop> {
    'vars: for (place, &var) in vars.iter().enumerate() {
        let own: Vec<&Condition> = conditions.iter().filter(|condition| condition.var == var).collect();
        let lines = own.iter().map(|it| point.line(it.poly, var, budget)).collect::<Result<Vec<Line>, Stop>>()?;
        let mut values = candidates(&lines, rng, budget)?;
        rng.shuffle(&mut values);
        'values: for value in values {
            for (condition, line) in own.iter().zip(&lines) {
                if !condition.holds(line, &value, budget)? {
                    continue 'values;
                }
            }
            if place + 1 < vars.len() {
                point.set(var, Algebraic::new(&value, budget)?, budget)?;
            }
            continue 'vars;
        }
        return Ok(false);
    }
    Ok(true)
}

/// The roots, a value in each interval that they leave, and values that often show a missing boundary.
fn candidates(lines: &[Line], rng: &mut Rng, budget: &Budget) -> Result<Vec<RealRoot>, Stop> {
    let mut roots: Vec<RealRoot> = Vec::new();
    for root in lines.iter().flat_map(|line| &line.roots) {
        let mut place = 0;
        while place < roots.len() && roots[place].compare(root, budget)?.is_lt() {
            place += 1;
        }
        if place == roots.len() || roots[place].compare(root, budget)?.is_gt() {
            roots.insert(place, root.clone());
        }
    }
    let mut values: Vec<Rational> = [0, rng.i64(-3..=3), rng.i64(-1000..=1000)].map(Rational::from).into();
    for pair in roots.windows(2) {
        values.push(between(&pair[0], &pair[1], budget)?);
    }
    for root in &roots {
        let scale = rng.u32(..12);
        let floor = root.floor_scaled(scale, budget)?;
        values.extend([-1, 1].map(|step| Rational::new(&floor + &Int::from(step), Int::power_of_two(scale))));
    }
    budget.spend(20 * values.len() as u64)?;
    roots.extend(values.into_iter().map(RealRoot::from));
    Ok(roots)
}
