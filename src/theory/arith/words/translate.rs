//! From bit-vector terms to integer expressions.
//!
//! A term's word is only congruent to it modulo 2^width. It is wrapped where an operator needs the exact value.

use super::ranged::{Reading, Rounding, Word, Words};
use crate::HashMap;
use crate::base::budget::Stop;
use crate::num::{BitVec, Int, Rational};
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::term::{Model, Op, Sort, Term, Terms, Value};
use crate::theory::arith::{Linear, Range, Source, System};

/// A mask with more runs of ones than this is treated like any other operand.
const MAX_MASK_RUNS: usize = 4;
/// Longer expressions make every row of the simplex long.
const MAX_SUMMANDS: usize = 64;
/// The simplex cannot work with numbers much wider.
const MAX_WIDTH: u32 = 4096;

/// `value = 2^min(exponent, width)`, the factor of a shift.
struct Power {
    exponent: Linear,
    value: Linear,
    width: u32,
}

pub struct Translator {
    words: Words,
    /// The reading of variables, and of operands where either would do.
    reading: Reading,
    images: HashMap<Term, Word>,
    vars: Vec<(Term, Linear)>,
    conjunctions: HashMap<(Linear, Linear), Word>,
    powers: Vec<Power>,
}

impl Translator {
    pub fn new(reading: Reading) -> Translator {
        let (words, images, conjunctions) = Default::default();
        Translator { words, reading, images, vars: Vec::new(), conjunctions, powers: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.images.is_empty()
    }

    pub fn system(&mut self) -> &mut System {
        &mut self.words.system
    }

    /// Gives the variables their values at the point, rounded down.
    pub fn read_point(&self, terms: &Terms, point: &[Rational], model: &mut Model) {
        for (var, value) in &self.vars {
            model.set(*var, Value::BitVec(BitVec::from_int(terms.width(*var), &value.value(point).floor())));
        }
    }

    /// Excludes a point that gives a shift the wrong factor.
    pub fn refine(&mut self, context: &mut Context, point: &[Rational]) -> bool {
        let mut refined = false;
        for power in &self.powers {
            let (exponent, value) = (power.exponent.value(point), power.value.value(point));
            if !exponent.is_integer() {
                self.words.system.branch(context, &power.exponent, &exponent);
            } else if value != capped_power(exponent.numerator(), power.width).into() {
                power.step(&mut self.words, context, &(exponent.numerator() - Int::ONE));
                power.step(&mut self.words, context, exponent.numerator());
            } else {
                continue;
            }
            refined = true;
        }
        refined
    }

    /// Makes the literal equivalent to a comparison of words.
    pub fn atom(&mut self, context: &mut Context, atom: Term, lit: Lit) -> Result<(), Stop> {
        let (op, operands) = (context.terms.op(atom), [0, 1].map(|side| context.terms.arg(atom, side)));
        self.translate(context, &operands)?;
        let reading = match op {
            Op::BvUlt => Reading::Unsigned,
            Op::BvSlt => Reading::Signed,
            _ => self.common_reading(context, &operands),
        };
        let [left, right] = operands.map(|term| self.read(context, term, reading).value);
        if op == Op::Eq {
            self.system().define_equation(context, lit, &left.minus(&right));
        } else {
            self.system().define_inequality(context, !lit, &left.minus(&right));
        }
        Ok(())
    }

    /// `bv2nat`.
    pub fn natural(&mut self, context: &mut Context, word: Term) -> Result<Linear, Stop> {
        self.translate(context, &[word])?;
        Ok(self.read(context, word, Reading::Unsigned).value)
    }

    fn translate(&mut self, context: &mut Context, operands: &[Term]) -> Result<(), Stop> {
        // Whether a word wraps is decided sooner by a case split than by branching on a fraction.
        self.system().source = Source::FormulaWithCases;
        let terms = &*context.terms;
        for term in
            terms.post_order_until(operands, |term| self.images.contains_key(&term) || terms.sort(term) == Sort::Bool)
        {
            let width = context.terms.width(term);
            if !(1..=MAX_WIDTH).contains(&width) {
                return Err(Stop::Incomplete("a term is too wide for integer reasoning"));
            }
            context.budget.spend(1000)?;
            let mut word = self.term(context, term);
            if word.value.summands.len() > MAX_SUMMANDS || word.range.magnitude().bits() > 4 * width + 64 {
                let wrapped = self.words.wrap(context, &word, &self.reading.range(width));
                word = self.words.fresh(context, wrapped.range);
                self.words.system.require_equal(context, &[], &word.value, &wrapped.value);
            }
            self.images.insert(term, word);
        }
        Ok(())
    }

    fn read(&mut self, context: &mut Context, term: Term, reading: Reading) -> Word {
        self.words.wrap(context, &self.images[&term], &reading.range(context.terms.width(term)))
    }

    /// The other reading than the usual one, if only that spares every operand a wrap.
    fn common_reading(&self, context: &Context, operands: &[Term]) -> Reading {
        let exact = |reading: Reading| {
            operands.iter().all(|term| {
                let word = &self.images[term];
                word.as_constant().is_some() || word.range.within(&reading.range(context.terms.width(*term)))
            })
        };
        [self.reading, Reading::Unsigned, Reading::Signed]
            .into_iter()
            .find(|&reading| exact(reading))
            .unwrap_or(self.reading)
    }

    fn term(&mut self, context: &mut Context, term: Term) -> Word {
        let (op, width, args) = (context.terms.op(term), context.terms.width(term), context.terms.args(term).to_vec());
        let image = |index: usize| self.images[&args[index]].clone();
        match op {
            Op::Const => Word::constant(context.terms.as_bv(term).map_or(Int::ZERO, |value| self.literal(value))),
            Op::Var => {
                let word =
                    self.words.fresh(context, if width == 1 { Reading::Unsigned } else { self.reading }.range(width));
                self.vars.push((term, word.value.clone()));
                word
            }
            Op::BvAdd => self.words.combine(&image(0), 1, &image(1)),
            Op::BvNeg => self.words.combine(&Word::constant(0), -1, &image(0)),
            Op::BvNot => {
                let natural = image(0).range.within(&Reading::Unsigned.range(width))
                    && (self.reading == Reading::Unsigned || width == 1);
                let ones = if natural { Int::power_of_two(width) - Int::ONE } else { -Int::ONE };
                self.words.combine(&Word::constant(ones), -1, &image(0))
            }
            Op::BvMul => {
                let [left, right] = [args[0], args[1]].map(|factor| self.factor(context, factor, &args));
                self.words.product(context, &left, &right)
            }
            Op::Ite => {
                let (condition, reading) = (context.literal(args[0]), self.common_reading(context, &args[1..]));
                let [then, otherwise] = [args[1], args[2]].map(|branch| self.read(context, branch, reading));
                self.words.select(context, condition, &then, &otherwise)
            }
            Op::Concat => {
                let (high, low) = (image(0), self.read(context, args[1], Reading::Unsigned));
                self.words.combine(&low, Int::power_of_two(context.terms.width(args[1])), &high)
            }
            Op::Extract { low, .. } => self.words.floor(context, &image(0), &Int::power_of_two(low)),
            Op::SignExtend(_) => self.read(context, args[0], Reading::Signed),
            Op::BvAnd | Op::BvOr | Op::BvXor => {
                let [left, right] = [args[0], args[1]].map(|operand| self.read(context, operand, Reading::Unsigned));
                let (both, sum) =
                    (self.conjunction(context, &left, &right, width), self.words.combine(&left, 1, &right));
                let word = if op == Op::BvAnd {
                    both
                } else {
                    self.words.combine(&sum, if op == Op::BvOr { -1 } else { -2 }, &both)
                };
                let bits = left.range.high.bits().max(right.range.high.bits());
                let range = word.range.meet(&Range::new(0, Int::power_of_two(bits) - Int::ONE));
                self.words.system.require_within(context, &word.value, &range);
                Word { range, ..word }
            }
            Op::BvShl => {
                let (shifted, factor) = (self.factor(context, args[0], &args), self.power(context, args[1]));
                self.words.product(context, &shifted, &factor)
            }
            Op::BvLshr | Op::BvAshr => {
                let reading = if op == Op::BvAshr { Reading::Signed } else { Reading::Unsigned };
                let (shifted, divisor) = (self.read(context, args[0], reading), self.power(context, args[1]));
                self.words.divide(context, &shifted, &divisor, Rounding::Down).0
            }
            _ => self.division(context, op, args[0], args[1]),
        }
    }

    /// Values just below 2^width are small negative numbers in either reading.
    fn literal(&self, value: &BitVec) -> Int {
        let negative = value.width() > 1 && (self.reading == Reading::Signed || value.bit(value.width() - 2));
        if negative { value.to_signed_int() } else { value.to_int() }
    }

    /// An operand of a product: any word will do for a multiple by a constant, else the smallest is best.
    fn factor(&mut self, context: &mut Context, term: Term, operands: &[Term]) -> Word {
        if operands.iter().any(|operand| self.images[operand].as_constant().is_some()) {
            return self.images[&term].clone();
        }
        self.read(context, term, self.common_reading(context, &[term]))
    }

    fn division(&mut self, context: &mut Context, op: Op, dividend: Term, divisor: Term) -> Word {
        let reading = if matches!(op, Op::BvUdiv | Op::BvUrem) { Reading::Unsigned } else { Reading::Signed };
        let [a, b] = [dividend, divisor].map(|operand| self.read(context, operand, reading));
        let (quotient, remainder) = self.words.divide(context, &a, &b, Rounding::TowardZero);
        let zero = Word::constant(0);
        let mut signs = |word: &Word| {
            [word.value.offset(-1), word.value.negated().offset(-1)]
                .map(|side| self.words.system.non_negative(context, &side))
        };
        let [positive, negative] = signs(&b);
        match op {
            Op::BvUrem | Op::BvSrem => remainder,
            Op::BvSmod => {
                // The divisor is added to a remainder of the opposite sign.
                let [above, below] = signs(&remainder);
                let opposite = [(above, negative), (below, positive)].map(|(left, right)| both(context, left, right));
                let opposite = !both(context, !opposite[0], !opposite[1]);
                let correction = self.words.select(context, opposite, &b, &zero);
                self.words.combine(&remainder, 1, &correction)
            }
            _ if b.range.low.is_positive() || b.range.high.is_negative() => quotient,
            _ => {
                // By zero the quotient is all ones, or 1 for a negative dividend; `divide` gives 0 there.
                let [_, dividend_negative] = signs(&a);
                let by_zero = both(context, !positive, !negative);
                let window = reading.range(context.terms.width(dividend));
                let ones = if reading == Reading::Signed { -Int::ONE } else { window.high.clone() };
                let mut result = quotient;
                let range =
                    result.range.hull(&Range::point(&ones)).hull(&Range::new(0, i32::from(a.range.low.is_negative())));
                let cases = [(!dividend_negative, ones), (dividend_negative, Int::ONE)];
                for (case, value) in cases.into_iter().take(if a.range.low.is_negative() { 2 } else { 1 }) {
                    let condition = both(context, by_zero, case);
                    let indicator = self.words.indicator(context, condition);
                    result = self.words.combine(&result, value, &indicator);
                }
                self.words.system.require_within(context, &result.value, &range);
                Word { range, ..result }
            }
        }
    }

    /// The bitwise conjunction of natural numbers: exact for masks and single bits, else known only by its bounds.
    fn conjunction(&mut self, context: &mut Context, left: &Word, right: &Word, width: u32) -> Word {
        for (mask, other) in [(left, right), (right, left)] {
            let Some(mask) = mask.as_constant().map(|mask| BitVec::from_int(width, mask)) else { continue };
            let edges: Vec<u32> = (0..=width).filter(|&bit| mask.bit(bit) != (bit > 0 && mask.bit(bit - 1))).collect();
            if edges.len() <= 2 * MAX_MASK_RUNS {
                let mut sum = Word::constant(0);
                for (index, &edge) in edges.iter().enumerate() {
                    let weight = Int::power_of_two(edge);
                    let above = self.words.floor(context, other, &weight);
                    sum = self.words.combine(&sum, if index % 2 == 0 { weight } else { -weight }, &above);
                }
                return Word { range: sum.range.meet(&Range::new(0, mask.to_int())), ..sum };
            }
        }
        let (a, b) = (&left.value, &right.value);
        if let Some(known) = [(a, b), (b, a)].iter().find_map(|&(a, b)| self.conjunctions.get(&(a.clone(), b.clone())))
        {
            return known.clone();
        }
        let both = self.words.fresh(context, Range::new(0, (&left.range.high).min(&right.range.high).clone()));
        let ones = Int::power_of_two(left.range.high.bits().max(right.range.high.bits())) - Int::ONE;
        for fact in [a.minus(&both.value), b.minus(&both.value), both.value.minus(a).minus(b).offset(ones)] {
            self.words.system.require(context, &[], &fact);
        }
        self.conjunctions.insert((a.clone(), b.clone()), both.clone());
        both
    }

    fn power(&mut self, context: &mut Context, distance: Term) -> Word {
        let (width, exponent) = (context.terms.width(distance), self.read(context, distance, Reading::Unsigned));
        let range = Range::new(capped_power(&exponent.range.low, width), capped_power(&exponent.range.high, width));
        if range.span().is_zero() {
            return Word::constant(range.low);
        }
        if let Some(known) = self.powers.iter().find(|known| known.exponent == exponent.value && known.width == width) {
            return Word { value: known.value.clone(), range };
        }
        let word = self.words.fresh(context, range);
        let power = Power { exponent: exponent.value, value: word.value.clone(), width };
        [Int::ZERO, Int::from(width - 1)].iter().for_each(|step| power.step(&mut self.words, context, step));
        let system = &mut self.words.system;
        for other in self.powers.iter().filter(|other| other.width == width).take(8) {
            for (low, high) in [(&power, other), (other, &power)] {
                let at_most = system.at_most(context, &low.exponent, &high.exponent);
                system.require(context, &[at_most], &high.value.minus(&low.value));
                let below = system.at_most(context, &low.exponent.offset(1), &high.exponent);
                let uncapped = system.at_most(context, &low.exponent, &Int::from(width - 1).into());
                system.require(context, &[below, uncapped], &high.value.plus_multiple(&Int::from(-2), &low.value));
            }
        }
        self.powers.push(power);
        word
    }
}

impl Power {
    /// Bounds the value on either side of the step from `exponent` to the next.
    fn step(&self, words: &mut Words, context: &mut Context, exponent: &Int) {
        let (system, next) = (&mut words.system, exponent + Int::ONE);
        let past = system.non_negative(context, &self.exponent.offset(-&next));
        system.require(context, &[past], &self.value.offset(-capped_power(&next, self.width)));
        system.require(context, &[!past], &self.value.negated().offset(capped_power(exponent, self.width)));
    }
}

fn capped_power(exponent: &Int, width: u32) -> Int {
    Int::power_of_two(exponent.to_i64().map_or(width, |exponent| exponent.clamp(0, i64::from(width)) as u32))
}

/// A literal for the conjunction of two.
fn both(context: &mut Context, left: Lit, right: Lit) -> Lit {
    let lit = context.new_lit();
    for clause in [&[!lit, left][..], &[!lit, right], &[lit, !left, !right]] {
        context.lemma(Rule::Definition, clause);
    }
    lit
}
