//! Traversals without recursion, and dense tables keyed by term.

use smallvec::SmallVec;

use super::{Op, Term, Terms};
use crate::HashMap;

/// Most walks are short, and would spend their time on growing. This many fill a hash table of 32 buckets.
const INITIAL_CAPACITY: usize = 28;

/// A `TermMap` keeps this many terms without a slot for each id, if their ids are above `LOW_IDS`.
const FEW_TERMS: usize = 64;
const LOW_IDS: usize = 1024;
/// In a large store it keeps one term for this many ids, since filling their slots takes as long as hashing one.
const SPARSITY: usize = 64;

/// A table indexed by term id. It suits a pass over a whole formula.
#[derive(Clone, Debug)]
pub struct TermMap<T> {
    slots: Vec<Option<T>>,
    /// Terms past the slots, so that a pass over a small part of a large store does not pay for the store.
    few: HashMap<Term, T>,
}

impl<T> Default for TermMap<T> {
    fn default() -> TermMap<T> {
        TermMap { slots: Vec::new(), few: HashMap::default() }
    }
}

impl<T> TermMap<T> {
    #[inline]
    pub fn get(&self, term: Term) -> Option<&T> {
        self.slots.get(term.index()).map_or_else(|| self.few.get(&term), Option::as_ref)
    }

    #[inline]
    pub fn contains(&self, term: Term) -> bool {
        self.get(term).is_some()
    }

    #[inline]
    pub fn insert(&mut self, term: Term, value: T) -> Option<T> {
        if term.index() >= self.slots.len() {
            if term.index() >= LOW_IDS
                && self.slots.len() <= LOW_IDS
                && self.few.len() < FEW_TERMS.max(term.index() / SPARSITY)
            {
                return self.few.insert(term, value);
            }
            self.grow(term.index());
        }
        self.slots[term.index()].replace(value)
    }

    fn grow(&mut self, index: usize) {
        self.slots.resize_with(index + 1, || None);
        if index >= LOW_IDS && !self.few.is_empty() {
            for (term, value) in std::mem::take(&mut self.few) {
                self.slots.resize_with(self.slots.len().max(term.index() + 1), || None);
                self.slots[term.index()] = Some(value);
            }
        }
    }

    pub fn remove(&mut self, term: Term) {
        self.few.remove(&term);
        self.slots.get_mut(term.index()).map(Option::take);
    }
}

impl<T> std::ops::Index<Term> for TermMap<T> {
    type Output = T;
    #[inline]
    fn index(&self, term: Term) -> &T {
        self.get(term).expect("the term was visited before its value is read")
    }
}

impl Terms {
    /// Every term below the roots once, arguments before the terms that use them.
    pub fn post_order(&self, roots: &[Term]) -> Vec<Term> {
        self.post_order_until(roots, |_| false)
    }

    /// As `post_order`, but neither lists nor enters a term that is `done`. The cost is that of the terms listed.
    pub fn post_order_until(&self, roots: &[Term], mut done: impl FnMut(Term) -> bool) -> Vec<Term> {
        let mut order = Vec::with_capacity(INITIAL_CAPACITY);
        let few =
            HashMap::with_capacity_and_hasher(INITIAL_CAPACITY * usize::from(self.count() > LOW_IDS), <_>::default());
        let mut seen = TermMap { slots: Vec::with_capacity(self.count().min(LOW_IDS)), few };
        let mut stack: SmallVec<[(Term, bool); INITIAL_CAPACITY]> =
            roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((term, expanded)) = stack.pop() {
            if expanded {
                order.push(term);
            } else if !done(term) && seen.insert(term, ()).is_none() {
                stack.push((term, true));
                stack.extend(self.args(term).iter().rev().map(|&arg| (arg, false)));
            }
        }
        order
    }

    /// The free constants below the roots.
    pub fn vars(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = self.post_order(roots);
        found.retain(|&term| self.op(term) == Op::Var);
        found
    }

    /// Those of the variables, which are in rising order, that occur in the term. Older terms are not entered.
    pub fn mentioned(&self, root: Term, vars: &[Term]) -> Vec<Term> {
        let mut found = self.post_order_until(&[root], |term| vars.first().is_none_or(|&oldest| term < oldest));
        found.retain(|term| vars.binary_search(term).is_ok());
        found
    }

    /// The variables that a quantifier binds. Other terms bind none.
    pub fn bound_vars(&self, term: Term) -> &[Term] {
        match (self.op(term), self.args(term)) {
            (Op::Forall | Op::Exists, [vars @ .., _]) => vars,
            _ => &[],
        }
    }

    /// The same operator applied to the image of each argument.
    pub fn map_args(&mut self, term: Term, image: impl FnMut(Term) -> Term) -> Term {
        let args: SmallVec<[Term; 4]> = self.args(term).iter().copied().map(image).collect();
        if *args == *self.args(term) { term } else { self.app(self.op(term), &args) }
    }

    /// Replaces the keys of `images` by their values, all at once. Adds the image of each term that it visits.
    pub fn substitute(&mut self, root: Term, images: &mut HashMap<Term, Term>) -> Term {
        for term in self.post_order_until(&[root], |term| images.contains_key(&term)) {
            let image = self.map_args(term, |arg| images[&arg]);
            images.insert(term, image);
        }
        images[&root]
    }
}
