//! Messages that name the theory to which an unknown symbol belongs.

use super::Error;
use super::symbols::{Meaning, Symbols};
use super::syntax::Expr;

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
            _ => unknown(what, symbol),
        }
    }
}
