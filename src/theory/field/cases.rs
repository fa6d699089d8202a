//! Chooses how the search splits a system into cases.

use smallvec::SmallVec;

use super::circuit::Circuit;
use super::search::Search;
use super::system::{Constraint, Halt, Kind, Poly, System};
use crate::base::budget::{Budget, Stop};
use crate::bv_groebner::reason::Reason;
use crate::num::Int;
use crate::poly::Var;
use crate::poly::prime::PrimeField;

/// Factoring is costly, and the shortest equations mostly have the fewest factors.
const MAX_CANDIDATES: usize = 8;

pub(super) enum Cases<F: PrimeField> {
    /// One of these is zero. That says all of the equation with this index, if there is one.
    Factors(Vec<Poly<F>>, Option<usize>),
    /// The variable has some value. They are tried from this one on, with 0 and 1 moved forward.
    Values(Var, u32),
}

pub(super) struct Split<F: PrimeField> {
    pub cases: Cases<F>,
    /// Why one of the cases holds.
    pub reason: Reason,
}

impl<F: PrimeField> Cases<F> {
    pub fn count(&self, field: &F) -> u64 {
        match self {
            Cases::Factors(factors, _) => factors.len() as u64,
            Cases::Values(..) => field.size(),
        }
    }

    /// Adds the case with this number. Those before it have been tried.
    pub fn assume(&self, number: u64, system: &mut System<F>, decision: Reason, budget: &Budget) -> Result<(), Stop> {
        let poly = match self {
            Cases::Factors(factors, product) => {
                if let Some(index) = *product {
                    system.remove(index);
                }
                for earlier in factors[..number as usize].iter().filter(|it| it.only_var().is_some()) {
                    system.add(earlier.clone(), Kind::NonZero, decision, budget)?;
                }
                factors[number as usize].clone()
            }
            &Cases::Values(var, start) => {
                let value =
                    if number < 2 { number } else { 2 + (number + u64::from(start)) % (system.field.size() - 2) };
                Poly::<F>::vanishing_at(&system.field, var, &system.field.element(&Int::from(value)))
            }
        };
        system.add(poly, Kind::Zero, decision, budget)
    }
}

impl<F: PrimeField> Search<'_, F> {
    /// By variable, how much a value for it would simplify. Short constraints count most, since they fail first.
    fn scores(&self, budget: &Budget) -> Result<Vec<f32>, Stop> {
        let mut scores = vec![0.0; self.system.var_count()];
        for (_, Constraint { poly, kind, .. }) in self.system.live() {
            budget.spend(2 + poly.len() as u64)?;
            let vars = poly.vars();
            let weight = if *kind == Kind::Zero { 1.0 } else { 0.01 } / (vars.len() as f32).powi(3);
            vars.iter().for_each(|&var| scores[var as usize] += weight);
        }
        Ok(scores)
    }

    /// The split by a bit or by the factors of an equation that has the fewest cases.
    pub(super) fn finite_split(&mut self, circuit: &Circuit, budget: &Budget) -> Result<Option<Split<F>>, Halt> {
        let (system, field, scores) = (&*self.system, &self.system.field, self.scores(budget)?);
        let bit_split = |var: Var| Split {
            cases: Cases::Factors(
                [F::Element::default(), field.one()].map(|it| Poly::<F>::vanishing_at(field, var, &it)).into(),
                None,
            ),
            reason: system.bits[var as usize].expect("the variable is a bit"),
        };
        // Bounds prune a sum of bits once its heaviest are known.
        if let Some((_, sum)) = system.live().find(|&(index, _)| system.is_sum(index)) {
            budget.spend(5 * sum.poly.work(field))?;
            let weights =
                sum.poly.terms().iter().filter_map(|term| Some((field.signed(&term.1).abs(), term.0.as_var()?)));
            return Ok(weights.max().map(|(_, var)| bit_split(var)));
        }
        let by_score = |a: &Var, b: &Var| scores[*a as usize].total_cmp(&scores[*b as usize]);
        if let Some(input) = circuit.inputs.iter().copied().filter(|&var| system.is_bit(var)).max_by(by_score) {
            return Ok(Some(bit_split(input)));
        }

        let excluded: SmallVec<[(Var, Poly<F>); 8]> = (system.live())
            .filter(|(_, it)| it.kind == Kind::NonZero && it.poly.degree() == 1)
            .filter_map(|(_, it)| it.poly.only_var().map(|var| (var, it.poly.solved_for(field, var))))
            .collect();
        let mut best: Option<(f32, Split<F>)> = None;
        let mut equations: Vec<_> = system.live().filter(|(_, it)| it.kind == Kind::Zero).collect();
        equations.sort_by_key(|(_, it)| it.poly.len());
        let mut seen = 0;
        for (index, &Constraint { ref poly, reason, .. }) in equations {
            if seen == MAX_CANDIDATES {
                break;
            }
            let Some(factors) = poly.factors(field, budget)? else { continue };
            seen += 1;
            let cost_of = |factor: &Poly<F>| match factor.only_var().filter(|_| factor.degree() == 1) {
                Some(var) if excluded.iter().any(|it| it.0 == var && it.1 == factor.solved_for(field, var)) => 0.0,
                Some(var) => 1.0 + 0.5 / (1.0 + scores[var as usize]),
                None => 1.5,
            };
            let cost: f32 = factors.iter().map(cost_of).sum();
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, Split { cases: Cases::Factors(factors, Some(index)), reason }));
            }
        }
        let defined_bits = circuit.gates.iter().map(|gate| gate.0).filter(|&var| system.is_bit(var));
        Ok(best.map(|best| best.1).or_else(|| defined_bits.max_by(by_score).map(bit_split)))
    }

    /// The split by the value of a variable: one that is `free` if there is any, of the knot if there is one.
    pub(super) fn guess(&mut self, circuit: &Circuit, free: &[Var], budget: &Budget) -> Result<Split<F>, Stop> {
        let scores = self.scores(budget)?;
        let rank = |var: Var| {
            (
                circuit.uses[var as usize] > 0,
                free.contains(&var),
                circuit.inputs.binary_search(&var).is_ok(),
                scores[var as usize],
            )
        };
        let vars = circuit.inputs.iter().copied().chain(circuit.gates.iter().map(|gate| gate.0));
        let var = vars.max_by(|&a, &b| rank(a).partial_cmp(&rank(b)).expect("scores are numbers"));
        let var = var.expect("a system without variables has a solution");
        Ok(Split { cases: Cases::Values(var, self.random.u32(..)), reason: Reason::NONE })
    }
}
