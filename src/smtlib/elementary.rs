//! The elementary functions, under cvc5's and dReal's names.

use super::operators::{Domain, Operator};
use crate::term::{Elementary, Op};

macro_rules! unary {
    ($function:ident) => {
        Operator::Unary(Domain::Real, |terms, a| terms.app(Op::Elementary(Elementary::$function), &[a]))
    };
}

pub(super) static ELEMENTARY: &[(&str, Operator)] = &[
    ("real.pi", Operator::Constant(Op::Elementary(Elementary::Pi))),
    ("exp", unary!(Exp)),
    ("log", unary!(Log)),
    ("sqrt", unary!(Sqrt)),
    ("sin", unary!(Sin)),
    ("cos", unary!(Cos)),
    ("tan", unary!(Tan)),
    ("arcsin", unary!(Arcsin)),
    ("arccos", unary!(Arccos)),
    ("arctan", unary!(Arctan)),
    ("marctan", unary!(Marctan)),
    ("arctan2", Operator::Binary(Domain::Real, |terms, a, b| terms.app(Op::Elementary(Elementary::Arctan2), &[a, b]))),
];
