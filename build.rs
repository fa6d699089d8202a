//! Links the programs with the static C++ library where there is one. Loading the shared one takes longer than
//! an easy query, and clients start a process for each query. Users of the library are not affected.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=CXX");
    let native_linux =
        env::var("TARGET").is_ok_and(|target| target.ends_with("linux-gnu") && env::var("HOST") == Ok(target));
    if let Some(folder) = native_linux.then(folder_with_only_the_archive).flatten() {
        // The linker searches this folder first, so `-lstdc++` finds the archive before the shared library.
        println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    }
}

fn folder_with_only_the_archive() -> Option<PathBuf> {
    let compiler = env::var_os("CXX").unwrap_or("c++".into());
    let output = Command::new(compiler).arg("-print-file-name=libstdc++.a").output().ok()?;
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::copy(String::from_utf8(output.stdout).ok()?.trim(), folder.join("libstdc++.a")).ok()?;
    Some(folder)
}
