//! The system calls that the standard library lacks.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::time::Duration;

pub type Pid = libc::pid_t;

/// Orphans below this process become its children, so that no process can leave the tree.
pub fn adopt_orphans() {
    #[cfg(target_os = "linux")]
    // SAFETY: this option takes an integer, and touches no memory.
    unsafe {
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong);
    }
}

/// Gives the command its own process group and no core dumps. In case its supervisor is killed outright, it also
/// dies with its parent, and its descendants inherit a CPU limit a little above the real one.
pub fn confine(command: &mut Command, cpu_seconds: f64) {
    let backstop = (cpu_seconds as libc::rlim_t).saturating_add(5);
    let prepare = move || {
        // SAFETY: the pointers are to live values. A refusal means that a lower limit is in force.
        unsafe {
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::setrlimit(libc::RLIMIT_CPU, &libc::rlimit { rlim_cur: backstop, rlim_max: backstop });
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
        }
        Ok(())
    };
    // SAFETY: `prepare` makes only system calls, which are safe between fork and exec.
    unsafe { command.process_group(0).pre_exec(prepare) };
}

/// A negative number names a process group.
pub fn kill(pid: Pid) {
    // SAFETY: the call touches no memory.
    unsafe { libc::kill(pid, libc::SIGKILL) };
}

pub enum Reaped {
    /// The figures cover the child and the descendants that it waited for.
    Child {
        pid: Pid,
        status: ExitStatus,
        cpu: f64,
        peak_bytes: u64,
    },
    AllRunning,
    NoChildren,
}

/// Does not block.
pub fn reap() -> Reaped {
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, and both pointers are to live values.
    let (pid, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(-1, &mut status, libc::WNOHANG, &mut usage), usage)
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    match pid {
        0 => Reaped::AllRunning,
        ..0 => Reaped::NoChildren,
        _ => Reaped::Child {
            pid,
            status: ExitStatus::from_raw(status),
            cpu: seconds(usage.ru_utime) + seconds(usage.ru_stime),
            peak_bytes: usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 },
        },
    }
}

pub enum Watch<'a> {
    Readable(BorrowedFd<'a>),
    Writable(BorrowedFd<'a>),
    Nothing,
}

/// Which files are ready or closed at the other end. After a signal or the timeout, possibly none.
pub fn poll<const N: usize>(watches: [Watch; N], timeout: Duration) -> [bool; N] {
    let mut files = watches.map(|watch| {
        let (fd, events) = match watch {
            Watch::Readable(file) => (file.as_raw_fd(), libc::POLLIN),
            Watch::Writable(file) => (file.as_raw_fd(), libc::POLLOUT),
            Watch::Nothing => (-1, 0),
        };
        libc::pollfd { fd, events, revents: 0 }
    });
    let milliseconds = timeout.as_micros().div_ceil(1000).try_into().unwrap_or(libc::c_int::MAX);
    // SAFETY: the array has N entries.
    unsafe { libc::poll(files.as_mut_ptr(), N as libc::nfds_t, milliseconds) };
    files.map(|file| file.revents != 0)
}

pub fn set_nonblocking(pipe: BorrowedFd) -> io::Result<()> {
    // SAFETY: the descriptor is open, and the call touches no memory.
    let failed = unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) } < 0;
    if failed { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The units of times and sizes in `/proc`: ticks in a second, and bytes in a page.
pub fn units() -> (f64, u64) {
    // SAFETY: the calls touch no memory.
    unsafe { (libc::sysconf(libc::_SC_CLK_TCK) as f64, libc::sysconf(libc::_SC_PAGESIZE) as u64) }
}
