//! Replaces real `ite` and division by new variables, with assertions that define them.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::term::{Op, Sort, Term, TermMap, Terms};

/// The new assertions, and each division as its numerator, denominator and quotient.
pub(super) fn purify(
    terms: &mut Terms,
    assertions: &[Term],
    budget: &Budget,
) -> Result<(Vec<Term>, Vec<[Term; 3]>), Stop> {
    let order = terms.post_order(assertions);
    let choices = name_choices(terms, &order);
    let (mut images, mut definitions, mut quotients) = (TermMap::default(), Vec::new(), Vec::new());
    // For each real `ite`, the formula that its name has its value.
    let mut formulas: HashMap<Term, Term> = HashMap::default();
    for &term in &order {
        budget.spend(8)?;
        let image = if let Some(&Choice { name, inner }) = choices.get(&term) {
            let [then, otherwise] = [1, 2].map(|index| match terms.arg(term, index) {
                branch if choices.get(&branch).is_some_and(|choice| choice.inner) => formulas[&branch],
                branch => terms.eq(name, images[branch]),
            });
            let formula = terms.ite(images[terms.arg(term, 0)], then, otherwise);
            formulas.insert(term, formula);
            definitions.extend((!inner).then_some(formula));
            name
        } else if let Some(operands) = terms.matches::<2>(term, Op::Div) {
            let [numerator, denominator] = operands.map(|operand| images[operand]);
            match terms.as_rational(denominator).filter(|value| !value.is_zero()).map(Rational::inverse) {
                Some(inverse) => {
                    let inverse = terms.rational(inverse);
                    terms.product(&[inverse, numerator])
                }
                None => {
                    let quotient = terms.var(Sort::Real);
                    quotients.push([numerator, denominator, quotient]);
                    quotient
                }
            }
        } else {
            terms.map_args(term, |arg| images[arg])
        };
        images.insert(term, image);
    }
    define_quotients(terms, &quotients, &mut definitions, budget)?;
    Ok((assertions.iter().map(|&assertion| images[assertion]).chain(definitions).collect(), quotients))
}

#[derive(Clone, Copy)]
struct Choice {
    name: Term,
    /// Whether its only use is as a branch of another `ite`, whose name it then shares.
    inner: bool,
}

fn name_choices(terms: &mut Terms, order: &[Term]) -> HashMap<Term, Choice> {
    let is_choice = |terms: &Terms, term: Term| terms.op(term) == Op::Ite && terms.sort(term).is_number();
    let mut uses: HashMap<Term, usize> = HashMap::default();
    for &arg in order.iter().flat_map(|&term| terms.args(term)).filter(|&&arg| is_choice(terms, arg)) {
        *uses.entry(arg).or_default() += 1;
    }
    let mut choices: HashMap<Term, Choice> = HashMap::default();
    for &term in order.iter().rev().filter(|term| uses.contains_key(*term)) {
        let name = choices.entry(term).or_insert_with(|| Choice { name: terms.var(Sort::Real), inner: false }).name;
        for &branch in terms.args(term).iter().filter(|branch| uses.get(*branch) == Some(&1)) {
            choices.insert(branch, Choice { name, inner: true });
        }
    }
    choices
}

/// A quotient by zero is free, except that equal numerators have equal quotients.
fn define_quotients(
    terms: &mut Terms,
    quotients: &[[Term; 3]],
    out: &mut Vec<Term>,
    budget: &Budget,
) -> Result<(), Stop> {
    let zero = terms.rational(Rational::ZERO);
    for (index, &[numerator, denominator, quotient]) in quotients.iter().enumerate() {
        budget.spend(50 * index as u64)?;
        let product = terms.product(&[quotient, denominator]);
        let cases = [terms.eq(denominator, zero), terms.eq(product, numerator)];
        out.push(terms.or(&cases));
        for &[other_numerator, other_denominator, other_quotient] in &quotients[..index] {
            let cases = [
                terms.distinct(denominator, zero),
                terms.distinct(other_denominator, zero),
                terms.distinct(numerator, other_numerator),
                terms.eq(quotient, other_quotient),
            ];
            out.push(terms.or(&cases));
        }
    }
    Ok(())
}
