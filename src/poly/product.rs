//! Multiplication and exact division of sparse polynomials.
//!
//! Large operands have their monomials packed into one integer for the length of the operation, so that
//! multiplying two monomials is one addition.

use std::collections::BinaryHeap;
use std::hash::Hash;

use hashbrown::hash_map::Entry;

use super::{Monomial, Poly, Power, product_work};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

/// Keeps exponents far from overflow, and dense views of a polynomial within memory.
const MAX_DEGREE: u64 = 1 << 18;
const MAX_TERMS: usize = 1 << 21;
const MAX_HEIGHT: u64 = 1 << 24;
pub(super) const TOO_LARGE: Stop = Stop::Incomplete("a polynomial is too large");

/// Below this many pairs of terms, packing costs more than it saves.
const FEW_PAIRS: usize = 24;

/// A form of monomials, with their order.
trait Layout {
    type Key: Clone + Ord + Hash;
    fn pack(&self, monomial: &Monomial) -> Self::Key;
    fn unpack(&self, key: Self::Key) -> Monomial;
    fn mul(a: &Self::Key, b: &Self::Key) -> Self::Key;
}

struct Unpacked;

impl Layout for Unpacked {
    type Key = Monomial;
    fn pack(&self, monomial: &Monomial) -> Monomial {
        monomial.clone()
    }
    fn unpack(&self, key: Monomial) -> Monomial {
        key
    }
    fn mul(a: &Monomial, b: &Monomial) -> Monomial {
        a.mul(b)
    }
}

/// One bit field for each variable, the highest variable in the highest bits.
struct Packed {
    /// The variable, its field's position and its field's mask.
    fields: Vec<(u32, u32, u32)>,
}

impl Packed {
    /// A layout for the divisors of `top`, if they fit.
    fn new(top: &Monomial) -> Option<Packed> {
        let mut fields = Vec::with_capacity(top.powers().len());
        let mut used = 0;
        for power in top.powers().iter().rev() {
            let width = power.exponent.ilog2() + 1;
            fields.push((power.var, used, (1 << width) - 1));
            used += width;
        }
        fields.reverse();
        (used <= u128::BITS).then_some(Packed { fields })
    }
}

impl Layout for Packed {
    type Key = u128;
    fn pack(&self, monomial: &Monomial) -> u128 {
        let mut fields = self.fields.iter();
        let place = |power: &Power| Some(u128::from(power.exponent) << fields.find(|field| field.0 == power.var)?.1);
        monomial.powers().iter().filter_map(place).sum()
    }
    fn unpack(&self, key: u128) -> Monomial {
        let read = |&(var, shift, mask): &(u32, u32, u32)| Power { var, exponent: (key >> shift) as u32 & mask };
        Monomial::from_falling(self.fields.iter().map(read))
    }
    #[inline]
    fn mul(a: &u128, b: &u128) -> u128 {
        a + b
    }
}

impl Poly {
    pub fn mul(&self, other: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        let (short, long) = if self.terms().len() <= other.terms().len() { (self, other) } else { (other, self) };
        if short.is_zero() {
            return Ok(Poly::ZERO);
        }
        let (short_height, long_height) = (short.height(), long.height());
        if u64::from(short.total_degree()) + u64::from(long.total_degree()) > MAX_DEGREE
            || u64::from(short_height) + u64::from(long_height) > MAX_HEIGHT
        {
            return Err(TOO_LARGE);
        }
        let pairs = short.terms().len() * long.terms().len();
        let pair_work = product_work(short_height, long_height);
        if pairs <= FEW_PAIRS || short.terms().len() == 1 {
            budget.spend(8 + pairs as u64 * (pair_work + 4))?;
            let mut terms = Vec::with_capacity(pairs);
            for a in short.terms() {
                terms.extend(long.terms().iter().map(|b| (a.0.mul(&b.0), &a.1 * &b.1)));
            }
            return Ok(if short.terms().len() == 1 { Poly::from_sorted(terms) } else { Poly::from_terms(terms) });
        }
        match Packed::new(&short.top().mul(&long.top())) {
            Some(layout) => multiply(&layout, short, long, pair_work, budget),
            None => multiply(&Unpacked, short, long, pair_work + 6, budget),
        }
    }

    pub fn pow(&self, exponent: u32, budget: &Budget) -> Result<Poly, Stop> {
        if exponent == 0 {
            return Ok(Poly::one());
        }
        let mut power = self.clone();
        for bit in (0..exponent.ilog2()).rev() {
            power = power.mul(&power, budget)?;
            if exponent >> bit & 1 == 1 {
                power = power.mul(self, budget)?;
            }
        }
        Ok(power)
    }

