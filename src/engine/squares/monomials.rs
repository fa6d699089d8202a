//! Monomials as the rows of a linear system, and the lists of them that bases are drawn from.

use crate::HashMap;
use crate::num::Int;
use crate::poly::lifting::Column;
use crate::poly::{Monomial, Poly, Power, Var};

/// The monomials of some polynomials, in the graded order. Elimination then works as reduction by leading terms does.
pub struct Rows {
    pub monomials: Vec<Monomial>,
    places: HashMap<Monomial, usize>,
}

pub fn graded(monomial: &Monomial) -> (u32, &Monomial) {
    (monomial.total_degree(), monomial)
}

impl Rows {
    pub fn new<'a>(polys: impl Iterator<Item = &'a Poly>) -> Rows {
        let mut places: HashMap<Monomial, usize> = HashMap::default();
        for (monomial, _) in polys.flat_map(Poly::terms) {
            if !places.contains_key(monomial) {
                places.insert(monomial.clone(), 0);
            }
        }
        let mut monomials: Vec<Monomial> = places.keys().cloned().collect();
        monomials.sort_unstable_by(|a, b| graded(a).cmp(&graded(b)));
        places
            .iter_mut()
            .for_each(|(monomial, place)| *place = monomials.partition_point(|it| graded(it) < graded(monomial)));
        Rows { monomials, places }
    }

    pub fn count(&self) -> usize {
        self.monomials.len()
    }

    pub fn column(&self, poly: &Poly) -> Column {
        poly.terms().iter().map(|(monomial, by)| (self.places[monomial], by.clone())).collect()
    }

    pub fn vector(&self, poly: &Poly) -> Vec<Int> {
        let mut vector = vec![Int::ZERO; self.count()];
        self.column(poly).into_iter().for_each(|(row, by)| vector[row] = by);
        vector
    }
}

/// The monomials up to a total degree that divide the product of the powers and are wanted, by falling degree. A
/// multiple of an unwanted one must be unwanted. `None` if there are more than `max_count`.
pub fn up_to(
    limits: &[Power],
    degree: u32,
    is_wanted: impl Fn(&Monomial) -> bool,
    max_count: usize,
) -> Option<Vec<Monomial>> {
    let mut found = vec![Monomial::one()];
    for limit in limits {
        for at in 0..found.len() {
            for exponent in 1..=limit.exponent.min(degree - found[at].total_degree()) {
                found.extend(Some(found[at].mul(&Monomial::power(limit.var, exponent))).filter(&is_wanted));
            }
            if found.len() > max_count {
                return None;
            }
        }
    }
    found.sort_unstable_by(|a, b| graded(b).cmp(&graded(a)));
    Some(found)
}

/// The changes of sign of variables that leave some polynomials as they are. A certificate can be averaged over them,
/// so no square need mix monomials that they treat differently (Löfberg, 2009).
pub struct Symmetries {
    /// A basis of the terms' exponents modulo 2, as products of distinct variables. Each has its own highest one.
    odd_parts: HashMap<Var, Monomial>,
}

impl Symmetries {
    pub fn of<'a>(polys: impl Iterator<Item = &'a Poly>) -> Symmetries {
        let mut this = Symmetries { odd_parts: HashMap::default() };
        for (monomial, _) in polys.flat_map(Poly::terms) {
            let class = this.class(monomial);
            this.odd_parts.extend(class.powers().first().map(|highest| (highest.var, class.clone())));
        }
        this
    }

    /// The same for two monomials exactly if every symmetry gives them the same sign.
    pub fn class(&self, monomial: &Monomial) -> Monomial {
        let mut class = monomial.map(|power| power.exponent % 2);
        while let Some(part) = class.powers().iter().find_map(|power| self.odd_parts.get(&power.var)) {
            class = class.mul(part).map(|power| power.exponent % 2);
        }
        class
    }
}

/// How many monomials in so many variables have at most this degree.
pub fn count(vars: usize, degree: u32) -> f64 {
    (1..=degree).map(|step| (vars as f64 + f64::from(step)) / f64::from(step)).product()
}

/// The variables of the polynomials, by falling variable, each with its highest exponent.
pub fn degrees<'a>(polys: impl Iterator<Item = &'a Poly>) -> Vec<Power> {
    let mut powers: Vec<Power> = polys.flat_map(Poly::degrees).collect();
    powers.sort_unstable_by(|a, b| b.cmp(a));
    powers.dedup_by_key(|power| power.var);
    powers
}
