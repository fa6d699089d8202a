//! The addition theorems. Once each `exp`, `sin` and `cos` of a sum or a multiple is expanded, an identity among them
//! is one of polynomials, given `sin² + cos² = 1` and `exp(x) exp(-x) = 1`.

use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Ratio, Var};
use crate::rewrite::connectives::conjuncts;
use crate::rewrite::real::Opaque;
use crate::term::{Elementary, Op, Term, Terms, Walker};
use crate::{HashMap, HashSet};

/// The highest multiple of an angle that is expanded, which is the degree that it gets.
const MAX_MULTIPLE: i64 = 24;
/// A sine of a sum has exponentially many terms.
const MAX_SUMMANDS: usize = 8;
const MAX_FACTORS: usize = 32;

/// The problem with fewer different arguments of the functions.
pub struct Expansion {
    /// They have the same models as the formulas, and include laws that always hold.
    pub formulas: Vec<Term>,
    /// For each further term, one that has the same value in those models.
    pub images: Vec<Term>,
    /// Whether it says anything beyond `sin² + cos² = 1`.
    pub is_new: bool,
}

/// Each has a pair of functions in which its addition theorem is a product.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    /// `cos x` and `sin x`, as a complex number.
    Circular,
    /// `exp x` and `exp -x`.
    Exponential,
}

impl Family {
    fn of(op: Op) -> Option<Family> {
        match op {
            Op::Elementary(Elementary::Sin | Elementary::Cos | Elementary::Tan) => Some(Family::Circular),
            Op::Elementary(Elementary::Exp) => Some(Family::Exponential),
            _ => None,
        }
    }
}

type Pair = [Term; 2];

struct Expander<'a> {
    terms: &'a mut Terms,
    /// For each monomial in an argument, the greatest common divisor of its coefficients.
    units: HashMap<(Family, Monomial), Rational>,
    pairs: HashMap<(Family, Term), Pair>,
    images: HashMap<Term, Term>,
    laws: Vec<Term>,
}

pub fn expand(terms: &mut Terms, formulas: &[Term], others: &[Term], budget: &Budget) -> Result<Expansion, Stop> {
    let roots = &[formulas, others].concat()[..];
    let logarithms = logarithm_laws(terms, roots, budget)?;
    let order = terms.post_order(&[roots, &logarithms].concat());
    let mut walker = solving_for_angles(terms, formulas, &order, budget)?;
    let (mut arguments, mut units) = (HashMap::default(), HashMap::default());
    for &term in &order {
        let Some(family) = Family::of(terms.op(term)) else { continue };
        let Ratio { poly, scale } = walker.image(&mut Opaque { terms, budget }, terms.arg(term, 0), budget)?;
        let summands: Vec<(Monomial, Rational)> = poly
            .terms()
            .iter()
            .map(|(monomial, by)| (monomial.clone(), Rational::new(by.clone(), scale.clone())))
            .collect();
        if summands.len() <= MAX_SUMMANDS {
            for (monomial, coefficient) in &summands {
                let first = || landmark(terms, family, monomial).map_or(Rational::ZERO, |it| it.1);
                let unit = units.entry((family, monomial.clone())).or_insert_with(first);
                *unit = gcd(unit, coefficient);
            }
            arguments.insert(term, (family, summands));
        }
    }
    let mut this = Expander { terms, units, pairs: HashMap::default(), images: HashMap::default(), laws: Vec::new() };
    let mut is_new = !logarithms.is_empty();
    for term in order {
        budget.spend(20)?;
        let mut image = this.terms.map_args(term, |arg| this.images[&arg]);
        if let Some((family, summands)) = arguments.get(&term) {
            budget.spend(500 * summands.len() as u64)?;
            let [first, second] = this.of_sum(*family, summands);
            is_new |= summands.len() != 1 || {
                let (monomial, coefficient) = &summands[0];
                this.units[&(*family, monomial.clone())] != *coefficient
                    || landmark(this.terms, *family, monomial).is_some()
            };
            image = match this.terms.op(term) {
                Op::Elementary(Elementary::Sin) => second,
                Op::Elementary(Elementary::Tan) => this.terms.app(Op::Div, &[second, first]),
                _ => first,
            };
        }
        this.images.insert(term, image);
    }
    let Expander { images, laws, .. } = this;
    let formulas = formulas.iter().chain(&logarithms).map(|formula| images[formula]).chain(laws).collect();
    Ok(Expansion { formulas, images: others.iter().map(|other| images[other]).collect(), is_new })
}

