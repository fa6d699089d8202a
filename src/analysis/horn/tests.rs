//! Each engine and both checks against exhaustive execution at small widths.

use super::clauses::{Application, Clause, Clauses};
use super::context::Context;
use super::engines::{Finding, engines};
use super::program::State;
use super::run::{ClosedForm, Move, Step, Stretch, replay};
use super::system::System;
use super::{Verdict, describe, solve};
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::num::Int;
use crate::solver::Solver;
use crate::term::random::{Generator, all_models};
use crate::term::{Evaluator, Model, Op, Sort, Term, Terms, Value};
use crate::{HashMap, HashSet, Options, Session};

const WIDTH: u32 = 3;

/// `None` is true before a step, and false after one.
type Fact = Option<(usize, State)>;

/// Random clauses, and every instance of them.
struct Case {
    solver: Solver,
    clauses: Clauses,
    /// With the assertion of each.
    edges: HashSet<(usize, Fact, Fact)>,
    reached: HashSet<Fact>,
    fails: bool,
}

fn value(terms: &Terms, model: &Model, term: Term) -> Value {
    Evaluator::default().eval(terms, model, term, &Budget::unlimited()).unwrap()
}

/// A clause over x, y and at times an input. It is mostly an update by constants and sums, as loops are.
fn random_clause(terms: &mut Terms, seed: u64, from: Option<usize>, to: Option<usize>) -> Clause {
    let word = Sort::BitVec(WIDTH);
    let mut random = Generator::new(terms, seed, &[word; 3][..if seed.is_multiple_of(5) { 3 } else { 2 }]);
    random.bv_ops = vec![Op::BvAdd, Op::BvAdd, Op::BvMul, Op::BvNeg, Op::BvXor, Op::BvUdiv, Op::Ite];
    let vars = random.vars.clone();
    let mut update = |position: usize| {
        let constant = terms.bv_u64(WIDTH, random.rng.u64(..5));
        match (from, random.rng.u8(..6)) {
            (None, 1..) => constant,
            (_, 0 | 1) => random.term(terms, word, 2),
            (_, 2) => terms.app(Op::BvAdd, &vars[..2]),
            _ => terms.app(Op::BvAdd, &[vars[position], constant]),
        }
    };
    let head = to.map(|predicate| Application { predicate, args: vec![update(0), update(1)] });
    let mut constraints: Vec<Term> = from.map(|_| random.term(terms, Sort::Bool, 1)).into_iter().collect();
    if to.is_none() {
        let bad = terms.bv_u64(WIDTH, random.rng.u64(..));
        constraints.push(terms.eq(vars[0], bad));
    }
    let body = from.map(|predicate| Application { predicate, args: vars[..2].to_vec() });
    Clause { assertion: 0, vars, body, constraints, head }
}

/// In one of the ways that front ends write clauses.
fn written(terms: &mut Terms, symbols: &[Term], clause: &Clause, style: u64) -> Term {
    let (mut vars, mut premises, mut head) = (clause.vars.clone(), clause.constraints.clone(), clause.head.clone());
    for arg in head.iter_mut().flat_map(|head| &mut head.args).filter(|_| style.is_multiple_of(2)) {
        let next = terms.var(terms.sort(*arg));
        let sides = [next, *arg].map(|side| if style.is_multiple_of(4) { terms.bv_sub(side, vars[0]) } else { side });
        premises.push(terms.eq(sides[0], sides[1]));
        vars.push(next);
        *arg = next;
    }
    let mut apply = |it: &Application| terms.app(Op::Apply, &[&[symbols[it.predicate]], &it.args[..]].concat());
    premises.extend(clause.body.as_ref().map(&mut apply));
    let conclusion = head.as_ref().map_or(Term::FALSE, apply);
    if style.is_multiple_of(3) {
        premises.push(terms.not(conclusion));
        vars.push(terms.and(&premises));
        let violation = terms.app(Op::Exists, &vars);
        return terms.not(violation);
    }
    let premise = terms.and(&premises);
    vars.push(terms.implies(premise, conclusion));
    terms.app(Op::Forall, &vars)
}

