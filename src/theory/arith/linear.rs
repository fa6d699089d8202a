//! Linear expressions with integer coefficients, and integer ranges.

use crate::num::{Int, Rational};

/// A variable of the system, or a product of several.
pub type Unknown = usize;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// Sorted by unknown, without zero coefficients.
    pub summands: Vec<(Unknown, Int)>,
    pub constant: Int,
}

impl From<Int> for Linear {
    fn from(constant: Int) -> Linear {
        Linear { summands: Vec::new(), constant }
    }
}

impl Linear {
    pub fn unknown(unknown: Unknown) -> Linear {
        Linear { summands: vec![(unknown, Int::ONE)], constant: Int::ZERO }
    }

    /// From summands in any order.
    pub fn collect(mut summands: Vec<(Unknown, Int)>, constant: Int) -> Linear {
        summands.sort_by_key(|&(unknown, _)| unknown);
        summands.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 += &next.1;
            }
            same
        });
        summands.retain(|(_, coefficient)| !coefficient.is_zero());
        Linear { summands, constant }
    }

    pub fn plus_multiple(&self, factor: &Int, other: &Linear) -> Linear {
        let scaled = other.summands.iter().map(|(unknown, coefficient)| (*unknown, coefficient * factor));
        Linear::collect(
            self.summands.iter().cloned().chain(scaled).collect(),
            &self.constant + factor * &other.constant,
        )
    }

    pub fn plus(&self, other: &Linear) -> Linear {
        self.plus_multiple(&Int::ONE, other)
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.plus_multiple(&-Int::ONE, other)
    }

    pub fn scaled(&self, factor: &Int) -> Linear {
        Linear::default().plus_multiple(factor, self)
    }

    pub fn negated(&self) -> Linear {
        self.scaled(&-Int::ONE)
    }

    pub fn offset(&self, amount: impl Into<Int>) -> Linear {
        Linear { summands: self.summands.clone(), constant: &self.constant + amount.into() }
    }

    /// Splits the summands into a factor and a sum with coprime coefficients, the first of them positive.
    pub fn primitive(&self) -> (Int, Linear) {
        let common = self.summands.iter().fold(Int::ZERO, |common, (_, coefficient)| common.gcd(coefficient));
        let factor = if self.summands.first().is_some_and(|(_, first)| first.is_negative()) { -common } else { common };
        let summands = self.summands.iter().map(|(unknown, coefficient)| (*unknown, coefficient / &factor)).collect();
        (factor, Linear { summands, constant: Int::ZERO })
    }

    pub fn value(&self, point: &[Rational]) -> Rational {
        let summands =
            self.summands.iter().map(|(unknown, coefficient)| &point[*unknown] * Rational::from(coefficient.clone()));
        summands.fold(Rational::from(self.constant.clone()), |sum, summand| sum + summand)
    }
}

pub type Range = crate::num::Range<Int>;
