//! Virtual substitution of one existential variable of degree at most 2 (Weispfenning, 1997).
//!
//! If a formula has a solution, it has one at the left end of the solutions of some atom: at a root, just after a
//! root, or at minus infinity. The right ends serve as well, and the side with fewer test points is taken.

use std::collections::BTreeMap;

use super::formula::{Formula, Formulas};
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::PolyId;
use crate::num::{Int, Signs};
use crate::poly::{Monomial, Poly, Var};

/// How a variable can be eliminated, the best way first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// A conjunct is this linear equation, with a constant coefficient.
    Solve(PolyId),
    /// Every atom holds far out on this side if it holds anywhere.
    Escape(i32),
    /// A conjunct is an equation of this degree.
    Equation(u32, PolyId),
    /// Every atom has at most this degree.
    TestPoints(u32),
    /// The variable occurs only to multiples of this power, or alone.
    Shift(u32),
}

impl Method {
    /// The best method with an estimate of the cases that it makes, if there is any.
    pub fn choose(store: &Formulas, formula: Formula, var: Var) -> Option<(Method, u64)> {
        let mut atoms = store.atoms(formula);
        atoms.retain(|atom| store.degree(atom.0, var) > 0);
        let highest = atoms.iter().map(|atom| store.degree(atom.0, var)).max()?;
        let leading = |poly: PolyId| store.poly(poly).leading_coefficient(var);
        let conjuncts = store.parts(formula, true).into_iter().filter_map(|part| store.as_atom(part));
        let equation = conjuncts
            .filter(|&(poly, signs)| signs == Signs::EQ && (1..=2).contains(&store.degree(poly, var)))
            .map(|(poly, _)| (store.degree(poly, var), leading(poly).total_degree(), store.poly_weight(poly), poly))
            .min();
        if let Some((1, 0, weight, poly)) = equation {
            return Some((Method::Solve(poly), weight * atoms.len() as u64));
        }
        let escapes = |side: i32| {
            atoms.iter().all(|&(poly, signs)| {
                let far = leading(poly).leading_sign() * side.pow(store.degree(poly, var));
                signs == Signs::NE || (leading(poly).is_constant() && signs.contains(far))
            })
        };
        if let Some(side) = [-1, 1].into_iter().find(|&side| escapes(side)) {
            return Some((Method::Escape(side), 1));
        }
        let stride = stride(store, &atoms, var);
        let is_pure = || atoms.iter().all(|atom| store.degree(atom.0, var) > 1);
        Some(match equation {
            Some((1, degree, weight, poly)) => (Method::Equation(1, poly), u64::from(degree) * 100 + weight),
            _ if stride > 1 && (is_pure() || equation.is_none()) => (Method::Shift(stride), highest.into()),
            Some((_, degree, weight, poly)) => (Method::Equation(2, poly), u64::from(degree) * 100 + weight),
            None if highest <= 2 => {
                let cost = |atom: &(PolyId, Signs)| store.degree(atom.0, var) + leading(atom.0).total_degree();
                (Method::TestPoints(highest), atoms.iter().map(|atom| u64::from(cost(atom))).sum())
            }
            None => return None,
        })
    }

    /// Linear steps come before quadratic ones, which square the degrees of the other variables.
    pub fn rank(self) -> u32 {
        match self {
            Method::Solve(_) => 0,
            Method::Escape(_) => 1,
            Method::Equation(degree, _) => 3 * degree - 1,
            Method::TestPoints(degree) => 3 * degree,
            Method::Shift(_) => 4,
        }
    }

    /// Cases of which one has a solution exactly if the formula has. Where the variable remains, it is easier.
    pub fn cases(
        self,
        store: &mut Formulas,
        formula: Formula,
        var: Var,
        budget: &Budget,
    ) -> Result<Vec<Formula>, Stop> {
        let mut step = Step { store, var, budget, formula, cases: Vec::new() };
        match self {
            Method::Escape(side) => step.at_infinity(side)?,
            Method::Solve(poly) | Method::Equation(_, poly) => {
                step.at_roots(poly, |_, _| [true, false], 1)?;
                let mut degenerate = vec![step.far_sign(&step.store.poly(poly).clone(), Signs::EQ, 1)?];
                let equation = step.store.literal(poly, Signs::EQ);
                degenerate.extend(step.store.parts(formula, true).into_iter().filter(|&part| part != equation));
                step.cases.push(step.store.and(degenerate));
            }
            Method::TestPoints(_) => step.at_test_points()?,
            Method::Shift(stride) => step.shift(stride)?,
        }
        Ok(step.cases)
    }
}

/// The gcd of the variable's exponents, in all atoms but those on the variable alone.
fn stride(store: &Formulas, atoms: &[(PolyId, Signs)], var: Var) -> u32 {
    let polys = atoms.iter().map(|atom| store.poly(atom.0)).filter(|poly| poly.terms().len() > 1);
    let exponents = polys.flat_map(|poly| poly.terms()).map(|term| Int::from(term.0.degree(var)));
    exponents.fold(Int::ZERO, |common, exponent| common.gcd(&exponent)).to_i64().unwrap_or(1) as u32
}

