//! Seeded random formulas and exhaustive search, for tests.

use fastrand::Rng;

use super::{Model, Op, Sort, Term, Terms, Value};
use crate::base::budget::Budget;
use crate::num::{BitVec, Int, Rational};

pub const BV_OPS: &[Op] = {
    use Op::*;
    &[
        BvNot,
        BvNeg,
        BvAnd,
        BvOr,
        BvXor,
        BvAdd,
        BvAdd,
        BvMul,
        BvMul,
        BvUdiv,
        BvUrem,
        BvSdiv,
        BvSrem,
        BvSmod,
        BvShl,
        BvLshr,
        BvAshr,
        Concat,
        Extract { high: 0, low: 0 },
        SignExtend(0),
        Ite,
    ]
};

/// Builds random terms over fixed variables. Tests may narrow the operators.
pub struct Generator {
    pub rng: Rng,
    pub vars: Vec<Term>,
    /// The indices of `Extract` and `SignExtend` are chosen afresh each time.
    pub bv_ops: Vec<Op>,
    pub bv_relations: Vec<Op>,
    pub real_ops: Vec<Op>,
    /// Terms built so far. Reusing them makes the sharing that rewrite rules look for.
    pool: Vec<Term>,
}

impl Generator {
    /// With one new variable of each sort listed.
    pub fn new(terms: &mut Terms, seed: u64, sorts: &[Sort]) -> Generator {
        Generator {
            rng: Rng::with_seed(seed),
            vars: sorts.iter().map(|&sort| terms.var(sort)).collect(),
            bv_ops: BV_OPS.to_vec(),
            bv_relations: vec![Op::Eq, Op::Eq, Op::BvUlt, Op::BvSlt],
            real_ops: vec![Op::Add, Op::Add, Op::Mul, Op::Mul, Op::Pow(2)],
            pool: Vec::new(),
        }
    }

    /// Forgets the terms built so far, which may then be freed.
    pub fn forget(&mut self) {
        self.pool.clear();
    }

    pub fn term(&mut self, terms: &mut Terms, sort: Sort, depth: u32) -> Term {
        if self.rng.u8(..6) == 0 {
            let known: Vec<Term> = self.pool.iter().copied().filter(|&term| terms.sort(term) == sort).collect();
            if let Some(term) = self.rng.choice(known) {
                return term;
            }
        }
        let term = match sort {
            Sort::Bool => self.formula(terms, depth),
            _ if depth == 0 || self.rng.u8(..8) == 0 => return self.leaf(terms, sort),
            Sort::BitVec(width) => self.bit_vector(terms, width, depth - 1),
            _ => {
                let op = self.real_ops[self.rng.usize(..self.real_ops.len())];
                self.apply(terms, op, sort, depth - 1)
            }
        };
        self.pool.push(term);
        term
    }

    fn formula(&mut self, terms: &mut Terms, depth: u32) -> Term {
        if depth > 1 && self.rng.bool() {
            let op = [Op::Not, Op::Not, Op::And, Op::Or, Op::Eq, Op::Ite][self.rng.usize(..6)];
            return self.apply(terms, op, Sort::Bool, depth - 1);
        }
        let var = self.vars[self.rng.usize(..self.vars.len())];
        let relation = match terms.sort(var) {
            Sort::Bool => return var,
            Sort::BitVec(_) => self.bv_relations[self.rng.usize(..self.bv_relations.len())],
            _ => [Op::Eq, Op::Le, Op::Lt][self.rng.usize(..3)],
        };
        let atom = self.apply(terms, relation, terms.sort(var), depth.saturating_sub(1));
        if self.rng.u8(..3) == 0 { terms.not(atom) } else { atom }
    }

    fn apply(&mut self, terms: &mut Terms, op: Op, sort: Sort, depth: u32) -> Term {
        let sorts = match op {
            Op::Not | Op::BvNot | Op::BvNeg | Op::Pow(_) => vec![sort],
            Op::Ite => vec![Sort::Bool, sort, sort],
            Op::And | Op::Or | Op::Add => vec![sort; self.rng.usize(2..4)],
            _ => vec![sort; 2],
        };
        let args: Vec<Term> = sorts.into_iter().map(|sort| self.term(terms, sort, depth)).collect();
        terms.app(op, &args)
    }

