//! The language without its commands: what the Rust interface needs to check and to build what it is given.

use super::call::Call;
use super::lambda::UNREAD_LAMBDA;
use super::literals::decimal;
use super::operators::Operator;
use super::reader::{Reader, classify};
use super::symbols::{Meaning, built_in_operators};
use super::syntax::{Expr, Items, Kind};
use super::values::Style;
use super::{Result, Session};
use crate::Error;
use crate::num::Rational;
use crate::term::{Sort, Term, Terms, Value};

type Public<T> = std::result::Result<T, Error>;

const RESERVED: [&str; 9] = ["!", "_", "as", "exists", "forall", "lambda", "let", "match", "par"];

/// A name as SMT-LIB writes it.
pub(super) fn symbol_text(name: &str) -> Public<String> {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(it);
    if name.contains(['|', '\\']) {
        Err(Error::new(format!("the name '{name}' has a '|' or a '\\', which SMT-LIB cannot write")))
    } else if name.chars().all(is_plain) && classify(name.as_bytes()) == Some(Kind::Symbol) && !RESERVED.contains(&name)
    {
        Ok(name.to_string())
    } else {
        Ok(format!("|{name}|"))
    }
}

pub(crate) fn value_text(terms: &Terms, value: &Value, sort: Sort) -> String {
    Style::standard(terms).value(value, sort)
}

/// A numeral or a decimal, without a sign.
pub(crate) fn parse_rational(text: &str) -> Option<Rational> {
    matches!(classify(text.as_bytes()), Some(Kind::Numeral | Kind::Decimal)).then(|| decimal(text.as_bytes()))
}

impl Session {
    /// Runs an action on the S-expressions of a text. One that fails leaves no names behind.
    pub(super) fn with_items<T>(
        &mut self,
        text: &str,
        action: impl FnOnce(&mut Session, Items) -> Result<T>,
    ) -> Public<T> {
        let mut reader = Reader::of_text(format!("({text}\n)"));
        let before = self.symbols.mark();
        let syntax = reader.advance().ok().flatten().expect("the text starts with a parenthesis");
        let result = syntax.and_then(|()| {
            let command = reader.command();
            if command.text.len() < text.len() + 3 {
                return Err(command.root().error("a ')' closes nothing"));
            }
            action(self, command.root().list("a list")?)
        });
        result.map_err(|error| {
            self.symbols.undo(before);
            Error::new(error.cause)
        })
    }

    fn with_expr<T>(
        &mut self,
        text: &str,
        what: &str,
        action: impl FnOnce(&mut Session, Expr) -> Result<T>,
    ) -> Public<T> {
        self.with_items(text, |session, items| action(session, items.exactly([what])?[0]))
    }

    pub(crate) fn parse_sort(&mut self, text: &str) -> Public<Sort> {
        self.with_expr(text, "a sort", |session, expr| session.symbols.sort(&session.solver.terms, expr))
    }

    pub(crate) fn parse_term(&mut self, text: &str) -> Public<Term> {
        self.with_expr(text, "a term", |session, expr| {
            let term = session.elaborator(&[]).term(expr)?;
            if session.symbols.lambdas.remain_in(term) { Err(expr.error(UNREAD_LAMBDA)) } else { Ok(term) }
        })
    }

    /// Gives the sort of this name, which is declared if it is new.
    pub(crate) fn named_sort(&mut self, name: &str) -> Public<Sort> {
        self.with_expr(&symbol_text(name)?, "a symbol", |session, symbol| {
            match session.symbols.sort(&session.solver.terms, symbol) {
                Ok(sort @ Sort::Uninterpreted(_)) => return Ok(sort),
                Ok(_) => return Err(symbol.error(format!("the sort {} is built in", symbol.brief()))),
                Err(_) if name == "Array" => return Err(symbol.error("the sort 'Array' is built in")),
                Err(_) => session.symbols.declare_sort(symbol, 0)?,
            }
            session.symbols.sort(&session.solver.terms, symbol)
        })
    }

    /// Gives the constant of this name and sort, which is declared if it is new.
    pub(crate) fn named_constant(&mut self, name: &str, sort: Sort) -> Public<Term> {
        self.with_expr(&symbol_text(name)?, "a symbol", |session, symbol| {
            let terms = &session.solver.terms;
            if let Some(Meaning::Term(known, _)) = session.symbols.meaning(symbol.name()?)
                && terms.op(known) == crate::term::Op::Var
            {
                let cause = || {
                    format!(
                        "{} is already declared with sort {}",
                        symbol.brief(),
                        terms.sort_text(terms.declared_sort(known))
                    )
                };
                return if terms.declared_sort(known) == sort { Ok(known) } else { Err(symbol.error(cause())) };
            }
            session.declare(symbol, sort)?;
            Ok(session.symbols.constants.last().expect("a constant was just declared").1)
        })
    }

    /// Applies the operator with this spelling, even if a declaration has taken over its name.
    pub(crate) fn apply_operator(&mut self, spelling: &str, args: &[Term]) -> Public<Term> {
        let operator = match built_in_operators().find(|known| known.0 == spelling) {
            Some((_, operator)) => operator,
            None => self.with_expr(spelling, "an operator", |_, head| {
                let mut items = head.list("an operator")?;
                items.next();
                Operator::indexed(items)
            })?,
        };
        self.apply_meaning(spelling, Meaning::Operator(operator), args)
    }

    pub(crate) fn apply_function(&mut self, function: Term, args: &[Term]) -> Public<Term> {
        let found = self.symbols.constant_name(function);
        let found = found.filter(|_| matches!(self.solver.terms.sort(function), Sort::Function(_)));
        let name = found.ok_or_else(|| Error::new("only a declared function can be applied"))?.to_string();
        self.apply_meaning(&name, Meaning::Term(function, self.solver.terms.sort(function)), args)
    }

    pub(crate) fn constant_array(&mut self, sort: Sort, element: Term) -> Public<Term> {
        self.apply_meaning("const", Meaning::Operator(Operator::ConstArray(sort)), &[element])
    }

    /// `name` serves only for messages.
    fn apply_meaning(&mut self, name: &str, meaning: Meaning, args: &[Term]) -> Public<Term> {
        self.with_items(name, |session, mut arguments| {
            let head = arguments.expect("an operator")?;
            let sorts: Vec<Sort> = args.iter().map(|&arg| session.solver.terms.declared_sort(arg)).collect();
            session
                .elaborator(&[])
                .apply(&meaning, &Call { head, arguments, sorts: &sorts }, args)
                .map(|(term, _)| term)
        })
    }
}
