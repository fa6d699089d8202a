//! A user's own theory, run under the SAT solver beside the built-in ones.
//!
//! CDCL(T) on the Boolean structure finds values for the watched formulas that the user's theory does not object to.
//! The engines then decide the assertions under those values. Their core, or the theory's lemmas against their
//! model, go back to the search.

use super::{Answer, Result, Solver, Term};
use crate::base::budget::{Budget, Stop};
use crate::sat::Lit;
use crate::sat::cdcl::{self, Cdcl, Context};
use crate::solver::{self, Unknown};
use crate::term::{self, Model, Outcome, Terms};
use crate::{Error, HashMap, HashSet};

/// Knowledge that the assertions do not spell out, for [`Solver::check_with`].
///
/// A theory can follow the search on some formulas and prune it early, judge each model, or do both. Whatever it
/// reports is trusted: `unsat` is only as right as the theory.
///
/// ```
/// use cellring::{Answer, Error, Op, Solver, Sort, Term, Theory};
///
/// /// The bit-vector is a prime.
/// struct Prime(Term);
///
/// impl Theory for Prime {
///     fn final_check(&mut self, solver: &Solver) -> Result<Vec<Term>, Error> {
///         let value = solver.value(self.0)?.as_u64().unwrap();
///         if value > 1 && (2..value).all(|divisor| value % divisor != 0) {
///             return Ok(Vec::new());
///         }
///         Ok(vec![solver.apply(Op::Distinct, &[self.0, solver.bit_vec(8, value)?])?])
///     }
/// }
///
/// let mut solver = Solver::default();
/// let x = solver.declare("x", Sort::BitVec(8))?;
/// solver.assert(solver.parse("(and (bvuge x (_ bv90 8)) (bvule x (_ bv100 8)))")?)?;
/// assert_eq!(solver.check_with(&mut Prime(x))?, Answer::Sat);
/// assert_eq!(solver.value(x)?.as_u64(), Some(97));
/// # Ok::<(), Error>(())
/// ```
pub trait Theory {
    /// The formulas whose values the theory wants to hear of. Asked once for each query.
    fn watched(&self) -> Vec<Term> {
        Vec::new()
    }

    /// A watched formula has got a value.
    fn assign(&mut self, _formula: Term, _value: bool) {}

    /// Only the first `kept` of the assignments that are in force stay so. At the end of a query none does.
    fn backtrack(&mut self, _kept: usize) {}

    /// Looks for a conflict or for consequences of the assignments so far. Called after new ones have been made.
    fn propagate(&mut self, _search: &mut Propagation<'_>) -> Result<()> {
        Ok(())
    }

    /// Judges a model of the assertions, which [`Solver::value`] gives and which agrees with the assignments.
    ///
    /// To return no lemma is to accept it. Lemmas are formulas that hold in the theory, and that rule out this model.
    /// They last for this query. With elementary functions a real value may only lie near the solution, so judge such
    /// a model by the values of formulas, which are those at the solution.
    fn final_check(&mut self, _solver: &Solver) -> Result<Vec<Term>> {
        Ok(Vec::new())
    }
}

/// What a [`Theory`] can tell the search.
pub struct Propagation<'a> {
    lits: &'a HashMap<Term, Lit>,
    value: &'a dyn Fn(Lit) -> Option<bool>,
    /// Each is a consequence, or none for a conflict, with its reasons.
    findings: Vec<(Option<Lit>, Vec<Lit>)>,
}

impl Propagation<'_> {
    /// The value that a watched formula has now, if it has one.
    pub fn value(&self, formula: Term) -> Option<bool> {
        (self.value)(*self.lits.get(&formula)?)
    }

    /// Reports that these watched formulas cannot all have the values that they have now.
    pub fn conflict(&mut self, because: &[Term]) -> Result<()> {
        self.findings.push((None, self.true_lits(because)?));
        Ok(())
    }

    /// Reports that a watched formula must have this value, given the values that those in `because` have now.
    pub fn imply(&mut self, formula: Term, value: bool, because: &[Term]) -> Result<()> {
        let lit =
            self.lits.get(&formula).ok_or_else(|| Error::new("a theory can imply only a formula that it watches"))?;
        self.findings.push((Some(lit.signed(value)), self.true_lits(because)?));
        Ok(())
    }

    fn true_lits(&self, formulas: &[Term]) -> Result<Vec<Lit>> {
        let lits = formulas.iter().map(|formula| self.value(*formula).map(|value| self.lits[formula].signed(value)));
        let lits: Option<Vec<Lit>> = lits.collect();
        let mut lits = lits.ok_or_else(|| Error::new("a reason must be a watched formula that has a value"))?;
        lits.sort_unstable();
        lits.dedup();
        Ok(lits)
    }
}

/// Stands between the search, which speaks in literals, and the user's theory.
struct Adapter<'a> {
    theory: &'a mut dyn Theory,
    /// For each watched formula, an atom that is equivalent to it. The search announces only atoms.
    proxies: HashMap<term::Term, Term>,
    lits: HashMap<Term, Lit>,
    formulas: HashMap<usize, Term>,
    assigned: Vec<(Term, bool)>,
    level_starts: Vec<usize>,
    has_news: bool,
    failure: Option<Error>,
}

