//! Sorts. One with parts is an id into a table of the process, so every sort is a small `Copy` value.

use std::fmt;
use std::sync::{LazyLock, PoisonError, RwLock};

use crate::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    /// The width is at least 1.
    BitVec(u32),
    Real,
    /// A subsort of `Real`: an integer may stand wherever a real may, with no conversion in between.
    Int,
    Uninterpreted(SortId),
    Array(SortId),
    /// Of a declared function, which is a constant of this sort and occurs only first in an `Op::Apply`.
    Function(SortId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SortId(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Parts<'a> {
    name: &'a str,
    /// The arguments, and then the result.
    sorts: &'a [Sort],
}

/// Entries are never freed. There is one for each distinct sort, and scripts have few.
#[derive(Default)]
struct Table {
    parts: Vec<Parts<'static>>,
    ids: HashMap<Parts<'static>, SortId>,
}

static TABLE: LazyLock<RwLock<Table>> = LazyLock::new(RwLock::default);

impl SortId {
    fn of(name: &str, sorts: &[Sort]) -> SortId {
        let mut table = TABLE.write().unwrap_or_else(PoisonError::into_inner);
        let known: &HashMap<Parts, SortId> = &table.ids;
        if let Some(&id) = known.get(&Parts { name, sorts }) {
            return id;
        }
        let (id, parts) =
            (SortId(table.parts.len() as u32), Parts { name: name.to_string().leak(), sorts: sorts.to_vec().leak() });
        table.parts.push(parts);
        table.ids.insert(parts, id);
        id
    }

    fn parts(self) -> Parts<'static> {
        TABLE.read().unwrap_or_else(PoisonError::into_inner).parts[self.0 as usize]
    }
}

impl Sort {
    /// The name is SMT-LIB text, and tells the sort from others.
    pub fn uninterpreted(name: &str) -> Sort {
        Sort::Uninterpreted(SortId::of(name, &[]))
    }

    pub fn array(index: Sort, element: Sort) -> Sort {
        Sort::Array(SortId::of("", &[index, element]))
    }

    pub fn function(arguments: &[Sort], result: Sort) -> Sort {
        Sort::Function(SortId::of("", &[arguments, &[result]].concat()))
    }

    /// The argument sorts and the result of a function, or the one index sort and the element of an array.
    pub fn signature(self) -> Option<(&'static [Sort], Sort)> {
        let (Sort::Array(id) | Sort::Function(id)) = self else { return None };
        id.parts().sorts.split_last().map(|(&result, arguments)| (arguments, result))
    }

    pub fn is_number(self) -> bool {
        matches!(self, Sort::Int | Sort::Real)
    }

    /// The widest sort that has this one's values: `Real` for `Int`, and otherwise the sort itself.
    pub fn relaxed(self) -> Sort {
        if self == Sort::Int { Sort::Real } else { self }
    }

    /// Whether it is `Int`, or has that among its parts.
    pub fn has_integers(self) -> bool {
        let has_such_part =
            |(arguments, result): (&[Sort], Sort)| arguments.iter().chain([&result]).any(|it| it.has_integers());
        self == Sort::Int || self.signature().is_some_and(has_such_part)
    }

    /// The number of values, if that fits. An uninterpreted sort is infinite in every model that we give.
    pub fn cardinality(self) -> Option<u64> {
        match (self, self.signature()) {
            (Sort::Bool, _) => Some(2),
            (Sort::BitVec(width), _) => 1u64.checked_shl(width),
            (_, Some((&[index], element))) => element.cardinality()?.checked_pow(index.cardinality()?.try_into().ok()?),
            _ => None,
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool => out.write_str("Bool"),
            Sort::BitVec(width) => write!(out, "(_ BitVec {width})"),
            Sort::Real => out.write_str("Real"),
            Sort::Int => out.write_str("Int"),
            Sort::Uninterpreted(id) => out.write_str(id.parts().name),
            Sort::Array(id) | Sort::Function(id) => {
                out.write_str(if matches!(self, Sort::Array(_)) { "(Array" } else { "(->" })?;
                id.parts().sorts.iter().try_for_each(|part| write!(out, " {part}"))?;
                out.write_str(")")
            }
        }
    }
}

/// A sort with parts is read through the store that it belongs to.
impl super::Terms {
    /// An empty store with the same sorts, into which terms of this one can be copied.
    pub fn sibling(&self) -> super::Terms {
        super::Terms::default()
    }

    pub fn signature(&self, sort: Sort) -> Option<(smallvec::SmallVec<[Sort; 3]>, Sort)> {
        sort.signature().map(|(arguments, result)| (arguments.into(), result))
    }

    pub fn cardinality(&self, sort: Sort) -> Option<u64> {
        sort.cardinality()
    }

    pub fn default_value(&self, sort: Sort) -> super::Value {
        super::Value::default_of(sort)
    }

    pub fn constant_table(&self, sort: Sort, default: super::Value) -> super::Table {
        super::Table::constant(sort, default)
    }
}
