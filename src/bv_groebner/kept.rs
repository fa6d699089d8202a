//! A strong basis that lasts from query to query, for scripts that assert a system and then ask what follows from it.

use smallvec::SmallVec;

use super::encode::{Encoder, Style};
use super::{Profile, widest};
use crate::HashMap;
use crate::audit::cofactors::{self, Claim};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::poly::groebner::{Basis, Derivation, Limbs, Poly, Ring, with_limbs};
use crate::term::{Op, Sort, Term, Terms};

/// The terms of old questions are freed, with the basis, when there are this many in all.
const MAX_TERMS: usize = 200_000;

/// The equations of a growing list of assertions. The basis is built in instalments, and is of use at every stage.
#[derive(Default)]
pub struct KeptBasis {
    /// How many assertions have been read.
    pub taken: usize,
    /// A store of its own, since the source frees the terms of a question and reuses their ids.
    terms: Terms,
    copies: HashMap<Term, Term>,
    /// The equations met before the first with a product, whose width is that of the ring.
    waiting: Vec<Term>,
    ideal: Option<Box<dyn Ideal>>,
}

/// A basis whose type of coefficients is hidden. An equation that is too wide for its ring is ignored.
trait Ideal: Send {
    fn add(&mut self, terms: &Terms, equation: Term, budget: &Budget) -> Result<(), Stop>;
    fn complete(&mut self, budget: &Budget) -> Result<(), Stop>;
    fn implies(&mut self, terms: &Terms, equation: Term, budget: &Budget) -> Result<bool, Stop>;
}

struct Encoded<L> {
    encoder: Encoder<L>,
    basis: Basis<L>,
}

impl<L: Limbs> Encoded<L> {
    fn difference(&mut self, terms: &Terms, equation: Term, budget: &Budget) -> Result<Option<Poly<L>>, Stop> {
        let order = terms.post_order(terms.args(equation));
        if !widest(terms, &order).is_ok_and(|width| width <= self.encoder.ring.width()) {
            return Ok(None);
        }
        for term in order.into_iter().filter(|&term| matches!(terms.sort(term), Sort::BitVec(_))) {
            self.encoder.encode(terms, term, budget)?;
        }
        Ok(Some(self.encoder.difference(terms, terms.arg(equation, 0), terms.arg(equation, 1))))
    }
}

impl<L: Limbs + Send> Ideal for Encoded<L> {
    fn add(&mut self, terms: &Terms, equation: Term, budget: &Budget) -> Result<(), Stop> {
        self.difference(terms, equation, budget)?.into_iter().for_each(|poly| self.basis.add_generator(poly));
        Ok(())
    }

    fn complete(&mut self, budget: &Budget) -> Result<(), Stop> {
        while self.basis.next_sugar().is_some() {
            self.basis.step(budget)?;
        }
        Ok(())
    }

    fn implies(&mut self, terms: &Terms, equation: Term, budget: &Budget) -> Result<bool, Stop> {
        let Some(poly) = self.difference(terms, equation, budget)? else { return Ok(false) };
        let (remainder, origin) = self.basis.reduce(&poly, budget)?;
        let follows = remainder.is_null(&self.encoder.ring, budget)?;
        if follows && budget.is_audited() {
            let claim = Claim::Cancels(&poly.plain_terms(&self.encoder.ring));
            cofactors::check(&self.basis.derivation, &origin, claim, budget)?;
        }
        Ok(follows)
    }
}

/// The bit-vector equations to which a formula, as a conjunction, gives this truth value.
fn equations(terms: &Terms, formula: Term, value: bool) -> Vec<Term> {
    let conjunctions = terms.post_order_until(&[formula], |term| terms.op(term) != Op::And);
    let conjuncts = conjunctions.iter().flat_map(|&and| terms.args(and)).copied().chain([formula]);
    let atoms = conjuncts.filter_map(|it| if value { Some(it) } else { terms.matches(it, Op::Not).map(|[atom]| atom) });
    atoms.filter(|&it| terms.op(it) == Op::Eq && matches!(terms.sort(terms.arg(it, 0)), Sort::BitVec(_))).collect()
}

