//! Polynomial equations as a theory under the SAT solver.

use smallvec::SmallVec;

use super::check::effort_of;
use super::encode::{Encoder, Leaf, Style};
use super::reason::Reason;
use super::rules::Rules;
use super::search::Experience;
use super::system::{Halt, Mark, Role, System};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::BitVec;
use crate::poly::groebner::{Limbs, Poly, Ring, Var};
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::{Context, Theory};
use crate::term::{Model, Op, Sort, Term, Terms, Value};

pub const TOO_HARD: &str = "a conjunction of polynomial constraints is too hard";
const NOT_POLYNOMIAL: &str = "the formula is not polynomial";
/// How many conjunctions are skipped before the search as a whole gives up.
const SKIP_LIMIT: u32 = 8;
const SPURIOUS_LIMIT: u32 = 64;
/// How many ways of filling in the free variables are tried on the terms that are not polynomial.
const CANDIDATES: u32 = 4;

pub struct Equations<L> {
    system: System<L>,
    experience: Experience,
    assertions: Vec<Term>,
    /// The formula's variables, of both sorts, with their variables in the system.
    words: Vec<(Term, Var)>,
    booleans: Vec<(Term, Option<Lit>)>,
    /// Each atom's constraint.
    atoms: HashMap<Term, usize>,
    /// The conditions of `ite`s and their constraints, until they have literals.
    conditions: Vec<(Term, usize)>,
    /// By constraint: the literal that makes it an equation, and the one that is true now.
    literals: Vec<Option<(Lit, Lit)>>,
    /// By SAT variable.
    constraints_of: Vec<SmallVec<[usize; 2]>>,
    levels: Vec<Mark>,
    /// The variables below this come from the formula.
    leaf_count: usize,
    /// Whether the equations that hold with no decision have been compared in pairs.
    compared: bool,
    /// The round at which an interrupted check goes on, and the last that a conjunction under decisions gets.
    round: u32,
    last_round: u32,
    skipped: u32,
    spurious: u32,
    model: Model,
}

impl<L: Limbs> Equations<L> {
    /// `order` lists the terms of the assertions, arguments first.
    pub fn new(
        ring: Ring<L>,
        terms: &Terms,
        (assertions, order): (&[Term], &[Term]),
        (seed, last_round): (u64, u32),
        budget: &Budget,
    ) -> Result<Equations<L>, Stop> {
        let mut encoder = Encoder::new(ring.clone(), Style::Circuit);
        let (mut differences, mut booleans) = (Vec::new(), Vec::new());
        for &term in order {
            match (terms.sort(term), terms.op(term), terms.args(term)) {
                (Sort::BitVec(_), ..) => encoder.encode(terms, term, budget)?,
                (_, Op::Eq, &[a, b]) if terms.sort(a) != Sort::Bool => {
                    differences.push((term, encoder.difference(terms, a, b)))
                }
                (_, Op::Var, _) => booleans.push((term, None)),
                _ => {}
            }
        }
        let mut system = System::new(ring.clone());
        let (mut words, mut conditions) = (Vec::new(), Vec::new());
        for (leaf, bound) in encoder.leaves {
            let var = system.new_variable(bound)?;
            match leaf {
                Leaf::Term(term) if terms.op(term) == Op::Var => words.push((term, var)),
                Leaf::Condition(formula) => conditions.push((formula, system.add_switch(var))),
                _ => {}
            }
        }
        for fact in encoder.facts {
            system.add(fact, Role::Equation, Reason::NONE);
        }
        let atoms = differences.into_iter().map(|(atom, poly)| (atom, system.add(poly, Role::Dormant, Reason::NONE)));
        Ok(Equations {
            atoms: atoms.collect(),
            leaf_count: system.variables.len(),
            compared: false,
            system,
            experience: Experience::new(seed),
            assertions: assertions.to_vec(),
            words,
            booleans,
            conditions,
            literals: Vec::new(),
            constraints_of: Vec::new(),
            levels: Vec::new(),
            round: 0,
            last_round,
            skipped: 0,
            spurious: 0,
            model: Model::default(),
        })
    }

    pub fn report(&mut self, stats: &mut Stats) {
        let counters = std::mem::take(&mut self.system.counters);
        stats.add("groebner-substitutions", counters.substitutions);
        stats.add("groebner-basis-steps", counters.basis_steps);
        stats.add("groebner-basis-conflicts", counters.basis_conflicts);
        stats.add("groebner-root-decisions", counters.decisions);
        stats.add("groebner-root-failures", counters.failed_branches);
        stats.add("groebner-root-clauses", counters.learned_clauses);
        stats.add("groebner-root-propagations", counters.clause_propagations);
        stats.add("groebner-basis-kept", counters.kept_elements);
    }

    fn attach(&mut self, constraint: usize, lit: Lit) {
        self.literals.resize(self.literals.len().max(constraint + 1), None);
        self.literals[constraint] = Some((lit, lit));
        self.constraints_of.resize(self.constraints_of.len().max(lit.var() + 1), SmallVec::new());
        self.constraints_of[lit.var()].push(constraint);
    }

    fn explain(&mut self, why: Reason) -> Vec<Lit> {
        let System { reasons, work, .. } = &mut self.system;
        let constraints = reasons.assumptions(why, work).into_iter().filter_map(|leaf| reasons.constraint_of(leaf));
        let mut lits: Vec<Lit> = constraints.filter_map(|index| Some(self.literals[index]?.1)).collect();
        lits.sort_unstable_by_key(|lit| lit.var());
        lits.dedup();
        lits
    }

