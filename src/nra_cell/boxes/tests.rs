//! Bounds are checked against exact signs, proofs against planted points, and the search against exact cells.

use fastrand::Rng;

use super::bounds::Bounds;
use super::*;
use crate::base::stats::Stats;
use crate::nra_cell::CellApprox;
use crate::nra_cell::search::{Search, Strategy};
use crate::num::Int;
use crate::planted::Fault;
use crate::poly::Point;
use crate::poly::tests::random_poly;
use crate::term::{Outcome, Sort, Terms};

type Clause = Vec<(Poly, Signs)>;

fn exact_sign(poly: &Poly, values: &[Rational]) -> Result<i32, Stop> {
    let (mut point, budget) = (Point::default(), Budget::unlimited());
    values.iter().zip(0..).try_for_each(|(value, var)| point.set(var, value.clone().into(), &budget))?;
    point.exact_sign(poly, &budget)
}

/// Each comparison gets a name, so that propagation is needed even where one clause is false.
fn problem(vars: usize, clauses: &[Clause]) -> Result<Problem, Stop> {
    let mut terms = Terms::default();
    let mut problem = Problem { reals: (0..vars).map(|_| terms.var(Sort::Real)).collect(), ..Problem::default() };
    for clause in clauses {
        let mut names = Vec::new();
        for (poly, signs) in clause {
            match &problem.comparison(poly.clone(), *signs, &Budget::unlimited())?[..] {
                [only] => names.extend(only),
                parts => {
                    let name = problem.new_var(None);
                    problem.clauses.extend(parts.iter().map(|part| [&part[..], &[!name]].concat()));
                    names.push(name);
                }
            }
        }
        problem.clauses.push(names);
    }
    Ok(problem)
}

fn random_clauses(random: &mut Rng, vars: usize, degree: u32, count: usize) -> Vec<Clause> {
    let mut literal = || (random_poly(random, vars as u32, degree, 5, 4), Signs::RELATIONS[random.usize(1..5)]);
    (0..count).map(|_| vec![literal(), literal()]).collect()
}

fn search(problem: &Problem, has_boxes: bool, budget: &Budget) -> Result<(bool, Stats), Stop> {
    let strategy = Strategy { order: (0..problem.reals.len() as Var).collect(), has_boxes, ..Strategy::default() };
    let (mut search, mut stats) = (Search::new(problem, strategy, CellApprox::Off), Stats::default());
    let outcome = search.run(problem, budget)?;
    search.report(&mut stats);
    Ok((matches!(outcome, Outcome::Sat(_)), stats))
}

#[test]
fn a_proved_sign_holds_throughout_its_patch() -> Result<(), Stop> {
    let (mut random, mut proved, mut blown_up) = (Rng::with_seed(1), 0, 0);
    for round in 0..300 {
        let vars = 2 + round % 5;
        let poly = random_poly(&mut random, vars as u32, 7, 8, [4, 70][round % 2]);
        let (mut patch, mut bounds) =
            (Patch::new(&[Term::all_of(&poly)], &vec![Interval::all(); vars]), Bounds::new(vars));
        (0..vars).for_each(|var| patch = random.choice(patch.place(var)).unwrap());
        // Each step takes a part that is not yet settled, and so closes in on a zero until rounding errors matter.
        for _ in 0..40 * vars {
            let (first, second) = (random.usize(..vars), random.usize(..vars));
            let is_corner = first != second && patch.vanishes(first) && patch.vanishes(second) && random.bool();
            let Some(mut parts) = (if is_corner { patch.blow_up(first, second) } else { patch.bisect(first) }) else {
                continue;
            };
            blown_up += usize::from(is_corner);
            random.shuffle(&mut parts);
            let mut unsettled = None;
            for part in parts.into_iter().filter(|part| Bounds::new(vars).focus(part)) {
                bounds.focus(&part);
                let estimate = bounds.estimate(part.terms(0));
                if !estimate.is_proved {
                    unsettled = Some(part);
                    continue;
                }
                for _ in 0..3 {
                    let mut corner = part.clone();
                    for side in &mut corner.sides {
                        let low = if side.low.value == 0.0 { side.high.value / 4096.0 } else { side.low.value };
                        *side = Interval::exactly(if random.bool() { low } else { side.high.value });
                    }
                    assert_eq!(exact_sign(&poly, &corner.centre())?, estimate.sign, "{poly:?} on {:?}", part.sides);
                }
                proved += 1;
            }
            let Some(next) = unsettled else { break };
            patch = next;
        }
    }
    assert!(proved > 1000 && blown_up > 100, "{proved} {blown_up}");
    Ok(())
}

