//! Bounds and refutations against the evaluator, on random problems with floors, quotients and cases.

use fastrand::Rng;

use super::{Findings, Question, SIDES};
use crate::base::budget::{Budget, MILLISECOND};
use crate::engine::cone::refute;
use crate::num::{Int, Rational};
use crate::term::{Evaluator, Model, Op, Sort, Term, TermText, Terms};

struct Generator {
    random: Rng,
    terms: Terms,
    vars: Vec<Term>,
}

impl Generator {
    /// With four variables: all integers, all reals, or some of each.
    fn new(seed: u64) -> Generator {
        let mut terms = Terms::default();
        let vars = (0..4).map(|index| terms.var(if index < seed % 3 * 2 { Sort::Int } else { Sort::Real })).collect();
        Generator { random: Rng::with_seed(seed), terms, vars }
    }

    fn number(&mut self, depth: u32) -> Term {
        let Some(depth) = depth.checked_sub(1) else {
            let numeral = self.terms.rational(self.random.i32(-2..=5).into());
            return if self.random.u8(..5) == 0 { numeral } else { self.vars[self.random.usize(..4)] };
        };
        let other_depth = self.random.u32(..=depth) / 2;
        let (left, right) = (self.number(depth), self.number(other_depth));
        let are_integers = self.terms.is_integer(left) && self.terms.is_integer(right);
        match self.random.u8(..12) {
            0 | 1 => self.terms.sum(&[left, right]),
            2 | 3 => {
                let negated = self.terms.minus(right);
                self.terms.sum(&[left, negated])
            }
            4..=6 => self.terms.product(&[left, right]),
            7 => {
                let condition = self.comparison(0);
                self.terms.ite(condition, left, right)
            }
            8 if are_integers => self.terms.app(Op::IntMod, &[left, right]),
            _ if are_integers => self.terms.app(Op::IntDiv, &[left, right]),
            8 => self.terms.app(Op::Div, &[left, right]),
            _ => {
                let quotient = self.terms.app(Op::Div, &[left, right]);
                self.terms.app(Op::Floor, &[quotient])
            }
        }
    }

    fn comparison(&mut self, depth: u32) -> Term {
        let sides = [self.number(depth), self.number(0)];
        let atom = self.terms.app([Op::Le, Op::Le, Op::Lt, Op::Lt, Op::Eq][self.random.usize(..5)], &sides);
        if self.random.bool() { self.terms.not(atom) } else { atom }
    }

    /// Signs of most variables, some of which allow zero, and a few other constraints.
    fn assumptions(&mut self) -> Vec<Term> {
        let (zero, mut all) = (self.terms.rational(Rational::ZERO), Vec::new());
        for var in self.vars.clone() {
            match self.random.u8(..8) {
                0 => {}
                1 => all.push(self.terms.app(Op::Lt, &[var, zero])),
                2 | 3 => all.push(self.terms.app(Op::Le, &[zero, var])),
                _ => all.push(self.terms.app(Op::Lt, &[zero, var])),
            }
        }
        for _ in 0..self.random.u8(..3) {
            let options = [self.comparison(1), self.comparison(0)];
            all.push(self.terms.or(&options[..self.random.usize(1..=2)]));
        }
        all
    }

    /// Small values, which often meet at a boundary. Quotients by zero are random too.
    fn point(&mut self) -> Model {
        let mut model = Model::default();
        for &var in &self.vars {
            let denominator = if self.terms.is_integer(var) { 1 } else { self.random.i32(1..=3) };
            let reach = [2, 5, 30][self.random.usize(..3)];
            let value = Rational::new(self.random.i32(-reach / 2..=reach).into(), Int::from(denominator));
            model.set(var, value.into());
        }
        for numerator in -4..=8 {
            let quotient = Rational::from(self.random.i32(-99..99));
            model.set_quotient_by_zero(Rational::from(numerator).into(), quotient.into());
        }
        model
    }

    fn holds(&self, formulas: &[Term], point: &Model) -> bool {
        point.satisfies(&self.terms, formulas, &Budget::unlimited()).unwrap()
    }
}

#[test]
fn every_bound_holds_at_random_points() {
    let (mut bounds, mut symbolic) = (0, 0);
    for seed in 0..120 {
        let mut generator = Generator::new(seed);
        let (assumptions, term) = (generator.assumptions(), generator.number(2 + seed as u32 % 2));
        let over = generator.vars[seed as usize % 4 / 2..].to_vec();
        let question = Question { assumptions: &assumptions, term, over: &over, depth: 2 };
        let mut findings = Findings::new(&generator.terms, &question);
        // Some searches are cut short, and what they have by then must hold too.
        let work = if seed % 5 == 0 { MILLISECOND } else { 8 * MILLISECOND };
        findings.search(&mut generator.terms, &question, &Budget::unlimited().slice(work)).ok();

        let mut claims = vec![Term::from_bool(findings.satisfiable != Some(false))];
        for (index, side) in SIDES.into_iter().enumerate() {
            let terms = &mut generator.terms;
            let shown = findings.bounds(terms, &question, side);
            for bound in findings.candidates[index].iter().map(|candidate| candidate.term).chain(shown.clone()) {
                assert!(terms.vars(&[bound]).iter().all(|var| over.contains(var)), "seed {seed}");
                assert!(!findings.over_integers || terms.is_integer(bound), "seed {seed}");
                claims.push(terms.app(Op::Le, &if index == 0 { [bound, term] } else { [term, bound] }));
            }
            bounds += shown.len();
            symbolic += shown.iter().filter(|&&bound| terms.op(bound) != Op::Const).count();
        }
        for _ in 0..120 {
            let point = generator.point();
            if generator.holds(&assumptions, &point) {
                let text = TermText(&generator.terms, &[&assumptions[..], &claims].concat()).to_string();
                assert!(generator.holds(&claims, &point), "seed {seed} at {point:?}\n{text}");
            }
        }
    }
    assert!(bounds > 150 && symbolic > 100, "{bounds} bounds, of which {symbolic} are symbolic");
}

/// Formulas are turned so that they hold at a point. One of them holds there with equality.
#[test]
fn refutes_only_what_has_no_model() {
    let mut refuted = 0;
    for seed in 0..120 {
        let mut generator = Generator::new(seed);
        let (mut formulas, point) = (generator.assumptions(), generator.point());
        formulas.extend([generator.comparison(2), generator.comparison(3)]);
        let term = generator.number(2);
        let value = Evaluator::default().eval(&generator.terms, &point, term, &Budget::unlimited()).unwrap();
        let value = generator.terms.literal(&value).unwrap();
        formulas.push(generator.terms.app(Op::Le, &[value, term]));
        let planted: Vec<Term> = formulas
            .iter()
            .map(|&formula| if generator.holds(&[formula], &point) { formula } else { generator.terms.not(formula) })
            .collect();
        let mut refutes = |formulas: &[Term]| {
            refute(&mut generator.terms, formulas, 2, &Budget::unlimited().slice(3 * MILLISECOND)) == Ok(true)
        };
        assert!(!refutes(&planted), "seed {seed}");
        if refutes(&formulas) {
            refuted += 1;
            for _ in 0..100 {
                let point = generator.point();
                assert!(!generator.holds(&formulas, &point), "seed {seed} at {point:?}");
            }
        }
    }
    assert!(refuted > 10, "{refuted} refuted");
}
