//! Local search that moves one variable at a time into its best cell, with weights on the clauses that stay false
//! (after Li, Xia and Zhao, CAV 2023, and Li and Zhan, VMCAI 2024). It runs in floats on values that are kept short.

use fastrand::Rng;

use super::Clauses;
use super::clauses::power;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::poly::Var;
use crate::term::{Outcome, Terms};

/// A variable of higher degree never moves: its roots would be costly, and unreliable in floats.
const MAX_DEGREE: u32 = 24;
/// The variables weighed for each move, and the values for each variable.
const MAX_VARS: usize = 8;
const MAX_VALUES: usize = 12;
/// More than any other clause gains between two restarts, so that bounds are the last to be given up.
const BOUND_WEIGHT: i64 = 1 << 20;

/// A resumable search that never refutes.
pub struct CellJump {
    clauses: Clauses,
    /// By variable, its atoms, each with its degree in it.
    occurrences: Vec<Vec<(usize, usize)>>,
    memberships: Vec<Vec<usize>>,
    vars_of: Vec<Vec<usize>>,
    point: Vec<f64>,
    holds: Vec<bool>,
    /// By clause.
    true_atoms: Vec<i32>,
    weights: Vec<i64>,
    /// By variable, the step at which it last moved.
    moved: Vec<u64>,
    step: u64,
    restart_at: u64,
    restarts: u64,
    random: Rng,
    /// For each atom of one variable, the coefficients in that variable, and the sums of their terms' sizes.
    lines: Vec<(f64, f64)>,
    work: u64,
}

fn horner(line: &[(f64, f64)], at: f64) -> (f64, f64) {
    line.iter().rev().fold((0.0, 0.0), |(value, size), term| (value * at + term.0, size * at.abs() + term.1))
}

/// Adds the places where a polynomial changes sign, in rising order if its degree is above 2.
fn add_roots(line: &[(f64, f64)], roots: &mut Vec<f64>) {
    match *line {
        [] | [_] => {}
        [ref rest @ .., (leading, size)] if leading.abs() <= 1e-12 * size => add_roots(rest, roots),
        [(b, _), (a, _)] => roots.push(-b / a),
        [(c, _), (b, _), (a, _)] => {
            let half = -(b + (b * b - 4.0 * a * c).sqrt().copysign(b)) / 2.0;
            roots.extend([half / a, c / half].into_iter().filter(|root| root.is_finite()));
        }
        [.., (leading, _)] => {
            let derivative: Vec<_> = (1..line.len()).map(|at| (line[at].0 * at as f64, line[at].1)).collect();
            let reach = 1.0 + line.iter().map(|term| (term.0 / leading).abs()).fold(0.0, f64::max);
            let mut ends = vec![-reach, reach];
            add_roots(&derivative, &mut ends);
            ends.sort_by(f64::total_cmp);
            for pair in ends.windows(2) {
                let (mut low, mut high, is_negative) = (pair[0], pair[1], |at: f64| horner(line, at).0 < 0.0);
                let starts_negative = is_negative(low);
                if starts_negative != is_negative(high) {
                    for _ in 0..64 {
                        let middle = (low + high) / 2.0;
                        *(if is_negative(middle) == starts_negative { &mut low } else { &mut high }) = middle;
                    }
                    roots.push(low);
                }
            }
        }
    }
}

/// A short number strictly between two, close to `near`.
fn short_between(low: f64, high: f64, near: f64) -> Option<f64> {
    (0..24).find_map(|bits| {
        let scale = f64::from(1 << bits);
        let (first, last) = ((low * scale + 1e-7).floor() + 1.0, (high * scale - 1e-7).ceil() - 1.0);
        (first <= last).then(|| (near * scale).round().clamp(first, last) / scale)
    })
}

