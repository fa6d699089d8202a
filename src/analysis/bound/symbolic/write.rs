//! Bounds as terms that a person can read: with quotients for reciprocals, and factored where that is shorter.

use std::collections::BTreeMap;

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::engine::cone::{Bound, Cone, Meaning, Ratio, constant_term, offset};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly};
use crate::term::{Op, Term, Terms};

/// A longer polynomial is not factored.
const MAX_TERMS_TO_FACTOR: usize = 24;
/// Above this, the constant in a rounded quotient is the remainder nearest to zero, which has fewer digits.
const LONG_DIVISOR: u32 = 1000;

/// A summand, and whether it is subtracted.
type Part = (Term, bool);

pub(super) struct Writer<'a> {
    terms: &'a mut Terms,
    cone: &'a Cone,
    budget: &'a Budget,
    /// By symbol of the cone. Only those of the bounds written so far are set.
    symbols: Vec<Term>,
}

/// The number of variables and numerals in a term as it is printed. A numeral counts once more for every three
/// significant digits.
pub(super) fn size(terms: &Terms, root: Term) -> u64 {
    let mut sizes: HashMap<Term, u64> = HashMap::default();
    for term in terms.post_order(&[root]) {
        let sum = terms.args(term).iter().fold(0, |sum: u64, arg| sum.saturating_add(sizes[arg]));
        let is_negation = negation_of(terms, term).is_some();
        let digits = terms
            .as_rational(term)
            .map_or(0, |value| value.to_string().matches(|it| ('1'..='9').contains(&it)).count());
        sizes.insert(term, sum.max(1) - u64::from(is_negation) + digits.saturating_sub(1) as u64 / 3);
    }
    sizes[&root]
}

/// What is added, and then what is subtracted.
fn sum(terms: &mut Terms, parts: &[Part]) -> Term {
    let side = |subtracted: bool| parts.iter().filter(move |part| part.1 == subtracted).map(|part| part.0);
    let (added, subtracted): (Vec<Term>, Vec<Term>) = (side(false).collect(), side(true).collect());
    if added.is_empty() {
        let total = terms.sum(&subtracted);
        return terms.minus(total);
    }
    let mut all = vec![terms.sum(&added)];
    all.extend(subtracted.into_iter().map(|term| terms.minus(term)));
    terms.sum(&all)
}

/// The sum of a term and a number, with one constant summand.
pub(super) fn plus_constant(terms: &mut Terms, term: Term, mut constant: Rational) -> Term {
    let (mut parts, mut pending) = (Vec::new(), vec![(term, false)]);
    while let Some((term, subtracted)) = pending.pop() {
        match (terms.as_rational(term), negation_of(terms, term)) {
            (Some(value), _) => constant += if subtracted { -value } else { value.clone() },
            (_, Some(operand)) => pending.push((operand, !subtracted)),
            _ if terms.op(term) == Op::Add => {
                pending.extend(terms.args(term).iter().rev().map(|&arg| (arg, subtracted)))
            }
            _ => parts.push((term, subtracted)),
        }
    }
    if !constant.is_zero() {
        parts.push((terms.rational(constant.abs()), constant.is_negative()));
    }
    sum(terms, &parts)
}

fn negation_of(terms: &Terms, term: Term) -> Option<Term> {
    let [factor, operand] = terms.matches(term, Op::Mul)?;
    (terms.as_rational(factor) == Some(&Rational::from(-1))).then_some(operand)
}

