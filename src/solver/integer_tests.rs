//! Integer queries against enumeration.

use crate::base::budget::{Budget, MILLISECOND};
use crate::num::Rational;
use crate::solver::{Answer, Solver, Unknown};
use crate::term::{Model, Op, Sort, Term, TermText, Terms};

const REACH: i32 = 3;

struct Generator {
    random: fastrand::Rng,
    vars: [Term; 3],
    linear: bool,
}

impl Generator {
    fn numeral(&mut self, terms: &mut Terms) -> Term {
        terms.rational(self.random.i32(-4..=5).into())
    }

    /// A term of either sort, or an integer one.
    fn number(&mut self, terms: &mut Terms, integer: bool, depth: u32) -> Term {
        let Some(depth) = depth.checked_sub(1) else {
            return if self.random.u8(..4) == 0 { self.numeral(terms) } else { self.vars[self.random.usize(..3)] };
        };
        let op =
            [Op::Add, Op::Add, Op::Mul, Op::IntDiv, Op::IntMod, Op::Floor, Op::Ite, Op::Div][self.random.usize(..8)];
        let integer_operands = matches!(op, Op::IntDiv | Op::IntMod) || (integer && op != Op::Floor);
        let left = self.number(terms, integer_operands, depth);
        let right = match op {
            Op::Mul if self.linear => self.numeral(terms),
            // A division by zero is an unknown function, which is beyond linear arithmetic.
            Op::Div | Op::IntDiv | Op::IntMod if self.linear => {
                terms.rational(self.random.choice([-4, -3, -2, -1, 1, 2, 3, 4, 5]).unwrap().into())
            }
            _ => {
                let depth = self.random.u32(..=depth);
                self.number(terms, integer_operands, depth)
            }
        };
        match op {
            Op::Floor => terms.app(op, &[left]),
            Op::Ite => {
                let condition = self.atom(terms, 0);
                terms.ite(condition, left, right)
            }
            Op::Div if integer => {
                let quotient = terms.app(op, &[left, right]);
                terms.app(Op::Floor, &[quotient])
            }
            _ => terms.app(op, &[left, right]),
        }
    }

    fn atom(&mut self, terms: &mut Terms, depth: u32) -> Term {
        let sides = [self.number(terms, false, depth), self.number(terms, false, depth / 2)];
        let atom = terms.app([Op::Eq, Op::Le, Op::Lt][self.random.usize(..3)], &sides);
        if self.random.u8(..4) == 0 { terms.not(atom) } else { atom }
    }
}

fn has_small_model(terms: &Terms, assertions: &[Term], vars: [Term; 3]) -> bool {
    let side = 2 * REACH + 1;
    (0..side.pow(3)).any(|code| {
        let mut model = Model::default();
        for (place, var) in vars.into_iter().enumerate() {
            model.set(var, Rational::from(code / side.pow(place as u32) % side - REACH).into());
        }
        model.satisfies(terms, assertions, &Budget::unlimited()).unwrap()
    })
}

#[test]
fn agrees_with_enumeration() {
    let (mut refuted, mut satisfied) = (0, 0);
    for seed in 0..200 {
        let mut solver = Solver::default();
        let terms = &mut solver.terms;
        let vars = [(); 3].map(|()| terms.var(Sort::Int));
        let mut generator = Generator { random: fastrand::Rng::with_seed(seed), vars, linear: seed % 2 == 0 };
        let assertions = [(); 4].map(|()| generator.atom(terms, 2));
        let work = if generator.linear { 2000 * MILLISECOND } else { 10 * MILLISECOND };
        let answer = solver.decide(&assertions, &Budget::unlimited().slice(work));
        let text = TermText(&solver.terms, &assertions);
        match answer {
            Answer::Sat(_) => satisfied += 1,
            Answer::Unsat => {
                assert!(!has_small_model(&solver.terms, &assertions, vars), "seed {seed}\n{text}");
                refuted += 1;
            }
            Answer::Unknown(Unknown::Internal(cause)) => panic!("seed {seed}: {cause}\n{text}"),
            Answer::Unknown(reason) => assert!(!generator.linear, "seed {seed}: {reason:?}\n{text}"),
        }
    }
    assert!(refuted > 30 && satisfied > 110, "{refuted} refuted, {satisfied} satisfied");
}
