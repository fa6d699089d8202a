//! Incremental linearisation: the simplex takes each monomial for a variable, and lemmas cut off the assignments
//! in which a monomial is not the product of its factors.

use fastrand::Rng;

use super::lemmas::{Mismatch, Values, linear_value, product_lemma, shifted};
use super::repair::{cover, solve_linear};
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::stats::Stats;
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly, Var};
use crate::proof::Rule;
use crate::rewrite::real::{Constraint, Relation};
use crate::sat::Lit;
use crate::sat::cdcl::{Cdcl, Context, Theory};
use crate::term::{Model, Outcome, Term, Terms};
use crate::theory::simplex::{Linear, Side};
use crate::{HashMap, HashSet};

/// Past this size of a value the lemmas are converging on an irrational point, which they never reach.
const MAX_BITS: u32 = 600;
/// The products that each one is compared with, for each of its factors.
const MAX_PARTNERS: usize = 6;

/// A resumable search. It may refute any formula, and finds rational models.
pub struct Linearization(Cdcl<Products>);

impl Linearization {
    /// Products are split at the variables of `first` where they can be, which is best if equations fix these.
    pub fn new(terms: &Terms, assertions: &[Term], first: HashSet<Var>, seed: u64) -> Linearization {
        let theory = Products {
            linear: Linear::new(terms, assertions),
            first,
            constraints: HashMap::default(),
            factors: HashMap::default(),
            cofactors: HashMap::default(),
            fixings: HashMap::default(),
            fresh_fixings: Vec::new(),
            solution: HashMap::default(),
            random: Rng::with_seed(seed),
            repair_credit: 0,
            lemmas: 0,
        };
        Linearization(Cdcl::new(theory, terms, assertions, seed))
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let result = self.0.run(terms, budget, stats);
        stats.add("linearization-lemmas", std::mem::take(&mut self.0.theory.lemmas));
        stats.add("simplex-pivots", std::mem::take(&mut self.0.theory.linear.simplex.pivots));
        result
    }
}

struct Products {
    linear: Linear,
    first: HashSet<Var>,
    /// By SAT variable.
    constraints: HashMap<usize, Constraint>,
    factors: HashMap<Monomial, [Monomial; 2]>,
    /// For each factor, what it is multiplied by.
    cofactors: HashMap<Monomial, Vec<Monomial>>,
    /// The equations `monomial = value` that have never been true.
    fixings: HashMap<Lit, (Monomial, Rational)>,
    fresh_fixings: Vec<(Lit, Monomial, Rational)>,
    solution: HashMap<Var, Rational>,
    random: Rng,
    /// Repair waits while this is negative, which holds it to a share of the work.
    repair_credit: i64,
    lemmas: u64,
}

impl Products {
    /// Splits a monomial into binary products, down to its variables.
    fn split(&mut self, monomial: &Monomial, context: &mut Context) {
        let mut pending = vec![monomial.clone()];
        while let Some(product) = pending.pop() {
            self.linear.column(&product);
            if product.total_degree() < 2 || self.factors.contains_key(&product) {
                continue;
            }
            let odd = product.powers().iter().filter(|power| power.exponent % 2 == 1);
            let left = match odd.min_by_key(|power| !self.first.contains(&power.var)) {
                Some(power) => Monomial::power(power.var, 1),
                None => {
                    let poly = Poly::term(product.clone(), Int::from(-1));
                    let not_negative = self.linear.literal(&Constraint { poly, relation: Relation::Le }, context);
                    context.lemma(Rule::Product, &[not_negative]);
                    product.map(|power| power.exponent / 2)
                }
            };
            let right = product.map(|power| power.exponent - left.degree(power.var));
            self.cofactors.entry(left.clone()).or_default().push(right.clone());
            if left != right {
                self.cofactors.entry(right.clone()).or_default().push(left.clone());
            }
            pending.extend([left.clone(), right.clone()]);
            self.factors.insert(product, [left, right]);
        }
    }

    /// The constraints that make the formula true. A disequation becomes the inequality that the values satisfy.
    fn active_constraints(&self, lits: &[Lit], values: &Values) -> Vec<Constraint> {
        let active = |lit: &Lit| {
            let constraint = &self.constraints[&lit.var()];
            if lit.is_positive() {
                return constraint.clone();
            }
            constraint.negated().unwrap_or_else(|| {
                let is_above = linear_value(&constraint.poly, values).is_some_and(|value| value.is_positive());
                Constraint {
                    poly: constraint.poly.scale(&Int::from(if is_above { -1 } else { 1 })),
                    relation: Relation::Lt,
                }
            })
        };
        lits.iter().map(active).collect()
    }

