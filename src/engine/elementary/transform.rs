//! Passes over a graph: substitution, the solving of equations, simplification by ranges, and differentiation.

use super::function::Unary;
use super::graph::{Graph, Kind, bit};
use super::node::{Binary, Id, Node};
use super::tape::{Tape, truth};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Interval, Number, Rational, Signs};

/// The work of building a node, for each of its operands.
const BUILD_WORK: u64 = 25;

/// Variables with their values, which mention none of these variables.
pub type Definitions = Vec<(usize, Id)>;

impl Graph {
    /// Rebuilds the nodes that are `wanted`. `rule` gets each old id and its node with the new operands.
    pub fn rewrite(
        &mut self,
        roots: &mut [Id],
        wanted: impl Fn(&Graph, Id) -> bool,
        mut rule: impl FnMut(&mut Graph, Id, &Node) -> Option<Id>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut images: HashMap<Id, Id> = HashMap::default();
        for id in self.below(roots, |id| wanted(self, id)) {
            let node = self[id].map(|operand| *images.get(&operand).unwrap_or(&operand), Rational::clone);
            budget.spend(BUILD_WORK * (1 + node.operands().len() as u64))?;
            let image = rule(self, id, &node).unwrap_or_else(|| if node == self[id] { id } else { self.build(node) });
            images.insert(id, image);
        }
        roots.iter_mut().for_each(|root| *root = *images.get(root).unwrap_or(root));
        budget.spend(roots.len() as u64)
    }

    pub fn substitute(&mut self, roots: &mut [Id], values: &[(usize, Id)], budget: &Budget) -> Result<(), Stop> {
        let mask = values.iter().fold(0, |mask, &(var, _)| mask | bit(var));
        let values: HashMap<usize, Id> = values.iter().copied().collect();
        let rule =
            |_: &mut Graph, _, node: &Node| if let Node::Var(var) = node { values.get(var).copied() } else { None };
        self.rewrite(roots, |graph, id| graph.mask(id) & mask != 0, rule, budget)
    }

    /// The last real variable that is a term of the sum and occurs nowhere else in it, with its value at a zero.
    pub fn solve(&mut self, sum: Id) -> Option<(usize, Id)> {
        let (constant, mut terms) = self.linear(sum);
        let (place, var) = terms.iter().enumerate().rev().find_map(|(place, &(term, _))| {
            let Node::Var(var) = self[term] else { return None };
            if self.kinds[var] != Kind::Real {
                return None;
            }
            let others: Vec<Id> = terms.iter().map(|other| other.0).filter(|&other| other != term).collect();
            (!self.depends(&others, var)).then_some((place, var))
        })?;
        let (_, by) = terms.remove(place);
        let rest = self.sum(constant, terms);
        Some((var, self.scaled(rest, -by.inverse())))
    }

