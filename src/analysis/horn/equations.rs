//! Polynomial equations that hold through overflow.
//!
//! Follows section 4 of Song, Fu and Zhang, "Equational Bit-Vector Solving via Strong Gröbner Bases". Each predicate
//! has a template η with unknown coefficients. The paper asks that η′ − μη reduce to zero by the strong basis of the
//! transition, for μ in {−1, 0, 1}. Here η′ may reduce to any combination of the equations that hold at the rule's
//! source, which covers each constant μ and several predicates. The templates shrink until every rule keeps them.

use super::program::State;
use super::system::{Lemmas, Rule, System};
use super::words::{Polynomial, Word, Words, widths};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::poly::groebner::{Basis, Monomial, Poly, Ring, Span};
use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

/// The Howell form of a template takes time cubic in this.
const MAX_MONOMIALS: usize = 1500;
/// The next value of a monomial may take this many products of terms. One multiplication cannot be interrupted.
const MAX_PRODUCTS: usize = 1 << 18;
/// An unfinished basis is still sound. It only proves less.
const BASIS_WORK: u64 = 20 * MILLISECOND;
const TOO_LARGE: Stop = Stop::Incomplete("the template is too large");

/// The equations found so far, of rising degree.
pub struct Equations {
    by_width: Vec<Level>,
    pub degree: u32,
}

/// For one width, by predicate.
struct Level {
    words: Vec<Words>,
    proved: Vec<Vec<Polynomial>>,
}

impl Equations {
    /// Over the parameters at the `live` positions.
    pub fn new(terms: &Terms, system: &System, live: &[Vec<usize>]) -> Equations {
        let places = || system.params.iter().zip(live);
        let level = |width| Level {
            words: places().map(|(params, live)| Words::new(terms, params, live, width)).collect(),
            proved: vec![Vec::new(); live.len()],
        };
        let vars = places().flat_map(|(params, live)| live.iter().map(|&position| params[position]));
        Equations { by_width: widths(terms, vars).into_iter().map(level).collect(), degree: 0 }
    }

    /// The equations of the next degree that do not follow from the earlier ones. Samples only save time.
    pub fn raise(
        &mut self,
        terms: &mut Terms,
        paths: &System,
        samples: &[Vec<State>],
        budget: &Budget,
    ) -> Result<Lemmas, Stop> {
        let solve = |level: &Level| level.solve(terms, paths, samples, self.degree + 1, budget);
        let found = self.by_width.iter().map(solve).collect::<Result<Vec<_>, _>>()?;
        self.degree += 1;
        let mut lemmas = paths.no_lemmas();
        for (level, found) in self.by_width.iter_mut().zip(found) {
            for (predicate, polys) in found.into_iter().enumerate() {
                lemmas[predicate].extend(level.words[predicate].equations(terms, &polys));
                level.proved[predicate].extend(polys);
            }
        }
        Ok(lemmas)
    }
}

impl Level {
    fn solve(
        &self,
        terms: &Terms,
        paths: &System,
        samples: &[Vec<State>],
        degree: u32,
        budget: &Budget,
    ) -> Result<Vec<Vec<Polynomial>>, Stop> {
        let mut spans = vec![Span::new(Vec::new()); self.words.len()];
        for predicate in paths.predicates().into_iter().filter(|&it| !self.words[it].vars.is_empty()) {
            let words = &self.words[predicate];
            let monomials = monomials(words, degree, &basis(&words.ring, self.proved[predicate].clone(), budget)?)?;
            spans[predicate] = Span::new(words.template(&monomials));
            let stride = samples[predicate].len() / (3 * monomials.len() + 20) + 1;
            for state in samples[predicate].iter().step_by(stride) {
                spans[predicate].keep_zero_at(&words.ring, &words.point(state), budget)?;
            }
        }
        let mut transitions = Vec::new();
        for rule in &paths.rules {
            if let Some(to) = rule.to.filter(|&to| !spans[to].rows().is_empty()) {
                let none = || Words::new(terms, &[], &[], self.words[to].ring.width());
                let source = rule.from.map_or_else(none, |from| self.words[from].clone());
                let known = rule.from.map_or(&[][..], |from| &self.proved[from]);
                transitions.push((
                    rule.from,
                    to,
                    Transition::new(terms, rule, &source, &self.words[to], known, budget)?,
                ));
            }
        }
        // What is not worth stating is no premise either, so the rest must be shown inductive again.
        let mut is_stated = false;
        loop {
            let mut changed = false;
            for (from, to, transition) in &mut transitions {
                let images = transition.images(spans[*to].rows(), budget)?;
                let allowed = transition.allowed(from.map_or(&[], |from| spans[from].rows()), &images, budget)?;
                changed |= spans[*to].keep_mapped_into(&transition.ring, &images, &allowed, budget)?;
            }
            if changed {
                is_stated = false;
            } else if is_stated {
                return (0..spans.len())
                    .map(|predicate| self.new_among(predicate, spans[predicate].rows(), budget))
                    .collect();
            } else {
                for (span, words) in spans.iter_mut().zip(&self.words) {
                    let mut rows = span.simplest(&words.ring, budget)?;
                    rows.retain(|row| words.is_worth_stating(row));
                    *span = Span::new(rows);
                }
                is_stated = true;
            }
        }
    }

