//! Named counters. Hot loops count in fields of their own and add them here when they end.

use std::collections::BTreeMap;

/// Counters by name. A name is an SMT-LIB keyword without its colon, such as `groebner-conflicts`.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    counters: BTreeMap<&'static str, u64>,
}

impl Stats {
    pub fn add(&mut self, name: &'static str, count: u64) {
        *self.counters.entry(name).or_default() += count;
    }

    /// Raises the counter to `value` if it is below.
    pub fn max(&mut self, name: &'static str, value: u64) {
        let counter = self.counters.entry(name).or_default();
        *counter = value.max(*counter);
    }

    #[cfg(test)]
    pub fn get(&self, name: &str) -> u64 {
        self.counters.get(name).copied().unwrap_or(0)
    }

    /// The counters in the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + '_ {
        self.counters.iter().map(|(&name, &count)| (name, count))
    }
}
