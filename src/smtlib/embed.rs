//! The language without its commands: the names of a library's solver, and its terms and sorts from and to text.

use super::elaborate::Elaborator;
use super::lambda::UNREAD_LAMBDA;
use super::limits::Limits;
use super::literals::decimal;
use super::reader::{Reader, classify};
use super::sorts::{SortDefinition, Template};
use super::symbols::Meaning;
use super::syntax::{Items, Kind};
use super::values::Style;
use super::{Result, Symbols};
use crate::Error;
use crate::num::Rational;
use crate::term::{Op, Sort, Term, Terms, Value};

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

/// Runs an action on the S-expressions of a text.
pub(super) fn with_items<T>(text: &str, action: impl FnOnce(Items) -> Result<T>) -> Public<T> {
    let list = format!("({text}\n)");
    let (length, mut reader) = (list.len(), Reader::of_text(list));
    let syntax = reader.advance().ok().flatten().expect("the text starts with a parenthesis");
    let result = syntax.and_then(|()| {
        let command = reader.command();
        if command.text.len() < length {
            return Err(command.root().error("a ')' closes nothing"));
        }
        action(command.root().list("a list")?)
    });
    result.map_err(|error| Error::new(error.cause))
}

impl Symbols {
    pub fn parse_sort(&self, terms: &Terms, text: &str) -> Public<Sort> {
        with_items(text, |items| self.sort(terms, items.exactly(["a sort"])?[0]))
    }

    /// The limits of a library's solver are for its queries, so none holds here. A failure leaves no names behind.
    pub fn parse_term(&mut self, terms: &mut Terms, text: &str) -> Public<Term> {
        let before = self.mark();
        let parsed = with_items(text, |items| {
            let [expr] = items.exactly(["a term"])?;
            let (term, _) = Elaborator::new(terms, self, &mut Limits::new(Default::default())).sorted_term(expr)?;
            if self.lambdas.remain_in(term) { Err(expr.error(UNREAD_LAMBDA)) } else { Ok(term) }
        });
        parsed.inspect_err(|_| self.undo(before))
    }

    /// The uninterpreted sort that was declared with this spelling, with or without bars.
    pub fn uninterpreted_sort(&self, terms: &Terms, spelling: &str) -> Public<Sort> {
        let declared = self.declared_sort(spelling.trim_matches('|').as_bytes());
        let (spelling, _) = declared.ok_or_else(|| Error::new(format!("unknown sort '{spelling}'")))?;
        Ok(terms.uninterpreted_sort(spelling))
    }

    /// Gives the sort of this name, which is declared if it is new.
    pub fn named_sort(&mut self, terms: &Terms, name: &str) -> Public<Sort> {
        let spelling = symbol_text(name)?;
        if self.sort_definition(name.as_bytes()).is_none() {
            let body = Template::Declared(spelling.clone(), Vec::new());
            self.replace_sort(name.as_bytes(), SortDefinition::Known { arity: 0, body });
        }
        self.uninterpreted_sort(terms, &spelling).map_err(|_| Error::new(format!("the sort '{name}' is built in")))
    }

    /// Gives the constant of this name and sort, which is declared if it is new.
    pub fn named_constant(&mut self, terms: &mut Terms, name: &str, sort: Sort) -> Public<Term> {
        let (spelling, name) = (symbol_text(name)?, name.as_bytes());
        match self.meaning(name) {
            Some(Meaning::Term(known, _)) if terms.op(known) == Op::Var && terms.sort(known) == sort => Ok(known),
            Some(Meaning::Term(known, _)) if terms.op(known) == Op::Var => {
                let sort = terms.sort_text(terms.sort(known));
                Err(Error::new(format!("'{spelling}' is already declared with sort {sort}")))
            }
            _ if self.is_taken(name) => Err(Error::new(format!("'{spelling}' is already declared"))),
            _ => {
                let constant = terms.var(sort);
                self.replace(name, Meaning::Term(constant, sort));
                self.constants.push((spelling, constant));
                Ok(constant)
            }
        }
    }
}
