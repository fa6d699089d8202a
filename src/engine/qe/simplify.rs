//! Cheap simplification: each part of a formula under what the atoms around it say (Dolzmann and Sturm, 1997).

use super::formula::{Formula, Formulas, Node};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::PolyId;
use crate::num::{Rational, Signs};
use crate::poly::{Poly, Var};

/// Deeper parts are left as they are, which bounds the recursion.
const MAX_DEPTH: usize = 24;

/// A shared part is visited once for each context. This many visits are allowed for each subformula.
const VISITS_PER_NODE: usize = 30;

/// A junction is simplified again while its parts yield new atoms, but only so often, as rounds multiply with depth.
const MAX_ROUNDS: usize = 4;
/// Absorption compares the parts of a junction in pairs.
const MAX_COMPARED: usize = 400;

pub fn simplify(store: &mut Formulas, formula: Formula, budget: &Budget) -> Result<Formula, Stop> {
    let visits_left = VISITS_PER_NODE * store.subformulas(formula).len();
    let (facts, splits) = (HashMap::default(), HashMap::default());
    let mut context = Context { store, budget, facts, splits, trail: Vec::new(), solved: Vec::new(), visits_left };
    context.visit(formula, 0)
}

/// A polynomial as a positive multiple of `core - threshold`, where the core has no constant term.
#[derive(Clone)]
struct Split {
    core: PolyId,
    threshold: Rational,
}

struct Context<'a> {
    store: &'a mut Formulas,
    budget: &'a Budget,
    /// For each core, the known signs of its differences from thresholds.
    facts: HashMap<PolyId, Vec<(Rational, Signs)>>,
    splits: HashMap<PolyId, Split>,
    /// The core of each fact, and whether it added to `solved`.
    trail: Vec<(PolyId, bool)>,
    /// Linear equations of at most two terms, each with the variable that it replaces.
    solved: Vec<(Var, PolyId)>,
    visits_left: usize,
}

