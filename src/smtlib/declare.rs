//! Declarations and definitions of constants and functions.

use std::mem::discriminant;

use super::elaborate::Elaborator;
use super::function::are_renamings;
use super::reader::classify;
use super::symbols::Meaning;
use super::syntax::{Expr, Items, Kind};
use super::{Result, Session, spelling};
use crate::HashMap;
use crate::term::{Op, Sort, Terms};

impl Session {
    pub(super) fn elaborator(&mut self) -> Elaborator<'_> {
        Elaborator::new(&mut self.solver.terms, &mut self.symbols, &mut self.limits)
    }

    pub(super) fn declare_fun(&mut self, items: Items) -> Result<()> {
        spelling::check_parameter_list("declare-fun", items, 2)?;
        let [symbol, arguments, sort] = if items.last().is_some_and(is_precision) {
            let [symbol, arguments, sort, _] =
                items.exactly(["a symbol", "a list of sorts", "a sort", "a precision"])?;
            [symbol, arguments, sort]
        } else {
            items.exactly(["a symbol", "a list of sorts", "a sort"])?
        };
        let arguments = arguments.list("a list of sorts")?.map(|it| self.symbols.sort(&self.solver.terms, it));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        let sort = self.symbols.sort(&self.solver.terms, sort)?;
        self.declare(symbol, self.solver.terms.function_sort(&arguments, sort))
    }

    pub(super) fn declare_const(&mut self, items: Items) -> Result<()> {
        spelling::check_no_parameter_list(items)?;
        let [symbol, sort] = items.exactly(["a symbol", "a sort"])?;
        self.declare(symbol, self.symbols.sort(&self.solver.terms, sort)?)
    }

    fn declare(&mut self, symbol: Expr, sort: Sort) -> Result<()> {
        let var = self.solver.terms.var(sort);
        self.introduce(symbol, Meaning::Term(var, sort))?;
        self.symbols.constants.push((symbol.to_string(), var));
        Ok(())
    }

    pub(super) fn define_const(&mut self, symbol: Expr, sort: Expr, body: Expr) -> Result<()> {
        let sort = self.symbols.sort(&self.solver.terms, sort)?;
        let term = self.elaborator().term_of_sort(body, sort)?;
        self.introduce(symbol, Meaning::Term(term, sort))
    }

    pub(super) fn define_fun(&mut self, items: Items) -> Result<()> {
        spelling::check_parameter_list("define-fun", items, 3)?;
        let [symbol, list, sort, body] = items.exactly(["a symbol", "a list of parameters", "a sort", "a term"])?;
        if list.list("a list of variables")?.next().is_none() {
            return self.define_const(symbol, sort, body);
        }
        let function = self.elaborator().function(list, sort, body)?;
        self.introduce(symbol, function)
    }

    fn introduce(&mut self, symbol: Expr, meaning: Meaning) -> Result<()> {
        self.symbols.define(symbol, meaning.clone()).map_err(|error| {
            let name = symbol.name().unwrap_or_default();
            error.harmless_if(self.symbols.meaning(name).is_some_and(|it| !self.could_be_confused(name, &it, &meaning)))
        })
    }

    /// Whether a use of the name that was meant for the `refused` meaning could pass, unnoticed, with the older one.
    fn could_be_confused(&self, name: &[u8], older: &Meaning, refused: &Meaning) -> bool {
        let terms = &self.solver.terms;
        let sorts = [older, refused].map(|meaning| match meaning {
            Meaning::Term(_, sort) => Some(*sort),
            Meaning::Function(function) => Some(terms.function_sort(&function.sorts, function.result)),
            Meaning::Operator(_) | Meaning::Refused(_) => None,
        });
        match (sorts, older, refused) {
            ([Some(a), Some(b)], ..) if a != b => share_operators(terms, a, b),
            (_, &Meaning::Term(old, _), &Meaning::Term(new, _)) => {
                let was_declared =
                    self.symbols.constant_name(old).is_some_and(|it| it.trim_matches('|').as_bytes() == name);
                let is_declared = terms.op(new) == Op::Var && self.symbols.constant_name(new).is_none();
                !(was_declared && is_declared || are_renamings(terms, [old, new], HashMap::default()))
            }
            (_, Meaning::Function(old), Meaning::Function(new)) => !new.repeats(terms, old),
            _ => true,
        }
    }
}

/// Whether the same text can be well sorted with either. This recurses over the sorts, whose size is limited.
fn share_operators(terms: &Terms, a: Sort, b: Sort) -> bool {
    discriminant(&a.relaxed()) == discriminant(&b.relaxed())
        && terms.signature(a).zip(terms.signature(b)).is_none_or(|((these, this), (those, that))| {
            these.len() == those.len()
                && these.iter().zip(&those).chain([(&this, &that)]).all(|(&a, &b)| share_operators(terms, a, b))
        })
}

/// dReal's precision of one variable, such as `[0.05]`. It has no effect on an exact answer.
fn is_precision(expr: Expr) -> bool {
    matches!(expr.bytes(), [b'[', number @ .., b']'] if matches!(classify(number), Some(Kind::Numeral | Kind::Decimal)))
}