#[test]
fn a_single_planted_point_is_never_refuted() -> Result<(), Stop> {
    let (mut random, mut refuted_twins) = (Rng::with_seed(2), 0);
    for round in 0..80 {
        let vars = 2 + round % 2;
        let mut coordinate =
            || Rational::from(random.i64(-7..8)) * Rational::power_of_two(random.i64(-9..4)) / Rational::from(3);
        let point: Vec<Rational> = (0..vars).map(|_| coordinate()).collect();
        let mut clauses = random_clauses(&mut random, vars, 5, 20 * vars);
        let twin = problem(vars, &clauses)?;
        for (poly, signs) in clauses.iter_mut().map(|clause| &mut clause[0]) {
            *signs = Signs::only(exact_sign(poly, &point)?);
        }
        // The squared distance from the point must be zero.
        let square = |(value, var): (&Rational, Var)| {
            Poly::from_univariate(&UPoly::with_root(value), var).pow(2, &Budget::unlimited()).unwrap()
        };
        let distance = point.iter().zip(0..).map(square).fold(Poly::ZERO, |sum, square| &sum + &square);
        clauses.extend((round % 4 < 2).then(|| vec![(distance.scale(&Int::from(-1)), Signs::GE)]));
        let is_refuted = |problem: &Problem| {
            let mut boxes = Boxes::new(problem);
            let verdict = boxes.refuter.refute(&boxes.whole, &[], &Budget::unlimited().slice(5 * MILLISECOND));
            matches!(verdict, Ok(Verdict::Refuted(_)))
        };
        assert!(!is_refuted(&problem(vars, &clauses)?), "round {round}");
        refuted_twins += usize::from(is_refuted(&twin));
    }
    assert!(refuted_twins > 30, "{refuted_twins}");
    Ok(())
}

#[test]
fn boxes_and_exact_cells_give_the_same_answers() -> Result<(), Stop> {
    let (mut random, mut satisfiable, mut boxes) = (Rng::with_seed(3), 0, 0);
    for round in 0..60 {
        let mut clauses = random_clauses(&mut random, 2, 4, 12);
        clauses.extend((round % 3 == 0).then(|| vec![(random_poly(&mut random, 2, 3, 4, 4), Signs::EQ)]));
        let problem = problem(2, &clauses)?;
        let (answer, stats) = search(&problem, true, &Budget::unlimited().with_audits(round % 6 == 0))?;
        assert_eq!(answer, search(&problem, false, &Budget::unlimited())?.0, "{clauses:?}");
        (satisfiable, boxes) = (satisfiable + usize::from(answer), boxes + stats.get("cells-as-boxes"));
    }
    assert!((10..50).contains(&satisfiable) && boxes > 60, "{satisfiable} {boxes}");
    Ok(())
}

#[test]
fn a_box_that_is_too_large_is_caught() -> Result<(), Stop> {
    // x^3 - y^4 > 1 has no solution above the first sample, x = 0.
    let power = |var, exponent| Poly::var(var).pow(exponent, &Budget::unlimited());
    let problem = problem(2, &[vec![(&(&power(0, 3)? - &power(1, 4)?) - &Poly::one(), Signs::GT)]])?;
    let answer = |is_audited| search(&problem, true, &Budget::unlimited().with_audits(is_audited)).map(|found| found.0);
    assert_eq!(answer(true), Ok(true));
    assert_eq!(Fault::Box.during(|| answer(false)), Ok(false));
    assert!(matches!(Fault::Box.during(|| answer(true)), Err(Stop::Unsound(_))));
    Ok(())
}
