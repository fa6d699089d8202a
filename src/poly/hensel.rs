//! Lifting a factor of a univariate image to a multivariate factor, modulo word-sized primes.
//!
//! Only bivariate lifts are needed. The lift along the first parameter gives the factor's image at each node
//! of that parameter; each of those is lifted along the others, and the results are interpolated. The factor is
//! scaled to have the whole polynomial's leading coefficient, which makes it unique.

use super::field::{Field, Remainders};
use super::grid::{Nodes, Shape, evaluate};
use super::modular::trimmed;
use super::{Poly, UPoly};
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

/// The normalized factor of `poly` with the given image at the anchor, where `poly`'s image is square-free and
/// keeps its degree. `None` if there is no such factor, or after bad luck.
pub fn lift_factor(
    poly: &Poly,
    shape: &Shape,
    anchor: &[Int],
    image: &UPoly,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Option<Poly>, Stop> {
    let mut factor_shape = shape.clone();
    factor_shape.0[anchor.len()].exponent = image.degree() as u32;
    let main = shape.0[anchor.len()].var;
    let max_bits = poly.height() + shape.0.iter().map(|axis| 3 * axis.exponent).sum::<u32>() + 64;
    let mut known = Remainders::default();
    let first_prime = random.usize(..4);
    for field in (first_prime..).map(Field::large) {
        let anchor: Vec<u64> = anchor.iter().map(|value| field.element(value)).collect();
        let nodes = (1..anchor.len()).map(|axis| Nodes::new(field, shape.length(axis - 1), random)).collect();
        let lifter = Lifter { field, shape, anchor, nodes, factor_length: image.degree() + 1, budget };
        let Some(entries) = lifter.lift(0, &shape.image(poly, field, budget)?, field.image(image))? else { break };
        known.add(field, &entries, budget)?;
        if known.look_complete() {
            let scaled = factor_shape.poly(known.values());
            let factor = scaled.div_exact(&scaled.content_in(main, budget)?, budget)?.normalized();
            if !factor.is_constant() && poly.checked_div(&factor, budget)?.is_some() {
                return Ok(Some(factor));
            }
        }
        if known.exact_bits() > max_bits {
            break;
        }
    }
    Ok(None)
}

struct Lifter<'a> {
    field: Field,
    shape: &'a Shape,
    anchor: Vec<u64>,
    nodes: Vec<Nodes>,
    factor_length: usize,
    budget: &'a Budget,
}

impl Lifter<'_> {
    /// The factor of `entries`, whose parameters start at `axis`, from its image at the anchor.
    fn lift(&self, axis: usize, entries: &[u64], image: Vec<u64>) -> Result<Option<Vec<u64>>, Stop> {
        let (field, rows) = (self.field, self.shape.length(axis));
        self.budget.spend(200 + entries.len() as u64 / 4)?;
        let (mut plane, mut scratch) = (Vec::new(), Vec::new());
        for row in entries.chunks(entries.len() / rows) {
            let mut row = row.to_vec();
            for inner in axis + 1..self.anchor.len() {
                evaluate(field, &row, self.shape.length(inner), self.anchor[inner], &mut scratch);
                std::mem::swap(&mut row, &mut scratch);
            }
            plane.extend(row);
        }
        let Some(factor) = self.lift_plane(plane, rows, self.anchor[axis], image)? else { return Ok(None) };
        let Some(nodes) = self.nodes.get(axis) else { return Ok(Some(factor)) };
        let mut values = Vec::new();
        for &point in &nodes.points {
            self.budget.spend(entries.len() as u64 / 8)?;
            let mut image = Vec::new();
            evaluate(field, &factor, rows, point, &mut image);
            evaluate(field, entries, rows, point, &mut scratch);
            let Some(value) = self.lift(axis + 1, &scratch, trimmed(image))? else { return Ok(None) };
            values.extend(value);
        }
        nodes.interpolate(field, &mut values, self.budget)?;
        Ok(Some(values))
    }

    /// Linear Hensel lifting in the parameter of a bivariate polynomial with so many rows.
    fn lift_plane(&self, mut plane: Vec<u64>, rows: usize, at: u64, image: Vec<u64>) -> Result<Option<Vec<u64>>, Stop> {
        let (field, width, length) = (self.field, plane.len() / rows, self.factor_length);
        self.shift(&mut plane, width, at)?;
        if image.len() != length || plane[width - 1] == 0 {
            return Ok(None);
        }
        // One order more than the factor can have exposes a false one.
        plane.resize(plane.len() + width, 0);
        let mut left = vec![field.monic(image)];
        let mut right = vec![field.div_rem(plane[..width].to_vec(), &left[0]).0];
        let Some(inverse) = field.inverse_mod(&right[0], &left[0]) else { return Ok(None) };
        for (order, row) in plane.chunks(width).enumerate().skip(1) {
            self.budget.spend(((order + 6) * (width + 6) * (length + 6)) as u64 / 12)?;
            let mut error = trimmed(row.to_vec());
            for (a, b) in left[1..].iter().zip(right[1..].iter().rev()) {
                error = field.difference(error, &field.product(a, b));
            }
            let step = field.product_mod(&field.div_rem(error.clone(), &left[0]).1, &inverse, &left[0]);
            right.push(field.div_rem(field.difference(error, &field.product(&step, &right[0])), &left[0]).0);
            left.push(step);
        }
        let mut factor = vec![0; (rows + 1) * length];
        for (order, row) in plane.chunks(width).enumerate().filter(|(_, row)| row[width - 1] != 0) {
            for (sum, term) in factor[order * length..].chunks_mut(length).zip(&left) {
                field.add_multiple(sum, term, row[width - 1]);
            }
        }
        if factor.drain(rows * length..).any(|value| value != 0) {
            return Ok(None);
        }
        self.shift(&mut factor, length, field.neg(at))?;
        Ok(Some(factor))
    }

    /// Replaces the outer variable `y` by `y + offset`.
    fn shift(&self, plane: &mut [u64], width: usize, offset: u64) -> Result<(), Stop> {
        let rows = plane.len() / width;
        for start in (0..rows - 1).rev() {
            self.budget.spend(1 + plane.len() as u64 / 10)?;
            for row in start..rows - 1 {
                let (lower, upper) = plane[row * width..].split_at_mut(width);
                self.field.add_multiple(lower, upper, offset);
            }
        }
        Ok(())
    }
}
