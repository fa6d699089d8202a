//! The context manager (section 3 of the paper): cases, ranges of variables, and their bounds in terms of others.

use super::function::Unary;
use super::graph::{Graph, bit};
use super::narrow::Narrowing;
use super::node::{Id, Node};
use super::tape::{Range, Tape, range_of, whole_space};
use super::transform::Definitions;
use crate::base::budget::{Budget, Stop};
use crate::num::{Number, Rational, Signs};

/// Each round may fix variables, and so make more equations linear.
const MAX_ROUNDS: usize = 6;

/// What some formulas imply. Each solution of theirs is one of the facts, lies in the ranges and keeps the definitions.
pub struct Context {
    /// Without the comparisons of one variable with a number, which the ranges hold.
    pub facts: Vec<Id>,
    pub ranges: Vec<Range>,
    pub definitions: Definitions,
    /// Equal to the given goal at each solution.
    pub goal: Id,
    pub goal_range: Range,
    pub bits: u32,
}

/// That `variable - value` has one of the signs. The value is free of the variable.
pub struct Isolated {
    pub var: usize,
    pub value: Id,
    pub signs: Signs,
}

/// Conjunctions whose union is that of the formulas. Disjunctions that would exceed `limit` cases stay inside.
pub fn cases(graph: &mut Graph, formulas: &[Id], limit: usize) -> Vec<Vec<Id>> {
    let (mut done, mut pending) = (Vec::new(), vec![formulas.to_vec()]);
    while let Some(case) = pending.pop() {
        let (mut case, room) = (graph.conjuncts(&case), limit - done.len() - pending.len());
        let split = (0..case.len()).find_map(|index| {
            let options = match graph[case[index]] {
                Node::Atom(operand, Signs::NE) => [Signs::LT, Signs::GT].map(|it| graph.atom(operand, it)).into(),
                Node::Not(inner) if matches!(graph[inner], Node::And(_)) => {
                    graph[inner].operands().into_iter().map(|operand| graph.not(operand)).collect()
                }
                _ => Vec::new(),
            };
            (2..=room).contains(&options.len()).then_some((index, options))
        });
        let Some((index, options)) = split else {
            done.push(case);
            continue;
        };
        for option in options {
            case[index] = option;
            pending.push(case.clone());
        }
    }
    done
}

impl Context {
    /// The formulas as they are, with nothing known of the variables.
    pub fn unsimplified(graph: &mut Graph, formulas: &[Id], goal: Id, bits: u32) -> Context {
        let (facts, ranges) = (graph.conjuncts(formulas), whole_space(graph));
        Context { facts, ranges, definitions: Vec::new(), goal, goal_range: Range::all(), bits }
    }

    /// `None` means that the formulas are contradictory.
    pub fn new(
        graph: &mut Graph,
        formulas: &[Id],
        goal: Id,
        bits: u32,
        budget: &Budget,
    ) -> Result<Option<Context>, Stop> {
        let mut context = Context::unsimplified(graph, formulas, goal, bits);
        for round in 1..=MAX_ROUNDS {
            context.eliminate(graph, budget)?;
            let mut roots = [&context.facts[..], &[context.goal]].concat();
            graph.substitute(&mut roots[context.facts.len()..], &context.definitions, budget)?;
            let tape = Tape::new(graph, &roots, bits);
            let mut narrowing = Narrowing::new(&tape, tape.evaluate(&context.ranges, budget)?);
            context.facts.iter().for_each(|&fact| narrowing.assume(tape.place(fact), true));
            if !narrowing.propagate(budget)? {
                return Ok(None);
            }
            let (values, before) = (narrowing.values, roots.clone());
            tape.read_vars(&values, &mut context.ranges);
            context.goal = roots[context.facts.len()];
            context.goal_range = values[tape.place(context.goal)].clone();
            if round == MAX_ROUNDS {
                break;
            }
            let plain = tape.evaluate(&context.ranges, budget)?;
            let rule = |graph: &mut Graph, id, node: &Node| graph.simplified(id, node, &tape, [&plain, &values]);
            graph.rewrite(&mut roots, |_, _| true, rule, budget)?;
            let fixed = context.fixed_vars(graph);
            graph.define(&fixed, &mut roots, &mut context.definitions, budget)?;
            if roots == before {
                break;
            }
            context.goal = roots[context.facts.len()];
            context.facts = graph.conjuncts(&roots[..context.facts.len()]);
        }
        context.facts.retain(|&fact| match graph[fact] {
            Node::Atom(operand, signs) if signs != Signs::NE => {
                !matches!(graph.linear(operand).1[..], [(term, _)] if matches!(graph[term], Node::Var(_)))
            }
            _ => true,
        });
        Ok(Some(context))
    }

