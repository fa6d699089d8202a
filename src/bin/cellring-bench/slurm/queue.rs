//! Submits, finds and cancels the job of a results folder, with Slurm's commands.
//!
//! A runner that was killed finds its job again: the job's name comes from the folder, and a file there names the
//! cluster for as long as the job may be queued.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::files;

pub struct Queue {
    pub job_name: String,
    /// The clusters that may have the job, with commas between them. Empty for the local one.
    clusters: Option<String>,
    record: PathBuf,
}

impl Queue {
    pub fn new(folder: &Path) -> Queue {
        let record = folder.join("cluster");
        let job_name = format!("cellring-bench-{}", &files::digest(files::name(folder).as_bytes())[..12]);
        Queue { job_name, clusters: fs::read_to_string(&record).ok(), record }
    }

    /// Gives the job's number. `clusters` are those that the options or the environment let Slurm choose from.
    pub fn submit(&mut self, options: &[String], clusters: Option<&str>, script: &Path) -> Result<String> {
        self.note_clusters(clusters.unwrap_or_default())?;
        let mut sbatch = Command::new("sbatch");
        sbatch.env_remove("SBATCH_WAIT").arg("--parsable").args(options);
        let reply = output_of(sbatch.arg(format!("--job-name={}", self.job_name)).arg(script)).inspect_err(|_| {
            // A misspelt cluster must not be asked again, but a controller that timed out may have taken the job.
            if !self.has_job().unwrap_or(false) {
                self.forget_clusters();
            }
        })?;
        // A site's wrapper may print notices too.
        let line = reply.lines().rfind(|line| is_job(line)).unwrap_or(&reply).trim();
        let Some((job, cluster)) = line.split_once(';').filter(|_| is_job(line)) else { return Ok(line.into()) };
        self.note_clusters(cluster)?;
        Ok(format!("{job} on {cluster}"))
    }

    pub fn has_job(&self) -> Result<bool> {
        let mut squeue = self.command("squeue", self.clusters.as_deref());
        // Some versions print a heading for each cluster in spite of `--noheader`.
        Ok(output_of(squeue.args(["--noheader", "--all", "--format=%i"]))?.lines().any(is_job))
    }

    pub fn cancel(&self) -> Result<()> {
        let cancel = |cluster| output_of(&mut self.command("scancel", cluster)).map(drop);
        match &self.clusters {
            // Unlike `squeue`, it takes one cluster at a time.
            Some(clusters) => clusters.split(',').map(Some).try_for_each(cancel),
            None => cancel(None),
        }
    }

    /// For when the job has left the queue.
    pub fn forget_clusters(&mut self) {
        self.clusters = None;
        let _ = fs::remove_file(&self.record);
    }

    fn note_clusters(&mut self, clusters: &str) -> Result<()> {
        self.clusters = Some(clusters.into());
        files::replace(&self.record, clusters.as_bytes())
    }

    /// A command that selects the job, and lacks the variables that would narrow the selection or move it elsewhere.
    fn command(&self, program: &str, clusters: Option<&str>) -> Command {
        let mut command = Command::new(program);
        for (name, _) in env::vars_os() {
            if ["SQUEUE_", "SCANCEL_"].iter().any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
                command.env_remove(name);
            }
        }
        if let Some(clusters) = clusters {
            command.env_remove("SLURM_CLUSTERS").args((!clusters.is_empty()).then(|| format!("--clusters={clusters}")));
        }
        command.args(["--name", &self.job_name]);
        command
    }
}

fn is_job(line: &str) -> bool {
    line.trim_start().starts_with(|first: char| first.is_ascii_digit())
}

fn output_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output().with_context(|| format!("cannot start Slurm's {program}"))?;
    ensure!(output.status.success(), "{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