impl KeptBasis {
    /// Reads the assertions that are new, and works on the basis while the budget lasts. The assertions must begin
    /// with those taken before.
    pub fn extend(&mut self, source: &Terms, assertions: &[Term], budget: &Budget) -> Result<(), Stop> {
        if self.terms.count() > MAX_TERMS {
            *self = KeptBasis::default();
        }
        while let Some(&assertion) = assertions.get(self.taken) {
            budget.spend(10)?;
            self.taken += 1;
            for equation in equations(source, assertion, true) {
                let (copy, new) = self.copy(source, equation, &budget.unsliced())?;
                self.copies.extend(new);
                self.waiting.push(copy);
                if self.ideal.is_none()
                    && Profile::of(source, &[equation]).suits_algebra()
                    && !is_switched_off("kept-basis")
                {
                    let Ok(width) = widest(source, &source.post_order(&[equation])) else { continue };
                    self.ideal = Some(with_limbs!(width, L => {
                        let ring = Ring::<L>::new(width);
                        let mut basis = Basis::new(ring.clone());
                        basis.derivation = Derivation::new(budget.is_audited());
                        Box::new(Encoded { basis, encoder: Encoder::new(ring, Style::Expanded) })
                    }));
                }
            }
        }
        let Some(ideal) = &mut self.ideal else { return Ok(()) };
        while let Some(&equation) = self.waiting.last() {
            ideal.add(&self.terms, equation, budget)?;
            self.waiting.pop();
        }
        ideal.complete(budget)
    }

    /// Whether one of the formulas denies an equation that the basis shows to follow from the assertions taken.
    pub fn refutes(&mut self, source: &Terms, formulas: &[Term], budget: &Budget) -> Result<bool, Stop> {
        for equation in formulas.iter().flat_map(|&formula| equations(source, formula, false)) {
            let (copy, _) = self.copy(source, equation, budget)?;
            if self.ideal.as_mut().map_or(Ok(false), |ideal| ideal.implies(&self.terms, copy, budget))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn has_basis(&self) -> bool {
        self.ideal.is_some()
    }

    /// The copy of a term, and those of its parts that had none.
    fn copy(&mut self, source: &Terms, root: Term, budget: &Budget) -> Result<(Term, HashMap<Term, Term>), Stop> {
        self.terms.share_sorts(source);
        let mut new = HashMap::default();
        let known = |new: &HashMap<Term, Term>, term: Term| *new.get(&term).unwrap_or_else(|| &self.copies[&term]);
        for term in source.post_order_until(&[root], |term| self.copies.contains_key(&term)) {
            budget.spend(15)?;
            let args: SmallVec<[Term; 4]> = source.args(term).iter().map(|&arg| known(&new, arg)).collect();
            let copy = match source.literal_value(term).and_then(|value| self.terms.literal(&value)) {
                Some(literal) => literal,
                None if source.op(term) == Op::Var => self.terms.var(source.sort(term)),
                None => self.terms.app(source.op(term), &args),
            };
            new.insert(term, copy);
        }
        Ok((known(&new, root), new))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::{Generator, brute_force};

    #[test]
    fn it_refutes_the_denial_of_a_combination_and_nothing_satisfiable() {
        let (sort, budget, mut refuted) = (Sort::BitVec(5), Budget::unlimited(), 0);
        for seed in 0..100 {
            let terms = &mut Terms::default();
            let mut generator = Generator::new(terms, seed, &[sort, sort]);
            let (x, y, side) = (generator.vars[0], generator.vars[1], generator.term(terms, sort, 1));
            let square = terms.app(Op::BvMul, &[x, x]);
            let product = terms.app(Op::BvMul, &[square, y]);
            let (assertions, mut kept) = ([terms.eq(product, side)], KeptBasis::default());
            let mark = terms.count();
            for round in 0..4 {
                kept.extend(terms, &assertions, &budget.slice(20_000)).ok();
                let factors = [generator.vars[round / 2], generator.vars[if round % 2 == 0 { round / 2 } else { 1 }]];
                let [left, right] =
                    [(product, factors[0]), (side, factors[1])].map(|(a, b)| terms.app(Op::BvMul, &[a, b]));
                let denial = terms.distinct(left, right);
                if kept.refutes(terms, &[denial], &budget).unwrap() {
                    assert!(brute_force(terms, &[assertions[0], denial]).is_none(), "seed {seed}");
                    refuted += 1;
                }
                terms.truncate(mark);
            }
        }
        assert!(refuted > 50, "{refuted}");
    }
}
