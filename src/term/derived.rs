//! The operators that only users write, in terms of the core ones. The typed builder has checked their arguments.

use super::typed::{MAX_EXPONENT, TypeError};
use super::{Elementary, Op, Term, Terms};
use crate::num::{BitVec, Int, Rational};

/// Nested quotients can square a literal at each level. Longer ones are left to the query.
const MAX_FOLDED_BITS: u32 = 1 << 18;

/// `=>` associates to the right.
pub(super) fn implication(terms: &mut Terms, args: &[Term]) -> Term {
    let (&last, premises) = args.split_last().expect("an implication has a conclusion");
    premises.iter().rev().fold(last, |conclusion, &premise| terms.implies(premise, conclusion))
}

// Bit-vectors.

pub(super) fn compare(terms: &mut Terms, left: Term, right: Term) -> Term {
    let equal = terms.eq(left, right);
    terms.bool_to_bv(equal)
}

pub(super) fn compare_with(terms: &mut Terms, term: Term, value: fn(u32) -> BitVec) -> Term {
    let literal = terms.bv(value(terms.width(term)));
    compare(terms, term, literal)
}

pub(super) fn any_bit(terms: &mut Terms, term: Term) -> Term {
    let none = compare_with(terms, term, BitVec::zero);
    terms.app(Op::BvNot, &[none])
}

/// Folds the word in half, so that a wide one takes few terms.
pub(super) fn parity(terms: &mut Terms, mut word: Term) -> Term {
    while let width @ 2.. = terms.width(word) {
        let middle = width.div_ceil(2);
        let (high, low) = (terms.extract(word, width - 1, middle), terms.extract(word, middle - 1, 0));
        let high = terms.zero_extend(high, width % 2);
        word = terms.app(Op::BvXor, &[low, high]);
    }
    word
}

/// By a distance that is a term. `forward` is the shift in the direction of the rotation.
pub(super) fn rotate(terms: &mut Terms, word: Term, distance: Term, [forward, back]: [Op; 2]) -> Term {
    let width = terms.bv_u64(terms.width(word), terms.width(word).into());
    let distance = terms.app(Op::BvUrem, &[distance, width]);
    let rest = terms.bv_sub(width, distance);
    let parts = [terms.app(forward, &[word, distance]), terms.app(back, &[word, rest])];
    terms.app(Op::BvOr, &parts)
}

pub(super) fn unsigned_product_fits(terms: &mut Terms, left: Term, right: Term) -> Term {
    let overflows = terms.unsigned_mul_overflows(left, right);
    terms.not(overflows)
}

/// Whether the exact product is at most the greatest signed value, or else at least the least.
pub(super) fn signed_product_fits(terms: &mut Terms, factors: [Term; 2], above: bool) -> Term {
    let width = terms.width(factors[0]);
    let wide = factors.map(|factor| terms.sign_extend(factor, width));
    let product = terms.app(Op::BvMul, &wide);
    let limit = terms.bv(if above { BitVec::max_signed(width) } else { BitVec::min_signed(width) }.sign_extend(width));
    if above { terms.bv_sle(product, limit) } else { terms.bv_sle(limit, product) }
}

// Conversions.

/// The sign bit weighs 2^width less than it does in the unsigned value.
pub(super) fn signed_to_integer(terms: &mut Terms, word: Term) -> Term {
    let natural = terms.app(Op::BvToInt, &[word]);
    let weights = [-Int::power_of_two(terms.width(word)), Int::ZERO].map(|weight| terms.rational(weight.into()));
    let is_negative = terms.is_negative(word);
    let correction = terms.ite(is_negative, weights[0], weights[1]);
    terms.sum(&[natural, correction])
}

pub(super) fn to_bit_vector(terms: &mut Terms, integer: Term, width: u32) -> Term {
    match terms.as_rational(integer) {
        Some(value) => terms.bv(BitVec::from_int(width, value.numerator())),
        None => terms.app(Op::IntToBv(width), &[integer]),
    }
}

// Numbers.

/// `-`, which negates a single argument.
pub(super) fn difference(terms: &mut Terms, args: &[Term]) -> Term {
    let (added, subtracted) = args.split_at(usize::from(args.len() > 1));
    let summands: Vec<Term> = added.iter().copied().chain(subtracted.iter().map(|&arg| terms.minus(arg))).collect();
    terms.sum(&summands)
}

pub(super) fn is_divisible(terms: &mut Terms, integer: Term, divisor: u64) -> Term {
    let divisor = terms.rational(divisor.into());
    let (remainder, zero) = (terms.app(Op::IntMod, &[integer, divisor]), terms.rational(Rational::ZERO));
    terms.eq(remainder, zero)
}

/// `(/ 1 3)` is how SMT-LIB writes a literal.
pub(super) fn divide(terms: &mut Terms, numerator: Term, denominator: Term) -> Term {
    match (terms.as_rational(numerator), terms.as_rational(denominator)) {
        (Some(top), Some(bottom)) if !bottom.is_zero() && top.bits().max(bottom.bits()) <= MAX_FOLDED_BITS => {
            terms.rational(top / bottom)
        }
        _ => terms.app(Op::Div, &[numerator, denominator]),
    }
}

