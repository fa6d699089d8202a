//! The order in which forms of certificate are tried on a conjunction.

use super::level::{Level, Method};
use super::monomials::{self, count};
use crate::audit::squares::Fact;
use crate::num::Signs;
use crate::poly::Var;

/// How far the degree of a certificate may exceed that of the facts.
const MAX_EXCESS: u32 = 4;
const MAX_DEGREE: u32 = 40;
/// Subsets of the facts that are tried apart from the rest.
const MAX_GROUPS: usize = 12;

/// The levels for a conjunction, the costliest first.
pub fn levels(facts: &[Fact], places: &[usize]) -> Vec<Level> {
    let degree_of = |place: &usize| facts[*place].poly.total_degree();
    let mut found: Vec<(f64, Level)> = Vec::new();
    for group in groups(facts, places) {
        let highest = group.iter().map(degree_of).max().unwrap_or(0);
        // A part is tried only at the degree that it needs anyway.
        let degrees =
            if group.len() == places.len() { 1..=highest + MAX_EXCESS } else { highest..=highest + highest % 2 };
        for degree in degrees.take_while(|&degree| degree <= MAX_DEGREE) {
            let places: Vec<usize> = group.iter().copied().filter(|place| degree_of(place) <= degree).collect();
            if degree < highest && (places.len() < 2 || places.iter().all(|place| degree_of(place) + 1 < degree)) {
                continue;
            }
            let vars = monomials::degrees(places.iter().map(|&place| &facts[place].poly)).len();
            let with = |signs: &[Signs]| places.iter().filter(|&&place| signs.contains(&facts[place].signs)).count();
            let (rows, inequalities) = (count(vars, degree), with(&[Signs::GT, Signs::GE]));
            let mut add = |cost: f64, method| found.push((cost, Level { places: places.clone(), degree, method }));
            if with(&[Signs::EQ]) > 0 {
                add(rows / if degree <= highest + 1 { 30.0 } else { 6.0 }, Method::Ideal);
            }
            // The highest terms of an odd degree cancel only among several facts.
            if places.len() > 1 || degree % 2 == 0 {
                add(rows, Method::Squares { depth: 1 });
            }
            for depth in 2..=inequalities.min(degree as usize).min(3) {
                add(rows * (1.0 + count(inequalities, depth as u32) / 20.0), Method::Squares { depth });
            }
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().map(|level| level.1).collect()
}

/// All the facts; and each of the longest nonlinear ones, alone and with those that have no other variables.
fn groups(facts: &[Fact], places: &[usize]) -> Vec<Vec<usize>> {
    let vars = |&place: &usize| Vec::from_iter(facts[place].poly.degrees().iter().map(|power| power.var));
    let vars: Vec<Vec<Var>> = places.iter().map(vars).collect();
    let mut longest: Vec<usize> = (0..places.len()).filter(|&at| facts[places[at]].poly.total_degree() > 1).collect();
    longest.sort_by_key(|&at| std::cmp::Reverse(facts[places[at]].poly.terms().len()));
    let mut found = vec![places.to_vec()];
    for at in longest.into_iter().take(MAX_GROUPS) {
        let inside = (0..places.len()).filter(|&other| vars[other].iter().all(|var| vars[at].contains(var)));
        // Preprocessing has decided a quadratic fact if its own sign does.
        let alone = (facts[places[at]].poly.total_degree() > 2).then(|| vec![places[at]]);
        for group in alone.into_iter().chain([inside.map(|other| places[other]).collect()]) {
            if !found.contains(&group) {
                found.push(group);
            }
        }
    }
    found
}
