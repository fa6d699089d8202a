//! The callbacks through which CaDiCaL hands its LRAT proof to the checker.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};

use pindakaas_cadical as ffi;

use crate::audit::lrat::Lrat;

/// CaDiCaL holds `checker` until it is released, and calls it even then.
pub(super) fn callbacks(checker: *mut Lrat) -> ffi::CTracer {
    ffi::CTracer {
        data: checker.cast(),
        add_original_clause: original,
        add_derived_clause: derived,
        delete_clause: deleted,
        weaken_minus: set_aside,
        add_assumption_clause: concluded,
        strengthen: ignore_one::<i64>,
        report_status: ignore_two::<c_int, i64>,
        finalize_clause: ignore_three::<i64, *const c_int, usize>,
        begin_proof: ignore_one::<i64>,
        solve_query: ignore,
        add_assumption: ignore_one::<c_int>,
        add_constraint: ignore_two::<*const c_int, usize>,
        reset_assumptions: ignore,
        conclude_unsat: ignore_three::<u8, *const i64, usize>,
        conclude_sat: ignore_two::<*const c_int, usize>,
        conclude_unknown: ignore_two::<*const c_int, usize>,
        demote_clause: ignore_three::<i64, *const c_int, usize>,
    }
}

extern "C" fn ignore(_: *mut c_void) {}
extern "C" fn ignore_one<A>(_: *mut c_void, _: A) {}
extern "C" fn ignore_two<A, B>(_: *mut c_void, _: A, _: B) {}
extern "C" fn ignore_three<A, B, C>(_: *mut c_void, _: A, _: B, _: C) {}

/// # Safety
/// `data` is the pointer given to CaDiCaL, and nothing else borrows the checker during a call into CaDiCaL.
unsafe fn checker<'a>(data: *mut c_void) -> &'a mut Lrat {
    unsafe { &mut *data.cast() }
}

/// # Safety
/// The two describe a C++ vector, whose start may be null if it is empty.
unsafe fn slice<'a, T>(start: *const T, length: usize) -> &'a [T] {
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, length) } }
}

unsafe extern "C" fn original(data: *mut c_void, id: i64, _: bool, lits: *const c_int, size: usize, restored: bool) {
    // A restored clause is not taken on trust: the checker still has it.
    if !restored {
        unsafe { checker(data).give(id, slice(lits, size)) }
    }
}

unsafe extern "C" fn derived(
    data: *mut c_void,
    id: i64,
    _redundant: bool,
    _witness: c_int,
    lits: *const c_int,
    size: usize,
    hints: *const i64,
    count: usize,
) {
    unsafe { checker(data).derive(id, slice(lits, size), slice(hints, count)) }
}

unsafe extern "C" fn concluded(
    data: *mut c_void,
    id: i64,
    lits: *const c_int,
    size: usize,
    hints: *const i64,
    count: usize,
) {
    unsafe { checker(data).conclude(id, slice(lits, size), slice(hints, count)) }
}

unsafe extern "C" fn deleted(data: *mut c_void, id: i64, _: bool, _: *const c_int, _: usize) {
    unsafe { checker(data) }.delete(id);
}

unsafe extern "C" fn set_aside(data: *mut c_void, id: i64, _: *const c_int, _: usize) {
    unsafe { checker(data) }.keep(id);
}
