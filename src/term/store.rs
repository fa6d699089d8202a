//! The arena of hash-consed terms.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::features::FeatureBits;
use super::sort::SharedSorts;
use super::{Elementary, FieldElement, Op, Sort};
use crate::HashMap;
use crate::num::{BitVec, Rational};

/// After `truncate`, room for this many terms may stay allocated. More would count against the memory limit.
const KEPT_ROOM: usize = 1 << 16;

/// A term of a [`Terms`]. Equal ids mean equal syntax, and a term's arguments have smaller ids than it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn from_bool(value: bool) -> Term {
        Term(u32::from(value))
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }
}

#[derive(Clone)]
struct Node {
    op: Op,
    sort: Sort,
    /// Where the arguments start; for a literal, its place among the literals of its kind.
    start: u32,
    arity: u32,
    /// Whether it is an integer that is made of literals alone.
    is_numeral: bool,
    features: FeatureBits,
}

impl Node {
    fn new(op: Op, sort: Sort, start: u32, arity: u32) -> Node {
        Node { op, sort, start, arity, is_numeral: false, features: FeatureBits::own(op, sort) }
    }
}

/// All the terms of a solver. Building a term never simplifies it: that is the rewriter's job.
#[derive(Clone)]
pub struct Terms {
    pub(super) sorts: SharedSorts,
    nodes: Vec<Node>,
    arguments: Vec<Term>,
    /// Applications, each with its hash so that growing the table does not touch the nodes.
    unique: HashTable<(Term, u32)>,
    bit_vectors: Vec<BitVec>,
    bit_vector_terms: HashMap<BitVec, Term>,
    rationals: Vec<Rational>,
    rational_terms: HashMap<Rational, Term>,
    elements: Vec<Arc<FieldElement>>,
    element_terms: HashMap<Arc<FieldElement>, Term>,
}

