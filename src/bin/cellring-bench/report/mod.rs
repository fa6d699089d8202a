//! Everything that is made from results: the summary, the CSV files, the cactus plot and the HTML page.
//!
//! File names, solver names and solver output come from outside. Each format escapes them in its own way.

mod cactus;
mod page;
mod spreadsheet;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
pub use tables::{markdown, summary};

use crate::files;
use crate::score::Standings;

/// Gives the path of the page.
pub fn write_files(standings: &Standings, folder: &Path) -> Result<PathBuf> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create the folder {}", folder.display()))?;
    let (plot, page) = (cactus::plot(standings), folder.join("report.html"));
    files::replace(&folder.join("results.csv"), &spreadsheet::results(standings)?)?;
    files::replace(&folder.join("scores.csv"), &spreadsheet::scores(standings)?)?;
    files::replace(&folder.join("cactus.svg"), plot.as_bytes())?;
    files::replace(&page, page::render(standings, &plot).as_bytes())?;
    Ok(page)
}

/// One line that cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { line.extend(character.escape_default()) } else { line.push(character) }
    }
    line
}

/// For the contents of an element in HTML or SVG.
fn markup(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