/// A walker that knows the asserted linear equations among π and the variables in arguments, such as that of the
/// angles of a triangle.
fn solving_for_angles(
    terms: &mut Terms,
    formulas: &[Term],
    order: &[Term],
    budget: &Budget,
) -> Result<Walker<Ratio>, Stop> {
    let calls = order.iter().filter(|&&term| Family::of(terms.op(term)).is_some());
    let angles: HashSet<Term> =
        terms.vars(&Vec::from_iter(calls.map(|&call| terms.arg(call, 0)))).into_iter().collect();
    let mut solutions: Vec<(Term, Ratio)> = Vec::new();
    let knowing = |solutions: &[(Term, Ratio)]| {
        let mut walker = Walker::default();
        solutions.iter().for_each(|(var, value)| walker.define(*var, value.clone()));
        walker
    };
    let mut walker = Walker::default();
    for formula in conjuncts(terms, formulas) {
        let Some([left, right]) = terms.matches(formula, Op::Eq).filter(|sides| terms.sort(sides[0]).is_number())
        else {
            continue;
        };
        let ring = &mut Opaque { terms, budget };
        let poly = walker.image(ring, left, budget)?.clone().minus(walker.image(ring, right, budget)?).poly;
        let leaves: Vec<Term> = poly.degrees().iter().map(|power| terms.at(power.var as usize)).collect();
        let is_angle = |leaf: &Term| angles.contains(leaf) || terms.op(*leaf) == Op::Elementary(Elementary::Pi);
        // No earlier solution may mention the variable, since it is not substituted there.
        let is_new = |leaf: &&Term| solutions.iter().all(|it| it.1.poly.degree(leaf.index() as Var) == 0);
        if poly.total_degree() == 1
            && solutions.len() < MAX_SUMMANDS
            && leaves.iter().all(is_angle)
            && let Some(&var) = leaves.iter().filter(is_new).find(|&leaf| angles.contains(leaf))
        {
            let slope = poly.leading_coefficient(var.index() as Var).terms()[0].1.clone();
            let rest = Ratio::from(poly.reductum(var.index() as Var));
            solutions.push((var, rest.scaled(&Rational::new((-1).into(), slope))));
            walker = knowing(&solutions);
        }
    }
    Ok(walker)
}

fn gcd(a: &Rational, b: &Rational) -> Rational {
    Rational::new(a.numerator().gcd(b.numerator()), a.denominator().lcm(b.denominator()))
}

/// If the family's functions are known at some multiple of the monomial: its one factor, and that multiple.
fn landmark(terms: &Terms, family: Family, monomial: &Monomial) -> Option<(Term, Rational)> {
    use Elementary::*;
    let leaf = terms.at(monomial.powers().first().filter(|_| monomial.total_degree() == 1)?.var as usize);
    match (family, terms.op(leaf)) {
        (Family::Circular, Op::Elementary(Pi)) => Some((leaf, Rational::from(2).inverse())),
        (Family::Circular, Op::Elementary(Arcsin | Arccos | Arctan)) | (Family::Exponential, Op::Elementary(Log)) => {
            Some((leaf, Rational::ONE))
        }
        _ => None,
    }
}

