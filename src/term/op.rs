//! The core operators. Every other SMT-LIB operator is built from these, in `build`.

use std::fmt;

use super::sort::ArraySort;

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

    /// N-ary, in a prime field.
    FfAdd,
    /// N-ary. Negation multiplies by the literal -1.
    FfMul,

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

    /// `to_int`.
    Floor,
    /// Rounds so that `IntMod` is not negative. By zero both are uninterpreted; our models give 0 and the numerator.
    IntDiv,
    IntMod,
    Elementary(Elementary),

    /// The value of a bit-vector as a natural number.
    BvToInt,
    /// An integer modulo 2^width.
    IntToBv(u32),
    /// N-ary, over any sort. A short one is written as its pairs instead: see `Terms::all_distinct`.
    Distinct,

    Select,
    Store,
    ConstArray(ArraySort),
    /// A declared function, and then its arguments.
    Apply,

    /// The bound variables, and then the body. They are `Var`s that occur only below their binder.
    Forall,
    Exists,
}

/// The functions of reals that are not rational. `Pi` takes no argument; `Arctan2` and `Power` take two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Elementary {
    Pi,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
    Tan,
    Arcsin,
    Arccos,
    Arctan,
    /// Flyspeck's `arctan(sqrt x) / sqrt x`, continued to zero and below.
    Marctan,
    /// Of the ordinate and the abscissa.
    Arctan2,
    /// With an exponent that is not a natural literal.
    Power,
}

impl Op {
    pub fn is_conversion(self) -> bool {
        matches!(self, Op::BvToInt | Op::IntToBv(_))
    }

    pub fn is_commutative(self) -> bool {
        use Op::*;
        matches!(self, And | Or | Eq | BvAnd | BvOr | BvXor | BvAdd | BvMul | FfAdd | FfMul | Add | Mul)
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
            Op::FfAdd => "ff.add",
            Op::FfMul => "ff.mul",
            Op::Add => "+",
            Op::Mul => "*",
            Op::Div => "/",
            Op::Pow(_) => "^",
            Op::Le => "<=",
            Op::Lt => "<",
            Op::Floor => "to_int",
            Op::IntDiv => "div",
            Op::IntMod => "mod",
            Op::Elementary(function) => match function {
                Elementary::Pi => "real.pi",
                Elementary::Exp => "exp",
                Elementary::Log => "log",
                Elementary::Sqrt => "sqrt",
                Elementary::Sin => "sin",
                Elementary::Cos => "cos",
                Elementary::Tan => "tan",
                Elementary::Arcsin => "arcsin",
                Elementary::Arccos => "arccos",
                Elementary::Arctan => "arctan",
                Elementary::Marctan => "marctan",
                Elementary::Arctan2 => "arctan2",
                Elementary::Power => "^",
            },
            Op::BvToInt => "bv2nat",
            Op::IntToBv(width) => return write!(out, "(_ int2bv {width})"),
            Op::Distinct => "distinct",
            Op::Select => "select",
            Op::Store => "store",
            Op::ConstArray(_) => "const",
            Op::Apply => "@",
            Op::Forall => "forall",
            Op::Exists => "exists",
        })
    }
}