    /// The products in the constraints, and below them, whose value is not that of their factors multiplied.
    fn mismatches(&self, constraints: &[Constraint], values: &Values) -> Vec<Monomial> {
        let mut pending: Vec<&Monomial> =
            constraints.iter().flat_map(|constraint| constraint.poly.terms()).map(|term| &term.0).collect();
        let (mut seen, mut found) = (HashSet::default(), Vec::new());
        while let Some(product) = pending.pop() {
            if let Some([left, right]) = self.factors.get(product).filter(|_| seen.insert(product)) {
                pending.extend([left, right]);
                if &values[left] * &values[right] != values[product] {
                    found.push(product.clone());
                }
            }
        }
        found
    }

    fn repair(&mut self, constraints: &[Constraint], values: &Values, budget: &Budget) -> Result<bool, Stop> {
        let monomials = constraints.iter().flat_map(|constraint| constraint.poly.terms()).map(|term| &term.0);
        let style = self.random.u8(..3);
        let fixed = cover(monomials, |var, uses| match style {
            0 => (self.first.contains(&var), uses),
            1 => (false, usize::MAX - uses),
            _ => (false, self.random.usize(..)),
        });
        let fixed = fixed.into_iter().map(|var| (var, values[&Monomial::power(var, 1)].clone())).collect();
        let Some(solution) = attempt(solve_linear(constraints, fixed, budget))?.flatten() else { return Ok(false) };
        self.solution = solution;
        Ok(true)
    }

    fn add_lemma(&mut self, left: &Poly, right: &Poly, values: &Values, context: &mut Context) -> Result<(), Stop> {
        if let Some(clause) = product_lemma(left, right, values, context.budget)? {
            let lits: Vec<Lit> = clause.iter().map(|constraint| self.linear.literal(constraint, context)).collect();
            context.lemma(Rule::Product, &lits);
            self.lemmas += 1;
            context.budget.spend(600)?;
        }
        Ok(())
    }

    /// For each product, the tangent plane at the first of its `points` that cuts the values off.
    fn add_tangents(
        &mut self,
        products: &[Monomial],
        values: &Values,
        context: &mut Context,
        points: impl Fn(&mut Linear, &[Monomial; 2], &Mismatch) -> Vec<[Rational; 2]>,
    ) -> Result<(), Stop> {
        for product in products {
            let factors = self.factors[product].clone();
            let mismatch =
                Mismatch { factors: factors.each_ref().map(|factor| &values[factor]), product: &values[product] };
            let points = points(&mut self.linear, &factors, &mismatch);
            context.budget.spend(30 + points.len() as u64 * (20 + u64::from(mismatch.product.bits())))?;
            if let Some([p, q]) = points.iter().find(|point| mismatch.is_cut_at(point.each_ref())) {
                self.add_lemma(&shifted(&factors[0], p), &shifted(&factors[1], q), values, context)?;
            }
        }
        Ok(())
    }

