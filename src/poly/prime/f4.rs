//! Gröbner bases in few variables, by reducing all S-polynomials of one degree as the rows of a matrix (Faugère, "A new
//! efficient algorithm for computing Gröbner bases (F4)", 1999). The order is graded reverse lexicographic.

use super::{Poly, PrimeField};
use crate::base::budget::{Budget, Stop};
use crate::poly::{Monomial, Power, Var};
use crate::{HashMap, HashSet};

pub const MAX_VARS: usize = 15;
/// Twice this leaves the high bit of a byte free.
pub const MAX_DEGREE: u32 = 63;
const HIGH_BITS: u128 = u128::from_le_bytes([0x80; 16]);
const EXPONENTS: u128 = u128::MAX >> 8;
/// This many rows are reduced together, so that each pivot is read once for all, and the loop becomes vector code.
const LANES: usize = 8;

/// A byte for the exponent of each variable, and the highest for the degree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Packed(u128);

impl Packed {
    pub fn of(monomial: &Monomial) -> Packed {
        let exponents = monomial.powers().iter().map(|power| u128::from(power.exponent) << (8 * power.var));
        Packed(exponents.sum::<u128>() | u128::from(monomial.total_degree()) << 120)
    }

    fn unpacked(self) -> Monomial {
        let bytes = self.0.to_le_bytes();
        Monomial::from_falling((0..MAX_VARS).rev().map(|at| Power { var: at as Var, exponent: bytes[at].into() }))
    }

    /// Greater monomials have greater keys.
    pub fn key(self) -> u128 {
        self.0 ^ EXPONENTS
    }

    fn degree(self) -> u32 {
        (self.0 >> 120) as u32
    }

    fn times(self, other: Packed) -> Packed {
        Packed(self.0 + other.0)
    }

    fn over(self, divisor: Packed) -> Packed {
        Packed(self.0 - divisor.0)
    }

    fn divides(self, multiple: Packed) -> bool {
        (multiple.0 | HIGH_BITS).wrapping_sub(self.0) & HIGH_BITS == HIGH_BITS
    }

    fn lcm(self, other: Packed) -> Packed {
        let (a, b) = (self.0.to_le_bytes(), other.0.to_le_bytes());
        let mut bytes: [u8; 16] = std::array::from_fn(|at| a[at].max(b[at]));
        bytes[MAX_VARS] = bytes[..MAX_VARS].iter().sum();
        Packed(u128::from_le_bytes(bytes))
    }
}

/// A monic polynomial, the lead first.
struct Generator<E> {
    monomials: Vec<Packed>,
    coefficients: Vec<E>,
}

/// Terms in the order of this module.
type Sorted<E> = Vec<(Monomial, E)>;

/// The multiple of a generator that has this lead.
type Multiple = (Packed, usize);

/// A monic row. The columns rise, and stand for falling monomials.
struct Row<'a, E: Clone> {
    columns: Vec<u32>,
    coefficients: std::borrow::Cow<'a, [E]>,
}

struct Basis<'a, F: PrimeField> {
    field: &'a F,
    budget: &'a Budget,
    generators: Vec<Generator<F::Element>>,
    /// The generators whose leads no later one divides.
    minimal: Vec<Multiple>,
    /// Each with its least common multiple. An input that waits for its degree is paired with itself.
    pairs: Vec<(Packed, [usize; 2])>,
}

/// A basis of polynomials in the first variables, which are not zero. Each element is monic, and has its lead first.
pub(super) fn basis<F: PrimeField>(
    field: &F,
    polys: &[Poly<F::Element>],
    budget: &Budget,
) -> Result<Vec<Sorted<F::Element>>, Stop> {
    let mut basis = Basis { field, budget, generators: Vec::new(), minimal: Vec::new(), pairs: Vec::new() };
    for poly in polys {
        let mut terms: Vec<_> = poly.terms().iter().map(|term| (Packed::of(&term.0), &term.1)).collect();
        terms.sort_unstable_by_key(|term| !term.0.key());
        let scale = field.inverse(terms[0].1);
        basis.pairs.push((terms[0].0, [basis.generators.len(); 2]));
        let (monomials, coefficients) = terms.iter().map(|term| (term.0, field.mul(term.1, &scale))).unzip();
        basis.generators.push(Generator { monomials, coefficients });
    }
    while let Some(degree) = basis.pairs.iter().map(|pair| pair.0.degree()).min() {
        if degree > MAX_DEGREE {
            return Err(Stop::Incomplete("the degree of a basis is too high"));
        }
        for generator in basis.reduce_pairs(degree)? {
            basis.insert(generator)?;
        }
    }
    let terms = |&(_, index): &Multiple| {
        let Generator { monomials, coefficients } = &basis.generators[index];
        monomials.iter().map(|monomial| monomial.unpacked()).zip(coefficients.iter().cloned()).collect()
    };
    Ok(basis.minimal.iter().map(terms).collect())
}

