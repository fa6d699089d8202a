//! Quantifier elimination over the reals, and the roots of semi-algebraic systems.

mod blocks;
mod cylinder;
mod formula;
mod race;
mod range;
mod roots;
mod schedule;
mod simplify;
mod solution;
mod substitution;
#[cfg(test)]
mod tests;
mod translate;
mod triangular;

pub use range::range;
pub use roots::{classify_roots, isolate_roots};
pub use translate::DIVISION;

use self::cylinder::Prenex;
use self::formula::Formula;
use self::translate::Reader;
use crate::base::budget::{Budget, Stop};
use crate::term::{Model, Op, Outcome, Sort, Term, Terms, Value};

/// A short equivalent formula without quantifiers.
pub fn eliminate(terms: &mut Terms, formula: Term, budget: &Budget) -> Result<Term, Stop> {
    let formula = terms.expanded(&[formula], budget)?[0];
    let mut reader = Reader::new(terms, &[formula], &[], budget)?;
    let pair = reader.read(formula)?;
    let result = reader.exact(pair)?;
    let (blocks, body) = reader.prefix(only_conjunct(terms, formula));
    let origins = if blocks.is_empty() { vec![] } else { vec![Prenex { blocks, matrix: reader.read(body)?[0] }] };
    let Reader { mut store, names, .. } = reader;
    let result = schedule::shorten(&mut store, result, &origins, budget);
    Ok(names.write(&store, result, terms))
}

/// The formula without the conjunctions with `true` around it.
fn only_conjunct(terms: &Terms, mut formula: Term) -> Term {
    while let Some([Term::TRUE, inner] | [inner, Term::TRUE]) = terms.matches(formula, Op::And) {
        formula = inner;
    }
    formula
}

/// A formula without quantifiers that implies this one, and one that it implies. They are the same unless a divisor
/// with a bound variable may be zero. No work goes into their length.
pub fn enclose(terms: &mut Terms, formula: Term, budget: &Budget) -> Result<[Term; 2], Stop> {
    let mut reader = Reader::new(terms, &[formula], &[], budget)?;
    let pair = reader.read(formula)?;
    let Reader { store, names, .. } = reader;
    Ok(pair.map(|formula| names.write(&store, formula, terms)))
}

/// Decides real formulas by one covering of the space of all variables, which needs no solution formula.
pub fn decide(terms: &Terms, formulas: &[Term], budget: &Budget) -> Result<Outcome, Stop> {
    let mut reader = Reader::new(terms, formulas, &[], budget)?;
    let mut whole = Prenex { blocks: Vec::new(), matrix: Formula::TRUE };
    let (mut matrices, mut bound, mut free) = (Vec::new(), Vec::new(), Vec::new());
    for &formula in formulas {
        let (blocks, body) = reader.prefix(formula);
        let [matrix, necessary] = reader.read(body)?;
        if matrix != necessary {
            return Err(DIVISION);
        }
        let own: Vec<_> = blocks.iter().flat_map(|block| block.1.clone()).collect();
        let part = blocks::substitute(&mut reader.store, &Prenex { blocks, matrix }, blocks::HARMLESS, budget)?;
        free.extend(reader.store.vars(part.matrix).into_iter().filter(|var| !own.contains(var)));
        bound.extend(own);
        whole.blocks.extend(part.blocks);
        matrices.push(part.matrix);
    }
    let Reader { mut store, names, .. } = reader;
    bound.sort_unstable();
    let is_plain = |&term: &Term| terms.op(term) == Op::Var && !terms.is_integer(term);
    let is_shared = bound.windows(2).any(|pair| pair[0] == pair[1]) || free.iter().any(|var| bound.contains(var));
    if is_shared || !names.0.iter().all(is_plain) {
        return Err(Stop::Incomplete("the formulas have no prenex form over the reals alone"));
    }
    whole.matrix = store.and(matrices);
    if !schedule::satisfy(&mut store, &whole, budget)? {
        return Ok(Outcome::Unsat);
    }
    let mut model = Model::default();
    for var in free {
        let (term, value) = (names.0[var as usize], store.sample.value(var).clone());
        let is_positive = value > crate::num::Rational::ZERO.into();
        model.set(term, if terms.sort(term) == Sort::Bool { Value::Bool(is_positive) } else { Value::Real(value) });
    }
    Ok(Outcome::Sat(model))
}

/// Fails, with the reason, if the formulas bind a variable that cannot be eliminated.
pub fn check_shape(terms: &Terms, formulas: &[Term], budget: &Budget) -> Result<(), Stop> {
    Reader::new(terms, formulas, &[], budget).map(drop)
}
