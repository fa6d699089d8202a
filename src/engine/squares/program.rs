//! The form of a certificate up to a degree, as a linear system in the entries of Gram matrices and of cofactors.

use std::collections::BTreeMap;

use super::ideal::{Multiple, multiples};
use super::monomials::{self, Rows, Symmetries, graded};
use crate::audit::squares::Fact;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Signs};
use crate::poly::lifting::Column;
use crate::poly::{Monomial, Poly, Power};

const MAX_BASIS: usize = 500;
const MAX_BLOCKS: usize = 400;
/// Of all columns together.
const MAX_TERMS: usize = 1_500_000;
const TOO_LARGE: Stop = Stop::Incomplete("the Gram matrices are too large");

/// A product of facts that is not negative, times an unknown sum of squares.
#[derive(Clone)]
pub struct Block {
    /// In rising order.
    pub factors: Vec<usize>,
    pub product: Poly,
    pub is_positive: bool,
    /// A constant comes last.
    pub basis: Vec<Poly>,
}

/// The polynomial that an entry of a Gram matrix multiplies. Off the diagonal its mirror image does so too.
pub struct Cell {
    pub block: usize,
    pub i: usize,
    pub j: usize,
    pub column: Column,
}

/// The blocks and the multiples of equations must sum to zero.
pub struct Program {
    pub blocks: Vec<Block>,
    pub cells: Vec<Cell>,
    pub multiples: Vec<(Multiple, Column)>,
    pub rows: Rows,
}

impl Block {
    /// The basis must be of monomials.
    fn split(mut self, symmetries: &Symmetries) -> Vec<Block> {
        let mut classes: BTreeMap<Monomial, Vec<Poly>> = BTreeMap::new();
        for element in std::mem::take(&mut self.basis) {
            classes.entry(symmetries.class(&element.terms()[0].0)).or_default().push(element);
        }
        classes.into_values().map(|basis| Block { basis, ..self.clone() }).collect()
    }

    /// Whether a definite Gram matrix makes it positive, as a refutation needs of some block.
    pub fn is_strict(&self) -> bool {
        self.is_positive && self.basis.last().is_some_and(Poly::is_constant)
    }
}

impl Program {
    /// With products of up to `depth` inequalities.
    pub fn new(facts: &[Fact], places: &[usize], degree: u32, depth: usize, budget: &Budget) -> Result<Program, Stop> {
        let equations = || places.iter().map(|&place| &facts[place]).filter(|fact| fact.signs == Signs::EQ);
        // A square need not have a monomial that an equation reduces.
        let leads: Vec<&Monomial> = equations()
            .filter_map(|fact| fact.poly.terms().iter().map(|term| &term.0).max_by_key(|it| graded(it)))
            .collect();
        let basis = |limits: &[Power], degree: u32| -> Result<Vec<Poly>, Stop> {
            let is_standard = |monomial: &Monomial| !leads.iter().any(|lead| lead.divides(monomial));
            let found = monomials::up_to(limits, degree, is_standard, MAX_BASIS).ok_or(TOO_LARGE)?;
            budget.spend(20 * found.len() as u64)?;
            Ok(found.into_iter().map(|monomial| Poly::term(monomial, Int::ONE)).collect())
        };
        let mut limits = monomials::degrees(places.iter().map(|&place| &facts[place].poly));
        limits.iter_mut().for_each(|limit| limit.exponent = degree);
        let mut blocks = Vec::new();
        for factors in products(facts, places, degree, depth).ok_or(TOO_LARGE)? {
            let product = factors.iter().try_fold(Poly::one(), |all, &place| all.mul(&facts[place].poly, budget))?;
            let is_positive = factors.iter().all(|&place| !facts[place].signs.contains(0));
            // A higher power of one fact is there only to be positive.
            let is_power = factors.len() > 1 && factors.iter().all(|&place| place == factors[0]);
            let is_plain = is_power && (factors.len() > 2 || facts[factors[0]].signs != Signs::NE);
            let basis = basis(&limits, if is_plain { 0 } else { (degree - product.total_degree()) / 2 })?;
            blocks.push(Block { factors, product, is_positive, basis });
        }
        // The plain squares lie in half the Newton polytope of the rest. Its bounding box is cheap, and pruning goes on.
        if leads.is_empty() && blocks.iter().all(|block| block.basis.len() == 1) {
            limits = monomials::degrees(blocks.iter().map(|block| &block.product));
            limits.iter_mut().for_each(|limit| limit.exponent /= 2);
        }
        let plain =
            Block { factors: Vec::new(), product: Poly::one(), is_positive: true, basis: basis(&limits, degree / 2)? };
        blocks.push(plain);
        budget.spend(10 * places.iter().map(|&place| facts[place].poly.terms().len() as u64).sum::<u64>())?;
        let symmetries = Symmetries::of(places.iter().map(|&place| &facts[place].poly));
        let blocks = blocks.into_iter().flat_map(|block| block.split(&symmetries)).collect();
        Program::assemble(
            blocks,
            |polys| multiples(facts, places, polys.iter().flat_map(Poly::terms).map(|term| &term.0), degree, budget),
            budget,
        )
    }

    /// The same program on other bases.
    pub fn with_bases(&self, bases: Vec<Vec<Poly>>, budget: &Budget) -> Result<Program, Stop> {
        let blocks = self.blocks.iter().zip(bases).filter(|(_, basis)| !basis.is_empty());
        let blocks = blocks.map(|(block, basis)| Block { basis, ..block.clone() }).collect();
        Program::assemble(blocks, |_| Ok(self.multiples.iter().map(|it| it.0.clone()).collect()), budget)
    }

