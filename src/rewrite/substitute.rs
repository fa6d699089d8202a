//! Two passes that put what one assertion says into the others.

use smallvec::SmallVec;

use super::preprocess::Formula;
use crate::base::budget::Stop;
use crate::term::{Op, Sort, Term, TermMap, Terms};
use crate::{HashMap, HashSet};

/// A formula as an atom and its truth value.
pub fn signed_atom(terms: &Terms, formula: Term) -> (Term, bool) {
    terms.matches(formula, Op::Not).map_or((formula, true), |[atom]| (atom, false))
}

impl Formula<'_> {
    /// `term` over the images of its arguments, rewritten.
    fn rebuild(&mut self, term: Term, images: &TermMap<Term>) -> Result<Term, Stop> {
        self.budget.spend(3)?;
        let args: SmallVec<[Term; 4]> = self.terms.args(term).iter().map(|&arg| images[arg]).collect();
        if *args == *self.terms.args(term) { Ok(term) } else { self.app(self.terms.op(term), &args) }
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
                Sort::BitVec(_) | Sort::Array(_) | Sort::Uninterpreted(_) if is_var && holds => {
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
        self.substitute(solved)
    }

    /// Replaces variables by terms that the assertions imply them to equal. The walk passes from a variable into its
    /// term; where that closes a cycle, the latest variable entered stays as it is.
    pub fn substitute(&mut self, mut solved: HashMap<Term, Term>) -> Result<u64, Stop> {
        if solved.is_empty() {
            return Ok(0);
        }
        let defined = self.definitions.count();
        let mut images = TermMap::default();
        let mut on_path = vec![false; self.terms.count()];
        // Each term on the path, with the number of its arguments entered so far.
        let mut path: Vec<(Term, usize)> = Vec::new();
        let mut assertions = std::mem::take(&mut self.assertions);
        for assertion in &mut assertions {
            if !images.contains(*assertion) {
                on_path[assertion.index()] = true;
                path.push((*assertion, 0));
            }
            while let Some((term, entered)) = path.last_mut() {
                self.budget.spend(2)?;
                let term = *term;
                let definition = if self.terms.op(term) == Op::Var { solved.get(&term).copied() } else { None };
                let next = definition.filter(|_| *entered == 0).or(self.terms.args(term).get(*entered).copied());
                *entered += 1;
                match next {
                    Some(next) if images.contains(next) => {}
                    Some(next) if on_path[next.index()] => {
                        while let Some(&(top, _)) = path.last().filter(|(top, _)| solved.remove(top).is_none()) {
                            on_path[top.index()] = false;
                            path.pop();
                        }
                    }
                    Some(next) => {
                        on_path[next.index()] = true;
                        path.push((next, 0));
                    }
                    None => {
                        let image = match definition {
                            Some(definition) => images[definition],
                            None => self.rebuild(term, &images)?,
                        };
                        if definition.is_some() {
                            self.definitions.push(term, image);
                        }
                        images.insert(term, image);
                        path.pop();
                    }
                }
            }
            *assertion = images[*assertion];
        }
        self.set_conjuncts(assertions)?;
        Ok((self.definitions.count() - defined) as u64)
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
        let values: HashMap<Term, Term> = facts.iter().copied().collect();
        if values.len() < facts.iter().collect::<HashSet<_>>().len() {
            return self.set_conjuncts(vec![Term::FALSE]);
        }
        let mut images = TermMap::default();
        for term in self.terms.post_order(&self.assertions) {
            let image = match values.get(&term) {
                Some(&value) => value,
                None => self.rebuild(term, &images)?,
            };
            images.insert(term, image);
        }
        let mut assertions = self.assertions.clone();
        for (assertion, (term, value)) in assertions.iter_mut().zip(facts) {
            let rebuilt = self.rebuild(term, &images)?;
            if rebuilt != term {
                *assertion = self.app(Op::Eq, &[value, rebuilt])?;
            }
        }
        self.set_conjuncts(assertions)
    }
}
