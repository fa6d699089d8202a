//! Sparse polynomials in several variables.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::PrimeField;
use crate::poly::{Monomial, Var};

/// The powers of a binomial up to this one have more terms than any caller allows.
const MAX_COUNTED_POWERS: usize = 2000;

/// The work of copying a term and finding its place, beside the arithmetic on its coefficient.
const TERM_WORK: u64 = 3;

/// The terms that are not zero, by falling degree and then in lexicographic order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Poly<E>(Vec<(Monomial, E)>);

impl Monomial {
    /// By degree, and then lexicographic.
    #[inline]
    pub fn graded_cmp(&self, other: &Monomial) -> Ordering {
        self.total_degree().cmp(&other.total_degree()).then_with(|| self.cmp(other))
    }

    /// The variable, if the monomial is no more than that.
    #[inline]
    pub fn as_var(&self) -> Option<Var> {
        match self.powers() {
            [power] if power.exponent == 1 => Some(power.var),
            _ => None,
        }
    }
}

impl<E: Clone + Default + PartialEq> Poly<E> {
    /// The sum of terms in any order.
    pub fn new(field: &impl PrimeField<Element = E>, mut terms: Vec<(Monomial, E)>) -> Self {
        // The terms mostly come in a few sorted runs, which this sort merges.
        terms.sort_by(|a, b| b.0.graded_cmp(&a.0));
        terms.dedup_by(|next, kept| {
            next.0 == kept.0 && {
                kept.1 = field.add(&kept.1, &next.1);
                true
            }
        });
        terms.retain(|term| !field.is_zero(&term.1));
        Poly(terms)
    }

    pub fn term(monomial: Monomial, coefficient: E) -> Self {
        Poly(if coefficient == E::default() { Vec::new() } else { vec![(monomial, coefficient)] })
    }

    pub fn constant(value: E) -> Self {
        Poly::term(Monomial::one(), value)
    }

    pub fn var(field: &impl PrimeField<Element = E>, var: Var) -> Self {
        Poly::term(Monomial::power(var, 1), field.one())
    }

    /// `var - value`.
    pub fn vanishing_at(field: &impl PrimeField<Element = E>, var: Var, value: &E) -> Self {
        Poly::new(field, vec![(Monomial::power(var, 1), field.one()), (Monomial::one(), field.neg(value))])
    }

