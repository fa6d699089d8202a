//! What an invariant of a predicate may speak of. It is drawn from the clauses and from sample states.

use std::collections::BTreeMap;

use super::equations::conserved;
use super::formula::{Substitution, all, atoms, distinct, is_nonlinear, mentions_only};
use super::program::{Program, State};
use super::system::{Rule, System};
use super::words::{Words, widths};
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::BitVec;
use crate::term::{Op, Sort, Term, Terms};

/// With more variables than this, only those that the clauses compare are ordered.
const FEW_VARIABLES: usize = 12;
/// Each conserved term is paired with every variable. The simplest come first.
const MAX_CONSERVED: usize = 8;
/// For one search for conserved terms, which only adds to a vocabulary that works without them.
const CONSERVATION_WORK: u64 = 5 * MILLISECOND;
/// A variable with no more values than this in the samples is probably a mode or a small counter.
const FEW_VALUES: usize = 12;

/// How finely the states of a predicate are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// One conjunction.
    Whole,
    /// A conjunction for each outcome of the tests that steer the run.
    Phases,
    /// For each outcome of the comparisons in the properties.
    Properties,
    /// Both, with the tests elsewhere that speak of these parameters, and whether each has its first value. It also
    /// tracks ratios and quadratic terms.
    Ratios,
    /// The tests and the comparisons, and each value of the variables that have few. It also tracks remainders.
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
        let mut this = Vocabulary { has_remainders: detail == Detail::Values, ..Vocabulary::default() };
        this.add_formulas(terms, paths, predicate, &vars, detail, budget)?;
        let widths = widths(terms, vars.iter().copied());
        this.words = widths.into_iter().map(|width| Words::new(terms, params, live, width)).collect();
        if this.words.is_empty() {
            return Ok(this);
        }

        let subterms = paths.subterms(terms);
        budget.spend(20 * subterms.len() as u64)?;
        let conserved = this.conserved_terms(terms, paths, predicate, samples, detail, budget)?;
        let uses = |op: Op| subterms.iter().any(|&term| terms.op(term) == op);
        let orders = match (uses(Op::BvSlt), uses(Op::BvUlt)) {
            (true, true) => &[Op::BvSlt, Op::BvUlt][..],
            (true, false) => &[Op::BvSlt],
            (false, _) => &[Op::BvUlt],
        };
        for &order in orders {
            this.add_measures(terms, &conserved, order, detail);
        }
        // A difference lies around zero, however its variables are read.
        this.measures.extend(conserved.iter().map(|&term| (term, Op::BvSlt)).filter(|_| orders == [Op::BvUlt]));
        let zeros: Vec<BitVec> = this.words.iter().map(|words| BitVec::zero(words.ring.width())).collect();
        for literal in subterms.iter().filter_map(|&term| terms.as_bv(term)).chain(&zeros) {
            let one = BitVec::one(literal.width());
            this.thresholds.extend([literal.sub(&one), literal.clone(), literal.add(&one), literal.neg()]);
        }
        if detail == Detail::Ratios {
            this.add_ratios(terms, samples);
        }
        if detail == Detail::Values {
            this.add_values(terms, samples);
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

    fn add_measures(&mut self, terms: &mut Terms, conserved: &[Term], order: Op, detail: Detail) {
        let vars: Vec<Term> = self.words.iter().flat_map(|words| words.vars.clone()).collect();
        let (mut measures, mut pairs) = ([&vars[..], conserved].concat(), Vec::new());
        for atom in atoms(terms, &self.formulas) {
            if let &[left, right] = terms.args(atom)
                && matches!(terms.sort(left), Sort::BitVec(_))
                && (terms.op(atom) != Op::Eq || !is_nonlinear(terms, atom))
            {
                let sides: Vec<Term> = [left, right].into_iter().filter(|&it| terms.op(it) != Op::Const).collect();
                pairs.extend(<[Term; 2]>::try_from(&sides[..]));
                measures.extend(sides);
            }
        }
        if vars.len() <= FEW_VARIABLES {
            let mut others = if detail == Detail::Ratios { measures.clone() } else { vars.clone() };
            others.retain(|&other| !is_nonlinear(terms, other));
            if detail == Detail::Ratios && order == Op::BvSlt {
                others.extend(vars.iter().map(|&var| terms.app(Op::BvNeg, &[var])));
            }
            pairs.extend(vars.iter().flat_map(|&var| others.iter().map(move |&other| [var, other])));
            measures.extend(others);
        }
        pairs.retain(|&[left, right]| left != right && terms.sort(left) == terms.sort(right));
        pairs.iter_mut().for_each(|pair| pair.sort_unstable());
        let measures = distinct(measures);
        let places: HashMap<Term, usize> = measures.iter().copied().zip(self.measures.len()..).collect();
        self.pairs.extend(distinct(pairs).iter().map(|pair| pair.map(|side| places[&side])));
        self.measures.extend(measures.iter().map(|&measure| (measure, order)));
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
        let [mut steering, mut claimed, mut others, mut properties] = [const { Vec::new() }; 4];
        let rules: BTreeMap<usize, &Rule> =
            paths.leaving(Some(predicate)).chain(paths.entering(Some(predicate))).collect();
        budget.spend(200 * rules.len() as u64)?;
        for rule in rules.into_values() {
            if rule.from == Some(predicate) {
                let tests = atoms(terms, &rule.roots());
                match rule.to {
                    Some(to) if to != predicate => {
                        others.extend(paths.after(rule).apply_all(terms, &paths.tests(terms, to), budget)?);
                        steering.extend(tests);
                    }
                    Some(_) => {
                        let limits = rule.guard.iter().filter(|_| detail == Detail::Ratios);
                        others.extend(limits.filter_map(|&conjunct| never_ends(terms, conjunct)));
                        steering.extend(tests);
                    }
                    None => {
                        properties.push(all(terms, &rule.guard));
                        claimed.extend(tests);
                    }
                }
            } else {
                let copied =
                    rule.args.iter().zip(&paths.params[predicate]).filter(|(arg, _)| terms.op(**arg) == Op::Var);
                let (args, params): (Vec<Term>, Vec<Term>) = copied.unzip();
                others.extend(Substitution::new(&args, &params).apply_all(
                    terms,
                    &atoms(terms, &rule.guard),
                    budget,
                )?);
                for (&arg, &param) in rule.args.iter().zip(&paths.params[predicate]) {
                    if detail >= Detail::Ratios && terms.op(arg) == Op::Const && terms.sort(arg) != Sort::Bool {
                        others.push(terms.eq(param, arg));
                    }
                }
            }
        }
        steering.extend(vars.iter().filter(|&&var| terms.sort(var) == Sort::Bool));
        // A polynomial equation in a property is for the algebra.
        for atoms in [&mut claimed, &mut others] {
            atoms.retain(|&atom| terms.op(atom) != Op::Eq || !is_nonlinear(terms, atom));
        }
        properties.retain(|&formula| !is_nonlinear(terms, formula));
        let usable = |mut formulas: Vec<Term>| {
            formulas.retain(|&formula| formula.as_bool().is_none() && mentions_only(terms, formula, vars));
            distinct(formulas)
        };
        self.splits = match detail {
            Detail::Whole => Vec::new(),
            Detail::Phases => usable(steering.clone()),
            Detail::Properties => usable(claimed.clone()),
            Detail::Values => usable([&steering[..], &claimed].concat()),
            _ => usable([&steering[..], &claimed, &others].concat()),
        };
        self.formulas = usable([steering, claimed, others, properties].concat());
        Ok(())
    }

    /// The terms that all the loops at the predicate keep, and then those that one of them keeps.
    fn conserved_terms(
        &self,
        terms: &mut Terms,
        paths: &System,
        predicate: usize,
        samples: &[State],
        detail: Detail,
        budget: &Budget,
    ) -> Result<Vec<Term>, Stop> {
        let loops: Vec<&Rule> = paths.leaving(Some(predicate)).map(|it| it.1).filter(|it| it.to == it.from).collect();
        let alone = loops.chunks(1).filter(|_| detail >= Detail::Ratios && loops.len() > 1);
        let mut found = Vec::new();
        for rules in [&loops[..]].into_iter().chain(alone).filter(|rules| !rules.is_empty()) {
            let degree = if detail == Detail::Ratios && rules.len() == loops.len() { 2 } else { 1 };
            for (words, degree) in self.words.iter().flat_map(|words| (1..=degree).map(move |degree| (words, degree))) {
                let slice = budget.slice(CONSERVATION_WORK);
                found.extend(attempt(conserved(terms, rules, words, degree, &slice))?.unwrap_or_default());
            }
        }
        let mut kept = Vec::new();
        for term in distinct(found).into_iter().take(MAX_CONSERVED) {
            // A product that has one value is an equation, which the algebra proves with less effort.
            let (mut program, mut values) = (Program::new(terms, &paths.params[predicate], &[term]), Vec::new());
            for state in if is_nonlinear(terms, term) { samples } else { &[] } {
                program.run(state, &[], budget)?;
                values.push(program.output(0).clone());
            }
            kept.extend((distinct(values).len() != 1).then_some(term));
        }
        Ok(kept)
    }

    /// Adds `x >> s <= y` where x grows with y. It bounds a sum by the number of its parts.
    fn add_ratios(&mut self, terms: &mut Terms, samples: &[State]) {
        for words in self.words.iter().filter(|words| words.vars.len() <= FEW_VARIABLES) {
            let width = words.ring.width();
            let columns = || words.vars.iter().copied().zip(words.positions.iter().copied());
            for ((var, position), (other, at)) in columns().flat_map(|first| columns().map(move |it| (first, it))) {
                let excess = |state: &State| {
                    let (large, small) = (state[position].bv(), state[at].bv());
                    let shift = small.leading_zeros().saturating_sub(large.leading_zeros());
                    shift + u32::from(large.lshr_by(shift) > *small)
                };
                let least = samples.iter().map(excess).max().unwrap_or(0);
                let is_ratio =
                    least > 0 && samples.iter().any(|state| !state[position].bv().lshr_by(least + 1).is_zero());
                for shift in (least..least + 3).filter(|_| is_ratio) {
                    let distance = terms.bv_u64(width, shift.into());
                    let scaled = terms.app(Op::BvLshr, &[var, distance]);
                    self.formulas.push(terms.app(Op::BvUlt, &[other, scaled]));
                }
            }
        }
    }

    /// Splits on the variables with the fewest values, as long as that gives few phases.
    fn add_values(&mut self, terms: &mut Terms, samples: &[State]) {
        let columns = self.words.iter().flat_map(|words| words.vars.iter().zip(&words.positions));
        let values = |position: usize| distinct(samples.iter().map(|state| state[position].bv()).collect());
        let mut columns: Vec<_> = columns.map(|(&var, &position)| (var, values(position))).collect();
        columns.sort_by_key(|(_, values)| values.len());
        let mut phases = 1;
        for (var, values) in columns.into_iter().filter(|(_, values)| (2..=FEW_VALUES).contains(&values.len())) {
            phases *= values.len();
            if phases > FEW_VALUES * FEW_VALUES {
                break;
            }
            self.splits.extend(values.into_iter().map(|value| terms.equals_value(var, value.clone())));
        }
        self.splits = distinct(std::mem::take(&mut self.splits));
    }
}

/// For a guard `a <= b`, the formula that b is the greatest value. A loop that raises a then overflows.
fn never_ends(terms: &mut Terms, guard: Term) -> Option<Term> {
    let [atom] = terms.matches(guard, Op::Not)?;
    let (greatest, limit): (fn(u32) -> BitVec, _) = match (terms.op(atom), terms.args(atom)) {
        (Op::BvSlt, &[limit, _]) => (BitVec::max_signed, limit),
        (Op::BvUlt, &[limit, _]) => (BitVec::ones, limit),
        _ => return None,
    };
    (terms.op(limit) == Op::Var).then(|| terms.equals_value(limit, greatest(terms.width(limit))))
}
