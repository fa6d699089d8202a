//! Bounds, refutations and models against plain floats at points, and the paper's examples.

use fastrand::Rng;

use super::hierarchy::{Endpoint, Hierarchy};
use super::witness::outside_values;
use super::{Abstraction, Bounds, Search, bounds, holds};
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::stats::Stats;
use crate::num::{Int, Rational};
use crate::term::{Elementary, Model, Op, Outcome, Sort, Term, TermText, Terms};

/// The oracle: the standard library's functions, with an arbitrary value outside each domain.
fn evaluate(terms: &Terms, root: Term, point: &HashMap<Term, f64>, outside: f64) -> f64 {
    let mut values = point.clone();
    for term in terms.post_order_until(&[root], |term| point.contains_key(&term)) {
        let args: Vec<f64> = terms.args(term).iter().map(|arg| values[arg]).collect();
        let (x, y) = (*args.first().unwrap_or(&0.0), *args.get(1).unwrap_or(&0.0));
        let value = match terms.op(term) {
            Op::Const => terms.as_rational(term).map_or(f64::from(term == Term::TRUE), Rational::to_f64),
            Op::Add => args.iter().sum(),
            Op::Mul | Op::And => args.iter().product(),
            Op::Or => args.iter().sum::<f64>().min(1.0),
            Op::Not => 1.0 - x,
            Op::Div => {
                if y == 0.0 {
                    f64::NAN
                } else {
                    x / y
                }
            }
            Op::Pow(exponent) => x.powi(exponent as i32),
            Op::Le => f64::from(x <= y),
            Op::Lt => f64::from(x < y),
            Op::Eq => f64::from(x == y),
            Op::Ite => args[2 - x as usize],
            Op::Floor => x.floor(),
            Op::Elementary(function) => Some(match function {
                Elementary::Pi => std::f64::consts::PI,
                Elementary::Exp => x.exp(),
                Elementary::Log => x.ln(),
                Elementary::Sqrt => x.sqrt(),
                Elementary::Sin => x.sin(),
                Elementary::Cos => x.cos(),
                Elementary::Tan => x.tan(),
                Elementary::Arcsin => x.asin(),
                Elementary::Arccos => x.acos(),
                Elementary::Arctan => x.atan(),
                Elementary::Marctan if x == 0.0 => 1.0,
                Elementary::Marctan if x > 0.0 => x.sqrt().atan() / x.sqrt(),
                Elementary::Marctan => (-x).sqrt().atanh() / (-x).sqrt(),
                Elementary::Arctan2 => (x + 0.0).atan2(y + 0.0),
                Elementary::Power => x.powf(y),
            })
            .filter(|value| !value.is_nan())
            .unwrap_or(outside),
            op => unreachable!("{op} is not generated"),
        };
        if value.is_nan() || value.abs() > 1e6 {
            return f64::NAN;
        }
        values.insert(term, value);
    }
    values[&root]
}

fn number(terms: &mut Terms, value: f64) -> Term {
    terms.rational(Rational::new(Int::from((value * 1e6).round() as i64), Int::from(1_000_000)))
}

/// Random terms over three variables, and formulas that hold with some slack at a planted point.
struct Planted {
    terms: Terms,
    point: HashMap<Term, f64>,
    pool: Vec<Term>,
    formulas: Vec<Term>,
    outside: f64,
    rng: Rng,
}

