//! From terms to formulas and back.
//!
//! A term outside real arithmetic that has no bound variable stands as a variable. A Boolean is a variable that is
//! compared with zero. A quotient by zero has no fixed value, so a formula is read as a pair: one that implies it,
//! and one that it implies. They differ only where a divisor may be zero.

use super::cylinder::{Binder, Prenex};
use super::formula::{Formula, Formulas, Node};
use super::schedule::{eliminate, satisfy};
use crate::base::budget::{Budget, Stop};
use crate::num::{Rational, Signs};
use crate::poly::{Fraction, Poly, Var};
use crate::term::{Algebra, Op, Sort, Term, Terms, Walker};
use crate::{HashMap, HashSet};

pub const DIVISION: Stop =
    Stop::Incomplete("the answer depends on a division by zero under a quantifier or among the unknowns");

/// Sufficient, and necessary.
pub type Pair = [Formula; 2];

/// The term that each variable stands for.
#[derive(Default)]
pub struct Names(pub Vec<Term>);

impl Names {
    pub fn write(&self, store: &Formulas, root: Formula, terms: &mut Terms) -> Term {
        let mut images: HashMap<Formula, Term> = HashMap::default();
        for formula in store.subformulas(root) {
            let image = match store.node(formula) {
                &Node::Atom(poly, signs) => self.write_atom(store.poly(poly), signs, terms),
                Node::Junction { all, parts } => {
                    let mut parts = parts.to_vec();
                    parts.sort_by_key(|&part| store.weight(part));
                    let parts: Vec<Term> = parts.iter().map(|part| images[part]).collect();
                    if *all { terms.and(&parts) } else { terms.or(&parts) }
                }
            };
            images.insert(formula, image);
        }
        images[&root]
    }

    /// The terms with positive coefficients go to one side, and the others to the other.
    fn write_atom(&self, poly: &Poly, signs: Signs, terms: &mut Terms) -> Term {
        let first = self.0[poly.degrees()[0].var as usize];
        if terms.sort(first) == Sort::Bool {
            return match (signs.contains(1), signs.contains(-1)) {
                (true, false) => first,
                (false, true) => terms.not(first),
                (both, _) => Term::from_bool(both),
            };
        }
        let [left, right] = terms.sides(&self.0, poly);
        match signs {
            Signs::EQ => terms.eq(left, right),
            Signs::NE => terms.distinct(left, right),
            Signs::LT => terms.app(Op::Lt, &[left, right]),
            Signs::LE => terms.app(Op::Le, &[left, right]),
            Signs::GT => terms.app(Op::Lt, &[right, left]),
            _ => terms.app(Op::Le, &[right, left]),
        }
    }
}

/// The values of a real term, each under a condition. `None` is a quotient by zero.
type Cases = Vec<(Pair, Option<Fraction>)>;

/// One value for each of some terms, under a condition. `None` if one of them has no value.
type Choice<'a> = (Pair, Option<Vec<&'a Fraction>>);

pub struct Reader<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    pub store: Formulas,
    pub names: Names,
    vars: HashMap<Term, Var>,
    /// The variables to be eliminated, and the terms in which they occur.
    open: HashSet<Term>,
    formulas: HashMap<Term, Pair>,
    reals: Walker<Cases>,
}

