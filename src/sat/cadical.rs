//! The owner of a CaDiCaL instance.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_void};
use std::ptr::NonNull;

use pindakaas_cadical as ffi;

use super::bridge::{self, Bridge};
use super::{Lit, Propagator, Search, proof};
use crate::HashSet;
use crate::audit::lrat::Lrat;
use crate::base::budget::{Budget, Stop};

/// CaDiCaL counts its effort in ticks, which are about a cache miss each.
const WORK_PER_TICK: u64 = 10;

/// An incremental SAT solver. Its literals must come from its own `new_var`.
pub struct Sat {
    solver: *mut c_void,
    /// A raw pointer, not a `Box`, because CaDiCaL's callbacks hold it too.
    bridge: *mut Bridge,
    /// The checker of the proof, which CaDiCaL holds too, or null.
    checker: *mut Lrat,
    /// Whether CaDiCaL has had nothing but options, and so can still start a proof.
    is_fresh: bool,
    has_propagator: bool,
    /// The last answer, while CaDiCaL can still be asked about it.
    answer: Option<bool>,
}

// SAFETY: a `Sat` alone owns its solver, bridge and checker, and CaDiCaL keeps no state by thread. The only parts that
// are tied to a thread are the bridge's budget and propagator, and `run` clears both before it returns.
unsafe impl Send for Sat {}

impl Sat {
    /// `options` are CaDiCaL's, which can be set only now.
    pub fn new(seed: u64, options: &[(&CStr, i32)]) -> Sat {
        // SAFETY: options are set before any other call; the bridge lives until `drop` has released the solver.
        unsafe {
            let solver = ffi::ccadical_init();
            // With `ilb`, which the environment can set, the trail would outlive a call and `Search` would not know.
            for (name, value) in [(c"seed", (seed % 2_000_000_000) as i32), (c"ilb", 0)].iter().chain(options) {
                ffi::ccadical_set_option(solver, name.as_ptr(), *value);
            }
            let bridge = Box::into_raw(Box::new(Bridge::new(solver)));
            ffi::ccadical_set_terminate(solver, bridge.cast(), Some(bridge::terminate));
            Sat { solver, bridge, checker: std::ptr::null_mut(), is_fresh: true, has_propagator: false, answer: None }
        }
    }

    /// A solver for `solve_with`, whose variables and clauses come through `search`. All variables are observed.
    pub fn with_propagator(seed: u64, options: &[(&CStr, i32)]) -> Sat {
        // Variable addition would take numbers that `Search` hands out.
        let mut sat = Sat::new(seed, &[options, &[(c"factor", 0), (c"lucky", 0)]].concat());
        sat.has_propagator = true;
        unsafe { ffi::ccadical_connect_external_propagator(sat.solver, Bridge::callbacks(sat.bridge)) };
        sat
    }

    /// Starts the proof that an audited budget asks for. It is too late once there is a variable.
    pub fn prepare_for(&mut self, budget: &Budget) {
        if std::mem::take(&mut self.is_fresh) && budget.is_audited() {
            self.checker = Box::into_raw(Box::default());
            // SAFETY: the checker lives until `drop` has released the solver.
            unsafe { ffi::ccadical_connect_proof_tracer(self.solver, proof::callbacks(self.checker), true, false) };
        }
    }

    pub fn search(&mut self) -> &mut Search {
        &mut self.bridge().search
    }

    fn bridge(&mut self) -> &mut Bridge {
        // SAFETY: callbacks run only inside calls that borrow `self` exclusively.
        unsafe { &mut *self.bridge }
    }

    pub fn new_var(&mut self) -> Lit {
        assert!(!self.has_propagator, "variables come from the search");
        (self.answer, self.is_fresh) = (None, false);
        Lit(unsafe { ffi::ccadical_declare_one_more_variable(self.solver) })
    }

    #[inline]
    pub fn add_clause(&mut self, clause: &[Lit]) {
        (self.answer, self.is_fresh) = (None, false);
        for lit in clause.iter().map(|lit| lit.0).chain([0]) {
            unsafe { ffi::ccadical_add(self.solver, lit) };
        }
    }

