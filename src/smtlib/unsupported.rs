//! Messages that name the theory to which an unknown symbol belongs.

use super::Error;
use super::symbols::{Meaning, Symbols};
use super::syntax::Expr;

/// A script with an error in every line must not take quadratic time.
const MOST_COMPARED: usize = 200;

const FLOATS: &str = "floating-point numbers";
const STRINGS: &str = "strings and sequences";

fn feature(name: &str) -> Option<&'static str> {
    Some(match (name, name.split_once('.').map_or("", |(prefix, _)| prefix)) {
        ("FloatingPoint" | "RoundingMode" | "Float16" | "Float32" | "Float64" | "Float128", _) => FLOATS,
        ("fp" | "to_fp" | "to_fp_unsigned" | "+zero" | "-zero" | "+oo" | "-oo" | "NaN", _) | (_, "fp") => FLOATS,
        ("RNE" | "RNA" | "RTP" | "RTN" | "RTZ" | "roundNearestTiesToEven" | "roundNearestTiesToAway", _) => FLOATS,
        ("roundTowardPositive" | "roundTowardNegative" | "roundTowardZero", _) => FLOATS,
        ("String" | "RegLan" | "RegEx" | "Seq" | "char" | "int.to.str", _) | (_, "str" | "re" | "seq") => STRINGS,
        ("is" | "match" | "Tuple" | "tuple", _) | (_, "tuple") => "datatypes",
        ("FiniteField", _) | (_, "ff") => "finite fields",
        ("Set" | "Bag", _) | (_, "set" | "bag") => "sets and bags",
        ("map" | "as-array" | "->", _) => "functions as values",
        ("at-most" | "at-least" | "pble" | "pbge" | "pbeq", _) => "pseudo-Boolean constraints",
        _ => return None,
    })
}

/// `what` is the symbol's role, such as "sort".
pub(super) fn unknown(what: &str, symbol: Expr) -> Error {
    symbol.error(match feature(&symbol.text()) {
        Some(feature) => format!(
            "unsupported {} {}: {feature} are not supported",
            if what == "symbol" { "operator" } else { what },
            symbol.brief()
        ),
        None => format!("unknown {what} {}", symbol.brief()),
    })
}

impl Symbols {
    /// Why the symbol cannot be used in this role.
    pub fn unusable(&self, what: &str, symbol: Expr) -> Error {
        match symbol.name().ok().and_then(|name| self.meaning(name)) {
            Some(Meaning::Refused(cause)) => {
                symbol.error(format!("{} cannot be used, because its declaration failed: {cause}", symbol.brief()))
            }
            _ => {
                let mut error = unknown(what, symbol);
                if let Some(name) = self.similar_name(what == "sort", &symbol.text()) {
                    error.cause += &format!("; did you mean '{name}'?");
                }
                error
            }
        }
    }

    fn similar_name(&self, is_sort: bool, written: &str) -> Option<String> {
        let written = written.trim_matches('|');
        let sorts =
            self.sorts.iter().map(|sort| &*sort.0).chain(["Bool", "Int", "Real", "Array", "BitVec"].map(str::as_bytes));
        let names: Vec<&[u8]> = if is_sort { sorts.collect() } else { self.names_in_scope(MOST_COMPARED).collect() };
        let most_edits = (written.len() / 3).min(2);
        let names =
            names.into_iter().filter(|name| name.len().abs_diff(written.len()) <= most_edits && name.len() < 64);
        let edits = |name: String| (strsim::osa_distance(&name.to_lowercase(), &written.to_lowercase()), name);
        let (edits, name) = names.map(|name| edits(String::from_utf8_lossy(name).into_owned())).min()?;
        (edits <= most_edits && name != written && feature(written).is_none()).then_some(name)
    }
}

/// What a file is that starts with this text, if it is of a kind that people hand to SMT solvers by mistake.
pub(super) fn other_format(start: &[u8]) -> Option<&'static str> {
    let text = String::from_utf8_lossy(start);
    let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    if ["\x1f\u{8b}", "BZh", "\u{fd}7zXZ", "(\u{b5}/\u{fd}", "PK\x03\x04"].iter().any(|magic| text.starts_with(magic)) {
        return Some("compressed data");
    }
    let by_line =
        text.split(['\n', '\r']).find_map(|line| match line.split_whitespace().take(3).collect::<Vec<_>>()[..] {
            ["p", "cnf" | "wcnf", count] if is_number(count) => Some("DIMACS CNF"),
            [id, "sort", "bitvec" | "array"] if is_number(id) => Some("BTOR2"),
            ["aag" | "aig", count, _] if is_number(count) => Some("AIGER"),
            ["(benchmark", ..] | ["(", "benchmark", ..] => Some("SMT-LIB 1"),
            _ => None,
        });
    by_line.or(text.contains('\0').then_some("binary data"))
}
