//! The core: one search that keeps its clauses, tableau and e-graph from query to query.
//!
//! All that it learns holds whatever is assumed, so nothing is ever taken back. A scope is an assumption.

use smallvec::SmallVec;

use super::bv::{Bits, is_likely, transitivity_lemmas};
use super::combination::Combination;
use super::workspace::{Ledger, Lemma};
use super::{Candidate, Relevance, Setup, Theory, Workspace, theories};
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::proof::Rule;
use crate::sat::Verdict;
use crate::sat::cdcl::{Driver, Hearing};
use crate::term::{Evaluator, Model, Op, Sort, Term, TermMap, Terms};
use crate::{HashMap, HashSet};

const WORK_PER_TERM: u64 = 5;

/// What searches for models of the pure formulas.
enum Backend {
    /// While they have only Booleans and bit-vectors, CaDiCaL is much faster with no propagator attached.
    Bits(Box<Bits>),
    Combined(Box<Driver>),
}

pub struct Core {
    setup: Setup,
    theories: Vec<Box<dyn Theory + Send>>,
    backend: Backend,
    ledger: Ledger,
    /// The pure form of each term.
    images: TermMap<Term>,
    /// The pure assertions.
    assertions: Vec<Term>,
    /// The assertions and lemmas that are in the search, and those that wait until a model violates them.
    constraints: Vec<Term>,
    deferred: Vec<Term>,
    known_lemmas: HashSet<Term>,
    /// The lemmas of `Relevance::Always` and of `Relevance::With`.
    always_relevant: Vec<Term>,
    attached: HashMap<Term, SmallVec<[Term; 1]>>,
    /// How many constraints and names the backend has.
    given_constraints: usize,
    given_names: usize,
}

impl Core {
    pub fn new(setup: Setup) -> Core {
        Core {
            setup,
            theories: theories(&setup),
            backend: Backend::Bits(Box::new(Bits::new(setup.tactic))),
            ledger: Ledger::default(),
            images: TermMap::default(),
            assertions: Vec::new(),
            constraints: Vec::new(),
            deferred: Vec::new(),
            known_lemmas: HashSet::default(),
            always_relevant: Vec::new(),
            attached: HashMap::default(),
            given_constraints: 0,
            given_names: 0,
        }
    }

    pub fn with_assertions(
        setup: Setup,
        terms: &mut Terms,
        assertions: &[Term],
        budget: &Budget,
    ) -> Result<Core, Stop> {
        let mut core = Core::new(setup);
        assertions.iter().try_for_each(|&assertion| core.assert(terms, assertion, budget))?;
        Ok(core)
    }

    /// The circuit, while the search has nothing else.
    pub fn bits(&mut self) -> Option<&mut Bits> {
        match &mut self.backend {
            Backend::Bits(bits) => Some(bits),
            Backend::Combined(_) => None,
        }
    }

    /// The number of gates or of Boolean variables, which each query pays for.
    pub fn size(&mut self) -> usize {
        match &mut self.backend {
            Backend::Bits(bits) => bits.blaster.gate_count(),
            Backend::Combined(driver) => driver.size(),
        }
    }

    /// How many terms have a name.
    pub fn name_count(&self) -> usize {
        self.ledger.names.len()
    }

    /// How many clauses the search has learned, as far as that is known.
    pub fn conflicts(&self) -> u64 {
        match &self.backend {
            Backend::Bits(bits) => bits.blaster.conflicts(),
            Backend::Combined(driver) => driver.conflicts,
        }
    }

    /// Builds the gates of a pure formula, so that the caller can tell its size.
    pub fn prepare(&mut self, terms: &Terms, formula: Term, budget: &Budget) -> Result<(), Stop> {
        match &mut self.backend {
            Backend::Bits(bits) => bits.blaster.prepare(terms, &[formula], budget)?,
            Backend::Combined(driver) => driver.prepare(terms, formula),
        }
        Ok(())
    }

    /// Asserts a formula for good. After an error, here or in any other method but for `Stop::Work`, drop the core.
    pub fn assert(&mut self, terms: &mut Terms, formula: Term, budget: &Budget) -> Result<(), Stop> {
        let pure = self.purify(terms, formula, budget)?;
        self.assertions.push(pure);
        if is_likely(terms, pure) {
            self.ledger.crowded.push(pure);
        }
        self.constrain_lazily(terms, pure);
        Ok(())
    }

    /// A formula that random values satisfy, such as an axiom of an injective hash, gets no gates for now.
    fn constrain_lazily(&mut self, terms: &Terms, formula: Term) {
        if is_likely(terms, formula) { &mut self.deferred } else { &mut self.constraints }.push(formula);
    }

