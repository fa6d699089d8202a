//! Exact integers, rationals and bit-vector values, sets of signs, and intervals with outward rounding.

/// Given `&T op &T`, implements the operator for owned operands and as an assignment.
macro_rules! forward_operator {
    ($type:ty, $operator:ident, $method:ident, $assign:ident, $assign_method:ident) => {
        impl std::ops::$operator<$type> for $type {
            type Output = $type;
            #[inline]
            fn $method(mut self, other: $type) -> $type {
                std::ops::$assign::$assign_method(&mut self, &other);
                self
            }
        }
        impl std::ops::$operator<&$type> for $type {
            type Output = $type;
            #[inline]
            fn $method(mut self, other: &$type) -> $type {
                std::ops::$assign::$assign_method(&mut self, other);
                self
            }
        }
        impl std::ops::$operator<$type> for &$type {
            type Output = $type;
            #[inline]
            fn $method(self, other: $type) -> $type {
                std::ops::$operator::$method(self, &other)
            }
        }
        impl std::ops::$assign<$type> for $type {
            #[inline]
            fn $assign_method(&mut self, other: $type) {
                std::ops::$assign::$assign_method(self, &other);
            }
        }
    };
}

mod bitvec;
mod double;
mod functions;
mod int;
mod interval;
#[cfg(test)]
mod interval_tests;
pub mod lbfgs;
pub mod matrix;
mod montgomery;
mod precise;
mod prime;
mod range;
mod rational;
mod series;
mod signs;
#[cfg(test)]
mod tests;

pub use bitvec::BitVec;
pub use int::Int;
pub use interval::{End, Interval, Number};
pub use montgomery::{Montgomery, Words};
pub use precise::Precise;
pub use range::Range;
pub use rational::Rational;
pub use signs::Signs;