impl Context<'_> {
    fn split(&mut self, poly: PolyId) -> Split {
        let polys = &mut self.store.sample.polys;
        let compute = || {
            let Some((one, constant)) = polys.get(poly).terms().last().filter(|term| term.0.is_one()).cloned() else {
                return Split { core: poly, threshold: Rational::ZERO };
            };
            let core = polys.get(poly) - &Poly::term(one, constant.clone());
            Split { threshold: Rational::new(-constant, core.content()), core: polys.intern(core.normalized()) }
        };
        self.splits.entry(poly).or_insert_with(compute).clone()
    }

    fn known_signs(&self, core: PolyId, threshold: &Rational) -> Signs {
        let difference = |(at, signs): &(Rational, Signs)| signs.plus(Signs::only(at.cmp(threshold) as i32));
        self.facts.get(&core).into_iter().flatten().fold(Signs::ALL, |known, fact| known & difference(fact))
    }

    fn possible_signs(&mut self, poly: PolyId) -> Signs {
        let vars: Vec<Var> = self.store.poly_vars(poly).collect();
        let mut of_vars = Vec::new();
        for &var in &vars {
            let core = self.store.sample.polys.intern(Poly::var(var));
            of_vars.push(self.known_signs(core, &Rational::ZERO));
        }
        let of_var = |var: Var| vars.iter().position(|&other| other == var).map_or(Signs::ALL, |at| of_vars[at]);
        let Split { core, threshold } = self.split(poly);
        self.store.poly(poly).signs(of_var) & self.known_signs(core, &threshold)
    }

    fn assume(&mut self, poly: PolyId, signs: Signs) {
        let Split { core, threshold } = self.split(poly);
        self.facts.entry(core).or_default().push((threshold, signs));
        let equation = self.store.poly(poly);
        let solves = signs == Signs::EQ && equation.terms().len() <= 2 && equation.total_degree() == 1;
        self.solved.extend(self.store.poly_vars(poly).next().filter(|_| solves).map(|var| (var, poly)));
        self.trail.push((core, solves));
    }

    fn forget(&mut self, kept: usize) {
        for (core, solves) in self.trail.drain(kept..) {
            self.facts.entry(core).or_default().pop();
            self.solved.truncate(self.solved.len() - usize::from(solves));
        }
    }

    fn atom(&mut self, poly: PolyId, signs: Signs, depth: usize) -> Result<Formula, Stop> {
        self.budget.spend(40 + 6 * self.store.poly(poly).terms().len() as u64 + self.trail.len() as u64 / 4)?;
        let possible = self.possible_signs(poly);
        if signs.includes(possible) || (!signs).includes(possible) {
            return Ok(Formula::from_bool(signs.includes(possible)));
        }
        // The replaced variable is the higher one, so replacements end. Its coefficient is positive.
        if let Some(&(var, equation)) = self.solved.iter().find(|(var, _)| self.store.degree(poly, *var) > 0) {
            let rest = self.store.poly(poly).pseudo_remainder(self.store.poly(equation), var, self.budget)?;
            let replaced = self.store.atom(&rest, signs, self.budget)?;
            return self.visit(replaced, depth + 1);
        }
        Ok(self.store.literal(poly, signs & possible))
    }

    fn visit(&mut self, formula: Formula, depth: usize) -> Result<Formula, Stop> {
        if depth > MAX_DEPTH || self.visits_left == 0 {
            return Ok(formula);
        }
        self.visits_left -= 1;
        let all = match *self.store.node(formula) {
            Node::Atom(poly, signs) => return self.atom(poly, signs, depth),
            Node::Junction { all, .. } => all,
        };
        let (mut current, start) = (formula, self.trail.len());
        for _ in 0..MAX_ROUNDS {
            let (before, others): (Vec<_>, Vec<_>) =
                self.store.parts(current, all).into_iter().partition(|&part| self.store.as_atom(part).is_some());
            // An atom may follow from a later one, so there is a pass in each direction.
            let mut parts = self.atoms_in_turn(before, all, false, depth)?;
            if parts.len() > 1 {
                self.forget(start);
                parts = self.atoms_in_turn(parts, all, true, depth)?;
            }
            let assumed = self.store.junction(all, parts.iter().copied());
            let mut has_news = false;
            for other in others.into_iter().filter(|_| assumed.as_bool() != Some(!all)) {
                let new = self.visit(other, depth + 1)?;
                has_news |= self.store.parts(new, all).iter().any(|&part| self.store.as_atom(part).is_some());
                parts.push(new);
                if new.as_bool() == Some(!all) {
                    break;
                }
            }
            self.forget(start);
            current = self.store.junction(all, parts);
            if !has_news || !matches!(*self.store.node(current), Node::Junction { all: kind, .. } if kind == all) {
                break;
            }
        }
        self.factor_out(current, all)
    }

    /// Simplifies each part under the earlier ones, which stay assumed.
    fn atoms_in_turn(
        &mut self,
        mut parts: Vec<Formula>,
        all: bool,
        heavy_first: bool,
        depth: usize,
    ) -> Result<Vec<Formula>, Stop> {
        if heavy_first {
            parts.reverse();
        } else {
            parts.sort_by_key(|&part| self.store.weight(part));
        }
        let is_equation = |part| self.store.as_atom(part).is_some_and(|atom| atom.1.when(all) == Signs::EQ);
        parts.sort_by_key(|&part| !is_equation(part));
        let mut results = Vec::new();
        for part in parts {
            let new = self.visit(part, depth + 1)?;
            if new.as_bool() == Some(!all) {
                return Ok(vec![new]);
            }
            for piece in self.store.parts(new, all) {
                if let Some((poly, signs)) = self.store.as_atom(piece) {
                    self.assume(poly, signs.when(all));
                }
                results.push(piece);
            }
        }
        Ok(results)
    }

    /// Drops each part that another absorbs, and pulls out what all parts have in common.
    fn factor_out(&mut self, formula: Formula, all: bool) -> Result<Formula, Stop> {
        let parts = self.store.parts(formula, all);
        if parts.len() < 2 || parts.len() > MAX_COMPARED {
            return Ok(formula);
        }
        self.budget.spend((parts.len() * (10 + parts.len())) as u64)?;
        let mut inner: Vec<Vec<Formula>> = parts.iter().map(|&part| self.store.parts(part, !all)).collect();
        inner.sort_by_key(Vec::len);
        let mut kept: Vec<Vec<Formula>> = Vec::new();
        for items in inner {
            if !kept.iter().any(|shorter| shorter.iter().all(|item| items.binary_search(item).is_ok())) {
                kept.push(items);
            }
        }
        let mut common = kept[0].clone();
        common.retain(|item| kept.iter().all(|items| items.binary_search(item).is_ok()));
        if common.is_empty() && kept.len() == parts.len() {
            return Ok(formula);
        }
        let rest = |items: Vec<Formula>| self.store.junction(!all, items.into_iter().filter(|it| !common.contains(it)));
        let rests: Vec<Formula> = kept.into_iter().map(rest).collect();
        common.push(self.store.junction(all, rests));
        Ok(self.store.junction(!all, common))
    }
}
