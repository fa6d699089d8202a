//! The scores as tables, in plain text or Markdown.

use std::collections::BTreeMap;
use std::path::Path;

use super::printable;
use crate::score::{Dispute, Kind, Row, Standings, Total};
use crate::store::{Check, Outcome, Track};

/// A list in the summary is cut off after this many lines. The page has them all.
const LISTED_LINES: usize = 20;

/// The first row has the headings, and the first column the labels. The rest are numbers.
pub struct Table {
    pub title: String,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    fn plain(&self) -> String {
        let cells: Vec<Vec<String>> =
            self.rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
        let width = |column: usize| cells.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..cells[0].len()).map(width).collect();
        let mut text = format!("\n{}\n", self.title);
        for row in &cells {
            text += &format!("{:1$}", row[0], widths[0]);
            text.extend(row.iter().zip(&widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}")));
            text += "\n";
        }
        text
    }

    fn markdown(&self) -> String {
        let line = |row: &Vec<String>| {
            format!("| {} |\n", row.iter().map(|cell| literal(cell)).collect::<Vec<_>>().join(" | "))
        };
        let rule = format!("|---|{}\n", "--:|".repeat(self.rows[0].len() - 1));
        format!(
            "\n### {}\n\n{}{rule}{}",
            self.title,
            line(&self.rows[0]),
            self.rows[1..].iter().map(line).collect::<String>()
        )
    }
}