    /// Decides the clauses under the assumptions. After `Stop::Work`, another call goes on with what was learned.
    pub fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        assert!(!self.has_propagator, "this solver needs its propagator");
        self.prepare_for(budget);
        self.run(assumptions, budget)
    }

    /// Takes back every decision. CaDiCaL keeps its trail after a call until it gets a clause, even a trivial one.
    pub fn restart(&mut self) {
        if !self.search().level_starts().is_empty() {
            self.add_clause(&[Lit(1), Lit(-1)]);
        }
        assert!(self.search().level_starts().is_empty(), "CaDiCaL has not backtracked");
    }

    pub fn solve_with(
        &mut self,
        propagator: &mut dyn Propagator,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        assert!(self.has_propagator, "this solver observes no variables");
        self.prepare_for(budget);
        unsafe { bridge::publish(self.bridge.cast()) };
        while let Some((clause, _)) = self.search().clauses.pop_front() {
            self.add_clause(&clause);
        }
        // SAFETY: this only erases a lifetime, and `run` clears the pointer before it returns.
        let propagator: NonNull<dyn Propagator> = unsafe { std::mem::transmute(NonNull::from(propagator)) };
        self.bridge().propagator = Some(propagator);
        self.bridge().accepted = false;
        match self.run(assumptions, budget)? {
            true if !self.bridge().accepted => Err(Stop::Incomplete("the theory did not see the assignment")),
            answer => Ok(answer),
        }
    }

    fn run(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        self.bridge().budget = Some(budget.clone());
        let status = unsafe {
            assumptions.iter().for_each(|lit| ffi::ccadical_assume(self.solver, lit.0));
            if let Ok(ticks) = i32::try_from(budget.remaining() / WORK_PER_TICK) {
                ffi::ccadical_limit(self.solver, c"ticks".as_ptr(), ticks.max(1));
            }
            ffi::ccadical_solve(self.solver)
        };
        self.answer = None;
        let bridge = self.bridge();
        (bridge.budget, bridge.propagator) = (None, None);
        let stop = bridge.stop.take();
        if let Some(panic) = bridge.panic.take() {
            std::panic::resume_unwind(panic);
        }
        let satisfiable = match (status, stop) {
            (20, _) => false,
            (_, Some(stop)) => return Err(stop),
            (10, None) => true,
            // The ticks ran out, and they were all of the budget.
            _ => return budget.spend(budget.remaining()).and(Err(Stop::Work)),
        };
        #[cfg(test)]
        let satisfiable = satisfiable && !crate::planted::Fault::SatStatus.is_planted();
        self.answer = Some(satisfiable);
        if !satisfiable && budget.is_audited() {
            self.audit_refutation(assumptions, budget)?;
        }
        Ok(satisfiable)
    }

    /// The proof must end in the empty clause, or in one that denies assumptions that `has_failed` names.
    fn audit_refutation(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<(), Stop> {
        // Asking for these is also what makes CaDiCaL derive that clause.
        let failed: HashSet<i32> = assumptions.iter().filter(|&&lit| self.has_failed(lit)).map(|lit| lit.0).collect();
        // SAFETY: no call into CaDiCaL is under way.
        let checker = unsafe { self.checker.as_mut() }.ok_or_else(|| budget.fail("CaDiCaL has made no proof"))?;
        let (steps, holds) = (std::mem::take(&mut checker.steps), checker.refutes(|lit| failed.contains(&lit)));
        budget.verdict("audited-lrat-steps", steps, holds, "CaDiCaL's LRAT proof does not hold")
    }

    /// Whether the refutation used this assumption, between an unsatisfiable `solve` and the next change.
    pub fn has_failed(&self, assumption: Lit) -> bool {
        assert_eq!(self.answer, Some(false), "there is no refutation");
        unsafe { ffi::ccadical_failed(self.solver, assumption.0) != 0 }
    }

    /// The literal's value, between a satisfiable `solve` and the next change.
    pub fn value(&self, lit: Lit) -> bool {
        assert_eq!(self.answer, Some(true), "there is no model");
        (unsafe { ffi::ccadical_val(self.solver, lit.0.abs()) } > 0) == lit.is_positive()
    }
}

impl Drop for Sat {
    fn drop(&mut self) {
        unsafe {
            ffi::ccadical_release(self.solver);
            drop(Box::from_raw(self.bridge));
            if !self.checker.is_null() {
                drop(Box::from_raw(self.checker));
            }
        }
    }
}
