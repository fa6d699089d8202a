//! Looks for a model in which one factor of each product has one of a few small values (after Borralleras et al.,
//! JAR 2012). What is left is linear. This suits constraints from Farkas' lemma and from matrix interpretations.

use super::Linearization;
use super::repair::cover;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::{Rational, Signs};
use crate::poly::Var;
use crate::rewrite::real::{Constraint, Relation, VarSigns};
use crate::term::{Op, Outcome, Term, Terms};
use crate::{HashMap, HashSet};

/// Absolute values as fractions, and how many of them each stage uses.
const VALUES: [(i32, i32); 9] = [(0, 1), (1, 1), (2, 1), (1, 2), (3, 1), (4, 1), (1, 4), (8, 1), (16, 1)];
const STAGES: [usize; 4] = [2, 3, 5, 9];

/// A resumable search. It refutes only formulas that confine their factors themselves.
pub struct Grid {
    assertions: Vec<Term>,
    fixed: HashSet<Var>,
    /// Those of the fixed variables that the formula does not confine to a few values itself.
    open: Vec<Var>,
    signs: VarSigns,
    /// The values that the formula compares each variable with.
    landmarks: HashMap<Var, Vec<Rational>>,
    stage: usize,
    search: Option<Linearization>,
    seed: u64,
}

/// The variable and the literal of an atom that compares them.
fn comparison(terms: &Terms, atom: Term) -> Option<(Var, &Rational)> {
    let &[var, literal] = terms.args(atom) else { return None };
    let is_comparison = Relation::of(terms.op(atom)).is_some() && terms.op(var) == Op::Var;
    terms.as_rational(literal).filter(|_| is_comparison).map(|value| (var.index() as Var, value))
}

/// The variable of a disjunction of equations that each fix it.
fn confined_var(terms: &Terms, formula: Term) -> Option<Var> {
    let fixed = |&atom: &Term| comparison(terms, atom).map(|(var, _)| var);
    let cases = terms.args(formula);
    let var = fixed(cases.first().filter(|_| terms.op(formula) == Op::Or)?)?;
    cases.iter().all(|case| terms.op(*case) == Op::Eq && fixed(case) == Some(var)).then_some(var)
}

impl Grid {
    /// With `signed_first`, the variables of known sign are fixed rather than those with the most products.
    /// Without it, this fails if that makes no difference.
    pub fn new(terms: &Terms, assertions: &[Term], signed_first: bool, seed: u64) -> Result<Grid, Stop> {
        let mut landmarks: HashMap<Var, Vec<Rational>> = HashMap::default();
        let mut constraints = HashMap::default();
        for term in terms.post_order(assertions) {
            if Relation::of(terms.op(term)).is_some() && terms.sort(terms.arg(term, 0)).is_number() {
                constraints.insert(term, Constraint::read(terms, term)?);
                comparison(terms, term)
                    .into_iter()
                    .for_each(|(var, value)| landmarks.entry(var).or_default().push(value.clone()));
            }
        }
        let signs = VarSigns::of_assertions(terms, assertions);
        let confined: HashSet<Var> =
            assertions.iter().filter_map(|&assertion| confined_var(terms, assertion)).collect();
        let monomials = constraints.values().flat_map(|constraint| constraint.poly.terms()).map(|term| &term.0);
        let has_sign = |var: Var| !signs.of_var(var).includes(Signs::NE);
        let choose = |signed_first: bool| {
            cover(monomials.clone(), |var, uses| (confined.contains(&var), signed_first && has_sign(var), uses))
        };
        let fixed = choose(signed_first);
        if !signed_first && fixed == choose(true) {
            return Err(Stop::Incomplete("the other grid is the same"));
        }
        let mut open: Vec<Var> = fixed.difference(&confined).copied().collect();
        open.sort_unstable();
        Ok(Grid { assertions: assertions.to_vec(), fixed, open, signs, landmarks, stage: 0, search: None, seed })
    }

    fn domain(&self, terms: &mut Terms, var: Var, count: usize) -> Term {
        let signs = self.signs.of_var(var);
        let sizes = VALUES[..count].iter().map(|&(top, bottom)| Rational::new(top.into(), bottom.into()));
        let mut values: Vec<Rational> = sizes.flat_map(|size| [-&size, size]).collect();
        values.extend(self.landmarks.get(&var).into_iter().flatten().take(count).cloned());
        values.retain(|value| signs.contains(value.sign()));
        values.sort();
        values.dedup();
        let case = |value: Rational| {
            let literal = terms.rational(value);
            terms.eq(terms.at(var as usize), literal)
        };
        let cases: Vec<Term> = values.into_iter().map(case).collect();
        terms.or(&cases)
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        while let Some(&count) = STAGES.get(self.stage) {
            if let Some(search) = &mut self.search {
                match search.run(terms, budget, stats)? {
                    Outcome::Unsat if !self.open.is_empty() => (self.stage, self.search) = (self.stage + 1, None),
                    outcome => return Ok(outcome),
                }
            } else {
                let mut assertions = self.assertions.clone();
                assertions.extend(self.open.iter().map(|&var| self.domain(terms, var, count)));
                self.search = Some(Linearization::new(terms, &assertions, self.fixed.clone(), self.seed));
                stats.add("grid-stages", 1);
                budget.spend(20_000 + 100 * assertions.len() as u64)?;
            }
        }
        Err(Stop::Incomplete("no model has small factors"))
    }
}
