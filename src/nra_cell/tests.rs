//! Cells and explanations are checked by sampling points inside them, and the search on known answers.

use fastrand::Rng;

use super::cell::{Cell, Invariant};
use super::constraint::{Constraint, RootIndex, Subject};
use super::explain::explain;
use super::feasible::Feasible;
use super::polys::{PolyId, Polys};
use super::sample::Sample;
use super::*;
use crate::num::{Int, Rational, Signs};
use crate::poly::tests::random_poly;
use crate::poly::{Algebraic, Monomial, Poly, Var};
use crate::term::{Op, Sort};

const SETTINGS: [CellApprox; 3] = [CellApprox::Off, CellApprox::Simple, CellApprox::Dynamic];

/// Reads a sum such as `2xxy -z 1`, in the variables x, y, z, w.
fn poly(text: &str) -> Poly {
    let term = |word: &str| {
        let digits = word.trim_end_matches(char::is_alphabetic);
        let coefficient: i64 = digits.parse().unwrap_or(if digits == "-" { -1 } else { 1 });
        let vars = word[digits.len()..].chars().map(|name| Monomial::power("xyzw".find(name).unwrap() as Var, 1));
        (vars.fold(Monomial::one(), |product, var| product.mul(&var)), Int::from(coefficient))
    };
    Poly::from_terms(text.split(' ').map(term).collect())
}

/// A sample whose first variables are assigned in order.
fn sample_at(values: &[i64], vars: usize) -> Result<Sample, Stop> {
    let mut sample = Sample::new(Polys::default(), vars);
    for (&value, var) in values.iter().zip(0..) {
        sample.set_value(var, Rational::from(value).into(), None, &Budget::unlimited())?;
        sample.assign(var);
    }
    Ok(sample)
}

/// What the constraints leave to `var`, or `None` if that is nothing.
fn feasible(sample: &mut Sample, constraints: &[Constraint], var: Var) -> Result<Option<Feasible>, Stop> {
    let budget = Budget::unlimited();
    let one = sample.polys.intern(Poly::one());
    let mut left = Feasible::of(Constraint::on_poly(one, Signs::NE), &sample.line(one, var, &budget)?);
    for &constraint in constraints {
        let allowed = Feasible::of(constraint, &sample.line(constraint.subject.poly, var, &budget)?);
        left = left.narrowed(&allowed, &budget)?.unwrap_or(left);
    }
    Ok((!left.is_empty()).then_some(left))
}

/// Moves the sample to a random point of the region. Returns `false` at a dead end.
fn move_within(sample: &mut Sample, region: &[Constraint], random: &mut Rng) -> Result<bool, Stop> {
    let budget = Budget::unlimited();
    for var in 0..sample.order().len() as Var {
        let mut level = region.to_vec();
        level.retain(|constraint| sample.rank(constraint.subject.poly) == var as usize);
        let Some(left) = feasible(sample, &level, var)? else { return Ok(false) };
        let (mut value, mut origin) = left.pick(&budget)?;
        for _ in 0..random.usize(..12) {
            let guess = Algebraic::from(Rational::new(random.i64(-40..40).into(), random.i64(1..12).into()));
            if left.contains(guess.as_root(), &budget)? {
                (value, origin) = (guess, None);
            }
        }
        sample.set_value(var, value, origin, &budget)?;
    }
    Ok(true)
}

/// Checks a cell of the polynomials around the sample. Returns whether it was approximated.
fn check_cell(sample: &mut Sample, polys: &[Poly], approx: CellApprox, random: &mut Rng) -> Result<bool, Stop> {
    let budget = Budget::unlimited();
    let ids: Vec<PolyId> = polys.iter().map(|poly| sample.polys.intern(poly.clone())).collect();
    let signs = |sample: &mut Sample| ids.iter().map(|&id| sample.sign(id, &budget)).collect::<Result<Vec<_>, _>>();
    let promised = signs(sample)?;
    let mut cell = Cell::new(sample, approx, 0, &budget);
    ids.iter().try_for_each(|&id| cell.keep(id, Invariant::Sign))?;
    let region = cell.finish()?;
    for constraint in &region.constraints {
        assert!(sample.subject_sign(constraint.subject, &budget)?.is_some_and(|sign| constraint.signs.contains(sign)));
    }
    for _ in 0..8 {
        assert!(move_within(sample, &region.constraints, random)?, "an empty fibre for {polys:?}");
        assert_eq!(signs(sample)?, promised, "{polys:?}");
    }
    Ok(region.approximated)
}

