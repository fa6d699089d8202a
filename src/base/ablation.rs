//! Switches methods off by name, so that `scripts/ablate.py` can find what each one wins.
//!
//! Only a build with the feature `internals` reads `CELLRING_WITHOUT`, which lists names with commas between them.

use std::sync::{LazyLock, Mutex};

static WITHOUT: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("CELLRING_WITHOUT").ok());

/// For a recogniser or a pass, at the point where it would start.
pub fn is_switched_off(name: &'static str) -> bool {
    announce(name);
    is_listed(name)
}

pub(super) fn is_listed(name: &str) -> bool {
    cfg!(feature = "internals") && WITHOUT.as_ref().is_some_and(|list| list.split(',').any(|it| it == name))
}

/// Tells the script, once, that the answer may depend on this method.
pub(super) fn announce(name: &'static str) {
    static ANNOUNCED: Mutex<Vec<&str>> = Mutex::new(Vec::new());
    if cfg!(feature = "internals")
        && WITHOUT.is_some()
        && let Ok(mut announced) = ANNOUNCED.lock()
        && !announced.contains(&name)
    {
        announced.push(name);
        eprintln!("uses {name}");
    }
}
