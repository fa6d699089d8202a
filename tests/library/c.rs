//! Builds `capi/test.c` against the static and the shared C library, and runs it.
#![cfg(target_os = "linux")]

use std::ffi::c_char;
use std::path::Path;
use std::process::Command;

#[allow(unsafe_code, dead_code)]
#[path = "../../capi/handle.rs"]
mod handle;

fn output_of(command: &mut Command) -> String {
    let output = command.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_c_program_runs_against_both_libraries() {
    let folder = super::c_libraries::build();
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c-test");
    for (library, needs) in [("libcellring.a", &["-lstdc++", "-lm", "-ldl"][..]), ("libcellring.so", &[])] {
        let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compiler.args(["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-pthread", "capi/test.c"]);
        output_of(compiler.arg(folder.join(library)).args(needs).arg("-o").arg(&program));
        assert_eq!(output_of(&mut Command::new(&program)).trim(), env!("CARGO_PKG_VERSION"));
    }
}

#[test]
#[allow(unsafe_code)]
fn a_panic_stops_at_the_handle() {
    use handle::Handle;
    let handle = Handle::create(|| (cellring::Solver::default().interrupter(), 7));
    // SAFETY: the handle is used on one thread, and freed last.
    unsafe {
        assert_eq!(Handle::call(handle, |state| Ok(*state)), Some(7));
        assert_eq!(Handle::call(handle, |_| -> handle::Result<c_char> { panic!("on purpose") }), None);
        assert_eq!(Handle::call(handle, |state| Ok(*state)), None);
        assert!(handle::text(Handle::error(handle)).unwrap().starts_with("internal error"));
        Handle::free(handle);
    }
}