impl Planted {
    fn new(seed: u64, slack: f64) -> Planted {
        let (mut terms, mut rng) = (Terms::default(), Rng::with_seed(seed));
        let vars = [Sort::Real, Sort::Real, if seed.is_multiple_of(4) { Sort::Int } else { Sort::Real }]
            .map(|sort| terms.var(sort));
        let value = |var: Term, x: f64| if terms.is_integer(var) { x.round() } else { x };
        let point = vars.iter().map(|&var| (var, value(var, rng.f64() * 5.0 - 2.0))).collect();
        let mut this =
            Planted { terms, point, pool: vars.into(), formulas: vec![], outside: rng.f64() * 9.0 - 4.0, rng };
        for var in vars.into_iter().flat_map(|var| [var, var]).skip(seed as usize % 3) {
            let formula = this.comparison(var, 1.5, this.formulas.len().is_multiple_of(2));
            this.formulas.push(formula);
        }
        (0..8).for_each(|_| this.grow());
        for _ in 0..this.rng.usize(..4) {
            let [(one, side), (other, _)] = [(); 2].map(|()| (this.pick(), this.rng.bool()));
            let mut formula = this.comparison(one, slack, side);
            if this.rng.usize(..4) == 0 {
                let either = [formula, this.comparison(other, -1.0, side)];
                formula = this.terms.or(&either);
            }
            this.formulas.push(formula);
        }
        this
    }

    fn value(&self, term: Term) -> f64 {
        evaluate(&self.terms, term, &self.point, self.outside)
    }

    fn pick(&mut self) -> Term {
        self.pool[self.rng.usize(..self.pool.len()).max(self.rng.usize(..self.pool.len()))]
    }

    fn comparison(&mut self, term: Term, slack: f64, is_upper: bool) -> Term {
        let limit = self.value(term) + slack * (0.1 + self.rng.f64()) * if is_upper { 1.0 } else { -1.0 };
        let limit = number(&mut self.terms, limit);
        self.terms
            .app(if self.rng.bool() { Op::Le } else { Op::Lt }, &if is_upper { [term, limit] } else { [limit, term] })
    }

    fn grow(&mut self) {
        use Elementary::*;
        let (a, b, kind) = (self.pick(), self.pool[self.rng.usize(..self.pool.len())], self.rng.usize(..24));
        let (factor, terms) = (number(&mut self.terms, f64::from(self.rng.i32(-6..7)) / 2.0 + 0.25), &mut self.terms);
        let term = match kind {
            0..5 => {
                let scaled = terms.product(&[factor, b]);
                terms.sum(&[a, scaled])
            }
            5..8 => terms.product(&[a, b]),
            8 => terms.app(Op::Div, &[a, b]),
            9 => terms.app(Op::Pow(self.rng.u32(2..5)), &[a]),
            10 => {
                let condition = terms.app(Op::Le, &[a, if self.rng.bool() { b } else { factor }]);
                terms.ite(condition, b, a)
            }
            11 if a.index() < 5 => terms.app(Op::Floor, &[a]),
            11 | 12 => terms.app(Op::Elementary(Arctan2), &[a, b]),
            13 => terms.app(Op::Elementary(Power), &[a, factor]),
            _ => terms
                .app(Op::Elementary([Exp, Log, Sqrt, Sin, Cos, Tan, Arcsin, Arccos, Arctan, Marctan][kind - 14]), &[a]),
        };
        if self.value(term).abs() < 100.0 {
            self.pool.push(term);
        }
    }
}

#[test]
fn bounds_hold_at_random_points_that_satisfy_the_assumptions() {
    let (precision, mut checked) = (Rational::from(1000).inverse(), 0);
    for seed in 0..60 {
        let mut planted = Planted::new(seed, 1.0);
        let (terms, term) = (&planted.terms, planted.pool[planted.pool.len() - 1]);
        let budget = Budget::unlimited().slice(3 * MILLISECOND);
        let found = bounds(terms, &planted.formulas, term, &precision, &budget, &mut Stats::default());
        let script = TermText(terms, &planted.formulas);
        let Bounds::Range { lower, upper } = found else { panic!("seed {seed} has a solution:\n{script}") };
        let limit = |end: &Option<Endpoint>, none: f64| end.as_ref().map_or(none, |end| end.value.to_f64());
        for _ in 0..40 {
            let mut moved = |(&var, &x): (&Term, &f64)| {
                let x = x + (planted.rng.f64() - 0.5) * 3.0;
                (var, if terms.is_integer(var) { x.round() } else { x })
            };
            let point = planted.point.iter().map(&mut moved).collect();
            let value = |term: Term| evaluate(terms, term, &point, planted.outside);
            if planted.formulas.iter().all(|&formula| value(formula) == 1.0) && !value(term).is_nan() {
                let range = limit(&lower, -1e9) - 1e-7..limit(&upper, 1e9) + 1e-7;
                assert!(range.contains(&value(term)), "seed {seed}: {} is not in {range:?}\n{script}", value(term));
                checked += usize::from(lower.is_some() || upper.is_some());
            }
        }
    }
    assert!(checked > 100, "only {checked} points met a bound");
}