fn short_hash(op: Op, args: &[Term]) -> u32 {
    FxBuildHasher.hash_one((op, args)) as u32
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Default for Terms {
    fn default() -> Terms {
        Terms {
            sorts: SharedSorts::default(),
            nodes: vec![Node::new(Op::Const, Sort::Bool, 0, 0); 2],
            arguments: Vec::new(),
            unique: HashTable::new(),
            bit_vectors: Vec::new(),
            bit_vector_terms: HashMap::default(),
            rationals: Vec::new(),
            rational_terms: HashMap::default(),
            elements: Vec::new(),
            element_terms: HashMap::default(),
        }
    }
}

impl Terms {
    /// An empty store with the same sorts, into which terms of this one can be copied.
    pub fn sibling(&self) -> Terms {
        Terms { sorts: self.sorts.clone(), ..Terms::default() }
    }

    /// Makes this store a sibling of `source`, for one that is made before its source is known.
    pub fn share_sorts(&mut self, source: &Terms) {
        if !Arc::ptr_eq(&self.sorts, &source.sorts) {
            debug_assert!(Arc::strong_count(&self.sorts) == 1, "a store has one source");
            self.sorts = source.sorts.clone();
        }
    }

    /// The number of terms, which is above every term's index.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Frees the terms made since there were `count`. Their ids will be given to other terms.
    pub fn truncate(&mut self, count: usize) {
        // Giving the room back costs as much as the terms that stay, which those that go must pay for.
        let gives_room_back = self.count() > 2 * count + KEPT_ROOM;
        while self.count() > count.max(2) {
            let term = self.at(self.count() - 1);
            match self.nodes[term.index()] {
                Node { op: Op::Var, .. } => {}
                Node { op: Op::Const, sort: Sort::Int | Sort::Real, .. } => {
                    self.rationals.pop().map(|value| self.rational_terms.remove(&value));
                }
                Node { op: Op::Const, sort: Sort::Field(_), .. } => {
                    self.elements.pop().map(|value| self.element_terms.remove(&value));
                }
                Node { op: Op::Const, .. } => {
                    self.bit_vectors.pop().map(|value| self.bit_vector_terms.remove(&value));
                }
                Node { op, start, .. } => {
                    let hash = spread(short_hash(op, self.args(term)));
                    if let Ok(entry) = self.unique.find_entry(hash, |&(other, _)| other == term) {
                        entry.remove();
                    }
                    self.arguments.truncate(start as usize);
                }
            }
            self.nodes.pop();
        }
        if gives_room_back {
            self.nodes.shrink_to_fit();
            self.arguments.shrink_to_fit();
            self.unique.shrink_to_fit(|&(_, hash)| spread(hash));
        }
    }

    /// The inverse of [`Term::index`].
    #[inline]
    pub fn at(&self, index: usize) -> Term {
        debug_assert!(index < self.count());
        Term(index as u32)
    }

    #[inline]
    pub fn op(&self, term: Term) -> Op {
        self.nodes[term.index()].op
    }

    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].sort
    }

    /// The sort that the front ends report. A term that is made of integer literals alone counts as `Real` there.
    pub fn declared_sort(&self, term: Term) -> Sort {
        if self.nodes[term.index()].is_numeral { Sort::Real } else { self.sort(term) }
    }

    #[inline]
    pub(super) fn feature_bits(&self, term: Term) -> FeatureBits {
        self.nodes[term.index()].features
    }

    pub fn is_integer(&self, term: Term) -> bool {
        self.sort(term) == Sort::Int
    }

    /// Whether the term may stand where `sort` is expected. An integer may stand for a real.
    pub fn fits(&self, term: Term, sort: Sort) -> bool {
        self.sort(term) == sort || self.sort(term).relaxed() == sort
    }

    /// The width of a bit-vector; 1 for a Boolean and otherwise 0.
    #[inline]
    pub fn width(&self, term: Term) -> u32 {
        match self.sort(term) {
            Sort::BitVec(width) => width,
            Sort::Bool => 1,
            _ => 0,
        }
    }

    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        match self.nodes[term.index()] {
            Node { arity: 0, .. } => &[],
            Node { start, arity, .. } => &self.arguments[start as usize..][..arity as usize],
        }
    }

    #[inline]
    pub fn arg(&self, term: Term, index: usize) -> Term {
        self.args(term)[index]
    }

    /// The arguments of the term, if it applies `op` to exactly `N` of them.
    #[inline]
    pub fn matches<const N: usize>(&self, term: Term, op: Op) -> Option<[Term; N]> {
        if self.op(term) == op { self.args(term).try_into().ok() } else { None }
    }

    #[inline]
    pub fn as_bv(&self, term: Term) -> Option<&BitVec> {
        match self.nodes[term.index()] {
            Node { op: Op::Const, sort: Sort::BitVec(_), start, .. } => Some(&self.bit_vectors[start as usize]),
            _ => None,
        }
    }

    #[inline]
    pub fn as_rational(&self, term: Term) -> Option<&Rational> {
        match self.nodes[term.index()] {
            Node { op: Op::Const, sort: Sort::Int | Sort::Real, start, .. } => Some(&self.rationals[start as usize]),
            _ => None,
        }
    }

    #[inline]
    pub fn as_element(&self, term: Term) -> Option<&Arc<FieldElement>> {
        match self.nodes[term.index()] {
            Node { op: Op::Const, sort: Sort::Field(_), start, .. } => Some(&self.elements[start as usize]),
            _ => None,
        }
    }

    fn push(&mut self, op: Op, sort: Sort, start: usize, arity: usize) -> Term {
        let narrow = |index: usize| u32::try_from(index).expect("terms and their arguments have 32-bit ids");
        self.nodes.push(Node::new(op, sort, narrow(start), narrow(arity)));
        Term(narrow(self.nodes.len() - 1))
    }

    /// A new free constant. Names belong to the front end.
    pub fn var(&mut self, sort: Sort) -> Term {
        self.push(Op::Var, sort, 0, 0)
    }

    pub fn bv(&mut self, value: BitVec) -> Term {
        if let Some(&term) = self.bit_vector_terms.get(&value) {
            return term;
        }
        let term = self.push(Op::Const, Sort::BitVec(value.width()), self.bit_vectors.len(), 0);
        self.bit_vectors.push(value.clone());
        self.bit_vector_terms.insert(value, term);
        term
    }

    pub fn rational(&mut self, value: Rational) -> Term {
        if let Some(&term) = self.rational_terms.get(&value) {
            return term;
        }
        let sort = if value.is_integer() { Sort::Int } else { Sort::Real };
        let term = self.push(Op::Const, sort, self.rationals.len(), 0);
        self.nodes[term.index()].is_numeral = value.is_integer();
        self.rationals.push(value.clone());
        self.rational_terms.insert(value, term);
        term
    }

    pub(super) fn element_literal(&mut self, element: &Arc<FieldElement>) -> Term {
        if let Some(&term) = self.element_terms.get(element) {
            return term;
        }
        let term = self.push(Op::Const, element.sort, self.elements.len(), 0);
        self.elements.push(element.clone());
        self.element_terms.insert(element.clone(), term);
        term
    }

    /// Applies an operator to arguments, which must be well sorted: the front end checks what users write.
    pub fn app(&mut self, op: Op, args: &[Term]) -> Term {
        let hash = short_hash(op, args);
        let same = |&(term, other): &(Term, u32)| other == hash && self.op(term) == op && self.args(term) == args;
        if let Some(&(term, _)) = self.unique.find(spread(hash), same) {
            return term;
        }
        debug_assert!(
            self.well_sorted(op, args),
            "{op} of {:?}",
            args.iter().map(|&a| self.sort(a)).collect::<Vec<_>>()
        );
        let term = self.push(op, self.result_sort(op, args), self.arguments.len(), args.len());
        if matches!(op, Op::Add | Op::Mul | Op::Pow(_) | Op::Ite) {
            let mut operands = args[usize::from(op == Op::Ite)..].iter();
            self.nodes[term.index()].is_numeral = operands.all(|arg| self.nodes[arg.index()].is_numeral);
        }
        self.nodes[term.index()].features =
            args.iter().fold(self.feature_bits(term), |all, &arg| all.union(self.feature_bits(arg)));
        self.arguments.extend_from_slice(args);
        self.unique.insert_unique(spread(hash), (term, hash), |&(_, hash)| spread(hash));
        term
    }

    fn result_sort(&self, op: Op, args: &[Term]) -> Sort {
        // Of numbers, the result is an integer only if all the operands are.
        let joined = |operands: &[Term]| match operands.iter().any(|&operand| self.sort(operand) == Sort::Real) {
            true => Sort::Real,
            false => self.sort(operands[0]),
        };
        match op {
            Op::Var | Op::Const => unreachable!("a leaf is given its sort"),
            Op::Not | Op::And | Op::Or | Op::Eq | Op::Distinct | Op::Forall | Op::Exists => Sort::Bool,
            Op::BvUlt | Op::BvSlt | Op::Le | Op::Lt => Sort::Bool,
            Op::Ite => joined(&args[1..]),
            Op::Add | Op::Mul | Op::Pow(_) => joined(args),
            Op::Floor | Op::IntDiv | Op::IntMod | Op::BvToInt => Sort::Int,
            Op::Div | Op::Elementary(_) => Sort::Real,
            Op::ConstArray(array) => Sort::Array(array.id),
            Op::Select | Op::Apply => self.signature(self.sort(args[0])).expect("only maps are applied").1,
            Op::Store | Op::BvNot | Op::BvNeg | Op::BvAnd | Op::BvOr | Op::BvXor | Op::BvAdd => self.sort(args[0]),
            Op::BvMul | Op::BvUdiv | Op::BvUrem | Op::BvSdiv | Op::BvSrem | Op::BvSmod => self.sort(args[0]),
            Op::BvShl | Op::BvLshr | Op::BvAshr | Op::FfAdd | Op::FfMul => self.sort(args[0]),
            Op::Concat => Sort::BitVec(self.width(args[0]) + self.width(args[1])),
            Op::Extract { high, low } => Sort::BitVec(high - low + 1),
            Op::SignExtend(extra) => Sort::BitVec(self.width(args[0]) + extra),
            Op::IntToBv(width) => Sort::BitVec(width),
        }
    }

    fn well_sorted(&self, op: Op, args: &[Term]) -> bool {
        let all = |sort: Sort| args.iter().all(|&arg| self.fits(arg, sort));
        let bit_vectors = args.iter().all(|&arg| matches!(self.sort(arg), Sort::BitVec(_)));
        match (op, args) {
            (Op::Not, [_]) | (Op::And | Op::Or, [_, _, ..]) => all(Sort::Bool),
            (Op::Eq, &[first, _]) | (Op::Distinct, &[first, _, ..]) => all(self.sort(first).relaxed()),
            (Op::FfAdd | Op::FfMul, &[first, _, ..]) => self.sort(first).is_field() && all(self.sort(first)),
            (Op::IntToBv(width), [_]) => width > 0 && all(Sort::Int),
            (Op::Ite, &[condition, a, b]) => self.sort(condition) == Sort::Bool && self.fits(a, self.sort(b).relaxed()),
            (Op::Add | Op::Mul, [_, _, ..]) | (Op::Div | Op::Le | Op::Lt, [_, _]) | (Op::Pow(_), [_]) => {
                all(Sort::Real)
            }
            (Op::Floor, [_]) | (Op::IntDiv | Op::IntMod, [_, _]) => all(Sort::Real),
            (Op::Elementary(Elementary::Pi), _) => args.is_empty(),
            (Op::Elementary(_), [_] | [_, _]) => all(Sort::Real),
            (Op::Select | Op::Store | Op::Apply, [map, rest @ ..]) => {
                self.signature(self.sort(*map)).is_some_and(|(arguments, result)| {
                    let wanted = arguments.iter().copied().chain((op == Op::Store).then_some(result));
                    wanted.map(Sort::relaxed).eq(rest.iter().map(|&arg| self.sort(arg).relaxed()))
                })
            }
            (Op::ConstArray(array), &[value]) => {
                self.signature(Sort::Array(array.id)).is_some_and(|it| self.fits(value, it.1.relaxed()))
            }
            (Op::Forall | Op::Exists, [vars @ .., body]) => {
                self.sort(*body) == Sort::Bool && vars.iter().all(|&var| self.op(var) == Op::Var)
            }
            (Op::BvNot | Op::BvNeg | Op::SignExtend(_) | Op::BvToInt, [_]) | (Op::Concat, [_, _]) => bit_vectors,
            (Op::Extract { high, low }, &[arg]) => bit_vectors && low <= high && high < self.width(arg),
            (_, &[left, _]) if (Op::BvAnd..=Op::BvAshr).contains(&op) || matches!(op, Op::BvUlt | Op::BvSlt) => {
                bit_vectors && all(self.sort(left))
            }
            _ => false,
        }
    }
}
