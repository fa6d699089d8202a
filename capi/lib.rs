//! The C interface. `cellring.h` documents each function, and what it asks of its pointers.
#![allow(unsafe_code, clippy::missing_safety_doc)]

mod handle;

use std::collections::HashMap;
use std::ffi::{c_char, c_int};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use cellring::{Answer, Error, Number, Options, Session, Solver, Sort, Term};
use handle::{Handle, Result, items, text};

/// A term as C sees it: its solver's serial number above its place among that solver's terms, counted from 1.
type TermId = u64;

pub struct State {
    solver: Solver,
    serial: u32,
    terms: Vec<Term>,
    ids: HashMap<Term, TermId>,
    answer: Option<Answer>,
    core: Vec<TermId>,
}

impl State {
    fn id(&mut self, term: Term) -> Result<TermId> {
        Ok(*self.ids.entry(term).or_insert_with(|| {
            self.terms.push(term);
            u64::from(self.serial) << 32 | self.terms.len() as u64
        }))
    }

    fn term(&self, id: TermId) -> Result<Term> {
        let index = (id as u32).checked_sub(1).filter(|_| id >> 32 == u64::from(self.serial));
        let term = index.and_then(|index| self.terms.get(index as usize).copied());
        term.ok_or_else(|| Error::new(if id == 0 { handle::EARLIER_FAILURE } else { "the term is not of this solver" }))
    }

    unsafe fn terms(&self, ids: *const TermId, count: usize) -> Result<Vec<Term>> {
        unsafe { items(ids, count) }?.iter().map(|&id| self.term(id)).collect()
    }

    unsafe fn sort(&self, sort: *const c_char) -> Result<Sort> {
        self.solver.parse_sort(unsafe { text(sort) }?)
    }
}

type CSolver = Handle<State>;
type CSession = Handle<Session>;

unsafe fn build(solver: *const CSolver, make: impl FnOnce(&State) -> Result<Term>) -> TermId {
    unsafe { Handle::call(solver, |state| make(state).and_then(|term| state.id(term))) }.unwrap_or(0)
}

