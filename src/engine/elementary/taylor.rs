//! Taylor models in doubles: each node is a quadratic over the box, up to an error that shrinks with its width cubed.
//!
//! Each variable is its centre plus its radius times some `t` from -1 to 1. Coefficients are rounded to nearest, and
//! the error takes in a bound on all that rounding. A model need only hold at the solutions in the box.

use super::function::Unary;
use super::graph::Kind;
use super::node::{Binary, Node};
use super::tape::{Tape, truth};
use crate::base::budget::{Budget, Stop};
use crate::num::Interval;

/// With more variables the models are linear.
const MAX_QUADRATIC: usize = 9;
pub const MAX_VARIABLES: usize = CAPACITY - 1;
const CAPACITY: usize = 1 + MAX_QUADRATIC + MAX_QUADRATIC * (MAX_QUADRATIC + 1) / 2;
/// Exceeds the relative error of a sum of a thousand rounded products of numbers that are not negative.
const SLACK: f64 = 1e-12;
/// Exceeds the relative error of a sum of four rounded products.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The constant, the coefficient of each `t`, and that of `t_i t_j` for each `j <= i`.
#[derive(Clone)]
struct Model {
    coefficients: [f64; CAPACITY],
    error: f64,
    /// The sums of the sizes of the linear and the quadratic coefficients, up to [`SLACK`].
    norms: [f64; 2],
}

#[derive(Default)]
pub struct Taylor {
    models: Vec<Model>,
    /// The place of the variable of each `t`.
    places: Vec<usize>,
    /// The number of coefficients in use.
    size: usize,
}

/// A centre and a radius that cover the range. The radius of an unbounded one is infinite.
fn ball(range: &Interval) -> (f64, f64) {
    if !range.is_bounded() {
        return (0.0, f64::INFINITY);
    }
    let centre = (range.low.value / 2.0 + range.high.value / 2.0).clamp(range.low.value, range.high.value);
    (centre, range.shifted(-centre).magnitude())
}

fn padded(error: f64) -> f64 {
    error * (1.0 + SLACK) + 1e-300
}

impl Model {
    fn covering(range: &Interval) -> Model {
        let mut model = Model { coefficients: [0.0; CAPACITY], error: 0.0, norms: [0.0; 2] };
        (model.coefficients[0], model.error) = ball(range);
        model
    }

    fn size(&self) -> f64 {
        self.coefficients[0].abs() + self.norms[0] + self.norms[1]
    }

    /// A coefficient can overflow while the error, which is only a small part of it, does not.
    fn is_finite(&self) -> bool {
        (self.error + self.size()).is_finite()
    }
}

impl Taylor {
    fn dimension(&self) -> usize {
        self.places.len()
    }