    /// Compares each product with others that share a factor.
    fn add_orders(&mut self, products: &[Monomial], values: &Values, context: &mut Context) -> Result<(), Stop> {
        let poly = |monomial: &Monomial| Poly::term(monomial.clone(), Int::ONE);
        for product in products {
            let ([left, right], before) = (self.factors[product].clone(), self.lemmas);
            for (shared, own) in [(&left, &right), (&right, &left)] {
                let (count, start) = (self.cofactors[shared].len(), self.random.usize(..1 << 20));
                for step in 0..count.min(MAX_PARTNERS) {
                    let other = &self.cofactors[shared][(start + step) % count];
                    if other != own && self.lemmas == before {
                        self.add_lemma(&poly(shared), &(&poly(own) - &poly(other)), values, context)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Multiplies constraints by factors, where that makes no new monomial.
    fn add_multiples(
        &mut self,
        constraints: &[Constraint],
        values: &Values,
        context: &mut Context,
    ) -> Result<(), Stop> {
        for Constraint { poly, .. } in constraints.iter().filter(|constraint| constraint.poly.terms().len() > 1) {
            let monomials = || poly.terms().iter().map(|term| &term.0).filter(|monomial| !monomial.is_one());
            let multipliers = monomials().map(|monomial| self.cofactors.get(monomial).map_or(&[][..], Vec::as_slice));
            let mut multipliers = multipliers.min_by_key(|list| list.len()).unwrap_or_default().to_vec();
            context.budget.spend(10 * (poly.terms().len() + multipliers.len()) as u64)?;
            multipliers.retain(|multiplier| monomials().all(|monomial| values.contains_key(&monomial.mul(multiplier))));
            for multiplier in multipliers {
                self.add_lemma(&Poly::term(multiplier, Int::ONE), poly, values, context)?;
            }
        }
        Ok(())
    }

    /// Adds the most general kind of lemma that the values break.
    fn refine(
        &mut self,
        products: &[Monomial],
        constraints: &[Constraint],
        values: &Values,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let before = self.lemmas;
        self.add_tangents(products, values, context, |_, _, _| vec![[Rational::ZERO; 2]])?;
        if self.lemmas > before {
            return Ok(());
        }
        self.add_multiples(constraints, values, context)?;
        self.add_tangents(products, values, context, |linear, factors, _| {
            let [first, second] = factors.each_ref().map(|factor| {
                let column = linear.column(factor);
                let bounds =
                    [Side::Lower, Side::Upper].into_iter().filter_map(|side| linear.simplex.bound(column, side));
                bounds.map(|(bound, _)| bound.real.clone()).chain([Rational::ZERO]).collect::<Vec<_>>()
            });
            first.iter().flat_map(|p| second.iter().map(|q| [p.clone(), q.clone()])).collect()
        })?;
        if self.lemmas > before && self.random.u8(..4) > 0 {
            return Ok(());
        }
        self.add_orders(products, values, context)?;
        self.add_tangents(products, values, context, |_, _, mismatch| vec![mismatch.tangent_point()])
    }
}

impl Theory for Products {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        self.linear.register(atom, lit, context)?;
        let constraint = Constraint::read(context.terms, atom)?;
        constraint.poly.terms().iter().filter(|term| !term.0.is_one()).for_each(|term| self.split(&term.0, context));
        if constraint.relation == Relation::Eq
            && let (_, sum, value) = constraint.split()
            && let [(monomial, _)] = sum.terms()
        {
            self.fixings.insert(lit, (monomial.clone(), value));
        }
        self.constraints.insert(lit.var(), constraint);
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        self.linear.assign(lit);
        self.fresh_fixings.extend(self.fixings.remove(&lit).map(|(monomial, value)| (lit, monomial, value)));
    }

    fn push_level(&mut self) {
        self.linear.push_level();
    }

    fn backtrack(&mut self, level: usize) {
        self.linear.backtrack(level);
    }

    /// An equation `x = c` makes each `x * y` equal to `c * y`.
    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        for (lit, factor, value) in self.fresh_fixings.drain(..) {
            let fixing = shifted(&factor, &value);
            let multiply = |other: &Monomial| {
                let summands = fixing.terms().iter().map(|(monomial, by)| (monomial.mul(other), by.clone())).collect();
                Constraint { poly: Poly::from_terms(summands), relation: Relation::Eq }
            };
            let equations: Vec<Constraint> = self.cofactors.get(&factor).into_iter().flatten().map(multiply).collect();
            self.linear.attach(lit, &equations, context);
        }
        self.linear.propagate(context)
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        if !self.linear.check(context)? {
            return Ok(());
        }
        let (budget, lits) = (context.budget, context.relevant(&[]));
        let values: Values = self.linear.column_values().map(|(monomial, value)| (monomial.clone(), value)).collect();
        let constraints = self.active_constraints(&lits, &values);
        let products = self.mismatches(&constraints, &values);
        if products.is_empty() {
            let plain = values.into_iter().filter(|(monomial, _)| monomial.total_degree() == 1);
            self.solution = plain.map(|(monomial, value)| (monomial.powers()[0].var, value)).collect();
            return Ok(());
        }
        let size: usize = constraints.iter().map(|constraint| constraint.poly.terms().len()).sum();
        let round = 20 * (values.len() + size) as u64 + 5 * self.linear.simplex.checkpoint() as u64;
        budget.spend(round)?;
        self.repair_credit += round as i64;
        if self.repair_credit > 0 {
            let start = budget.used();
            if self.repair(&constraints, &values, &budget.slice(200 * round))? {
                return Ok(());
            }
            self.repair_credit = -((budget.used() - start) as i64);
        }
        if products.iter().flat_map(|product| &self.factors[product]).any(|factor| values[factor].bits() > MAX_BITS) {
            context.give_up(&lits, "linearisation does not converge");
            return Ok(());
        }
        self.refine(&products, &constraints, &values, context)
    }

    fn values(&mut self, context: &Context, model: &mut Model) {
        let terms = &*context.terms;
        for (var, value) in self.solution.drain() {
            model.set(terms.at(var as usize), value.into());
        }
    }
}
