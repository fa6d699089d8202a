//! The SMT-LIB spelling of what people write from habit, or copy from a paper.

use super::reader::classify;
use super::syntax::{Expr, Items, Kind};
use super::{Error, Result};
use crate::term::Sort;

/// Each standard spelling, after the foreign ones.
const SYMBOLS: &[(&[&str], &str)] = &[
    (&["!=", "<>", "/=", "=/=", "≠"], "distinct"),
    (&["==", "<=>", "<->", "↔", "⇔"], "="),
    (&["=<", "≤", "⩽"], "<="),
    (&["≥", "⩾"], ">="),
    (&["==>", "→", "⇒"], "=>"),
    (&["&&", "/\\", "∧"], "and"),
    // The lexer reads `||` as a quoted symbol without a name.
    (&["", "\\/", "∨"], "or"),
    (&["¬"], "not"),
    (&["if"], "ite"),
    (&["%"], "mod"),
    (&["//"], "div"),
    (&["×", "·", "⋅"], "*"),
    (&["÷"], "/"),
    (&["−", "–"], "-"),
    (&["π", "pi"], "real.pi"),
    (&["∀"], "forall"),
    (&["∃"], "exists"),
    (&["&"], "bvand"),
    (&["<<"], "bvshl"),
    (&[">>"], "bvlshr"),
    (&["extract"], "(_ extract i j)"),
    (&["zero_extend"], "(_ zero_extend i)"),
    (&["sign_extend"], "(_ sign_extend i)"),
    (&["rotate_left"], "(_ rotate_left i)"),
    (&["rotate_right"], "(_ rotate_right i)"),
    (&["repeat"], "(_ repeat i)"),
    (&["int2bv", "int_to_bv"], "(_ int_to_bv i)"),
];

/// The name that is a slip or two away from the written one.
pub(super) fn nearest<'a>(written: &[u8], names: impl Iterator<Item = &'a [u8]>) -> Option<String> {
    let written = String::from_utf8_lossy(written);
    let most_edits = (written.len() / 3).min(2);
    let names = names.filter(|name| name.len().abs_diff(written.len()) <= most_edits && name.len() < 64);
    let edits = |name: String| (strsim::osa_distance(&name.to_lowercase(), &written.to_lowercase()), name);
    let (edits, name) = names.map(|name| edits(String::from_utf8_lossy(name).into_owned())).min()?;
    (edits <= most_edits && name != written).then_some(name)
}

/// For an operator of another notation, or a number with a typeset minus sign.
pub(super) fn of_symbol(name: &[u8]) -> Option<String> {
    let name = std::str::from_utf8(name).ok().filter(|name| name.len() < 64)?;
    match name.strip_prefix(['−', '–']) {
        Some(digits) if matches!(classify(digits.as_bytes()), Some(Kind::Numeral | Kind::Decimal)) => {
            Some(format!("(- {digits})"))
        }
        _ => SYMBOLS.iter().find(|known| known.0.contains(&name)).map(|known| known.1.to_string()),
    }
}

/// For a literal as C writes it, such as `0x1f`.
pub(super) fn of_literal(word: &[u8]) -> Option<String> {
    let standard = format!("#{}", std::str::from_utf8(word.strip_prefix(b"0")?).ok().filter(|it| it.len() < 80)?);
    classify(standard.as_bytes()).map(|_| standard)
}

/// For a numeral where a bit-vector is wanted.
pub(super) fn of_numeral(expr: Expr, wanted: Sort) -> Option<String> {
    let Sort::BitVec(width) = wanted else { return None };
    (expr.kind() == Kind::Numeral && expr.bytes().len() < 80).then(|| format!("(_ bv{expr} {width})"))
}

/// The error for `(BitVec 8)`, `BitVec` or `BitVec8`.
pub(super) fn of_bit_vector_sort(sort: Expr, head: Expr) -> Option<Error> {
    let attached = head.text().to_lowercase().strip_prefix("bitvec")?.to_string();
    let width = sort.items().and_then(|mut items| items.nth(1)).map_or(attached, |width| width.text().into_owned());
    let width = if width.parse::<u32>().is_ok() { &width } else { "n" };
    Some(head.error(format!("unknown sort {}", head.brief())).suggesting(Some(format!("(_ BitVec {width})"))))
}

/// Fails if a command on functions has only the `count` items of its form for constants.
pub(super) fn check_parameter_list(command: &str, mut items: Items, count: usize) -> Result<()> {
    let is_list_of_sorts = |expr: &Expr| {
        expr.items().is_some_and(|mut parts| parts.next().is_none_or(|head| !matches!(head.bytes(), b"_" | b"Array")))
    };
    match (items.count() == count, items.next(), items.next()) {
        (true, Some(name), Some(sort)) if !is_list_of_sorts(&sort) => {
            let meant = format!("({command} {name} () {sort}{})", if count > 2 { " ..." } else { "" });
            Err(sort.expected("a list of parameters").suggesting(Some(meant)))
        }
        _ => Ok(()),
    }
}

/// Fails if a `declare-const` has the items of a `declare-fun`.
pub(super) fn check_no_parameter_list(items: Items) -> Result<()> {
    match (items.count() == 3).then(|| items.exactly([""; 3])).transpose()? {
        Some([name, list, sort]) if list.items().is_some_and(|it| it.count() == 0) => {
            Err(list.expected("a sort").suggesting(Some(format!("(declare-const {name} {sort})"))))
        }
        _ => Ok(()),
    }
}
