//! Messages for what is not known: the theory of a symbol, a name that may have been meant, or the format of a file.

use std::sync::Arc;

use super::embed::symbol_text;
use super::symbols::{Meaning, Refused, Symbols};
use super::syntax::Expr;
use super::{Error, spelling};

/// A script with an error in every line must not take quadratic time. So only its first unknown names are compared
/// with all the others, and the rest with the newest.
const COMPARED_WITH_ALL: usize = 10;
const MAX_COMPARED: usize = 200;

const COMMANDS: &str = "assert check-sat check-sat-assuming classify-roots declare-const declare-fun declare-sort \
    define-const define-fun define-sort echo exit get-assertions get-assignment get-bounds get-failing-run get-info \
    get-invariants get-model get-option get-qe get-unsat-assumptions get-unsat-core get-value isolate-roots pop push \
    reset reset-assertions set-info set-logic set-option";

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

pub(super) fn unknown_command(name: Expr) -> Error {
    name.error(format!("unknown command {}", name.brief())).suggesting(nearest_command(name.bytes()))
}

pub(super) fn nearest_command(word: &[u8]) -> Option<String> {
    spelling::nearest(word, COMMANDS.split(' ').map(str::as_bytes))
}

impl Refused {
    pub fn error(&self, symbol: Expr) -> Error {
        symbol.error(format!("{} cannot be used, because its declaration failed: {}", symbol.brief(), self.cause))
    }

    /// Only the first cause is kept, so that a chain of definitions does not make the message grow.
    pub fn cause_of(error: &Error) -> Arc<str> {
        error.cause.rsplit("its declaration failed: ").next().unwrap_or_default().into()
    }
}

impl Symbols {
    /// Why the symbol cannot be used in a term.
    pub(super) fn unusable(&self, symbol: Expr) -> Error {
        let name = symbol.name().unwrap_or_default();
        match (self.meaning(name), spelling::of_symbol(name)) {
            (Some(Meaning::Refused(refused)), _) => refused.error(symbol),
            (_, Some(standard)) => unknown("symbol", symbol).suggesting(Some(standard)),
            _ => misspelt("symbol", symbol, self.names_in_scope(self.names_to_compare())),
        }
    }

    pub(super) fn unknown_sort(&self, symbol: Expr) -> Error {
        let declared = self.sorts.visible().rev().take(self.names_to_compare()).map(|(id, _)| &*self.names[id]);
        misspelt(
            "sort",
            symbol,
            declared.chain(["Bool", "Int", "Real", "Array", "BitVec", "FiniteField"].map(str::as_bytes)),
        )
    }

    fn names_to_compare(&self) -> usize {
        let earlier = self.unknown_names.replace(self.unknown_names.get() + 1);
        if earlier < COMPARED_WITH_ALL { usize::MAX } else { MAX_COMPARED }
    }
}

fn misspelt<'a>(what: &str, symbol: Expr, names: impl Iterator<Item = &'a [u8]>) -> Error {
    let nearest =
        spelling::nearest(symbol.name().unwrap_or_default(), names).filter(|_| feature(&symbol.text()).is_none());
    unknown(what, symbol).suggesting(nearest.map(|name| symbol_text(&name).unwrap_or_else(|_| format!("|{name}|"))))
}

/// What a file is that starts with this text, if it is of a kind that people hand to SMT solvers by mistake.
pub(super) fn other_format(start: &[u8]) -> Option<&'static str> {
    let text = String::from_utf8_lossy(start);
    let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    if ["\x1f\u{8b}", "BZh", "\u{fd}7zXZ", "(\u{b5}/\u{fd}", "PK\x03\x04"].iter().any(|magic| text.starts_with(magic)) {
        return Some("compressed data");
    }
    // The comments may be longer than what has arrived.
    if matches!(start, [b'c', b' ' | b'\t' | b'\r' | b'\n', ..]) {
        return Some("DIMACS CNF");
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