impl<'a> Reader<'a> {
    /// The unknowns are free variables that count as bound.
    pub fn new(terms: &'a Terms, roots: &[Term], unknowns: &[Term], budget: &'a Budget) -> Result<Reader<'a>, Stop> {
        let mut order = terms.post_order(roots);
        let mut open: HashSet<Term> = unknowns.iter().copied().collect();
        open.extend(order.iter().filter_map(|&term| quantifier(terms, term)).flat_map(|(_, vars, _)| vars));
        order.extend(unknowns);
        order.sort_unstable();
        for &term in &order {
            budget.spend(10)?;
            if terms.args(term).iter().any(|arg| open.contains(arg)) {
                open.insert(term);
            }
        }
        let (vars, formulas, reals) = Default::default();
        let (store, names) = (Formulas::default(), Names::default());
        let mut reader = Reader { terms, budget, store, names, vars, open, formulas, reals };
        for term in order {
            if reader.open.contains(&term) && !reader.is_arithmetic(term) {
                return Err(Stop::Incomplete(obstacle(terms, term)));
            }
            // Variables are numbered in the order of their declarations.
            if terms.op(term) == Op::Var && matches!(terms.sort(term), Sort::Int | Sort::Real | Sort::Bool) {
                reader.var(term);
            }
        }
        Ok(reader)
    }

    pub fn var(&mut self, term: Term) -> Var {
        *self.vars.entry(term).or_insert_with(|| {
            self.names.0.push(term);
            self.store.new_var()
        })
    }

    /// Whether the term's own operator can be read.
    fn is_arithmetic(&self, term: Term) -> bool {
        let terms = self.terms;
        let is_plain = |term: &Term| matches!(terms.sort(*term), Sort::Int | Sort::Real | Sort::Bool);
        match terms.op(term) {
            Op::Var => is_plain(&term) && !terms.is_integer(term),
            Op::Const => is_plain(&term),
            Op::Div => {
                self.open.contains(&term) || terms.as_rational(terms.arg(term, 1)).is_some_and(|it| !it.is_zero())
            }
            Op::Not | Op::And | Op::Or | Op::Add | Op::Mul | Op::Pow(_) | Op::Le | Op::Lt => true,
            Op::Eq | Op::Ite | Op::Forall | Op::Exists => terms.args(term).iter().all(is_plain),
            _ => false,
        }
    }

    /// The leading quantifiers of a formula, and the body below them.
    pub fn prefix(&mut self, mut term: Term) -> (Vec<(Binder, Vec<Var>)>, Term) {
        let (mut blocks, mut seen) = (Vec::new(), HashSet::default());
        while let Some((binder, vars, body)) = quantifier(self.terms, term)
            && vars.iter().all(|&var| seen.insert(var))
        {
            blocks.push((binder, vars.iter().map(|&var| self.var(var)).collect()));
            term = body;
        }
        (blocks, term)
    }

    /// Eliminates the quantifiers, from the inside out.
    pub fn read(&mut self, root: Term) -> Result<Pair, Stop> {
        let (mut stack, mut entered) = (vec![(root, false)], HashSet::default());
        while let Some((term, is_ready)) = stack.pop() {
            self.budget.spend(20)?;
            if self.formulas.contains_key(&term) || (!is_ready && !entered.insert(term)) {
                continue;
            }
            if !is_ready {
                stack.push((term, true));
                if quantifier(self.terms, term).is_some() {
                    stack.push((self.prefix(term).1, false));
                } else if self.is_arithmetic(term) {
                    stack.extend(self.terms.args(term).iter().map(|&arg| (arg, false)));
                }
            } else if self.terms.sort(term) == Sort::Bool {
                let pair = self.boolean(term)?;
                self.formulas.insert(term, pair);
            }
        }
        Ok(self.formulas[&root])
    }

    /// The conjunction.
    pub fn read_all(&mut self, roots: &[Term]) -> Result<Pair, Stop> {
        let parts = roots.iter().map(|&root| self.read(root)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.junction(true, &parts))
    }

    /// The formula itself, unless division by zero leaves it open.
    pub fn exact(&mut self, [sufficient, necessary]: Pair) -> Result<Formula, Stop> {
        if sufficient != necessary {
            let gap = [necessary, self.store.not(sufficient, self.budget)?];
            let problem = Prenex { blocks: Vec::new(), matrix: self.store.and(gap) };
            if satisfy(&mut self.store, &problem, self.budget)? {
                return Err(DIVISION);
            }
        }
        Ok(sufficient)
    }

    fn junction(&mut self, all: bool, parts: &[Pair]) -> Pair {
        [0, 1].map(|side| self.store.junction(all, parts.iter().map(|part| part[side])))
    }

    fn map(
        &mut self,
        pair: Pair,
        image: impl Fn(&mut Formulas, Formula) -> Result<Formula, Stop>,
    ) -> Result<Pair, Stop> {
        let first = image(&mut self.store, pair[0])?;
        Ok([first, if pair[0] == pair[1] { first } else { image(&mut self.store, pair[1])? }])
    }

    fn not(&mut self, pair: Pair) -> Result<Pair, Stop> {
        let budget = self.budget;
        self.map([pair[1], pair[0]], |store, formula| store.not(formula, budget))
    }

    fn choice(&mut self, condition: Pair, then: Pair, otherwise: Pair) -> Result<Pair, Stop> {
        let negated = self.not(condition)?;
        let cases = [self.junction(true, &[condition, then]), self.junction(true, &[negated, otherwise])];
        Ok(self.junction(false, &cases))
    }

    fn boolean(&mut self, term: Term) -> Result<Pair, Stop> {
        let (op, args, budget) = (self.terms.op(term), self.terms.args(term), self.budget);
        if let Some(value) = term.as_bool() {
            return Ok([Formula::from_bool(value); 2]);
        }
        if op == Op::Var || !self.is_arithmetic(term) {
            let var = Poly::var(self.var(term));
            return Ok([self.store.atom(&var, Signs::GT, budget)?; 2]);
        }
        if matches!(op, Op::Forall | Op::Exists) {
            let (blocks, body) = self.prefix(term);
            let eliminate =
                |store: &mut _, matrix| eliminate(store, &Prenex { blocks: blocks.clone(), matrix }, budget);
            return self.map(self.formulas[&body], eliminate);
        }
        if self.terms.sort(args[0]).is_number() {
            return self.comparison(op, args[0], args[1]);
        }
        let parts: Vec<Pair> = args.iter().map(|arg| self.formulas[arg]).collect();
        match op {
            Op::Not => self.not(parts[0]),
            Op::Ite => self.choice(parts[0], parts[1], parts[2]),
            Op::Eq => self.not(parts[1]).and_then(|negated| self.choice(parts[0], parts[1], negated)),
            _ => Ok(self.junction(op == Op::And, &parts)),
        }
    }

    fn comparison(&mut self, op: Op, left: Term, right: Term) -> Result<Pair, Stop> {
        let signs = match op {
            Op::Eq => Signs::EQ,
            Op::Le => Signs::LE,
            _ => Signs::LT,
        };
        let (budget, mut cases) = (self.budget, Vec::new());
        let (left, right) = (self.cases(left)?, self.cases(right)?);
        for (condition, value) in self.combine(&[&left, &right], |parts| parts[0].sub(parts[1], budget))? {
            let atom = match value {
                Some(value) if signs == Signs::EQ => [self.store.atom(&value.numerator, signs, budget)?; 2],
                Some(value) => [self.store.product_atom(&[&value.numerator, &value.denominator], signs, budget)?; 2],
                None => [Formula::FALSE, Formula::TRUE],
            };
            cases.push(self.junction(true, &[condition, atom]));
        }
        Ok(self.junction(false, &cases))
    }

    /// The formulas below the number have been read.
    fn cases(&mut self, number: Term) -> Result<Cases, Stop> {
        let (mut walker, budget) = (std::mem::take(&mut self.reals), self.budget);
        let cases = walker.image(self, number, budget).cloned();
        self.reals = walker;
        cases
    }

    /// The ways to take one case of each argument, but for those whose conditions plainly contradict each other.
    fn choices<'c>(&mut self, args: &[&'c Cases]) -> Result<Vec<Choice<'c>>, Stop> {
        let mut choices = vec![([Formula::TRUE; 2], Some(Vec::new()))];
        for cases in args {
            for (condition, mut chosen) in std::mem::take(&mut choices) {
                for (at, (own, value)) in cases.iter().enumerate() {
                    self.budget.spend(20)?;
                    let both = self.junction(true, &[condition, *own]);
                    // The last case takes the list itself, so that a long sum without cases is not quadratic.
                    let mut chosen = if at + 1 == cases.len() { chosen.take() } else { chosen.clone() };
                    chosen.iter_mut().for_each(|chosen| chosen.extend(value));
                    choices.extend((both[1] != Formula::FALSE).then_some((both, chosen.filter(|_| value.is_some()))));
                }
            }
        }
        Ok(choices)
    }

    fn combine(
        &mut self,
        args: &[&Cases],
        apply: impl Fn(&[&Fraction]) -> Result<Fraction, Stop>,
    ) -> Result<Cases, Stop> {
        let case = |(condition, chosen): Choice| Ok((condition, chosen.as_deref().map(&apply).transpose()?));
        self.choices(args)?.into_iter().map(case).collect()
    }

    fn quotient(&mut self, operands: &[&Cases]) -> Result<Cases, Stop> {
        let mut cases = Cases::new();
        for (condition, chosen) in self.choices(operands)? {
            let Some(&[top, bottom]) = chosen.as_deref().filter(|operands| !operands[1].numerator.is_zero()) else {
                cases.push((condition, None));
                continue;
            };
            for (signs, value) in [(Signs::NE, Some(top.div(bottom, self.budget)?)), (Signs::EQ, None)] {
                let test = self.store.atom(&bottom.numerator, signs, self.budget)?;
                cases.extend((test != Formula::FALSE).then(|| (self.junction(true, &[condition, [test; 2]]), value)));
            }
        }
        Ok(cases)
    }
}

