//! Cells with constant bounds at every level: the under-approximation of Promies et al., taken so far that nothing is
//! projected. Bounds in floating point show that the clauses have no solution above the box.
//!
//! The boxes are the nodes of one tree of bisections. So they fit together without slivers, and share their atoms.

mod bounds;
mod exponents;
mod patch;
mod refute;
#[cfg(test)]
mod tests;

use self::bounds::MAX_COEFFICIENT_BITS;
use self::exponents::{MAX_EXPONENT, MAX_VARS};
use self::patch::{Patch, Term};
use self::refute::{Literal, Refuter, Verdict};
use super::constraint::Constraint;
use super::encode::{Lit, Problem};
use super::polys::PolyId;
use super::sample::Sample;
use crate::HashMap;
use crate::audit::lemma;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::{Interval, Rational, Signs};
use crate::poly::{Poly, RealRoot, UPoly, Var};

/// The work that the proof for one box may take at first. It grows by this part of the work of each proof that runs out.
const FIRST_EFFORT: u64 = MILLISECOND;
const EFFORT_GROWTH: u64 = 4;
/// A box whose proof ran out is tried again once the effort is this many times what it was.
const RETRY_FACTOR: u64 = 8;
/// How often each side may be halved at first. Each sample that has no box adds one.
const FIRST_DEPTH: usize = 8;

/// What the search for a box around the sample has found.
pub enum Enclosure {
    /// The input has no solution where the constraints and these of the assumptions hold.
    Box(Vec<Constraint>, Vec<Lit>),
    /// Values of all variables that seem to be a solution, or very near to one.
    Candidate(Vec<Rational>),
    /// The sample is too near to a solution, or to a place where surfaces touch.
    None,
}

pub struct Boxes {
    whole: Patch,
    refuter: Refuter,
    polys: Vec<PolyId>,
    /// By variable of the search, its subject and the signs that make it true.
    literals: Vec<Literal>,
    /// By its path in the tree, the effort from which a box that has failed is worth another try.
    failed: HashMap<Vec<u8>, u64>,
    effort: u64,
    depth: usize,
}

/// Whether projecting the polynomial is cheap enough to prefer its exact cells, which are larger.
pub fn is_easy(poly: &Poly) -> bool {
    poly.total_degree() <= 2 || poly.degrees().len() == 1
}

impl Boxes {
    /// Whether the problem has a use for boxes, and is within their limits.
    pub fn suit(problem: &Problem) -> bool {
        let polys = || problem.atoms.iter().flatten().map(|(subject, _)| problem.polys.get(subject.poly));
        let fits = |poly: &Poly| poly.total_degree() <= MAX_EXPONENT.into() && poly.height() <= MAX_COEFFICIENT_BITS;
        problem.reals.len() <= MAX_VARS && polys().all(fits) && !polys().all(is_easy)
    }

    /// They must [suit](Boxes::suit) the problem.
    pub fn new(problem: &Problem) -> Boxes {
        let mut polys: Vec<PolyId> = problem.atoms.iter().flatten().map(|(subject, _)| subject.poly).collect();
        polys.sort_unstable();
        polys.dedup();
        let (mut literals, mut subjects) = (vec![(0, Signs::NONE); problem.reals.len()], polys.len());
        literals.extend(problem.atoms.iter().map(|atom| match atom {
            Some((subject, sign)) => (polys.partition_point(|&poly| poly < subject.poly), Signs::only(*sign)),
            None => {
                subjects += 1;
                (subjects - 1, Signs::GT)
            }
        }));
        let clauses: Vec<Vec<Literal>> =
            problem.clauses.iter().map(|clause| clause.iter().map(|&lit| literal(&literals, lit)).collect()).collect();
        let mut ranges = vec![Interval::all(); problem.reals.len()];
        for clause in &clauses {
            if let [(subject, signs)] = clause[..]
                && let Some((var, range)) = polys.get(subject).and_then(|&id| as_range(problem.polys.get(id), signs))
            {
                ranges[var] = ranges[var].meet(&range).unwrap_or(range);
            }
        }
        let terms: Vec<_> = polys.iter().map(|&poly| Term::all_of(problem.polys.get(poly))).collect();
        let support = |&poly: &PolyId| problem.polys.degrees(poly).iter().map(|power| 1 << power.var).sum();
        Boxes {
            whole: Patch::new(&terms, &ranges),
            refuter: Refuter::new(clauses, polys.iter().map(support).collect(), subjects, ranges.len()),
            polys,
            literals,
            failed: HashMap::default(),
            effort: FIRST_EFFORT,
            depth: FIRST_DEPTH,
        }
    }

    /// The patches that were looked at since the last call.
    pub fn take_visited(&mut self) -> u64 {
        std::mem::take(&mut self.refuter.visited)
    }

