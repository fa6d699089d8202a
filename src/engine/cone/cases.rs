//! Splits `ite`, disjunctions and disequations into cases, each of which is a conjunction with a cone of its own.

use super::purify::comparison;
use super::{Inlined, Purified};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::rewrite::connectives::{connect, signed_atom};
use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

/// Past this many splits, disjunctions are ignored and an `ite` is uninterpreted.
const MAX_SPLITS: usize = 40;

/// A case that has not been refuted. Its cone is saturated.
pub struct Case {
    pub purified: Purified,
    /// Equal to the given numbers in this case.
    pub numbers: Vec<Term>,
    /// Whether a sample is known to satisfy all of the formulas.
    pub is_satisfiable: bool,
}

#[derive(Clone)]
struct Branch {
    formulas: Vec<Term>,
    numbers: Vec<Term>,
}

struct Splitter<'a> {
    kept: &'a [Term],
    depth: u32,
    pending: Vec<Branch>,
    splits: usize,
}

/// Cases that cover every model of the formulas, and in which the `kept` variables are themselves.
pub fn cases(
    terms: &mut Terms,
    formulas: &[Term],
    numbers: &[Term],
    kept: &[Term],
    depth: u32,
    budget: &Budget,
) -> Result<Vec<Case>, Stop> {
    let mut splitter = Splitter::new(formulas, numbers, kept, depth);
    std::iter::from_fn(|| splitter.next_case(terms, budget).transpose()).collect()
}

/// Whether the cones of all cases are contradictory, so that the formulas have no model.
pub fn refute(terms: &mut Terms, formulas: &[Term], depth: u32, budget: &Budget) -> Result<bool, Stop> {
    Ok(!is_switched_off("refute-by-cones")
        && Splitter::new(formulas, &[], &[], depth).next_case(terms, budget)?.is_none())
}

impl<'a> Splitter<'a> {
    fn new(formulas: &[Term], numbers: &[Term], kept: &'a [Term], depth: u32) -> Splitter<'a> {
        let pending = vec![Branch { formulas: formulas.to_vec(), numbers: numbers.to_vec() }];
        Splitter { kept, depth, pending, splits: 0 }
    }

    fn next_case(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Option<Case>, Stop> {
        while let Some(mut branch) = self.pending.pop() {
            if !branch.simplify(terms, self.kept, budget)? {
                continue;
            }
            let alternatives = branch.alternatives(terms).filter(|all| self.splits + all.len() - 1 <= MAX_SPLITS);
            // Before a split, a shallow look suffices: the cases will have a deep one.
            let depth = if alternatives.is_some() { 1 } else { self.depth };
            let mut purified = Purified::new(terms, self.kept, depth);
            purified.read(terms, &branch.formulas, &branch.numbers, budget)?;
            let cone = &mut purified.cone;
            cone.find_signs(budget)?;
            if cone.is_refuted(1, budget)? {
                continue;
            }
            if let Some(alternatives) = alternatives {
                self.splits += alternatives.len() - 1;
                for alternative in alternatives.into_iter().rev() {
                    self.pending
                        .push(Branch { formulas: [&branch.formulas[..], &[alternative]].concat(), ..branch.clone() });
                }
                continue;
            }
            cone.add_reciprocals(budget)?;
            cone.saturate(budget)?;
            if !cone.is_refuted(depth, budget)? {
                let is_understood = |&formula: &Term| comparison(terms, formula).is_some();
                let is_satisfiable = cone.has_exact_model(terms) && branch.formulas.iter().all(is_understood);
                return Ok(Some(Case { purified, numbers: branch.numbers, is_satisfiable }));
            }
        }
        Ok(None)
    }
}

impl Branch {
    /// Inlines definitions, and uses each conjunct inside the others. False if that refutes the branch.
    fn simplify(&mut self, terms: &mut Terms, kept: &[Term], budget: &Budget) -> Result<bool, Stop> {
        loop {
            let inlined = Inlined::new(terms, &self.formulas, kept, budget)?;
            self.numbers.iter_mut().for_each(|number| *number = inlined.apply(terms, *number));
            let conjuncts = inlined.conjuncts;
            let mut known: HashMap<Term, bool> = HashMap::default();
            for &conjunct in &conjuncts {
                let (atom, holds) = signed_atom(terms, conjunct);
                if conjunct == Term::FALSE || known.insert(atom, holds) == Some(!holds) {
                    return Ok(false);
                }
            }
            // A conjunct is rewritten only below itself, so no two remove each other.
            let (mut images, mut insides) = (HashMap::default(), HashMap::default());
            for term in terms.post_order(&[&conjuncts[..], &self.numbers].concat()) {
                budget.spend(15)?;
                let args: Vec<Term> = terms.args(term).iter().map(|arg| images[arg]).collect();
                let inside = connect(terms, term, &args);
                insides.insert(term, inside);
                images.insert(term, known.get(&term).map_or(inside, |&holds| Term::from_bool(holds)));
            }
            self.numbers.iter_mut().for_each(|number| *number = images[number]);
            self.formulas.clear();
            for &conjunct in &conjuncts {
                let (atom, holds) = signed_atom(terms, conjunct);
                self.formulas.push(if holds { insides[&atom] } else { terms.not(insides[&atom]) });
            }
            if self.formulas == conjuncts {
                return Ok(true);
            }
        }
    }

    /// Formulas of which one holds in every model, and each of which makes the branch simpler.
    fn alternatives(&self, terms: &mut Terms) -> Option<Vec<Term>> {
        let sides = self.formulas.iter().filter_map(|&formula| comparison(terms, formula)).flat_map(|(sides, _)| sides);
        let roots: Vec<Term> = self.numbers.iter().copied().chain(sides).collect();
        let numbers = terms.post_order_until(&roots, |term| !terms.sort(term).is_number());
        if let Some(&choice) = numbers.iter().find(|&&number| terms.op(number) == Op::Ite) {
            return Some(vec![terms.arg(choice, 0), terms.not(terms.arg(choice, 0))]);
        }
        let present: HashSet<Term> = self.formulas.iter().copied().collect();
        self.formulas.iter().find_map(|&formula| {
            let (atom, holds) = signed_atom(terms, formula);
            let args = terms.args(atom).to_vec();
            let alternatives = match (terms.op(atom), holds) {
                (Op::Or, true) => args,
                (Op::And, false) => args.into_iter().map(|arg| terms.not(arg)).collect(),
                (Op::Eq, false) if terms.sort(args[0]).is_number() => {
                    vec![terms.app(Op::Lt, &args), terms.app(Op::Lt, &[args[1], args[0]])]
                }
                (Op::Eq | Op::Ite, _) if terms.sort(args[0]) == Sort::Bool => vec![args[0], terms.not(args[0])],
                _ => return None,
            };
            alternatives.iter().all(|alternative| !present.contains(alternative)).then_some(alternatives)
        })
    }
}
