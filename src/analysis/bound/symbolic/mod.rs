//! Bounds on a term over chosen variables: the assumptions are split into cases, the term is reduced by the cone of
//! each, and the results are joined.

mod join;
mod select;
#[cfg(test)]
mod tests;
mod tidy;
mod write;

use crate::base::budget::{Budget, Stop};
use crate::engine::cone::{Bound, Case, Inlined, Ratio, Weight, cases, constant_term, offset, round_down};
use crate::num::Rational;
use crate::term::{Model, Op, Term, Terms};
use crate::theory::simplex::Side;
use crate::{HashMap, HashSet};
use select::{Candidate, select};
use write::Writer;

const SIDES: [Side; 2] = [Side::Lower, Side::Upper];
/// Of the assumptions that bear on the term, only this many of the nearest are used.
const MAX_ASSUMPTIONS: usize = 200;
/// Bounds are compared at about this many points.
const COMPARISON_POINTS: usize = 40;

pub struct Question<'a> {
    pub assumptions: &'a [Term],
    pub term: Term,
    /// The variables that a bound may use.
    pub over: &'a [Term],
    /// How many inequalities a product may have. At least 1.
    pub depth: u32,
}

/// True bounds. They are all that there are so far, if the budget has ended.
pub struct Findings {
    /// `Some(false)` if the assumptions were refuted, and `Some(true)` if a point satisfies them.
    pub satisfiable: Option<bool>,
    /// By side.
    candidates: [Vec<Candidate>; 2],
    models: Vec<Model>,
    /// Whether the term and the variables have sort `Int`, so that the bounds must have it too.
    over_integers: bool,
    /// Whether the term is known to take integer values.
    integral: bool,
}

impl Findings {
    /// With no bounds.
    pub fn new(terms: &Terms, question: &Question) -> Findings {
        let integral = terms.is_integer(question.term);
        let over_integers = integral && question.over.iter().all(|&var| terms.is_integer(var));
        Findings { satisfiable: None, candidates: Default::default(), models: Vec::new(), over_integers, integral }
    }

    pub fn has_bound(&self, side: Side) -> bool {
        !self.candidates[side as usize].is_empty()
    }

    /// Adds a bound that was found in another way.
    pub fn add_constant(&mut self, terms: &mut Terms, side: Side, value: Rational, strict: bool) {
        let value = match side {
            _ if !self.integral => value,
            Side::Upper => round_down(&value, strict),
            Side::Lower => -round_down(&-value, strict),
        };
        self.candidates[side as usize].push(Candidate { term: terms.rational(value), weight: Weight::default() });
    }

    /// The simplest first, and then ever tighter ones.
    pub fn bounds(&self, terms: &mut Terms, question: &Question, side: Side) -> Vec<Term> {
        let mut chosen = select(terms, &self.candidates[side as usize], side, &self.models);
        // Among reals, bounds are shown as they are. A quotient that bounds an integer is shown rounded too.
        let divides = |term: Term| terms.post_order(&[term]).iter().any(|&part| terms.op(part) == Op::Div);
        let simplest = chosen.first().filter(|first| !terms.is_integer(first.term) && divides(first.term));
        if let Some(&first) = simplest.filter(|_| self.integral && side == Side::Upper) {
            let term = terms.app(Op::Floor, &[first.term]);
            if term != question.term {
                chosen.push(Candidate { term, weight: Weight { floors: first.weight.floors + 1, ..first.weight } });
                chosen = select(terms, &chosen, side, &self.models);
            }
        }
        chosen.into_iter().map(|candidate| candidate.term).collect()
    }

