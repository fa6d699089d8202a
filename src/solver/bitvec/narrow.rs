//! The formula on its low bits alone.
//!
//! The low bits of a sum, a product or a bitwise term depend only on those of its operands. So equations that
//! contradict each other there do so at any width, and a disequation that holds there holds at any width too.

use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::bv_blast::{Blaster, Tactic};
use crate::term::{Model, Op, Outcome, Sort, Term, TermMap, Terms, Value};

/// Each width, with whether equality of the low bits is taken for equality. That guess can only find models.
const STAGES: [(u32, bool); 4] = [(4, false), (4, true), (10, false), (10, true)];
/// With a narrower product than this, the bit-blaster does as well on the whole formula.
pub(super) const LEAST_PRODUCT_GATES: u64 = 32 * 32;

pub(super) struct Narrow<'a> {
    assertions: &'a [Term],
    seed: u64,
    stage: usize,
    search: Option<(Blaster, TermMap<Term>)>,
}

impl<'a> Narrow<'a> {
    pub fn new(assertions: &'a [Term], seed: u64) -> Narrow<'a> {
        Narrow { assertions, seed, stage: 0, search: None }
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        while let Some(&(width, is_guess)) = STAGES.get(self.stage) {
            let (blaster, images) = match &mut self.search {
                Some(search) => search,
                None => {
                    let images = low_bits(terms, self.assertions, width, is_guess, &budget.unsliced())?;
                    let narrowed: Vec<Term> = self.assertions.iter().map(|&assertion| images[assertion]).collect();
                    self.search.insert((Blaster::new(&narrowed, Tactic::seeded(self.seed)), images))
                }
            };
            match blaster.run(terms, budget, &mut Stats::default())? {
                Outcome::Unsat if !is_guess => return Ok(Outcome::Unsat),
                Outcome::Unsat => {}
                Outcome::Sat(found) => {
                    for is_signed in [false, true] {
                        let model = widened(terms, self.assertions, images, &found, is_signed);
                        if model.satisfies(terms, self.assertions, &budget.unsliced())? {
                            return Ok(Outcome::Sat(model));
                        }
                    }
                }
            }
            stats.add("narrow-stages", 1);
            (self.stage, self.search) = (self.stage + 1, None);
        }
        Err(Stop::Incomplete("the low bits do not decide the formula"))
    }
}

/// For each term, one that can be its low bits. What depends on higher bits becomes a free variable.
fn low_bits(
    terms: &mut Terms,
    assertions: &[Term],
    width: u32,
    is_guess: bool,
    budget: &Budget,
) -> Result<TermMap<Term>, Stop> {
    let mut images = TermMap::default();
    for term in terms.post_order(assertions) {
        budget.spend(30)?;
        let is_wide = |term: Term| terms.width(term) > width;
        let (op, args) = (terms.op(term), terms.args(term).to_vec());
        let low = |terms: &mut Terms, term: Term| terms.extract(term, width - 1, 0);
        let image = match op {
            _ if !args.iter().any(|&arg| is_wide(arg)) && !is_wide(term) => terms.map_args(term, |arg| images[arg]),
            Op::Const => low(terms, term),
            Op::Ite | Op::BvNot | Op::BvNeg | Op::BvAnd | Op::BvOr | Op::BvXor | Op::BvAdd | Op::BvMul => {
                terms.map_args(term, |arg| images[arg])
            }
            Op::Concat | Op::SignExtend(_) => {
                let whole = terms.map_args(term, |arg| images[arg]);
                low(terms, whole)
            }
            Op::Extract { high, .. } if high < width => terms.app(op, &[images[args[0]]]),
            Op::Extract { low: 0, .. } => images[args[0]],
            Op::Eq if !is_guess => {
                let parts = [terms.map_args(term, |arg| images[arg]), terms.var(Sort::Bool)];
                terms.and(&parts)
            }
            Op::Extract { .. } => terms.var(Sort::BitVec(terms.width(term).min(width))),
            _ if is_guess && op != Op::Var => terms.map_args(term, |arg| images[arg]),
            _ if terms.sort(term) == Sort::Bool => terms.var(Sort::Bool),
            _ => terms.var(Sort::BitVec(width)),
        };
        images.insert(term, image);
    }
    Ok(images)
}

fn widened(terms: &Terms, assertions: &[Term], images: &TermMap<Term>, narrow: &Model, is_signed: bool) -> Model {
    let mut model = Model::default();
    for var in terms.vars(assertions) {
        let extra = terms.width(var) - terms.width(images[var]);
        let value = match narrow.value(terms, images[var]) {
            Value::BitVec(low) if extra > 0 && is_signed => Value::BitVec(low.sign_extend(extra)),
            Value::BitVec(low) if extra > 0 => Value::BitVec(crate::num::BitVec::zero(extra).concat(&low)),
            whole => whole,
        };
        model.set(var, value);
    }
    model
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::{Generator, brute_force, holds};

    #[test]
    fn the_low_bits_never_contradict_brute_force() {
        let mut answers = [0; 2];
        for seed in 0..150 {
            let terms = &mut Terms::default();
            let mut generator = Generator::new(terms, seed, &[Sort::BitVec(6), Sort::BitVec(2), Sort::Bool]);
            let formulas: Vec<Term> = (0..3).map(|_| generator.term(terms, Sort::Bool, 3)).collect();
            match Narrow::new(&formulas, seed).run(terms, &Budget::unlimited(), &mut Stats::default()) {
                Ok(Outcome::Sat(model)) => {
                    assert!(holds(terms, &formulas, &model), "seed {seed}");
                    answers[0] += 1;
                }
                Ok(Outcome::Unsat) => {
                    assert!(brute_force(terms, &formulas).is_none(), "seed {seed}");
                    answers[1] += 1;
                }
                Err(stop) => assert!(matches!(stop, Stop::Incomplete(_)), "seed {seed}: {stop:?}"),
            }
        }
        assert!(answers.iter().all(|&count| count > 20), "{answers:?}");
    }

    #[test]
    fn a_wide_square_is_not_its_own_operand_with_the_lowest_bit_flipped() {
        let terms = &mut Terms::default();
        let (x, one) = (terms.var(Sort::BitVec(4096)), terms.bv_u64(4096, 1));
        let sides = [terms.app(Op::BvMul, &[x, x]), terms.app(Op::BvXor, &[x, one])];
        let formulas = [terms.app(Op::Eq, &sides)];
        let outcome = Narrow::new(&formulas, 0).run(terms, &Budget::unlimited(), &mut Stats::default());
        assert!(matches!(outcome, Ok(Outcome::Unsat)));
    }
}
