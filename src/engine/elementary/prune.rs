//! One step of branch and prune: shrinking a region by monotonicity, propagation and centred forms, and splitting it.

use super::context::Context;
use super::graph::{Graph, Kind, bit};
use super::narrow::Narrowing;
use super::node::{Id, Node};
use super::tape::{Tape, truth};
use super::taylor::Taylor;
use crate::HashMap;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::num::{End, Interval, Number, Precise, Signs};

/// Derivatives are built if the nodes times the variables are at most this.
const MAX_DERIVED: usize = 20_000;
/// A disjunction is split once every variable has shrunk to this share of its first range.
const CHOICE_WIDTH: f64 = 0.02;
/// The weight of a variable that equations define in each case: splitting the others will shrink it.
const OUTPUT_WEIGHT: f64 = 1e-4;
/// Derivatives cost several evaluations each time, so after a trial they go on only while about one box in three
/// collapses. Smaller boxes collapse more often, so they are tried again at intervals.
const FIRST_CREDIT: i64 = 100;
const CREDIT_PER_COLLAPSE: i64 = 3;
const RETRY_INTERVAL: i64 = 16;

/// The ends of intervals that the search can use. Taylor models exist for doubles only.
pub trait Arithmetic: Number {
    fn doubles<'a>(
        tape: &'a Tape<Self>,
        values: &'a mut [Interval<Self>],
    ) -> Option<(&'a Tape<f64>, &'a mut [Interval])>;
}

impl Arithmetic for f64 {
    fn doubles<'a>(tape: &'a Tape<f64>, values: &'a mut [Interval]) -> Option<(&'a Tape<f64>, &'a mut [Interval])> {
        Some((tape, values))
    }
}

impl Arithmetic for Precise {
    fn doubles<'a>(_: &'a Tape<Self>, _: &'a mut [Interval<Self>]) -> Option<(&'a Tape<f64>, &'a mut [Interval])> {
        None
    }
}

#[derive(Clone)]
pub struct Region<N> {
    pub ranges: Vec<Interval<N>>,
    /// Places of formulas, with the truth values that branching gave them.
    choices: Vec<(usize, bool)>,
    pub depth: usize,
}

/// What is left of a region.
pub struct Survivor<N> {
    pub values: Vec<Interval<N>>,
    /// Whether the facts hold all over it.
    pub is_entailed: bool,
    /// For each variable, the merit of splitting it.
    scores: Vec<f64>,
}

pub struct Pruner<N> {
    pub tape: Tape<N>,
    pub root: Region<N>,
    pub facts: Vec<usize>,
    /// The place of the expression to maximise.
    pub goal: Option<usize>,
    masks: Vec<u64>,
    /// For each variable, a factor on the merit of splitting it.
    pub weights: Vec<f64>,
    /// For the place of each compared expression, each variable with the place of the derivative.
    slopes: HashMap<usize, Vec<(usize, usize)>>,
    /// Derivatives are evaluated while this is positive, and now and then otherwise. Each collapse earns some.
    credit: i64,
    taylor: Taylor,
    has_models: bool,
}

/// A point inside the range. It is zero if that is well inside, and moves outward fast if the range is unbounded.
pub fn split_point<N: Number>(range: &Interval<N>) -> Option<N> {
    let (low, high) = (range.low.value.to_f64(), range.high.value.to_f64());
    let outward = |end: f64| (2.0 * end + 1.0).max(end * end).min(f64::MAX);
    let point = match () {
        _ if low < 0.0 && 0.0 < high && (!range.is_bounded() || (high + low).abs() < 0.8 * (high - low)) => {
            N::from_f64(0.0)
        }
        _ if !range.high.value.is_finite() => N::from_f64(outward(low.min(f64::MAX))),
        _ if !range.low.value.is_finite() => N::from_f64(-outward(-high.max(f64::MIN))),
        // Across many orders of magnitude, the geometric mean halves their number.
        _ if range.magnitude() < f64::MAX && range.magnitude() > 1e4 * low.max(-high).max(1.0) => {
            N::from_f64((range.magnitude().sqrt() * low.max(-high).max(1.0).sqrt()).round().copysign(high + low))
        }
        _ => range.low.value.mul_up(&N::from_f64(0.5)).add_up(&range.high.value.mul_up(&N::from_f64(0.5))),
    };
    (range.low.value < point && point < range.high.value).then_some(point)
}

