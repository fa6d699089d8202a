//! From terms to polynomials, and back.
//!
//! A [`Walker`] multiplies out a term of sort `Int` or `Real`, in whichever ring an [`Algebra`] supplies. Over Z/2^d
//! each user meets the terms in an order of its own, so there the shared part is one step: [`word_polynomial`].

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use super::{Op, Term, Terms};
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::groebner::{self, Limbs, Ring};
use crate::poly::{Monomial, Poly, Var};
use crate::{HashMap, HashSet};

/// Walking through this many sums costs about as much as keeping one more image.
const MIN_WALK_FOR_CHECKPOINT: usize = 32;

/// A ring of polynomials with rational coefficients, and the meaning in it of each *leaf*: a term that is no literal,
/// sum, product, power, or quotient by a literal other than zero.
pub trait Algebra {
    type Poly: Clone;

    fn terms(&self) -> &Terms;

    /// The constant plus the weighted parts. A weight may be zero.
    fn combination(&mut self, constant: Rational, parts: &[(Rational, &Self::Poly)]) -> Result<Self::Poly, Stop>;

    /// `None` declines, and the whole term then goes to `leaf` without arguments.
    fn product(&mut self, left: &Self::Poly, right: &Self::Poly) -> Result<Option<Self::Poly>, Stop>;

    /// By repeated squaring. `None` declines, as for a product.
    fn power(&mut self, base: &Self::Poly, exponent: u32) -> Result<Option<Self::Poly>, Stop> {
        let Some(top) = exponent.checked_ilog2() else { return self.combination(Rational::ONE, &[]).map(Some) };
        let mut power = base.clone();
        for bit in (0..top).rev() {
            let Some(square) = self.product(&power, &power)? else { return Ok(None) };
            let next = if exponent >> bit & 1 == 1 { self.product(&square, base)? } else { Some(square) };
            let Some(next) = next else { return Ok(None) };
            power = next;
        }
        Ok(Some(power))
    }

    /// Whether the image of this leaf depends on those of its numeric arguments.
    fn reads_arguments(&self, _leaf: Term) -> bool {
        false
    }

    /// Called once for each leaf, from left to right, and after the leaves of the arguments that it reads.
    fn leaf(&mut self, leaf: Term, arguments: &[&Self::Poly]) -> Result<Self::Poly, Stop>;
}

/// Finds the polynomials of terms, and remembers them from call to call.
///
/// The partial sums of `x1 + (x2 + (x3 + ...))` have quadratic size in all. So a linear term gets an image only where
/// one is needed: as a root, a factor, or the argument of a leaf.
pub struct Walker<P> {
    images: HashMap<Term, P>,
}

impl<P> Default for Walker<P> {
    fn default() -> Walker<P> {
        Walker { images: HashMap::default() }
    }
}

/// Whether the term is a literal, a sum, or a multiple of one term by literals.
fn is_linear(terms: &Terms, term: Term) -> bool {
    match (terms.op(term), terms.args(term)) {
        (Op::Const | Op::Add, _) => true,
        (Op::Mul, factors) => factors.iter().filter(|&&factor| terms.op(factor) != Op::Const).count() <= 1,
        (Op::Div, &[_, divisor]) => terms.as_rational(divisor).is_some_and(|divisor| !divisor.is_zero()),
        _ => false,
    }
}

/// The arguments that the image of a term is made of.
fn operands<A: Algebra>(algebra: &A, term: Term) -> SmallVec<[Term; 4]> {
    let terms = algebra.terms();
    if is_linear(terms, term) || matches!(terms.op(term), Op::Mul | Op::Pow(_)) || algebra.reads_arguments(term) {
        terms.args(term).iter().copied().filter(|&arg| terms.sort(arg).is_number()).collect()
    } else {
        SmallVec::new()
    }
}

impl<P: Clone> Walker<P> {
    /// The image of an earlier root or leaf.
    pub fn get(&self, term: Term) -> Option<&P> {
        self.images.get(&term)
    }

    /// Gives a term that is no literal its image, such as a variable its number, or a long sum a name.
    pub fn define(&mut self, term: Term, image: P) {
        self.images.insert(term, image);
    }

    /// The polynomial of a number. After a stop, another call goes on with the images that were found.
    pub fn image<A: Algebra<Poly = P>>(&mut self, algebra: &mut A, root: Term, budget: &Budget) -> Result<&P, Stop> {
        debug_assert!(algebra.terms().sort(root).is_number());
        let mut entered = HashSet::default();
        // Each term comes twice: to be entered, and then to be expanded when its operands have been.
        let mut stack: SmallVec<[(Term, bool); 16]> = smallvec![(root, false)];
        while let Some((term, is_ready)) = stack.pop() {
            if is_ready {
                self.expand(algebra, term, budget)?;
            } else if algebra.terms().op(term) != Op::Const && !self.images.contains_key(&term) && entered.insert(term)
            {
                budget.spend(3)?;
                stack.extend((!is_linear(algebra.terms(), term)).then_some((term, true)));
                stack.extend(operands(algebra, term).into_iter().rev().map(|operand| (operand, false)));
            }
        }
        self.flatten(algebra, root, budget)?;
        Ok(&self.images[&root])
    }

