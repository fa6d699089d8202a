//! Terms laid out as straight code, to be evaluated on many states. The operators are the evaluator's.

use std::ops::Range;

use smallvec::SmallVec;

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::rewrite::divides_by_zero;
use crate::term::{Model, Op, Term, Terms, Value, apply};

pub type State = Vec<Value>;

pub struct Program {
    /// The variables, the literals, and then the result of each instruction.
    slots: Vec<Value>,
    instructions: Vec<(Op, Range<usize>)>,
    operands: Vec<usize>,
    outputs: Vec<usize>,
    no_model: Model,
}

impl Program {
    /// A variable of the roots that is not listed is false or zero.
    pub fn new(terms: &Terms, vars: &[Term], roots: &[Term]) -> Program {
        let mut places: HashMap<Term, usize> = vars.iter().copied().zip(0..).collect();
        let order = terms.post_order_until(roots, |term| places.contains_key(&term));
        let (leaves, inner): (Vec<Term>, Vec<Term>) =
            order.into_iter().partition(|&term| matches!(terms.op(term), Op::Var | Op::Const));
        places.extend(leaves.iter().chain(&inner).copied().zip(vars.len()..));
        let initial = |&term: &Term| terms.literal_value(term).unwrap_or_else(|| terms.default_value(terms.sort(term)));
        let slots = vars.iter().chain(&leaves).chain(&inner).map(initial).collect();
        let (mut instructions, mut operands) = (Vec::new(), Vec::new());
        for term in inner {
            instructions.push((terms.op(term), operands.len()..operands.len() + terms.args(term).len()));
            operands.extend(terms.args(term).iter().map(|arg| places[arg]));
        }
        let outputs = roots.iter().map(|root| places[root]).collect();
        Program { slots, instructions, operands, outputs, no_model: Model::default() }
    }

    /// The variables take the values of `state` and then those of `inputs`.
    ///
    /// A step without a value, such as a division by zero, is an error only if an output depends on it.
    pub fn run(&mut self, state: &[Value], inputs: &[Value], budget: &Budget) -> Result<(), Stop> {
        budget.spend(2 + (state.len() + 2 * self.instructions.len()) as u64)?;
        self.slots[..state.len()].clone_from_slice(state);
        self.slots[state.len()..][..inputs.len()].clone_from_slice(inputs);
        let first = self.slots.len() - self.instructions.len();
        // By slot, why it has no value. The stale one that it holds is of the right sort, and is never used.
        let mut undefined: HashMap<usize, Stop> = HashMap::default();
        for (index, (op, range)) in self.instructions.iter().enumerate() {
            match self.step(*op, &self.operands[range.clone()], &undefined, budget) {
                Ok(value) => self.slots[first + index] = value,
                Err(cause @ Stop::Incomplete(_)) => drop(undefined.insert(first + index, cause)),
                Err(stop) => return Err(stop),
            }
        }
        first_cause(&self.outputs, &undefined).map_or(Ok(()), Err)
    }

    #[inline]
    fn step(
        &self,
        op: Op,
        operands: &[usize],
        undefined: &HashMap<usize, Stop>,
        budget: &Budget,
    ) -> Result<Value, Stop> {
        if let Some(cause) = first_cause(operands, undefined) {
            let known = |at: &usize| (!undefined.contains_key(at)).then(|| &self.slots[*at]);
            let value = match op {
                Op::Ite => known(&operands[0]).and_then(|test| known(&operands[if test.bool() { 1 } else { 2 }])),
                Op::And | Op::Or => operands.iter().filter_map(known).find(|part| part.bool() == (op == Op::Or)),
                _ => None,
            };
            return value.cloned().ok_or(cause);
        }
        let args: SmallVec<[&Value; 4]> = operands.iter().map(|&at| &self.slots[at]).collect();
        if divides_by_zero(op, &args) {
            return Err(Stop::Incomplete("a run divides by zero"));
        }
        let value = apply(op, &args, &self.no_model, budget)?;
        if let Value::Real(real) = &value
            && let Some(rational) = real.as_rational()
        {
            let words = u64::from(rational.numerator().bits() + rational.denominator().bits()) / 64;
            budget.spend(4 + words * words)?;
        }
        Ok(value)
    }

    pub fn output(&self, index: usize) -> &Value {
        &self.slots[self.outputs[index]]
    }

    pub fn outputs(&self, range: Range<usize>) -> impl Iterator<Item = &Value> {
        self.outputs[range].iter().map(|&at| &self.slots[at])
    }
}

/// Why one of these slots has no value.
#[inline]
fn first_cause(slots: &[usize], undefined: &HashMap<usize, Stop>) -> Option<Stop> {
    if undefined.is_empty() { None } else { slots.iter().find_map(|at| undefined.get(at).copied()) }
}
