//! Terms as SMT-LIB text, for the messages of failed tests.

use std::fmt;

use super::{Op, Term, Terms};

/// A script that declares and asserts formulas.
pub struct TermText<'a>(pub &'a Terms, pub &'a [Term]);

impl fmt::Display for TermText<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let TermText(terms, roots) = *self;
        let name =
            |term: Term| terms.literal_value(term).map_or_else(|| format!("t{}", term.index()), |v| v.to_string());
        for term in terms.post_order(roots) {
            match terms.op(term) {
                Op::Const => {}
                Op::Var => writeln!(out, "(declare-const {} {})", name(term), terms.sort_text(terms.sort(term)))?,
                op => {
                    write!(out, "(define-fun {} () {} ({op}", name(term), terms.sort_text(terms.sort(term)))?;
                    terms.args(term).iter().try_for_each(|&arg| write!(out, " {}", name(arg)))?;
                    if let Op::Pow(exponent) = op {
                        write!(out, " {exponent}")?;
                    }
                    writeln!(out, "))")?;
                }
            }
        }
        roots.iter().try_for_each(|&root| writeln!(out, "(assert {})", name(root)))
    }
}
