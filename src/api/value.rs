//! What a model gives to a term.

use std::fmt;

use super::{Number, Sort};
use crate::smtlib::value_text;
use crate::term::{self, Terms};

/// The value of a term in a model. It owes nothing to its solver, and is displayed as SMT-LIB writes it.
///
/// Two values are equal if they are written alike. For all but arrays and functions that is equality of value.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Value {
    text: String,
    sort: Sort,
    content: Content,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Content {
    Bool(bool),
    Number(Number),
    Element,
    Table(Vec<(Vec<Value>, Value)>, Box<Value>),
}

impl Value {
    pub(super) fn of(terms: &Terms, value: &term::Value, sort: term::Sort) -> Value {
        let content = match value {
            term::Value::Bool(value) => Content::Bool(*value),
            term::Value::BitVec(bits) => Content::Number(Number::exactly(bits.to_int())),
            term::Value::Real(real) => Content::Number(Number(real.clone())),
            term::Value::Field(element) => Content::Number(Number::exactly(element.value.clone())),
            term::Value::Element(..) => Content::Element,
            term::Value::Table(table) => {
                let (sorts, result) = terms.signature(sort).expect("a table has a signature");
                let entry = |(arguments, value): (&[term::Value], _)| {
                    (
                        arguments.iter().zip(&sorts).map(|(it, &sort)| Value::of(terms, it, sort)).collect(),
                        Value::of(terms, value, result),
                    )
                };
                let mut entries: Vec<(Vec<Value>, Value)> = table.entries().map(entry).collect();
                entries.sort_by(|a, b| a.0.iter().map(|it| &it.text).cmp(b.0.iter().map(|it| &it.text)));
                Content::Table(entries, Box::new(Value::of(terms, &table.default, result)))
            }
        };
        Value { text: value_text(terms, value, sort), sort: Sort::of(terms, sort), content }
    }

    /// With the text that a user's theory has for it, if any.
    pub(super) fn written_as(self, text: Option<&String>) -> Value {
        Value { text: text.cloned().unwrap_or(self.text), ..self }
    }

    /// The sort of the term that has this value.
    pub fn sort(&self) -> &Sort {
        &self.sort
    }

    /// The value of a formula.
    pub fn as_bool(&self) -> Option<bool> {
        if let Content::Bool(value) = self.content { Some(value) } else { None }
    }

    /// The value of an integer or a real, the unsigned value of a bit-vector, or the least natural number that
    /// stands for an element of a field.
    pub fn as_number(&self) -> Option<&Number> {
        if let Content::Number(number) = &self.content { Some(number) } else { None }
    }

    /// As [`as_number`](Value::as_number), if that is an integer in range.
    pub fn as_u64(&self) -> Option<u64> {
        self.as_number()?.to_u64()
    }

    /// Of an array or a function: each list of arguments at which it does not have its default, with its value there.
    pub fn entries(&self) -> impl Iterator<Item = (&[Value], &Value)> {
        let entries = if let Content::Table(entries, _) = &self.content { &entries[..] } else { &[] };
        entries.iter().map(|(arguments, value)| (&arguments[..], value))
    }

    /// Of an array or a function: its value wherever [`entries`](Value::entries) gives none.
    pub fn default_entry(&self) -> Option<&Value> {
        if let Content::Table(_, default) = &self.content { Some(default) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.text)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}
