//! From terms to clauses over sign conditions on irreducible polynomials.

use super::constraint::Subject;
use super::polys::{PolyId, Polys};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::{Poly, Ratio};
use crate::term::{Algebra, Op, Sort, Term, TermMap, Terms, Walker};

const NOT_POLYNOMIAL: Stop = Stop::Incomplete("NLSAT takes polynomials only");

/// A Boolean variable or its negation. Boolean variables are numbered after the real ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub fn new(var: u32, positive: bool) -> Lit {
        Lit(var << 1 | u32::from(!positive))
    }

    #[inline]
    pub fn var(self) -> usize {
        self.0 as usize >> 1
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;
    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// A formula in clausal form.
#[derive(Default)]
pub struct Problem {
    pub polys: Polys,
    /// The constant that each real variable stands for.
    pub reals: Vec<Term>,
    pub booleans: Vec<(Term, Lit)>,
    /// For each Boolean variable that is an atom, the sign that it gives to its subject.
    pub atoms: Vec<Option<(Subject, i32)>>,
    pub clauses: Vec<Vec<Lit>>,
}

/// Which ways a subformula is used: to be made true, and to be made false.
type Polarity = [bool; 2];

struct Encoder<'a> {
    problem: Problem,
    atoms: HashMap<(PolyId, i32), Lit>,
    truth: Lit,
    budget: &'a Budget,
}

impl Problem {
    pub fn new(terms: &Terms, assertions: &[Term], budget: &Budget) -> Result<Problem, Stop> {
        let clauses = top_clauses(terms, assertions);
        let roots: Vec<Term> = clauses.iter().flatten().map(|&(term, _)| term).collect();
        let order = terms.post_order(&roots);
        let polarities = polarities(terms, &clauses, &order);
        let reals: Vec<Term> =
            order.iter().copied().filter(|&term| terms.op(term) == Op::Var && terms.sort(term).is_number()).collect();
        let (mut walker, mut ring) = (Walker::default(), Polynomials { terms, budget });
        reals.iter().zip(0..).for_each(|(&term, var)| walker.define(term, Poly::var(var).into()));
        let truth = Lit::new(reals.len() as u32, true);
        let problem = Problem { reals, atoms: vec![None], clauses: vec![vec![truth]], ..Problem::default() };
        let mut encoder = Encoder { problem, atoms: HashMap::default(), truth, budget };
        let mut lits: HashMap<Term, Lit> = HashMap::default();
        for term in order {
            budget.spend(20)?;
            let (op, args) = (terms.op(term), terms.args(term));
            match terms.sort(term) {
                Sort::Int | Sort::Real => {}
                Sort::Bool if args.first().is_some_and(|&arg| terms.sort(arg).is_number()) => {
                    let left = walker.image(&mut ring, args[0], budget)?.clone();
                    let difference = left.minus(walker.image(&mut ring, args[1], budget)?).poly;
                    lits.insert(term, encoder.comparison(op, difference)?);
                }
                Sort::Bool => {
                    let args: Vec<Lit> = args.iter().map(|arg| lits[arg]).collect();
                    lits.insert(
                        term,
                        encoder.connective(term, op, &args, polarities.get(term).copied().unwrap_or_default()),
                    );
                }
                _ => return Err(Stop::Incomplete("NLSAT takes no bit-vectors")),
            }
        }
        for clause in clauses {
            encoder
                .problem
                .clauses
                .push(clause.iter().map(|(term, value)| if *value { lits[term] } else { !lits[term] }).collect());
        }
        Ok(encoder.problem)
    }
}

/// The assertions as clauses of subformulas, each with the value that it should have.
fn top_clauses(terms: &Terms, assertions: &[Term]) -> Vec<Vec<(Term, bool)>> {
    let mut pending: Vec<(Term, bool)> = assertions.iter().rev().map(|&term| (term, true)).collect();
    let (mut clauses, mut seen) = (Vec::new(), crate::HashSet::default());
    while let Some((term, value)) = pending.pop() {
        let args = terms.args(term).iter().map(|&arg| (arg, value));
        match (terms.op(term), value) {
            _ if !seen.insert((term, value)) => {}
            (Op::Not, _) => pending.push((terms.arg(term, 0), !value)),
            (Op::And, true) | (Op::Or, false) => pending.extend(args.rev()),
            (Op::Or, true) | (Op::And, false) => clauses.push(args.collect()),
            _ => clauses.push(vec![(term, value)]),
        }
    }
    clauses
}

fn polarities(terms: &Terms, clauses: &[Vec<(Term, bool)>], order: &[Term]) -> TermMap<Polarity> {
    let mut polarities = TermMap::default();
    let add = |polarities: &mut TermMap<Polarity>, term: Term, more: Polarity| {
        let known = polarities.get(term).copied().unwrap_or_default();
        polarities.insert(term, [known[0] || more[0], known[1] || more[1]]);
    };
    clauses.iter().flatten().for_each(|&(term, value)| add(&mut polarities, term, [value, !value]));
    for &term in order.iter().rev() {
        let Some(&[positive, negative]) = polarities.get(term) else { continue };
        for (at, &arg) in terms.args(term).iter().enumerate().filter(|(_, arg)| terms.sort(**arg) == Sort::Bool) {
            let polarity = match (terms.op(term), at) {
                (Op::Not, _) => [negative, positive],
                (Op::Eq, _) | (Op::Ite, 0) => [true, true],
                _ => [positive, negative],
            };
            add(&mut polarities, arg, polarity);
        }
    }
    polarities
}

