//! A short formula that is true on some vectors of signs and false on others.
//!
//! Conditions that are necessary, or sufficient, are peeled off first. What remains is covered by conjunctions or by
//! clauses, whichever is shorter, each grown greedily around one vector.

use crate::base::budget::{Budget, Stop};
use crate::engine::qe::formula::{Formula, Formulas};
use crate::nra_cell::PolyId;
use crate::num::Signs;

/// A set of examples.
#[derive(Clone, PartialEq)]
struct Set(Vec<u64>);

impl Set {
    fn of(members: impl ExactSizeIterator<Item = bool>) -> Set {
        let mut words = vec![0; members.len().div_ceil(64)];
        members.enumerate().for_each(|(at, member)| words[at / 64] |= u64::from(member) << (at % 64));
        Set(words)
    }

    fn and(&self, other: &Set) -> Set {
        Set(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }

    fn without(&self, other: &Set) -> Set {
        Set(self.0.iter().zip(&other.0).map(|(a, b)| a & !b).collect())
    }

    fn common(&self, other: &Set) -> u32 {
        self.0.iter().zip(&other.0).map(|(a, b)| (a & b).count_ones()).sum()
    }

    fn len(&self) -> u32 {
        self.common(self)
    }

    fn contains(&self, member: usize) -> bool {
        self.0[member / 64] >> (member % 64) & 1 == 1
    }
}

struct Literal {
    poly: PolyId,
    signs: Signs,
    weight: u64,
    holds: Set,
}

type Cube<'a> = Vec<&'a Literal>;

/// The examples of a set that satisfy all the literals.
fn within(set: &Set, cube: &[&Literal]) -> Set {
    cube.iter().fold(set.clone(), |set, literal| set.and(&literal.holds))
}

/// The examples of a set that satisfy none of the cubes.
fn outside(set: &Set, cubes: &[Cube]) -> Set {
    cubes.iter().fold(set.clone(), |left, cube| left.without(&within(&left, cube)))
}

/// No two examples have the same signs.
pub fn fit(
    store: &mut Formulas,
    pool: &[PolyId],
    examples: &[(&[i8], bool)],
    budget: &Budget,
) -> Result<Formula, Stop> {
    budget.spend((pool.len() * examples.len()) as u64)?;
    let mut literals = Vec::new();
    for (column, &poly) in pool.iter().enumerate() {
        literals.extend(Signs::RELATIONS.map(|signs| {
            let holds = Set::of(examples.iter().map(|example| signs.contains(example.0[column].into())));
            Literal { poly, signs, weight: store.poly_weight(poly), holds }
        }));
    }
    literals.sort_by_key(|literal| literal.weight);
    let fitter =
        Fitter { literals: &literals, budget, scan_work: (literals.len() * (2 + examples.len() / 100)) as u64 };
    // The false examples, and the true ones.
    let all = [false, true].map(|value| Set::of(examples.iter().map(|example| example.1 == value)));
    let mut formulas = Vec::new();
    for peeled in [fitter.peel(all.clone())?, Vec::new()] {
        for value in [true, false] {
            formulas.push(fitter.complete(store, &all, peeled.clone(), value)?);
        }
    }
    Ok(formulas.into_iter().min_by_key(|&formula| store.weight(formula)).unwrap_or(Formula::FALSE))
}

/// Literals to test in turn. The first that holds gives the value beside it.
type Decisions<'a> = Vec<(&'a Literal, bool)>;

/// The examples that the decisions leave open, or `None` if they get one wrong.
fn remainder(sets: &[Set; 2], decisions: &[(&Literal, bool)]) -> Option<[Set; 2]> {
    decisions.iter().try_fold(sets.clone(), |sets, &(literal, value)| {
        (sets[usize::from(!value)].common(&literal.holds) == 0).then(|| sets.map(|set| set.without(&literal.holds)))
    })
}

const INCONSISTENT: Stop = Stop::Incomplete("internal error: the examples contradict each other");

struct Fitter<'a> {
    /// The lightest first.
    literals: &'a [Literal],
    budget: &'a Budget,
    scan_work: u64,
}

