//! Equations as atoms of their own.
//!
//! A true equation is two bounds. A false one costs nothing until a model happens to satisfy it: only then is it
//! split into two inequalities. Splitting them all would force an order on numbers that merely have to differ.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::linear::Linear;
use super::system::{Source, System};
use crate::HashMap;
use crate::num::{Int, Rational};
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::theory::simplex::Side;

/// Where `lit` is true, the form has the value.
pub struct Equation {
    pub lit: Lit,
    pub form: usize,
    pub value: Rational,
    /// Whether the converse holds too.
    pub is_exact: bool,
    is_split: bool,
}

type Indices = SmallVec<[u32; 2]>;

#[derive(Default)]
pub struct Equations {
    all: Vec<Equation>,
    /// By SAT variable.
    by_lit: Vec<Indices>,
    /// By form and value.
    by_form: HashMap<usize, BTreeMap<Rational, Indices>>,
    /// The exact equations whose literals are false now, in the order of assignment.
    denied: Vec<u32>,
}

impl Equations {
    /// The equations of a literal or of its negation.
    pub fn of_lit(&self, lit: Lit) -> impl Iterator<Item = &Equation> {
        self.by_lit.get(lit.var()).into_iter().flatten().map(|&index| &self.all[index as usize])
    }

    /// The equations that give a form a value in the range.
    pub fn of_form(
        &self,
        form: usize,
        values: impl std::ops::RangeBounds<Rational>,
    ) -> impl DoubleEndedIterator<Item = &Equation> {
        let entries = self.by_form.get(&form).map(|by_value| by_value.range(values)).into_iter().flatten();
        entries.flat_map(|(_, indices)| indices).map(|&index| &self.all[index as usize])
    }

    pub fn denied(&self) -> impl Iterator<Item = &Equation> {
        self.denied.iter().map(|&index| &self.all[index as usize])
    }

    pub fn checkpoint(&self) -> usize {
        self.denied.len()
    }

    pub fn backtrack(&mut self, checkpoint: usize) {
        self.denied.truncate(checkpoint);
    }
}

impl System {
    /// Makes `lit` imply `linear = 0`, and if the equation `is_exact`, follow from it too.
    pub fn add_equation(&mut self, context: &mut Context, lit: Lit, linear: &Linear, is_exact: bool) {
        if linear.summands.is_empty() {
            let holds = linear.constant.is_zero();
            if is_exact || !holds {
                context.lemma(Rule::Farkas, &[lit.signed(holds)]);
            }
            return;
        }
        let is_out_of_range = self.range(linear).is_some_and(|it| it.low.is_positive() || it.high.is_negative());
        let (factor, form) = self.form_of(linear);
        let value = Rational::new(-&linear.constant, factor);
        if is_out_of_range || (self.forms[form].integral && !value.is_integer()) {
            return context.lemma(Rule::Farkas, &[!lit]);
        }
        self.forms[form].thresholds.extend([-1, 0, 1].map(|offset| value.floor() + Int::from(offset)));
        let Equations { all, by_lit, by_form, .. } = &mut self.equations;
        by_lit.resize(by_lit.len().max(lit.var() + 1), Indices::new());
        by_lit[lit.var()].push(all.len() as u32);
        by_form.entry(form).or_default().entry(value.clone()).or_default().push(all.len() as u32);
        all.push(Equation { lit, form, value, is_exact, is_split: false });
        self.stated.push(lit);
        self.forms[form].stated.push(lit);
        context.replay(lit);
    }

    /// As `assert`, for the equations of the literal.
    pub(super) fn assert_equations(&mut self, lit: Lit) -> bool {
        let Equations { all, by_lit, denied, .. } = &mut self.equations;
        by_lit.get(lit.var()).into_iter().flatten().all(|&index| {
            let equation = &all[index as usize];
            if equation.lit != lit {
                denied.extend((equation.is_exact && !equation.is_split).then_some(index));
                return true;
            }
            let var = self.forms[equation.form].var;
            let mut sides = [Side::Lower, Side::Upper].into_iter();
            sides.all(|side| self.simplex.assert_bound(var, side, equation.value.clone().into(), lit))
        })
    }

    /// The false equations that the simplex's assignment satisfies, at this δ.
    pub(super) fn broken_disequations(&self, delta: &Rational) -> Vec<u32> {
        let is_broken = |&index: &u32| {
            let Equation { form, value, is_split, .. } = &self.equations.all[index as usize];
            !is_split && self.simplex.value(self.forms[*form].var).at(delta) == *value
        };
        self.equations.denied.iter().copied().filter(is_broken).collect()
    }

    pub(super) fn equation(&self, index: u32) -> &Equation {
        &self.equations.all[index as usize]
    }

    /// Splits each false equation that the simplex's assignment satisfies. Returns whether there was one.
    pub fn split_disequations(&mut self, context: &mut Context) -> bool {
        let broken = self.broken_disequations(&self.delta());
        for &index in &broken {
            let equation = &mut self.equations.all[index as usize];
            if std::mem::replace(&mut equation.is_split, true) {
                continue;
            }
            let (lit, value) = (equation.lit, &equation.value);
            let excess = self.forms[equation.form].sum.scaled(value.denominator()).offset(-value.numerator());
            self.source = Source::Formula;
            let [above, below] = [&excess, &excess.negated()].map(|side| self.positive(context, side));
            self.source = Source::Refinement;
            context.lemma(Rule::Trichotomy, &[lit, above, below]);
        }
        !broken.is_empty()
    }
}
