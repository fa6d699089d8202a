//! Looks for a model in small natural numbers, by circuits that are too wide to overflow (after Zankl and
//! Middeldorp, LPAR 2010). This suits many inequalities of high degree over variables that are not negative.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::bv_blast::{Blaster, Tactic};
use crate::num::{BitVec, Int, Rational};
use crate::poly::{Monomial, Var};
use crate::rewrite::real::{Constraint, Relation, VarSigns};
use crate::term::{Op, Outcome, Sort, Term, TermMap, Terms};

/// The bits of a variable. Circuits grow with the square of width times degree, and this engine is for small models.
const MAX_WIDTH: u32 = 3;
/// With these, a summand fits in 60 bits.
const MAX_DEGREE: u32 = 12;
const MAX_COEFFICIENT_BITS: u32 = 24;

/// A resumable search that never refutes.
pub struct Naturals {
    assertions: Vec<Term>,
    /// The bits of each variable at this stage.
    width: u32,
    numbers: HashMap<Monomial, Number>,
    search: Option<Blaster>,
    tactic: Tactic,
}

/// A bit-vector, just wide enough for its largest value.
#[derive(Clone)]
struct Number {
    bits: Term,
    largest: Int,
}

impl Number {
    fn constant(terms: &mut Terms, value: Int) -> Number {
        Number { bits: terms.bv(BitVec::from_int(value.bits().max(1), &value)), largest: value }
    }

    fn apply(&self, terms: &mut Terms, op: Op, other: &Number, width: u32) -> Term {
        let operands = [self.bits, other.bits].map(|bits| terms.zero_extend(bits, width.max(1) - terms.width(bits)));
        terms.app(op, &operands)
    }

    fn plus(&self, terms: &mut Terms, other: &Number) -> Number {
        let largest = &self.largest + &other.largest;
        Number { bits: self.apply(terms, Op::BvAdd, other, largest.bits()), largest }
    }

    /// Neither may be the constant zero.
    fn times(&self, terms: &mut Terms, other: &Number) -> Number {
        let largest = &self.largest * &other.largest;
        Number { bits: self.apply(terms, Op::BvMul, other, largest.bits()), largest }
    }

    /// A balanced tree keeps most of the adders narrow.
    fn sum(terms: &mut Terms, summands: &[Number]) -> Number {
        match summands {
            [] => Number::constant(terms, Int::ZERO),
            [only] => only.clone(),
            _ => {
                let (left, right) = summands.split_at(summands.len() / 2);
                let (left, right) = (Number::sum(terms, left), Number::sum(terms, right));
                left.plus(terms, &right)
            }
        }
    }
}

impl Naturals {
    pub fn new(terms: &Terms, assertions: &[Term], tactic: Tactic) -> Result<Naturals, Stop> {
        let signs = VarSigns::of_assertions(terms, assertions);
        let may_be_negative =
            |&var: &Term| terms.sort(var).is_number() && signs.of_var(var.index() as Var).contains(-1);
        if terms.vars(assertions).iter().any(may_be_negative) {
            return Err(Stop::Incomplete("a variable may be negative"));
        }
        Ok(Naturals { assertions: assertions.to_vec(), width: 1, numbers: HashMap::default(), search: None, tactic })
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        while self.width <= MAX_WIDTH {
            let Some(search) = &mut self.search else {
                self.search = Some(Blaster::new(&self.encode(terms, &budget.unsliced())?, self.tactic));
                continue;
            };
            if let Outcome::Sat(mut model) = search.run(terms, budget, stats)? {
                for (monomial, number) in self.numbers.iter().filter(|(monomial, _)| monomial.total_degree() == 1) {
                    let value = Rational::from(model.value(terms, number.bits).bv().to_int());
                    model.set(terms.at(monomial.powers()[0].var as usize), value.into());
                }
                return Ok(Outcome::Sat(model));
            }
            (self.width, self.search, self.numbers) = (self.width + 1, None, HashMap::default());
        }
        Err(Stop::Incomplete("no model is in small natural numbers"))
    }

    fn encode(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Vec<Term>, Stop> {
        let mut images = TermMap::default();
        for term in terms.post_order(&self.assertions) {
            if terms.sort(term) == Sort::Bool
                && terms.args(term).first().is_some_and(|&arg| terms.sort(arg).is_number())
            {
                let constraint = Constraint::read(terms, term)?;
                budget.spend(100 * constraint.poly.terms().len() as u64)?;
                images.insert(term, self.comparison(terms, &constraint)?);
            } else if terms.sort(term) == Sort::Bool {
                let image = terms.map_args(term, |arg| images[arg]);
                images.insert(term, image);
            }
        }
        Ok(self.assertions.iter().map(|&assertion| images[assertion]).collect())
    }

    fn comparison(&mut self, terms: &mut Terms, Constraint { poly, relation }: &Constraint) -> Result<Term, Stop> {
        if poly.total_degree() > MAX_DEGREE || poly.height() > MAX_COEFFICIENT_BITS {
            return Err(Stop::Incomplete("a circuit would be too wide"));
        }
        let mut sides = [Vec::new(), Vec::new()];
        for (monomial, coefficient) in poly.terms() {
            let mut summand = self.number(terms, monomial);
            if !coefficient.abs().is_one() {
                summand = Number::constant(terms, coefficient.abs()).times(terms, &summand);
            }
            sides[usize::from(coefficient.is_negative())].push(summand);
        }
        let [left, right] = sides.map(|summands| Number::sum(terms, &summands));
        let width = left.largest.bits().max(right.largest.bits());
        Ok(match relation {
            Relation::Eq => left.apply(terms, Op::Eq, &right, width),
            Relation::Lt => left.apply(terms, Op::BvUlt, &right, width),
            Relation::Le => {
                let is_above = right.apply(terms, Op::BvUlt, &left, width);
                terms.not(is_above)
            }
        })
    }

    fn number(&mut self, terms: &mut Terms, monomial: &Monomial) -> Number {
        if let Some(known) = self.numbers.get(monomial) {
            return known.clone();
        }
        let number = match monomial.total_degree() {
            0 => Number::constant(terms, Int::ONE),
            1 => {
                Number { bits: terms.var(Sort::BitVec(self.width)), largest: Int::power_of_two(self.width) - Int::ONE }
            }
            _ => {
                let first = Monomial::power(monomial.powers()[0].var, 1);
                let rest = self.number(terms, &monomial.over(&first));
                self.number(terms, &first).times(terms, &rest)
            }
        };
        self.numbers.insert(monomial.clone(), number.clone());
        number
    }
}
