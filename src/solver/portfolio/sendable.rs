//! Models as plain data. Values share their parts without locks, so they cannot leave their thread as they are.

use std::rc::Rc;

use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Int, Rational};
use crate::poly::UPoly;
use crate::term::{Model, Real, Sort, Table, Term, Terms, Value};

pub(super) struct SentModel {
    values: Vec<(Term, SentValue)>,
    quotients_by_zero: Vec<[SentValue; 2]>,
}

enum SentValue {
    Bool(bool),
    BitVec(BitVec),
    Rational(Rational),
    /// The coefficients of the minimal polynomial, and the place among its roots.
    Root(Vec<Int>, usize),
    Element(Sort, u32),
    Table(Sort, Box<SentValue>, Vec<(Vec<SentValue>, SentValue)>),
}

impl SentModel {
    pub fn new(terms: &Terms, formulas: &[Term], model: &Model) -> SentModel {
        let given = terms.vars(formulas).into_iter().filter_map(|var| Some((var, SentValue::new(model.get(var)?))));
        let quotients = model.quotients_by_zero().iter().map(|(top, quotient)| [top, quotient].map(SentValue::real));
        SentModel { values: given.collect(), quotients_by_zero: quotients.collect() }
    }

    pub fn open(self, budget: &Budget) -> Result<Model, Stop> {
        let (mut model, budget) = (Model::default(), &budget.unsliced());
        for (var, value) in self.values {
            model.set(var, value.open(budget)?);
        }
        for [top, quotient] in self.quotients_by_zero {
            model.set_quotient_by_zero(top.open(budget)?.real().clone(), quotient.open(budget)?.real().clone());
        }
        Ok(model)
    }
}

impl SentValue {
    fn new(value: &Value) -> SentValue {
        match value {
            Value::Bool(value) => SentValue::Bool(*value),
            Value::BitVec(value) => SentValue::BitVec(value.clone()),
            Value::Real(value) => SentValue::real(value),
            Value::Element(sort, number) => SentValue::Element(*sort, *number),
            Value::Table(table) => {
                let entry =
                    |(at, value): (&[Value], &Value)| (at.iter().map(SentValue::new).collect(), SentValue::new(value));
                SentValue::Table(
                    table.sort,
                    Box::new(SentValue::new(&table.default)),
                    table.entries().map(entry).collect(),
                )
            }
        }
    }

    fn real(value: &Real) -> SentValue {
        match value.as_rational() {
            Some(rational) => SentValue::Rational(rational.clone()),
            None => SentValue::Root(value.minimal_polynomial().coefficients().to_vec(), value.root_index()),
        }
    }

    fn open(self, budget: &Budget) -> Result<Value, Stop> {
        Ok(match self {
            SentValue::Bool(value) => Value::Bool(value),
            SentValue::BitVec(value) => Value::BitVec(value),
            SentValue::Rational(value) => value.into(),
            SentValue::Root(coefficients, index) => {
                Value::Real(Real::new(&UPoly::new(coefficients).isolate(budget)?[index], budget)?)
            }
            SentValue::Element(sort, number) => Value::Element(sort, number),
            SentValue::Table(sort, default, entries) => {
                let mut table = Table::constant(sort, default.open(budget)?);
                for (at, value) in entries {
                    table.set(
                        at.into_iter().map(|part| part.open(budget)).collect::<Result<_, _>>()?,
                        value.open(budget)?,
                    );
                }
                Value::Table(Rc::new(table))
            }
        })
    }
}