    #[inline]
    pub fn terms(&self) -> &[(Monomial, E)] {
        &self.0
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn degree(&self) -> u32 {
        self.0.first().map_or(0, |lead| lead.0.total_degree())
    }

    pub fn degree_in(&self, var: Var) -> u32 {
        self.0.iter().map(|term| term.0.degree(var)).max().unwrap_or(0)
    }

    pub fn constant_term(&self) -> E {
        self.0.last().filter(|last| last.0.is_one()).map_or_else(E::default, |last| last.1.clone())
    }

    /// The variable of each power of each term.
    #[inline]
    pub fn occurrences(&self) -> impl Iterator<Item = Var> {
        self.0.iter().flat_map(|term| term.0.powers()).map(|power| power.var)
    }

    /// Each once, in rising order.
    pub fn vars(&self) -> SmallVec<[Var; 16]> {
        let mut vars: SmallVec<[Var; 16]> = self.occurrences().collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    /// The variable, if there is exactly one.
    pub fn only_var(&self) -> Option<Var> {
        let mut vars = self.occurrences();
        vars.next().filter(|&first| vars.all(|var| var == first))
    }

    /// The work of one pass over the terms.
    pub fn work(&self, field: &impl PrimeField) -> u64 {
        (self.len() as u64 + 2) * (TERM_WORK + field.work())
    }

    /// The terms of `factor * shift * self`, in order.
    pub fn multiple<'a>(
        &'a self,
        field: &'a impl PrimeField<Element = E>,
        shift: &'a Monomial,
        factor: &'a E,
    ) -> impl Iterator<Item = (Monomial, E)> {
        self.0.iter().map(move |(monomial, coefficient)| (monomial.mul(shift), field.mul(coefficient, factor)))
    }

    pub fn scaled(&self, field: &impl PrimeField<Element = E>, factor: &E) -> Self {
        Poly(if field.is_zero(factor) { Vec::new() } else { self.multiple(field, &Monomial::one(), factor).collect() })
    }

    pub fn minus(&self, field: &impl PrimeField<Element = E>, other: &Self) -> Self {
        let negated = other.0.iter().map(|(monomial, coefficient)| (monomial.clone(), field.neg(coefficient)));
        Poly::new(field, self.0.iter().cloned().chain(negated).collect())
    }

    pub fn times(&self, field: &impl PrimeField<Element = E>, other: &Self) -> Self {
        let (short, long) = if self.len() < other.len() { (self, other) } else { (other, self) };
        Poly::new(field, short.0.iter().flat_map(|(shift, factor)| long.multiple(field, shift, factor)).collect())
    }

    /// With each monomial replaced.
    pub fn map(&self, field: &impl PrimeField<Element = E>, mut image: impl FnMut(&Monomial) -> Monomial) -> Self {
        Poly::new(field, self.0.iter().map(|(monomial, coefficient)| (image(monomial), coefficient.clone())).collect())
    }

    /// The coefficient of a power of the variable, as a polynomial in the others.
    pub fn coefficient(&self, var: Var, exponent: u32) -> Self {
        let terms = self.0.iter().filter(|term| term.0.degree(var) == exponent);
        Poly(terms.map(|(monomial, coefficient)| (monomial.without(var), coefficient.clone())).collect())
    }

    /// The value of a variable that occurs only in a term of its own, at which the polynomial is zero.
    pub fn solved_for(&self, field: &impl PrimeField<Element = E>, var: Var) -> Self {
        let own = self.0.iter().find(|term| term.0.as_var() == Some(var)).expect("the variable has a term");
        self.coefficient(var, 0).scaled(field, &field.neg(&field.inverse(&own.1)))
    }

    /// A bound on the number of terms that `substitute` makes.
    pub fn substituted_len(&self, var: Var, image_len: usize) -> usize {
        // The number of ways to choose that many terms of the image, with repetition.
        let choices =
            |count| (0..count).try_fold(1usize, |ways, at| Some(ways.checked_mul(image_len + at)? / (at + 1)));
        // The powers on the way to the highest are made too.
        let between = 2..self.degree_in(var) as usize;
        let mut exponents =
            self.0.iter().map(|term| term.0.degree(var) as usize).chain(between.take(MAX_COUNTED_POWERS));
        exponents.try_fold(0usize, |sum, exponent| sum.checked_add(choices(exponent)?)).unwrap_or(usize::MAX)
    }

    pub fn substitute(&self, field: &impl PrimeField<Element = E>, var: Var, image: &Self) -> Self {
        let (mut terms, mut changed, mut higher) = (Vec::with_capacity(self.len()), Vec::new(), Vec::<Self>::new());
        for term @ (monomial, coefficient) in &self.0 {
            match (monomial.degree(var), image.terms()) {
                (0, _) => terms.push(term.clone()),
                (_, []) => {}
                (exponent, [(one, value)]) if one.is_one() => {
                    changed.push((monomial.without(var), field.mul(coefficient, &field.pow(value, exponent))));
                }
                (exponent, _) => {
                    // The powers of the image from the square on.
                    while higher.len() + 1 < exponent as usize {
                        higher.push(higher.last().unwrap_or(image).times(field, image));
                    }
                    let power = if exponent == 1 { image } else { &higher[exponent as usize - 2] };
                    changed.extend(power.multiple(field, &monomial.without(var), coefficient));
                }
            }
        }
        if changed.is_empty() {
            return Poly(terms);
        }
        terms.append(&mut changed);
        Poly::new(field, terms)
    }

    /// At a point that has a value for each variable.
    pub fn value(&self, field: &impl PrimeField<Element = E>, point: &[E]) -> E {
        self.0.iter().fold(E::default(), |sum, (monomial, coefficient)| {
            let powers = monomial.powers().iter().map(|power| field.pow(&point[power.var as usize], power.exponent));
            field.add(&sum, &powers.fold(coefficient.clone(), |product, power| field.mul(&product, &power)))
        })
    }
}