#[test]
fn planted_solutions_are_not_refuted_and_models_are_true() {
    let mut models = 0;
    for seed in 0..60 {
        let Planted { terms, formulas, point, .. } = Planted::new(seed, 1e-4);
        let (script, stats) = (TermText(&terms, &formulas), &mut Stats::default());
        let slice = || Budget::unlimited().slice(MILLISECOND / 2);
        let search = Search::new(&terms, &formulas, seed, &Budget::unlimited()).unwrap();
        let mut search = search.unwrap_or_else(|| panic!("seed {seed} has a solution:\n{script}"));
        let outcomes =
            [search.inspect(&slice()), search.branch(&terms, &slice(), stats), search.descend(&terms, &slice(), stats)];
        for outcome in outcomes.into_iter().flatten() {
            let Outcome::Sat(model) = outcome else { panic!("seed {seed} has a solution:\n{script}") };
            let value = |var: Term| (var, model.value(&terms, var).real().as_rational().unwrap().to_f64());
            let found = point.keys().copied().map(value).collect();
            // The oracle has no answer at a division by zero, near an overflow, or at a tie.
            let is_true = |outside: &Rational| {
                let value = |term: Term| evaluate(&terms, term, &found, outside.to_f64());
                let is_tie = |&atom: &Term| {
                    terms
                        .args(atom)
                        .iter()
                        .map(|&it| value(it))
                        .reduce(|a, b| a - b)
                        .is_some_and(|gap| gap.abs() < 1e-12)
                };
                formulas.iter().all(|&it| value(it) != 0.0 || (terms.op(it) == Op::Le && is_tie(&it)))
            };
            assert!(outside_values(&terms, &formulas).iter().any(is_true), "seed {seed}: {found:?}\n{script}");
            models += 1;
        }
    }
    assert!(models > 60, "only {models} models were found");
}

#[test]
fn lemmas_hold_at_the_true_values() {
    let mut count = 0;
    for seed in 0..30 {
        let Planted { mut terms, mut pool, point, outside, mut rng, .. } = Planted::new(seed, 1.0);
        let (budget, is_function) =
            (Budget::unlimited(), |op: Op| matches!(op, Op::Elementary(it) if it != Elementary::Tan));
        pool.retain(|&term| is_function(terms.op(term)));
        // Each formula equates a new variable with an application, so its abstraction shows the application's name.
        let name = |&term: &Term| {
            let var = terms.var(Sort::Real);
            terms.eq(var, term)
        };
        let formulas: Vec<Term> = pool.iter().map(name).collect();
        if terms.post_order(&formulas).iter().any(|&term| terms.op(term) == Op::Elementary(Elementary::Tan)) {
            continue;
        }
        let mut abstraction = Abstraction::new(&mut terms, &formulas, &budget).unwrap();
        let (first, mut truth) = (abstraction.formulas.len() - formulas.len(), point.clone());
        for (&term, named) in pool.iter().zip(abstraction.formulas.split_off(first)) {
            truth.insert(terms.arg(named, 1), evaluate(&terms, term, &point, outside));
        }
        for _ in 0..4 {
            let mut model = Model::default();
            for (&var, &value) in &truth {
                let value = if terms.is_integer(var) { value } else { value + rng.f64() - 0.5 };
                model.set(var, Rational::from_f64(value).unwrap().into());
            }
            count += abstraction.refine(&mut terms, &model, &budget).unwrap();
        }
        // Rounding breaks an equation, so the oracle judges only inequalities.
        for &lemma in
            abstraction.formulas.iter().filter(|&&it| terms.post_order(&[it]).iter().all(|&it| terms.op(it) != Op::Eq))
        {
            assert!(evaluate(&terms, lemma, &truth, outside) != 0.0, "seed {seed}:\n{}", TermText(&terms, &[lemma]));
        }
    }
    assert!(count > 200, "only {count} lemmas were made");
}

