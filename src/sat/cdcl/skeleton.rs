//! The Boolean structure of a formula, as clauses and as gates.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::polarity::{Need, Polarity};
use crate::proof::Rule;
use crate::sat::{Lit, Search};
use crate::term::{Model, Op, Sort, Term, TermMap, Terms, Value};

/// What a SAT variable stands for.
#[derive(Clone, Default)]
enum Gate {
    #[default]
    Free,
    Atom,
    And(Box<[Lit]>),
    /// An equivalence is the case with the else-branch the negation of the then-branch.
    Ite([Lit; 3]),
}

#[derive(Default)]
pub(super) struct Skeleton {
    lits: TermMap<Lit>,
    gates: Vec<Gate>,
    watched: Vec<bool>,
    roots: Vec<Box<[Lit]>>,
    boolean_vars: Vec<(Term, Lit)>,
    pub unregistered: VecDeque<(Term, Lit)>,
    pub gave_up: Option<&'static str>,
    pub conflicts: u64,
    pub lemma_counts: [u64; Rule::ALL.len()],
    /// Whether the theory hears only of the values that `polarity` wants.
    pub follows_polarity: bool,
    pub polarity: Polarity,
}

fn is_connective(terms: &Terms, term: Term) -> bool {
    match terms.op(term) {
        Op::Not | Op::And | Op::Or | Op::Ite => true,
        Op::Eq => terms.sort(terms.arg(term, 0)) == Sort::Bool,
        _ => false,
    }
}

impl Skeleton {
    pub fn watch(&mut self, lit: Lit) {
        self.watched.resize(self.watched.len().max(lit.var() + 1), false);
        self.watched[lit.var()] = true;
    }

    /// Whether the theory is told when the literal becomes true.
    #[inline]
    pub fn is_heard(&self, lit: Lit) -> bool {
        self.watched.get(lit.var()) == Some(&true) && (!self.follows_polarity || self.polarity.need(lit) != Need::Never)
    }

    /// Notes that a lasting clause may rest on any of the literals.
    pub fn want(&mut self, search: &Search, lits: &[Lit]) {
        self.spread(search, lits, Need::Always);
    }

    /// Replaces the assumptions in force.
    pub fn assume(&mut self, search: &Search, assumptions: &[Lit]) {
        let kept = self.polarity.retain(assumptions);
        for &assumption in &assumptions[kept..] {
            self.polarity.open(assumption);
            self.spread(search, &[assumption], Need::Assumed);
        }
    }

    /// Passes the need for a literal down to the inputs of its gate.
    fn spread(&mut self, search: &Search, lits: &[Lit], need: Need) {
        let mut pending: SmallVec<[Lit; 8]> = if self.follows_polarity { lits.into() } else { return };
        while let Some(lit) = pending.pop() {
            let before = self.polarity.need(lit);
            if before >= need {
                continue;
            }
            self.polarity.raise(lit, need);
            if before == Need::Never && search.value(lit) == Some(true) {
                self.polarity.late.push(lit);
            }
            let alike = |input: Lit| input.signed(lit.is_positive());
            match self.gates.get(lit.var()) {
                Some(Gate::And(inputs)) => pending.extend(inputs.iter().copied().map(alike)),
                Some(&Gate::Ite([condition, then, otherwise])) => {
                    pending.extend([condition, !condition, alike(then), alike(otherwise)]);
                }
                Some(Gate::Free | Gate::Atom) | None => {}
            }
        }
    }

    /// Conjunctions and disjunctions at the top become clauses, with no variable of their own.
    pub fn assert(&mut self, terms: &Terms, search: &mut Search, assertions: &[Term]) {
        let mut seen = crate::HashSet::default();
        let mut stack: Vec<(Term, bool)> = assertions.iter().rev().map(|&term| (term, true)).collect();
        while let Some((term, positive)) = stack.pop() {
            if !seen.insert((term, positive)) {
                continue;
            }
            let disjuncts = match (terms.op(term), positive) {
                (Op::Not, _) => {
                    stack.push((terms.arg(term, 0), !positive));
                    continue;
                }
                (Op::And, true) | (Op::Or, false) => {
                    stack.extend(terms.args(term).iter().rev().map(|&arg| (arg, positive)));
                    continue;
                }
                (Op::And | Op::Or, _) => terms.args(term),
                _ => &[term],
            };
            let clause: Box<[Lit]> =
                disjuncts.iter().map(|&arg| self.encode(terms, search, arg).signed(positive)).collect();
            search.add_clause(clause.iter().copied(), false);
            self.want(search, &clause);
            self.roots.push(clause);
        }
    }

