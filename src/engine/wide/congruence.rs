//! Proves that a polynomial is a multiple of a modulus, which may itself be a polynomial.
//!
//! This is membership in the ideal of the modulus, the definitions and the assumed equations. What is left after
//! reduction is a few carries that the program has dropped or selected by, and bounds must show that these cancel.

use super::atoms::{Atoms, Fact, Kind};
use super::polys::{
    as_atom, atoms_of, balanced, cofactor, constant_term, map_coefficients, offset, substituted, work_of,
};
use crate::base::budget::Stop;
use crate::num::Int;
use crate::poly::{Poly, Var};

/// How many atoms one proof may remove one by one. A split counts as several.
const MAX_DEPTH: u32 = 48;
const SPLIT_DEPTH: u32 = 4;
const MAX_TERMS: usize = 50_000;
/// A longer residue is no matter of a few carries.
const MAX_RESIDUE_TERMS: usize = 200;

enum Modulus {
    Constant(Int),
    /// Modulo a polynomial with a coefficient of ±1, an atom equals a polynomial in the others.
    Solved(Var, Poly),
    /// Any other, so that only zero is known for a multiple.
    Zero,
}

impl Atoms {
    /// By reduction alone.
    pub fn reduces_to_zero(&mut self, poly: &Poly, modulus: &Poly) -> Result<bool, Stop> {
        Ok(self.residue(poly.clone(), &self.modulus(modulus)?)?.is_zero())
    }

    /// By reduction, bounds and cases.
    pub fn is_multiple(&mut self, poly: &Poly, modulus: &Poly) -> Result<bool, Stop> {
        self.vanishes(poly, &self.modulus(modulus)?, MAX_DEPTH)
    }

    fn modulus(&self, modulus: &Poly) -> Result<Modulus, Stop> {
        if modulus.is_constant() {
            return Ok(Modulus::Constant(constant_term(modulus)));
        }
        let modulus = self.residue(modulus.clone(), &Modulus::Zero)?;
        let is_alone = |atom: &Var| atoms_of(&modulus).filter(|other| other == atom).count() == 1;
        let units = modulus.terms().iter().filter(|term| term.1.abs().is_one());
        let pivot = units.filter_map(|term| Some((as_atom(&term.0).filter(is_alone)?, &term.1))).next();
        Ok(pivot.map_or(Modulus::Zero, |(atom, sign)| Modulus::Solved(atom, &Poly::var(atom) - &modulus.scale(sign))))
    }

    fn vanishes(&mut self, poly: &Poly, modulus: &Modulus, depth: u32) -> Result<bool, Stop> {
        let residue = self.residue(poly.clone(), modulus)?;
        log::debug!("residue {residue:?}");
        if residue.is_constant() || residue.terms().len() > MAX_RESIDUE_TERMS {
            return Ok(residue.is_zero());
        }
        let core = smallest_associate(&residue, modulus);
        if self.is_zero(core.clone())? {
            return self.learn(core).map(|()| true);
        }
        if depth < SPLIT_DEPTH {
            return Ok(false);
        }
        let atoms = residue.degrees();
        // A dropped carry is zero at every sample.
        for atom in
            atoms.iter().map(|power| power.var).filter(|&atom| !self.get(atom).facts.is_empty()).collect::<Vec<_>>()
        {
            let Some(seen) = self.live.range(&self.get(atom).values).filter(|seen| seen.is_point()) else { continue };
            let zero = offset(&Poly::var(atom), -&seen.low);
            if self.is_zero(zero.clone())? {
                self.learn(zero)?;
                let rest = substituted(&residue, atom, &Poly::constant(seen.low), &self.budget)?;
                return self.vanishes(&rest, modulus, depth - 1);
            }
        }
        let carry = atoms.iter().map(|power| power.var).find(|&atom| self.is_boolean(atom));
        carry.map_or(Ok(false), |atom| {
            self.in_both_cases(atom, |atoms| atoms.vanishes(&residue, modulus, depth - SPLIT_DEPTH))
        })
    }

    /// Keeps a proved equation for later proofs, unless it rests on a case.
    fn learn(&mut self, zero: Poly) -> Result<(), Stop> {
        if self.open_cases == 0 { self.assume(zero, true) } else { Ok(()) }
    }

    /// By a bound on each side.
    pub fn is_zero(&mut self, poly: Poly) -> Result<bool, Stop> {
        let sampled = self.sampled(poly)?;
        if self.live.iter().any(|point| !sampled.values[point].is_zero()) {
            return Ok(false);
        }
        let (poly, is_quotient) = (sampled.poly, |atom: &Var| matches!(self.get(*atom).kind, Kind::Quotient));
        let mut units = poly.terms().iter().filter(|term| term.1.abs().is_one());
        let goals = match units.find_map(|term| Some((as_atom(&term.0).filter(is_quotient)?, &term.1))) {
            // The quotient is the only number that leaves a remainder from 0 to below the divisor.
            Some((atom, sign)) => {
                let (other, facts) = (&Poly::var(atom) - &poly.scale(sign), &self.get(atom).facts);
                let exact = facts[facts.len() - 2..].iter();
                exact.map(|fact| substituted(&fact.side.poly, atom, &other, &self.budget)).collect::<Result<_, _>>()?
            }
            None => vec![poly.clone(), -poly],
        };
        goals.into_iter().try_fold(true, |all, goal| Ok(all && self.proves(goal)?))
    }