impl Case {
    fn new(seed: u64) -> Case {
        let (mut solver, mut rng) = (Solver::default(), fastrand::Rng::with_seed(seed));
        let (terms, count) = (&mut solver.terms, rng.usize(1..=3));
        let sort = terms.function_sort(&[Sort::BitVec(WIDTH); 2], Sort::Bool);
        let symbols: Vec<Term> = (0..count).map(|_| terms.var(sort)).collect();
        let mut shape = vec![(None, Some(0)), (Some(count - 1), None)];
        shape.extend((1..count).map(|to| (Some(to - 1), Some(to))));
        shape.extend((0..rng.usize(1..=3)).map(|_| (Some(rng.usize(..count)), Some(rng.usize(..count)))));
        let (mut assertions, mut edges) = (Vec::new(), HashSet::default());
        for (index, (from, to)) in shape.into_iter().enumerate() {
            let clause = random_clause(terms, rng.u64(..), from, to);
            assertions.push(written(terms, &symbols, &clause, rng.u64(..)));
            for model in all_models(terms, &clause.vars) {
                let values = |roots: &[Term]| roots.iter().map(|&root| value(terms, &model, root)).collect::<State>();
                let fact = |it: &Option<Application>| it.as_ref().map(|it| (it.predicate, values(&it.args)));
                if values(&clause.constraints).iter().all(Value::bool) {
                    edges.insert((index, fact(&clause.body), fact(&clause.head)));
                }
            }
        }
        let mut reached: HashSet<Fact> = [None].into_iter().collect();
        while let Some((_, _, new)) = edges.iter().find(|(_, from, to)| reached.contains(from) && !reached.contains(to))
        {
            reached.insert(new.clone());
        }
        let fails = edges.iter().any(|(_, from, to)| reached.contains(from) && to.is_none());
        let clauses = Clauses::read(terms, &symbols, &assertions, &Budget::unlimited()).unwrap();
        Case { solver, clauses, edges, reached, fails }
    }

    /// Whether the invariants are inductive, and whether they exclude failure.
    fn judge(&self, invariants: &[Term]) -> (bool, bool) {
        let (terms, mut inside) = (&self.solver.terms, HashMap::default());
        for (index, predicate) in self.clauses.predicates.iter().enumerate() {
            for model in all_models(terms, &predicate.params) {
                let state: State = predicate.params.iter().map(|&param| model.value(terms, param)).collect();
                inside.insert(Some((index, state)), value(terms, &model, invariants[index]).bool());
            }
        }
        let mut targets = self.edges.iter().filter(|(_, from, _)| from.is_none() || inside[from]).map(|edge| &edge.2);
        (targets.clone().all(|to| to.is_none() || inside[to]), targets.all(Option::is_some))
    }

    fn is_failing_run(&self, steps: &[Step]) -> bool {
        let mut fact = &None;
        for step in steps {
            let mut facts: HashSet<&Fact> = [fact].into_iter().collect();
            for assertion in (0..step.rounds.to_i64().unwrap()).flat_map(|_| &step.assertions) {
                let taken = self.edges.iter().filter(|(by, from, _)| by == assertion && facts.contains(from));
                facts = taken.map(|edge| &edge.2).collect();
            }
            if !facts.contains(&step.fact) {
                return false;
            }
            fact = &step.fact;
        }
        !steps.is_empty() && fact.is_none()
    }
}

fn limited() -> Budget {
    Budget::unlimited().slice(2000 * MILLISECOND)
}

#[test]
fn verdicts_agree_with_exhaustive_execution() {
    let mut failures = 0;
    for seed in 0..60u64 {
        let mut case = Case::new(seed);
        match solve(&mut case.solver, &case.clauses, &limited()).unwrap_or_else(|stop| panic!("seed {seed}: {stop:?}"))
        {
            Verdict::Safe(invariants) => assert_eq!(case.judge(&invariants), (true, true), "seed {seed}"),
            Verdict::Unsafe(steps) => assert!(case.fails && case.is_failing_run(&steps), "seed {seed}"),
        }
        failures += u32::from(case.fails);
    }
    assert!((10..50).contains(&failures), "{failures} of the systems fail");
}