impl<N: Arithmetic> Pruner<N> {
    pub fn new(graph: &mut Graph, context: &Context, goal: Option<Id>, budget: &Budget) -> Result<Pruner<N>, Stop> {
        let mut tape = Tape::new(graph, &[&context.facts, goal.as_slice()].concat(), context.bits);
        let (mut compared, mut vars, mut weights) = (Vec::from_iter(goal), Vec::new(), vec![1.0; graph.kinds.len()]);
        for &id in &tape.ids {
            match graph[id] {
                Node::Atom(operand, signs) => {
                    compared.push(operand);
                    if matches!(signs, Signs::EQ | Signs::NE)
                        && let Some((var, _)) = graph.solve(operand)
                    {
                        weights[var] = OUTPUT_WEIGHT;
                    }
                }
                Node::Var(var) if graph.kinds[var] == Kind::Boolean => weights[var] = 0.0,
                Node::Var(var) => vars.push(var),
                _ => {}
            }
        }
        compared.sort_unstable();
        compared.dedup();
        let mut slopes: HashMap<usize, Vec<(usize, usize)>> = HashMap::default();
        let has_derivatives = tape.len() * vars.len() <= MAX_DERIVED && !is_switched_off("prune-by-monotonicity");
        for var in vars.into_iter().filter(|_| has_derivatives) {
            let derivatives = graph.derivatives(&compared, var, budget)?;
            tape.extend(graph, &derivatives);
            for (&id, derivative) in compared.iter().zip(derivatives).filter(|(id, _)| graph.mask(**id) & bit(var) != 0)
            {
                slopes.entry(tape.place(id)).or_default().push((var, tape.place(derivative)));
            }
        }
        tape.fold_constants(graph);
        let ranges = context.ranges.iter().map(|range| range.convert(context.bits)).collect();
        Ok(Pruner {
            root: Region { ranges, choices: Vec::new(), depth: 0 },
            facts: context.facts.iter().map(|&fact| tape.place(fact)).collect(),
            goal: goal.map(|goal| tape.place(goal)),
            masks: tape.ids.iter().map(|&id| graph.mask(id)).collect(),
            tape,
            weights,
            slopes,
            credit: FIRST_CREDIT,
            taylor: Taylor::default(),
            has_models: !is_switched_off("prune-by-taylor-models"),
        })
    }

    fn required<'a>(&'a self, region: &'a Region<N>) -> impl Iterator<Item = (usize, bool)> + 'a {
        self.facts.iter().map(|&fact| (fact, true)).chain(region.choices.iter().copied())
    }

    /// The expressions and Boolean variables that still matter, each with the way in which it can only help to move.
    fn open_leaves(&self, region: &Region<N>, values: &[Interval<N>]) -> Vec<(usize, i32)> {
        let (mut found, mut pending) = (Vec::new(), Vec::from_iter(self.required(region)));
        let mut seen = vec![[false; 2]; self.tape.len()];
        while let Some((place, holds)) = pending.pop() {
            if truth(&values[place]).is_some() || std::mem::replace(&mut seen[place][usize::from(holds)], true) {
                continue;
            }
            match &self.tape.nodes[place] {
                &Node::Atom(operand, signs) => found.push((operand, signs.when(holds).direction())),
                &Node::Not(operand) => pending.push((operand, !holds)),
                Node::And(operands) => pending.extend(operands.iter().map(|&operand| (operand, holds))),
                &Node::Ite([condition, a, b]) => {
                    pending.extend([(condition, true), (condition, false), (a, holds), (b, holds)])
                }
                _ => found.push((place, 0)),
            }
        }
        found.extend(self.goal.map(|goal| (goal, 1)));
        found
    }

    /// Moves each variable that helps all open comparisons in one direction to that end, if the end is in the box.
    /// If the box had a solution it still has one, and the goal is no less there.
    fn collapse(&self, region: &mut Region<N>, ranges: &[Interval<N>], values: &[Interval<N>]) -> bool {
        let (regular, mut blocked) = (self.tape.regular(values), 0);
        let mut may_move = vec![[true; 2]; ranges.len()];
        let mut matters = vec![false; ranges.len()];
        for (place, way) in self.open_leaves(region, values) {
            let Some(slopes) = self.slopes.get(&place).filter(|_| regular[place] && way != 0) else {
                blocked |= self.masks[place];
                continue;
            };
            for &(var, slope) in slopes {
                let gain = values[slope].scaled(way.into());
                may_move[var] =
                    [may_move[var][0] && gain.high.value.sign() <= 0, may_move[var][1] && gain.low.value.sign() >= 0];
                matters[var] = true;
            }
        }
        let mut has_moved = false;
        for (var, range) in ranges.iter().enumerate().filter(|&(var, _)| matters[var] && blocked & bit(var) == 0) {
            let mut ends = [&range.low, &range.high].into_iter().zip(may_move[var]);
            if let Some((end, _)) = ends.find(|(end, may_move)| *may_move && !end.open && !range.is_point()) {
                region.ranges[var] = Interval::point(end.value.clone());
                has_moved = true;
            }
        }
        has_moved
    }

