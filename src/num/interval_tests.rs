//! Enclosures against `dashu-float`, and against exact arithmetic at points.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::IBig;
use fastrand::Rng;

use super::{End, Int, Interval, Number, Precise, Rational};

type Function<N> = fn(&Interval<N>, &Interval<N>) -> Interval<N>;
type Float = FBig<HalfEven, 2>;

fn float(value: f64) -> Float {
    let exact = Rational::from_f64(value).unwrap();
    let twos = exact.denominator().bits() as isize - 1;
    Float::from_parts(exact.numerator().to_big().into_owned(), -twos).with_precision(400).value()
}

fn rational(value: &Float) -> Rational {
    let significand: IBig = value.repr().significand().clone();
    Rational::from(Int::from(significand)) * Rational::power_of_two(value.repr().exponent() as i64)
}

fn contains<N: Number>(range: &Interval<N>, value: &Rational) -> bool {
    Interval::<Precise>::around(value, 0).is_within(&range.convert(0))
}

fn marctan(x: &Float) -> Float {
    if *x > Float::ZERO { x.sqrt().atan() / x.sqrt() } else { (-x).sqrt().atanh() / (-x).sqrt() }
}

/// Checks each function at `x`, and that its enclosure has `bits` correct bits, or places if the value is small.
fn check_functions<N: Number>(x: f64, bits: u32) {
    let (point, exact) = (Interval::<N>::around(&Rational::from_f64(x).unwrap(), bits + 16), float(x));
    let mut cases = vec![
        ("sin", point.sine(0), exact.sin()),
        ("cos", point.sine(1), exact.cos()),
        ("arctan", point.arctan(), exact.atan()),
        ("arctan2", point.arctan2(&Interval::exactly(-3.0)), exact.atan2(&float(-3.0))),
    ];
    if x.abs() < 700.0 {
        cases.push(("exp", point.exp(), exact.exp()));
    }
    if x > 0.0 {
        cases.extend([("log", point.log(), exact.ln()), ("sqrt", point.sqrt(), exact.sqrt())]);
    }
    if x.abs() <= 1.0 {
        cases.extend([("arcsin", point.arcsin(), exact.asin()), ("arccos", point.arccos(), exact.acos())]);
    }
    if x > -1.0 && x.abs() > 1e-30 {
        cases.push(("marctan", point.marctan(0), marctan(&exact)));
    }
    for (name, range, expected) in cases {
        // The oracle rounds too, which shows where the value is very close to a simple number.
        let slack = rational(&expected).abs() * Rational::power_of_two(-390);
        let near = Interval::<Precise>::around(&slack, 999).times(&Interval::between(-1.0, 1.0));
        assert!(contains(&range.convert(999).plus(&near), &rational(&expected)), "{name} {x:e}: {range:?}");
        assert!(range.width() <= range.magnitude().max(1.0) * 0.5f64.powi(bits as i32), "{name} {x:e}: {range:?}");
    }
}

#[test]
fn functions_enclose_the_values_of_a_high_precision_library() {
    let mut rng = Rng::with_seed(1);
    let pi = std::f64::consts::PI;
    let edges = [1.0, -1.0, 1f64.next_up(), 1f64.next_down(), pi, pi / 2.0, 1e5 * pi, 699.9, -699.9, 1e14, 1e-40];
    let random = (0..60).map(|index| (rng.f64() - 0.4) * 2f64.powi(rng.i32(-6..[3, 22][index % 2])));
    for x in random.chain(edges) {
        check_functions::<f64>(x, 42);
        check_functions::<Precise>(x, 250);
    }
    assert!(contains(&Interval::<Precise>::pi(300), &rational(&Float::pi(400))));
    assert!(contains(&Interval::<f64>::pi(0), &rational(&Float::pi(400))));
}

#[test]
fn doubles_enclose_the_precise_values_over_their_whole_range() {
    let mut rng = Rng::with_seed(2);
    for round in 0..600 {
        let x = (rng.f64() - 0.3) * 2f64.powi(if round % 4 == 0 { rng.i32(-1070..1020) } else { rng.i32(-3..11) });
        let (quick, precise) = (Interval::<f64>::exactly(x), Interval::<Precise>::exactly(x));
        let pairs = [
            (quick.exp(), precise.exp()),
            (quick.log(), precise.log()),
            (quick.sqrt(), precise.sqrt()),
            (quick.inverse(), precise.inverse()),
            (quick.arctan(), precise.arctan()),
            (quick.sine(round % 2), precise.sine(round % 2)),
        ];
        for (index, (quick, precise)) in pairs.into_iter().enumerate() {
            assert!(precise.meet(&quick.convert(0)).is_some(), "function {index} of {x:e}");
        }
    }
}

