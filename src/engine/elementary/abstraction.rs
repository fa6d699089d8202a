//! Elementary functions as variables, for the polynomial engines, with lemmas that cut off each wrong model.

use super::function::Unary;
use super::tape::Range;
use super::witness::enclosure;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Number, Rational};
use crate::term::{Elementary, Evaluator, Model, Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

/// The precision of enclosures: finer than the 120 binary places to which a lemma is ever rounded.
const BITS: u32 = 128;
/// Each application is compared with this many earlier ones of its function.
const MAX_PARTNERS: usize = 40;
/// The largest numerator and denominator of an exponent that gets an exact definition.
const MAX_ROOT: u32 = 16;

struct Application {
    function: Elementary,
    args: Vec<Term>,
    value: Term,
}

pub struct Abstraction {
    /// They have no elementary function, and each model of the original formulas extends to one of theirs.
    pub formulas: Vec<Term>,
    applications: Vec<Application>,
    /// Lemmas that are added only once a model breaks them.
    reserve: Vec<Term>,
    added: HashSet<Term>,
}

/// Shorthands for lemmas.
struct Writer<'a>(&'a mut Terms);

impl Writer<'_> {
    fn number(&mut self, value: impl Into<Rational>) -> Term {
        self.0.rational(value.into())
    }

    fn less(&mut self, a: Term, b: Term, is_strict: bool) -> Term {
        self.0.app(if is_strict { Op::Lt } else { Op::Le }, &[a, b])
    }

    /// `by * term + offset`.
    fn line(&mut self, by: Rational, term: Term, offset: Rational) -> Term {
        let [by, offset] = [by, offset].map(|value| self.number(value));
        let product = self.0.product(&[by, term]);
        self.0.sum(&[product, offset])
    }

    fn within(&mut self, term: Term, range: &Range) -> Term {
        let low = range.low.value.to_rational().map(|low| (self.number(low), term, range.low.open));
        let high = range.high.value.to_rational().map(|high| (term, self.number(high), range.high.open));
        let sides: Vec<Term> =
            low.into_iter().chain(high).map(|(a, b, is_strict)| self.less(a, b, is_strict)).collect();
        self.0.and(&sides)
    }

    fn implies(&mut self, premises: &[Term], conclusion: Term) -> Term {
        let premise = self.0.and(premises);
        self.0.implies(premise, conclusion)
    }
}

/// The range with its ends rounded outward to multiples of `2^-places`, which keeps the polynomial engines fast.
fn coarse(range: &Range, places: u32) -> Range {
    let unit = Range::around(&Int::power_of_two(places).into(), 0);
    let scaled = range.times(&unit);
    let mut wide = scaled.floor().hull(&scaled.negated().floor().negated()).over(&unit);
    (wide.low.open, wide.high.open) = (wide.low.open || range.low.open, wide.high.open || range.high.open);
    if range.is_point() && range.low.value.to_rational().is_some_and(|it| it.bits() < 64) {
        range.clone()
    } else {
        wide
    }
}

