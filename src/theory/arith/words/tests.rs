//! The engine against brute force and planted values. The laws of division at full width are in `tests/smtlib`.

use super::*;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::stats::Stats;
use crate::term::random::{Generator, brute_force, holds};
use crate::term::{Outcome, Sort, TermText};
use crate::theory::{Core, Setup};

fn solve(terms: &mut Terms, assertions: &[Term], reading: Reading) -> Result<Outcome, Stop> {
    let budget = Budget::unlimited().slice(200 * MILLISECOND);
    let mut core = Core::new(Setup { reading: Some(reading), ..Setup::default() });
    assertions.iter().try_for_each(|&assertion| core.assert(terms, assertion, &budget))?;
    core.solve(terms, &[], &budget, &mut Stats::default()).map(Outcome::from)
}

#[test]
fn agrees_with_brute_force() {
    let (mut refuted, mut satisfied) = (0, 0);
    for seed in 0..400 {
        let mut terms = Terms::default();
        let sort = Sort::BitVec(1 + seed as u32 % 4);
        let mut generator = Generator::new(&mut terms, seed, &[sort, sort]);
        let assertions = [(); 3].map(|()| generator.term(&mut terms, Sort::Bool, 3));
        let reading = if seed % 8 < 4 { Reading::Unsigned } else { Reading::Signed };
        match solve(&mut terms, &assertions, reading) {
            Ok(Outcome::Sat(model)) => {
                assert!(holds(&terms, &assertions, &model), "seed {seed}");
                satisfied += 1;
            }
            Ok(Outcome::Unsat) => {
                assert!(brute_force(&terms, &assertions).is_none(), "{reading:?}\n{}", TermText(&terms, &assertions));
                refuted += 1;
            }
            Err(_) => {}
        }
    }
    assert!(refuted > 100 && satisfied > 100, "{refuted} refuted, {satisfied} satisfied");
}

/// With the variables pinned, every fact of the translation must hold at that one point.
#[test]
fn never_refutes_the_true_value_of_a_term() {
    for seed in 0..600 {
        let mut terms = Terms::default();
        let sort = Sort::BitVec([2, 3, 8, 64, 130][seed as usize % 5]);
        let mut generator = Generator::new(&mut terms, seed, &[sort, sort]);
        let (term, planted) = (generator.term(&mut terms, sort, 3), generator.model(&terms));
        let pin = |&term: &Term| {
            let value = crate::term::Evaluator::default().eval(&terms, &planted, term, &Budget::unlimited()).unwrap();
            terms.equals_value(term, value.bv().clone())
        };
        let assertions: Vec<Term> = generator.vars.iter().chain([&term]).map(pin).collect();
        let result = solve(&mut terms, &assertions, if seed % 2 == 0 { Reading::Unsigned } else { Reading::Signed });
        assert!(!matches!(result, Ok(Outcome::Unsat)), "seed {seed}\n{}", TermText(&terms, &assertions));
    }
}
