//! The simplex as a theory. Each monomial is a variable of its own, so on nonlinear atoms this is a relaxation.
//!
//! An atom's bound is asserted only for the truth values that some clause can gain by, so an atom that the search
//! sets idly costs nothing. For the same reason no clauses tie the atoms of a variable together: asserted bounds
//! propagate to them instead.

use super::{Delta, Side, Simplex, Var};
use crate::HashMap;
use crate::base::budget::Stop;
use crate::num::{Int, Rational};
use crate::poly::Monomial;
use crate::proof::Rule;
use crate::rewrite::real::{Constraint, Relation, polarities};
use crate::sat::Lit;
use crate::sat::cdcl::{Context, Theory};
use crate::term::{Model, Term, TermMap, Terms};

/// `lit` means `var <= limit`, or `var = limit`.
struct Atom {
    lit: Lit,
    var: Var,
    limit: Delta,
    is_equation: bool,
    /// Whether bounds are asserted when `lit` is false, and when it is true.
    enforced: [bool; 2],
    /// Variables that are zero if `lit` is true.
    zeros: Vec<Var>,
}

impl Atom {
    /// The literal that follows from a bound on the variable alone.
    fn consequence(&self, side: Side, bound: &Delta) -> Option<Lit> {
        match side {
            Side::Upper if !self.is_equation => (*bound <= self.limit).then_some(self.lit),
            _ => side.excludes(bound, &self.limit).then_some(!self.lit),
        }
    }
}

/// Linear arithmetic over atoms in normal form.
pub struct Linear {
    pub simplex: Simplex<Lit>,
    wanted: TermMap<[bool; 2]>,
    columns: HashMap<Monomial, Var>,
    sums: HashMap<Vec<(Var, Int)>, Var>,
    /// By SAT variable.
    atoms: Vec<Option<Atom>>,
    /// By simplex variable, the literals of its atoms.
    watchers: Vec<Vec<Lit>>,
    upper_bounds: HashMap<(Var, Delta), Lit>,
    /// The true literals of atoms.
    assigned: Vec<Lit>,
    /// For each of those that the simplex has seen, its checkpoint from before.
    checkpoints: Vec<usize>,
    level_starts: Vec<usize>,
}

impl Linear {
    pub fn new(terms: &Terms, assertions: &[Term]) -> Linear {
        Linear {
            simplex: Simplex::default(),
            wanted: polarities(terms, assertions),
            columns: HashMap::default(),
            sums: HashMap::default(),
            atoms: Vec::new(),
            watchers: Vec::new(),
            upper_bounds: HashMap::default(),
            assigned: Vec::new(),
            checkpoints: Vec::new(),
            level_starts: Vec::new(),
        }
    }

    /// The variable that stands for a monomial.
    pub fn column(&mut self, monomial: &Monomial) -> Var {
        if let Some(&var) = self.columns.get(monomial) {
            return var;
        }
        *self.columns.entry(monomial.clone()).or_insert(self.simplex.new_var())
    }

    /// The value of each monomial, after a successful `check`.
    pub fn column_values(&self) -> impl Iterator<Item = (&Monomial, Rational)> {
        let delta = self.simplex.safe_delta();
        self.columns.iter().map(move |(monomial, &var)| (monomial, self.simplex.value(var).at(&delta)))
    }

    /// A constraint that is not constant, as a variable, the side on which it is bounded, and the limit.
    fn as_bound(&mut self, constraint: &Constraint) -> (Var, Side, Rational) {
        let (factor, sum, limit) = constraint.split();
        let summands: Vec<_> = sum.terms().iter().map(|(monomial, by)| (self.column(monomial), by.clone())).collect();
        let var = match summands[..] {
            [(var, _)] => var,
            _ => *self.sums.entry(summands).or_insert_with_key(|summands| self.simplex.new_sum(summands)),
        };
        (var, Side::Upper.times(&factor), limit)
    }

