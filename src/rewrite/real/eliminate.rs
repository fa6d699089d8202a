//! Puts atoms in normal form, and removes the variables that an equation fixes or that only one bound holds back.

use super::constraint::write_poly;
use super::expand::Expander;
use super::{Constraint, Relation, VarSigns, polarities};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly, Power, Var};
use crate::rewrite::connectives::{conjuncts, with_sign};
use crate::rewrite::{Definitions, Substitution};
use crate::term::{Op, Term, Terms};
use crate::{HashMap, HashSet};

/// How far substitution may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Elimination {
    /// Rows stay short, and products keep their shape. This suits the simplex.
    Sparse,
    /// Fewer variables are worth higher degrees. This suits cell decomposition.
    Eager,
}

/// Substitution into polynomials can fill them without end, so it gets about as long as an easy query takes.
const ELIMINATION_WORK: u64 = 50 * MILLISECOND;
/// Past `ELIMINATION_WORK`, elimination goes on only while a variable costs less than this, as along a chain of equations.
const CHEAP_VARIABLE: u64 = MILLISECOND / 100;
/// For all atoms together. Factors that split an atom usefully are small, and found at once.
const FACTORING_WORK: u64 = 8 * MILLISECOND;
/// Each try substitutes into every user, and the variables are sorted so that the later ones are worse.
const MAX_TRIES_PER_EQUATION: usize = 3;
/// How many summands the rows of a sparse system may gain, beyond those of the equation that goes.
const MAX_FILL_IN: usize = 8;
/// An eager step may double the size and the degree. Short polynomials may gain this many summands besides, and
/// high ones no more than this in degree, as the cost of a projection is a high power of it.
const SIZE_ALLOWANCE: usize = 40;
const MAX_DEGREE_GAIN: u32 = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Asserted.
    Fact,
    /// The formula never gains by its being false.
    Wanted,
    Mixed,
}

struct Atom {
    term: Term,
    /// Whether the constraint is the negation of the term.
    negated: bool,
    constraint: Constraint,
    role: Role,
}

struct Eliminator<'a> {
    terms: &'a mut Terms,
    elimination: Elimination,
    atoms: Vec<Atom>,
    /// May list an atom twice, or one that has lost the variable.
    occurrences: HashMap<Var, Vec<usize>>,
    definitions: Definitions,
}

/// The assertions must have no real `ite` and no division. The result is split into conjuncts.
pub(super) fn simplify(
    terms: &mut Terms,
    assertions: &[Term],
    elimination: Elimination,
    budget: &Budget,
) -> Result<(Vec<Term>, Definitions), Stop> {
    let (wanted, facts) = (polarities(terms, assertions), assertions.iter().copied().collect::<HashSet<Term>>());
    let (mut expander, mut atoms) = (Expander::default(), Vec::new());
    for term in terms.post_order(assertions) {
        let Some(relation) = Relation::of(terms.op(term)).filter(|_| terms.sort(terms.arg(term, 0)).is_number()) else {
            continue;
        };
        let constraint = Constraint { poly: expander.difference(terms, term, budget)?, relation };
        let denied = facts.contains(&terms.not(term));
        let (negated, role) = match wanted[term] {
            _ if facts.contains(&term) => (false, Role::Fact),
            _ if denied => (true, Role::Fact),
            [true, true] => (false, Role::Mixed),
            [wanted_false, _] => (wanted_false, Role::Wanted),
        };
        atoms.push(match negated.then(|| constraint.negated()) {
            Some(Some(constraint)) => Atom { term, negated, constraint, role },
            Some(None) => Atom { term, negated: false, constraint, role: Role::Mixed },
            None => Atom { term, negated, constraint, role },
        });
    }
    // The names of large factors must stay, so this round only normalises.
    let names = expander.equations.into_iter().map(|poly| Constraint { poly, relation: Relation::Eq }.write(terms));
    let mut result: Vec<Term> = names.collect();
    let mut eliminator =
        Eliminator { terms, elimination, atoms, occurrences: HashMap::default(), definitions: Definitions::default() };
    if result.is_empty() && !is_switched_off("real-elimination") {
        eliminator.run_while_it_pays(budget)?;
    }

    let signs = eliminator.signs();
    let Eliminator { atoms, definitions, .. } = eliminator;
    let (written, factoring) = (atoms.iter().map(|atom| atom.term).collect::<Vec<_>>(), budget.slice(FACTORING_WORK));
    let mut images = Vec::with_capacity(atoms.len());
    for atom in atoms {
        let image = signs.simplify(terms, &atom.constraint, atom.role == Role::Fact, &factoring)?;
        images.push(with_sign(terms, image, !atom.negated));
    }
    // The variables are gone from the polynomials already, so only the connectives above the atoms are rebuilt.
    result.extend(Substitution::new(&written, &images).apply_all(terms, assertions, &budget.unsliced())?);
    Ok((conjuncts(terms, &result), definitions))
}

