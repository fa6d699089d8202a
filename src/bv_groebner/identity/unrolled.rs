//! Identities over unrolled loops, such as the Bézout identity after many steps of Euclid's algorithm.
//!
//! Conditions, quotients and other opaque terms are *parameters*. Once every use of the latest parameter has been
//! expanded, a goal is zero if each of its coefficients in that parameter is. So one goal becomes a few with no
//! trace of that step, and their Howell form keeps them few: they are the loop's invariants, found backwards.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::poly::groebner::{Howell, Limbs, Monomial, Poly, Ring, Var, with_limbs};
use crate::rewrite::connectives::signed_atom;
use crate::term::{Op, Sort, Term, Terms, word_polynomial};

/// The invariants of a loop are few and short. Goals that outgrow these limits do not shrink again.
const MAX_SIZE: usize = 1000;
const MAX_GOALS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Node {
    Condition(Term),
    Quotient { signed: bool, of: [Term; 2] },
    Opaque(Term),
    Defined(Term),
}

pub fn prove(terms: &Terms, sides: [Term; 2], order: &[Term], budget: &Budget) -> Result<bool, Stop> {
    let width = terms.width(sides[0]);
    let nodes = ranked_nodes(terms, order);
    budget.spend(40 * order.len() as u64)?;
    if nodes.len() >= Monomial::VAR_LIMIT as usize {
        return Ok(false);
    }
    let vars = nodes.iter().copied().zip(0..).collect();
    with_limbs!(width, L => Rewriter { terms, ring: Ring::<L>::new(width), nodes, vars, budget }.run(sides).map(|done| done.is_some()))
}

fn node_of(terms: &Terms, term: Term) -> Node {
    match (terms.op(term), terms.args(term)) {
        (op @ (Op::BvUdiv | Op::BvSdiv), &[a, b]) => Node::Quotient { signed: op == Op::BvSdiv, of: [a, b] },
        (Op::Const | Op::BvAdd | Op::BvMul | Op::BvNeg | Op::BvNot | Op::Ite | Op::BvUrem | Op::BvSrem, _) => {
            Node::Defined(term)
        }
        _ => Node::Opaque(term),
    }
}

/// The parameter that the expansion of a term brings in.
fn parameter_of(terms: &Terms, term: Term) -> Option<Node> {
    match (terms.op(term), terms.args(term)) {
        (op @ (Op::BvUrem | Op::BvSrem), &[a, b]) => Some(Node::Quotient { signed: op == Op::BvSrem, of: [a, b] }),
        (Op::Ite, &[condition, ..]) => Some(Node::Condition(signed_atom(terms, condition).0)),
        _ => None,
    }
}

/// Every node after those that it depends on, and as early as the parameters that it depends on allow.
fn ranked_nodes(terms: &Terms, order: &[Term]) -> Vec<Node> {
    let mut steps: HashMap<Term, u32> = HashMap::default();
    let mut nodes = Vec::new();
    for &term in order {
        let node = node_of(terms, term);
        let latest = terms.args(term).iter().map(|arg| steps[arg]).max().unwrap_or(0);
        let parameter = parameter_of(terms, term);
        let is_parameter = !matches!(node, Node::Defined(_)) && terms.op(term) != Op::Not;
        let step = latest + u32::from(is_parameter || matches!(parameter, Some(Node::Quotient { .. })));
        steps.insert(term, step);
        nodes.push((step, node));
        nodes.extend(
            parameter.map(|node| (if let Node::Condition(formula) = node { steps[&formula] } else { step }, node)),
        );
    }
    nodes.sort_unstable();
    nodes.dedup();
    nodes.into_iter().map(|(_, node)| node).collect()
}

struct Rewriter<'a, L> {
    terms: &'a Terms,
    ring: Ring<L>,
    nodes: Vec<Node>,
    vars: HashMap<Node, Var>,
    budget: &'a Budget,
}

/// `None` is failure.
type Attempt<T> = Result<Option<T>, Stop>;

