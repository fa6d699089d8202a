//! Unknowns and their products, and inequalities on them as literals over the simplex.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::equations::Equations;
use super::linear::{Linear, Range, Unknown};
use crate::HashMap;
use crate::num::{Int, Rational};
use crate::proof::{Justification, Rule, Witness};
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::term::Term;
use crate::theory::simplex::{Delta, Side, Simplex, Var};

/// Sorted, with repeats. A plain unknown is its own only factor.
pub type Factors = SmallVec<[Unknown; 4]>;

/// A primitive sum of unknowns, which is the variable of the simplex with the same number.
pub struct Form {
    pub sum: Linear,
    pub var: Var,
    /// Whether all of its unknowns are integers.
    pub integral: bool,
    /// Holds in every model, and the simplex knows it.
    range: Option<Range>,
    /// For each c, the literal of `sum >= c`. Its negation is `sum <= c - 1`, or `sum <= c - δ` over the reals.
    pub atoms: BTreeMap<Delta, Lit>,
    /// The literals of its atoms and equations that come from the formula. Only these are worth propagating to.
    pub stated: SmallVec<[Lit; 4]>,
    /// The bounds that come from the formula rather than from lemmas.
    pub thresholds: BTreeSet<Int>,
}

/// Where the conditions hold, the divisor is positive and `value = floor(dividend / divisor)`.
pub struct Quotient {
    pub value: Linear,
    pub dividend: Linear,
    pub divisor: Linear,
    pub conditions: Vec<Lit>,
}

/// `lit` says that the form is at least `least`.
#[derive(Clone)]
struct Bound {
    lit: Lit,
    form: usize,
    least: Delta,
}

/// What an inequality comes to.
enum Inequality {
    Known(bool),
    /// That the form is at least this, or else that it is not.
    AtLeast(usize, Delta, bool),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Source {
    /// A case split or a lemma of the final check. The search starts with the side that the simplex is on.
    #[default]
    Refinement,
    /// The formula. The simplex hears only of those values of the inequality that some clause can gain by.
    Formula,
    /// The formula, but the simplex hears of either value, so that a new inequality is also a case split.
    FormulaWithCases,
}

#[derive(Default)]
pub struct System {
    pub simplex: Simplex<Lit>,
    pub forms: Vec<Form>,
    form_ids: HashMap<Linear, usize>,
    /// By unknown: its factors, and the form that is just this unknown.
    pub factors: Vec<Factors>,
    pub own_form: Vec<usize>,
    products: HashMap<Factors, Unknown>,
    /// By SAT variable.
    bounds: Vec<Option<Bound>>,
    pub equations: Equations,
    /// By SAT variable, the unknown that is 1 where it is true and else 0.
    indicators: HashMap<usize, Unknown>,
    /// Where new inequalities come from.
    pub source: Source,
    /// The literals of the bounds and equations that come from the formula.
    pub stated: Vec<Lit>,
    pub quotients: Vec<Quotient>,
    /// New literals, signed as the simplex's assignment has them.
    pub undecided: Vec<Lit>,
    /// A literal to try before all others.
    pub first_choice: Option<Lit>,
    has_reals: bool,
}

impl System {
    /// An integer in the range.
    pub fn new_unknown(&mut self, context: &mut Context, range: Range) -> Unknown {
        let unknown = self.new_unbounded(true);
        let form = self.own_form[unknown];
        for (least, holds) in [(range.low.clone(), true), (&range.high + Int::ONE, false)] {
            let bound = self.atom(context, form, Rational::from(least).into(), None);
            context.lemma(Rule::Definition, &[bound.signed(holds)]);
        }
        self.forms[form].range = Some(range.clone());
        self.forms[form].thresholds.extend([range.low, range.high]);
        unknown
    }

    pub fn new_unbounded(&mut self, integral: bool) -> Unknown {
        let (unknown, var) = (self.factors.len(), self.simplex.new_var());
        let form = self.add_form(Linear::unknown(unknown), var, integral, None);
        self.factors.push(Factors::from_slice(&[unknown]));
        self.own_form.push(form);
        self.has_reals |= !integral;
        unknown
    }

    fn add_form(&mut self, sum: Linear, var: Var, integral: bool, range: Option<Range>) -> usize {
        debug_assert_eq!(var.index(), self.forms.len());
        self.form_ids.insert(sum.clone(), self.forms.len());
        let (atoms, stated, thresholds) = Default::default();
        self.forms.push(Form { sum, var, integral, range, atoms, stated, thresholds });
        self.forms.len() - 1
    }

