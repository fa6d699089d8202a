//! Reads terms into a graph. What is not arithmetic becomes a variable, which only relaxes a formula.

use super::function::Unary;
use super::graph::{Graph, Kind};
use super::node::{Binary, Id, Node};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Rational, Signs};
use crate::term::{Elementary, Op, Sort, Term, Terms};

pub struct Import {
    pub graph: Graph,
    pub roots: Vec<Id>,
    /// The term that each of the first variables stands for, in the order of declaration.
    pub leaves: Vec<Term>,
}

/// Whether the graph has the operator at the top of the term.
pub fn is_readable(terms: &Terms, term: Term) -> bool {
    use Op::*;
    let is_numeric = |term: Term| matches!(terms.sort(term), Sort::Bool | Sort::Int | Sort::Real);
    match terms.op(term) {
        Eq => is_numeric(terms.arg(term, 0)),
        Const | Ite => is_numeric(term),
        op => {
            matches!(op, Not | And | Or | Add | Mul | Div | Pow(_) | Le | Lt | Floor | IntDiv | IntMod | Elementary(_))
        }
    }
}

impl Import {
    /// A term in `given` is not entered: it is that number, or a variable if there is none.
    pub fn new(
        terms: &Terms,
        roots: &[Term],
        given: &HashMap<Term, Option<Rational>>,
        budget: &Budget,
    ) -> Result<Import, Stop> {
        let mut leaves = Vec::new();
        let order = terms.post_order_until(roots, |term| {
            let is_leaf = given.contains_key(&term) || !is_readable(terms, term);
            leaves.extend(is_leaf.then_some(term));
            is_leaf
        });
        leaves.sort_unstable();
        leaves.dedup();
        let (mut graph, mut images) = (Graph::default(), HashMap::default());
        leaves.retain(|&leaf| {
            let value = given.get(&leaf).cloned().flatten();
            let kind = match terms.sort(leaf) {
                Sort::Bool => Kind::Boolean,
                _ if terms.is_integer(leaf) => Kind::Integer,
                _ => Kind::Real,
            };
            images.insert(
                leaf,
                if let Some(value) = value.clone() { graph.constant(value) } else { graph.new_var(kind) },
            );
            value.is_none()
        });
        for term in order {
            let args: Vec<Id> = terms.args(term).iter().map(|arg| images[arg]).collect();
            budget.spend(40 + 15 * args.iter().map(|&arg| graph[arg].operands().len() as u64).sum::<u64>())?;
            images.insert(term, translate(&mut graph, terms, term, &args));
        }
        Ok(Import { roots: roots.iter().map(|root| images[root]).collect(), graph, leaves })
    }
}

fn translate(graph: &mut Graph, terms: &Terms, term: Term, args: &[Id]) -> Id {
    let compare = |graph: &mut Graph, signs: Signs| {
        let difference = graph.minus(args[0], args[1]);
        graph.atom(difference, signs)
    };
    match terms.op(term) {
        Op::Const => graph.constant(terms.as_rational(term).cloned().unwrap_or(i32::from(term == Term::TRUE).into())),
        Op::Not => graph.not(args[0]),
        Op::And => graph.and(args),
        Op::Or => {
            let negated: Vec<Id> = args.iter().map(|&arg| graph.not(arg)).collect();
            let none = graph.and(&negated);
            graph.not(none)
        }
        Op::Eq if terms.sort(terms.arg(term, 0)) == Sort::Bool => {
            let negated = graph.not(args[1]);
            graph.ite([args[0], args[1], negated])
        }
        Op::Ite if terms.sort(term) == Sort::Bool => graph.ite([args[0], args[1], args[2]]),
        Op::Ite => graph.choice([args[0], args[1], args[2]]),
        Op::Eq => compare(graph, Signs::EQ),
        Op::Le => compare(graph, Signs::LE),
        Op::Lt => compare(graph, Signs::LT),
        Op::Add => graph.sum(Rational::ZERO, args.iter().map(|&arg| (arg, Rational::ONE)).collect()),
        Op::Mul => graph.product(&args.iter().map(|&arg| (arg, 1)).collect::<Vec<_>>()),
        Op::Pow(exponent) => graph.product(&[(args[0], exponent.into())]),
        Op::Div => graph.binary(Binary::Div, [args[0], args[1]]),
        Op::Floor => graph.unary(Unary::Floor, args[0]),
        op @ (Op::IntDiv | Op::IntMod) => divide_integers(graph, op, args[0], args[1]),
        Op::Elementary(function) => match (Unary::of(function), function) {
            (Some(function), _) => graph.unary(function, args[0]),
            (_, Elementary::Pi) => graph.build(Node::Pi),
            (_, Elementary::Tan) => {
                let quotient = [Unary::Sin, Unary::Cos].map(|function| graph.unary(function, args[0]));
                graph.binary(Binary::Div, quotient)
            }
            (_, Elementary::Arctan2) => graph.binary(Binary::Arctan2, [args[0], args[1]]),
            _ => graph.binary(Binary::Power, [args[0], args[1]]),
        },
        op => unreachable!("{op} is not readable"),
    }
}

fn divide_integers(graph: &mut Graph, op: Op, numerator: Id, divisor: Id) -> Id {
    let size = graph.unary(Unary::Abs, divisor);
    let ratio = graph.binary(Binary::Div, [numerator, size]);
    let floor = graph.unary(Unary::Floor, ratio);
    let result = if op == Op::IntDiv {
        let operands = [graph.atom(divisor, Signs::GT), floor, graph.scaled(floor, -1)];
        graph.ite(operands)
    } else {
        // The limits change no value, but intervals would not find them.
        let multiple = graph.times(size, floor);
        let operands = [graph.minus(numerator, multiple), graph.combine(-1, &[(size, 1)])];
        let operands = [graph.min(operands), graph.constant(0)];
        graph.binary(Binary::Max, operands)
    };
    let operands = [graph.atom(divisor, Signs::EQ), graph.new_var(Kind::Integer), result];
    graph.ite(operands)
}
