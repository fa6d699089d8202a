//! The HTML report. The scores are computed here; the page's script only draws, sorts and filters them.

use serde_json::{Value, json};

use super::tables::{self, Table};
use super::{markup, printable};
use crate::score::{Cell, Kind, Row, Standings};
use crate::store::Check;

pub fn render(standings: &Standings, cactus: &str) -> String {
    // Without a `<`, no text in the data can end its element.
    let data = data(standings).to_string().replace('<', "\\u003c");
    let settings = markup(&standings.settings.to_string());
    let parts = [include_str!("page.css"), &settings, cactus, &data, include_str!("page.js")];
    let frame = include_str!("page.html").split("@@");
    frame.zip(parts.into_iter().chain([""])).flat_map(|(before, part)| [before, part]).collect()
}

fn data(standings: &Standings) -> Value {
    let table = |name: &str, Table { title, rows }| json!({ "name": name, "title": title, "rows": rows });
    let rankings = standings.kinds().iter().map(|&kind| table(kind.name(), tables::ranking(standings, kind)));
    let family = |(name, rows): (&str, Vec<&Row>)| {
        let totals = standings.columns().map(|column| standings.total(Kind::Parallel, column, rows.iter().copied()));
        let cells: Vec<Value> =
            totals.map(|total| json!([total.solved, total.errors, total.par2, total.missing])).collect();
        json!([printable(name), rows.len(), cells])
    };
    let solvers = &standings.results.solvers;
    let file = |row: &Row| {
        let cells: Vec<Value> =
            row.cells[..solvers.len()].iter().map(|cell| cell.map_or(Value::Null, |cell| run(row, &cell))).collect();
        json!([printable(row.name), printable(row.family), row.benchmark.expected.to_string(), cells])
    };
    let limits = standings.settings.limits;
    json!({
        "names": standings.names()[standings.columns()],
        "solvers": solvers,
        "timeout": limits.timeout,
        "clock": limits.clock().name(),
        "rankings": rankings.collect::<Vec<_>>(),
        "outcomes": table("outcomes", tables::outcomes(standings)),
        "findings": tables::findings(standings),
        "families": standings.families().into_iter().map(family).collect::<Vec<_>>(),
        "files": standings.rows.iter().map(file).collect::<Vec<_>>(),
    })
}

fn run(row: &Row, cell: &Cell) -> Value {
    let run = cell.run;
    let result = match run.check {
        Some(check) if check != Check::Valid => check.name().into(),
        _ => run.describe(),
    };
    json!([cell.verdict(row), result, run.cpu, run.wall, run.megabytes, cell.points, run.detail])
}