    pub fn is_integer(&self, unknown: Unknown) -> bool {
        self.forms[self.own_form[unknown]].integral
    }

    pub fn is_integral(&self, linear: &Linear) -> bool {
        !self.has_reals || linear.summands.iter().all(|&(unknown, _)| self.is_integer(unknown))
    }

    fn merged_factors(&self, left: Unknown, right: Unknown) -> Factors {
        let mut factors: Factors = self.factors[left].iter().chain(&self.factors[right]).copied().collect();
        factors.sort_unstable();
        factors
    }

    /// The unknown with these factors, if there is one.
    pub fn find(&self, factors: &Factors) -> Option<Unknown> {
        if let [only] = factors[..] { Some(only) } else { self.products.get(factors).copied() }
    }

    pub fn find_product(&self, left: Unknown, right: Unknown) -> Option<Unknown> {
        self.find(&self.merged_factors(left, right))
    }

    pub fn product_count(&self) -> usize {
        self.products.len()
    }

    pub fn product(&mut self, context: &mut Context, left: Unknown, right: Unknown) -> Unknown {
        if let Some(known) = self.find_product(left, right) {
            return known;
        }
        let product = match (self.range_of(left), self.range_of(right)) {
            (Some(left_range), Some(right_range)) => {
                let mut range = left_range.times(right_range);
                if left == right {
                    range.low = range.low.max(Int::ZERO);
                }
                self.new_unknown(context, range)
            }
            _ => {
                let product = self.new_unbounded(self.is_integer(left) && self.is_integer(right));
                if left == right {
                    self.require(context, &[], &Linear::unknown(product));
                } else if self.source == Source::Refinement {
                    // A round of refinement must give the search something new, so it gets the sign to decide.
                    self.non_negative(context, &Linear::unknown(product));
                }
                product
            }
        };
        let factors = self.merged_factors(left, right);
        self.products.insert(factors.clone(), product);
        self.factors[product] = factors;
        product
    }

    /// The expanded product.
    pub fn multiply(&mut self, context: &mut Context, left: &Linear, right: &Linear) -> Linear {
        let mut summands = Vec::new();
        for (a, a_coefficient) in &left.summands {
            summands.push((*a, a_coefficient * &right.constant));
            for (b, b_coefficient) in &right.summands {
                summands.push((self.product(context, *a, *b), a_coefficient * b_coefficient));
            }
        }
        Linear::collect(summands, Int::ZERO).plus_multiple(&left.constant, right)
    }

    pub fn range_of(&self, unknown: Unknown) -> Option<&Range> {
        self.forms[self.own_form[unknown]].range.as_ref()
    }

    /// A range that holds in every model, if every unknown has one.
    pub fn range(&self, linear: &Linear) -> Option<Range> {
        let constant = Range::point(&linear.constant);
        let mut summands = linear.summands.iter();
        let summed =
            summands.try_fold(constant.clone(), |sum, (u, c)| Some(sum.plus(&self.range_of(*u)?.scaled(c))))?;
        let (factor, sum) = linear.primitive();
        Some(match self.form_ids.get(&sum).and_then(|&form| self.forms[form].range.as_ref()) {
            Some(range) => summed.meet(&range.scaled(&factor).plus(&constant)),
            None => summed,
        })
    }

    /// The distance between the bounds of an integral form under the current assignment, if it has both.
    pub fn current_span(&self, form: usize) -> Option<Int> {
        let Form { var, range, .. } = &self.forms[form];
        let [low, high] =
            [Side::Lower, Side::Upper].map(|side| self.simplex.bound(*var, side).map(|(bound, _)| bound.real.floor()));
        let low = low.into_iter().chain(range.as_ref().map(|range| range.low.clone())).max()?;
        Some(high.into_iter().chain(range.as_ref().map(|range| range.high.clone())).min()? - low)
    }

    /// A value for δ at which the simplex's assignment keeps every strict bound.
    pub fn delta(&self) -> Rational {
        if self.has_reals { self.simplex.safe_delta() } else { Rational::ZERO }
    }

