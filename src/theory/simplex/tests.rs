//! The simplex against certificates and against Fourier-Motzkin elimination.

use fastrand::Rng;

use super::{Delta, Side, Simplex, Var};
use crate::base::budget::Budget;
use crate::num::{Int, Rational};

/// `Σ row[i] * x_i + row[last] <= 0`, or `< 0`.
#[derive(Clone)]
struct Inequality {
    row: Vec<Rational>,
    strict: bool,
}

impl Inequality {
    fn new(sum: &[Int], side: Side, limit: &Delta) -> Inequality {
        let row = sum.iter().map(|coefficient| Rational::from(coefficient.clone())).chain([-&limit.real]);
        let row = row.map(|entry| if side == Side::Upper { entry } else { -entry }).collect();
        Inequality { row, strict: !limit.infinitesimal.is_zero() }
    }

    fn combine(parts: &[(&Inequality, Rational)]) -> Inequality {
        let entry = |index: usize| parts.iter().fold(Rational::ZERO, |sum, (part, by)| sum + &part.row[index] * by);
        Inequality {
            row: (0..parts[0].0.row.len()).map(entry).collect(),
            strict: parts.iter().any(|part| part.0.strict),
        }
    }

    fn holds_at(&self, point: &[Rational]) -> bool {
        let terms = self.row.iter().zip(point.iter().chain([&Rational::ONE]));
        let value = terms.fold(Rational::ZERO, |sum, (coefficient, value)| sum + coefficient * value);
        value.is_negative() || (value.is_zero() && !self.strict)
    }
}

fn fourier_motzkin(mut system: Vec<Inequality>, vars: usize) -> bool {
    for var in 0..vars {
        let with_sign = |sign: i32| system.iter().filter(move |inequality| inequality.row[var].sign() == sign);
        let mut next: Vec<Inequality> = with_sign(0).cloned().collect();
        for (above, below) in with_sign(1).flat_map(|above| with_sign(-1).map(move |below| (above, below))) {
            next.push(Inequality::combine(&[(above, -&below.row[var]), (below, above.row[var].clone())]));
        }
        system = next;
    }
    system.iter().all(|inequality| inequality.holds_at(&vec![Rational::ZERO; vars]))
}

/// A simplex beside the dense form of what it was told. A reason is a place in `asserted`.
struct Mirror {
    simplex: Simplex<usize>,
    vars: Vec<(Var, Vec<Int>)>,
    asserted: Vec<Inequality>,
    checkpoints: Vec<usize>,
    plain: usize,
}

impl Mirror {
    fn new(plain: usize) -> Mirror {
        let mut simplex = Simplex::default();
        let unit = |index: usize| (0..plain).map(|other| Int::from(i32::from(index == other))).collect();
        let vars = (0..plain).map(|index| (simplex.new_var(), unit(index))).collect();
        Mirror { simplex, vars, asserted: Vec::new(), checkpoints: Vec::new(), plain }
    }

    fn add_sum(&mut self, rng: &mut Rng, range: i64) {
        let (mut summands, mut dense) = (Vec::new(), vec![Int::ZERO; self.plain]);
        for _ in 0..rng.usize(1..4) {
            let among = if rng.bool() { self.plain } else { self.vars.len() };
            let ((var, row), factor) = (&self.vars[rng.usize(..among)], Int::from(rng.i64(-range..=range)));
            dense.iter_mut().zip(row).for_each(|(total, entry)| *total += entry * &factor);
            summands.push((*var, factor));
        }
        self.vars.push((self.simplex.new_sum(&summands), dense));
    }

    fn add_bound(&mut self, rng: &mut Rng) -> bool {
        let (var, row) = &self.vars[rng.usize(..self.vars.len())];
        let side = if rng.bool() { Side::Lower } else { Side::Upper };
        let limit = Delta::bound(side, Rational::new(rng.i32(-3..=3).into(), rng.i32(1..3).into()), rng.bool());
        self.checkpoints.push(self.simplex.checkpoint());
        self.asserted.push(Inequality::new(row, side, &limit));
        self.simplex.assert_bound(*var, side, limit, self.asserted.len() - 1)
    }

    fn keep(&mut self, count: usize) {
        self.simplex.backtrack(self.checkpoints[count]);
        self.checkpoints.truncate(count);
        self.asserted.truncate(count);
    }

    fn verify_certificate(&self, feasible: bool) {
        if feasible {
            let delta = self.simplex.safe_delta();
            let point: Vec<_> =
                self.vars[..self.plain].iter().map(|(var, _)| self.simplex.value(*var).at(&delta)).collect();
            assert!(self.asserted.iter().all(|inequality| inequality.holds_at(&point)));
        } else {
            let weighted = |(reason, weight): &(usize, Int)| (&self.asserted[*reason], Rational::from(weight.clone()));
            let parts: Vec<_> = self.simplex.conflict().iter().map(weighted).collect();
            assert!(parts.iter().all(|(_, weight)| weight.is_positive()));
            let total = Inequality::combine(&parts);
            assert!(total.row[..self.plain].iter().all(Rational::is_zero));
            assert!(!total.holds_at(&vec![Rational::ZERO; self.plain]));
        }
    }
}

#[test]
fn every_answer_has_a_certificate_through_backtracking_and_stops() {
    let mut answers = [0; 2];
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut mirror = Mirror::new(rng.usize(1..12));
        let range = if seed % 10 == 0 { 1 << 40 } else { 3 };
        for _ in 0..150 {
            if rng.u8(..4) == 0 {
                mirror.add_sum(rng, range);
            }
            let mut feasible = mirror.add_bound(rng);
            if feasible && rng.bool() {
                let stopped = mirror.simplex.check(&Budget::unlimited().slice(rng.u64(..60))).is_err();
                if stopped && rng.bool() {
                    mirror.keep(mirror.asserted.len() - 1);
                }
                continue;
            }
            feasible = feasible && mirror.simplex.check(&Budget::unlimited()).unwrap();
            mirror.verify_certificate(feasible);
            answers[usize::from(feasible)] += 1;
            if !feasible {
                let count = mirror.asserted.len();
                mirror.keep(rng.usize(count / 2..count));
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 1000), "{answers:?}");
}

#[test]
fn answers_and_implied_bounds_agree_with_fourier_motzkin() {
    let mut implied_count = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let mut mirror = Mirror::new(3);
        (0..4).for_each(|_| mirror.add_sum(rng, 3));
        let mut implied = Vec::new();
        let feasible = (0..7).all(|_| {
            implied.extend(mirror.simplex.implied_bounds(|_| true, &Budget::unlimited()).unwrap());
            mirror.add_bound(rng) && mirror.simplex.check(&Budget::unlimited()).unwrap()
        });
        assert_eq!(feasible, fourier_motzkin(mirror.asserted.clone(), 3));
        for bound in &implied {
            let mut system: Vec<_> =
                mirror.simplex.explain(bound).map(|reason| mirror.asserted[reason].clone()).collect();
            let negated =
                Delta::bound(bound.side.opposite(), bound.value.real.clone(), bound.value.infinitesimal.is_zero());
            system.push(Inequality::new(&mirror.vars[bound.var.index()].1, bound.side.opposite(), &negated));
            assert!(!fourier_motzkin(system, 3));
            implied_count += 1;
        }
    }
    assert!(implied_count > 1000);
}
