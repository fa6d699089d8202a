//! From `Int` and `Real` terms to linear expressions over unknowns and their products.

use super::linear::{Linear, Unknown};
use super::system::{Quotient, System, equate};
use super::theory::Translation;
use crate::HashMap;
use crate::base::budget::Stop;
use crate::num::{Int, Rational};
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::term::{Model, Op, Sort, Term, Terms};

/// A product is expanded up to this many summands and this degree. Beyond, its operands get names.
const MAX_SUMMANDS: usize = 64;
const MAX_DEGREE: usize = 6;
/// The simplex cannot work with numbers much wider.
const MAX_BITS: u32 = 1 << 14;

/// `sum / scale`, with a positive scale.
#[derive(Clone)]
struct Scaled {
    sum: Linear,
    scale: Int,
}

impl From<Linear> for Scaled {
    fn from(sum: Linear) -> Scaled {
        Scaled { sum, scale: Int::ONE }
    }
}

impl Scaled {
    fn constant(value: &Rational) -> Scaled {
        Scaled { sum: value.numerator().clone().into(), scale: value.denominator().clone() }
    }

    fn as_constant(&self) -> Option<Rational> {
        self.sum.summands.is_empty().then(|| Rational::new(self.sum.constant.clone(), self.scale.clone()))
    }

    /// `self + sign * other`.
    fn plus(&self, sign: i32, other: &Scaled) -> Scaled {
        let scale = self.scale.lcm(&other.scale);
        let factor = &scale / &other.scale * Int::from(sign);
        Scaled { sum: self.sum.scaled(&(&scale / &self.scale)).plus_multiple(&factor, &other.sum), scale }
    }

    /// A positive multiple of the difference.
    fn excess(&self, other: &Scaled) -> Linear {
        self.plus(-1, other).sum
    }

    fn value(&self, point: &[Rational]) -> Rational {
        self.sum.value(point) / Rational::from(self.scale.clone())
    }
}

/// Every unknown made here is a function of its operands, so the facts added about it hold in every model.
#[derive(Default)]
pub struct Arithmetic {
    system: System,
    images: HashMap<Term, Scaled>,
    vars: Vec<(Term, Unknown)>,
    names: HashMap<Linear, Unknown>,
    /// The results of `div` and `mod`, by their operands.
    divisions: HashMap<[Linear; 2], [Linear; 2]>,
    /// The numerator, the denominator and the result of each real division.
    quotients: Vec<[Scaled; 3]>,
}

impl Translation for Arithmetic {
    fn system(&mut self) -> &mut System {
        &mut self.system
    }

    fn atom(&mut self, context: &mut Context, atom: Term, lit: Lit) -> Result<(), Stop> {
        let terms = &*context.terms;
        let (op, operands) = (terms.op(atom), [terms.arg(atom, 0), terms.arg(atom, 1)]);
        let is_done = |term| self.images.contains_key(&term) || terms.sort(term) == Sort::Bool;
        for term in terms.post_order_until(&operands, is_done) {
            context.budget.spend(100)?;
            let image = self.term(context, term)?;
            self.images.insert(term, image);
        }
        let room = self.images[&operands[1]].excess(&self.images[&operands[0]]);
        if op == Op::Eq {
            self.system.define_equation(context, lit, &room);
        } else {
            let holds = if op == Op::Lt { System::positive } else { System::non_negative };
            let bound = holds(&mut self.system, context, &room);
            equate(context, lit, bound);
        }
        Ok(())
    }

    fn read_point(&self, _: &Terms, point: &[Rational], model: &mut Model) {
        for &(var, unknown) in &self.vars {
            let value = &point[unknown];
            model.set(var, if self.system.is_integer(unknown) { value.floor().into() } else { value.clone() }.into());
        }
        for [numerator, denominator, quotient] in &self.quotients {
            if denominator.value(point).is_zero() {
                model.set_quotient_by_zero(numerator.value(point).into(), quotient.value(point).into());
            }
        }
    }
}

