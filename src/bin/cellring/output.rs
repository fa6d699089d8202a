//! Standard output, and the return of memory after a query that gave up.
#![allow(unsafe_code)]

use std::io::{self, Write};

unsafe extern "C" {
    /// Of mimalloc, which is the program's allocator.
    safe fn mi_collect(force: bool);
}

/// The allocator keeps freed pages for a while, and `--memory` would charge them to the next query.
#[derive(Default)]
pub struct Replies {
    has_given_up: bool,
    /// Tells a failure to write from one to read, which the session reports alike.
    pub has_failed: bool,
}

impl Replies {
    fn noting<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        self.has_failed |= result.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::Interrupted);
        result
    }
}

impl Write for Replies {
    fn write(&mut self, reply: &[u8]) -> io::Result<usize> {
        self.has_given_up |= reply.starts_with(b"unknown") || reply.starts_with(b"(error");
        self.noting(io::stdout().write(reply))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.noting(io::stdout().flush())?;
        if std::mem::take(&mut self.has_given_up) {
            mi_collect(true);
        }
        Ok(())
    }
}
