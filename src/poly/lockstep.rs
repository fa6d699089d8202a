//! A dense resultant modulo small primes, with Euclid's algorithm run at many points in lockstep.
//!
//! The remainders have the same degrees at almost all points. A prime at which they do not is dropped.

use dashu_int::{UBig, Word};

use super::Poly;
use super::geometric::{Progression, lane_work};
use super::grid::Shape;
use super::lanes::Lanes;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

/// The points of one run of Euclid's algorithm, so few that its rows stay in the cache.
const BLOCK: usize = 256;

/// The entries of the resultant, which has the given shape and coefficients of at most so many bits.
pub fn resultant(
    inputs: [&Poly; 2],
    shapes: &[Shape; 2],
    result: &Shape,
    bits: u32,
    budget: &Budget,
) -> Result<Vec<Int>, Stop> {
    let (mut random, mut digits, mut modulus) = (fastrand::Rng::with_seed(1), MixedRadix::default(), Int::ONE);
    for field in (0..).map(Lanes::nth) {
        if let Some(entries) = image(field, inputs, shapes, result, &mut random, budget)? {
            digits.add(field, entries, budget)?;
            modulus *= Int::from(field.prime);
        }
        if modulus.bits() > bits + 2 {
            break;
        }
    }
    (0..result.entries() as usize).map(|at| digits.integer(at, budget)).collect()
}

