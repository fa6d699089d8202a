//! The options of other solvers. Those with a meaning here are honoured, and those that only tune a search are logged.

use super::options::{Settings, boolean, duration};
use super::session::Reply;
use super::syntax::Expr;
use super::values::{Dialect, Radix, Style};
use super::{Result, Session};
use crate::term::Terms;

/// Z3's default for `:pp.decimal_precision`.
const DEFAULT_DECIMALS: u16 = 10;

/// The modules of Z3, whose parameters are named `module.parameter`.
const MODULES: &[&str] = &[
    "algebraic",
    "combined-solver",
    "fp",
    "model",
    "model-evaluator",
    "nlsat",
    "nnf",
    "opt",
    "parallel",
    "parser",
    "pi",
    "pp",
    "rewriter",
    "sat",
    "sls",
    "smt",
    "solver",
    "tactic",
];

/// Options, and the first words of families of options, that cannot change what a right answer is.
const TUNING: &[&str] = &[
    "abstraction",
    "arrays",
    "auto-config",
    "bitblast",
    "bitwise",
    "bv-sat-solver",
    "bv-solver",
    "cegqi",
    "check-models",
    "decision",
    "e-matching",
    "enum-inst",
    "finite-model-find",
    "fmf",
    "force-logic",
    "full-saturate-quant",
    "input-language",
    "inst",
    "interactive",
    "lang",
    "mbqi",
    "mcsat",
    "model",
    "nl",
    "nthreads",
    "output-lang",
    "pp",
    "precision",
    "prenex-quant",
    "preprocess",
    "produce-model",
    "quiet",
    "rewrite-level",
    "rlimit",
    "sat",
    "simplification",
    "smt2",
    "solve-bv-as-int",
    "stats",
    "strict-parsing",
    "strings-exp",
    "type-check",
    "unsat-core",
    "verbose",
    "warning",
    "well-sorted-check",
];

/// Options that ask for something that there is not, so that to accept them would mislead.
const PROMISES: &[&str] = &["produce", "proof"];

/// Options that ask for other output in place of the verdict, or for a file.
const OTHER_OUTPUT: &[&str] =
    &["dimacs", "dump-proofs", "pp-only", "preprocess-only", "print-formula", "write-aiger", "write-cnf"];

#[derive(Clone, Default)]
pub(super) struct PeerSettings {
    /// Whether a model follows each `sat`.
    pub dumps_models: bool,
    /// Whether the names of a core follow each `unsat`.
    pub dumps_cores: bool,
    /// Whether a script of the assertions in a core follows each `unsat`.
    pub prints_core_script: bool,
    /// Whether a core has the formulas, named or not, in place of names.
    pub prints_full_cores: bool,
    /// Whether queries are read but not run.
    pub parses_only: bool,
    decimal: bool,
    decimals: Option<u16>,
    radix: Option<Radix>,
    compliant: bool,
}

impl Settings {
    pub fn style<'a>(&self, terms: &'a Terms) -> Style<'a> {
        let decimals = self.peer.decimal.then(|| self.peer.decimals.unwrap_or(DEFAULT_DECIMALS).into());
        Style { terms, dialect: self.dialect, decimals, radix: self.peer.radix }
    }

    /// Z3 echoes a string without its quotes, unless it is told to keep to the standard.
    pub fn echoes_bare(&self) -> bool {
        self.dialect == Dialect::Z3 && !self.peer.compliant
    }
}

impl Session {
    pub(super) fn set_peer_option(&mut self, keyword: Expr, value: Expr) -> Result<Reply> {
        let (settings, options) = (&mut self.settings, &mut self.solver.options);
        let name = keyword.text()[1..].replace('_', "-");
        let is_among = |families: &[&str], separator: char| {
            families
                .iter()
                .filter_map(|it| name.strip_prefix(it))
                .any(|rest| rest.is_empty() || rest.starts_with(separator))
        };
        match &*name {
            "tlimit" | "tlimit-per" | "time-limit" | "time-limit-per" | "solver.timeout" => {
                options.timeout = duration(value, true)?
            }
            "memory-limit" | "memory-max-size" => {
                options.memory_megabytes = Some(value.numeral()?).filter(|&it| it > 0)
            }
            "smt.random-seed" | "sat.random-seed" | "nlsat.seed" => options.seed = value.numeral()?,
            "dump-models" | "print-model" => settings.peer.dumps_models = boolean(value)?,
            "pp.decimal" => settings.peer.decimal = boolean(value)?,
            "pp.decimal-precision" => settings.peer.decimals = Some(value.numeral::<u16>()?.max(1)),
            "bvconst-in-decimal" | "bv-print-consts-as-indexed-symbols" => {
                settings.peer.radix = boolean(value)?.then_some(Radix::Decimal)
            }
            "pp.bv-literals" => settings.peer.radix = (!boolean(value)?).then_some(Radix::Decimal),
            "bv-output-format" => {
                settings.peer.radix = Some(match value.bytes() {
                    b"2" => Radix::Binary,
                    b"10" => Radix::Decimal,
                    b"16" => Radix::Hexadecimal,
                    _ => return Err(value.expected("2, 10 or 16")),
                })
            }
            "dump-unsat-cores" => settings.peer.dumps_cores = boolean(value)?,
            "print-unsat-core" => settings.peer.prints_core_script = boolean(value)?,
            "print-cores-full" => settings.peer.prints_full_cores = boolean(value)?,
            "parse-only" => settings.peer.parses_only = boolean(value)?,
            "global-decls" => settings.global_declarations = boolean(value)?,
            name if OTHER_OUTPUT.contains(&name) && value.bytes() != b"false" => return Ok(Reply::Unsupported),
            "smtlib2-compliant" => {
                settings.peer.compliant = boolean(value)?;
                settings.print_success |= settings.peer.compliant;
            }
            _ if is_among(TUNING, '-')
                || is_among(MODULES, '.')
                || (settings.dialect != Dialect::Standard
                    && (value.bytes() == b"false" || !is_among(PROMISES, '-'))) =>
            {
                log::info!("{keyword} {value} only tunes another solver, and has no effect")
            }
            _ => return Ok(Reply::Unsupported),
        }
        Ok(Reply::Success)
    }
}