    /// The form of a term in which names stand for all that the search does not look into.
    pub fn purify(&mut self, terms: &mut Terms, root: Term, budget: &Budget) -> Result<Term, Stop> {
        let mut needs_theories = self.setup.reading.is_some() || self.setup.has_guest;
        let space = &mut Workspace::new(terms, &mut self.ledger, budget);
        // Each term, with the one whose image it will take if that is known.
        let mut pending = vec![(root, None)];
        while let Some(&(term, equal)) = pending.last() {
            let waiting = pending.len();
            if self.images.contains(term) {
                pending.pop();
                continue;
            } else if let Some(equal) = equal {
                self.images.insert(term, self.images[equal]);
                continue;
            }
            let args = space.terms.args(term);
            pending.extend(args.iter().rev().filter(|&&arg| !self.images.contains(arg)).map(|&arg| (arg, None)));
            if pending.len() > waiting {
                continue;
            }
            space.budget.spend(WORK_PER_TERM)?;
            needs_theories |=
                matches!(space.terms.sort(term), Sort::Int | Sort::Real | Sort::Field(_) | Sort::Uninterpreted(_));
            let images: SmallVec<[Term; 4]> = args.iter().map(|&arg| self.images[arg]).collect();
            let equal = if *images == *args {
                let mut steps = self.theories.iter_mut().filter_map(|theory| theory.purify(term, space).transpose());
                steps.next().unwrap_or(Ok(term))?
            } else {
                space.app(space.terms.op(term), &images)?
            };
            if equal == term {
                self.images.insert(term, term);
            } else {
                pending[waiting - 1].1 = Some(equal);
                pending.push((equal, None));
            }
        }
        if needs_theories && self.bits().is_some() {
            let mut driver = Driver::new(self.setup.tactic.seed, Hearing::Wanted);
            // The theories take this literal to have a value.
            driver.assert(terms, &[Term::TRUE]);
            (self.backend, self.given_constraints) = (Backend::Combined(Box::new(driver)), 0);
        }
        Ok(self.images[root])
    }

