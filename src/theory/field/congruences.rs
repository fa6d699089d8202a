//! Reads congruences of integers modulo a prime as equations of its field.
//!
//! Taking residues keeps sums and products. So two integers that are equal have equal residues, and the converse holds
//! if their ranges show that they differ by less than the prime. Every other atom is left free, so the translation is a
//! relaxation: its refutation stands, and its model counts if the evaluator confirms it.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::rewrite::connectives::signed_atom;
use crate::term::{Evaluator, Model, Op, Sort, Term, TermMap, Terms};

/// Bounds that are longer than the prime by this many times are forgotten.
const MAX_GROWTH: u32 = 4;

/// The least and the greatest value of an integer.
type Range = [Int; 2];

pub struct Congruences {
    pub formulas: Vec<Term>,
    /// Each integer constant, with its residue and the least value that it may have.
    vars: Vec<(Term, Term, Int)>,
}

struct Translation<'a> {
    terms: &'a mut Terms,
    field: Sort,
    prime: Int,
    /// The residue of each integer, and what stands for each formula.
    images: TermMap<Term>,
    ranges: HashMap<Term, Range>,
}

fn integer(terms: &Terms, term: Term) -> Option<&Int> {
    terms.as_rational(term).filter(|it| it.is_integer()).map(Rational::numerator)
}

/// The field of the prime that most `mod` terms have as their divisor.
fn field_of(terms: &Terms, order: &[Term]) -> Option<Sort> {
    let mut divisors: Vec<&Int> =
        order.iter().filter_map(|&it| integer(terms, terms.matches::<2>(it, Op::IntMod)?[1])).collect();
    divisors.sort_unstable();
    terms.field_sort(divisors.chunk_by(|a, b| a == b).max_by_key(|same| same.len())?[0]).ok()
}

/// The ranges that assertions give to constants.
fn asserted_ranges(terms: &Terms, assertions: &[Term]) -> HashMap<Term, Range> {
    let mut bounds: HashMap<Term, [Option<Int>; 2]> = HashMap::default();
    for &assertion in assertions {
        let (atom, holds) = signed_atom(terms, assertion);
        let (op @ (Op::Le | Op::Lt), &[left, right]) = (terms.op(atom), terms.args(atom)) else { continue };
        let (low, high) = if holds { (left, right) } else { (right, left) };
        let gap = Int::from(u32::from((op == Op::Lt) == holds));
        if let Some(bound) = integer(terms, low) {
            let old = &mut bounds.entry(high).or_default()[0];
            *old = old.take().max(Some(bound + gap));
        } else if let Some(bound) = integer(terms, high) {
            let old = &mut bounds.entry(low).or_default()[1];
            *old = old.take().into_iter().chain([bound - gap]).min();
        }
    }
    let is_constant = |&(term, _): &(Term, _)| terms.op(term) == Op::Var && terms.is_integer(term);
    bounds.into_iter().filter(is_constant).filter_map(|(var, [low, high])| Some((var, [low?, high?]))).collect()
}

impl Congruences {
    /// For preprocessed assertions over integers. `None` if they take no remainders by a prime.
    pub fn of(terms: &mut Terms, assertions: &[Term], budget: &Budget) -> Result<Option<Congruences>, Stop> {
        let order = terms.post_order(assertions);
        let Some(field) = field_of(terms, &order) else { return Ok(None) };
        let (prime, ranges) = ((*terms.modulus(field)).clone(), asserted_ranges(terms, assertions));
        let mut translation = Translation { terms, field, prime, images: TermMap::default(), ranges };
        let mut vars = Vec::new();
        for term in order {
            budget.spend(50)?;
            let image = match translation.terms.sort(term) {
                Sort::Bool => translation.formula(term),
                Sort::Int => translation.residue(term),
                _ => continue,
            };
            translation.images.insert(term, image);
            if let Some(range) = translation.range(term) {
                translation.ranges.insert(term, range);
            }
            if translation.terms.op(term) == Op::Var && image != term {
                vars.push((term, image, translation.ranges.get(&term).map_or(Int::ZERO, |range| range[0].clone())));
            }
        }
        let mut formulas: Vec<Term> = assertions.iter().map(|&assertion| translation.images[assertion]).collect();
        // The ranges were taken for granted. That of a constant with two values is also an equation.
        for (var, residue, least) in &vars {
            if translation.ranges.get(var).is_some_and(|[low, high]| high - low <= Int::ONE) {
                let case = |value: &Int| {
                    let literal = translation.terms.field_literal(field, value);
                    translation.terms.eq(literal, *residue)
                };
                let cases = [least, &translation.ranges[var][1]].map(case);
                formulas.push(translation.terms.or(&cases));
            }
        }
        Ok(Some(Congruences { formulas, vars }))
    }

