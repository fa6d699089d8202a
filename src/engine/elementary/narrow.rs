//! Propagation in both directions. Each enclosure then holds at the solutions, not all over the box.

use super::graph::Kind;
use super::node::{Binary, Node};
use super::tape::{Tape, truth, truth_range};
use crate::base::budget::{Budget, Stop};
use crate::num::{Interval, Number, Signs};

/// Ends a slow convergence. A chain of definitions takes one sweep for each link.
const MAX_SWEEPS: usize = 100;

#[derive(Clone)]
pub struct Narrowing<'a, N> {
    tape: &'a Tape<N>,
    pub values: Vec<Interval<N>>,
    /// The nodes that may tell their operands something.
    pending: Vec<bool>,
    /// The nodes with an operand that has shrunk.
    stale: Vec<bool>,
    is_empty: bool,
}

/// Whether the change is worth passing on.
fn has_shrunk<N: Number>(old: &Interval<N>, new: &Interval<N>) -> bool {
    let ends = |range: &Interval<N>| [range.low.value.to_f64(), range.high.value.to_f64()];
    let signs = |range: &Interval<N>| (range.contains_zero(), range.weak_sign());
    let (before, after) = (ends(old), ends(new));
    let scale = |side: usize| if old.is_bounded() { before[1] - before[0] } else { after[side].abs() };
    signs(old) != signs(new) || (0..2).any(|side| (before[side] - after[side]).abs() > 0.1 * scale(side))
}

