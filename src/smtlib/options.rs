//! `set-option`, `get-option` and `get-info`.

use std::fmt::Write;
use std::time::Duration;

use super::channels::Channel;
use super::session::{Reply, keyword};
use super::syntax::{Expr, Items, Kind, quote};
use super::tuning::PeerSettings;
use super::values::Dialect;
use super::{Result, Session};
use crate::base::budget::{Stop, resident_bytes};
use crate::solver::{Answer, Unknown};

/// Standard options that change nothing here, since their feature is always on. `get-option` reports them as set.
const ALWAYS_AVAILABLE: [&[u8]; 5] = [
    b":produce-models",
    b":produce-assignments",
    b":produce-unsat-assumptions",
    b":produce-unsat-cores",
    b":incremental",
];

/// The options of the front end. The engines' are in `Options`.
#[derive(Clone, Default)]
pub(super) struct Settings {
    pub print_success: bool,
    pub global_declarations: bool,
    pub keeps_assertions: bool,
    pub dialect: Dialect,
    pub peer: PeerSettings,
    /// Standard output, if there is none.
    pub regular_channel: Option<Channel>,
    /// Standard error, if there is none.
    pub diagnostic_channel: Option<Channel>,
    requested: [bool; ALWAYS_AVAILABLE.len()],
    verbosity: u32,
}

pub(super) fn boolean(value: Expr) -> Result<bool> {
    value.text().parse().map_err(|_| value.expected("true or false"))
}

/// A choice written as a symbol or a string.
fn choice<T: std::str::FromStr<Err = String>>(value: Expr) -> Result<T> {
    value
        .text()
        .trim_matches('"')
        .parse()
        .map_err(|expected| value.error(format!("{expected}, found {}", value.brief())))
}

/// Zero means no limit.
pub(super) fn duration(value: Expr, in_milliseconds: bool) -> Result<Option<Duration>> {
    let (unit, per_second) =
        if in_milliseconds { ("a number of milliseconds", 1e3) } else { ("a number of seconds", 1.0) };
    let number: Option<f64> =
        value.text().parse().ok().filter(|_| matches!(value.kind(), Kind::Numeral | Kind::Decimal));
    let number = number.ok_or_else(|| value.expected(unit))? / per_second;
    Ok(Duration::try_from_secs_f64(number).ok().filter(|duration| !duration.is_zero()))
}

impl Session {
    pub(super) fn set_option_command(&mut self, items: Items) -> Result<Reply> {
        let [name, value] = items.exactly(["a keyword", "a value"])?;
        let (settings, options) = (&mut self.settings, &mut self.solver.options);
        match keyword(name)? {
            b":print-success" => settings.print_success = boolean(value)?,
            b":global-declarations" => settings.global_declarations = boolean(value)?,
            b":verbosity" => settings.verbosity = value.numeral()?,
            b":timeout" => options.timeout = duration(value, settings.dialect.times_in_milliseconds())?,
            b":reproducible-resource-limit" => options.resource_limit = Some(value.numeral()?).filter(|&it| it > 0),
            b":dialect" => settings.dialect = choice(value)?,
            b":produce-assertions" | b":interactive-mode" => settings.keeps_assertions = boolean(value)?,
            b":memory" => options.memory_megabytes = Some(value.numeral()?).filter(|&megabytes| megabytes > 0),
            b":jobs" => options.jobs = value.numeral()?,
            b":strategy" => options.strategy = value.numeral()?,
            b":stats" => options.stats = boolean(value)?,
            b":self-check" => options.self_check = boolean(value)?,
            b":bv-engine" => options.bv_engine = choice(value)?,
            b":cell-approx" => options.cell_approx = choice(value)?,
            b":nra-engine" => options.nra_engine = choice(value)?,
            b":seed" | b":random-seed" => options.seed = value.numeral()?,
            b":regular-output-channel" => settings.regular_channel = Channel::open(value)?,
            b":diagnostic-output-channel" => settings.diagnostic_channel = Channel::open(value)?,
            b":produce-proofs" if !boolean(value)? => {}
            other => match ALWAYS_AVAILABLE.iter().position(|&known| known == other) {
                Some(index) => settings.requested[index] = boolean(value)?,
                None => return self.set_peer_option(name, value),
            },
        }
        Ok(Reply::Success)
    }

