//! Dense evaluation and interpolation modulo a prime: the frame of modular resultants, gcds and factoring.
//!
//! A polynomial is a flat array with one axis for each parameter, and the main variable innermost.

use super::field::{Field, wide};
use super::{Monomial, Poly, Power, Var};
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

/// The most entries that a dense array may have.
pub const MAX_ENTRIES: u64 = 1 << 22;

/// The axes of a dense array, outermost first: each variable with its highest exponent.
#[derive(Clone)]
pub struct Shape(pub Vec<Power>);

impl Shape {
    /// The shape that holds `poly`.
    pub fn of(poly: &Poly, parameters: &[Var], main: Var) -> Shape {
        Shape(parameters.iter().chain([&main]).map(|&var| Power { var, exponent: poly.degree(var) }).collect())
    }

    pub fn entries(&self) -> u64 {
        self.0.iter().fold(1, |product, axis| product.saturating_mul(u64::from(axis.exponent) + 1))
    }

    pub fn length(&self, axis: usize) -> usize {
        self.0[axis].exponent as usize + 1
    }

    pub fn index(&self, monomial: &Monomial) -> usize {
        self.0.iter().fold(0, |index, axis| index * (axis.exponent as usize + 1) + monomial.degree(axis.var) as usize)
    }

    pub fn image(&self, poly: &Poly, field: Field, budget: &Budget) -> Result<Vec<u64>, Stop> {
        budget.spend(self.entries() / 16 + poly.terms().len() as u64 * (2 + u64::from(poly.height()) / 160))?;
        let mut entries = vec![0; self.entries() as usize];
        for (monomial, coefficient) in poly.terms() {
            entries[self.index(monomial)] = field.element(coefficient);
        }
        Ok(entries)
    }

    pub fn poly(&self, entries: &[Int]) -> Poly {
        let mut terms = Vec::new();
        let mut powers = self.0.clone();
        for (mut index, coefficient) in entries.iter().enumerate().rev().filter(|entry| !entry.1.is_zero()) {
            for (axis, power) in powers.iter_mut().enumerate().rev() {
                *power = Power { var: self.0[axis].var, exponent: (index % self.length(axis)) as u32 };
                index /= self.length(axis);
            }
            powers.sort_unstable_by(|a, b| b.cmp(a));
            terms.push((Monomial::from_falling(powers.iter().copied()), coefficient.clone()));
        }
        Poly::from_terms(terms)
    }
}

/// Sets the outermost variable of `entries`, which has `rows` exponents, to `point`.
pub fn evaluate(field: Field, entries: &[u64], rows: usize, point: u64, value: &mut Vec<u64>) {
    let width = entries.len() / rows;
    let (mut rest, top) = entries.split_at(entries.len() - width);
    value.clear();
    value.extend_from_slice(top);
    // Horner's rule, three rows to a reduction.
    if rows > 3 {
        let square = field.mul(point, point);
        let cube = field.mul(square, point);
        while rest.len() >= 3 * width {
            let (lower, block) = rest.split_at(rest.len() - 3 * width);
            let columns = block.iter().zip(&block[width..]).zip(&block[2 * width..]);
            for (sum, ((&a, &b), &c)) in value.iter_mut().zip(columns) {
                *sum = field.add(a, field.reduce(wide(b, point) + wide(c, square) + wide(*sum, cube)));
            }
            rest = lower;
        }
    }
    for row in rest.rchunks_exact(width) {
        value.iter_mut().zip(row).for_each(|(sum, &term)| *sum = field.add(term, field.mul(*sum, point)));
    }
}

/// Consecutive field elements from a random start, at which one parameter is evaluated.
pub struct Nodes {
    pub points: Vec<u64>,
    inverse_factorials: Vec<u64>,
}

impl Nodes {
    pub fn new(field: Field, count: usize, random: &mut fastrand::Rng) -> Nodes {
        let step = |&point: &u64| Some(field.add(point, field.one));
        let points = std::iter::successors(Some(random.u64(..field.prime)), step).take(count).collect();
        let mut inverse_factorials = vec![field.one; count];
        for at in 1..count {
            inverse_factorials[at] = field.mul(inverse_factorials[at - 1], field.word(at as u64));
        }
        field.invert_all(&mut inverse_factorials);
        Nodes { points, inverse_factorials }
    }