impl Abstraction {
    pub fn new(terms: &mut Terms, formulas: &[Term], budget: &Budget) -> Result<Abstraction, Stop> {
        let mut this =
            Abstraction { formulas: vec![], applications: vec![], reserve: vec![], added: HashSet::default() };
        let (mut images, mut names) = (HashMap::<Term, Term>::default(), HashMap::default());
        for term in terms.post_order(formulas) {
            budget.spend(20)?;
            let args: Vec<Term> = terms.args(term).iter().map(|arg| images[arg]).collect();
            let mut name = |terms: &mut Terms, function: Elementary, args: &[Term]| {
                *names.entry((function, args.to_vec())).or_insert_with(|| this.add(terms, function, args))
            };
            let exponent = args.get(1).and_then(|&arg| terms.as_rational(arg)).cloned();
            let image = match (terms.op(term), exponent) {
                (Op::Elementary(Elementary::Tan), _) => {
                    let quotient = [Elementary::Sin, Elementary::Cos].map(|function| name(terms, function, &args));
                    terms.app(Op::Div, &quotient)
                }
                (Op::Elementary(Elementary::Power), Some(exponent)) if (&exponent + &exponent).is_one() => {
                    name(terms, Elementary::Sqrt, &args[..1])
                }
                (Op::Elementary(Elementary::Power), Some(exponent))
                    if exponent.is_integer() && exponent.bits() < 16 =>
                {
                    let power = terms.app(Op::Pow(exponent.abs().to_f64() as u32), &args[..1]);
                    let one = terms.rational(Rational::ONE);
                    if exponent.is_negative() { terms.app(Op::Div, &[one, power]) } else { power }
                }
                (Op::Elementary(function), _) => name(terms, function, &args),
                _ => terms.map_args(term, |arg| images[&arg]),
            };
            images.insert(term, image);
        }
        this.formulas.extend(formulas.iter().map(|formula| images[formula]));
        for (index, application) in this.applications.iter().enumerate() {
            budget.spend(this.applications.len() as u64 + 2000)?;
            let related = |other: &&Application| is_related(application.function, other.function);
            for other in this.applications[..index].iter().rev().filter(related).take(MAX_PARTNERS) {
                relate(&mut Writer(terms), [other, application], &mut this.reserve);
            }
        }
        Ok(this)
    }

    /// A variable for the application, with what holds of it alone.
    fn add(&mut self, terms: &mut Terms, function: Elementary, args: &[Term]) -> Term {
        let (value, write) = (terms.var(Sort::Real), &mut Writer(terms));
        let application = Application { function, args: args.to_vec(), value };
        let known = |&arg: &Term| match (write.0.as_rational(arg), Unary::of(function)) {
            (Some(number), _) => Range::around(number, BITS),
            (_, unary) => unary.map_or(Range::all(), Unary::domain),
        };
        let ranges: Vec<Range> = args.iter().map(known).collect();
        self.formulas.push(application.box_lemma(write, &ranges, 40));
        let (zero, one) = (write.number(0), write.number(1));
        match (function, args) {
            (Elementary::Sqrt, &[x]) => self.formulas.push(application.root_lemma(write, x, [1, 2])),
            (Elementary::Power, &[x, exponent]) => {
                let part = |part: &Int| u32::try_from(part.to_i64()?).ok().filter(|&part| part <= MAX_ROOT);
                let parts =
                    write.0.as_rational(exponent).and_then(|it| part(it.numerator()).zip(part(it.denominator())));
                self.reserve.extend(
                    parts.filter(|parts| parts.0 > 0).map(|parts| application.root_lemma(write, x, parts.into())),
                );
                let (premise, positive) = (write.less(zero, x, true), write.less(zero, value, true));
                self.formulas.push(write.implies(&[premise], positive));
            }
            // On each side of the one rational point of its graph, the function keeps to one side of the tangent.
            (_, &[x]) => {
                let (at, tangent, sides) = match function {
                    Elementary::Exp => (zero, write.0.sum(&[x, one]), [true, true]),
                    Elementary::Log => (one, write.line(1.into(), x, (-1).into()), [false, false]),
                    Elementary::Sin | Elementary::Arctan => (zero, x, [true, false]),
                    Elementary::Arcsin => (zero, x, [false, true]),
                    _ => (zero, zero, [true; 2]),
                };
                let unary = Unary::of(function).expect("the tangent is a quotient");
                let domain = write.within(x, &unary.domain());
                let centre = Range::exactly(f64::from(at == one));
                for (side, is_above) in [-1.0, 1.0].into_iter().zip(sides).filter(|_| tangent != zero) {
                    let half = Range::above(0.0, true).scaled(side).plus(&centre);
                    let [low, high] = if is_above { [tangent, value] } else { [value, tangent] };
                    let (premise, conclusion) = (write.within(x, &half), write.less(low, high, true));
                    self.reserve.push(write.implies(&[domain, premise], conclusion));
                    let limit = if unary == Unary::Sin { Range::between(-3.0, 3.0) } else { unary.domain() };
                    self.reserve.extend(half.meet(&limit).map(|half| application.box_lemma(write, &[half], 10)));
                }
                self.formulas.push(application.box_lemma(write, &[centre], 40));
            }
            _ => {}
        }
        self.applications.push(application);
        value
    }

