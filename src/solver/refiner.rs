//! The incremental bit-blaster, with the lemmas on arrays and functions added to it as its models call for them.

use fastrand::Rng;

use crate::HashSet;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::bv_blast::{Incremental, Tactic, Verdict, WIDE};
use crate::num::BitVec;
use crate::rewrite::Rewriter;
use crate::term::{Evaluator, Model, Op, Sort, Term, Terms};
use crate::theory::{Maps, Workspace};

/// The number of low bits that are random in a scattered variable.
const SCATTERED_BITS: u32 = 20;
/// Limits on the pairs of reads that get their lemmas unasked, and on the bits that those compare which are too
/// narrow to be deferred.
const MOST_CONGRUENCES: usize = 4000;
const MOST_CONGRUENCE_BITS: u64 = 100_000;

pub(super) struct Refiner {
    pub maps: Maps,
    pub blaster: Incremental,
    /// The pure formulas that are asserted for good.
    formulas: Vec<Term>,
    /// More of them, which get no gates until a model violates them.
    deferred: Vec<Term>,
    deferred_lemmas: Vec<Term>,
    /// How many formulas and lemmas the blaster has.
    given: (usize, usize),
    rng: Rng,
    /// The terms whose variables have been given random first values.
    scattered: HashSet<Term>,
}

/// Whether the formula is a clause that holds as soon as two wide words differ.
fn is_likely(terms: &Terms, formula: Term) -> bool {
    let differs = |literal: &Term| {
        let sides = terms.matches(*literal, Op::Not).and_then(|[atom]| terms.matches::<2>(atom, Op::Eq));
        sides.is_some_and(|[side, _]| terms.width(side) as usize > WIDE)
    };
    if terms.op(formula) == Op::Or { terms.args(formula).iter().any(differs) } else { differs(&formula) }
}

impl Refiner {
    pub fn new(tactic: Tactic) -> Refiner {
        Refiner {
            maps: Maps::default(),
            blaster: Incremental::new(tactic),
            formulas: Vec::new(),
            deferred: Vec::new(),
            deferred_lemmas: Vec::new(),
            given: (0, 0),
            rng: Rng::with_seed(tactic.seed),
            scattered: HashSet::default(),
        }
    }

    /// Asserts a pure formula for good.
    pub fn assert(&mut self, formula: Term) {
        self.formulas.push(formula);
    }

    /// As `assert`, but a formula that random values satisfy, such as an axiom of an injective hash, waits.
    pub fn assert_lazily(&mut self, terms: &Terms, formula: Term) {
        if is_likely(terms, formula) {
            self.deferred.push(formula);
            self.maps.crowded.push(formula);
        } else {
            self.formulas.push(formula);
        }
    }

    /// Adds the congruence lemmas of all pairs of reads, unless there are too many. Returns whether it did.
    pub fn add_all_congruences(
        &mut self,
        terms: &mut Terms,
        rewriter: &mut Rewriter,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let Some(pairs) = self.maps.pairs(terms, MOST_CONGRUENCES) else { return Ok(false) };
        let costs = pairs.iter().map(|&[read, _]| self.maps.bits_of(terms, read));
        if costs.filter(|&(_, widest_index)| widest_index <= WIDE as u64).map(|it| it.0).sum::<u64>()
            > MOST_CONGRUENCE_BITS
        {
            return Ok(false);
        }
        let known = self.maps.lemmas.len();
        for pair in pairs {
            self.maps.add_congruence(pair, &mut Workspace::new(terms, rewriter, budget))?;
        }
        let likely = self.maps.lemmas.extract_if(known.., |lemma| is_likely(terms, *lemma));
        self.deferred_lemmas.extend(likely);
        Ok(true)
    }

    pub fn add_transitivity(
        &mut self,
        terms: &mut Terms,
        rewriter: &mut Rewriter,
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.maps.add_transitivity(&self.formulas, &mut Workspace::new(terms, rewriter, budget))
    }

    /// The pure formulas, and with them the lemmas.
    pub fn all_formulas(&self) -> [Vec<Term>; 2] {
        let formulas = [&self.formulas[..], &self.deferred].concat();
        let with_lemmas = [&formulas[..], &self.maps.lemmas, &self.deferred_lemmas].concat();
        [formulas, with_lemmas]
    }

    /// The assumptions are pure. After `Stop::Work`, another call goes on where this one stopped.
    pub fn solve(
        &mut self,
        terms: &mut Terms,
        rewriter: &mut Rewriter,
        assumptions: &[Term],
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Verdict, Stop> {
        loop {
            let new = [&self.formulas[self.given.0..], &self.maps.lemmas[self.given.1..]].concat();
            self.blaster.assert(terms, &new, budget)?;
            self.given = (self.formulas.len(), self.maps.lemmas.len());
            self.scatter(terms, budget)?;
            let mut verdict = self.blaster.solve(terms, assumptions, budget, stats)?;
            let Verdict::Sat(model) = &mut verdict else { return Ok(verdict) };
            self.recall_violated(terms, model, budget)?;
            let formulas = [&self.formulas, &self.deferred, assumptions].concat();
            if self.given == (self.formulas.len(), self.maps.lemmas.len())
                && self.maps.check(&formulas, model, &mut Workspace::new(terms, rewriter, budget), stats)?
            {
                return Ok(verdict);
            }
        }
    }

    /// Left alone, all free indices would be zero, and each pair of reads would need a lemma to part them.
    fn scatter(&mut self, terms: &Terms, budget: &Budget) -> Result<(), Stop> {
        let crowded = std::mem::take(&mut self.maps.crowded);
        for term in terms.post_order_until(&crowded, |term| self.scattered.contains(&term)) {
            self.scattered.insert(term);
            if let (Op::Var, Sort::BitVec(width @ 2..)) = (terms.op(term), terms.sort(term)) {
                let value = BitVec::from_u64(width, self.rng.u64(..1 << SCATTERED_BITS));
                self.blaster.suggest(terms, term, &value, budget)?;
            }
        }
        Ok(())
    }

    fn recall_violated(&mut self, terms: &Terms, model: &Model, budget: &Budget) -> Result<(), Stop> {
        let mut evaluator = Evaluator::default();
        for (deferred, active) in
            [(&mut self.deferred, &mut self.formulas), (&mut self.deferred_lemmas, &mut self.maps.lemmas)]
        {
            for index in (0..deferred.len()).rev() {
                if !evaluator.eval(terms, model, deferred[index], &budget.unsliced())?.bool() {
                    active.push(deferred.swap_remove(index));
                }
            }
        }
        Ok(())
    }
}
