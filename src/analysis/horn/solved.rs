//! Turns clauses into rules, by solving their equations for the variables that are not parameters.

use super::clauses::Clauses;
use super::formula::{Substitution, cases, conjuncts, signed};
use super::system::{Link, Rule, System};
use crate::base::budget::{Budget, Stop};
use crate::rewrite::undo_operator;
use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

/// Past this many rules for one clause, its disjunctions stay in the guard.
const MAX_CASES: usize = 64;

impl System {
    pub fn of(terms: &mut Terms, clauses: &Clauses, budget: &Budget) -> Result<System, Stop> {
        let mut rules = Vec::new();
        for index in 0..clauses.clauses.len() {
            let rule = Rule::of(terms, clauses, index, budget)?;
            rules.extend(solve_inputs(terms, rule, budget)?);
        }
        Ok(System::new(clauses.predicates.iter().map(|predicate| predicate.params.clone()).collect(), rules))
    }
}

impl Rule {
    /// A variable that is an argument of the body becomes that parameter. The others are inputs.
    fn of(terms: &mut Terms, clauses: &Clauses, index: usize, budget: &Budget) -> Result<Rule, Stop> {
        let clause = &clauses.clauses[index];
        let from = clause.body.as_ref().map(|body| body.predicate);
        let (mut inputs, mut guard) = (clause.vars.clone(), clause.constraints.clone());
        let (mut vars, mut params) = (Vec::new(), Vec::new());
        for (&arg, &param) in
            clause.body.iter().flat_map(|it| it.args.iter().zip(&clauses.predicates[it.predicate].params))
        {
            match inputs.iter().position(|&var| var == arg && terms.fits(param, terms.sort(var))) {
                Some(position) => {
                    vars.push(inputs.remove(position));
                    params.push(param);
                }
                None => guard.push(terms.eq(param, arg)),
            }
        }
        let (to, args) = clause.head.clone().map_or((None, Vec::new()), |head| (Some(head.predicate), head.args));
        let links = vec![Link { clause: index, values: clause.vars.clone() }];
        Rule { from, to, inputs, guard, args, links }.substituted(terms, &mut Substitution::new(&vars, &params), budget)
    }
}

/// Rules that together do what this one does, with fewer inputs. A disjunction that defines inputs is split.
pub(super) fn solve_inputs(terms: &mut Terms, rule: Rule, budget: &Budget) -> Result<Vec<Rule>, Stop> {
    let (mut pending, mut finished) = (vec![rule], Vec::new());
    while let Some(mut rule) = pending.pop() {
        budget.spend(50 * (1 + rule.guard.len() * rule.inputs.len().min(4)) as u64)?;
        if rule.is_dead() {
            continue;
        }
        if let Some(solved) = without_solved_inputs(terms, &rule, budget)? {
            pending.push(solved);
            continue;
        }
        let room = MAX_CASES.saturating_sub(pending.len() + finished.len());
        let choice = rule.guard.iter().enumerate().find_map(|(index, &conjunct)| {
            let cases = cases(terms, conjunct).filter(|cases| cases.len() <= room)?;
            equates_input(terms, conjunct, &rule.inputs).then_some((index, cases))
        });
        let Some((index, cases)) = choice else {
            finished.push(without_unused_inputs(terms, rule, budget)?);
            continue;
        };
        for case in cases.into_iter().rev() {
            rule.guard[index] = case;
            pending.push(Rule { guard: conjuncts(terms, &rule.guard), ..rule.clone() });
        }
    }
    Ok(finished)
}

