//! The rules of a system, compiled to run on concrete states, with random choices for their inputs.

use fastrand::Rng;

use super::formula::{Substitution, all};
use super::program::{Program, State};
use super::query::model;
use super::system::{Rule, System};
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::{BitVec, Rational};
use crate::solver::Solver;
use crate::term::{Sort, Term, Terms, Value};

/// A few accepted inputs are enough to start from, and the random replacement keeps them fresh.
const KEPT_INPUTS: usize = 16;
/// The guesses for one move. A start gets more, since without it there is no walk at all.
const GUESSES_FOR_A_START: u32 = 24;
const GUESSES_FOR_A_STEP: u32 = 4;
/// A guard is often false for every input, so the solver is asked only about one that has refused this many states.
const MIN_REFUSALS: u64 = 16;
const SOLVER_WORK: u64 = 20 * MILLISECOND;

struct Compiled {
    guard: Program,
    args: Program,
    arity: usize,
    sorts: Vec<Sort>,
    /// Inputs that the guard has accepted. A small change to one often passes a narrow guard again.
    accepted: Vec<Vec<Value>>,
    refusals: u64,
}

pub struct Machine {
    rules: Vec<Compiled>,
    literals: HashMap<Sort, Vec<Value>>,
    pub rng: Rng,
}

impl Machine {
    pub fn new(terms: &mut Terms, system: &System, seed: u64) -> Machine {
        let mut compile = |rule: &Rule| {
            let (vars, guard) = ([system.params_of(rule.from), &rule.inputs].concat(), all(terms, &rule.guard));
            Compiled {
                guard: Program::new(terms, &vars, &[guard]),
                args: Program::new(terms, &vars, &rule.args),
                arity: rule.args.len(),
                sorts: rule.inputs.iter().map(|&input| terms.sort(input)).collect(),
                accepted: Vec::new(),
                refusals: 0,
            }
        };
        let rules = system.rules.iter().map(&mut compile).collect();
        let mut literals: HashMap<Sort, Vec<Value>> = HashMap::default();
        for term in system.subterms(terms) {
            if let Some(value) = terms.literal_value(term) {
                let sort = terms.sort(term);
                literals.entry(sort).or_default().push(value);
            }
        }
        Machine { rules, literals, rng: Rng::with_seed(seed) }
    }

    pub fn allows(&mut self, rule: usize, state: &[Value], inputs: &[Value], budget: &Budget) -> Result<bool, Stop> {
        let guard = &mut self.rules[rule].guard;
        match guard.run(state, inputs, budget) {
            Err(Stop::Incomplete(_)) => Ok(false),
            result => result.map(|()| guard.output(0).bool()),
        }
    }

    /// Puts the state after the rule in `next`. Returns false if that has no definite value.
    pub fn fire(
        &mut self,
        rule: usize,
        state: &[Value],
        inputs: &[Value],
        next: &mut State,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let Compiled { args, arity, .. } = &mut self.rules[rule];
        match args.run(state, inputs, budget) {
            Err(Stop::Incomplete(_)) => return Ok(false),
            result => result?,
        }
        next.clear();
        next.extend(args.outputs(0..*arity).cloned());
        Ok(true)
    }

    /// Inputs with which the rule can fire, if a few guesses find some.
    pub fn choose_inputs(
        &mut self,
        solver: &mut Solver,
        system: &System,
        index: usize,
        state: &[Value],
        budget: &Budget,
    ) -> Result<Option<Vec<Value>>, Stop> {
        let rule = &system.rules[index];
        if rule.inputs.is_empty() {
            return Ok(self.allows(index, state, &[], budget)?.then(Vec::new));
        }
        let mut found = None;
        for _ in 0..if rule.from.is_none() { GUESSES_FOR_A_START } else { GUESSES_FOR_A_STEP } {
            let inputs = self.guess(&solver.terms, index, state);
            budget.spend(10 * inputs.len() as u64)?;
            if self.allows(index, state, &inputs, budget)? {
                found = Some(inputs);
                break;
            }
        }
        let compiled = &mut self.rules[index];
        if found.is_none() && compiled.accepted.is_empty() {
            compiled.refusals += 1;
            if (rule.from.is_none() || compiled.refusals >= MIN_REFUSALS) && compiled.refusals.is_power_of_two() {
                found = solve_for_inputs(solver, system, rule, state, budget)?;
            }
        }
        if let Some(inputs) = &found {
            if compiled.accepted.len() == KEPT_INPUTS {
                compiled.accepted.swap_remove(self.rng.usize(..KEPT_INPUTS));
            }
            compiled.accepted.push(inputs.clone());
        }
        Ok(found)
    }

