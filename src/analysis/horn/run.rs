//! Runs, and the check before `unsat`: a replay on the clauses as they were read.

use super::clauses::{Application, Clauses};
use super::formula::plug;
use super::program::{Program, State};
use super::query::counterexample;
use super::system::{Rule, System};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Int};
use crate::solver::Solver;
use crate::term::{Op, Term, Terms, Value};

/// Moves that are repeated no more often than this are shown one by one.
const FEW_ROUNDS: i64 = 20;
const BROKEN: Stop = Stop::Incomplete("a failing run could not be replayed");

#[derive(Clone, PartialEq, Eq)]
pub struct Move {
    pub rule: usize,
    pub inputs: Vec<Value>,
}

/// Moves that are made in order, and that many `rounds` over.
#[derive(Clone)]
pub struct Stretch {
    pub moves: Vec<Move>,
    pub rounds: Int,
    /// For more rounds than can be executed. The replay proves it by induction.
    pub closed_form: Option<ClosedForm>,
}

/// The state after as many rounds as the bit-vector variable `counter` says.
#[derive(Clone)]
pub struct ClosedForm {
    pub counter: Term,
    pub state: Vec<Term>,
}

pub type Run = Vec<Stretch>;

impl Stretch {
    pub fn once(moves: Vec<Move>) -> Stretch {
        Stretch { moves, rounds: Int::ONE, closed_form: None }
    }
}

/// A line of a replayed run: using these assertions in order, `rounds` times over, derives the fact.
pub struct Step {
    pub assertions: Vec<usize>,
    pub rounds: Int,
    /// A predicate and its arguments. `None` is false.
    pub fact: Option<(usize, State)>,
}

/// What the clauses behind a rule need and give, over the rule's variables. It trusts nothing else of the rule.
struct Derivation {
    condition: Term,
    /// For each clause, its assertion and its head.
    heads: Vec<(usize, Option<Application>)>,
    /// Of the condition, and then the arguments of each head.
    program: Program,
}

impl Derivation {
    fn of(terms: &mut Terms, clauses: &Clauses, rule: &Rule) -> Result<Derivation, Stop> {
        let params = rule.from.map_or(&[][..], |from| &clauses.predicates[from].params);
        let mut known = rule.from.map(|predicate| Application { predicate, args: params.to_vec() });
        let (mut conditions, mut heads) = (Vec::new(), Vec::new());
        for link in &rule.links {
            let clause = &clauses.clauses[link.clause];
            let is_sorted = |(&var, &value): (&Term, &Term)| terms.fits(value, terms.sort(var));
            if clause.body.as_ref().map(|body| body.predicate) != known.as_ref().map(|fact| fact.predicate)
                || !clause.vars.iter().zip(&link.values).all(is_sorted)
            {
                return Err(BROKEN);
            }
            conditions.extend(plug(terms, &clause.vars, &link.values, &clause.constraints));
            if let (Some(body), Some(fact)) = (&clause.body, &known) {
                let wanted = plug(terms, &clause.vars, &link.values, &body.args);
                let differing = wanted.into_iter().zip(&fact.args).filter(|(wanted, given)| wanted != *given);
                conditions.extend(differing.map(|(wanted, &given)| terms.eq(wanted, given)));
            }
            let instance = |head: &Application| Application {
                predicate: head.predicate,
                args: plug(terms, &clause.vars, &link.values, &head.args),
            };
            known = clause.head.as_ref().map(instance);
            heads.push((clause.assertion, known.clone()));
        }
        if heads.is_empty() || known.map(|fact| fact.predicate) != rule.to {
            return Err(BROKEN);
        }
        let condition = terms.and(&conditions);
        let args = heads.iter().flat_map(|(_, head)| head).flat_map(|head| head.args.iter().copied());
        let roots: Vec<Term> = [condition].into_iter().chain(args).collect();
        Ok(Derivation { condition, heads, program: Program::new(terms, &[params, &rule.inputs].concat(), &roots) })
    }
}

struct Replay<'a> {
    system: &'a System,
    derivations: HashMap<usize, Derivation>,
    place: Option<usize>,
    state: State,
    steps: Vec<Step>,
    budget: &'a Budget,
}

/// The steps by which the run derives false from the clauses. It is an error if it does not.
pub fn replay(
    solver: &mut Solver,
    clauses: &Clauses,
    system: &System,
    run: &Run,
    budget: &Budget,
) -> Result<Vec<Step>, Stop> {
    let mut derivations = HashMap::default();
    for Move { rule, inputs } in run.iter().flat_map(|stretch| &stretch.moves) {
        if !derivations.contains_key(rule) {
            derivations.insert(*rule, Derivation::of(&mut solver.terms, clauses, &system.rules[*rule])?);
        }
        let is_sorted =
            |(&var, value): (&Term, &Value)| !solver.terms.has_fraction_for_integer(value, solver.terms.sort(var));
        if !system.rules[*rule].inputs.iter().zip(inputs).all(is_sorted) {
            return Err(BROKEN);
        }
    }
    let mut replay = Replay { system, derivations, place: None, state: Vec::new(), steps: Vec::new(), budget };
    run.iter().try_for_each(|stretch| replay.stretch(solver, stretch))?;
    if replay.steps.last().is_some_and(|step| step.fact.is_none()) { Ok(replay.steps) } else { Err(BROKEN) }
}