    /// The value of every unknown in the simplex's assignment.
    pub fn point(&self) -> Vec<Rational> {
        let delta = self.delta();
        self.own_form.iter().map(|&form| self.simplex.value(self.forms[form].var).at(&delta)).collect()
    }

    /// The form of the summands, and the factor by which they are a multiple of it. There must be a summand.
    pub fn form_of(&mut self, linear: &Linear) -> (Int, usize) {
        let (factor, sum) = linear.primitive();
        let form = self.form_ids.get(&sum).copied().unwrap_or_else(|| {
            let summands: Vec<(Var, Int)> =
                sum.summands.iter().map(|(u, c)| (self.forms[self.own_form[*u]].var, c.clone())).collect();
            let (var, integral, range) = (self.simplex.new_sum(&summands), self.is_integral(&sum), self.range(&sum));
            self.add_form(sum, var, integral, range)
        });
        (factor, form)
    }

    /// Reads `linear >= 0`.
    fn inequality(&mut self, linear: &Linear) -> Inequality {
        if let Some(range) = self.range(linear).filter(|range| !range.low.is_negative() || range.high.is_negative()) {
            return Inequality::Known(!range.low.is_negative());
        }
        let (factor, form) = self.form_of(linear);
        // Rounding the bound is where integrality strengthens an inequality.
        let target = -&linear.constant;
        let least = if factor.is_positive() { target.div_ceil(&factor) } else { target.div_floor(&factor) + Int::ONE };
        if self.source != Source::Refinement {
            self.forms[form].thresholds.extend([&least - Int::ONE, least.clone()]);
        }
        let least = if self.forms[form].integral {
            Rational::from(least).into()
        } else {
            Delta::bound(Side::Lower, Rational::new(target, factor.clone()), factor.is_negative())
        };
        Inequality::AtLeast(form, least, factor.is_positive())
    }

    /// The literal of `linear >= 0`.
    pub fn non_negative(&mut self, context: &mut Context, linear: &Linear) -> Lit {
        match self.inequality(linear) {
            Inequality::Known(holds) => context.literal(Term::TRUE).signed(holds),
            Inequality::AtLeast(form, least, holds) => self.atom(context, form, least, None).signed(holds),
        }
    }

    /// Makes a literal that means nothing yet equivalent to `linear >= 0`.
    pub fn define_inequality(&mut self, context: &mut Context, lit: Lit, linear: &Linear) {
        let meaning = match self.inequality(linear) {
            Inequality::Known(holds) => return context.quiet_lemma(Rule::Farkas, &[lit.signed(holds)]),
            Inequality::AtLeast(form, least, holds) => {
                self.atom(context, form, least, Some(lit.signed(holds))).signed(holds)
            }
        };
        if meaning != lit {
            context.lemma(Rule::Definition, &[!lit, meaning]);
            context.lemma(Rule::Definition, &[lit, !meaning]);
        }
    }

    /// The literal of `linear > 0`.
    pub fn positive(&mut self, context: &mut Context, linear: &Linear) -> Lit {
        !self.non_negative(context, &linear.negated())
    }

    /// Adds clauses that make the literal equivalent to `linear = 0`.
    pub fn define_equation(&mut self, context: &mut Context, lit: Lit, linear: &Linear) {
        let sides = [linear, &linear.negated()].map(|side| self.non_negative(context, side));
        sides.iter().for_each(|&side| context.lemma(Rule::Farkas, &[!lit, side]));
        context.lemma(Rule::Trichotomy, &[!sides[0], !sides[1], lit]);
    }

    /// The literal of `left <= right`.
    pub fn at_most(&mut self, context: &mut Context, left: &Linear, right: &Linear) -> Lit {
        self.non_negative(context, &right.minus(left))
    }

