//! States an algebraic number of a model in standard SMT-LIB: a polynomial, and an interval that holds the one root.
//! It shares no code with the solver whose models it helps to check.

use dashu_int::ops::{Abs, Gcd};
use dashu_int::{IBig, UBig};

use crate::syntax::members;

const MAX_DEGREE: usize = 1024;
const MAX_NESTING: usize = 8;

/// Constant first, and no zero last.
type Polynomial = Vec<IBig>;

/// A formula that holds just if `constant` is the number. `None` if it is malformed, or there is no such root.
pub fn pin(constant: &str, number: &str) -> Option<String> {
    let (polynomial, [low, high]) = match members(number)[..] {
        ["root-of-with-interval", list, low, high] => (coefficients(list)?, [low.into(), high.into()]),
        ["root-of-with-ordering", list, index] => isolated(coefficients(list)?, index.parse().ok()?)?,
        ["root-obj", term, rank] => isolated(expand(term, MAX_NESTING)?, rank.parse::<usize>().ok()?.checked_sub(1)?)?,
        _ => return None,
    };
    let horner: String =
        polynomial.iter().map(|coefficient| format!("(+ {} (* {constant} ", real(coefficient))).collect();
    Some(format!("(and (<= {low} {constant} {high}) (= 0.0 {horner}0.0{}))", "))".repeat(polynomial.len())))
}

fn real(number: &IBig) -> String {
    if *number < IBig::ZERO { format!("(- {}.0)", -number) } else { format!("{number}.0") }
}

fn trimmed(mut polynomial: Polynomial) -> Polynomial {
    while polynomial.pop_if(|last| last.is_zero()).is_some() {}
    polynomial
}

fn coefficients(list: &str) -> Option<Polynomial> {
    let ["coeffs", ref terms @ ..] = members(list)[..] else { return None };
    let constant =
        |term: &&str| expand(term, MAX_NESTING).filter(|value| value.len() < 2).map(|value| value.iter().sum());
    Some(trimmed(terms.iter().map(constant).collect::<Option<_>>()?))
        .filter(|all| (2..=MAX_DEGREE).contains(&all.len()))
}

/// A term in `x` with integer coefficients.
fn expand(term: &str, nesting: usize) -> Option<Polynomial> {
    let parts = members(term);
    let expanded =
        |terms: &[&str]| -> Option<Vec<_>> { terms.iter().map(|term| expand(term, nesting.checked_sub(1)?)).collect() };
    Some(match parts[..] {
        [] if term == "x" => vec![IBig::ZERO, IBig::ONE],
        [] => trimmed(vec![term.parse().ok()?]),
        ["^", "x", power] => shifted(&[IBig::ONE], power.parse().ok().filter(|&power| power < MAX_DEGREE)?),
        ["-", ref operand @ ..] if operand.len() == 1 => {
            add_multiple(Vec::new(), &IBig::NEG_ONE, &expanded(operand)?[0])
        }
        ["+", ref terms @ ..] => {
            expanded(terms)?.iter().fold(Vec::new(), |sum, term| add_multiple(sum, &IBig::ONE, term))
        }
        ["*", ref factors @ ..] => expanded(factors)?.iter().try_fold(vec![IBig::ONE], |product, factor| {
            let terms = (product.len() + factor.len() <= MAX_DEGREE).then(|| product.iter().enumerate())?;
            Some(terms.fold(Vec::new(), |sum, (power, scale)| add_multiple(sum, scale, &shifted(factor, power))))
        })?,
        _ => return None,
    })
}

fn shifted(polynomial: &[IBig], power: usize) -> Polynomial {
    [&vec![IBig::ZERO; power], polynomial].concat()
}

fn add_multiple(mut sum: Polynomial, scale: &IBig, polynomial: &[IBig]) -> Polynomial {
    sum.resize(sum.len().max(polynomial.len()), IBig::ZERO);
    sum.iter_mut().zip(polynomial).for_each(|(total, coefficient)| *total += scale * coefficient);
    trimmed(sum)
}