    /// Adds lemmas that the model breaks, and tells how many.
    pub fn refine(&mut self, terms: &mut Terms, model: &Model, budget: &Budget) -> Result<usize, Stop> {
        let (mut evaluator, mut lemmas) = (Evaluator::default(), Vec::new());
        for &lemma in &self.reserve {
            if !evaluator.eval(terms, model, lemma, budget)?.bool() {
                lemmas.push(lemma);
            }
        }
        for application in &self.applications {
            budget.spend(20_000)?;
            let mut ranges = Vec::new();
            for &term in application.args.iter().chain([&application.value]) {
                ranges.push(enclosure(evaluator.eval(terms, model, term, budget)?.real(), BITS, budget)?);
            }
            let (claimed, args) = ranges.split_last().expect("the value is there");
            let gap = application.enclose(args).minus(claimed).abs().low.value.to_f64();
            if gap > 1e-25 {
                application.cut(&mut Writer(terms), args, gap.min(1.0), &mut lemmas);
            }
        }
        lemmas.retain(|&lemma| self.added.insert(lemma));
        self.formulas.extend(&lemmas);
        Ok(lemmas.len())
    }
}

impl Application {
    fn enclose(&self, args: &[Range]) -> Range {
        match (Unary::of(self.function), self.function) {
            (Some(function), _) => function.enclose(&args[0]),
            (_, Elementary::Pi) => Range::pi(BITS),
            (_, Elementary::Arctan2) => args[0].arctan2(&args[1]),
            _ => args[0].power(&args[1]),
        }
    }

    /// While the arguments are in the ranges, the value is in its enclosure.
    fn box_lemma(&self, write: &mut Writer, ranges: &[Range], places: u32) -> Term {
        let premises: Vec<Term> = self.args.iter().zip(ranges).map(|(&arg, range)| write.within(arg, range)).collect();
        let conclusion = write.within(self.value, &coarse(&self.enclose(ranges), places));
        write.implies(&premises, conclusion)
    }

    /// That the value is `x` to the power `numerator / denominator`.
    fn root_lemma(&self, write: &mut Writer, x: Term, [numerator, denominator]: [u32; 2]) -> Term {
        let sides =
            [(self.value, denominator), (x, numerator)].map(|(base, power)| write.0.app(Op::Pow(power), &[base]));
        let [premise, sign] = [x, self.value].map(|term| write.within(term, &Range::above(0.0, false)));
        let equation = write.0.eq(sides[0], sides[1]);
        let conclusion = write.0.and(&[sign, equation]);
        write.implies(&[premise], conclusion)
    }

