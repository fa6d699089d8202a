//! Tries a rewrite on random values. Each term is evaluated once, so all rewrites of a formula cost linear time.

use fastrand::Rng;

use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::{BitVec, Int, Rational};
use crate::poly::Poly;
use crate::term::{Model, Op, Sort, Term, TermMap, Terms, Value, apply};

/// In the first sample every variable is zero, and in the second uniformly random. The others favour corners.
const SAMPLES: usize = 6;
/// Repeated products double the length of a rational. A term with a longer one gets no values.
const MOST_BITS: u32 = 4096;

/// The values of the terms of one store. Terms with elementary functions or quantifiers have none.
#[derive(Default)]
pub struct Samples {
    values: TermMap<Option<Box<[Value]>>>,
}

impl Samples {
    /// Tests that two terms are equal.
    pub fn check_equal(&mut self, terms: &Terms, [a, b]: [Term; 2], budget: &Budget) -> Result<(), Stop> {
        self.evaluate(terms, &[a, b], budget)?;
        conclude(self.values[a].as_ref().zip(self.values[b].as_ref()).map(|(a, b)| a == b), budget)
    }

    /// Tests that `poly`, whose variables are the indices of terms, is `scale · (a - b)`.
    pub fn check_expansion(
        &mut self,
        terms: &Terms,
        [a, b]: [Term; 2],
        (poly, scale): (&Poly, Int),
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.evaluate(terms, &[a, b], budget)?;
        let value = |term: Term, sample: usize| self.values.get(term)?.as_ref()?[sample].real().as_rational();
        let holds = (0..SAMPLES).try_fold(true, |holds, sample| {
            let mut rest = (value(b, sample)? - value(a, sample)?) * Rational::from(scale.clone());
            for (monomial, coefficient) in poly.terms() {
                let mut product = Rational::from(coefficient.clone());
                for power in monomial.powers() {
                    product *= &value(terms.at(power.var as usize), sample)?.pow(power.exponent);
                }
                rest += product;
            }
            Some(holds && rest.is_zero())
        });
        conclude(holds, budget)
    }

    fn evaluate(&mut self, terms: &Terms, roots: &[Term], budget: &Budget) -> Result<(), Stop> {
        for term in terms.post_order_until(roots, |term| self.values.contains(term)) {
            let values = budget.aside(10 * MILLISECOND, |budget| {
                (0..SAMPLES).map(|sample| self.value(terms, term, sample, budget)).collect()
            });
            self.values.insert(term, attempt(values)?);
        }
        Ok(())
    }

    fn value(&self, terms: &Terms, term: Term, sample: usize, budget: &Budget) -> Result<Value, Stop> {
        const NO_VALUE: Stop = Stop::Incomplete("a term has no sample");
        budget.spend(10 + u64::from(terms.width(term) / 64).pow(2) / 8)?;
        if let Some(literal) = terms.literal_value(term) {
            return Ok(literal);
        }
        if terms.op(term) == Op::Var {
            let rng = &mut Rng::with_seed((term.index() * SAMPLES + sample) as u64);
            return Ok(random(terms, terms.sort(term), sample, rng));
        }
        let args = terms.args(term).iter().map(|&arg| Some(&self.values[arg].as_ref()?[sample]));
        let args: Vec<&Value> = args.collect::<Option<_>>().ok_or(NO_VALUE)?;
        match apply(terms.op(term), &args, &Model::default(), budget)? {
            Value::Real(real) if real.as_rational().is_none_or(|it| it.bits() > MOST_BITS) => Err(NO_VALUE),
            value => Ok(value),
        }
    }
}

/// `None` means that a term has no values.
fn conclude(holds: Option<bool>, budget: &Budget) -> Result<(), Stop> {
    let name = if holds.is_some() { "audited-rewrites" } else { "unaudited-rewrites" };
    budget.verdict(name, 1, holds != Some(false), "a rewrite changes the value of a term")
}

fn random(terms: &Terms, sort: Sort, sample: usize, rng: &mut Rng) -> Value {
    let size = if sample == 1 { 1000 } else { 2 };
    match sort {
        _ if sample == 0 => terms.default_value(sort),
        Sort::Bool => Value::Bool(rng.bool()),
        Sort::BitVec(width) => Value::BitVec(match rng.u8(..6) {
            _ if sample == 1 => BitVec::random(width, rng),
            0 => BitVec::min_signed(width),
            1 => BitVec::max_signed(width),
            2 => BitVec::power_of_two(width, rng.u32(..width)),
            3 => BitVec::random(width, rng).lshr_by(rng.u32(..width)),
            _ => BitVec::from_int(width, &Int::from(rng.i64(-2..=2))),
        }),
        Sort::Int => Rational::from(rng.i64(-size..=size)).into(),
        Sort::Real => Rational::new(rng.i64(-size..=size).into(), rng.i64(1..=size).into()).into(),
        Sort::Field(_) => terms.field_element(sort, &rng.i64(-size..=size).into()).into(),
        Sort::Uninterpreted(_) => Value::Element(sort, rng.u32(..3)),
        Sort::Array(_) | Sort::Function(_) => {
            let (arguments, result) = terms.signature(sort).expect("a map has a signature");
            // Below the first level the values are constant, so that nested sorts cost little.
            let mut part =
                |sort: Sort| random(terms, sort, if terms.signature(sort).is_some() { 0 } else { sample }, rng);
            let mut table = terms.constant_table(sort, part(result));
            for _ in 0..4 {
                table.set(arguments.iter().map(|&sort| part(sort)).collect(), part(result));
            }
            table.into()
        }
    }
}