/// Each member after the derivative is a positive multiple of the negated remainder of the two before it.
fn sturm_chain(polynomial: &Polynomial) -> Vec<Polynomial> {
    let derivative = polynomial.iter().enumerate().skip(1).map(|(power, coefficient)| coefficient * IBig::from(power));
    let mut chain = vec![polynomial.clone(), derivative.collect()];
    while let [.., dividend, divisor] = &chain[..]
        && let Some(lead) = divisor.last()
    {
        let mut rest = dividend.clone();
        while let Some(power) = rest.len().checked_sub(divisor.len()) {
            let quotient = -&rest[rest.len() - 1] * lead.signum();
            rest = add_multiple(add_multiple(Vec::new(), &lead.abs(), &rest), &quotient, &shifted(divisor, power));
        }
        let content =
            rest.iter().filter(|coefficient| !coefficient.is_zero()).fold(UBig::ZERO, |all, next| all.gcd(next));
        chain.push(rest.iter().map(|coefficient| -coefficient / &content).collect());
    }
    chain
}

/// The sign at `numerator / 2^shift`.
fn sign(polynomial: &Polynomial, numerator: &IBig, shift: usize) -> IBig {
    let terms = polynomial.iter().rev().enumerate();
    terms.fold(IBig::ZERO, |value, (step, coefficient)| value * numerator + (coefficient << (step * shift))).signum()
}

/// The polynomial, and the ends of an interval with its distinct real root number `index`, from 0, and no other.
fn isolated(polynomial: Polynomial, index: usize) -> Option<(Polynomial, [String; 2])> {
    let chain = (polynomial.len() > 1).then(|| sturm_chain(&polynomial))?;
    let variations = |point: &IBig, shift| {
        let signs: Vec<IBig> =
            chain.iter().map(|member| sign(member, point, shift)).filter(|sign| !sign.is_zero()).collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    };
    // Cauchy's bound. Neither end is ever a root, so Sturm's theorem holds for repeated roots too.
    let bound = polynomial.iter().map(Abs::abs).max()? + IBig::from(2);
    let (mut low, mut high, mut shift) = (-&bound, bound, 0);
    let leftmost = variations(&low, 0);
    let (mut below_low, mut below_high) = (0, leftmost - variations(&high, 0));
    if index >= below_high {
        return None;
    }
    while below_high - below_low > 1 {
        let mut middle = &low + &high;
        (low, high, shift) = (low << 1, high << 1, shift + 1);
        while sign(&polynomial, &middle, shift).is_zero() {
            (low, middle, high, shift) = (low << 1, (middle << 1) + IBig::ONE, high << 1, shift + 1);
        }
        match leftmost - variations(&middle, shift) {
            below if below <= index => (low, below_low) = (middle, below),
            below => (high, below_high) = (middle, below),
        }
    }
    Some((polynomial, [low, high].map(|end| format!("(/ {} {})", real(&end), real(&(IBig::ONE << shift))))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_holds_the_chosen_root_and_no_other() {
        let mut random = fastrand::Rng::with_seed(7);
        let integer = |value: i32| if value < 0 { format!("(- {})", -value) } else { value.to_string() };
        let value = |end: &String| {
            let numbers: Vec<f64> = crate::syntax::tokens(end).filter_map(|token| token.parse().ok()).collect();
            numbers[0] / numbers[1] * if end.contains('-') { -1.0 } else { 1.0 }
        };
        for _ in 0..100 {
            // Quarters, often repeated, and a factor without real roots.
            let mut roots: Vec<i32> = (0..random.usize(1..6)).map(|_| random.i32(-6..6)).collect();
            let factors: String = roots.iter().map(|root| format!("(+ (* 4 x) {})", integer(-root))).collect();
            let term = format!("(* {} (+ (^ x 2) 1) {factors})", integer(random.choice([-3, 1]).unwrap()));
            let polynomial = expand(&term, MAX_NESTING).unwrap();
            roots.sort();
            roots.dedup();
            for (index, &root) in roots.iter().enumerate() {
                let [low, high] = isolated(polynomial.clone(), index).unwrap().1.each_ref().map(value);
                let inside = roots.iter().filter(|&&other| (low..=high).contains(&(f64::from(other) / 4.0)));
                assert!(inside.eq([&root]), "{term} {index}: {low} {high}");
            }
            assert!(isolated(polynomial, roots.len()).is_none());
        }
    }
}
