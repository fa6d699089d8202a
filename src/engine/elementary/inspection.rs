//! Derivative inspection (section 4.3 of the paper), in exact arithmetic as far as it goes.
//!
//! The box is cut where a derivative vanishes, and each piece on which it has one sign collapses to a face.

use super::context::Context;
use super::graph::Graph;
use super::narrow::Narrowing;
use super::node::{Id, Node};
use super::tape::{Range, Tape};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::num::{End, Number, Precise};

/// An oscillating goal would be cut without end, and is better left to iterative approximation.
const MAX_CUTS: usize = 24;
/// Of the derivatives whose signs may give that of the first, as for the remainder of a short Taylor series.
const MAX_ORDER: usize = 5;
/// Higher derivatives are built while the goal and the lower ones have at most this many nodes.
const MAX_DERIVED: usize = 32;

pub struct Inspected {
    pub upper: End<Precise>,
    /// The goal comes this close to it in the box of the variables' ranges, whatever the other facts say.
    pub gap: f64,
}

struct Inspection<'a> {
    /// The goal and its derivatives.
    tape: Tape<Precise>,
    goal: usize,
    /// Each variable with the places of the first, second and further derivatives by it.
    slopes: Vec<(usize, Vec<usize>)>,
    budget: &'a Budget,
}

pub fn supremum(graph: &mut Graph, context: &Context, goal: Id, budget: &Budget) -> Result<Inspected, Stop> {
    if is_switched_off("bounds-by-inspection") {
        return Err(Stop::Incomplete("derivative inspection is switched off"));
    }
    let (nodes, mut chains, mut roots) = (graph.below(&[goal], |_| true), Vec::new(), vec![goal]);
    for &id in &nodes {
        if let Node::Var(var) = graph[id] {
            let mut chain = graph.derivatives(&[goal], var, budget)?;
            while chain.len() < MAX_ORDER && graph.below(&chain, |_| true).len() + nodes.len() <= MAX_DERIVED {
                chain.extend(graph.derivatives(&chain[chain.len() - 1..], var, budget)?);
            }
            roots.extend(&chain);
            chains.push((var, chain));
        }
    }
    let tape = Tape::new(graph, &roots, context.bits);
    let slopes =
        chains.into_iter().map(|(var, chain)| (var, chain.into_iter().map(|id| tape.place(id)).collect())).collect();
    let inspection = Inspection { goal: tape.place(goal), tape, slopes, budget };

    // With each piece, whether the goal stays strictly below its values there.
    let (mut pending, mut cuts, mut greatest) = (vec![(context.ranges.clone(), false)], 0, None::<Range>);
    while let Some((mut piece, strict)) = pending.pop() {
        let values = inspection.tape.evaluate(&piece, budget)?;
        if let Some(is_open) = inspection.collapse(&mut piece, &values)? {
            pending.push((piece, strict || is_open));
            continue;
        }
        if let Some((var, parts)) = if cuts < MAX_CUTS { inspection.cut(&piece, &values)? } else { None } {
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
    /// The weak sign of the first of a chain of derivatives. If the next one has a sign, an end may tell.
    fn sign(&self, var: usize, chain: &[usize], piece: &[Range], values: &[Range]) -> Result<Option<i32>, Stop> {
        let Some((&first, higher)) = chain.split_first() else { return Ok(None) };
        if values[first].weak_sign().is_some() {
            return Ok(values[first].weak_sign());
        }
        let Some(trend) = self.sign(var, higher, piece, values)? else { return Ok(None) };
        let mut face = piece.to_vec();
        face[var] = piece[var].closure();
        if !self.tape.regular(&self.tape.evaluate(&face, self.budget)?)[first] {
            return Ok(None);
        }
        for (end, sign) in
            [(&piece[var].low, trend), (&piece[var].high, -trend)].into_iter().filter(|it| it.0.value.is_finite())
        {
            face[var] = Range::point(end.value.clone());
            if self.tape.evaluate(&face, self.budget)?[first].scaled(sign.into()).weak_sign() == Some(1) {
                return Ok(Some(sign));
            }
        }
        Ok(None)
    }

    /// Moves some variable to the end where the goal is greatest. Tells if the goal only tends to its value there.
    fn collapse(&self, piece: &mut [Range], values: &[Range]) -> Result<Option<bool>, Stop> {
        if !self.tape.regular(values)[self.goal] {
            return Ok(None);
        }
        for &(var, ref chain) in &self.slopes {
            let sign = if piece[var].is_point() { None } else { self.sign(var, chain, piece, values)? };
            let (Some(sign), slope) = (sign, chain[0]) else { continue };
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

    /// A variable and parts that cover its range, cut where the derivative may vanish.
    fn cut(&self, piece: &[Range], values: &[Range]) -> Result<Option<(usize, Vec<Range>)>, Stop> {
        let slopes = self.slopes.iter().map(|(var, chain)| (*var, chain[0]));
        for (var, slope) in slopes.filter(|&(_, slope)| values[slope].weak_sign().is_none()) {
            let mut narrowing = Narrowing::new(&self.tape, values.to_vec());
            narrowing.require(slope, &Range::exactly(0.0));
            if !narrowing.propagate(self.budget)? {
                continue;
            }
            let (mut zeros, whole) = (piece.to_vec(), &piece[var]);
            self.tape.read_vars(&narrowing.values, &mut zeros);
            // Where propagation does not locate the zeros, the origin is the likeliest one.
            let is_located = zeros[var].is_point() || whole.weak_sign().is_some();
            let zeros = if is_located { zeros[var].closure() } else { Range::exactly(0.0) };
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
