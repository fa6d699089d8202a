//! The one evaluator: it checks models, answers `get-value` and folds constants.

use smallvec::SmallVec;

use super::{Model, Op, Table, Term, Terms, Value, eval_real, field};
use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Rational};
use crate::{HashMap, HashSet};

/// An operation on a wider word takes much longer than the step that its caller counts.
const WIDE: u32 = 1 << 16;
const WORK_PER_TERM: u64 = 10;
const NOT_INTEGRAL: Stop = Stop::Incomplete("the solution over the reals is not integral");

/// Evaluates terms in a model and remembers the results.
///
/// Between calls the model may gain values, but only for constants that no earlier call has read.
#[derive(Default)]
pub struct Evaluator {
    values: HashMap<Term, Value>,
    deferred: eval_real::Deferred,
}

fn value_of_var(terms: &Terms, model: &Model, var: Term) -> Result<Value, Stop> {
    let value = model.value(terms, var);
    if terms.has_fraction_for_integer(&value, terms.sort(var)) { Err(NOT_INTEGRAL) } else { Ok(value) }
}

impl Evaluator {
    pub fn eval(&mut self, terms: &Terms, model: &Model, root: Term, budget: &Budget) -> Result<Value, Stop> {
        if terms.op(root) == Op::Var {
            return budget.spend(WORK_PER_TERM).and_then(|()| value_of_var(terms, model, root));
        } else if let Some(value) = self.values.get(&root) {
            return Ok(value.clone());
        }
        let mut pending: SmallVec<[(Term, bool); 32]> = smallvec::smallvec![(root, false)];
        while let Some((term, has_arguments)) = pending.pop() {
            if !has_arguments {
                if self.values.contains_key(&term) || self.deferred.contains(term) {
                    continue;
                } else if !terms.args(term).is_empty() {
                    pending.push((term, true));
                    self.values.reserve(terms.args(term).len());
                    pending.extend(terms.args(term).iter().rev().map(|&arg| (arg, false)));
                    continue;
                }
            }
            budget.spend(WORK_PER_TERM + u64::from(terms.width(term)) / 16)?;
            let value = match (terms.op(term), terms.literal_value(term)) {
                (_, Some(literal)) => literal,
                (Op::Var, _) => value_of_var(terms, model, term)?,
                (op, _) if op > Op::Lt => {
                    let args = terms.args(term).iter().map(|&arg| self.value(arg, budget));
                    let args = args.collect::<Result<SmallVec<[Value; 3]>, _>>()?;
                    apply(op, &args.iter().collect::<SmallVec<[_; 3]>>(), model, budget)?
                }
                _ if !terms.args(term).iter().all(|&arg| self.is_plain(terms, arg)) => {
                    let Some(value) = self.deferred.eval(terms, term, &self.values, model, budget)? else { continue };
                    value
                }
                (op, _) => {
                    let args: SmallVec<[&Value; 4]> = terms.args(term).iter().map(|arg| &self.values[arg]).collect();
                    apply(op, &args, model, budget)?
                }
            };
            self.values.insert(term, value);
        }
        self.value(root, budget)
    }

    /// The exact value of an evaluated term.
    fn value(&self, term: Term, budget: &Budget) -> Result<Value, Stop> {
        self.values.get(&term).map_or_else(|| self.deferred.value(term, budget), |value| Ok(value.clone()))
    }

    /// Whether an evaluated term has a value that involves no irrational number.
    fn is_plain(&self, terms: &Terms, term: Term) -> bool {
        !terms.sort(term).is_number()
            || self.values.get(&term).is_some_and(|value| value.real().as_rational().is_some())
    }
}

