//! Local search on words, by propagation (Niemetz, Preiner and Biere, 2017).
//!
//! A move takes a false assertion and passes the wanted value down one path of the term, each operator choosing an
//! argument and a value for it that would give the wanted result, until a variable takes the value. It finds models
//! whatever the width, and never refutes.

mod invert;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use smallvec::SmallVec;

use crate::base::budget::{Budget, Stop};
use crate::num::BitVec;
use crate::rewrite::Ranges;
use crate::term::{self, Model, Op, Sort, Term, TermMap, Terms, Value};

const STEP_WORK: u64 = 25;
const UPDATE_WORK: u64 = 12;

pub struct Walk {
    rng: Rng,
    values: TermMap<Value>,
    users: Vec<SmallVec<[Term; 2]>>,
    vars: Vec<Term>,
    is_asserted: Vec<bool>,
    is_queued: Vec<bool>,
    /// Every false assertion, and perhaps some that have come true since.
    violated: Vec<Term>,
    is_listed: Vec<bool>,
    ranges: Ranges,
    pub moves: u64,
}

/// The work of applying the operator of `term`.
fn work(terms: &Terms, term: Term, base: u64) -> u64 {
    let words = u64::from(terms.args(term).last().map_or(0, |&arg| terms.width(arg)).max(terms.width(term))) / 64;
    let is_quadratic = (Op::BvMul..=Op::BvSmod).contains(&terms.op(term));
    base + terms.args(term).len() as u64 + base * words / 4 + if is_quadratic { words * words } else { 0 }
}

impl Walk {
    /// The variables start with their values in `start`.
    pub fn new(terms: &Terms, assertions: &[Term], start: &Model, seed: u64, budget: &Budget) -> Result<Walk, Stop> {
        let mut walk = Walk {
            rng: Rng::with_seed(seed),
            values: TermMap::default(),
            users: vec![SmallVec::new(); terms.count()],
            vars: Vec::new(),
            is_asserted: vec![false; terms.count()],
            is_queued: vec![false; terms.count()],
            violated: Vec::new(),
            is_listed: vec![false; terms.count()],
            ranges: Ranges::default(),
            moves: 0,
        };
        assertions.iter().for_each(|assertion| walk.is_asserted[assertion.index()] = true);
        for term in terms.post_order(assertions) {
            budget.spend(work(terms, term, STEP_WORK))?;
            terms.args(term).iter().for_each(|arg| walk.users[arg.index()].push(term));
            let value = match (terms.sort(term), terms.literal_value(term)) {
                (Sort::Int | Sort::Real, _) => return Err(Stop::Incomplete("reals have no bits")),
                (_, Some(literal)) => literal,
                _ if terms.op(term) == Op::Var => {
                    walk.vars.push(term);
                    start.value(terms, term)
                }
                _ => walk.evaluate(terms, term, budget)?,
            };
            walk.store(term, value);
        }
        Ok(walk)
    }

    /// Moves until every assertion holds. It resumes after `Stop::Work`.
    pub fn run(&mut self, terms: &Terms, budget: &Budget) -> Result<Model, Stop> {
        while !self.violated.is_empty() {
            let index = self.rng.usize(..self.violated.len());
            let assertion = self.violated[index];
            if self.values[assertion].bool() {
                self.is_listed[assertion.index()] = false;
                self.violated.swap_remove(index);
                continue;
            }
            budget.spend(STEP_WORK)?;
            self.step(terms, assertion, &budget.unsliced())?;
        }
        let mut model = Model::default();
        self.write_values(&mut model);
        Ok(model)
    }

    /// Gives the variables of the assertions their present values.
    pub fn write_values(&self, model: &mut Model) {
        self.vars.iter().for_each(|&var| model.set(var, self.values[var].clone()));
    }

    fn step(&mut self, terms: &Terms, assertion: Term, budget: &Budget) -> Result<(), Stop> {
        let (mut term, mut wanted) = (assertion, BitVec::one(1));
        while terms.op(term) != Op::Var {
            budget.spend(work(terms, term, STEP_WORK))?;
            let Some(next) = self.pass_down(terms, term, &wanted) else { return Ok(()) };
            (term, wanted) = next;
        }
        self.moves += 1;
        let value = if terms.sort(term) == Sort::Bool { Value::Bool(wanted.is_one()) } else { Value::BitVec(wanted) };
        self.assign(terms, term, value, budget)
    }

    /// Sets a variable and updates the terms above it, oldest first, as far as values change.
    fn assign(&mut self, terms: &Terms, mut term: Term, mut value: Value, budget: &Budget) -> Result<(), Stop> {
        let mut queue = BinaryHeap::new();
        loop {
            if self.values[term] != value {
                self.store(term, value);
                for &user in &self.users[term.index()] {
                    if !std::mem::replace(&mut self.is_queued[user.index()], true) {
                        queue.push(Reverse(user));
                    }
                }
            }
            let Some(Reverse(next)) = queue.pop() else { return Ok(()) };
            self.is_queued[next.index()] = false;
            budget.spend(work(terms, next, UPDATE_WORK))?;
            (term, value) = (next, self.evaluate(terms, next, budget)?);
        }
    }

    fn store(&mut self, term: Term, value: Value) {
        let index = term.index();
        if self.is_asserted[index] && !value.bool() && !std::mem::replace(&mut self.is_listed[index], true) {
            self.violated.push(term);
        }
        self.values.insert(term, value);
    }

    fn evaluate(&self, terms: &Terms, term: Term, budget: &Budget) -> Result<Value, Stop> {
        let args: SmallVec<[&Value; 4]> = terms.args(term).iter().map(|&arg| &self.values[arg]).collect();
        term::apply(terms.op(term), &args, &Model::default(), budget)
    }

    /// A term's value, a truth value as one bit.
    fn bits(&self, term: Term) -> BitVec {
        match &self.values[term] {
            Value::Bool(value) => BitVec::from_u64(1, u64::from(*value)),
            value => value.bv().clone(),
        }
    }
}