impl Expander<'_> {
    fn of_sum(&mut self, family: Family, summands: &[(Monomial, Rational)]) -> Pair {
        let [zero, one] = [0, 1].map(|value| self.terms.rational(value.into()));
        let mut pair = None;
        for (monomial, coefficient) in summands {
            let mut coefficient = coefficient.clone();
            let known = landmark(self.terms, family, monomial);
            if known.as_ref().is_some_and(|it| self.terms.op(it.0) == Op::Elementary(Elementary::Pi)) {
                let quarters = (&coefficient * Rational::from(2)).floor();
                for _ in 0..(&quarters - quarters.div_floor(&4.into()) * Int::from(4)).to_i64().unwrap_or(0) {
                    pair = Some(self.times(family, pair, [zero, one]));
                }
                coefficient -= Rational::new(quarters, 2.into());
            }
            if !coefficient.is_zero() {
                let summand = self.of_multiple(family, monomial, &coefficient);
                pair = Some(self.times(family, pair, summand));
                known.into_iter().for_each(|(leaf, at)| self.state_landmark(family, monomial, leaf, &at));
            }
        }
        pair.unwrap_or([one, if family == Family::Circular { zero } else { one }])
    }

    fn of_multiple(&mut self, family: Family, monomial: &Monomial, coefficient: &Rational) -> Pair {
        let unit = self.units[&(family, monomial.clone())].clone();
        let count = (coefficient.abs() / &unit).floor().to_i64().filter(|&count| count <= MAX_MULTIPLE);
        let (unit, count) = count.map_or((coefficient.abs(), 1), |count| (unit, count));
        let mut factors = Vec::from_iter((!unit.is_one()).then(|| self.terms.rational(unit)));
        for power in monomial.powers() {
            // A leaf that only an equation brought in may come later in the order. It has no arguments.
            let leaf = self.terms.at(power.var as usize);
            let leaf = *self.images.get(&leaf).unwrap_or(&leaf);
            factors.push(if power.exponent == 1 { leaf } else { self.terms.app(Op::Pow(power.exponent), &[leaf]) });
        }
        let angle = self.terms.product(&factors);
        let base = match self.of_angle(family, angle) {
            pair if coefficient.is_positive() => pair,
            [cos, sin] if family == Family::Circular => [cos, self.terms.minus(sin)],
            [rising, falling] => [falling, rising],
        };
        (1..count).fold(base, |pair, _| self.times(family, Some(pair), base))
    }

    /// The functions at an argument that is not expanded further.
    fn of_angle(&mut self, family: Family, angle: Term) -> Pair {
        if let Some(&pair) = self.pairs.get(&(family, angle)) {
            return pair;
        }
        let terms = &mut *self.terms;
        let calls = match family {
            Family::Circular => [(Elementary::Cos, angle), (Elementary::Sin, angle)],
            Family::Exponential => [(Elementary::Exp, angle), (Elementary::Exp, terms.minus(angle))],
        };
        let pair = calls.map(|(function, argument)| terms.app(Op::Elementary(function), &[argument]));
        let unity = if family == Family::Circular {
            let squares = pair.map(|it| terms.product(&[it, it]));
            terms.sum(&squares)
        } else {
            self.laws.extend(pair.map(|it| is_positive(terms, it, Op::Lt)));
            terms.product(&pair)
        };
        let one = terms.rational(Rational::ONE);
        self.laws.push(terms.eq(unity, one));
        self.pairs.insert((family, angle), pair);
        pair
    }

    fn times(&mut self, family: Family, left: Option<Pair>, [c, d]: Pair) -> Pair {
        let (Some([a, b]), terms) = (left, &mut *self.terms) else { return [c, d] };
        let [ac, bd] = [[a, c], [b, d]].map(|factors| terms.product(&factors));
        if family == Family::Exponential {
            return [ac, bd];
        }
        let (crossed, negated) = ([[a, d], [b, c]].map(|factors| terms.product(&factors)), terms.minus(bd));
        [terms.sum(&[ac, negated]), terms.sum(&crossed)]
    }

    /// The values at a quarter turn, or at an inverse function.
    fn state_landmark(&mut self, family: Family, monomial: &Monomial, leaf: Term, at: &Rational) {
        let [first, second] = self.of_multiple(family, monomial, at);
        let unit = self.units[&(family, monomial.clone())].clone();
        let [base_first, base_second] = self.of_multiple(family, monomial, &unit);
        let terms = &mut *self.terms;
        let [zero, one] = [0, 1].map(|value| terms.rational(value.into()));
        let x = terms.args(leaf).first().map_or(zero, |arg| self.images[arg]);
        let (premise, conclusions) = match terms.op(leaf) {
            Op::Elementary(Elementary::Log) => (is_positive(terms, x, Op::Lt), vec![terms.eq(first, x)]),
            Op::Elementary(Elementary::Arctan) => {
                let opposite = terms.product(&[x, first]);
                (Term::TRUE, vec![terms.eq(second, opposite), is_positive(terms, first, Op::Lt)])
            }
            Op::Elementary(function @ (Elementary::Arcsin | Elementary::Arccos)) => {
                let [given, other] = if function == Elementary::Arcsin { [second, first] } else { [first, second] };
                let least = terms.rational((-1).into());
                let domain = [[least, x], [x, one]].map(|sides| terms.app(Op::Le, &sides));
                (terms.and(&domain), vec![terms.eq(given, x), is_positive(terms, other, Op::Le)])
            }
            _ => {
                let signs = [base_first, base_second].map(|it| is_positive(terms, it, Op::Le));
                (Term::TRUE, [signs, [terms.eq(first, zero), terms.eq(second, one)]].concat())
            }
        };
        let conclusion = terms.and(&conclusions);
        self.laws.push(terms.implies(premise, conclusion));
    }
}

