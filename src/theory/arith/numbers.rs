//! From `Int` and `Real` terms to linear expressions over unknowns and their products.

use super::linear::{Linear, Unknown};
use super::system::{Quotient, Source, System};
use super::words::Translator;
use crate::base::budget::Stop;
use crate::num::{Int, Rational};
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::term::{Model, Op, Term, Terms};
use crate::{HashMap, HashSet};

/// A product is expanded up to this many summands and this degree. Beyond, its operands get names.
const MAX_SUMMANDS: usize = 64;
const MAX_DEGREE: usize = 6;
/// A longer sum gets a name, so that a deep one does not take quadratic space.
const MAX_UNNAMED_SUMMANDS: usize = 4 * MAX_SUMMANDS;
const WORK_PER_TERM: u64 = 100;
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
pub struct Numbers {
    /// It holds the system, which words and numbers share.
    pub words: Translator,
    /// Whether some operator has a meaning that the system does not fully state.
    pub is_relaxed: bool,
    images: HashMap<Term, Scaled>,
    /// The `ite` terms that have been part of a tree, and so have no image.
    spared: HashSet<Term>,
    pub vars: Vec<(Term, Unknown)>,
    names: HashMap<Linear, Unknown>,
    /// The results of `div` and `mod`, by their operands.
    divisions: HashMap<[Linear; 2], [Linear; 2]>,
    /// The numerator, the denominator and the result of each real division.
    quotients: Vec<[Scaled; 3]>,
}

impl Numbers {
    pub fn new(words: Translator) -> Numbers {
        let (images, spared, vars, names, divisions, quotients) = Default::default();
        Numbers { words, is_relaxed: false, images, spared, vars, names, divisions, quotients }
    }

    pub fn system(&mut self) -> &mut System {
        self.words.system()
    }

    /// Makes the literal equivalent to a comparison of numbers.
    pub fn atom(&mut self, context: &mut Context, atom: Term, lit: Lit) -> Result<(), Stop> {
        let (op, operands) = (context.terms.op(atom), [0, 1].map(|side| context.terms.arg(atom, side)));
        self.translate(context, &operands)?;
        let room = self.images[&operands[1]].excess(&self.images[&operands[0]]);
        match op {
            Op::Eq => self.system().add_equation(context, lit, &room, true),
            Op::Le => self.system().define_inequality(context, lit, &room),
            _ => self.system().define_inequality(context, !lit, &room.negated()),
        }
        Ok(())
    }

    /// A positive multiple of the term.
    pub fn multiple(&mut self, context: &mut Context, term: Term) -> Result<Linear, Stop> {
        self.translate(context, &[term])?;
        Ok(self.images[&term].sum.clone())
    }

    fn translate(&mut self, context: &mut Context, roots: &[Term]) -> Result<(), Stop> {
        let terms = &*context.terms;
        let order = terms.post_order_until(roots, |it| self.images.contains_key(&it) || !terms.sort(it).is_number());
        let inner = self.inner_choices(terms, &order, roots);
        for &term in order.iter().filter(|term| !inner.contains(*term)) {
            context.budget.spend(WORK_PER_TERM)?;
            let image = if context.terms.args(term).iter().any(|arg| inner.contains(arg)) {
                self.choice_tree(context, term, &inner)?
            } else {
                self.term(context, term)?
            };
            self.images.insert(term, image);
        }
        Ok(())
    }

    /// The `ite` terms that serve only as a branch of one other. They get no unknown: a chain of equations between
    /// such unknowns would fill the tableau. A term is spared only once, so shared ones cannot be walked again and again.
    fn inner_choices(&mut self, terms: &Terms, order: &[Term], roots: &[Term]) -> HashSet<Term> {
        let mut is_inner: HashMap<Term, bool> = roots.iter().map(|&root| (root, false)).collect();
        for &term in order {
            for &arg in terms.args(term).iter().filter(|&&arg| terms.op(arg) == Op::Ite) {
                is_inner.entry(arg).and_modify(|it| *it = false).or_insert(terms.op(term) == Op::Ite);
            }
        }
        order.iter().copied().filter(|term| is_inner.get(term) == Some(&true) && self.spared.insert(*term)).collect()
    }