impl<'a> Writer<'a> {
    pub fn new(terms: &'a mut Terms, cone: &'a Cone, budget: &'a Budget) -> Writer<'a> {
        Writer { terms, cone, budget, symbols: vec![Term::FALSE; cone.symbols.vars().len()] }
    }

    /// The bound, or its negation. If `rounds`, it is rounded down to the greatest integer that it allows.
    pub fn write(&mut self, bound: &Bound, rounds: bool, negated: bool) -> Result<Term, Stop> {
        for var in self.cone.symbols.support(&bound.value.poly) {
            let term = match &self.cone.symbols[var].meaning {
                Meaning::Input(term) => *term,
                Meaning::Floor(operand) => self.rounded(operand, false).map(|parts| sum(self.terms, &parts))?,
                Meaning::Reciprocal(divisor) => {
                    self.real(&divisor.clone().into()).map(|parts| sum(self.terms, &parts))?
                }
                Meaning::Function(..) => return Err(Stop::Incomplete("a bound has a hidden symbol")),
            };
            self.symbols[var as usize] = term;
        }
        let mut parts = if rounds { self.rounded(&bound.value, bound.strict)? } else { self.real(&bound.value)? };
        parts.iter_mut().for_each(|part| part.1 ^= negated);
        Ok(sum(self.terms, &parts))
    }

    /// For reciprocals, this is the product of their divisors.
    fn monomial(&mut self, coefficient: Int, monomial: &Monomial) -> Term {
        let coefficient = (!coefficient.is_one()).then(|| self.terms.rational(coefficient.into()));
        self.terms.monomial(&self.symbols, coefficient, monomial)
    }

    /// This and `factored` take a polynomial without reciprocals.
    fn expanded(&mut self, poly: &Poly) -> Vec<Part> {
        let mut summands: Vec<_> = poly.terms().iter().rev().collect();
        summands.sort_by_key(|(monomial, _)| std::cmp::Reverse(monomial.total_degree()));
        summands.into_iter().map(|(monomial, by)| (self.monomial(by.abs(), monomial), by.is_negative())).collect()
    }

    /// One summand, whose factors are turned so that they tend to be positive.
    fn factored(&mut self, poly: &Poly) -> Result<Part, Stop> {
        let negative = self.cone.tends_to_be_negative(poly);
        let parts = self.expanded(&if negative { -poly.clone() } else { poly.clone() });
        let expanded = (sum(self.terms, &parts), negative);
        if !(2..=MAX_TERMS_TO_FACTOR).contains(&poly.terms().len()) {
            return Ok(if let [(term, subtracted)] = parts[..] { (term, subtracted != negative) } else { expanded });
        }
        let (mut factors, mut rest) = (Vec::new(), poly.clone());
        for (factor, times) in poly.factor(self.budget)? {
            let turns = factor.terms().len() > 1 && self.cone.tends_to_be_negative(&factor);
            let factor = if turns { -factor } else { factor };
            rest = rest.div_exact(&factor.pow(times, self.budget)?, self.budget)?;
            let parts = self.expanded(&factor);
            factors.extend(std::iter::repeat_n(sum(self.terms, &parts), times as usize));
        }
        factors.sort_by_key(|&factor| (!self.terms.args(factor).is_empty(), factor));
        let unit = constant_term(&rest);
        if !unit.abs().is_one() {
            factors.insert(0, self.terms.rational(unit.abs().into()));
        }
        let product = self.terms.product(&factors);
        let is_shorter = rest.is_constant() && size(self.terms, product) < size(self.terms, expanded.0);
        Ok(if is_shorter { (product, unit.is_negative()) } else { expanded })
    }

    fn shorter(&mut self, first: Vec<Part>, second: Vec<Part>) -> Vec<Part> {
        let length = |parts: &[Part]| parts.iter().map(|part| size(self.terms, part.0)).sum::<u64>();
        if length(&second) < length(&first) { second } else { first }
    }

    fn polynomial(&mut self, poly: &Poly) -> Result<Vec<Part>, Stop> {
        let expanded = self.expanded(poly);
        if expanded.len() < 2 {
            return Ok(expanded);
        }
        let factored = vec![self.factored(poly)?];
        Ok(self.shorter(expanded, factored))
    }

    /// The value as `numerator * reciprocals / scale`, with the divisors cancelled that can be.
    fn fraction(&self, value: &Ratio) -> Result<(Ratio, Monomial), Stop> {
        let symbols = &self.cone.symbols;
        let (mut reciprocals, mut numerator) = (symbols.common_reciprocals(&value.poly), Poly::ZERO);
        for (monomial, coefficient) in value.poly.terms() {
            let own = symbols.reciprocals(monomial);
            let missing = reciprocals.over(&own);
            let plain = Poly::term(monomial.over(&own), coefficient.clone());
            numerator = &numerator + &plain.mul(&self.cone.denominator(&missing, self.budget)?, self.budget)?;
        }
        for var in reciprocals.clone().powers().iter().map(|power| power.var) {
            while let Some(rest) = reciprocals.checked_div(&Monomial::power(var, 1))
                && let Some(divisor) = symbols.divisor(var)
                && let Some(quotient) = numerator.checked_div(divisor, self.budget)?
            {
                (numerator, reciprocals) = (quotient, rest);
            }
        }
        Ok((Ratio::new(numerator, value.scale.clone()), reciprocals))
    }

    /// `None` if a divisor has reciprocals of its own, which then reach the numerator.
    fn quotient(&mut self, value: &Ratio) -> Result<Option<Vec<Part>>, Stop> {
        let (numerator, reciprocals) = self.fraction(value)?;
        if !self.cone.symbols.common_reciprocals(&numerator.poly).is_one() {
            return Ok(None);
        }
        if reciprocals.is_one() && numerator.scale.is_one() {
            return self.polynomial(&numerator.poly).map(Some);
        }
        if let Some(constant) = numerator.as_constant().filter(|_| reciprocals.is_one()) {
            return Ok(Some(vec![(self.terms.rational(constant.abs()), constant.is_negative())]));
        }
        let (top, subtracted) = self.factored(&numerator.poly)?;
        let bottom = self.monomial(numerator.scale, &reciprocals);
        Ok(Some(vec![(self.terms.app(Op::Div, &[top, bottom]), subtracted)]))
    }

    /// The shortest of three forms: a quotient for each denominator, one for all that has a denominator, or just one.
    fn real(&mut self, value: &Ratio) -> Result<Vec<Part>, Stop> {
        let mut groups: BTreeMap<(Monomial, Int), Vec<(Monomial, Int)>> = BTreeMap::new();
        for (monomial, coefficient) in value.poly.terms() {
            let key = (self.cone.symbols.reciprocals(monomial), &value.scale / coefficient.gcd(&value.scale));
            groups.entry(key).or_default().push((monomial.clone(), coefficient.clone()));
        }
        let group = |summands| Ratio::new(Poly::from_terms(summands), value.scale.clone());
        let whole = group(groups.remove(&(Monomial::one(), Int::ONE)).unwrap_or_default());
        let mut best = Vec::new();
        for summands in groups.into_values().rev() {
            best.extend(self.quotient(&group(summands))?.expect("summands with one denominator need no expanding"));
        }
        if let Some(joined) = self.quotient(&value.minus(&whole))? {
            best = self.shorter(best, joined);
        }
        let best = self.with_whole(best, &whole.poly)?;
        Ok(match self.quotient(value)? {
            Some(single) => self.shorter(best, single),
            None => best,
        })
    }

    /// Puts quotients between the variables and the constant of a polynomial.
    fn with_whole(&mut self, quotients: Vec<Part>, whole: &Poly) -> Result<Vec<Part>, Stop> {
        let mut parts = self.polynomial(whole)?;
        let constant = parts.pop_if(|part| self.terms.op(part.0) == Op::Const);
        Ok(parts.into_iter().chain(quotients).chain(constant).collect())
    }

    /// The greatest integer that is at most the value, or below it. With reals, the first is used for both.
    fn rounded(&mut self, value: &Ratio, strict: bool) -> Result<Vec<Part>, Stop> {
        let is_integer = |monomial: &Monomial| {
            let mut vars = monomial.powers().iter().map(|power| power.var);
            vars.all(|var| {
                self.cone.symbols.divisor(var).is_none() && self.terms.is_integer(self.symbols[var as usize])
            })
        };
        let summands =
            value.poly.terms().iter().filter(|(monomial, by)| is_integer(monomial) && (by % &value.scale).is_zero());
        let mut whole = Poly::from_terms(summands.cloned().collect()).div_int(&value.scale);
        let rest = value.minus(&whole.clone().into());
        let (numerator, reciprocals) = self.fraction(&rest)?;
        let bottom = self.cone.denominator(&reciprocals, self.budget)?.scale(&numerator.scale);
        if ![&numerator.poly, &bottom].into_iter().flat_map(Poly::terms).all(|(monomial, _)| is_integer(monomial)) {
            let parts = self.real(&rest)?;
            let operand = sum(self.terms, &parts);
            let floor = self.terms.app(Op::Floor, &[operand]);
            return self.with_whole(vec![(floor, false)], &whole);
        }
        let mut top = offset(&numerator.poly, -i32::from(strict));
        if bottom == Poly::one() {
            return self.polynomial(&(&whole + &top));
        }
        // floor(p / q) = -1 - floor((-p - 1) / q), which reads better if p is negative.
        let subtracted = self.cone.tends_to_be_negative(&offset(&top, -constant_term(&top)));
        if subtracted {
            (top, whole) = (offset(&-top, -1), offset(&whole, -1));
        }
        let multiple = if bottom.is_constant() {
            // With a long divisor, (p - 1) / q + 1 reads better than (p + q - 1) / q.
            let (constant, divisor) = (constant_term(&top), constant_term(&bottom));
            let is_long = divisor > Int::from(LONG_DIVISOR) && !top.is_constant();
            (constant + if is_long { &divisor >> 1 } else { Int::ZERO }).div_floor(&divisor)
        } else {
            let length = |multiple: &Int| (&top - &bottom.scale(multiple)).terms().len();
            [0, 1, -1].map(Int::from).into_iter().min_by_key(length).unwrap_or_default()
        };
        top = &top - &bottom.scale(&multiple);
        whole = offset(&whole, if subtracted { -multiple } else { multiple });
        if top.is_zero() || (top.is_constant() && bottom.is_constant()) {
            return self.polynomial(&whole);
        }
        let parts = self.polynomial(&top)?;
        let operands = [sum(self.terms, &parts), self.monomial(numerator.scale, &reciprocals)];
        let quotient = if operands.iter().all(|&operand| self.terms.is_integer(operand)) {
            self.terms.app(Op::IntDiv, &operands)
        } else {
            let exact = self.terms.app(Op::Div, &operands);
            self.terms.app(Op::Floor, &[exact])
        };
        self.with_whole(vec![(quotient, subtracted)], &whole)
    }
}
