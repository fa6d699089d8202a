//! The callbacks that CaDiCaL calls, and the state that they share with `Sat`.
#![allow(unsafe_code)]

use std::any::Any;
use std::ffi::{c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;

use pindakaas_cadical as ffi;

use super::search::Clause;
use super::{Lit, Propagator, Search};
use crate::base::budget::{Budget, Stop};

/// CaDiCaL asks whether to stop once in about ten decisions or conflicts.
const WORK_PER_POLL: u64 = 100;

pub(super) struct Bridge {
    pub solver: *mut c_void,
    pub search: Search,
    /// Set only while `Sat::solve` runs, like `propagator`.
    pub budget: Option<Budget>,
    pub propagator: Option<NonNull<dyn Propagator>>,
    pub stop: Option<Stop>,
    /// A panic must not unwind through C++, so it waits here until `solve` returns.
    pub panic: Option<Box<dyn Any + Send>>,
    /// Whether the propagator accepted the last complete assignment.
    pub accepted: bool,
    /// By variable, the clause that propagated it.
    reasons: Vec<Clause>,
    /// A propagation of a false literal: that variable's own reason may still be needed.
    conflict: Clause,
    /// What is left to pass of the clause in transit.
    outgoing: Clause,
    explaining: bool,
}

impl Bridge {
    pub fn new(solver: *mut c_void) -> Bridge {
        Bridge {
            solver,
            search: Search::default(),
            budget: None,
            propagator: None,
            stop: None,
            panic: None,
            accepted: false,
            reasons: Vec::new(),
            conflict: Clause::new(),
            outgoing: Clause::new(),
            explaining: false,
        }
    }

    pub fn callbacks(data: *mut Bridge) -> ffi::CExternalPropagator {
        ffi::CExternalPropagator {
            data: data.cast(),
            is_lazy: false,
            are_reasons_forgettable: true,
            notify_assignment,
            notify_new_decision_level,
            notify_backtrack,
            check_found_model,
            decide,
            propagate,
            add_reason_clause_lit,
            has_external_clause,
            add_external_clause_lit,
        }
    }

    /// Runs the propagator, unless the search is already ending.
    fn call<T>(&mut self, action: impl FnOnce(&mut dyn Propagator, &mut Search) -> Result<T, Stop>) -> Option<T> {
        let mut propagator = self.propagator.filter(|_| self.stop.is_none())?;
        // SAFETY: the pointer is set only while `Sat::solve_with` holds the exclusive borrow that it came from.
        let result = catch_unwind(AssertUnwindSafe(|| action(unsafe { propagator.as_mut() }, &mut self.search)));
        match result {
            Ok(Ok(value)) => return Some(value),
            Ok(Err(stop)) => self.stop = Some(stop),
            Err(panic) => (self.panic, self.stop) = (Some(panic), Some(Stop::Interrupted)),
        }
        None
    }

    fn next_implication(&mut self) -> Option<Lit> {
        loop {
            let clause = self.search.implications.pop_front()?;
            let lit = clause[0];
            match self.search.value(lit) {
                Some(true) => continue,
                Some(false) => self.conflict = clause,
                None => {
                    self.reasons.resize(self.reasons.len().max(lit.var() + 1), Clause::new());
                    self.reasons[lit.var()] = clause;
                }
            }
            return Some(lit);
        }
    }
}

/// # Safety
/// `data` is the pointer given to CaDiCaL, and the result is not kept across a call into CaDiCaL.
unsafe fn bridge<'a>(data: *mut c_void) -> &'a mut Bridge {
    unsafe { &mut *data.cast() }
}

/// Tells CaDiCaL of new variables, which are observed before any clause mentions them, and of new phases.
pub(super) unsafe fn publish(data: *mut c_void) {
    unsafe {
        let solver = bridge(data).solver;
        while bridge(data).search.observed < bridge(data).search.var_count {
            bridge(data).search.observed += 1;
            ffi::ccadical_add_observed_var(solver, bridge(data).search.observed as i32);
        }
        for lit in std::mem::take(&mut bridge(data).search.phases) {
            ffi::ccadical_phase(solver, lit.0);
        }
    }
}

pub(super) unsafe extern "C" fn terminate(data: *mut c_void) -> c_int {
    let bridge = unsafe { bridge(data) };
    if let (None, Some(budget)) = (bridge.stop, &bridge.budget) {
        bridge.stop = budget.spend(WORK_PER_POLL).and_then(|()| budget.poll()).err();
    }
    c_int::from(bridge.stop.is_some())
}

unsafe extern "C" fn notify_assignment(data: *mut c_void, lits: *const c_int, size: usize) {
    let search = unsafe { &mut bridge(data).search };
    (0..size).for_each(|index| search.assign(Lit(unsafe { *lits.add(index) })));
}

unsafe extern "C" fn notify_new_decision_level(data: *mut c_void) {
    unsafe { bridge(data) }.search.push_level();
}

unsafe extern "C" fn notify_backtrack(data: *mut c_void, level: usize, _restart: bool) {
    unsafe { bridge(data) }.search.backtrack(level);
}

unsafe extern "C" fn check_found_model(data: *mut c_void, _model: *const c_int, _size: usize) -> bool {
    let bridge = unsafe { bridge(data) };
    if bridge.search.clauses.is_empty() {
        bridge.call(|propagator, search| propagator.check(search));
    }
    let search = &mut bridge.search;
    // Here CaDiCaL takes clauses only.
    search.clauses.extend(search.implications.drain(..).map(|clause| (clause, true)));
    let finished = search.is_settled();
    bridge.accepted = finished && bridge.stop.is_none();
    unsafe { publish(data) };
    finished
}

unsafe extern "C" fn decide(data: *mut c_void) -> c_int {
    let bridge = unsafe { bridge(data) };
    let choice = bridge.call(|propagator, search| Ok(propagator.decide(search))).flatten();
    choice
        .filter(|&lit| lit.var() <= bridge.search.observed && bridge.search.value(lit).is_none())
        .map_or(0, |lit| lit.0)
}

unsafe extern "C" fn propagate(data: *mut c_void) -> c_int {
    let bridge = unsafe { bridge(data) };
    let mut implied = bridge.next_implication();
    if implied.is_none() && bridge.search.clauses.is_empty() {
        bridge.call(|propagator, search| propagator.propagate(search));
        implied = bridge.next_implication();
    }
    unsafe { publish(data) };
    implied.map_or(0, |lit| lit.0)
}

unsafe extern "C" fn add_reason_clause_lit(data: *mut c_void, implied: c_int) -> c_int {
    let bridge = unsafe { bridge(data) };
    if !bridge.explaining {
        bridge.outgoing = if bridge.conflict.first() == Some(&Lit(implied)) {
            std::mem::take(&mut bridge.conflict)
        } else {
            bridge.reasons[Lit(implied).var()].clone()
        };
    }
    let next = bridge.outgoing.pop();
    bridge.explaining = next.is_some();
    next.map_or(0, |lit| lit.0)
}

unsafe extern "C" fn has_external_clause(data: *mut c_void, forgettable: *mut bool) -> bool {
    let bridge = unsafe { bridge(data) };
    let Some((clause, may_forget)) = bridge.search.clauses.pop_front() else { return false };
    bridge.outgoing = clause;
    unsafe { *forgettable = may_forget };
    true
}

unsafe extern "C" fn add_external_clause_lit(data: *mut c_void) -> c_int {
    unsafe { bridge(data) }.outgoing.pop().map_or(0, |lit| lit.0)
}
