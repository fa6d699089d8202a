//! Looks for a point that satisfies all the constraints that an NLSAT lemma says cannot hold together.
//!
//! A trial keeps the first coordinates of the conflict's sample and draws the others one by one: a root of the
//! constraints on that variable, a point just beside one, or one between. The last variable takes every such value.

use fastrand::Rng;

use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::{Int, Rational, Signs};
use crate::poly::{Algebraic, Line, Point, Poly, RealRoot, Var, between};

const TRIALS: usize = 6;

/// A condition on the sign of a polynomial, or on the side of a variable from one of the polynomial's roots.
pub struct Condition<'a> {
    pub poly: &'a Poly,
    /// The last of its variables in the order.
    pub var: Var,
    pub root: Option<usize>,
    /// For the signs -1, 0 and 1.
    pub allows: [bool; 3],
    pub allows_missing_root: bool,
}

impl Condition<'_> {
    fn holds(&self, line: &Line, value: &RealRoot, budget: &Budget) -> Result<bool, Stop> {
        let sign = match self.root.map(|index| line.roots.get(index)) {
            None => line.sign_at(value, budget)?,
            Some(Some(root)) => value.compare(root, budget)? as i32,
            Some(None) => return Ok(self.allows_missing_root),
        };
        Ok(self.allows[(sign + 1) as usize])
    }
}

/// `order` has the variables of the conditions; all but the last have their value in `sample`. The test ends early
/// once it has taken `work`.
pub fn check(conditions: &[Condition], order: &[Var], sample: &Point, work: u64, budget: &Budget) -> Result<(), Stop> {
    let (mut rng, mut done) = (Rng::with_seed(budget.used()), 0);
    let found = attempt(budget.aside(work, |budget| {
        while done < TRIALS.min(order.len() * order.len()) {
            let kept = if done == 0 { order.len() - 1 } else { rng.usize(..order.len() - 1) };
            if trial(conditions, &order[kept..], sample.clone(), &mut rng, budget)? {
                return Ok(true);
            }
            done += 1;
        }
        Ok(false)
    }))?;
    let name = if done > 0 { "audited-nlsat-lemmas" } else { "unaudited-nlsat-lemmas" };
    budget.verdict(name, 1, found != Some(true), "an NLSAT lemma is false at a sampled point")
}

/// Whether it finds values for `vars` that satisfy the conditions on them.
fn trial(
    conditions: &[Condition],
    vars: &[Var],
    mut point: Point,
    rng: &mut Rng,
    budget: &Budget,
) -> Result<bool, Stop> {
    'vars: for (place, &var) in vars.iter().enumerate() {
        let own: Vec<&Condition> = conditions.iter().filter(|condition| condition.var == var).collect();
        let lines = own.iter().map(|it| point.line(it.poly, var, budget)).collect::<Result<Vec<Line>, Stop>>()?;
        let mut values = candidates(&lines, rng, budget)?;
        rng.shuffle(&mut values);
        'values: for value in values {
            for (condition, line) in own.iter().zip(&lines) {
                if !condition.holds(line, &value, budget)? {
                    continue 'values;
                }
            }
            if place + 1 < vars.len() {
                point.set(var, Algebraic::new(&value, budget)?, budget)?;
            }
            continue 'vars;
        }
        return Ok(false);
    }
    Ok(true)
}