/// Whether the solutions of an atom can begin at a simple root with this slope, and whether just past it, for
/// one who walks in the direction `side`.
fn beginnings(signs: Signs, slope: i32, side: i32) -> [bool; 2] {
    let (before, at, after) = (signs.contains(-slope * side), signs.contains(0), signs.contains(slope * side));
    [at && !before, after && !at]
}

/// A root of a polynomial of degree 1 or 2 whose leading coefficient is not zero.
struct Root {
    /// Constant first.
    coefficients: Vec<Poly>,
    /// For degree 2, the sign in front of the square root, which is also that of the slope there.
    branch: i32,
}

struct Step<'a> {
    store: &'a mut Formulas,
    var: Var,
    budget: &'a Budget,
    formula: Formula,
    cases: Vec<Formula>,
}

impl Step<'_> {
    fn atom(&mut self, parts: &[&Poly], signs: Signs) -> Result<Formula, Stop> {
        self.store.product_atom(parts, signs, self.budget)
    }

    /// Adds the case of the formula under a guard, with its atoms replaced.
    fn add_case(
        &mut self,
        guard: Formula,
        image: impl Fn(&mut Step, Poly, Signs) -> Result<Formula, Stop>,
    ) -> Result<(), Stop> {
        if guard != Formula::FALSE {
            let Step { var, budget, formula, .. } = *self;
            let case = self.store.map_atoms(formula, var, budget, |store, poly, signs| {
                let poly = store.poly(poly).clone();
                image(&mut Step { store, var, budget, formula, cases: Vec::new() }, poly, signs)
            })?;
            self.cases.push(self.store.and([guard, case]));
        }
        Ok(())
    }

    fn at_test_points(&mut self) -> Result<(), Stop> {
        let mut conditions: BTreeMap<PolyId, Vec<Signs>> = BTreeMap::new();
        for (poly, signs) in self.store.atoms(self.formula) {
            if self.store.degree(poly, self.var) > 0 {
                conditions.entry(poly).or_default().push(signs);
            }
        }
        let wanted =
            |all: &[Signs], slope, side| [0, 1].map(|at| all.iter().any(|&it| beginnings(it, slope, side)[at]));
        let count = |&side: &i32| -> usize {
            let linear = conditions.iter().filter(|entry| self.store.degree(*entry.0, self.var) == 1);
            let slopes = linear.map(|(&poly, all)| (self.store.poly(poly).leading_coefficient(self.var), all));
            let fixed = slopes.filter(|entry| entry.0.is_constant());
            fixed.flat_map(|(slope, all)| wanted(all, slope.leading_sign(), side)).map(usize::from).sum()
        };
        let side = [1, -1].into_iter().min_by_key(count).unwrap_or(1);
        self.at_infinity(-side)?;
        conditions.iter().try_for_each(|(&poly, all)| self.at_roots(poly, |slope, side| wanted(all, slope, side), side))
    }

    fn at_infinity(&mut self, side: i32) -> Result<(), Stop> {
        self.add_case(Formula::TRUE, |step, poly, signs| step.far_sign(&poly, signs, side))
    }

    /// Adds the cases at, and just past, each root of a polynomial for which `wanted` asks by the slope there.
    fn at_roots(&mut self, poly: PolyId, wanted: impl Fn(i32, i32) -> [bool; 2], side: i32) -> Result<(), Stop> {
        let coefficients = self.store.poly(poly).coefficients(self.var);
        for (index, offset) in [0, side].into_iter().enumerate() {
            let slopes: Vec<i32> = [-1, 1].into_iter().filter(|&slope| wanted(slope, side)[index]).collect();
            if slopes.is_empty() {
                continue;
            }
            let allowed = Signs::such_that(|slope| slopes.contains(&slope));
            let mut linear = vec![self.atom(&[&coefficients[1]], allowed)?];
            if let [_, _, leading] = &coefficients[..] {
                linear.push(self.atom(&[leading], Signs::EQ)?);
                let discriminant = self.store.poly(poly).discriminant(self.var, self.budget)?;
                let guards = [self.atom(&[leading], Signs::NE)?, self.atom(&[&discriminant], Signs::GE)?];
                let guard = self.store.and(guards);
                for branch in slopes {
                    let root = Root { coefficients: coefficients.clone(), branch };
                    self.add_case(guard, |step, poly, signs| step.sign_near(poly, signs, &root, offset))?;
                }
            }
            let (guard, root) = (self.store.and(linear), Root { coefficients: coefficients[..2].to_vec(), branch: 0 });
            self.add_case(guard, |step, poly, signs| step.sign_near(poly, signs, &root, offset))?;
        }
        Ok(())
    }

    /// The condition on the sign of a polynomial far out on one side: the highest term that is not zero decides.
    fn far_sign(&mut self, poly: &Poly, signs: Signs, side: i32) -> Result<Formula, Stop> {
        let mut condition = Formula::from_bool(signs.contains(0));
        for (exponent, coefficient) in poly.coefficients(self.var).iter().enumerate() {
            let signs = signs.scaled(side.pow(exponent as u32));
            condition = self.first_decides(signs, condition, |step, signs| step.atom(&[coefficient], signs))?;
        }
        Ok(condition)
    }

    /// The condition that a value is among `signs` if it is not zero, and that `otherwise` holds if it is.
    fn first_decides(
        &mut self,
        signs: Signs,
        otherwise: Formula,
        value: impl Fn(&mut Self, Signs) -> Result<Formula, Stop>,
    ) -> Result<Formula, Stop> {
        if let Some(holds) = otherwise.as_bool() {
            return value(self, if holds { signs | Signs::EQ } else { signs & Signs::NE });
        }
        let strict = value(self, signs & Signs::NE)?;
        let zero = if signs.includes(Signs::NE) { Formula::TRUE } else { value(self, Signs::EQ)? };
        let tie = self.store.and([zero, otherwise]);
        Ok(self.store.or([strict, tie]))
    }

    /// The condition at a root, or infinitesimally to one side, where the first derivative that is not zero decides.
    fn sign_near(&mut self, poly: Poly, signs: Signs, root: &Root, offset: i32) -> Result<Formula, Stop> {
        if offset == 0 {
            return self.sign_at(&poly, signs, root);
        }
        if signs.direction() == 0 {
            return self.far_sign(&poly, signs, 1);
        }
        let derivatives = std::iter::successors(Some(poly), |last| Some(last.derivative(self.var)));
        let derivatives: Vec<Poly> = derivatives.take_while(|poly| !poly.is_zero()).collect();
        let mut condition = Formula::from_bool(signs.contains(0));
        for (order, derivative) in derivatives.iter().enumerate().rev() {
            let signs = signs.scaled(offset.pow(order as u32));
            condition = self.first_decides(signs, condition, |step, signs| step.sign_at(derivative, signs, root))?;
        }
        Ok(condition)
    }

    fn sign_at(&mut self, poly: &Poly, signs: Signs, root: &Root) -> Result<Formula, Stop> {
        let (budget, degree, one) = (self.budget, root.coefficients.len() - 1, Poly::one());
        let rest = poly.pseudo_remainder(&Poly::from_coefficients(&root.coefficients, self.var), self.var, budget)?;
        // The remainder is the polynomial's value times this power of the leading coefficient.
        let power = (poly.degree(self.var) as usize + 1).saturating_sub(degree);
        let scale = |power: usize| if power % 2 == 1 { &root.coefficients[degree] } else { &one };
        let parts = rest.coefficients(self.var);
        let ([v, u], [c, b, a]) = (&parts[..], &root.coefficients[..]) else {
            return self.atom(&[scale(power), &rest], signs);
        };
        // At the root, `2a (ux + v)` is `rational + radical * sqrt(D)`, and `rational² - radical² D` is `4a * norm`.
        let (av, bu) = (a.mul(v, budget)?, b.mul(u, budget)?);
        let (rational, radical) = (&av.scale(&Int::from(2)) - &bu, u.scale(&root.branch.into()));
        let norm = &(&av - &bu).mul(v, budget)? + &c.mul(&u.mul(u, budget)?, budget)?;
        let scale = scale(power + 1);
        // The strict relations are the negations of the weak ones.
        let holds = signs.contains(0);
        if signs.direction() == 0 {
            if signs.contains(1) == holds {
                return Ok(Formula::from_bool(holds));
            }
            let parts = [self.atom(&[&norm], signs)?, self.atom(&[&rational, &radical], Signs::LE.when(holds))?];
            return Ok(self.store.junction(holds, parts));
        }
        // The part that is larger in size decides.
        let mut cases = Vec::new();
        for (part, norm_signs) in [(&rational, Signs::GE), (&radical, Signs::LE)] {
            let both = [self.atom(&[scale, part], signs)?, self.atom(&[a, &norm], norm_signs.when(holds))?];
            cases.push(self.store.junction(holds, both));
        }
        Ok(self.store.junction(!holds, cases))
    }

    /// Lets the variable stand for its own power. For an even one, the sign of the old variable is a case split.
    fn shift(&mut self, stride: u32) -> Result<(), Stop> {
        let (var, alone) = (self.var, Poly::var(self.var));
        let is_even = stride.is_multiple_of(2);
        let guard = self.atom(&[&alone], if is_even { Signs::GE } else { Signs::ALL })?;
        for side in [1, -1].into_iter().take(1 + usize::from(is_even)) {
            self.add_case(guard, |step, poly, signs| {
                if poly == alone {
                    return step.atom(&[&alone], signs.scaled(side));
                }
                let lower =
                    |old: &Monomial| old.map(|power| power.exponent / if power.var == var { stride } else { 1 });
                let terms = poly.terms().iter().map(|term| (lower(&term.0), term.1.clone()));
                step.atom(&[&Poly::from_terms(terms.collect())], signs)
            })?;
        }
        Ok(())
    }
}
