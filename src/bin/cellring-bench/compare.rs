//! What changed between two results folders.

use std::collections::HashMap;
use std::fmt::Write;

use anyhow::{Context, Result, bail, ensure};

use crate::report::printable;
use crate::score::{Cell, Grade, Row, Standings, View};
use crate::store::{Relocations, Results, Settings};

/// A difference in time counts only if it is beyond both.
pub struct Noise {
    pub fraction: f64,
    pub seconds: f64,
}

impl Noise {
    fn is_exceeded(&self, fast: f64, slow: f64) -> bool {
        slow > fast * (1.0 + self.fraction) && slow > fast + self.seconds
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Wrong,
    Contradiction,
    Loss,
    Slowdown,
    Gain,
    Speedup,
    AtTheLimit,
}

const HEADINGS: [(Change, &str); 7] = [
    (Change::Wrong, "wrong"),
    (Change::Contradiction, "contradictions"),
    (Change::Loss, "losses"),
    (Change::Slowdown, "slowdowns"),
    (Change::Gain, "gains"),
    (Change::Speedup, "speedups"),
    (Change::AtTheLimit, "within noise of the time limit"),
];

#[derive(Default)]
pub struct Comparison {
    pub text: String,
    pub has_wrong_answers: bool,
    pub has_regressions: bool,
}

/// `pairs` names a solver of each side. Without any, solvers of the same name are compared, or else the only two.
pub fn compare(old: &Results, new: &Results, pairs: &[(String, String)], noise: &Noise) -> Result<Comparison> {
    old.admit(new.settings)?;
    let (before, after) = (Standings::new(old, &View::default()), Standings::new(new, &View::default()));
    let rows = match_rows(&before, &after);
    ensure!(!rows.is_empty(), "the two folders have no benchmark in common");
    let mut comparison = Comparison::default();
    for (old_column, new_column) in match_solvers(old, new, pairs)? {
        let cells: Vec<_> = rows
            .iter()
            .filter_map(|(old, new)| Some((new.name, old.cells[old_column]?, new.cells[new_column]?)))
            .collect();
        let title = format!("{} -> {}", old.solvers[old_column].name, new.solvers[new_column].name);
        comparison.add(&title, &cells, new.settings, noise)?;
        let count = |side: &Standings, column: usize| {
            side.rows.iter().filter(|row| row.cells[column].is_some()).count() - cells.len()
        };
        let unmatched = (count(&before, old_column), count(&after, new_column));
        if unmatched != (0, 0) {
            writeln!(comparison.text, "not compared: {} files only in OLD, {} only in NEW", unmatched.0, unmatched.1)?;
        }
    }
    Ok(comparison)
}

impl Comparison {
    fn add(&mut self, title: &str, cells: &[(&str, Cell, Cell)], settings: Settings, noise: &Noise) -> Result<()> {
        let clock = settings.limits.clock();
        let changes: Vec<_> = cells.iter().map(|(_, old, new)| classify(old, new, settings, noise)).collect();
        let has = |wanted: [Change; 2]| changes.iter().flatten().any(|change| wanted.contains(change));
        self.has_wrong_answers |= has([Change::Wrong, Change::Contradiction]);
        self.has_regressions |= has([Change::Loss, Change::Slowdown]);

        let (mut solved, mut seconds) = ([0; 2], [0.0; 2]);
        for (_, old, new) in cells {
            for (side, cell) in [old, new].into_iter().enumerate() {
                solved[side] += usize::from(cell.is_solved());
                seconds[side] += if old.is_solved() && new.is_solved() { clock.read(cell.run) } else { 0.0 };
            }
        }
        let gap = if self.text.is_empty() { "" } else { "\n" };
        writeln!(self.text, "{gap}{}, on {} files", printable(title), cells.len())?;
        writeln!(self.text, "solved: {} -> {}", solved[0], solved[1])?;
        writeln!(
            self.text,
            "{} on the files that both solve: {:.2} s -> {:.2} s",
            clock.name(),
            seconds[0],
            seconds[1]
        )?;
        for (change, heading) in HEADINGS {
            let listed: Vec<_> = cells.iter().zip(&changes).filter(|(_, found)| **found == Some(change)).collect();
            writeln!(self.text, "{heading}: {}", listed.len())?;
            for ((name, old, new), _) in listed {
                let show = |cell: &Cell| {
                    let points = if old.points.max(new.points) > 1 {
                        format!(" ({} points)", cell.points)
                    } else {
                        String::new()
                    };
                    format!("{} {:.2} s{points}", cell.run.describe(), clock.read(cell.run))
                };
                writeln!(self.text, "  {}: {} -> {}", printable(name), show(old), show(new))?;
            }
        }
        Ok(())
    }
}

fn classify(old: &Cell, new: &Cell, settings: Settings, noise: &Noise) -> Option<Change> {
    let time = |cell: &Cell| settings.limits.clock().read(cell.run);
    let merit = |cell: &Cell| (cell.is_solved(), cell.points);
    // Both ran about as long as they may, so the other outcome was a matter of luck.
    let is_at_the_limit = [old, new].iter().all(|cell| !noise.is_exceeded(time(cell), settings.limits.timeout));
    Some(if new.grade == Grade::Wrong {
        Change::Wrong
    } else if old.grade != Grade::Wrong && old.run.answers.contradiction(&new.run.answers).is_some() {
        Change::Contradiction
    } else if merit(old) != merit(new) && is_at_the_limit {
        Change::AtTheLimit
    } else if merit(old) != merit(new) {
        if merit(old) < merit(new) { Change::Gain } else { Change::Loss }
    } else if new.is_solved() && noise.is_exceeded(time(old), time(new)) {
        Change::Slowdown
    } else if new.is_solved() && noise.is_exceeded(time(new), time(old)) {
        Change::Speedup
    } else {
        return None;
    })
}

/// Two rows match if the file has the same contents, and the same path or at least the same name.
fn match_rows<'r>(old: &'r Standings, new: &'r Standings) -> Vec<(&'r Row<'r>, &'r Row<'r>)> {
    let by_path: HashMap<&str, &Row> = old.rows.iter().map(|row| (row.benchmark.path.as_str(), row)).collect();
    let mut moved = Relocations::among(
        old.results.files.values().filter(|file| !new.results.files.contains_key(&file.benchmark.path)),
    );
    let twin = |row: &'r Row| {
        let (path, digest) = (row.benchmark.path.as_str(), &row.benchmark.digest);
        let old =
            by_path.get(path).or_else(|| by_path.get(moved.take(path, digest, |_| true)?.benchmark.path.as_str()))?;
        (old.benchmark.digest == *digest).then_some((*old, row))
    };
    new.rows.iter().filter_map(twin).collect()
}

fn match_solvers(old: &Results, new: &Results, pairs: &[(String, String)]) -> Result<Vec<(usize, usize)>> {
    let column = |side: &Results, name: &str| side.solvers.iter().position(|build| build.name == name);
    if !pairs.is_empty() {
        let find =
            |side, label, name| column(side, name).with_context(|| format!("{label} has no solver named '{name}'"));
        return pairs.iter().map(|(before, after)| Ok((find(old, "OLD", before)?, find(new, "NEW", after)?))).collect();
    }
    let same = new.solvers.iter().enumerate().filter_map(|(after, build)| Some((column(old, &build.name)?, after)));
    match (same.collect::<Vec<_>>(), old.solvers.len(), new.solvers.len()) {
        (same, ..) if !same.is_empty() => Ok(same),
        (_, 1, 1) => Ok(vec![(0, 0)]),
        _ => bail!("the two folders have no solver in common: name a pair with --solver OLD=NEW"),
    }
}
