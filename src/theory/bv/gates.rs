//! Bit-vectors beside other theories: their gates are clauses of the one search.
//!
//! Large multipliers and dividers start without gates. The final check gives them lemmas, and in turn with that asks
//! the Gröbner engine about the atoms that are true.

use super::bits::Scatter;
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::Pacer;
use crate::base::shrink::shrink_conflict;
use crate::base::stats::Stats;
use crate::bv_blast::Embedded;
use crate::bv_groebner::Algebra;
use crate::num::BitVec;
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::{self, Context};
use crate::term::{Model, Op, Outcome, Sort, Term, Value};
use crate::theory::{Setup, Theory};

/// The Gröbner engine's first slice. Most of what it decides at all takes less.
const GROEBNER_WORK: u64 = 5 * MILLISECOND;

pub struct Gates {
    setup: Setup,
    circuit: Embedded,
    /// Each word with a Boolean variable in place of the condition of each `ite`, which may be of any theory.
    images: HashMap<Term, Term>,
    /// The images of the atoms, and those variables, each with its literal. The first `built` have their gates.
    formulas: Vec<(Term, Lit)>,
    built: usize,
    scatter: Scatter,
    /// Random values for variables that have no bits yet.
    suggestions: HashMap<Term, BitVec>,
    groebner_pace: Pacer,
    /// The values that the Gröbner engine has found for the present assignment.
    solution: Option<Model>,
}

impl Gates {
    pub fn new(setup: &Setup) -> Gates {
        let (circuit, images, formulas, suggestions) = Default::default();
        let (scatter, mut groebner_pace) = (Scatter::new(setup.tactic.seed), Pacer::new(GROEBNER_WORK));
        groebner_pace.hurry();
        Gates {
            setup: *setup,
            circuit,
            images,
            formulas,
            built: 0,
            scatter,
            suggestions,
            groebner_pace,
            solution: None,
        }
    }

    /// Makes the search try the suggested value first, for each variable that has bits by now.
    fn prefer_suggestions(&mut self, context: &mut Context) {
        self.suggestions.retain(|&var, value| {
            self.circuit.bits(var).for_each(|(index, lit)| context.prefer(lit.signed(value.bit(index))));
            self.circuit.bits(var).next().is_none()
        });
    }

    /// Returns whether the Gröbner engine has found a conflict or a solution.
    fn ask_groebner(&mut self, context: &mut Context) -> Result<bool, Stop> {
        let Gates { formulas, groebner_pace, solution, setup, .. } = self;
        let found = groebner_pace.run("final-check-by-groebner", context.budget, |budget| {
            let mut facts = Vec::new();
            for &(formula, lit) in formulas.iter() {
                facts.extend(context.is_asserted(lit).then_some((formula, lit)));
                facts.extend(context.is_asserted(!lit).then(|| (context.terms.not(formula), !lit)));
            }
            let mut solve = |facts: &[(Term, Lit)], budget: &Budget| {
                let formulas: Vec<Term> = facts.iter().map(|&(formula, _)| formula).collect();
                Algebra::new(&formulas, setup.tactic.seed).run(context.terms, budget, &mut Stats::default())
            };
            let start = budget.used();
            if let Outcome::Sat(model) = solve(&facts, budget)? {
                *solution = Some(model);
                return Ok(Some(()));
            }
            let refutes = |facts: &[_], budget: &Budget| matches!(solve(facts, budget), Ok(Outcome::Unsat));
            let mut lits: Vec<Lit> = shrink_conflict(facts, start, budget, refutes).iter().map(|it| it.1).collect();
            lits.sort_unstable();
            lits.dedup();
            context.conflict(Rule::Groebner, &lits);
            Ok(Some(()))
        })?;
        Ok(found.is_some())
    }
}

impl cdcl::Theory for Gates {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        if self.setup.reading.is_some() || !matches!(context.terms.compared_sort(atom), Some(Sort::BitVec(_))) {
            return Ok(());
        }
        let terms = &*context.terms;
        let is_done = |term: Term| self.images.contains_key(&term) || terms.sort(term) == Sort::Bool;
        for word in terms.post_order_until(terms.args(atom), is_done) {
            if let Some([condition, _, _]) = context.terms.matches(word, Op::Ite)
                && !self.images.contains_key(&condition)
            {
                let input = context.terms.var(Sort::Bool);
                self.images.insert(condition, input);
                self.formulas.push((input, context.literal(condition)));
            }
            let image = context.terms.map_args(word, |arg| self.images[&arg]);
            self.images.insert(word, image);
        }
        self.formulas.push((context.terms.map_args(atom, |arg| self.images[&arg]), lit));
        Ok(())
    }

    fn end_registration(&mut self, context: &mut Context) -> Result<(), Stop> {
        let (new, lits): (Vec<Term>, Vec<Lit>) = self.formulas[self.built..].iter().copied().unzip();
        if new.is_empty() {
            return Ok(());
        }
        let (budget, edges) = (context.budget, self.circuit.lower(context.terms, &new, context.budget)?);
        for (output, lit) in self.circuit.literals(&edges, context, budget)?.into_iter().zip(lits) {
            context.quiet_lemma(Rule::Gate, &[!lit, output]);
            context.quiet_lemma(Rule::Gate, &[lit, !output]);
        }
        self.built = self.formulas.len();
        self.prefer_suggestions(context);
        Ok(())
    }

    fn propagate(&mut self, _: &mut Context) -> Result<(), Stop> {
        self.solution = None;
        Ok(())
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        if !self.circuit.is_abstract() || (self.setup.groebner && self.ask_groebner(context)?) {
            return Ok(());
        }
        context.budget.spend(1)?;
        let inputs = self.circuit.inputs(|lit| context.value(lit) == Some(true));
        let (budget, mut stats) = (context.budget.unsliced(), std::mem::take(context.stats));
        let result = self.circuit.refine(&inputs, context, &budget, &mut stats);
        *context.stats = stats;
        result
    }

    fn values(&mut self, context: &Context, model: &mut Model) {
        self.suggestions.iter().for_each(|(&var, value)| model.set(var, Value::BitVec(value.clone())));
        let inputs = self.circuit.inputs(|lit| context.value(lit) == Some(true));
        model.absorb(self.solution.clone().unwrap_or_else(|| self.circuit.model(context.terms, &inputs)));
    }
}

impl Theory for Gates {
    fn keep_apart(&mut self, terms: &[Term], context: &mut Context) -> Result<(), Stop> {
        if self.setup.reading.is_none() && !terms.is_empty() {
            self.suggestions.extend(self.scatter.values(context.terms, terms));
            self.prefer_suggestions(context);
        }
        Ok(())
    }

    fn start(&mut self, context: &mut Context) {
        self.groebner_pace.resume(context.budget);
    }

    fn is_exact(&mut self) -> bool {
        !self.circuit.is_abstract()
    }
}