/// The coefficient of a variable that occurs only by itself.
fn plain_coefficient(poly: &Poly, var: Var) -> Option<&Int> {
    let mut uses = poly.terms().iter().filter(|(monomial, _)| monomial.degree(var) > 0);
    uses.next().filter(|(monomial, _)| monomial.total_degree() == 1 && uses.next().is_none()).map(|term| &term.1)
}

/// `numerator / denominator`, with a denominator that is positive where the facts hold.
struct Root {
    numerator: Poly,
    denominator: Poly,
}

impl Root {
    /// Of a polynomial that is linear in `var`, with a slope of the given sign.
    fn new(poly: &Poly, var: Var, slope_sign: i32) -> Root {
        let (rest, slope) = (poly.reductum(var), poly.leading_coefficient(var));
        if slope_sign > 0 {
            Root { numerator: -rest, denominator: slope }
        } else {
            Root { numerator: rest, denominator: -slope }
        }
    }

    /// A positive multiple of `poly` with this root for `var`.
    fn substitute(&self, poly: &Poly, var: Var, budget: &Budget) -> Result<Poly, Stop> {
        let mut coefficients = poly.coefficients(var);
        let (mut total, mut scale) = (coefficients.pop().unwrap_or_default(), Poly::one());
        for coefficient in coefficients.iter().rev() {
            scale = scale.mul(&self.denominator, budget)?;
            total = &total.mul(&self.numerator, budget)? + &coefficient.mul(&scale, budget)?;
        }
        budget.spend(20 + 10 * total.terms().len() as u64)?;
        let content = total.content();
        Ok(if total.is_zero() { total } else { total.div_int(&content) })
    }

    fn write(&self, terms: &mut Terms) -> Term {
        let numerator = write_poly(terms, &self.numerator);
        if self.denominator == Poly::one() {
            return numerator;
        }
        let denominator = write_poly(terms, &self.denominator);
        terms.app(Op::Div, &[numerator, denominator])
    }
}

