//! Sorts. One with parts is an id into a table that its solver owns, so every sort is a small `Copy` value.
//!
//! The functions here recurse over sorts, whose size the front ends limit.

use std::num::NonZeroU32;
use std::sync::{Arc, PoisonError, RwLock};

use smallvec::SmallVec;

use super::Terms;
use crate::HashMap;
use crate::num::Int;

/// The test that a modulus of this size is prime takes about a second.
const MAX_MODULUS_BITS: u32 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    /// The width is at least 1.
    BitVec(u32),
    Real,
    /// A subsort of `Real`: an integer may stand wherever a real may, with no conversion in between.
    Int,
    /// The integers modulo a prime.
    Field(SortId),
    Uninterpreted(SortId),
    Array(SortId),
    /// Of a declared function, which is a constant of this sort and occurs only first in an `Op::Apply`.
    Function(SortId),
}

/// It has a meaning only in the store that made it, and in that store's clones and siblings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SortId(u32);

/// An array sort with all that its values must know of it, so that they can be made and compared without a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ArraySort {
    pub(super) id: SortId,
    pub(super) small_domain: Option<NonZeroU32>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Parts {
    /// Of an uninterpreted sort.
    name: String,
    /// Of an array or a function: the arguments, and then the result.
    sorts: SmallVec<[Sort; 3]>,
    /// Of a field.
    modulus: Option<Arc<Int>>,
}

/// The sorts with parts, hash-consed. The jobs of a portfolio share the table, so it has a lock.
#[derive(Default)]
pub(super) struct SortTable {
    parts: Vec<Parts>,
    ids: HashMap<Parts, SortId>,
}

pub(super) type SharedSorts = Arc<RwLock<SortTable>>;

impl Sort {
    pub fn is_number(self) -> bool {
        matches!(self, Sort::Int | Sort::Real)
    }

    pub fn is_field(self) -> bool {
        matches!(self, Sort::Field(_))
    }

    /// The widest sort that has this one's values: `Real` for `Int`, and otherwise the sort itself.
    pub fn relaxed(self) -> Sort {
        if self == Sort::Int { Sort::Real } else { self }
    }
}

impl Terms {
    fn intern(&self, name: &str, sorts: &[Sort]) -> SortId {
        self.intern_parts(Parts { name: name.into(), sorts: sorts.into(), modulus: None })
    }

    fn intern_parts(&self, parts: Parts) -> SortId {
        let table = &mut *self.sorts.write().unwrap_or_else(PoisonError::into_inner);
        *table.ids.entry(parts).or_insert_with_key(|parts| {
            table.parts.push(parts.clone());
            SortId(u32::try_from(table.parts.len() - 1).expect("sorts have 32-bit ids"))
        })
    }

    fn parts(&self, id: SortId) -> Parts {
        self.sorts.read().unwrap_or_else(PoisonError::into_inner).parts[id.0 as usize].clone()
    }

    /// The name is SMT-LIB text, and tells the sort from others.
    pub fn uninterpreted_sort(&self, name: &str) -> Sort {
        Sort::Uninterpreted(self.intern(name, &[]))
    }

    /// The field with this many elements, or why there is none. Each modulus is tested once.
    pub fn field_sort(&self, modulus: &Int) -> Result<Sort, String> {
        let parts = Parts { modulus: Some(Arc::new(modulus.clone())), ..Parts::default() };
        let known = self.sorts.read().unwrap_or_else(PoisonError::into_inner).ids.get(&parts).copied();
        match known {
            Some(id) => Ok(Sort::Field(id)),
            None if modulus.bits() > MAX_MODULUS_BITS => {
                Err(format!("a modulus of {} bits is above the limit of {MAX_MODULUS_BITS} bits", modulus.bits()))
            }
            None if modulus.is_prime() => Ok(Sort::Field(self.intern_parts(parts))),
            None => Err(format!("the modulus {modulus} is not prime, and only prime fields are supported")),
        }
    }

    pub fn modulus(&self, field: Sort) -> Arc<Int> {
        let Sort::Field(id) = field else { unreachable!("{field:?} is no field") };
        self.parts(id).modulus.expect("a field has a modulus")
    }

    pub fn array_sort(&self, index: Sort, element: Sort) -> Sort {
        Sort::Array(self.intern("", &[index, element]))
    }

    /// A function of no arguments is a constant, so its sort is `result`.
    pub fn function_sort(&self, arguments: &[Sort], result: Sort) -> Sort {
        if arguments.is_empty() { result } else { Sort::Function(self.intern("", &[arguments, &[result]].concat())) }
    }

    /// The argument sorts and the result of a function, or the one index sort and the element of an array.
    pub fn signature(&self, sort: Sort) -> Option<(SmallVec<[Sort; 3]>, Sort)> {
        let (Sort::Array(id) | Sort::Function(id)) = sort else { return None };
        let mut sorts = self.parts(id).sorts;
        sorts.pop().map(|result| (sorts, result))
    }

    /// Whether the sort, or one of its parts at any depth, passes the test.
    pub fn any_part(&self, sort: Sort, test: fn(Sort) -> bool) -> bool {
        let mut parts = self.signature(sort).into_iter().flat_map(|(arguments, it)| arguments.into_iter().chain([it]));
        test(sort) || parts.any(|part| self.any_part(part, test))
    }

    /// The number of values, if that fits. An uninterpreted sort is infinite in every model that we give.
    pub fn cardinality(&self, sort: Sort) -> Option<u64> {
        match sort {
            Sort::Bool => Some(2),
            Sort::BitVec(width) => 1u64.checked_shl(width),
            Sort::Field(_) => self.modulus(sort).to_i64().map(i64::unsigned_abs),
            Sort::Real | Sort::Int | Sort::Uninterpreted(_) => None,
            Sort::Array(_) | Sort::Function(_) => {
                self.cardinality(self.signature(sort)?.1)?.checked_pow(self.small_domain(sort)?.get())
            }
        }
    }

    /// The number of indices of a map of one argument, if a table could list them all.
    pub(super) fn small_domain(&self, map: Sort) -> Option<NonZeroU32> {
        let [index] = self.signature(map)?.0[..] else { return None };
        NonZeroU32::new(self.cardinality(index)?.try_into().ok()?)
    }

    /// The sort as SMT-LIB writes it.
    pub fn sort_text(&self, sort: Sort) -> String {
        let list = |head: &str, id: SortId| {
            self.parts(id).sorts.iter().fold(format!("({head}"), |text, &part| text + " " + &self.sort_text(part)) + ")"
        };
        match sort {
            Sort::Bool | Sort::Real | Sort::Int => format!("{sort:?}"),
            Sort::BitVec(width) => format!("(_ BitVec {width})"),
            Sort::Field(_) => format!("(_ FiniteField {})", self.modulus(sort)),
            Sort::Uninterpreted(id) => self.parts(id).name,
            Sort::Array(id) => list("Array", id),
            Sort::Function(id) => list("->", id),
        }
    }

    /// A handle that tells whether any store still has this one's sorts.
    #[cfg(test)]
    pub fn watch_sorts(&self) -> std::sync::Weak<impl Sized + use<>> {
        Arc::downgrade(&self.sorts)
    }
}
