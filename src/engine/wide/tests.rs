//! The judge is brute force. The provers get samples that mislead them, since true ones would find every fault first.

use fastrand::Rng;

use super::*;
use crate::term::Model;
use crate::term::random::{Generator, all_models, holds};

const EFFORT: Effort = Effort { work: 20 * MILLISECOND, detours: 1, doubts_carries: true };

/// Whether the engine refutes the assertions with these samples.
fn refutes(terms: &mut Terms, assertions: &[Term], samples: Vec<Model>) -> bool {
    let budget = Budget::unlimited().with_audits(true);
    let (problem, mut points) = (Problem::new(terms, assertions, &budget).unwrap(), Points::of(samples));
    let mut translator = Translator::new(terms, &mut points, Atoms::new(PointSet::ALL, EFFORT, &budget));
    translator.declare_all(&problem).and_then(|()| translator.refutes(&problem)).unwrap()
}

/// Refutes with samples that are no models, and often all the same. Returns whether there is a model, and the verdict.
fn judge(terms: &mut Terms, assertions: &[Term], rng: &mut Rng) -> (bool, bool) {
    let (models, mut others): (Vec<_>, Vec<_>) =
        all_models(terms, &terms.vars(assertions)).into_iter().partition(|model| holds(terms, assertions, model));
    if others.is_empty() {
        return (true, false);
    }
    rng.shuffle(&mut others);
    others.truncate(if rng.bool() { points::POINTS } else { rng.usize(1..3) });
    (!models.is_empty(), refutes(terms, assertions, others.into_iter().cycle().take(points::POINTS).collect()))
}

/// Straight-line code on tiny limbs, in the idioms of wide arithmetic.
struct Code {
    terms: Terms,
    rng: Rng,
    width: u32,
    words: Vec<Term>,
}

impl Code {
    fn new(seed: u64) -> Code {
        let (mut terms, mut rng) = (Terms::default(), Rng::with_seed(seed));
        let (count, width) = [(1, 7), (2, 3), (2, 4), (3, 2), (3, 3)][rng.usize(..5)];
        let words = (0..count).map(|_| terms.var(Sort::BitVec(width))).collect();
        Code { terms, rng, width, words }
    }

    fn word(&mut self) -> Term {
        match self.rng.u8(..6) {
            0 => self.terms.bv(BitVec::random(self.width, &mut self.rng)),
            1 | 2 => self.words[self.words.len() - 1],
            _ => self.words[self.rng.usize(..self.words.len())],
        }
    }

    fn step(&mut self) {
        let ([a, b, c], width, choice) = ([self.word(), self.word(), self.word()], self.width, self.rng.u8(..12));
        let (terms, rng) = (&mut self.terms, &mut self.rng);
        let (less, is_signed) =
            (terms.app(if choice % 3 == 0 { Op::BvSlt } else { Op::BvUlt }, &[a, b]), rng.u8(..4) == 0);
        let [x, y, z] =
            [a, b, c].map(|it| if is_signed { terms.sign_extend(it, width) } else { terms.zero_extend(it, width) });
        let flag = |terms: &mut Terms, formula| {
            let bit = terms.bool_to_bv(formula);
            terms.zero_extend(bit, width - 1)
        };
        let results = match choice {
            0..3 => {
                let product = terms.app(Op::BvMul, &[x, y]);
                let total = if choice == 0 { terms.bv_sub(x, z) } else { terms.app(Op::BvAdd, &[product, z]) };
                vec![terms.extract(total, width - 1, 0), terms.extract(total, 2 * width - 1, width)]
            }
            3 | 4 => {
                let sum = terms.app(Op::BvAdd, &[a, b]);
                let carry = terms.app(Op::BvUlt, &[sum, a]);
                vec![sum, flag(terms, carry)]
            }
            5 | 6 => {
                let smaller = terms.bv_sub(a, b);
                vec![terms.ite(less, a, smaller)]
            }
            7 => {
                let (condition, both) = (flag(terms, less), terms.app(Op::BvXor, &[b, c]));
                let mask = terms.app(Op::BvNeg, &[condition]);
                let masked = terms.app(Op::BvAnd, &[mask, both]);
                vec![mask, terms.app(Op::BvXor, &[b, masked])]
            }
            8 => {
                let (distance, op) = (terms.bv_u64(width, rng.u64(..=u64::from(width))), rng.usize(..3));
                vec![terms.app([Op::BvShl, Op::BvLshr, Op::BvAshr][op], &[a, distance])]
            }
            9 => vec![terms.app([Op::BvUdiv, Op::BvUrem, Op::BvSdiv, Op::BvSrem, Op::BvSmod][rng.usize(..5)], &[a, b])],
            10 => {
                let equal = terms.eq(a, b);
                vec![flag(terms, equal)]
            }
            _ => vec![terms.app([Op::BvAnd, Op::BvOr, Op::BvXor, Op::BvMul, Op::BvAdd][rng.usize(..5)], &[a, b])],
        };
        self.words.extend(results);
    }

    fn comparison(&mut self) -> Term {
        let mut sides = [self.word(), self.word()];
        if self.rng.u8(..3) == 0 {
            let modulus = self.word();
            sides = sides.map(|side| self.terms.app(Op::BvUrem, &[side, modulus]));
        }
        let atom = self.terms.app([Op::Eq, Op::BvUlt, Op::BvUlt, Op::BvSlt][self.rng.usize(..4)], &sides);
        if self.rng.bool() { self.terms.not(atom) } else { atom }
    }

