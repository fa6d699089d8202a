//! The elementary functions, under cvc5's and dReal's names.

use super::operators::{Domain, Operator};
use crate::num::{Int, Rational};
use crate::term::{Elementary, Op, Term, Terms};

macro_rules! unary {
    ($function:ident) => {
        unary!(|terms, a| apply(terms, Elementary::$function, &[a]))
    };
    (1 / $function:ident) => {
        unary!(|terms, a| {
            let value = apply(terms, Elementary::$function, &[a]);
            reciprocal(terms, value)
        })
    };
    ($function:ident of 1 / x) => {
        unary!(|terms, a| {
            let inverse = reciprocal(terms, a);
            apply(terms, Elementary::$function, &[inverse])
        })
    };
    ($build:expr) => {
        Operator::Unary(Domain::Real, $build)
    };
}

const ARCTAN2: Operator = Operator::Binary(Domain::Real, |terms, y, x| apply(terms, Elementary::Arctan2, &[y, x]));

pub(super) static ELEMENTARY: &[(&str, Operator)] = &[
    ("real.pi", Operator::Constant(Op::Elementary(Elementary::Pi))),
    ("exp", unary!(Exp)),
    ("log", unary!(Log)),
    ("sqrt", unary!(Sqrt)),
    ("pow", Operator::Power),
    ("sin", unary!(Sin)),
    ("cos", unary!(Cos)),
    ("tan", unary!(Tan)),
    ("csc", unary!(1 / Sin)),
    ("sec", unary!(1 / Cos)),
    ("cot", Operator::Unary(Domain::Real, cotangent)),
    ("arcsin", unary!(Arcsin)),
    ("asin", unary!(Arcsin)),
    ("arccos", unary!(Arccos)),
    ("acos", unary!(Arccos)),
    ("arctan", unary!(Arctan)),
    ("atan", unary!(Arctan)),
    ("arccsc", unary!(Arcsin of 1 / x)),
    ("arcsec", unary!(Arccos of 1 / x)),
    ("arccot", Operator::Unary(Domain::Real, arccotangent)),
    ("arctan2", ARCTAN2),
    ("atan2", ARCTAN2),
    ("marctan", unary!(Marctan)),
    ("matan", unary!(Marctan)),
    ("safesqrt", Operator::Unary(Domain::Real, safe_root)),
    ("sinh", unary!(|terms, a| hyperbolic(terms, a, -1))),
    ("cosh", unary!(|terms, a| hyperbolic(terms, a, 1))),
    ("tanh", Operator::Unary(Domain::Real, hyperbolic_tangent)),
];

fn apply(terms: &mut Terms, function: Elementary, args: &[Term]) -> Term {
    terms.app(Op::Elementary(function), args)
}

fn reciprocal(terms: &mut Terms, term: Term) -> Term {
    let one = terms.rational(Rational::ONE);
    terms.app(Op::Div, &[one, term])
}

/// Multiplies by `halves / 2`.
fn halves(terms: &mut Terms, halves: i32, term: Term) -> Term {
    let factor = terms.rational(Rational::new(halves.into(), Int::from(2)));
    terms.product(&[factor, term])
}

fn cotangent(terms: &mut Terms, angle: Term) -> Term {
    let quotient = [Elementary::Cos, Elementary::Sin].map(|function| apply(terms, function, &[angle]));
    terms.app(Op::Div, &quotient)
}

/// Between 0 and pi, as in cvc5.
fn arccotangent(terms: &mut Terms, term: Term) -> Term {
    let (pi, angle) = (apply(terms, Elementary::Pi, &[]), apply(terms, Elementary::Arctan, &[term]));
    let parts = [halves(terms, 1, pi), terms.minus(angle)];
    terms.sum(&parts)
}

/// Zero for a negative number.
fn safe_root(terms: &mut Terms, term: Term) -> Term {
    let zero = terms.rational(Rational::ZERO);
    let is_negative = terms.app(Op::Lt, &[term, zero]);
    let square = terms.ite(is_negative, zero, term);
    apply(terms, Elementary::Sqrt, &[square])
}

/// `(exp x + sign * exp -x) / 2`.
fn hyperbolic(terms: &mut Terms, term: Term, sign: i32) -> Term {
    let parts = [(1, term), (sign, terms.minus(term))].map(|(sign, exponent)| {
        let power = apply(terms, Elementary::Exp, &[exponent]);
        halves(terms, sign, power)
    });
    terms.sum(&parts)
}

/// `1 - 2 / (exp 2x + 1)`, which mentions `x` once and so has tight enclosures.
fn hyperbolic_tangent(terms: &mut Terms, term: Term) -> Term {
    let (one, doubled) = (terms.rational(Rational::ONE), halves(terms, 4, term));
    let power = apply(terms, Elementary::Exp, &[doubled]);
    let sum = terms.sum(&[power, one]);
    let inverse = reciprocal(terms, sum);
    let rest = halves(terms, -4, inverse);
    terms.sum(&[one, rest])
}
