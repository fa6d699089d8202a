//! Accounts for all descendants of this process, and ends them. It needs no privilege and no control groups.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use super::system::{self, Pid, Reaped};

/// Below this, pages that are counted twice are not worth a walk through the page tables.
const NEGLIGIBLE_BYTES: u64 = 16 << 20;

/// How long a killed process may take to go. One that is stuck in the kernel must not stop the whole run.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Tree {
    root: Pid,
    reaped_cpu: f64,
    sampled_cpu: f64,
    pub peak_bytes: u64,
    /// Set once the root has ended.
    pub status: Option<ExitStatus>,
}

impl Tree {
    pub fn new(root: u32) -> Tree {
        Tree { root: root as Pid, reaped_cpu: 0.0, sampled_cpu: 0.0, peak_bytes: 0, status: None }
    }

    /// Once all is reaped the kernel's count is exact, except that it omits children that nobody waited for.
    pub fn cpu(&self) -> f64 {
        self.reaped_cpu.max(self.sampled_cpu)
    }

    /// Whether any child is left.
    pub fn reap(&mut self) -> bool {
        loop {
            match system::reap() {
                Reaped::Child { pid, status, cpu, peak_bytes } => {
                    self.reaped_cpu += cpu;
                    self.peak_bytes = self.peak_bytes.max(peak_bytes);
                    if pid == self.root {
                        self.status = Some(status);
                    }
                }
                Reaped::AllRunning => return true,
                Reaped::NoChildren => return false,
            }
        }
    }

    pub fn sample(&mut self) {
        // Parents are read first, so a child that is waited for meanwhile is missed once, and never counted twice.
        let living: Vec<Process> = descendants().into_iter().filter_map(Process::read).collect();
        let cpu: f64 = living.iter().map(|process| process.cpu).sum();
        self.sampled_cpu = self.sampled_cpu.max(self.reaped_cpu + cpu);

        let sizes = || living.iter().map(|process| process.resident_bytes);
        let mut bytes: u64 = sizes().sum();
        if bytes > self.peak_bytes && bytes - sizes().max().unwrap_or(0) > NEGLIGIBLE_BYTES {
            bytes = living.iter().map(|process| process.proportional_bytes().unwrap_or(process.resident_bytes)).sum();
        }
        self.peak_bytes = self.peak_bytes.max(bytes);
    }

    pub fn kill(&mut self) {
        let start = Instant::now();
        system::kill(-self.root);
        while self.reap() && start.elapsed() < PATIENCE {
            descendants().into_iter().for_each(system::kill);
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

struct Process {
    pid: Pid,
    parent: Pid,
    /// With that of the children that it has waited for.
    cpu: f64,
    resident_bytes: u64,
}

impl Process {
    fn read(pid: Pid) -> Option<Process> {
        let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
        let after_name = str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?;
        let fields: Vec<&str> = after_name.split_whitespace().collect();
        // Numbered as in proc(5).
        let field = |number: usize| fields.get(number - 3)?.parse::<u64>().ok();
        let (ticks, page) = system::units();
        let cpu = (field(14)? + field(15)? + field(16)? + field(17)?) as f64 / ticks;
        Some(Process { pid, parent: field(4)? as Pid, cpu, resident_bytes: field(24)? * page })
    }

    /// Each page is divided among the processes that share it, as forked workers do.
    fn proportional_bytes(&self) -> Option<u64> {
        let summary = fs::read_to_string(format!("/proc/{}/smaps_rollup", self.pid)).ok()?;
        let kilobytes = summary.lines().find_map(|line| line.strip_prefix("Pss:"))?.split_whitespace().next()?;
        Some(kilobytes.parse::<u64>().ok()? << 10)
    }
}

/// Parents come before their children.
fn descendants() -> Vec<Pid> {
    let mut by_parent = (!Path::new("/proc/thread-self/children").exists()).then(all_by_parent);
    let (mut found, mut next) = (vec![std::process::id() as Pid], 0);
    while let Some(&parent) = found.get(next) {
        let children = match &mut by_parent {
            Some(table) => table.remove(&parent).unwrap_or_default(),
            None => listed_children(parent),
        };
        for child in children {
            // A process that changes its parent during the walk is listed twice.
            if !found.contains(&child) {
                found.push(child);
            }
        }
        next += 1;
    }
    found.split_off(1)
}

fn numbered_entries(folder: &str) -> impl Iterator<Item = Pid> + use<> {
    fs::read_dir(folder).into_iter().flatten().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
}

fn listed_children(parent: Pid) -> Vec<Pid> {
    let lists: String = numbered_entries(&format!("/proc/{parent}/task"))
        .filter_map(|thread| fs::read_to_string(format!("/proc/{parent}/task/{thread}/children")).ok())
        .collect();
    lists.split_whitespace().filter_map(|child| child.parse().ok()).collect()
}

/// For kernels that do not list children.
fn all_by_parent() -> HashMap<Pid, Vec<Pid>> {
    let mut table: HashMap<_, Vec<_>> = HashMap::new();
    for process in numbered_entries("/proc").filter_map(Process::read) {
        table.entry(process.parent).or_default().push(process.pid);
    }
    table
}
