//! A folder that looks like a checkout with a release build, in which the examples of one page run.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::{ROOT, c_libraries};

pub struct Workplace(PathBuf);

impl Workplace {
    pub fn new(name: &str) -> Workplace {
        let workplace = Workplace(Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual").join(name));
        let _ = fs::remove_dir_all(&workplace.0);
        let (root, solver) = (Path::new(ROOT), Path::new(env!("CARGO_BIN_EXE_cellring")));
        for (link, target) in [
            ("capi", &*root.join("capi")),
            ("examples", &root.join("examples")),
            ("target/release", solver.parent().unwrap()),
            ("bin/cellring", solver),
            ("bin/cellring-bench", Path::new(env!("CARGO_BIN_EXE_cellring-bench"))),
            // These stand for what the reader brings.
            ("bin/z3", solver),
            ("benchmarks/vault.smt2", &root.join("examples/vault.smt2")),
        ] {
            symlink(target, workplace.path_for(link)).unwrap();
        }
        workplace.write("LIST", "examples/vault.smt2\n");
        workplace
    }

    fn path_for(&self, name: &str) -> PathBuf {
        let path = self.0.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path_for(name), text).unwrap();
    }

    /// Gives the standard output, or what went wrong.
    pub fn run_script(&self, script: &str) -> Result<String, String> {
        self.write("example.smt2", script);
        self.run_shell("cellring example.smt2")
    }

    pub fn run_shell(&self, commands: &str) -> Result<String, String> {
        if commands.contains("target/release/examples") {
            c_libraries::build();
        }
        // Cargo would find the real checkout above this folder, and `cargo test` would never end.
        let prelude = "cargo() { echo 'an example cannot use cargo' >&2; return 1; }";
        let mut shell = Command::new("bash");
        shell.args(["-e", "-o", "pipefail", "-c", &format!("{prelude}\n{commands}")]).stdin(Stdio::null());
        let path = format!("{}:{}", self.0.join("bin").display(), env::var("PATH").unwrap());
        let output = shell.current_dir(&self.0).env("HOME", &self.0).env("PATH", path).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        if output.status.success() { Ok(stdout) } else { Err(format!("{}\n{stdout}{stderr}", output.status)) }
    }
}
