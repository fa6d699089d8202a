//! A formula as clauses of sign conditions over densely numbered variables, for the engines that work in floats.

use crate::base::budget::{Budget, Stop};
use crate::nra_cell::cnf::{Cnf, Literals, clausify};
use crate::num::Int;
use crate::poly::{Monomial, Poly, Power, Var};
use crate::rewrite::real::{Constraint, Relation};
use crate::term::{Op, Sort, Term, Terms};

/// A value this small, against the terms that it sums, may be rounding noise.
const NOISE: f64 = 1e-11;

pub(super) struct Atom {
    pub constraint: Constraint,
    /// The terms of the polynomial in floats, scaled so that the largest coefficient is about 1.
    pub terms: Vec<(f64, Monomial)>,
}

/// Boolean variables are reals too, true where they are positive.
#[derive(Default)]
pub struct Clauses {
    /// The terms of the first variables, each with whether it is Boolean. The others are names of subformulas.
    pub(super) vars: Vec<(Term, bool)>,
    pub(super) var_count: usize,
    pub(super) atoms: Vec<Atom>,
    pub(super) clauses: Cnf<usize>,
}

#[inline]
pub(super) fn power(base: f64, exponent: u32) -> f64 {
    match exponent {
        1 => base,
        2 => base * base,
        _ => base.powi(exponent.min(1 << 30) as i32),
    }
}

impl Atom {
    fn new(constraint: Constraint) -> Atom {
        let scale = Int::power_of_two(constraint.poly.height().saturating_sub(1));
        let float = |by: &Int| crate::num::Rational::new(by.clone(), scale.clone()).to_f64();
        Atom {
            terms: constraint.poly.terms().iter().map(|(monomial, by)| (float(by), monomial.clone())).collect(),
            constraint,
        }
    }

    /// The value, and the sum of the sizes of the terms.
    #[inline]
    pub fn value(&self, point: &[f64]) -> (f64, f64) {
        self.terms.iter().fold((0.0, 0.0), |(sum, size), (coefficient, monomial)| {
            let term = monomial
                .powers()
                .iter()
                .fold(*coefficient, |product, factor| product * power(point[factor.var as usize], factor.exponent));
            (sum + term, size + term.abs())
        })
    }

    #[inline]
    pub fn add_gradient(&self, point: &[f64], weight: f64, gradient: &mut [f64]) {
        for (coefficient, monomial) in &self.terms {
            for varied in monomial.powers() {
                let factors = monomial.powers().iter().map(|factor| match point[factor.var as usize] {
                    base if factor.var != varied.var => power(base, factor.exponent),
                    _ if factor.exponent == 1 => 1.0,
                    base => f64::from(factor.exponent) * power(base, factor.exponent - 1),
                });
                gradient[varied.var as usize] += weight * coefficient * factors.product::<f64>();
            }
        }
    }

    /// Whether a value satisfies the atom, up to the rounding errors to expect at this size.
    #[inline]
    pub fn accepts(&self, (value, size): (f64, f64)) -> bool {
        let noise = NOISE * size;
        match self.constraint.relation {
            Relation::Eq => value.abs() <= noise,
            Relation::Le => value <= noise,
            Relation::Lt => value < -noise,
        }
    }
}

/// Clauses whose atoms are being read.
struct Reader<'a>(&'a Terms, Clauses);

impl Literals for Reader<'_> {
    type Lit = usize;
    /// A name is one more variable that a local search must move in step with the others, so few are made.
    const MAX_CLAUSES: usize = 16;
    const MAX_LITERALS: usize = 300;

    fn atom(&mut self, atom: Term, value: bool) -> Result<Cnf<usize>, Stop> {
        let Reader(terms, clauses) = self;
        let number = |var: Var| clauses.vars.partition_point(|(term, _)| term.index() < var as usize) as Var;
        if terms.op(atom) == Op::Var {
            return Ok(vec![clauses.add_atoms(is_positive(number(atom.index() as Var)), value)]);
        }
        let Constraint { poly, relation } = Constraint::read(terms, atom)?;
        let rename = |(monomial, by): &(Monomial, Int)| {
            let powers = monomial.powers().iter().map(|power| Power { var: number(power.var), ..*power });
            (Monomial::from_falling(powers), by.clone())
        };
        let poly = Poly::from_terms(poly.terms().iter().map(rename).collect());
        Ok(vec![clauses.add_atoms(Constraint { poly, relation }, value)])
    }

    fn new_name(&mut self) -> [usize; 2] {
        let (name, clauses) = (self.1.var_count as Var, &mut self.1);
        clauses.var_count += 1;
        [false, true].map(|value| clauses.add_atoms(is_positive(name), value)[0])
    }
}

fn is_positive(var: Var) -> Constraint {
    Constraint { poly: -Poly::var(var), relation: Relation::Lt }
}

impl Clauses {
    pub fn new(terms: &Terms, assertions: &[Term], budget: &Budget) -> Result<Clauses, Stop> {
        let mut vars: Vec<_> = terms.vars(assertions).iter().map(|&var| (var, terms.sort(var) == Sort::Bool)).collect();
        vars.sort_unstable();
        let mut reader = Reader(terms, Clauses { var_count: vars.len(), vars, ..Clauses::default() });
        let clauses = clausify(terms, assertions, &mut reader, budget)?;
        Ok(Clauses { clauses, ..reader.1 })
    }

    /// The clause for a constraint having this value. It is one atom, but for a disequation, which is two.
    fn add_atoms(&mut self, constraint: Constraint, value: bool) -> Vec<usize> {
        let cases = match constraint.negated() {
            _ if value => vec![constraint],
            Some(negated) => vec![negated],
            None => [-constraint.poly.clone(), constraint.poly]
                .map(|poly| Constraint { poly, relation: Relation::Lt })
                .into(),
        };
        let start = self.atoms.len();
        self.atoms.extend(cases.into_iter().map(Atom::new));
        (start..self.atoms.len()).collect()
    }

    /// The number of terms in all atoms.
    pub(super) fn size(&self) -> u64 {
        self.atoms.iter().map(|atom| atom.terms.len() as u64).sum()
    }

    /// For each variable, the atoms that have it.
    pub(super) fn occurrences(&self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.var_count];
        for (index, atom) in self.atoms.iter().enumerate() {
            atom.constraint.poly.degrees().iter().for_each(|power| lists[power.var as usize].push(index));
        }
        lists
    }

    /// For each atom, the clauses that have it.
    pub(super) fn memberships(&self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.atoms.len()];
        for (index, clause) in self.clauses.iter().enumerate() {
            clause.iter().for_each(|&atom| lists[atom].push(index));
        }
        lists
    }
}
