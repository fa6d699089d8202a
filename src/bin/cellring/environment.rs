//! What the program must not inherit.
#![allow(unsafe_code)]

/// CaDiCaL takes options and trace files from the environment. They are meant for the user's own CaDiCaL, and some
/// abort a solver that has a propagator. Call this before any thread starts.
pub fn forget_cadical_settings() {
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"CADICAL")) {
        // SAFETY: the process has one thread.
        unsafe { std::env::remove_var(name) };
    }
}
