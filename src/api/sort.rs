//! Sorts as plain data.

use std::fmt;

use super::Number;
use crate::term::{self, Terms};

/// The sort of a term. It is checked where it is used, and displayed as SMT-LIB writes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sort {
    /// Formulas.
    Bool,
    /// Bit-vectors of this width, which is at least 1.
    BitVec(u32),
    /// Integers. An integer may stand wherever a real is expected.
    Int,
    /// Reals.
    Real,
    /// The integers modulo this prime.
    FiniteField(Number),
    /// Arrays, by the sorts of index and element.
    Array(Box<Sort>, Box<Sort>),
    /// Uninterpreted functions, by the sorts of the arguments and of the result. It cannot be part of another sort.
    Function(Vec<Sort>, Box<Sort>),
    /// A sort from [`Solver::declare_sort`](crate::Solver::declare_sort), with its name as SMT-LIB writes it.
    Uninterpreted(String),
}

impl Sort {
    /// The sort of arrays from `index` to `element`.
    pub fn array(index: Sort, element: Sort) -> Sort {
        Sort::Array(Box::new(index), Box::new(element))
    }

    /// The field of the integers modulo a prime.
    pub fn finite_field(modulus: impl Into<Number>) -> Sort {
        Sort::FiniteField(modulus.into())
    }

    /// The sort of functions from `arguments` to `result`.
    pub fn function(arguments: impl IntoIterator<Item = Sort>, result: Sort) -> Sort {
        Sort::Function(arguments.into_iter().collect(), Box::new(result))
    }

    pub(super) fn of(terms: &Terms, sort: term::Sort) -> Sort {
        let of = |part| Sort::of(terms, part);
        match (sort, terms.signature(sort)) {
            (term::Sort::Bool, _) => Sort::Bool,
            (term::Sort::BitVec(width), _) => Sort::BitVec(width),
            (term::Sort::Int, _) => Sort::Int,
            (term::Sort::Real, _) => Sort::Real,
            (term::Sort::Field(_), _) => Sort::finite_field(Number::exactly((*terms.modulus(sort)).clone())),
            (term::Sort::Array(_), Some((index, element))) => Sort::array(of(index[0]), of(element)),
            (_, Some((arguments, result))) => Sort::function(arguments.into_iter().map(of), of(result)),
            (_, None) => Sort::Uninterpreted(terms.sort_text(sort)),
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool | Sort::Int | Sort::Real => write!(out, "{self:?}"),
            Sort::BitVec(width) => write!(out, "(_ BitVec {width})"),
            Sort::FiniteField(modulus) => write!(out, "(_ FiniteField {modulus})"),
            Sort::Array(index, element) => write!(out, "(Array {index} {element})"),
            Sort::Function(arguments, result) => {
                out.write_str("(->")?;
                arguments.iter().try_for_each(|argument| write!(out, " {argument}"))?;
                write!(out, " {result})")
            }
            Sort::Uninterpreted(name) => out.write_str(name),
        }
    }
}
