//! Linear Horn clauses as a transition system: a predicate is a place in a program, and a rule is a guarded jump.

use std::collections::BTreeSet;

use super::formula::{Substitution, atoms, branch_condition, conjuncts, distinct, mentions_only, with_sign};
use crate::HashSet;
use crate::base::budget::{Budget, Stop};
use crate::term::{Term, Terms};

/// A rule with more branches than this keeps its remaining `ite`s.
const MAX_PATHS_PER_RULE: usize = 32;

/// For each predicate, formulas over its parameters, read as their conjunction.
pub type Lemmas = Vec<Vec<Term>>;

/// Its terms are over the parameters of `from` and its own `inputs`. Rules may share inputs.
#[derive(Clone)]
pub struct Rule {
    /// `None` for a rule that starts a run.
    pub from: Option<usize>,
    /// `None` for a rule that must never fire.
    pub to: Option<usize>,
    /// The variables that are chosen freely at each step.
    pub inputs: Vec<Term>,
    /// Conjuncts.
    pub guard: Vec<Term>,
    /// The next value of each parameter of `to`.
    pub args: Vec<Term>,
    /// The clauses that it stands for, in the order in which they fire.
    pub(super) links: Vec<Link>,
}

#[derive(Clone)]
pub(super) struct Link {
    pub clause: usize,
    /// For each variable of the clause.
    pub values: Vec<Term>,
}

impl Rule {
    pub fn substituted(&self, terms: &mut Terms, map: &mut Substitution, budget: &Budget) -> Result<Rule, Stop> {
        let mut rule = self.clone();
        let guard = map.apply_all(terms, &self.guard, budget)?;
        (rule.guard, rule.args) = (conjuncts(terms, &guard), map.apply_all(terms, &self.args, budget)?);
        for link in &mut rule.links {
            link.values = map.apply_all(terms, &link.values, budget)?;
        }
        Ok(rule)
    }

    /// Whether the guard is false by its syntax.
    pub fn is_dead(&self) -> bool {
        self.guard == [Term::FALSE]
    }

    /// The guard, and then the arguments.
    pub fn roots(&self) -> Vec<Term> {
        [&self.guard[..], &self.args].concat()
    }

    /// The guard and the lemmas of the source.
    pub fn premises(&self, lemmas: &Lemmas) -> Vec<Term> {
        [self.from.map_or(&[][..], |from| &lemmas[from]), &self.guard].concat()
    }
}

pub struct System {
    /// For each predicate. One that was eliminated keeps its index, and has no rules.
    pub params: Vec<Vec<Term>>,
    /// They change only through `add` and `replace_rules`, which keep the index true.
    pub rules: Vec<Rule>,
    /// By predicate, and last for no predicate: the rules from there, and the rules to there.
    index: [Vec<Vec<usize>>; 2],
}

impl System {
    pub fn new(params: Vec<Vec<Term>>, rules: Vec<Rule>) -> System {
        let index = [(); 2].map(|()| vec![Vec::new(); params.len() + 1]);
        let mut system = System { params, rules: Vec::new(), index };
        rules.into_iter().for_each(|rule| system.add(rule));
        system
    }

    pub fn add(&mut self, rule: Rule) {
        debug_assert_eq!(rule.args.len(), self.params_of(rule.to).len());
        for (index, place) in self.index.iter_mut().zip([rule.from, rule.to]) {
            index[place.unwrap_or(self.params.len())].push(self.rules.len());
        }
        self.rules.push(rule);
    }

    pub fn replace_rules(&mut self, change: impl FnOnce(Vec<Rule>) -> Vec<Rule>) {
        *self = System::new(std::mem::take(&mut self.params), change(std::mem::take(&mut self.rules)));
    }

    /// The rules from a predicate, or those that start a run, each with its index.
    pub fn leaving(&self, place: Option<usize>) -> impl DoubleEndedIterator<Item = (usize, &Rule)> {
        self.index[0][place.unwrap_or(self.params.len())].iter().map(|&number| (number, &self.rules[number]))
    }

    /// The rules to a predicate, or those that must not fire, each with its index.
    pub fn entering(&self, place: Option<usize>) -> impl DoubleEndedIterator<Item = (usize, &Rule)> {
        self.index[1][place.unwrap_or(self.params.len())].iter().map(|&number| (number, &self.rules[number]))
    }

