//! The cactus plot, as an SVG that stands alone: how many files each solver solves within a given time for each.

use super::markup;
use crate::score::Standings;

/// Okabe and Ito's colours, which the colour-blind can tell apart. Further solvers get them again, dashed.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

const LEFT: f64 = 64.0;
const RIGHT: f64 = 620.0;
const TOP: f64 = 16.0;
const BOTTOM: f64 = 372.0;
const LEGEND_LINE: f64 = 20.0;
const CHARACTER_WIDTH: f64 = 7.5;

/// Shorter times are drawn as this.
const SHORTEST_SECONDS: f64 = 0.001;

pub fn plot(standings: &Standings) -> String {
    let (limits, names) = (standings.settings.limits, standings.names());
    let sorted_times = |column: usize| {
        let solved = standings.scored_rows().filter_map(|row| row.cells[column]).filter(|cell| cell.is_solved());
        let mut times: Vec<f64> = solved.map(|cell| limits.clock().read(cell.run).max(SHORTEST_SECONDS)).collect();
        times.sort_by(f64::total_cmp);
        (column, times)
    };
    let mut curves: Vec<(usize, Vec<f64>)> = standings.columns().map(sorted_times).collect();
    curves.sort_by_key(|(column, times)| (column + 1 != names.len(), std::cmp::Reverse(times.len())));

    let all_times = || curves.iter().flat_map(|(_, times)| times.iter().copied());
    let lowest = all_times().fold(limits.timeout / 10.0, f64::min).log10().floor();
    let highest = all_times().fold(limits.timeout, f64::max).log10();
    let files = standings.scored_rows().count().max(1);
    let x = |count: usize| LEFT + (RIGHT - LEFT) * count as f64 / files as f64;
    let y = |seconds: f64| BOTTOM - (BOTTOM - TOP) * (seconds.log10() - lowest) / (highest - lowest);

    let mut body = String::new();
    for exponent in lowest as i32..=highest.floor() as i32 {
        let (seconds, decimals) = (10f64.powi(exponent), exponent.min(0).unsigned_abs() as usize);
        body += &format!(r##"<path d="M{LEFT} {:.1}H{RIGHT}" stroke="#e4e4e4"/>"##, y(seconds));
        body += &label(LEFT - 6.0, y(seconds) + 4.0, "end", &format!("{seconds:.decimals$}"));
    }
    let step = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power))).find(|step| files / step <= 8);
    for count in (0..=files).step_by(step.unwrap_or(1)) {
        body += &format!(r##"<path d="M{:.1} {TOP}V{BOTTOM}" stroke="#e4e4e4"/>"##, x(count));
        body += &label(x(count), BOTTOM + 17.0, "middle", &count.to_string());
    }
    body += &format!(r##"<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}V{TOP}z" fill="none" stroke="#888"/>"##);
    body += &label((LEFT + RIGHT) / 2.0, BOTTOM + 38.0, "middle", &format!("files solved, of {files}"));
    let axis =
        label(-(TOP + BOTTOM) / 2.0, 16.0, "middle", &format!("{} for a file, in seconds", limits.clock().name()));
    body += &format!("<g transform=\"rotate(-90)\">{axis}</g>\n");

    let mut width = RIGHT + 16.0;
    for (line, (column, times)) in curves.iter().enumerate() {
        let (colour, dashes) = match *column {
            last if last + 1 == names.len() => ("#888", "2 3"),
            solver => (COLOURS[solver % COLOURS.len()], if solver < COLOURS.len() { "none" } else { "8 4" }),
        };
        // One point for each pixel is enough, however many files there are.
        let is_visible = |count: usize| count == 1 || count == times.len() || x(count).floor() != x(count + 1).floor();
        let points = (1..=times.len())
            .filter(|&count| is_visible(count))
            .map(|count| format!("{:.1} {:.1}", x(count), y(times[count - 1])));
        let curve = points.collect::<Vec<_>>().join(" ");
        let (height, name) = (TOP + LEGEND_LINE * (line as f64 + 0.5), format!("{} ({})", names[*column], times.len()));
        let path = format!("M{} {height}h22{}{curve}", RIGHT + 14.0, if times.is_empty() { "" } else { "M" });
        body += &format!(
            r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"/>"#
        );
        if let Some(&last) = times.last() {
            body += &format!(r#"<circle cx="{:.1}" cy="{:.1}" r="3" fill="{colour}"/>"#, x(times.len()), y(last));
        }
        body += &label(RIGHT + 42.0, height + 4.0, "start", &name);
        width = width.max(RIGHT + 50.0 + CHARACTER_WIDTH * name.chars().count() as f64);
    }
    let height = (BOTTOM + 48.0).max(TOP + LEGEND_LINE * (curves.len() + 1) as f64);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" role=\"img\" \
         font-family=\"sans-serif\" font-size=\"13\" fill=\"#222\">\n<title>Files solved within a time limit</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

fn label(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n", markup(text))
}
