//! The engine against brute force at small widths, and against planted answers at large ones.

use fastrand::Rng;

use super::ideal::Form;
use super::reason::Reason;
use super::rules::Rules;
use super::search::{Experience, Strategy};
use super::system::{Halt, Role, System};
use super::*;
use crate::base::budget::MILLISECOND;
use crate::num::BitVec;
use crate::poly::groebner::Poly;
use crate::poly::groebner::tests::{Word, all_points, random_poly};
use crate::term::Op;
use crate::term::random::{Generator, all_models, brute_force, holds};

const POLYNOMIAL_OPS: &[Op] = &[Op::BvAdd, Op::BvAdd, Op::BvMul, Op::BvMul, Op::BvMul, Op::BvNeg, Op::BvNot, Op::Ite];

/// Runs in growing slices, as the schedule does. `None` is unknown.
fn decide(terms: &mut Terms, assertions: &[Term]) -> Option<bool> {
    let mut algebra = Algebra::new(assertions, 0);
    for round in 0..18 {
        match algebra.run(terms, &Budget::unlimited().slice((MILLISECOND / 100) << round), &mut Stats::default()) {
            Ok(Outcome::Sat(model)) => return Some(holds(terms, assertions, &model)).inspect(|holds| assert!(holds)),
            Ok(Outcome::Unsat) => return Some(false),
            Err(Stop::Work) => {}
            Err(_) => break,
        }
    }
    None
}

/// Decides a system outright: a root, or the constraints that the conflict blames.
fn solve_system<L: Limbs>(
    ring: &Ring<L>,
    bounds: &[Option<u32>],
    constraints: &[(Poly<L>, bool)],
) -> Result<Vec<L>, Vec<usize>> {
    let (mut system, budget) = (System::new(ring.clone()), Budget::unlimited().slice(5000 * MILLISECOND));
    bounds.iter().for_each(|&bound| assert!(system.new_variable(bound).is_ok()));
    for (poly, equal) in constraints {
        let index = system.add(poly.clone(), Role::Dormant, Reason::NONE);
        system.activate(index, *equal);
    }
    let mut experience = Experience::new(0);
    let mut result = system.saturate(Rules::Pairs, &budget).map(|()| false);
    for round in 0.. {
        let mark = system.mark();
        result = result.and_then(|_| system.round(round, &mut experience, &budget));
        match result {
            Ok(true) => break,
            Ok(false) => system.undo(mark),
            Err(Halt::Stop(stop)) => panic!("{stop:?} on {constraints:?}"),
            Err(Halt::Conflict(why)) => {
                let assumptions = system.reasons.assumptions(why, &mut 0);
                return Err(assumptions.into_iter().map(|leaf| system.reasons.constraint_of(leaf).unwrap()).collect());
            }
        }
    }
    let root = system.solution(|ring| ring.random(&mut experience.rng));
    assert!(
        constraints.iter().all(|(poly, equal)| ring.is_zero(&poly.evaluate(ring, &root)) == *equal),
        "{constraints:?}"
    );
    assert!(
        bounds.iter().zip(&root).all(|(bound, value)| bound.is_none_or(|bound| ring.is_zero(&ring.shr(value, bound))))
    );
    Ok(root)
}

