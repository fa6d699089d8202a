//! Finds integer directions in which the constraints leave few values, by lattice reduction (Lenstra's idea).
//!
//! Branching on one unknown of 2^64 values gets nowhere, while a combination of two quotients may have only two.
//! Any integer direction is sound to branch on, so nothing here can cause a wrong answer.

use super::linear::{Linear, Unknown};
use super::system::System;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

const MAX_DIMENSION: usize = 24;
/// An equation counts as thinner than a slab of width 1 by this many bits.
const EQUATION_BITS: u32 = 8;
/// The width that is assumed of an unknown that lacks a bound.
const UNBOUNDED_BITS: u32 = 40;

/// Forms, each with the bits of the width of its range.
type Slabs = Vec<(usize, u32)>;

#[derive(Default)]
pub(super) struct Directions {
    known: HashMap<Slabs, Vec<Linear>>,
}

impl Directions {
    /// A basis of the integer directions around an unknown, the thinnest first. Where the unknown is fractional,
    /// so is one of them.
    pub fn around(&mut self, system: &System, start: Unknown, budget: &Budget) -> Result<&[Linear], Stop> {
        budget.spend(100 * system.forms.len() as u64)?;
        let (mut unknowns, mut slabs) = neighbourhood(system, start);
        unknowns.sort_unstable();
        slabs.sort_unstable();
        if !self.known.contains_key(&slabs) {
            let duals = reduce(gram_matrix(system, &unknowns, &slabs), budget)?;
            let direction = |row: Vec<Int>| Linear::collect(unknowns.iter().copied().zip(row).collect(), Int::ZERO);
            self.known.insert(slabs.clone(), duals.into_iter().rev().map(direction).collect());
        }
        Ok(&self.known[&slabs])
    }
}

/// The unfixed unknowns that thin slabs connect to the start, and those slabs with the unknowns' own ranges.
fn neighbourhood(system: &System, start: Unknown) -> (Vec<Unknown>, Slabs) {
    let span = |&form: &usize| system.current_span(form).unwrap_or_else(|| Int::power_of_two(UNBOUNDED_BITS));
    let spans: Vec<Int> = system.own_form.iter().map(span).collect();
    let bits = |span: &Int| if span.is_zero() { 0 } else { span.bits() + EQUATION_BITS };
    let mut thin: Vec<(usize, Int)> = Vec::new();
    for (index, form) in
        system.forms.iter().enumerate().filter(|(_, form)| form.integral && !form.thresholds.is_empty())
    {
        let Some(span) = system.current_span(index) else { continue };
        let loose = form.sum.summands.iter().fold(Int::ZERO, |sum, (unknown, c)| sum + c.abs() * &spans[*unknown]);
        if &span << 2 < loose {
            thin.push((index, span));
        }
    }
    let (mut unknowns, mut slabs, mut next) = (vec![start], Slabs::new(), 0);
    while let Some(&unknown) = unknowns.get(next) {
        next += 1;
        slabs.push((system.own_form[unknown], bits(&spans[unknown])));
        thin.retain(|(form, span)| {
            let members = system.forms[*form].sum.summands.iter().map(|&(member, _)| member);
            if !members.clone().any(|member| member == unknown) {
                return true;
            }
            let new: Vec<Unknown> =
                members.filter(|member| !spans[*member].is_zero() && !unknowns.contains(member)).collect();
            if unknowns.len() + new.len() <= MAX_DIMENSION {
                unknowns.extend(new);
                slabs.push((*form, bits(span)));
            }
            false
        });
    }
    (unknowns, slabs)
}

/// The quadratic form whose unit ball is roughly the intersection of the slabs. Each unknown's own range makes it
/// positive definite.
fn gram_matrix(system: &System, unknowns: &[Unknown], slabs: &Slabs) -> Vec<Vec<Int>> {
    let widest = slabs.iter().map(|&(_, bits)| bits).max().unwrap_or(0);
    let mut gram = vec![vec![Int::ZERO; unknowns.len()]; unknowns.len()];
    for &(form, bits) in slabs {
        let summands = system.forms[form].sum.summands.iter();
        let row: Vec<_> =
            summands.filter_map(|(u, c)| Some((unknowns.binary_search(u).ok()?, c << (widest - bits)))).collect();
        for ((i, a), (j, b)) in row.iter().flat_map(|left| row.iter().map(move |right| (left, right))) {
            gram[*i][*j] += a * b;
        }
    }
    gram
}

/// Integral LLL on a Gram matrix. Returns the coordinate functions of the reduced basis, whose last is the thinnest.
pub(super) fn reduce(gram: Vec<Vec<Int>>, budget: &Budget) -> Result<Vec<Vec<Int>>, Stop> {
    let size = gram.len();
    // `minors[i]` is the Gram determinant of the first i vectors; `scaled[i][j]` is minors[j + 1] times the
    // Gram–Schmidt coefficient. Both are integers.
    let (mut scaled, mut minors) = (gram, vec![Int::ONE]);
    let cost = |number: &Int| 10 + (u64::from(number.bits()) / 64).pow(2) / 2;
    for i in 0..size {
        for j in 0..=i {
            budget.spend(j as u64 * cost(&minors[j]))?;
            for k in 0..j {
                scaled[i][j] = (&minors[k + 1] * &scaled[i][j] - &scaled[i][k] * &scaled[j][k]) / &minors[k];
            }
        }
        minors.push(scaled[i][i].clone());
    }
    let mut duals: Vec<Vec<Int>> =
        (0..size).map(|i| (0..size).map(|j| Int::from(u32::from(i == j))).collect()).collect();
    let mut k = 1;
    while k < size {
        budget.spend((2 * (size - k) as u64 + 4) * cost(&minors[k]))?;
        shorten(&mut scaled, &minors, &mut duals, k, k - 1);
        let lambda = scaled[k][k - 1].clone();
        let swapped = (&minors[k + 1] * &minors[k - 1] + &lambda * &lambda) / &minors[k];
        if &swapped << 2 >= &minors[k] * Int::from(3) {
            (0..k - 1).rev().for_each(|l| shorten(&mut scaled, &minors, &mut duals, k, l));
            k += 1;
            continue;
        }
        duals.swap(k, k - 1);
        let (lower, upper) = scaled.split_at_mut(k);
        lower[k - 1][..k - 1].swap_with_slice(&mut upper[0][..k - 1]);
        for row in &mut upper[1..] {
            let before = row[k].clone();
            row[k] = (&minors[k + 1] * &row[k - 1] - &lambda * &before) / &minors[k];
            row[k - 1] = (&swapped * before + &lambda * &row[k]) / &minors[k + 1];
        }
        minors[k] = swapped;
        k = (k - 1).max(1);
    }
    Ok(duals)
}

/// Subtracts from vector k the nearest multiple of vector l.
fn shorten(scaled: &mut [Vec<Int>], minors: &[Int], duals: &mut [Vec<Int>], k: usize, l: usize) {
    let multiple = (&scaled[k][l] + (&minors[l + 1] >> 1)).div_floor(&minors[l + 1]);
    if multiple.is_zero() {
        return;
    }
    let (lower, upper) = scaled.split_at_mut(k);
    upper[0][l] -= &multiple * &minors[l + 1];
    upper[0].iter_mut().zip(&lower[l][..l]).for_each(|(entry, other)| *entry -= &multiple * other);
    let (lower, upper) = duals.split_at_mut(k);
    lower[l].iter_mut().zip(&upper[0]).for_each(|(entry, other)| *entry += &multiple * other);
}
