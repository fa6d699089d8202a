//! The integer unknowns of the polynomials, what is known of each, and the hypotheses in force.
//!
//! An atom is a total function of the formula's variables, and its facts mention only itself and earlier atoms. Its
//! range may rest on the hypotheses that were in force when it was made. So no atom is made inside [`Atoms::suppose`].

use std::rc::Rc;

use super::bounds::Effort;
use super::floors::{Canonical, Floors};
use super::points::{PointSet, Values};
use super::polys::{as_atom, atoms_of, cofactor, constant_term, offset, substituted, variable_terms, work_of};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::poly::{Monomial, Poly, Var};

pub type Range = crate::num::Range<Int>;

/// What two ranges of one value have in common. If that is nothing, the hypotheses have no model, and any range is right.
pub fn narrowed(old: &Range, new: &Range) -> Range {
    if old.is_disjoint(new) { new.clone() } else { old.meet(new) }
}

/// An integer as a polynomial in atoms, and a range that it keeps under the hypotheses.
#[derive(Clone, Debug)]
pub struct Word {
    pub poly: Poly,
    pub range: Range,
}

impl Word {
    pub fn constant(value: impl Into<Int>) -> Word {
        let value = value.into();
        Word { range: Range::point(&value), poly: Poly::constant(value) }
    }

    /// A word with one value is always a constant.
    pub fn new(poly: Poly, range: Range) -> Word {
        match range {
            _ if poly.is_constant() => Word::constant(constant_term(&poly)),
            range if range.is_point() => Word::constant(range.low),
            range => Word { poly, range },
        }
    }

    pub fn as_constant(&self) -> Option<&Int> {
        self.range.is_point().then_some(&self.range.low)
    }

    pub fn plus(&self, other: &Word) -> Word {
        Word::new(&self.poly + &other.poly, self.range.plus(&other.range))
    }

    pub fn minus(&self, other: &Word) -> Word {
        Word::new(&self.poly - &other.poly, self.range.plus(&other.range.scaled(&-Int::ONE)))
    }

    pub fn scaled(&self, factor: &Int) -> Word {
        Word::new(self.poly.scale(factor), self.range.scaled(factor))
    }

    pub fn offset(&self, amount: impl Into<Int>) -> Word {
        self.plus(&Word::constant(amount))
    }

    /// Of a truth value, which is 0 or 1.
    pub fn negation(&self) -> Word {
        Word::constant(1).minus(self)
    }

    /// The caller knows that the value is also in this range.
    pub fn within(self, range: &Range) -> Word {
        Word::new(self.poly, narrowed(&self.range, range))
    }
}

/// A polynomial with its values at the sample points.
#[derive(Clone)]
pub struct Sampled {
    pub poly: Poly,
    pub values: Values,
}

/// A polynomial that is never negative, or always zero.
pub struct Fact {
    pub side: Sampled,
    pub is_equation: bool,
    /// The same inequality with a chain of carries written out, for a goal that has none of them.
    pub unfolded: Option<Rc<Fact>>,
}

impl Fact {
    pub fn new(side: Sampled, is_equation: bool) -> Fact {
        Fact { side, is_equation, unfolded: None }
    }
}

#[derive(Clone)]
pub enum Kind {
    /// A slice of a variable, or a term that has no polynomial.
    Free,
    /// A quotient by a constant.
    Floor(Rc<Canonical>),
    /// A quotient by a polynomial.
    Quotient,
    /// It stands for a polynomial, to keep products short.
    Name,
    /// Whether a polynomial is zero.
    Test,
}

#[derive(Clone)]
pub struct Atom {
    pub kind: Kind,
    pub range: Range,
    pub values: Values,
    /// What its definition says.
    pub facts: Vec<Rc<Fact>>,
    /// Proved facts of which it is the latest atom.
    pub lemmas: Vec<Rc<Fact>>,
}

#[derive(Clone)]
pub struct Atoms {
    pub list: Vec<Atom>,
    /// Those from `first_case` on hold only in the present case.
    pub hypotheses: Vec<Rc<Fact>>,
    pub first_case: usize,
    pub open_cases: u32,
    /// The depth of the search for a bound.
    pub open_steps: u32,
    /// The sample points at which the hypotheses hold. They suggest and prune proofs, and never decide.
    pub live: PointSet,
    pub floors: Floors,
    pub names: HashMap<Poly, Var>,
    /// By dividend and divisor.
    pub quotients: HashMap<(Poly, Poly), Word>,
    /// The dividends and divisors of the formula. They tell which congruences it is about.
    pub divisions: Vec<[Poly; 2]>,
    pub budget: Budget,
    /// What one proof may take, and whether one has failed for lack of more.
    pub effort: Effort,
    pub lacks_effort: bool,
}