#[test]
fn points_in_a_cell_keep_its_signs() -> Result<(), Stop> {
    let (mut random, mut approximated) = (Rng::with_seed(1), 0);
    for round in 0..450 {
        // Tiny coefficients and coordinates make sections and vanishing coefficients common.
        let (vars, degree) = [(2, 7), (3, 3)][round % 2];
        let polys: Vec<Poly> = (0..3).map(|_| random_poly(&mut random, vars, degree, 4, 3)).collect();
        let values: Vec<i64> = (0..vars).map(|_| random.i64(-1..3)).collect();
        let (mut sample, approx) = (sample_at(&values, values.len())?, SETTINGS[round % 3]);
        if check_cell(&mut sample, &polys, approx, &mut random)? {
            assert_ne!(approx, CellApprox::Off);
            approximated += 1;
        }
    }
    assert!(approximated > 30);
    Ok(())
}

#[test]
fn cells_cope_with_nullification_and_vanishing_leading_coefficients() -> Result<(), Stop> {
    let mut random = Rng::with_seed(2);
    let cases: [(&[&str], &[i64]); 5] = [
        (&["xz y", "zz -2"], &[0, 0, 1]),
        (&["xzzz z -y", "z -5"], &[0, 1, 2]),
        (&["xzzz z -y", "z y"], &[0, 1, 1]),
        // The discriminant in w is nullified, and its order matters.
        (&["ww -xz -y", "w -z"], &[0, 0, 1, 0]),
        (&["www xzw -yw -xxz y"], &[0, 0, 2, 1]),
    ];
    for (texts, values) in cases {
        let polys: Vec<Poly> = texts.iter().map(|text| poly(text)).collect();
        check_cell(&mut sample_at(values, values.len())?, &polys, CellApprox::Off, &mut random)?;
    }
    Ok(())
}

#[test]
fn a_linear_bound_spares_the_resultant_of_two_curves_of_high_degree() -> Result<(), Stop> {
    let mut degrees = Vec::new();
    for approx in [CellApprox::Off, CellApprox::Simple] {
        let curves = ["yyyyy -xxx -30", "yyyyyyy x 200", "y -xx -9"].map(poly);
        let mut sample = sample_at(&[0, 0], 2)?;
        assert_eq!(check_cell(&mut sample, &curves, approx, &mut Rng::with_seed(3))?, approx != CellApprox::Off);
        degrees.push(sample.polys.highest_resultant_degree);
    }
    assert!(degrees[1] < degrees[0], "{degrees:?}");
    Ok(())
}

#[test]
fn a_conflict_persists_throughout_its_region() -> Result<(), Stop> {
    let (mut random, budget, mut checked) = (Rng::with_seed(4), Budget::unlimited(), 0);
    for round in 0..900 {
        let mut sample = sample_at(&[random.i64(-1..3), random.i64(-2..2)], 3)?;
        let mut constraints = Vec::new();
        while feasible(&mut sample, &constraints, 2)?.is_some() {
            let coefficients: Vec<Poly> =
                (0..random.usize(2..4 + round % 2)).map(|_| random_poly(&mut random, 2, 1, 2, 3)).collect();
            let product = sample.polys.intern(Poly::from_coefficients(&coefficients, 2));
            let factors = sample.polys.factors(product, &budget)?;
            let Some(&(poly, _)) = factors.iter().find(|part| sample.polys.degree(part.0, 2) > 0) else { continue };
            let root = (random.u32(..8) == 0).then(|| RootIndex { var: 2, index: random.u32(..2) });
            let signs = Signs::only(random.i32(-1..2));
            constraints.push(Constraint { subject: Subject { poly, root }, signs: signs.when(random.bool()) });
        }
        let mut allowed = Vec::new();
        for &constraint in &constraints {
            allowed.push(Feasible::of(constraint, &sample.line(constraint.subject.poly, 2, &budget)?));
        }
        let units: Vec<_> = constraints.iter().copied().zip(&allowed).collect();
        let mut cell = Cell::new(&mut sample, SETTINGS[round % 3], 0, &budget);
        let core: Vec<Constraint> = explain(&mut cell, &units, 2)?.into_iter().map(|unit| constraints[unit]).collect();
        let region = cell.finish()?;
        for _ in 0..6 {
            if move_within(&mut sample, &region.constraints, &mut random)? {
                assert!(feasible(&mut sample, &core, 2)?.is_none(), "round {round}");
                checked += 1;
            }
        }
    }
    assert!(checked > 3000);
    Ok(())
}

