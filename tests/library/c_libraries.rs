//! Builds the C libraries. A plain `cargo test` has done so already, but one that names a test has not.
#![cfg(target_os = "linux")]

use std::path::PathBuf;
use std::process::Command;

/// Gives their folder.
pub fn build() -> PathBuf {
    let this_test = std::env::current_exe().unwrap();
    let folder = this_test.ancestors().nth(2).unwrap();
    let profile = folder.file_name().unwrap().to_str().unwrap().replace("debug", "dev");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--example", "cellring", "--profile", &profile, "--target-dir"]).arg(folder.parent().unwrap());
    cargo.args(cfg!(not(feature = "cli")).then_some("--no-default-features"));
    cargo.args(cfg!(feature = "internals").then_some("--features=internals"));
    let output = cargo.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{cargo:?}: {}", String::from_utf8_lossy(&output.stderr));
    folder.join("examples")
}
