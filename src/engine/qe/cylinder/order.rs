//! Orders of the variables that respect the blocks of a prefix.

use super::Prenex;
use crate::engine::qe::formula::Formulas;
use crate::poly::Var;

/// The first variant is Brown's: the variable of lowest degree is projected first. The next is as the variables
/// were given, then come the two that reverse the free or the bound ones, and then random orders.
pub fn order(store: &Formulas, problem: &Prenex, variant: u64) -> Vec<Var> {
    let polys = store.polys(problem.matrix);
    let difficulty = |&var: &Var| {
        let terms = polys.iter().flat_map(|&poly| store.poly(poly).terms()).filter(|term| term.0.degree(var) > 0);
        std::cmp::Reverse(terms.fold((0, 0, 0), |(degree, total, count), (monomial, _)| {
            (monomial.degree(var).max(degree), monomial.total_degree().max(total), count + 1)
        }))
    };
    let mut random = fastrand::Rng::with_seed(variant);
    let blocks = std::iter::once(problem.free_vars(store)).chain(problem.blocks.iter().map(|block| block.1.clone()));
    let arrange = |(index, mut vars): (usize, Vec<Var>)| {
        match variant {
            1 => {}
            0 | 2 | 3 => vars.sort_by_cached_key(difficulty),
            _ => random.shuffle(&mut vars),
        }
        if variant == 2 + u64::from(index > 0) {
            vars.reverse();
        }
        vars
    };
    blocks.enumerate().flat_map(arrange).collect()
}
