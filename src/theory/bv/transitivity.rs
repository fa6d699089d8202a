//! Transitivity of equations between words (Bryant and Velev, 2002).
//!
//! Reads through stores compare many indices with each other. From `i = k` and `j = k`, a SAT solver can only get to
//! `i = j` one bit at a time, with conflicts for each.

use crate::base::budget::{Budget, Stop};
use crate::term::{Op, Term, Terms};
use crate::{HashMap, HashSet};

/// On narrower words the bits are quick enough.
const MIN_WIDTH: u32 = 8;
/// The number of triangles can be cubic, so the search for them and their lemmas are limited.
const MAX_STEPS: usize = 200_000;
const MAX_LEMMAS: usize = 20_000;
const WORK_PER_STEP: usize = 3;
const WORK_PER_LEMMA: usize = 30;

/// The lemmas for the triangles that the equations of the formulas form. They have no new equation.
pub fn transitivity_lemmas(terms: &mut Terms, formulas: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
    let denied: HashSet<Term> = formulas.iter().filter_map(|&it| Some(terms.matches::<1>(it, Op::Not)?[0])).collect();
    let mut neighbours: HashMap<Term, HashMap<Term, Term>> = HashMap::default();
    let (mut lemmas, mut steps) = (Vec::new(), 0);
    for equation in terms.post_order(formulas) {
        let Some([a, b]) = terms.matches(equation, Op::Eq) else { continue };
        if terms.width(a) < MIN_WIDTH || terms.op(a) == Op::Const {
            continue;
        }
        if let (Some(of_a), Some(of_b)) = (neighbours.get(&a), neighbours.get(&b)) {
            let (few, many) = if of_a.len() < of_b.len() { (of_a, of_b) } else { (of_b, of_a) };
            steps += few.len();
            for (p, q) in few.iter().filter_map(|(corner, &side)| Some((side, *many.get(corner)?))) {
                for [first, second, third] in [[p, q, equation], [p, equation, q], [q, equation, p]] {
                    if !denied.contains(&first) && !denied.contains(&second) {
                        let mut clause = [terms.not(first), terms.not(second), third];
                        clause.sort_unstable();
                        lemmas.push(terms.or(&clause));
                    }
                }
            }
        }
        if steps > MAX_STEPS || lemmas.len() > MAX_LEMMAS {
            break;
        }
        neighbours.entry(a).or_default().insert(b, equation);
        neighbours.entry(b).or_default().insert(a, equation);
    }
    budget.spend((WORK_PER_STEP * steps + WORK_PER_LEMMA * lemmas.len()) as u64)?;
    Ok(lemmas)
}
