//! Power products, packed so that comparing their words is the graded reverse lexicographic order.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// A variable. One with a greater number is greater in the monomial order.
pub type Var = u32;

/// With the degree, these fill 48 bytes, so that a term of one word is within a cache line.
const SLOTS: usize = 11;
const EXPONENT_BITS: u32 = 10;
const EXPONENT_MASK: u32 = (1 << EXPONENT_BITS) - 1;

/// A product of powers of at most 11 variables, of degree below 1024. Operations that would pass these limits
/// return `None`.
///
/// Systems have thousands of variables and each monomial few, so the slots name their variables. A slot holds
/// the variable above the complement of its exponent. Variables ascend, and unused slots are zero and last.
#[derive(Clone, Copy, Eq)]
pub struct Monomial {
    degree: u32,
    slots: [u32; SLOTS],
}

#[inline]
fn pack(var: Var, exponent: u32) -> u32 {
    (var + 1) << EXPONENT_BITS | (EXPONENT_MASK - exponent)
}

#[inline]
fn unpack(slot: u32) -> (Var, u32) {
    ((slot >> EXPONENT_BITS) - 1, !slot & EXPONENT_MASK)
}

impl Monomial {
    pub const ONE: Monomial = Monomial { degree: 0, slots: [0; SLOTS] };
    /// Every variable is below this.
    pub const VAR_LIMIT: Var = (1 << (32 - EXPONENT_BITS)) - 1;

    #[inline]
    pub fn var(var: Var) -> Monomial {
        Monomial::power(var, 1)
    }

    /// The exponent is that of some monomial.
    #[inline]
    pub fn power(var: Var, exponent: u32) -> Monomial {
        let mut result = Monomial::ONE;
        if exponent > 0 {
            result.degree = exponent;
            result.slots[0] = pack(var, exponent);
        }
        result
    }

    #[inline]
    pub fn degree(&self) -> u32 {
        self.degree
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        self.degree == 0
    }

    /// The variable, if this is its first power.
    #[inline]
    pub fn as_var(&self) -> Option<Var> {
        (self.degree == 1).then(|| unpack(self.slots[0]).0)
    }

    /// The variables in ascending order, with their exponents.
    #[inline]
    pub fn powers(&self) -> impl Iterator<Item = (Var, u32)> + '_ {
        self.slots.iter().take_while(|&&slot| slot != 0).map(|&slot| unpack(slot))
    }

    #[inline]
    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.powers().map(|(var, _)| var)
    }

    #[inline]
    pub fn exponent(&self, var: Var) -> u32 {
        self.powers().find(|power| power.0 == var).map_or(0, |power| power.1)
    }

    /// A monomial's mask is a subset of the mask of each of its multiples.
    #[inline]
    pub fn mask(&self) -> u64 {
        self.powers()
            .fold(0, |mask, (var, exponent)| mask | if exponent > 1 { 0x1_0000_0001u64 } else { 1 }.rotate_left(var))
    }

    /// Gives each variable a new exponent, which is no greater than its old one.
    #[inline]
    pub fn lowered(&self, mut exponent_of: impl FnMut(Var, u32) -> u32) -> Monomial {
        let mut result = Monomial::ONE;
        let mut used = 0;
        for (var, old) in self.powers() {
            let exponent = exponent_of(var, old);
            if exponent > 0 {
                result.slots[used] = pack(var, exponent);
                result.degree += exponent;
                used += 1;
            }
        }
        result
    }

    #[inline]
    pub fn without(&self, removed: Var) -> Monomial {
        self.lowered(|var, exponent| if var == removed { 0 } else { exponent })
    }

    #[inline]
    fn merged(&self, other: &Monomial, combine: impl Fn(u32, u32) -> u32) -> Option<Monomial> {
        let mut result = Monomial::ONE;
        let (mut left, mut right, mut used) = (0, 0, 0);
        loop {
            // An unused slot wraps round to above every variable.
            let slot = |of: &Monomial, index: usize| of.slots.get(index).copied().unwrap_or(0);
            let (a, b) = (slot(self, left), slot(other, right));
            if a | b == 0 {
                return (result.degree <= EXPONENT_MASK).then_some(result);
            }
            let (a_var, b_var) = ((a >> EXPONENT_BITS).wrapping_sub(1), (b >> EXPONENT_BITS).wrapping_sub(1));
            let a_exponent = if a_var <= b_var { !a & EXPONENT_MASK } else { 0 };
            let b_exponent = if b_var <= a_var { !b & EXPONENT_MASK } else { 0 };
            let exponent = combine(a_exponent, b_exponent);
            *result.slots.get_mut(used)? = pack(a_var.min(b_var), exponent & EXPONENT_MASK);
            result.degree += exponent;
            left += usize::from(a_var <= b_var);
            right += usize::from(b_var <= a_var);
            used += 1;
        }
    }

    #[inline]
    pub fn mul(&self, other: &Monomial) -> Option<Monomial> {
        if self.is_one() {
            return Some(*other);
        }
        if other.is_one() {
            return Some(*self);
        }
        self.merged(other, |a, b| a + b)
    }

    #[inline]
    pub fn lcm(&self, other: &Monomial) -> Option<Monomial> {
        self.merged(other, u32::max)
    }

    #[inline]
    pub fn divides(&self, other: &Monomial) -> bool {
        let mut theirs = other.powers();
        self.degree <= other.degree
            && self.powers().all(|(var, exponent)| {
                theirs.find(|power| power.0 >= var).is_some_and(|power| power.0 == var && power.1 >= exponent)
            })
    }

    /// The quotient by a divisor.
    #[inline]
    pub fn div(&self, divisor: &Monomial) -> Monomial {
        self.lowered(|var, exponent| exponent - divisor.exponent(var))
    }
}

/// Stops at the first unused slot, which in most monomials comes early.
impl Ord for Monomial {
    #[inline]
    fn cmp(&self, other: &Monomial) -> Ordering {
        if self.degree != other.degree {
            return self.degree.cmp(&other.degree);
        }
        for index in 0..SLOTS {
            let (own, theirs) = (self.slots[index], other.slots[index]);
            if own != theirs || own == 0 {
                return own.cmp(&theirs);
            }
        }
        Ordering::Equal
    }
}

impl PartialOrd for Monomial {
    #[inline]
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Monomial {
    #[inline]
    fn eq(&self, other: &Monomial) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Hash for Monomial {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.slots.iter().take_while(|&&slot| slot != 0).for_each(|&slot| state.write_u32(slot));
    }
}

impl fmt::Debug for Monomial {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.powers().try_for_each(|(var, exponent)| write!(out, "·x{var}^{exponent}"))
    }
}
