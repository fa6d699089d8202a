//! Products of powers of variables.

use smallvec::SmallVec;

use crate::num::Signs;

/// A variable of a polynomial. Any numbering will do: only the variables that occur take room.
pub type Var = u32;

/// A variable raised to a positive exponent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Power {
    pub var: Var,
    pub exponent: u32,
}

/// Powers by falling variable, so the derived order is lexicographic with the highest variable first.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(SmallVec<[Power; 3]>);

impl Clone for Monomial {
    #[inline]
    fn clone(&self) -> Monomial {
        Monomial(SmallVec::from_slice(&self.0))
    }
}

impl Monomial {
    pub fn one() -> Monomial {
        Monomial::default()
    }

    pub fn power(var: Var, exponent: u32) -> Monomial {
        Monomial::from_falling([Power { var, exponent }])
    }

    /// The product of powers of strictly falling variables. Zero exponents are dropped.
    pub fn from_falling(powers: impl IntoIterator<Item = Power>) -> Monomial {
        let monomial = Monomial(powers.into_iter().filter(|power| power.exponent > 0).collect());
        debug_assert!(monomial.0.is_sorted_by(|a, b| a.var > b.var));
        monomial
    }

    #[inline]
    pub fn powers(&self) -> &[Power] {
        &self.0
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn degree(&self, var: Var) -> u32 {
        self.0.iter().find(|power| power.var == var).map_or(0, |power| power.exponent)
    }

    pub fn total_degree(&self) -> u32 {
        self.0.iter().map(|power| power.exponent).sum()
    }

    /// The signs that the product can have, given those of the variables.
    pub fn signs(&self, of_var: impl Fn(Var) -> Signs) -> Signs {
        self.0.iter().map(|power| of_var(power.var).power(power.exponent)).fold(Signs::GT, Signs::times)
    }

    pub fn without(&self, var: Var) -> Monomial {
        Monomial(self.0.iter().copied().filter(|power| power.var != var).collect())
    }

    /// Replaces each exponent.
    pub fn map(&self, mut exponent: impl FnMut(Power) -> u32) -> Monomial {
        Monomial::from_falling(self.0.iter().map(|&power| Power { var: power.var, exponent: exponent(power) }))
    }

    pub fn mul(&self, other: &Monomial) -> Monomial {
        let mut product = SmallVec::new();
        let mut rest = other.powers();
        for &(mut power) in self.powers() {
            while let [first, tail @ ..] = rest
                && first.var >= power.var
            {
                if first.var == power.var {
                    power.exponent += first.exponent;
                } else {
                    product.push(*first);
                }
                rest = tail;
            }
            product.push(power);
        }
        product.extend_from_slice(rest);
        Monomial(product)
    }

    #[inline]
    pub fn divides(&self, multiple: &Monomial) -> bool {
        self.0.iter().all(|power| multiple.degree(power.var) >= power.exponent)
    }

    /// The quotient by the gcd of the two.
    pub fn over(&self, divisor: &Monomial) -> Monomial {
        self.map(|power| power.exponent.saturating_sub(divisor.degree(power.var)))
    }

    pub fn checked_div(&self, divisor: &Monomial) -> Option<Monomial> {
        divisor.divides(self).then(|| self.over(divisor))
    }

    pub fn gcd(&self, other: &Monomial) -> Monomial {
        self.map(|power| power.exponent.min(other.degree(power.var)))
    }
}
