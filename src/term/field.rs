//! Prime fields: their elements, and the operators that are written in sums and products.

use std::fmt;
use std::sync::Arc;

use super::{Op, Sort, Term, Terms, Value};
use crate::num::Int;

/// An element of a prime field. It knows its modulus, so that it can be computed with and printed without a store.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FieldElement {
    pub sort: Sort,
    pub modulus: Arc<Int>,
    /// From 0 to below the modulus.
    pub value: Int,
}

impl fmt::Display for FieldElement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "#f{}m{}", self.value, self.modulus)
    }
}

impl From<FieldElement> for Value {
    fn from(element: FieldElement) -> Value {
        Value::Field(Arc::new(element))
    }
}

/// Evaluates `FfAdd` or `FfMul` on plain integers, and so shares no code with the theory's arithmetic.
pub(super) fn apply(op: Op, args: &[&Value]) -> Value {
    let first = args[0].field();
    let value = args[1..].iter().fold(first.value.clone(), |left, right| {
        let right = &right.field().value;
        (if op == Op::FfAdd { left + right } else { left * right }) % &*first.modulus
    });
    FieldElement { sort: first.sort, modulus: first.modulus.clone(), value }.into()
}

impl Terms {
    /// The element of the field `sort` that an integer stands for.
    pub fn field_element(&self, sort: Sort, value: &Int) -> FieldElement {
        let modulus = self.modulus(sort);
        FieldElement { sort, value: value.modulo(&modulus), modulus }
    }

    pub fn field_literal(&mut self, sort: Sort, value: &Int) -> Term {
        self.element_literal(&Arc::new(self.field_element(sort, value)))
    }

    /// `FfAdd` or `FfMul` of one argument or more.
    pub fn field_app(&mut self, op: Op, args: &[Term]) -> Term {
        if let [only] = args { *only } else { self.app(op, args) }
    }

    pub fn field_negation(&mut self, term: Term) -> Term {
        let minus_one = self.field_literal(self.sort(term), &Int::from(-1));
        self.app(Op::FfMul, &[minus_one, term])
    }

    /// The sum of the terms with the weights 1, 2, 4 and so on.
    pub fn bit_sum(&mut self, bits: &[Term]) -> Term {
        let (sort, mut weight, mut summands) = (self.sort(bits[0]), Int::ONE, vec![bits[0]]);
        for &bit in &bits[1..] {
            weight = &weight << 1;
            let literal = self.field_literal(sort, &weight);
            weight = weight.modulo(&self.modulus(sort));
            summands.push(self.app(Op::FfMul, &[literal, bit]));
        }
        self.field_app(Op::FfAdd, &summands)
    }
}