    /// The quotient, if the non-zero `divisor` divides this polynomial over the integers.
    pub fn checked_div(&self, divisor: &Poly, budget: &Budget) -> Result<Option<Poly>, Stop> {
        if self.is_zero() {
            return Ok(Some(Poly::ZERO));
        }
        budget.spend(10 + 4 * self.terms().len() as u64)?;
        if let [(monomial, coefficient)] = divisor.terms() {
            budget.spend(self.terms().len() as u64 * product_work(self.height(), coefficient.bits()))?;
            let divide =
                |term: &(Monomial, Int)| term.0.checked_div(monomial).zip(divide_exactly(&term.1, coefficient));
            return Ok(self.terms().iter().map(divide).collect::<Option<_>>().map(Poly::from_sorted));
        }
        let top = self.top();
        let Some(quotient_top) = top.checked_div(&divisor.top()) else { return Ok(None) };
        match Packed::new(&top) {
            Some(layout) => divide(&layout, self, divisor, &quotient_top, budget),
            None => divide(&Unpacked, self, divisor, &quotient_top, budget),
        }
    }

    /// The quotient by a known divisor.
    pub fn div_exact(&self, divisor: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        self.checked_div(divisor, budget)?.ok_or(Stop::Incomplete("internal error: an inexact division"))
    }

    /// The least common multiple of the monomials.
    fn top(&self) -> Monomial {
        Monomial::from_falling(self.degrees())
    }
}

fn divide_exactly(dividend: &Int, divisor: &Int) -> Option<Int> {
    let (quotient, remainder) = dividend.div_rem(divisor);
    remainder.is_zero().then_some(quotient)
}

fn multiply<L: Layout>(layout: &L, short: &Poly, long: &Poly, pair_work: u64, budget: &Budget) -> Result<Poly, Stop> {
    let keys: Vec<L::Key> = long.terms().iter().map(|term| layout.pack(&term.0)).collect();
    let mut sums: HashMap<L::Key, Int> = HashMap::default();
    sums.reserve(2 * keys.len());
    for (monomial, coefficient) in short.terms() {
        budget.spend(keys.len() as u64 * (pair_work + 1))?;
        if sums.len() > MAX_TERMS {
            return Err(TOO_LARGE);
        }
        let key = layout.pack(monomial);
        for (other, term) in keys.iter().zip(long.terms()) {
            let product = coefficient * &term.1;
            match sums.entry(L::mul(&key, other)) {
                Entry::Occupied(mut sum) => *sum.get_mut() += &product,
                Entry::Vacant(slot) => drop(slot.insert(product)),
            }
        }
    }
    budget.spend(14 * sums.len() as u64)?;
    let mut terms: Vec<(L::Key, Int)> = sums.into_iter().filter(|term| !term.1.is_zero()).collect();
    terms.sort_unstable_by(|a, b| b.0.cmp(&a.0));
    Ok(Poly::from_sorted(terms.into_iter().map(|(key, sum)| (layout.unpack(key), sum)).collect()))
}

/// Long division. Quotient terms are kept within `quotient_top`, so no packed field overflows.
fn divide<L: Layout>(
    layout: &L,
    dividend: &Poly,
    divisor: &Poly,
    quotient_top: &Monomial,
    budget: &Budget,
) -> Result<Option<Poly>, Stop> {
    let (lead, tail) = (&divisor.terms()[0], &divisor.terms()[1..]);
    let tail_keys: Vec<L::Key> = tail.iter().map(|term| layout.pack(&term.0)).collect();
    let mut rest: HashMap<L::Key, Int> =
        dividend.terms().iter().map(|term| (layout.pack(&term.0), term.1.clone())).collect();
    let mut order: BinaryHeap<L::Key> = rest.keys().cloned().collect();
    let mut quotient = Vec::new();
    let height = divisor.height();
    while let Some(key) = order.pop() {
        let Some(coefficient) = rest.remove(&key).filter(|coefficient| !coefficient.is_zero()) else { continue };
        let monomial = layout.unpack(key).checked_div(&lead.0).filter(|part| part.divides(quotient_top));
        let Some((monomial, factor)) = monomial.zip(divide_exactly(&coefficient, &lead.1)) else { return Ok(None) };
        budget.spend(30 + tail.len() as u64 * (2 + product_work(factor.bits(), height)))?;
        let key = layout.pack(&monomial);
        for (other, term) in tail_keys.iter().zip(tail) {
            let product = &factor * &term.1;
            match rest.entry(L::mul(&key, other)) {
                Entry::Occupied(mut sum) => *sum.get_mut() -= &product,
                Entry::Vacant(slot) => {
                    order.push(slot.key().clone());
                    slot.insert(-product);
                }
            }
        }
        quotient.push((monomial, factor));
    }
    Ok(Some(Poly::from_sorted(quotient)))
}
