//! The operations that expressions are made of. A formula is an expression whose value is 0 or 1.

use smallvec::{SmallVec, smallvec};

use super::function::Unary;
use crate::num::{Interval, Number, Rational};

/// The place of a node in its graph. Those of its operands are smaller.
pub type Id = usize;

/// With coefficients of type `C`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node<C = Rational> {
    Var(usize),
    Const(C),
    Pi,
    /// A constant, and terms with their coefficients.
    Sum(C, Vec<(Id, C)>),
    /// Factors with their exponents. An exponent is negative only where the factor is known not to be zero.
    Product(Vec<(Id, i64)>),
    Unary(Unary, Id),
    Binary(Binary, [Id; 2]),
    Ite([Id; 3]),
    /// That the expression has one of the signs.
    Atom(Id, Signs),
    Not(Id),
    And(Vec<Id>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Div,
    Power,
    Arctan2,
    Max,
}

impl<C> Node<C> {
    pub fn operands(&self) -> SmallVec<[Id; 8]> {
        match self {
            Node::Var(_) | Node::Const(_) | Node::Pi => smallvec![],
            Node::Sum(_, terms) => terms.iter().map(|term| term.0).collect(),
            Node::Product(factors) => factors.iter().map(|factor| factor.0).collect(),
            Node::Unary(_, operand) | Node::Atom(operand, _) | Node::Not(operand) => smallvec![*operand],
            Node::Binary(_, operands) => operands[..].into(),
            Node::Ite(operands) => operands[..].into(),
            Node::And(operands) => operands[..].into(),
        }
    }

    pub fn map<D>(&self, image: impl Fn(Id) -> Id, number: impl Fn(&C) -> D) -> Node<D> {
        match self {
            Node::Var(var) => Node::Var(*var),
            Node::Const(value) => Node::Const(number(value)),
            Node::Pi => Node::Pi,
            Node::Sum(constant, terms) => {
                Node::Sum(number(constant), terms.iter().map(|(term, by)| (image(*term), number(by))).collect())
            }
            Node::Product(factors) => {
                Node::Product(factors.iter().map(|&(base, power)| (image(base), power)).collect())
            }
            Node::Unary(function, operand) => Node::Unary(*function, image(*operand)),
            Node::Binary(function, operands) => Node::Binary(*function, operands.map(image)),
            Node::Ite(operands) => Node::Ite(operands.map(image)),
            Node::Atom(operand, signs) => Node::Atom(image(*operand), *signs),
            Node::Not(operand) => Node::Not(image(*operand)),
            Node::And(operands) => Node::And(operands.iter().copied().map(image).collect()),
        }
    }
}

/// A set of signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signs(u8);

impl Signs {
    pub const NEGATIVE: Signs = Signs(1);
    pub const ZERO: Signs = Signs(2);
    pub const AT_MOST_ZERO: Signs = Signs(3);
    pub const POSITIVE: Signs = Signs(4);
    pub const NONZERO: Signs = Signs(5);

    pub fn contains(self, sign: i32) -> bool {
        self.0 >> (sign + 1) & 1 == 1
    }

    /// These signs, or else the others.
    pub fn when(self, holds: bool) -> Signs {
        if holds { self } else { Signs(self.0 ^ 7) }
    }

    /// The signs after multiplication by a number of this sign.
    pub fn times(self, sign: i32) -> Signs {
        if sign > 0 { self } else { Signs(self.0.reverse_bits() >> 5) }
    }

    /// For an inequality, the way to move a value toward it. Otherwise zero.
    pub fn direction(self) -> i32 {
        i32::from(self.contains(1)) - i32::from(self.contains(-1))
    }

    /// Whether all numbers of the range have these signs, or none.
    pub fn decide<N: Number>(self, range: &Interval<N>) -> Option<bool> {
        let found = u8::from(range.low.value.sign() < 0)
            | u8::from(range.contains_zero()) << 1
            | u8::from(range.high.value.sign() > 0) << 2;
        if found & self.0 == 0 { Some(false) } else { (found & !self.0 == 0).then_some(true) }
    }

    /// The hull of the numbers of the range that have these signs.
    pub fn restrict<N: Number>(self, range: &Interval<N>) -> Option<Interval<N>> {
        let above = Interval::above(0.0, !self.contains(0));
        match self.direction() {
            1 => range.meet(&above),
            -1 => range.meet(&above.negated()),
            _ if self == Signs::ZERO => range.meet(&Interval::exactly(0.0)),
            _ => Interval::join([range.meet(&above), range.meet(&above.negated())]),
        }
    }
}
