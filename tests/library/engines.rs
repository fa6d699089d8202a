//! The engines alone, against brute force and against the whole solver.

use cellring::engines::{Condition, Constraint, Engines, Outcome, Polynomial, Relation};
use cellring::{Answer, Number, Solver, Sort};
use fastrand::Rng;

use super::Checked;

const RELATIONS: [Relation; 6] = [Relation::Eq, Relation::Ne, Relation::Lt, Relation::Le, Relation::Gt, Relation::Ge];

fn random_constraint(rng: &mut Rng, vars: u16, degree: usize, relations: usize) -> Constraint {
    let mut sum = Polynomial::from(rng.i64(-3..4));
    for _ in 0..rng.usize(1..4) {
        let coefficient = Polynomial::from(rng.i64(-3..4));
        sum = sum + (0..rng.usize(1..=degree)).fold(coefficient, |it, _| it * Polynomial::variable(rng.u16(..vars)));
    }
    Constraint::new(sum, RELATIONS[rng.usize(..relations)], 0)
}

fn value_at(polynomial: &Polynomial, point: &[i64]) -> i64 {
    let product =
        |powers: Vec<(u16, u32)>| powers.iter().map(|&(var, it)| point[var as usize].pow(it)).product::<i64>();
    polynomial.terms().map(|(coefficient, powers)| coefficient.to_i64().unwrap() * product(powers)).sum()
}

fn holds(relation: Relation, value: i64) -> bool {
    [value == 0, value != 0, value < 0, value <= 0, value > 0, value >= 0][relation as usize]
}

#[test]
fn ring_models_and_conflicts_agree_with_brute_force() -> Checked {
    let (mut rng, engines, mut conflicts) = (Rng::with_seed(1), Engines::default(), 0);
    for round in 0..200 {
        let (width, size) = (1 + round % 3, 2 << (round % 3));
        let constraints: Vec<Constraint> =
            (0..3).map(|_| random_constraint(&mut rng, 3, 3 + 5 * (round as usize % 2), 2)).collect();
        let meets = |it: &Constraint, point: &[i64]| holds(it.relation, value_at(&it.polynomial, point) % size);
        match engines.solve_ring(width, &constraints)? {
            Outcome::Model(values) => {
                let point: Vec<i64> = values.iter().map(|value| value.to_i64().unwrap()).collect();
                assert!(constraints.iter().all(|it| meets(it, &point)));
            }
            Outcome::Conflict(conflict) => {
                let mut points = (0..size.pow(3)).map(|it| [it % size, it / size % size, it / size / size]);
                assert!(!points.any(|point| conflict.constraints.iter().all(|&at| meets(&constraints[at], &point))));
                conflicts += 1;
            }
            other => panic!("{other:?} for {constraints:?}"),
        }
    }
    assert!((30..170).contains(&conflicts), "{conflicts}");
    Ok(())
}

#[test]
fn the_ring_takes_wide_words_and_long_monomials() -> Checked {
    let (engines, x) = (Engines::default(), Polynomial::variable(0));
    let Outcome::Model(inverse) = engines.solve_ring(256, &[Constraint::new(&x * 3, Relation::Eq, 1)])? else {
        panic!()
    };
    assert_eq!(inverse, [format!("0x{}b", "a".repeat(63)).parse()?]);
    // Modulo 256 an odd number to the power 64 is 1.
    assert_eq!(
        engines.solve_ring(8, &[Constraint::new(x.pow(1025), Relation::Eq, 3)])?,
        Outcome::Model(vec![3.into()])
    );
    let product = (1..13).fold(x.clone(), |product, var| product * Polynomial::variable(var));
    assert_eq!(
        engines.solve_ring(1, &[Constraint::new(product, Relation::Ne, 0)])?,
        Outcome::Model(vec![1.into(); 13])
    );
    assert!(engines.solve_ring(8, &[Constraint::new(&x, Relation::Lt, 1)]).is_err());
    assert!(engines.solve_ring(0, &[]).is_err());
    assert!(engines.solve_reals(&[Constraint::new(x.pow(u32::MAX) + 1, Relation::Lt, 1)], &[]).is_err());
    Ok(())
}

/// Whether the whole solver finds a solution of the constraints with these indices.
fn is_satisfiable(constraints: &[Constraint], indices: &[usize], given: &[i64]) -> Result<bool, cellring::Error> {
    let mut solver = Solver::default();
    (0..3).try_for_each(|var| solver.declare(&format!("x{var}"), Sort::Real).map(drop))?;
    for constraint in indices.iter().map(|&index| &constraints[index]) {
        let summand = |(coefficient, powers): (Number, Vec<(u16, u32)>)| {
            format!(
                " (* {coefficient}{})",
                powers.iter().map(|(var, it)| format!(" (^ x{var} {it})")).collect::<String>()
            )
        };
        let sum: String = constraint.polynomial.terms().map(summand).collect();
        let relation = constraint.relation.to_string().replace("!=", "distinct");
        solver.assert(solver.parse(&format!("({relation} (+ 0{sum}) 0)"))?)?;
    }
    for (var, value) in given.iter().enumerate() {
        solver.assert(solver.parse(&format!("(= x{var} {value})"))?)?;
    }
    let answer = solver.check();
    assert!(matches!(answer, Answer::Sat | Answer::Unsat));
    Ok(answer == Answer::Sat)
}

#[test]
fn a_conflict_over_the_reals_persists_throughout_its_cell() -> Checked {
    let (mut rng, engines, mut points_checked) = (Rng::with_seed(2), Engines::default(), 0);
    for round in 0..240 {
        let constraints: Vec<Constraint> = (0..4).map(|_| random_constraint(&mut rng, 3, 2 + round % 2, 6)).collect();
        let given: Vec<i64> = (0..round % 3).map(|_| rng.i64(-2..3)).collect();
        let numbers: Vec<Number> = given.iter().map(|&value| value.into()).collect();
        let conflict = match engines.solve_reals(&constraints, &numbers)? {
            Outcome::Conflict(conflict) => conflict,
            Outcome::Model(values) => {
                assert!(values.starts_with(&numbers) && is_satisfiable(&constraints, &[0, 1, 2, 3], &given)?);
                continue;
            }
            other => panic!("{other:?} for {constraints:?}"),
        };
        let is_inside = |point: &[i64]| {
            conflict.cell.iter().all(|condition| match condition {
                Condition::Sign(it) => holds(it.relation, value_at(&it.polynomial, point)),
                _ => point == given,
            })
        };
        assert!(is_inside(&given));
        let others = (0..4 * given.len()).map(|_| given.iter().map(|value| value + rng.i64(-3..4)).collect());
        for point in others.chain([given.clone()]).filter(|point| is_inside(point)) {
            assert!(!is_satisfiable(&constraints, &conflict.constraints, &point)?, "{constraints:?} {conflict:?}");
            points_checked += usize::from(point != given);
        }
    }
    assert!(points_checked > 100, "{points_checked}");
    Ok(())
}

#[test]
fn a_cell_of_high_degree_is_bounded_by_a_root() -> Checked {
    let (x, y) = (Polynomial::variable(0), Polynomial::variable(1));
    let curve = [Constraint::new(y.pow(4) + &y, Relation::Lt, x)];
    let Outcome::Conflict(conflict) = Engines::default().solve_reals(&curve, &[(-1).into()])? else { panic!() };
    assert_eq!(conflict.cell.iter().map(Condition::to_string).collect::<Vec<_>>(), ["x0 < root(256*x0^3 + 27, 0)"]);
    Ok(())
}
