//! The command loop and the assertion stack.

use std::io::{self, Read, Write};
use std::time::Instant;

use super::encoding::Decoder;
use super::lambda::UNREAD_LAMBDA;
use super::options::Settings;
use super::reader::Reader;
use super::replies::LastQuery;
use super::symbols::{Mark, Meaning, Symbols};
use super::syntax::{Expr, Items, Kind, quote};
use super::unsupported::{other_format, unknown_command};
use super::values::Dialect;
use super::{Error, Result};
use crate::interrupt::Interrupter;
use crate::solver::{Options, Solver};
use crate::term::Sort;

/// How the commands start that never run an engine, and so have no query to interrupt.
const NOT_QUERIES: [&str; 7] = ["assert", "declare-", "define-", "push", "pop", "reset", "set-"];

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
    scopes: Vec<Scope>,
    /// The assertions that have a name, by index.
    pub(super) names: Vec<(usize, String)>,
    /// Whether an assertion in scope was refused, so that a model of the others proves nothing.
    pub(super) incomplete: bool,
    /// Why the first of those was.
    pub(super) refusal: String,
    /// The assertions as they were written, by index, while `:produce-assertions` is set.
    pub(super) assertion_texts: Vec<(usize, String)>,
    pub(super) last_query: Option<LastQuery>,
    pub(super) logic: Vec<u8>,
    pub(super) horn: super::horn::Findings,
    pub(super) started: Instant,
    failed_commands: usize,
}

/// The state before a `push`, after which the stack had `levels` levels.
#[derive(Clone, Copy, Default)]
struct Scope {
    levels: u64,
    symbols: Mark,
    solver: crate::solver::Mark,
    incomplete: bool,
}