#[test]
fn kinks_at_the_centre_of_a_box_hide_no_solution() {
    let kinked =
        ["x y * abs -1 x y * * +", "x y * abs x y * +", "x y + abs x y * +", "x abs y * abs x +", "x y * sin abs"];
    for (goal, side) in
        kinked.into_iter().flat_map(|goal| ["x y * 0 <=", "0 x y * <=", "x y + 0 <="].map(|side| (goal, side)))
    {
        let (terms, vars, formulas, term) =
            problem(&["-1 x <=", "x 1 <=", "-1 y <=", "y 1 <=", side, "0 exp 2 <"], goal);
        let (precision, budget) = (Rational::from(10).inverse(), Budget::unlimited().slice(2 * MILLISECOND));
        let found = bounds(&terms, &formulas, term, &precision, &budget, &mut Stats::default());
        let Bounds::Range { lower: Some(lower), upper: Some(upper) } = found else { panic!("{goal}: {found:?}") };
        for index in 0..25 {
            let point = vars.into_iter().zip([index / 5, index % 5].map(|step| f64::from(step - 2) / 2.0)).collect();
            let value = |term: Term| evaluate(&terms, term, &point, 0.0);
            let range = lower.value.to_f64() - 1e-9..upper.value.to_f64() + 1e-9;
            assert!(value(formulas[4]) == 0.0 || range.contains(&value(term)), "{goal} with {side} at {point:?}");
        }
    }
}

/// Reads a term in postfix notation over the variables `x` and `y`.
fn postfix(terms: &mut Terms, vars: [Term; 2], text: &str) -> Term {
    let mut stack = Vec::new();
    for word in text.split(' ') {
        let (op, arity) = match word {
            "x" | "y" => {
                stack.push(vars[usize::from(word == "y")]);
                continue;
            }
            "abs" => {
                let (operand, zero) = (stack.pop().unwrap(), number(terms, 0.0));
                stack.extend([terms.app(Op::Lt, &[operand, zero]), terms.minus(operand), operand]);
                (Op::Ite, 3)
            }
            "+" => (Op::Add, 2),
            "*" => (Op::Mul, 2),
            "/" => (Op::Div, 2),
            "<" => (Op::Lt, 2),
            "<=" => (Op::Le, 2),
            "=" => (Op::Eq, 2),
            "or" => (Op::Or, 2),
            "exp" => (Op::Elementary(Elementary::Exp), 1),
            "log" => (Op::Elementary(Elementary::Log), 1),
            "sin" => (Op::Elementary(Elementary::Sin), 1),
            "cos" => (Op::Elementary(Elementary::Cos), 1),
            _ => {
                stack.push(number(terms, word.parse().unwrap()));
                continue;
            }
        };
        let args = stack.split_off(stack.len() - arity);
        stack.push(terms.app(op, &args));
    }
    stack[0]
}

fn problem(assumptions: &[&str], goal: &str) -> (Terms, [Term; 2], Vec<Term>, Term) {
    let mut terms = Terms::default();
    let vars = [(); 2].map(|()| terms.var(Sort::Real));
    let formulas = assumptions.iter().map(|text| postfix(&mut terms, vars, text)).collect();
    let goal = postfix(&mut terms, vars, goal);
    (terms, vars, formulas, goal)
}

