//! The two algebraic engines alone, with no SMT-LIB and no SAT solver.
//!
//! A conjunction of polynomial constraints goes in. A model comes out, or a conflict with its explanation.
//!
//! ```
//! use cellring::engines::{Constraint, Engines, Outcome, Polynomial, Relation};
//!
//! let (engines, x, y) = (Engines::default(), Polynomial::variable(0), Polynomial::variable(1));
//!
//! // Modulo 2^32, no square is 2.
//! let ring = [Constraint::new(&y * 3, Relation::Eq, 1), Constraint::new(&x * &x, Relation::Eq, 2)];
//! let Outcome::Conflict(conflict) = engines.solve_ring(32, &ring)? else { panic!() };
//! assert_eq!(conflict.constraints, [1]);
//!
//! // No point of the unit disc has x = 2, nor any other x above 1.
//! let disc = [Constraint::new(x.pow(2) + y.pow(2), Relation::Le, 1)];
//! let Outcome::Conflict(conflict) = engines.solve_reals(&disc, &[2.into()])? else { panic!() };
//! assert!(conflict.cell.iter().any(|condition| condition.to_string() == "x0 - 1 > 0"));
//! assert!(matches!(engines.solve_reals(&disc, &[1.into()])?, Outcome::Model(point) if point[1] == 0.into()));
//! # Ok::<(), cellring::Error>(())
//! ```

mod polynomial;
mod reals;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use polynomial::{Constraint, Polynomial, Relation};

use super::{Number, Reason, Result};
use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Int};
use crate::poly::{Poly, Var};
use crate::{Error, Interrupter, Options, bv_groebner};

/// What an engine found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// A value for each variable up to the highest. It has been checked against the constraints.
    Model(Vec<Number>),
    /// There is no model.
    Conflict(Conflict),
    /// The engine stopped undecided.
    Unknown(Reason),
}

/// Why there is no model: some of the constraints have no common solution anywhere in a cell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// The indices of those constraints, in rising order. The set may not be minimal.
    pub constraints: Vec<usize>,
    /// Conditions on the variables that were given values, which those values meet. Empty if none were given.
    pub cell: Vec<Condition>,
}

/// A side of a cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Condition {
    /// A polynomial compares so with zero.
    Sign(Constraint),
    /// A polynomial has a certain real root in a variable, and the variable compares so with it.
    Root {
        /// The highest variable of the polynomial. The root is a function of the lower ones.
        variable: u16,
        /// How the variable compares with the root.
        relation: Relation,
        /// The polynomial.
        polynomial: Polynomial,
        /// How many distinct real roots are below that one.
        index: u32,
    },
}

impl fmt::Display for Condition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Sign(constraint) => constraint.fmt(out),
            Condition::Root { variable, relation, polynomial, index } => {
                write!(out, "x{variable} {relation} root({polynomial}, {index})")
            }
        }
    }
}

/// The engines, with the limits of each call. They keep nothing from one call to the next.
#[derive(Debug)]
pub struct Engines {
    options: Options,
    interrupt: Arc<AtomicBool>,
    interrupter: Interrupter,
}

impl Default for Engines {
    fn default() -> Engines {
        Engines::new(Options::default())
    }
}

impl Engines {
    /// Of the options, the limits, the seed and the approximation of cells apply.
    pub fn new(options: Options) -> Engines {
        let interrupt = Arc::default();
        Engines { options, interrupter: Interrupter::new(Arc::clone(&interrupt)), interrupt }
    }

    /// A handle with which another thread can end the running call.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    /// Solves equations and disequations modulo 2^width, by strong Gröbner bases and a search for roots.
    ///
    /// The values of a model are from 0 to 2^width - 1. It is an error if a constraint is an inequality.
    pub fn solve_ring(&self, width: u32, constraints: &[Constraint]) -> Result<Outcome> {
        if width == 0 {
            return Err(Error::new("a bit-vector needs a width of at least 1"));
        }
        if let Some(index) = constraints.iter().position(|it| !matches!(it.relation, Relation::Eq | Relation::Ne)) {
            return Err(Error::new(format!("constraint {index} is an inequality, but the ring has no order")));
        }
        let (polys, vars) = polynomials(constraints)?;
        let system: Vec<_> = polys.into_iter().zip(constraints.iter().map(|it| it.relation == Relation::Eq)).collect();
        Ok(self.run(|budget| {
            Ok(match bv_groebner::conjunction::solve(width, vars, &system, self.options.seed, budget)? {
                Ok(values) if system.iter().all(|&(poly, is_zero)| vanishes(poly, width, &values) == is_zero) => {
                    Outcome::Model(values.iter().map(|value| Number::exactly(value.to_int())).collect())
                }
                Ok(_) => false_model(),
                Err(core) => conflict(core, Vec::new()),
            })
        }))
    }

    /// Solves constraints over the reals, by NLSAT. The first variables have the values in `given`, which may be empty.
    ///
    /// A conflict comes with a cell around those values, throughout which it persists.
    pub fn solve_reals(&self, constraints: &[Constraint], given: &[Number]) -> Result<Outcome> {
        let (polys, vars) = polynomials(constraints)?;
        let system: Vec<_> = polys.into_iter().zip(constraints.iter().map(|it| it.relation.allowed())).collect();
        Ok(self.run(|budget| reals::solve(&system, given, vars.max(given.len()), &self.options, budget)))
    }

    fn run(&self, engine: impl FnOnce(&Budget) -> std::result::Result<Outcome, Stop>) -> Outcome {
        let _running = self.interrupter.start();
        let budget = self.options.budget(&self.interrupt);
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| engine(&budget))) {
            Ok(result) => result.unwrap_or_else(|stop| Outcome::Unknown(Reason::of(stop))),
            Err(_) => Outcome::Unknown(Reason::Internal("an engine failed".to_string())),
        }
    }
}

/// With the number of variables.
fn polynomials(constraints: &[Constraint]) -> Result<(Vec<&Poly>, usize)> {
    let too_large = |index| Error::new(format!("the polynomial of constraint {index} is too large"));
    let polys =
        constraints.iter().enumerate().map(|(index, it)| it.polynomial.0.as_ref().ok_or_else(|| too_large(index)));
    let polys = polys.collect::<Result<Vec<_>>>()?;
    let vars: Option<Var> = polys.iter().flat_map(|poly| poly.degrees()).map(|power| power.var + 1).max();
    Ok((polys, vars.unwrap_or(0) as usize))
}

fn vanishes(poly: &Poly, width: u32, values: &[BitVec]) -> bool {
    let raised = |base: &BitVec, exponent: u32| {
        let step =
            |power: BitVec, bit| if exponent >> bit & 1 == 1 { power.mul(&power).mul(base) } else { power.mul(&power) };
        (0..=exponent.ilog2()).rev().fold(BitVec::one(width), step)
    };
    let summand = |(monomial, coefficient): &(crate::poly::Monomial, Int)| {
        let factors = monomial.powers().iter().map(|power| raised(&values[power.var as usize], power.exponent));
        factors.fold(BitVec::from_int(width, coefficient), |product, factor| product.mul(&factor))
    };
    poly.terms().iter().map(summand).fold(BitVec::zero(width), |sum, next| sum.add(&next)).is_zero()
}

fn conflict(mut constraints: Vec<usize>, cell: Vec<Condition>) -> Outcome {
    constraints.sort_unstable();
    constraints.dedup();
    Outcome::Conflict(Conflict { constraints, cell })
}

fn false_model() -> Outcome {
    Outcome::Unknown(Reason::Internal("an engine's model does not satisfy the constraints".to_string()))
}