/// With `Op::Le`, that it is not negative.
fn is_positive(terms: &mut Terms, term: Term, op: Op) -> Term {
    let zero = terms.rational(Rational::ZERO);
    terms.app(op, &[zero, term])
}

/// That a logarithm of positive factors is a sum, and that a power of a positive base is an exponential.
fn logarithm_laws(terms: &mut Terms, roots: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
    let mut laws = Vec::new();
    for term in terms.post_order(roots) {
        let is_power = terms.op(term) == Op::Elementary(Elementary::Power) && terms.op(terms.arg(term, 1)) != Op::Const;
        if !is_power && terms.op(term) != Op::Elementary(Elementary::Log) {
            continue;
        }
        budget.spend(500)?;
        let argument = if is_power { term } else { terms.arg(term, 0) };
        let Some((factors, mut value)) = logarithm(terms, argument).filter(|it| it.0 != [argument]) else { continue };
        if is_power {
            value = terms.app(Op::Elementary(Elementary::Exp), &[value]);
        }
        let premises: Vec<Term> = factors.into_iter().map(|factor| is_positive(terms, factor, Op::Lt)).collect();
        let (premise, conclusion) = (terms.and(&premises), terms.eq(term, value));
        laws.push(terms.implies(premise, conclusion));
    }
    Ok(laws)
}

/// Factors such that, where they are positive, the term is too, and what its logarithm then is.
fn logarithm(terms: &mut Terms, root: Term) -> Option<(Vec<Term>, Term)> {
    let (mut pending, mut factors, mut summands) = (vec![(root, Vec::new())], Vec::new(), Vec::new());
    for _ in 0..MAX_FACTORS {
        let Some((term, weight)) = pending.pop() else { return Some((factors, terms.sum(&summands))) };
        let weighted = |by: Term| [&weight[..], &[by]].concat();
        match (terms.op(term), &terms.args(term).to_vec()[..]) {
            (Op::Mul, args) => pending.extend(args.iter().map(|&arg| (arg, weight.clone()))),
            (Op::Div, &[top, bottom]) => {
                pending.extend([(bottom, weighted(terms.rational((-1).into()))), (top, weight.clone())])
            }
            (Op::Pow(exponent), &[base]) => pending.push((base, weighted(terms.rational(exponent.into())))),
            (Op::Elementary(Elementary::Sqrt), &[base]) => {
                pending.push((base, weighted(terms.rational(Rational::from(2).inverse()))))
            }
            (Op::Elementary(Elementary::Power), &[base, exponent]) => pending.push((base, weighted(exponent))),
            (Op::Elementary(Elementary::Exp), &[exponent]) => summands.push(terms.product(&weighted(exponent))),
            _ if terms.as_rational(term).is_some_and(|it| !it.is_positive()) => return None,
            _ => {
                let own = terms.app(Op::Elementary(Elementary::Log), &[term]);
                summands.push(terms.product(&weighted(own)));
                factors.push(term);
            }
        }
    }
    None
}
