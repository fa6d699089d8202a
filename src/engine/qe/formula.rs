//! Hash-consed formulas in negation normal form, over the signs of irreducible polynomials.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::base::budget::{Budget, Stop};
use crate::nra_cell::{PolyId, Polys, Sample};
use crate::num::Signs;
use crate::poly::{Poly, Var};
use crate::{HashMap, HashSet};

/// A longer junction is not spliced into its parent, which keeps a deep chain from taking quadratic time.
const MAX_SPLICED: usize = 200;

/// Its parts have smaller ids than it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

impl Formula {
    pub const FALSE: Formula = Formula(0);
    pub const TRUE: Formula = Formula(1);

    pub fn from_bool(value: bool) -> Formula {
        Formula(value.into())
    }

    pub fn as_bool(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Atom(PolyId, Signs),
    /// A conjunction if `all`, else a disjunction. The two empty ones are the constants.
    Junction {
        all: bool,
        parts: Rc<[Formula]>,
    },
}

pub struct Formulas {
    /// Holds the polynomials, and the point at which a search stands.
    pub sample: Sample,
    pub var_count: Var,
    /// Each with its weight.
    nodes: Vec<(Node, u64)>,
    ids: HashMap<Node, Formula>,
}

impl Default for Formulas {
    fn default() -> Formulas {
        let sample = Sample::new(Polys::default(), 0);
        let mut store = Formulas { sample, var_count: 0, nodes: Vec::new(), ids: HashMap::default() };
        for all in [false, true] {
            store.intern(Node::Junction { all, parts: Rc::new([]) });
        }
        store
    }
}

impl Formulas {
    pub fn new_var(&mut self) -> Var {
        self.var_count += 1;
        self.var_count - 1
    }

    /// Unassigns every variable. The polynomials and their projections stay.
    pub fn reset_sample(&mut self) {
        self.sample = Sample::new(std::mem::take(&mut self.sample.polys), self.var_count as usize);
    }

    pub fn poly(&self, id: PolyId) -> &Poly {
        self.sample.polys.get(id)
    }

    pub fn degree(&self, id: PolyId, var: Var) -> u32 {
        self.sample.polys.degree(id, var)
    }