#[test]
fn roots_are_roots_and_explanations_are_unsatisfiable() {
    let (mut rng, mut answers) = (Rng::with_seed(1), [0, 0]);
    for round in 0..6000 {
        let (width, vars) = [(1, 6), (2, 4), (3, 3), (4, 2), (5, 2), (8, 1)][round % 6];
        let ring = Ring::<Word>::new(width);
        let bounds: Vec<_> = (0..vars).map(|_| (rng.u8(..5) == 0).then(|| rng.u32(1..=width))).collect();
        let constraint = |_| {
            let (degree, size) = (rng.u32(1..5), rng.usize(1..6));
            (random_poly(&ring, &mut rng, vars, degree, size), rng.u8(..4) > 0)
        };
        let constraints: Vec<_> = (0..1 + round % 5).map(constraint).collect();
        let result = solve_system(&ring, &bounds, &constraints);
        answers[usize::from(result.is_ok())] += 1;
        if let Err(core) = result {
            let in_range =
                |point: &Vec<Word>| point.iter().zip(&bounds).all(|(x, bound)| x[0] >> bound.unwrap_or(width) == 0);
            for point in all_points(width, vars).filter(in_range) {
                let violated =
                    |&index: &usize| (constraints[index].0.evaluate(&ring, &point) == [0]) != constraints[index].1;
                assert!(core.iter().any(violated), "{constraints:?} within {bounds:?} at {point:?}");
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 1000), "{answers:?}");
}

/// One system serves many conjunctions of the same atoms, as under the SAT solver, by short descents or by a basis.
#[test]
fn clauses_and_bases_that_outlast_a_conjunction_stay_true() {
    let (mut rng, budget, mut used) = (Rng::with_seed(7), Budget::unlimited(), [0, 0]);
    for round in 0..60 {
        let (width, vars) = [(1, 8), (2, 5), (3, 3), (5, 2)][round % 4];
        let (ring, mut experience) = (Ring::<Word>::new(width), Experience::new(round as u64));
        let mut system = System::new(ring.clone());
        (0..vars).for_each(|_| assert!(system.new_variable((width == 1).then_some(1)).is_ok()));
        // With no linear part and no constant, the search has to branch.
        let mut product =
            || random_poly(&ring, &mut rng, vars, 2, 6).map(&ring, |it, _| ring.small((!it.is_one()).into()));
        let atoms = [(); 6].map(|()| product().mul(&ring, &product()).unwrap());
        atoms.iter().for_each(|atom| assert!(system.add(atom.clone(), Role::Dormant, Reason::NONE) < atoms.len()));
        let (points, start): (Vec<_>, _) = (all_points(width, vars).collect(), system.mark());
        for _ in 0..12 {
            let signs = [(); 6].map(|()| (rng.u8(..4) > 0).then(|| rng.u8(..3) > 0));
            signs.iter().enumerate().for_each(|(index, sign)| sign.iter().for_each(|&it| system.activate(index, it)));
            let holds = |index: usize, point: &[Word]| Some(atoms[index].evaluate(&ring, point) == [0]) == signs[index];
            let mut result = match rng.bool() {
                true => system.examine_ideal(Form::AsWritten, MILLISECOND / 10, &budget).map(|()| false),
                false => Ok(false),
            };
            while let Ok(false) = result {
                let strategy = Strategy { guess_after: rng.u32(..4), failure_limit: 1 };
                result = system.descend(strategy, &[], &mut experience, &budget);
            }
            if let Err(Halt::Conflict(why)) = result {
                let leaves = system.reasons.assumptions(why, &mut 0);
                let core: Vec<usize> = leaves.iter().map(|&leaf| system.reasons.constraint_of(leaf).unwrap()).collect();
                assert!(!points.iter().any(|point| core.iter().all(|&index| holds(index, point))), "round {round}");
            } else {
                let root = system.solution(Ring::zero);
                assert!((0..6).all(|index| signs[index].is_none() || holds(index, &root)), "round {round}");
            }
            system.undo(start);
        }
        used = [used[0] + system.counters.clause_propagations, used[1] + system.counters.kept_elements];
    }
    assert!(used.iter().all(|&count| count > 100), "{used:?}");
}

#[test]
fn finds_planted_roots_and_refutes_denied_consequences_at_large_widths() {
    let mut rng = Rng::with_seed(2);
    for width in [63, 64, 65, 127, 128, 129, 256, 300].repeat(4) {
        with_limbs!(width, L => {
            let ring = Ring::<L>::new(width);
            let root = [(); 4].map(|()| ring.random(&mut rng));
            let mut constraints = Vec::new();
            let mut consequence = Poly::default();
            for _ in 0..rng.u32(1..5) {
                let poly = random_poly(&ring, &mut rng, 4, 2, 5).map(&ring, |_, _| ring.small(rng.u64(1..40)));
                let poly = poly.sub(&ring, &Poly::constant(&ring, poly.evaluate(&ring, &root)));
                consequence = consequence.add(&ring, &poly.mul(&ring, &random_poly(&ring, &mut rng, 4, 1, 3)).unwrap());
                constraints.push((poly, true));
            }
            assert!(solve_system(&ring, &[None; 4], &constraints).is_ok());
            constraints.push((consequence, false));
            assert!(solve_system(&ring, &[None; 4], &constraints).is_err());
        });
    }
}

/// Chains of definitions under a few other constraints, which the comparisons in pairs act on.
#[test]
fn decides_circuits() {
    let (ring, mut rng, mut answers) = (Ring::<Word>::new(3), Rng::with_seed(3), [0, 0]);
    for _ in 0..500 {
        let gates: Vec<_> = (2..12).map(|output| random_poly(&ring, &mut rng, output, 2, 4)).collect();
        let mut constraints: Vec<_> =
            gates.iter().zip(2..).map(|(gate, output)| (gate.sub(&ring, &Poly::var(&ring, output)), true)).collect();
        constraints.extend([true, false].map(|equal| (random_poly(&ring, &mut rng, 12, 2, 4), equal)));
        let expected = all_points(3, 2).any(|mut point| {
            gates.iter().for_each(|gate| point.push(gate.evaluate(&ring, &point)));
            constraints.iter().all(|(poly, equal)| (poly.evaluate(&ring, &point) == [0]) == *equal)
        });
        assert_eq!(solve_system(&ring, &[None; 12], &constraints).is_ok(), expected, "{constraints:?}");
        answers[usize::from(expected)] += 1;
    }
    assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
}

fn random_formula(seed: u64, terms: &mut Terms, polynomial: bool) -> (Generator, Vec<Term>) {
    let widths = [[3, 3, 3], [4, 4, 1], [2, 3, 4], [1, 2, 2]][seed as usize % 4].map(Sort::BitVec);
    let mut generator = Generator::new(terms, seed, &[&widths[..], &[Sort::Bool]].concat());
    if polynomial {
        generator.bv_ops = POLYNOMIAL_OPS.to_vec();
        generator
            .bv_ops
            .extend([Op::Concat, Op::Extract { high: 0, low: 0 }, Op::SignExtend(0)].repeat(seed as usize % 2));
        generator.bv_relations = vec![Op::Eq];
    }
    let mut assertions = vec![generator.term(terms, Sort::Bool, 4)];
    for sort in widths.into_iter().take(1 + seed as usize % 3) {
        let [left, right] = [3, 2].map(|depth| generator.term(terms, sort, depth));
        assertions.push(if generator.rng.u8(..4) == 0 { terms.distinct(left, right) } else { terms.eq(left, right) });
    }
    (generator, assertions)
}

#[test]
fn agrees_with_brute_force_and_is_complete_on_polynomial_formulas() {
    let mut answers = [0, 0];
    for seed in 0..1000 {
        let mut terms = Terms::default();
        let polynomial = seed < 600;
        let (_, assertions) = random_formula(seed, &mut terms, polynomial);
        let Some(answer) = decide(&mut terms, &assertions) else {
            assert!(!polynomial && Profile::of(&terms, &assertions).opaque > 0, "seed {seed}");
            continue;
        };
        assert!(answer || brute_force(&terms, &assertions).is_none(), "seed {seed}");
        answers[usize::from(answer)] += 1;
    }
    assert!(answers.iter().all(|&count| count > 200), "{answers:?}");
}

#[test]
fn normalizing_keeps_the_meaning_of_each_assertion() {
    let mut stats = Stats::default();
    for seed in 0..300 {
        let mut terms = Terms::default();
        let (generator, assertions) = random_formula(seed, &mut terms, seed % 3 == 0);
        let normal = normalize(&mut terms, &assertions, &Budget::unlimited(), &mut stats).unwrap();
        for model in all_models(&terms, &generator.vars).iter().step_by(13) {
            for (&old, &new) in assertions.iter().zip(&normal) {
                assert_eq!(holds(&terms, &[old], model), holds(&terms, &[new], model), "seed {seed}");
            }
        }
    }
    assert!(stats.get("groebner-merged-terms") > 300);
}

/// Builds terms of one width from postfix text: letters are variables.
struct Postfix {
    terms: Terms,
    width: u32,
    vars: crate::HashMap<String, Term>,
}

impl Postfix {
    fn new(width: u32) -> Postfix {
        Postfix { terms: Terms::default(), width, vars: crate::HashMap::default() }
    }

    /// The formulas left on the stack.
    fn parse(&mut self, text: &str) -> Vec<Term> {
        let (terms, mut stack) = (&mut self.terms, Vec::new());
        let ops =
            [("+", Op::BvAdd), ("*", Op::BvMul), ("&", Op::BvAnd), ("|", Op::BvOr), ("^", Op::BvXor), ("=", Op::Eq)];
        let ops = [&ops[..], &[("<<", Op::BvShl), ("/", Op::BvUdiv), ("%", Op::BvUrem)]].concat();
        for word in text.split_whitespace() {
            let term = if let Some(&(_, op)) = ops.iter().find(|op| op.0 == word) {
                let args = stack.split_off(stack.len() - 2);
                terms.app(op, &args)
            } else if word == "!" {
                terms.not(stack.pop().unwrap())
            } else if word == "top" {
                terms.bv(BitVec::min_signed(self.width))
            } else if let Ok(value) = word.parse::<i64>() {
                terms.bv(BitVec::from_int(self.width, &value.into()))
            } else {
                *self.vars.entry(word.to_string()).or_insert_with(|| terms.var(Sort::BitVec(self.width)))
            };
            stack.push(term);
        }
        stack
    }
}

#[test]
fn normalizing_proves_identities_through_opaque_terms() {
    let identities = [
        "x y + x y + * z / x x * y y * + 2 x * y * + z / =",
        "x y | x y & + z * z x * z y * + =",
        "x y ^ z & 2 x y & z & * + x z & y z & + =",
        "x y z << * y x z << * =",
        "x y / y * x y % + x =",
        "top x * x 1 + * 0 =",
    ];
    for (width, identity) in [8, 64, 200, 400].into_iter().flat_map(|width| identities.map(|text| (width, text))) {
        let mut postfix = Postfix::new(width);
        let formula = postfix.parse(identity);
        let normal = normalize(&mut postfix.terms, &formula, &Budget::unlimited(), &mut Stats::default());
        assert_eq!(normal, Ok(vec![Term::from_bool(true)]), "{identity}");
    }
}

#[test]
fn decides_typical_systems_at_any_width() {
    let cases = [
        // A disequation whose difference is a zero divisor.
        ("2 x * 0 = x 0 = !", true),
        // Squares are 0 or 1 modulo 4, which the ideal does not know.
        ("x x * y y * + 3 =", false),
        ("x x * 17 =", true),
        // The zero-product rule fails, and one factor may be odd.
        ("x y * 0 = x 0 = ! y 0 = !", true),
        ("x 2 y * 1 + * 0 = x 0 = !", false),
        ("x x * x = x 0 = ! x 1 = !", false),
        // A permutation polynomial.
        ("x x 6 * 5 + * y y 6 * 5 + * = x y = !", false),
        // A test for zero has one output.
        ("a b + z * 0 = a b + v * z + 1 = a b + w * 0 = a b + u * w + 1 = z w = !", false),
        // A step of the extended Euclidean algorithm keeps the determinant.
        ("p s * q r * 1 + = p k q * + s * q r k s * + * 1 + = !", false),
    ];
    for (width, (text, expected)) in [8, 64, 65, 256, 512].into_iter().flat_map(|width| cases.map(|case| (width, case)))
    {
        let mut postfix = Postfix::new(width);
        let assertions = postfix.parse(text);
        assert_eq!(decide(&mut postfix.terms, &assertions), Some(expected), "{text} at {width} bits");
    }
}
