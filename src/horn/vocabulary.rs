//! What an invariant of a predicate may speak of. It is drawn from the clauses and from sample states.

use super::equations::conserved;
use super::formula::{Substitution, all, atoms, distinct, is_nonlinear, mentions_only};
use super::program::State;
use super::system::{Rule, System};
use super::words::{Words, widths};
use crate::HashMap;
use crate::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::BitVec;
use crate::term::{Op, Sort, Term, Terms, Value};

/// With more variables than this, only those that the clauses compare are ordered.
const FEW_VARIABLES: usize = 12;
const MAX_CONSERVED: usize = 8;
const FEW_VALUES: usize = 12;

/// How finely the states of a predicate are told apart. Each level includes the ones before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// One conjunction.
    Whole,
    /// A conjunction for each outcome of the tests that steer the run.
    Phases,
    /// And of the comparisons in the properties, and of the tests elsewhere that speak of these parameters.
    Tests,
    /// And for each value of the variables that have few. It also tracks ratios, remainders and quadratic terms.
    Values,
}

#[derive(Default)]
pub struct Vocabulary {
    /// The formulas whose outcomes make the phases.
    pub splits: Vec<Term>,
    /// Formulas that may be always true, or always false, in a phase.
    pub formulas: Vec<Term>,
    /// Bit-vector terms whose ranges are tracked, each with `BvUlt` or `BvSlt` for its order.
    pub measures: Vec<(Term, Op)>,
    /// Measures whose order is tracked.
    pub pairs: Vec<[usize; 2]>,
    pub words: Vec<Words>,
    /// Where a growing range may come to rest.
    pub thresholds: Vec<BitVec>,
    pub has_remainders: bool,
}

impl Vocabulary {
    pub fn of(
        terms: &mut Terms,
        paths: &System,
        predicate: usize,
        live: &[usize],
        samples: &[State],
        detail: Detail,
        budget: &Budget,
    ) -> Result<Vocabulary, Stop> {
        let params = &paths.params[predicate];
        let vars: Vec<Term> = live.iter().map(|&position| params[position]).collect();
        let subterms = paths.subterms(terms);
        budget.spend(20 * subterms.len() as u64)?;
        let mut this = Vocabulary { has_remainders: detail == Detail::Values, ..Vocabulary::default() };
        this.add_formulas(terms, paths, predicate, &vars, detail, budget)?;
        let widths = widths(terms, vars.iter().copied());
        this.words = widths.into_iter().map(|width| Words::new(terms, params, live, width)).collect();

        let mut measures: Vec<Term> = this.words.iter().flat_map(|words| words.vars.clone()).collect();
        let mut pairs = Vec::new();
        for vars in this.words.iter().map(|words| &words.vars).filter(|vars| vars.len() <= FEW_VARIABLES) {
            pairs.extend((0..vars.len()).flat_map(|late| (0..late).map(move |early| [vars[early], vars[late]])));
        }
        for atom in atoms(terms, &this.formulas) {
            if let &[left, right] = terms.args(atom)
                && matches!(terms.sort(left), Sort::BitVec(_))
                && (terms.op(atom) != Op::Eq || !is_nonlinear(terms, atom))
            {
                let sides: Vec<Term> =
                    [left.min(right), left.max(right)].into_iter().filter(|&it| terms.op(it) != Op::Const).collect();
                pairs.extend(<[Term; 2]>::try_from(&sides[..]));
                measures.extend(sides);
            }
        }
        measures.extend(this.conserved_terms(terms, paths, predicate, detail, budget)?);
        let (measures, pairs) = (distinct(measures), distinct(pairs));
        let uses = |op: Op| subterms.iter().any(|&term| terms.op(term) == op);
        let is_signed = uses(Op::BvSlt);
        for order in
            [is_signed.then_some(Op::BvSlt), (!is_signed || uses(Op::BvUlt)).then_some(Op::BvUlt)].into_iter().flatten()
        {
            let places: HashMap<Term, usize> = measures.iter().copied().zip(this.measures.len()..).collect();
            this.pairs.extend(pairs.iter().map(|pair| pair.map(|side| places[&side])));
            this.measures.extend(measures.iter().map(|&measure| (measure, order)));
        }
        let zeros: Vec<BitVec> = this.words.iter().map(|words| BitVec::zero(words.ring.width())).collect();
        for literal in subterms.iter().filter_map(|&term| terms.as_bv(term)).chain(&zeros) {
            let one = BitVec::one(literal.width());
            this.thresholds.extend([literal.sub(&one), literal.clone(), literal.add(&one)]);
        }
        if detail == Detail::Values {
            this.add_from_samples(terms, samples);
        }
        Ok(this)
    }