/// The rule with its solutions in place of the inputs that the guard defines, if it defines any.
fn without_solved_inputs(terms: &mut Terms, rule: &Rule, budget: &Budget) -> Result<Option<Rule>, Stop> {
    let (mut solutions, mut equations) = (HashMap::default(), HashMap::default());
    for &conjunct in &rule.guard {
        if let Some((var, value)) = solution(terms, conjunct, &rule.inputs)
            && !solutions.contains_key(&var)
        {
            solutions.insert(var, value);
            equations.insert(var, conjunct);
        }
    }
    if solutions.is_empty() {
        return Ok(None);
    }
    // Only the walk shows which variables a cycle leaves. The equation of each other one says nothing more.
    let mut substitution = Substitution::solving(solutions);
    substitution.apply_all(terms, &rule.guard, budget)?;
    let steps = substitution.definitions.steps().iter();
    let (defined, used): (HashSet<Term>, HashSet<Term>) = steps.map(|&(var, _)| (var, equations[&var])).unzip();
    debug_assert!(!defined.is_empty(), "no solution has its own variable, so the first one entered is replaced");
    let mut rule = rule.clone();
    rule.guard.retain(|conjunct| !used.contains(conjunct));
    rule.inputs.retain(|input| !defined.contains(input));
    rule.substituted(terms, &mut substitution, budget).map(Some)
}

fn equates_input(terms: &Terms, formula: Term, inputs: &[Term]) -> bool {
    terms.post_order(&[formula]).into_iter().any(|term| {
        (terms.op(term) == Op::Eq && terms.args(term).iter().any(|arg| inputs.contains(arg)))
            || (terms.sort(term) == Sort::Bool && inputs.contains(&term))
    })
}

fn without_unused_inputs(terms: &mut Terms, mut rule: Rule, budget: &Budget) -> Result<Rule, Stop> {
    let used: HashSet<Term> = terms.vars(&rule.roots()).into_iter().collect();
    let (mut unused, mut zeros) = (Vec::new(), Vec::new());
    rule.inputs.retain(|&input| {
        let zero = terms.literal(&terms.default_value(terms.sort(input))).filter(|_| !used.contains(&input));
        unused.extend(zero.map(|_| input));
        zeros.extend(zero);
        zero.is_none()
    });
    if unused.is_empty() { Ok(rule) } else { rule.substituted(terms, &mut Substitution::new(&unused, &zeros), budget) }
}

/// One of the variables, and a term without it, such that the formula says just that they are equal.
fn solution(terms: &mut Terms, formula: Term, vars: &[Term]) -> Option<(Term, Term)> {
    let (atom, holds) = signed(terms, formula);
    if vars.contains(&atom) {
        return Some((atom, Term::from_bool(holds)));
    }
    let [left, mut right] = terms.matches(atom, Op::Eq).filter(|_| !vars.is_empty())?;
    if !holds {
        right = (terms.sort(left) == Sort::Bool).then(|| terms.not(right))?;
    }
    let order = terms.post_order(&[left, right]);
    // A variable that stands alone gives the simplest solution.
    let candidates = [left, right].into_iter().chain(order.iter().copied()).filter(|term| vars.contains(term));
    for var in candidates {
        let mut above: HashSet<Term> = [var].into_iter().collect();
        for &term in &order {
            if terms.args(term).iter().any(|arg| above.contains(arg)) {
                above.insert(term);
            }
        }
        let value = match (above.contains(&left), above.contains(&right)) {
            (true, false) => isolate(terms, left, right, &above),
            (false, true) => isolate(terms, right, left, &above),
            _ => None,
        };
        if let Some(value) = value.filter(|&value| terms.fits(value, terms.sort(var))) {
            return Some((var, value));
        }
    }
    None
}

/// Solves `side = value` for the one variable among the terms `above`, by undoing each operator on the way to it.
fn isolate(terms: &mut Terms, mut side: Term, mut value: Term, above: &HashSet<Term>) -> Option<Term> {
    while terms.op(side) != Op::Var {
        let (inner, rest): (Vec<Term>, Vec<Term>) = terms.args(side).iter().partition(|&arg| above.contains(arg));
        let [inner] = inner[..] else { return None };
        value = undo_operator(terms, terms.op(side), &rest, value)?;
        side = inner;
    }
    Some(value)
}
