//! The rewriter, and the constructors through which rules build rewritten terms.

use smallvec::SmallVec;

use super::arrays::Runs;
use super::range::Ranges;
use super::rules_for;
use super::substitution::fold_literals;
use crate::audit::rewrite::Samples;
use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Range};
use crate::term::{Op, Term, TermMap, Terms};

/// Rules build terms, which fires more rules. Past this depth, or this many new terms for one term of the input,
/// terms are built as they stand. So rewriting ends, in bounded stack, whatever the rules do.
const MAX_DEPTH: u32 = 96;
const MAX_STEPS: u32 = 4000;
const STEP_WORK: u64 = 20;

/// Rewrites terms of one `Terms` to equal, simpler ones, and remembers the results.
#[derive(Default)]
pub struct Rewriter {
    rewritten: TermMap<Term>,
    ranges: Ranges,
    runs: Runs,
    samples: Samples,
    /// How many times a rule has fired.
    pub(super) steps: u64,
    #[cfg(test)]
    pub(super) fired: crate::HashSet<&'static str>,
}

impl Rewriter {
    pub fn rewrite(&mut self, terms: &mut Terms, root: Term, budget: &Budget) -> Result<Term, Stop> {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if !self.rewritten.contains(term) {
                let waiting = pending.len();
                pending.extend(terms.args(term).iter().rev().filter(|&&arg| !self.rewritten.contains(arg)));
                if pending.len() > waiting {
                    continue;
                }
                let args: SmallVec<[Term; 4]> = terms.args(term).iter().map(|&arg| self.rewritten[arg]).collect();
                let result = if args.is_empty() { term } else { self.app(terms, terms.op(term), &args, budget)? };
                self.rewritten.insert(term, result);
            }
            pending.pop();
        }
        Ok(self.rewritten[root])
    }

    /// The rewritten form of an operator on arguments that are rewritten already.
    pub fn app(&mut self, terms: &mut Terms, op: Op, args: &[Term], budget: &Budget) -> Result<Term, Stop> {
        let mut builder = Builder { terms, rewriter: self, budget, depth: 0, steps: 0 };
        let result = builder.app(op, args);
        let width = u64::from(builder.terms.width(args[0]));
        budget.spend(u64::from(builder.steps + 1) * (STEP_WORK + width / 64))?;
        Ok(result)
    }
}

pub(super) struct Builder<'a> {
    pub terms: &'a mut Terms,
    rewriter: &'a mut Rewriter,
    budget: &'a Budget,
    depth: u32,
    steps: u32,
}

/// Reading terms needs no ceremony.
impl std::ops::Deref for Builder<'_> {
    type Target = Terms;

    fn deref(&self) -> &Terms {
        self.terms
    }
}