/// Text that Markdown leaves as it is. An underscore inside a word needs no escape.
fn literal(text: &str) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    let is_in_word = |at: usize| {
        at > 0 && [at - 1, at + 1].iter().all(|&at| characters.get(at).is_some_and(|c| c.is_alphanumeric()))
    };
    let mut escaped = String::new();
    for (at, &character) in characters.iter().enumerate() {
        if "\\`*[]<>|&~$".contains(character) || character == '_' && !is_in_word(at) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

pub fn ranking(standings: &Standings, kind: Kind) -> Table {
    let (totals, names) = (standings.ranking(kind), standings.names());
    let points = match standings.settings.track {
        Track::Incremental => Some("answers"),
        Track::UnsatCore => Some("reduction"),
        Track::SingleQuery | Track::ModelValidation => None,
    };
    let (has_rivals, has_gaps) = (totals.len() > 1, totals.iter().any(|total| total.missing > 0));
    let mut rows = vec![Vec::new(); totals.len() + 1];
    let mut column = |heading: Option<&str>, cell: &dyn Fn(&Total) -> String| {
        let cells =
            heading.into_iter().flat_map(|heading| [heading.to_string()].into_iter().chain(totals.iter().map(cell)));
        rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
    };
    column(Some("solver"), &|total| names[total.column].into());
    column(Some("wrong"), &|total| total.errors.to_string());
    column(points, &|total| total.points.to_string());
    column(Some("solved"), &|total| total.solved.to_string());
    column(has_rivals.then_some("unique"), &|total| total.unique.to_string());
    column(has_gaps.then_some("not run"), &|total| total.missing.to_string());
    column(Some("wall s"), &|total| format!("{:.2}", total.wall));
    column(Some("CPU s"), &|total| format!("{:.2}", total.cpu));
    column(Some("PAR-2"), &|total| format!("{:.1}", total.par2));
    let files = totals.first().map_or(0, |total| total.files);
    Table { title: format!("The {} score, on {files} files, by {}", kind.name(), standings.clock(kind).name()), rows }
}

/// How each solver's runs ended.
pub fn outcomes(standings: &Standings) -> Table {
    let solvers = &standings.results.solvers;
    let mut counts = BTreeMap::new();
    for row in &standings.rows {
        for (column, cell) in row.cells[..solvers.len()].iter().enumerate() {
            let Some(run) = cell.map(|cell| cell.run) else { continue };
            let key = match (run.check, run.outcome, &run.answers.0[..]) {
                (Some(check), ..) if check != Check::Valid => (2, check.name()),
                (_, Outcome::Answered, [answer]) => (0, answer.name()),
                (_, outcome, _) => (1, outcome.name()),
            };
            counts.entry(key).or_insert_with(|| vec![0; solvers.len()])[column] += 1;
        }
    }
    let headings = ["solver"].into_iter().chain(counts.keys().map(|key| key.1)).map(String::from).collect();
    let line = |column: usize| {
        [solvers[column].name.clone()]
            .into_iter()
            .chain(counts.values().map(|counts| counts[column].to_string()))
            .collect()
    };
    Table { title: "Outcomes".into(), rows: [headings].into_iter().chain((0..solvers.len()).map(line)).collect() }
}

fn families(standings: &Standings) -> Table {
    let names = standings.names();
    let headings =
        ["family", "files"].into_iter().chain(standings.columns().map(|column| names[column])).map(String::from);
    let line = |(label, rows): (&str, Vec<&Row>)| {
        let cells =
            standings.columns().map(|column| match standings.total(Kind::Parallel, column, rows.iter().copied()) {
                total if total.missing == total.files => "-".into(),
                total => format!("{} ({:.0})", total.solved, total.par2),
            });
        [label.into(), rows.len().to_string()].into_iter().chain(cells).collect()
    };
    let groups = standings.families().into_iter().chain([("total", standings.scored_rows().collect())]);
    Table {
        title: "Files solved, with PAR-2 in brackets".into(),
        rows: [headings.collect()].into_iter().chain(groups.map(line)).collect(),
    }
}

/// The wrong answers, the disagreements and the skipped files, each under a heading. Empty lists are left out.
pub fn findings(standings: &Standings) -> Vec<(String, Vec<String>)> {
    let wrong = standings.wrong_answers().map(|(row, run)| {
        let Some(query) = run.answers.contradiction(&row.truth) else {
            return format!("{} on {}: {}", run.solver, row.name, run.detail);
        };
        let place = if row.truth.0.len() > 1 { format!(", query {}", query + 1) } else { String::new() };
        let source = if row.benchmark.expected.0[query].is_decided() { "expected" } else { "but sound solvers say" };
        let (answer, truth) = (run.answers.0[query].name(), row.truth.0[query].name());
        format!("{} on {}{place}: {answer}, {source} {truth}", run.solver, row.name)
    });
    let sides = |row: &Row| {
        let runs = row.cells[..row.cells.len() - 1].iter().flatten().map(|cell| cell.run);
        let sides: Vec<_> = runs
            .filter(|run| !run.answers.0.is_empty())
            .map(|run| format!("{} says {}", run.solver, run.answers))
            .collect();
        format!("{}: {}", row.name, sides.join("; "))
    };
    let disputed = |kind| standings.rows.iter().filter(|row| row.dispute == Some(kind)).map(sides).collect();
    let skipped = standings.skipped.iter().map(|(name, reason)| format!("{name}: {reason}"));
    let lists: [(_, Vec<String>); 4] = [
        ("Wrong answers", wrong.collect()),
        ("Disagreements, not scored", disputed(Dispute::OfSoundSolvers)),
        ("Disagreements of unsound solvers, scored", disputed(Dispute::OfUnsoundSolvers)),
        ("Skipped files", skipped.collect()),
    ];
    lists
        .into_iter()
        .filter(|(_, lines)| !lines.is_empty())
        .map(|(heading, lines)| (format!("{heading}: {}", lines.len()), lines))
        .collect()
}

pub fn summary(standings: &Standings, page: &Path) -> String {
    let mut text = format!("{}\n", standings.settings)
        + &ranking(standings, Kind::Parallel).plain()
        + &outcomes(standings).plain();
    for (heading, lines) in findings(standings) {
        text += &format!("\n{heading}\n");
        text.extend(lines.iter().take(LISTED_LINES).map(|line| format!("  {}\n", printable(line))));
        text.extend((lines.len() > LISTED_LINES).then(|| format!("  and {} more\n", lines.len() - LISTED_LINES)));
    }
    text + &format!("\nReport: {}\n", page.display())
}

pub fn markdown(standings: &Standings) -> String {
    let rankings = standings.kinds().iter().map(|&kind| ranking(standings, kind));
    let mut text = format!("{}\n", standings.settings);
    text.extend(rankings.chain([outcomes(standings), families(standings)]).map(|table| table.markdown()));
    for (heading, lines) in findings(standings) {
        text += &format!("\n### {heading}\n\n");
        text.extend(lines.iter().map(|line| format!("- {}\n", literal(line))));
    }
    text
}
