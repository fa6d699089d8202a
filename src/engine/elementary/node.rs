//! The operations that expressions are made of. A formula is an expression whose value is 0 or 1.

use smallvec::{SmallVec, smallvec};

use super::function::Unary;
use crate::num::{Rational, Signs};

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
