//! The operators, with their names in SMT-LIB.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::term::Operator;

macro_rules! operators {
    (plain { $($plain:ident = $name:literal),* $(,)? } indexed { $($indexed:ident = $word:literal),* $(,)? }) => {
        /// An operator for [`Solver::apply`](crate::Solver::apply).
        ///
        /// Each takes the arguments, and has the meaning, of the SMT-LIB operator that it is displayed as and parsed from.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Op {
            $(#[doc = concat!("`", $name, "`")] $plain,)*
            $(#[doc = concat!("`(_ ", $word, " n)`")] $indexed(u32),)*
            /// `(_ extract high low)`
            Extract(u32, u32),
            /// `@`: a declared function, and then its arguments.
            Call,
            /// `forall`: declared constants, which stand for the bound variables, and then a formula.
            Forall,
            /// `exists`, with the arguments of `Forall`.
            Exists,
        }

        impl Op {
            /// `None` for those that take a function or bound variables.
            pub(super) fn operator(self) -> Option<Operator> {
                Some(match self {
                    $(Op::$plain => const { Operator::named($name) },)*
                    $(Op::$indexed(index) => Operator::$indexed(index.into()),)*
                    Op::Extract(high, low) => Operator::Extract(high, low),
                    Op::Call | Op::Forall | Op::Exists => return None,
                })
            }
        }

        impl fmt::Display for Op {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Op::$plain => out.write_str($name),)*
                    $(Op::$indexed(index) => write!(out, "(_ {} {index})", $word),)*
                    Op::Extract(high, low) => write!(out, "(_ extract {high} {low})"),
                    Op::Call => out.write_str("@"),
                    Op::Forall => out.write_str("forall"),
                    Op::Exists => out.write_str("exists"),
                }
            }
        }

        fn parse(text: &str) -> Option<Op> {
            let inside = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
            Some(match inside.split_whitespace().collect::<Vec<_>>()[..] {
                $([$name] => Op::$plain,)*
                $(["_", $word, index] => Op::$indexed(index.parse().ok()?),)*
                ["_", "extract", high, low] => Op::Extract(high.parse().ok()?, low.parse().ok()?),
                ["@"] => Op::Call,
                ["forall"] => Op::Forall,
                ["exists"] => Op::Exists,
                _ => return None,
            })
        }

        #[cfg(test)]
        const NAMED: &[Op] = &[$(Op::$plain,)* $(Op::$indexed(1),)* Op::Extract(1, 0)];
    };
}

operators! {
    plain {
        Not = "not", And = "and", Or = "or", Xor = "xor", Implies = "=>", Eq = "=", Distinct = "distinct", Ite = "ite",

        BvNot = "bvnot", BvAnd = "bvand", BvOr = "bvor", BvXor = "bvxor",
        BvNand = "bvnand", BvNor = "bvnor", BvXnor = "bvxnor", BvComp = "bvcomp",
        BvNeg = "bvneg", BvAdd = "bvadd", BvSub = "bvsub", BvMul = "bvmul",
        BvUdiv = "bvudiv", BvUrem = "bvurem", BvSdiv = "bvsdiv", BvSrem = "bvsrem", BvSmod = "bvsmod",
        BvShl = "bvshl", BvLshr = "bvlshr", BvAshr = "bvashr", Concat = "concat",
        BvUlt = "bvult", BvUle = "bvule", BvUgt = "bvugt", BvUge = "bvuge",
        BvSlt = "bvslt", BvSle = "bvsle", BvSgt = "bvsgt", BvSge = "bvsge",
        BvNego = "bvnego", BvUaddo = "bvuaddo", BvSaddo = "bvsaddo", BvUsubo = "bvusubo", BvSsubo = "bvssubo",
        BvUmulo = "bvumulo", BvSmulo = "bvsmulo", BvSdivo = "bvsdivo",
        UbvToInt = "ubv_to_int", SbvToInt = "sbv_to_int",

        Add = "+", Sub = "-", Mul = "*", Div = "/", Pow = "^", Abs = "abs", Min = "min", Max = "max",
        Lt = "<", Le = "<=", Gt = ">", Ge = ">=",
        IntDiv = "div", IntMod = "mod", ToInt = "to_int", IsInt = "is_int", IntPow = "**",
        Pi = "real.pi", Exp = "exp", Log = "log", Sqrt = "sqrt", Sin = "sin", Cos = "cos", Tan = "tan",
        Arcsin = "arcsin", Arccos = "arccos", Arctan = "arctan",

        FfAdd = "ff.add", FfMul = "ff.mul", FfNeg = "ff.neg", FfBitsum = "ff.bitsum",

        Select = "select", Store = "store",
    }
    indexed {
        ZeroExtend = "zero_extend", SignExtend = "sign_extend", Repeat = "repeat",
        RotateLeft = "rotate_left", RotateRight = "rotate_right", IntToBv = "int_to_bv",
    }
}

impl FromStr for Op {
    type Err = Error;

    fn from_str(text: &str) -> Result<Op, Error> {
        parse(text).ok_or_else(|| Error::new(format!("unknown operator '{text}'")))
    }
}

#[cfg(test)]
#[test]
fn every_operator_applies_and_reads_back() {
    use crate::Sort::{BitVec, Bool, Int};
    let solver = crate::Solver::default();
    let sorts = [Bool, BitVec(2), Int, crate::Sort::array(Int, Int), crate::Sort::finite_field(7)];
    let [p, x, n, a, e] = sorts.map(|sort| solver.declare(&format!("a {sort}"), sort).unwrap());
    let lists = [&[][..], &[p], &[p, p], &[p, p, p], &[x], &[x, x], &[n], &[n, n], &[a, n], &[a, n, n], &[e]];
    for &op in NAMED {
        assert_eq!(op.to_string().parse(), Ok(op));
        assert!(lists.iter().any(|args| solver.apply(op, args).is_ok()), "{op}");
    }
}
