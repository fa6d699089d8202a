//! Each method against NLSAT: at sampled points of the parameters, and for all of them where that is cheap.

use fastrand::Rng;

use super::blocks::substitute;
use super::cylinder::{Binder, INFINITE, Prenex};
use super::formula::{Formula, Formulas};
use super::simplify::simplify;
use super::solution::{Description, where_true};
use super::translate::Names;
use super::triangular::{decompose, lexical, without_linear};
use crate::base::budget::{Budget, MILLISECOND, attempt};
use crate::num::{Int, Rational, Signs};
use crate::poly::{Algebraic, Monomial, Point, Poly, Var};
use crate::solver::{Answer, Solver};
use crate::term::{Op, Sort, Term, Terms};

/// `CELLRING_ROUNDS` multiplies the number of cases.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("CELLRING_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

struct Case {
    store: Formulas,
    random: Rng,
    solver: Solver,
    names: Names,
    /// A random problem that needs more is passed over.
    budget: Budget,
}

impl Case {
    fn new(seed: u64, vars: Var) -> Case {
        let (mut store, mut solver) = (Formulas::default(), Solver::default());
        store.var_count = vars;
        let names = Names((0..vars).map(|_| solver.terms.var(Sort::Real)).collect());
        Case { store, random: Rng::with_seed(seed), solver, names, budget: Budget::unlimited() }
    }

    /// Small coefficients and few terms make degenerate cases common.
    fn poly(&mut self, degree: u32) -> Poly {
        let (random, vars) = (&mut self.random, self.store.var_count);
        let count = random.usize(2..5);
        let term = |_| {
            let factors: Vec<_> = (0..random.u32(..=degree)).map(|_| Monomial::power(random.u32(..vars), 1)).collect();
            (factors.iter().fold(Monomial::one(), |all, it| all.mul(it)), Int::from([-2, -1, 1, 1][random.usize(..4)]))
        };
        Poly::from_terms((0..count).map(term).collect())
    }

    fn atom(&mut self, degree: u32, signs: Signs) -> Formula {
        let poly = self.poly(degree);
        self.store.atom(&poly, signs, &self.budget).unwrap()
    }

    fn formula(&mut self, atoms: usize, degree: u32) -> Formula {
        if atoms == 1 {
            let signs = Signs::RELATIONS[self.random.usize(..6)];
            return self.atom(degree, signs);
        }
        let left = self.random.usize(1..atoms);
        let parts = [self.formula(left, degree), self.formula(atoms - left, degree)];
        self.store.junction(self.random.u8(..4) > 0, parts)
    }

    fn slice(&self) -> Budget {
        self.budget.slice(30 * MILLISECOND)
    }

    fn term(&mut self, formula: Formula) -> Term {
        self.names.write(&self.store, formula, &mut self.solver.terms)
    }

    fn is_satisfiable(&mut self, formulas: &[Term]) -> bool {
        match self.solver.decide(formulas, &self.budget) {
            Answer::Unknown(reason) => panic!("{reason:?}"),
            answer => matches!(answer, Answer::Sat(_)),
        }
    }

    /// Equations that put the first variables at small numbers, the first of them sometimes at the root of 2.
    fn point(&mut self, vars: usize) -> Vec<Term> {
        let terms = &mut self.solver.terms;
        if self.random.u8(..6) == 0 {
            let (square, two) = (terms.app(Op::Pow(2), &self.names.0[..1]), terms.rational(2.into()));
            let zero = terms.rational(Rational::ZERO);
            let mut point = vec![terms.eq(square, two), terms.app(Op::Lt, &[zero, self.names.0[0]])];
            point.extend(self.names.0[1..vars].iter().map(|&var| terms.eq(var, self.names.0[0])));
            return point;
        }
        let place = |&var: &Term| {
            let value = terms.rational(Rational::new(self.random.i64(-2..3).into(), self.random.i64(1..3).into()));
            terms.eq(var, value)
        };
        self.names.0[..vars].iter().map(place).collect()
    }

    /// That `result` holds exactly where the matrix has a solution in all but the first `free` variables.
    fn assert_projection(&mut self, matrix: Formula, result: Formula, free: usize, seed: u64) {
        let (matrix, result) = (self.term(matrix), self.term(result));
        for _ in 0..8 {
            let point = self.point(free);
            let [expected, found] = [matrix, result].map(|it| self.is_satisfiable(&[&point[..], &[it]].concat()));
            assert_eq!(found, expected, "seed {seed}");
        }
        let missed = [matrix, self.solver.terms.not(result)];
        assert!(!matches!(self.solver.decide(&missed, &self.slice()), Answer::Sat(_)), "seed {seed}");
    }