    /// The literal of an inequality that is not constant, for use in a clause.
    pub fn literal(&mut self, inequality: &Constraint, context: &mut Context) -> Lit {
        let (var, side, limit) = self.as_bound(inequality);
        self.bound_literal(var, side, limit, inequality.relation == Relation::Lt, context)
    }

    fn bound_literal(&mut self, var: Var, side: Side, limit: Rational, strict: bool, context: &mut Context) -> Lit {
        let is_upper = side == Side::Upper;
        let key = (var, Delta::bound(Side::Upper, limit, strict == is_upper));
        let upper = self.upper_bounds.get(&key).copied().unwrap_or_else(|| {
            let upper = context.new_lit().signed(is_upper);
            self.add_atom(upper, var, key.1, false);
            // The search should assert this bound only when a clause leaves it no choice.
            context.prefer(upper.signed(!is_upper));
            upper
        });
        self.enforce(upper.signed(is_upper), context);
        upper.signed(is_upper)
    }

    /// Makes the true literal of an equation assert further ones, which have no constant terms.
    pub fn attach(&mut self, lit: Lit, equations: &[Constraint], context: &Context) {
        let zeros: Vec<Var> = equations.iter().map(|equation| self.as_bound(equation).0).collect();
        if let Some(atom) = self.atoms[lit.var()].as_mut().filter(|_| !zeros.is_empty()) {
            atom.zeros.extend(zeros);
            self.reassert(lit, context);
        }
    }

    fn add_atom(&mut self, lit: Lit, var: Var, limit: Delta, is_equation: bool) {
        if !is_equation {
            self.upper_bounds.insert((var, limit.clone()), lit);
        }
        self.watchers.resize(self.watchers.len().max(var.index() + 1), Vec::new());
        self.watchers[var.index()].push(lit);
        self.atoms.resize_with(self.atoms.len().max(lit.var() + 1), || None);
        self.atoms[lit.var()] = Some(Atom { lit, var, limit, is_equation, enforced: [false; 2], zeros: Vec::new() });
    }

    fn enforce(&mut self, lit: Lit, context: &Context) {
        if let Some(atom) = &mut self.atoms[lit.var()]
            && !std::mem::replace(&mut atom.enforced[usize::from(lit == atom.lit)], true)
        {
            self.reassert(lit, context);
        }
    }

    /// Lets the simplex see a literal again, now that it says more.
    fn reassert(&mut self, lit: Lit, context: &Context) {
        if context.value(lit) == Some(true)
            && let Some(position) = self.assigned[..self.checkpoints.len()].iter().rposition(|&seen| seen == lit)
        {
            self.rewind(position);
        }
    }

    /// Makes the simplex forget the assigned literals from this position on.
    fn rewind(&mut self, position: usize) {
        if let Some(&checkpoint) = self.checkpoints.get(position) {
            self.simplex.backtrack(checkpoint);
            self.checkpoints.truncate(position);
        }
    }

    fn assert_literal(&mut self, lit: Lit) -> bool {
        let Some(atom) = self.atoms[lit.var()].as_ref().filter(|atom| atom.enforced[usize::from(lit == atom.lit)])
        else {
            return true;
        };
        let mut assert = |var: Var, side: Side, limit: Delta| self.simplex.assert_bound(var, side, limit, lit);
        if atom.is_equation {
            let mut fix =
                |var: Var, at: &Delta| assert(var, Side::Lower, at.clone()) && assert(var, Side::Upper, at.clone());
            fix(atom.var, &atom.limit) && atom.zeros.iter().all(|&var| fix(var, &Delta::default()))
        } else if lit == atom.lit {
            assert(atom.var, Side::Upper, atom.limit.clone())
        } else {
            assert(
                atom.var,
                Side::Lower,
                Delta::bound(Side::Lower, atom.limit.real.clone(), atom.limit.infinitesimal.is_zero()),
            )
        }
    }

