//! Dives toward a solution: the variables are fixed one by one, and each choice is propagated.

use super::graph::Kind;
use super::narrow::Narrowing;
use super::node::Node;
use super::prune::{Arithmetic, Pruner, Region, split_point};
use crate::base::budget::{Budget, Stop};
use crate::num::{End, Interval, Number};

/// For each variable.
const MAX_BISECTIONS: usize = 150;

/// Whether no conflict arose, and the values of the nodes as far as the dive got.
pub type Dive<N> = (bool, Vec<Interval<N>>);

/// Whether the range is not much wider than rounding makes it.
fn is_tiny<N: Number>(range: &Interval<N>) -> bool {
    range.is_bounded() && range.width() <= range.magnitude() * 0.5f64.powi(range.bits() as i32 - 16)
}

impl<N: Arithmetic> Pruner<N> {
    /// `fix` narrows the variable at a place, and tells whether that left a solution possible.
    fn dive_by(
        &self,
        region: &Region<N>,
        mut fix: impl FnMut(&mut Narrowing<N>, usize, Kind) -> Result<bool, Stop>,
        budget: &Budget,
    ) -> Result<Dive<N>, Stop> {
        let values = self.tape.evaluate(&region.ranges, budget)?;
        let Some(mut narrowing) = self.narrowing(region, values.clone(), &[], budget)? else {
            return Ok((false, values));
        };
        let var_at = |place: usize| if let Node::Var(var) = self.tape.nodes[place] { Some((place, var)) } else { None };
        let mut vars: Vec<(usize, usize)> = (0..self.tape.len()).filter_map(var_at).collect();
        vars.sort_by_key(|&(_, var)| self.weights[var] < 1.0 && self.tape.kinds[var] != Kind::Boolean);
        for (place, var) in vars {
            let is_fixed = self.tape.kinds[var] == Kind::Real && is_tiny(&narrowing.values[place]);
            if !is_fixed && !fix(&mut narrowing, place, self.tape.kinds[var])? {
                return Ok((false, narrowing.values));
            }
        }
        Ok((true, narrowing.values))
    }

    /// Gives each variable the value that `pick` takes from its range.
    pub fn dive(
        &self,
        region: &Region<N>,
        mut pick: impl FnMut(&Interval<N>) -> Option<N>,
        budget: &Budget,
    ) -> Result<Dive<N>, Stop> {
        let fix = |narrowing: &mut Narrowing<N>, place: usize, kind: Kind| {
            if let Some(point) = pick(&narrowing.values[place]) {
                let point = if kind == Kind::Real { point } else { point.add_up(&N::from_f64(0.5)).floor() };
                narrowing.require(place, &Interval::point(point));
            }
            narrowing.propagate(budget)
        };
        self.dive_by(region, fix, budget)
    }

    /// Finds each value by bisection instead, which solves equations in triangular order. `is_upward` picks a half.
    pub fn dive_by_bisection(
        &self,
        region: &Region<N>,
        mut is_upward: impl FnMut() -> bool,
        budget: &Budget,
    ) -> Result<Dive<N>, Stop> {
        let fix = |narrowing: &mut Narrowing<N>, place: usize, kind: Kind| {
            let mut pending = vec![narrowing.clone()];
            for _ in 0..MAX_BISECTIONS {
                let Some(mut state) = pending.pop() else { break };
                budget.spend(self.tape.len() as u64 / 2)?;
                if !state.propagate(budget)? {
                    continue;
                }
                let range = state.values[place].clone();
                let Some(point) = split_point(&range).filter(|_| !is_tiny(&range)) else {
                    *narrowing = state;
                    return Ok(true);
                };
                let is_upward = if range.is_bounded() { is_upward() } else { range.high.value.sign() <= 0 };
                let mut halves = [range.clone(), range];
                (halves[0].high, halves[1].low) = (End::new(point.clone(), false), End::new(point, false));
                halves.rotate_left(usize::from(!is_upward));
                for half in
                    halves.into_iter().filter_map(|half| if kind == Kind::Real { Some(half) } else { half.integers() })
                {
                    pending.push(state.clone());
                    pending.last_mut().expect("it was just added").require(place, &half);
                }
            }
            Ok(false)
        };
        self.dive_by(region, fix, budget)
    }
}