#[test]
fn each_engine_is_right_without_the_checks() {
    let mut successes: HashMap<&str, u32> = HashMap::default();
    for seed in 0..16 {
        let (mut case, budget) = (Case::new(seed), Budget::unlimited());
        let system = System::of(&mut case.solver.terms, &case.clauses, &budget).unwrap();
        let live = system.live(&case.solver.terms, &budget).unwrap();
        let mut context = Context::new(&mut case.solver, system, live, &budget).unwrap();
        for mut engine in engines(&case.solver.terms, &context) {
            context.vocabularies.clear();
            let lemmas = match (engine.work)(&mut case.solver, &mut context, &budget.slice(8 * MILLISECOND)) {
                Ok(Finding::Failure(run)) => {
                    let steps = replay(&mut case.solver, &case.clauses, &context.system, &run, &budget);
                    assert!(case.is_failing_run(&steps.unwrap()), "seed {seed}: {}", engine.name);
                    context.known.clone()
                }
                Ok(Finding::Invariant(lemmas)) => super::context::joined(&context.known, &lemmas),
                Ok(Finding::Lemmas) => context.known.clone(),
                Err(_) => continue,
            };
            // A predicate that no rule leads to has no lemmas.
            let reached = context.system.predicates();
            let invariant = |(at, lemmas): (usize, &Vec<Term>)| match reached.contains(&at) {
                true => case.solver.terms.and(lemmas),
                false => Term::FALSE,
            };
            let invariants: Vec<Term> = lemmas.iter().enumerate().map(invariant).collect();
            assert!(case.judge(&invariants).0, "seed {seed}: {}", engine.name);
            *successes.entry(engine.name).or_default() += 1;
        }
    }
    assert!(successes.values().filter(|&&count| count >= 2).count() >= 9, "{successes:?}");
}

#[test]
fn invariants_without_a_property_are_inductive_and_tight() {
    let mut exact = 0;
    for seed in 0..25 {
        let mut case = Case::new(seed);
        let invariants = describe(&mut case.solver, &case.clauses, 2, &limited()).unwrap();
        assert!(case.judge(&invariants).0, "seed {seed}");
        let (terms, params) = (&case.solver.terms, &case.clauses.predicates[0].params);
        let inside = all_models(terms, params).iter().filter(|model| value(terms, model, invariants[0]).bool()).count();
        exact += u32::from(inside == case.reached.iter().flatten().filter(|fact| fact.0 == 0).count());
    }
    assert!(exact >= 8, "only {exact} are exact");
}

#[test]
fn the_check_accepts_exactly_the_invariants() {
    let mut accepted = 0;
    for seed in 0..60u64 {
        let mut case = Case::new(seed);
        let mut random = Generator::new(&mut case.solver.terms, seed, &[]);
        let guess = |predicate: &super::clauses::Predicate| {
            random.vars.clone_from(&predicate.params);
            random.forget();
            if seed.is_multiple_of(3) { Term::TRUE } else { random.term(&mut case.solver.terms, Sort::Bool, 2) }
        };
        let invariants: Vec<Term> = case.clauses.predicates.iter().map(guess).collect();
        let holds = case.clauses.hold(&mut case.solver, &case.clauses.clauses, &invariants, &limited()).unwrap();
        assert_eq!(holds, case.judge(&invariants) == (true, true), "seed {seed}");
        accepted += u32::from(holds);
    }
    assert!(accepted >= 3, "only {accepted} were accepted");
}

#[test]
fn the_replay_refuses_a_wrong_leap() {
    // From 0, x goes up by one while it is not 100, and it fails at `bad`.
    let replays = |bad: u64, rounds: u64, start: u64, stride: u64| {
        let mut solver = Solver::default();
        let terms = &mut solver.terms;
        let inv = terms.var(terms.function_sort(&[Sort::BitVec(16)], Sort::Bool));
        let [x, counter] = [16; 2].map(|width| terms.var(Sort::BitVec(width)));
        let [zero, one, limit, bad, start, stride] = [0, 1, 100, bad, start, stride].map(|it| terms.bv_u64(16, it));
        let at = |arg| Some(Application { predicate: 0, args: vec![arg] });
        let clause =
            |body, constraint, head| Clause { assertion: 0, vars: vec![x], body, constraints: vec![constraint], head };
        let clauses = [
            clause(None, Term::TRUE, at(zero)),
            clause(at(x), terms.distinct(x, limit), at(terms.app(Op::BvAdd, &[x, one]))),
            clause(at(x), terms.eq(x, bad), None),
        ];
        let assertions = clauses.map(|clause| written(terms, &[inv], &clause, 1));
        let clauses = Clauses::read(terms, &[inv], &assertions, &limited()).unwrap();
        let system = System::of(terms, &clauses, &limited()).unwrap();
        let distance = terms.app(Op::BvMul, &[stride, counter]);
        let form = ClosedForm { counter, state: vec![terms.app(Op::BvAdd, &[start, distance])] };
        let mut run = [0, 1, 2].map(|rule| Stretch::once(vec![Move { rule, inputs: Vec::new() }])).to_vec();
        (run[1].rounds, run[1].closed_form) = (Int::from(rounds as i64), Some(form));
        match replay(&mut solver, &clauses, &system, &run, &limited()) {
            Ok(_) => true,
            Err(stop) => !matches!(stop, Stop::Incomplete(_)),
        }
    };
    assert!(replays(100, 100, 0, 1));
    assert!(!replays(100, 99, 0, 1), "it ends where nothing fails");
    assert!(!replays(101, 101, 0, 1), "it passes the exit");
    assert!(!replays(200, 50, 150, 1), "it starts elsewhere");
    assert!(!replays(120, 60, 0, 2), "its steps are too long");
    assert!(!replays(100, 100 + (1 << 16), 0, 1), "its counter overflows");
}

