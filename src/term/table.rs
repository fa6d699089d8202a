//! The values of arrays and functions.

use std::hash::{Hash, Hasher};

use super::{Sort, Value};
use crate::HashMap;

/// A map that has one value at all but finitely many arguments. An array's has one argument.
#[derive(Clone, Debug)]
pub struct Table {
    pub sort: Sort,
    pub default: Value,
    entries: HashMap<Vec<Value>, Value>,
}

impl Table {
    pub fn constant(sort: Sort, default: Value) -> Table {
        Table { sort, default, entries: HashMap::default() }
    }

    pub fn get(&self, arguments: &[Value]) -> &Value {
        self.entries.get(arguments).unwrap_or(&self.default)
    }

    pub fn set(&mut self, arguments: Vec<Value>, value: Value) {
        if value == self.default {
            self.entries.remove(&arguments);
        } else {
            self.entries.insert(arguments, value);
        }
    }

    /// The arguments at which the value is not the default.
    pub fn entries(&self) -> impl Iterator<Item = (&[Value], &Value)> {
        self.entries.iter().map(|(arguments, value)| (&arguments[..], value))
    }
}

/// Extensional: over a finite index sort, tables with different defaults can be equal.
impl PartialEq for Table {
    fn eq(&self, other: &Table) -> bool {
        let agrees = |a: &Table, b: &Table| a.entries().all(|(arguments, value)| b.get(arguments) == value);
        let covers_domain = || {
            let listed = self.entries.len() + other.entries.keys().filter(|&it| !self.entries.contains_key(it)).count();
            matches!(self.sort.signature(), Some(([index], _)) if index.cardinality() == Some(listed as u64))
        };
        agrees(self, other) && agrees(other, self) && (self.default == other.default || covers_domain())
    }
}

impl Eq for Table {}

/// Equal tables may differ in both default and entries, so neither can be hashed.
impl Hash for Table {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
