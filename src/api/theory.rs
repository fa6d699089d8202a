//! A user's own theory, which joins the search of the built-in ones.

use super::guest::Guest;
use super::{Answer, Result, Solver, Sort, Term};
use crate::base::budget::{Budget, Stop};
use crate::sat::Lit;
use crate::solver::{self, Proposal, Unknown};
use crate::term;
use crate::theory::{Core, Setup};
use crate::{Error, HashMap};

/// Knowledge that the assertions do not spell out, for [`Solver::check_with`].
///
/// A theory can follow the search on some formulas and prune it early, judge each model, or do both. It can also
/// give a meaning to declared sorts and functions. Whatever it reports is trusted: `unsat` is only as right as the
/// theory.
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

    /// The sorts from [`Solver::declare_sort`] whose elements this theory gives. Asked once for each query.
    fn own_sorts(&self) -> Vec<Sort> {
        Vec::new()
    }

    /// The declared functions that this theory interprets. Asked once for each query.
    ///
    /// Equal arguments give equal results without the theory's help.
    fn own_operators(&self) -> Vec<Term> {
        Vec::new()
    }

    /// An application of an own operator has come up. In this query the new constant `result` stands for it, also as
    /// an argument or the side of an equation. If it is a formula, it is watched from now on.
    fn new_application(&mut self, _result: Term, _operator: Term, _arguments: &[Term]) {}

    /// An equation between two terms of an own sort has come up, in a formula or from another theory. It is watched
    /// from now on.
    fn new_equation(&mut self, _equation: Term, _left: Term, _right: Term) {}

    /// The value of a constant of an own sort, as text, once every watched formula is assigned and
    /// [`propagate`](Theory::propagate) has no objection. Constants are equal in the model exactly if their texts are.
    ///
    /// Without a text, a constant equals only those that the equations make it equal.
    fn element(&self, _constant: Term) -> Option<String> {
        None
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
    pub(super) lits: &'a HashMap<Term, Lit>,
    pub(super) value: &'a dyn Fn(Lit) -> Option<bool>,
    /// Each with its reasons.
    pub(super) findings: Vec<(Finding, Vec<Lit>)>,
}

pub(super) enum Finding {
    Conflict,
    Literal(Lit),
    Equality([Term; 2]),
}

impl Propagation<'_> {
    /// The value that a watched formula has now, if it has one.
    pub fn value(&self, formula: Term) -> Option<bool> {
        (self.value)(*self.lits.get(&formula)?)
    }

    /// Reports that these watched formulas cannot all have the values that they have now.
    pub fn conflict(&mut self, because: &[Term]) -> Result<()> {
        self.findings.push((Finding::Conflict, self.true_lits(because)?));
        Ok(())
    }

    /// Reports that a watched formula must have this value, given the values that those in `because` have now.
    pub fn imply(&mut self, formula: Term, value: bool, because: &[Term]) -> Result<()> {
        let lit =
            self.lits.get(&formula).ok_or_else(|| Error::new("a theory can imply only a formula that it watches"))?;
        self.findings.push((Finding::Literal(lit.signed(value)), self.true_lits(because)?));
        Ok(())
    }

    /// Reports that two terms of an own sort are equal, given the values that the formulas in `because` have now.
    /// The other theories hear of it. The terms are constants, or have been passed to the theory.
    pub fn imply_equal(&mut self, left: Term, right: Term, because: &[Term]) -> Result<()> {
        self.findings.push((Finding::Equality([left, right]), self.true_lits(because)?));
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

impl Solver {
    /// Decides whether the assertions have a model that the theory accepts. An error of the theory ends the query.
    pub fn check_with(&mut self, theory: &mut dyn Theory) -> Result<Answer> {
        let _running = self.interrupter().start();
        let mut guest = Guest::new(theory, self)?;
        self.last_query = None;
        let budget = self.core().budget();
        let answer = self.search_with(&mut guest, &budget);
        guest.theory.backtrack(0);
        if answer.is_err() {
            self.last_query = None;
        }
        answer
    }

    /// One search, which goes on after each model that the theory rejects.
    fn search_with(&mut self, guest: &mut Guest, budget: &Budget) -> Result<Answer> {
        let mut core = Core::new(Setup { has_guest: true, ..self.core().options.setup() });
        let (mut new, mut lemmas) = ([&self.core().assertions[..], &guest.definitions].concat(), Vec::new());
        loop {
            let proposal = self.core_mut().propose(&mut core, guest, &std::mem::take(&mut new), &lemmas, budget);
            guest.failure.take().map_or(Ok(()), Err)?;
            let mut assumptions = lemmas.clone();
            let answer = match proposal {
                Proposal::Answer(answer) => answer,
                Proposal::Undecided if guest.interprets() => solver::Answer::Unknown(Unknown::Stopped(BEYOND_THE_CORE)),
                // The engines decide the assertions under the values that the theory has accepted.
                Proposal::Undecided => {
                    let solver = self.core_mut();
                    let chosen = guest.chosen(&mut solver.terms);
                    assumptions.extend(&chosen);
                    let answer = solver.check_within(&assumptions, budget);
                    if let solver::Answer::Unsat = answer {
                        let needed = solver.core_within(&[&solver.assertions[..], &lemmas].concat(), &chosen, budget);
                        let clause: Vec<term::Term> =
                            needed.into_iter().map(|it| solver.terms.not(chosen[it])).collect();
                        new.push(solver.terms.or(&clause));
                        continue;
                    }
                    answer
                }
            };
            let is_sat = matches!(answer, solver::Answer::Sat(_));
            let answer = self.record(answer, if is_sat { assumptions } else { Vec::new() });
            self.last_query.iter_mut().for_each(|query| query.element_texts = guest.element_texts.clone());
            let objections = if is_sat { guest.theory.final_check(self)? } else { Vec::new() };
            if objections.is_empty() {
                return Ok(answer);
            }
            for objection in objections {
                let lemma = self.formula(objection)?;
                new.extend((!lemmas.contains(&lemma)).then_some(lemma));
            }
            if new.is_empty() {
                return Err(Error::new("the theory rejected a model with lemmas that it had given before"));
            }
            lemmas.extend(&new);
        }
    }
}

const BEYOND_THE_CORE: Stop =
    Stop::Incomplete("beside own sorts or operators, the formula needs more than the core can decide");
