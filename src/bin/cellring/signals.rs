//! SIGINT ends the running query, and otherwise the process.
#![allow(unsafe_code)]

use cellring::Interrupter;

#[cfg(unix)]
pub fn interrupt_queries(interrupter: Interrupter, reads_standard_input: bool) {
    use std::os::fd::AsFd;
    use std::os::unix::fs::FileTypeExt;
    use std::sync::OnceLock;

    /// With whether a client drives the session.
    static TARGET: OnceLock<(Interrupter, bool)> = OnceLock::new();

    extern "C" fn handle(signal: libc::c_int) {
        // A client's signal can arrive just after the answer, and must not cost it the session.
        if TARGET.get().is_some_and(|(interrupter, has_client)| !interrupter.interrupt() && !has_client) {
            // SAFETY: both calls are allowed in a signal handler.
            unsafe {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
        }
    }

    let input = std::io::stdin().as_fd().try_clone_to_owned().and_then(|it| std::fs::File::from(it).metadata());
    let is_pipe = input.is_ok_and(|it| it.file_type().is_fifo() || it.file_type().is_socket());
    TARGET.get_or_init(|| (interrupter, reads_standard_input && is_pipe));
    // SAFETY: the handler touches only atomics.
    unsafe { libc::signal(libc::SIGINT, handle as *const () as libc::sighandler_t) };
}

#[cfg(not(unix))]
pub fn interrupt_queries(_: Interrupter, _: bool) {}