/// Piecewise quotients of polynomials.
impl Algebra for Reader<'_> {
    type Poly = Cases;

    fn terms(&self) -> &Terms {
        self.terms
    }

    fn combination(&mut self, constant: Rational, parts: &[(Rational, &Cases)]) -> Result<Cases, Stop> {
        let budget = self.budget;
        self.combine(&parts.iter().map(|part| part.1).collect::<Vec<_>>(), |values| {
            let mut summands = vec![Fraction::constant(&constant)];
            for ((weight, _), value) in parts.iter().zip(values) {
                summands.push(Fraction::product(&[&Fraction::constant(weight), value], budget)?);
            }
            Fraction::sum(&summands.iter().collect::<Vec<_>>(), budget)
        })
    }

    fn product(&mut self, left: &Cases, right: &Cases) -> Result<Option<Cases>, Stop> {
        let budget = self.budget;
        self.combine(&[left, right], |factors| Fraction::product(factors, budget)).map(Some)
    }

    fn power(&mut self, base: &Cases, exponent: u32) -> Result<Option<Cases>, Stop> {
        let budget = self.budget;
        self.combine(&[base], |base| base[0].pow(exponent, budget)).map(Some)
    }

    fn reads_arguments(&self, leaf: Term) -> bool {
        self.is_arithmetic(leaf)
    }

    fn leaf(&mut self, leaf: Term, arguments: &[&Cases]) -> Result<Cases, Stop> {
        if arguments.is_empty() {
            return Ok(vec![([Formula::TRUE; 2], Some(Fraction::var(self.var(leaf))))]);
        }
        if self.terms.op(leaf) == Op::Div {
            return self.quotient(arguments);
        }
        debug_assert_eq!(self.terms.op(leaf), Op::Ite);
        let (condition, mut cases) = (self.formulas[&self.terms.arg(leaf, 0)], Cases::new());
        for (condition, branch) in [(condition, arguments[0]), (self.not(condition)?, arguments[1])] {
            for (own, value) in branch {
                self.budget.spend(60)?;
                cases.push((self.junction(true, &[condition, *own]), value.clone()));
            }
        }
        Ok(cases)
    }
}

/// The binder, the variables and the body.
pub fn quantifier(terms: &Terms, term: Term) -> Option<(Binder, &[Term], Term)> {
    let binder = match terms.op(term) {
        Op::Exists => Binder::Exists,
        Op::Forall => Binder::Forall,
        _ => return None,
    };
    terms.args(term).split_last().map(|(&body, vars)| (binder, vars, body))
}

/// Why a term that is or holds a bound variable cannot be read.
fn obstacle(terms: &Terms, term: Term) -> &'static str {
    match (terms.op(term), terms.sort(term)) {
        (Op::Var, Sort::Int) => "a variable of sort Int cannot be eliminated",
        (Op::Var, Sort::BitVec(_)) => "a bit-vector variable cannot be eliminated",
        (Op::Var, _) => "a variable of an array or uninterpreted sort cannot be eliminated",
        (Op::Elementary(_), _) => "a variable under an elementary function cannot be eliminated",
        (Op::Floor | Op::IntDiv | Op::IntMod, _) => "a variable under to_int, div or mod cannot be eliminated",
        (_, Sort::BitVec(_)) => "a variable inside a bit-vector term cannot be eliminated",
        _ => "a variable under an uninterpreted function or an array cannot be eliminated",
    }
}
