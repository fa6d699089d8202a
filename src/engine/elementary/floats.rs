//! Plain floating point, which only guides: values, gradients and the literals that a point is closest to.

use super::function::Unary;
use super::node::{Binary, Node};
use super::tape::Tape;
use crate::num::{Interval, Signs};

/// A value this small, against the terms that it sums, may be rounding noise.
const NOISE: f64 = 1e-13;

pub struct Floats<'a> {
    tape: &'a Tape<f64>,
    pub values: Vec<f64>,
}

/// That the node at the place has one of the signs.
#[derive(Clone, Copy)]
pub struct Literal {
    pub place: usize,
    pub signs: Signs,
}

pub fn middle(range: &Interval) -> f64 {
    match (range.low.value, range.high.value) {
        (low, high) if range.is_bounded() => low / 2.0 + high / 2.0,
        (low, high) => 0f64.clamp(low + 1.0, high - 1.0),
    }
}

impl<'a> Floats<'a> {
    /// A function outside its domain gives `outside`. So does a division by zero, if that is not a number; else zero.
    pub fn new(tape: &'a Tape<f64>, point: &[f64], outside: f64) -> Floats<'a> {
        let mut floats = Floats { tape, values: Vec::with_capacity(tape.len()) };
        for node in &tape.nodes[..tape.len()] {
            let value = |place: &usize| floats.values[*place];
            let result = match node {
                Node::Var(var) => point[*var],
                Node::Const(range) if range.is_bounded() => middle(range),
                Node::Const(_) => outside,
                Node::Pi => std::f64::consts::PI,
                Node::Sum(constant, terms) => {
                    terms.iter().fold(middle(constant), |sum, (it, by)| sum + value(it) * middle(by))
                }
                Node::Product(factors) => factors.iter().map(|(base, power)| value(base).powi(*power as i32)).product(),
                Node::Unary(_, operand) | Node::Binary(_, [operand, _]) if !value(operand).is_finite() => f64::NAN,
                Node::Unary(function, operand) => Some(function.enclose(&Interval::exactly(value(operand))))
                    .filter(Interval::is_bounded)
                    .map_or(outside, |it| middle(&it)),
                Node::Binary(function, operands) => match (function, value(&operands[0]), value(&operands[1])) {
                    (Binary::Div, _, 0.0) => 0.0 * outside,
                    (Binary::Div, a, b) => a / b,
                    (Binary::Power, a, b) => Some(a.powf(b)).filter(|it| !it.is_nan()).unwrap_or(outside),
                    (Binary::Arctan2, y, x) => (y + 0.0).atan2(x + 0.0),
                    (Binary::Max, a, b) => a.max(b),
                },
                Node::Ite([condition, then, otherwise]) => value(if value(condition) > 0.5 { then } else { otherwise }),
                Node::Atom(place, signs) => {
                    f64::from(floats.violation(Literal { place: *place, signs: *signs }) == 0.0)
                }
                Node::Not(operand) => 1.0 - value(operand),
                Node::And(operands) => operands.iter().map(value).fold(1.0, f64::min),
            };
            floats.values.push(result);
        }
        floats
    }

    /// The size below which the node counts as zero.
    pub fn noise(&self, place: usize) -> f64 {
        NOISE
            * match &self.tape.nodes[place] {
                Node::Sum(constant, terms) => terms
                    .iter()
                    .fold(constant.magnitude(), |sum, (term, by)| sum + self.values[*term].abs() * by.magnitude()),
                Node::Var(_) => 0.0,
                _ => 0.01,
            }
    }

    /// How far the literal is from holding. A value within the noise counts as zero.
    pub fn violation(&self, Literal { place, signs }: Literal) -> f64 {
        let value = self.values[place];
        let sign = if value.abs() <= self.noise(place) { 0 } else { value.signum() as i32 };
        if !value.is_finite() { 1e30 } else { f64::from(!signs.contains(sign)) * (value.abs() + 1e-9) }
    }

    /// Literals that imply the formulas and are violated least, and the Boolean variables that must change for that.
    pub fn implicant(&self, formulas: &[usize]) -> (Vec<Literal>, Vec<usize>) {
        // For each formula, the cost of making it false and of making it true.
        let mut costs = vec![[0.0f64; 2]; self.tape.len()];
        let branch = |costs: &[[f64; 2]], [condition, then, otherwise]: [usize; 3], side: usize| {
            [costs[condition][0] + costs[otherwise][side], costs[condition][1] + costs[then][side]]
        };
        for (place, node) in self.tape.nodes[..self.tape.len()].iter().enumerate() {
            costs[place] = match node {
                &Node::Atom(place, signs) => {
                    [false, true].map(|holds| self.violation(Literal { place, signs: signs.when(holds) }))
                }
                &Node::Not(operand) => [costs[operand][1], costs[operand][0]],
                Node::And(operands) => operands.iter().fold([f64::INFINITY, 0.0], |[least, sum], &operand| {
                    [least.min(costs[operand][0]), sum + costs[operand][1]]
                }),
                &Node::Ite(operands) => [0, 1].map(|side| branch(&costs, operands, side)).map(|[a, b]| a.min(b)),
                Node::Const(_) => [self.values[place], 1.0 - self.values[place]].map(|wrong| 1e30 * wrong),
                _ => [self.values[place], 1.0 - self.values[place]].map(|wrong| 10.0 * wrong),
            };
        }
        let (mut literals, mut flips, mut seen) = (Vec::new(), Vec::new(), vec![[false; 2]; self.tape.len()]);
        let mut pending: Vec<(usize, usize)> = formulas.iter().map(|&formula| (formula, 1)).collect();
        while let Some((place, side)) = pending.pop() {
            match &self.tape.nodes[place] {
                _ if std::mem::replace(&mut seen[place][side], true) => {}
                &Node::Atom(place, signs) => literals.push(Literal { place, signs: signs.when(side == 1) }),
                &Node::Not(operand) => pending.push((operand, 1 - side)),
                Node::And(operands) if side == 1 => pending.extend(operands.iter().map(|&operand| (operand, 1))),
                Node::And(operands) => {
                    pending.extend(
                        operands.iter().min_by(|&&a, &&b| costs[a][0].total_cmp(&costs[b][0])).map(|&it| (it, 0)),
                    );
                }
                &Node::Ite(operands) => {
                    let [otherwise, then] = branch(&costs, operands, side);
                    let holds = usize::from(then < otherwise);
                    pending.extend([(operands[0], holds), (operands[2 - holds], side)]);
                }
                &Node::Var(var) if costs[place][side] > 0.0 => flips.push(var),
                _ => {}
            }
        }
        (literals, flips)
    }

    /// The derivative of a node by each variable.
    pub fn gradient(&self, root: usize) -> Vec<f64> {
        let (mut gradient, mut weights) = (vec![0.0; self.tape.kinds.len()], vec![0.0; root + 1]);
        weights[root] = 1.0;
        for place in (0..=root).rev() {
            let (weight, value) = (weights[place], |place: usize| self.values[place]);
            let mut pass =
                |operand: usize, slope: f64| weights[operand] += weight * if slope.is_finite() { slope } else { 0.0 };
            match &self.tape.nodes[place] {
                _ if weight == 0.0 => {}
                Node::Var(var) => gradient[*var] = weight,
                Node::Sum(_, terms) => terms.iter().for_each(|(term, by)| pass(*term, middle(by))),
                Node::Product(factors) => {
                    for &(base, exponent) in factors {
                        let power =
                            |&(other, power): &(usize, i64)| value(other).powi(power as i32 - i32::from(other == base));
                        pass(base, exponent as f64 * factors.iter().map(power).product::<f64>());
                    }
                }
                &Node::Unary(function, operand) if value(operand).is_finite() => {
                    let slope = match function {
                        Unary::Exp => value(place),
                        Unary::Sin => value(operand).cos(),
                        Unary::Cos => -value(operand).sin(),
                        Unary::Floor => 1.0,
                        _ => {
                            function.taylor(&Interval::exactly(value(operand))).map_or(0.0, |series| middle(&series[1]))
                        }
                    };
                    pass(operand, slope);
                }
                &Node::Binary(function, [a, b]) => {
                    let (x, y, own) = (value(a), value(b), value(place));
                    let slopes = match function {
                        Binary::Div => [1.0 / y, -own / y],
                        Binary::Power => [own * y / x, own * x.ln()],
                        Binary::Arctan2 => [y, -x].map(|it| it / (x * x + y * y)),
                        Binary::Max => [x >= y, x < y].map(f64::from),
                    };
                    pass(a, slopes[0]);
                    pass(b, slopes[1]);
                }
                &Node::Ite([condition, then, otherwise]) => {
                    pass(if value(condition) > 0.5 { then } else { otherwise }, 1.0)
                }
                _ => {}
            }
        }
        gradient
    }
}
