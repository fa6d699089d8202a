//! Seeded random formulas over arrays and functions of tiny sorts, and exhaustive search, for tests.

use fastrand::Rng;

use super::{Model, Op, Sort, Term, Terms, Value};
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
        let gives_sort = |&var: &Term| terms.signature(terms.sort(var)).is_some_and(|it| it.1 == sort);
        let map = self.rng.choice(self.vars.iter().copied().filter(gives_sort).collect::<Vec<_>>());
        let (choice, below) = (if depth == 0 { self.rng.u8(..3) } else { self.rng.u8(1..10) }, depth.saturating_sub(1));
        let term = match (choice, known, map.map(|map| (map, terms.sort(map))), sort) {
            (1 | 2, Some(known), ..) => return known,
            (3, ..) => self.app(terms, Op::Ite, &[], &[Sort::Bool, sort, sort], below),
            (4..7, _, Some((map, of)), _) => match (of, terms.signature(of).map(|it| it.0).unwrap_or_default()) {
                (Sort::Array(_), index) => self.app(terms, Op::Select, &[], &[of, index[0]], below),
                (_, arguments) => self.app(terms, Op::Apply, &[map], &arguments, below),
            },
            (.., Sort::Array(_)) => match terms.signature(sort).expect("it is a map") {
                (index, element) if choice > 3 => self.app(terms, Op::Store, &[], &[sort, index[0], element], below),
                (_, element) => {
                    let element = self.term(terms, element, below);
                    terms.const_array(sort, element)
                }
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

pub fn all_values(terms: &Terms, sort: Sort) -> Vec<Value> {
    match (sort, terms.signature(sort)) {
        (_, Some((arguments, result))) => {
            let places = choices(arguments.iter().map(|&argument| all_values(terms, argument)));
            let table = |results: Vec<Value>| {
                let mut table = terms.constant_table(sort, terms.default_value(result));
                places.iter().zip(results).for_each(|(place, value)| table.set(place.clone(), value));
                table.into()
            };
            choices(places.iter().map(|_| all_values(terms, result))).into_iter().map(table).collect()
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
    choices(vars.iter().map(|&var| all_values(terms, terms.sort(var)))).into_iter().map(model).collect()
}

/// The variables of one of several kinds of formula, each with about a thousand assignments.
pub fn signature(terms: &Terms, seed: u64) -> Vec<Sort> {
    let (bit, pair, flag, thing) = (Sort::BitVec(1), Sort::BitVec(2), Sort::Bool, terms.uninterpreted_sort("U"));
    let (small, wide) = (terms.array_sort(bit, flag), terms.array_sort(pair, bit));
    let kinds = [
        vec![wide, wide, pair],
        vec![small, small, small, bit, bit, flag],
        vec![terms.array_sort(bit, small), terms.array_sort(bit, small), small],
        vec![terms.array_sort(small, flag), small, small, bit],
        vec![terms.function_sort(&[small], bit), terms.function_sort(&[bit], small), small],
        vec![terms.function_sort(&[bit, flag], pair), bit, flag],
        vec![terms.function_sort(&[thing], thing), thing, thing, thing],
        vec![terms.function_sort(&[thing], flag), terms.function_sort(&[flag], thing), thing, thing, flag],
        vec![terms.function_sort(&[thing], bit), terms.array_sort(bit, thing), thing, thing, bit],
    ];
    kinds[seed as usize % kinds.len()].clone()
}
