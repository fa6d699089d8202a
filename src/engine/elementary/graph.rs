//! Hash-consed expressions in a normal form, in which like terms and factors cancel.
//!
//! Each rule here holds whatever values the functions take outside their domains.

use super::function::Unary;
use super::node::{Binary, Id, Node};
use crate::num::{Int, Interval, Number, Precise, Rational, Signs};
use crate::{HashMap, HashSet};

/// Longer sums, products and conjunctions stay nested, so that a deep chain is built in linear time.
const MAX_FLATTENED: usize = 256;
/// Limits exponents that multiply, and the bits of a constant power.
const MAX_POWER: u64 = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Real,
    Integer,
    Boolean,
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    /// For each node, bit `var % 64` of each variable below it.
    masks: Vec<u64>,
    unique: HashMap<Node, Id>,
    /// Of each variable.
    pub kinds: Vec<Kind>,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;
    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}

pub fn bit(var: usize) -> u64 {
    1 << (var % 64)
}

/// Adds up the weights of equal ids, and drops those that cancel.
fn collect_like<W: Default + PartialEq + std::ops::AddAssign>(mut parts: Vec<(Id, W)>) -> Vec<(Id, W)> {
    parts.sort_by_key(|part| part.0);
    parts.dedup_by(|next, kept| {
        next.0 == kept.0 && {
            kept.1 += std::mem::take(&mut next.1);
            true
        }
    });
    parts.retain(|part| part.1 != W::default());
    parts
}