/// The answer for one loop over 64-bit variables. A variable followed by ! is its next value.
fn answer(vars: &[&str], start: &str, step: &str, property: &str) -> String {
    let list = |form: &dyn Fn(&str) -> String| vars.iter().map(|var| form(var)).collect::<Vec<_>>().join(" ");
    let (now, next) = (list(&|var| var.into()), list(&|var| format!("{var}!")));
    let bound = list(&|var| format!("({var} W) ({var}! W)"));
    let literals: String =
        (0..=3).chain([100, 5000]).map(|it| format!("(define-const c{it} W (_ bv{it} 64))")).collect();
    let script = format!(
        "(set-logic HORN) (define-sort W () (_ BitVec 64)) {literals} (declare-fun inv ({}) Bool)
         (assert (forall ({bound}) (=> (and true {start}) (inv {now}))))
         (assert (forall ({bound}) (=> (and (inv {now}) {step}) (inv {next}))))
         (assert (forall ({bound}) (=> (inv {now}) {property}))) (check-sat)",
        list(&|_| "W".into())
    );
    let mut replies = Vec::new();
    // The limit only turns a search that would never end into a failed test.
    let options = Options { timeout: Some(std::time::Duration::from_secs(120)), ..Options::default() };
    Session::new(options).run(script.as_bytes(), &mut replies).unwrap();
    String::from_utf8(replies).unwrap().trim().into()
}

#[test]
fn wide_loops_need_each_kind_of_reasoning() {
    let (from_zero, counts) = ("(= x c0) (= y c0)", "(= x! (bvadd x c1))");
    let squares = format!("{counts} (= y! (bvadd y (bvmul c3 x x!) c1))");
    assert_eq!(answer(&["x", "y"], from_zero, &squares, "(= y (bvmul x x x))"), "sat");

    let late = format!("(bvslt x (bvmul c2 c5000)) {counts} (= y! (ite (bvslt x c5000) y (bvadd y c1)))");
    assert_eq!(answer(&["x", "y"], from_zero, &late, "(or (bvslt x (bvmul c2 c5000)) (= y c5000))"), "sat");

    let sum = format!("(bvslt x c5000) {counts} (= y! (bvadd y x!))");
    assert_eq!(answer(&["x", "y"], from_zero, &sum, "(bvsle x y)"), "sat");

    let gap = ("(bvule x c100) (bvule y c100)", "(= x! (bvadd x c3)) (= y! (bvadd y c3))");
    assert_eq!(answer(&["x", "y"], gap.0, gap.1, "(or (distinct x c5000) (distinct y c0))"), "sat");

    // These fail only after an overflow, some 2^62 and 2^32 rounds in.
    assert_eq!(answer(&["x", "y"], from_zero, &format!("{counts} (= y! (bvadd y c2))"), "(bvsle x y)"), "unsat");
    assert_eq!(answer(&["x", "y"], from_zero, &format!("{counts} (= y! (bvadd y x))"), "(bvsle c0 y)"), "unsat");
    // A leap that did not see the remainder would pass this one.
    let rare = format!("{counts} (= y! (ite (= (bvurem x c5000) c100) (bvadd y c1) y))");
    assert_eq!(answer(&["x", "y"], from_zero, &rare, "(distinct y c3)"), "unsat");
    // And this fails only if, after an overflow, the input has one value.
    let guessed = format!("{counts} (or (bvslt x c0) (= y! c0))");
    assert_eq!(answer(&["x", "y"], from_zero, &guessed, "(distinct (bvmul c3 y) c100)"), "unsat");
}