fn show(bounds: Bounds) -> String {
    let Bounds::Range { lower, upper } = bounds else { return "empty".into() };
    let lower = lower.map_or("(-oo".into(), |end| format!("{}{}", if end.strict { '(' } else { '[' }, end.value));
    lower + ", " + &upper.map_or("oo)".into(), |end| format!("{}{}", end.value, if end.strict { ')' } else { ']' }))
}

#[test]
fn the_papers_examples_need_neither_cells_nor_iteration() {
    let cases: [(&[&str], &str, &str); 12] = [
        (&["x -1 <= 2 x <= or"], "x x *", "[1, oo)"),
        (&["x y <="], "x -1 y * +", "(-oo, 0]"),
        (&["x y <"], "x exp -1 y exp * +", "(-oo, 0)"),
        (&["1 x <=", "1 y <=", "x y * 4 <="], "x -1 y / +", "[0, 3]"),
        (&["1 x <=", "x y <="], "1 x / -1 y / +", "[0, 1)"),
        (&[], "x x * x +", "[-1/4, oo)"),
        (&["0 x <"], "x 1 x / +", "[2, oo)"),
        (&["-1 x <=", "x 1 <=", "-1 y <=", "y 1 <="], "x x * -1 y y * * +", "[-1, 1]"),
        (&["0 x <", "x 1 <"], "3 x x * * -2 x * +", "[-1/3, 1)"),
        (&[], "x cos 0.5 x x * * +", "[1, oo)"),
        (&["x 0 <="], "x exp -1 x * + -0.5 x x * * +", "(-oo, 1]"),
        (&["x exp 0 <="], "x", "empty"),
    ];
    for (assumptions, goal, expected) in cases {
        let ((terms, _, formulas, term), budget) = (problem(assumptions, goal), Budget::unlimited());
        let mut hierarchy = Hierarchy::new(&terms, &formulas, term, &Rational::ONE, &budget).unwrap();
        hierarchy.by_expressions(&budget).unwrap();
        assert_eq!(show(hierarchy.result()), expected, "{goal}");
    }
}

#[test]
fn iteration_reaches_any_precision() {
    // The maximum of sin + cos is the root of 2, so an upper bound can be judged by its square.
    let (terms, _, formulas, term) = problem(&["0 x <=", "x 2 <="], "x sin x cos +");
    for digits in [3, 9, 30] {
        let precision = Rational::from(Int::from(10).pow(digits)).inverse();
        let found = bounds(&terms, &formulas, term, &precision, &Budget::unlimited(), &mut Stats::default());
        let Bounds::Range { upper: Some(Endpoint { value, .. }), .. } = found else { panic!("{found:?}") };
        assert!(value.pow(2) > 2.into() && (&value - precision).pow(2) < 2.into(), "{value}");
    }
}

#[test]
fn a_model_is_proved_only_near_a_solution() {
    let proves = |formulas: &[&str], x: f64, y: f64| -> Result<bool, Stop> {
        let ((terms, vars, formulas, _), mut model) = (problem(formulas, "0"), Model::default());
        vars.into_iter().zip([x, y]).for_each(|(var, value)| model.set(var, Rational::from_f64(value).unwrap().into()));
        holds(&terms, &formulas, &model, &Budget::unlimited())
    };
    let fixed_point = 0.739_085_133_215_160_6;
    assert_eq!(proves(&["x cos x ="], fixed_point, 0.0), Ok(true));
    assert_eq!(proves(&["x cos x ="], fixed_point + 1e-6, 0.0), Ok(false));
    assert_eq!(proves(&["x cos x =", "x cos x <"], fixed_point, 0.0), Ok(false));
    assert_eq!(proves(&["x sin y =", "y y * x cos x cos * + 1 ="], 1.0, 1f64.sin()), Ok(true));
    assert_eq!(proves(&["x sin 1 ="], std::f64::consts::FRAC_PI_2, 0.0), Ok(true));
    // Floats cannot tell these from solutions.
    assert_eq!(proves(&["x cos 1 =", "0 x <"], 1e-12, 0.0), Ok(false));
    assert_eq!(proves(&["x exp 1 + 1 ="], -100.0, 0.0), Ok(false));
    assert_eq!(proves(&["x sin y =", "x sin -60 exp + y ="], 1.0, 1f64.sin()), Ok(false));
    // A function has one value at one argument, also outside its domain.
    assert_eq!(proves(&["x log 0 <"], -1.0, 0.0), Ok(true));
    assert_eq!(proves(&["x log y log <"], -1.0, -1.0), Ok(false));
}