    /// Evaluates the region, after it has collapsed as far as it does. Derivatives follow if they were needed.
    fn evaluate(&mut self, region: &mut Region<N>, budget: &Budget) -> Result<Vec<Interval<N>>, Stop> {
        loop {
            let mut values = self.tape.evaluate(&region.ranges, budget)?;
            self.credit -= 1;
            let is_due = self.credit > 0 || self.credit % RETRY_INTERVAL == 0 || N::WORK > f64::WORK;
            if !is_due || self.slopes.is_empty() || self.is_refuted(region, &values) {
                return Ok(values);
            }
            self.tape.evaluate_rest(&region.ranges, &mut values, budget)?;
            let (ranges, closure) =
                (region.ranges.clone(), Vec::from_iter(region.ranges.iter().map(Interval::closure)));
            if !self.collapse(region, &ranges, &values) {
                let mut closed = Vec::new();
                if closure == ranges {
                    return Ok(values);
                }
                self.tape.evaluate_rest(&closure, &mut closed, budget)?;
                if !self.collapse(region, &closure, &closed) {
                    return Ok(values);
                }
            }
            self.credit = self.credit.max(0) + CREDIT_PER_COLLAPSE;
        }
    }

    fn is_refuted(&self, region: &Region<N>, values: &[Interval<N>]) -> bool {
        self.required(region).any(|(place, holds)| truth(&values[place]) == Some(!holds))
    }

    /// The mean-value form of the paper's equation 10, for the nodes whose derivatives are among the values.
    fn mean_values(
        &self,
        region: &Region<N>,
        values: &[Interval<N>],
        budget: &Budget,
    ) -> Result<Vec<(usize, Interval<N>)>, Stop> {
        let middle = |range: &Interval<N>| split_point(range).map_or(range.clone(), Interval::point);
        let centre: Vec<_> = region.ranges.iter().map(middle).collect();
        let (at_centre, regular) = (self.tape.evaluate(&centre, budget)?, self.tape.regular(values));
        let form = |(&place, slopes): (&usize, &Vec<(usize, usize)>)| {
            let changes =
                slopes.iter().map(|&(var, slope)| values[slope].times(&region.ranges[var].minus(&centre[var])));
            regular[place].then(|| (place, changes.fold(at_centre[place].clone(), |sum, change| sum.plus(&change))))
        };
        Ok(self.slopes.iter().filter_map(form).collect())
    }

