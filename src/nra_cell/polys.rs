//! Interned polynomials, with caches of their factors and projections.

use std::rc::Rc;

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::poly::{Poly, Power, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PolyId(u32);

impl PolyId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A polynomial that is derived from another with respect to a variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Derived {
    Leading,
    Reductum,
    Derivative,
    Discriminant,
    Resultant(PolyId),
    Remainder(PolyId),
}

#[derive(Clone)]
struct Entry {
    poly: Rc<Poly>,
    degrees: Vec<Power>,
    factors: Option<Rc<[(PolyId, u32)]>>,
}

#[derive(Clone, Default)]
pub struct Polys {
    entries: Vec<Entry>,
    ids: HashMap<Rc<Poly>, PolyId>,
    derived: HashMap<(PolyId, Derived, Var), PolyId>,
    /// An estimate of the memory held.
    pub bytes: usize,
    pub resultants: u64,
    pub highest_resultant_degree: u64,
}

impl Polys {
    pub fn intern(&mut self, poly: Poly) -> PolyId {
        if let Some(&id) = self.ids.get(&poly) {
            return id;
        }
        let (id, poly) = (PolyId(self.entries.len() as u32), Rc::new(poly));
        self.bytes += 800 + poly.terms().len() * (100 + poly.height() as usize / 8);
        self.ids.insert(Rc::clone(&poly), id);
        self.entries.push(Entry { degrees: poly.degrees(), poly, factors: None });
        id
    }

    #[inline]
    pub fn get(&self, id: PolyId) -> &Poly {
        &self.entries[id.index()].poly
    }

    #[inline]
    pub fn degrees(&self, id: PolyId) -> &[Power] {
        &self.entries[id.index()].degrees
    }

    pub fn degree(&self, id: PolyId, var: Var) -> u32 {
        self.degrees(id).iter().find(|power| power.var == var).map_or(0, |power| power.exponent)
    }

    /// The irreducible factors. Their product has the polynomial's sign, times that of its leading coefficient.
    pub fn factors(&mut self, id: PolyId, budget: &Budget) -> Result<Rc<[(PolyId, u32)]>, Stop> {
        if let Some(factors) = &self.entries[id.index()].factors {
            return Ok(Rc::clone(factors));
        }
        let found = self.get(id).factor(budget)?;
        let factors: Rc<[_]> = found.into_iter().map(|(factor, count)| (self.intern(factor), count)).collect();
        for &(factor, _) in factors.iter() {
            self.entries[factor.index()].factors.get_or_insert_with(|| Rc::new([(factor, 1)]));
        }
        self.entries[id.index()].factors = Some(Rc::clone(&factors));
        Ok(factors)
    }

    pub fn derive(&mut self, id: PolyId, how: Derived, var: Var, budget: &Budget) -> Result<PolyId, Stop> {
        budget.spend(4)?;
        if let Some(&known) = self.derived.get(&(id, how, var)) {
            return Ok(known);
        }
        let poly = self.get(id);
        budget.spend(40 + 6 * poly.terms().len() as u64)?;
        let result = match how {
            Derived::Leading => poly.leading_coefficient(var),
            Derived::Reductum => poly.reductum(var),
            Derived::Derivative => poly.derivative(var),
            Derived::Discriminant => poly.discriminant(var, budget)?,
            Derived::Resultant(other) => poly.resultant(self.get(other), var, budget)?,
            Derived::Remainder(other) => poly.pseudo_remainder(self.get(other), var, budget)?,
        };
        if matches!(how, Derived::Discriminant | Derived::Resultant(_)) {
            self.resultants += 1;
            self.highest_resultant_degree = self.highest_resultant_degree.max(result.total_degree().into());
        }
        let result = self.intern(result);
        self.derived.insert((id, how, var), result);
        Ok(result)
    }
}
