//! Formulas over both bit-vectors and reals.
//!
//! The two theories share only Booleans. Each atom gets a Boolean name. The bit-vector side, which has the Boolean
//! structure, proposes values for the names; the real side accepts them or forbids a subset.

use super::{Options, cores, query};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::term::{Outcome, Sort, Term, Terms};

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let (mut discrete, mut real) = (Vec::new(), Vec::new());
    let mut images: HashMap<Term, Term> = HashMap::default();
    for term in terms.post_order(assertions) {
        let mut image = terms.map_args(term, |arg| images[&arg]);
        let operand = terms.args(term).first().map_or(Sort::Bool, |&arg| terms.sort(arg));
        if terms.sort(term) == Sort::Bool && operand != Sort::Bool {
            let name = terms.var(Sort::Bool);
            let side = if operand.is_number() { &mut real } else { &mut discrete };
            side.push(terms.eq(name, image));
            image = name;
        }
        images.insert(term, image);
    }
    discrete.extend(assertions.iter().map(|assertion| images[assertion]));
    let mut shared = terms.vars(&real);
    shared.retain(|&var| terms.sort(var) == Sort::Bool);

    loop {
        stats.add("mixed-rounds", 1);
        let Outcome::Sat(proposal) = query::solve_copy(terms, &discrete, options, budget, stats)? else {
            return Ok(Outcome::Unsat);
        };
        let literal = |&var: &Term| if proposal.value(terms, var).bool() { var } else { terms.not(var) };
        let literals: Vec<Term> = shared.iter().map(literal).collect();
        let mut decide = |literals: &[Term], budget: &Budget| {
            query::solve_copy(terms, &[&real, literals].concat(), options, budget, stats)
        };
        if let Outcome::Sat(mut model) = decide(&literals, budget)? {
            model.absorb(proposal);
            return Ok(Outcome::Sat(model));
        }
        let core = cores::shrink(&literals, budget, |kept, budget| matches!(decide(kept, budget), Ok(Outcome::Unsat)));
        let clause: Vec<Term> = core.into_iter().map(|index| terms.not(literals[index])).collect();
        discrete.push(terms.or(&clause));
    }
}