impl Builder<'_> {
    pub fn app(&mut self, op: Op, args: &[Term]) -> Term {
        if let Some(literal) = fold_literals(self.terms, op, args, self.budget) {
            return literal;
        }
        let mut args: SmallVec<[Term; 4]> = args.into();
        if op.is_commutative() {
            args.sort_unstable_by_key(|&arg| (!self.is_literal(arg), arg));
        }
        let term = self.terms.app(op, &args);
        if let Some(&known) = self.rewriter.rewritten.get(term) {
            return known;
        }
        if self.depth >= MAX_DEPTH || self.steps >= MAX_STEPS {
            return term;
        }
        self.depth += 1;
        self.steps += 1;
        let mut result = term;
        for rule in rules_for(self.terms, term).into_iter().flatten() {
            if let Some(simpler) = (rule.apply)(self, term).filter(|&simpler| simpler != term) {
                log::trace!("rule {} rewrites {term:?} to {simpler:?}", rule.name);
                // After a failure the term stays as it is, and the next `spend` ends the query.
                if self.budget.is_audited()
                    && self.rewriter.samples.check_equal(self.terms, [term, simpler], self.budget).is_err()
                {
                    break;
                }
                self.rewriter.steps += 1;
                #[cfg(test)]
                self.rewriter.fired.insert(rule.name);
                result = simpler;
                break;
            }
        }
        self.depth -= 1;
        self.rewriter.rewritten.insert(term, result);
        result
    }

    pub fn is_literal(&self, term: Term) -> bool {
        self.op(term) == Op::Const
    }

    /// The arguments of a term known to have `N` of them.
    pub fn operands<const N: usize>(&self, term: Term) -> [Term; N] {
        std::array::from_fn(|index| self.arg(term, index))
    }

    /// The two arguments in both orders.
    pub fn both_orders(&self, term: Term) -> [[Term; 2]; 2] {
        let [a, b] = self.operands(term);
        [[a, b], [b, a]]
    }

    /// The other argument, if `term` applies the binary `op` to `known` and another.
    pub fn other_operand(&self, term: Term, op: Op, known: Term) -> Option<Term> {
        let [a, b] = self.matches(term, op)?;
        (a == known).then_some(b).or((b == known).then_some(a))
    }

    /// The parts of `op(k, x)` for a bit-vector literal `k`.
    pub fn literal_operand(&self, term: Term, op: Op) -> Option<(BitVec, Term)> {
        let [literal, other] = self.matches(term, op)?;
        Some((self.as_bv(literal)?.clone(), other))
    }

    pub fn is_zero(&self, term: Term) -> bool {
        self.as_bv(term).is_some_and(BitVec::is_zero)
    }

    pub fn is_ones(&self, term: Term) -> bool {
        self.as_bv(term).is_some_and(BitVec::is_ones)
    }

    pub fn range(&mut self, term: Term) -> Range<BitVec> {
        self.rewriter.ranges.of(self.terms, term).clone()
    }

    /// See [`Runs::read`].
    pub fn read_run(&mut self, array: Term, index: Term) -> Result<Term, Term> {
        self.rewriter.runs.read(self.terms, array, index)
    }

    pub fn is_non_negative(&mut self, term: Term) -> bool {
        !self.rewriter.ranges.of(self.terms, term).high.is_negative()
    }

    pub fn bv(&mut self, value: BitVec) -> Term {
        self.terms.bv(value)
    }

    pub fn zero(&mut self, width: u32) -> Term {
        self.bv(BitVec::zero(width))
    }

    pub fn not(&mut self, formula: Term) -> Term {
        self.app(Op::Not, &[formula])
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.app(Op::And, &[a, b])
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.app(Op::Or, &[a, b])
    }

    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        self.app(Op::Eq, &[a, b])
    }

    pub fn equals_value(&mut self, term: Term, value: BitVec) -> Term {
        let literal = self.bv(value);
        self.eq(literal, term)
    }

    pub fn equals_zero(&mut self, term: Term) -> Term {
        self.equals_value(term, BitVec::zero(self.width(term)))
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        self.app(Op::Ite, &[condition, then, otherwise])
    }

    /// `op(value, term)`.
    pub fn with_value(&mut self, op: Op, value: BitVec, term: Term) -> Term {
        let literal = self.bv(value);
        self.app(op, &[literal, term])
    }

    pub fn concat(&mut self, high: Term, low: Term) -> Term {
        self.app(Op::Concat, &[high, low])
    }

    pub fn extract(&mut self, term: Term, high: u32, low: u32) -> Term {
        if high - low + 1 == self.width(term) { term } else { self.app(Op::Extract { high, low }, &[term]) }
    }

    /// The bits from `position` up, and those below it.
    pub fn split(&mut self, term: Term, position: u32) -> [Term; 2] {
        [self.extract(term, self.width(term) - 1, position), self.extract(term, position - 1, 0)]
    }

    /// `term` with zeros above it, up to `width`.
    pub fn widen(&mut self, term: Term, width: u32) -> Term {
        if width == self.width(term) {
            return term;
        }
        let zeros = self.zero(width - self.width(term));
        self.concat(zeros, term)
    }

    pub fn sign_extend(&mut self, term: Term, extra: u32) -> Term {
        if extra == 0 { term } else { self.app(Op::SignExtend(extra), &[term]) }
    }

    /// The formula that a one-bit vector is set.
    pub fn is_set(&mut self, bit: Term) -> Term {
        self.equals_value(bit, BitVec::one(1))
    }

    pub fn bit_of(&mut self, formula: Term) -> Term {
        let (one, zero) = (self.bv(BitVec::one(1)), self.zero(1));
        self.ite(formula, one, zero)
    }

    /// The parts of `ite(c, k, l)` for literals `k` and `l`.
    pub fn choice_of_literals(&self, term: Term) -> Option<[Term; 3]> {
        self.matches(term, Op::Ite).filter(|&[_, a, b]| self.is_literal(a) && self.is_literal(b))
    }

    /// `term` with the argument at `index`, an `ite`, moved to the top.
    pub fn lift_ite(&mut self, term: Term, index: usize) -> Term {
        let [condition, a, b] = self.operands(self.arg(term, index));
        let mut args: SmallVec<[Term; 2]> = self.args(term).into();
        let [a, b] = [a, b].map(|branch| {
            args[index] = branch;
            self.app(self.op(term), &args)
        });
        self.ite(condition, a, b)
    }
}
