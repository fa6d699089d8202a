//! The theory of one field: it keeps a `System` in step with the literals of the search.

use fastrand::Rng;

use super::encode::Encoding;
use super::search::{Search, Verdict};
use super::system::{Halt, Kind, Mark, Poly, System};
use crate::base::budget::Stop;
use crate::bv_groebner::reason::Reason;
use crate::poly::Var;
use crate::poly::prime::PrimeField;
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::{self, Context};
use crate::term::{Model, Sort, Term};
use crate::theory::Theory;
use crate::{HashMap, HashSet};

const NO_SOLUTION_FOUND: &str =
    "equations over a large field have many solutions in its extensions, and none was found in it";

/// What a literal says, and its negation too.
enum Meaning<F: PrimeField> {
    IsZero(Poly<F>),
    /// The bit of an `ite` is 1.
    IsSet(Var),
}

/// The state before a literal was added.
struct Checkpoint {
    mark: Mark,
    defined: usize,
}

pub(super) struct Solver<F: PrimeField> {
    sort: Sort,
    system: System<F>,
    encoding: Encoding<F>,
    /// By SAT variable, each with the literal that it is the meaning of.
    meanings: HashMap<usize, Vec<(Lit, Meaning<F>)>>,
    /// How many leaves of the encoding have been looked at for conditions.
    known_leaves: usize,
    assigned: Vec<Lit>,
    level_starts: Vec<usize>,
    /// For each of the assigned literals that the system has.
    checkpoints: Vec<Checkpoint>,
    /// The names whose definitions the system has. Only those that an assigned atom needs are added.
    defined: Vec<Var>,
    is_defined: HashSet<Var>,
    random: Rng,
    /// That of the last final check.
    solution: Vec<F::Element>,
}

impl<F: PrimeField> Solver<F> {
    pub fn new(sort: Sort, field: F, seed: u64) -> Solver<F> {
        let (encoding, meanings, assigned, level_starts, checkpoints, defined, is_defined, solution) =
            Default::default();
        let (system, random, known_leaves) = (System::new(field), Rng::with_seed(seed), 0);
        Solver {
            sort,
            system,
            encoding,
            meanings,
            known_leaves,
            assigned,
            level_starts,
            checkpoints,
            defined,
            is_defined,
            random,
            solution,
        }
    }

    fn add_meaning(&mut self, lit: Lit, meaning: Meaning<F>, context: &mut Context) -> Result<(), Stop> {
        let watched = match &meaning {
            Meaning::IsZero(poly) => poly.clone(),
            Meaning::IsSet(bit) => Poly::<F>::vanishing_at(&self.system.field, *bit, &self.system.field.one()),
        };
        self.meanings.entry(lit.var()).or_default().push((lit, meaning));
        context.replay(lit);
        // Watching only helps, so it is left out where it would not last, or would double the cost of a large atom.
        if watched.degree() < 2 && self.level_starts.is_empty() {
            self.system.watch(watched, lit, context.budget)?;
        }
        self.report_implied(context)
    }

    /// Ties the bits of new `ite`s to their conditions.
    fn link_conditions(&mut self, context: &mut Context) -> Result<(), Stop> {
        while let Some(&(leaf, var)) = self.encoding.leaves.get(self.known_leaves) {
            self.known_leaves += 1;
            if context.terms.sort(leaf) == Sort::Bool {
                self.add_meaning(context.literal(leaf), Meaning::IsSet(var), context)?;
            }
        }
        Ok(())
    }

    /// Makes the system forget the assigned literals from this position on.
    fn rewind(&mut self, position: usize) {
        if let Some(&Checkpoint { mark, defined }) = self.checkpoints.get(position) {
            self.system.undo(mark);
            for name in self.defined.drain(defined..) {
                self.is_defined.remove(&name);
            }
            self.checkpoints.truncate(position);
        }
    }

    /// Adds the literal at this position. Returns whether that brought an equation that is not linear.
    fn add_literal(&mut self, position: usize, context: &Context) -> Result<bool, Halt> {
        let Solver { system, encoding, defined, is_defined, .. } = self;
        // What holds at level 0 needs no mention in a conflict.
        let is_fixed = self.level_starts.first().is_none_or(|&start| position < start);
        let reason = if is_fixed { Reason::NONE } else { system.reasons.literal(position) };
        let (assigned, mut is_nonlinear) = (self.assigned[position], false);
        for (lit, meaning) in &self.meanings[&assigned.var()] {
            let (field, holds) = (&system.field, *lit == assigned);
            let mut pending = vec![match meaning {
                Meaning::IsZero(poly) => (poly.clone(), if holds { Kind::Zero } else { Kind::NonZero }, reason),
                Meaning::IsSet(bit) => {
                    let value = if holds { field.one() } else { F::Element::default() };
                    (Poly::<F>::vanishing_at(field, *bit, &value), Kind::Zero, reason)
                }
            }];
            while let Some((poly, kind, reason)) = pending.pop() {
                for var in poly.occurrences() {
                    if let Some(meaning) = encoding.meanings.get(&var).filter(|_| is_defined.insert(var)) {
                        defined.push(var);
                        let definition = meaning.minus(&system.field, &Poly::<F>::var(&system.field, var));
                        pending.push((definition, Kind::Zero, Reason::NONE));
                    }
                }
                is_nonlinear |= kind == Kind::Zero && poly.degree() > 1;
                system.add(poly, kind, reason, context.budget)?;
            }
        }
        system.propagate(context.budget).map(|()| is_nonlinear)
    }