    /// Hands the choice between a variable's two roots to the SAT solver. No decision has been made.
    fn split_on_new_booleans(&mut self, context: &mut Context) {
        self.system.first_derived = self.system.variables.len();
        for var in self.leaf_count as Var..self.system.variables.len() as Var {
            if self.system.is_boolean(var) && self.system.is_live(var) {
                let switch = self.system.add_switch(var);
                self.attach(switch, context.new_lit());
            }
        }
    }

    fn simplify(&mut self, context: &mut Context) -> Result<(), Halt> {
        if !self.levels.is_empty() {
            return self.system.propagate(Rules::Plain, context.budget);
        }
        if self.system.first_derived == usize::MAX {
            self.system.propagate(Rules::Plain, context.budget)?;
            self.split_on_new_booleans(context);
        }
        if !std::mem::replace(&mut self.compared, true) {
            return self.system.saturate(Rules::Pairs, context.budget);
        }
        self.system.propagate(Rules::Pairs, context.budget)
    }

    fn skip(&self, reason: &'static str, context: &mut Context) {
        let switches = self.literals.iter().flatten().map(|literals| literals.1);
        let mut lits = context.relevant(&[]);
        lits.extend(switches.filter(|&lit| context.value(lit) == Some(true)));
        lits.sort_unstable_by_key(|lit| lit.var());
        lits.dedup();
        context.give_up(&lits, reason);
    }

    /// Whether a solution of the constraints satisfies the formula itself.
    fn confirm(&mut self, context: &mut Context) -> Result<bool, Stop> {
        for candidate in 0..CANDIDATES {
            let rng = &mut self.experience.rng;
            let values = self.system.solution(|ring| if candidate == 0 { ring.zero() } else { ring.random(rng) });
            self.system.charge(context.budget)?;
            self.model = Model::default();
            for &(term, var) in &self.words {
                let value = BitVec::from_words(context.terms.width(term), values[var as usize].as_ref());
                self.model.set(term, Value::BitVec(value));
            }
            for &(term, lit) in &self.booleans {
                self.model.set(term, Value::Bool(lit.is_some_and(|lit| context.value(lit) == Some(true))));
            }
            if self.model.satisfies(context.terms, &self.assertions, context.budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn decide_conjunction(&mut self, context: &mut Context) -> Result<(), Halt> {
        self.system.saturate(Rules::Pairs, context.budget)?;
        self.system.drop_unused_definitions(context.budget)?;
        while !self.system.round(self.round, &mut self.experience, context.budget)? {
            log::debug!("round {} of work {} left the conjunction open", self.round, effort_of(self.round));
            self.round += 1;
            if self.round > self.last_round && !self.levels.is_empty() {
                self.skipped += 1;
                if self.skipped > SKIP_LIMIT {
                    return Err(Stop::Incomplete(TOO_HARD).into());
                }
                self.skip(TOO_HARD, context);
                return Ok(());
            }
        }
        if !self.confirm(context)? {
            self.spurious += 1;
            if self.spurious > SPURIOUS_LIMIT {
                return Err(Stop::Incomplete(NOT_POLYNOMIAL).into());
            }
            self.skip(NOT_POLYNOMIAL, context);
        }
        Ok(())
    }

    fn conclude(&mut self, result: Result<(), Halt>, context: &mut Context) -> Result<(), Stop> {
        match result {
            Ok(()) => Ok(()),
            Err(Halt::Stop(stop)) => Err(stop),
            Err(Halt::Conflict(why)) => {
                context.conflict(Rule::Groebner, &self.explain(why));
                Ok(())
            }
        }
    }
}

impl<L: Limbs> System<L> {
    /// A dormant constraint that says that a Boolean variable is one.
    fn add_switch(&mut self, var: Var) -> usize {
        let poly = Poly::var(&self.ring, var).add(&self.ring, &Poly::constant(&self.ring, self.ring.minus_one()));
        self.add(poly, Role::Dormant, Reason::NONE)
    }
}

impl<L: Limbs> Theory for Equations<L> {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        if let Some(constraint) = self.atoms.remove(&atom) {
            self.attach(constraint, lit);
        }
        for (formula, constraint) in std::mem::take(&mut self.conditions) {
            self.attach(constraint, context.literal(formula));
        }
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        for &constraint in self.constraints_of.get(lit.var()).into_iter().flatten() {
            if let Some((equation, current)) = &mut self.literals[constraint]
                && self.system.constraints[constraint].role == Role::Dormant
            {
                *current = lit;
                self.system.activate(constraint, lit == *equation);
            }
        }
    }

    fn push_level(&mut self) {
        self.levels.push(self.system.mark());
    }

    fn backtrack(&mut self, level: usize) {
        self.system.undo(self.levels[level]);
        self.levels.truncate(level);
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        let result = self.simplify(context);
        if result.is_ok() {
            for (constraint, equal) in std::mem::take(&mut self.system.implied) {
                if let Some(&Some((lit, _))) = self.literals.get(constraint)
                    && context.value(lit).is_none()
                {
                    context.imply(
                        Rule::Groebner,
                        lit.signed(equal),
                        &self.explain(self.system.constraints[constraint].why),
                    );
                }
            }
        }
        self.conclude(result, context)
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        if self.booleans.last().is_some_and(|boolean| boolean.1.is_none()) {
            self.booleans.iter_mut().for_each(|(term, lit)| *lit = Some(context.literal(*term)));
        }
        let mark = self.system.mark();
        let result = self.decide_conjunction(context);
        let result = self.conclude(result, context);
        self.system.undo(mark);
        if result.is_ok() {
            self.round = 0;
        }
        result
    }

    fn values(&mut self, _: &Context, model: &mut Model) {
        model.absorb(std::mem::take(&mut self.model));
    }
}
