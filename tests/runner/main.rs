//! The `cellring-bench` program as a user sees it. Most solvers here are small shell scripts.
#![cfg(all(feature = "runner", target_os = "linux"))]

mod folders;
mod inputs;
mod limits;
mod scores;
mod slurm;
mod stored;
mod tracks;

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

const SAT: &str = "(set-info :status sat) (declare-const p Bool) (assert p) (check-sat)";
const UNSAT: &str = "(set-info :status unsat) (declare-const p Bool) (assert (and p (not p))) (check-sat)";

/// A fresh folder to work in.
struct Sandbox(PathBuf);

struct Finished {
    code: i32,
    stdout: String,
    stderr: String,
}

type Record = HashMap<String, String>;

impl Sandbox {
    fn new(name: &str) -> Sandbox {
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("runner").join(name);
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(folder.join("tmp")).unwrap();
        Sandbox(folder)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.0.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap_or_default()
    }

    /// Writes a script, and gives the flag that makes it a solver.
    fn solver(&self, name: &str, script: &str) -> String {
        self.write(&format!("{name}.sh"), script);
        format!("--solver '{name}=sh {name}.sh'")
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cellring-bench"));
        command.args(shlex::split(arguments).unwrap()).current_dir(&self.0).env("TMPDIR", self.0.join("tmp"));
        // No test reaches a real cluster, or depends on the user's settings for one.
        let mocks = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/runner/mock-slurm");
        command.env("PATH", format!("{mocks}:{}", std::env::var("PATH").unwrap()));
        command.env_remove("SLURM_CLUSTERS").env_remove("SBATCH_CLUSTERS").env_remove("SBATCH_ERROR");
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    #[track_caller]
    fn expect(&self, code: i32, arguments: &str) -> Finished {
        self.expect_with(&[], code, arguments)
    }

    #[track_caller]
    fn expect_with(&self, variables: &[(&str, &str)], code: i32, arguments: &str) -> Finished {
        let output = self.command(arguments).envs(variables.iter().copied()).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let finished = Finished { code: output.status.code().unwrap(), stdout, stderr };
        assert_eq!(finished.code, code, "{arguments}\n{}{}", finished.stdout, finished.stderr);
        finished
    }

    #[track_caller]
    fn expect_refusal(&self, arguments: &str, message: &str) {
        let stderr = self.expect(2, arguments).stderr;
        assert!(stderr.contains(message), "{arguments}\n{stderr}");
    }

    fn records(&self, file: &str) -> Vec<Record> {
        csv::Reader::from_path(self.0.join(file)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// These columns of each row of a CSV file, joined by spaces.
    fn columns(&self, file: &str, names: &[&str]) -> Vec<String> {
        let line = |record: &Record| names.iter().map(|&name| record[name].as_str()).collect::<Vec<_>>().join(" ");
        self.records(file).iter().map(|record| line(record).trim_end().into()).collect()
    }
}

#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let came_true = (0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        condition()
    });
    assert!(came_true, "waited in vain");
}

fn is_alive(pid: &str) -> bool {
    PathBuf::from("/proc").join(pid.trim()).exists()
}

#[test]
fn bad_usage_names_its_cause() {
    let sandbox = Sandbox::new("usage");
    sandbox.write("a.smt2", SAT);
    sandbox.write("empty/notes.txt", "");
    sandbox.write("list.txt", "a.smt2\nb.smt2\n");
    sandbox.write("loop.txt", "loop.txt");
    for (arguments, message) in [
        ("run a.smt2", "--out"),
        ("run --out o missing", "cannot read missing"),
        ("run --out o empty", "found no benchmarks"),
        ("run --out o list.txt", "list.txt, line 2: cannot read b.smt2"),
        ("run --out o loop.txt", "lists itself"),
        ("run --out o a.smt2 --timeout nan", "seconds above 0"),
        ("run --out o a.smt2 --wall-limit 1", "cannot be below --timeout"),
        ("run --out o a.smt2 --shard 0/2", "I from 1 to N"),
        ("run --out o a.smt2 --solver z3", "NAME=COMMAND"),
        ("run --out o a.smt2 --solver x=./missing", "'./missing' is not an executable file"),
        ("run --out o a.smt2 --solver x=true --solver x=false", "two solvers are named 'x'"),
        ("run --out a.smt2 a.smt2", "cannot create the folder a.smt2"),
        ("report empty", "holds no results"),
    ] {
        sandbox.expect_refusal(arguments, message);
    }
    assert!(!sandbox.0.join("o").exists());
}

#[test]
fn both_programs_print_completions_and_a_manual_page() {
    for (program, flag) in [(env!("CARGO_BIN_EXE_cellring"), "engine"), (env!("CARGO_BIN_EXE_cellring-bench"), "slurm")]
    {
        let print =
            |arguments: &[&str]| String::from_utf8(Command::new(program).args(arguments).output().unwrap().stdout);
        for shell in ["bash", "zsh", "fish"] {
            assert!(print(&["--completions", shell]).unwrap().contains(flag), "{program} {shell}");
        }
        let page = print(&["--manual"]).unwrap();
        assert!(page.contains(".TH cellring") && page.contains(flag) && page.contains("Exit code"), "{page}");
    }
}

#[test]
fn the_c_allocator_is_replaced_on_linux_only() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]).current_dir(env!("CARGO_MANIFEST_DIR"));
    let metadata: serde_json::Value = serde_json::from_slice(&cargo.output().unwrap().stdout).unwrap();
    let dependencies = metadata["packages"][0]["dependencies"].as_array().unwrap().iter();
    let overriding = dependencies.filter(|it| it["features"].as_array().unwrap().contains(&"override".into()));
    assert_eq!(overriding.map(|it| it["target"].as_str()).collect::<Vec<_>>(), [Some(r#"cfg(target_os = "linux")"#)]);
}
