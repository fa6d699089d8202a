//! A theory of one's own: the chosen edges of a graph form no cycle. Run it with `cargo run --example acyclic`.
//!
//! Each package needs one of several others to be built first. The built-in engines keep the total cost of the
//! choices under a limit, and the theory keeps the choices free of cycles.

use cellring::{Answer, Error, Op, Propagation, Solver, Sort, Term, Theory};

#[derive(Clone, Copy)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// The formula that says that the edge is chosen.
    pub chosen: Term,
}

pub struct Acyclic {
    edges: Vec<Edge>,
    /// The assignments in force, oldest first.
    trail: Vec<(Term, bool)>,
}

impl Acyclic {
    pub fn new(edges: Vec<Edge>) -> Acyclic {
        Acyclic { edges, trail: Vec::new() }
    }

    /// The chosen edges along some path.
    fn path(&self, from: usize, to: usize) -> Option<Vec<Term>> {
        let (mut reached, mut open) = (vec![from], vec![(from, Vec::new())]);
        while let Some((node, path)) = open.pop() {
            if node == to {
                return Some(path);
            }
            for edge in &self.edges {
                if edge.from == node && self.trail.contains(&(edge.chosen, true)) && !reached.contains(&edge.to) {
                    reached.push(edge.to);
                    open.push((edge.to, [&path[..], &[edge.chosen]].concat()));
                }
            }
        }
        None
    }
}

impl Theory for Acyclic {
    fn watched(&self) -> Vec<Term> {
        self.edges.iter().map(|edge| edge.chosen).collect()
    }

    fn assign(&mut self, formula: Term, value: bool) {
        self.trail.push((formula, value));
    }

    fn backtrack(&mut self, kept: usize) {
        self.trail.truncate(kept);
    }

    /// An edge that would close a path cannot be chosen. If it is chosen already, to say so is a conflict.
    fn propagate(&mut self, search: &mut Propagation<'_>) -> Result<(), Error> {
        for edge in &self.edges {
            if search.value(edge.chosen) != Some(false)
                && let Some(path) = self.path(edge.to, edge.from)
            {
                search.imply(edge.chosen, false, &path)?;
            }
        }
        Ok(())
    }
}

/// A package, one that it can be built with, and the cost of that.
const CHOICES: [(usize, usize, u32); 6] = [(0, 1, 1), (0, 3, 9), (1, 2, 1), (1, 3, 6), (2, 0, 1), (2, 3, 4)];

/// The choices of a plan that costs at most `limit`, if there is one.
pub fn plan(limit: u32) -> Result<Option<Vec<(usize, usize)>>, Error> {
    let mut solver = Solver::default();
    let (mut edges, mut costs) = (Vec::new(), Vec::new());
    for (from, to, cost) in CHOICES {
        let chosen = solver.declare(&format!("{from} with {to}"), Sort::Bool)?;
        edges.push(Edge { from, to, chosen });
        costs.push(solver.apply(Op::Ite, &[chosen, solver.bit_vec(8, cost)?, solver.bit_vec(8, 0)?])?);
    }
    for package in 0..3 {
        let options: Vec<Term> = edges.iter().filter(|edge| edge.from == package).map(|edge| edge.chosen).collect();
        solver.assert(solver.apply(Op::Or, &options)?)?;
    }
    solver.assert(solver.apply(Op::BvUle, &[solver.apply(Op::BvAdd, &costs)?, solver.bit_vec(8, limit)?])?)?;

    match solver.check_with(&mut Acyclic::new(edges.clone()))? {
        Answer::Sat => {}
        Answer::Unsat => return Ok(None),
        other => return Err(Error::new(format!("no verdict: {other:?}"))),
    }
    edges.retain(|edge| solver.value(edge.chosen).is_ok_and(|value| value.as_bool() == Some(true)));
    Ok(Some(edges.iter().map(|edge| (edge.from, edge.to)).collect()))
}

fn main() -> Result<(), Error> {
    for limit in [5, 6] {
        println!("at a cost of at most {limit}: {:?}", plan(limit)?);
    }
    Ok(())
}
