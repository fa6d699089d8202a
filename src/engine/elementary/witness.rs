//! Proves by enclosures that a model satisfies formulas, or that a solution lies very near it.
//!
//! Floats only propose which variables to solve for. The proof is the last step: with their values put in, the
//! formulas are true on a box, where an expression is zero by an identity or by Krawczyk's test.

use super::floats::Floats;
use super::function::Unary;
use super::graph::{Graph, Kind};
use super::identity::vanishes;
use super::import::{Import, is_readable};
use super::newton::enclose_root;
use super::node::{Binary, Id, Node};
use super::tape::{Range, Tape, truth, whole_space};
use super::transform::Definitions;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::matrix::gauss_jordan;
use crate::num::{Int, Interval, Number, Precise, Rational, Signs};
use crate::term::{Evaluator, Model, Op, Real, Sort, Term, Terms, Value};
use crate::{HashMap, HashSet};

/// The solution is this close to the model, times one more than the size of the value.
const TOLERANCE: f64 = 1e-9;
/// The bits of the enclosures. Each is tried only if cancellation has defeated the one before.
const PRECISIONS: [u32; 3] = [96, 384, 1536];
/// For expanding one expression that may be identically zero, which can take exponential time.
const IDENTITY_WORK: u64 = 100 * MILLISECOND;
/// The significant digits of a value that is not known to be rational.
const DIGITS: u32 = 20;

pub struct Witness {
    /// Whether the model itself is the solution.
    pub is_exact: bool,
    /// The value of the functions outside their domains, if the solution applies one there.
    pub outside: Option<Rational>,
    /// Of the terms asked for.
    ranges: Vec<Range>,
}

/// The formulas with the model's values, as far as those are to stay.
struct Problem<'a> {
    graph: Graph,
    formula: Id,
    asked: Vec<Id>,
    ranges: Vec<Range>,
    /// The variables that may move, with their values in the model.
    movable: Vec<(usize, Rational)>,
    model: &'a Model,
    budget: &'a Budget,
}

/// The chosen way to a solution.
#[derive(Default)]
struct Plan {
    definitions: Definitions,
    /// As many atoms as variables left to solve them for.
    equations: Vec<Id>,
    unknowns: Vec<usize>,
}

/// The values tried for all functions outside their domains: some of each size, and the formulas' first numbers.
pub fn outside_values(terms: &Terms, formulas: &[Term]) -> Vec<Rational> {
    let sizes = [0, 1, -1, 100, -100, 1_000_000, -1_000_000].map(Rational::from);
    let literals = terms.post_order(formulas).into_iter().filter_map(|term| terms.as_rational(term).cloned());
    sizes.clone().into_iter().chain(literals.filter(|it| !sizes.contains(it)).take(5)).collect()
}

pub fn enclosure(value: &Real, bits: u32, budget: &Budget) -> Result<Range, Stop> {
    let [low, high] = value.enclosure(bits, budget)?.map(|end| Range::around(&end, bits));
    Ok(low.hull(&high))
}

/// The number in a narrow range if it has only one, or else a decimal near it.
pub fn representative(range: &Range) -> Option<Rational> {
    let (low, high) = (range.low.value.to_rational()?, range.high.value.to_rational()?);
    if low == high || range.contains_zero() {
        return Some(if low == high { low } else { Rational::ZERO });
    }
    let zeros = low.denominator().bits().saturating_sub(low.numerator().bits()) * 3 / 10;
    Some(decimal(&((low + high) / Rational::from(2)), DIGITS + zeros))
}

/// Whether all numbers in the range agree to about as many digits as its representative has.
fn has_all_digits(range: &Range) -> bool {
    let Some((low, high)) = range.low.value.to_rational().zip(range.high.value.to_rational()) else { return false };
    (&high - &low) * Rational::from(Int::from(10).pow(DIGITS)) <= low.abs().min(high.abs())
}

/// The multiple of `pi / 4`, other than zero, that is this close to the number. Sines touch their bounds at such points.
pub fn eighths_of_turn(value: f64, tolerance: f64) -> Option<i32> {
    let eighths = value / std::f64::consts::FRAC_PI_4;
    ((0.5..1e6).contains(&eighths.abs()) && (eighths / eighths.round() - 1.0).abs() < tolerance)
        .then_some(eighths.round() as i32)
}

pub fn decimal(value: &Rational, places: u32) -> Rational {
    let scale = Int::from(10).pow(places);
    Rational::new((value * Rational::from(scale.clone()) + Rational::from(2).inverse()).floor(), scale)
}