    /// Whether the assigned bounds can hold together. If not, the conflict has been reported.
    pub fn check(&mut self, context: &mut Context) -> Result<bool, Stop> {
        let mut consistent = true;
        while consistent && let Some(&lit) = self.assigned.get(self.checkpoints.len()) {
            self.checkpoints.push(self.simplex.checkpoint());
            consistent = self.assert_literal(lit);
        }
        if !consistent {
            self.rewind(self.checkpoints.len() - 1);
        } else if self.simplex.check(context.budget)? {
            return Ok(true);
        }
        let mut lits: Vec<Lit> = self.simplex.conflict().iter().map(|&(lit, _)| lit).collect();
        lits.sort_unstable();
        lits.dedup();
        context.conflict(Rule::Farkas, &lits);
        Ok(false)
    }

    /// The atoms of a variable that have no truth value yet.
    fn open_atoms<'a>(&'a self, var: Var, context: &'a Context) -> impl Iterator<Item = &'a Atom> {
        let watchers = self.watchers.get(var.index()).into_iter().flatten();
        watchers.filter(|&&lit| context.value(lit).is_none()).filter_map(|lit| self.atoms[lit.var()].as_ref())
    }

    fn propagate_bounds(&mut self, context: &mut Context) -> Result<(), Stop> {
        let mut work = 0;
        for (var, side) in self.simplex.new_bounds() {
            let Some((bound, reason)) = self.simplex.bound(var, side) else { continue };
            work += 3 + self.watchers.get(var.index()).map_or(0, Vec::len) as u64 / 2;
            let implied: Vec<Lit> =
                self.open_atoms(var, context).filter_map(|atom| atom.consequence(side, bound)).collect();
            implied.into_iter().for_each(|lit| context.imply(Rule::Farkas, lit, &[reason]));
        }
        let watchers = &self.watchers;
        let is_open = |var: Var| {
            watchers.get(var.index()).is_some_and(|lits| lits.iter().any(|&lit| context.value(lit).is_none()))
        };
        for bound in self.simplex.implied_bounds(is_open, context.budget)? {
            let implied: Vec<Lit> = self
                .open_atoms(bound.var, context)
                .filter_map(|atom| atom.consequence(bound.side, &bound.value))
                .collect();
            if !implied.is_empty() {
                let reasons: Vec<Lit> = self.simplex.explain(&bound).collect();
                implied.into_iter().for_each(|lit| context.imply(Rule::Farkas, lit, &reasons));
            }
        }
        context.budget.spend(work)
    }
}

impl Theory for Linear {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        let constraint = Constraint::read(context.terms, atom)?;
        context.budget.spend(100 + 30 * constraint.poly.terms().len() as u64)?;
        let (var, side, limit) = self.as_bound(&constraint);
        debug_assert_eq!(side, Side::Upper, "the normal form starts with a positive coefficient");
        let is_equation = constraint.relation == Relation::Eq;
        self.add_atom(lit, var, Delta::bound(side, limit.clone(), constraint.relation == Relation::Lt), is_equation);
        let [wanted_false, wanted_true] = self.wanted.get(atom).copied().unwrap_or([true; 2]);
        if wanted_true {
            self.enforce(lit, context);
        }
        if wanted_false && is_equation {
            let [above, below] =
                [Side::Lower, Side::Upper].map(|side| self.bound_literal(var, side, limit.clone(), true, context));
            context.lemma(Rule::Trichotomy, &[lit, above, below]);
        } else if wanted_false {
            self.enforce(!lit, context);
        }
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        if self.atoms.get(lit.var()).is_some_and(Option::is_some) {
            self.assigned.push(lit);
        }
    }

    fn push_level(&mut self) {
        self.level_starts.push(self.assigned.len());
    }

    fn backtrack(&mut self, level: usize) {
        let start = self.level_starts[level];
        self.rewind(start);
        self.assigned.truncate(start);
        self.level_starts.truncate(level);
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        if self.check(context)? { self.propagate_bounds(context) } else { Ok(()) }
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.check(context).map(drop)
    }

    fn values(&mut self, context: &Context, model: &mut Model) {
        let terms = &*context.terms;
        for (monomial, value) in self.column_values().filter(|(monomial, _)| monomial.total_degree() == 1) {
            model.set(terms.at(monomial.powers()[0].var as usize), value.into());
        }
    }
}
