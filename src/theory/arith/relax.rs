//! A formula with integers as a weaker one over the reals, which branching makes stronger.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::term::{Model, Op, Sort, Term, Terms};

pub struct Relaxation {
    /// Over Booleans and reals. Every model of the input extends to one of these.
    pub assertions: Vec<Term>,
    /// Each integer variable, floor or quotient, with the real variable that stands for it.
    integers: Vec<(Term, Term)>,
}

impl Relaxation {
    pub fn new(terms: &mut Terms, assertions: &[Term], budget: &Budget) -> Result<Relaxation, Stop> {
        let mut relaxed = Relaxation { assertions: Vec::new(), integers: Vec::new() };
        let mut images: HashMap<Term, Term> = HashMap::default();
        let mut divisions: HashMap<[Term; 2], [Term; 2]> = HashMap::default();
        for term in terms.post_order(assertions) {
            budget.spend(30)?;
            let args: Vec<Term> = terms.args(term).iter().map(|arg| images[arg]).collect();
            let image = match terms.op(term) {
                Op::Var if terms.is_integer(term) => relaxed.stand_in(terms, term),
                Op::Floor => {
                    let floor = relaxed.stand_in(terms, term);
                    let next = successor(terms, floor);
                    relaxed
                        .assertions
                        .extend([terms.app(Op::Le, &[floor, args[0]]), terms.app(Op::Lt, &[args[0], next])]);
                    floor
                }
                op @ (Op::IntDiv | Op::IntMod) => {
                    let operands = [args[0], args[1]];
                    let results = divisions.entry(operands).or_insert_with(|| relaxed.divide(terms, term, operands));
                    results[usize::from(op == Op::IntMod)]
                }
                op @ (Op::Eq | Op::Le | Op::Lt) if terms.args(term).iter().all(|&arg| terms.is_integer(arg)) => {
                    // Integers that differ do so by at least 1.
                    let atom = terms.app(op, &args);
                    let [below, above] = [[0, 1], [1, 0]].map(|[low, high]| less(terms, args[low], args[high]));
                    let cases = match op {
                        Op::Eq => vec![below, atom, above],
                        Op::Le => vec![atom, above],
                        _ => vec![below, terms.not(atom)],
                    };
                    relaxed.assertions.push(terms.or(&cases));
                    atom
                }
                _ => terms.map_args(term, |arg| images[&arg]),
            };
            images.insert(term, image);
        }
        relaxed.assertions.extend(assertions.iter().map(|assertion| images[assertion]));
        Ok(relaxed)
    }

    fn stand_in(&mut self, terms: &mut Terms, integer: Term) -> Term {
        let var = terms.var(Sort::Real);
        self.integers.push((integer, var));
        var
    }

    fn divide(&mut self, terms: &mut Terms, division: Term, [dividend, divisor]: [Term; 2]) -> [Term; 2] {
        let (quotient, remainder) = (self.stand_in(terms, division), terms.var(Sort::Real));
        let (zero, negated) = (terms.rational(Rational::ZERO), terms.minus(divisor));
        let multiple = terms.product(&[quotient, divisor]);
        let whole = terms.sum(&[multiple, remainder]);
        let small = [divisor, negated].map(|size| less(terms, remainder, size));
        let laws = [terms.eq(whole, dividend), terms.app(Op::Le, &[zero, remainder]), terms.or(&small)];
        let cases = [terms.eq(divisor, zero), terms.and(&laws)];
        self.assertions.push(terms.or(&cases));
        [quotient, remainder]
    }

    /// Cuts off each fractional value of a model of the relaxation. If there is none, returns the model of the input.
    pub fn branch(&mut self, terms: &mut Terms, mut model: Model, budget: &Budget) -> Result<Option<Model>, Stop> {
        let before = self.assertions.len();
        for &(integer, var) in &self.integers {
            let value = model.value(terms, var);
            let real = value.real();
            if !real.as_rational().is_some_and(Rational::is_integer) {
                let floor = terms.rational(real.as_root().floor_scaled(0, budget)?.into());
                let sides = [terms.app(Op::Le, &[var, floor]), less(terms, floor, var)];
                self.assertions.push(terms.or(&sides));
            } else if terms.op(integer) == Op::Var {
                model.set(integer, value);
            }
        }
        Ok((self.assertions.len() == before).then_some(model))
    }
}

fn successor(terms: &mut Terms, term: Term) -> Term {
    let one = terms.rational(Rational::ONE);
    terms.sum(&[term, one])
}

/// `left + 1 <= right`.
fn less(terms: &mut Terms, left: Term, right: Term) -> Term {
    let next = successor(terms, left);
    terms.app(Op::Le, &[next, right])
}