impl<L: Limbs> Rewriter<'_, L> {
    fn run(&self, [left, right]: [Term; 2]) -> Attempt<()> {
        let mut goals = vec![self.value(left).sub(&self.ring, &self.value(right))];
        loop {
            goals.retain(|goal| !goal.is_zero());
            if goals.len() > MAX_GOALS || goals.iter().any(|goal| goal.degree() == 0) {
                return Ok(None);
            }
            let monomials = goals.iter().flat_map(|goal| goal.terms());
            let Some(top) = monomials.filter_map(|term| term.0.vars().last()).max() else { return Ok(Some(())) };
            let next = match self.nodes[top as usize] {
                Node::Defined(term) => match self.expansion(term) {
                    Some(image) => self.substituted(&goals, top, &image)?,
                    None => None,
                },
                Node::Condition(formula) => self.cases(&goals, top, formula)?,
                _ => Some(self.span(self.coefficients(&goals, top))?.into_rows()),
            };
            let Some(next) = next else { return Ok(None) };
            goals = next;
        }
    }

    fn variable(&self, node: Node) -> Poly<L> {
        Poly::var(&self.ring, self.vars[&node])
    }

    fn value(&self, term: Term) -> Poly<L> {
        match self.terms.as_bv(term) {
            Some(value) => Poly::constant(&self.ring, self.ring.element(value.words())),
            None => self.variable(node_of(self.terms, term)),
        }
    }

    fn expansion(&self, term: Term) -> Option<Poly<L>> {
        let ring = &self.ring;
        let arg = |index: usize| self.value(self.terms.arg(term, index));
        let parameter = || parameter_of(self.terms, term).map(|node| self.variable(node));
        match self.terms.op(term) {
            Op::BvUrem | Op::BvSrem => Some(arg(0).sub(ring, &arg(1).mul(ring, &parameter()?)?)),
            Op::Ite => {
                let negated = self.terms.op(self.terms.arg(term, 0)) == Op::Not;
                let (then, otherwise) = if negated { (arg(2), arg(1)) } else { (arg(1), arg(2)) };
                Some(then.sub(ring, &otherwise).mul(ring, &parameter()?)?.add(ring, &otherwise))
            }
            _ => word_polynomial(self.terms, term, ring, usize::MAX, |arg| self.value(arg)),
        }
    }

    fn substituted(&self, goals: &[Poly<L>], var: Var, image: &Poly<L>) -> Attempt<Vec<Poly<L>>> {
        let mut made = 10;
        let is_condition = |var: Var| matches!(self.nodes[var as usize], Node::Condition(_));
        let results = goals.iter().map(|goal| {
            Some(goal.substitute(&self.ring, var, image, MAX_SIZE, &mut made)?.multilinear_in(&self.ring, is_condition))
        });
        let results = results.collect();
        self.budget.spend(2 * made * self.ring.cost())?;
        Ok(results)
    }

    fn coefficients(&self, goals: &[Poly<L>], var: Var) -> Vec<Poly<L>> {
        let mut parts: HashMap<(usize, u32), Vec<(Monomial, L)>> = HashMap::default();
        for (index, goal) in goals.iter().enumerate() {
            for (monomial, coefficient) in goal.terms() {
                parts
                    .entry((index, monomial.exponent(var)))
                    .or_default()
                    .push((monomial.without(var), coefficient.clone()));
            }
        }
        parts.into_values().map(|terms| Poly::from_terms(&self.ring, terms)).collect()
    }

    fn span(&self, goals: Vec<Poly<L>>) -> Result<Howell<L>, Stop> {
        let mut howell = Howell::default();
        goals.into_iter().try_for_each(|goal| howell.insert(&self.ring, goal, self.budget))?;
        Ok(howell)
    }

    /// An equation of this width, as its later side's variable and its other side.
    fn solved(&self, formula: Term) -> Option<(Var, Poly<L>)> {
        let sides = self
            .terms
            .matches(formula, Op::Eq)
            .filter(|&[side, _]| self.terms.sort(side) == Sort::BitVec(self.ring.width()))?;
        let [a, b] = sides.map(|side| self.value(side));
        let (later, other) = if a.lead() > b.lead() { (a, b) } else { (b, a) };
        Some((later.lead()?.0.as_var()?, other))
    }

    /// The goals where a condition fails, and those where it holds. If it says that a term equals another, the
    /// second kind need no proof when they follow from the first kind and that equation.
    fn cases(&self, goals: &[Poly<L>], var: Var, formula: Term) -> Attempt<Vec<Poly<L>>> {
        let ring = &self.ring;
        let Some(mut kept) = self.substituted(goals, var, &Poly::default())? else { return Ok(None) };
        let Some(mut holding) = self.substituted(goals, var, &Poly::constant(ring, ring.one()))? else {
            return Ok(None);
        };
        if let Some((replaced, image)) = self.solved(formula)
            && let Some(given) = self.substituted(&kept, replaced, &image)?
            && let Some(needed) = self.substituted(&holding, replaced, &image)?
        {
            let given = self.span(given)?;
            for (index, goal) in needed.iter().enumerate() {
                if given.spans(ring, goal, self.budget)? {
                    holding[index] = Poly::default();
                }
            }
        }
        kept.append(&mut holding);
        Ok(Some(self.span(kept)?.into_rows()))
    }
}