    pub fn encode(&mut self, terms: &Terms, search: &mut Search, formula: Term) -> Lit {
        let mut stack = vec![formula];
        while let Some(&term) = stack.last() {
            if self.lits.contains(term) {
                stack.pop();
                continue;
            }
            let height = stack.len();
            if is_connective(terms, term) {
                stack.extend(terms.args(term).iter().rev().filter(|&&arg| !self.lits.contains(arg)));
            }
            if stack.len() == height {
                let lit = self.define(terms, search, term);
                self.lits.insert(term, lit);
            }
        }
        self.lits[formula]
    }

    fn define(&mut self, terms: &Terms, search: &mut Search, term: Term) -> Lit {
        if !is_connective(terms, term) {
            let lit = search.new_var();
            match term.as_bool() {
                Some(value) => search.add_clause([lit.signed(value)], false),
                None if terms.op(term) == Op::Var => self.boolean_vars.push((term, lit)),
                None => {
                    self.set_gate(lit, Gate::Atom);
                    self.watch(lit);
                    self.unregistered.push_back((term, lit));
                }
            }
            return lit;
        }
        let args: Box<[Lit]> = terms.args(term).iter().map(|&arg| self.lits[arg]).collect();
        match terms.op(term) {
            Op::Not => !args[0],
            Op::And => self.and(search, args),
            Op::Or => !self.and(search, args.iter().map(|&lit| !lit).collect()),
            Op::Eq => self.ite(search, [args[0], args[1], !args[1]]),
            _ => self.ite(search, [args[0], args[1], args[2]]),
        }
    }

    fn set_gate(&mut self, output: Lit, gate: Gate) {
        self.gates.resize(self.gates.len().max(output.var() + 1), Gate::Free);
        self.gates[output.var()] = gate;
    }

    fn and(&mut self, search: &mut Search, inputs: Box<[Lit]>) -> Lit {
        let output = search.new_var();
        inputs.iter().for_each(|&input| search.add_clause([!output, input], false));
        search.add_clause(inputs.iter().map(|&input| !input).chain([output]), false);
        self.set_gate(output, Gate::And(inputs));
        output
    }

    fn ite(&mut self, search: &mut Search, inputs @ [condition, then, otherwise]: [Lit; 3]) -> Lit {
        let output = search.new_var();
        for (guard, branch) in [(!condition, then), (condition, otherwise)] {
            search.add_clause([guard, !branch, output], false);
            search.add_clause([guard, branch, !output], false);
        }
        self.set_gate(output, Gate::Ite(inputs));
        output
    }

    /// Walks down from the roots under a complete assignment, following one true literal of each disjunction.
    pub fn justify(&self, search: &Search, extra: &[Lit]) -> Vec<Lit> {
        let is_true = |lit: Lit| search.value(lit) == Some(true);
        let gate = |lit: Lit| self.gates.get(lit.var()).unwrap_or(&Gate::Free);
        let mut visited = vec![false; self.gates.len()];
        // The cheapest witness is one that is already justified, or that needs no atom.
        let witness = |visited: &[bool], lits: &[Lit], value: bool| {
            let candidates = lits.iter().copied().filter(|&lit| is_true(lit) == value);
            candidates.min_by_key(|&lit| !matches!(gate(lit), Gate::Free) && !visited[lit.var()])
        };
        let mut atoms = Vec::new();
        let mut stack: Vec<Lit> = self.roots.iter().filter(|root| root.len() == 1).map(|root| root[0]).collect();
        stack.extend(extra);
        stack.reverse();
        let mut roots = self.roots.iter().filter(|root| root.len() > 1);
        while let Some(lit) = stack.pop().or_else(|| roots.find_map(|root| witness(&visited, root, true))) {
            if matches!(gate(lit), Gate::Free) || std::mem::replace(&mut visited[lit.var()], true) {
                continue;
            }
            let lit = lit.signed(is_true(lit));
            match gate(lit) {
                Gate::Free | Gate::Atom => atoms.push(lit),
                Gate::And(inputs) if lit.is_positive() => stack.extend(inputs),
                Gate::And(inputs) => stack.extend(witness(&visited, inputs, false)),
                &Gate::Ite([condition, then, otherwise]) => {
                    stack.extend([condition, if is_true(condition) { then } else { otherwise }]);
                }
            }
        }
        atoms
    }

    pub fn boolean_model(&self, search: &Search) -> Model {
        let mut model = Model::default();
        model.reserve(self.boolean_vars.len());
        for &(var, lit) in &self.boolean_vars {
            model.set(var, Value::Bool(search.value(lit) == Some(true)));
        }
        model
    }
}
