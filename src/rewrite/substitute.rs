//! Two passes that put what one assertion says into the others.

use smallvec::SmallVec;

use super::Substitution;
use super::connectives::signed_atom;
use super::preprocess::Formula;
use crate::base::budget::Stop;
use crate::term::{Op, Sort, Term};
use crate::{HashMap, HashSet};

impl Formula<'_> {
    /// The image of a rewritten term, rewritten again where it has changed.
    fn image(&mut self, substitution: &mut Substitution, root: Term) -> Result<Term, Stop> {
        let Formula { terms, budget, rewriter, .. } = self;
        substitution.apply_with(terms, root, budget, |terms, term, args| {
            if args == terms.args(term) { Ok(term) } else { rewriter.app(terms, terms.op(term), args, budget) }
        })
    }

    /// The variable that decides `atom` alone, and its value if `atom` is to equal the formula `truth`.
    fn solve_atom(&mut self, atom: Term, truth: Term) -> Result<Option<(Term, Term)>, Stop> {
        if self.terms.op(atom) == Op::Var {
            return Ok(Some((atom, truth)));
        }
        let Some([literal, var]) = self.terms.matches(atom, Op::Eq) else { return Ok(None) };
        let is_bit = self.terms.sort(var) == Sort::BitVec(1) && self.terms.op(var) == Op::Var;
        if !is_bit || self.terms.op(literal) != Op::Const {
            return Ok(None);
        }
        let other = self.app(Op::BvNot, &[literal])?;
        Ok(Some((var, self.app(Op::Ite, &[truth, literal, other])?)))
    }

    /// The ways to read an assertion as "variable = term".
    pub fn solutions(&mut self, assertion: Term) -> Result<SmallVec<[(Term, Term); 2]>, Stop> {
        let (atom, holds) = signed_atom(self.terms, assertion);
        let mut found: SmallVec<_> = self.solve_atom(atom, Term::from_bool(holds))?.into_iter().collect();
        let Some([left, right]) = self.terms.matches(atom, Op::Eq).filter(|_| found.is_empty()) else {
            return Ok(found);
        };
        for (side, other) in [(right, left), (left, right)] {
            let is_var = self.terms.op(side) == Op::Var;
            match self.terms.sort(side) {
                Sort::Bool => {
                    let truth = if holds { other } else { self.app(Op::Not, &[other])? };
                    found.extend(self.solve_atom(side, truth)?);
                }
                Sort::BitVec(1) if is_var && !holds => found.push((side, self.app(Op::BvNot, &[other])?)),
                Sort::BitVec(_) | Sort::Field(_) | Sort::Array(_) | Sort::Uninterpreted(_) if is_var && holds => {
                    found.push((side, other));
                }
                Sort::Int if !self.terms.is_integer(other) => {}
                // Other real equations would raise degrees or fill rows; their engines know which are worth it.
                Sort::Int | Sort::Real if is_var && holds && self.terms.args(other).is_empty() => {
                    found.push((side, other))
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// Replaces the variables that assertions define, and returns how many.
    pub fn substitute_variables(&mut self) -> Result<u64, Stop> {
        let mut solved: HashMap<Term, Term> = HashMap::default();
        for index in 0..self.assertions.len() {
            let solutions = self.solutions(self.assertions[index])?;
            solved.extend(solutions.into_iter().find(|(var, _)| !solved.contains_key(var)));
        }
        if solved.is_empty() {
            return Ok(0);
        }
        // The equation of a variable that is replaced has the same term on both sides, and is rewritten to `true`.
        let (mut substitution, mut assertions) = (Substitution::solving(solved), std::mem::take(&mut self.assertions));
        for assertion in &mut assertions {
            *assertion = self.image(&mut substitution, *assertion)?;
        }
        self.set_conjuncts(&assertions)?;
        let count = substitution.definitions.count();
        self.definitions.append(substitution.definitions);
        Ok(count as u64)
    }

    /// Where an assertion gives a term a literal value, puts that value for the term inside other terms.
    ///
    /// The assertion stays, changed only below that term. So each is simplified by facts on smaller terms alone,
    /// and no two remove each other.
    pub fn apply_assertions(&mut self) -> Result<(), Stop> {
        let fact = |&assertion: &Term| {
            let (atom, holds) = signed_atom(self.terms, assertion);
            match self.terms.matches(atom, Op::Eq) {
                Some([literal, term]) if holds && self.terms.op(literal) == Op::Const => (term, literal),
                _ => (atom, Term::from_bool(holds)),
            }
        };
        let facts: Vec<(Term, Term)> = self.assertions.iter().map(fact).collect();
        let (known, values): (Vec<Term>, Vec<Term>) = facts.iter().copied().unzip();
        let is_fraction_for_integer = |&(term, value): &(Term, Term)| !self.terms.fits(value, self.terms.sort(term));
        // With fewer terms than facts, some term has two values.
        if facts.iter().any(is_fraction_for_integer)
            || known.iter().collect::<HashSet<_>>().len() < facts.iter().collect::<HashSet<_>>().len()
        {
            return self.set_conjuncts(&[Term::FALSE]);
        }
        let (mut substitution, mut assertions) = (Substitution::new(&known, &values), self.assertions.clone());
        for (assertion, (term, value)) in assertions.iter_mut().zip(facts) {
            let mut args: SmallVec<[Term; 4]> = self.terms.args(term).into();
            for arg in &mut args {
                *arg = self.image(&mut substitution, *arg)?;
            }
            if *args != *self.terms.args(term) {
                let rebuilt = self.app(self.terms.op(term), &args)?;
                *assertion = self.app(Op::Eq, &[value, rebuilt])?;
            }
        }
        self.set_conjuncts(&assertions)
    }
}
