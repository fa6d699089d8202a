//! Virtual substitution of whole blocks of quantifiers, as far as the degrees allow.

use std::collections::BTreeSet;

use super::cylinder::{Binder, Prenex};
use super::formula::{Formula, Formulas};
use super::simplify::simplify;
use super::substitution::Method;
use crate::base::budget::{Budget, Stop};
use crate::num::Signs;
use crate::poly::Var;
use crate::{HashMap, HashSet};

/// Independent parts within independent parts are split up to this depth.
const MAX_SPLIT_DEPTH: usize = 30;

/// To choose a method for a variable takes a pass over the formula, so only this many are compared in each step.
const MAX_CANDIDATES: usize = 24;

/// The highest [`Method::rank`] that makes no cases, and so never makes a decomposition harder.
pub const HARMLESS: u32 = 1;

/// An equivalent problem, from which the methods up to a rank have eliminated what they can, innermost first.
pub fn substitute(store: &mut Formulas, problem: &Prenex, rank: u32, budget: &Budget) -> Result<Prenex, Stop> {
    let mut problem = problem.clone();
    loop {
        problem = tidy(store, problem);
        let Some((binder, mut vars)) = problem.blocks.last().cloned() else { return Ok(problem) };
        vars.sort_unstable();
        let body = store.when(problem.matrix, binder == Binder::Exists, budget)?;
        let result = Block { store, vars: &vars, rank, budget }.exists(body, 0)?;
        problem.matrix = store.when(result, binder == Binder::Exists, budget)?;
        if store.vars(result).iter().any(|var| vars.contains(var)) {
            return Ok(tidy(store, problem));
        }
    }
}

/// Drops the variables that do not occur, and joins the blocks that then meet.
pub fn tidy(store: &Formulas, problem: Prenex) -> Prenex {
    let (occurring, mut blocks) = (store.vars(problem.matrix), Vec::<(Binder, Vec<Var>)>::new());
    for (binder, mut vars) in problem.blocks {
        vars.retain(|var| occurring.contains(var));
        match blocks.last_mut() {
            Some(last) if last.0 == binder => last.1.extend(vars),
            _ if vars.is_empty() => {}
            _ => blocks.push((binder, vars)),
        }
    }
    Prenex { blocks, matrix: problem.matrix }
}

/// The conjuncts in groups that share none of these sorted variables. Those with none of them come first, as one group.
pub fn independent_parts(store: &mut Formulas, formula: Formula, vars: &[Var]) -> Vec<Formula> {
    let (mut outside, mut groups) = (Vec::new(), Vec::<(BTreeSet<Var>, Vec<Formula>)>::new());
    for part in store.parts(formula, true) {
        let mut own = store.vars(part);
        own.retain(|var| vars.binary_search(var).is_ok());
        if own.is_empty() {
            outside.push(part);
            continue;
        }
        let mut members = vec![part];
        for (shared, others) in groups.extract_if(.., |group| !group.0.is_disjoint(&own)).collect::<Vec<_>>() {
            own.extend(shared);
            members.extend(others);
        }
        groups.push((own, members));
    }
    std::iter::once(outside).chain(groups.into_iter().map(|group| group.1)).map(|parts| store.and(parts)).collect()
}

struct Block<'a> {
    store: &'a mut Formulas,
    /// Sorted.
    vars: &'a [Var],
    rank: u32,
    budget: &'a Budget,
}

impl Block<'_> {
    /// A formula with the same existential closure, in which only the variables that are too hard remain.
    fn exists(&mut self, body: Formula, depth: usize) -> Result<Formula, Stop> {
        let (mut pending, mut seen, mut results) = (vec![body], HashSet::default(), Vec::new());
        while let Some(case) = pending.pop() {
            let case = simplify(self.store, case, self.budget)?;
            if case == Formula::TRUE {
                return Ok(case);
            }
            let disjuncts = self.store.parts(case, false);
            if !seen.insert(case) {
                continue;
            } else if disjuncts.len() != 1 {
                pending.extend(disjuncts);
                continue;
            }
            let size = self.store.subformulas(case).len() as u64;
            let mut vars = self.store.vars(case);
            vars.retain(|var| self.vars.binary_search(var).is_ok());
            let vars = self.rarest(case, vars);
            self.budget.spend((20 * size + self.store.weight(case).min(50 * size)) * (2 + vars.len() as u64))?;
            // The quantifier distributes over conjuncts that share no variable, so their cases do not multiply.
            let groups = independent_parts(self.store, case, self.vars);
            if groups.len() > 2 && depth < MAX_SPLIT_DEPTH {
                let parts =
                    groups.into_iter().map(|group| self.exists(group, depth + 1)).collect::<Result<Vec<_>, _>>()?;
                results.push(self.store.and(parts));
                continue;
            }
            let methods = vars.into_iter().filter_map(|var| Some((Method::choose(self.store, case, var)?, var)));
            let best = methods.min_by_key(|&((method, cases), _)| (method.rank(), cases));
            let best = best.filter(|((method, _), _)| method.rank() <= self.rank);
            match (best, self.splitting_clause(case, best.map(|((method, _), _)| method))) {
                (_, Some(clause)) => {
                    let others: Vec<_> = self.store.parts(case, true).into_iter().filter(|&it| it != clause).collect();
                    for branch in self.store.parts(clause, false) {
                        pending.push(self.store.and(others.iter().copied().chain([branch])));
                    }
                }
                (Some(((method, _), var)), None) => pending.extend(method.cases(self.store, case, var, self.budget)?),
                (None, None) => results.push(case),
            }
        }
        let result = self.store.or(results);
        simplify(self.store, result, self.budget)
    }

    /// The variables to choose among: of many, those in the fewest atoms.
    fn rarest(&self, case: Formula, vars: BTreeSet<Var>) -> Vec<Var> {
        let mut vars: Vec<Var> = vars.into_iter().collect();
        if vars.len() > MAX_CANDIDATES {
            let mut counts: HashMap<Var, usize> = HashMap::default();
            let occurrences = self.store.atoms(case).into_iter().flat_map(|atom| self.store.poly_vars(atom.0));
            occurrences.for_each(|var| *counts.entry(var).or_default() += 1);
            vars.sort_by_key(|var| counts[var]);
            vars.truncate(MAX_CANDIDATES);
        }
        vars
    }

    /// A conjunct that is worth a case split, since each of its branches has an equation to solve.
    fn splitting_clause(&self, case: Formula, best: Option<Method>) -> Option<Formula> {
        if self.rank <= HARMLESS || best.is_some_and(|method| !matches!(method, Method::TestPoints(_))) {
            return None;
        }
        let is_equation = |part: Formula| {
            let equation = self.store.as_atom(part).filter(|atom| atom.1 == Signs::EQ);
            equation.is_some_and(|atom| self.store.poly_vars(atom.0).any(|var| self.vars.contains(&var)))
        };
        let is_free = |part: Formula| self.store.vars(part).iter().all(|var| !self.vars.contains(var));
        self.store.parts(case, true).into_iter().find(|&part| {
            let branches = self.store.parts(part, false);
            let solves = |&branch: &Formula| self.store.parts(branch, true).into_iter().any(is_equation);
            branches.len() > 1 && branches.iter().any(solves) && branches.iter().all(|it| solves(it) || is_free(*it))
        })
    }
}
