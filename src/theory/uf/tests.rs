//! Clauses of equations that a planted interpretation barely satisfies.

use fastrand::Rng;

use crate::HashMap;
use crate::base::budget::Budget;
use crate::base::stats::Stats;
use crate::planted::Fault;
use crate::term::random::holds;
use crate::term::{Op, Outcome, Term, TermText, Terms};
use crate::theory::{Core, Setup};

const ELEMENTS: u8 = 3;

/// Few constants and wide applications make the paths of one explanation meet and overlap.
fn planted(terms: &mut Terms, rng: &mut Rng) -> Vec<Term> {
    let thing = terms.uninterpreted_sort("U");
    let constants: Vec<(Term, u8)> = (0..rng.usize(4..7)).map(|_| (terms.var(thing), rng.u8(..ELEMENTS))).collect();
    let arity = rng.usize(2..5);
    let (function, mut table) = (terms.var(terms.function_sort(&vec![thing; arity], thing)), HashMap::default());
    let mut formulas = Vec::new();
    for _ in 0..rng.usize(1..5) {
        let [left, right] = [(); 2].map(|()| {
            let (args, values): (Vec<Term>, Vec<u8>) = (0..arity).map(|_| *rng.choice(&constants).unwrap()).unzip();
            let fresh = table.len();
            (terms.app(Op::Apply, &[&[function], &args[..]].concat()), *table.entry(values).or_insert(fresh))
        });
        formulas.push(if left.1 == right.1 { terms.eq(left.0, right.0) } else { terms.distinct(left.0, right.0) });
    }
    while formulas.len() < 16 {
        let [first, second] = [(); 2].map(|()| {
            let [(a, x), (b, y)] = [(); 2].map(|()| *rng.choice(&constants).unwrap());
            if rng.u8(..4) == 0 { (terms.distinct(a, b), x != y) } else { (terms.eq(a.min(b), a.max(b)), x == y) }
        });
        if first.1 != second.1 {
            formulas.push(terms.or(&[first.0, second.0]));
        }
    }
    formulas
}

/// The first of the seeds on which the search fails under its audit, with the formulas.
fn first_failure(seeds: std::ops::Range<u64>) -> Option<String> {
    seeds.into_iter().find_map(|seed| {
        let terms = &mut Terms::default();
        let formulas = planted(terms, &mut Rng::with_seed(seed));
        let (mut core, budget) = (Core::new(Setup::default()), Budget::unlimited().with_audits(true));
        formulas.iter().for_each(|&formula| core.assert(terms, formula, &budget).unwrap());
        match core.solve(terms, &[], &budget, &mut Stats::default()).map(Outcome::from) {
            Ok(Outcome::Sat(model)) if holds(terms, &formulas, &model) => None,
            other => Some(format!("seed {seed}: {other:?}\n{}", TermText(terms, &formulas))),
        }
    })
}

#[test]
fn planted_formulas_are_satisfied_and_reach_the_shortcuts() {
    assert_eq!(first_failure(0..2000), None);
    assert!(Fault::Shortcut.during(|| first_failure(0..2000)).is_some());
}
