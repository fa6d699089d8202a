//! The variables of a cone, what each stands for, and the effective-degree order (section 6 of the bounds paper).

use super::ratio::{Ratio, variables};
use crate::HashMap;
use crate::num::{Int, Signs};
use crate::poly::graded::Order;
use crate::poly::{Monomial, Poly, Var};
use crate::term::{Op, Term};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// A variable of the formula, or a term of which nothing is known.
    Input(Term),
    /// Of a polynomial that is positive in every model.
    Reciprocal(Poly),
    Floor(Ratio),
    /// Known only to be a function, as division by zero is. It has its other operands, and then the numeric ones.
    Function(Op, Vec<Term>, Vec<Ratio>),
}

impl Meaning {
    pub fn operands(&self) -> Vec<&Poly> {
        match self {
            Meaning::Input(_) => Vec::new(),
            Meaning::Reciprocal(divisor) => vec![divisor],
            Meaning::Floor(operand) => vec![&operand.poly],
            Meaning::Function(_, _, operands) => operands.iter().map(|operand| &operand.poly).collect(),
        }
    }
}

/// The effective degree, compared field by field. A function of a polynomial weighs as much as the polynomial.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight {
    /// The degree in the variables that a bound may not use.
    pub hidden: u64,
    /// The number of floors, which a bound had better not use.
    pub floors: u64,
    pub degree: u64,
}

pub struct Symbol {
    pub meaning: Meaning,
    pub weight: Weight,
    pub integer: bool,
    /// `ALL`, or one side of zero.
    pub signs: Signs,
}

/// The paper's foreign-function map. The operands of a symbol use only earlier ones.
#[derive(Default)]
pub struct Symbols {
    all: Vec<Symbol>,
    ids: HashMap<Meaning, Var>,
}

impl std::ops::Index<Var> for Symbols {
    type Output = Symbol;
    fn index(&self, var: Var) -> &Symbol {
        &self.all[var as usize]
    }
}

impl std::ops::IndexMut<Var> for Symbols {
    fn index_mut(&mut self, var: Var) -> &mut Symbol {
        &mut self.all[var as usize]
    }
}

/// Ties go to the later variable, so a function is above its operand.
impl Order for &Symbols {
    type Grade = Weight;

    fn grade(self, monomial: &Monomial) -> Weight {
        self.weight(monomial)
    }
}

impl Symbols {
    pub fn vars(&self) -> std::ops::Range<Var> {
        0..self.all.len() as Var
    }

    pub fn find(&self, meaning: &Meaning) -> Option<Var> {
        self.ids.get(meaning).copied()
    }

    pub(super) fn add(&mut self, meaning: Meaning, integer: bool, hidden: bool) -> Var {
        let mut weight = Weight { hidden: hidden.into(), floors: 0, degree: 1 };
        for (monomial, _) in meaning.operands().into_iter().flat_map(Poly::terms) {
            let Weight { hidden, floors, degree } = self.weight(monomial);
            weight.hidden = weight.hidden.max(hidden);
            weight.floors = weight.floors.max(floors);
            weight.degree = weight.degree.max(degree);
        }
        weight.floors += u64::from(matches!(meaning, Meaning::Floor(_)));
        let var = self.vars().end;
        self.ids.insert(meaning.clone(), var);
        self.all.push(Symbol { meaning, weight, integer, signs: Signs::ALL });
        var
    }

    pub fn weight(&self, monomial: &Monomial) -> Weight {
        monomial.powers().iter().fold(Weight::default(), |sum, power| {
            let (weight, times) = (self[power.var].weight, u64::from(power.exponent));
            Weight {
                hidden: sum.hidden + times * weight.hidden,
                floors: sum.floors + times * weight.floors,
                degree: sum.degree + times * weight.degree,
            }
        })
    }

    pub fn leading<'a>(&self, poly: &'a Poly) -> Option<&'a (Monomial, Int)> {
        poly.terms().iter().max_by_key(|(monomial, _)| (self.weight(monomial), monomial))
    }

    pub fn leading_weight(&self, poly: &Poly) -> Weight {
        poly.terms().iter().map(|(monomial, _)| self.weight(monomial)).max().unwrap_or_default()
    }

    pub fn is_integer(&self, monomial: &Monomial) -> bool {
        monomial.powers().iter().all(|power| self[power.var].integer)
    }

    pub fn is_integral(&self, poly: &Poly) -> bool {
        variables(poly).all(|var| self[var].integer)
    }

    pub fn divisor(&self, var: Var) -> Option<&Poly> {
        if let Meaning::Reciprocal(divisor) = &self[var].meaning { Some(divisor) } else { None }
    }

    /// The part of a monomial that is reciprocals.
    pub fn reciprocals(&self, monomial: &Monomial) -> Monomial {
        monomial.map(|power| if self.divisor(power.var).is_some() { power.exponent } else { 0 })
    }

    /// The least product of reciprocals whose divisors clear the polynomial of them.
    pub fn common_reciprocals(&self, poly: &Poly) -> Monomial {
        self.reciprocals(&Monomial::from_falling(poly.degrees()))
    }

    /// The signs that those of the variables leave.
    pub fn signs(&self, monomial: &Monomial) -> Signs {
        monomial.signs(|var| self[var].signs)
    }

    /// The variables of a polynomial and all that they are functions of, in order.
    pub fn support(&self, poly: &Poly) -> Vec<Var> {
        let mut used = vec![false; self.all.len()];
        variables(poly).for_each(|var| used[var as usize] = true);
        for var in self.vars().rev() {
            if used[var as usize] {
                self[var].meaning.operands().into_iter().flat_map(variables).for_each(|var| used[var as usize] = true);
            }
        }
        self.vars().filter(|&var| used[var as usize]).collect()
    }
}