    pub(super) fn get_option(&self, items: Items) -> Result<Reply> {
        let [name] = items.exactly(["a keyword"])?;
        let (settings, options) = (&self.settings, &self.solver.options);
        Ok(Reply::Text(match keyword(name)? {
            b":print-success" => settings.print_success.to_string(),
            b":global-declarations" | b":global-decls" => settings.global_declarations.to_string(),
            b":verbosity" => settings.verbosity.to_string(),
            b":timeout" if settings.dialect.times_in_milliseconds() => {
                options.timeout.unwrap_or_default().as_millis().to_string()
            }
            b":timeout" => options.timeout.unwrap_or_default().as_secs_f64().to_string(),
            b":reproducible-resource-limit" => options.resource_limit.unwrap_or(0).to_string(),
            b":dialect" => settings.dialect.name().to_string(),
            b":produce-assertions" | b":interactive-mode" => settings.keeps_assertions.to_string(),
            b":memory" => options.memory_megabytes.unwrap_or(0).to_string(),
            b":jobs" => options.jobs.max(1).to_string(),
            b":strategy" => options.strategy.to_string(),
            b":stats" => options.stats.to_string(),
            b":self-check" => options.self_check.to_string(),
            b":bv-engine" => options.bv_engine.to_string(),
            b":cell-approx" => options.cell_approx.to_string(),
            b":nra-engine" => options.nra_engine.to_string(),
            b":seed" | b":random-seed" => options.seed.to_string(),
            b":regular-output-channel" => quote(settings.regular_channel.as_ref().unwrap_or(&Channel::Output).name()),
            b":diagnostic-output-channel" => {
                quote(settings.diagnostic_channel.as_ref().unwrap_or(&Channel::StandardError).name())
            }
            b":produce-proofs" => false.to_string(),
            other => match ALWAYS_AVAILABLE.iter().position(|&known| known == other) {
                Some(index) => settings.requested[index].to_string(),
                None => return Ok(Reply::Unsupported),
            },
        }))
    }

    pub(super) fn get_info(&self, items: Items) -> Result<Reply> {
        let [name] = items.exactly(["a keyword"])?;
        let value = match keyword(name)? {
            b":name" => quote(env!("CARGO_PKG_NAME")),
            b":version" => quote(env!("CARGO_PKG_VERSION")),
            b":authors" => quote("The cellring authors"),
            b":error-behavior" => "continued-execution".to_string(),
            b":assertion-stack-levels" => self.stack.levels().to_string(),
            b":all-statistics" => return Ok(Reply::Text(self.statistics())),
            b":reason-unknown" => match self.last_query.as_ref().map(|query| (&query.answer, &query.doubt)) {
                Some((_, Some(doubt))) => quote(&format!("incomplete: {doubt}").replace(['\n', '\r'], " ")),
                Some((Answer::Unknown(reason), _)) => describe(reason),
                // Why3 asks after every query, and Z3 has this reply for it.
                _ if self.settings.dialect == Dialect::Z3 => quote(""),
                _ => return Err(name.error("the last query did not answer unknown")),
            },
            _ => return Ok(Reply::Unsupported),
        };
        Ok(Reply::Text(format!("({name} {value})")))
    }

    pub(super) fn statistics(&self) -> String {
        let mut text = format!("(:seconds {:.3}", self.started.elapsed().as_secs_f64());
        let memory = resident_bytes().map(|bytes| ("resident-megabytes", bytes >> 20));
        for (name, count) in memory.into_iter().chain(self.solver.stats.iter()) {
            write!(text, "\n :{name} {count}").expect("a string takes any text");
        }
        text + ")"
    }
}

fn describe(reason: &Unknown) -> String {
    match reason {
        Unknown::Stopped(Stop::Timeout) => "timeout".to_string(),
        Unknown::Stopped(Stop::Memory) => "memout".to_string(),
        Unknown::Stopped(Stop::WorkLimit) => "resourceout".to_string(),
        Unknown::Stopped(Stop::Interrupted) => "interrupted".to_string(),
        Unknown::Stopped(Stop::Work) => "incomplete".to_string(),
        Unknown::Stopped(Stop::Incomplete(cause)) => quote(&format!("incomplete: {cause}")),
        Unknown::Stopped(Stop::Unsound(fault)) => quote(&format!("internal error: self-check failed: {fault}")),
        Unknown::Internal(cause) => quote(&format!("internal error: {cause}")),
    }
}