impl Replay<'_> {
    fn stretch(&mut self, solver: &mut Solver, stretch: &Stretch) -> Result<(), Stop> {
        let is_shown = stretch.rounds <= Int::from(FEW_ROUNDS);
        match &stretch.closed_form {
            Some(form) if !is_shown => self.leap(solver, stretch, form)?,
            _ => {
                for _ in 0..stretch.rounds.to_i64().ok_or(BROKEN)? {
                    stretch.moves.iter().try_for_each(|step| self.make(step, is_shown))?;
                }
            }
        }
        if !is_shown {
            let heads = stretch.moves.iter().flat_map(|step| &self.derivations[&step.rule].heads);
            let assertions = heads.map(|&(assertion, _)| assertion).collect();
            let fact = Some((self.place.ok_or(BROKEN)?, self.state.clone()));
            let mut step = Step { assertions, rounds: stretch.rounds.clone(), fact };
            while let Some(earlier) =
                self.steps.pop_if(|earlier| earlier.assertions == step.assertions && earlier.fact.is_some())
            {
                step.rounds = &step.rounds + &earlier.rounds;
            }
            self.steps.push(step);
        }
        Ok(())
    }

    fn make(&mut self, step: &Move, is_shown: bool) -> Result<(), Stop> {
        let rule = &self.system.rules[step.rule];
        let derivation = self.derivations.get_mut(&step.rule).filter(|_| rule.from == self.place).ok_or(BROKEN)?;
        derivation.program.run(&self.state, &step.inputs, self.budget)?;
        if !derivation.program.output(0).bool() {
            return Err(BROKEN);
        }
        let mut args = 0..1;
        for (assertion, head) in &derivation.heads {
            args = args.end..args.end + head.as_ref().map_or(0, |head| head.args.len());
            if is_shown {
                let values = derivation.program.outputs(args.clone()).cloned().collect();
                let fact = head.as_ref().map(|head| (head.predicate, values));
                self.steps.push(Step { assertions: vec![*assertion], rounds: Int::ONE, fact });
            }
        }
        self.state.clear();
        self.state.extend(derivation.program.outputs(args).cloned());
        self.place = rule.to;
        Ok(())
    }

    /// Checks the closed form at zero, and proves that each round leads from one of its states to the next.
    fn leap(&mut self, solver: &mut Solver, stretch: &Stretch, form: &ClosedForm) -> Result<(), Stop> {
        let terms = &mut solver.terms;
        let (mut place, mut state, mut goals) = (self.place, form.state.clone(), Vec::new());
        for step in &stretch.moves {
            let (rule, derivation) = (&self.system.rules[step.rule], &self.derivations[&step.rule]);
            let (_, Some(head)) = derivation.heads.last().filter(|_| rule.from == place).ok_or(BROKEN)? else {
                return Err(BROKEN);
            };
            for value in &step.inputs {
                state.push(terms.literal(value).ok_or(BROKEN)?);
            }
            let vars = [self.system.params_of(place), &rule.inputs].concat();
            goals.extend(plug(terms, &vars, &state, &[derivation.condition]));
            (place, state) = (rule.to, plug(terms, &vars, &state, &head.args));
        }
        let width = terms.width(form.counter);
        let (rounds, one) = (BitVec::from_int(width, &stretch.rounds), terms.bv_u64(width, 1));
        let (end, next) = (terms.bv(rounds.clone()), terms.app(Op::BvAdd, &[form.counter, one]));
        let expected = plug(terms, &[form.counter], &[next], &form.state);
        goals.extend(state.into_iter().zip(expected).map(|(reached, expected)| terms.eq(reached, expected)));
        let (within, goal) = (terms.app(Op::BvUlt, &[form.counter, end]), terms.and(&goals));

        let mut program = Program::new(terms, &[form.counter], &form.state);
        let mut state_at = |count: BitVec| -> Result<State, Stop> {
            program.run(&[Value::BitVec(count)], &[], self.budget)?;
            Ok(program.outputs(0..form.state.len()).cloned().collect())
        };
        if place != self.place
            || rounds.to_int() != stretch.rounds
            || state_at(BitVec::zero(width))? != self.state
            || counterexample(solver, &[within], goal, self.budget)?.is_some()
        {
            return Err(BROKEN);
        }
        self.state = state_at(rounds)?;
        Ok(())
    }
}
