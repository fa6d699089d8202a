//! The Boolean structure: a SAT solver picks conjunctions that imply the formula, and each refutation rules some out.

use super::level::{Level, Parked};
use super::search::levels;
use crate::audit::squares::{Certificate, Fact};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::nra_cell::cnf::{Cnf, Literals, clausify};
use crate::num::Signs;
use crate::poly::Poly;
use crate::rewrite::real::Constraint;
use crate::sat::{Lit, Sat};
use crate::term::{Op, Outcome, Term, Terms};
use crate::{HashMap, HashSet};

/// The clauses of a formula in the normal form of `rewrite::real`, and what their literals say.
struct Skeleton {
    sat: Sat,
    atoms: HashMap<Term, Lit>,
    /// Each is an equation, a disequation, or says that its polynomial is positive or not negative.
    facts: Vec<Fact>,
    /// For each fact.
    literals: Vec<Lit>,
    places: HashMap<Lit, usize>,
}

impl Skeleton {
    fn add(&mut self, literal: Lit, fact: Fact) {
        self.places.insert(literal, self.facts.len());
        self.facts.push(fact);
        self.literals.push(literal);
    }

    /// Some of several linear polynomials is not zero exactly if their sum of squares is positive. So "away from the
    /// origin" takes one certificate, and not one for each coordinate.
    fn join_disequations(&mut self, clause: &mut Vec<Lit>, budget: &Budget) -> Result<(), Stop> {
        let linear = |literal: &Lit| {
            let fact = self.places.get(literal).map(|&place| &self.facts[place]);
            fact.filter(|fact| fact.signs == Signs::NE && fact.poly.total_degree() == 1).map(|fact| &fact.poly)
        };
        if clause.iter().filter_map(linear).count() > 1 {
            let mut squares = clause.iter().filter_map(linear).map(|poly| poly.mul(poly, budget));
            let poly = squares.try_fold(Poly::ZERO, |sum, square| square.map(|square| &sum + &square))?;
            clause.retain(|literal| linear(literal).is_none());
            let name = self.sat.new_var();
            self.add(name, Fact { poly, signs: Signs::GT });
            clause.push(name);
        }
        Ok(())
    }
}

struct Reader<'a>(&'a Terms, &'a mut Skeleton);

impl Literals for Reader<'_> {
    type Lit = Lit;
    const MAX_CLAUSES: usize = 1;
    const MAX_LITERALS: usize = 100;

    fn atom(&mut self, atom: Term, value: bool) -> Result<Cnf<Lit>, Stop> {
        let Reader(terms, skeleton) = self;
        let literal = skeleton.atoms.entry(atom).or_insert_with(|| skeleton.sat.new_var()).signed(value);
        if terms.op(atom) != Op::Var {
            let Constraint { poly, relation } = Constraint::read(terms, atom)?;
            skeleton.add(literal, super::fact(poly, relation, value));
        }
        Ok(vec![vec![literal]])
    }

    fn new_name(&mut self) -> [Lit; 2] {
        let name = self.1.sat.new_var();
        [!name, name]
    }
}

/// A resumable search that only refutes. It gives up at the first conjunction that it cannot.
pub struct Squares {
    skeleton: Skeleton,
    clauses: Cnf<Lit>,
    /// The facts that are clauses by themselves.
    asserted: HashSet<usize>,
    /// What is left to try on the present conjunction, from the end. `None` between conjunctions.
    pending: Option<Vec<Level>>,
    parked: Option<Parked>,
    failed: HashSet<Level>,
    /// Work beyond its slices that it has yet to make up for, by passing its turns.
    debt: u64,
}