    /// The literal that a form is at least `least`. If it has none yet, it takes the one that is offered.
    fn atom(&mut self, context: &mut Context, form: usize, least: Delta, offered: Option<Lit>) -> Lit {
        let Form { atoms, var, integral, stated, .. } = &mut self.forms[form];
        let known = atoms.get(&least).copied();
        let lit = known.or(offered).unwrap_or_else(|| context.new_quiet_lit());
        if self.source != Source::Formula {
            context.hear_both(lit);
        }
        if self.source != Source::Refinement {
            self.stated.push(lit);
            stated.extend(known.is_none().then_some(lit));
        }
        if known.is_some() {
            return lit;
        }
        // Clauses between neighbours let unit propagation pass a bound on to all other atoms of the form.
        if let Some((_, &weaker)) = atoms.range(..&least).next_back() {
            context.quiet_lemma(Rule::Farkas, &[!lit, weaker]);
        }
        if let Some((_, &stronger)) = atoms.range(&least..).next() {
            context.quiet_lemma(Rule::Farkas, &[!stronger, lit]);
        }
        if self.source == Source::Refinement {
            let mut value = self.simplex.value(*var);
            if *integral {
                value.real += Rational::new(Int::ONE, Int::from(2));
            }
            self.undecided.push(lit.signed(value >= least));
        }
        atoms.insert(least.clone(), lit);
        self.bounds.resize(self.bounds.len().max(lit.var() + 1), None);
        self.bounds[lit.var()] = Some(Bound { lit, form, least });
        context.replay(lit);
        lit
    }

    /// 1 where the literal holds, else 0.
    pub fn indicator(&mut self, context: &mut Context, lit: Lit) -> Linear {
        let unknown = Linear::unknown(self.indicators.get(&lit.var()).copied().unwrap_or_else(|| {
            let (unknown, positive) = (self.new_unknown(context, Range::new(0, 1)), lit.signed(lit.is_positive()));
            self.require(context, &[positive], &Linear::unknown(unknown).offset(-1));
            self.require(context, &[!positive], &Linear::unknown(unknown).negated());
            *self.indicators.entry(lit.var()).or_insert(unknown)
        }));
        if lit.is_positive() { unknown } else { unknown.negated().offset(1) }
    }

    /// Adds the clause that the premises imply `linear >= 0`.
    pub fn require(&mut self, context: &mut Context, premises: &[Lit], linear: &Linear) {
        let truth = context.literal(Term::TRUE);
        if premises.contains(&!truth) {
            return;
        }
        let conclusion = self.non_negative(context, linear);
        let clause: SmallVec<[Lit; 4]> = premises.iter().map(|&premise| !premise).chain([conclusion]).collect();
        context.lemma(if self.source == Source::Refinement { Rule::Product } else { Rule::Definition }, &clause);
        // The bound is tighter than the range, or the conclusion would have been known.
        if premises.iter().all(|&premise| premise == truth)
            && let Some((form, side, bound)) = self.meaning(conclusion)
            && let Some(range) = &mut self.forms[form].range
        {
            *if side == Side::Lower { &mut range.low } else { &mut range.high } = bound.real.floor();
        }
    }

    /// Adds clauses that the premises imply `left = right`.
    pub fn require_equal(&mut self, context: &mut Context, premises: &[Lit], left: &Linear, right: &Linear) {
        self.require(context, premises, &left.minus(right));
        self.require(context, premises, &right.minus(left));
    }

    pub fn require_within(&mut self, context: &mut Context, linear: &Linear, range: &Range) {
        self.require(context, &[], &linear.offset(-&range.low));
        self.require(context, &[], &linear.negated().offset(range.high.clone()));
    }

    /// Makes the SAT solver choose a side of a fractional value.
    pub fn branch(&mut self, context: &mut Context, linear: &Linear, value: &Rational) {
        self.non_negative(context, &linear.offset(-value.ceil()));
    }

    /// Passes a true literal's bounds to the simplex. False if one crosses another.
    pub fn assert(&mut self, lit: Lit) -> bool {
        let holds = match self.meaning(lit) {
            Some((form, side, bound)) => self.simplex.assert_bound(self.forms[form].var, side, bound, lit),
            None => true,
        };
        holds && self.assert_equations(lit)
    }

    /// The form that the literal of an inequality bounds, the side and the bound.
    pub fn meaning(&self, lit: Lit) -> Option<(usize, Side, Delta)> {
        let Bound { lit: at_least, form, least: mut bound } = self.bounds.get(lit.var())?.clone()?;
        if lit == at_least {
            return Some((form, Side::Lower, bound));
        }
        *if self.forms[form].integral { &mut bound.real } else { &mut bound.infinitesimal } -= Rational::ONE;
        Some((form, Side::Upper, bound))
    }

    /// The last conflict of the simplex.
    pub fn conflict(&self) -> (Justification, Vec<Lit>) {
        let (lits, multipliers) = self.simplex.conflict().iter().cloned().unzip();
        (Rule::Farkas.with(Witness::Multipliers(multipliers)), lits)
    }
}
