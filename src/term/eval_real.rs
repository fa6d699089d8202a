//! The real operators of the evaluator.
//!
//! Exact sums and products of irrational numbers are costly. So a term that depends on them is kept as a
//! fraction of polynomials in them, and a comparison asks only for the sign of that at their values.

use smallvec::SmallVec;

use super::{Model, Op, Real, Term, Terms, Value};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::{Fraction, Point, Poly, Var};

/// A fraction with more terms or a higher degree is replaced by its exact value, which bounds its growth.
const MOST_TERMS: usize = 1 << 16;
const HIGHEST_DEGREE: u32 = 512;

/// Nested products double the length of a number at each level, and one product cannot be interrupted.
const MOST_BITS: u64 = 1 << 24;

/// The terms whose values are known only as fractions.
#[derive(Default)]
pub(super) struct Deferred {
    fractions: HashMap<Term, Fraction>,
    /// The variable that stands for each irrational number met.
    vars: HashMap<Real, Var>,
    point: Point,
}

impl Deferred {
    pub fn contains(&self, term: Term) -> bool {
        self.fractions.contains_key(&term)
    }

    pub fn value(&self, term: Term, budget: &Budget) -> Result<Value, Stop> {
        self.exact(&self.fractions[&term], budget).map(Value::Real)
    }

    /// Evaluates a term with an irrational or deferred argument. `None` means that it is deferred too.
    pub fn eval(
        &mut self,
        terms: &Terms,
        term: Term,
        values: &HashMap<Term, Value>,
        model: &Model,
        budget: &Budget,
    ) -> Result<Option<Value>, Stop> {
        let (op, args) = (terms.op(term), terms.args(term));
        if op == Op::Ite {
            let chosen = args[if values[&args[0]].bool() { 1 } else { 2 }];
            if let Some(fraction) = self.fractions.get(&chosen) {
                self.fractions.insert(term, fraction.clone());
                return Ok(None);
            }
            return Ok(Some(values[&chosen].clone()));
        }
        let known = args.iter().map(|arg| values.get(arg).map(|value| self.fraction(value.real(), budget)).transpose());
        let known = known.collect::<Result<Vec<_>, _>>()?;
        let args: Vec<&Fraction> = args
            .iter()
            .zip(&known)
            .map(|(arg, known)| known.as_ref().unwrap_or_else(|| &self.fractions[arg]))
            .collect();
        let fraction = match self.apply(op, &args, model, budget)? {
            Applied::Value(value) => return Ok(Some(value)),
            Applied::Fraction(fraction) => fraction,
        };
        let large = |poly: &Poly| poly.terms().len() > MOST_TERMS || poly.total_degree() > HIGHEST_DEGREE;
        if large(&fraction.numerator) || large(&fraction.denominator) {
            return Ok(Some(Value::Real(self.exact(&fraction, budget)?)));
        }
        self.fractions.insert(term, fraction);
        Ok(None)
    }

    fn fraction(&mut self, value: &Real, budget: &Budget) -> Result<Fraction, Stop> {
        if let Some(rational) = value.as_rational() {
            return Ok(Fraction::constant(rational));
        }
        if let Some(&var) = self.vars.get(value) {
            return Ok(Fraction::var(var));
        }
        let var = self.vars.len() as Var;
        self.point.set(var, value.clone(), budget)?;
        self.vars.insert(value.clone(), var);
        Ok(Fraction::var(var))
    }

    fn exact(&self, fraction: &Fraction, budget: &Budget) -> Result<Real, Stop> {
        self.point.value(&fraction.numerator, &fraction.denominator, budget)
    }

    fn sign(&self, fraction: &Fraction, budget: &Budget) -> Result<i32, Stop> {
        Ok(self.point.sign(&fraction.numerator, budget)? * self.point.sign(&fraction.denominator, budget)?)
    }