impl Arithmetic {
    fn fresh(&mut self, integral: bool) -> Linear {
        Linear::unknown(self.system.new_unbounded(integral))
    }

    fn term(&mut self, context: &mut Context, term: Term) -> Result<Scaled, Stop> {
        let (op, integral) = (context.terms.op(term), context.terms.is_integer(term));
        let args: Vec<Scaled> =
            context.terms.args(term).iter().filter_map(|arg| self.images.get(arg).cloned()).collect();
        let one = Scaled::constant(&Rational::ONE);
        let image = match op {
            Op::Const => Scaled::constant(context.terms.as_rational(term).expect("a real literal is rational")),
            Op::Var => {
                let unknown = self.system.new_unbounded(integral);
                self.vars.push((term, unknown));
                Linear::unknown(unknown).into()
            }
            Op::Add => {
                let scale = args.iter().fold(Int::ONE, |scale, arg| scale.lcm(&arg.scale));
                let (mut summands, mut constant) = (Vec::new(), Int::ZERO);
                for part in args.iter().map(|arg| arg.sum.scaled(&(&scale / &arg.scale))) {
                    summands.extend(part.summands);
                    constant += part.constant;
                }
                Scaled { sum: Linear::collect(summands, constant), scale }
            }
            Op::Mul => args.iter().try_fold(one, |product, arg| self.product(context, &product, arg))?,
            Op::Pow(exponent) => {
                let mut power = one;
                for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
                    power = self.product(context, &power, &power)?;
                    if exponent >> bit & 1 == 1 {
                        power = self.product(context, &power, &args[0])?;
                    }
                }
                power
            }
            Op::Ite => {
                let condition = context.literal(context.terms.arg(term, 0));
                let result = Scaled::from(self.fresh(integral));
                for (case, branch) in [(condition, &args[0]), (!condition, &args[1])] {
                    self.require_zero(context, &[case], &result.excess(branch));
                }
                result
            }
            Op::Div => self.quotient(context, &args[0], &args[1])?,
            Op::Floor => self.floor(context, &args[0]).into(),
            Op::IntDiv | Op::IntMod => {
                let operands = [0, 1].map(|index| args[index].sum.clone());
                debug_assert!(args.iter().all(|arg| arg.scale.is_one()), "an integer term has no denominator");
                self.divide(context, operands)?[usize::from(op == Op::IntMod)].clone().into()
            }
            _ => return Err(Stop::Incomplete("an operator is not arithmetic")),
        };
        if image.sum.summands.len() > 4 * MAX_SUMMANDS {
            return Ok(Scaled { sum: self.name(context, &image.sum), ..image });
        }
        Ok(image)
    }

    fn require_zero(&mut self, context: &mut Context, premises: &[Lit], linear: &Linear) {
        self.system.require_equal(context, premises, linear, &Linear::default());
    }

    /// One unknown that equals the sum.
    fn name(&mut self, context: &mut Context, sum: &Linear) -> Linear {
        let system = &mut self.system;
        Linear::unknown(*self.names.entry(sum.clone()).or_insert_with(|| {
            let name = system.new_unbounded(system.is_integral(sum));
            system.require_equal(context, &[], &Linear::unknown(name), sum);
            name
        }))
    }

    fn product(&mut self, context: &mut Context, left: &Scaled, right: &Scaled) -> Result<Scaled, Stop> {
        let degree = |sum: &Linear| sum.summands.iter().map(|&(u, _)| self.system.factors[u].len()).max().unwrap_or(0);
        let size = left.sum.summands.len() * right.sum.summands.len();
        let mut sums = [left.sum.clone(), right.sum.clone()];
        if size > MAX_SUMMANDS || degree(&left.sum) + degree(&right.sum) > MAX_DEGREE {
            sums = sums.map(|sum| self.name(context, &sum));
        }
        let (sum, scale) = (self.system.multiply(context, &sums[0], &sums[1]), &left.scale * &right.scale);
        let numbers = sum.summands.iter().map(|(_, coefficient)| coefficient).chain([&sum.constant, &scale]);
        if numbers.map(Int::bits).max() > Some(MAX_BITS) {
            return Err(Stop::Incomplete("a number is too large for integer reasoning"));
        }
        Ok(Scaled { sum, scale })
    }

    fn floor(&mut self, context: &mut Context, value: &Scaled) -> Linear {
        if let Some(constant) = value.as_constant() {
            return constant.floor().into();
        }
        let key = [value.sum.clone(), value.scale.clone().into()];
        if let Some([known, _]) = self.divisions.get(&key) {
            return known.clone();
        }
        let floor = self.fresh(true);
        let rest = value.sum.plus_multiple(&-&value.scale, &floor);
        self.system.require(context, &[], &rest);
        let below = self.system.positive(context, &key[1].minus(&rest));
        context.lemma(&[below]);
        self.divisions.insert(key, [floor.clone(), rest]);
        floor
    }

    /// The literals that a number is positive and that it is negative.
    fn signs(&mut self, context: &mut Context, linear: &Linear) -> [Lit; 2] {
        [linear, &linear.negated()].map(|side| self.system.positive(context, side))
    }

    fn quotient(&mut self, context: &mut Context, numerator: &Scaled, denominator: &Scaled) -> Result<Scaled, Stop> {
        if let Some(constant) = denominator.as_constant().filter(|constant| !constant.is_zero()) {
            return self.product(context, numerator, &Scaled::constant(&constant.inverse()));
        }
        let quotient = Scaled::from(self.fresh(false));
        let error = self.product(context, &quotient, denominator)?.excess(numerator);
        for sign in self.signs(context, &denominator.sum) {
            self.require_zero(context, &[sign], &error);
        }
        self.quotients.push([numerator.clone(), denominator.clone(), quotient.clone()]);
        Ok(quotient)
    }

    /// `div` and `mod`.
    fn divide(&mut self, context: &mut Context, operands: [Linear; 2]) -> Result<[Linear; 2], Stop> {
        let [dividend, divisor] = &operands;
        if divisor.summands.is_empty() && !divisor.constant.is_zero() {
            let scale = divisor.constant.abs();
            let floor = self.floor(context, &Scaled { sum: dividend.clone(), scale: scale.clone() });
            return Ok([floor.scaled(&divisor.constant.sign().into()), dividend.plus_multiple(&-scale, &floor)]);
        }
        if let Some(known) = self.divisions.get(&operands) {
            return Ok(known.clone());
        }
        let (quotient, remainder) = (self.fresh(true), self.fresh(true));
        let multiple = self.product(context, &quotient.clone().into(), &divisor.clone().into())?.sum;
        let (rest, [positive, negative]) = (dividend.minus(&multiple), self.signs(context, divisor));
        for (sign, size) in [(positive, divisor.clone()), (negative, divisor.negated())] {
            self.system.require_equal(context, &[sign], &remainder, &rest);
            self.system.require(context, &[sign], &rest);
            self.system.require(context, &[sign], &size.minus(&rest).offset(-1));
        }
        let [dividend, divisor] = operands.clone();
        let conditions = vec![positive];
        self.system.quotients.push(Quotient {
            value: quotient.clone(),
            dividend: dividend.clone(),
            divisor,
            conditions,
        });
        // By zero both results are free. A model can only have the evaluator's, so the search tries those first.
        let usual = *self.system.first_choice.get_or_insert_with(|| context.new_lit());
        self.require_zero(context, &[usual, !positive, !negative], &quotient);
        self.require_zero(context, &[usual, !positive, !negative], &remainder.minus(&dividend));
        self.divisions.insert(operands, [quotient.clone(), remainder.clone()]);
        Ok([quotient, remainder])
    }
}