    /// Finds the image of a product, a power or a leaf. Only linear terms below it may still lack theirs.
    fn expand<A: Algebra<Poly = P>>(&mut self, algebra: &mut A, term: Term, budget: &Budget) -> Result<(), Stop> {
        let operands = operands(algebra, term);
        operands.iter().try_for_each(|&operand| self.flatten(algebra, operand, budget))?;
        let args: SmallVec<[&P; 4]> = operands.iter().map(|operand| &self.images[operand]).collect();
        let image = match algebra.terms().op(term) {
            Op::Mul => {
                let mut product = algebra.product(args[0], args[1])?;
                for factor in &args[2..] {
                    let Some(partial) = &product else { break };
                    product = algebra.product(partial, factor)?;
                }
                product
            }
            Op::Pow(exponent) => algebra.power(args[0], exponent)?,
            _ => Some(algebra.leaf(term, &args)?),
        };
        let image = image.map_or_else(|| algebra.leaf(term, &[]), Ok)?;
        drop(args);
        self.images.insert(term, image);
        Ok(())
    }

    /// Finds the image of a linear term, by pushing weights down to the terms that have images. Arguments have smaller
    /// ids than their users, so in falling order each term is met once, with its whole weight.
    fn flatten<A: Algebra<Poly = P>>(&mut self, algebra: &mut A, root: Term, budget: &Budget) -> Result<(), Stop> {
        let mut next = Some(root).filter(|root| !self.images.contains_key(root));
        while let Some(root) = next {
            let terms = algebra.terms();
            let mut weights = BTreeMap::from([(root, Rational::ONE)]);
            let (mut constant, mut parts, mut sums) = (Rational::ZERO, Vec::new(), Vec::new());
            while let Some((term, weight)) = weights.pop_last() {
                budget.spend(12 + u64::from(weight.bits()) / 16)?;
                let args = terms.args(term);
                if let Some(value) = terms.as_rational(term) {
                    constant += weight * value;
                } else if let Some(image) = self.images.get(&term) {
                    parts.push((weight, image));
                } else if terms.op(term) == Op::Add {
                    sums.push(term);
                    args.iter().for_each(|&arg| *weights.entry(arg).or_default() += &weight);
                } else {
                    debug_assert!(is_linear(terms, term));
                    let operand = args.iter().position(|&arg| terms.op(arg) != Op::Const).unwrap_or(0);
                    let others = args[..operand].iter().chain(&args[operand + 1..]);
                    let scale = |weight, by| if terms.op(term) == Op::Div { weight / by } else { weight * by };
                    let weight = others.filter_map(|&arg| terms.as_rational(arg)).fold(weight, scale);
                    *weights.entry(args[operand]).or_default() += weight;
                }
            }
            // A long walk to a short result leaves a checkpoint halfway. Asking for the n links of a chain from the
            // top down then takes n log n steps, and not n².
            next = (sums.len() > MIN_WALK_FOR_CHECKPOINT + 2 * parts.len()).then(|| sums[sums.len() / 2]);
            parts.reverse();
            let image = algebra.combination(constant, &parts)?;
            self.images.insert(root, image);
        }
        Ok(())
    }
}

/// The polynomial of a bit-vector literal, sum, product, negation, complement or shift to the left by a literal, given
/// those of its arguments. It equals the term modulo the lesser of 2^width and the ring's modulus. `None` for any other
/// term, and for a product that has more than `max_size` summands before like ones are collected.
pub fn word_polynomial<L: Limbs, P: std::borrow::Borrow<groebner::Poly<L>>>(
    terms: &Terms,
    term: Term,
    ring: &Ring<L>,
    max_size: usize,
    image: impl Fn(Term) -> P,
) -> Option<groebner::Poly<L>> {
    let constant = |value| groebner::Poly::constant(ring, value);
    match (terms.op(term), terms.args(term)) {
        (Op::Const, _) => terms.as_bv(term).map(|value| constant(ring.element(value.words()))),
        (Op::BvAdd, &[a, b]) => Some(image(a).borrow().add(ring, image(b).borrow())),
        (Op::BvNeg, &[a]) => Some(image(a).borrow().scaled(ring, &ring.minus_one())),
        (Op::BvNot, &[a]) => Some(constant(ring.minus_one()).sub(ring, image(a).borrow())),
        (Op::BvShl, &[a, by]) => terms.as_bv(by).map(|by| image(a).borrow().shifted(ring, by.shift_distance())),
        (Op::BvMul, &[a, b]) => {
            let (a, b) = (image(a), image(b));
            (a.borrow().size() * b.borrow().size() <= max_size).then(|| a.borrow().mul(ring, b.borrow()))?
        }
        _ => None,
    }
}