    /// Gives the variables their values at a point of the simplex, rounded where they must be.
    pub fn read_point(&mut self, point: &[Rational], model: &mut Model) {
        for &(var, unknown) in &self.vars {
            let (value, is_integer) = (&point[unknown], self.words.system().is_integer(unknown));
            model.set(var, if is_integer { value.floor().into() } else { value.clone() }.into());
        }
        for [numerator, denominator, quotient] in &self.quotients {
            if denominator.value(point).is_zero() {
                model.set_quotient_by_zero(numerator.value(point).into(), quotient.value(point).into());
            }
        }
    }

    /// Division by zero is a function of the numerator. Adds a lemma for each pair of quotients that the point makes
    /// differ in spite of that, and returns whether there was one.
    pub fn refine_quotients(&mut self, context: &mut Context, point: &[Rational]) -> bool {
        let (mut first_at, mut is_refined) = (HashMap::default(), false);
        for this in self.quotients.clone().into_iter().filter(|[_, denominator, _]| denominator.value(point).is_zero())
        {
            let first = first_at.entry(this[0].value(point)).or_insert_with(|| this.clone()).clone();
            if first[2].value(point) != this[2].value(point) {
                self.system().source = Source::Formula;
                let gaps = [&this[0].excess(&first[0]), &this[1].sum, &first[1].sum];
                let premises = gaps.map(|gap| self.signs(context, gap).map(|sign| !sign));
                self.require_zero(context, premises.as_flattened(), &this[2].excess(&first[2]));
                (self.system().source, is_refined) = (Source::Refinement, true);
            }
        }
        is_refined
    }

    fn fresh(&mut self, integral: bool) -> Linear {
        Linear::unknown(self.system().new_unbounded(integral))
    }

