//! Substitution (section 4.2 of the paper): variables give way to their bounds in terms of the others.
//!
//! The paper's minimum of several bounds is a list here, so that each member can cancel with its neighbours.

use super::context::{Context, Isolated};
use super::function::Unary;
use super::graph::{Graph, bit};
use super::node::{Binary, Id, Node};
use super::tape::Range;
use crate::HashMap;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::num::{End, Number, Precise, Rational};

/// Below this depth only propagation is used, so the recursion does not follow a deep input.
const MAX_DEPTH: usize = 40;
/// Kept for one expression. The bounds of operands combine in pairs, so their number would grow exponentially.
const MAX_BOUNDS: usize = 5;
/// The variables tried as the first to leave a sum or product.
const MAX_ORDERS: usize = 3;

/// An expression, and whether it is a strict bound.
type Bound = (Id, bool);

/// The set `H` of the variables that a bound may use, and 1 for an upper bound or -1 for a lower one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Wanted {
    kept: u64,
    way: i32,
}

impl Wanted {
    fn times(self, sign: i32) -> Wanted {
        Wanted { way: self.way * sign, ..self }
    }

    fn keeping(self, more: u64) -> Wanted {
        Wanted { kept: self.kept | more, ..self }
    }
}

struct Substitution<'a> {
    graph: &'a mut Graph,
    context: &'a Context,
    isolated: Vec<Isolated>,
    known: HashMap<(Id, Wanted), Vec<Bound>>,
    ranges: HashMap<Id, Range>,
    depth: usize,
    budget: &'a Budget,
}

/// An upper bound of the goal at the solutions.
pub fn supremum(graph: &mut Graph, context: &Context, goal: Id, budget: &Budget) -> Result<End<Precise>, Stop> {
    if context.facts.is_empty() || graph.kinds.len() > 64 || is_switched_off("bounds-by-substitution") {
        return Err(Stop::Incomplete("substitution needs related variables, and at most 64"));
    }
    let (isolated, known, ranges) = (context.isolate_all(graph, budget)?, HashMap::default(), HashMap::default());
    let mut search = Substitution { graph, context, isolated, known, ranges, depth: 0, budget };
    let bounds = search.bounds(goal, Wanted { kept: 0, way: 1 })?;
    search.best_number(&bounds, 1)
}

