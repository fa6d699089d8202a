//! Correct designs are proved, and faulty ones are not, with brute force as the judge.

use fastrand::Rng;

use super::*;
use crate::term::random::{Generator, brute_force};

fn proves(terms: &Terms, sides: [Term; 2], prove: Prover) -> bool {
    prove(terms, sides, &terms.post_order(&sides), &Budget::unlimited().slice(1000 * MILLISECOND)) == Ok(true)
}

fn is_identity(terms: &mut Terms, [left, right]: [Term; 2]) -> bool {
    let differ = terms.distinct(left, right);
    brute_force(terms, &[differ]).is_none()
}

/// Builds gates, of which the one numbered `fault` gets another operator.
struct Builder {
    terms: Terms,
    gates: usize,
    fault: usize,
}

impl Builder {
    fn gate(&mut self, op: Op, a: Term, b: Term) -> Term {
        self.gates += 1;
        let wrong = if op == Op::BvOr { Op::BvXor } else { Op::BvOr };
        self.terms.app(if self.gates == self.fault { wrong } else { op }, &[a, b])
    }

    /// a·b + c by full adders and a Kogge–Stone adder, with its specification.
    fn multiply_add(&mut self, width: u32) -> [Term; 2] {
        let inputs = [(); 3].map(|()| self.terms.var(Sort::BitVec(width)));
        let [a, b, c] =
            inputs.map(|input| (0..width).map(|bit| self.terms.extract(input, bit, bit)).collect::<Vec<_>>());
        let size = 2 * width as usize;
        let mut columns = vec![Vec::new(); size + 1];
        for (i, &a) in a.iter().enumerate() {
            columns[i].push(c[i]);
            b.iter().enumerate().for_each(|(j, &b)| columns[i + j].push(self.gate(Op::BvAnd, a, b)));
        }
        let zero = self.terms.bv_u64(1, 0);
        let (mut passes, mut generates) = (Vec::new(), Vec::new());
        for place in 0..size {
            while let &[x, y, z, ..] = &columns[place][..] {
                let half = self.gate(Op::BvXor, x, y);
                let (sum, both, passed) =
                    (self.gate(Op::BvXor, half, z), self.gate(Op::BvAnd, x, y), self.gate(Op::BvAnd, half, z));
                columns[place].drain(..3);
                columns[place].push(sum);
                columns[place + 1].push(self.gate(Op::BvOr, both, passed));
            }
            columns[place].resize(2, zero);
            passes.push(self.gate(Op::BvXor, columns[place][0], columns[place][1]));
            generates.push(self.gate(Op::BvAnd, columns[place][0], columns[place][1]));
        }
        let halves = passes.clone();
        for distance in (0..=size.ilog2()).map(|level| 1 << level) {
            for place in (distance..size).rev() {
                let passed = self.gate(Op::BvAnd, passes[place], generates[place - distance]);
                generates[place] = self.gate(Op::BvOr, generates[place], passed);
                passes[place] = self.gate(Op::BvAnd, passes[place], passes[place - distance]);
            }
        }
        let circuit = (1..size).fold(halves[0], |low, place| {
            let bit = self.gate(Op::BvXor, halves[place], generates[place - 1]);
            self.terms.concat(bit, low)
        });
        let [a, b, c] = inputs.map(|input| self.terms.zero_extend(input, width));
        let product = self.terms.app(Op::BvMul, &[a, b]);
        [self.terms.app(Op::BvAdd, &[product, c]), circuit]
    }
}

#[test]
fn proves_a_multiplier_with_a_look_ahead_adder() {
    for width in [3, 8, 16] {
        let mut builder = Builder { terms: Terms::default(), gates: 0, fault: 0 };
        let [left, right] = builder.multiply_add(width);
        let claim = builder.terms.distinct(left, right);
        let mut stats = Stats::default();
        prove_identities(&mut builder.terms, &[claim], &Budget::unlimited(), &mut stats).unwrap();
        assert_eq!(stats.get("groebner-identities"), 1, "{width} bits");
    }
}

#[test]
fn proves_a_mutated_multiplier_only_if_it_is_still_right() {
    let mut answers = [0, 0];
    for fault in 1..90 {
        let mut builder = Builder { terms: Terms::default(), gates: 0, fault };
        let sides = builder.multiply_add(3);
        let proved = proves(&builder.terms, sides, datapath::prove);
        assert!(!proved || is_identity(&mut builder.terms, sides), "gate {fault}");
        answers[usize::from(proved)] += 1;
    }
    assert!(answers.iter().all(|&count| count > 10), "{answers:?}");
}

#[test]
fn proves_only_identities_among_random_terms() {
    let mut proved = [0, 0];
    for seed in 0..3000 {
        let (mut terms, sort) = (Terms::default(), Sort::BitVec(2));
        let mut generator = Generator::new(&mut terms, seed, &[sort, sort, Sort::BitVec(1)]);
        let sides = [3, 1].map(|depth| generator.term(&mut terms, sort, depth));
        for (count, prove) in proved.iter_mut().zip([datapath::prove, unrolled::prove]) {
            if proves(&terms, sides, prove) {
                assert!(is_identity(&mut terms, sides), "seed {seed}");
                *count += 1;
            }
        }
    }
    assert!(proved.iter().all(|&count| count > 50), "{proved:?}");
}

/// x·a + y·b against the remainder, after some steps of Euclid's algorithm. One step may add where it should subtract.
fn bezout(terms: &mut Terms, width: u32, steps: usize, fault: usize) -> [Term; 2] {
    let [a, b] = [(); 2].map(|()| terms.var(Sort::BitVec(width)));
    let [zero, one] = [0, 1].map(|value| terms.bv_u64(width, value));
    let mut rows = [[a, b], [one, zero], [zero, one]];
    for step in 0..steps {
        let (done, quotient) = (terms.eq(rows[0][1], zero), terms.app(Op::BvUdiv, &rows[0]));
        let remainder = terms.app(Op::BvUrem, &rows[0]);
        for (index, [old, new]) in rows.into_iter().enumerate() {
            let multiple = terms.app(Op::BvMul, &[quotient, new]);
            let next = if step == fault { terms.app(Op::BvAdd, &[old, multiple]) } else { terms.bv_sub(old, multiple) };
            let second = if index == 0 { terms.ite(done, zero, remainder) } else { terms.ite(done, new, next) };
            rows[index] = [terms.ite(done, old, new), second];
        }
    }
    let products = [terms.app(Op::BvMul, &[rows[1][0], a]), terms.app(Op::BvMul, &[rows[2][0], b])];
    [terms.app(Op::BvAdd, &products), rows[0][0]]
}

#[test]
fn proves_the_bezout_identity_after_many_steps() {
    let mut rng = Rng::with_seed(1);
    for width in [4, 64, 256] {
        let mut terms = Terms::default();
        let right = bezout(&mut terms, width, 100, usize::MAX);
        assert!(proves(&terms, right, unrolled::prove));
        let wrong = bezout(&mut terms, width, 100, rng.usize(..90));
        assert!(!proves(&terms, wrong, unrolled::prove));
    }
}
