//! What every other module needs: budgets, the scheduler, statistics, interrupts and errors.

pub mod ablation;
pub mod activity;
pub mod budget;
pub mod error;
pub mod interrupt;
pub mod scheduler;
pub mod shrink;
pub mod stats;