    /// An equal polynomial, without the leading terms of the assumed equations.
    pub fn modulo_equations(&self, poly: Poly) -> Result<Poly, Stop> {
        let mut equations = self.hypotheses.iter().rev().filter(|fact| fact.is_equation);
        let rest = equations.try_fold(poly, |poly, fact| self.rewritten(poly, &fact.side.poly, &Modulus::Zero))?;
        self.settled(rest)
    }

    /// A polynomial that is congruent to this one, with the atoms that equations define written out.
    fn residue(&self, poly: Poly, modulus: &Modulus) -> Result<Poly, Stop> {
        let equations = self.hypotheses.iter().filter(|fact| fact.is_equation);
        let rules: Vec<Poly> = equations.map(|fact| self.rule(fact, modulus)).collect::<Result<_, _>>()?;
        let (mut poly, mut below) = (poly, Var::MAX);
        loop {
            poly = self.reduced(self.settled(poly)?, modulus)?;
            for rule in rules.iter().rev() {
                poly = self.rewritten(poly, rule, modulus)?;
            }
            let definition = |atom: Var| {
                let known = self.get(atom);
                known.facts.first().filter(|fact| fact.is_equation && !matches!(known.kind, Kind::Test))
            };
            let defined = atoms_of(&poly).filter(|&atom| atom < below && definition(atom).is_some()).max();
            let Some((atom, fact)) = defined.filter(|_| poly.terms().len() <= MAX_TERMS).map(|it| (it, definition(it)))
            else {
                return Ok(poly);
            };
            below = atom;
            if let Some(fact) = fact {
                poly = self.rewritten(poly, &monic(fact.side.poly.clone(), modulus), modulus)?;
            }
        }
    }

    fn rule(&self, equation: &Fact, modulus: &Modulus) -> Result<Poly, Stop> {
        let poly = self.settled(equation.side.poly.clone())?;
        Ok(monic(if let Modulus::Constant(modulus) = modulus { balanced(&poly, modulus) } else { poly }, modulus))
    }

    fn reduced(&self, poly: Poly, modulus: &Modulus) -> Result<Poly, Stop> {
        self.budget.spend(2 * work_of(&poly))?;
        match modulus {
            Modulus::Constant(modulus) => Ok(balanced(&poly, modulus)),
            Modulus::Solved(atom, image) => substituted(&poly, *atom, image, &self.budget),
            Modulus::Zero => Ok(poly),
        }
    }

    /// Subtracts multiples of a polynomial that is zero, until its leading term divides no term.
    fn rewritten(&self, mut poly: Poly, zero: &Poly, modulus: &Modulus) -> Result<Poly, Stop> {
        let Some((lead, leading)) = zero.terms().first().filter(|term| !term.0.is_one()) else { return Ok(poly) };
        loop {
            self.budget.spend(work_of(&poly))?;
            let multiplier = map_coefficients(&cofactor(&poly, lead), |_, coefficient| {
                let (quotient, remainder) = coefficient.div_rem(leading);
                if remainder.is_zero() { quotient } else { Int::ZERO }
            });
            if multiplier.is_zero() {
                return Ok(self.multilinear(poly));
            }
            poly = &poly - &multiplier.mul(zero, &self.budget)?;
            if let Modulus::Constant(modulus) = modulus {
                poly = balanced(&poly, modulus);
            }
        }
    }
}

/// The multiple whose leading coefficient is 1 modulo a constant, if there is one.
fn monic(poly: Poly, modulus: &Modulus) -> Poly {
    let (Modulus::Constant(modulus), Some((_, leading))) = (modulus, poly.terms().first()) else { return poly };
    if leading.gcd(modulus).is_one() { balanced(&poly.scale(&leading.inverse_modulo(modulus)), modulus) } else { poly }
}

/// A polynomial with small coefficients, of which the residue is a multiple. If it is zero, so is the residue.
fn smallest_associate(residue: &Poly, modulus: &Modulus) -> Poly {
    let Modulus::Constant(size) = modulus else { return residue.clone().normalized() };
    let common = residue.content().gcd(size);
    let size = size / &common;
    let poly = monic(residue.clone().div_int(&common), &Modulus::Constant(size.clone()));
    if &constant_term(&poly) << 1 > size { offset(&poly, -size) } else { poly }
}
