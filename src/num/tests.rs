//! Numbers against machine arithmetic.

use super::*;

/// Values that crowd around zero and the ends of `i64`.
fn edgy(rng: &mut fastrand::Rng) -> i128 {
    let centre = [0, 0, i128::from(i64::MAX), i128::from(i64::MIN), i128::from(rng.i64(..)), 1 << 32][rng.usize(..6)];
    centre + rng.i128(-3..=3)
}

#[test]
fn integers_agree_with_i128_across_the_overflow() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let (a, b) = (edgy(&mut rng), edgy(&mut rng));
        let (x, y) = (Int::from(a), Int::from(b));
        assert_eq!(&x + &y, Int::from(a + b));
        assert_eq!(x.clone() - &y, Int::from(a - b));
        assert_eq!(&x * &y, Int::from(a * b));
        assert_eq!(-&x, Int::from(-a));
        assert_eq!(x.cmp(&y), a.cmp(&b));
        assert_eq!(x.bits(), 128 - a.unsigned_abs().leading_zeros());
        assert_eq!(x.residue(1_000_003), a.rem_euclid(1_000_003) as u64);
        let shift = rng.u32(..63);
        assert_eq!((&x << shift, &x >> shift), (Int::from(a << shift), Int::from(a >> shift)));
        let (mut p, mut q) = (a.abs(), b.abs());
        while q != 0 {
            (p, q) = (q, p % q);
        }
        assert_eq!(x.gcd(&y), Int::from(p));
        if b != 0 {
            assert_eq!(x.div_rem(&y), (Int::from(a / b), Int::from(a % b)));
            assert_eq!((&x / &y, &x % &y), x.div_rem(&y));
            assert_eq!(x.div_floor(&y), Int::from((a * b.signum()).div_euclid(b.abs())));
        }
    }
}

#[test]
fn fractions_agree_with_the_schoolbook_formulas() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..20_000 {
        let [a, b, c, d] = [(); 4].map(|()| Int::from(edgy(&mut rng)));
        if b.is_zero() || d.is_zero() {
            continue;
        }
        let (x, y) = (Rational::new(a.clone(), b.clone()), Rational::new(c.clone(), d.clone()));
        assert_eq!(&x + &y, Rational::new(&a * &d + &c * &b, &b * &d));
        assert_eq!(&x - &y, Rational::new(&a * &d - &c * &b, &b * &d));
        assert_eq!(&x * &y, Rational::new(&a * &c, &b * &d));
        assert_eq!(x.cmp(&y), (&x - &y).sign().cmp(&0));
        assert_eq!(Rational::from_f64(x.to_f64()).unwrap().to_f64(), x.to_f64());
        if !c.is_zero() {
            assert_eq!(&x / &y, Rational::new(&a * &d, &b * &c));
        }
    }
}

#[test]
fn bit_vectors_agree_with_bytes() {
    let value = |byte: u8| BitVec::from_u64(8, u64::from(byte));
    for (a, b) in (0..=255u8).flat_map(|a| (0..=255u8).map(move |b| (a, b))) {
        let (x, y, s, t) = (value(a), value(b), i32::from(a as i8), i32::from(b as i8));
        assert_eq!(
            [x.add(&y), x.sub(&y), x.mul(&y)],
            [a.wrapping_add(b), a.wrapping_sub(b), a.wrapping_mul(b)].map(value)
        );
        assert_eq!(
            [x.udiv(&y), x.urem(&y)],
            [a.checked_div(b).unwrap_or(255), a.checked_rem(b).unwrap_or(a)].map(value)
        );
        let signed = match t {
            0 => [if s < 0 { 1 } else { -1 }, s, s],
            _ => [s / t, s % t, (s % t + t) % t],
        };
        assert_eq!([x.sdiv(&y), x.srem(&y), x.smod(&y)], signed.map(|n| value(n as u8)));
        let distance = u32::from(b.min(8));
        let shifted = [i32::from(a) << distance, i32::from(a) >> distance, s >> distance];
        assert_eq!([x.shl(&y), x.lshr(&y), x.ashr(&y)], shifted.map(|n| value(n as u8)));
        assert_eq!((x.ult(&y), x.slt(&y)), (a < b, s < t));
        assert_eq!(x.sign_extend(8).to_signed_int(), Int::from(s));
        assert_eq!(x.concat(&y).extract(11, 4), value(a << 4 | b >> 4));
    }
}

#[test]
fn wide_bit_vectors_wrap_like_integers() {
    let mut rng = fastrand::Rng::with_seed(3);
    for width in [1, 63, 64, 65, 127, 128, 129, 192, 300] {
        assert_eq!(BitVec::ones(width), BitVec::from_int(width, &Int::from(-1)));
        for _ in 0..100 {
            let (x, y) = (BitVec::random(width, &mut rng), BitVec::random(width, &mut rng));
            assert_eq!(x.sub(&y), BitVec::from_int(width, &(x.to_signed_int() - y.to_int())));
            assert_eq!(x.mul(&y), BitVec::from_int(width, &(x.to_signed_int() * y.to_signed_int())));
            assert_eq!(x.inverse().map(|inverse| inverse.mul(&x)), x.bit(0).then(|| BitVec::one(width)));
            assert_eq!(BitVec::from_bits((0..width).map(|index| x.bit(index))), x);
        }
    }
}
