//! The options of other solvers. Those with a meaning here are honoured, and those that only tune a search are logged.

use super::options::{Settings, boolean, duration};
use super::session::Reply;
use super::syntax::Expr;
use super::values::{Dialect, Style};
use super::{Result, Session};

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
    "bv-output-format",
    "bv-print",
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
const PROMISES: &[&str] = &["regular-output-channel", "produce", "proof"];

#[derive(Clone, Default)]
pub(super) struct PeerSettings {
    /// Whether a model follows each `sat`.
    pub dumps_models: bool,
    decimal: bool,
    decimals: Option<u16>,
    decimal_bit_vectors: bool,
    compliant: bool,
}

impl Settings {
    pub fn style(&self) -> Style {
        let decimals = self.peer.decimal.then(|| self.peer.decimals.unwrap_or(DEFAULT_DECIMALS).into());
        Style { dialect: self.dialect, decimals, decimal_bit_vectors: self.peer.decimal_bit_vectors }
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
            "bvconst-in-decimal" => settings.peer.decimal_bit_vectors = boolean(value)?,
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