impl Eliminator<'_> {
    fn signs(&self) -> VarSigns {
        VarSigns::new(self.atoms.iter().filter(|atom| atom.role == Role::Fact).map(|atom| &atom.constraint))
    }

    fn run_while_it_pays(&mut self, budget: &Budget) -> Result<(), Stop> {
        (0..self.atoms.len()).for_each(|index| self.index(index));
        let mut work = ELIMINATION_WORK;
        loop {
            let before = self.definitions.count();
            let is_done = attempt(self.run(&budget.slice(work)))?.is_some();
            if is_done || ((self.definitions.count() - before) as u64) < work / CHEAP_VARIABLE {
                return Ok(());
            }
            work *= 2;
        }
    }

    /// A stop leaves the atoms and the definitions in step.
    fn run(&mut self, budget: &Budget) -> Result<(), Stop> {
        loop {
            let before = self.definitions.count();
            self.join_opposite_bounds(budget)?;
            let is_equation = |atom: &Atom| atom.role == Role::Fact && atom.constraint.relation == Relation::Eq;
            let mut equations: Vec<usize> =
                (0..self.atoms.len()).filter(|&index| is_equation(&self.atoms[index])).collect();
            equations.sort_by_cached_key(|&index| (self.poly(index).total_degree(), self.poly(index).terms().len()));
            let signs = self.signs();
            for index in equations {
                self.reduce_by(index, budget)?;
                self.solve(index, &signs, budget)?;
            }
            let mut vars: Vec<Var> = self.occurrences.keys().copied().collect();
            vars.sort_unstable();
            for var in vars {
                self.push_to_bound(var, budget)?;
            }
            if self.definitions.count() == before {
                return Ok(());
            }
        }
    }

    fn poly(&self, index: usize) -> &Poly {
        &self.atoms[index].constraint.poly
    }

    fn index(&mut self, index: usize) {
        for power in self.atoms[index].constraint.poly.terms().iter().flat_map(|term| term.0.powers()) {
            let list = self.occurrences.entry(power.var).or_default();
            if list.last() != Some(&index) {
                list.push(index);
            }
        }
    }

    fn atoms_with(&mut self, var: Var, budget: &Budget) -> Result<Vec<usize>, Stop> {
        let mut list = self.occurrences.remove(&var).unwrap_or_default();
        list.sort_unstable();
        list.dedup();
        let work: usize = list.iter().map(|&index| self.poly(index).terms().len()).sum();
        list.retain(|&index| self.poly(index).degree(var) > 0);
        self.occurrences.insert(var, list.clone());
        budget.spend(10 + work as u64)?;
        Ok(list)
    }

    /// `p <= 0` and `-p <= 0` make an equation.
    fn join_opposite_bounds(&mut self, budget: &Budget) -> Result<(), Stop> {
        let mut seen: HashMap<Poly, usize> = HashMap::default();
        for index in 0..self.atoms.len() {
            let Atom { role: Role::Fact, constraint: Constraint { poly, relation: Relation::Le }, .. } =
                &self.atoms[index]
            else {
                continue;
            };
            budget.spend(10 + 5 * poly.terms().len() as u64)?;
            let sign = poly.leading_sign();
            if sign != 0
                && let Some(other) = seen.insert(poly.clone().normalized(), index)
                && self.poly(other).leading_sign() == -sign
            {
                self.atoms[index].constraint.relation = Relation::Eq;
                self.atoms[other].constraint.poly = Poly::ZERO;
            }
        }
        Ok(())
    }

    /// A nonlinear equation in one variable keeps that variable's degree in the other atoms below its own.
    fn reduce_by(&mut self, index: usize, budget: &Budget) -> Result<(), Stop> {
        let [Power { var, exponent: degree @ 2.. }] = self.poly(index).degrees()[..] else { return Ok(()) };
        let equation = self.poly(index).clone().normalized();
        for user in self.atoms_with(var, budget)?.into_iter().filter(|&user| user != index) {
            while let Some(excess) = self.poly(user).degree(var).checked_sub(degree) {
                let shift = Poly::term(Monomial::power(var, excess), Int::ONE);
                let multiple = self.poly(user).leading_coefficient(var).mul(&shift, budget)?.mul(&equation, budget)?;
                budget.spend(self.poly(user).terms().len() as u64 * u64::from(20 + multiple.height() / 16))?;
                self.atoms[user].constraint.poly = &self.poly(user).scale(&equation.terms()[0].1) - &multiple;
            }
        }
        Ok(())
    }

    /// Solves an equation for the variable that is cheapest to substitute.
    fn solve(&mut self, index: usize, signs: &VarSigns, budget: &Budget) -> Result<(), Stop> {
        let poly = self.poly(index).clone();
        let mut candidates = Vec::new();
        for var in poly.degrees().into_iter().filter(|power| power.exponent == 1).map(|power| power.var) {
            budget.spend(5 + poly.terms().len() as u64)?;
            let slope = poly.leading_coefficient(var);
            if let Some(sign) = signs.strict_sign(&slope)
                && (slope.is_constant() || self.elimination == Elimination::Eager)
            {
                let users = self.atoms_with(var, budget)?;
                let degree = users.iter().map(|&user| self.poly(user).degree(var)).max();
                candidates.push(((!slope.is_constant(), degree, users.len()), var, sign));
            }
        }
        candidates.sort_unstable();
        for (_, var, sign) in candidates.into_iter().take(MAX_TRIES_PER_EQUATION) {
            let (root, users) = (Root::new(&poly, var, sign), self.atoms_with(var, budget)?);
            if let Some(images) =
                attempt(self.images(var, &root, &users, &budget.slice(ELIMINATION_WORK / 8)))?.flatten()
            {
                let value = root.write(self.terms);
                self.commit(var, value, &users, images);
                break;
            }
        }
        Ok(())
    }

    /// The polynomials after substitution, unless they are too much worse.
    fn images(&self, var: Var, root: &Root, users: &[usize], budget: &Budget) -> Result<Option<Vec<Poly>>, Stop> {
        let is_simple =
            root.numerator.terms().len() <= 1 && root.numerator.total_degree() <= 1 && root.denominator.is_constant();
        let old = || users.iter().map(|&user| self.poly(user));
        let sparse = self.elimination == Elimination::Sparse;
        if sparse && !is_simple {
            let growth = (users.len() - 1) * root.numerator.terms().len().saturating_sub(1);
            if growth > root.numerator.terms().len() + MAX_FILL_IN
                || old().any(|poly| plain_coefficient(poly, var).is_none())
            {
                return Ok(None);
            }
        }
        let images: Vec<Poly> = old().map(|poly| root.substitute(poly, var, budget)).collect::<Result<_, _>>()?;
        let size = |poly: &Poly| poly.terms().len();
        let too_long = images.iter().map(size).sum::<usize>() > 2 * old().map(size).sum::<usize>() + SIZE_ALLOWANCE;
        let degree = old().map(Poly::total_degree).max().unwrap_or(0);
        let too_high = images.iter().any(|image| image.total_degree() > (2 * degree).min(degree + MAX_DEGREE_GAIN));
        Ok((sparse || is_simple || !(too_long || too_high)).then_some(images))
    }

    fn commit(&mut self, var: Var, value: Term, users: &[usize], images: Vec<Poly>) {
        self.definitions.push(self.terms.at(var as usize), value);
        self.occurrences.remove(&var);
        for (&user, image) in users.iter().zip(images) {
            self.atoms[user].constraint.poly = image;
            self.index(user);
        }
    }

    /// If all of a variable's inequalities but at most one fact gain as it moves one way, it may as well go as far
    /// as that fact allows.
    fn push_to_bound(&mut self, var: Var, budget: &Budget) -> Result<(), Stop> {
        let users = self.atoms_with(var, budget)?;
        let slope = |&user: &usize| {
            let Atom { constraint, role, .. } = &self.atoms[user];
            let monotone = *role != Role::Mixed && constraint.relation != Relation::Eq;
            plain_coefficient(&constraint.poly, var).filter(|_| monotone).map(Int::sign)
        };
        let Some(slopes) = users.iter().map(slope).collect::<Option<Vec<i32>>>().filter(|slopes| !slopes.is_empty())
        else {
            return Ok(());
        };
        let against =
            |way: i32| users.iter().zip(&slopes).filter(move |(_, slope)| **slope == way).map(|(&user, _)| user);
        let is_open =
            |way: &i32| against(*way).count() <= 1 && against(*way).all(|user| self.atoms[user].role == Role::Fact);
        let length = |way: &i32| against(*way).map(|user| self.poly(user).terms().len()).sum::<usize>();
        let Some(way) = [1, -1].into_iter().filter(is_open).min_by_key(length) else { return Ok(()) };
        let (limit, mut wall) = (against(way).next(), None);
        let mut images = vec![Poly::constant(Int::from(-1)); users.len()];
        if let Some(limit) = limit {
            let root = Root::new(self.poly(limit), var, way);
            let Some(substituted) = self.images(var, &root, &users, budget)? else { return Ok(()) };
            (images, wall) = (substituted, Some(root.write(self.terms)));
        }
        let value = match (limit, wall) {
            (Some(limit), Some(wall)) if self.atoms[limit].constraint.relation == Relation::Le => wall,
            _ => {
                let behind: Vec<Root> = against(-way).map(|user| Root::new(self.poly(user), var, -way)).collect();
                // Just short of a strict wall, an inequality holds only if it holds strictly at the wall.
                for &user in &users {
                    self.atoms[user].constraint.relation =
                        if Some(user) == limit { Relation::Le } else { Relation::Lt };
                }
                beyond(self.terms, &behind, wall, way)
            }
        };
        self.commit(var, value, &users, images);
        Ok(())
    }
}

/// A value short of the wall, and past each of the roots that are short of it, going up if `way` is 1.
fn beyond(terms: &mut Terms, roots: &[Root], wall: Option<Term>, way: i32) -> Term {
    let precedes = |terms: &mut Terms, a: Term, b: Term| terms.app(Op::Lt, &if way > 0 { [a, b] } else { [b, a] });
    let [forward, back] = [way, -way].map(|step| terms.rational(step.into()));
    let mut furthest = wall.map_or(back, |wall| terms.sum(&[wall, back]));
    for root in roots {
        let root = root.write(terms);
        let mut conditions = vec![precedes(terms, furthest, root)];
        conditions.extend(wall.map(|wall| precedes(terms, root, wall)));
        let is_further = terms.and(&conditions);
        furthest = terms.ite(is_further, root, furthest);
    }
    let total = terms.sum(&[furthest, wall.unwrap_or(forward)]);
    let half = terms.rational(Rational::from(2).inverse());
    if wall.is_some() { terms.product(&[half, total]) } else { total }
}
