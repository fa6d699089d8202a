//! Integer unknowns and their products, and inequalities on them as literals over the simplex.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::linear::{Linear, Range, Unknown};
use crate::HashMap;
use crate::lra::{Delta, Side, Simplex, Var};
use crate::num::{Int, Rational};
use crate::sat::Lit;
use crate::term::Term;
use crate::theory::Context;

/// Sorted, with repeats. A plain unknown is its own only factor.
pub(super) type Factors = SmallVec<[Unknown; 4]>;

/// A primitive sum of unknowns, which is one variable of the simplex.
pub(super) struct Form {
    pub sum: Linear,
    var: Var,
    /// Holds in every model, and the simplex knows it.
    pub range: Range,
    /// For each c, the literal of `sum >= c`. Its negation is `sum <= c - 1`.
    atoms: BTreeMap<Int, Lit>,
    /// The bounds that come from the formula rather than from lemmas.
    pub thresholds: BTreeSet<Int>,
}

#[derive(Default)]
pub(super) struct System {
    pub simplex: Simplex<Lit>,
    pub forms: Vec<Form>,
    form_ids: HashMap<Linear, usize>,
    /// By unknown: its factors, and the form that is just this unknown.
    pub factors: Vec<Factors>,
    pub own_form: Vec<usize>,
    products: HashMap<Factors, Unknown>,
    /// By SAT variable: the form and the c of `sum >= c`.
    bounds: HashMap<usize, (usize, Int)>,
    /// Whether new inequalities come from the formula.
    pub translating: bool,
    /// New literals, signed as the simplex's assignment has them.
    pub undecided: Vec<Lit>,
}

impl System {
    pub fn new_unknown(&mut self, context: &mut Context, range: Range) -> Unknown {
        let (unknown, var) = (self.factors.len(), self.simplex.new_var());
        let form = self.add_form(Linear::unknown(unknown), var, range.clone());
        self.factors.push(Factors::from_slice(&[unknown]));
        self.own_form.push(form);
        let bounds = [self.atom(context, form, range.low.clone()), !self.atom(context, form, &range.high + Int::ONE)];
        bounds.iter().for_each(|&bound| context.lemma(&[bound]));
        self.forms[form].thresholds.extend([range.low, range.high]);
        unknown
    }

    fn add_form(&mut self, sum: Linear, var: Var, range: Range) -> usize {
        self.form_ids.insert(sum.clone(), self.forms.len());
        self.forms.push(Form { sum, var, range, atoms: BTreeMap::new(), thresholds: BTreeSet::new() });
        self.forms.len() - 1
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
        let mut range = self.range_of(left).times(self.range_of(right));
        if left == right {
            range.low = range.low.max(Int::ZERO);
        }
        let (product, factors) = (self.new_unknown(context, range), self.merged_factors(left, right));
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

    pub fn range_of(&self, unknown: Unknown) -> &Range {
        &self.forms[self.own_form[unknown]].range
    }

    /// A range that holds in every model.
    pub fn range(&self, linear: &Linear) -> Range {
        let (factor, sum) = linear.primitive();
        let constant = Range::point(&linear.constant);
        let summed =
            linear.summands.iter().fold(constant.clone(), |range, (u, c)| range.plus(&self.range_of(*u).scaled(c)));
        match self.form_ids.get(&sum) {
            Some(&form) => summed.meet(&self.forms[form].range.scaled(&factor).plus(&constant)),
            None => summed,
        }
    }

    /// The range of a form under the current assignment.
    pub fn current_range(&self, form: usize) -> Range {
        let Form { var, range, .. } = &self.forms[form];
        let bound =
            |side, fixed: &Int| self.simplex.bound(*var, side).map_or(fixed.clone(), |(bound, _)| bound.real.floor());
        range.meet(&Range::new(bound(Side::Lower, &range.low), bound(Side::Upper, &range.high)))
    }

    /// The value of every unknown in the simplex's assignment.
    pub fn point(&self) -> Vec<Rational> {
        self.own_form.iter().map(|&form| self.simplex.value(self.forms[form].var).real).collect()
    }

    /// The literal of `linear >= 0`.
    pub fn non_negative(&mut self, context: &mut Context, linear: &Linear) -> Lit {
        let range = self.range(linear);
        if !range.low.is_negative() || range.high.is_negative() {
            return context.literal(Term::TRUE).signed(!range.low.is_negative());
        }
        let (factor, sum) = linear.primitive();
        let form = self.form_ids.get(&sum).copied().unwrap_or_else(|| {
            let summands: Vec<(Var, Int)> =
                sum.summands.iter().map(|(u, c)| (self.forms[self.own_form[*u]].var, c.clone())).collect();
            let (var, range) = (self.simplex.new_sum(&summands), self.range(&sum));
            self.add_form(sum, var, range)
        });
        // Rounding the bound is where integrality strengthens an inequality.
        let target = -&linear.constant;
        let least = if factor.is_positive() { target.div_ceil(&factor) } else { target.div_floor(&factor) + Int::ONE };
        if self.translating {
            self.forms[form].thresholds.extend([&least - Int::ONE, least.clone()]);
        }
        self.atom(context, form, least).signed(factor.is_positive())
    }

    /// The literal of `left <= right`.
    pub fn at_most(&mut self, context: &mut Context, left: &Linear, right: &Linear) -> Lit {
        self.non_negative(context, &right.minus(left))
    }

    fn atom(&mut self, context: &mut Context, form: usize, least: Int) -> Lit {
        let Form { atoms, var, .. } = &mut self.forms[form];
        if let Some(&lit) = atoms.get(&least) {
            return lit;
        }
        let lit = context.new_lit();
        if let Some((_, &weaker)) = atoms.range(..&least).next_back() {
            context.lemma(&[!lit, weaker]);
        }
        if let Some((_, &stronger)) = atoms.range(&least..).next() {
            context.lemma(&[!stronger, lit]);
        }
        if !self.translating {
            self.undecided.push(
                lit.signed(
                    self.simplex.value(*var).real + Rational::new(Int::ONE, Int::from(2)) >= least.clone().into(),
                ),
            );
        }
        atoms.insert(least.clone(), lit);
        self.bounds.insert(lit.var(), (form, least));
        lit
    }

    /// Adds the clause that the premises imply `linear >= 0`.
    pub fn require(&mut self, context: &mut Context, premises: &[Lit], linear: &Linear) {
        let truth = context.literal(Term::TRUE);
        if premises.contains(&!truth) {
            return;
        }
        let conclusion = self.non_negative(context, linear);
        let clause: SmallVec<[Lit; 4]> = premises.iter().map(|&premise| !premise).chain([conclusion]).collect();
        context.lemma(&clause);
        if let (true, Some((form, least))) =
            (premises.iter().all(|&premise| premise == truth), self.bounds.get(&conclusion.var()))
        {
            let range = &mut self.forms[*form].range;
            if conclusion.is_positive() {
                range.low = least.clone();
            } else {
                range.high = least - Int::ONE;
            }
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

    /// Passes a true literal's bound to the simplex. False if it crosses another bound.
    pub fn assert(&mut self, lit: Lit) -> bool {
        let Some((form, least)) = self.bounds.get(&lit.var()) else { return true };
        let (side, bound) =
            if lit.is_positive() { (Side::Lower, least.clone()) } else { (Side::Upper, least - Int::ONE) };
        self.simplex.assert_bound(self.forms[*form].var, side, Delta::bound(side, bound.into(), false), lit)
    }

    pub fn conflict(&self) -> Vec<Lit> {
        self.simplex.conflict().iter().map(|&(lit, _)| lit).collect()
    }
}