pub(super) enum Reply {
    Success,
    Unsupported,
    Text(String),
    Exit,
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
            refusal: String::new(),
            assertion_texts: Vec::new(),
            symbols: Symbols::new(),
            settings: Settings::default(),
            initial_options: options,
            scopes: Vec::new(),
            names: Vec::new(),
            incomplete: false,
            last_query: None,
            logic: Vec::new(),
            horn: Default::default(),
            started: Instant::now(),
            failed_commands: 0,
        }
    }

    /// Runs commands until `exit` or the end of the input. Each reply is flushed before more input is read.
    ///
    /// A command that fails gets an `(error ...)` reply. Only a failure to read or write is an `Err`.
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
                (reply, exit) =
                    (Err(Error { offset: 0, cause: format!("this looks like {format}, not like SMT-LIB 2") }), true);
            }
            let text = match reply {
                Ok(Reply::Success | Reply::Exit) => self.settings.print_success.then(|| "success".to_string()),
                Ok(Reply::Unsupported) => Some("unsupported".to_string()),
                Ok(Reply::Text(text)) => Some(text),
                Err(error) => Some(self.fail(&reader, &error)),
            };
            if let Some(text) = text {
                output.write_all((text + "\n").as_bytes())?;
                output.flush()?;
            }
            if exit {
                break;
            }
        }
        if self.solver.options.stats {
            writeln!(io::stderr(), "{}", self.statistics())?;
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

    /// From now on, until the scope ends, a model of the assertions proves nothing.
    pub(super) fn refuse(&mut self, cause: &str) {
        if !std::mem::replace(&mut self.incomplete, true) {
            self.refusal = cause.to_string();
        }
        self.last_query = None;
    }

    fn fail(&mut self, reader: &Reader<impl Read>, error: &Error) -> String {
        let asks_in_vain = match reader.first_word() {
            b"get-model" | b"get-value" | b"get-assignment" => self.last_query.as_ref().is_some_and(|it| !it.is_sat()),
            b"get-unsat-core" | b"get-unsat-assumptions" => self.last_query.is_some(),
            _ => false,
        };
        self.failed_commands += usize::from(!asks_in_vain || self.settings.dialect == Dialect::Standard);
        // A recursive definition asserts its equation, which may have no solution.
        if reader.first_word().starts_with(b"assert") || reader.first_word().ends_with(b"-rec") {
            self.refuse(&error.cause);
        }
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
        if let Err(error) = &reply {
            self.symbols.undo(before);
            if !is_query {
                self.solver.terms.truncate(older_terms);
            }
            let names: Vec<Expr> = match name.bytes() {
                b"declare-datatype" | b"declare-datatypes" => command.atoms().skip(2).collect(),
                word if word.starts_with(b"declare-") || word.starts_with(b"define-") => {
                    items.next().into_iter().collect()
                }
                _ => Vec::new(),
            };
            // The first cause is kept, so that a chain of definitions does not make the message grow.
            let cause = error.cause.rsplit("its declaration failed: ").next().unwrap_or_default();
            let refused = Meaning::Refused(cause.into());
            for symbol in names {
                // This fails, rightly, if the token is no symbol or has a meaning already.
                self.symbols.define(symbol, refused.clone()).ok();
            }
        }
        reply
    }

    fn dispatch(&mut self, name: Expr, mut items: Items) -> Result<Reply> {
        match name.bytes() {
            b"assert" => self.assert(items)?,
            b"declare-fun" => self.declare_fun(items)?,
            b"declare-const" => {
                let [symbol, sort] = items.exactly(["a symbol", "a sort"])?;
                self.declare(symbol, self.symbols.sort(sort)?)?;
            }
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
            b"reset-assertions" => {
                items.exactly([])?;
                self.scopes.clear();
                self.restore(Scope::default());
            }
            // The engines are chosen by what the formula contains.
            b"set-logic" => {
                self.logic = items.exactly(["a logic"])?[0].name()?.to_vec();
                let has_integers = self.logic.ends_with(b"IA") || self.logic.ends_with(b"IDL");
                self.symbols.mentions_int.set(self.symbols.mentions_int.get() || has_integers);
            }
            b"set-info" => keyword(items.expect("a keyword")?).map(drop)?,
            b"set-option" => return self.set_option_command(items),
            b"get-option" => return self.get_option(items),
            b"get-info" => return self.get_info(items),
            b"check-sat" => return items.exactly([]).and_then(|[]| self.check_sat(name, None)),
            // The argument is a tactic of Z3's, which only tunes it.
            b"check-sat-using" => return self.check_sat(name, None),
            b"check-sat-assuming" => {
                let [list] = items.exactly(["a list of assumptions"])?;
                return self.check_sat(name, Some(list.list("a list of assumptions")?));
            }
            b"get-model" => return items.exactly([]).and_then(|[]| self.get_model(name)),
            b"get-value" => return self.get_value(name, items),
            b"get-unsat-assumptions" => return items.exactly([]).and_then(|[]| self.get_unsat_assumptions(name)),
            b"get-unsat-core" => return items.exactly([]).and_then(|[]| self.get_unsat_core(name)),
            b"echo" => {
                let [text] = items.exactly(["a string"])?;
                return match (text.kind(), text.to_string()) {
                    (Kind::String, text) if self.settings.echoes_bare() => {
                        Ok(Reply::Text(text[1..text.len() - 1].replace("\"\"", "\"")))
                    }
                    (Kind::String, text) => Ok(Reply::Text(text)),
                    _ => Err(text.expected("a string")),
                };
            }
            b"exit" => return items.exactly([]).map(|[]| Reply::Exit),
            b"get-assertions" => return items.exactly([]).map(|[]| self.get_assertions()),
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

    fn assert(&mut self, items: Items) -> Result<()> {
        let [formula] = items.exactly(["a formula"])?;
        let term = self.elaborator(&[]).term_of_sort(formula, Sort::Bool)?;
        if let Some(mut parts) = formula.items()
            && parts.next().is_some_and(|head| head.bytes() == b"!")
            && let Some(name) = parts.skip_while(|part| part.bytes() != b":named").nth(1)
        {
            self.names.push((self.solver.assertions.len(), name.to_string()));
        }
        if self.settings.keeps_assertions {
            self.assertion_texts.push((self.solver.assertions.len(), formula.to_string()));
        }
        if self.symbols.lambdas.remain_in(term) {
            self.refuse(UNREAD_LAMBDA);
        }
        self.solver.assertions.push(term);
        self.last_query = None;
        Ok(())
    }

    pub(super) fn levels(&self) -> u64 {
        self.scopes.last().map_or(0, |scope| scope.levels)
    }

    fn push(&mut self, count: u32) {
        if count > 0 {
            self.scopes.push(Scope {
                levels: self.levels() + u64::from(count),
                symbols: self.symbols.mark(),
                solver: self.solver.mark(),
                incomplete: self.incomplete,
            });
        }
    }

    fn pop(&mut self, place: Expr, count: u32) -> Result<()> {
        let Some(target) = self.levels().checked_sub(u64::from(count)) else {
            return Err(place.error(format!("cannot pop {count}: the stack has {} pushed levels", self.levels())));
        };
        while let Some(scope) = self.scopes.pop_if(|scope| scope.levels > target) {
            self.restore(scope);
            if self.levels() < target {
                self.scopes.push(Scope { levels: target, ..scope });
            }
        }
        Ok(())
    }

    fn restore(&mut self, scope: Scope) {
        if !self.settings.global_declarations {
            self.symbols.undo(scope.symbols);
        }
        self.solver.backtrack(scope.solver, self.settings.global_declarations);
        for texts in [&mut self.names, &mut self.assertion_texts] {
            texts.truncate(texts.partition_point(|&(index, _)| index < self.solver.assertions.len()));
        }
        (self.incomplete, self.last_query) = (scope.incomplete, None);
    }

    /// `:print-success` survives, because clients set it once and then wait for a reply to every command.
    /// The peers keep their other options too.
    fn reset(&mut self) {
        let mut fresh = Session::new(self.initial_options.clone());
        for (name, value) in &self.presets {
            fresh.set_option(name, value).expect("the option was set before");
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

/// The argument of `push` or `pop`, which clients may leave out.
fn level_count(items: Items) -> Result<u32> {
    if items.count() == 0 {
        return Ok(1);
    }
    let [count] = items.exactly(["a number of levels"])?;
    count.numeral().map_err(|error| match count.kind() {
        Kind::Numeral => count.error(format!("{} is above the limit of {} levels at once", count.brief(), u32::MAX)),
        _ => error,
    })
}

pub(super) fn keyword<'a>(expr: Expr<'a>) -> Result<&'a [u8]> {
    if expr.kind() == Kind::Keyword { Ok(expr.bytes()) } else { Err(expr.expected("a keyword")) }
}