    /// Solves equations. The range of a variable that leaves becomes a fact on its value.
    fn eliminate(&mut self, graph: &mut Graph, budget: &Budget) -> Result<(), Stop> {
        let known = self.definitions.len();
        graph.eliminate(&mut self.facts, &mut self.definitions, budget)?;
        for &(var, value) in &self.definitions[known..] {
            for (end, way) in [(&self.ranges[var].low, 1), (&self.ranges[var].high, -1)] {
                if let Some(limit) = end.value.to_rational() {
                    self.facts.push(graph.beyond(value, limit, way, end.open));
                }
            }
        }
        Ok(())
    }

    fn fixed_vars(&self, graph: &mut Graph) -> Definitions {
        let mut is_free = vec![true; self.ranges.len()];
        self.definitions.iter().for_each(|&(var, _)| is_free[var] = false);
        let fixed = self.ranges.iter().enumerate().filter(|&(var, range)| is_free[var] && range.is_point());
        fixed.filter_map(|(var, range)| Some((var, graph.constant(range.low.value.to_rational()?)))).collect()
    }

    pub fn range(&self, graph: &Graph, id: Id, budget: &Budget) -> Result<Range, Stop> {
        range_of(graph, id, &self.ranges, self.bits, budget)
    }

    /// Solves each comparison for each variable that it can. There are at most 64 variables.
    pub fn isolate_all(&self, graph: &mut Graph, budget: &Budget) -> Result<Vec<Isolated>, Stop> {
        let mut found = Vec::new();
        for &fact in &self.facts {
            let Node::Atom(operand, signs) = graph[fact] else { continue };
            for var in 0..self.ranges.len() {
                if graph.mask(operand) & bit(var) != 0 && signs != Signs::NE {
                    let value = graph.constant(0);
                    found.extend(self.isolate(graph, operand, Isolated { var, value, signs }, budget)?);
                }
            }
        }
        Ok(found)
    }

    /// Peels operations off `side`, while `side - value` keeps to the signs, until the variable is left.
    fn isolate(
        &self,
        graph: &mut Graph,
        mut side: Id,
        mut it: Isolated,
        budget: &Budget,
    ) -> Result<Option<Isolated>, Stop> {
        loop {
            let operands = graph[side].operands();
            let mut places = (0..operands.len()).filter(|&place| graph.mask(operands[place]) & bit(it.var) != 0);
            let place = match (places.next(), places.next()) {
                (None, _) => return Ok((graph[side] == Node::Var(it.var)).then_some(it)),
                (Some(place), None) => place,
                _ => return Ok(None),
            };
            let (inner, value) = (self.range(graph, operands[place], budget)?, self.range(graph, it.value, budget)?);
            let (value, sign) = match graph[side].clone() {
                Node::Sum(constant, mut terms) => {
                    let (_, by) = terms.remove(place);
                    terms.push((it.value, -Rational::ONE));
                    let rest = graph.sum(constant, terms);
                    (graph.scaled(rest, -by.inverse()), by.sign())
                }
                Node::Product(mut factors) => {
                    let (_, exponent) = factors.remove(place);
                    let others = graph.product(&factors);
                    let divisor = self.range(graph, others, budget)?;
                    let Some(sign) = divisor.weak_sign().filter(|_| !divisor.contains_zero()) else { return Ok(None) };
                    let (power, range) = (graph.product(&[(it.value, 1), (others, -1)]), value.over(&divisor));
                    match (exponent, inner.weak_sign()) {
                        (1, _) => (power, sign),
                        (-1, _) if inner.times(&range).is_positive() => (graph.product(&[(power, -1)]), -sign),
                        (2, Some(half)) if range.weak_sign() == Some(1) => {
                            let root = graph.unary(Unary::Sqrt, power);
                            (graph.scaled(root, half), sign * half)
                        }
                        _ => return Ok(None),
                    }
                }
                Node::Unary(function, _) if inner.is_within(&function.domain()) => match function {
                    Unary::Exp if value.is_positive() => (graph.unary(Unary::Log, it.value), 1),
                    Unary::Log => (graph.unary(Unary::Exp, it.value), 1),
                    Unary::Sqrt if value.weak_sign() == Some(1) => (graph.times(it.value, it.value), 1),
                    _ => return Ok(None),
                },
                _ => return Ok(None),
            };
            (side, it.value, it.signs) = (operands[place], value, it.signs.scaled(sign));
        }
    }
}