    /// Narrows the values to the solutions at which `more` places lie in their ranges. `None` if there are none.
    pub fn narrowing(
        &self,
        region: &Region<N>,
        values: Vec<Interval<N>>,
        more: &[(usize, Interval<N>)],
        budget: &Budget,
    ) -> Result<Option<Narrowing<'_, N>>, Stop> {
        let mut narrowing = Narrowing::new(&self.tape, values);
        self.required(region).for_each(|(place, holds)| narrowing.assume(place, holds));
        more.iter().for_each(|(place, range)| narrowing.require(*place, range));
        Ok(narrowing.propagate(budget)?.then_some(narrowing))
    }

    /// Shrinks the region. `None` means that it has no solution with the goal above `least`.
    pub fn contract(
        &mut self,
        region: &mut Region<N>,
        least: &End<N>,
        budget: &Budget,
    ) -> Result<Option<Survivor<N>>, Stop> {
        let mut values = self.evaluate(region, budget)?;
        if self.is_refuted(region, &values) {
            return Ok(None);
        }
        let leaves = self.open_leaves(region, &values);
        let mut more = Vec::from_iter(self.goal.map(|goal| (goal, Interval { low: least.clone(), ..Interval::all() })));
        if values.len() > self.tape.len() && N::doubles(&self.tape, &mut values).is_none() {
            more.extend(self.mean_values(region, &values, budget)?);
        }
        values.truncate(self.tape.len());
        let Some(mut values) = self.narrowing(region, values, &more, budget)?.map(|it| it.values) else {
            return Ok(None);
        };
        self.tape.read_vars(&values, &mut region.ranges);
        let mask = leaves.iter().fold(0, |mask, leaf| mask | self.masks[leaf.0]);
        let widths: Vec<f64> = (0..region.ranges.len())
            .map(|var| if mask & bit(var) == 0 { 0.0 } else { self.width(region, var) })
            .collect();
        let mut scores = widths.clone();
        if let Some((tape, values)) = N::doubles(&self.tape, &mut values).filter(|_| self.has_models) {
            if !self.taylor.expand(tape, values, budget)? {
                return Ok(None);
            }
            budget.spend(100 * leaves.len() as u64)?;
            if leaves.iter().any(|leaf| self.taylor.contract(leaf.0, values).is_none()) {
                return Ok(None);
            }
            scores = self.scores(&leaves, values, &widths);
        }
        self.tape.read_vars(&values, &mut region.ranges);
        // An integer may collapse only to an integer.
        for (range, _) in region.ranges.iter_mut().zip(&self.tape.kinds).filter(|(_, kind)| **kind == Kind::Integer) {
            let Some(integers) = range.integers() else { return Ok(None) };
            *range = integers;
        }
        Ok(Some(Survivor { values, is_entailed: leaves.len() == usize::from(self.goal.is_some()), scores }))
    }

    /// The weighted width of a variable, as a share of its first range or of its size.
    fn width(&self, region: &Region<N>, var: usize) -> f64 {
        let (range, first) = (&region.ranges[var], &self.root.ranges[var]);
        let least = range.abs().low.value.to_f64();
        let share = match range.is_bounded() {
            true => (range.width() / first.width().min(1e3 * (1.0 + range.magnitude())).max(1e-300)).min(1.0),
            false => 1.0 / (1.0 + least.min(1e300).ln_1p()),
        };
        self.weights[var] * if first.is_bounded() || !range.is_bounded() { share } else { (1e3 * share).min(1.0) }
    }

    /// Each open comparison votes for the variables that bend its model, and the narrower it is the more it counts.
    fn scores(&self, leaves: &[(usize, i32)], values: &[Interval], widths: &[f64]) -> Vec<f64> {
        let (mut scores, all) = (vec![0.0; widths.len()], widths.iter().sum::<f64>().max(1e-300));
        for &(place, _) in leaves {
            let (shares, error) = self.taylor.shares(place);
            let shares: Vec<(usize, f64)> = shares.collect();
            let total = shares.iter().map(|share| share.1).sum::<f64>() + error;
            let weight = (total / (0.1 * total + values[place].width())).powi(2) / total;
            let (weight, error) = if weight > 0.0 && weight.is_finite() { (weight, error) } else { (1.0, 1.0) };
            for (place, share) in shares {
                if let Node::Var(var) = self.tape.nodes[place] {
                    scores[var] += weight * share * self.weights[var];
                }
            }
            let own = (0..widths.len()).filter(|&var| self.masks[place] & bit(var) != 0);
            own.for_each(|var| scores[var] += weight * error * widths[var] / all);
        }
        scores
    }

    /// A formula whose truth value would settle a disjunction or an `ite`.
    fn open_choice(&self, values: &[Interval<N>]) -> Option<usize> {
        let is = |place: usize, value: Option<bool>| truth(&values[place]) == value;
        self.tape.nodes[..self.tape.len()].iter().enumerate().find_map(|(place, node)| match node {
            Node::And(operands) if is(place, Some(false)) && !operands.iter().any(|&it| is(it, Some(false))) => {
                operands.iter().copied().find(|&operand| is(operand, None))
            }
            &Node::Ite([condition, ..]) => is(condition, None).then_some(condition),
            _ => None,
        })
    }

    /// Two regions that cover this one, unless it is too small to split. The one with smaller numbers is first.
    pub fn split(&self, region: &Region<N>, survivor: &Survivor<N>) -> Option<[Region<N>; 2]> {
        let mut halves = [(); 2].map(|()| Region { depth: region.depth + 1, ..region.clone() });
        let candidates = (0..region.ranges.len()).filter(|&var| survivor.scores[var] > 0.0);
        let candidates: Vec<(usize, N)> =
            candidates.filter_map(|var| Some((var, split_point(&region.ranges[var])?))).collect();
        // A variable that never shrinks must not put off the disjunctions for ever, so some depths go to them anyway.
        if candidates.iter().all(|&(var, _)| self.width(region, var) < CHOICE_WIDTH || region.depth % 16 == 15)
            && let Some(choice) = self.open_choice(&survivor.values)
        {
            halves[0].choices.push((choice, true));
            halves[1].choices.push((choice, false));
            return Some(halves);
        }
        let (var, point) =
            candidates.into_iter().max_by(|a, b| survivor.scores[a.0].total_cmp(&survivor.scores[b.0]))?;
        let is_integer = self.tape.kinds[var] == Kind::Integer;
        let point = if is_integer { point.floor() } else { point };
        halves[0].ranges[var].high = End::new(point.clone(), false);
        halves[1].ranges[var].low = End::new(point, is_integer);
        if is_integer {
            halves[1].ranges[var] = halves[1].ranges[var].integers().unwrap_or(halves[1].ranges[var].clone());
        }
        if region.ranges[var].high.value.sign() <= 0 {
            halves.reverse();
        }
        Some(halves)
    }
}
