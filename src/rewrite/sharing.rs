//! One operator for all the cases of a disjunction.
//!
//! A synthesis problem lets a value be the sum of any two earlier ones, and has an adder for each pair. With new
//! variables A and B, each case `x = a + b` becomes `A = a`, `B = b` and `x = A + B`. One adder is left, and the solver
//! chooses the two operands one at a time. A model of the result is a model of the input.

use super::connectives::conjuncts;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::term::{Op, Term, Terms};
use crate::{HashMap, HashSet};

/// With fewer distinct pairs of operands, little is saved.
const MIN_PAIRS: usize = 16;

/// Changes the asserted disjunctions that combine few operands in many ways.
pub fn share_operators(
    terms: &mut Terms,
    assertions: &mut Vec<Term>,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<(), Stop> {
    let (mut parts, mut has_changed) = (conjuncts(terms, assertions), false);
    for part in &mut parts {
        if terms.op(*part) == Op::Or
            && terms.args(*part).len() >= MIN_PAIRS
            && let Some(shared) = shared(terms, *part, budget)?
        {
            (*part, has_changed) = (shared, true);
            stats.add("preprocess-shared-disjunctions", 1);
        }
    }
    if has_changed {
        *assertions = parts;
    }
    Ok(())
}

/// The operands of an equation's side that is a sum, a difference or a product.
fn operands(terms: &Terms, formula: Term) -> Option<[Term; 2]> {
    let sides: [Term; 2] = terms.matches(formula, Op::Eq)?;
    let operands =
        sides.into_iter().find_map(|side| terms.matches(side, Op::BvAdd).or(terms.matches(side, Op::BvMul)))?;
    let [left, right] = operands.map(|operand| terms.matches(operand, Op::BvNeg).map_or(operand, |[inner]| inner));
    (left != right).then_some([left, right])
}

fn shared(terms: &mut Terms, disjunction: Term, budget: &Budget) -> Result<Option<Term>, Stop> {
    let mut cases = Vec::new();
    for case in terms.args(disjunction).to_vec() {
        let parts = conjuncts(terms, &[case]);
        budget.spend(20 * parts.len() as u64)?;
        cases.push((case, parts.iter().find_map(|&part| operands(terms, part)), parts));
    }
    let pairs: HashSet<[Term; 2]> = cases.iter().filter_map(|case| case.1).collect();
    // Each operand costs an equation, which is about half of an adder.
    let singles: HashSet<Term> = pairs.iter().flatten().copied().collect();
    if pairs.len() < MIN_PAIRS.max(singles.len()) || is_switched_off("sharing-operators") {
        return Ok(None);
    }
    let (mut chosen, mut results) = (HashMap::default(), Vec::new());
    for (case, pair, mut parts) in cases {
        let Some(pair) = pair else {
            results.push(case);
            continue;
        };
        let sort = terms.sort(pair[0]);
        let vars: [Term; 2] = *chosen.entry(sort).or_insert_with(|| [terms.var(sort), terms.var(sort)]);
        for part in &mut parts {
            *part = generalized(terms, *part, pair, vars, budget)?;
        }
        parts.extend([terms.eq(vars[0], pair[0]), terms.eq(vars[1], pair[1])]);
        results.push(terms.and(&parts));
    }
    Ok(Some(terms.or(&results)))
}

/// The formula over the variables, if it has both operands. A condition on one operand is shared by many cases already.
fn generalized(
    terms: &mut Terms,
    formula: Term,
    pair: [Term; 2],
    vars: [Term; 2],
    budget: &Budget,
) -> Result<Term, Stop> {
    let (oldest, mut is_met) = (pair[0].min(pair[1]), [false; 2]);
    let order = terms.post_order_until(&[formula], |term| {
        is_met = [is_met[0] || term == pair[0], is_met[1] || term == pair[1]];
        term <= oldest || pair.contains(&term)
    });
    budget.spend(20 * order.len() as u64)?;
    if is_met != [true; 2] {
        return Ok(formula);
    }
    let mut images: HashMap<Term, Term> = pair.into_iter().zip(vars).collect();
    for term in order {
        let image = terms.map_args(term, |arg| images.get(&arg).copied().unwrap_or(arg));
        images.insert(term, image);
    }
    Ok(images[&formula])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;
    use crate::term::random::{Generator, all_models, holds};

    #[test]
    fn the_models_are_those_of_the_input_with_values_for_the_operands() {
        let mut changed = 0;
        for seed in 0..12 {
            let (terms, sort, stats) = (&mut Terms::default(), Sort::BitVec(2), &mut Stats::default());
            let mut generator = Generator::new(terms, seed, &[sort; 2]);
            let (pool, target) = ([(); 9].map(|()| generator.term(terms, sort, 2)), generator.vars[0]);
            let mut cases = vec![generator.term(terms, Sort::Bool, 1)];
            cases.retain(|_| seed % 3 == 0);
            for _ in 0..40 {
                let [a, b] = [(); 2].map(|()| pool[generator.rng.usize(..pool.len())]);
                let result = if generator.rng.bool() { terms.bv_sub(a, b) } else { terms.app(Op::BvMul, &[a, b]) };
                let guards = [(); 2].map(|()| generator.term(terms, Sort::Bool, 1));
                let parts = [terms.app(Op::BvUlt, &[b, a]), guards[0], guards[1], terms.eq(target, result)];
                cases.push(terms.and(&parts));
            }
            let before = vec![terms.or(&cases)];
            let mut after = before.clone();
            share_operators(terms, &mut after, &Budget::unlimited(), stats).unwrap();
            changed += stats.get("preprocess-shared-disjunctions");
            let projections = [&before, &after].map(|formulas| {
                let models = all_models(terms, &terms.vars(&[&generator.vars[..], formulas].concat()));
                let models = models.iter().filter(|model| holds(terms, formulas, model));
                let values =
                    |model: &crate::term::Model| [0, 1].map(|it| model.value(terms, generator.vars[it]).bv().to_u64());
                models.map(values).collect::<HashSet<_>>()
            });
            assert_eq!(projections[0], projections[1], "seed {seed}");
        }
        assert!(changed >= 6, "{changed}");
    }
}
