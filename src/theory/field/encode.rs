//! From the terms of one field to polynomials.
//!
//! Multiplying everything out can take exponential space, and hides the gates of a circuit. So a product that is used in
//! another gets a variable and an equation that defines it, as in a rank-one constraint system.

use smallvec::SmallVec;

use super::system::{Poly, System};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::poly::prime::PrimeField;
use crate::poly::{Monomial, Var};
use crate::term::{Op, Term, Terms};

/// A longer sum gets a variable where it is part of another term, so that nested sums take linear space.
const MAX_SUM: usize = 64;
const MAX_PRODUCT: usize = 400;
/// A monomial of up to this degree stays as it is in a product with no other name, since x·(y·z) is seldom meant as gates.
const MAX_NESTED_DEGREE: u32 = 3;

pub(super) struct Encoding<F: PrimeField> {
    /// Linear in the leaves and in the names of products.
    images: HashMap<Term, Poly<F>>,
    /// The variable of each constant of the field, and the bit of each condition of an `ite`.
    pub leaves: Vec<(Term, Var)>,
    names: HashMap<Poly<F>, Var>,
    /// What each name stands for.
    pub meanings: HashMap<Var, Poly<F>>,
}

impl<F: PrimeField> Default for Encoding<F> {
    fn default() -> Self {
        let (images, leaves, names, meanings) = Default::default();
        Encoding { images, leaves, names, meanings }
    }
}

impl<F: PrimeField> Encoding<F> {
    /// The polynomial that is zero where the terms are equal. Its outermost products are written out.
    pub fn difference(
        &mut self,
        terms: &Terms,
        sides: [Term; 2],
        system: &mut System<F>,
        budget: &Budget,
    ) -> Result<Poly<F>, Stop> {
        self.encode(terms, &sides, system, budget)?;
        let (field, mut sum) = (&system.field, Vec::new());
        for (monomial, coefficient) in self.images[&sides[0]].minus(field, &self.images[&sides[1]]).terms() {
            match monomial.as_var().and_then(|var| self.meanings.get(&var)) {
                Some(meaning) => sum.extend(meaning.multiple(field, &Monomial::one(), coefficient)),
                None => sum.push((monomial.clone(), coefficient.clone())),
            }
        }
        budget.spend(10 * sum.len() as u64)?;
        Ok(Poly::<F>::new(field, sum))
    }

    /// Gives variables to the leaves of terms of the field.
    pub fn encode(
        &mut self,
        terms: &Terms,
        roots: &[Term],
        system: &mut System<F>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        for term in terms.post_order_until(roots, |it| self.images.contains_key(&it) || !terms.sort(it).is_field()) {
            let image = match (terms.op(term), terms.args(term), terms.as_element(term)) {
                (_, _, Some(element)) => Poly::<F>::constant(system.field.element(&element.value)),
                (Op::FfAdd, args, _) => {
                    let parts: Vec<Poly<F>> = args.iter().map(|&arg| self.operand(arg, system)).collect();
                    Poly::<F>::new(&system.field, parts.iter().flat_map(|part| part.terms()).cloned().collect())
                }
                (Op::FfMul, args, _) => {
                    let factors: SmallVec<[Poly<F>; 4]> = args.iter().map(|&arg| self.operand(arg, system)).collect();
                    self.product(factors, system, budget)?
                }
                (Op::Ite, &[condition, then, otherwise], _) => {
                    if !self.images.contains_key(&condition) {
                        let bit = self.leaf(condition, true, system);
                        self.images.insert(condition, bit);
                    }
                    let [then, otherwise] = [then, otherwise].map(|branch| self.operand(branch, system));
                    let step = self.images[&condition].times(&system.field, &otherwise.minus(&system.field, &then));
                    let choice = otherwise.minus(&system.field, &step);
                    if choice.degree() < 2 { choice } else { self.name(choice, system) }
                }
                _ => self.leaf(term, false, system),
            };
            budget.spend(20 + 2 * image.work(&system.field))?;
            self.images.insert(term, image);
        }
        Ok(())
    }

    fn leaf(&mut self, term: Term, is_bit: bool, system: &mut System<F>) -> Poly<F> {
        let var = system.new_var(is_bit);
        self.leaves.push((term, var));
        Poly::<F>::var(&system.field, var)
    }

    fn operand(&mut self, term: Term, system: &mut System<F>) -> Poly<F> {
        let image = self.images[&term].clone();
        if image.len() > MAX_SUM { self.name(image, system) } else { image }
    }

    fn name(&mut self, poly: Poly<F>, system: &mut System<F>) -> Poly<F> {
        let var = *self.names.entry(poly).or_insert_with_key(|poly| {
            let var = system.new_var(false);
            self.meanings.insert(var, poly.clone());
            var
        });
        Poly::<F>::var(&system.field, var)
    }

    fn product(
        &mut self,
        factors: SmallVec<[Poly<F>; 4]>,
        system: &mut System<F>,
        budget: &Budget,
    ) -> Result<Poly<F>, Stop> {
        let is_name = |poly: &&Poly<F>| poly.occurrences().any(|var| self.meanings.contains_key(&var));
        let is_chain =
            factors.iter().filter(|it| it.degree() > 0).count() > 1 && factors.iter().filter(is_name).count() == 1;
        let field = system.field.clone();
        let (mut product, mut scale) = (Poly::<F>::constant(field.one()), field.one());
        for mut factor in factors {
            // The scale stays outside the name, so that multiples of one product share it.
            if let [(monomial, coefficient)] = factor.terms() {
                scale = field.mul(&scale, coefficient);
                let meaning = monomial.as_var().and_then(|var| self.meanings.get(&var));
                let nested = meaning.filter(|it| is_chain && it.len() == 1 && it.degree() <= MAX_NESTED_DEGREE);
                factor = nested.cloned().unwrap_or_else(|| Poly::<F>::term(monomial.clone(), field.one()));
            }
            if product.len() * factor.len() > MAX_PRODUCT {
                product = self.name(product, system);
            }
            budget.spend(product.len() as u64 * factor.work(&field))?;
            product = product.times(&field, &factor);
        }
        Ok(if product.degree() < 2 { product } else { self.name(product, system) }.scaled(&field, &scale))
    }
}