    pub fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.0 as usize].0
    }

    pub fn as_atom(&self, formula: Formula) -> Option<(PolyId, Signs)> {
        if let Node::Atom(poly, signs) = *self.node(formula) { Some((poly, signs)) } else { None }
    }

    /// The conjuncts if `all`, else the disjuncts. A formula of another kind is its own only part.
    pub fn parts(&self, formula: Formula, all: bool) -> Vec<Formula> {
        match self.node(formula) {
            Node::Junction { all: kind, parts } if *kind == all => parts.to_vec(),
            _ => vec![formula],
        }
    }

    /// Roughly the length of the formula when it is written out as a tree.
    pub fn weight(&self, formula: Formula) -> u64 {
        self.nodes[formula.0 as usize].1
    }

    pub fn poly_weight(&self, id: PolyId) -> u64 {
        let terms = self.poly(id).terms().iter();
        4 + terms.map(|term| u64::from(1 + term.0.total_degree() + term.1.bits() / 8)).sum::<u64>()
    }

    fn intern(&mut self, node: Node) -> Formula {
        if let Some(&known) = self.ids.get(&node) {
            return known;
        }
        let weight = match &node {
            Node::Atom(poly, _) => self.poly_weight(*poly),
            Node::Junction { parts, .. } => parts.iter().fold(0u64, |sum, &part| sum.saturating_add(self.weight(part))),
        };
        let formula = Formula(self.nodes.len() as u32);
        self.ids.insert(node.clone(), formula);
        self.nodes.push((node, weight));
        formula
    }

    /// A condition on a polynomial that is a factor already.
    pub fn literal(&mut self, poly: PolyId, signs: Signs) -> Formula {
        let possible = self.poly(poly).signs(|_| Signs::ALL);
        match signs & possible {
            Signs::NONE => Formula::FALSE,
            allowed if allowed == possible => Formula::TRUE,
            // A sum of squares is zero or it is not.
            allowed if possible != Signs::ALL => self.intern(Node::Atom(poly, Signs::EQ.when(allowed == Signs::EQ))),
            _ => self.intern(Node::Atom(poly, signs)),
        }
    }

    pub fn atom(&mut self, poly: &Poly, signs: Signs, budget: &Budget) -> Result<Formula, Stop> {
        self.product_atom(&[poly], signs, budget)
    }

    /// A condition on the sign of a product, in terms of its irreducible factors.
    pub fn product_atom(&mut self, parts: &[&Poly], signs: Signs, budget: &Budget) -> Result<Formula, Stop> {
        let leading: i32 = parts.iter().map(|part| part.leading_sign()).product();
        if leading == 0 || signs == Signs::ALL || signs == Signs::NONE {
            return Ok(Formula::from_bool(signs.contains(0)));
        }
        let mut factors: Vec<(PolyId, u32)> = Vec::new();
        for part in parts {
            for (factor, count) in self.factors(part, budget)? {
                match factors.iter_mut().find(|known| known.0 == factor) {
                    Some(known) => known.1 += count,
                    None => factors.push((factor, count)),
                }
            }
        }
        let (signs, weak) = (signs.scaled(leading), signs.contains(0));
        let [up, down] = [1, -1].map(|side| Signs::towards(side, weak));
        // That the odd factors so far have a product on the upper side of zero, and on the lower side.
        let (mut sides, mut zeros) = ([Formula::TRUE, Formula::FALSE], Vec::new());
        for (factor, count) in factors {
            budget.spend(60)?;
            let is_definite = self.poly(factor).signs(|_| Signs::ALL) != Signs::ALL;
            if count % 2 == 0 || is_definite || signs.direction() == 0 {
                zeros.push(self.literal(factor, Signs::EQ.when(weak)));
                continue;
            }
            let (above, below) = (self.literal(factor, up), self.literal(factor, down));
            sides = [sides, [sides[1], sides[0]]].map(|[same, opposite]| {
                let cases = [self.and([same, above]), self.and([opposite, below])];
                self.or(cases)
            });
        }
        let wanted = if signs.contains(1) {
            sides[0]
        } else if signs.contains(-1) {
            sides[1]
        } else {
            Formula::FALSE
        };
        Ok(self.junction(!weak, zeros.into_iter().chain([wanted])))
    }

    /// The irreducible factors, which have positive leading coefficients, with their multiplicities.
    pub fn factors(&mut self, poly: &Poly, budget: &Budget) -> Result<Vec<(PolyId, u32)>, Stop> {
        if poly.is_constant() {
            return Ok(Vec::new());
        }
        budget.spend(40 + 12 * poly.terms().len() as u64)?;
        let id = self.sample.polys.intern(poly.clone().normalized());
        Ok(self.sample.polys.factors(id, budget)?.to_vec())
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        self.junction(true, parts)
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        self.junction(false, parts)
    }

    /// Drops constants and repetitions, and merges the conditions on one polynomial.
    pub fn junction(&mut self, all: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let (mut kept, mut atoms) = (Vec::new(), Vec::new());
        for part in parts {
            let spliced = match self.node(part) {
                Node::Junction { all: kind, parts } if *kind == all && parts.len() <= MAX_SPLICED => parts,
                _ => std::slice::from_ref(&part),
            };
            for &item in spliced {
                match self.as_atom(item) {
                    Some((poly, signs)) => atoms.push((poly, signs, item)),
                    None => kept.push(item),
                }
            }
        }
        atoms.sort_unstable();
        for group in atoms.chunk_by(|a, b| a.0 == b.0) {
            let signs = group.iter().fold(Signs::ALL, |sum, atom| sum & atom.1.when(all)).when(all);
            kept.push(if signs == group[0].1 { group[0].2 } else { self.literal(group[0].0, signs) });
        }
        kept.sort_unstable();
        kept.dedup();
        kept.retain(|part| part.as_bool() != Some(all));
        match kept[..] {
            [first, ..] if kept.len() == 1 || first.as_bool().is_some() => first,
            _ => self.intern(Node::Junction { all, parts: kept.into() }),
        }
    }

    /// Every subformula once, parts first.
    pub fn subformulas(&self, root: Formula) -> Vec<Formula> {
        let (mut found, mut seen, mut next) = (vec![root], HashSet::default(), 0);
        while let Some(&formula) = found.get(next) {
            if let Node::Junction { parts, .. } = self.node(formula) {
                found.extend(parts.iter().filter(|&&part| seen.insert(part)));
            }
            next += 1;
        }
        found.sort_unstable();
        found
    }

    pub fn atoms(&self, root: Formula) -> Vec<(PolyId, Signs)> {
        self.subformulas(root).into_iter().filter_map(|formula| self.as_atom(formula)).collect()
    }

    pub fn polys(&self, root: Formula) -> BTreeSet<PolyId> {
        self.atoms(root).into_iter().map(|atom| atom.0).collect()
    }

    pub fn poly_vars(&self, poly: PolyId) -> impl Iterator<Item = Var> {
        self.sample.polys.degrees(poly).iter().map(|power| power.var)
    }

    pub fn vars(&self, root: Formula) -> BTreeSet<Var> {
        self.atoms(root).into_iter().flat_map(|atom| self.poly_vars(atom.0)).collect()
    }

    /// Replaces the atoms, and if `dual` swaps conjunctions and disjunctions.
    fn rebuild(
        &mut self,
        root: Formula,
        dual: bool,
        budget: &Budget,
        mut image: impl FnMut(&mut Formulas, PolyId, Signs) -> Result<Formula, Stop>,
    ) -> Result<Formula, Stop> {
        let mut images: HashMap<Formula, Formula> = HashMap::default();
        for formula in self.subformulas(root) {
            budget.spend(15)?;
            let new = match self.node(formula).clone() {
                Node::Atom(poly, signs) => image(self, poly, signs)?,
                Node::Junction { all, parts } => {
                    budget.spend(20 + 6 * parts.len() as u64)?;
                    self.junction(all != dual, parts.iter().map(|part| images[part]))
                }
            };
            images.insert(formula, new);
        }
        Ok(images[&root])
    }

    /// Replaces the atoms in which the variable occurs.
    pub fn map_atoms(
        &mut self,
        root: Formula,
        var: Var,
        budget: &Budget,
        mut image: impl FnMut(&mut Formulas, PolyId, Signs) -> Result<Formula, Stop>,
    ) -> Result<Formula, Stop> {
        self.rebuild(root, false, budget, |store, poly, signs| match store.degree(poly, var) {
            0 => Ok(store.intern(Node::Atom(poly, signs))),
            _ => image(store, poly, signs),
        })
    }

    pub fn not(&mut self, root: Formula, budget: &Budget) -> Result<Formula, Stop> {
        self.rebuild(root, true, budget, |store, poly, signs| Ok(store.intern(Node::Atom(poly, !signs))))
    }

    /// The formula itself, or its negation.
    pub fn when(&mut self, root: Formula, holds: bool, budget: &Budget) -> Result<Formula, Stop> {
        if holds { Ok(root) } else { self.not(root, budget) }
    }
}
