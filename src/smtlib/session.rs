//! The command loop.

use std::io::{self, Read, Write};
use std::time::Instant;

use super::embed::with_items;
use super::encoding::Decoder;
use super::limits::Limits;
use super::options::Settings;
use super::query::LastQuery;
use super::reader::Reader;
use super::stack::{Stack, level_count};
use super::symbols::Symbols;
use super::syntax::{Expr, Items, Kind, list, quote};
use super::unsupported::{other_format, unknown_command};
use super::values::Dialect;
use super::{Error, Result};
use crate::base::interrupt::Interrupter;
use crate::solver::{Options, Solver};

/// How the commands start that never run an engine.
const NOT_QUERIES: [&str; 7] = ["assert", "declare-", "define-", "push", "pop", "reset", "set-"];

/// How the commands start that `--parse-only` leaves without an answer.
const ANSWERED: [&str; 4] = ["check-sat", "get-", "classify-roots", "isolate-roots"];

/// An SMT-LIB 2 interpreter. Its declarations and assertions last from one `run` to the next.
///
/// ```
/// let script = "(declare-const x (_ BitVec 8)) (assert (= (bvmul x #x03) #x01)) (check-sat) (get-value (x))";
/// let mut replies = Vec::new();
/// cellring::Session::new(cellring::Options::default()).run(script.as_bytes(), &mut replies)?;
/// assert_eq!(replies, b"sat\n((x #b10101011))\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Session {
    pub(crate) solver: Solver,
    pub(super) symbols: Symbols,
    pub(super) settings: Settings,
    /// What `reset` goes back to.
    initial_options: Options,
    /// The names and values given to `set_option`, which `reset` sets again.
    presets: Vec<(String, String)>,
    pub(super) limits: Limits,
    pub(super) stack: Stack,
    pub(super) last_query: Option<LastQuery>,
    pub(super) horn: super::horn::Findings,
    pub(super) started: Instant,
    pub(super) failed_commands: usize,
}

pub(super) enum Reply {
    Success,
    Unsupported,
    Text(String),
    Exit,
}

impl Reply {
    pub fn list(items: impl IntoIterator<Item = String>) -> Reply {
        Reply::Text(list(items, " "))
    }
}

impl Session {
    /// An interpreter with nothing declared.
    pub fn new(options: Options) -> Session {
        let mut solver = Solver::default();
        solver.options.clone_from(&options);
        Session {
            limits: Limits::new(solver.interrupt.clone()),
            solver,
            presets: Vec::new(),
            symbols: Symbols::new(),
            settings: Settings::default(),
            initial_options: options,
            stack: Stack::default(),
            last_query: None,
            horn: Default::default(),
            started: Instant::now(),
            failed_commands: 0,
        }
    }

    /// Runs commands until `exit` or the end of the input. Each reply is flushed before more input is read.
    ///
    /// A command that fails gets an `(error ...)` reply. Only a failure to read `input` or to write `output` is
    /// an `Err`. A script can name files for its output channels, and then appends to those.
    pub fn run(&mut self, input: impl Read, mut output: impl Write) -> io::Result<()> {
        let mut reader = Reader::new(Decoder::new(input));
        let mut is_first = true;
        while let Some(syntax) = reader.advance()? {
            self.symbols.tokens_read += reader.command().tokens.len();
            let mut reply = syntax.and_then(|()| self.execute(reader.command().root()));
            let mut exit = matches!(reply, Ok(Reply::Exit));
            if std::mem::take(&mut is_first)
                && reply.is_err()
                && let Some(format) = other_format(reader.unread())
            {
                (reply, exit) = (Err(Error::new(0, format!("this looks like {format}, not like SMT-LIB 2"))), true);
            }
            let text = match reply {
                Ok(Reply::Success | Reply::Exit) => self.settings.print_success.then(|| "success".to_string()),
                Ok(Reply::Unsupported) => Some("unsupported".to_string()),
                Ok(Reply::Text(text)) => Some(text),
                Err(error) => Some(self.fail(&reader, &error)),
            };
            if let Some(text) = text {
                self.write_reply(text, &mut output)?;
            }
            if exit {
                break;
            }
        }
        if self.solver.options.stats {
            self.write_diagnostic(&self.statistics(), &mut output)?;
        }
        Ok(())
    }