/// The polynomials over the rationals. Every variable has its image beforehand, so the only leaves
/// that can be read are quotients by constants.
struct Polynomials<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
}

impl Algebra for Polynomials<'_> {
    type Poly = Ratio;

    fn terms(&self) -> &Terms {
        self.terms
    }

    fn combination(&mut self, constant: Rational, parts: &[(Rational, &Ratio)]) -> Result<Ratio, Stop> {
        Ratio::combination(constant, parts, self.budget)
    }

    fn product(&mut self, left: &Ratio, right: &Ratio) -> Result<Option<Ratio>, Stop> {
        left.times(right, self.budget).map(Some)
    }

    fn reads_arguments(&self, leaf: Term) -> bool {
        self.terms.op(leaf) == Op::Div
    }

    fn leaf(&mut self, _: Term, arguments: &[&Ratio]) -> Result<Ratio, Stop> {
        let [dividend, divisor] = arguments else { return Err(NOT_POLYNOMIAL) };
        let divisor = divisor.as_constant().filter(|divisor| !divisor.is_zero()).ok_or(NOT_POLYNOMIAL)?;
        Ok(dividend.scaled(&divisor.inverse()))
    }
}

impl Encoder<'_> {
    fn fresh(&mut self, atom: Option<(Subject, i32)>) -> Lit {
        self.problem.atoms.push(atom);
        Lit::new((self.problem.reals.len() + self.problem.atoms.len() - 1) as u32, true)
    }

    fn atom(&mut self, poly: PolyId, sign: i32) -> Lit {
        if let Some(&lit) = self.atoms.get(&(poly, sign)) {
            return lit;
        }
        let lit = self.fresh(Some((Subject { poly, root: None }, sign)));
        self.atoms.insert((poly, sign), lit);
        lit
    }

    /// A comparison with zero, in terms of the signs of the factors.
    fn comparison(&mut self, op: Op, poly: Poly) -> Result<Lit, Stop> {
        let leading = poly.leading_sign();
        if leading == 0 {
            return Ok(if op == Op::Lt { !self.truth } else { self.truth });
        }
        let poly = self.problem.polys.intern(poly.normalized());
        let factors = self.problem.polys.factors(poly, self.budget)?;
        // The sign that the product of the factors has if `<` holds, or if `<=` fails.
        let sign = if op == Op::Lt { -leading } else { leading };
        let lit = match factors[..] {
            [(factor, 1)] if op != Op::Eq => self.atom(factor, sign),
            _ => {
                let mut conditions: Vec<Lit> = factors.iter().map(|&(factor, _)| !self.atom(factor, 0)).collect();
                if op != Op::Eq {
                    let mut negative = !self.truth;
                    for &(factor, _) in factors.iter().filter(|(_, count)| count % 2 == 1) {
                        let flips = self.atom(factor, -1);
                        negative = if negative == !self.truth {
                            flips
                        } else {
                            self.ite(flips, !negative, negative, [true; 2])
                        };
                    }
                    conditions.push(if sign < 0 { negative } else { !negative });
                }
                self.and(&conditions, [true; 2])
            }
        };
        Ok(if op == Op::Lt { lit } else { !lit })
    }

    fn connective(&mut self, term: Term, op: Op, args: &[Lit], polarity: Polarity) -> Lit {
        match (op, term.as_bool()) {
            (_, Some(value)) => Lit::new(self.truth.var() as u32, value),
            (Op::Not, _) => !args[0],
            (Op::And, _) => self.and(args, polarity),
            (Op::Or, _) => !self.and(&args.iter().map(|&arg| !arg).collect::<Vec<_>>(), [polarity[1], polarity[0]]),
            (Op::Eq, _) => self.ite(args[0], args[1], !args[1], polarity),
            (Op::Ite, _) => self.ite(args[0], args[1], args[2], polarity),
            _ => {
                let lit = self.fresh(None);
                self.problem.booleans.push((term, lit));
                lit
            }
        }
    }

    fn and(&mut self, args: &[Lit], [positive, negative]: Polarity) -> Lit {
        if let [only] = args {
            return *only;
        }
        let gate = self.fresh(None);
        if positive {
            self.problem.clauses.extend(args.iter().map(|&arg| vec![!gate, arg]));
        }
        if negative {
            self.problem.clauses.push(args.iter().map(|&arg| !arg).chain([gate]).collect());
        }
        gate
    }

    fn ite(&mut self, condition: Lit, then: Lit, otherwise: Lit, [positive, negative]: Polarity) -> Lit {
        let gate = self.fresh(None);
        if positive {
            self.problem.clauses.extend([vec![!gate, !condition, then], vec![!gate, condition, otherwise]]);
        }
        if negative {
            self.problem.clauses.extend([vec![gate, !condition, !then], vec![gate, condition, !otherwise]]);
        }
        gate
    }
}
