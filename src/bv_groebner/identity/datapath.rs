//! Identities between word-level arithmetic and a circuit of gates, such as a multiplier and its specification.
//!
//! The difference of the sides is a polynomial in gate outputs. Each gate, from the last, gives way to its
//! definition. This is reduction by the gates' Gröbner basis in a lexicographic order; an identity leaves zero.

use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::adders::{Definition, definitions};
use crate::base::budget::{Budget, Stop};
use crate::bv_blast::{Circuit, Edge, Graph, Lowered};
use crate::poly::groebner::{Monomial, Poly, Ring, Var};
use crate::term::{Op, Sort, Term, Terms, word_polynomial};
use crate::{HashMap, HashSet};

type Coefficient = [u64; 4];
/// The ranks of a product's distinct nodes, ascending.
type Product = SmallVec<[u32; 6]>;

/// For the gates, and for the terms of a polynomial. The rewriting of a correct design stays far below it.
const MAX_SIZE: usize = 200_000;
const TOO_LARGE: Stop = Stop::Incomplete("the circuit's polynomial is too large");

/// Whether the terms are mostly gates on single bits, with some word-level arithmetic.
pub fn applies(terms: &Terms, order: &[Term]) -> bool {
    let is_gate = |&&term: &&Term| matches!(terms.sort(term), Sort::Bool | Sort::BitVec(1));
    let is_arithmetic = |&term: &Term| matches!(terms.op(term), Op::BvAdd | Op::BvMul);
    4 * order.iter().filter(is_gate).count() > 3 * order.len() && order.iter().any(is_arithmetic)
}

pub fn prove(terms: &Terms, sides: [Term; 2], order: &[Term], budget: &Budget) -> Result<bool, Stop> {
    let ring = Ring::new(terms.width(sides[0]));
    let (graph, difference) = specification(terms, sides, order, &ring, budget)?;
    let roots: Vec<usize> = difference.vars().iter().map(|&var| var as usize).collect();
    let definitions = definitions(&graph, &roots, budget)?;
    let Some(ranked) = rank(&definitions, &roots) else { return Ok(false) };
    let mut ranks = vec![0; definitions.len()];
    ranked.iter().zip(0..).for_each(|(&index, rank)| ranks[index] = rank);
    let mut goal = Goal { ring: &ring, ranks: &ranks, by_last: vec![HashMap::default(); ranked.len() + 1], size: 0 };
    goal.add(&Product::new(), &ring.one(), &difference);
    for (rank, &index) in ranked.iter().enumerate().rev() {
        let products = std::mem::take(&mut goal.by_last[rank + 1]);
        if products.is_empty() {
            continue;
        }
        log::trace!("{} of {} terms have node {index}: {:?}", products.len(), goal.size, definitions[index]);
        // An input that is still there when its turn comes can no longer cancel.
        let Some(image) = polynomial(&ring, &definitions[index]) else { return Ok(false) };
        goal.size -= products.len();
        for (mut product, coefficient) in products {
            budget.spend(10 * image.size() as u64)?;
            product.pop();
            goal.add(&product, &coefficient, &image);
            if goal.size > MAX_SIZE {
                return Err(TOO_LARGE);
            }
        }
    }
    Ok(goal.size == 0)
}

fn signal(ring: &Ring<Coefficient>, signal: Edge) -> Poly<Coefficient> {
    let value = if signal.node() == 0 { Poly::default() } else { Poly::var(ring, signal.node() as Var) };
    complement_if(ring, signal.is_inverted(), value)
}

fn complement_if(ring: &Ring<Coefficient>, inverted: bool, value: Poly<Coefficient>) -> Poly<Coefficient> {
    if inverted { Poly::constant(ring, ring.one()).sub(ring, &value) } else { value }
}

fn polynomial(ring: &Ring<Coefficient>, definition: &Definition) -> Option<Poly<Coefficient>> {
    let minus_two = ring.neg(&ring.small(2));
    let carry_of = |of: &[Edge]| {
        let (a, b) = (signal(ring, of[0]), signal(ring, of[1]));
        let both = a.mul(ring, &b)?;
        let Some(&third) = of.get(2) else { return Some(both) };
        Some(a.add(ring, &b).add_multiple(ring, &minus_two, &both).mul(ring, &signal(ring, third))?.add(ring, &both))
    };
    match definition {
        Definition::Input => None,
        Definition::Choice(operands) => {
            let [condition, then, otherwise] = operands.map(|operand| signal(ring, operand));
            Some(then.sub(ring, &otherwise).mul(ring, &condition)?.add(ring, &otherwise))
        }
        Definition::Carry { of, inverted } => Some(complement_if(ring, *inverted, carry_of(of)?)),
        Definition::Sum { of, inverted, carry } => {
            let carry = carry.map(|carry| signal(ring, carry)).or_else(|| carry_of(of))?;
            let sum =
                of.iter().fold(carry.scaled(ring, &minus_two), |sum, &operand| sum.add(ring, &signal(ring, operand)));
            Some(complement_if(ring, *inverted, sum))
        }
    }
}

