//! `version-1` has results folders that release 06b5094 wrote, for the benchmarks in `version-1/set`. They stand for
//! users' data, so they are never written again.

use super::*;

const TRACKS: [&str; 4] = ["single-query", "incremental", "model-validation", "unsat-core"];

/// The folder `old` has the release's files, and `o` its journal alone.
fn with_stored_folder(name: &str, track: &str) -> Sandbox {
    let sandbox = Sandbox::new(&format!("stored-{name}-{track}"));
    for (source, copy) in [(track, "old"), ("set", "set")] {
        let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/runner/version-1").join(source);
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            sandbox.write(&format!("{copy}/{}", entry.file_name().display()), fs::read(entry.path()).unwrap());
        }
    }
    sandbox.write("o/results.jsonl", sandbox.read("old/results.jsonl"));
    sandbox
}

/// In the incremental track, the solver `rash` breaks off before its wrong answer.
fn exit_code(track: &str) -> i32 {
    i32::from(track != "incremental")
}

#[test]
fn a_version_1_journal_gives_the_results_and_scores_that_it_gave() {
    for track in TRACKS {
        let sandbox = with_stored_folder("report", track);
        sandbox.expect(exit_code(track), "report o");
        for file in ["results.csv", "scores.csv"] {
            let (old, new) = (format!("old/{file}"), format!("o/{file}"));
            let text = sandbox.read(&old);
            let columns: Vec<&str> = text.lines().next().unwrap().split(',').collect();
            assert_eq!(sandbox.columns(&new, &columns), sandbox.columns(&old, &columns), "{track} {file}");
        }
    }
}

#[test]
fn a_merge_keeps_each_field_of_a_version_1_journal() {
    for track in TRACKS {
        let sandbox = with_stored_folder("merge", track);
        sandbox.expect(exit_code(track), "merge --out merged o");
        let [old, new] = ["old", "merged"].map(|folder| sandbox.read(&format!("{folder}/results.jsonl")));
        let lost: Vec<&str> = old.lines().filter(|&line| new.lines().all(|kept| kept != line)).collect();
        assert_eq!(lost, [""; 0], "{track}");
    }
}

#[test]
fn a_run_adds_to_a_version_1_journal() {
    for track in TRACKS {
        let sandbox = with_stored_folder("run", track);
        let solver = sandbox.solver("new", "echo unknown");
        sandbox.expect(exit_code(track), &format!("run --track {track} --timeout 0.5 {solver} --out o set"));
        assert!(sandbox.read("o/results.jsonl").starts_with(&sandbox.read("old/results.jsonl")));
        let paths_of = |solver: &str| -> Vec<String> {
            let records = sandbox.records("o/results.csv").into_iter();
            records.filter(|record| record["solver"] == solver).map(|record| record["path"].clone()).collect()
        };
        assert!(!paths_of("new").is_empty());
        assert_eq!(paths_of("new"), paths_of("cellring"), "{track}");
    }
}
