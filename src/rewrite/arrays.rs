//! Rules for arrays.

use super::{Builder, Rule, rules};
use crate::HashMap;
use crate::term::{Op, Term, Terms};

pub const SELECT: &[Rule] = rules![select_constant, select_written];
pub const STORE: &[Rule] = rules![store_again, store_unchanged];
pub const EQ: &[Rule] = rules![eq_constant_arrays, eq_stores];

/// An index as a base and a literal offset, either of which may be missing. A zero offset is always missing, so two
/// indices with the same base are equal exactly if their offsets are the same.
fn base_and_offset(terms: &Terms, index: Term) -> (Option<Term>, Option<Term>) {
    let is_zero = |literal: Term| {
        terms.as_bv(literal).is_some_and(|it| it.is_zero()) || terms.as_rational(literal).is_some_and(|it| it.is_zero())
    };
    match terms.matches(index, Op::BvAdd).or(terms.matches(index, Op::Add)) {
        Some([offset, base]) if terms.op(offset) == Op::Const => (Some(base), Some(offset).filter(|&it| !is_zero(it))),
        _ if terms.op(index) == Op::Const => (None, Some(index)),
        _ => (Some(index), None),
    }
}

/// Consecutive stores whose indices have one base.
struct Run {
    base: Option<Term>,
    below: Term,
    top: Term,
    /// By offset, the stores that write there, the lowest first.
    stores: HashMap<Option<Term>, Vec<Term>>,
}

/// An index of store chains, so that a read passes a whole run in one step.
#[derive(Default)]
pub struct Runs {
    runs: Vec<Run>,
    run_of: HashMap<Term, usize>,
}

impl Runs {
    /// The element that was written at `index`, or else the array under the stores that are known to miss it.
    pub fn read(&mut self, terms: &Terms, mut array: Term, index: Term) -> Result<Term, Term> {
        let (base, offset) = base_and_offset(terms, index);
        while terms.op(array) == Op::Store && base_and_offset(terms, terms.arg(array, 1)).0 == base {
            self.enter(terms, array);
            let run = &self.runs[self.run_of[&array]];
            let stores = run.stores.get(&offset).map_or(&[][..], Vec::as_slice);
            match stores[..stores.partition_point(|&store| store <= array)].last() {
                Some(&store) => return Ok(terms.arg(store, 2)),
                None => array = run.below,
            }
        }
        Err(array)
    }

    fn enter(&mut self, terms: &Terms, top: Term) {
        let chain = std::iter::successors(Some(top), |&store| {
            Some(terms.arg(store, 0)).filter(|&it| terms.op(it) == Op::Store)
        });
        let new: Vec<Term> = chain.take_while(|store| !self.run_of.contains_key(store)).collect();
        for store in new.into_iter().rev() {
            let (below, (base, offset)) = (terms.arg(store, 0), base_and_offset(terms, terms.arg(store, 1)));
            let goes_on = |&run: &usize| self.runs[run].top == below && self.runs[run].base == base;
            let run = self.run_of.get(&below).copied().filter(goes_on).unwrap_or(self.runs.len());
            if run == self.runs.len() {
                self.runs.push(Run { base, below, top: store, stores: HashMap::default() });
            }
            self.runs[run].top = store;
            self.runs[run].stores.entry(offset).or_default().push(store);
            self.run_of.insert(store, run);
        }
    }
}

/// The element of a constant array.
fn constant_element(b: &Builder, array: Term) -> Option<Term> {
    matches!(b.op(array), Op::ConstArray(_)).then(|| b.arg(array, 0))
}

/// `const(v)[i]` to `v`
fn select_constant(b: &mut Builder, term: Term) -> Option<Term> {
    constant_element(b, b.arg(term, 0))
}

/// `store(a, x + k, v)[x + l]` to `v` if `k` is `l`, and else to `a[x + l]`
fn select_written(b: &mut Builder, term: Term) -> Option<Term> {
    let [array, index] = b.operands(term);
    match b.read_run(array, index) {
        Ok(element) => Some(element),
        Err(below) => (below != array).then(|| b.app(Op::Select, &[below, index])),
    }
}

/// `store(store(a, i, v), i, w)` to `store(a, i, w)`
fn store_again(b: &mut Builder, term: Term) -> Option<Term> {
    let [inner, index, element] = b.operands(term);
    let [array, _, _] = b.matches(inner, Op::Store).filter(|store| store[1] == index)?;
    Some(b.app(Op::Store, &[array, index, element]))
}

/// `store(a, i, a[i])` to `a`; `store(const(v), i, v)` to `const(v)`
fn store_unchanged(b: &mut Builder, term: Term) -> Option<Term> {
    let [array, index, element] = b.operands(term);
    (b.matches(element, Op::Select) == Some([array, index]) || constant_element(b, array) == Some(element))
        .then_some(array)
}

/// `const(v) = const(w)` to `v = w`
fn eq_constant_arrays(b: &mut Builder, term: Term) -> Option<Term> {
    let [left, right] = b.operands(term).map(|side| constant_element(b, side));
    Some(b.eq(left?, right?))
}

/// `a = store(a, i, v)` to `a[i] = v`; `store(a, i, w) = store(a, i, v)` to `w = v`
fn eq_stores(b: &mut Builder, term: Term) -> Option<Term> {
    let [other, store] = b.operands(term);
    let [array, index, element] = b.matches(store, Op::Store)?;
    if other != array && b.matches::<3>(other, Op::Store)?[..2] != [array, index] {
        return None;
    }
    let present = b.app(Op::Select, &[other, index]);
    Some(b.eq(present, element))
}
