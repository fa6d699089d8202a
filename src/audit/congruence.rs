//! Checks that equations imply another by congruence, with a naive closure of the terms that they mention.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};

/// Terms are numbers, and `parts` gives the function and the arguments of an application, or nothing.
pub fn check<'a>(
    equations: &[[usize; 2]],
    goal: [usize; 2],
    parts: impl Fn(usize) -> &'a [usize],
    budget: &Budget,
) -> Result<(), Stop> {
    let mut parents: HashMap<usize, usize> = HashMap::default();
    let mut pending: Vec<usize> = equations.iter().flatten().copied().chain(goal).collect();
    while let Some(term) = pending.pop() {
        if parents.insert(term, term).is_none() {
            pending.extend(parts(term));
        }
    }
    let applications: Vec<usize> = parents.keys().copied().filter(|&term| !parts(term).is_empty()).collect();
    let mut news = equations.to_vec();
    while !news.is_empty() {
        budget.poll()?;
        for sides in news.drain(..) {
            let [a, b] = sides.map(|side| root(&mut parents, side));
            parents.insert(a, b);
        }
        let mut first: HashMap<Vec<usize>, usize> = HashMap::default();
        for &term in &applications {
            let signature = parts(term).iter().map(|&part| root(&mut parents, part)).collect();
            let twin = *first.entry(signature).or_insert(term);
            if root(&mut parents, twin) != root(&mut parents, term) {
                news.push([twin, term]);
            }
        }
    }
    let holds = root(&mut parents, goal[0]) == root(&mut parents, goal[1]);
    budget.verdict("audited-congruence-steps", 1, holds, "an equation does not follow by congruence")
}

/// Halves the path on its way.
fn root(parents: &mut HashMap<usize, usize>, mut term: usize) -> usize {
    while parents[&term] != term {
        let grandparent = parents[&parents[&term]];
        parents.insert(term, grandparent);
        term = grandparent;
    }
    term
}