    /// Solves the equations among the formulas for variables, and removes those from the formulas and `known`.
    pub fn eliminate(&mut self, formulas: &mut Vec<Id>, known: &mut Definitions, budget: &Budget) -> Result<(), Stop> {
        // Short equations first: they are most often definitions, and seldom make the others harder to solve.
        formulas.sort_by_cached_key(|&formula| (self.mask(formula).count_ones(), formula));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for index in 0..formulas.len() {
                budget.spend(BUILD_WORK)?;
                if let Node::Atom(sum, Signs::EQ) = self[formulas[index]]
                    && let Some(definition) = self.solve(sum)
                {
                    formulas[index] = self.constant(1);
                    self.define(&[definition], formulas, known, budget)?;
                    has_changed = true;
                }
            }
        }
        *formulas = self.conjuncts(formulas);
        Ok(())
    }

    pub fn define(
        &mut self,
        new: &[(usize, Id)],
        formulas: &mut [Id],
        known: &mut Definitions,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut roots: Vec<Id> = known.iter().map(|definition| definition.1).chain(formulas.iter().copied()).collect();
        self.substitute(&mut roots, new, budget)?;
        formulas.copy_from_slice(&roots[known.len()..]);
        known.iter_mut().zip(roots).for_each(|(definition, value)| definition.1 = value);
        known.extend(new);
        Ok(())
    }

    /// An expression that equals the node wherever the nodes of the tape have their `values`.
    ///
    /// Those may hold only at the solutions of some formulas. So that these lose nothing, a case is dropped only by the
    /// `plain` values, which hold all over the box.
    pub fn simplified<N: Number>(
        &mut self,
        id: Id,
        node: &Node,
        tape: &Tape<N>,
        [plain, values]: [&[Interval<N>]; 2],
    ) -> Option<Id> {
        let old = self[id].operands();
        let range = |index: usize| &plain[tape.place(old[index])];
        let is_in_domain = |function: Unary, id: Id| values[tape.place(id)].is_within(&function.domain());
        match *node {
            Node::Binary(Binary::Div, [a, b]) if !values[tape.place(old[1])].contains_zero() => {
                Some(self.product(&[(a, 1), (b, -1)]))
            }
            Node::Binary(Binary::Max, [a, b]) => {
                range(0).minus(range(1)).weak_sign().map(|it| if it > 0 { a } else { b })
            }
            Node::Ite([_, then, otherwise]) => truth(range(0)).map(|holds| if holds { then } else { otherwise }),
            Node::Unary(Unary::Abs, operand) => range(0).weak_sign().map(|sign| self.scaled(operand, sign)),
            Node::Unary(outer, _) => match (outer, &self[old[0]]) {
                (Unary::Exp, &Node::Unary(inner @ Unary::Log, value))
                | (Unary::Sin, &Node::Unary(inner @ Unary::Arcsin, value))
                | (Unary::Cos, &Node::Unary(inner @ Unary::Arccos, value)) => {
                    is_in_domain(inner, value).then_some(value)
                }
                _ => None,
            },
            // Factors of known sign cancel from a comparison (section 2 of the paper).
            Node::Atom(operand, mut signs) if operand == old[0] => {
                let mut factors = self.factors(operand);
                factors.retain(|&(base, exponent)| {
                    let power = plain[tape.place(base)].pow(exponent);
                    signs = signs.scaled(if power.is_negative() { -1 } else { 1 });
                    power.contains_zero()
                });
                let rest = Some(self.product(&factors)).filter(|&rest| rest != operand)?;
                Some(self.atom(rest, signs))
            }
            Node::Product(ref factors) => {
                let mut parts = Vec::new();
                for (&(factor, exponent), &before) in factors.iter().zip(&old) {
                    match (&self[before], &self[factor]) {
                        (&Node::Unary(Unary::Sqrt, was), &Node::Unary(Unary::Sqrt, square))
                            if exponent % 2 == 0 && is_in_domain(Unary::Sqrt, was) =>
                        {
                            parts.push((square, exponent / 2));
                        }
                        _ => parts.push((factor, exponent)),
                    }
                }
                (parts != *factors).then(|| self.product(&parts))
            }
            _ => None,
        }
    }

    /// The derivatives of real expressions. Each is right where its expression is [regular](Tape::regular).
    pub fn derivatives(&mut self, roots: &[Id], var: usize, budget: &Budget) -> Result<Vec<Id>, Stop> {
        let (mut slopes, zero): (HashMap<Id, Id>, Id) = (HashMap::default(), self.constant(0));
        for id in self.below(roots, |id| self.mask(id) & bit(var) != 0) {
            let operands = self[id].operands();
            let inner: Vec<Id> = operands.iter().map(|operand| *slopes.get(operand).unwrap_or(&zero)).collect();
            budget.spend(
                BUILD_WORK * (2 + operands.len() as u64) * (2 + inner.iter().filter(|&&it| it != zero).count() as u64),
            )?;
            let slope = match self[id].clone() {
                Node::Var(other) => self.constant(i32::from(other == var)),
                Node::Sum(_, terms) => self
                    .sum(Rational::ZERO, inner.into_iter().zip(terms).map(|(slope, term)| (slope, term.1)).collect()),
                Node::Ite([condition, ..]) => self.ite([condition, inner[1], inner[2]]),
                Node::Atom(..) | Node::Not(_) | Node::And(_) => zero,
                _ => {
                    let mut terms = Vec::new();
                    for (index, &slope) in inner.iter().enumerate().filter(|(_, slope)| **slope != zero) {
                        let partial = self.partial(id, index);
                        terms.push((self.times(partial, slope), 1));
                    }
                    self.combine(0, &terms)
                }
            };
            slopes.insert(id, self.factored(slope));
        }
        Ok(roots.iter().map(|root| *slopes.get(root).unwrap_or(&zero)).collect())
    }

    /// The derivative of a product or a function by one of its operands.
    fn partial(&mut self, id: Id, index: usize) -> Id {
        let half = Rational::from(2).inverse();
        let (by, value): (Rational, Id) = match self[id].clone() {
            Node::Product(mut factors) => {
                factors[index].1 -= 1;
                ((factors[index].1 + 1).into(), self.product(&factors))
            }
            Node::Unary(function, x) => match function {
                Unary::Exp => (1.into(), id),
                Unary::Log => (1.into(), self.product(&[(x, -1)])),
                Unary::Sqrt => (half, self.product(&[(id, -1)])),
                Unary::Sin => (1.into(), self.unary(Unary::Cos, x)),
                Unary::Cos => ((-1).into(), self.unary(Unary::Sin, x)),
                Unary::Arcsin | Unary::Arccos => {
                    let square = self.times(x, x);
                    let rest = self.combine(1, &[(square, -1)]);
                    let root = self.unary(Unary::Sqrt, rest);
                    (if function == Unary::Arcsin { 1 } else { -1 }.into(), self.product(&[(root, -1)]))
                }
                Unary::Arctan => {
                    let square = self.times(x, x);
                    let norm = self.combine(1, &[(square, 1)]);
                    (1.into(), self.product(&[(norm, -1)]))
                }
                Unary::Marctan(order) => (-Rational::from(order + 1), self.unary(Unary::Marctan(order + 1), x)),
                Unary::Abs => (1.into(), self.unary(Unary::Slope, x)),
                Unary::Slope | Unary::Floor => (0.into(), id),
            },
            Node::Binary(function, operands @ [a, b]) => match (function, index) {
                (Binary::Div, 0) => (1.into(), self.product(&[(b, -1)])),
                (Binary::Div, _) => ((-1).into(), self.product(&[(a, 1), (b, -2)])),
                (Binary::Power, 0) => (1.into(), self.product(&[(id, 1), (b, 1), (a, -1)])),
                (Binary::Power, _) => {
                    let log = self.unary(Unary::Log, a);
                    (1.into(), self.times(id, log))
                }
                (Binary::Arctan2, _) => {
                    let squares = operands.map(|operand| (self.times(operand, operand), 1));
                    let norm = self.combine(0, &squares);
                    ([1, -1][index].into(), self.product(&[(operands[1 - index], 1), (norm, -1)]))
                }
                (Binary::Max, _) => {
                    let lead = self.minus(a, b);
                    let side = self.unary(Unary::Slope, lead);
                    (half, self.combine(1, &[(side, [1, -1][index])]))
                }
            },
            node => unreachable!("{node:?} is no product or function"),
        };
        self.scaled(value, by)
    }

    /// Takes out the factors that all terms share. Intervals then often show the sign of a derivative.
    fn factored(&mut self, id: Id) -> Id {
        let (constant, terms) = self.linear(id);
        if !constant.is_zero() || terms.len() < 2 {
            return id;
        }
        let mut products: Vec<Vec<(Id, i64)>> = terms.iter().map(|term| self.factors(term.0)).collect();
        let mut common = Vec::new();
        for (base, _) in products[0].clone() {
            let exponent = |product: &Vec<(Id, i64)>| product.iter().find(|it| it.0 == base).map(|it| it.1);
            if let Some(least) = products.iter().map(exponent).min().flatten() {
                common.push((base, least));
                products.iter_mut().flatten().filter(|it| it.0 == base).for_each(|it| it.1 -= least);
            }
        }
        if common.is_empty() {
            return id;
        }
        let rest = products.iter().zip(terms).map(|(product, (_, by))| (self.product(product), by)).collect();
        common.push((self.sum(Rational::ZERO, rest), 1));
        self.product(&common)
    }
}
