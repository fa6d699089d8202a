//! Numerals, decimals, and the literals of bit-vectors and fields.

use super::reader::classify;
use super::sorts::width;
use super::syntax::{Expr, Items, Kind};
use super::unsupported::unknown;
use super::{Error, Result};
use crate::num::{BitVec, Int, Rational};
use crate::term::{Sort, Term, Terms};

/// To bring a longer decimal to lowest terms would take minutes.
const MAX_DIGITS: usize = 1_000_000;

/// The literal that an atom is, and its sort. `None` for a symbol, unless it is a negative number such as `-1.5`.
pub(super) fn read(terms: &mut Terms, expr: Expr, numeral_sort: Sort) -> Result<Option<(Term, Sort)>> {
    let (kind, text, is_negative) = match (expr.kind(), expr.bytes()) {
        (Kind::Symbol, [b'-', digits @ ..]) => (classify(digits), digits, true),
        (kind, text) => (Some(kind), text, false),
    };
    match kind {
        Some(Kind::Numeral | Kind::Decimal | Kind::Field) if text.len() > MAX_DIGITS => Err(too_long(expr)),
        Some(kind @ (Kind::Numeral | Kind::Decimal)) => {
            let term = terms.rational(if is_negative { -decimal(text) } else { decimal(text) });
            Ok(Some((term, if kind == Kind::Numeral { numeral_sort } else { Sort::Real })))
        }
        _ if matches!(expr.kind(), Kind::Symbol | Kind::Quoted) => Ok(None),
        Some(kind @ (Kind::Binary | Kind::Hexadecimal)) => {
            let bits_per_digit = if kind == Kind::Binary { 1 } else { 4 };
            let bits = width(expr, bits_per_digit * (text.len() as u64 - 2))?;
            Ok(Some((terms.bv(BitVec::from_int(bits, &integer(&text[2..], 1 << bits_per_digit))), Sort::BitVec(bits))))
        }
        Some(Kind::Field) => {
            let (value, modulus) = text[2..].split_at(text[2..].iter().take_while(|&&byte| byte != b'm').count());
            let sort = terms.field_sort(&integer(&modulus[1..], 10)).map_err(|cause| expr.error(cause))?;
            Ok(Some((terms.field_literal(sort, &signed_integer(value)), sort)))
        }
        Some(Kind::String) => Err(expr.error("strings are not supported")),
        _ => Err(expr.expected("a term")),
    }
}

/// `(_ bvN width)`. The standard defines it only for N below 2^width. Like Z3, we take a larger N modulo that.
pub(super) fn indexed(terms: &mut Terms, mut items: Items) -> Result<Term> {
    let name = items.expect("a symbol")?;
    let digits = name.bytes().strip_prefix(b"bv").filter(|digits| classify(digits) == Some(Kind::Numeral));
    let digits = digits.ok_or_else(|| unknown("indexed constant", name))?;
    if digits.len() > MAX_DIGITS {
        return Err(too_long(name));
    }
    let [bits] = items.exactly(["a width"])?;
    Ok(terms.bv(BitVec::from_int(width(bits, bits.numeral()?)?, &integer(digits, 10))))
}

/// The sort `(_ FiniteField modulus)`.
pub(super) fn field_sort(terms: &Terms, modulus: Expr) -> Result<Sort> {
    match modulus.kind() {
        Kind::Numeral if modulus.bytes().len() > MAX_DIGITS => Err(too_long(modulus)),
        Kind::Numeral => terms.field_sort(&integer(modulus.bytes(), 10)).map_err(|cause| modulus.error(cause)),
        _ => Err(modulus.expected("a prime")),
    }
}

/// `(as ffN Sort)`, where N may be negative or above the modulus. `None` if the symbol is not of that form.
pub(super) fn field_numeral(terms: &mut Terms, symbol: Expr, sort: Sort) -> Result<Option<Term>> {
    let is_numeral = |text: &&[u8]| classify(text.strip_prefix(b"-").unwrap_or(text)) == Some(Kind::Numeral);
    match symbol.name()?.strip_prefix(b"ff").filter(is_numeral) {
        None => Ok(None),
        Some(text) if text.len() > MAX_DIGITS => Err(too_long(symbol)),
        Some(text) if sort.is_field() => Ok(Some(terms.field_literal(sort, &signed_integer(text)))),
        Some(_) => Err(symbol.error(format!("{} needs a finite field, not {}", symbol.brief(), terms.sort_text(sort)))),
    }
}

fn signed_integer(text: &[u8]) -> Int {
    text.strip_prefix(b"-").map_or_else(|| integer(text, 10), |digits| -integer(digits, 10))
}

/// The lexer has checked the digits.
fn integer(digits: &[u8], radix: u32) -> Int {
    std::str::from_utf8(digits).ok().and_then(|digits| Int::parse(digits, radix)).expect("a literal has valid digits")
}

pub(super) fn decimal(text: &[u8]) -> Rational {
    if let Some(end) = text.iter().position(|byte| matches!(byte, b'e' | b'E')) {
        let exponent: i32 =
            String::from_utf8_lossy(&text[end + 1..]).parse().expect("an exponent has at most four digits");
        let scale = Rational::from(Int::from(10).pow(exponent.unsigned_abs()));
        return decimal(&text[..end]) * &if exponent < 0 { scale.inverse() } else { scale };
    }
    let Some(point) = text.iter().position(|&byte| byte == b'.') else { return integer(text, 10).into() };
    let fraction = &text[point + 1..];
    Rational::new(integer(&[&text[..point], fraction].concat(), 10), Int::from(10).pow(fraction.len() as u32))
}

fn too_long(number: Expr) -> Error {
    number.error(format!("the number {} is above the limit of {MAX_DIGITS} digits", number.brief()))
}