    fn term(&mut self, context: &mut Context, term: Term) -> Result<Scaled, Stop> {
        let (op, integral) = (context.terms.op(term), context.terms.is_integer(term));
        let args: Vec<Scaled> =
            context.terms.args(term).iter().filter_map(|arg| self.images.get(arg).cloned()).collect();
        let one = Scaled::constant(&Rational::ONE);
        let image = match op {
            Op::Const => Scaled::constant(context.terms.as_rational(term).expect("a real literal is rational")),
            Op::Var => {
                let unknown = self.system().new_unbounded(integral);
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
                self.choice(context, condition, [&args[0], &args[1]], integral)
            }
            Op::BvToInt => {
                let natural = self.words.natural(context, context.terms.arg(term, 0))?;
                self.system().source = Source::Formula;
                natural.into()
            }
            Op::Elementary(_) => {
                self.is_relaxed = true;
                self.fresh(false).into()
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
        if image.sum.summands.len() > MAX_UNNAMED_SUMMANDS {
            return Ok(Scaled { sum: self.name(context, &image.sum), ..image });
        }
        Ok(image)
    }

    /// An `ite`.
    fn choice(&mut self, context: &mut Context, condition: Lit, branches: [&Scaled; 2], integral: bool) -> Scaled {
        let gap = branches[0].plus(-1, branches[1]);
        // A sum of such steps is one row of the simplex, and needs no chain of equations.
        if gap.sum.summands.is_empty() {
            let step = self.system().indicator(context, condition).scaled(&gap.sum.constant);
            return branches[1].plus(1, &Scaled { sum: step, scale: gap.scale });
        }
        self.cases(context, &[(condition, branches[0].clone()), (!condition, branches[1].clone())], integral)
    }

    /// An `ite` with `inner` ones below it. Each leaf is a case, under the conditions on the path to it.
    fn choice_tree(&mut self, context: &mut Context, root: Term, inner: &HashSet<Term>) -> Result<Scaled, Stop> {
        let (mut pending, mut cases) = (vec![(Term::TRUE, root)], Vec::new());
        while let Some((path, term)) = pending.pop() {
            context.budget.spend(WORK_PER_TERM)?;
            if term != root && !inner.contains(&term) {
                cases.push((context.literal(path), self.images[&term].clone()));
                continue;
            }
            let [condition, then, otherwise] = context.terms.matches(term, Op::Ite).expect("the tree is of ite terms");
            for (case, branch) in [(context.terms.not(condition), otherwise), (condition, then)] {
                pending.push((if term == root { case } else { context.terms.and(&[path, case]) }, branch));
            }
        }
        Ok(self.cases(context, &cases, context.terms.is_integer(root)))
    }

    /// A new unknown that has the value of the one case whose literal is true.
    fn cases(&mut self, context: &mut Context, cases: &[(Lit, Scaled)], integral: bool) -> Scaled {
        let system = self.system();
        let ranges =
            cases.iter().map(|(_, value)| system.range(&value.sum).filter(|_| integral && value.scale.is_one()));
        let result =
            Scaled::from(Linear::unknown(match ranges.reduce(|one, other| Some(one?.hull(&other?))).flatten() {
                Some(range) => system.new_unknown(context, range),
                None => system.new_unbounded(integral),
            }));
        cases.iter().for_each(|(case, value)| system.add_equation(context, *case, &result.excess(value), false));
        result
    }

    fn require_zero(&mut self, context: &mut Context, premises: &[Lit], linear: &Linear) {
        self.system().require_equal(context, premises, linear, &Linear::default());
    }

    /// One unknown that equals the sum.
    fn name(&mut self, context: &mut Context, sum: &Linear) -> Linear {
        let system = self.words.system();
        Linear::unknown(*self.names.entry(sum.clone()).or_insert_with(|| {
            let name = system.new_unbounded(system.is_integral(sum));
            system.require_equal(context, &[], &Linear::unknown(name), sum);
            name
        }))
    }

    fn product(&mut self, context: &mut Context, left: &Scaled, right: &Scaled) -> Result<Scaled, Stop> {
        let factors = &self.words.system().factors;
        let degree = |sum: &Linear| sum.summands.iter().map(|&(u, _)| factors[u].len()).max().unwrap_or(0);
        let size = left.sum.summands.len() * right.sum.summands.len();
        let mut sums = [left.sum.clone(), right.sum.clone()];
        if size > MAX_SUMMANDS || (size > 0 && degree(&left.sum) + degree(&right.sum) > MAX_DEGREE) {
            sums = sums.map(|sum| self.name(context, &sum));
        }
        let (sum, scale) = (self.system().multiply(context, &sums[0], &sums[1]), &left.scale * &right.scale);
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
        self.system().require(context, &[], &rest);
        let below = self.system().positive(context, &key[1].minus(&rest));
        context.lemma(Rule::Definition, &[below]);
        self.divisions.insert(key, [floor.clone(), rest]);
        floor
    }

    /// The literals that a number is positive and that it is negative.
    fn signs(&mut self, context: &mut Context, linear: &Linear) -> [Lit; 2] {
        [linear, &linear.negated()].map(|side| self.system().positive(context, side))
    }

    fn quotient(&mut self, context: &mut Context, numerator: &Scaled, denominator: &Scaled) -> Result<Scaled, Stop> {
        if let Some(constant) = denominator.as_constant().filter(|constant| !constant.is_zero()) {
            return self.product(context, numerator, &Scaled::constant(&constant.inverse()));
        }
        self.is_relaxed = true;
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
        self.is_relaxed = true;
        let (quotient, remainder) = (self.fresh(true), self.fresh(true));
        let multiple = self.product(context, &quotient.clone().into(), &divisor.clone().into())?.sum;
        let (rest, [positive, negative]) = (dividend.minus(&multiple), self.signs(context, divisor));
        for (sign, size) in [(positive, divisor.clone()), (negative, divisor.negated())] {
            self.system().require_equal(context, &[sign], &remainder, &rest);
            self.system().require(context, &[sign], &rest);
            self.system().require(context, &[sign], &size.minus(&rest).offset(-1));
        }
        let [dividend, divisor] = operands.clone();
        let conditions = vec![positive];
        self.system().quotients.push(Quotient {
            value: quotient.clone(),
            dividend: dividend.clone(),
            divisor,
            conditions,
        });
        // By zero both results are free. A model can only have the evaluator's, so the search tries those first.
        let usual = *self.system().first_choice.get_or_insert_with(|| context.new_lit());
        self.require_zero(context, &[usual, !positive, !negative], &quotient);
        self.require_zero(context, &[usual, !positive, !negative], &remainder.minus(&dividend));
        self.divisions.insert(operands, [quotient.clone(), remainder.clone()]);
        Ok([quotient, remainder])
    }
}