/// The truth of a formula at a point, with equations up to rounding and weak inequalities given the benefit of it.
fn nearly_holds(terms: &Terms, formula: Term, point: &HashMap<Term, f64>, outside: f64) -> Option<bool> {
    let mut point = point.clone();
    for atom in terms.post_order(&[formula]).into_iter().filter(|&it| matches!(terms.op(it), Op::Eq | Op::Le)) {
        let [left, right] = [0, 1].map(|side| evaluate(terms, terms.arg(atom, side), &point, outside));
        let excess = Some((left - right) / (1.0 + left.abs())).filter(|it| !it.is_nan())?;
        point.insert(atom, f64::from(if terms.op(atom) == Op::Eq { excess.abs() } else { excess } < 1e-7));
    }
    Some(evaluate(terms, formula, &point, outside)).filter(|it| !it.is_nan()).map(|truth| truth == 1.0)
}

#[test]
fn the_addition_theorems_keep_values_and_their_laws_hold() {
    use Elementary::*;
    let (mut compared, mut laws) = (0, 0);
    for seed in 0..400 {
        let (terms, mut rng) = (&mut Terms::default(), Rng::with_seed(seed));
        let [x, y, z] = [(); 3].map(|()| terms.var(Sort::Real));
        let [at_x, at_y] = [(); 2].map(|()| 3.0 * rng.f64() - 1.2);
        let point = HashMap::from_iter([(x, at_x), (y, at_y), (z, std::f64::consts::PI - at_x - 2.0 * at_y)]);
        let (pi, angles) = (terms.app(Op::Elementary(Pi), &[]), terms.sum(&[x, y, y, z]));
        let formulas = Vec::from_iter((seed % 3 == 0).then(|| terms.eq(angles, pi)));
        let mut pool = vec![x, y, z, pi, number(terms, 1.0), terms.product(&[x, y]), terms.app(Op::Div, &[x, y])];
        pool.push(terms.app(Op::Elementary(Power), &[x, y]));
        for function in [Log, Arcsin, Arccos, Arctan, Sqrt, Log] {
            pool.push(terms.app(Op::Elementary(function), &[pool[rng.usize(..pool.len())]]));
        }
        let mut calls = Vec::new();
        for _ in 0..3 {
            let mut summand = |_| {
                let by = terms.rational(Rational::new(rng.i32(-5..=5).into(), rng.i32(1..=3).into()));
                terms.product(&[by, pool[rng.usize(..pool.len())]])
            };
            let summands: Vec<Term> = (0..1 + seed % 3).map(&mut summand).collect();
            let argument = terms.sum(&summands);
            calls.push(terms.app(Op::Elementary([Sin, Cos, Tan, Exp][rng.usize(..4)]), &[argument]));
            pool.extend(calls.last());
        }
        let expansion = super::expand(terms, &formulas, &calls, &Budget::unlimited()).unwrap();
        for (&call, &image) in calls.iter().zip(&expansion.images) {
            let same = terms.eq(call, image);
            let truth = nearly_holds(terms, same, &point, 0.3);
            assert_ne!(truth, Some(false), "seed {seed}");
            compared += usize::from(truth.is_some() && call != image);
        }
        for &law in &expansion.formulas {
            let truth = nearly_holds(terms, law, &point, 0.3);
            assert_ne!(truth, Some(false), "seed {seed}");
            laws += usize::from(truth.is_some());
        }
    }
    assert!(compared > 500 && laws > 2000, "{compared} {laws}");
}
