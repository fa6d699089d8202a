//! A linear equation in bits is one over the integers if its range is too short to wrap round the prime. Then bounds fix
//! bits, and divisibility cuts it into digits. So two binary expansions of one number are equal bit by bit.

use super::system::{Constraint, Halt, Kind, Poly, System};
use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::poly::prime::PrimeField;
use crate::poly::{Monomial, Var};

const WORK_PER_BIT: u64 = 30;

/// A bit or its complement, with a positive weight.
struct Summand {
    weight: Int,
    var: Var,
    is_complement: bool,
}

/// The summands, the heaviest first, add up to the target. That may be above their total.
struct Sum {
    summands: Vec<Summand>,
    total: Int,
    target: Int,
}

impl Sum {
    /// `scale * poly = 0` over the integers, unless that would wrap.
    fn of<F: PrimeField>(field: &F, poly: &Poly<F>, scale: &F::Element) -> Option<Sum> {
        let (mut summands, mut total, mut target) = (Vec::new(), Int::ZERO, Int::ZERO);
        for (monomial, coefficient) in poly.terms() {
            let weight = field.signed(&field.mul(coefficient, scale));
            if monomial.is_one() || weight.is_negative() {
                target -= &weight;
            }
            if let Some(var) = monomial.as_var() {
                total += weight.abs();
                summands.push(Summand { weight: weight.abs(), var, is_complement: weight.is_negative() });
            }
            if total.bits() > field.modulus().bits() + 1 {
                return None;
            }
        }
        summands.sort_by(|a, b| b.weight.cmp(&a.weight));
        let target = target.modulo(field.modulus());
        (&target + field.modulus() > total).then_some(Sum { summands, total, target })
    }

    /// Where the sum can be cut, each with what the summands from there on add up to. `None` if it has no solution.
    fn cuts(&self) -> Option<Vec<(usize, Int)>> {
        let (mut cuts, mut divisor, mut rest) = (vec![(0, self.target.clone())], Int::ZERO, self.total.clone());
        for (at, Summand { weight, .. }) in self.summands.iter().enumerate() {
            (divisor, rest) = (divisor.gcd(weight), rest - weight);
            // The heavier summands give a multiple of the divisor, so the lighter ones must make up the remainder.
            let remainder = &self.target % &divisor;
            if remainder > rest {
                return None;
            } else if &remainder + &divisor > rest {
                cuts.push((at + 1, remainder));
            }
        }
        (self.target <= self.total).then_some(cuts)
    }
}

/// The polynomial that is zero where the summands add up to the target.
fn equation<F: PrimeField>(field: &F, summands: &[Summand], target: &Int) -> Poly<F> {
    let (mut terms, mut constant) = (Vec::new(), -target);
    for Summand { weight, var, is_complement } in summands {
        let coefficient = field.element(weight);
        terms.push((Monomial::power(*var, 1), if *is_complement { field.neg(&coefficient) } else { coefficient }));
        if *is_complement {
            constant += weight;
        }
    }
    terms.push((Monomial::one(), field.element(&constant)));
    Poly::<F>::new(field, terms)
}

impl<F: PrimeField> System<F> {
    /// Whether the constraint is a linear equation in more than two variables, all of which are bits.
    pub(super) fn is_sum(&self, index: usize) -> bool {
        self.constraints[index].as_ref().is_some_and(|Constraint { poly, kind, .. }| {
            let has_only_bits = || poly.occurrences().all(|var| self.is_bit(var));
            kind.is_equation() && poly.degree() == 1 && has_only_bits() && poly.occurrences().count() > 2
        })
    }

    /// Cancels the bits that a sum shares with another, which are mostly those of one number. The result replaces a longer
    /// sum, and otherwise takes from the allowance by its length.
    pub(super) fn combine_sums(&mut self, index: usize, allowance: &mut usize, budget: &Budget) -> Result<(), Stop> {
        let shares = |var: Var| self.occurrences[var as usize].iter().map(move |&other| (other, var));
        let mut shared: Vec<(usize, Var)> = self.constraint(index).poly.occurrences().flat_map(shares).collect();
        budget.spend(3 * shared.len() as u64)?;
        shared.sort_unstable();
        // One common bit is no common number.
        for run in shared.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 2 && run[0].0 != index) {
            let (other, var) = run[run.len() - 1];
            if !self.is_sum(other) || self.constraint(other).poly.degree_in(var) == 0 {
                continue;
            }
            let [mine, theirs] = [index, other].map(|at| self.constraint(at));
            budget.spend(3 * mine.poly.work(&self.field))?;
            let result = mine.poly.substitute(&self.field, var, &theirs.poly.solved_for(&self.field, var));
            let ([own_kind, other_kind], reasons) = ([mine.kind, theirs.kind], [mine.reason, theirs.reason]);
            // A derived sum may rest on the one that it would replace.
            let replaced = [(index, mine, other_kind), (other, theirs, own_kind)]
                .into_iter()
                .find(|&(_, old, partner)| {
                    result.len() < old.poly.len() && (old.kind == Kind::Derived || partner == Kind::Zero)
                })
                .map(|(at, old, _)| (at, old.kind));
            match replaced {
                Some((old, _)) => self.remove(old),
                None if [own_kind, other_kind] == [Kind::Zero; 2] && result.len() <= *allowance => {
                    *allowance -= result.len()
                }
                None => continue,
            }
            let reason = self.reasons.union_of(reasons);
            self.add(result, replaced.map_or(Kind::Derived, |(_, kind)| kind), reason, budget)?;
            if replaced.is_some_and(|(old, _)| old == index) {
                break;
            }
        }
        Ok(())
    }

    /// Applies the rules of integers to a sum.
    pub(super) fn split_sum(&mut self, index: usize, budget: &Budget) -> Result<(), Halt> {
        let (field, &Constraint { ref poly, kind, reason }) = (&self.field, self.constraint(index));
        budget.spend(WORK_PER_BIT * poly.len() as u64)?;
        // If the equation has been scaled, the weight 1 is most often at one of its ends.
        let ends = [0, poly.occurrences().count() - 1].into_iter().map(|at| field.inverse(&poly.terms()[at].1));
        let mut scales = [field.one()].into_iter().chain(ends);
        let Some(sum) = scales.find_map(|scale| Sum::of(field, poly, &scale)) else { return Ok(()) };
        let bits = sum.summands.iter().filter_map(|summand| self.bits[summand.var as usize]);
        let reason = self.reasons.union_of(bits.chain([reason]));
        let cuts = sum.cuts().ok_or(Halt::Conflict(reason))?;

        let mut consequences = Vec::new();
        if cuts.len() > 2 {
            let digit = |it: &[(usize, Int)]| equation(field, &sum.summands[it[0].0..it[1].0], &(&it[0].1 - &it[1].1));
            consequences.extend(cuts.windows(2).map(digit));
            self.remove(index);
        } else {
            let slack = &sum.total - &sum.target;
            for summand in sum.summands.iter().filter(|it| it.weight > sum.target || it.weight > slack) {
                let value = if summand.weight > slack { &summand.weight } else { &Int::ZERO };
                consequences.push(equation(field, std::slice::from_ref(summand), value));
            }
        }
        Ok(consequences.into_iter().try_for_each(|poly| self.add(poly, kind, reason, budget))?)
    }
}