/// Solves clauses of comparisons with zero in tiny slices of work, and checks the model if there is one.
fn is_satisfiable(clauses: &[Vec<(Poly, Op)>], cell_approx: CellApprox) -> Result<bool, Stop> {
    let (mut terms, budget) = (Terms::default(), Budget::unlimited());
    let (vars, zero) = ([0; 4].map(|_| terms.var(Sort::Real)), terms.rational(Rational::ZERO));
    let mut assertions = Vec::new();
    for clause in clauses {
        let mut atoms = Vec::new();
        for (poly, op) in clause {
            let mut summands = vec![zero];
            for (monomial, coefficient) in poly.terms() {
                let mut factors = vec![terms.rational(coefficient.clone().into())];
                factors.extend(
                    monomial
                        .powers()
                        .iter()
                        .map(|power| terms.app(Op::Pow(power.exponent), &[vars[power.var as usize]])),
                );
                summands.push(terms.product(&factors));
            }
            let sum = terms.sum(&summands);
            atoms.push(terms.app(*op, &[sum, zero]));
        }
        assertions.push(terms.or(&atoms));
    }
    let mut nlsat = Nlsat::new(&terms, &assertions, Settings { cell_approx, seed: 0 }, &budget)?;
    let mut slice = 50;
    loop {
        match nlsat.run(&budget.slice(slice), &mut Stats::default()) {
            Err(Stop::Work) => slice += slice / 2,
            Err(stop) => return Err(stop),
            Ok(Outcome::Unsat) => return Ok(false),
            Ok(Outcome::Sat(model)) => {
                assert!(model.satisfies(&terms, &assertions, &budget)?, "{clauses:?}");
                return Ok(true);
            }
        }
    }
}

#[test]
fn known_answers_are_found_in_every_setting() -> Result<(), Stop> {
    use Op::{Eq, Le, Lt};
    let cases: [(&[(&str, Op)], bool); 7] = [
        (&[("xx yy zz -1", Lt), ("1 -xyz", Lt)], false),
        // Motzkin's polynomial is never negative, but has zeros.
        (&[("xxxxyy xxyyyy -3xxyy 1", Lt)], false),
        (&[("xxxxyy xxyyyy -3xxyy 1", Le)], true),
        (&[("xx -2", Eq), ("yyy -x -1", Eq), ("zz -xy", Eq)], true),
        (&[("xx -2", Eq), ("yy -3", Eq), ("zz -6", Eq), ("xy -z", Lt), ("-xy", Lt)], false),
        // A circle that touches a line at an irrational point.
        (&[("xx yy -1", Le), ("zz -2", Eq), ("-z", Lt), ("z -x -y", Le)], true),
        (&[("xx yy -1", Le), ("zz -2", Eq), ("-z", Lt), ("z -x -y", Lt)], false),
    ];
    for (atoms, expected) in cases {
        let clauses: Vec<_> = atoms.iter().map(|&(text, op)| vec![(poly(text), op)]).collect();
        for approx in SETTINGS {
            assert_eq!(is_satisfiable(&clauses, approx)?, expected, "{atoms:?}");
        }
    }
    Ok(())
}

#[test]
fn a_planted_solution_is_never_refuted() -> Result<(), Stop> {
    let (mut random, budget) = (Rng::with_seed(5), Budget::unlimited());
    for round in 0..300 {
        let mut sample = sample_at(&[0; 3].map(|_| random.i64(-3..4)), 3)?;
        let mut clauses = Vec::new();
        for _ in 0..8 {
            let [planted, other] = [0; 2].map(|_| random_poly(&mut random, 3, 2 + round as u32 % 2, 3, 3));
            let id = sample.polys.intern(planted.clone());
            let mut clause = vec![match sample.sign(id, &budget)? {
                0 => (planted, Op::Eq),
                sign => (planted.scale(&Int::from(-sign)), Op::Lt),
            }];
            clause.extend(random.bool().then_some((other, Op::Le)));
            clauses.push(clause);
        }
        assert!(is_satisfiable(&clauses, SETTINGS[round % 3])?, "{clauses:?}");
    }
    Ok(())
}
