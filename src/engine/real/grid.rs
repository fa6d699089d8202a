//! Looks for a model in which one factor of each product has one of a few small values (after Borralleras et al.,
//! JAR 2012). What is left is linear, and goes to the core.
//! This suits constraints from Farkas' lemma and from matrix interpretations.

use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::{Rational, Signs};
use crate::poly::{Monomial, Var};
use crate::rewrite::real::{Constraint, Relation, VarSigns};
use crate::term::{Op, Outcome, Term, TermMap, Terms};
use crate::theory::{Core, Setup};
use crate::{HashMap, HashSet};

/// Absolute values as fractions, and how many of them each stage uses.
const VALUES: [(i32, i32); 9] = [(0, 1), (1, 1), (2, 1), (1, 2), (3, 1), (4, 1), (1, 4), (8, 1), (16, 1)];
const STAGES: [usize; 4] = [2, 3, 5, 9];

/// A resumable search. It refutes only formulas that confine their factors themselves.
pub struct Grid {
    assertions: Vec<Term>,
    /// The variables that take few values, in rising order.
    fixed: Vec<Var>,
    /// The variables that the formula confines to a few values itself, with those values.
    confined: HashMap<Var, Vec<Rational>>,
    signs: VarSigns,
    /// The values that the formula compares each variable with.
    landmarks: HashMap<Var, Vec<Rational>>,
    stage: usize,
    search: Option<Core>,
    setup: Setup,
}

/// The variable and the literal of an atom that compares them.
fn comparison(terms: &Terms, atom: Term) -> Option<(Var, &Rational)> {
    let &[var, literal] = terms.args(atom) else { return None };
    let is_comparison = Relation::of(terms.op(atom)).is_some() && terms.op(var) == Op::Var;
    terms.as_rational(literal).filter(|_| is_comparison).map(|value| (var.index() as Var, value))
}

/// The variable of a disjunction of equations that each fix it, and its values.
fn confinement(terms: &Terms, formula: Term) -> Option<(Var, Vec<Rational>)> {
    let cases = terms.args(formula);
    let (var, _) = comparison(terms, *cases.first().filter(|_| terms.op(formula) == Op::Or)?)?;
    let value = |&case: &Term| comparison(terms, case).filter(|it| it.0 == var && terms.op(case) == Op::Eq);
    Some((var, cases.iter().map(|case| value(case).map(|it| it.1.clone())).collect::<Option<_>>()?))
}

/// A minimal set of variables whose values leave every monomial linear. The variables of least `rank`, which is
/// also given the number of their monomials, are the first to be left out.
fn cover<'a, K: Ord>(
    monomials: impl Iterator<Item = &'a Monomial>,
    mut rank: impl FnMut(Var, usize) -> K,
) -> HashSet<Var> {
    let mut uses: HashMap<Var, Vec<&Monomial>> = HashMap::default();
    for monomial in monomials.filter(|monomial| monomial.total_degree() > 1).collect::<HashSet<_>>() {
        monomial.powers().iter().for_each(|power| uses.entry(power.var).or_default().push(monomial));
    }
    let mut fixed: HashSet<Var> = uses.keys().copied().collect();
    let mut order: Vec<Var> = uses.keys().copied().collect();
    order.sort_by_cached_key(|var| (rank(*var, uses[var].len()), *var));
    for var in order {
        let mut powers = uses[&var].iter().flat_map(|monomial| monomial.powers());
        if powers.all(|power| if power.var == var { power.exponent == 1 } else { fixed.contains(&power.var) }) {
            fixed.remove(&var);
        }
    }
    fixed
}