    fn add_new_literals(&mut self, context: &mut Context) -> Result<(), Halt> {
        let mut is_nonlinear = false;
        while self.checkpoints.len() < self.assigned.len() {
            self.checkpoints.push(Checkpoint { mark: self.system.mark(), defined: self.defined.len() });
            is_nonlinear |= self.add_literal(self.checkpoints.len() - 1, context)?;
        }
        if is_nonlinear {
            self.system.simplify(context.budget)?;
        }
        Ok(self.report_implied(context)?)
    }

    fn report_implied(&mut self, context: &mut Context) -> Result<(), Stop> {
        for (lit, reason) in std::mem::take(&mut self.system.implied) {
            if context.value(lit).is_none() {
                let mut work = 0;
                let assumptions = self.system.reasons.assumptions(reason, &mut work);
                match &self.literals(&assumptions)[..] {
                    [] => context.quiet_lemma(Rule::Field, &[lit]),
                    reasons => context.imply(Rule::Field, lit, reasons),
                }
                context.budget.spend(work)?;
            }
        }
        Ok(())
    }

    fn literals(&self, assumptions: &[Reason]) -> Vec<Lit> {
        let positions =
            assumptions.iter().map(|&it| self.system.reasons.constraint_of(it).expect("no decision is left"));
        let mut lits: Vec<Lit> = positions.map(|position| self.assigned[position]).collect();
        lits.sort_unstable();
        lits.dedup();
        lits
    }

    fn report_conflict(&self, assumptions: &[Reason], context: &mut Context) {
        let lits = self.literals(assumptions);
        context.conflict(Rule::Field, if lits.is_empty() { &self.assigned[..1] } else { &lits });
    }
}

impl<F: PrimeField> cdcl::Theory for Solver<F> {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        let sides = [0, 1].map(|side| context.terms.arg(atom, side));
        let poly = self.encoding.difference(context.terms, sides, &mut self.system, context.budget)?;
        self.link_conditions(context)?;
        self.add_meaning(lit, Meaning::IsZero(poly), context)
    }

    fn assign(&mut self, lit: Lit) {
        self.assigned.extend(self.meanings.contains_key(&lit.var()).then_some(lit));
    }

    fn push_level(&mut self) {
        self.level_starts.push(self.assigned.len());
    }

    fn backtrack(&mut self, level: usize) {
        let start = self.level_starts.drain(level..).next().unwrap_or(self.assigned.len());
        self.rewind(start);
        self.assigned.truncate(start);
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        let Err(halt) = self.add_new_literals(context) else { return Ok(()) };
        let result = match halt {
            Halt::Stop(stop) => Err(stop),
            Halt::Conflict(reason) => {
                let mut work = 0;
                let assumptions = self.system.reasons.assumptions(reason, &mut work);
                self.report_conflict(&assumptions, context);
                context.budget.spend(work)
            }
        };
        self.rewind(self.checkpoints.len().saturating_sub(1));
        result
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        match Search::decide(&mut self.system, &mut self.random, context.budget, context.stats)? {
            Verdict::Solution(point) => self.solution = point,
            Verdict::Conflict(assumptions) => self.report_conflict(&assumptions, context),
            Verdict::Open => context.give_up(&self.assigned, NO_SOLUTION_FOUND),
        }
        Ok(())
    }

    fn values(&mut self, context: &Context, model: &mut Model) {
        for &(leaf, var) in self.encoding.leaves.iter().filter(|leaf| context.terms.sort(leaf.0) == self.sort) {
            let value = self.solution.get(var as usize).cloned().unwrap_or_default();
            model.set(leaf, context.terms.field_element(self.sort, &self.system.field.integer(&value)).into());
        }
    }
}

impl<F: PrimeField> Theory for Solver<F> {
    /// The variables of a solution that nothing restricts get random values, so it is enough to know of them.
    fn keep_apart(&mut self, terms: &[Term], context: &mut Context) -> Result<(), Stop> {
        self.encoding.encode(context.terms, terms, &mut self.system, context.budget)?;
        self.link_conditions(context)
    }
}