pub(super) fn absolute(terms: &mut Terms, term: Term) -> Term {
    let zero = terms.rational(Rational::ZERO);
    let (negative, negated) = (terms.app(Op::Lt, &[term, zero]), terms.minus(term));
    terms.ite(negative, negated, term)
}

pub(super) fn is_integer(terms: &mut Terms, term: Term) -> Term {
    let floor = terms.app(Op::Floor, &[term]);
    terms.eq(floor, term)
}

pub(super) fn choose_by_order(terms: &mut Terms, compared: [Term; 2], [if_at_most, otherwise]: [Term; 2]) -> Term {
    let at_most = terms.app(Op::Le, &compared);
    terms.ite(at_most, if_at_most, otherwise)
}

/// `^`, which is a polynomial if the exponent is a natural literal.
pub(super) fn power(terms: &mut Terms, base: Term, exponent: Term) -> Result<Term, TypeError> {
    let Some(natural) = terms.as_rational(exponent).filter(|value| value.is_integer() && !value.is_negative()) else {
        return Ok(terms.app(Op::Elementary(Elementary::Power), &[base, exponent]));
    };
    match natural.numerator().to_i64().and_then(|value| u32::try_from(value).ok()) {
        Some(degree @ ..=MAX_EXPONENT) => Ok(terms.app(Op::Pow(degree), &[base])),
        _ => Err(TypeError::Exponent),
    }
}

/// `**` of the theory Ints. With a negative exponent `n` it is `(div 1 (** base (- n)))`.
pub(super) fn integer_power(terms: &mut Terms, base: Term, exponent: Term) -> Result<Term, TypeError> {
    let [zero, one] = [Rational::ZERO, Rational::ONE].map(|value| terms.rational(value));
    if let Some(value) = terms.as_rational(exponent).cloned() {
        let size = terms.rational(value.abs());
        let whole = power(terms, base, size)?;
        return Ok(if value.is_negative() { terms.app(Op::IntDiv, &[one, whole]) } else { whole });
    }
    // The real power is an integer here. The floor only gives it that sort.
    let size = absolute(terms, exponent);
    let real = power(terms, base, size)?;
    let whole = terms.app(Op::Floor, &[real]);
    let (is_zero, is_negative) = (terms.eq(exponent, zero), terms.app(Op::Lt, &[exponent, zero]));
    let inverse = terms.app(Op::IntDiv, &[one, whole]);
    let otherwise = terms.ite(is_negative, inverse, whole);
    Ok(terms.ite(is_zero, one, otherwise))
}

// Elementary functions.

fn apply(terms: &mut Terms, function: Elementary, args: &[Term]) -> Term {
    terms.app(Op::Elementary(function), args)
}

fn reciprocal(terms: &mut Terms, term: Term) -> Term {
    let one = terms.rational(Rational::ONE);
    terms.app(Op::Div, &[one, term])
}

pub(super) fn reciprocal_of(terms: &mut Terms, function: Elementary, term: Term) -> Term {
    let value = apply(terms, function, &[term]);
    reciprocal(terms, value)
}

pub(super) fn of_reciprocal(terms: &mut Terms, function: Elementary, term: Term) -> Term {
    let inverse = reciprocal(terms, term);
    apply(terms, function, &[inverse])
}

/// Multiplies by `halves / 2`.
fn halves(terms: &mut Terms, halves: i32, term: Term) -> Term {
    let factor = terms.rational(Rational::new(halves.into(), Int::from(2)));
    terms.product(&[factor, term])
}

pub(super) fn cotangent(terms: &mut Terms, angle: Term) -> Term {
    let quotient = [Elementary::Cos, Elementary::Sin].map(|function| apply(terms, function, &[angle]));
    terms.app(Op::Div, &quotient)
}

/// Between 0 and pi, as in cvc5.
pub(super) fn arccotangent(terms: &mut Terms, term: Term) -> Term {
    let (pi, angle) = (apply(terms, Elementary::Pi, &[]), apply(terms, Elementary::Arctan, &[term]));
    let parts = [halves(terms, 1, pi), terms.minus(angle)];
    terms.sum(&parts)
}

/// Zero for a negative number.
pub(super) fn safe_root(terms: &mut Terms, term: Term) -> Term {
    let zero = terms.rational(Rational::ZERO);
    let is_negative = terms.app(Op::Lt, &[term, zero]);
    let square = terms.ite(is_negative, zero, term);
    apply(terms, Elementary::Sqrt, &[square])
}

/// `(exp x + sign * exp -x) / 2`.
pub(super) fn hyperbolic(terms: &mut Terms, term: Term, sign: i32) -> Term {
    let parts = [(1, term), (sign, terms.minus(term))].map(|(sign, exponent)| {
        let power = apply(terms, Elementary::Exp, &[exponent]);
        halves(terms, sign, power)
    });
    terms.sum(&parts)
}

/// `1 - 2 / (exp 2x + 1)`, which mentions `x` once and so has tight enclosures.
pub(super) fn hyperbolic_tangent(terms: &mut Terms, term: Term) -> Term {
    let (one, doubled) = (terms.rational(Rational::ONE), halves(terms, 4, term));
    let power = apply(terms, Elementary::Exp, &[doubled]);
    let sum = terms.sum(&[power, one]);
    let inverse = reciprocal(terms, sum);
    let rest = halves(terms, -4, inverse);
    terms.sum(&[one, rest])
}
