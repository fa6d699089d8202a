//! Local projection of a polyhedron, at a model that climbs to where a goal is greatest.
//!
//! A free dimension leaves the goal by substitution from the constraint that binds it at the model. At an arbitrary
//! model, what remains only *conjectures* a bound. Here the model first moves until it meets that constraint, and
//! leaves any constraint that holds the goal down, so at the summit the goal's row is a true bound.
//!
//! The model is in floating point and only chooses the constraints. The rows, and so the bound, are exact.

use super::Var;
use super::tableau::Tableau;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// A rate this much smaller than its summands is taken for rounding noise.
const NOISE: f64 = 1e-11;
/// A strict constraint binds this much sooner, so that it wins a tie.
const STRICT_MARGIN: f64 = 1e-7;
/// Other ties are broken at random, by this much.
const JITTER: f64 = 1e-12;

enum Kind {
    Dimension {
        free: bool,
        priority: u64,
        uses: Vec<(Var, f64)>,
    },
    /// The variable is the constraint's slack.
    Constraint {
        sum: Vec<(Var, Int)>,
        strict: bool,
    },
    Goal,
}

/// One variable moves up or down, and the dimensions that were solved for follow it.
pub struct Move {
    entering: Var,
    direction: f64,
    /// Each dimension that moves, with its speed.
    pub speeds: Vec<(Var, f64)>,
    goal_speed: f64,
}

/// `scale * goal <= sum`, over dimensions that are not free.
pub struct Summit {
    pub sum: Vec<(Var, Int)>,
    pub scale: Int,
    pub strict: bool,
}

/// Constraints `sum >= 0` over dimensions. A constant term is a dimension that is never free.
pub struct Ascent {
    tableau: Tableau,
    kinds: Vec<Kind>,
    /// At the start and now. A dimension is measured from its start.
    starts: Vec<f64>,
    values: Vec<f64>,
    /// Of a constraint: whether it has been solved for a dimension.
    binding: Vec<bool>,
    /// Scratch: the rate of each slack, and the size of its summands.
    rates: Vec<(f64, f64)>,
    /// Whether a constraint came after the model had passed it.
    overshot: bool,
    random: fastrand::Rng,
}

const GOAL: Var = Var(0);

impl Default for Ascent {
    fn default() -> Ascent {
        let (tableau, kinds, starts, values, binding, rates) = Default::default();
        let random = fastrand::Rng::with_seed(0);
        let mut ascent = Ascent { tableau, kinds, starts, values, binding, rates, overshot: false, random };
        ascent.add(Kind::Goal, 0.0, 0.0);
        ascent
    }
}

impl Ascent {
    fn add(&mut self, kind: Kind, start: f64, value: f64) -> Var {
        self.tableau.add_var();
        self.kinds.push(kind);
        self.starts.push(start);
        self.values.push(value);
        self.binding.push(false);
        self.rates.push((0.0, 0.0));
        Var(self.kinds.len() as u32 - 1)
    }

    /// Of the free dimensions, those of higher priority are projected first.
    pub fn new_dimension(&mut self, free: bool, priority: u64) -> Var {
        self.add(Kind::Dimension { free, priority, uses: Vec::new() }, 0.0, 0.0)
    }

    pub fn release(&mut self, dimension: Var) {
        if let Kind::Dimension { free, .. } = &mut self.kinds[dimension.index()] {
            *free = true;
        }
    }

    /// Before the first move. `start` is the value of the sum at the starting model.
    pub fn set_goal(&mut self, sum: &[(Var, Int)], start: f64) {
        self.tableau.set_row(GOAL, sum);
        (self.starts[GOAL.index()], self.values[GOAL.index()]) = (start, start);
    }

    /// The value of the goal at the model.
    pub fn height(&self) -> f64 {
        self.values[GOAL.index()]
    }

    /// How far a dimension is from its start.
    pub fn displacement(&self, dimension: Var) -> f64 {
        self.values[dimension.index()]
    }

    pub fn add_constraint(&mut self, sum: Vec<(Var, Int)>, strict: bool, start: f64) {
        let slack = Var(self.kinds.len() as u32);
        let start = start.max(0.0) * if strict { 1.0 - STRICT_MARGIN } else { 1.0 + JITTER * self.random.f64() };
        let (mut value, mut size) = (start, start);
        for (dimension, coefficient) in &sum {
            let coefficient = coefficient.to_f64();
            let change = coefficient * self.values[dimension.index()];
            (value, size) = (value + change, size + change.abs());
            if let Kind::Dimension { uses, .. } = &mut self.kinds[dimension.index()] {
                uses.push((slack, coefficient));
            }
        }
        self.overshot |= value < -10.0 * STRICT_MARGIN * size;
        self.add(Kind::Constraint { sum, strict }, start, value.max(0.0));
    }

    /// If the model has left the polyhedron, takes it back to the start and returns true. The substitutions stay.
    pub fn rewind(&mut self) -> bool {
        if self.overshot {
            self.values.clone_from(&self.starts);
        }
        std::mem::take(&mut self.overshot)
    }