    /// How many commands have had an `(error ...)` reply.
    ///
    /// In the dialect of another solver, a request for a model or a core that does not exist is not counted: clients
    /// send those whatever the verdict.
    pub fn failed_commands(&self) -> usize {
        self.failed_commands
    }

    /// Does what `(set-option :name value)` does, but so that it lasts through `(reset)`.
    ///
    /// It is an error if the option is not supported or the value does not suit it.
    pub fn set_option(&mut self, name: &str, value: &str) -> std::result::Result<(), crate::Error> {
        match with_items(&format!(":{name} {value}"), |items| self.set_option_command(items))? {
            Reply::Unsupported => return Err(crate::Error::new(format!("the option :{name} is not supported"))),
            _ => self.presets.push((name.to_string(), value.to_string())),
        }
        Ok(())
    }

    /// A handle that ends the running query, or another command that has run for 0.1 s. The script then goes on.
    pub fn interrupter(&self) -> Interrupter {
        self.limits.interrupter.clone()
    }

    fn fail(&mut self, reader: &Reader<impl Read>, error: &Error) -> String {
        let words = reader.words();
        let asks_in_vain = match words.get(1).map_or(&[][..], |word| word.text) {
            b"get-model" | b"get-value" | b"get-assignment" => self.last_query.as_ref().is_some_and(|it| !it.is_sat()),
            b"get-unsat-core" | b"get-unsat-assumptions" => self.last_query.is_some(),
            _ => false,
        };
        self.failed_commands += usize::from(!asks_in_vain || self.settings.dialect == Dialect::Standard);
        self.note_refusal(&words, error);
        let place = reader.place(error);
        let cause = error.cause.replace(['\n', '\r'], " ");
        format!("(error {})", quote(&format!("line {} column {}: {cause}", place.line, place.column)))
    }

    /// A command that fails leaves no names behind, and no terms unless an engine may have seen them.
    fn execute(&mut self, command: Expr) -> Result<Reply> {
        let mut items = command.list("a command")?;
        let name = items.expect("a command")?;
        let (before, older_terms) = (self.symbols.mark(), self.solver.terms.count());
        let is_query = !NOT_QUERIES.iter().any(|start| name.bytes().starts_with(start.as_bytes()));
        self.limits.begin(&self.solver.options, is_query);
        let reply = self.dispatch(name, items);
        self.limits.end();
        if reply.is_err() {
            self.symbols.undo(before);
            if !is_query {
                self.solver.terms.truncate(older_terms);
            }
        }
        reply
    }

    fn dispatch(&mut self, name: Expr, mut items: Items) -> Result<Reply> {
        match name.bytes() {
            b"assert" => self.assert(items)?,
            b"declare-fun" => self.declare_fun(items)?,
            b"declare-const" => self.declare_const(items)?,
            b"define-fun" => self.define_fun(items)?,
            b"define-const" => {
                let [symbol, sort, body] = items.exactly(["a symbol", "a sort", "a term"])?;
                self.define_const(symbol, sort, body)?;
            }
            b"declare-sort" => {
                let symbol = items.expect("a symbol")?;
                let arity = if items.count() == 0 { 0 } else { items.exactly(["an arity"])?[0].numeral()? };
                self.symbols.declare_sort(symbol, arity)?;
            }
            b"define-sort" => {
                let [symbol, parameters, body] = items.exactly(["a symbol", "a list of sort parameters", "a sort"])?;
                self.symbols.define_sort(&self.solver.terms, symbol, parameters, body)?;
            }
            b"push" => self.push(level_count(items)?),
            b"pop" => self.pop(name, level_count(items)?)?,
            b"reset" => items.exactly([]).map(|[]| self.reset())?,
            b"reset-assertions" => items.exactly([]).map(|[]| self.reset_assertions())?,
            b"set-logic" => self.symbols.set_logic(items.exactly(["a logic"])?[0].name()?),
            b"set-info" => keyword(items.expect("a keyword")?).map(drop)?,
            _ => return self.answer(name, items),
        }
        Ok(Reply::Success)
    }