    fn guess(&mut self, terms: &Terms, rule: usize, state: &[Value]) -> Vec<Value> {
        let sorts = self.rules[rule].sorts.clone();
        let earlier = self.rng.choice(&self.rules[rule].accepted).filter(|_| self.rng.bool()).cloned();
        if let Some(mut inputs) = earlier {
            let position = self.rng.usize(..sorts.len());
            inputs[position] = self.value(terms, sorts[position], &inputs);
            return inputs;
        }
        let mut values = state.to_vec();
        for sort in sorts {
            values.push(self.value(terms, sort, &values));
        }
        values.split_off(state.len())
    }

    /// Mostly a value at which something happens: a small one, an extreme, or one near a literal or another value.
    fn value(&mut self, terms: &Terms, sort: Sort, others: &[Value]) -> Value {
        let rng = &mut self.rng;
        let literal = self.literals.get(&sort).and_then(|literals| rng.choice(literals));
        let offset = rng.choice([0, 0, 0, 1, 1, -1, -1, 2, -2]).unwrap_or(0i64);
        match sort {
            Sort::Bool => Value::Bool(rng.bool()),
            Sort::BitVec(width) => {
                let other = rng.choice(others).filter(|it| matches!(it, Value::BitVec(it) if it.width() == width));
                let base = match (rng.u8(..12), literal, other) {
                    (0..3, Some(near), _) | (3, _, Some(near)) => near.bv().clone(),
                    (4, ..) => BitVec::max_signed(width),
                    (5, ..) => BitVec::zero(width),
                    (6, ..) => BitVec::random(width, rng),
                    (7 | 8, ..) => BitVec::random(width, rng).ashr(&BitVec::from_u64(width, rng.u32(..width).into())),
                    _ => BitVec::from_u64(width, rng.u64(..16)),
                };
                Value::BitVec(base.add(&BitVec::from_int(width, &offset.into())))
            }
            Sort::Int | Sort::Real => {
                let base = match (rng.u8(..8), literal.and_then(|value| value.real().as_rational())) {
                    (0, Some(near)) => near.clone(),
                    (1, _) if sort == Sort::Real => &Rational::from(rng.i64(-20..20)) / &Rational::from(4),
                    (1 | 2, _) => Rational::from(rng.i64(-100..300)),
                    _ => Rational::from(rng.i64(-2..20)),
                };
                Value::from(&base + &Rational::from(offset))
            }
            _ => terms.default_value(sort),
        }
    }
}

fn solve_for_inputs(
    solver: &mut Solver,
    system: &System,
    rule: &Rule,
    state: &[Value],
    budget: &Budget,
) -> Result<Option<Vec<Value>>, Stop> {
    let Some(literals) = state.iter().map(|value| solver.terms.literal(value)).collect::<Option<Vec<Term>>>() else {
        return Ok(None);
    };
    let mut here = Substitution::new(system.params_of(rule.from), &literals);
    let guard = here.apply_all(&mut solver.terms, &rule.guard, budget)?;
    let found = attempt(model(solver, &guard, &budget.unsliced().slice(SOLVER_WORK)))?.flatten();
    Ok(found.map(|found| rule.inputs.iter().map(|&input| found.value(&solver.terms, input)).collect()))
}