    fn assemble(
        blocks: Vec<Block>,
        multiples: impl FnOnce(&[Poly]) -> Result<Vec<Multiple>, Stop>,
        budget: &Budget,
    ) -> Result<Program, Stop> {
        let size = |block: &Block| block.basis.iter().map(|it| it.terms().len()).sum::<usize>().pow(2) / 2 + 1;
        let terms: usize = blocks.iter().map(|block| size(block) * block.product.terms().len()).sum();
        if terms > MAX_TERMS {
            return Err(TOO_LARGE);
        }
        if 12 * terms as u64 > budget.remaining() {
            return Err(Stop::Work);
        }
        budget.spend(12 * terms as u64)?;
        let (mut cells, mut polys) = (Vec::new(), Vec::new());
        for (index, block) in blocks.iter().enumerate() {
            for (i, left) in block.basis.iter().enumerate() {
                let left = left.mul(&block.product, budget)?;
                for (j, right) in block.basis[..=i].iter().enumerate() {
                    polys.push(left.mul(right, budget)?);
                    cells.push(Cell { block: index, i, j, column: Column::new() });
                }
            }
        }
        let multiples = multiples(&polys)?;
        let rows = Rows::new(polys.iter().chain(multiples.iter().map(|multiple| &multiple.poly)));
        cells.iter_mut().zip(&polys).for_each(|(cell, poly)| cell.column = rows.column(poly));
        let columns: Vec<Column> = multiples.iter().map(|multiple| rows.column(&multiple.poly)).collect();
        Ok(Program { blocks, cells, multiples: multiples.into_iter().zip(columns).collect(), rows })
    }

    /// Drops what must be zero. If only diagonal entries have some monomial, all with one sign, they vanish, and their
    /// rows with them. This leaves no more than the Newton polytope allows (Seiler, Zheng and Balas).
    pub fn pruned(mut self, budget: &Budget) -> Result<Program, Stop> {
        let mut is_live: Vec<Vec<bool>> = self.blocks.iter().map(|block| vec![true; block.basis.len()]).collect();
        let mut has_changed = false;
        loop {
            // For each row, the signs that its terms can have, and how many multiples of equations have it.
            let (mut signs, mut free) = (vec![Signs::NONE; self.rows.count()], vec![0; self.rows.count()]);
            let is_open = |cell: &&Cell| is_live[cell.block][cell.i] && is_live[cell.block][cell.j];
            let open: Vec<&Cell> = self.cells.iter().filter(is_open).collect();
            for cell in &open {
                budget.spend(1 + cell.column.len() as u64 / 2)?;
                for (row, by) in &cell.column {
                    signs[*row] = signs[*row] | if cell.i == cell.j { Signs::only(by.sign()) } else { Signs::NE };
                }
            }
            self.multiples.iter().flat_map(|it| &it.1).for_each(|(row, _)| free[*row] += 1);
            let before = self.multiples.len();
            budget.spend(5 * before as u64)?;
            self.multiples.retain(|it| it.1.iter().all(|(row, _)| free[*row] > 1 || signs[*row] != Signs::NONE));
            let is_stuck =
                |cell: &&&Cell| cell.column.iter().any(|(row, _)| free[*row] == 0 && signs[*row] != Signs::NE);
            let stuck: Vec<&&Cell> = open.iter().filter(is_stuck).collect();
            if stuck.is_empty() && self.multiples.len() == before {
                break;
            }
            stuck.iter().for_each(|cell| is_live[cell.block][cell.i] = false);
            has_changed = true;
        }
        if !has_changed {
            return Ok(self);
        }
        let rest = |(block, is_live): (&Block, &Vec<bool>)| {
            block.basis.iter().zip(is_live).filter(|it| *it.1).map(|it| it.0.clone()).collect()
        };
        self.with_bases(self.blocks.iter().zip(&is_live).map(rest).collect(), budget)
    }

    /// Whether a solution could be a refutation.
    pub fn is_promising(&self) -> bool {
        self.blocks.iter().any(Block::is_strict)
    }
}

/// The products of distinct inequalities, and the powers of the facts that exclude zero. `None` if they are too many.
fn products(facts: &[Fact], places: &[usize], degree: u32, depth: usize) -> Option<Vec<Vec<usize>>> {
    let total = |factors: &[usize]| factors.iter().map(|&place| facts[place].poly.total_degree()).sum::<u32>();
    let mut found: Vec<Vec<usize>> = vec![Vec::new()];
    for &place in places.iter().filter(|&&place| matches!(facts[place].signs, Signs::GT | Signs::GE)) {
        let longer =
            found.iter().filter(|factors| factors.len() < depth).map(|factors| [factors, &[place][..]].concat());
        found.extend(longer.filter(|factors| total(factors) <= degree).collect::<Vec<_>>());
        if found.len() > MAX_BLOCKS {
            return None;
        }
    }
    for &place in places.iter().filter(|&&place| !facts[place].signs.contains(0)) {
        let powers = (2..=degree / total(&[place]).max(1)).filter(|it| it % 2 == 0 || facts[place].signs == Signs::GT);
        found.extend(powers.map(|exponent| vec![place; exponent as usize]));
    }
    Some(found.split_off(1))
}
