//! Puts the definitions among a conjunction in place of the numbers that they define.

use crate::base::budget::{Budget, Stop};
use crate::term::{Evaluator, Model, Op, Term, Terms};
use crate::{HashMap, HashSet};

pub struct Inlined {
    /// None is a conjunction.
    pub conjuncts: Vec<Term>,
    /// The defined variables, each with a term over the others.
    definitions: Vec<(Term, Term)>,
    images: HashMap<Term, Term>,
}

/// An equation `var = value` that may become a definition.
struct Candidate {
    conjunct: usize,
    var: Term,
    value: Term,
    /// How many variables of the value are candidates that are not yet settled.
    waiting: usize,
    users: Vec<usize>,
    settled: bool,
}

impl Inlined {
    /// The `kept` variables stay. An integer variable is replaced only by an integer term.
    pub fn new(terms: &mut Terms, assertions: &[Term], kept: &[Term], budget: &Budget) -> Result<Inlined, Stop> {
        let mut conjuncts = conjuncts(terms, assertions);
        let mut candidates = candidates(terms, &conjuncts, kept, budget)?;
        let (mut definitions, mut images) = (Vec::new(), HashMap::default());
        let mut ready: Vec<usize> = (0..candidates.len()).filter(|&index| candidates[index].waiting == 0).collect();
        // When none is ready there is a cycle, and the first that is left stays an equation.
        let mut rest = 0..candidates.len();
        while let Some(index) = ready.pop().or_else(|| rest.next()) {
            let Candidate { conjunct, var, value, waiting, settled, .. } = candidates[index];
            if settled {
                continue;
            }
            candidates[index].settled = true;
            if waiting == 0 {
                let image = terms.substitute(value, &mut images);
                images.insert(var, image);
                definitions.push((var, image));
                conjuncts[conjunct] = Term::TRUE;
            }
            for user in std::mem::take(&mut candidates[index].users) {
                candidates[user].waiting -= 1;
                ready.extend((candidates[user].waiting == 0).then_some(user));
            }
        }
        conjuncts.retain(|&conjunct| conjunct != Term::TRUE);
        if !definitions.is_empty() {
            conjuncts.iter_mut().for_each(|conjunct| *conjunct = terms.substitute(*conjunct, &mut images));
        }
        Ok(Inlined { conjuncts, definitions, images })
    }

    /// An equal term without the defined variables.
    pub fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        terms.substitute(term, &mut self.images)
    }

    /// Turns a model of the conjuncts into one of the assertions.
    pub fn extend_model(&self, terms: &Terms, model: &mut Model, budget: &Budget) -> Result<(), Stop> {
        let mut evaluator = Evaluator::default();
        for &(var, value) in &self.definitions {
            let value = evaluator.eval(terms, model, value, budget)?;
            model.set(var, value);
        }
        Ok(())
    }
}

/// The distinct conjuncts, in order.
fn conjuncts(terms: &mut Terms, assertions: &[Term]) -> Vec<Term> {
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    let mut pending: Vec<Term> = assertions.iter().rev().copied().collect();
    while let Some(formula) = pending.pop() {
        match terms.matches(formula, Op::Not) {
            _ if !seen.insert(formula) => {}
            Some([inner]) if terms.op(inner) == Op::Or => {
                pending.extend(terms.args(inner).to_vec().into_iter().rev().map(|arg| terms.not(arg)));
            }
            _ if terms.op(formula) == Op::And => pending.extend(terms.args(formula).iter().rev()),
            _ => found.push(formula),
        }
    }
    found
}

fn candidates(terms: &Terms, conjuncts: &[Term], kept: &[Term], budget: &Budget) -> Result<Vec<Candidate>, Stop> {
    let (mut candidates, mut places) = (Vec::new(), HashMap::<Term, usize>::default());
    for (conjunct, &formula) in conjuncts.iter().enumerate() {
        let Some([left, right]) = terms.matches(formula, Op::Eq) else { continue };
        let defines = |&(var, value): &(Term, Term)| {
            terms.op(var) == Op::Var
                && terms.sort(var).is_number()
                && terms.fits(value, terms.sort(var))
                && !kept.contains(&var)
                && !places.contains_key(&var)
        };
        if let Some((var, value)) = [(left, right), (right, left)].into_iter().find(defines) {
            places.insert(var, candidates.len());
            candidates.push(Candidate { conjunct, var, value, waiting: 0, users: Vec::new(), settled: false });
        }
    }
    for index in 0..candidates.len() {
        let parts = terms.post_order(&[candidates[index].value]);
        budget.spend(10 * parts.len() as u64)?;
        for &used in parts.iter().filter_map(|part| places.get(part)) {
            candidates[used].users.push(index);
            candidates[index].waiting += 1;
        }
    }
    Ok(candidates)
}