impl<F: PrimeField> Basis<'_, F> {
    /// Updates the pairs as Gebauer and Möller do. No lead of the basis divides the new one.
    fn insert(&mut self, generator: Generator<F::Element>) -> Result<(), Stop> {
        let (lead, index) = (generator.monomials[0], self.generators.len());
        self.generators.push(generator);
        self.budget.spend((self.pairs.len() / 3 + 5 * self.minimal.len()) as u64)?;
        if lead.degree() == 0 {
            (self.pairs, self.minimal) = (Vec::new(), vec![(lead, index)]);
            return Ok(());
        }
        self.pairs.retain(|&(lcm, pair)| {
            pair[0] == pair[1]
                || !lead.divides(lcm)
                || pair.iter().any(|&old| self.generators[old].monomials[0].lcm(lead) == lcm)
        });
        let pair = |&(old, other): &Multiple| (old.lcm(lead), old.lcm(lead) != old.times(lead), other);
        let mut new: Vec<(Packed, bool, usize)> = self.minimal.iter().map(pair).collect();
        new.sort_unstable_by_key(|&(lcm, is_needed, other)| (lcm.key(), is_needed, other));
        let mut kept: Vec<Packed> = Vec::new();
        for (lcm, is_needed, other) in new {
            if !kept.iter().any(|lower| lower.divides(lcm)) {
                kept.push(lcm);
                self.pairs.extend(is_needed.then_some((lcm, [other, index])));
            }
        }
        self.minimal.retain(|old| !lead.divides(old.0));
        self.minimal.push((lead, index));
        Ok(())
    }

    /// The new generators that the pairs of this degree give, by falling lead.
    fn reduce_pairs(&mut self, degree: u32) -> Result<Vec<Generator<F::Element>>, Stop> {
        let pairs = self.pairs.extract_if(.., |pair| pair.0.degree() == degree);
        let mut multiples: Vec<Multiple> = pairs.flat_map(|(lcm, pair)| pair.map(|index| (lcm, index))).collect();
        multiples.sort_unstable_by_key(|&(lead, index)| (lead.key(), index));
        multiples.dedup();
        let (monomials, reducers) = self.preprocess(&multiples)?;
        let columns: HashMap<Packed, u32> = monomials.iter().copied().zip(0..).collect();
        let row = |&(lead, index): &Multiple| {
            let Generator { monomials, coefficients } = &self.generators[index];
            let shift = lead.over(monomials[0]);
            self.budget.spend(monomials.len() as u64).map(|()| Row {
                columns: monomials.iter().map(|monomial| columns[&monomial.times(shift)]).collect(),
                coefficients: coefficients.into(),
            })
        };
        let mut pivots: Vec<Option<Row<F::Element>>> = monomials.iter().map(|_| None).collect();
        for (&lead, &index) in &reducers {
            pivots[columns[&lead] as usize] = Some(row(&(lead, index))?);
        }
        multiples.retain(|(lead, index)| reducers.get(lead) != Some(index));
        let mut found = Vec::new();
        for batch in multiples.chunks(LANES) {
            let rows = batch.iter().map(row).collect::<Result<Vec<_>, _>>()?;
            self.reduce_rows(&rows, &mut pivots, &mut found)?;
        }
        found.sort_unstable();
        let generator = |Row { columns, coefficients }: Row<F::Element>| Generator {
            monomials: columns.iter().map(|&column| monomials[column as usize]).collect(),
            coefficients: coefficients.into_owned(),
        };
        Ok(found.into_iter().filter_map(|column| pivots[column].take()).map(generator).collect())
    }

    /// The falling monomials that the reduction may meet, and a generator for each that a lead divides.
    fn preprocess(&self, multiples: &[Multiple]) -> Result<(Vec<Packed>, HashMap<Packed, usize>), Stop> {
        let (mut seen, mut reducers, mut pending) = (HashSet::default(), HashMap::default(), multiples.to_vec());
        while let Some((lead, index)) = pending.pop() {
            let monomials = &self.generators[index].monomials;
            self.budget.spend(monomials.len() as u64)?;
            for monomial in monomials.iter().map(|monomial| monomial.times(lead.over(monomials[0]))) {
                if seen.insert(monomial) {
                    self.budget.spend(self.minimal.len() as u64 / 8)?;
                    let divisors = self.minimal.iter().filter(|old| old.0.divides(monomial)).map(|old| old.1);
                    if let Some(shortest) = divisors.min_by_key(|&old| self.generators[old].monomials.len()) {
                        reducers.insert(monomial, shortest);
                        pending.push((monomial, shortest));
                    }
                }
            }
        }
        let mut monomials: Vec<Packed> = seen.into_iter().collect();
        monomials.sort_unstable_by_key(|monomial| !monomial.key());
        Ok((monomials, reducers))
    }

    /// Reduces up to `LANES` rows. Each that does not vanish becomes a pivot, and its column is listed in `found`.
    fn reduce_rows(
        &self,
        rows: &[Row<F::Element>],
        pivots: &mut [Option<Row<F::Element>>],
        found: &mut Vec<usize>,
    ) -> Result<(), Stop> {
        let (field, one) = (self.field, self.field.one());
        let mut sums: Vec<[F::Sum; LANES]> = vec![Default::default(); pivots.len()];
        for (lane, row) in rows.iter().enumerate() {
            for (&column, coefficient) in row.columns.iter().zip(&*row.coefficients) {
                field.accumulate(&mut sums[column as usize][lane], coefficient, &one);
            }
        }
        let mut rests: Vec<(u32, [F::Element; LANES])> = Vec::new();
        for (column, pivot) in pivots.iter().enumerate() {
            if sums[column].iter().all(|sum| *sum == F::Sum::default()) {
                continue;
            }
            let entries = std::mem::take(&mut sums[column]).map(|sum| field.total(sum));
            let Some(pivot) = pivot else {
                rests.push((column as u32, entries));
                continue;
            };
            let factors = entries.map(|entry| field.neg(&entry));
            self.budget.spend(4 + pivot.columns.len() as u64 * (1 + 4 * LANES as u64 * field.work()) / 4)?;
            for (&column, coefficient) in pivot.columns.iter().zip(&*pivot.coefficients).skip(1) {
                let sums = &mut sums[column as usize];
                for lane in 0..LANES {
                    field.accumulate(&mut sums[lane], &factors[lane], coefficient);
                }
            }
        }
        // What is left is free of the old pivots, and the rows only have to be reduced by each other.
        for lane in 0..rows.len() {
            let Some(first) = rests.iter().position(|rest| !field.is_zero(&rest.1[lane])) else { continue };
            self.budget.spend(rests.len() as u64 * (1 + LANES as u64 * field.work()))?;
            let (leads, scale) = (rests[first].1.clone(), field.inverse(&rests[first].1[lane]));
            let (mut columns, mut coefficients) = (Vec::new(), Vec::new());
            for (column, entries) in rests.iter_mut().filter(|rest| !field.is_zero(&rest.1[lane])) {
                let coefficient = field.mul(&entries[lane], &scale);
                for (entry, lead) in entries.iter_mut().zip(&leads).skip(lane + 1) {
                    *entry = field.add(entry, &field.neg(&field.mul(lead, &coefficient)));
                }
                columns.push(*column);
                coefficients.push(coefficient);
            }
            found.push(rests[first].0 as usize);
            pivots[rests[first].0 as usize] = Some(Row { columns, coefficients: coefficients.into() });
        }
        Ok(())
    }
}