    /// Those outside the ideal of the proved equations and of the simpler ones among them.
    fn new_among(&self, predicate: usize, polys: &[Polynomial], budget: &Budget) -> Result<Vec<Polynomial>, Stop> {
        let ring = &self.words[predicate].ring;
        let mut polys = polys.to_vec();
        polys.sort_by_key(|poly| (poly.degree(), poly.content(ring), poly.size()));
        let (mut ideal, mut kept) = (basis(ring, self.proved[predicate].clone(), budget)?, Vec::new());
        for poly in polys {
            if !ideal.reduce(&poly, budget)?.0.is_zero() {
                ideal.add_generator(poly.clone());
                complete(&mut ideal, poly.degree() + 1, budget)?;
                kept.push(poly);
            }
        }
        Ok(kept)
    }
}

fn basis(ring: &Ring<Word>, generators: Vec<Polynomial>, budget: &Budget) -> Result<Basis<Word>, Stop> {
    let (mut basis, degree) = (Basis::new(ring.clone()), generators.iter().map(Poly::degree).max().unwrap_or(0));
    generators.into_iter().for_each(|generator| basis.add_generator(generator));
    complete(&mut basis, degree + 2, budget)?;
    Ok(basis)
}

fn complete(basis: &mut Basis<Word>, degree: u32, budget: &Budget) -> Result<(), Stop> {
    let slice = budget.slice(BASIS_WORK);
    while basis.next_sugar().is_some_and(|sugar| sugar <= degree) && attempt(basis.step(&slice))?.is_some() {}
    budget.spend(1)
}

/// Those up to the degree that the known equations do not rewrite, in ascending order.
fn monomials(words: &Words, degree: u32, known: &Basis<Word>) -> Result<Vec<Monomial>, Stop> {
    let leads = known.elements().filter_map(|(poly, _)| poly.lead());
    let leads: Vec<Monomial> = leads.filter(|lead| words.ring.valuation(&lead.1) == 0).map(|lead| lead.0).collect();
    let (factors, mut found) = (words.linear_monomials(), vec![Monomial::ONE]);
    for _ in 0..degree {
        found = found.iter().flat_map(|monomial| factors.iter().filter_map(|factor| monomial.mul(factor))).collect();
        found.retain(|monomial| !leads.iter().any(|lead| lead.divides(monomial)));
        found.sort_unstable();
        found.dedup();
        if found.len() > MAX_MONOMIALS {
            return Err(TOO_LARGE);
        }
    }
    Ok(found)
}

/// A rule as polynomials in the parameters of its source.
struct Transition {
    ring: Ring<Word>,
    /// Of the guard's equations and those known at the source.
    basis: Basis<Word>,
    /// The next value of each variable of the target.
    updates: Vec<Polynomial>,
    /// The next values of monomials, reduced.
    powers: HashMap<Monomial, Polynomial>,
}

impl Transition {
    fn new(
        terms: &Terms,
        rule: &Rule,
        source: &Words,
        target: &Words,
        known: &[Polynomial],
        budget: &Budget,
    ) -> Result<Transition, Stop> {
        let ring = target.ring.clone();
        let equations = rule.guard.iter().filter_map(|&conjunct| terms.matches::<2>(conjunct, Op::Eq));
        let sides = equations.filter(|sides| terms.sort(sides[0]) == Sort::BitVec(ring.width())).flatten();
        let roots: Vec<Term> = target.positions.iter().map(|&position| rule.args[position]).chain(sides).collect();
        let mut updates = source.encode(terms, &roots, budget)?;
        let sides = updates.split_off(target.vars.len());
        let generators = sides.chunks(2).map(|sides| sides[0].sub(&ring, &sides[1])).chain(known.iter().cloned());
        let powers = [(Monomial::ONE, Poly::constant(&ring, ring.one()))].into_iter().collect();
        Ok(Transition { basis: basis(&ring, generators.collect(), budget)?, ring, updates, powers })
    }