impl cdcl::Theory for Adapter<'_> {
    fn register(&mut self, atom: term::Term, lit: Lit, _: &mut Context) -> std::result::Result<(), Stop> {
        if let Some(&formula) = self.proxies.get(&atom) {
            self.lits.insert(formula, lit);
            self.formulas.insert(lit.var(), formula);
        }
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        if let Some(&formula) = self.formulas.get(&lit.var()) {
            self.assigned.push((formula, lit.is_positive()));
            self.theory.assign(formula, lit.is_positive());
            self.has_news = true;
        }
    }

    fn push_level(&mut self) {
        self.level_starts.push(self.assigned.len());
    }

    fn backtrack(&mut self, level: usize) {
        self.assigned.truncate(self.level_starts[level]);
        self.level_starts.truncate(level);
        self.theory.backtrack(self.assigned.len());
    }

    fn propagate(&mut self, context: &mut Context) -> std::result::Result<(), Stop> {
        if !std::mem::take(&mut self.has_news) {
            return Ok(());
        }
        let value = |lit| context.value(lit);
        let mut propagation = Propagation { lits: &self.lits, value: &value, findings: Vec::new() };
        if let Err(failure) = self.theory.propagate(&mut propagation) {
            self.failure = Some(failure);
            return Err(Stop::Incomplete("the theory failed"));
        }
        for (consequence, mut reasons) in propagation.findings {
            match consequence {
                Some(lit) if context.value(lit) != Some(false) => context.imply(lit, &reasons),
                _ => {
                    reasons.extend(consequence.map(|lit| !lit).filter(|lit| !reasons.contains(lit)));
                    context.conflict(&reasons);
                }
            }
        }
        context.budget.poll()
    }

    /// The theory sees every complete assignment: after a backjump it may have no news, and yet have more to say.
    fn final_check(&mut self, context: &mut Context) -> std::result::Result<(), Stop> {
        self.has_news = !self.assigned.is_empty();
        self.propagate(context)
    }

    fn values(&mut self, _: &Terms, _: &mut Model) {}
}

impl Solver {
    /// Decides whether the assertions have a model that the theory accepts. An error of the theory ends the query.
    pub fn check_with(&mut self, theory: &mut dyn Theory) -> Result<Answer> {
        let _running = self.interrupter().start();
        let (mut proxies, mut seen) = (HashMap::default(), HashSet::default());
        let mut structure = self.core().assertions.clone();
        for handle in theory.watched().into_iter().filter(|&handle| seen.insert(handle)) {
            let (formula, terms) = (self.formula(handle)?, &mut self.core().terms);
            let bit = terms.var(term::Sort::BitVec(1));
            let proxy = terms.bit_is_set(bit, 0);
            structure.push(terms.eq(proxy, formula));
            proxies.insert(proxy, handle);
        }
        let (lits, formulas, assigned, level_starts) = Default::default();
        let adapter =
            Adapter { theory, proxies, lits, formulas, assigned, level_starts, has_news: false, failure: None };
        let core = self.core_mut();
        let (mut search, budget) = (Cdcl::new(adapter, &core.terms, &structure, core.options.seed), core.budget());
        self.last_query = None;
        let answer = self.refine(&mut search, &budget);
        search.theory.theory.backtrack(0);
        if answer.is_err() {
            self.last_query = None;
        }
        answer
    }

    fn refine(&mut self, search: &mut Cdcl<Adapter>, budget: &Budget) -> Result<Answer> {
        let mut lemmas: Vec<term::Term> = Vec::new();
        loop {
            let core = self.core_mut();
            let proposal = budget.poll().and_then(|()| search.run(&mut core.terms, budget, &mut core.stats));
            match (search.theory.failure.take(), proposal) {
                (Some(failure), _) => return Err(failure),
                (_, Err(stop)) => return Ok(self.record(solver::Answer::Unknown(Unknown::Stopped(stop)), Vec::new())),
                (_, Ok(Outcome::Unsat)) => return Ok(self.record(solver::Answer::Unsat, Vec::new())),
                (_, Ok(Outcome::Sat(_))) => {}
            }
            let mut chosen = Vec::new();
            for &(handle, value) in &search.theory.assigned {
                let formula = self.own(handle)?;
                chosen.push(if value { formula } else { self.core_mut().terms.not(formula) });
            }
            let core = self.core_mut();
            let assumptions = [&lemmas[..], &chosen].concat();
            let answer = core.check_within(&assumptions, budget);
            if matches!(answer, solver::Answer::Unsat) {
                let needed = core.core_within(&[&core.assertions[..], &lemmas].concat(), &chosen, budget);
                let clause: Vec<term::Term> = needed.into_iter().map(|index| core.terms.not(chosen[index])).collect();
                let clause = core.terms.or(&clause);
                search.assert(&core.terms, &[clause]);
                continue;
            }
            let answer = self.record(answer, assumptions);
            let objections = if answer == Answer::Sat { search.theory.theory.final_check(self)? } else { Vec::new() };
            if objections.is_empty() {
                return Ok(answer);
            }
            let known = lemmas.len();
            for objection in objections {
                let lemma = self.formula(objection)?;
                if !lemmas.contains(&lemma) {
                    lemmas.push(lemma);
                }
            }
            if lemmas.len() == known {
                return Err(Error::new("the theory rejected a model with lemmas that it had given before"));
            }
            search.assert(&self.core().terms, &lemmas[known..]);
        }
    }
}
