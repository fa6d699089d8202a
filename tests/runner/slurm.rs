//! Runs on the clusters that the scripts in `mock-slurm` imitate. `scripts/check-slurm.sh` uses a real one.

use std::process::Child;

use super::*;

fn with_three_files(name: &str) -> (Sandbox, String) {
    let sandbox = Sandbox::new(&format!("slurm-{name}"));
    for number in 1..=3 {
        sandbox.write(&format!("set/{number}.smt2"), SAT);
    }
    let run = format!("run --slurm {} --out o set", sandbox.solver("s", "echo sat"));
    (sandbox, run)
}

#[track_caller]
fn assert_done_by_one_array(sandbox: &Sandbox) {
    assert_eq!(sandbox.read("submitted").lines().count(), 1);
    assert_eq!(sandbox.columns("o/results.csv", &["grade"]), ["solved"; 3]);
}

/// Gives a runner that has seen its job in the queue.
fn start_held(sandbox: &Sandbox, variables: &[(&str, &str)], run: &str) -> Child {
    sandbox.write("hold", "");
    let runner = sandbox.command(run).envs(variables.iter().copied()).spawn().unwrap();
    wait_until(|| sandbox.0.join("listed").exists());
    runner
}

#[test]
fn the_runners_options_give_way_to_the_users() {
    let cases = [
        ("--partition=long", "--cpus-per-task=1 --mem=4608M --time=4 --array=0-2 --partition=long"),
        ("--mem-per-cpu=4G", "--cpus-per-task=1 --time=4 --array=0-2 --mem-per-cpu=4G"),
        ("--mem-per-g 4G --cpus-per-gpu=2", "--time=4 --array=0-2 --mem-per-gpu=4G --cpus-per-gpu=2"),
        ("--time-min=1:30:00 -a 5-6%1", "--cpus-per-task=1 --mem=4608M --time=90 --array=0-1%1 --time-min=1:30:00"),
        ("-QWvpWide --wait --mem=1G", "--cpus-per-task=1 --mem=4608M --time=4 --array=0-2 -v -pWide --mem=1G"),
    ];
    std::thread::scope(|scope| {
        for (index, (given, expected)) in cases.into_iter().enumerate() {
            scope.spawn(move || {
                let (sandbox, run) = with_three_files(&format!("options-{index}"));
                let flags: String = given.split(' ').flat_map(|word| [" --sbatch=", word]).collect();
                sandbox.expect_with(&[("SBATCH_WAIT", "1")], 0, &(run + &flags));
                assert_done_by_one_array(&sandbox);
                let submitted = sandbox.read("submitted");
                let (options, _) = submitted.split_once(" --job-name=").unwrap();
                let log = format!(" --output={}/o/slurm/1/%a/log", sandbox.0.canonicalize().unwrap().display());
                assert_eq!(options.replace(&log, ""), format!("--parsable {expected}"));
            });
        }
    });
}

#[test]
fn options_that_cannot_work_are_refused_before_anything_is_submitted() {
    let (sandbox, run) = with_three_files("refused");
    for (option, message) in [
        ("--wrap=true", "no benchmark would be submitted"),
        ("--test", "no benchmark would be submitted"),
        ("--array=9-1", "expected indices"),
        ("-M", "-M needs a value"),
    ] {
        sandbox.expect_refusal(&format!("{run} --sbatch={option}"), message);
    }
    assert_eq!(sandbox.read("submitted"), "");
}

#[test]
fn the_job_is_found_on_any_cluster_and_under_any_filter() {
    let cases: [(&str, &[_]); 7] = [
        ("--sbatch=--clusters=near,far", &[]),
        ("--sbatch=--cluster=far", &[("SLURM_CLUSTERS", "near")]),
        ("--sbatch=-M --sbatch=far", &[]),
        ("--sbatch=-Mfar", &[]),
        ("", &[("SBATCH_CLUSTERS", "far")]),
        ("", &[("SLURM_CLUSTERS", "far")]),
        ("", &[("SQUEUE_PARTITION", "other")]),
    ];
    std::thread::scope(|scope| {
        for (index, (flags, variables)) in cases.into_iter().enumerate() {
            scope.spawn(move || {
                let (sandbox, run) = with_three_files(&format!("found-{index}"));
                sandbox.expect_with(variables, 0, &format!("{run} {flags}"));
                assert_done_by_one_array(&sandbox);
            });
        }
    });
}

#[test]
fn an_interrupt_cancels_the_job_where_it_is() {
    let (sandbox, run) = with_three_files("cancel");
    let count_jobs = || {
        let entries = fs::read_dir(&sandbox.0).unwrap();
        entries.filter(|entry| entry.as_ref().unwrap().path().extension().is_some_and(|it| it == "job")).count()
    };
    let mut runner = start_held(&sandbox, &[("SCANCEL_STATE", "RUNNING")], &format!("{run} --sbatch=-Mnear,far"));
    assert_eq!(count_jobs(), 1);
    Command::new("sh").args(["-c", &format!("kill -INT {}", runner.id())]).status().unwrap();
    assert_eq!((runner.wait().unwrap().code(), count_jobs()), (Some(130), 0));
}

#[test]
fn a_killed_runner_finds_its_job_in_another_environment() {
    let (sandbox, run) = with_three_files("killed");
    let mut runner = start_held(&sandbox, &[("SBATCH_CLUSTERS", "far")], &run);
    runner.kill().unwrap();
    runner.wait().unwrap();
    fs::remove_file(sandbox.0.join("hold")).unwrap();
    sandbox.expect_with(&[("SLURM_CLUSTERS", "near")], 0, &run);
    assert_done_by_one_array(&sandbox);
}

#[test]
fn a_misspelt_cluster_can_be_corrected() {
    let (sandbox, run) = with_three_files("misspelt");
    sandbox.expect_refusal(&format!("{run} --sbatch=-Mmissing"), "sbatch failed: sbatch: there is no such cluster");
    sandbox.expect(0, &format!("{run} --sbatch=-Mfar"));
    assert_done_by_one_array(&sandbox);
}

#[test]
fn tasks_that_always_fail_point_to_the_users_own_logs() {
    let (sandbox, _) = with_three_files("logs");
    // It changes its own build, so no task can use it again.
    let solver = sandbox.solver("s", "echo '#' >> s.sh; echo sat\n");
    sandbox.expect_refusal(&format!("run --slurm {solver} --sbatch=-omine --out o set"), "the logs that you named");
}