impl Substitution<'_> {
    fn range(&mut self, id: Id) -> Result<Range, Stop> {
        if !self.ranges.contains_key(&id) {
            self.ranges.insert(id, self.context.range(self.graph, id, self.budget)?);
        }
        Ok(self.ranges[&id].clone())
    }

    /// The least upper bound of `way` times the bounded expression that propagation gets from the bounds.
    fn best_number(&mut self, bounds: &[Bound], way: i32) -> Result<End<Precise>, Stop> {
        let mut best = Range::all().high;
        for &(bound, strict) in bounds {
            let mut end = self.range(bound)?.scaled(way.into()).high;
            end.open |= strict;
            if best.is_above(&end) {
                best = end;
            }
        }
        Ok(best)
    }

    /// `SUP` and `INF`. Of the numbers among the bounds only the best is kept.
    fn bounds(&mut self, id: Id, wanted: Wanted) -> Result<Vec<Bound>, Stop> {
        if self.graph.mask(id) & !wanted.kept == 0 {
            return Ok(vec![(id, false)]);
        }
        if let Some(known) = self.known.get(&(id, wanted)) {
            return Ok(known.clone());
        }
        self.budget.spend(200)?;
        self.depth += 1;
        let mut found = if self.depth < MAX_DEPTH { self.by_operation(id, wanted)? } else { Vec::new() };
        self.depth -= 1;
        let number = self.best_number(&[&found[..], &[(id, false)]].concat(), wanted.way)?;
        found.retain(|bound| self.graph.mask(bound.0) != 0);
        found.sort_unstable_by_key(|&(bound, strict)| (bound, !strict));
        found.dedup_by_key(|bound| bound.0);
        found.truncate(MAX_BOUNDS - 1);
        if let Some(value) = number.value.to_rational() {
            found.push((self.graph.constant(value * Rational::from(wanted.way)), number.open));
        }
        self.known.insert((id, wanted), found.clone());
        Ok(found)
    }

    fn by_operation(&mut self, id: Id, wanted: Wanted) -> Result<Vec<Bound>, Stop> {
        match self.graph[id].clone() {
            Node::Var(var) => self.of_variable(var, id, wanted),
            Node::Product(factors) if factors.len() == 1 => self.of_power(factors[0], wanted),
            Node::Sum(..) | Node::Product(_) => self.of_parts(id, wanted),
            Node::Unary(function, operand) => self.of_function(function, operand, wanted),
            Node::Binary(Binary::Max, [a, b]) => {
                let (left, right) = (self.bounds(a, wanted)?, self.bounds(b, wanted)?);
                let max = |(a, s): Bound, (b, t): Bound| (self.graph.binary(Binary::Max, [a, b]), s && t);
                Ok(if wanted.way > 0 { pairs(&left, &right, max) } else { [left, right].concat() })
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Step 2, with `SUPP`: from `x <= r x + A` with `r < 1` follows `x <= A / (1 - r)`.
    fn of_variable(&mut self, var: usize, id: Id, wanted: Wanted) -> Result<Vec<Bound>, Stop> {
        let limits = self.isolated.iter().filter(|it| it.var == var && !it.signs.contains(wanted.way));
        let (limits, mut found): (Vec<Bound>, _) =
            (limits.map(|it| (it.value, !it.signs.contains(0))).collect(), vec![]);
        for (limit, is_strict) in limits {
            for (bound, strict) in self.bounds(limit, wanted.keeping(bit(var)))? {
                let (constant, mut terms) = self.graph.linear(bound);
                let own = terms.iter().position(|term| term.0 == id).map_or(Rational::ZERO, |at| terms.remove(at).1);
                let rest = self.graph.sum(constant, terms);
                if own < Rational::ONE && self.graph.mask(rest) & bit(var) == 0 {
                    found.push((self.graph.scaled(rest, (Rational::ONE - own).inverse()), strict || is_strict));
                }
            }
        }
        Ok(found)
    }

    /// Steps 3 and 4. The operands with some variable are bounded in the variables of the others, if these have any.
    fn of_parts(&mut self, id: Id, wanted: Wanted) -> Result<Vec<Bound>, Stop> {
        let free = self.graph.mask(id) & !wanted.kept;
        let (mut found, mut orders) = (Vec::new(), 0);
        for var in (0..64).rev().filter(|&var| free & bit(var) != 0) {
            let [with, without] = [true, false].map(|has_var| self.part(id, var, has_var));
            let others = self.graph.mask(without);
            let is_sum = matches!(self.graph[id], Node::Sum(..));
            if with == id || (is_sum && others & free == 0) || orders == MAX_ORDERS {
                continue;
            }
            orders += 1;
            let factor = if is_sum { Range::exactly(1.0) } else { self.range(without)? };
            let Some(sign) = factor.weak_sign() else { continue };
            for (bound, strict) in self.bounds(with, wanted.keeping(others).times(sign))? {
                let whole = if is_sum {
                    self.graph.combine(0, &[(without, 1), (bound, 1)])
                } else {
                    self.graph.times(without, bound)
                };
                let is_strict = strict && !factor.contains_zero();
                found.extend(
                    self.bounds(whole, wanted)?.into_iter().map(|(bound, strict)| (bound, strict || is_strict)),
                );
            }
        }
        if orders == 0 { self.of_each_operand(id, wanted) } else { Ok(found) }
    }

    /// The sum or product of the operands that have the variable, or of the others.
    fn part(&mut self, id: Id, var: usize, has_var: bool) -> Id {
        let is_in = |operand: Id| (self.graph.mask(operand) & bit(var) != 0) == has_var;
        let mut node = self.graph[id].clone();
        match &mut node {
            Node::Sum(constant, terms) => {
                terms.retain(|term| is_in(term.0));
                *constant *= Rational::from(i32::from(!has_var));
            }
            Node::Product(factors) => factors.retain(|factor| is_in(factor.0)),
            _ => {}
        }
        self.graph.build(node)
    }

    fn of_each_operand(&mut self, id: Id, wanted: Wanted) -> Result<Vec<Bound>, Stop> {
        if let Node::Sum(constant, terms) = self.graph[id].clone() {
            let mut sums = vec![(self.graph.constant(constant), false)];
            for (term, by) in terms {
                let bounds = self.bounds(term, wanted.times(by.sign()))?;
                sums = pairs(&sums, &bounds, |(sum, s), (bound, t)| {
                    (self.graph.sum(Rational::ZERO, vec![(sum, Rational::ONE), (bound, by.clone())]), s || t)
                });
            }
            return Ok(sums);
        }
        // A product of factors with known signs grows with the size of each, and so do bounds of the same signs.
        let Some(sign) = self.range(id)?.weak_sign() else { return Ok(Vec::new()) };
        let (mut products, mut signs) = (vec![(self.graph.constant(1), false)], 1);
        for factor in self.graph.factors(id) {
            let power = self.graph.product(&[factor]);
            let Some(own) = self.range(power)?.weak_sign() else { return Ok(Vec::new()) };
            let mut bounds = Vec::new();
            for bound in self.bounds(power, wanted.times(sign * own))? {
                bounds.extend((self.range(bound.0)?.weak_sign() == Some(own)).then_some(bound));
            }
            products = pairs(&products, &bounds, |a, b| (self.graph.times(a.0, b.0), false));
            signs *= own;
        }
        Ok(if signs == sign { products } else { Vec::new() })
    }

    /// The bounds of an operand that carry over to a function of it. `slope` encloses its derivative.
    fn through(
        &mut self,
        operand: Id,
        wanted: Wanted,
        slope: impl Fn(&Range) -> Option<Range>,
    ) -> Result<Vec<Bound>, Stop> {
        let (range, mut found) = (self.range(operand)?, Vec::new());
        let Some(sign) = slope(&range).and_then(|slope| slope.weak_sign()) else { return Ok(found) };
        for (bound, strict) in self.bounds(operand, wanted.times(sign))? {
            let slope = slope(&range.hull(&self.range(bound)?)).filter(|slope| slope.weak_sign() == Some(sign));
            found.extend(slope.map(|slope| (bound, strict && !slope.contains_zero())));
        }
        Ok(found)
    }

    fn of_power(&mut self, (base, exponent): (Id, i64), wanted: Wanted) -> Result<Vec<Bound>, Stop> {
        let slope = |x: &Range| Some(x.pow(exponent - 1).scaled(exponent.signum() as f64));
        let bounds = self.through(base, wanted, slope)?;
        Ok(bounds.into_iter().map(|(bound, strict)| (self.graph.product(&[(bound, exponent)]), strict)).collect())
    }

    fn of_function(&mut self, function: Unary, operand: Id, wanted: Wanted) -> Result<Vec<Bound>, Stop> {
        let slope = |x: &Range| match function {
            Unary::Floor => Some(Range::between(0.0, 1.0)),
            Unary::Sqrt | Unary::Arcsin => x.is_within(&function.domain()).then(|| Range::above(0.0, true)),
            _ => function.taylor(x).map(|[_, slope, ..]| slope),
        };
        let bounds = self.through(operand, wanted, slope)?;
        let mut found: Vec<Bound> =
            bounds.iter().map(|&(it, strict)| (self.graph.unary(function, it), strict)).collect();
        if function == Unary::Floor {
            let is_lower = wanted.way < 0;
            found
                .extend(bounds.iter().map(|&(it, _)| (self.graph.combine(-i32::from(is_lower), &[(it, 1)]), is_lower)));
        }
        Ok(found)
    }
}

fn pairs(left: &[Bound], right: &[Bound], mut combine: impl FnMut(Bound, Bound) -> Bound) -> Vec<Bound> {
    let all = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
    all.take(MAX_BOUNDS * MAX_BOUNDS).map(|(a, b)| combine(a, b)).collect()
}