/// Looks for a point within the bounds at which unit propagation does not refute the clauses.
///
/// A literal gives signs to one of `polys`, or beyond those to a Boolean variable, which is positive when true. A bound
/// gives signs to a variable less a constant. One variable of each trial takes the roots of the polynomials too.
pub fn check_box(
    polys: &[&Poly],
    clauses: &[Vec<(usize, Signs)>],
    bounds: &[(Var, Rational, Signs)],
    vars: usize,
    work: u64,
    budget: &Budget,
) -> Result<(), Stop> {
    let (mut rng, mut done) = (Rng::with_seed(budget.used()), 0);
    let allows = |var: Var, value: &RealRoot, budget: &Budget| {
        bounds.iter().filter(|bound| bound.0 == var).try_fold(true, |all, (_, constant, signs)| {
            Ok(all && signs.contains(value.compare(&constant.clone().into(), budget)? as i32))
        })
    };
    let found = attempt(budget.aside(work + MILLISECOND, |budget| {
        while done < TRIALS {
            let mut point = Point::default();
            for var in 0..vars as Var {
                point.set(var, draw(bounds, var, &mut rng).into(), budget)?;
            }
            let last = rng.u32(..vars as Var);
            let lines = polys.iter().map(|poly| point.line(poly, last, budget)).collect::<Result<Vec<_>, _>>()?;
            for value in candidates(&lines, &mut rng, budget)? {
                if allows(last, &value, budget)? {
                    let signs = lines.iter().map(|line| line.sign_at(&value, budget).map(Signs::only));
                    if !is_refuted(clauses, signs.collect::<Result<_, _>>()?, budget)? {
                        return Ok(true);
                    }
                }
            }
            done += 1;
        }
        Ok(false)
    }))?;
    let name = if done > 0 { "audited-nlsat-lemmas" } else { "unaudited-nlsat-lemmas" };
    budget.verdict(name, 1, found != Some(true), "an NLSAT lemma is false at a sampled point")
}

/// A value within the bounds on the variable: an end, or else of any magnitude.
fn draw(bounds: &[(Var, Rational, Signs)], var: Var, rng: &mut Rng) -> Rational {
    let own: Vec<_> = bounds.iter().filter(|bound| bound.0 == var).collect();
    let step = Rational::from(rng.i64(1..=16)) * Rational::power_of_two(-4 - rng.i64(0..4).pow(2));
    match own[..] {
        [] => step * Rational::from(rng.i64(-4..=4).pow(3)),
        [(_, end, signs)] => end + step * Rational::from(i64::from(signs.direction()) << rng.u32(..8)),
        [(_, near, _), (_, far, _), ..] => near + step * (far - near),
    }
}

/// Whether unit propagation from the signs of the polynomials falsifies a clause.
fn is_refuted(clauses: &[Vec<(usize, Signs)>], mut known: Vec<Signs>, budget: &Budget) -> Result<bool, Stop> {
    let subjects = clauses.iter().flatten().map(|literal| literal.0 + 1).max().unwrap_or(0);
    known.resize(subjects.max(known.len()), Signs::NE);
    loop {
        budget.spend(10 + 2 * clauses.len() as u64)?;
        let before = known.clone();
        for clause in clauses {
            let mut possible = clause.iter().filter(|&&(subject, signs)| known[subject] & signs != Signs::NONE);
            match (possible.next(), possible.next()) {
                (None, _) => return Ok(true),
                (Some(&(subject, signs)), None) => known[subject] = known[subject] & signs,
                _ => {}
            }
        }
        if known == before {
            return Ok(false);
        }
    }
}

/// The roots, a value in each interval that they leave, and values that often show a missing boundary.
fn candidates(lines: &[Line], rng: &mut Rng, budget: &Budget) -> Result<Vec<RealRoot>, Stop> {
    let mut roots: Vec<RealRoot> = Vec::new();
    for root in lines.iter().flat_map(|line| &line.roots) {
        let mut place = 0;
        while place < roots.len() && roots[place].compare(root, budget)?.is_lt() {
            place += 1;
        }
        if place == roots.len() || roots[place].compare(root, budget)?.is_gt() {
            roots.insert(place, root.clone());
        }
    }
    let mut values: Vec<Rational> = [0, rng.i64(-3..=3), rng.i64(-1000..=1000)].map(Rational::from).into();
    for pair in roots.windows(2) {
        values.push(between(&pair[0], &pair[1], budget)?);
    }
    for root in &roots {
        let scale = rng.u32(..12);
        let floor = root.floor_scaled(scale, budget)?;
        values.extend([-1, 1].map(|step| Rational::new(&floor + &Int::from(step), Int::power_of_two(scale))));
    }
    budget.spend(20 * values.len() as u64)?;
    roots.extend(values.into_iter().map(RealRoot::from));
    Ok(roots)
}