    /// The least bound on the last word that holds under the preconditions, less `shortfall`, as a denial.
    fn denied_bound(&mut self, preconditions: &[Term], shortfall: u64) -> Term {
        let (word, budget) = (self.words[self.words.len() - 1], Budget::unlimited());
        let models = all_models(&self.terms, &self.terms.vars(&[preconditions, &[word]].concat()));
        let value = |model: &Model| crate::term::Evaluator::default().eval(&self.terms, model, word, &budget).unwrap();
        let values = models.iter().filter(|model| holds(&self.terms, preconditions, model)).map(value);
        let greatest = values.filter_map(|value| value.bv().to_u64()).max().unwrap_or(0);
        let bound = self.terms.bv_u64(self.width, greatest.saturating_sub(shortfall));
        self.terms.app(Op::BvUlt, &[bound, word])
    }
}

/// More seeds for a longer run: `WIDE_SEEDS=100000 cargo test --release wide`.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("WIDE_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn refutes_code_on_limbs_only_if_it_has_no_model() {
    let (mut refuted, mut satisfiable) = (0, 0);
    for seed in seeds(160) {
        let (mut code, mut assertions) = (Code::new(seed), Vec::new());
        for _ in 0..code.rng.usize(1..7) {
            if code.rng.u8(..4) == 0 {
                assertions.push(code.comparison());
            }
            code.step();
        }
        let claim = match seed % 4 {
            0 => [code.comparison(), code.comparison()].into_iter().reduce(|a, b| code.terms.or(&[a, b])).unwrap(),
            1 => code.comparison(),
            _ => code.denied_bound(&assertions, seed % 2),
        };
        assertions.push(claim);
        let (has_model, is_refuted) = judge(&mut code.terms, &assertions, &mut code.rng);
        assert!(!(has_model && is_refuted), "seed {seed}");
        (refuted, satisfiable) = (refuted + u32::from(is_refuted), satisfiable + u32::from(has_model));
    }
    assert!(refuted > 20 && satisfiable > 40, "{refuted} refuted, {satisfiable} satisfiable");
}

#[test]
fn refutes_random_terms_only_if_they_have_no_model() {
    let mut refuted = 0;
    for seed in seeds(300) {
        let (mut terms, width) = (Terms::default(), 1 + seed as u32 % 4);
        let mut generator = Generator::new(&mut terms, seed, &[Sort::BitVec(width), Sort::BitVec(3), Sort::Bool]);
        let assertions: Vec<Term> = (0..1 + seed % 3).map(|_| generator.term(&mut terms, Sort::Bool, 3)).collect();
        let (has_model, is_refuted) = judge(&mut terms, &assertions, &mut generator.rng);
        assert!(!(has_model && is_refuted), "seed {seed}");
        refuted += u32::from(is_refuted);
    }
    assert!(refuted > 20, "{refuted} refuted");
}

/// Three steps of Newton's square root on 12 bits, a correction where the caller allows it, and the denial of r² ≤ x.
fn square_root(terms: &mut Terms, is_corrected_at: impl Fn(&mut Terms, Term) -> Term) -> Vec<Term> {
    let narrow = terms.var(Sort::BitVec(12));
    let (x, [one, mut root, least]) =
        (terms.zero_extend(narrow, 12), [1, 48, 1024].map(|value| terms.bv_u64(24, value)));
    for _ in 0..3 {
        let quotient = terms.app(Op::BvUdiv, &[x, root]);
        let sum = terms.app(Op::BvAdd, &[root, quotient]);
        root = terms.app(Op::BvLshr, &[sum, one]);
    }
    let (quotient, less) = (terms.app(Op::BvUdiv, &[x, root]), terms.bv_sub(root, one));
    let conditions = [terms.app(Op::BvUlt, &[quotient, root]), is_corrected_at(terms, x)];
    let is_high = terms.and(&conditions);
    let root = terms.ite(is_high, less, root);
    let square = terms.app(Op::BvMul, &[root, root]);
    vec![terms.bv_ule(least, x), terms.app(Op::BvUlt, &[x, square])]
}

#[test]
fn pieces_prove_newtons_iteration_and_find_its_one_fault() {
    let mut faults = 0;
    for fault in [0, 2208, 2499, 2600] {
        let (terms, stats) = (&mut Terms::default(), &mut Stats::default());
        let assertions = square_root(terms, |terms, x| {
            let point = terms.bv_u64(24, fault);
            terms.distinct(x, point)
        });
        let problem = Problem::new(terms, &assertions, &Budget::unlimited()).unwrap();
        let mut pieces = Pieces::of(terms, &problem).unwrap();
        let found = match pieces.run(terms, &problem, &mut Rng::with_seed(0), &Budget::unlimited(), stats).unwrap() {
            Outcome::Sat(model) => Some(model.value(terms, problem.vars[0])),
            Outcome::Unsat => None,
        };
        let expected = all_models(terms, &problem.vars).into_iter().find(|model| holds(terms, &assertions, model));
        assert_eq!(found, expected.map(|model| model.value(terms, problem.vars[0])));
        faults += u32::from(found.is_some());
    }
    assert_eq!(faults, 3);
}