    /// Seeks bounds by ever deeper products. What it has found stays when it stops.
    pub fn search(&mut self, terms: &mut Terms, question: &Question, budget: &Budget) -> Result<(), Stop> {
        let inlined = Inlined::new(terms, question.assumptions, question.over, budget)?;
        let term = inlined.apply(terms, question.term);
        let relevant = relevant(terms, &inlined.conjuncts, term, question.over, budget)?;
        let mut cases = cases(terms, &relevant, &[term], question.over, question.depth, budget)?;
        if cases.is_empty() {
            self.satisfiable = Some(false);
            return Ok(());
        }
        let is_whole = relevant.len() == inlined.conjuncts.len();
        self.satisfiable = (is_whole && cases.iter().any(|case| case.is_satisfiable)).then_some(true);
        let (mut values, mut models) = (Vec::new(), Vec::new());
        let more_points = COMPARISON_POINTS / cases.len();
        for Case { purified, numbers, .. } in &mut cases {
            values.push(purified.value(terms, numbers[0], budget)?);
            models.push(purified.cone.models(terms, more_points, budget)?);
        }
        self.models = models.concat();
        self.integral |= cases.iter().zip(&values).all(|(case, value)| case.purified.cone.is_integer(value));

        let mut excesses = SIDES.map(|_| join::Excesses::default());
        let mut own = SIDES.map(|_| vec![Vec::new(); cases.len()]);
        for (depth, side) in (1..=question.depth).flat_map(|depth| SIDES.map(|side| (depth, side))) {
            let (own, mut changed) = (&mut own[side as usize], false);
            for (index, case) in cases.iter().enumerate() {
                let mut found = own[index].clone();
                let last_resort = depth == question.depth && found.is_empty();
                let result = self.reduce(terms, case, &values[index], (side, depth, last_resort), &mut found, budget);
                let chosen = select(terms, &found, side, &models[index]);
                changed |=
                    !chosen.iter().map(|bound| bound.term).eq(own[index].iter().map(|bound: &Candidate| bound.term));
                if cases.len() == 1 {
                    self.candidates[side as usize].extend(&chosen);
                }
                own[index] = chosen;
                result?;
            }
            if changed && cases.len() > 1 {
                let (known, found) = (&mut excesses[side as usize], &mut self.candidates[side as usize]);
                join::join(terms, &mut cases, own, (side, known), found, budget)?;
            }
        }
        Ok(())
    }

    /// Adds the bounds of one case. As a last resort, they may have floors.
    fn reduce(
        &self,
        terms: &mut Terms,
        case: &Case,
        value: &Ratio,
        (side, depth, last_resort): (Side, u32, bool),
        found: &mut Vec<Candidate>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let cone = &case.purified.cone;
        let goal = if side == Side::Upper { value.clone() } else { value.negated() };
        let mut bounds = cone.reduce(&goal, depth, false, budget)?;
        if bounds.is_empty() && last_resort {
            let all = cone.reduce(&goal, 1, true, budget)?.into_iter();
            bounds.extend(all.min_by_key(|bound| cone.symbols.leading_weight(&bound.value.poly)));
        }
        let varying = bounds.iter().filter(|bound| !bound.value.poly.is_constant());
        bounds.extend(varying.filter_map(|bound| tidy::tidied(cone, bound)).collect::<Vec<_>>());
        let mut writer = Writer::new(terms, cone, budget);
        for (place, bound) in bounds.iter().enumerate().filter(|(place, bound)| !bounds[..*place].contains(bound)) {
            budget.spend(100 + place as u64)?;
            let Ratio { poly, scale } = &bound.value;
            let constant = constant_term(poly);
            let varying = Ratio::new(offset(poly, -&constant), scale.clone());
            let mut bound = bound.clone();
            if self.integral && cone.is_integer(&varying) {
                let constant = round_down(&Rational::new(constant, scale.clone()), bound.strict);
                bound = Bound { value: offset(&varying.poly, constant.floor()).into(), strict: false };
            }
            let term = writer.write(&bound, self.over_integers, side == Side::Lower)?;
            found.push(Candidate { term, weight: cone.symbols.leading_weight(poly) });
        }
        Ok(())
    }
}

/// The conjuncts that variables connect to the term or to the variables of the bound, the nearest first.
fn relevant(terms: &Terms, conjuncts: &[Term], term: Term, over: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
    let (mut uses, mut vars) = (HashMap::<Term, Vec<usize>>::default(), Vec::new());
    for (index, &conjunct) in conjuncts.iter().enumerate() {
        let mut parts = terms.post_order(&[conjunct]);
        budget.spend(10 * parts.len() as u64)?;
        parts.retain(|&part| terms.op(part) == Op::Var);
        parts.iter().for_each(|&var| uses.entry(var).or_default().push(index));
        vars.push(parts);
    }
    let (mut queue, mut next) = ([terms.vars(&[term]), over.to_vec()].concat(), 0);
    let mut chosen: HashSet<usize> = conjuncts.iter().position(|&it| it == Term::FALSE).into_iter().collect();
    while let Some(var) = queue.get(next) {
        for index in uses.remove(var).unwrap_or_default() {
            if chosen.len() < MAX_ASSUMPTIONS && chosen.insert(index) {
                queue.extend(&vars[index]);
            }
        }
        next += 1;
    }
    Ok((0..conjuncts.len()).filter(|index| chosen.contains(index)).map(|index| conjuncts[index]).collect())
}
