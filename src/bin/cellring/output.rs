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
}

impl Write for Replies {
    fn write(&mut self, reply: &[u8]) -> io::Result<usize> {
        self.has_given_up |= reply.starts_with(b"unknown") || reply.starts_with(b"(error");
        io::stdout().write(reply)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()?;
        if std::mem::take(&mut self.has_given_up) {
            mi_collect(true);
        }
        Ok(())
    }
}