    /// Lemmas that exclude a value which is `gap` away from the true one at these arguments.
    ///
    /// From a nearby centre, the slope to any point on one side is in `f'(c) + f''/2 * distance`, and among the values
    /// of `f'`. The two ends of that give a tangent and a secant, whatever the function's shape.
    fn cut(&self, write: &mut Writer, args: &[Range], gap: f64, lemmas: &mut Vec<Term>) {
        let places_for = |size: f64| (4.0 - size.log2()).clamp(0.0, 120.0) as u32;
        let unary = Unary::of(self.function).filter(|_| write.0.as_rational(self.args[0]).is_none());
        let smooth = unary.and_then(|function| Some((function, function.taylor(&args[0])?)));
        let Some((function, [_, slope, curvature, _])) = smooth else {
            let ranges: Vec<Range> = args.iter().map(|arg| coarse(arg, places_for(gap) + 4)).collect();
            return lemmas.push(self.box_lemma(write, &ranges, places_for(gap) + 4));
        };
        let places = places_for(gap / (1.0 + slope.magnitude()));
        let centre = Range::point(coarse(&args[0], places).low.value);
        let (Some([value, slope, ..]), Some(at)) = (function.taylor(&centre), centre.low.value.to_rational()) else {
            return lemmas.push(self.box_lemma(write, args, places));
        };
        let (value, reach) =
            (coarse(&value, places), (gap / (curvature.magnitude() + 0.1)).sqrt().log2().ceil().max(-100.0).exp2());
        for offsets in [reach, f64::INFINITY]
            .into_iter()
            .flat_map(|reach| [Range::between(0.0, reach), Range::between(-reach, 0.0)])
        {
            let Some(side) = centre.plus(&offsets).meet(&function.domain()) else { continue };
            let Some([_, slopes, curvatures, _]) = function.taylor(&side) else {
                lemmas.push(self.box_lemma(write, &[side], places));
                continue;
            };
            let slopes = coarse(&slopes.meet(&slope.plus(&curvatures.times(&offsets))).unwrap_or(slopes), places);
            let [least, greatest] =
                if offsets.weak_sign() == Some(1) { [slopes.low, slopes.high] } else { [slopes.high, slopes.low] };
            let premise = write.within(self.args[0], &side);
            for (by, offset, is_upper) in [(least, &value.low, false), (greatest, &value.high, true)] {
                let Some((by, offset)) = by.value.to_rational().zip(offset.value.to_rational()) else { continue };
                let line = write.line(by.clone(), self.args[0], offset - by * &at);
                let bound =
                    if is_upper { write.less(self.value, line, false) } else { write.less(line, self.value, false) };
                lemmas.push(write.implies(&[premise], bound));
            }
        }
    }
}

fn is_related(a: Elementary, b: Elementary) -> bool {
    use Elementary::*;
    a == b || matches!((a.min(b), a.max(b)), (Exp, Log) | (Sin, Cos | Arcsin) | (Cos, Arccos))
}

/// Congruence, order, symmetry, inverses and Pythagoras.
fn relate(write: &mut Writer, mut pair: [&Application; 2], lemmas: &mut Vec<Term>) {
    use Elementary::*;
    pair.sort_by_key(|application| application.function);
    let ([a, b], [u, v]) = (pair, pair.map(|application| application.value));
    let same: Vec<Term> = a.args.iter().zip(&b.args).map(|(&x, &y)| write.0.eq(x, y)).collect();
    if a.function == b.function {
        let equal = write.0.eq(u, v);
        lemmas.push(write.implies(&same, equal));
    }
    let (&[x], &[y], Some(function)) = (&a.args[..], &b.args[..], Unary::of(b.function)) else { return };
    let domains = [x, y].map(|arg| write.within(arg, &function.domain()));
    match (a.function, b.function) {
        (Sin, Cos) => {
            let squares = [u, v].map(|value| write.0.product(&[value, value]));
            let (sum, one) = (write.0.sum(&squares), write.number(1));
            let identity = write.0.eq(sum, one);
            lemmas.extend((x == y).then_some(identity));
        }
        (outer, inner) if outer != inner => {
            let (is_inverse, undoes) = (write.0.eq(x, v), write.0.eq(u, y));
            lemmas.push(write.implies(&[domains[1], is_inverse], undoes));
            lemmas.extend((outer == Exp).then(|| write.implies(&[undoes], is_inverse)));
        }
        (Sin | Cos, _) => {
            let (negated, mirrored) = (write.0.minus(y), if a.function == Sin { write.0.minus(v) } else { v });
            let (premise, conclusion) = (write.0.eq(x, negated), write.0.eq(u, mirrored));
            lemmas.push(write.implies(&[premise], conclusion));
        }
        (name, _) => {
            for [(x, u), (y, v)] in [[(x, u), (y, v)], [(y, v), (x, u)]] {
                let falls = matches!(name, Arccos | Marctan);
                let (premise, order) =
                    (write.less(x, y, true), if falls { write.less(v, u, true) } else { write.less(u, v, true) });
                lemmas.push(write.implies(&[domains[0], domains[1], premise], order));
            }
        }
    }
}
