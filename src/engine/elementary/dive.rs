//! Dives toward a solution: the variables are fixed one by one, and each choice is propagated.

use super::graph::Kind;
use super::node::Node;
use super::prune::{Arithmetic, Pruner, Region};
use crate::base::budget::{Budget, Stop};
use crate::num::{Interval, Number};

/// Whether no conflict arose, and the values of the nodes as far as the dive got.
pub type Dive<N> = (bool, Vec<Interval<N>>);

/// Whether the range is not much wider than rounding makes it.
fn is_tiny<N: Number>(range: &Interval<N>) -> bool {
    range.is_bounded() && range.width() <= range.magnitude() * 0.5f64.powi(range.bits() as i32 - 16)
}

impl<N: Arithmetic> Pruner<N> {
    /// Gives each variable the value that `pick` takes from its range.
    pub fn dive(
        &self,
        region: &Region<N>,
        mut pick: impl FnMut(&Interval<N>) -> Option<N>,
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
            let is_real = self.tape.kinds[var] == Kind::Real;
            if is_real && is_tiny(&narrowing.values[place]) {
                continue;
            }
            if let Some(point) = pick(&narrowing.values[place]) {
                let point = if is_real { point } else { point.add_up(&N::from_f64(0.5)).floor() };
                narrowing.require(place, &Interval::point(point));
            }
            if !narrowing.propagate(budget)? {
                return Ok((false, narrowing.values));
            }
        }
        Ok((true, narrowing.values))
    }
}