impl Graph {
    fn intern(&mut self, node: Node) -> Id {
        if let Some(&id) = self.unique.get(&node) {
            return id;
        }
        let own = if let Node::Var(var) = node { bit(var) } else { 0 };
        self.masks.push(node.operands().iter().fold(own, |mask, &operand| mask | self.masks[operand]));
        self.nodes.push(node.clone());
        self.unique.insert(node, self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    pub fn mask(&self, id: Id) -> u64 {
        self.masks[id]
    }

    /// The nodes below the roots, operands first. It enters only those that are `wanted`.
    pub fn below(&self, roots: &[Id], wanted: impl Fn(Id) -> bool) -> Vec<Id> {
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::default(), roots.to_vec());
        while let Some(id) = pending.pop() {
            if wanted(id) && seen.insert(id) {
                found.push(id);
                pending.extend(self[id].operands());
            }
        }
        found.sort_unstable();
        found
    }

    pub fn depends(&self, roots: &[Id], var: usize) -> bool {
        if self.kinds.len() <= 64 {
            return roots.iter().any(|&root| self.masks[root] & bit(var) != 0);
        }
        self.below(roots, |id| self.masks[id] & bit(var) != 0).into_iter().any(|id| self[id] == Node::Var(var))
    }

    pub fn new_var(&mut self, kind: Kind) -> Id {
        self.kinds.push(kind);
        self.intern(Node::Var(self.kinds.len() - 1))
    }

    pub fn constant(&mut self, value: impl Into<Rational>) -> Id {
        self.intern(Node::Const(value.into()))
    }

    pub fn as_constant(&self, id: Id) -> Option<&Rational> {
        if let Node::Const(value) = &self[id] { Some(value) } else { None }
    }

    /// The expression as a sum.
    pub fn linear(&self, id: Id) -> (Rational, Vec<(Id, Rational)>) {
        match &self[id] {
            Node::Const(value) => (value.clone(), Vec::new()),
            Node::Sum(constant, terms) => (constant.clone(), terms.clone()),
            _ => (Rational::ZERO, vec![(id, Rational::ONE)]),
        }
    }

    /// The expression as a product.
    pub fn factors(&self, id: Id) -> Vec<(Id, i64)> {
        if let Node::Product(factors) = &self[id] { factors.clone() } else { vec![(id, 1)] }
    }

    pub fn build(&mut self, node: Node) -> Id {
        match node {
            Node::Sum(constant, terms) => self.sum(constant, terms),
            Node::Product(factors) => self.product(&factors),
            Node::Unary(function, operand) => self.unary(function, operand),
            Node::Binary(function, operands) => self.binary(function, operands),
            Node::Ite(operands) => self.ite(operands),
            Node::Atom(operand, signs) => self.atom(operand, signs),
            Node::Not(operand) => self.not(operand),
            Node::And(operands) => self.and(&operands),
            leaf => self.intern(leaf),
        }
    }

    pub fn sum(&mut self, mut constant: Rational, parts: Vec<(Id, Rational)>) -> Id {
        let mut terms = Vec::new();
        for (part, by) in parts {
            match &self[part] {
                Node::Const(value) => constant += value * by,
                Node::Sum(offset, inner) if inner.len() <= MAX_FLATTENED && u64::from(by.bits()) < MAX_POWER => {
                    constant += offset * &by;
                    terms.extend(inner.iter().map(|(term, coefficient)| (*term, coefficient * &by)));
                }
                _ => terms.push((part, by)),
            }
        }
        let terms = collect_like(terms);
        match &terms[..] {
            [] => self.constant(constant),
            [(only, by)] if by.is_one() && constant.is_zero() => *only,
            _ => self.intern(Node::Sum(constant, terms)),
        }
    }

    /// A sum with whole coefficients.
    pub fn combine(&mut self, constant: i32, parts: &[(Id, i32)]) -> Id {
        self.sum(constant.into(), parts.iter().map(|&(part, by)| (part, by.into())).collect())
    }

    pub fn scaled(&mut self, id: Id, by: impl Into<Rational>) -> Id {
        self.sum(Rational::ZERO, vec![(id, by.into())])
    }

    pub fn minus(&mut self, a: Id, b: Id) -> Id {
        self.combine(0, &[(a, 1), (b, -1)])
    }

    pub fn times(&mut self, a: Id, b: Id) -> Id {
        self.product(&[(a, 1), (b, 1)])
    }

    /// Of an expression and its negation, the one with a positive first coefficient; and the sign that this took.
    fn upright(&mut self, id: Id) -> (Id, i32) {
        match &self[id] {
            Node::Sum(_, terms) if terms[0].1.is_negative() => (self.scaled(id, -1), -1),
            Node::Const(value) if value.is_negative() => (self.scaled(id, -1), -1),
            _ => (id, 1),
        }
    }

    /// Splits off the coefficient of a single term, or else the sign.
    fn content(&mut self, id: Id) -> (Rational, Id) {
        match &self[id] {
            Node::Sum(constant, terms) if constant.is_zero() && terms.len() == 1 => (terms[0].1.clone(), terms[0].0),
            Node::Const(value) => (value.clone(), self.constant(1)),
            _ => {
                let (upright, sign) = self.upright(id);
                (sign.into(), upright)
            }
        }
    }

    pub fn product(&mut self, parts: &[(Id, i64)]) -> Id {
        let (mut coefficient, mut factors) = (Rational::ONE, Vec::new());
        for &(part, exponent) in parts {
            let ((by, base), size) = (self.content(part), exponent.unsigned_abs());
            if u64::from(by.bits() - 1).saturating_mul(size) > MAX_POWER || (by.is_zero() && exponent < 0) {
                factors.push((part, exponent));
                continue;
            }
            coefficient *= if exponent < 0 { by.inverse() } else { by }.pow(size as u32);
            let is_small = |inner: &(Id, i64)| inner.1.unsigned_abs().saturating_mul(size) <= MAX_POWER;
            match &self[base] {
                Node::Const(_) => {}
                Node::Product(inner) if inner.len() <= MAX_FLATTENED && inner.iter().all(is_small) => {
                    factors.extend(inner.iter().map(|&(factor, power)| (factor, power * exponent)));
                }
                _ => factors.push((base, exponent)),
            }
        }
        let mut factors = collect_like(factors);
        let exponent = |&(base, power): &(Id, i64)| match self[base] {
            Node::Unary(Unary::Exp, exponent) => Some((exponent, power.into())),
            _ => None,
        };
        let exponents: Vec<(Id, Rational)> = factors.iter().filter_map(exponent).collect();
        if exponents.len() > 1 {
            factors.retain(|factor| exponent(factor).is_none());
            let sum = self.sum(Rational::ZERO, exponents);
            let merged = self.unary(Unary::Exp, sum);
            factors.extend(self.as_constant(merged).is_none().then_some((merged, 1)));
            factors.sort_unstable();
        }
        let monic = match factors[..] {
            [] => self.constant(1),
            [(only, 1)] => only,
            _ => self.intern(Node::Product(factors)),
        };
        if coefficient.is_one() { monic } else { self.scaled(monic, coefficient) }
    }

    pub fn unary(&mut self, function: Unary, operand: Id) -> Id {
        if let Some(value) = self.as_constant(operand) {
            let is_cheap =
                value.is_zero() || value.is_one() || matches!(function, Unary::Sqrt | Unary::Abs | Unary::Floor);
            let range = is_cheap.then(|| function.enclose(&Interval::<Precise>::around(value, 0)));
            if let Some(value) = range.filter(Interval::is_point).and_then(|range| range.low.value.to_rational()) {
                return self.constant(value);
            }
        }
        match (function, &self[operand]) {
            (Unary::Arcsin | Unary::Arccos | Unary::Arctan, Node::Const(value))
                if value.is_zero() || value.abs().is_one() =>
            {
                let quarters = match function {
                    Unary::Arctan => value.sign(),
                    Unary::Arcsin => 2 * value.sign(),
                    _ => 2 - 2 * value.sign(),
                };
                let pi = self.intern(Node::Pi);
                self.scaled(pi, Rational::new(quarters.into(), 4.into()))
            }
            (Unary::Log, &Node::Unary(Unary::Exp, inner)) => inner,
            (Unary::Sin | Unary::Cos, _) => self.sine(operand, i64::from(function == Unary::Cos)),
            (Unary::Arctan | Unary::Abs, _) => {
                let (upright, sign) = self.upright(operand);
                let value = self.intern(Node::Unary(function, upright));
                self.scaled(value, if function == Unary::Abs { 1 } else { sign })
            }
            _ => self.intern(Node::Unary(function, operand)),
        }
    }

    /// Takes the sign and whole quarter turns out of the angle.
    fn sine(&mut self, angle: Id, mut quarters: i64) -> Id {
        let (constant, mut terms) = self.linear(angle);
        if let Some(place) = terms.iter().position(|(term, by)| self[*term] == Node::Pi && (by + by).is_integer()) {
            quarters += (terms.remove(place).1 * Rational::from(2)).numerator().residue(4) as i64;
        }
        let rest = self.sum(constant, terms);
        let (rest, sign) = self.upright(rest);
        let value = match (quarters % 2, self.as_constant(rest).is_some_and(Rational::is_zero)) {
            (odd, true) => self.constant(odd),
            (0, _) => self.intern(Node::Unary(Unary::Sin, rest)),
            _ => self.intern(Node::Unary(Unary::Cos, rest)),
        };
        self.scaled(value, if quarters % 2 == 0 { sign } else { 1 } * if quarters % 4 < 2 { 1 } else { -1 })
    }

    pub fn binary(&mut self, function: Binary, [a, b]: [Id; 2]) -> Id {
        let second = self.as_constant(b).cloned();
        let whole =
            second.as_ref().filter(|it| it.is_integer() && it.bits() < 32).and_then(|it| it.numerator().to_i64());
        match (function, second, whole) {
            (Binary::Div, Some(divisor), _) if !divisor.is_zero() => self.scaled(a, divisor.inverse()),
            (Binary::Power, _, Some(exponent @ 0..)) => self.product(&[(a, exponent)]),
            (Binary::Power, _, Some(exponent)) => {
                let quotient = [self.constant(1), self.product(&[(a, -exponent)])];
                self.binary(Binary::Div, quotient)
            }
            (Binary::Power, Some(exponent), _) if exponent == Rational::new(Int::ONE, 2.into()) => {
                self.unary(Unary::Sqrt, a)
            }
            (Binary::Max, ..) => {
                let difference = self.minus(a, b);
                match self.as_constant(difference).map(Rational::is_negative) {
                    Some(is_less) => [a, b][usize::from(is_less)],
                    None if self.scaled(a, -1) == b => self.unary(Unary::Abs, a),
                    None => self.intern(Node::Binary(function, [a.min(b), a.max(b)])),
                }
            }
            _ => self.intern(Node::Binary(function, [a, b])),
        }
    }

    pub fn min(&mut self, operands: [Id; 2]) -> Id {
        let negated = operands.map(|operand| self.scaled(operand, -1));
        let greatest = self.binary(Binary::Max, negated);
        self.scaled(greatest, -1)
    }

    /// Of reals or of formulas.
    pub fn ite(&mut self, [condition, then, otherwise]: [Id; 3]) -> Id {
        match self.as_constant(condition) {
            Some(truth) if truth.is_zero() => otherwise,
            None if then != otherwise => self.intern(Node::Ite([condition, then, otherwise])),
            _ => then,
        }
    }

    /// Of reals. It finds `abs`, `min` and `max`, whose enclosures are tighter.
    pub fn choice(&mut self, operands @ [condition, then, otherwise]: [Id; 3]) -> Id {
        if let Node::Atom(compared, signs) = self[condition]
            && signs.direction() != 0
        {
            let (difference, doubled) = (self.minus(then, otherwise), self.scaled(compared, 2));
            let ((by, base), halved) = (self.content(difference), self.content(doubled));
            if (base == compared || (base == halved.1 && halved.0.is_positive())) && !by.is_zero() {
                let is_max = signs.direction() == by.sign();
                return if is_max { self.binary(Binary::Max, [then, otherwise]) } else { self.min([then, otherwise]) };
            }
        }
        self.ite(operands)
    }

    pub fn atom(&mut self, mut operand: Id, mut signs: Signs) -> Id {
        loop {
            if let Some(value) = self.as_constant(operand) {
                return self.constant(i32::from(signs.contains(value.sign())));
            }
            let (by, base) = self.content(operand);
            (operand, signs) = (base, signs.scaled(by.sign()));
            // A rising function on both sides of a comparison cancels (section 2 of the paper).
            if let Node::Sum(constant, terms) = &self[operand]
                && let [(a, by), (b, other)] = &terms[..]
                && constant.is_zero()
                && by.is_positive()
                && (by + other).is_zero()
                && let (&Node::Unary(f @ (Unary::Exp | Unary::Arctan), a), &Node::Unary(g, b)) = (&self[*a], &self[*b])
                && f == g
            {
                operand = self.minus(a, b);
            } else {
                return self.intern(Node::Atom(operand, signs));
            }
        }
    }

    /// That the expression is above the limit if `way` is 1, and below it if that is -1.
    pub fn beyond(&mut self, id: Id, limit: Rational, way: i32, is_strict: bool) -> Id {
        let excess = self.sum(-limit, vec![(id, Rational::ONE)]);
        self.atom(excess, Signs::towards(way, !is_strict))
    }

    pub fn not(&mut self, formula: Id) -> Id {
        match &self[formula] {
            Node::Const(truth) => self.constant(i32::from(truth.is_zero())),
            &Node::Atom(operand, signs) => self.intern(Node::Atom(operand, signs.when(false))),
            &Node::Not(inner) => inner,
            _ => self.intern(Node::Not(formula)),
        }
    }

    pub fn and(&mut self, parts: &[Id]) -> Id {
        let mut operands = Vec::new();
        for &part in parts {
            match &self[part] {
                Node::Const(truth) if truth.is_zero() => return part,
                Node::Const(_) => {}
                Node::And(inner) if inner.len() <= MAX_FLATTENED => operands.extend(inner),
                _ => operands.push(part),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => self.constant(1),
            [only] => only,
            _ => self.intern(Node::And(operands)),
        }
    }

    /// The formulas, with each conjunction replaced by its members.
    pub fn conjuncts(&mut self, formulas: &[Id]) -> Vec<Id> {
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::default(), formulas.to_vec());
        while let Some(formula) = pending.pop() {
            match &self[formula] {
                _ if !seen.insert(formula) => {}
                Node::And(parts) => pending.extend(parts),
                Node::Const(truth) if truth.is_one() => {}
                _ => found.push(formula),
            }
        }
        found.sort_unstable();
        found
    }
}
