//! Strong Gröbner bases by Buchberger's algorithm (the paper's Algorithm 1), one pair at a time.
//!
//! Each element's leading coefficient is a power of two. Its leading term then acts as a monomial with 2 as one
//! more variable, and Gebauer and Möller's criteria carry over.
//!
//! Generators may come and go at any time. Each reduction remembers the generators that it used, so it is done
//! again only if one of those is withdrawn.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bucket::Buckets;
use super::polynomial::push_multiple;
use super::{Derivation, Limbs, Monomial, Origin, Poly, Ring};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};

/// The most memory for the terms of a basis, and for its pairs.
const MAX_BYTES: usize = 32 << 20;
const TOO_LARGE: Stop = Stop::Incomplete("the Gröbner basis is too large");

/// The term 2^valuation · monomial.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Lead {
    monomial: Monomial,
    valuation: u32,
    mask: u64,
}

impl Lead {
    fn of<L: Limbs>(ring: &Ring<L>, (monomial, coefficient): &(Monomial, L)) -> Lead {
        Lead { monomial: *monomial, valuation: ring.valuation(coefficient), mask: monomial.mask() }
    }

    #[inline]
    fn divides(&self, other: &Lead) -> bool {
        self.mask & !other.mask == 0 && self.valuation <= other.valuation && self.monomial.divides(&other.monomial)
    }

    fn lcm(&self, other: &Lead) -> Option<Lead> {
        let monomial = self.monomial.lcm(&other.monomial)?;
        Some(Lead { monomial, valuation: self.valuation.max(other.valuation), mask: self.mask | other.mask })
    }
}