    fn bit_vector(&mut self, terms: &mut Terms, width: u32, depth: u32) -> Term {
        match self.bv_ops[self.rng.usize(..self.bv_ops.len())] {
            Op::Concat | Op::SignExtend(_) if width == 1 => self.leaf(terms, Sort::BitVec(1)),
            Op::Concat => {
                let low = self.rng.u32(1..width);
                let parts = [width - low, low].map(|part| self.term(terms, Sort::BitVec(part), depth));
                terms.app(Op::Concat, &parts)
            }
            Op::SignExtend(_) => {
                let extra = self.rng.u32(1..width);
                let narrow = self.term(terms, Sort::BitVec(width - extra), depth);
                terms.sign_extend(narrow, extra)
            }
            Op::Extract { .. } => {
                let extra = self.rng.u32(1..=3);
                let (wide, low) = (self.term(terms, Sort::BitVec(width + extra), depth), self.rng.u32(..=extra));
                terms.extract(wide, low + width - 1, low)
            }
            op => self.apply(terms, op, Sort::BitVec(width), depth),
        }
    }

    fn leaf(&mut self, terms: &mut Terms, sort: Sort) -> Term {
        let same_kind = |var: &Term| std::mem::discriminant(&terms.sort(*var)) == std::mem::discriminant(&sort);
        let (exact, near): (Vec<Term>, _) =
            self.vars.iter().copied().filter(same_kind).partition(|&v| terms.sort(v) == sort);
        let var = self.rng.choice(if exact.is_empty() { near } else { exact }).filter(|_| self.rng.u8(..4) != 0);
        match (var, sort) {
            (Some(var), Sort::BitVec(width)) if terms.width(var) < width => {
                terms.zero_extend(var, width - terms.width(var))
            }
            (Some(var), Sort::BitVec(width)) => terms.extract(var, width - 1, 0),
            (Some(var), _) => var,
            (None, _) => terms.literal(&self.value(sort)).expect("random values are rational"),
        }
    }

    /// A random value that favours the corners.
    pub fn value(&mut self, sort: Sort) -> Value {
        let rng = &mut self.rng;
        match sort {
            Sort::Bool => Value::Bool(rng.bool()),
            Sort::BitVec(width) => Value::BitVec(match rng.u8(..8) {
                0 => BitVec::zero(width),
                1 => BitVec::ones(width),
                2 => BitVec::power_of_two(width, rng.u32(..width)),
                3 => BitVec::from_u64(width, rng.u64(..4)),
                _ => BitVec::random(width, rng),
            }),
            _ => Rational::new(Int::from(rng.i32(-4..=4)), Int::from([1, 1, 2, 3][rng.usize(..4)])).into(),
        }
    }

    pub fn model(&mut self, terms: &Terms) -> Model {
        let mut model = Model::default();
        for var in self.vars.clone() {
            model.set(var, self.value(terms.sort(var)));
        }
        model
    }
}

/// Every assignment to Boolean and bit-vector variables.
pub fn all_models(terms: &Terms, vars: &[Term]) -> Vec<Model> {
    let bits: u32 = vars.iter().map(|&var| terms.width(var)).sum();
    let model = |mut code: u64| {
        let mut model = Model::default();
        for &var in vars {
            let value = BitVec::from_u64(terms.width(var), code);
            code >>= value.width();
            model.set(
                var,
                if terms.sort(var) == Sort::Bool { Value::Bool(value.is_one()) } else { Value::BitVec(value) },
            );
        }
        model
    };
    (0..1 << bits).map(model).collect()
}

pub fn holds(terms: &Terms, assertions: &[Term], model: &Model) -> bool {
    model.satisfies(terms, assertions, &Budget::unlimited()).expect("no limit is set")
}

/// Decides Boolean and bit-vector formulas by trying every assignment.
pub fn brute_force(terms: &Terms, assertions: &[Term]) -> Option<Model> {
    all_models(terms, &terms.vars(assertions)).into_iter().find(|model| holds(terms, assertions, model))
}