    fn apply(&self, op: Op, args: &[&Fraction], model: &Model, budget: &Budget) -> Result<Applied, Stop> {
        Ok(match op {
            Op::Add => Applied::Fraction(Fraction::sum(args, budget)?),
            Op::Mul => Applied::Fraction(Fraction::product(args, budget)?),
            Op::Pow(exponent) => Applied::Fraction(args[0].pow(exponent, budget)?),
            Op::Div if self.sign(args[1], budget)? == 0 => {
                Applied::Value(by_zero(&self.exact(args[0], budget)?, model))
            }
            Op::Div => Applied::Fraction(args[0].div(args[1], budget)?),
            _ => {
                let sign = self.sign(&args[0].sub(args[1], budget)?, budget)?;
                Applied::Value(Value::Bool(if sign == 0 { op != Op::Lt } else { sign < 0 && op != Op::Eq }))
            }
        })
    }
}

enum Applied {
    Value(Value),
    Fraction(Fraction),
}

fn by_zero(numerator: &Real, model: &Model) -> Value {
    model.quotient_by_zero(numerator).map_or(Value::from(Rational::ZERO), |quotient| Value::Real(quotient.clone()))
}

pub(super) fn apply(op: Op, args: &[&Value], model: &Model, budget: &Budget) -> Result<Value, Stop> {
    let Some(rationals) = args.iter().map(|arg| arg.real().as_rational()).collect::<Option<SmallVec<[_; 4]>>>() else {
        let mut deferred = Deferred::default();
        let args = args.iter().map(|arg| deferred.fraction(arg.real(), budget)).collect::<Result<Vec<_>, _>>()?;
        return match deferred.apply(op, &args.iter().collect::<Vec<_>>(), model, budget)? {
            Applied::Value(value) => Ok(value),
            Applied::Fraction(fraction) => deferred.exact(&fraction, budget).map(Value::Real),
        };
    };
    budget.spend(rationals.iter().map(|arg| u64::from(arg.bits()) / 8).sum())?;
    let (first, rest) = (rationals[0], rationals[1..].iter().copied());
    // The parts 0 and 1 do not grow.
    let bits = rationals.iter().map(|arg| u64::from(arg.bits().saturating_sub(2)));
    let result_bits = match op {
        Op::Add => bits.max().unwrap_or(0),
        Op::Mul | Op::Div => bits.sum(),
        Op::Pow(exponent) => bits.sum::<u64>() * u64::from(exponent),
        _ => 0,
    };
    if result_bits > MOST_BITS {
        return Err(Stop::Incomplete("a number is above the limit of 16777216 bits"));
    }
    Ok(match op {
        Op::Add => rest.fold(first.clone(), |sum, next| sum + next).into(),
        Op::Mul => rest.fold(first.clone(), |product, next| product * next).into(),
        Op::Div if rationals[1].is_zero() => by_zero(args[0].real(), model),
        Op::Div => (first / rationals[1]).into(),
        Op::Pow(exponent) => first.pow(exponent).into(),
        Op::Le => Value::Bool(first <= rationals[1]),
        Op::Lt => Value::Bool(first < rationals[1]),
        _ => unreachable!("{op} is no real operator"),
    })
}

/// `to_int`, `div` and `mod`.
pub(super) fn round(op: Op, args: &[&Value], budget: &Budget) -> Result<Value, Stop> {
    if op == Op::Floor {
        return Ok(Rational::from(args[0].real().as_root().floor_scaled(0, budget)?).into());
    }
    let rational = |index: usize| args[index].real().as_rational().ok_or(Stop::Incomplete("an integer is irrational"));
    let (numerator, divisor) = (rational(0)?, rational(1)?);
    let quotient = match divisor.sign() {
        0 => Rational::ZERO,
        1 => (numerator / divisor).floor().into(),
        _ => (numerator / divisor).ceil().into(),
    };
    Ok(if op == Op::IntDiv { quotient } else { numerator - &(divisor * &quotient) }.into())
}
