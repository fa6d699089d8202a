//! A sufficient test that an expression is zero: it expands to zero, given `cos^2 = 1 - sin^2` and `sqrt(a)^2 = a`.

use super::function::Unary;
use super::graph::Graph;
use super::node::{Id, Node};
use crate::HashMap;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::poly::{Fraction, Poly, Var};

/// `is_real_root` tells of a square root that its operand is not negative.
///
/// The expression must be regular enough that no negative power has a base of zero.
pub fn vanishes(graph: &mut Graph, root: Id, is_real_root: impl Fn(Id) -> bool, budget: &Budget) -> Result<bool, Stop> {
    if is_switched_off("witness-by-identity") {
        return Ok(false);
    }
    let mut fractions: HashMap<Id, Fraction> = HashMap::default();
    // Kernels with their squares. A kernel is a node that is no sum or product, and its variable is its id.
    let mut squares: Vec<(Var, Fraction)> = Vec::new();
    let one = Fraction::constant(&1.into());
    for id in graph.below(&[root], |_| true) {
        let mut parts = Vec::new();
        let fraction = match graph[id].clone() {
            Node::Const(value) => Fraction::constant(&value),
            Node::Sum(constant, terms) => {
                parts.push(Fraction::constant(&constant));
                for (term, by) in terms {
                    parts.push(Fraction::product(&[&fractions[&term], &Fraction::constant(&by)], budget)?);
                }
                Fraction::sum(&Vec::from_iter(&parts), budget)?
            }
            Node::Product(factors) => {
                for (base, exponent) in factors {
                    let (base, size) = (&fractions[&base], exponent.unsigned_abs());
                    if size > 64 || base.numerator.total_degree() > 256 || (exponent < 0 && base.numerator.is_zero()) {
                        return Ok(false);
                    }
                    let power = base.pow(size as u32, budget)?;
                    parts.push(if exponent < 0 { one.div(&power, budget)? } else { power });
                }
                Fraction::product(&Vec::from_iter(&parts), budget)?
            }
            node => {
                if let Node::Unary(Unary::Cos, angle) = node {
                    let sine = Fraction::var(graph.unary(Unary::Sin, angle) as Var);
                    squares.push((id as Var, one.sub(&sine.pow(2, budget)?, budget)?));
                } else if let Node::Unary(Unary::Sqrt, operand) = node
                    && is_real_root(operand)
                {
                    squares.push((id as Var, fractions[&operand].clone()));
                }
                Fraction::var(id as Var)
            }
        };
        fractions.insert(id, fraction);
    }
    // Outer kernels first. Each splits a polynomial into an even and an odd part, which must both vanish.
    let mut pending = vec![fractions[&root].numerator.clone()];
    for (kernel, square) in squares.iter().rev() {
        for poly in std::mem::take(&mut pending).into_iter().filter(|poly| !poly.is_zero()) {
            let mut halves = [0, 0].map(|_| Fraction::constant(&0.into()));
            for (degree, numerator) in poly.coefficients(*kernel).into_iter().enumerate().rev() {
                let higher = Fraction::product(&[&halves[degree % 2], square], budget)?;
                halves[degree % 2] =
                    Fraction::sum(&[&higher, &Fraction { numerator, denominator: Poly::one() }], budget)?;
            }
            pending.extend(halves.map(|half| half.numerator));
        }
    }
    Ok(pending.iter().all(Poly::is_zero))
}
