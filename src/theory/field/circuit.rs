//! Reads a system as a circuit. An equation *defines* a variable that is linear in it and occurs in no other. Taking it
//! away frees more variables, from the outputs back to the inputs. The equations that are left over are the *knot*.

use fastrand::Rng;
use smallvec::SmallVec;

use super::system::{Constraint, Halt, Kind, Poly, System};
use crate::base::budget::Budget;
use crate::poly::Var;
use crate::poly::prime::PrimeField;

/// A polynomial that grows beyond this when its variables are replaced by their definitions is given up.
const MAX_EXPANSION: usize = 200_000;

pub(super) struct Circuit {
    /// Each variable with the equation that defines it, the outputs first.
    pub gates: Vec<(Var, usize)>,
    /// The variables that occur in some constraint and have no definition.
    pub inputs: Vec<Var>,
    pub knot: Vec<usize>,
    /// By variable, the number of equations of the knot that have it.
    pub uses: Vec<usize>,
}

impl Circuit {
    /// How many more variables than equations the knot has.
    pub fn freedom(&self) -> isize {
        self.uses.iter().filter(|&&count| count > 0).count() as isize - self.knot.len() as isize
    }
}

/// What a try with random inputs has found.
pub(super) enum Trial<E> {
    Solution(Vec<E>),
    /// This constraint does not hold.
    Failure(usize),
}

impl<F: PrimeField> System<F> {
    pub(super) fn circuit(&self, budget: &Budget) -> Result<Circuit, Halt> {
        // For each variable, the number of its equations and the sum of their places, which names the last one left.
        let (mut uses, mut sums) = (vec![0; self.var_count()], vec![0; self.var_count()]);
        let mut is_input = vec![false; self.var_count()];
        let mut equations: Vec<Option<(usize, SmallVec<[Var; 16]>)>> = Vec::new();
        budget.spend((self.var_count() + self.constraints.len()) as u64 / 4)?;
        for (index, Constraint { poly, kind, .. }) in self.live() {
            budget.spend(4 + 2 * poly.len() as u64)?;
            let vars = poly.vars();
            vars.iter().for_each(|&var| is_input[var as usize] = true);
            if *kind == Kind::Zero {
                for &var in &vars {
                    uses[var as usize] += 1;
                    sums[var as usize] += equations.len();
                }
                equations.push(Some((index, vars)));
            }
        }
        // The best definitions never fail: they give no bit a value, and divide by a constant.
        let mut ready: [Vec<Var>; 3] = Default::default();
        let mut freed: Vec<Var> = (0..self.var_count() as Var).filter(|&var| uses[var as usize] == 1).collect();
        let mut gates = Vec::new();
        loop {
            for var in freed.drain(..).filter(|&var| uses[var as usize] == 1) {
                let Some((index, _)) = equations[sums[var as usize]] else { continue };
                let poly = &self.constraint(index).poly;
                budget.spend(poly.len() as u64 / 2)?;
                if poly.degree_in(var) == 1 {
                    ready[if self.is_bit(var) { 2 } else { usize::from(!stands_alone::<F>(poly, var)) }].push(var);
                }
            }
            let Some(var) = ready.iter_mut().find_map(Vec::pop) else { break };
            if uses[var as usize] == 0 {
                continue;
            }
            let place = sums[var as usize];
            let (index, vars) = equations[place].take().expect("the variable is used");
            for &other in &vars {
                uses[other as usize] -= 1;
                sums[other as usize] -= place;
            }
            freed.extend(vars);
            is_input[var as usize] = false;
            gates.push((var, index));
        }
        let inputs = (0..self.var_count() as Var).filter(|&var| is_input[var as usize]).collect();
        Ok(Circuit { gates, inputs, knot: equations.into_iter().flatten().map(|it| it.0).collect(), uses })
    }

    /// The values of 32 bits make most polynomials differ from zero, and are easier to read than larger ones.
    pub(super) fn random_value(&self, var: Var, random: &mut Rng) -> F::Element {
        self.field.element(&random.u32(..=if self.is_bit(var) { 1 } else { u32::MAX }).into())
    }

    /// Evaluates a circuit that has no knot.
    pub(super) fn try_inputs(
        &self,
        circuit: &Circuit,
        random: &mut Rng,
        budget: &Budget,
    ) -> Result<Trial<F::Element>, Halt> {
        let (field, zero) = (&self.field, F::Element::default());
        budget.spend(self.var_count() as u64 * (2 + field.work()))?;
        let mut point: Vec<F::Element> =
            (0..self.var_count() as Var).map(|var| self.random_value(var, random)).collect();
        for &(var, index) in circuit.gates.iter().rev() {
            let poly = &self.constraint(index).poly;
            budget.spend(2 * poly.work(field))?;
            let slope = poly.coefficient(var, 1).value(field, &point);
            let error = poly.value(field, &point);
            if slope != zero {
                let value = &mut point[var as usize];
                *value = field.add(value, &field.neg(&field.mul(&error, &field.inverse(&slope))));
            }
            let value = &point[var as usize];
            if (slope == zero && error != zero) || (self.is_bit(var) && *value != zero && *value != field.one()) {
                return Ok(Trial::Failure(index));
            }
        }
        for (index, Constraint { poly, .. }) in self.live().filter(|(_, it)| it.kind == Kind::NonZero) {
            budget.spend(poly.work(field))?;
            if poly.value(field, &point) == zero {
                return Ok(Trial::Failure(index));
            }
        }
        self.complete(&mut point);
        Ok(Trial::Solution(point))
    }

    /// Refutes a disequation if the definitions make its polynomial zero. They are a Gröbner basis in the order of the
    /// circuit, so this decides the identities of circuits without divisions.
    pub(super) fn expand(&mut self, index: usize, circuit: &Circuit, budget: &Budget) -> Result<(), Halt> {
        let mut expanded = self.constraint(index).clone();
        for &(var, gate) in &circuit.gates {
            let &Constraint { ref poly, reason, .. } = self.constraint(gate);
            budget.spend(1 + expanded.poly.len() as u64 / 2)?;
            if expanded.poly.degree_in(var) == 0 || !stands_alone::<F>(poly, var) {
                continue;
            }
            let count = expanded.poly.substituted_len(var, poly.len() - 1);
            if count > MAX_EXPANSION || expanded.poly.degree().saturating_mul(poly.degree()) > u32::from(u16::MAX) {
                break;
            }
            budget.spend(count as u64 * (10 + self.field.work()))?;
            expanded.poly = expanded.poly.substitute(&self.field, var, &poly.solved_for(&self.field, var));
            expanded.reason = self.reasons.union(expanded.reason, reason);
            self.lower_exponents(&mut expanded);
        }
        if expanded.poly.is_zero() { Err(Halt::Conflict(expanded.reason)) } else { Ok(()) }
    }
}

/// Whether the variable occurs in no product.
pub(super) fn stands_alone<F: PrimeField>(poly: &Poly<F>, var: Var) -> bool {
    poly.terms().iter().all(|term| term.0.degree(var) == 0 || term.0.as_var().is_some())
}
