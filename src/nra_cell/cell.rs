//! Levelwise construction of one cell around the sample (Nalbach et al., 2024), with linear under-approximation
//! of its boundaries (Promies, Nalbach and Ábrahám, 2024).

use std::collections::BTreeMap;

use super::CellApprox;
use super::constraint::{Constraint, RootIndex, Subject};
use super::polys::{Derived, PolyId};
use super::sample::Sample;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Rational, Signs};
use crate::poly::{Poly, RealRoot, UPoly, Var, between, shortest_between};

/// The most bits in the denominator of a bound that [`CellApprox::Dynamic`] puts in.
const MAX_DENOMINATOR_BITS: u32 = 16;
/// The cells that one search approximates. Separators get more: they apply at the low degrees that most lemmas have.
const MAX_DYNAMIC_CELLS: u64 = 100;
const MAX_SIMPLE_CELLS: u64 = 50;
const MAX_SEPARATED_CELLS: u64 = 1000;

/// What must not change over the cell. The two differ only for a polynomial that vanishes at the sample.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Invariant {
    Sign,
    /// The order of vanishing.
    Order,
}

impl CellApprox {
    /// The least degree of a boundary that is approximated, after so many cells have been. Without the cap,
    /// ever thinner cells could approach a boundary for ever.
    pub(super) fn min_degree(self, approximated: u64) -> u32 {
        match self {
            // Below degree 3 a bound needs no root constraint, and its resultants have closed forms.
            CellApprox::Dynamic if approximated < MAX_DYNAMIC_CELLS => 3 + approximated as u32 / 5,
            CellApprox::Simple if approximated < MAX_SIMPLE_CELLS => 5,
            _ => u32::MAX,
        }
    }

    /// The same for the total degree of a resultant that a [`Cell::separator`] saves.
    fn min_resultant_degree(self, approximated: u64) -> u32 {
        if self == CellApprox::Dynamic && approximated < MAX_SEPARATED_CELLS {
            4 + approximated as u32 / 20
        } else {
            u32::MAX
        }
    }
}

/// A region around the sample, as constraints that hold there. Some are given outright, and the others come
/// from projecting the polynomials that must be invariant.
pub struct Cell<'a> {
    pub sample: &'a mut Sample,
    pub budget: &'a Budget,
    constraints: Vec<Constraint>,
    /// The irreducible polynomials not yet projected, by the rank of their last variable.
    pub(super) pending: BTreeMap<usize, Vec<PolyId>>,
    pub(super) invariants: HashMap<PolyId, Invariant>,
    approx: CellApprox,
    approximated_before: u64,
    approximated: bool,
}

/// A finished cell.
pub struct Region {
    pub constraints: Vec<Constraint>,
    pub projected: bool,
    pub approximated: bool,
}