/// The entries modulo one prime, or `None` if a point was degenerate.
fn image(
    field: Lanes,
    inputs: [&Poly; 2],
    shapes: &[Shape; 2],
    result: &Shape,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Option<Vec<u32>>, Stop> {
    let (main, points) = (result.0.len() - 1, result.entries() as usize);
    budget.spend((0..main).map(|axis| 100 + 2 * result.length(axis) as u64).sum())?;
    let axes: Option<Vec<_>> = (0..main).map(|axis| Progression::new(field, result.length(axis), random)).collect();
    let Some(axes) = axes else { return Ok(None) };
    let (a, b) =
        (values(field, inputs[0], &shapes[0], &axes, budget)?, values(field, inputs[1], &shapes[1], &axes, budget)?);
    let (mut numerators, mut denominators) = (Vec::with_capacity(points), Vec::with_capacity(points));
    for start in (0..points).step_by(BLOCK) {
        let count = BLOCK.min(points - start);
        let [a, b] = [&a, &b].map(|all| all.chunks_exact(points).map(|row| row[start..][..count].to_vec()).collect());
        let Some([numerator, denominator]) = euclid(field, a, b, budget)? else { return Ok(None) };
        numerators.extend(numerator);
        denominators.extend(denominator);
    }
    field.invert_all(&mut denominators);
    field.multiply(&mut numerators, &denominators);
    axes.iter().try_fold(numerators, |entries, axis| axis.interpolate(entries, budget)).map(Some)
}

/// For each power of the main variable, its coefficient at every point.
fn values(field: Lanes, poly: &Poly, shape: &Shape, axes: &[Progression], budget: &Budget) -> Result<Vec<u32>, Stop> {
    budget.spend(shape.entries() / 16 + poly.terms().len() as u64 * (2 + u64::from(poly.height()) / 160))?;
    let mut main_first = shape.clone();
    main_first.0.rotate_right(1);
    let (mut entries, mut width) = (vec![0; shape.entries() as usize], 1);
    for (monomial, coefficient) in poly.terms() {
        entries[main_first.index(monomial)] = field.element(coefficient.residue(field.prime.into()));
    }
    for (at, axis) in axes.iter().enumerate().rev() {
        entries = axis.evaluate(&entries, shape.length(at), width, budget)?;
        width *= axis.count();
    }
    Ok(entries)
}

/// The resultants at a block of points, as numerators and denominators. Each operand has a row for each coefficient,
/// and `a` has at least `b`'s positive degree.
///
/// A pseudo-remainder of degree `r`, for degrees `m` and `n`, has a resultant that is too large by the divisor's leading
/// coefficient to the power `r + (m - n)(n - 1)`. To spare the exponentiations, those coefficients gather in `running`,
/// and that goes into the denominator each time that `level` falls by one.
fn euclid(
    field: Lanes,
    mut a: Vec<Vec<u32>>,
    mut b: Vec<Vec<u32>>,
    budget: &Budget,
) -> Result<Option<[Vec<u32>; 2]>, Stop> {
    let count = a[0].len();
    let (mut running, mut denominator) = (vec![field.one; count], vec![field.one; count]);
    let (mut level, mut is_negated) = (b.len() - 1, false);
    let mut descend = |running: &[u32], target: usize| {
        (target..std::mem::replace(&mut level, target)).for_each(|_| field.multiply(&mut denominator, running));
    };
    // A leading coefficient of `a` that vanishes does no harm, as Sylvester's matrix keeps its formal degree.
    while b.len() > 1 {
        let (high, low) = (a.len() - 1, b.len() - 1);
        budget.spend(lane_work((count + 16) * (3 * (high - low + 1) * high + 24)))?;
        if b[low].contains(&0) {
            return Ok(None);
        }
        descend(&running, low - 1);
        (low..high).for_each(|_| field.multiply(&mut running, &b[low]));
        pseudo_remainder(field, &mut a, &b);
        while a.len() > 1 && a[a.len() - 1].iter().all(|&value| value == 0) {
            a.pop();
        }
        descend(&running, a.len() - 1);
        field.multiply(&mut running, &b[low]);
        is_negated ^= high & low & 1 == 1;
        std::mem::swap(&mut a, &mut b);
    }
    let mut numerator = vec![if is_negated { field.sub(0, field.one) } else { field.one }; count];
    (1..a.len()).for_each(|_| field.multiply(&mut numerator, &b[0]));
    Ok(Some([numerator, denominator]))
}

/// Replaces `a` by the remainder of its product with a power of `b`'s leading coefficient, one for each term of the
/// quotient.
fn pseudo_remainder(field: Lanes, a: &mut Vec<Vec<u32>>, b: &[Vec<u32>]) {
    let (degree, leading) = (b.len() - 1, &b[b.len() - 1]);
    let pop_negated = |a: &mut Vec<Vec<u32>>| {
        let mut row = a.pop().unwrap_or_default();
        row.iter_mut().for_each(|value| *value = field.sub(0, *value));
        row
    };
    while a.len() > degree {
        let mut top = pop_negated(a);
        let shift = a.len() - degree;
        if shift != 1 {
            a[..shift].iter_mut().for_each(|row| field.multiply(row, leading));
            a[shift..].iter_mut().zip(b).for_each(|(row, term)| field.sum_of_products(row, leading, [[term, &top]]));
            continue;
        }
        // The usual case: both terms of the quotient in one pass.
        field.sum_of_products(&mut a[degree], leading, [[&b[degree - 1], &top]]);
        let (next, mut square) = (pop_negated(a), leading.clone());
        field.multiply(&mut square, leading);
        field.multiply(&mut top, leading);
        field.sum_of_products(&mut a[0], &square, [[&b[0], &next]]);
        for (row, terms) in a[1..].iter_mut().zip(b.windows(2)) {
            field.sum_of_products(row, &square, [[&terms[1], &next], [&terms[0], &top]]);
        }
    }
}

/// Integers by their digits to the base of one prime after another, which Garner's algorithm finds a row at a time.
#[derive(Default)]
struct MixedRadix {
    primes: Vec<u32>,
    digits: Vec<Vec<u32>>,
}

impl MixedRadix {
    fn add(&mut self, field: Lanes, images: Vec<u32>, budget: &Budget) -> Result<(), Stop> {
        budget.spend(30 + lane_work((images.len() + 64) * (self.primes.len() + 5)))?;
        let (mut weights, mut product) = (Vec::new(), field.one);
        for &prime in &self.primes {
            weights.push(field.sub(0, product));
            product = field.mul(product, field.element(prime.into()));
        }
        // Digits are plain numbers and images are elements, so the weight of the images must be a plain number.
        weights.push(field.number(field.one));
        field.scale(&mut weights, field.invert(product));
        let (mut digits, rows) = (vec![0; images.len()], self.digits.iter().chain([&images]));
        field.combine(
            &mut digits,
            &mut Vec::new(),
            weights.iter().zip(rows).map(|(&weight, row)| (weight, 0, &row[..])),
        );
        self.primes.push(field.prime);
        self.digits.push(digits);
        Ok(())
    }

    /// The integer at this place, which must be within a quarter of the modulus from zero.
    fn integer(&self, at: usize, budget: &Budget) -> Result<Int, Stop> {
        let top = self.primes.len() - 1;
        // The complements of the digits of a negative number are those of its magnitude less one.
        let is_negative = self.digits[top][at] > self.primes[top] / 2;
        let mut words: smallvec::SmallVec<[Word; 16]> = smallvec::SmallVec::new();
        for (&prime, row) in self.primes.iter().zip(&self.digits).rev() {
            let mut carry = Word::from(if is_negative { prime - 1 - row[at] } else { row[at] });
            for word in &mut words {
                (*word, carry) = word.carrying_mul(prime.into(), carry);
            }
            words.extend((carry > 0).then_some(carry));
        }
        budget.spend(1 + (self.primes.len() * (4 + words.len()) / 24) as u64)?;
        let magnitude = Int::from(UBig::from_words(&words));
        Ok(if is_negative { -(magnitude + Int::ONE) } else { magnitude })
    }
}
