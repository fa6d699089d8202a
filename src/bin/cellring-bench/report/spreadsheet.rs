//! The CSV files.

use anyhow::Result;

use crate::score::Standings;
use crate::store::Check;

const RESULT_COLUMNS: [&str; 17] = [
    "file",
    "family",
    "logic",
    "solver",
    "expected",
    "result",
    "answers",
    "grade",
    "points",
    "cpu_seconds",
    "wall_seconds",
    "megabytes",
    "check",
    "detail",
    "path",
    "scored_cpu_seconds",
    "scored_wall_seconds",
];

const SCORE_COLUMNS: [&str; 11] = [
    "score",
    "solver",
    "files",
    "errors",
    "points",
    "solved",
    "unique",
    "not_run",
    "wall_seconds",
    "cpu_seconds",
    "par2",
];

pub fn results(standings: &Standings) -> Result<Vec<u8>> {
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(RESULT_COLUMNS)?;
    for row in &standings.rows {
        for cell in row.cells[..row.cells.len() - 1].iter().flatten() {
            let run = cell.run;
            table.write_record([
                text(row.name),
                text(row.family),
                text(&row.benchmark.logic),
                text(&run.solver),
                row.benchmark.expected.to_string(),
                run.describe(),
                run.answers.to_string(),
                cell.verdict(row).into(),
                cell.points.to_string(),
                format!("{:.6}", run.cpu),
                format!("{:.6}", run.wall),
                format!("{:.1}", run.megabytes),
                run.check.map_or("", Check::name).into(),
                text(&run.detail),
                text(&run.path),
                format!("{:.6}", run.scored().cpu),
                format!("{:.6}", run.scored().wall),
            ])?;
        }
    }
    Ok(table.into_inner()?)
}

pub fn scores(standings: &Standings) -> Result<Vec<u8>> {
    let (mut table, names) = (csv::Writer::from_writer(Vec::new()), standings.names());
    table.write_record(SCORE_COLUMNS)?;
    for &kind in standings.kinds() {
        for total in standings.ranking(kind) {
            let counts = [total.files, total.errors, total.points as usize, total.solved, total.unique, total.missing];
            let labels = [kind.name().into(), text(names[total.column])].into_iter();
            let times = [total.wall, total.cpu, total.par2].map(|seconds| format!("{seconds:.3}"));
            table.write_record(labels.chain(counts.map(|count| count.to_string())).chain(times))?;
        }
    }
    Ok(table.into_inner()?)
}

/// A spreadsheet would run a cell that starts like a formula. After an apostrophe it stays text.
fn text(cell: &str) -> String {
    let line = super::printable(cell);
    if line.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{line}") } else { line }
}
