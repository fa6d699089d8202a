//! The command loop.

use std::io::{self, Read, Write};
use std::time::Instant;

use super::encoding::Decoder;
use super::options::Settings;
use super::query::LastQuery;
use super::reader::Reader;
use super::stack::{Stack, level_count};
use super::symbols::Symbols;
use super::syntax::{Expr, Items, Kind, quote};
use super::unsupported::{other_format, unknown_command};
use super::values::Dialect;
use super::{Error, Result};
use crate::base::interrupt::Interrupter;
use crate::solver::{Options, Solver};

/// How the commands start that never run an engine, and so have no query to interrupt.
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
    interrupter: Interrupter,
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
        Reply::Text(format!("({})", Vec::from_iter(items).join(" ")))
    }
}

impl Session {
    /// An interpreter with nothing declared.
    pub fn new(options: Options) -> Session {
        let mut solver = Solver::default();
        solver.options.clone_from(&options);
        Session {
            interrupter: Interrupter::new(solver.interrupt.clone()),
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
        match self.with_items(&format!(":{name} {value}"), Session::set_option_command)? {
            Reply::Unsupported => return Err(crate::Error::new(format!("the option :{name} is not supported"))),
            _ => self.presets.push((name.to_string(), value.to_string())),
        }
        Ok(())
    }

    /// A handle that ends the running query. The script then goes on.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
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
        let _running = is_query.then(|| self.interrupter.start());
        let reply = self.dispatch(name, items);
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
            b"define-sort" => {
                let [symbol, parameters, body] = items.exactly(["a symbol", "a list of sort parameters", "a sort"])?;
                self.symbols.define_sort(symbol, parameters, body)?;
            }
            b"push" => self.push(level_count(items)?),
            b"pop" => self.pop(name, level_count(items)?)?,
            b"reset" => items.exactly([]).map(|[]| self.reset())?,
            b"reset-assertions" => items.exactly([]).map(|[]| self.reset_assertions())?,
            b"set-logic" => self.symbols.set_logic(items.exactly(["a logic"])?[0].name()?),
            b"set-info" => keyword(items.expect("a keyword")?).map(drop)?,
            b"set-option" => return self.set_option_command(items),
            b"get-option" => return self.get_option(items),
            b"get-info" => return self.get_info(items),
            word if self.settings.peer.parses_only
                && ANSWERED.iter().any(|start| word.starts_with(start.as_bytes())) =>
            {
                self.read_query(name, items)?
            }
            b"check-sat" => return items.exactly([]).and_then(|[]| self.check_sat(None)),
            // The argument is a tactic of Z3's, which only tunes it.
            b"check-sat-using" => return self.check_sat(None),
            b"check-sat-assuming" => {
                let [list] = items.exactly(["a list of assumptions"])?;
                return self.check_sat(Some(list.list("a list of assumptions")?));
            }
            b"get-model" => return items.exactly([]).and_then(|[]| self.get_model(name)),
            b"get-value" => return self.get_value(name, items),
            b"get-unsat-assumptions" => return items.exactly([]).and_then(|[]| self.get_unsat_assumptions(name)),
            b"get-unsat-core" => return items.exactly([]).and_then(|[]| self.get_unsat_core(name)),
            b"echo" => {
                let [text] = items.exactly(["a string"])?;
                let bare = text.string()?;
                return Ok(Reply::Text(if self.settings.echoes_bare() { bare } else { text.to_string() }));
            }
            b"exit" => return items.exactly([]).map(|[]| Reply::Exit),
            b"get-assertions" => {
                items.exactly([])?;
                return Ok(Reply::list((0..self.solver.assertions.len()).map(|index| self.assertion_text(index))));
            }
            b"get-assignment" => return items.exactly([]).and_then(|[]| self.get_assignment(name)),
            b"get-proof" => return Ok(Reply::Unsupported),
            b"maximize" | b"minimize" | b"get-objectives" => return Err(name.error("optimisation is not supported")),
            b"declare-sort" => {
                let symbol = items.expect("a symbol")?;
                let arity = if items.count() == 0 { 0 } else { items.exactly(["an arity"])?[0].numeral()? };
                self.symbols.declare_sort(symbol, arity)?;
            }
            b"declare-sort-parameter" => return Err(name.error("sort parameters are not supported")),
            b"declare-datatype" | b"declare-datatypes" => return Err(name.error("datatypes are not supported")),
            b"define-fun-rec" | b"define-funs-rec" => return Err(name.error("recursive definitions are not supported")),
            _ => {
                let reply = self.qe_command(name, items).or_else(|| self.bounds_command(name, items));
                let reply = reply.or_else(|| self.horn_command(name, items));
                return reply.unwrap_or_else(|| Err(unknown_command(name)));
            }
        }
        Ok(Reply::Success)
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
        fresh.interrupter = self.interrupter();
        fresh.solver.interrupt = self.solver.interrupt.clone();
        fresh.solver.stats = std::mem::take(&mut self.solver.stats);
        *self = Session { started: self.started, failed_commands: self.failed_commands, ..fresh };
    }
}

pub(super) fn keyword<'a>(expr: Expr<'a>) -> Result<&'a [u8]> {
    if expr.kind() == Kind::Keyword { Ok(expr.bytes()) } else { Err(expr.expected("a keyword")) }
}