impl<'a> Cell<'a> {
    pub fn new(sample: &'a mut Sample, approx: CellApprox, approximated: u64, budget: &'a Budget) -> Cell<'a> {
        Cell {
            sample,
            budget,
            constraints: Vec::new(),
            pending: BTreeMap::new(),
            invariants: HashMap::default(),
            approx,
            approximated_before: approximated,
            approximated: false,
        }
    }

    pub fn derive(&mut self, poly: PolyId, how: Derived, var: Var) -> Result<PolyId, Stop> {
        self.sample.polys.derive(poly, how, var, self.budget)
    }

    pub fn degree(&self, poly: PolyId, var: Var) -> u32 {
        self.sample.polys.degree(poly, var)
    }

    pub fn sign(&mut self, poly: PolyId) -> Result<i32, Stop> {
        self.sample.product_sign(poly, self.budget)
    }

    pub fn leading_sign(&mut self, poly: PolyId, var: Var) -> Result<i32, Stop> {
        let leading = self.derive(poly, Derived::Leading, var)?;
        self.sign(leading)
    }

    /// The polynomial without the leading terms in `var` that vanish at the sample. The constant term stays.
    pub fn effective(&mut self, mut poly: PolyId, var: Var) -> Result<PolyId, Stop> {
        while self.degree(poly, var) > 0 && self.leading_sign(poly, var)? == 0 {
            poly = self.derive(poly, Derived::Reductum, var)?;
        }
        Ok(poly)
    }

    /// Adds constraints on the factors that keep the polynomial's sign among `signs`, as it is at the sample.
    pub fn require(&mut self, poly: PolyId, signs: Signs) -> Result<(), Stop> {
        let sign = self.sign(poly)?;
        if !signs.contains(sign) {
            return Err(Stop::Incomplete("internal error: a cell misses its sample"));
        }
        let (weak, factors) = (signs.contains(0), self.sample.polys.factors(poly, self.budget)?);
        let mut factors = factors
            .iter()
            .map(|&(factor, count)| Ok((factor, count, self.sample.sign(factor, self.budget)?)))
            .collect::<Result<Vec<_>, Stop>>()?;
        if sign == 0 {
            factors.sort_by_key(|&(factor, _, sign)| (sign != 0, self.sample.rank(factor)));
            let Some(&(vanishing, count, _)) = factors.first() else { return Ok(()) };
            let others = factors[1..]
                .iter()
                .fold(self.sample.polys.get(poly).leading_sign(), |all, part| all * part.2.pow(part.1));
            // One side of a simple zero may be allowed too.
            let side = [1, -1].into_iter().find(|side| others != 0 && count % 2 == 1 && signs.contains(side * others));
            let Some(side) = side else {
                self.constraints.push(Constraint::on_poly(vanishing, Signs::EQ));
                return Ok(());
            };
            factors[0].2 = side;
        }
        for (factor, count, sign) in factors {
            let any_side = count % 2 == 0 || (signs.contains(1) && signs.contains(-1));
            if !(any_side && weak) {
                self.constraints
                    .push(Constraint::on_poly(factor, if any_side { Signs::NE } else { Signs::towards(sign, weak) }));
            }
        }
        Ok(())
    }

    /// Adds constraints that fix the polynomial's sign, and returns that.
    pub fn fix_sign(&mut self, poly: PolyId) -> Result<i32, Stop> {
        let sign = self.sign(poly)?;
        self.require(poly, Signs::only(sign))?;
        Ok(sign)
    }

    /// Has the cell keep the polynomial invariant.
    pub fn keep(&mut self, poly: PolyId, invariant: Invariant) -> Result<(), Stop> {
        if invariant == Invariant::Order && self.sample.polys.get(poly).is_zero() {
            return Err(Stop::Incomplete("a polynomial is too large to factor"));
        }
        let mut factors: Vec<PolyId> =
            self.sample.polys.factors(poly, self.budget)?.iter().map(|part| part.0).collect();
        if invariant == Invariant::Sign && factors.len() > 1 {
            factors.sort_by_key(|&factor| self.sample.rank(factor));
            for at in 0..factors.len() {
                if self.sample.sign(factors[at], self.budget)? == 0 {
                    factors = vec![factors[at]];
                    break;
                }
            }
        }
        for factor in factors {
            let known = self.invariants.entry(factor).or_insert_with(|| {
                self.pending.entry(self.sample.rank(factor)).or_default().push(factor);
                invariant
            });
            *known = invariant.max(*known);
        }
        Ok(())
    }

    /// Has the roots in `var` of an irreducible polynomial keep their number and multiplicities.
    pub fn keep_delineable(&mut self, poly: PolyId, var: Var) -> Result<(), Stop> {
        if self.sample.polys.degrees(poly).len() == 1 {
            return Ok(());
        }
        let mut rest = poly;
        loop {
            let leading = self.derive(rest, Derived::Leading, var)?;
            self.keep(leading, Invariant::Sign)?;
            if self.degree(rest, var) == 0 {
                return Ok(());
            }
            if self.sign(leading)? != 0 {
                break;
            }
            rest = self.derive(rest, Derived::Reductum, var)?;
        }
        if self.degree(poly, var) > 1 {
            let discriminant = self.derive(poly, Derived::Discriminant, var)?;
            self.keep(discriminant, Invariant::Order)?;
        }
        Ok(())
    }

    /// Has `other` keep its sign along each root of the delineable `poly`.
    pub fn keep_apart(&mut self, poly: PolyId, other: PolyId, var: Var) -> Result<(), Stop> {
        if poly == other || [poly, other].iter().all(|&id| self.sample.polys.degrees(id).len() == 1) {
            return Ok(());
        }
        let resultant = self.derive(poly.min(other), Derived::Resultant(poly.max(other)), var)?;

        // Along the root of a linear polynomial, the resultant is the other's value times a fixed sign.
        let substitutes = self.degree(poly, var) == 1 && self.leading_sign(poly, var)? != 0;
        self.keep(resultant, if substitutes { Invariant::Sign } else { Invariant::Order })
    }

    /// The irreducible polynomials that are to be invariant.
    pub fn kept(&self) -> impl Iterator<Item = (PolyId, Invariant)> {
        self.invariants.iter().map(|(&poly, &invariant)| (poly, invariant))
    }

    /// Projects level by level, from the last variable down, and describes each level's interval.
    pub fn finish(mut self) -> Result<Region, Stop> {
        while let Some((&rank, _)) = self.pending.last_key_value() {
            let (var, mut level) = (self.sample.order()[rank], self.level(rank)?);
            debug_assert!(self.pending.keys().all(|&lower| lower < rank), "a level leaves only lower ones");
            // The sign of the variable less each bound. A section has the same bound twice.
            let sides: &[i32] = if level.is_section { &[0] } else { &[1, -1] };
            for (end, &side) in level.ends.iter_mut().zip(sides) {
                let Some(bound) = end else { continue };
                if side != 0 && self.degree(bound.poly, var) >= self.approx.min_degree(self.approximated_before) {
                    bound.poly = self.approximate(&bound.root, var, side > 0)?.unwrap_or(bound.poly);
                }
                self.describe(bound.poly, var, side)?;
            }
            self.project(&level, var)?;
        }
        self.constraints.sort_unstable();
        self.constraints.dedup();
        Ok(Region {
            constraints: self.constraints,
            projected: !self.invariants.is_empty(),
            approximated: self.approximated,
        })
    }

    /// A constant bound strictly between the sample's value and a root. Its resultants are mere substitutions.
    fn approximate(&mut self, root: &RealRoot, var: Var, is_lower: bool) -> Result<Option<PolyId>, Stop> {
        let value = self.sample.value(var).as_root();
        let (low, high) = if is_lower { (root, value) } else { (value, root) };
        let constant = if self.approx == CellApprox::Simple {
            between(low, high, self.budget)?
        } else {
            // In the eighth of the gap that is next to the root, so that the cell loses little.
            let (low, high) = low.gap(high, self.budget)?;
            let reach = (&high - &low) / Rational::from(8);
            if is_lower { shortest_between(&low, &(&low + reach)) } else { shortest_between(&(&high - reach), &high) }
        };
        Ok(self.linear_bound(&constant, var))
    }

    /// The polynomial with this root, as an approximation.
    fn linear_bound(&mut self, constant: &Rational, var: Var) -> Option<PolyId> {
        // A long constant means that samples are creeping up to a root, and its powers would be costly too.
        if self.approx == CellApprox::Dynamic && constant.denominator().bits() > MAX_DENOMINATOR_BITS {
            return None;
        }
        self.approximated = true;
        Some(self.sample.polys.intern(Poly::from_univariate(&UPoly::with_root(constant), var)))
    }

    /// A polynomial whose root is a constant between two roots of the pair, if their resultant is predicted to be
    /// costly. To keep each root on its side of that takes only substitutions.
    pub fn separator(
        &mut self,
        pair: [PolyId; 2],
        low: &RealRoot,
        high: &RealRoot,
        var: Var,
    ) -> Result<Option<PolyId>, Stop> {
        let [(m, p), (n, q)] = pair.map(|poly| (self.degree(poly, var), self.sample.polys.get(poly).total_degree()));
        // The bound on the total degree of a resultant, for degrees `m` and `n` in the variable and `p` and `q` in all.
        let predicted = m * q + n * p - m * n;
        let is_costly = predicted > p.max(q)
            && predicted >= self.approx.min_resultant_degree(self.approximated_before)
            && pair.iter().all(|&poly| self.sample.polys.degrees(poly).len() > 1);
        if !is_costly || low.compare(high, self.budget)?.is_ge() {
            return Ok(None);
        }
        let (low, high) = low.gap(high, self.budget)?;
        let margin = (&high - &low) / Rational::from(4);
        Ok(self.linear_bound(&shortest_between(&(&low + &margin), &(&high - &margin)), var))
    }

    /// Adds that the variable is at a root of the delineable polynomial, if `side` is 0, or on that side of the nearest.
    ///
    /// Up to degree 2, the signs of the polynomial and its derivative say that. Unlike root constraints, these are of use
    /// in every variable order.
    fn describe(&mut self, poly: PolyId, var: Var, side: i32) -> Result<(), Stop> {
        let effective = self.effective(poly, var)?;
        let degree = self.degree(effective, var);
        if degree > 2 {
            let line = self.sample.line(poly, var, self.budget)?;
            let index = line.locate(self.sample.value(var).as_root(), self.budget)?.0 as u32 - u32::from(side > 0);
            let subject = Subject { poly, root: Some(RootIndex { var, index }) };
            self.constraints.push(Constraint { subject, signs: Signs::only(side) });
            return Ok(());
        }
        let sign = self.fix_sign(poly)?;
        if degree == 2 && sign != -self.leading_sign(effective, var)? {
            let derivative = self.derive(effective, Derived::Derivative, var)?;
            self.fix_sign(derivative)?;
        }
        Ok(())
    }
}
