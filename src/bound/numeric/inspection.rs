//! Derivative inspection (section 4.3 of the paper), in exact arithmetic as far as it goes.
//!
//! The box is cut where a derivative vanishes, and each piece on which it has one sign collapses to a face.

use super::context::Context;
use super::graph::Graph;
use super::narrow::Narrowing;
use super::node::{Id, Node};
use super::tape::{Range, Tape};
use crate::budget::{Budget, Stop};
use crate::num::{End, Number, Precise};

const MOST_CUTS: usize = 24;

pub struct Inspected {
    pub upper: End<Precise>,
    /// The goal comes this close to it in the box of the variables' ranges, whatever the other facts say.
    pub gap: f64,
}

struct Inspection<'a> {
    /// The goal and its derivatives.
    tape: Tape<Precise>,
    goal: usize,
    /// Each variable with the place of its derivative.
    slopes: Vec<(usize, usize)>,
    budget: &'a Budget,
}

pub fn supremum(graph: &mut Graph, context: &Context, goal: Id, budget: &Budget) -> Result<Inspected, Stop> {
    let (mut vars, mut roots) = (Vec::new(), vec![goal]);
    for id in graph.below(&[goal], |_| true) {
        if let Node::Var(var) = graph[id] {
            vars.push(var);
            roots.extend(graph.derivatives(&[goal], var, budget)?);
        }
    }
    let tape = Tape::new(graph, &roots, context.bits);
    let slopes = vars.into_iter().zip(roots[1..].iter().map(|&slope| tape.place(slope))).collect();
    let inspection = Inspection { goal: tape.place(goal), tape, slopes, budget };

    // With each piece, whether the goal stays strictly below its values there.
    let (mut pending, mut cuts, mut greatest) = (vec![(context.ranges.clone(), false)], 0, None::<Range>);
    while let Some((mut piece, strict)) = pending.pop() {
        let values = inspection.tape.evaluate(&piece, budget)?;
        if let Some(is_open) = inspection.collapse(&mut piece, &values)? {
            pending.push((piece, strict || is_open));
            continue;
        }
        if let Some((var, parts)) = if cuts < MOST_CUTS { inspection.cut(&piece, &values)? } else { None } {
            cuts += 1;
            for part in parts {
                piece[var] = part;
                pending.push((piece.clone(), strict));
            }
            continue;
        }
        let mut range = values[inspection.goal].clone();
        range.high.open |= strict;
        greatest = Some(greatest.map_or(range.clone(), |other| other.max(&range)));
    }
    let greatest = greatest.expect("a box has a piece");
    Ok(Inspected { gap: greatest.width(), upper: greatest.high })
}

impl Inspection<'_> {
    /// Moves some variable to the end where the goal is greatest. Tells if the goal only tends to its value there.
    fn collapse(&self, piece: &mut [Range], values: &[Range]) -> Result<Option<bool>, Stop> {
        if !self.tape.regular(values)[self.goal] {
            return Ok(None);
        }
        for &(var, slope) in &self.slopes {
            let Some(sign) = values[slope].weak_sign().filter(|_| !piece[var].is_point()) else { continue };
            let end = if sign > 0 { piece[var].high.clone() } else { piece[var].low.clone() };
            let mut closed = piece.to_vec();
            closed[var] = piece[var].hull(&Range::point(end.value.clone()));
            if !end.open
                || end.value.is_finite() && self.tape.regular(&self.tape.evaluate(&closed, self.budget)?)[self.goal]
            {
                (piece[var].low.open, piece[var].high.open) = (true, true);
                let is_strict = end.open && !self.tape.evaluate(piece, self.budget)?[slope].contains_zero();
                piece[var] = Range::point(end.value);
                return Ok(Some(is_strict));
            }
        }
        Ok(None)
    }

    /// A variable and parts that cover its range, such that a derivative can vanish in only one.
    fn cut(&self, piece: &[Range], values: &[Range]) -> Result<Option<(usize, Vec<Range>)>, Stop> {
        for &(var, slope) in self.slopes.iter().filter(|&&(_, slope)| values[slope].weak_sign().is_none()) {
            let mut narrowing = Narrowing::new(&self.tape, values.to_vec());
            narrowing.require(slope, &Range::exactly(0.0));
            if !narrowing.propagate(self.budget)? {
                continue;
            }
            let (mut zeros, whole) = (piece.to_vec(), &piece[var]);
            self.tape.read_vars(&narrowing.values, &mut zeros);
            let zeros = zeros[var].closure();
            let below = (whole.low.value < zeros.low.value).then(|| Range { high: zeros.low.clone(), ..whole.clone() });
            let above =
                (zeros.high.value < whole.high.value).then(|| Range { low: zeros.high.clone(), ..whole.clone() });
            let parts: Vec<Range> =
                [below, zeros.meet(whole).filter(|it| !it.is_point()), above].into_iter().flatten().collect();
            if parts.len() > 1 {
                return Ok(Some((var, parts)));
            }
        }
        Ok(None)
    }
}