impl Witness {
    /// `asked` are real or Boolean terms whose values at the solution are wanted.
    pub fn find(
        terms: &Terms,
        formulas: &[Term],
        asked: &[Term],
        model: &Model,
        budget: &Budget,
    ) -> Result<Option<Witness>, Stop> {
        for is_exact in [true, false] {
            let mut problem = Problem::new(terms, formulas, asked, model, is_exact, budget)?;
            for outside in outside_values(terms, formulas) {
                let mut is_outside = false;
                for with_tight in [false, true].into_iter().take(if is_exact { 1 } else { 2 }) {
                    let plan = if is_exact { Plan::default() } else { problem.plan(outside.to_f64(), with_tight)? };
                    if let Some(ranges) = problem.prove(&plan, &outside, &mut is_outside)? {
                        return Ok(Some(Witness { is_exact, outside: is_outside.then_some(outside), ranges }));
                    }
                }
                if !is_outside {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// The value of a term that was asked for, if its enclosure is narrow enough to tell.
    pub fn value(&self, index: usize, sort: Sort) -> Option<Value> {
        let range = &self.ranges[index];
        match sort {
            Sort::Bool => truth(range).map(Value::Bool),
            _ => representative(range)
                .filter(|_| range.width() <= TOLERANCE * (1.0 + range.magnitude()))
                .map(Value::from),
        }
    }
}

impl<'a> Problem<'a> {
    fn new(
        terms: &Terms,
        formulas: &[Term],
        asked: &[Term],
        model: &'a Model,
        is_exact: bool,
        budget: &'a Budget,
    ) -> Result<Problem<'a>, Stop> {
        let unread = |term: &Term| !is_readable(terms, *term) && terms.op(*term) != Op::Var;
        let used = terms.post_order(formulas);
        let pinned: HashSet<Term> =
            terms.vars(&Vec::from_iter(used.iter().copied().filter(unread))).into_iter().collect();
        let is_free =
            |term: &Term| terms.op(*term) == Op::Var && terms.sort(*term) == Sort::Real && !pinned.contains(term);
        let moving: HashSet<Term> = used.into_iter().filter(|term| !is_exact && is_free(term)).collect();

        // The evaluator takes all that has no elementary function and no moving variable.
        let (roots, mut open) = ([asked, formulas].concat(), HashSet::default());
        let mut settled = roots.clone();
        for term in terms.post_order(&roots) {
            let is_beyond =
                matches!(terms.op(term), Op::Elementary(_) | Op::Forall | Op::Exists) || moving.contains(&term);
            if is_beyond || terms.args(term).iter().any(|arg| open.contains(arg)) {
                open.insert(term);
                settled.extend(terms.args(term).iter().filter(|_| is_readable(terms, term)));
            }
        }
        let (mut evaluator, mut given, mut irrational) = (Evaluator::default(), HashMap::default(), HashMap::default());
        for term in settled.into_iter().filter(|term| !open.contains(term)) {
            let value = match evaluator.eval(terms, model, term, budget)? {
                Value::Real(value) => value,
                value => Rational::from(i32::from(value.bool())).into(),
            };
            given.insert(term, value.as_rational().cloned());
            irrational.insert(term, value);
        }
        let Import { mut graph, roots, leaves } = Import::new(terms, &roots, &given, budget)?;
        let (mut ranges, mut movable) = (whole_space(&graph), Vec::new());
        for (var, leaf) in leaves.into_iter().enumerate() {
            if moving.contains(&leaf) {
                let range = enclosure(model.value(terms, leaf).real(), 2 * PRECISIONS[0], budget)?;
                let value = representative(&range).expect("a number is finite");
                ranges[var] = Range::around(&value, 0);
                movable.push((var, value));
            } else if let Some(value) = irrational.get(&leaf) {
                ranges[var] = enclosure(value, PRECISIONS[1], budget)?;
            }
        }
        let formula = graph.and(&roots[asked.len()..]);
        Ok(Problem { graph, formula, asked: roots[..asked.len()].to_vec(), ranges, movable, model, budget })
    }

    /// Solves the equations that the point nearly meets. `with_tight` adds the weak inequalities that it barely meets,
    /// and that a variable is the multiple of pi that it looks like.
    fn plan(&mut self, outside: f64, with_tight: bool) -> Result<Plan, Stop> {
        let (graph, budget) = (&mut self.graph, self.budget);
        let point: Vec<f64> = self.ranges.iter().map(|range| range.low.value.to_f64().max(f64::MIN)).collect();
        let tape = Tape::new(graph, &[self.formula], 0);
        budget.spend(100 * tape.len() as u64)?;
        let (floats, mut plan) = (Floats::new(&tape, &point, outside), Plan::default());
        for literal in floats.implicant(&[tape.place(self.formula)]).0 {
            let is_tight = floats.values[literal.place].abs() <= 10.0 * floats.noise(literal.place);
            if literal.signs == Signs::EQ || (with_tight && is_tight && literal.signs.contains(0)) {
                plan.equations.push(graph.atom(tape.ids[literal.place], Signs::EQ));
            }
        }
        for &(var, _) in self.movable.iter().filter(|_| with_tight) {
            if let Some(eighths) = eighths_of_turn(point[var], 1e-14) {
                let parts = [(graph.build(Node::Var(var)), 4), (graph.build(Node::Pi), -eighths)];
                let offset = graph.combine(0, &parts);
                plan.equations.push(graph.atom(offset, Signs::EQ));
            }
        }
        // Only variables of the model move: the others stand for numbers that are not ours to choose.
        let mut kinds = vec![Kind::Integer; graph.kinds.len()];
        self.movable.iter().for_each(|&(var, _)| kinds[var] = graph.kinds[var]);
        std::mem::swap(&mut graph.kinds, &mut kinds);
        let result = self.solve(&mut plan, &point, outside);
        self.graph.kinds = kinds;
        result.map(|()| plan)
    }

    fn solve(&mut self, plan: &mut Plan, point: &[f64], outside: f64) -> Result<(), Stop> {
        let (graph, budget) = (&mut self.graph, self.budget);
        graph.eliminate(&mut plan.equations, &mut plan.definitions, budget)?;
        let is_free = |plan: &Plan, var: usize| plan.definitions.iter().all(|definition| definition.0 != var);
        let free: Vec<&(usize, Rational)> = self.movable.iter().filter(|(var, _)| is_free(plan, *var)).collect();
        plan.equations.retain(|&equation| matches!(graph[equation], Node::Atom(..)));

        // Independent rows and columns of the Jacobian. The other equations must be identities.
        let tape = Tape::new(graph, &plan.equations, 0);
        budget.spend((plan.equations.len() * (tape.len() + plan.equations.len() * free.len())) as u64)?;
        let floats = Floats::new(&tape, point, outside);
        let row = |&equation: &Id| {
            let place = tape.place(graph[equation].operands()[0]);
            let gradient = floats.gradient(place);
            let row = free.iter().map(|(var, _)| gradient[*var] * (point[*var].abs() + 1e-3));
            let norm = row.clone().fold(1e9 * floats.noise(place) + 1e-200, |norm, slope| norm.max(slope.abs()));
            row.map(|slope| slope / norm).collect()
        };
        let pivots = gauss_jordan(&mut plan.equations.iter().map(row).collect::<Vec<_>>(), free.len(), 1e-8);
        plan.equations = pivots.iter().map(|&(row, _)| plan.equations[row]).collect();
        plan.unknowns = pivots.iter().map(|&(_, column)| free[column].0).collect();

        let fixed = free.iter().filter(|(var, _)| !plan.unknowns.contains(var));
        let fixed: Definitions = fixed.map(|(var, value)| (*var, graph.constant(value.clone()))).collect();
        graph.define(&fixed, &mut plan.equations, &mut plan.definitions, budget)?;
        graph.eliminate(&mut plan.equations, &mut plan.definitions, budget)?;
        plan.unknowns = plan.unknowns.iter().copied().filter(|&var| is_free(plan, var)).collect();
        Ok(())
    }

    /// The enclosures of the terms asked for, if the plan leads to a proof.
    fn prove(&mut self, plan: &Plan, outside: &Rational, is_outside: &mut bool) -> Result<Option<Vec<Range>>, Stop> {
        // First, the box within which the solution may lie. Rewriting the formulas need only be right there.
        let mut near = self.ranges.clone();
        for &var in &plan.unknowns {
            let radius = (TOLERANCE * near[var].magnitude() + 1e-13).min(1e300);
            near[var] = near[var].plus(&Range::between(-radius, radius));
        }
        let vars = self.movable.iter().map(|&(var, _)| self.graph.build(Node::Var(var)));
        let mut roots: Vec<Id> = [self.formula].into_iter().chain(self.asked.iter().copied()).chain(vars).collect();
        let first_equation = roots.len();
        roots.extend(&plan.equations);
        self.graph.substitute(&mut roots, &plan.definitions, self.budget)?;
        self.settle(&mut roots, &near, outside, is_outside)?;

        // Next, a smaller box in which the equations that are left have a root.
        let zeros = roots[first_equation..].iter().map(|&equation| match self.graph[equation] {
            Node::Atom(operand, Signs::EQ) => Some(operand),
            _ => None,
        });
        let Some(zeros) = zeros.collect::<Option<Vec<Id>>>().filter(|it| it.len() == plan.unknowns.len()) else {
            return Ok(None);
        };
        let mut ranges = self.ranges.clone();
        if !zeros.is_empty() {
            let start = ranges.iter().map(|range| range.convert(0)).collect();
            let Some(found) = enclose_root(&mut self.graph, &zeros, &plan.unknowns, start, self.budget)? else {
                return Ok(None);
            };
            plan.unknowns.iter().for_each(|&var| ranges[var] = found[var].convert(0));
        }
        if plan.unknowns.iter().any(|&var| !ranges[var].is_within(&near[var])) {
            return Ok(None);
        }
        // Last, the formulas must hold all over that box, given that those equations do.
        let mut identities = zeros.iter().map(|&zero| (zero, true)).collect();
        let mut proved = None;
        for bits in PRECISIONS.into_iter().take(if zeros.is_empty() { PRECISIONS.len() } else { 1 }) {
            let values = self.evaluate(&roots[..first_equation], &ranges, bits, &mut identities)?;
            let (asked, moved) = values[1..].split_at(self.asked.len());
            let is_near = |(range, (_, value)): (&Range, &(usize, Rational))| {
                range.minus(&Range::around(value, 0)).magnitude() <= TOLERANCE * (1.0 + value.to_f64().abs())
            };
            match truth(&values[0]) {
                Some(true) if moved.iter().zip(&self.movable).all(is_near) => {
                    proved = Some(asked.to_vec());
                    // Cancellation can leave a small value with none of the digits that will be printed.
                    if asked.iter().all(has_all_digits) {
                        break;
                    }
                }
                Some(_) => break,
                None if identities.len() > zeros.len() + 8 => break,
                None => {}
            }
        }
        Ok(proved)
    }

    /// Simplifies for the ranges, and gives values to divisions by zero and to functions outside their domains.
    fn settle(
        &mut self,
        roots: &mut [Id],
        ranges: &[Range],
        outside: &Rational,
        is_outside: &mut bool,
    ) -> Result<(), Stop> {
        let (model, ranges) = (self.model, Vec::from_iter(ranges.iter().map(|range| range.convert::<f64>(0))));
        for _ in 0..8 {
            let (tape, before) = (Tape::new(&self.graph, roots, 0), roots.to_vec());
            let values = tape.evaluate(&ranges, self.budget)?;
            let rule = |graph: &mut Graph, id: Id, node: &Node| {
                let range = |index: usize| &values[tape.place(graph[id].operands()[index])];
                let is_undefined = match *node {
                    Node::Unary(function, _) => range(0).meet(&function.domain()).is_none(),
                    Node::Binary(Binary::Power, _) => range(0).is_negative() && range(1).integers().is_none(),
                    Node::Binary(Binary::Div, [a, b]) if graph.as_constant(b).is_some_and(Rational::is_zero) => {
                        let quotient = match graph.as_constant(a) {
                            Some(numerator) => model.quotient_by_zero(&numerator.clone().into()),
                            None => model.quotients_by_zero().is_empty().then_some(None)?,
                        };
                        return Some(
                            graph.constant(quotient.map_or(Some(&Rational::ZERO), Real::as_rational)?.clone()),
                        );
                    }
                    _ => false,
                };
                *is_outside |= is_undefined;
                if is_undefined {
                    Some(graph.constant(outside.clone()))
                } else {
                    graph.simplified(id, node, &tape, [&values; 2].map(Vec::as_slice))
                }
            };
            self.graph.rewrite(roots, |_, _| true, rule, self.budget)?;
            if before == roots {
                break;
            }
        }
        Ok(())
    }

    /// Encloses the roots. `identities` remembers which compared expressions are zero.
    fn evaluate(
        &mut self,
        roots: &[Id],
        ranges: &[Range],
        bits: u32,
        identities: &mut HashMap<Id, bool>,
    ) -> Result<Vec<Range>, Stop> {
        let (tape, mut values) = (Tape::<Precise>::new(&self.graph, roots, bits), Vec::<Range>::new());
        for place in 0..tape.len() {
            if let Node::Atom(operand, signs) = tape.nodes[place]
                && signs.decide(values[operand].signs()).is_none()
            {
                let id = tape.ids[operand];
                if !identities.contains_key(&id) && values[operand].is_bounded() {
                    let is_real_root = |square: Id| values[tape.place(square)].is_within(&Unary::Sqrt.domain());
                    let is_zero = vanishes(&mut self.graph, id, is_real_root, &self.budget.slice(IDENTITY_WORK));
                    identities.insert(id, attempt(is_zero)? == Some(true));
                }
                if identities.get(&id) == Some(&true) {
                    values[operand] = Interval::exactly(0.0);
                }
            }
            tape.evaluate_up_to(place + 1, ranges, &mut values, self.budget)?;
        }
        Ok(roots.iter().map(|&root| values[tape.place(root)].clone()).collect())
    }
}
