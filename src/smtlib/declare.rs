//! Declarations and definitions of constants and functions.

use std::rc::Rc;

use super::elaborate::Elaborator;
use super::function::Function;
use super::reader::classify;
use super::symbols::Meaning;
use super::syntax::{Expr, Items, Kind};
use super::{Result, Session};
use crate::term::{Sort, Term};

impl Session {
    pub(super) fn elaborator<'s>(&'s mut self, parameters: &'s [Term]) -> Elaborator<'s> {
        Elaborator::new(&mut self.solver.terms, &mut self.symbols, parameters)
    }

    pub(super) fn declare_fun(&mut self, items: Items) -> Result<()> {
        let [symbol, arguments, sort] = if items.last().is_some_and(is_precision) {
            let [symbol, arguments, sort, _] =
                items.exactly(["a symbol", "a list of sorts", "a sort", "a precision"])?;
            [symbol, arguments, sort]
        } else {
            items.exactly(["a symbol", "a list of sorts", "a sort"])?
        };
        let arguments =
            arguments.list("a list of sorts")?.map(|it| self.symbols.sort(it)).collect::<Result<Vec<_>>>()?;
        let sort = self.symbols.sort(sort)?;
        self.declare(symbol, if arguments.is_empty() { sort } else { Sort::function(&arguments, sort) })
    }

    pub(super) fn declare(&mut self, symbol: Expr, sort: Sort) -> Result<()> {
        let var = self.solver.terms.var(sort);
        self.symbols.define(symbol, Meaning::Term(var))?;
        self.symbols.constants.push((symbol.to_string(), var));
        Ok(())
    }

    pub(super) fn define_const(&mut self, symbol: Expr, sort: Expr, body: Expr) -> Result<()> {
        let sort = self.symbols.sort(sort)?;
        let term = self.elaborator(&[]).term_of_sort(body, sort)?;
        self.symbols.define(symbol, Meaning::Term(term))
    }

    pub(super) fn define_fun(&mut self, items: Items) -> Result<()> {
        let [symbol, list, sort, body] = items.exactly(["a symbol", "a list of parameters", "a sort", "a term"])?;
        let sorts = self.symbols.variable_sorts(list)?.into_iter().enumerate();
        let parameters: Vec<Term> =
            sorts.map(|(position, sort)| self.symbols.parameter(&mut self.solver.terms, position, sort)).collect();
        if parameters.is_empty() {
            return self.define_const(symbol, sort, body);
        }
        let sort = self.symbols.sort(sort)?;
        let mut elaborator = self.elaborator(&parameters);
        elaborator.bind(list, &parameters)?;
        let body = elaborator.term_of_sort(body, sort)?;
        self.symbols.unbind_variables(0);
        self.symbols.define(symbol, Meaning::Function(Rc::new(Function::new(parameters, body))))
    }
}

/// dReal's precision of one variable, such as `[0.05]`. It has no effect on an exact answer.
fn is_precision(expr: Expr) -> bool {
    matches!(expr.bytes(), [b'[', number @ .., b']'] if matches!(classify(number), Some(Kind::Numeral | Kind::Decimal)))
}