impl Squares {
    pub fn new(terms: &Terms, assertions: &[Term], budget: &Budget) -> Result<Squares, Stop> {
        let (atoms, facts, literals, places) = Default::default();
        let mut skeleton = Skeleton { sat: Sat::new(0, &[]), atoms, facts, literals, places };
        skeleton.sat.prepare_for(budget);
        let mut clauses = clausify(terms, assertions, &mut Reader(terms, &mut skeleton), budget)?;
        clauses.iter_mut().try_for_each(|clause| skeleton.join_disequations(clause, budget))?;
        clauses.sort_by_key(Vec::len);
        clauses.iter().for_each(|clause| skeleton.sat.add_clause(clause));
        let units = clauses.iter().filter(|clause| clause.len() == 1);
        let asserted = units.filter_map(|unit| skeleton.places.get(&unit[0]).copied()).collect();
        Ok(Squares { skeleton, clauses, asserted, pending: None, parked: None, failed: HashSet::default(), debt: 0 })
    }

    pub fn run(&mut self, _: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let (slice, start) = (budget.remaining(), budget.used());
        self.debt = self.debt.saturating_sub(slice);
        if self.debt > 0 {
            return budget.spend(100).and(Err(Stop::Work));
        }
        let result = self.search(budget, stats);
        // The others' slices grow in the meantime, so half is enough to keep them from being starved.
        self.debt = (budget.used() - start).saturating_sub(slice) / 2;
        result
    }

    fn search(&mut self, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        loop {
            let Some(pending) = &mut self.pending else {
                // The last certificate may have overdrawn the slice, and the answer must not wait a round for that.
                if !self.skeleton.sat.solve(&[], &budget.unsliced().slice(budget.remaining().max(MILLISECOND / 10)))? {
                    return Ok(Outcome::Unsat);
                }
                let places = self.implicant();
                let size: usize = places.iter().map(|&place| 5 + self.skeleton.facts[place].poly.terms().len()).sum();
                self.pending = Some(levels(&self.skeleton.facts, &places));
                budget.spend((30 * size + self.clauses.len()) as u64)?;
                continue;
            };
            budget.spend(100)?;
            let level =
                pending.last().ok_or(Stop::Incomplete("no sum of squares of low degree refutes the formula"))?;
            let found = match self.failed.contains(level) {
                true => None,
                false => level.refute(&self.skeleton.facts, &mut self.parked, budget, stats)?,
            };
            let level = pending.pop().expect("it was just tried");
            let Some(certificate) = found else {
                self.failed.insert(level);
                continue;
            };
            stats.add("squares-certificates", 1);
            let premises = self.minimized(certificate, level, budget, stats)?.premises();
            let lemma: Vec<Lit> = premises.iter().map(|&place| !self.skeleton.literals[place]).collect();
            self.skeleton.sat.add_clause(&lemma);
            self.pending = None;
        }
    }

    /// Facts that hold in the SAT solver's model, and satisfy the clauses that no Boolean variable does.
    fn implicant(&self) -> Vec<usize> {
        let Skeleton { sat, places, .. } = &self.skeleton;
        let mut chosen = HashSet::default();
        for clause in &self.clauses {
            let true_ones = || clause.iter().filter(|&&literal| sat.value(literal)).map(|literal| places.get(literal));
            if !true_ones().any(|place| place.is_none_or(|place| chosen.contains(place))) {
                chosen.extend(true_ones().flatten().next());
            }
        }
        let mut chosen: Vec<usize> = chosen.into_iter().collect();
        chosen.sort_unstable();
        chosen
    }

    /// An interior point uses every fact that it can. Doing without one that was a choice rules out more conjunctions.
    fn minimized(
        &self,
        mut certificate: Certificate,
        level: Level,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Certificate, Stop> {
        let choices: Vec<usize> = certificate.premises().into_iter().filter(|it| !self.asserted.contains(it)).collect();
        for choice in choices.iter().filter(|_| choices.len() > 1) {
            let mut places = certificate.premises();
            if places.extract_if(.., |place| place == choice).count() > 0 {
                let smaller = Level { places, ..level }.refute(&self.skeleton.facts, &mut None, budget, stats);
                certificate = attempt(smaller)?.flatten().unwrap_or(certificate);
            }
        }
        Ok(certificate)
    }
}
