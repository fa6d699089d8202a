//! Seeded random formulas over arrays and functions of tiny sorts, and exhaustive search, for tests.

use std::rc::Rc;

use fastrand::Rng;

use super::{Model, Op, Sort, Table, Term, Terms, Value};
use crate::num::BitVec;

/// The size of an uninterpreted sort in the search. A formula may need more, so the search can only prove `sat`.
const ELEMENTS: u32 = 3;

pub struct MapGenerator {
    pub rng: Rng,
    pub vars: Vec<Term>,
    pool: Vec<Term>,
}

impl MapGenerator {
    /// With one new variable of each sort listed. There must be one of each uninterpreted sort.
    pub fn new(terms: &mut Terms, seed: u64, sorts: &[Sort]) -> MapGenerator {
        MapGenerator {
            rng: Rng::with_seed(seed),
            vars: sorts.iter().map(|&it| terms.var(it)).collect(),
            pool: Vec::new(),
        }
    }

    /// Forgets the terms built so far, which may then be freed.
    pub fn forget(&mut self) {
        self.pool.clear();
    }

    pub fn formula(&mut self, terms: &mut Terms, depth: u32) -> Term {
        let sorts = self.vars.iter().map(|&var| terms.sort(var)).filter(|sort| !matches!(sort, Sort::Function(_)));
        let sort = self.rng.choice(sorts.collect::<Vec<_>>()).expect("some variable is no function");
        let (op, sort) = if self.rng.u8(..5) == 0 { (Op::Or, Sort::Bool) } else { (Op::Eq, sort) };
        let formula = self.app(terms, op, &[], &[sort; 2], depth);
        if self.rng.u8(..3) == 0 { terms.not(formula) } else { formula }
    }

    fn app(&mut self, terms: &mut Terms, op: Op, first: &[Term], sorts: &[Sort], depth: u32) -> Term {
        let mut args = first.to_vec();
        args.extend(sorts.iter().map(|&sort| self.term(terms, sort, depth)));
        terms.app(op, &args)
    }

    fn term(&mut self, terms: &mut Terms, sort: Sort, depth: u32) -> Term {
        let from = if self.rng.u8(..3) == 0 { &self.pool } else { &self.vars };
        let known = self.rng.choice(from.iter().copied().filter(|&it| terms.sort(it) == sort).collect::<Vec<_>>());
        let gives_sort = |&var: &Term| terms.sort(var).signature().is_some_and(|it| it.1 == sort);
        let map = self.rng.choice(self.vars.iter().copied().filter(gives_sort).collect::<Vec<_>>());
        let (choice, below) = (if depth == 0 { self.rng.u8(..3) } else { self.rng.u8(1..10) }, depth.saturating_sub(1));
        let term = match (choice, known, map.map(|map| (map, terms.sort(map))), sort) {
            (1 | 2, Some(known), ..) => return known,
            (3, ..) => self.app(terms, Op::Ite, &[], &[Sort::Bool, sort, sort], below),
            (4..7, _, Some((map, of)), _) => match (of, of.signature().map_or(&[][..], |it| it.0)) {
                (Sort::Array(_), index) => self.app(terms, Op::Select, &[], &[of, index[0]], below),
                (_, arguments) => self.app(terms, Op::Apply, &[map], arguments, below),
            },
            (.., Sort::Array(id)) => match sort.signature() {
                Some((&[index], element)) if choice > 3 => {
                    self.app(terms, Op::Store, &[], &[sort, index, element], below)
                }
                signature => self.app(terms, Op::ConstArray(id), &[], &[signature.expect("it is a map").1], below),
            },
            (4.., _, _, Sort::Bool) => self.formula(terms, below),
            (8.., _, _, Sort::BitVec(_)) => self.app(terms, Op::BvAdd, &[], &[sort; 2], below),
            (.., Sort::Bool) => Term::from_bool(self.rng.bool()),
            (.., Sort::BitVec(width)) => terms.bv_u64(width, self.rng.u64(..)),
            _ => self.term(terms, sort, 0),
        };
        self.pool.push(term);
        term
    }
}

/// Every way to take one item from each list.
fn choices(lists: impl Iterator<Item = Vec<Value>>) -> Vec<Vec<Value>> {
    lists.fold(vec![Vec::new()], |starts, list| {
        let longer = |start: &Vec<Value>| {
            list.iter().map(|item| [&start[..], std::slice::from_ref(item)].concat()).collect::<Vec<_>>()
        };
        starts.iter().flat_map(longer).collect()
    })
}

pub fn all_values(sort: Sort) -> Vec<Value> {
    match (sort, sort.signature()) {
        (_, Some((arguments, result))) => {
            let places = choices(arguments.iter().map(|&argument| all_values(argument)));
            let table = |results: Vec<Value>| {
                let mut table = Table::constant(sort, Value::default_of(result));
                places.iter().zip(results).for_each(|(place, value)| table.set(place.clone(), value));
                Value::Table(Rc::new(table))
            };
            choices(places.iter().map(|_| all_values(result))).into_iter().map(table).collect()
        }
        (Sort::BitVec(width), _) => (0..1 << width).map(|it| Value::BitVec(BitVec::from_u64(width, it))).collect(),
        (Sort::Bool, _) => vec![Value::Bool(false), Value::Bool(true)],
        _ => (0..ELEMENTS).map(|number| Value::Element(sort, number)).collect(),
    }
}

pub fn all_models(terms: &Terms, vars: &[Term]) -> Vec<Model> {
    let model = |values: Vec<Value>| {
        let mut model = Model::default();
        vars.iter().zip(values).for_each(|(&var, value)| model.set(var, value));
        model
    };
    choices(vars.iter().map(|&var| all_values(terms.sort(var)))).into_iter().map(model).collect()
}

/// The variables of several kinds of formula, each with about a thousand assignments.
pub fn signatures() -> Vec<Vec<Sort>> {
    let (bit, pair, flag, thing) = (Sort::BitVec(1), Sort::BitVec(2), Sort::Bool, Sort::uninterpreted("U"));
    let (small, wide) = (Sort::array(bit, flag), Sort::array(pair, bit));
    vec![
        vec![wide, wide, pair],
        vec![small, small, small, bit, bit, flag],
        vec![Sort::array(bit, small), Sort::array(bit, small), small],
        vec![Sort::array(small, flag), small, small, bit],
        vec![Sort::function(&[small], bit), Sort::function(&[bit], small), small],
        vec![Sort::function(&[bit, flag], pair), bit, flag],
        vec![Sort::function(&[thing], thing), thing, thing, thing],
        vec![Sort::function(&[thing], flag), Sort::function(&[flag], thing), thing, thing, flag],
        vec![Sort::function(&[thing], bit), Sort::array(bit, thing), thing, thing, bit],
    ]
}
