//! Evaluation and interpolation at points in geometric progression, where both directions of Newton's basis are
//! convolutions (Bostan and Schost, 2005). Every step then works on long slices, whatever the shape of the array.

use super::lanes::Lanes;
use crate::base::budget::{Budget, Stop};

/// The points `s q^i` for one parameter. Below, `u(i)` is the product of `q^k - 1` for `k` from 1 to `i`, and `t(i)` is
/// `q^(i (i - 1) / 2)`.
pub struct Progression {
    field: Lanes,
    points: Vec<u32>,
    /// `(-1)^i t(i) / u(i)`, the inverse of the series of `1 / u(i)`.
    kernel: Vec<u32>,
    /// The factors before, between and after the convolutions: `1 / u(i)`, `u(i) / t(i)` and `1 / (s^i u(i))`.
    scales: [Vec<u32>; 3],
}

/// The work of so many multiplications in lanes.
pub fn lane_work(products: usize) -> u64 {
    1 + products as u64 / 48
}

/// The array whose rows are the columns of this one.
fn transposed(entries: &[u32], width: usize) -> Vec<u32> {
    let (mut result, height) = (vec![0; entries.len()], entries.len() / width);
    for (row, values) in entries.chunks_exact(width).enumerate() {
        values.iter().enumerate().for_each(|(column, &value)| result[column * height + row] = value);
    }
    result
}

impl Progression {
    /// Random points, or `None` if they are not distinct.
    pub fn new(field: Lanes, count: usize, random: &mut fastrand::Rng) -> Option<Progression> {
        let (start, ratio) = (random.u32(1..field.prime), random.u32(1..field.prime));
        let (mut points, mut inverses) = (vec![0; count], vec![0; 3 * count]);
        let (mut power, mut terms) = (field.one, [field.one; 3]);
        for at in 0..count {
            points[at] = field.mul(power, start);
            (0..3).for_each(|table| inverses[table * count + at] = terms[table]);
            let ([u, t, shift], next) = (terms, field.mul(power, ratio));
            terms = [field.mul(u, field.sub(next, field.one)), field.mul(t, power), field.mul(shift, start)];
            power = next;
        }
        let (mut middle, mut kernel) = (inverses[..count].to_vec(), inverses[count..2 * count].to_vec());
        field.invert_all(&mut inverses);
        let (first, mut last) = (inverses[..count].to_vec(), inverses[2 * count..].to_vec());
        field.multiply(&mut middle, &inverses[count..]);
        field.multiply(&mut kernel, &first);
        field.multiply(&mut last, &first);
        kernel.iter_mut().skip(1).step_by(2).for_each(|value| *value = field.sub(0, *value));
        (first[0] != 0).then_some(Progression { field, points, kernel, scales: [first, middle, last] })
    }

    pub fn count(&self) -> usize {
        self.points.len()
    }

    /// Turns each block of `length` rows of coefficients, `width` wide, into a block of rows of values.
    pub fn evaluate(&self, entries: &[u32], length: usize, width: usize, budget: &Budget) -> Result<Vec<u32>, Stop> {
        let (field, count) = (self.field, self.count());
        let mut powers = vec![field.one; length * count];
        for exponent in 1..length {
            let (lower, row) = powers[..(exponent + 1) * count].split_at_mut(exponent * count);
            row.copy_from_slice(&lower[(exponent - 1) * count..]);
            field.multiply(row, &self.points);
        }
        let (mut values, mut sums) = (vec![0; entries.len() / length * count], Vec::new());
        for (block, out) in entries.chunks_exact(length * width).zip(values.chunks_exact_mut(count * width)) {
            let Some(last) = block.iter().rposition(|&entry| entry != 0) else { continue };
            budget.spend(lane_work((last / width + 5) * (count * width + 16)))?;
            if width == 1 {
                let rows = block.iter().zip(powers.chunks_exact(count));
                field.combine(out, &mut sums, rows.map(|(&coefficient, row)| (coefficient, 0, row)));
                continue;
            }
            for (point, out) in out.chunks_exact_mut(width).enumerate() {
                let rows = block.chunks_exact(width).take(last / width + 1).enumerate();
                field.combine(out, &mut sums, rows.map(|(exponent, row)| (powers[exponent * count + point], 0, row)));
            }
        }
        Ok(values)
    }

    /// Turns the outermost axis of an array from values into coefficients, and makes it the innermost.
    pub fn interpolate(&self, mut entries: Vec<u32>, budget: &Budget) -> Result<Vec<u32>, Stop> {
        let (field, total) = (self.field, entries.len());
        budget.spend(lane_work(total * (self.count() + 32)))?;
        let (width, mut newton, mut sums) = (total / self.count(), vec![0; total], Vec::new());
        let shifts = || self.kernel.iter().zip((0..).step_by(width));
        self.scale_rows(&mut entries, 0);
        field.combine(&mut newton, &mut sums, shifts().map(|(&factor, shift)| (factor, shift, &entries[..])));
        self.scale_rows(&mut newton, 1);
        field.combine(&mut entries, &mut sums, shifts().map(|(&factor, shift)| (factor, 0, &newton[shift..])));
        self.scale_rows(&mut entries, 2);
        Ok(transposed(&entries, width))
    }

    fn scale_rows(&self, entries: &mut [u32], stage: usize) {
        match entries.len() / self.count() {
            1 => self.field.multiply(entries, &self.scales[stage]),
            width => entries
                .chunks_exact_mut(width)
                .zip(&self.scales[stage])
                .for_each(|(row, &factor)| self.field.scale(row, factor)),
        }
    }
}