/// A product in normal form, as a choice among linear terms by the values of its factors that have `domains`.
fn by_cases(terms: &mut Terms, product: Term, domains: &HashMap<Term, Vec<Rational>>) -> Term {
    let factors = if terms.op(product) == Op::Mul { terms.args(product) } else { &[product] };
    let power = |&factor: &Term| match terms.op(factor) {
        Op::Pow(exponent) => (terms.arg(factor, 0), exponent),
        _ => (factor, 1),
    };
    let (mut coefficients, mut powers): (Vec<_>, Vec<_>) =
        factors.iter().map(power).partition(|it| terms.op(it.0) == Op::Const);
    // The one factor that may be free goes innermost.
    powers.sort_by_key(|(var, exponent)| (domains.contains_key(var), *exponent));
    let mut result = if powers[0].1 == 1 { powers.remove(0).0 } else { terms.rational(Rational::ONE) };
    for (var, exponent) in powers {
        let cases = domains[&var].iter().rev().fold(None, |otherwise, value| {
            let [literal, scale] = [value.clone(), value.pow(exponent)].map(|it| terms.rational(it));
            let (is_case, multiple) = (terms.eq(var, literal), terms.product(&[scale, result]));
            Some(otherwise.map_or(multiple, |otherwise| terms.ite(is_case, multiple, otherwise)))
        });
        result = cases.unwrap_or(result);
    }
    coefficients.pop().map_or(result, |(coefficient, _)| terms.product(&[coefficient, result]))
}

impl Grid {
    /// With `signed_first`, the variables of known sign are fixed rather than those with the most products.
    /// Without it, this fails if that makes no difference.
    pub fn new(terms: &Terms, assertions: &[Term], signed_first: bool, setup: Setup) -> Result<Grid, Stop> {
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
        let confined: HashMap<_, _> = assertions.iter().filter_map(|&it| confinement(terms, it)).collect();
        let monomials = constraints.values().flat_map(|constraint| constraint.poly.terms()).map(|term| &term.0);
        let has_sign = |var: Var| !signs.of_var(var).includes(Signs::NE);
        let choose = |signed_first: bool| {
            cover(monomials.clone(), |var, uses| (confined.contains_key(&var), signed_first && has_sign(var), uses))
        };
        let fixed = choose(signed_first);
        if !signed_first && fixed == choose(true) {
            return Err(Stop::Incomplete("the other grid is the same"));
        }
        let mut fixed = Vec::from_iter(fixed);
        fixed.sort_unstable();
        Ok(Grid { assertions: assertions.to_vec(), fixed, confined, signs, landmarks, stage: 0, search: None, setup })
    }

    fn domain(&self, var: Var, count: usize) -> Vec<Rational> {
        let signs = self.signs.of_var(var);
        let sizes = VALUES[..count].iter().map(|&(top, bottom)| Rational::new(top.into(), bottom.into()));
        let mut values: Vec<Rational> = sizes.flat_map(|size| [-&size, size]).collect();
        values.extend(self.landmarks.get(&var).into_iter().flatten().take(count).cloned());
        values.retain(|value| signs.contains(value.sign()));
        values.sort();
        values.dedup();
        values
    }

    /// The linear formula for domains of about this size.
    fn linear_formula(&self, terms: &mut Terms, count: usize) -> Vec<Term> {
        let (mut formulas, mut domains) = (Vec::new(), HashMap::default());
        for &var in &self.fixed {
            let values = self.confined.get(&var).cloned().unwrap_or_else(|| self.domain(var, count));
            let literals: Vec<Term> = values.iter().map(|value| terms.rational(value.clone())).collect();
            let cases: Vec<Term> = literals.iter().map(|&it| terms.eq(terms.at(var as usize), it)).collect();
            formulas.push(terms.or(&cases));
            domains.insert(terms.at(var as usize), values);
        }
        let mut images = TermMap::default();
        for term in terms.post_order(&self.assertions) {
            let image = match terms.op(term) {
                Op::Mul | Op::Pow(_) => by_cases(terms, term, &domains),
                _ => terms.map_args(term, |arg| images[arg]),
            };
            images.insert(term, image);
        }
        self.assertions.iter().map(|&assertion| images[assertion]).chain(formulas).collect()
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let is_exact = self.fixed.iter().all(|var| self.confined.contains_key(var));
        while let Some(&count) = STAGES.get(self.stage) {
            if let Some(core) = &mut self.search {
                match core.solve(terms, &[], budget, stats)?.into() {
                    Outcome::Unsat if !is_exact => (self.stage, self.search) = (self.stage + 1, None),
                    outcome => return Ok(outcome),
                }
            } else {
                let formulas = self.linear_formula(terms, count);
                self.search = Some(Core::with_assertions(self.setup, terms, &formulas, budget)?);
                stats.add("grid-stages", 1);
            }
        }
        Err(Stop::Incomplete("no model has small factors"))
    }
}