impl CellJump {
    pub fn new(clauses: Clauses, seed: u64) -> CellJump {
        let mut vars_of = vec![Vec::new(); clauses.atoms.len()];
        let mut occurrences = Vec::new();
        for (var, atoms) in clauses.occurrences().into_iter().enumerate() {
            let degree = |atom: usize| clauses.atoms[atom].constraint.poly.degree(var as Var);
            if atoms.iter().all(|&atom| degree(atom) <= MAX_DEGREE) {
                atoms.iter().for_each(|&atom| vars_of[atom].push(var));
            }
            occurrences.push(atoms.into_iter().map(|atom| (atom, degree(atom) as usize)).collect());
        }
        CellJump {
            occurrences,
            memberships: clauses.memberships(),
            vars_of,
            point: Vec::new(),
            holds: Vec::new(),
            true_atoms: Vec::new(),
            weights: Vec::new(),
            moved: vec![0; clauses.var_count],
            step: 0,
            restart_at: 0,
            restarts: 0,
            random: Rng::with_seed(seed),
            lines: Vec::new(),
            work: 0,
            clauses,
        }
    }

    fn restart(&mut self) {
        let start = |_| match self.restarts % 4 {
            0 => 0.0,
            1 => 1.0,
            2 => f64::from(self.random.u8(..2)),
            _ => f64::from(self.random.i8(-4..=4)) / 2.0,
        };
        self.point = (0..self.clauses.var_count).map(start).collect();
        self.holds = self.clauses.atoms.iter().map(|atom| atom.accepts(atom.value(&self.point))).collect();
        let count = |clause: &Vec<usize>| clause.iter().filter(|&&atom| self.holds[atom]).count() as i32;
        self.true_atoms = self.clauses.clauses.iter().map(count).collect();
        let is_bound = |clause: &Vec<usize>| matches!(clause[..], [atom] if self.vars_of[atom].len() == 1);
        self.weights =
            self.clauses.clauses.iter().map(|clause| if is_bound(clause) { BOUND_WEIGHT } else { 1 }).collect();
        self.restarts += 1;
        // A run has a few moves for each variable. Runs grow for a while, since the first ones only try the plain starts.
        self.restart_at = self.step + (50 + 5 * self.point.len() as u64) * (1 + self.restarts / 4).min(8);
        self.work += 2 * self.clauses.size();
    }

    pub fn run(&mut self, _: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        loop {
            budget.spend(30 + self.clauses.clauses.len() as u64 / 8 + std::mem::take(&mut self.work))?;
            if self.step >= self.restart_at {
                stats.add("cell-jump-starts", 1);
                self.restart();
            }
            self.step += 1;
            let broken: Vec<usize> =
                (0..self.true_atoms.len()).filter(|&clause| self.true_atoms[clause] == 0).collect();
            if !broken.is_empty() {
                self.improve(&broken);
                continue;
            }
            stats.add("cell-jump-candidates", 1);
            if let Some(model) = self.clauses.confirm(&self.point, budget)? {
                return Ok(Outcome::Sat(model));
            }
            self.restart_at = 0;
        }
    }

    /// Makes the best of some moves for the false clauses. If none gains, those clauses get heavier.
    fn improve(&mut self, broken: &[usize]) {
        let mut vars = Vec::new();
        for _ in 0..2 * MAX_VARS {
            let clause = &self.clauses.clauses[broken[self.random.usize(..broken.len())]];
            let var = self.random.choice(clause).and_then(|&atom| self.random.choice(&self.vars_of[atom]));
            vars.extend(var.filter(|var| vars.len() < MAX_VARS && !vars.contains(*var)));
        }
        let mut best: Option<(i64, usize, f64)> = None;
        for &var in &vars {
            if let Some((gain, value)) = self.best_value(var)
                && best.is_none_or(|(most, other, _)| (gain, self.moved[other]) > (most, self.moved[var]))
            {
                best = Some((gain, var, value));
            }
        }
        match best {
            Some((gain, var, value)) if gain > 0 || (gain == 0 && self.random.bool()) => self.assign(var, value),
            _ => {
                broken.iter().for_each(|&clause| self.weights[clause] += 1);
                if let Some(var) = self.random.choice(vars).filter(|_| best.is_none() || self.random.u8(..8) == 0) {
                    self.drift(var);
                }
            }
        }
    }

    /// A random move that breaks little. Without it, a product of two zeros would never change.
    fn drift(&mut self, var: usize) {
        self.restrict(var);
        let now = self.point[var];
        let mut values = [0.0, 1.0, -1.0, now.floor() + 1.0, now.ceil() - 1.0, now * 2.0, now / 2.0];
        self.random.shuffle(&mut values);
        let values =
            values.into_iter().filter(|&value| value != now && (value == 0.0 || (1e-4..1e6).contains(&value.abs())));
        if let Some(value) = values.max_by_key(|&value| self.gain(var, value).0) {
            self.assign(var, value);
        }
    }