struct Element<L> {
    poly: Poly<L>,
    lead: Lead,
    /// The degree that the polynomial would have if the generators were homogeneous.
    sugar: u32,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Source {
    Generator(usize),
    /// The A-polynomial: the multiple of an element by the annihilator of its leading coefficient.
    Annihilated(usize),
    Pair(usize, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    sugar: u32,
    lead: Lead,
    source: Source,
}

/// A strong basis under construction. Whenever it stops, its elements are in the ideal and it can go on.
pub struct Basis<L> {
    ring: Ring<L>,
    generators: Vec<Poly<L>>,
    elements: Vec<Element<L>>,
    /// The mask and index of each element whose leading term no other divides, the shortest first.
    reducers: Vec<(u64, usize)>,
    tasks: BinaryHeap<Reverse<Task>>,
    /// The tasks that have been reduced, with the generators that this took.
    done: HashMap<Source, Origin>,
    withdrawn: Origin,
    sum: Buckets<L>,
    remainder: Vec<(Monomial, L)>,
    stored_terms: usize,
    /// To record cofactors, set this before the first step.
    pub derivation: Derivation,
}

impl<L: Limbs> Basis<L> {
    pub fn new(ring: Ring<L>) -> Basis<L> {
        Basis {
            ring,
            generators: Vec::new(),
            elements: Vec::new(),
            reducers: Vec::new(),
            tasks: BinaryHeap::new(),
            done: HashMap::default(),
            withdrawn: Origin::default(),
            sum: Buckets::new(),
            remainder: Vec::new(),
            stored_terms: 0,
            derivation: Derivation::default(),
        }
    }

    /// Generators are numbered from zero, in the order in which they come.
    pub fn add_generator(&mut self, poly: Poly<L>) {
        self.generators.push(poly);
        self.schedule_generator(self.generators.len() - 1);
    }

    fn schedule_generator(&mut self, index: usize) {
        if let Some(term) = self.generators[index].lead() {
            let (sugar, lead) = (self.generators[index].degree(), Lead::of(&self.ring, term));
            self.schedule(Task { sugar, lead, source: Source::Generator(index) });
        }
    }

    fn schedule(&mut self, task: Task) {
        if !self.done.contains_key(&task.source) {
            self.tasks.push(Reverse(task));
        }
    }

    /// Takes back some generators and all that rests on them. The others keep their numbers. After an error the basis
    /// is of no use.
    pub fn withdraw(&mut self, generators: &[usize], budget: &Budget) -> Result<(), Stop> {
        if generators.is_empty() {
            return Ok(());
        }
        for &generator in generators {
            self.withdrawn.absorb(&Origin::of(generator));
            self.generators[generator] = Poly::default();
        }
        budget.spend((2 * self.done.len() + self.elements.len() + self.generators.len()) as u64)?;
        self.done.retain(|_, origin| !origin.meets(&self.withdrawn));
        // The criteria may have dropped a pair for the sake of an element that is gone, so the pairs are made again.
        self.tasks.clear();
        self.reducers.clear();
        (0..self.generators.len()).for_each(|index| self.schedule_generator(index));
        for index in 0..self.elements.len() {
            if self.elements[index].origin.meets(&self.withdrawn) {
                self.stored_terms -= std::mem::take(&mut self.elements[index].poly).size();
            } else {
                budget.spend(self.insertion_work())?;
                let pairs = self.pairs_with(&self.elements[index], index).ok_or(TOO_LARGE)?;
                self.insert(index, pairs);
            }
        }
        Ok(())
    }

    fn insertion_work(&self) -> u64 {
        (10 + 8 * self.reducers.len() + self.tasks.len() / 2) as u64
    }

    /// The sugar of the next step. `None` means that the basis is complete.
    pub fn next_sugar(&self) -> Option<u32> {
        self.tasks.peek().map(|task| task.0.sugar)
    }

    pub fn elements(&self) -> impl Iterator<Item = (&Poly<L>, &Origin)> {
        self.reducers.iter().map(|&(_, index)| (&self.elements[index].poly, &self.elements[index].origin))
    }

    /// Reduces one generator, A-polynomial or S-polynomial. Returns the new element, if it leaves one.
    pub fn step(&mut self, budget: &Budget) -> Result<Option<(&Poly<L>, &Origin)>, Stop> {
        let Some(&Reverse(task)) = self.tasks.peek() else { return Ok(None) };
        if (self.stored_terms * self.ring.term_bytes()).max((self.tasks.len() + self.done.len()) * size_of::<Task>())
            > MAX_BYTES
        {
            return Err(TOO_LARGE);
        }
        let mut origin = self.load(&task).ok_or(TOO_LARGE)?;
        let mut sugar = task.sugar;
        let poly = self.reduce_sum(&mut origin, &mut sugar, budget)?;
        let poly = self.derivation.end_normalized(&self.ring, poly, &mut origin);
        budget.spend(if poly.is_zero() { 10 } else { self.insertion_work() })?;
        let Some(term) = poly.lead() else {
            self.tasks.pop();
            self.done.insert(task.source, origin);
            return Ok(None);
        };
        let element = Element { lead: Lead::of(&self.ring, term), poly, sugar, origin };
        let pairs = self.pairs_with(&element, self.elements.len()).ok_or(TOO_LARGE)?;
        self.tasks.pop();
        self.done.insert(task.source, element.origin.clone());
        self.stored_terms += element.poly.size();
        self.elements.push(element);
        self.insert(self.elements.len() - 1, pairs);
        Ok(self.elements.last().map(|element| (&element.poly, &element.origin)))
    }

    /// The remainder after strong reduction, and the generators used. Once the basis is complete, the remainder
    /// is zero exactly for the members of the ideal. The origin's line is the remainder less the polynomial.
    pub fn reduce(&mut self, poly: &Poly<L>, budget: &Budget) -> Result<(Poly<L>, Origin), Stop> {
        self.sum.clear();
        self.sum.add(&self.ring, &Monomial::ONE, &self.ring.one(), &poly.terms);
        let mut origin = Origin::default();
        self.derivation.begin();
        let remainder = self.reduce_sum(&mut origin, &mut 0, budget)?;
        self.derivation.end(&self.ring, || remainder.sub(&self.ring, poly), &mut origin);
        Ok((remainder, origin))
    }

    fn load(&mut self, task: &Task) -> Option<Origin> {
        let ring = &self.ring;
        self.sum.clear();
        self.derivation.begin();
        match task.source {
            Source::Generator(index) => {
                self.sum.add(ring, &Monomial::ONE, &ring.one(), &self.generators[index].terms)?;
                let mut origin = Origin::of(index);
                self.derivation.generator(ring, &self.generators[index], &mut origin);
                self.derivation.add(ring, &Monomial::ONE, &ring.one(), &origin);
                Some(origin)
            }
            Source::Annihilated(index) => {
                let Element { poly, lead, origin, .. } = &self.elements[index];
                let annihilator = ring.power_of_two(ring.width() - lead.valuation);
                self.sum.add(ring, &Monomial::ONE, &annihilator, &poly.terms)?;
                self.derivation.add(ring, &Monomial::ONE, &annihilator, origin);
                Some(origin.clone())
            }
            Source::Pair(first, second) => {
                let mut origins = Origin::default();
                for (index, sign) in [(first, ring.one()), (second, ring.minus_one())] {
                    let Element { poly, lead, origin, .. } = &self.elements[index];
                    let factor = ring.shl(&sign, task.lead.valuation - lead.valuation);
                    let monomial = task.lead.monomial.div(&lead.monomial);
                    self.sum.add(ring, &monomial, &factor, &poly.terms[..poly.size() - 1])?;
                    self.derivation.add(ring, &monomial, &factor, origin);
                    origins.absorb(origin);
                }
                Some(origins)
            }
        }
    }

    fn reduce_sum(&mut self, origin: &mut Origin, sugar: &mut u32, budget: &Budget) -> Result<Poly<L>, Stop> {
        let ring = &self.ring;
        let size_limit = MAX_BYTES / 4 / self.ring.term_bytes();
        self.remainder.clear();
        while let Some(term) = self.sum.pop_lead(ring) {
            budget.spend(ring.cost() + self.reducers.len() as u64 / 8)?;
            let lead = Lead::of(ring, &term);
            let candidates = self.reducers.iter().filter(|(mask, _)| mask & !lead.mask == 0);
            let mut candidates = candidates.map(|&(_, index)| &self.elements[index]);
            let Some(reducer) = candidates.find(|element| element.lead.divides(&lead)) else {
                self.remainder.push(term);
                continue;
            };
            let monomial = term.0.div(&reducer.lead.monomial);
            let factor = ring.neg(&ring.shr(&term.1, reducer.lead.valuation));
            let tail = &reducer.poly.terms[..reducer.poly.size() - 1];
            budget.spend(ring.cost() * self.sum.add(ring, &monomial, &factor, tail).ok_or(TOO_LARGE)?)?;
            origin.absorb(&reducer.origin);
            self.derivation.add(ring, &monomial, &factor, &reducer.origin);
            *sugar = (*sugar).max(reducer.sugar + monomial.degree());
            if self.sum.size() + self.remainder.len() > size_limit {
                return Err(TOO_LARGE);
            }
        }
        #[cfg(test)]
        self.remainder.pop_if(|_| crate::planted::Fault::Reduction.is_planted());
        Ok(Poly { terms: self.remainder.drain(..).rev().collect() })
    }

    /// The pairs of a new element that the chain and product criteria leave.
    fn pairs_with(&self, new: &Element<L>, new_index: usize) -> Option<Vec<Task>> {
        let mut pairs = Vec::with_capacity(self.reducers.len());
        for &(_, index) in &self.reducers {
            let old = &self.elements[index];
            let lead = new.lead.lcm(&old.lead);
            // The product criterion needs the coefficients to be coprime too.
            let coprime = new.lead.valuation.min(old.lead.valuation) == 0
                && new.lead.monomial.vars().all(|var| old.lead.monomial.exponent(var) == 0);
            if !coprime {
                let lead = lead?;
                let excess = |element: &Element<L>| element.sugar - element.lead.monomial.degree();
                let sugar = lead.monomial.degree() + excess(new).max(excess(old));
                pairs.push(Task { sugar, lead, source: Source::Pair(index, new_index) });
            }
        }
        pairs.sort_unstable_by_key(|pair| (pair.lead.monomial.degree(), pair.lead.valuation, pair.sugar));
        let mut kept: Vec<Task> = Vec::new();
        for pair in pairs {
            if !kept.iter().any(|other| other.lead.divides(&pair.lead)) {
                kept.push(pair);
            }
        }
        Some(kept)
    }

    fn insert(&mut self, index: usize, pairs: Vec<Task>) {
        let (elements, &Element { lead, sugar, ref poly, .. }) = (&self.elements, &self.elements[index]);
        self.tasks.retain(|Reverse(task)| {
            let Source::Pair(first, second) = task.source else { return true };
            let same_lcm = |index: usize| elements[index].lead.lcm(&lead) == Some(task.lead);
            !lead.divides(&task.lead) || same_lcm(first) || same_lcm(second)
        });
        self.reducers.retain(|&(_, old)| !lead.divides(&elements[old].lead));
        let place = self.reducers.partition_point(|&(_, old)| elements[old].poly.size() <= poly.size());
        self.reducers.insert(place, (lead.mask, index));
        let annihilated = (lead.valuation > 0).then_some(Task { sugar, lead, source: Source::Annihilated(index) });
        pairs.into_iter().chain(annihilated).for_each(|task| self.schedule(task));
    }
}

/// The combination of two polynomials in which the given term of each cancels, unless a monomial overflows.
/// With the leading terms, it is their S-polynomial.
pub fn s_polynomial<L: Limbs>(ring: &Ring<L>, pair: [(&Poly<L>, &(Monomial, L)); 2]) -> Option<Poly<L>> {
    let [(first, a), (second, b)] = pair;
    let lcm = a.0.lcm(&b.0)?;
    let common = ring.valuation(&a.1).min(ring.valuation(&b.1));
    let mut terms = Vec::with_capacity(first.size() + second.size());
    push_multiple(ring, &lcm.div(&a.0), &ring.shr(&b.1, common), &first.terms, &mut terms)?;
    push_multiple(ring, &lcm.div(&b.0), &ring.neg(&ring.shr(&a.1, common)), &second.terms, &mut terms)?;
    Some(Poly::from_terms(ring, terms))
}