impl<'a> Fitter<'a> {
    fn peel(&self, mut sets: [Set; 2]) -> Result<Decisions<'a>, Stop> {
        let mut decisions = Vec::new();
        while sets.iter().all(|set| set.len() > 0) {
            self.budget.spend(2 * self.scan_work)?;
            let pure = self.literals.iter().filter_map(|literal| {
                match sets.each_ref().map(|set| set.common(&literal.holds)) {
                    [0, 0] => None,
                    [count, 0] => Some((count, literal, false)),
                    [0, count] => Some((count, literal, true)),
                    _ => None,
                }
            });
            let merit = |&(count, literal, _): &(u32, &Literal, bool)| (u64::from(count).pow(2) << 16) / literal.weight;
            let Some((_, literal, value)) = pure.rev().max_by_key(merit) else { break };
            decisions.push((literal, value));
            sets = sets.map(|set| set.without(&literal.holds));
        }
        Ok(decisions)
    }

    /// The decisions that are needed, and then a cover of the remaining examples that have this value.
    fn complete(
        &self,
        store: &mut Formulas,
        all: &[Set; 2],
        mut peeled: Decisions,
        value: bool,
    ) -> Result<Formula, Stop> {
        let (wanted, unwanted) = (usize::from(value), usize::from(!value));
        let rest = remainder(all, &peeled).ok_or(INCONSISTENT)?;
        let cubes = self.cover(&rest[wanted], &rest[unwanted])?;
        for at in (0..peeled.len()).rev() {
            self.budget.spend(self.scan_work)?;
            let dropped = peeled.remove(at);
            let is_covered = |rest: [Set; 2]| {
                outside(&rest[wanted], &cubes).len() == 0 && outside(&rest[unwanted], &cubes) == rest[unwanted]
            };
            if !remainder(all, &peeled).is_some_and(is_covered) {
                peeled.insert(at, dropped);
            }
        }
        let core = factored(store, &cubes);
        let core = store.when(core, value, self.budget)?;
        Ok(peeled.iter().rev().fold(core, |formula, &(literal, value)| {
            let atom = store.literal(literal.poly, literal.signs.when(value));
            store.junction(!value, [atom, formula])
        }))
    }

    /// Conjunctions that together hold on all of `wanted` and on none of `unwanted`.
    fn cover(&self, wanted: &Set, unwanted: &Set) -> Result<Vec<Cube<'a>>, Stop> {
        let (mut cubes, mut left) = (Vec::new(), wanted.clone());
        while left.len() > 0 {
            let members: Vec<usize> = (0..64 * left.0.len()).filter(|&at| left.contains(at)).collect();
            let seeds = members.iter().step_by(members.len().div_ceil(6));
            let grown = seeds.map(|&seed| self.grow(seed, &left, unwanted)).collect::<Result<Vec<_>, _>>()?;
            let merit = |cube: &Cube| (within(&left, cube).len(), !cube.iter().map(|it| it.weight).sum::<u64>());
            let cube = grown.into_iter().max_by_key(merit).unwrap_or_default();
            left = left.without(&within(&left, &cube));
            cubes.push(cube);
        }
        for at in (0..cubes.len()).rev() {
            self.budget.spend(self.scan_work)?;
            let cube = cubes.remove(at);
            if outside(&within(wanted, &cube), &cubes).len() > 0 {
                cubes.insert(at, cube);
            }
        }
        Ok(cubes)
    }

    /// Adds literals that hold at the seed, by Quinlan's measure of gain, until no unwanted example is left.
    fn grow(&self, seed: usize, wanted: &Set, unwanted: &Set) -> Result<Cube<'a>, Stop> {
        let (mut cube, mut good, mut bad) = (Cube::new(), wanted.clone(), unwanted.clone());
        while bad.len() > 0 {
            self.budget.spend(self.scan_work)?;
            let purity = |good: u32, bad: u32| (f64::from(good) / f64::from(good + bad)).ln();
            let (bad_count, before) = (bad.len(), purity(good.len(), bad.len()));
            let gains = self.literals.iter().filter(|literal| literal.holds.contains(seed)).filter_map(|literal| {
                let (kept, admitted) = (good.common(&literal.holds), bad.common(&literal.holds));
                let gain = f64::from(kept) * (purity(kept, admitted) - before) / (literal.weight as f64).sqrt().sqrt();
                (admitted < bad_count).then_some((gain, literal))
            });
            let literal = gains.rev().max_by(|a, b| a.0.total_cmp(&b.0)).ok_or(INCONSISTENT)?.1;
            (good, bad) = (good.and(&literal.holds), bad.and(&literal.holds));
            cube.push(literal);
        }
        cube.sort_by_key(|literal| literal.weight);
        for at in (0..cube.len()).rev() {
            let literal = cube.remove(at);
            let admitted = within(unwanted, &cube);
            if admitted.len() > 0 {
                // A weaker relation of the same polynomial may do.
                let weaker =
                    self.literals.iter().filter(|it| it.poly == literal.poly && it.signs.includes(literal.signs));
                let safe = weaker.filter(|it| it.holds.common(&admitted) == 0);
                cube.insert(at, safe.rev().max_by_key(|it| it.holds.common(wanted)).unwrap_or(literal));
            }
        }
        Ok(cube)
    }
}

/// The disjunction of the cubes, with shared literals pulled out. The recursion is as deep as a cube is long.
fn factored(store: &mut Formulas, cubes: &[Cube]) -> Formula {
    let (mut left, mut parts) = (cubes.to_vec(), Vec::new());
    while !left.is_empty() {
        let has = |cube: &Cube, literal: &Literal| cube.iter().any(|&other| std::ptr::eq(other, literal));
        let saving =
            |literal: &&Literal| (left.iter().filter(|cube| has(cube, literal)).count() as u64 - 1) * literal.weight;
        let Some(shared) = left.iter().flatten().copied().max_by_key(saving) else { return Formula::TRUE };
        let (mut inner, others): (Vec<Cube>, _) = left.into_iter().partition(|cube| has(cube, shared));
        inner.iter_mut().for_each(|cube| cube.retain(|&other| !std::ptr::eq(other, shared)));
        let both = [store.literal(shared.poly, shared.signs), factored(store, &inner)];
        parts.push(store.and(both));
        left = others;
    }
    store.or(parts)
}