impl Atoms {
    pub fn new(live: PointSet, effort: Effort, budget: &Budget) -> Atoms {
        let (list, hypotheses, floors, names, quotients, divisions) = Default::default();
        Atoms {
            list,
            hypotheses,
            first_case: 0,
            open_cases: 0,
            open_steps: 0,
            live,
            floors,
            names,
            quotients,
            divisions,
            budget: budget.clone(),
            effort,
            lacks_effort: false,
        }
    }

    pub fn get(&self, atom: Var) -> &Atom {
        &self.list[atom as usize]
    }

    pub fn word(&self, atom: Var) -> Word {
        Word::new(Poly::var(atom), self.get(atom).range.clone())
    }

    pub fn is_boolean(&self, atom: Var) -> bool {
        let range = &self.get(atom).range;
        range.low.is_zero() && range.high.is_one()
    }

    pub fn add(&mut self, kind: Kind, range: Range, values: Values) -> Var {
        self.list.push(Atom { kind, range, values, facts: Vec::new(), lemmas: Vec::new() });
        self.list.len() as Var - 1
    }

    /// Records a fact that follows from the definition of an atom.
    pub fn define(&mut self, atom: Var, side: Sampled, is_equation: bool) {
        self.list[atom as usize].facts.push(Rc::new(Fact::new(side, is_equation)));
    }

    /// By interval arithmetic, term by term.
    pub fn range_of(&self, poly: &Poly) -> Result<Range, Stop> {
        self.budget.spend(2 * work_of(poly))?;
        let mut sum = Range::point(&Int::ZERO);
        for (monomial, coefficient) in poly.terms() {
            let term = self.range_of_monomial(monomial).scaled(coefficient);
            sum.low += term.low;
            sum.high += term.high;
        }
        Ok(sum)
    }

    pub fn range_of_monomial(&self, monomial: &Monomial) -> Range {
        let powers = monomial.powers().iter().map(|power| {
            let range = &self.get(power.var).range;
            if power.exponent == 1 {
                return range.clone();
            }
            let [low, high] = [&range.low, &range.high].map(|end| Range::point(&end.pow(power.exponent)));
            let ends = low.hull(&high);
            if range.contains(&Int::ZERO) { ends.hull(&Range::point(&Int::ZERO)) } else { ends }
        });
        powers.reduce(|product, power| product.times(&power)).unwrap_or_else(|| Range::point(&Int::ONE))
    }

    pub fn sampled(&self, poly: Poly) -> Result<Sampled, Stop> {
        self.budget.spend(work_of(&poly) * (1 + u64::from(self.live.count())))?;
        let value = |point: usize| {
            let mut sum = Int::ZERO;
            for (monomial, coefficient) in poly.terms() {
                let factors = monomial
                    .powers()
                    .iter()
                    .flat_map(|power| std::iter::repeat_n(&self.get(power.var).values[point], power.exponent as usize));
                sum += factors.fold(coefficient.clone(), |product, factor| product * factor);
            }
            sum
        };
        Ok(Sampled { values: self.live.values(value), poly })
    }

    pub fn times(&self, left: &Poly, right: &Poly) -> Result<Poly, Stop> {
        Ok(self.multilinear(left.mul(right, &self.budget)?))
    }

    /// With x·x = x for the atoms that are 0 or 1.
    pub fn multilinear(&self, product: Poly) -> Poly {
        let mut powers = product.terms().iter().flat_map(|term| term.0.powers());
        if !powers.any(|power| power.exponent > 1 && self.is_boolean(power.var)) {
            return product;
        }
        let lower = |it: &Monomial| it.map(|power| if self.is_boolean(power.var) { 1 } else { power.exponent });
        Poly::from_terms(product.terms().iter().map(|term| (lower(&term.0), term.1.clone())).collect())
    }

    /// Without the atoms that have only one value left.
    pub fn settled(&self, mut poly: Poly) -> Result<Poly, Stop> {
        loop {
            let Some(atom) = atoms_of(&poly).find(|&atom| self.get(atom).range.is_point()) else { return Ok(poly) };
            poly = substituted(&poly, atom, &self.word(atom).poly, &self.budget)?;
        }
    }