    /// The commands whose reply may be more than `success`.
    fn answer(&mut self, name: Expr, items: Items) -> Result<Reply> {
        let no_arguments = || items.exactly([]);
        let is_answered = |word: &[u8]| ANSWERED.iter().any(|start| word.starts_with(start.as_bytes()));
        match name.bytes() {
            b"set-option" => self.set_option_command(items),
            b"get-option" => self.get_option(items),
            b"get-info" => self.get_info(items),
            word if self.settings.peer.parses_only && is_answered(word) => self.read_query(name, items),
            b"check-sat" => no_arguments().and_then(|[]| self.check_sat(None)),
            // The argument is a tactic of Z3's, which only tunes it.
            b"check-sat-using" => self.check_sat(None),
            b"check-sat-assuming" => self.check_sat(Some(items.only_list("a list of assumptions")?)),
            b"get-model" => no_arguments().and_then(|[]| self.get_model(name)),
            b"get-value" => self.get_value(name, items.only_list("a list of terms")?),
            b"get-assignment" => no_arguments().and_then(|[]| self.get_assignment(name)),
            b"get-assertions" => no_arguments().and_then(|[]| self.get_assertions(name)),
            b"get-unsat-assumptions" => no_arguments().and_then(|[]| self.get_unsat_assumptions(name)),
            b"get-unsat-core" => no_arguments().and_then(|[]| self.get_unsat_core(name)),
            b"get-bounds" => self.get_bounds(name, items),
            b"get-qe" => self.get_qe(name, items),
            b"classify-roots" => self.classify_roots(name, items),
            b"isolate-roots" => self.isolate_roots(name, items),
            b"get-invariants" => self.get_invariants(name, items),
            b"get-failing-run" => no_arguments().and_then(|[]| self.get_failing_run(name)),
            b"echo" => {
                let [text] = items.exactly(["a string"])?;
                let bare = text.string()?;
                Ok(Reply::Text(if self.settings.echoes_bare() { bare } else { text.to_string() }))
            }
            b"exit" => no_arguments().map(|[]| Reply::Exit),
            b"get-proof" => Ok(Reply::Unsupported),
            b"maximize" | b"minimize" | b"get-objectives" => Err(name.error("optimisation is not supported")),
            b"declare-sort-parameter" => Err(name.error("sort parameters are not supported")),
            b"declare-datatype" | b"declare-datatypes" => Err(name.error("datatypes are not supported")),
            b"define-fun-rec" | b"define-funs-rec" => Err(name.error("recursive definitions are not supported")),
            _ => Err(unknown_command(name)),
        }
    }

    /// `:print-success` survives, because clients set it once and then wait for a reply to every command.
    /// The peers keep their other options too.
    fn reset(&mut self) {
        let mut fresh = Session::new(self.initial_options.clone());
        for (name, value) in &self.presets {
            // It was set before, so only a file that can no longer be opened fails.
            fresh.set_option(name, value).ok();
        }
        if self.settings.dialect != Dialect::Standard {
            (fresh.settings, fresh.solver.options) = (self.settings.clone(), self.solver.options.clone());
        }
        fresh.settings.print_success = self.settings.print_success;
        self.limits.forget_growth();
        std::mem::swap(&mut fresh.limits, &mut self.limits);
        fresh.solver.interrupt = self.solver.interrupt.clone();
        fresh.solver.stats = std::mem::take(&mut self.solver.stats);
        *self = Session { started: self.started, failed_commands: self.failed_commands, ..fresh };
    }
}

pub(super) fn keyword<'a>(expr: Expr<'a>) -> Result<&'a [u8]> {
    if expr.kind() == Kind::Keyword { Ok(expr.bytes()) } else { Err(expr.expected("a keyword")) }
}