    /// Fills `lines` for a variable.
    fn restrict(&mut self, var: usize) {
        self.lines.clear();
        for &(atom, degree) in &self.occurrences[var] {
            let (start, terms) = (self.lines.len(), &self.clauses.atoms[atom].terms);
            self.lines.resize(start + degree + 1, (0.0, 0.0));
            for (coefficient, monomial) in terms {
                let (mut term, mut at) = (*coefficient, start);
                for factor in monomial.powers() {
                    if factor.var as usize == var {
                        at += factor.exponent as usize;
                    } else {
                        term *= power(self.point[factor.var as usize], factor.exponent);
                    }
                }
                self.lines[at] = (self.lines[at].0 + term, self.lines[at].1 + term.abs());
            }
            self.work += 2 + terms.len() as u64 / 2;
        }
    }

    /// The value that gains the most weight among those that mend some clause.
    fn best_value(&mut self, var: usize) -> Option<(i64, f64)> {
        self.restrict(var);
        let (mut roots, mut start) = (Vec::new(), 0);
        for &(_, degree) in &self.occurrences[var] {
            add_roots(&self.lines[start..=start + degree], &mut roots);
            start += degree + 1;
            self.work += if degree > 2 { 10 * (degree * degree) as u64 } else { 2 };
        }
        roots.retain(|root| root.abs() < 1e9);
        roots.extend([f64::NEG_INFINITY, f64::INFINITY]);
        roots.sort_by(f64::total_cmp);
        roots.dedup();
        let now = self.point[var];
        let mut values: Vec<f64> = roots.windows(2).filter_map(|ends| short_between(ends[0], ends[1], now)).collect();
        values.extend(&roots[1..roots.len() - 1]);
        self.random.shuffle(&mut values);
        self.work += 20 + 6 * values.len() as u64;
        let mut best = None;
        for value in values.into_iter().filter(|&value| value != now).take(MAX_VALUES) {
            let (gain, mends) = self.gain(var, value);
            let shortness = (0..8).filter(|bits| (value * f64::from(1 << bits)).fract() == 0.0).count();
            if mends && best.is_none_or(|(merit, _)| (gain, shortness) > merit) {
                best = Some(((gain, shortness), value));
            }
        }
        best.map(|((gain, _), value)| (gain, value))
    }

    /// The weight that a move would gain, and whether it mends any clause. `lines` must be of this variable.
    fn gain(&mut self, var: usize, value: f64) -> (i64, bool) {
        let (mut gain, mut mends, mut start) = (0, false, 0);
        let mut changes = smallvec::SmallVec::<[(usize, i32); 32]>::new();
        for &(atom, degree) in &self.occurrences[var] {
            let holds = self.clauses.atoms[atom].accepts(horner(&self.lines[start..=start + degree], value));
            start += degree + 1;
            if holds != self.holds[atom] {
                changes.extend(self.memberships[atom].iter().map(|&clause| (clause, if holds { 1 } else { -1 })));
            }
        }
        for &(clause, change) in &changes {
            let was_true = self.true_atoms[clause] > 0;
            self.true_atoms[clause] += change;
            gain += self.weights[clause] * (i64::from(self.true_atoms[clause] > 0) - i64::from(was_true));
        }
        changes.iter().for_each(|&(clause, change)| self.true_atoms[clause] -= change);
        mends |= changes.iter().any(|&(clause, _)| self.true_atoms[clause] == 0);
        self.work += 3 + (start + 2 * changes.len()) as u64 / 2;
        (gain, mends)
    }

    fn assign(&mut self, var: usize, value: f64) {
        (self.point[var], self.moved[var]) = (value, self.step);
        for &(index, _) in &self.occurrences[var] {
            let atom = &self.clauses.atoms[index];
            let holds = atom.accepts(atom.value(&self.point));
            if std::mem::replace(&mut self.holds[index], holds) != holds {
                self.memberships[index]
                    .iter()
                    .for_each(|&clause| self.true_atoms[clause] += if holds { 1 } else { -1 });
            }
            self.work += 2 + atom.terms.len() as u64 / 2;
        }
    }
}