    fn assert_equivalent(&mut self, one: Formula, other: Formula, seed: u64) {
        let (one, other) = (self.term(one), self.term(other));
        let differ = self.solver.terms.distinct(one, other);
        assert!(!matches!(self.solver.decide(&[differ], &self.slice()), Answer::Sat(_)), "seed {seed}");
    }

    fn describe(&mut self, problem: &Prenex, variant: u64) -> Option<Vec<(u64, Formula)>> {
        let budget = self.slice();
        let result =
            Description::new(super::cylinder::Search::new(&self.store, problem, variant).unwrap(), problem.matrix)
                .run(&mut self.store, &budget);
        (result != Err(crate::base::budget::Stop::Work)).then(|| result.unwrap())
    }

    fn substitute(&mut self, problem: &Prenex) -> Option<Prenex> {
        let budget = self.slice();
        attempt(substitute(&mut self.store, problem, u32::MAX, &budget)).unwrap()
    }
}

fn assert_most(checked: usize, seeds: std::ops::Range<u64>) {
    assert!(checked * 3 > seeds.count() * 2, "only {checked} cases were solved");
}

#[test]
fn an_atom_has_the_sign_of_its_product() {
    for seed in seeds(150) {
        let mut case = Case::new(seed, 2);
        let parts = [case.poly(1), case.poly(2), case.poly(1)];
        let parts = [&parts[0], &parts[1], &parts[2 * (seed as usize % 2)]];
        let signs = Signs::RELATIONS[case.random.usize(..6)];
        let formula = case.store.product_atom(&parts, signs, &case.budget).unwrap();
        for at in 0..9 {
            let (mut point, mut value) = (Point::default(), formula);
            point.set(0, Rational::from(at % 3 - 1).into(), &case.budget).unwrap();
            point.set(1, Rational::from(at / 3 - 1).into(), &case.budget).unwrap();
            let sign = |poly: &Poly| point.sign(poly, &case.budget).unwrap();
            for var in 0..2 {
                let truth = |store: &mut Formulas, poly, signs: Signs| {
                    Ok(Formula::from_bool(signs.contains(sign(store.poly(poly)))))
                };
                value = case.store.map_atoms(value, var, &case.budget, truth).unwrap();
            }
            assert_eq!(value.as_bool(), Some(signs.contains(parts.into_iter().map(sign).product())), "seed {seed}");
        }
    }
}

#[test]
fn simplification_keeps_the_meaning() {
    for seed in seeds(150) {
        let mut case = Case::new(seed, 2);
        let formula = case.formula(7, 1 + u32::from(seed % 3 == 0));
        let simple = simplify(&mut case.store, formula, &case.budget).unwrap();
        case.assert_equivalent(formula, simple, seed);
    }
}

#[test]
fn virtual_substitution_projects() {
    let is_checked = |&seed: &u64| {
        let mut case = Case::new(seed, 3 + u32::from(seed % 4 == 0));
        let matrix = case.formula(3, 2 + u32::from(seed % 2 == 1));
        let problem = Prenex { blocks: vec![(Binder::Exists, (2..case.store.var_count).collect())], matrix };
        let Some(result) = case.substitute(&problem).filter(|result| result.blocks.is_empty()) else { return false };
        case.assert_projection(matrix, result.matrix, 2, seed);
        true
    };
    assert_most(seeds(120).filter(is_checked).count(), seeds(120));
}

#[test]
fn cells_project() {
    let is_checked = |&seed: &u64| {
        let mut case = Case::new(seed, 3 + u32::from(seed % 3 == 0));
        let matrix = case.formula(2 + seed as usize % 2, 3);
        let problem = Prenex { blocks: vec![(Binder::Exists, (2..case.store.var_count).collect())], matrix };
        let Some(conditions) = case.describe(&problem, seed % 5) else { return false };
        case.assert_projection(matrix, where_true(&conditions), 2, seed);
        true
    };
    assert_most(seeds(90).filter(is_checked).count(), seeds(90));
}

#[test]
fn cells_and_substitution_agree_on_alternations() {
    let is_checked = |&seed: &u64| {
        let mut case = Case::new(seed, 4);
        let binders = if seed % 2 == 0 { [Binder::Forall, Binder::Exists] } else { [Binder::Exists, Binder::Forall] };
        let problem = Prenex { blocks: vec![(binders[0], vec![2]), (binders[1], vec![3])], matrix: case.formula(3, 2) };
        let substituted = case.substitute(&problem).filter(|result| result.blocks.is_empty());
        let Some((one, other)) = substituted.zip(case.describe(&problem, 0)) else { return false };
        case.assert_equivalent(one.matrix, where_true(&other), seed);
        true
    };
    assert_most(seeds(80).filter(is_checked).count(), seeds(80));
}

