//! Arithmetic terms as polynomials modulo a prime, and back.

use crate::HashMap;
use crate::analysis::horn::program::State;
use crate::base::budget::Stop;
use crate::num::Rational;
use crate::poly::residue::{Residue, Residues};
use crate::poly::{Monomial, Poly, Var};
use crate::term::{Op, Term, Terms};

/// A higher power stands as a variable.
const HIGHEST_POWER: u32 = 32;

/// Reads terms over some first variables. Each other term that is no polynomial becomes a further variable.
pub struct Ring<'a> {
    pub residues: Residues<'a>,
    pub leaves: Vec<Term>,
    images: HashMap<Term, Residue>,
}

impl<'a> Ring<'a> {
    pub fn new(residues: Residues<'a>, vars: &[Term]) -> Ring<'a> {
        let mut ring = Ring { residues, leaves: Vec::new(), images: HashMap::default() };
        vars.iter().for_each(|&var| ring.add_leaf(var));
        ring
    }

    fn add_leaf(&mut self, term: Term) {
        self.images.insert(term, self.residues.term(Monomial::power(self.leaves.len() as Var, 1), &Rational::ONE));
        self.leaves.push(term);
    }

    pub fn read(&mut self, terms: &Terms, root: Term) -> Result<Residue, Stop> {
        let (residues, mut leaves) = (self.residues, Vec::new());
        let inverse =
            |term: Term| terms.as_rational(terms.arg(term, 1)).filter(|it| !it.is_zero()).map(Rational::inverse);
        let order = terms.post_order_until(&[root], |term| {
            let is_leaf = match terms.op(term) {
                Op::Const | Op::Add | Op::Mul => false,
                Op::Pow(exponent) => exponent > HIGHEST_POWER,
                Op::Div => inverse(term).is_none(),
                _ => true,
            };
            leaves.extend(is_leaf.then_some(term));
            is_leaf || self.images.contains_key(&term)
        });
        for leaf in leaves {
            if !self.images.contains_key(&leaf) {
                self.add_leaf(leaf);
            }
        }
        for term in order {
            let constant = |value: &Rational| residues.term(Monomial::one(), value);
            let mut args = terms.args(term).iter().map(|arg| &self.images[arg]);
            let (one, times) = (constant(&Rational::ONE), |product, factor| residues.mul(&product, factor));
            let image = match terms.op(term) {
                Op::Add => {
                    args.try_fold(Residue::default(), |mut sum, arg| residues.add(&mut sum, arg, 1).map(|()| sum))?
                }
                Op::Mul => args.try_fold(one, times)?,
                Op::Pow(exponent) => args.cycle().take(exponent as usize).try_fold(one, times)?,
                Op::Div => args.take(1).try_fold(inverse(term).as_ref().map_or(one, constant), times)?,
                _ => terms.as_rational(term).map_or(one, constant),
            };
            self.images.insert(term, image);
        }
        Ok(self.images[&root].clone())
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

pub fn monomial_term(terms: &mut Terms, vars: &[Term], coefficient: Option<Term>, monomial: &Monomial) -> Term {
    let powers = monomial.powers().iter().rev();
    let factors = powers.flat_map(|power| std::iter::repeat_n(vars[power.var as usize], power.exponent as usize));
    terms.product(&coefficient.into_iter().chain(factors).collect::<Vec<_>>())
}

/// That the polynomial is zero, if it has small coefficients.
pub fn equation(terms: &mut Terms, residues: Residues, vars: &[Term], poly: &Residue) -> Option<Term> {
    let poly = residues.lift(poly)?;
    if poly.is_constant() {
        return Some(Term::from_bool(poly.is_zero()));
    }
    let [left, right] = sides(terms, vars, &poly);
    Some(terms.eq(left, right))
}

/// The terms with positive coefficients, and the others negated.
pub fn sides(terms: &mut Terms, vars: &[Term], poly: &Poly) -> [Term; 2] {
    [1, -1].map(|side| {
        let mut summands = Vec::new();
        for (monomial, coefficient) in poly.terms().iter().filter(|term| term.1.sign() == side) {
            let coefficient = (!coefficient.abs().is_one()).then(|| terms.rational(coefficient.abs().into()));
            summands.push(monomial_term(terms, vars, coefficient, monomial));
        }
        terms.sum(&summands)
    })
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