impl Model {
    /// As `satisfies`, for a final check. A clause is read only up to its first true case, which spares most of the
    /// formulas of earlier queries, so the sorts of all the values are checked first.
    pub fn is_solution(&self, terms: &Terms, assertions: &[Term], budget: &Budget) -> Result<bool, Stop> {
        if self.values().any(|(&var, value)| terms.has_fraction_for_integer(value, terms.sort(var))) {
            return Err(NOT_INTEGRAL);
        }
        let mut evaluator = Evaluator::default();
        'assertions: for assertion in assertions {
            let cases =
                if terms.op(*assertion) == Op::Or { terms.args(*assertion) } else { std::slice::from_ref(assertion) };
            for &case in cases {
                let (atom, holds) = terms.matches(case, Op::Not).map_or((case, true), |[atom]| (atom, false));
                if evaluator.eval(terms, self, atom, budget)?.bool() == holds {
                    continue 'assertions;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    pub fn satisfies(&self, terms: &Terms, assertions: &[Term], budget: &Budget) -> Result<bool, Stop> {
        let mut evaluator = Evaluator::default();
        evaluator.values.reserve(2 * assertions.len());
        for &assertion in assertions {
            if !evaluator.eval(terms, self, assertion, budget)?.bool() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Applies an operator to values. The model matters only to real division by zero, which must not be folded.
pub fn apply(op: Op, args: &[&Value], model: &Model, budget: &Budget) -> Result<Value, Stop> {
    if let Some(Value::BitVec(word)) = args.first()
        && word.width() > WIDE
    {
        // A caller that folds constants needs the value. It sees a spent budget at its next step.
        budget.spend(word.width().into()).ok();
    }
    let binary = |operator: fn(&BitVec, &BitVec) -> BitVec| Value::BitVec(operator(args[0].bv(), args[1].bv()));
    Ok(match op {
        Op::Var | Op::Const => unreachable!("a leaf has no arguments"),
        Op::Not => Value::Bool(!args[0].bool()),
        Op::And => Value::Bool(args.iter().all(|arg| arg.bool())),
        Op::Or => Value::Bool(args.iter().any(|arg| arg.bool())),
        Op::Eq => Value::Bool(args[0] == args[1]),
        Op::Ite => args[if args[0].bool() { 1 } else { 2 }].clone(),
        Op::BvNot => Value::BitVec(args[0].bv().not()),
        Op::BvNeg => Value::BitVec(args[0].bv().neg()),
        Op::BvAnd => binary(BitVec::and),
        Op::BvOr => binary(BitVec::or),
        Op::BvXor => binary(BitVec::xor),
        Op::BvAdd => binary(BitVec::add),
        Op::BvMul => binary(BitVec::mul),
        Op::BvUdiv => binary(BitVec::udiv),
        Op::BvUrem => binary(BitVec::urem),
        Op::BvSdiv => binary(BitVec::sdiv),
        Op::BvSrem => binary(BitVec::srem),
        Op::BvSmod => binary(BitVec::smod),
        Op::BvShl => binary(BitVec::shl),
        Op::BvLshr => binary(BitVec::lshr),
        Op::BvAshr => binary(BitVec::ashr),
        Op::Concat => binary(BitVec::concat),
        Op::Extract { high, low } => Value::BitVec(args[0].bv().extract(high, low)),
        Op::SignExtend(extra) => Value::BitVec(args[0].bv().sign_extend(extra)),
        Op::BvUlt => Value::Bool(args[0].bv().ult(args[1].bv())),
        Op::BvSlt => Value::Bool(args[0].bv().slt(args[1].bv())),
        Op::FfAdd | Op::FfMul => field::apply(op, args),
        Op::Add | Op::Mul | Op::Div | Op::Pow(_) | Op::Le | Op::Lt => eval_real::apply(op, args, model, budget)?,
        Op::Floor | Op::IntDiv | Op::IntMod => eval_real::round(op, args, budget)?,
        Op::BvToInt => Rational::from(args[0].bv().to_int()).into(),
        Op::IntToBv(width) => {
            let integer = args[0].real().as_rational().filter(|value| value.is_integer());
            Value::BitVec(BitVec::from_int(width, integer.ok_or(NOT_INTEGRAL)?.numerator()))
        }
        Op::Distinct => Value::Bool(args.iter().collect::<HashSet<_>>().len() == args.len()),
        Op::Select | Op::Apply => {
            args[0].table().get(&args[1..].iter().map(|&arg| arg.clone()).collect::<SmallVec<[_; 2]>>()).clone()
        }
        Op::Store => {
            let mut table = args[0].table().clone();
            table.set(vec![args[1].clone()], args[2].clone());
            table.into()
        }
        Op::ConstArray(sort) => Table::constant_array(sort, args[0].clone()).into(),
        Op::Elementary(_) => return Err(Stop::Incomplete("an elementary function has no exact value")),
        Op::Forall | Op::Exists => return Err(Stop::Incomplete("a quantifier cannot be evaluated")),
    })
}