impl Terms {
    /// The coefficient times the monomial, with each power as a repeated factor. `vars` has the term of each variable.
    pub fn monomial(&mut self, vars: &[Term], coefficient: Option<Term>, monomial: &Monomial) -> Term {
        let repeated = |var: Var, exponent: u32| std::iter::repeat_n(vars[var as usize], exponent as usize);
        let factors = monomial.powers().iter().rev().flat_map(|power| repeated(power.var, power.exponent));
        self.product(&coefficient.into_iter().chain(factors).collect::<Vec<_>>())
    }

    /// Two sums with positive coefficients, such that the polynomial is the first less the second.
    pub fn sides(&mut self, vars: &[Term], poly: &Poly) -> [Term; 2] {
        [1, -1].map(|side| {
            let mut summands = Vec::new();
            for (monomial, coefficient) in poly.terms().iter().filter(|term| term.1.sign() == side) {
                let coefficient = (!coefficient.abs().is_one()).then(|| self.rational(coefficient.abs().into()));
                summands.push(self.monomial(vars, coefficient, monomial));
            }
            self.sum(&summands)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::Generator;
    use crate::term::{Evaluator, Model, Sort};

    /// The rationals themselves, with each leaf at its value in a model. Products of long numbers are declined.
    struct Values<'a>(&'a Terms, &'a Model);

    impl Values<'_> {
        fn of(&self, term: Term) -> Rational {
            let value = Evaluator::default().eval(self.0, self.1, term, &Budget::unlimited()).unwrap();
            value.real().as_rational().unwrap().clone()
        }
    }

    impl Algebra for Values<'_> {
        type Poly = Rational;

        fn terms(&self) -> &Terms {
            self.0
        }

        fn combination(&mut self, constant: Rational, parts: &[(Rational, &Rational)]) -> Result<Rational, Stop> {
            Ok(parts.iter().fold(constant, |sum, (weight, part)| sum + weight * *part))
        }

        fn product(&mut self, left: &Rational, right: &Rational) -> Result<Option<Rational>, Stop> {
            Ok((left.bits() < 40).then(|| left * right))
        }

        fn reads_arguments(&self, leaf: Term) -> bool {
            self.0.op(leaf) == Op::Ite
        }

        fn leaf(&mut self, leaf: Term, arguments: &[&Rational]) -> Result<Rational, Stop> {
            let branches = if self.reads_arguments(leaf) { &self.0.args(leaf)[1..] } else { &[] };
            assert!(branches.iter().map(|&branch| self.of(branch)).eq(arguments.iter().map(|&it| it.clone())));
            Ok(self.of(leaf))
        }
    }

    #[test]
    fn images_agree_with_the_evaluator() {
        for seed in 0..300 {
            let terms = &mut Terms::default();
            let mut generator = Generator::new(terms, seed, &[Sort::Real, Sort::Real, Sort::Real, Sort::Bool]);
            generator.real_ops = vec![Op::Add, Op::Add, Op::Mul, Op::Div, Op::Pow(0), Op::Pow(5), Op::Ite];
            let roots: Vec<Term> = (0..8).map(|_| generator.term(terms, Sort::Real, 4)).collect();
            let (model, mut walker) = (generator.model(terms), Walker::default());
            let mut values = Values(terms, &model);
            for root in roots {
                let expected = values.of(root);
                assert_eq!(walker.image(&mut values, root, &Budget::unlimited()), Ok(&expected), "seed {seed}");
            }
        }
    }

    #[test]
    fn a_chain_is_cheap_in_either_direction() {
        const LINKS: usize = 20_000;
        let (terms, model) = (&mut Terms::default(), Model::default());
        let (mut chain, one) = (vec![terms.var(Sort::Int)], terms.rational(Rational::ONE));
        (0..LINKS).for_each(|at| chain.push(terms.sum(&[chain[at], one])));
        for order in [(0..LINKS).collect::<Vec<_>>(), (0..LINKS).rev().collect()] {
            let (mut walker, budget) = (Walker::default(), Budget::unlimited().slice(1000 * LINKS as u64));
            for at in order {
                assert_eq!(walker.image(&mut Values(terms, &model), chain[at], &budget), Ok(&(at as i32).into()));
            }
        }
    }
}