    /// Gives each integer the least value in its range that has its residue. The result need not be a solution.
    pub fn lift(&self, terms: &Terms, mut model: Model, budget: &Budget) -> Result<Model, Stop> {
        for (var, residue, least) in &self.vars {
            let value = Evaluator::default().eval(terms, &model, *residue, budget)?;
            let offset = (&value.field().value - least).modulo(&value.field().modulus);
            model.set(*var, Rational::from(least + offset).into());
        }
        Ok(model)
    }
}

impl Translation<'_> {
    /// The images of the arguments, if each is a formula or an integer.
    fn arguments(&self, term: Term) -> Option<Vec<Term>> {
        self.terms.args(term).iter().map(|&arg| self.images.get(arg).copied()).collect()
    }

    fn residue(&mut self, term: Term) -> Term {
        let divisor = self.terms.matches(term, Op::IntMod).and_then(|[_, divisor]| integer(self.terms, divisor));
        let keeps_residue = divisor.is_some_and(|it| !it.is_zero() && (it % &self.prime).is_zero());
        match (self.terms.op(term), self.arguments(term), integer(self.terms, term).cloned()) {
            (_, _, Some(value)) => self.terms.field_literal(self.field, &value),
            (Op::Add, Some(args), _) => self.terms.app(Op::FfAdd, &args),
            (Op::Mul, Some(args), _) => self.terms.app(Op::FfMul, &args),
            (Op::Pow(exponent @ 1..), Some(args), _) => {
                self.terms.field_app(Op::FfMul, &args.repeat(exponent as usize))
            }
            (Op::Ite, Some(args), _) => self.terms.app(Op::Ite, &args),
            (Op::IntMod, Some(args), _) if keeps_residue => args[0],
            _ => self.terms.var(self.field),
        }
    }

    /// From the ranges of the arguments.
    fn range(&self, term: Term) -> Option<Range> {
        let (args, range) = (self.terms.args(term), |arg: &Term| self.ranges.get(arg).cloned());
        let fold = |args: &[Term], join: fn(Range, Range) -> Range| {
            let is_short = |range: &Range| range.iter().all(|end| end.bits() <= MAX_GROWTH * self.prime.bits());
            args[1..].iter().try_fold(range(&args[0])?, |all, arg| Some(join(all, range(arg)?)).filter(is_short))
        };
        match self.terms.op(term) {
            Op::Const => integer(self.terms, term).map(|value| [value.clone(), value.clone()]),
            Op::Add => fold(args, |[a, b], [c, d]| [a + c, b + d]),
            Op::Mul => fold(args, |[a, b], [c, d]| {
                let mut corners = [&a * &c, &a * &d, &b * &c, &b * &d];
                corners.sort_unstable();
                let [low, _, _, high] = corners;
                [low, high]
            }),
            Op::Ite => fold(&args[1..], |[a, b], [c, d]| [a.min(c), b.max(d)]),
            Op::IntMod => {
                integer(self.terms, args[1]).filter(|it| !it.is_zero()).map(|it| [Int::ZERO, it.abs() - Int::ONE])
            }
            _ => None,
        }
    }

    fn formula(&mut self, term: Term) -> Term {
        let (op, Some(args)) = (self.terms.op(term), self.arguments(term)) else { return self.terms.var(Sort::Bool) };
        let sides = self.terms.args(term);
        if sides.iter().all(|&side| self.terms.sort(side) == Sort::Bool) {
            return self.terms.map_args(term, |arg| self.images[arg]);
        }
        // The range of the left side less the right one.
        let ranges = self.ranges.get(&sides[0]).zip(self.ranges.get(&sides[1]));
        let difference = ranges.map(|([a, b], [c, d])| (a - d, b - c));
        match (op, difference) {
            (Op::Eq, Some((low, high))) if low.is_positive() || high.is_negative() => Term::FALSE,
            (Op::Eq, Some((low, high))) if low.abs() < self.prime && high < self.prime => self.terms.app(op, &args),
            (Op::Eq, _) => {
                let conditions = [self.terms.app(op, &args), self.terms.var(Sort::Bool)];
                self.terms.and(&conditions)
            }
            (Op::Le | Op::Lt, Some((_, high))) if high.sign() < i32::from(op == Op::Le) => Term::TRUE,
            (Op::Le | Op::Lt, Some((low, _))) if low.sign() >= i32::from(op == Op::Le) => Term::FALSE,
            _ => self.terms.var(Sort::Bool),
        }
    }
}