    /// Turns one row of values for each node into one row of coefficients for each exponent, by Newton's
    /// forward differences.
    pub fn interpolate(&self, field: Field, rows: &mut [u64], budget: &Budget) -> Result<(), Stop> {
        let count = self.points.len();
        let width = rows.len() / count;
        let mut column = vec![0; count];
        for first in 0..width {
            // The column runs from the last node to the first, so that each pass reads ahead of its writes.
            column.iter_mut().rev().zip(rows[first..].iter().step_by(width)).for_each(|(to, &from)| *to = from);
            if column.iter().all(|&value| value == 0) {
                continue;
            }
            for end in (1..count).rev() {
                budget.spend(1 + end as u64 / 16)?;
                (0..end).for_each(|at| column[at] = field.sub(column[at], column[at + 1]));
            }
            column.reverse();
            column.iter_mut().zip(&self.inverse_factorials).for_each(|(a, &b)| *a = field.mul(*a, b));
            let degree = column.iter().rposition(|&value| value != 0).unwrap_or(0);
            for (start, &point) in self.points[..degree].iter().enumerate().rev() {
                budget.spend(1 + (degree - start) as u64 / 6)?;
                (start..degree).for_each(|at| column[at] = field.sub(column[at], field.mul(column[at + 1], point)));
            }
            rows[first..].iter_mut().step_by(width).zip(&column).for_each(|(to, &from)| *to = from);
        }
        Ok(())
    }
}

/// A vector of polynomials in the parameters, known only through its values.
pub struct Interpolation<'a, F> {
    pub field: Field,
    pub shapes: &'a [Shape],
    /// Given the inputs at a point, as polynomials in the main variable, writes numerators of the values and
    /// returns their denominator, or `None` if the point is degenerate.
    pub value: F,
    pub value_work: u64,
    pub budget: &'a Budget,
}

impl<F: FnMut(&mut [Vec<u64>], &mut [u64]) -> Option<u64>> Interpolation<'_, F> {
    /// The dense array of the given shape, or `None` if a point was degenerate.
    pub fn run(
        &mut self,
        inputs: &[&Poly],
        shape: &Shape,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Vec<u64>>, Stop> {
        let field = self.field;
        let images = self.shapes.iter().zip(inputs).map(|(shape, input)| shape.image(input, field, self.budget));
        let mut images = images.collect::<Result<Vec<_>, _>>()?;
        let nodes: Vec<Nodes> =
            (0..shape.0.len() - 1).map(|axis| Nodes::new(field, shape.length(axis), random)).collect();
        let mut entries = vec![0; shape.entries() as usize];
        let Some(denominator) = self.fill(&nodes, 0, &mut images, &mut entries)? else { return Ok(None) };
        if denominator != field.one {
            field.scale(&mut entries, field.invert(denominator));
        }
        Ok(Some(entries))
    }

    /// Writes numerators and returns their common denominator, so that only the caller inverts.
    fn fill(
        &mut self,
        nodes: &[Nodes],
        axis: usize,
        inputs: &mut [Vec<u64>],
        out: &mut [u64],
    ) -> Result<Option<u64>, Stop> {
        let field = self.field;
        let Some(line) = nodes.get(axis) else {
            self.budget.spend(self.value_work)?;
            return Ok((self.value)(inputs, out));
        };
        let width = out.len() / line.points.len();
        let mut values = vec![Vec::new(); inputs.len()];
        let mut denominators = Vec::with_capacity(line.points.len());
        let mut product = field.one;
        for (&point, row) in line.points.iter().zip(out.chunks_mut(width)) {
            for ((input, shape), value) in inputs.iter().zip(self.shapes).zip(&mut values) {
                self.budget.spend(2 + input.len() as u64 / 8)?;
                evaluate(field, input, shape.length(axis), point, value);
            }
            let Some(denominator) = self.fill(nodes, axis + 1, &mut values, row)? else { return Ok(None) };
            denominators.push((product, denominator));
            product = field.mul(product, denominator);
        }
        let mut later = field.one;
        for (&(earlier, denominator), row) in denominators.iter().zip(out.chunks_mut(width)).rev() {
            field.scale(row, field.mul(earlier, later));
            later = field.mul(later, denominator);
        }
        line.interpolate(field, out, self.budget)?;
        Ok(Some(product))
    }
}