    /// For each `i`, the coefficients of `t_i t_j` for `j` up to `i`. Linear models have none.
    fn rows<'a>(&self, model: &'a Model) -> impl Iterator<Item = (usize, &'a [f64])> {
        let (first, count) =
            (1 + self.dimension(), if self.size > 1 + self.dimension() { self.dimension() } else { 0 });
        (0..count).map(move |i| (i, &model.coefficients[first + i * (i + 1) / 2..][..=i]))
    }

    fn measure(&self, model: &mut Model) {
        let (linear, quadratic) = model.coefficients[1..self.size].split_at(self.dimension());
        model.norms = [linear, quadratic].map(|part| part.iter().map(|it| it.abs()).sum());
    }

    fn sum<'a>(&self, constant: &Interval, terms: impl IntoIterator<Item = (&'a Model, &'a Interval)>) -> Model {
        let mut sum = Model::covering(constant);
        let mut size = sum.size();
        for (term, by) in terms {
            let (factor, radius) = ball(by);
            for (into, coefficient) in sum.coefficients[..self.size].iter_mut().zip(&term.coefficients) {
                *into += factor * coefficient;
            }
            size += factor.abs() * term.size();
            sum.error =
                padded(sum.error + (factor.abs() + radius) * term.error + radius * term.size() + ROUNDING * size);
        }
        self.measure(&mut sum);
        sum
    }

    fn product(&self, a: &Model, b: &Model) -> Model {
        let (mut product, (x, y)) = (a.clone(), (&a.coefficients, &b.coefficients));
        for (index, into) in product.coefficients[..self.size].iter_mut().enumerate() {
            *into = x[0] * y[index] + y[0] * x[index];
        }
        product.coefficients[0] = x[0] * y[0];
        let mut index = 1 + self.dimension();
        let mut dropped = a.norms[1] * (b.norms[0] + b.norms[1]) + a.norms[0] * b.norms[1];
        if index == self.size {
            dropped += a.norms[0] * b.norms[0];
        } else {
            for i in 1..=self.dimension() {
                for j in 1..i {
                    product.coefficients[index + j - 1] += x[i] * y[j] + x[j] * y[i];
                }
                product.coefficients[index + i - 1] += x[i] * y[i];
                index += i;
            }
        }
        let carried = a.error * (b.size() + b.error) + b.error * a.size();
        product.error = padded(dropped + carried + ROUNDING * a.size() * b.size());
        self.measure(&mut product);
        product
    }

    /// A function of a model whose values are in `range`, from the function's Taylor coefficients over an interval.
    fn compose(
        &self,
        inner: &Model,
        range: &Interval,
        series: impl Fn(&Interval) -> Option<[Interval; 4]>,
    ) -> Option<Model> {
        let centre = inner.is_finite().then(|| Interval::exactly(inner.coefficients[0]))?;
        let ([.., third], [value, first, second, _]) = (series(&range.hull(&centre))?, series(&centre)?);
        let mut offset = inner.clone();
        offset.coefficients[0] = 0.0;
        let constant = value.plus(&third.times(&range.minus(&centre).pow(3)));
        Some(self.sum(&constant, [(&offset, &first), (&self.product(&offset, &offset), &second)]))
    }

    fn power(&self, base: &Model, range: &Interval, exponent: i64) -> Option<Model> {
        let series = |x: &Interval| {
            let mut binomial = Interval::exactly(1.0);
            (exponent > 0 || !x.contains_zero()).then(|| {
                [0, 1, 2, 3].map(|order| {
                    let coefficient = binomial.times(&x.pow(exponent - order));
                    binomial = binomial.scaled((exponent - order) as f64).over(&Interval::exactly((order + 1) as f64));
                    coefficient
                })
            })
        };
        match exponent {
            1 => Some(base.clone()),
            2 => Some(self.product(base, base)),
            _ => self.compose(base, range, series),
        }
    }

    /// The angle of the centre, plus the angle from there. Both points lie in one half plane without the cut.
    fn angle(&self, places: [usize; 2], values: &[Interval]) -> Option<Model> {
        let ([y, x], zero) = (places.map(|place| &self.models[place]), Interval::exactly(0.0));
        let [y0, x0] = [y, x].map(|model| Interval::exactly(model.coefficients[0]));
        let [ys, xs] = [values[places[0]].hull(&y0), values[places[1]].hull(&x0)];
        let (along, across) = (self.sum(&zero, [(x, &x0), (y, &y0)]), self.sum(&zero, [(y, &x0), (x, &y0.negated())]));
        let length = self.bound(&along).meet(&xs.times(&x0).plus(&ys.times(&y0)))?;
        if !length.is_positive() || (ys.contains_zero() && !xs.is_positive()) {
            return None;
        }
        let tangent = self.product(&across, &self.power(&along, &length, -1)?);
        let turn = self.compose(&tangent, &self.bound(&tangent), |x| Unary::Arctan.taylor(x))?;
        Some(self.sum(&y0.arctan2(&x0), [(&turn, &Interval::exactly(1.0))]))
    }

    fn model(&self, node: &Node<Interval>, values: &[Interval]) -> Option<Model> {
        let power = |&(base, exponent): &(usize, i64)| self.power(&self.models[base], &values[base], exponent);
        match node {
            Node::Sum(constant, terms) => {
                Some(self.sum(constant, terms.iter().map(|(term, by)| (&self.models[*term], by))))
            }
            Node::Product(factors) => factors[1..].iter().try_fold(power(&factors[0])?, |all, factor| match factor {
                &(base, 1) => Some(self.product(&all, &self.models[base])),
                _ => Some(self.product(&all, &power(factor)?)),
            }),
            // At a centre of zero the slope depends on the side, so there is no series.
            &Node::Unary(Unary::Abs, operand) => {
                let sign = Interval::exactly(values[operand].weak_sign()?.into());
                Some(self.sum(&Interval::exactly(0.0), [(&self.models[operand], &sign)]))
            }
            &Node::Unary(Unary::Floor, operand) => {
                Some(self.sum(&Interval::between(-1.0, 0.0), [(&self.models[operand], &Interval::exactly(1.0))]))
            }
            &Node::Unary(function, operand) => {
                self.compose(&self.models[operand], &values[operand], |x| function.taylor(x))
            }
            &Node::Binary(Binary::Div, [a, b]) => Some(self.product(&self.models[a], &power(&(b, -1))?)),
            &Node::Binary(Binary::Arctan2, operands) => self.angle(operands, values),
            &Node::Binary(Binary::Power, [a, b]) => {
                let log = self
                    .product(&self.compose(&self.models[a], &values[a], |x| Unary::Log.taylor(x))?, &self.models[b]);
                self.compose(&log, &self.bound(&log), |x| Unary::Exp.taylor(x))
            }
            &Node::Binary(Binary::Max, [a, b]) => {
                values[a].minus(&values[b]).weak_sign().map(|sign| self.models[if sign > 0 { a } else { b }].clone())
            }
            &Node::Ite([condition, then, otherwise]) => {
                truth(&values[condition]).map(|holds| self.models[if holds { then } else { otherwise }].clone())
            }
            _ => None,
        }
    }

    fn bound(&self, model: &Model) -> Interval {
        // A square is never negative.
        let (mut below, mut above) = (model.norms[0] + model.norms[1], model.norms[0] + model.norms[1]);
        for (i, row) in self.rows(model) {
            (below, above) = (below - row[i].max(0.0), above + row[i].min(0.0));
        }
        let error = padded(model.error + SLACK * (model.norms[0] + model.norms[1]));
        if !(error + model.size()).is_finite() {
            return Interval::all();
        }
        Interval::between(-below - error, above + error).shifted(model.coefficients[0])
    }

    /// Builds the models and narrows the values by them. False means that the box has no solution.
    pub fn expand(&mut self, tape: &Tape<f64>, values: &mut [Interval], budget: &Budget) -> Result<bool, Stop> {
        let varies = |&place: &usize| {
            matches!(tape.nodes[place], Node::Var(var) if tape.kinds[var] != Kind::Boolean)
                && values[place].is_bounded()
                && !values[place].is_point()
        };
        self.places = (0..tape.len()).filter(varies).take(MAX_VARIABLES).collect();
        let count = self.dimension();
        self.size = 1 + count + if count <= MAX_QUADRATIC { count * (count + 1) / 2 } else { 0 };
        self.models.clear();
        for (place, node) in tape.nodes[..tape.len()].iter().enumerate() {
            budget.spend(tape.work(place) * (2 + self.size as u64 / 12))?;
            let model = self.model(node, values).filter(Model::is_finite);
            let mut range = values[place].meet(&tape.enclose(place, values));
            if let Some(model) = &model {
                range = range.and_then(|range| range.meet(&self.bound(model)));
            }
            let Some(range) = range else { return Ok(false) };
            let mut model =
                model.filter(|model| model.error < range.width()).unwrap_or_else(|| Model::covering(&range));
            if let Node::Var(_) = node
                && let Ok(index) = self.places.binary_search(&place)
            {
                (model.coefficients[1 + index], model.norms[0], model.error) = (model.error, model.error, 0.0);
            }
            values[place] = range;
            self.models.push(model);
        }
        Ok(true)
    }

    /// For each `t`, a bound on what the quadratic terms add to the slope along it.
    fn curvatures(&self, model: &Model) -> [f64; MAX_VARIABLES] {
        let mut curvatures = [0.0; MAX_VARIABLES];
        for (i, row) in self.rows(model) {
            for (j, coefficient) in row.iter().enumerate() {
                curvatures[i] += coefficient.abs();
                curvatures[j] += coefficient.abs();
            }
        }
        curvatures
    }

    /// An upper bound that first moves each `t` along which the quadratic is monotone to its better end.
    fn top(&self, original: &Model) -> f64 {
        let (mut model, first) = (original.clone(), 1 + self.dimension());
        loop {
            let curvatures = self.curvatures(&model);
            let is_monotone =
                |&i: &usize| curvatures[i] > 0.0 && model.coefficients[1 + i].abs() > padded(curvatures[i]);
            let Some(i) = (0..self.dimension()).find(is_monotone) else { break };
            let end = model.coefficients[1 + i].signum();
            model.coefficients[0] += std::mem::take(&mut model.coefficients[1 + i]).abs();
            for j in 0..self.dimension() {
                let coefficient =
                    std::mem::take(&mut model.coefficients[first + i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]);
                if i == j {
                    model.coefficients[0] += coefficient
                } else {
                    model.coefficients[1 + j] += end * coefficient
                }
            }
            model.error = padded(model.error + ROUNDING * original.size());
        }
        // Along each other axis the parabola peaks inside or at an end. Mixed terms count in full.
        let mut gains: f64 = model.coefficients[1..first].iter().map(|it| it.abs()).sum();
        for (i, row) in self.rows(&model) {
            let (slope, square) = (model.coefficients[1 + i].abs(), row[i]);
            let peak = if slope < -2.0 * square { slope / (-4.0 * square) * slope } else { slope + square };
            gains += peak - slope + row[..i].iter().map(|it| it.abs()).sum::<f64>();
        }
        let error = padded(model.error + SLACK * (original.norms[0] + original.norms[1]));
        (model.coefficients[0] + (gains + error)).next_up()
    }

    /// Shrinks the variables to where the node can lie in its enclosure, and that enclosure too. `None` if nowhere.
    pub fn contract(&self, place: usize, values: &mut [Interval]) -> Option<()> {
        for way in [1.0, -1.0] {
            let model = self.sum(&Interval::exactly(0.0), [(&self.models[place], &Interval::exactly(way))]);
            let top = self.top(&model);
            if !top.is_finite() {
                break;
            }
            let range = values[place].scaled(way).meet(&Interval::between(f64::NEG_INFINITY, top))?;
            values[place] = range.scaled(way);
            // Moving away from its better end, the quadratic falls at least at this rate.
            let (room, curvatures) = (Interval::exactly(top).minus(&range).high.value, self.curvatures(&model));
            for (i, &var) in self.places.iter().enumerate() {
                let rate = (model.coefficients[1 + i].abs() - padded(curvatures[i])).next_down();
                if rate > 0.0 && room < 2.0 * rate {
                    let kept = Interval::between(0.0, room).over(&Interval::exactly(-rate)).shifted(1.0);
                    let [centre, radius] = [0, 1 + i].map(|index| self.models[var].coefficients[index]);
                    let kept = kept.scaled(model.coefficients[1 + i].signum() * radius).shifted(centre);
                    values[var] = values[var].meet(&kept)?;
                }
            }
        }
        Some(())
    }

    /// The places of variables, each with its share in what the node's model leaves open; and the error.
    pub fn shares(&self, place: usize) -> (impl Iterator<Item = (usize, f64)>, f64) {
        let (model, curvatures) = (&self.models[place], self.curvatures(&self.models[place]));
        let share = move |(i, &var): (usize, &usize)| (var, curvatures[i] + 0.05 * model.coefficients[1 + i].abs());
        (self.places.iter().enumerate().map(share), model.error)
    }
}