/// The gates, and the difference of the sides as a polynomial in their nodes. Arithmetic stays at word level
/// down to where its bits are needed.
fn specification(
    terms: &Terms,
    sides: [Term; 2],
    order: &[Term],
    ring: &Ring<Coefficient>,
    budget: &Budget,
) -> Result<(Graph, Poly<Coefficient>), Stop> {
    let is_word_level = |term: Term| {
        matches!(
            terms.op(term),
            Op::BvAdd | Op::BvMul | Op::BvNeg | Op::BvNot | Op::Extract { low: 0, .. } | Op::Concat
        )
    };
    let (mut as_word, mut as_bits) = (HashSet::from_iter(sides), Vec::new());
    for &term in order.iter().rev() {
        match (terms.op(term), terms.args(term)) {
            _ if !as_word.contains(&term) => {}
            (Op::Concat, &[high, low]) => drop((as_word.insert(high), as_bits.push(low))),
            (_, args) if is_word_level(term) => as_word.extend(args),
            _ => as_bits.push(term),
        }
    }
    as_bits.sort_unstable();
    // A wide multiplier or divider stays abstract. What holds for any outputs holds for its own.
    let (mut circuit, mut lowered) = (Circuit::default(), Lowered::default());
    lowered.extend(&mut circuit, terms, &as_bits, budget)?;
    if circuit.graph.size() > MAX_SIZE {
        return Err(TOO_LARGE);
    }
    let number = |bits: &[Edge]| {
        debug_assert!(!bits.is_empty(), "a term that is asked for keeps its bits");
        let low = bits.iter().zip(0..ring.width());
        low.fold(Poly::default(), |sum, (&bit, place)| {
            sum.add_multiple(ring, &ring.power_of_two(place), &signal(ring, bit))
        })
    };
    let (mut words, mut stored) = (HashMap::<Term, Poly<Coefficient>>::default(), 0);
    for &term in order.iter().filter(|term| as_word.contains(*term)) {
        // Each word is right modulo 2 to its own width, or to the ring's if that is less.
        let word = match (terms.op(term), terms.args(term)) {
            _ if !is_word_level(term) => number(lowered.bits(term)),
            (Op::Concat, &[high, low]) => {
                words[&high].shifted(ring, terms.width(low)).add(ring, &number(lowered.bits(low)))
            }
            (Op::Extract { .. }, [of]) => words[of].clone(),
            _ => {
                let word = word_polynomial(terms, term, ring, MAX_SIZE, |arg| &words[&arg]);
                word.ok_or(TOO_LARGE)?.multilinear_in(ring, |_| true)
            }
        };
        budget.spend(10 * word.size() as u64)?;
        stored += word.size();
        if stored > 2 * MAX_SIZE {
            return Err(TOO_LARGE);
        }
        words.insert(term, word);
    }
    Ok((circuit.graph, words[&sides[0]].sub(ring, &words[&sides[1]])))
}

/// The nodes that the roots depend on, each before its users. Going backwards, sums come as early as they can, since
/// they cancel carries, and inputs come last. `None` if the definitions are cyclic.
fn rank(definitions: &[Definition], roots: &[usize]) -> Option<Vec<usize>> {
    let mut users = vec![0u32; definitions.len()];
    let mut reached = vec![false; definitions.len()];
    let mut stack = roots.to_vec();
    while let Some(index) = stack.pop() {
        if !std::mem::replace(&mut reached[index], true) {
            stack.extend(definitions[index].operands().inspect(|&operand| users[operand] += 1));
        }
    }
    let mut is_carry = vec![false; definitions.len()];
    for (definition, _) in definitions.iter().zip(&reached).filter(|(_, reached)| **reached) {
        if let Definition::Sum { carry: Some(carry), .. } = definition {
            is_carry[carry.node()] = true;
        }
    }
    let entry = |index: usize| match definitions[index] {
        Definition::Sum { .. } => (3, index),
        Definition::Carry { .. } | Definition::Choice(_) => (1 + u8::from(is_carry[index]), index),
        Definition::Input => (0, index),
    };
    let mut ready: BinaryHeap<_> = roots.iter().filter(|&&root| users[root] == 0).map(|&root| entry(root)).collect();
    let mut order = Vec::new();
    while let Some((_, index)) = ready.pop() {
        order.push(index);
        for operand in definitions[index].operands() {
            users[operand] -= 1;
            if users[operand] == 0 {
                ready.push(entry(operand));
            }
        }
    }
    order.reverse();
    users.iter().all(|&count| count == 0).then_some(order)
}

/// A multilinear polynomial whose terms are filed under their last node, so that the next to rewrite is at hand.
struct Goal<'a> {
    ring: &'a Ring<Coefficient>,
    ranks: &'a [u32],
    /// The constant first, then one table for each rank.
    by_last: Vec<HashMap<Product, Coefficient>>,
    size: usize,
}

impl Goal<'_> {
    fn add(&mut self, factor: &Product, scale: &Coefficient, poly: &Poly<Coefficient>) {
        for (monomial, coefficient) in poly.terms() {
            let coefficient = self.ring.mul(scale, coefficient);
            if !self.ring.is_zero(&coefficient) {
                self.add_term(factor, monomial, coefficient);
            }
        }
    }

    fn add_term(&mut self, factor: &Product, monomial: &Monomial, coefficient: Coefficient) {
        let mut product = factor.clone();
        product.extend(monomial.vars().map(|var| self.ranks[var as usize]));
        product.sort_unstable();
        product.dedup();
        let table = &mut self.by_last[product.last().map_or(0, |&last| last as usize + 1)];
        self.size -= table.len();
        let sum = table.remove(&product).map_or(coefficient, |old| self.ring.add(&old, &coefficient));
        if !self.ring.is_zero(&sum) {
            table.insert(product, sum);
        }
        self.size += table.len();
    }
}