    /// Whether some rule leads to the predicate.
    pub fn is_used(&self, predicate: usize) -> bool {
        self.entering(Some(predicate)).next().is_some()
    }

    pub fn no_lemmas(&self) -> Lemmas {
        vec![Vec::new(); self.params.len()]
    }

    /// The predicates that some rule leads to.
    pub fn predicates(&self) -> Vec<usize> {
        distinct(self.rules.iter().filter_map(|rule| rule.to).collect())
    }

    pub fn params_of(&self, place: Option<usize>) -> &[Term] {
        place.map_or(&[], |predicate| &self.params[predicate])
    }

    /// Turns a term over the parameters of the rule's target into its value after the rule.
    pub fn after(&self, rule: &Rule) -> Substitution {
        Substitution::new(self.params_of(rule.to), &rule.args)
    }

    /// The same system with a rule for each branch of an `ite`, so that most updates are polynomials.
    pub fn paths(&self, terms: &mut Terms, budget: &Budget) -> Result<System, Stop> {
        let mut rules = Vec::new();
        for rule in &self.rules {
            let (mut pending, limit) = (vec![rule.clone()], rules.len() + MAX_PATHS_PER_RULE);
            while let Some(rule) = pending.pop() {
                let has_room = rules.len() + pending.len() + 2 <= limit;
                let Some(condition) = branch_condition(terms, &rule.args).filter(|_| has_room) else {
                    rules.push(rule);
                    continue;
                };
                for holds in [false, true] {
                    let mut decided = Substitution::new(&[condition], &[Term::from_bool(holds)]);
                    let mut path = rule.substituted(terms, &mut decided, budget)?;
                    path.guard.push(with_sign(terms, condition, holds));
                    path.guard = conjuncts(terms, &path.guard);
                    pending.extend(Some(path).filter(|path| !path.is_dead()));
                }
            }
        }
        Ok(System::new(self.params.clone(), rules))
    }

    /// Every term in the guards and arguments.
    pub fn subterms(&self, terms: &Terms) -> Vec<Term> {
        terms.post_order(&self.rules.iter().flat_map(Rule::roots).collect::<Vec<_>>())
    }

    /// By predicate, the positions of the parameters on which some guard depends, at once or later.
    pub fn live(&self, terms: &Terms, budget: &Budget) -> Result<Vec<Vec<usize>>, Stop> {
        let (mut needed, mut pending) = (HashSet::<Term>::default(), BTreeSet::from_iter(0..self.rules.len()));
        while let Some(rule) = pending.pop_last().map(|number| &self.rules[number]) {
            let passed = rule.args.iter().zip(self.params_of(rule.to)).filter(|(_, param)| needed.contains(*param));
            let roots: Vec<Term> = passed.map(|(&arg, _)| arg).chain(rule.guard.iter().copied()).collect();
            budget.spend(10 + 20 * roots.len() as u64)?;
            let (vars, before) = (terms.vars(&roots), needed.len());
            // What starts from the same choice may be all that remembers it.
            let started = rule.args.iter().zip(self.params_of(rule.to)).filter(|_| rule.from.is_none());
            let related = started.filter(|&(&arg, _)| terms.vars(&[arg]).iter().any(|var| vars.contains(var)));
            needed.extend(related.map(|(_, &param)| param));
            needed.extend(vars);
            // The new parameters are those of the source, or for a start those of the target.
            if needed.len() > before {
                pending.extend(self.entering(rule.from.or(rule.to)).map(|(number, _)| number));
            }
        }
        let positions = |params: &Vec<Term>| (0..params.len()).filter(|&at| needed.contains(&params[at])).collect();
        Ok(self.params.iter().map(positions).collect())
    }

    /// The atoms over the predicate's parameters that the rules which leave it test.
    pub fn tests(&self, terms: &Terms, predicate: usize) -> Vec<Term> {
        let roots: Vec<Term> = self.leaving(Some(predicate)).flat_map(|(_, rule)| rule.roots()).collect();
        let mut found = atoms(terms, &roots);
        found.retain(|&atom| mentions_only(terms, atom, &self.params[predicate]));
        found
    }
}