impl<'a, N: Number> Narrowing<'a, N> {
    pub fn new(tape: &'a Tape<N>, values: Vec<Interval<N>>) -> Narrowing<'a, N> {
        Narrowing { tape, values, pending: vec![false; tape.len()], stale: vec![false; tape.len()], is_empty: false }
    }

    pub fn assume(&mut self, place: usize, holds: bool) {
        self.require(place, &truth_range(Some(holds)));
    }

    pub fn require(&mut self, place: usize, range: &Interval<N>) {
        self.set(place, self.values[place].meet(range));
    }

    /// `range` is a part of the node's enclosure.
    fn set(&mut self, place: usize, mut range: Option<Interval<N>>) {
        if matches!(self.tape.nodes[place], Node::Var(var) if self.tape.kinds[var] == Kind::Integer) {
            range = range.and_then(|range| range.integers());
        }
        match range {
            None => self.is_empty = true,
            Some(range) if range == self.values[place] => {}
            Some(range) => {
                self.pending[place] = true;
                self.store(place, range);
            }
        }
    }

    fn store(&mut self, place: usize, range: Interval<N>) {
        if has_shrunk(&self.values[place], &range) || range.is_point() {
            self.tape.users[place].iter().for_each(|&user| self.stale[user] = true);
        }
        self.values[place] = range;
    }

    /// False means that there is no solution.
    pub fn propagate(&mut self, budget: &Budget) -> Result<bool, Stop> {
        for _ in 0..MAX_SWEEPS {
            if self.is_empty || !self.pending.contains(&true) {
                break;
            }
            budget.spend(self.tape.len() as u64 / 6)?;
            for place in (0..self.tape.len()).rev() {
                if std::mem::take(&mut self.pending[place]) && !self.is_empty {
                    budget.spend(3 * self.tape.work(place))?;
                    self.revise(place);
                }
            }
            for place in 0..self.tape.len() {
                if std::mem::take(&mut self.stale[place]) && !self.is_empty {
                    budget.spend(self.tape.work(place) + N::WORK)?;
                    let computed = self.tape.enclose(place, &self.values);
                    self.pending[place] = !computed.is_within(&self.values[place]);
                    match computed.meet(&self.values[place]) {
                        Some(range) if range != self.values[place] => self.store(place, range),
                        range => self.is_empty = range.is_none(),
                    }
                }
            }
        }
        Ok(!self.is_empty)
    }

    /// Narrows the operands by the node's own enclosure.
    fn revise(&mut self, place: usize) {
        let (tape, own) = (self.tape, self.values[place].clone());
        match &tape.nodes[place] {
            Node::Var(_) | Node::Const(_) | Node::Pi => {}
            Node::Sum(constant, terms) => {
                let parts: Vec<_> = terms.iter().map(|(term, by)| self.values[*term].times(by)).collect();
                for ((term, by), others) in terms.iter().zip(all_but_one(&parts, constant.clone(), Interval::plus)) {
                    self.set(*term, self.values[*term].with_product(by, &own.minus(&others)));
                }
            }
            Node::Product(factors) => {
                let parts: Vec<_> = factors.iter().map(|&(base, exponent)| self.values[base].pow(exponent)).collect();
                let others = all_but_one(&parts, Interval::exactly(1.0), Interval::times);
                for ((&(base, exponent), part), others) in factors.iter().zip(&parts).zip(others) {
                    let old = &self.values[base];
                    let narrowed = match part.with_product(&others, &own) {
                        Some(power) if power == *part || (exponent < 0 && old.contains_zero()) => continue,
                        Some(power) if exponent < 0 => old.with_power(-exponent, &power.inverse()),
                        power => power.and_then(|power| old.with_power(exponent, &power)),
                    };
                    self.set(base, narrowed);
                }
            }
            &Node::Unary(function, operand) => self.set(operand, function.preimage(&self.values[operand], &own)),
            &Node::Binary(Binary::Div, [a, b]) if !self.values[b].contains_zero() => {
                self.require(a, &own.times(&self.values[b]));
                self.set(b, self.values[b].with_product(&own, &self.values[a]));
            }
            &Node::Binary(Binary::Power, [a, b]) if self.values[a].is_positive() && own.is_positive() => {
                self.require(a, &own.log().over(&self.values[b]).exp());
                self.require(b, &own.log().over(&self.values[a].log()));
            }
            &Node::Binary(Binary::Max, [a, b]) => {
                for (one, other) in [(a, b), (b, a)] {
                    let is_greatest = self.values[other].meet(&own).is_none();
                    let low = if is_greatest { own.low.clone() } else { Interval::all().low };
                    self.require(one, &Interval { low, high: own.high.clone() });
                }
            }
            &Node::Binary(Binary::Arctan2, [y, x]) => {
                // By quadrants and half axes, as the angle jumps at one of them.
                let parts =
                    |place: usize| [Signs::LT, Signs::EQ, Signs::GT].map(|sign| self.values[place].with_signs(sign));
                let (ys, xs) = (parts(y), parts(x));
                let pairs = ys.iter().flatten().flat_map(|y| xs.iter().flatten().map(move |x| [y, x]));
                let kept: Vec<_> = pairs.filter(|[y, x]| y.arctan2(x).meet(&own).is_some()).collect();
                for (side, place) in [y, x].into_iter().enumerate() {
                    let range = Interval::join(kept.iter().map(|pair| Some(pair[side].clone())));
                    self.set(place, range.and_then(|range| range.meet(&self.values[place])));
                }
            }
            Node::Binary(..) => {}
            &Node::Ite([condition, then, otherwise]) => {
                for (branch, holds) in [(then, true), (otherwise, false)] {
                    if self.values[branch].meet(&own).is_none() {
                        self.assume(condition, !holds);
                    }
                }
                if let Some(holds) = truth(&self.values[condition]) {
                    self.require(if holds { then } else { otherwise }, &own);
                }
            }
            formula => truth(&own).into_iter().for_each(|holds| self.revise_formula(formula, holds)),
        }
    }

    fn revise_formula(&mut self, formula: &Node<Interval<N>>, holds: bool) {
        match formula {
            &Node::Atom(operand, signs) => self.set(operand, self.values[operand].with_signs(signs.when(holds))),
            &Node::Not(operand) => self.assume(operand, !holds),
            Node::And(operands) if holds => operands.iter().for_each(|&operand| self.assume(operand, true)),
            _ => {
                let operands = formula.operands();
                let mut left = operands.iter().filter(|&&operand| truth(&self.values[operand]) != Some(true));
                match (left.next(), left.next()) {
                    (None, _) => self.is_empty = true,
                    (Some(&last), None) => self.assume(last, false),
                    _ => {}
                }
            }
        }
    }
}

/// For each part, the combination of `start` with all the other parts.
fn all_but_one<T: Clone>(parts: &[T], start: T, combine: impl Fn(&T, &T) -> T) -> Vec<T> {
    let mut others = vec![start];
    for part in &parts[..parts.len() - 1] {
        others.push(combine(&others[others.len() - 1], part));
    }
    let mut later = parts[parts.len() - 1].clone();
    for index in (0..parts.len() - 1).rev() {
        others[index] = combine(&others[index], &later);
        later = combine(&later, &parts[index]);
    }
    others
}
