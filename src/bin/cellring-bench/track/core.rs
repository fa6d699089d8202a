//! The unsat-core track: every assertion gets a name, and the checker solves those that the core names.

use std::collections::{HashMap, HashSet};

use anyhow::Result;

use super::script::{Query, Step};
use super::{Checker, Finding, evidence};
use crate::store::Check;
use crate::syntax::{head, members, symbol};

/// The name that the benchmark gave to a whole assertion.
fn own_name(formula: &str) -> Option<&str> {
    let parts = if head(formula) == "!" { members(formula) } else { Vec::new() };
    parts.windows(2).find(|pair| pair[0] == ":named").map(|pair| symbol(pair[1]))
}

fn given_name(index: usize) -> String {
    format!("bench.assertion.{index}")
}

pub fn with_name(index: usize, formula: &str) -> String {
    if own_name(formula).is_some() { formula.into() } else { format!("(! {formula} :named {})", given_name(index)) }
}

/// Sets `reduction` if the core is well formed.
pub fn check(query: &Query, output: &str, is_sat: &mut Checker, reduction: &mut Option<u64>) -> Result<Finding> {
    let mut by_name = HashMap::new();
    for (index, step) in query.steps.iter().enumerate() {
        if let Step::Assert(formula) = step {
            by_name.insert(own_name(formula).map_or_else(|| given_name(index), String::from), index);
        }
    }
    let index_of = |name| by_name.get(symbol(name)).copied().ok_or_else(|| format!("no assertion is named {name}"));
    let core: HashSet<usize> =
        match evidence(output, "core").and_then(|list| members(list).into_iter().map(index_of).collect()) {
            Ok(core) => core,
            Err(fault) => return Ok(Finding::new(Check::Malformed, fault)),
        };
    *reduction = Some((by_name.len() - core.len()) as u64);

    let mut script = String::new();
    for (index, &step) in query.steps.iter().enumerate() {
        match step {
            Step::Assert(formula) if core.contains(&index) => script.extend(["(assert ", formula, ")\n"]),
            // Later assertions may use the names inside.
            Step::Assert(formula) if formula.contains(":named") => {
                script.extend(["(assert (or true ", formula, "))\n"])
            }
            Step::Other(command) if head(command) != "set-option" => script.extend([command, "\n"]),
            _ => {}
        }
    }
    Ok(match is_sat(&(script + "(check-sat)\n"))? {
        Ok(false) => Finding::new(Check::Valid, ""),
        Ok(true) => Finding::new(Check::Invalid, "the core is satisfiable"),
        Err(unchecked) => unchecked,
    })
}
