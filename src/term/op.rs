//! Sorts and the core operators. Every other SMT-LIB operator is built from these, in `build`.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    /// The width is at least 1.
    BitVec(u32),
    Real,
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool => out.write_str("Bool"),
            Sort::BitVec(width) => write!(out, "(_ BitVec {width})"),
            Sort::Real => out.write_str("Real"),
        }
    }
}

/// An operator. "N-ary" means two arguments or more; the others have the usual fixed number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    /// A free constant of any sort.
    Var,
    /// A literal of any sort.
    Const,

    Not,
    /// N-ary.
    And,
    /// N-ary.
    Or,
    /// Over any sort. Exclusive or is a negated `Eq` of Booleans.
    Eq,
    /// Over any sort.
    Ite,

    BvNot,
    BvNeg,
    BvAnd,
    BvOr,
    BvXor,
    BvAdd,
    BvMul,
    BvUdiv,
    BvUrem,
    BvSdiv,
    BvSrem,
    BvSmod,
    BvShl,
    BvLshr,
    BvAshr,
    /// Binary, the high part first. Zero extension is a `Concat` with a zero literal.
    Concat,
    Extract {
        high: u32,
        low: u32,
    },
    /// By this many bits.
    SignExtend(u32),
    BvUlt,
    BvSlt,

    /// N-ary. Negation and subtraction multiply by the literal -1.
    Add,
    /// N-ary.
    Mul,
    /// Division by zero is an uninterpreted function of the numerator.
    Div,
    /// To a natural power; the power 0 is 1, of zero too.
    Pow(u32),
    Le,
    Lt,
}

impl Op {
    pub fn is_commutative(self) -> bool {
        use Op::*;
        matches!(self, And | Or | Eq | BvAnd | BvOr | BvXor | BvAdd | BvMul | Add | Mul)
    }
}

/// As SMT-LIB spells the operator.
impl fmt::Display for Op {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Op::Var => "constant",
            Op::Const => "literal",
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Eq => "=",
            Op::Ite => "ite",
            Op::BvNot => "bvnot",
            Op::BvNeg => "bvneg",
            Op::BvAnd => "bvand",
            Op::BvOr => "bvor",
            Op::BvXor => "bvxor",
            Op::BvAdd => "bvadd",
            Op::BvMul => "bvmul",
            Op::BvUdiv => "bvudiv",
            Op::BvUrem => "bvurem",
            Op::BvSdiv => "bvsdiv",
            Op::BvSrem => "bvsrem",
            Op::BvSmod => "bvsmod",
            Op::BvShl => "bvshl",
            Op::BvLshr => "bvlshr",
            Op::BvAshr => "bvashr",
            Op::Concat => "concat",
            Op::Extract { high, low } => return write!(out, "(_ extract {high} {low})"),
            Op::SignExtend(extra) => return write!(out, "(_ sign_extend {extra})"),
            Op::BvUlt => "bvult",
            Op::BvSlt => "bvslt",
            Op::Add => "+",
            Op::Mul => "*",
            Op::Div => "/",
            Op::Pow(_) => "^",
            Op::Le => "<=",
            Op::Lt => "<",
        })
    }
}
