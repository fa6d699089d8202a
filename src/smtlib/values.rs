//! Values and models as text, in the standard's spelling or in that of a peer.

use std::str::FromStr;

use crate::base::budget::Budget;
use crate::num::{BitVec, Int, Rational};
use crate::term::{Real, Sort, Table, Terms, Value};

/// The solver that the client believes it is talking to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Dialect {
    #[default]
    Standard,
    Z3,
    Cvc5,
    Bitwuzla,
    Yices,
}

const DIALECTS: [(&str, Dialect); 5] = [
    ("standard", Dialect::Standard),
    ("z3", Dialect::Z3),
    ("cvc5", Dialect::Cvc5),
    ("bitwuzla", Dialect::Bitwuzla),
    ("yices", Dialect::Yices),
];

impl Dialect {
    pub fn name(self) -> &'static str {
        DIALECTS[self as usize].0
    }

    /// Whether `:timeout` counts milliseconds, and not seconds.
    pub fn times_in_milliseconds(self) -> bool {
        !matches!(self, Dialect::Standard | Dialect::Yices)
    }
}

impl FromStr for Dialect {
    type Err = String;
    fn from_str(name: &str) -> Result<Dialect, String> {
        let found = DIALECTS.iter().find(|known| known.0 == name).map(|known| known.1);
        found.ok_or_else(|| format!("expected one of {}", DIALECTS.map(|known| known.0).join(", ")))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Style<'a> {
    pub terms: &'a Terms,
    pub dialect: Dialect,
    /// Z3's `:pp.decimal`: reals are cut off after this many digits.
    pub decimals: Option<u32>,
    /// Of bit-vectors, unless it is the dialect's.
    pub radix: Option<Radix>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Radix {
    Binary,
    Decimal,
    /// Where the width is a multiple of four, and otherwise binary.
    Hexadecimal,
}

/// How the names of a sort's elements start.
fn element_prefix(terms: &Terms, sort: Sort) -> String {
    terms.sort_text(sort).replace(|it: char| !it.is_ascii_alphanumeric(), "_")
}

/// The element of an uninterpreted sort that a model prints under this name.
pub(super) fn abstract_value(terms: &Terms, name: &[u8], sort: Sort) -> Option<Value> {
    let name = std::str::from_utf8(name.strip_prefix(b"@")?).ok().filter(|_| matches!(sort, Sort::Uninterpreted(_)))?;
    let digits = name.strip_prefix(&element_prefix(terms, sort))?.strip_prefix('_')?;
    digits.parse().ok().filter(|number: &u32| number.to_string() == digits).map(|number| Value::Element(sort, number))
}

impl<'a> Style<'a> {
    pub fn standard(terms: &'a Terms) -> Style<'a> {
        Style { terms, dialect: Dialect::Standard, decimals: None, radix: None }
    }

    /// `sort` tells an integer from a real. This recurses over the sort, whose size is limited.
    pub fn value(self, value: &Value, sort: Sort) -> String {
        match value {
            Value::Bool(_) | Value::Field(_) => value.to_string(),
            Value::BitVec(bits) => self.bit_vector(bits),
            Value::Real(real) => match (real.as_rational(), self.decimals, self.dialect) {
                (Some(rational), ..) if sort == Sort::Int && rational.is_integer() => integer(rational.numerator()),
                (_, Some(digits), _) => decimal(real, digits).unwrap_or_else(|| value.to_string()),
                (None, _, Dialect::Z3) => root_object(real),
                (None, _, Dialect::Cvc5) => isolated_root(real).unwrap_or_else(|| value.to_string()),
                _ => value.to_string(),
            },
            Value::Element(sort, number) => {
                let name = element_prefix(self.terms, *sort);
                match self.dialect {
                    Dialect::Z3 if name.starts_with(char::is_alphabetic) => format!("{name}!val!{number}"),
                    _ => format!("(as @{name}_{number} {})", self.terms.sort_text(*sort)),
                }
            }
            Value::Table(table) if matches!(table.sort, Sort::Array(_)) => {
                let (default, entries) = self.parts(table);
                let stores: String = entries.iter().map(|(index, value)| format!(" {} {value})", index[0])).collect();
                format!(
                    "{}((as const {}) {default}){stores}",
                    "(store ".repeat(entries.len()),
                    self.terms.sort_text(table.sort)
                )
            }
            Value::Table(table) => format!("(lambda {} {})", self.parameters(table.sort), self.function_body(table)),
        }
    }

    /// An entry of a model.
    pub fn definition(self, name: &str, value: &Value, sort: Sort) -> String {
        let (parameters, result, body) = match (sort, self.terms.signature(sort)) {
            (Sort::Function(_), Some((_, result))) => {
                (self.parameters(sort), result, self.function_body(value.table()))
            }
            _ => ("()".to_string(), sort, self.value(value, sort)),
        };
        format!("(define-fun {name} {parameters} {} {body})", self.terms.sort_text(result))
    }

    fn parameters(self, function: Sort) -> String {
        let sorts = self.terms.signature(function).into_iter().flat_map(|(arguments, _)| arguments);
        let pairs = sorts.enumerate().map(|(at, sort)| format!("(x!{at} {})", self.terms.sort_text(sort)));
        format!("({})", Vec::from_iter(pairs).join(" "))
    }

    fn bit_vector(self, bits: &BitVec) -> String {
        let radix = self.radix.unwrap_or(if self.dialect == Dialect::Z3 { Radix::Hexadecimal } else { Radix::Binary });
        if radix == Radix::Decimal {
            format!("(_ bv{} {})", bits.to_int(), bits.width())
        } else if radix == Radix::Hexadecimal && bits.width().is_multiple_of(4) {
            let digit = |at: u32| (0..4).map(|bit| usize::from(bits.bit(4 * at + bit)) << bit).sum::<usize>();
            let digits = (0..bits.width() / 4).rev().map(|at| char::from(b"0123456789abcdef"[digit(at)]));
            "#x".chars().chain(digits).collect()
        } else {
            bits.to_string()
        }
    }

    /// The default, and the entries in a fixed order.
    fn parts(self, table: &Table) -> (String, Vec<(Vec<String>, String)>) {
        let (sorts, result) = self.terms.signature(table.sort).expect("a table has a signature");
        let entry = |(arguments, value): (&[Value], &Value)| {
            let arguments = arguments.iter().zip(&sorts).map(|(argument, &sort)| self.value(argument, sort));
            (arguments.collect(), self.value(value, result))
        };
        let mut entries: Vec<_> = table.entries().map(entry).collect();
        entries.sort_unstable();
        (self.value(&table.default, result), entries)
    }

    fn function_body(self, table: &Table) -> String {
        let (default, entries) = self.parts(table);
        let case = |(arguments, value): &(Vec<String>, String)| {
            let tests: Vec<String> = arguments.iter().enumerate().map(|(at, it)| format!("(= x!{at} {it})")).collect();
            match &tests[..] {
                [test] => format!("(ite {test} {value} "),
                _ => format!("(ite (and {}) {value} ", tests.join(" ")),
            }
        };
        entries.iter().map(case).collect::<String>() + &default + &")".repeat(entries.len())
    }
}

fn integer(value: &Int) -> String {
    if value.is_negative() { format!("(- {})", -value) } else { value.to_string() }
}

/// The terms of the minimal polynomial that are not zero, as coefficient and exponent, the highest first.
fn monomials(real: &Real) -> Vec<(Int, usize)> {
    let polynomial = real.minimal_polynomial();
    let terms = polynomial.coefficients().iter().cloned().enumerate().rev();
    terms.filter(|(_, coefficient)| !coefficient.is_zero()).map(|(exponent, it)| (it, exponent)).collect()
}

/// Z3's form, which counts roots from 1.
fn root_object(real: &Real) -> String {
    let summand = |(coefficient, exponent): (Int, usize)| {
        let power = if exponent == 1 { "x".to_string() } else { format!("(^ x {exponent})") };
        match exponent {
            0 => integer(&coefficient),
            _ if coefficient.is_one() => power,
            _ => format!("(* {} {power})", integer(&coefficient)),
        }
    };
    let summands: Vec<String> = monomials(real).into_iter().map(summand).collect();
    format!("(root-obj (+ {}) {})", summands.join(" "), real.root_index() + 1)
}

/// cvc5's form: the polynomial in infix, and an interval that holds no other root.
fn isolated_root(real: &Real) -> Option<String> {
    let budget = Budget::unlimited();
    let roots = real.minimal_polynomial().isolate(&budget).ok()?;
    let mut scale = 2;
    let floor = loop {
        let floor = real.as_root().floor_scaled(scale, &budget).ok()?;
        let floors = roots.iter().map(|root| root.floor_scaled(scale, &budget).ok());
        if floors.filter(|other| other.as_ref() == Some(&floor)).count() <= 1 {
            break floor;
        }
        scale *= 2;
    };
    let [low, high] = [floor.clone(), floor + Int::ONE].map(|end| Rational::new(end, Int::power_of_two(scale)));
    let summand = |(coefficient, exponent): (Int, usize)| {
        let factor = if coefficient.is_negative() { format!("({coefficient})") } else { coefficient.to_string() };
        match exponent {
            0 => factor,
            1 => factor + "*x",
            _ => format!("{factor}*x^{exponent}"),
        }
    };
    let summands: Vec<String> = monomials(real).into_iter().map(summand).collect();
    Some(format!("(_ real_algebraic_number <{}, ({low}, {high})>)", summands.join(" + ")))
}

/// Cut off towards zero, with a `?` if digits are missing.
fn decimal(real: &Real, digits: u32) -> Option<String> {
    let unit = Int::from(10).pow(digits);
    let (scaled, exact) = match real.as_rational() {
        Some(rational) => {
            let scaled = rational.abs() * Rational::from(unit.clone());
            (scaled.floor(), scaled.is_integer())
        }
        None => {
            let mut scale = unit.bits() + 16;
            loop {
                let floor = real.as_root().floor_scaled(scale, &Budget::unlimited()).ok()?;
                let [low, high] = [floor.clone(), floor + Int::ONE].map(|end| &(end.abs() * &unit) >> scale);
                if low == high {
                    break (low, false);
                }
                scale *= 2;
            }
        }
    };
    let (whole, fraction) = scaled.div_rem(&unit);
    let fraction = format!("{:0>width$}", fraction.to_string(), width = digits as usize);
    let fraction = if exact { format!("{:0<1}", fraction.trim_end_matches('0')) } else { fraction + "?" };
    let is_negative = *real < Real::from(Rational::ZERO);
    Some(if is_negative { format!("(- {whole}.{fraction})") } else { format!("{whole}.{fraction}") })
}