    /// Purifies the lemmas that the theories have left, and returns the new ones.
    fn take_lemmas(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Vec<Term>, Stop> {
        let mut new = Vec::new();
        while !self.ledger.lemmas.is_empty() {
            for Lemma { why, formula, relevance } in std::mem::take(&mut self.ledger.lemmas) {
                let lemma = self.purify(terms, formula, budget)?;
                if lemma == Term::TRUE || !self.known_lemmas.insert(lemma) {
                    continue;
                }
                log::trace!("{why:?}: {lemma:?}");
                stats.add(why.rule.counter(), 1);
                match relevance {
                    Relevance::Never => {}
                    Relevance::Always => self.always_relevant.push(lemma),
                    Relevance::With(name) => self.attached.entry(name).or_default().push(lemma),
                }
                new.push(lemma);
            }
        }
        Ok(new)
    }

    fn add_lemmas(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<bool, Stop> {
        let lemmas = self.take_lemmas(terms, budget, stats)?;
        self.constraints.extend(&lemmas);
        Ok(!lemmas.is_empty())
    }

    /// Decides the assertions under pure assumptions. After `Stop::Work`, another call goes on.
    pub fn solve(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Term],
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Verdict, Stop> {
        let (verdict, doubt) = self.propose(terms, assumptions, None, budget, stats)?;
        doubt.map_or(Ok(verdict), Err)
    }

    /// As `solve`, with a user's theory, which must be the same each time. If the theories can neither refute an
    /// assignment nor find a model for it, the result is their nearest model and the reason to doubt it.
    pub fn propose(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Term],
        mut guest: Option<&mut (dyn Theory + '_)>,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<(Verdict, Option<Stop>), Stop> {
        debug_assert_eq!(guest.is_some(), self.setup.has_guest);
        loop {
            self.add_lemmas(terms, budget, stats)?;
            let (mut verdict, doubt) = self.search(terms, assumptions, guest.as_deref_mut(), budget, stats)?;
            let Verdict::Sat(model) = &mut verdict else { return Ok((verdict, None)) };
            if self.recall_violated(terms, model, budget)? {
                continue;
            }
            match self.refine(terms, assumptions, model, budget, stats) {
                Ok(false) => {}
                Ok(true) => return Ok((verdict, doubt)),
                Err(stop @ Stop::Incomplete(_)) => return Ok((verdict, doubt.or(Some(stop)))),
                Err(stop) => return Err(stop),
            }
        }
    }

    /// Gives the backend what is new, and asks it for a model of the pure formulas.
    fn search(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Term],
        guest: Option<&mut (dyn Theory + '_)>,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<(Verdict, Option<Stop>), Stop> {
        let new = &self.constraints[self.given_constraints..];
        let driver = match &mut self.backend {
            Backend::Combined(driver) => driver,
            Backend::Bits(bits) => {
                bits.blaster.assert(terms, new, budget)?;
                self.given_constraints = self.constraints.len();
                bits.scatter(terms, &std::mem::take(&mut self.ledger.crowded), budget)?;
                return Ok((bits.blaster.solve(terms, assumptions, budget, stats)?, None));
            }
        };
        let own = self.theories.iter_mut().map(|theory| &mut **theory as &mut dyn Theory);
        let theories = own.chain(guest.map(|guest| guest as &mut dyn Theory)).collect();
        let mut all = Combination { theories, formulas: [assumptions, &self.constraints], doubt: None };
        let (crowded, ledger) = (std::mem::take(&mut self.ledger.crowded), &self.ledger);
        driver.at_root(&mut all, (terms, &budget.unsliced(), stats), |all, context| {
            for theory in &mut all.theories {
                theory.start(context);
                let mut names = ledger.names[self.given_names..].iter();
                names.try_for_each(|name| theory.define(*name, ledger.meanings[name], context))?;
                theory.keep_apart(&crowded, context)?;
            }
            Ok(())
        })?;
        driver.assert(terms, new);
        (self.given_constraints, self.given_names) = (self.constraints.len(), ledger.names.len());
        let verdict = driver.solve(&mut all, terms, assumptions, budget, stats)?;
        all.theories.iter_mut().for_each(|theory| theory.finish());
        Ok((verdict, all.doubt))
    }

    /// Puts into the search the deferred formulas that the model violates, and returns whether there was one.
    fn recall_violated(&mut self, terms: &Terms, model: &Model, budget: &Budget) -> Result<bool, Stop> {
        let (mut evaluator, known) = (Evaluator::default(), self.constraints.len());
        for index in (0..self.deferred.len()).rev() {
            if !evaluator.eval(terms, model, self.deferred[index], &budget.unsliced())?.bool() {
                self.constraints.push(self.deferred.swap_remove(index));
            }
        }
        Ok(self.constraints.len() > known)
    }

    /// Given a model of the `abstraction` and the assumptions, returns true and makes it a model of the assertions,
    /// or returns false and adds lemmas that it violates.
    pub fn refine(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Term],
        model: &mut Model,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<bool, Stop> {
        if self.ledger.names.is_empty() {
            return Ok(true);
        }
        stats.add("refinement-rounds", 1);
        let (mut candidate, mut is_consistent) = (Candidate::new(model, budget), true);
        let roots = [&self.always_relevant, &self.assertions, assumptions].concat();
        candidate.find_relevant(terms, roots, &self.ledger.meanings, &self.attached)?;
        for theory in &mut self.theories {
            is_consistent &= theory.refine(&mut candidate, &mut Workspace::new(terms, &mut self.ledger, budget))?;
        }
        if !self.add_lemmas(terms, budget, stats)? && !is_consistent {
            return Err(Stop::Incomplete("the lemmas on arrays and functions have run out"));
        }
        Ok(is_consistent)
    }

    /// The pure assertions and the lemmas so far. If an engine refutes these, it has refuted the assertions.
    pub fn abstraction(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Vec<Term>, Stop> {
        self.add_lemmas(terms, budget, stats)?;
        Ok([&self.constraints[..], &self.deferred].concat())
    }

    /// See [`Theory::anticipate`]. If it returns true, every model of the abstraction extends to the assertions.
    pub fn anticipate(
        &mut self,
        terms: &mut Terms,
        max_lemmas: usize,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<bool, Stop> {
        let mut has_all = true;
        for theory in &mut self.theories {
            has_all &= theory.anticipate(max_lemmas, &mut Workspace::new(terms, &mut self.ledger, budget))?;
        }
        for lemma in self.take_lemmas(terms, budget, stats)? {
            self.constrain_lazily(terms, lemma);
        }
        Ok(has_all)
    }

    /// Spells out the transitivity of equations between words, for a search that has no e-graph.
    pub fn add_transitivity(&mut self, terms: &mut Terms, budget: &Budget) -> Result<(), Stop> {
        for formula in transitivity_lemmas(terms, &self.constraints, &budget.unsliced())? {
            debug_assert_eq!(terms.op(formula), Op::Or);
            self.ledger.lemmas.push(Lemma { why: Rule::Congruence.into(), formula, relevance: Relevance::Never });
        }
        Ok(())
    }
}