    /// The next value of each polynomial, reduced.
    fn images(&mut self, polys: &[Polynomial], budget: &Budget) -> Result<Vec<Polynomial>, Stop> {
        let mut images = Vec::new();
        for poly in polys {
            let mut image = Poly::default();
            for (monomial, coefficient) in poly.terms() {
                self.add_power(monomial, budget)?;
                image = image.add_multiple(&self.ring, coefficient, &self.powers[monomial]);
                budget.spend(5 + self.ring.cost() * image.size() as u64)?;
            }
            images.push(image);
        }
        Ok(images)
    }

    fn add_power(&mut self, monomial: &Monomial, budget: &Budget) -> Result<(), Stop> {
        let mut part = Monomial::ONE;
        for var in monomial.powers().flat_map(|(var, exponent)| (0..exponent).map(move |_| var)) {
            let next = part.mul(&Monomial::var(var)).ok_or(TOO_LARGE)?;
            if !self.powers.contains_key(&next) {
                let (left, right) = (&self.powers[&part], &self.updates[var as usize]);
                let products = left.size() * right.size();
                budget.spend(4 * self.ring.cost() * products as u64)?;
                let product =
                    (products < MAX_PRODUCTS).then(|| left.mul(&self.ring, right)).flatten().ok_or(TOO_LARGE)?;
                self.powers.insert(next, self.basis.reduce(&product, budget)?.0);
            }
            part = next;
        }
        Ok(())
    }

    /// Polynomials that are zero when the rule fires, enough to cancel whatever can be cancelled of the images.
    ///
    /// A remainder is not linear in the dividend: 2x reduces by 2x − y, and x does not. So the multiples of the
    /// basis that meet a remaining monomial join the equations of the source.
    fn allowed(
        &mut self,
        source: &[Polynomial],
        images: &[Polynomial],
        budget: &Budget,
    ) -> Result<Vec<Polynomial>, Stop> {
        let mut allowed = Vec::new();
        for poly in source {
            allowed.push(self.basis.reduce(poly, budget)?.0);
        }
        let mut pending: Vec<Monomial> =
            allowed.iter().chain(images).flat_map(Poly::terms).map(|term| term.0).collect();
        let mut seen = HashSet::default();
        while let Some(monomial) = pending.pop() {
            budget.spend(10)?;
            let leads = self.basis.elements().filter_map(|(poly, _)| Some((poly, poly.lead()?)));
            let divisors = leads.filter(|(_, lead)| lead.0.divides(&monomial));
            if seen.insert(monomial)
                && let Some((poly, lead)) = divisors.min_by_key(|(_, lead)| self.ring.valuation(&lead.1))
            {
                let factor = Poly::term(&self.ring, monomial.div(&lead.0), self.ring.one());
                let multiple = poly.mul(&self.ring, &factor).ok_or(TOO_LARGE)?;
                pending.extend(multiple.terms().iter().map(|term| term.0));
                allowed.push(multiple);
            }
        }
        Ok(allowed)
    }
}

/// Terms up to the degree that these rules, each from a predicate to itself, leave unchanged: the case μ = 1.
///
/// The paper equates such a term with its value at ghost copies of the initial state. A model cannot mention
/// those, so its range is tracked instead.
pub fn conserved(
    terms: &mut Terms,
    rules: &[&Rule],
    words: &Words,
    degree: u32,
    budget: &Budget,
) -> Result<Vec<Term>, Stop> {
    let ring = &words.ring;
    let mut span = Span::new(words.template(&monomials(words, degree, &Basis::new(ring.clone()))?[1..]));
    for rule in rules {
        let mut transition = Transition::new(terms, rule, words, words, &[], budget)?;
        let mut changes = transition.images(span.rows(), budget)?;
        changes.iter_mut().zip(span.rows()).for_each(|(change, row)| *change = change.sub(ring, row));
        let allowed = transition.allowed(&[], &changes, budget)?;
        span.keep_mapped_into(ring, &changes, &allowed, budget)?;
    }
    let mut polys = span.simplest(ring, budget)?;
    // A power of a conserved term says nothing new.
    let is_new = |poly: &Polynomial| poly.terms().iter().any(|term| term.0.degree() == 1);
    polys.retain(|poly| poly.size() > 1 && poly.content(ring) == 0 && is_new(poly));
    Ok(polys.iter().map(|poly| words.term(terms, poly)).collect())
}
