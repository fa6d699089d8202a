//! A conjunction of constraints, for use without the solver.