    /// Adds the hypothesis that a polynomial is not negative, or is zero, and narrows the atoms that are its terms.
    pub fn assume(&mut self, poly: Poly, is_equation: bool) -> Result<(), Stop> {
        debug_assert_eq!(self.open_cases, 0);
        let poly = self.settled(poly)?;
        self.narrow(&poly)?;
        if is_equation {
            self.narrow(&-poly.clone())?;
        }
        // The range says all of a fact about one atom.
        if !matches!(variable_terms(&poly), [(monomial, _)] if as_atom(monomial).is_some()) {
            let side = self.sampled(poly)?;
            self.hypotheses.push(Rc::new(Fact::new(side, is_equation)));
            self.first_case = self.hypotheses.len();
        }
        Ok(())
    }

    /// Where the hypothesis leaves an atom no value, any range is right, and the old one stays.
    pub fn narrow(&mut self, nonnegative: &Poly) -> Result<(), Stop> {
        let slack = self.range_of(nonnegative)?.high;
        for (monomial, coefficient) in nonnegative.terms().iter().filter(|_| !slack.is_negative()) {
            let Some(atom) = as_atom(monomial) else { continue };
            let (range, reach) = (&mut self.list[atom as usize].range, &slack / coefficient.abs());
            *range = range.meet(&match coefficient.is_positive() {
                true => Range::new(&range.high - reach, range.high.clone()),
                false => Range::new(range.low.clone(), &range.low + reach),
            });
        }
        Ok(())
    }

    /// Whether `attempt` succeeds for both values of a Boolean atom, under what each value says of earlier atoms.
    pub fn in_both_cases(
        &mut self,
        atom: Var,
        mut attempt: impl FnMut(&mut Atoms) -> Result<bool, Stop>,
    ) -> Result<bool, Stop> {
        for value in [Int::ONE, Int::ZERO] {
            if !self.suppose(atom, value, &mut attempt)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn suppose(
        &mut self,
        atom: Var,
        value: Int,
        attempt: &mut impl FnMut(&mut Atoms) -> Result<bool, Stop>,
    ) -> Result<bool, Stop> {
        debug_assert!(self.is_boolean(atom));
        let (live, count, atoms) = (self.live, self.hypotheses.len(), self.list.len());
        self.live = live.filter(|point| self.get(atom).values[point] == value);
        self.list[atom as usize].range = Range::point(&value);
        self.open_cases += 1;
        let result = self.add_case(atom, &value).and_then(|()| {
            // A case that no sample reaches may be impossible.
            Ok(attempt(self)? || self.live.is_empty() && self.refutes_hypotheses_from(count)?)
        });
        self.list[atom as usize].range = Range::new(0, 1);
        self.hypotheses.truncate(count);
        self.open_cases -= 1;
        self.live = live;
        debug_assert_eq!(atoms, self.list.len());
        result
    }

    /// Adds those facts of an atom that its value makes tight.
    fn add_case(&mut self, atom: Var, value: &Int) -> Result<(), Stop> {
        for fact in self.get(atom).facts.clone() {
            let falls = cofactor(&fact.side.poly, &Monomial::power(atom, 1)).leading_sign() < 0;
            let poly = self.settled(fact.side.poly.clone())?;
            if (fact.is_equation || falls == value.is_one()) && !poly.is_zero() {
                let side = Sampled { poly, values: fact.side.values.clone() };
                let unfolded = match &self.get(atom).kind {
                    Kind::Floor(form) => {
                        Some(Rc::new(Fact::new(self.sampled(self.settled(form.case(value))?)?, false)))
                    }
                    _ => None,
                };
                self.hypotheses.push(Rc::new(Fact { side, is_equation: fact.is_equation, unfolded }));
            }
        }
        Ok(())
    }

    /// Whether one of the hypotheses from this index on is false under the others.
    fn refutes_hypotheses_from(&mut self, first: usize) -> Result<bool, Stop> {
        for index in first..self.hypotheses.len() {
            let fact = Rc::clone(&self.hypotheses[index]);
            let (below, above) = (offset(&-fact.side.poly.clone(), -1), offset(&fact.side.poly, -1));
            if self.proves_without(below, index)? || fact.is_equation && self.proves_without(above, index)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