/// Blocks one solution after another. Two conics have at most four isolated ones, so seven mean infinitely many.
fn count_by_blocking(case: &mut Case, mut formulas: Vec<Term>) -> u64 {
    for count in 0..7 {
        let Answer::Sat(model) = case.solver.decide(&formulas, &case.budget) else { return count };
        let terms = &mut case.solver.terms;
        let mut outside = Vec::new();
        for &var in &case.names.0[1..] {
            let low = model.value(terms, var).real().as_root().floor_scaled(20, &case.budget).unwrap();
            let [low, high] = [&low - Int::ONE, low + Int::ONE].map(|end| Rational::new(end, Int::power_of_two(20)));
            let [low, high] = [low, high].map(|end| terms.rational(end));
            outside.extend([terms.app(Op::Lt, &[var, low]), terms.app(Op::Lt, &[high, var])]);
        }
        formulas.push(terms.or(&outside));
    }
    INFINITE
}

#[test]
fn triangular_systems_have_the_same_solutions_and_their_counts_are_right() {
    let is_checked = |&seed: &u64| {
        let mut case = Case::new(seed, 3);
        let parts = [case.atom(2, Signs::EQ), case.atom(2, Signs::EQ), case.formula(1, 1)];
        let system = case.store.and(parts);
        let matrix = decompose(&mut case.store, system, &[1, 2], &case.budget).unwrap().unwrap();
        case.assert_equivalent(system, matrix, seed);
        let reduced = without_linear(&mut case.store, system, &[1, 2], &case.budget).unwrap().filter(|_| seed % 2 == 0);
        let (matrix, vars) = reduced.map_or((matrix, vec![1, 2]), |reduced| (reduced, vec![3, 1, 2]));
        let Some(classes) = case.describe(&Prenex { blocks: vec![(Binder::Count, vars)], matrix }, 1) else {
            return false;
        };
        for _ in 0..4 {
            let (point, system) = (case.point(1), case.term(system));
            let expected = count_by_blocking(&mut case, [&point[..], &[system]].concat());
            for &(count, condition) in &classes {
                let condition = case.term(condition);
                let holds = case.is_satisfiable(&[&point[..], &[condition]].concat());
                assert_eq!(holds, count == expected, "seed {seed}");
            }
        }
        true
    };
    assert_most(seeds(40).filter(is_checked).count(), seeds(40));
}

#[test]
fn a_lexical_basis_has_the_same_solutions() {
    let is_checked = |&seed: &u64| {
        let mut case = Case::new(seed, 3);
        let equations = [(); 3].map(|()| {
            let poly = &case.poly(2) + &case.poly(2);
            case.store.atom(&poly, Signs::EQ, &case.budget).unwrap()
        });
        let system = case.store.and(equations);
        let Some(basis) = lexical(&mut case.store, system, &[2, 0, 1], &case.budget).unwrap() else { return false };
        case.assert_equivalent(system, basis, seed);
        let mut conjuncts = case.store.parts(basis, true).into_iter();
        assert!(conjuncts.any(|part| case.store.vars(part).iter().all(|&var| var == 2)), "seed {seed}");
        true
    };
    assert_most(seeds(40).filter(is_checked).count(), seeds(40));
}

#[test]
fn a_range_has_exact_ends() {
    let (mut terms, budget) = (Terms::default(), Budget::unlimited());
    let [x, y] = [(); 2].map(|()| terms.var(Sort::Real));
    let [zero, one, two] = [0, 1, 2].map(|value| terms.rational(value.into()));
    let squares = [x, y].map(|var| terms.app(Op::Pow(2), &[var]));
    let (norm, sum, ratio) = (terms.sum(&squares), terms.sum(&[x, y]), terms.app(Op::Div, &[one, x]));
    let [disc, positive, far] =
        [(Op::Le, [norm, one]), (Op::Lt, [zero, x]), (Op::Lt, [two, x])].map(|it| terms.app(it.0, &it.1));
    let ends = |formulas: &[Term], term| {
        let range = super::range(&terms, formulas, term, &budget).unwrap();
        range.map(|range| range.map(|end| end.map(|end| (end.value, !end.open))))
    };
    let root_of_two = &Poly::var(0).pow(2, &budget).unwrap() - &Poly::constant(2.into());
    let root_of_two =
        Algebraic::new(&Point::default().line(&root_of_two, 0, &budget).unwrap().roots[1], &budget).unwrap();
    let rational = |value: i64| Algebraic::from(Rational::from(value));
    assert_eq!(ends(&[disc, positive], sum), Some([Some((rational(-1), false)), Some((root_of_two, true))]));
    assert_eq!(ends(&[disc, positive], ratio), Some([Some((rational(1), true)), None]));
    assert_eq!(ends(&[disc, far], sum), None);
    assert_eq!(super::range(&terms, &[disc], ratio, &budget).err(), Some(super::DIVISION));
}
