//! Transitivity of equations between words (Bryant and Velev, 2002).
//!
//! Reads through stores compare many indices with each other. From `i = k` and `j = k`, a SAT solver can only get to
//! `i = j` one bit at a time, with conflicts for each.

use super::{Maps, Workspace};
use crate::base::budget::Stop;
use crate::term::{Op, Term};
use crate::{HashMap, HashSet};

const LEAST_WIDTH: u32 = 8;
const MOST_STEPS: usize = 200_000;
const MOST_LEMMAS: usize = 20_000;

impl Maps {
    /// Adds the lemmas for the triangles that the equations of the formulas and lemmas form. It adds no equation.
    pub fn add_transitivity(&mut self, formulas: &[Term], space: &mut Workspace) -> Result<(), Stop> {
        let terms = &mut *space.terms;
        let denied: HashSet<Term> =
            formulas.iter().filter_map(|&it| Some(terms.matches::<1>(it, Op::Not)?[0])).collect();
        let mut neighbours: HashMap<Term, HashMap<Term, Term>> = HashMap::default();
        let (known, mut steps) = (self.lemmas.len(), 0);
        for equation in terms.post_order(&[formulas, &self.lemmas].concat()) {
            let Some([a, b]) = terms.matches(equation, Op::Eq) else { continue };
            if terms.width(a) < LEAST_WIDTH || terms.op(a) == Op::Const {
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
                            self.record(terms.or(&clause));
                        }
                    }
                }
            }
            if steps > MOST_STEPS || self.lemmas.len() > known + MOST_LEMMAS {
                break;
            }
            neighbours.entry(a).or_default().insert(b, equation);
            neighbours.entry(b).or_default().insert(a, equation);
        }
        space.budget.spend((3 * steps + 30 * (self.lemmas.len() - known)) as u64)
    }
}