    /// Finds the largest box around the assigned variables that is refuted within the effort. The assumptions are
    /// literals of the input's Boolean variables.
    pub fn enclose(&mut self, sample: &mut Sample, assumptions: &[Lit], budget: &Budget) -> Result<Enclosure, Stop> {
        let assumed: Vec<Literal> = assumptions.iter().map(|&lit| literal(&self.literals, lit)).collect();
        let (mut patch, mut path, base) = (self.whole.clone(), Vec::new(), sample.order().to_vec());
        for &var in base.iter().cycle().take(base.len() * (1 + self.depth)) {
            let axis = var as usize;
            budget.spend(if patch.is_placed(axis) { 100 } else { 4 * patch.chart_work() })?;
            let parts = if patch.is_placed(axis) { patch.bisect(axis).map(Vec::from) } else { Some(patch.place(axis)) };
            let Some(mut parts) = parts else { continue };
            let Some(index) = position_of_sample(&parts, sample, var, budget)? else { break };
            patch = parts.swap_remove(index);
            path.push((var as u8) << 4 | index as u8);
            if self.failed.get(&path).is_some_and(|&worthwhile| self.effort < worthwhile) {
                continue;
            }
            match attempt(self.refuter.refute(&patch, &assumed, &budget.slice(self.effort)))? {
                Some(Verdict::Refuted(read)) => {
                    let bounds: Vec<_> = base.iter().flat_map(|&var| bounds(&patch, var)).collect();
                    let is_read = |&lit: &Lit| read[self.literals[lit.var()].0];
                    let needed: Vec<Lit> = assumptions.iter().copied().filter(is_read).collect();
                    let bounds = planted_fault(bounds);
                    if budget.is_audited() {
                        self.audit(sample, &bounds, &needed, budget)?;
                    }
                    let constraints = bounds.into_iter().map(|(var, value, signs)| {
                        let poly = Poly::from_univariate(&UPoly::with_root(&value), var);
                        Constraint::on_poly(sample.polys.intern(poly), signs)
                    });
                    return Ok(Enclosure::Box(constraints.collect(), needed));
                }
                Some(Verdict::Candidate(values)) => {
                    self.failed.insert(path, u64::MAX);
                    return Ok(Enclosure::Candidate(values));
                }
                Some(Verdict::OutOfRange) => drop(self.failed.insert(path.clone(), u64::MAX)),
                None if budget.remaining() == 0 => return Err(Stop::Work),
                None => {
                    self.failed.insert(path.clone(), self.effort.saturating_mul(RETRY_FACTOR));
                    self.effort += self.effort / EFFORT_GROWTH;
                }
            }
        }
        self.depth += 1;
        Ok(Enclosure::None)
    }

    fn audit(&self, sample: &Sample, bounds: &[Bound], assumptions: &[Lit], budget: &Budget) -> Result<(), Stop> {
        let polys: Vec<&Poly> = self.polys.iter().map(|&poly| sample.polys.get(poly)).collect();
        let mut clauses = self.refuter.clauses().to_vec();
        clauses.extend(assumptions.iter().map(|&lit| vec![literal(&self.literals, lit)]));
        lemma::check_box(&polys, &clauses, bounds, self.whole.sides.len(), self.effort, budget)
    }
}

/// That a variable less a constant has one of the signs.
type Bound = (Var, Rational, Signs);

fn planted_fault(bounds: Vec<Bound>) -> Vec<Bound> {
    #[cfg(test)]
    if crate::planted::Fault::Box.is_planted() {
        return Vec::new();
    }
    bounds
}

fn literal(literals: &[Literal], lit: Lit) -> Literal {
    let (subject, signs) = literals[lit.var()];
    (subject, signs.when(lit.is_positive()))
}

/// The variable of a linear polynomial that has only one, with an enclosure of the values that give it these signs.
fn as_range(poly: &Poly, signs: Signs) -> Option<(usize, Interval)> {
    let [power] = poly.degrees()[..] else { return None };
    let linear = poly.to_univariate();
    let [constant, slope] = linear.coefficients() else { return None };
    let root = Interval::around(&Rational::new(-constant, slope.clone()), 0);
    Some((power.var as usize, Interval::all().with_signs(signs.scaled(slope.sign()))?.plus(&root)))
}

/// What a patch that has not been blown up says of a variable.
fn bounds(patch: &Patch, var: Var) -> Vec<Bound> {
    let Some((sign, [near, far])) = patch.extent(var as usize) else { return Vec::new() };
    let end = |value: Rational, side: i32| (var, value * Rational::from(i64::from(sign)), Signs::towards(side, true));
    let near = near.map_or((var, Rational::ZERO, Signs::only(sign)), |near| end(near, sign));
    [near].into_iter().chain(far.map(|far| end(far, -sign))).collect()
}

/// The first of the parts that has the variable's value.
fn position_of_sample(parts: &[Patch], sample: &Sample, var: Var, budget: &Budget) -> Result<Option<usize>, Stop> {
    'parts: for (index, part) in parts.iter().enumerate() {
        for (_, constant, signs) in bounds(part, var) {
            if !signs.contains(sample.value(var).as_root().compare(&RealRoot::from(constant), budget)? as i32) {
                continue 'parts;
            }
        }
        return Ok(Some(index));
    }
    Ok(None)
}