#[test]
fn the_orders_of_marctan_are_its_derivatives() {
    let step = Rational::power_of_two(-40);
    for (x, order) in [-0.9, -0.02, 0.0, 0.005, 0.3, 7.0].into_iter().flat_map(|x| (0..3).map(move |k| (x, k))) {
        let [from, to] = [Rational::ZERO, step.clone()]
            .map(|offset| Interval::<Precise>::around(&(Rational::from_f64(x).unwrap() + offset), 200));
        let slope = to.marctan(order).minus(&from.marctan(order)).over(&to.minus(&from));
        assert!(slope.is_within(&from.hull(&to).marctan(order + 1).scaled(-f64::from(order + 1))), "{x} {order}");
    }
}

/// An interval with ends that often tie, and a number in it.
fn sample<N: Number>(rng: &mut Rng) -> (Interval<N>, f64) {
    let values = [f64::NEG_INFINITY, -7.3, -2.0, -1.0, -0.1, 0.0, 0.0, 1e-200, 0.5, 1.0, 3.0, 1e200, f64::INFINITY];
    loop {
        let [low, high] = [(); 2].map(|()| End::new(N::from_f64(values[rng.usize(..values.len())]), rng.bool()));
        let (range, x) =
            (Interval { low, high }, if rng.bool() { values[rng.usize(1..12)] } else { rng.f64() * 8.0 - 4.0 });
        if Interval::exactly(x).is_within(&range) {
            return (range, x);
        }
    }
}

fn check_operations<N: Number>(rounds: usize) {
    let mut rng = Rng::with_seed(3);
    for _ in 0..rounds {
        let ((a, x), (b, y)) = (sample::<N>(&mut rng), sample::<N>(&mut rng));
        let ([p, q], exponent) = ([x, y].map(|value| Rational::from_f64(value).unwrap()), rng.u32(1..6));
        let mut exact = vec![
            (a.minus(&b), &p - &q),
            (a.times(&b), &p * &q),
            (a.abs(), p.abs()),
            (a.max(&b), p.clone().max(q.clone())),
            (a.floor(), p.floor().into()),
            (a.pow(exponent.into()), p.pow(exponent)),
            (a.with_product(&b, &Interval::around(&(&p * &q), 0)).unwrap(), p.clone()),
            (a.with_power(exponent.into(), &Interval::around(&p.pow(exponent), 0)).unwrap(), p.clone()),
            (a.with_sine(exponent, &Interval::exactly(x).sine(exponent)).unwrap(), p.clone()),
        ];
        exact.extend((y != 0.0).then(|| (a.over(&b), &p / &q)));
        for (index, (range, value)) in exact.iter().enumerate() {
            assert!(contains(range, value), "operation {index} of {x} in {a:?} and {y} in {b:?}");
        }
        let functions: [Function<N>; 11] = [
            |a, _| a.exp(),
            |a, _| a.log(),
            |a, _| a.sqrt(),
            |a, _| a.sine(0),
            |a, _| a.sine(1),
            |a, _| a.arctan(),
            |a, _| a.arcsin(),
            |a, _| a.arccos(),
            |a, _| a.marctan(1),
            Interval::arctan2,
            Interval::power,
        ];
        for (index, function) in functions.iter().enumerate() {
            let at_point = function(&Interval::exactly(x), &Interval::exactly(y));
            assert!(at_point.meet(&function(&a, &b)).is_some(), "function {index} of {x} in {a:?} and {y} in {b:?}");
        }
    }
}

#[test]
fn operations_enclose_their_values_at_points_of_open_and_closed_intervals() {
    check_operations::<f64>(1500);
    check_operations::<Precise>(100);
}

#[test]
fn strictness_is_kept() {
    let positive = Interval::<f64>::above(0.0, true);
    assert!(positive.times(&positive).is_positive() && positive.inverse().is_positive());
    assert!(Interval::<f64>::all().exp().is_positive());
    assert!(positive.shifted(1.0).log().is_positive());
    assert!(!positive.times(&Interval::between(0.0, 1.0)).is_positive());
    assert_eq!(Interval::<f64>::between(2.25, 4.0).sqrt(), Interval::between(1.5, 2.0));
}