    /// The atoms of the formulas, and both strict orders of each pair.
    pub fn atoms(&self, terms: &mut Terms) -> Vec<Term> {
        let mut found = Vec::new();
        for pair in &self.pairs {
            let [(left, order), (right, _)] = pair.map(|index| self.measures[index]);
            found.extend([[left, right], [right, left]].map(|sides| terms.app(order, &sides)));
        }
        for &(measure, order) in self.measures.iter().filter(|measure| measure.1 == Op::BvSlt) {
            let zero = terms.bv_u64(terms.width(measure), 0);
            found.push(terms.app(order, &[measure, zero]));
        }
        distinct([found, atoms(terms, &self.formulas)].concat())
    }

    fn add_formulas(
        &mut self,
        terms: &mut Terms,
        paths: &System,
        predicate: usize,
        vars: &[Term],
        detail: Detail,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (mut steering, mut others, mut properties) = (Vec::new(), Vec::new(), Vec::new());
        for rule in &paths.rules {
            if rule.from == Some(predicate) {
                let tests = atoms(terms, &rule.roots());
                match rule.to {
                    Some(to) if to != predicate => {
                        others.extend(paths.after(rule).apply_all(terms, &paths.tests(terms, to), budget)?);
                        steering.extend(tests);
                    }
                    Some(_) => steering.extend(tests),
                    None => {
                        properties.push(all(terms, &rule.guard));
                        others.extend(tests);
                    }
                }
            } else if rule.to == Some(predicate) {
                let copied =
                    rule.args.iter().zip(&paths.params[predicate]).filter(|(arg, _)| terms.op(**arg) == Op::Var);
                let (args, params): (Vec<Term>, Vec<Term>) = copied.unzip();
                others.extend(Substitution::new(&args, &params).apply_all(
                    terms,
                    &atoms(terms, &rule.guard),
                    budget,
                )?);
            }
        }
        steering.extend(vars.iter().filter(|&&var| terms.sort(var) == Sort::Bool));
        // A polynomial equation in a property is for the algebra.
        others.retain(|&atom| terms.op(atom) != Op::Eq || !is_nonlinear(terms, atom));
        properties.retain(|&formula| !is_nonlinear(terms, formula));
        let usable = |mut formulas: Vec<Term>| {
            formulas.retain(|&formula| formula.as_bool().is_none() && mentions_only(terms, formula, vars));
            distinct(formulas)
        };
        self.splits = match detail {
            Detail::Whole => Vec::new(),
            Detail::Phases => usable(steering.clone()),
            _ => usable([&steering[..], &others].concat()),
        };
        self.formulas = usable([steering, others, properties].concat());
        Ok(())
    }

    /// The terms that all the loops at the predicate keep, and then those that one of them keeps.
    fn conserved_terms(
        &self,
        terms: &mut Terms,
        paths: &System,
        predicate: usize,
        detail: Detail,
        budget: &Budget,
    ) -> Result<Vec<Term>, Stop> {
        let is_loop = |rule: &&Rule| rule.from == Some(predicate) && rule.to == rule.from;
        let loops: Vec<&Rule> = paths.rules.iter().filter(is_loop).collect();
        let alone = loops.chunks(1).filter(|_| detail >= Detail::Tests && loops.len() > 1);
        let mut found = Vec::new();
        for rules in [&loops[..]].into_iter().chain(alone).filter(|rules| !rules.is_empty()) {
            let degree = if detail == Detail::Values && rules.len() == loops.len() { 2 } else { 1 };
            for (words, degree) in self.words.iter().flat_map(|words| (1..=degree).map(move |degree| (words, degree))) {
                let slice = budget.slice(5 * MILLISECOND);
                found.extend(attempt(conserved(terms, rules, words, degree, &slice))?.unwrap_or_default());
            }
        }
        Ok(distinct(found).into_iter().take(MAX_CONSERVED).collect())
    }

    /// Splits on the variables with few values, and adds `x >> s <= y` where x grows with y.
    fn add_from_samples(&mut self, terms: &mut Terms, samples: &[State]) {
        for words in &self.words {
            let width = words.ring.width();
            let columns = || words.vars.iter().copied().zip(words.positions.iter().copied());
            for (var, position) in columns() {
                let values: Vec<&Value> = distinct(samples.iter().map(|state| &state[position]).collect());
                if (2..=FEW_VALUES).contains(&values.len()) {
                    self.splits.extend(values.into_iter().map(|value| terms.equals_value(var, value.bv().clone())));
                    continue;
                }
                for (other, at) in columns().filter(|_| words.vars.len() <= FEW_VARIABLES) {
                    let fits = |&shift: &u32| samples.iter().all(|it| it[position].bv().lshr_by(shift) <= *it[at].bv());
                    let least = (0..width).collect::<Vec<_>>().partition_point(|shift| !fits(shift)) as u32;
                    let is_ratio = samples.iter().any(|state| !state[position].bv().lshr_by(least + 2).is_zero());
                    for shift in (least..least + 3).filter(|_| least > 0 && is_ratio) {
                        let distance = terms.bv_u64(width, shift.into());
                        let scaled = terms.app(Op::BvLshr, &[var, distance]);
                        self.formulas.push(terms.app(Op::BvUlt, &[other, scaled]));
                    }
                }
            }
        }
        self.splits = distinct(std::mem::take(&mut self.splits));
    }
}
