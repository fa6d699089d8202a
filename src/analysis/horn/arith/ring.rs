//! Arithmetic terms as polynomials modulo a prime, and back.

use crate::analysis::horn::program::State;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::residue::{Residue, Residues};
use crate::poly::{Monomial, Var};
use crate::term::{Algebra, Op, Term, Terms, Walker};

/// A higher power stands as a variable, since no invariant that we look for has such a degree.
const MAX_EXPONENT: u32 = 32;

/// Reads terms over some first variables. Each other term that is no polynomial becomes a further variable.
pub struct Ring<'a> {
    residues: Residues<'a>,
    pub leaves: Vec<Term>,
    walker: Walker<Residue>,
    budget: &'a Budget,
}

/// The residues, with a new variable for each leaf.
struct Reader<'a> {
    terms: &'a Terms,
    residues: Residues<'a>,
    leaves: &'a mut Vec<Term>,
}

fn variable(residues: Residues, index: usize) -> Residue {
    residues.term(Monomial::power(index as Var, 1), &Rational::ONE)
}

impl Algebra for Reader<'_> {
    type Poly = Residue;

    fn terms(&self) -> &Terms {
        self.terms
    }

    fn combination(&mut self, constant: Rational, parts: &[(Rational, &Residue)]) -> Result<Residue, Stop> {
        let mut sum = self.residues.term(Monomial::one(), &constant);
        for (weight, part) in parts {
            let multiple = self.residues.mul(&self.residues.term(Monomial::one(), weight), part)?;
            self.residues.add(&mut sum, &multiple, 1)?;
        }
        Ok(sum)
    }

    fn product(&mut self, left: &Residue, right: &Residue) -> Result<Option<Residue>, Stop> {
        self.residues.mul(left, right).map(Some)
    }

    fn power(&mut self, base: &Residue, exponent: u32) -> Result<Option<Residue>, Stop> {
        let one = self.residues.term(Monomial::one(), &Rational::ONE);
        let power = || (0..exponent).try_fold(one, |power, _| self.residues.mul(&power, base));
        (exponent <= MAX_EXPONENT).then(power).transpose()
    }

    fn leaf(&mut self, leaf: Term, _: &[&Residue]) -> Result<Residue, Stop> {
        self.leaves.push(leaf);
        Ok(variable(self.residues, self.leaves.len() - 1))
    }
}

impl<'a> Ring<'a> {
    pub fn new(vars: &[Term], budget: &'a Budget) -> Ring<'a> {
        let (residues, mut walker) = (Residues::new(budget), Walker::default());
        vars.iter().enumerate().for_each(|(index, &var)| walker.define(var, variable(residues, index)));
        Ring { residues, leaves: vars.to_vec(), walker, budget }
    }

    pub fn read(&mut self, terms: &Terms, root: Term) -> Result<Residue, Stop> {
        let mut reader = Reader { terms, residues: self.residues, leaves: &mut self.leaves };
        self.walker.image(&mut reader, root, self.budget).cloned()
    }

    /// The difference of the two sides, for each formula that is an equation between numbers.
    pub fn equations(&mut self, terms: &Terms, formulas: &[Term]) -> Result<Vec<Residue>, Stop> {
        let mut found = Vec::new();
        for [left, right] in formulas.iter().filter_map(|&formula| terms.matches(formula, Op::Eq)) {
            if terms.sort(left).is_number() {
                let (mut difference, right) = (self.read(terms, left)?, self.read(terms, right)?);
                self.residues.add(&mut difference, &right, -1)?;
                found.push(difference);
            }
        }
        Ok(found)
    }
}

/// That the polynomial is zero, if it has small coefficients.
pub fn equation(terms: &mut Terms, residues: Residues, vars: &[Term], poly: &Residue) -> Option<Term> {
    let poly = residues.lift(poly)?;
    if poly.is_constant() {
        return Some(Term::from_bool(poly.is_zero()));
    }
    let [left, right] = terms.sides(vars, &poly);
    Some(terms.eq(left, right))
}

/// The numeric parameters of a predicate that matter.
pub struct Numbers {
    pub positions: Vec<usize>,
    pub vars: Vec<Term>,
}

impl Numbers {
    pub fn new(terms: &Terms, params: &[Term], live: &[usize]) -> Numbers {
        let positions: Vec<usize> = live.iter().copied().filter(|&at| terms.sort(params[at]).is_number()).collect();
        Numbers { vars: positions.iter().map(|&at| params[at]).collect(), positions }
    }

    /// The states in which these parameters are rational.
    pub fn points<'a>(&self, states: impl IntoIterator<Item = &'a State>) -> Vec<Vec<Rational>> {
        let point = |state: &State| self.positions.iter().map(|&at| state[at].real().as_rational().cloned()).collect();
        states.into_iter().filter_map(point).collect()
    }
}