    /// A way up, or `None` at the summit.
    pub fn next_move(&self) -> Option<Move> {
        let candidates = self.tableau.row(GOAL).entries.iter().filter_map(|entry| {
            let (index, gain) = (entry.var.index(), entry.coefficient.to_f64());
            let rank = match self.kinds[index] {
                Kind::Dimension { free: true, priority, .. } => (1, priority as f64),
                Kind::Constraint { .. } if gain > 0.0 => (0, gain * self.starts[index]),
                Kind::Constraint { .. } if self.values[index] > 0.0 => (2, -gain * self.values[index]),
                _ => return None,
            };
            Some((rank, entry.var, gain.signum()))
        });
        let (_, entering, direction) = candidates.max_by(|(a, ..), (b, ..)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        let mut next = Move { entering, direction, speeds: Vec::new(), goal_speed: 0.0 };
        if !self.binding[entering.index()] {
            next.speeds.push((entering, direction));
        }
        for index in 0..self.tableau.column_len(entering) {
            let (owner, coefficient, scale) = self.tableau.column_entry(entering, index);
            let mut speed = direction * coefficient.to_f64() / scale.to_f64();
            if !speed.is_normal() {
                speed = direction * Rational::new(coefficient.clone(), scale.clone()).to_f64();
            }
            if owner == GOAL { next.goal_speed = speed } else { next.speeds.push((owner, speed)) }
        }
        Some(next)
    }

    /// Moves until a constraint binds, and substitutes from it. False if none does: the goal has no bound.
    pub fn advance(&mut self, next: &Move, budget: &Budget) -> Result<bool, Stop> {
        let mut rates = self.slack_rates(next);
        budget.spend(20 + std::mem::take(&mut self.tableau.work))?;
        let entering = next.entering.index();
        let own_room = (self.binding[entering] && next.direction < 0.0).then_some(self.values[entering]);
        let step = loop {
            let falling = rates.iter().enumerate().filter(|(_, (_, rate))| *rate < 0.0);
            let rooms = falling.map(|(place, (slack, rate))| (place, self.values[slack.index()] / -rate));
            let nearest = rooms.min_by(|a, b| a.1.total_cmp(&b.1));
            match (nearest.filter(|&(_, room)| own_room.is_none_or(|own| room < own)), own_room) {
                (Some((place, room)), _) => {
                    let (slack, _) = rates.swap_remove(place);
                    if self.substitute(slack, next) {
                        break room;
                    }
                }
                (None, Some(room)) => break room,
                (None, None) => return Ok(false),
            }
        };
        for &(slack, rate) in &rates {
            self.values[slack.index()] = (self.values[slack.index()] + step * rate).max(0.0);
        }
        next.speeds.iter().for_each(|&(dimension, speed)| self.values[dimension.index()] += step * speed);
        if matches!(self.kinds[entering], Kind::Constraint { .. }) {
            self.values[entering] += step * next.direction;
        }
        self.values[GOAL.index()] += step * next.goal_speed;
        Ok(true)
    }

    /// How fast the slack changes of each constraint that is not binding.
    fn slack_rates(&mut self, next: &Move) -> Vec<(Var, f64)> {
        let mut touched = Vec::new();
        for &(dimension, speed) in &next.speeds {
            let Kind::Dimension { uses, .. } = &self.kinds[dimension.index()] else { continue };
            self.tableau.work += 2 + uses.len() as u64 / 2;
            for &(slack, coefficient) in uses.iter().filter(|(slack, _)| !self.binding[slack.index()]) {
                let (rate, size) = &mut self.rates[slack.index()];
                if *size == 0.0 {
                    touched.push(slack);
                }
                *rate += coefficient * speed;
                *size += (coefficient * speed).abs();
            }
        }
        let rate = |slack: Var| {
            let (rate, size) = std::mem::take(&mut self.rates[slack.index()]);
            (rate.abs() > NOISE * size).then_some((slack, rate))
        };
        touched.into_iter().filter_map(rate).collect()
    }

    /// Solves the constraint for the entering variable. False if, exactly, the move does not approach it.
    fn substitute(&mut self, slack: Var, next: &Move) -> bool {
        let Kind::Constraint { sum, .. } = &self.kinds[slack.index()] else { return false };
        self.tableau.set_row(slack, sum);
        let mut entries = self.tableau.row(slack).entries.iter();
        let approaches = |coefficient: &Int| coefficient.is_negative() == (next.direction > 0.0);
        let Some(place) = entries.position(|entry| entry.var == next.entering && approaches(&entry.coefficient)) else {
            self.tableau.clear_row(slack);
            return false;
        };
        self.tableau.pivot(slack, place);
        if std::mem::take(&mut self.binding[next.entering.index()]) {
            self.tableau.clear_row(next.entering);
        }
        (self.binding[slack.index()], self.values[slack.index()]) = (true, 0.0);
        true
    }

    /// The bound, once there is no move.
    pub fn summit(&self) -> Summit {
        let row = self.tableau.row(GOAL);
        let mut summit = Summit { sum: Vec::new(), scale: row.scale.clone(), strict: false };
        for entry in &row.entries {
            if let Kind::Constraint { strict, .. } = self.kinds[entry.var.index()] {
                assert!(entry.coefficient.is_negative(), "at the summit every slack lowers the goal");
                summit.strict |= strict;
            } else {
                summit.sum.push((entry.var, entry.coefficient.clone()));
            }
        }
        summit
    }
}
