//! The real operators of the evaluator.

use super::{Model, Op, Real, Value};
use crate::budget::{Budget, Stop};

pub(super) fn apply(op: Op, args: &[&Value], model: &Model, budget: &Budget) -> Result<Value, Stop> {
    budget.spend(args.iter().map(|arg| u64::from(arg.real().bits()) / 8).sum())?;
    let first = args[0].real();
    let rest = args[1..].iter().map(|arg| arg.real());
    Ok(match op {
        Op::Add => Value::Real(rest.fold(first.clone(), |sum, next| sum + next)),
        Op::Mul => Value::Real(rest.fold(first.clone(), |product, next| product * next)),
        Op::Div if args[1].real().is_zero() => {
            Value::Real(model.quotient_by_zero(first).cloned().unwrap_or(Real::ZERO))
        }
        Op::Div => Value::Real(first / args[1].real()),
        Op::Pow(exponent) => Value::Real(first.pow(exponent)),
        Op::Le => Value::Bool(first <= args[1].real()),
        Op::Lt => Value::Bool(first < args[1].real()),
        _ => unreachable!("{op} is no real operator"),
    })
}