#[unsafe(no_mangle)]
pub extern "C" fn cellring_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
pub extern "C" fn cellring_new() -> *mut CSolver {
    static SOLVERS: AtomicU32 = AtomicU32::new(0);
    Handle::create(|| {
        let (solver, serial) = (Solver::default(), SOLVERS.fetch_add(1, Ordering::Relaxed));
        let (terms, ids, answer, core) = Default::default();
        (solver.interrupter(), State { solver, serial, terms, ids, answer, core })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_free(solver: *mut CSolver) {
    unsafe { Handle::free(solver) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_error(solver: *const CSolver) -> *const c_char {
    unsafe { Handle::error(solver) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_interrupt(solver: *const CSolver) -> bool {
    unsafe { Handle::interrupt(solver) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_set_option(
    solver: *const CSolver,
    name: *const c_char,
    value: *const c_char,
) -> bool {
    unsafe { Handle::call(solver, |state| set_option(state.solver.options_mut(), text(name)?, text(value)?)) }.is_some()
}

fn set_option(options: &mut Options, name: &str, value: &str) -> Result<()> {
    fn parse<T: std::str::FromStr<Err: ToString>>(value: &str) -> std::result::Result<T, String> {
        value.parse().map_err(|cause: T::Err| cause.to_string())
    }
    let seconds = |seconds| Duration::try_from_secs_f64(seconds).map_err(|cause| cause.to_string());
    let result = match name {
        "timeout" => parse(value).and_then(seconds).map(|time| options.timeout = Some(time).filter(|it| !it.is_zero())),
        "memory" => parse(value).map(|megabytes| options.memory_megabytes = Some(megabytes).filter(|&it| it > 0)),
        "reproducible-resource-limit" => {
            parse(value).map(|units| options.resource_limit = Some(units).filter(|&it| it > 0))
        }
        "seed" => parse(value).map(|seed| options.seed = seed),
        "jobs" => parse(value).map(|jobs| options.jobs = jobs),
        "strategy" => parse(value).map(|strategy| options.strategy = strategy),
        "bv-engine" => parse(value).map(|engine| options.bv_engine = engine),
        "nra-engine" => parse(value).map(|engine| options.nra_engine = engine),
        "cell-approx" => parse(value).map(|approx| options.cell_approx = approx),
        _ => Err("there is no such option".to_string()),
    };
    result.map_err(|cause| Error::new(format!("cannot set '{name}' to '{value}': {cause}")))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_declare_sort(solver: *const CSolver, name: *const c_char) -> bool {
    unsafe { Handle::call(solver, |state| state.solver.declare_sort(text(name)?)) }.is_some()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_declare(solver: *const CSolver, name: *const c_char, sort: *const c_char) -> TermId {
    unsafe { build(solver, |state| state.solver.declare(text(name)?, state.sort(sort)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_declare_function(
    solver: *const CSolver,
    name: *const c_char,
    arguments: *const *const c_char,
    count: usize,
    result: *const c_char,
) -> TermId {
    unsafe {
        build(solver, |state| {
            let arguments = items(arguments, count)?.iter().map(|&it| state.sort(it)).collect::<Result<Vec<_>>>()?;
            state.solver.declare(text(name)?, Sort::function(arguments, state.sort(result)?))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_boolean(solver: *const CSolver, value: bool) -> TermId {
    unsafe { build(solver, |state| Ok(state.solver.boolean(value))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_bit_vec(solver: *const CSolver, width: u32, value: u64) -> TermId {
    unsafe { build(solver, |state| state.solver.bit_vec(width, value)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_number(solver: *const CSolver, value: *const c_char) -> TermId {
    unsafe { build(solver, |state| state.solver.number(text(value)?.parse::<Number>()?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_field_element(
    solver: *const CSolver,
    sort: *const c_char,
    value: *const c_char,
) -> TermId {
    unsafe { build(solver, |state| state.solver.field_element(state.sort(sort)?, text(value)?.parse::<Number>()?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_const_array(solver: *const CSolver, sort: *const c_char, element: TermId) -> TermId {
    unsafe { build(solver, |state| state.solver.const_array(state.sort(sort)?, state.term(element)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_apply(
    solver: *const CSolver,
    op: *const c_char,
    args: *const TermId,
    count: usize,
) -> TermId {
    unsafe { build(solver, |state| state.solver.apply(text(op)?.parse()?, &state.terms(args, count)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_parse(solver: *const CSolver, term: *const c_char) -> TermId {
    unsafe { build(solver, |state| state.solver.parse(text(term)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_text(solver: *const CSolver, term: TermId) -> *const c_char {
    unsafe { Handle::reply(solver, |state| state.solver.text(state.term(term)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_assert(solver: *const CSolver, formula: TermId) -> bool {
    unsafe { Handle::call(solver, |state| state.solver.assert(state.term(formula)?)) }.is_some()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_push(solver: *const CSolver) -> bool {
    let push = |state: &mut State| {
        state.solver.push();
        Ok(())
    };
    unsafe { Handle::call(solver, push) }.is_some()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_pop(solver: *const CSolver) -> bool {
    unsafe { Handle::call(solver, |state| state.solver.pop()) }.is_some()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_check(solver: *const CSolver, assumptions: *const TermId, count: usize) -> c_int {
    let check = |state: &mut State| {
        let answer = state.solver.check_assuming(&unsafe { state.terms(assumptions, count) }?)?;
        Ok(match state.answer.insert(answer) {
            Answer::Sat => 10,
            Answer::Unsat => 20,
            _ => 0,
        })
    };
    unsafe { Handle::call(solver, check) }.unwrap_or(-1)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_reason_unknown(solver: *const CSolver) -> *const c_char {
    let reason = |state: &mut State| match &state.answer {
        Some(Answer::Unknown(reason)) => Ok(reason.to_string()),
        _ => Err(Error::new("the last query did not answer unknown")),
    };
    unsafe { Handle::reply(solver, reason) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_value(solver: *const CSolver, term: TermId) -> *const c_char {
    unsafe { Handle::reply(solver, |state| Ok(state.solver.value(state.term(term)?)?.to_string())) }
}

unsafe fn read_value<T>(
    solver: *const CSolver,
    term: TermId,
    out: *mut T,
    read: fn(&cellring::Value) -> Option<T>,
) -> bool {
    let write = |state: &mut State| {
        let value = state.solver.value(state.term(term)?)?;
        let result = read(&value).ok_or_else(|| Error::new(format!("the value {value} does not fit the type")))?;
        *unsafe { out.as_mut() }.ok_or_else(|| Error::new("the place for the value is NULL"))? = result;
        Ok(())
    };
    unsafe { Handle::call(solver, write) }.is_some()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_value_u64(solver: *const CSolver, term: TermId, out: *mut u64) -> bool {
    unsafe { read_value(solver, term, out, |value| value.as_u64().or(value.as_bool().map(u64::from))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_value_double(solver: *const CSolver, term: TermId, out: *mut f64) -> bool {
    unsafe { read_value(solver, term, out, |value| value.as_number().map(Number::to_f64)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_unsat_core(solver: *const CSolver) -> *const TermId {
    let core = |state: &mut State| {
        let ids = state.solver.unsat_core()?.into_iter().map(|term| state.ids[&term]);
        state.core = ids.chain([0]).collect();
        Ok(state.core.as_ptr())
    };
    unsafe { Handle::call(solver, core) }.unwrap_or(std::ptr::null())
}

#[unsafe(no_mangle)]
pub extern "C" fn cellring_session_new() -> *mut CSession {
    Handle::create(|| {
        let session = Session::new(Options::default());
        (session.interrupter(), session)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_session_free(session: *mut CSession) {
    unsafe { Handle::free(session) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_session_interrupt(session: *const CSession) -> bool {
    unsafe { Handle::interrupt(session) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellring_session_run(session: *const CSession, script: *const c_char) -> *const c_char {
    let run = |session: &mut Session| {
        let mut replies = Vec::new();
        session.run(unsafe { handle::bytes(script) }?, &mut replies).map_err(|cause| Error::new(cause.to_string()))?;
        Ok(String::from_utf8_lossy(&replies).into_owned())
    };
    unsafe { Handle::reply(session, run) }
}
