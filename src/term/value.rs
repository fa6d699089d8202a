//! Values, and models that give them to constants.

use std::sync::Arc;

use super::{FieldElement, Op, Sort, Table, Term, Terms};
use crate::HashMap;
use crate::num::{BitVec, Int, Rational};

pub type Real = crate::poly::Algebraic;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    BitVec(BitVec),
    /// An integer too.
    Real(Real),
    Field(Arc<FieldElement>),
    /// The element with this number of an uninterpreted sort.
    Element(Sort, u32),
    /// An array or a function.
    Table(Arc<Table>),
}

impl Value {
    /// This and the other accessors are for values whose sort the caller knows.
    pub fn bool(&self) -> bool {
        match self {
            Value::Bool(value) => *value,
            other => unreachable!("{other:?} is no Boolean"),
        }
    }

    pub fn bv(&self) -> &BitVec {
        match self {
            Value::BitVec(value) => value,
            other => unreachable!("{other:?} is no bit-vector"),
        }
    }

    pub fn field(&self) -> &FieldElement {
        match self {
            Value::Field(element) => element,
            other => unreachable!("{other:?} is no element of a field"),
        }
    }

    pub fn table(&self) -> &Table {
        match self {
            Value::Table(table) => table,
            other => unreachable!("{other:?} is no array or function"),
        }
    }

    pub fn real(&self) -> &Real {
        match self {
            Value::Real(value) => value,
            other => unreachable!("{other:?} is no real"),
        }
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Value {
        Value::Table(Arc::new(table))
    }
}

impl From<Rational> for Value {
    fn from(value: Rational) -> Value {
        Value::Real(value.into())
    }
}

impl Terms {
    /// The value of a constant that a model leaves out.
    pub fn default_value(&self, sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::BitVec(width) => Value::BitVec(BitVec::zero(width)),
            Sort::Real | Sort::Int => Value::from(Rational::ZERO),
            Sort::Field(_) => self.field_element(sort, &Int::ZERO).into(),
            Sort::Uninterpreted(_) => Value::Element(sort, 0),
            Sort::Array(_) | Sort::Function(_) => {
                let (_, result) = self.signature(sort).expect("a map has a signature");
                self.constant_table(sort, self.default_value(result)).into()
            }
        }
    }

    /// Whether the value has a number that is no integer where the sort has `Int`. This recurses over the sort.
    pub fn has_fraction_for_integer(&self, value: &Value, sort: Sort) -> bool {
        match value {
            Value::Real(real) => sort == Sort::Int && !real.as_rational().is_some_and(Rational::is_integer),
            Value::Table(table) if self.any_part(sort, |part| part == Sort::Int) => {
                let (arguments, result) = self.signature(sort).expect("a table has a signature");
                let entries = table.entries().flat_map(|(at, it)| at.iter().zip(&arguments).chain([(it, &result)]));
                entries.chain([(&table.default, &result)]).any(|(it, &sort)| self.has_fraction_for_integer(it, sort))
            }
            Value::Bool(_) | Value::BitVec(_) | Value::Field(_) | Value::Element(..) | Value::Table(_) => false,
        }
    }

    /// The value of a literal.
    pub fn literal_value(&self, term: Term) -> Option<Value> {
        if self.op(term) != Op::Const {
            return None;
        }
        match self.sort(term) {
            Sort::Bool => term.as_bool().map(Value::Bool),
            Sort::BitVec(_) => self.as_bv(term).cloned().map(Value::BitVec),
            Sort::Field(_) => self.as_element(term).cloned().map(Value::Field),
            _ => self.as_rational(term).cloned().map(Value::from),
        }
    }

    /// The literal for a value. Only Booleans, bit-vectors, rationals and the elements of fields have one.
    pub fn literal(&mut self, value: &Value) -> Option<Term> {
        match value {
            Value::Bool(value) => Some(Term::from_bool(*value)),
            Value::BitVec(value) => Some(self.bv(value.clone())),
            Value::Real(value) => Some(self.rational(value.as_rational()?.clone())),
            Value::Field(element) => Some(self.element_literal(element)),
            Value::Element(..) | Value::Table(_) => None,
        }
    }
}

/// Values for constants, and for division by zero. Whatever it leaves out is false or zero.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// Shared, since each query hands out a copy of a model that the next one goes on with.
    values: Arc<HashMap<Term, Value>>,
    /// No constant from this id on has a value.
    end: usize,
    /// Pairs of a numerator and its quotient by zero.
    quotients_by_zero: Vec<(Real, Real)>,
}

impl Model {
    pub fn set(&mut self, var: Term, value: Value) {
        self.end = self.end.max(var.index() + 1);
        Arc::make_mut(&mut self.values).insert(var, value);
    }

    pub fn get(&self, var: Term) -> Option<&Value> {
        self.values.get(&var)
    }

    pub fn value(&self, terms: &Terms, var: Term) -> Value {
        self.get(var).cloned().unwrap_or_else(|| terms.default_value(terms.sort(var)))
    }

    pub fn values(&self) -> impl Iterator<Item = (&Term, &Value)> {
        self.values.iter()
    }

    /// Makes room for this many more values.
    pub fn reserve(&mut self, count: usize) {
        Arc::make_mut(&mut self.values).reserve(count);
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = (&Term, &mut Value)> {
        Arc::make_mut(&mut self.values).iter_mut()
    }

    /// Forgets the constants that [`Terms::truncate`] frees.
    pub fn truncate(&mut self, count: usize) {
        if count < self.end {
            Arc::make_mut(&mut self.values).retain(|var, _| var.index() < count);
            self.end = count;
        }
    }

    /// The first quotient given for a numerator stands.
    pub fn set_quotient_by_zero(&mut self, numerator: Real, quotient: Real) {
        if self.quotient_by_zero(&numerator).is_none() {
            self.quotients_by_zero.push((numerator, quotient));
        }
    }

    pub fn quotient_by_zero(&self, numerator: &Real) -> Option<&Real> {
        self.quotients_by_zero.iter().find(|(known, _)| known == numerator).map(|(_, quotient)| quotient)
    }

    pub fn quotients_by_zero(&self) -> &[(Real, Real)] {
        &self.quotients_by_zero
    }

    /// Adds the values of a model of an independent part.
    pub fn absorb(&mut self, other: Model) {
        self.end = self.end.max(other.end);
        Arc::make_mut(&mut self.values).extend(Arc::unwrap_or_clone(other.values));
        for (numerator, quotient) in other.quotients_by_zero {
            self.set_quotient_by_zero(numerator, quotient);
        }
    }
}

/// What an engine found out about a formula.
#[derive(Clone, Debug)]
pub enum Outcome {
    Sat(Model),
    Unsat,
}
