//! A solver's command line, and the identity of its build.

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::files;
use crate::store::Build;

/// In a command, the place of the problem's path. Without it the path comes last.
const PLACEHOLDER: &str = "{}";

/// An argument with one of these endings is part of the build, as in `python3 solver.py`. Other files may be logs.
const SCRIPT_EXTENSIONS: [&str; 7] = ["jar", "jl", "js", "pl", "py", "rb", "sh"];

pub struct Solver {
    pub build: Build,
    program: PathBuf,
    arguments: Vec<String>,
    /// The files of the build, with their stamps.
    parts: Vec<(PathBuf, Option<String>)>,
}

impl Solver {
    /// The command is split into words as a shell would, and nothing in it is expanded.
    pub fn new(name: &str, command: &str) -> Result<Solver> {
        let words = shlex::split(command).with_context(|| format!("the command of '{name}' has an unclosed quote"))?;
        let (program, arguments) = words.split_first().with_context(|| format!("the command of '{name}' is empty"))?;
        let program =
            locate(program).with_context(|| format!("solver '{name}': '{program}' is not an executable file"))?;

        let mut parts = Vec::new();
        let mut include = |path: &Path| -> Result<String> {
            parts.push((path.to_owned(), files::stamp(path)));
            Ok(files::digest(&fs::read(path).with_context(|| format!("cannot read {}", path.display()))?))
        };
        let mut identity = vec![include(&program)?];
        for argument in arguments {
            let path = Path::new(argument);
            let is_script =
                path.extension().is_some_and(|ending| SCRIPT_EXTENSIONS.iter().any(|&known| ending == known));
            identity.push(if is_executable(path) || is_script && path.is_file() {
                include(path)?
            } else {
                argument.clone()
            });
        }
        let fingerprint = files::digest(identity.join("\0").as_bytes());
        let build = Build { name: name.into(), command: command.into(), fingerprint };
        Ok(Solver { build, program, arguments: arguments.to_vec(), parts })
    }

    /// The `cellring` in the folder of this program.
    pub fn beside() -> Result<Solver> {
        let program = env::current_exe()?.with_file_name("cellring");
        Solver::new("cellring", &shlex::try_quote(&program.to_string_lossy())?)
    }

    /// Without a problem, the solver is to read standard input.
    pub fn command(&self, problem: Option<&PathBuf>) -> Vec<OsString> {
        let path = problem.map_or("/dev/stdin".into(), |path| path.to_string_lossy());
        let mut words = vec![self.program.clone().into()];
        words.extend(self.arguments.iter().map(|argument| match argument.as_str() {
            PLACEHOLDER => OsString::from(&*path),
            _ => argument.into(),
        }));
        if self.arguments.iter().all(|argument| argument != PLACEHOLDER) {
            words.extend(problem.map(OsString::from));
        }
        words
    }

    /// Catches a rebuild in the middle of a run.
    pub fn ensure_unchanged(&self) -> Result<()> {
        for (path, stamp) in &self.parts {
            ensure!(files::stamp(path) == *stamp, "{} of '{}' changed during the run", path.display(), self.build.name);
        }
        Ok(())
    }
}

fn is_executable(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

fn locate(program: &str) -> Option<PathBuf> {
    if program.contains('/') {
        return Some(PathBuf::from(program)).filter(|path| is_executable(path));
    }
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(program)).find(|path| is_executable(path))
}
