//! A theory from outside the crate.

#[allow(dead_code)]
#[path = "../../examples/acyclic.rs"]
mod acyclic;

#[allow(dead_code)]
#[path = "../../examples/releases.rs"]
mod releases;

use acyclic::{Acyclic, Edge};
use cellring::{Answer, Error, Op, Propagation, Solver, Sort, Term, Theory};

use super::Checked;

#[test]
fn the_example_finds_the_cheapest_plan_without_a_cycle() -> Checked {
    assert_eq!(acyclic::plan(5)?, None);
    assert_eq!(acyclic::plan(6)?, Some(vec![(0, 1), (1, 2), (2, 3)]));
    Ok(())
}

/// Removes the edges that lead to a node with no way on, until there is none such.
fn has_cycle(edges: &[Edge], mut chosen: u32) -> bool {
    let among = |chosen: u32| (0..edges.len()).filter(move |at| chosen >> at & 1 == 1);
    while let Some(at) = among(chosen).find(|&at| among(chosen).all(|next| edges[next].from != edges[at].to)) {
        chosen &= !(1 << at);
    }
    chosen != 0
}

#[test]
fn verdicts_under_a_theory_agree_with_brute_force() -> Checked {
    let (mut rng, mut refuted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..100 {
        let mut solver = Solver::default();
        // The edges are bits of a word, so that the engines have conflicts of their own to report.
        let (word, one) = (solver.declare("word", Sort::BitVec(8))?, solver.bit_vec(1, 1)?);
        let mut edges = Vec::new();
        for at in 0..8 {
            let chosen = solver.apply(Op::Eq, &[solver.apply(Op::Extract(at, at), &[word])?, one])?;
            edges.push(Edge { from: rng.usize(..4), to: rng.usize(..4), chosen });
        }
        let (factor, limit, [a, b]) = (rng.u32(..256) | 1, rng.u32(..40), [rng.usize(..8), rng.usize(..8)]);
        solver.assert(solver.parse(&format!("(bvult (bvmul word (_ bv{factor} 8)) (_ bv{limit} 8))"))?)?;
        solver.assert(solver.apply(Op::Or, &[edges[a].chosen, edges[b].chosen])?)?;
        let fits = |it: u32| it * factor % 256 < limit && (it >> a | it >> b) & 1 == 1 && !has_cycle(&edges, it);
        match solver.check_with(&mut Acyclic::new(edges.clone()))? {
            Answer::Sat => assert!(fits(solver.value(word)?.as_u64().unwrap() as u32)),
            answer => {
                assert!(answer == Answer::Unsat && !(0..256).any(fits));
                refuted += 1;
            }
        }
    }
    assert!((10..90).contains(&refuted), "{refuted}");
    Ok(())
}

/// Gives one reason, or one lemma, whatever the state of the search.
struct Stubborn {
    watched: Vec<Term>,
    claim: Term,
}

impl Theory for Stubborn {
    fn watched(&self) -> Vec<Term> {
        self.watched.clone()
    }

    fn propagate(&mut self, search: &mut Propagation<'_>) -> Checked {
        search.conflict(&[self.claim])
    }

    fn final_check(&mut self, _: &Solver) -> Result<Vec<Term>, Error> {
        Ok(vec![self.claim])
    }
}

#[test]
fn a_theory_that_breaks_the_rules_gets_an_error_and_leaves_no_trace() -> Checked {
    let mut solver = Solver::default();
    let [p, q] = [solver.declare("p", Sort::Bool)?, solver.declare("q", Sort::Bool)?];
    for (watched, cause) in [(vec![p], "a reason must be a watched formula"), (vec![], "given before")] {
        let error = solver.check_with(&mut Stubborn { watched, claim: q }).unwrap_err();
        assert!(error.to_string().contains(cause) && solver.value(p).is_err(), "{error}");
    }
    assert_eq!(solver.check_with(&mut Stubborn { watched: vec![p], claim: p })?, Answer::Unsat);
    assert_eq!(solver.check_with(&mut Stubborn { watched: vec![], claim: solver.boolean(false) })?, Answer::Unsat);
    assert_eq!(solver.check_assuming(&[p, solver.apply(Op::Not, &[q])?])?, Answer::Sat);
    Ok(())
}

#[test]
fn the_equalities_and_values_of_a_theory_reach_the_other_theories() -> Checked {
    assert_eq!(releases::versions("(< (price beta) (price stable))")?, None);
    let versions = releases::versions("(< (price lts) (price stable))")?.unwrap();
    assert!(
        versions[0] == versions[1] && versions[2].starts_with("v1.") && versions[1].starts_with("v3."),
        "{versions:?}"
    );
    Ok(())
}

/// A total order on a few elements is that of the integers, so the built-in theories give a second verdict.
#[test]
fn a_theory_of_an_order_agrees_with_the_integers() -> Checked {
    let (mut rng, mut refuted) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..80 {
        let release = |rng: &mut fastrand::Rng| match [(); 3].map(|()| rng.char('a'..='d')) {
            [a, b, _] if rng.u8(..5) == 0 => format!("(ite (= (price {a}) 0) {a} {b})"),
            [a, ..] if rng.u8(..5) == 0 => format!("(next {a})"),
            [a, ..] => a.to_string(),
        };
        let literal = |rng: &mut fastrand::Rng| {
            let (a, b) = (release(rng), release(rng));
            match rng.u8(..6) {
                0 => format!("(< (price {a}) (price {b}))"),
                1 => format!("(distinct {a} {b})"),
                2 => format!("(not (not-after {a} {b}))"),
                3 => format!("(or (= {a} {b}) (= (price {a}) 1))"),
                _ => format!("(not-after {a} {b})"),
            }
        };
        let formula = format!("(and {})", [(); 7].map(|()| literal(&mut rng)).join(" "));
        let [mut own, mut integers] = [(); 2].map(|()| Solver::default());
        let mut theory = releases::Releases::new(&own)?;
        let sorts = [own.declare_sort("Release")?, Sort::Int];
        let texts = [formula.clone(), formula.replace("not-after", "<=")];
        for ((solver, sort), text) in [&mut own, &mut integers].into_iter().zip(sorts).zip(texts) {
            solver.declare("price", Sort::function([sort.clone()], Sort::Int))?;
            solver.declare("next", Sort::function([sort.clone()], sort.clone()))?;
            ["a", "b", "c", "d"].into_iter().try_for_each(|name| solver.declare(name, sort.clone()).map(drop))?;
            solver.assert(solver.parse(&text)?)?;
        }
        let answer = own.check_with(&mut theory)?;
        assert_eq!(answer, integers.check(), "{formula}");
        refuted += usize::from(answer == Answer::Unsat);
    }
    assert!((10..70).contains(&refuted), "{refuted}");
    Ok(())
}

#[test]
fn a_theory_is_heard_beside_quantifiers_which_the_engines_decide() -> Checked {
    let mut solver = Solver::default();
    solver.declare("x", Sort::Real)?;
    let [up, down] = [solver.parse("(< x 1)")?, solver.parse("(< x 2)")?];
    let edges = vec![Edge { from: 0, to: 1, chosen: up }, Edge { from: 1, to: 0, chosen: down }];
    solver.assert(solver.parse("(forall ((y Real)) (< x (+ (* y y) 2)))")?)?;
    assert_eq!(solver.check_with(&mut Acyclic::new(edges.clone()))?, Answer::Sat);
    assert_eq!([solver.value(up)?.as_bool(), solver.value(down)?.as_bool()], [Some(false), Some(true)]);
    solver.assert(solver.parse("(forall ((y Real)) (< x (+ (* y y) 1)))")?)?;
    assert_eq!(solver.check_with(&mut Acyclic::new(edges))?, Answer::Unsat);
    Ok(())
}
