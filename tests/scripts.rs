//! Runs each script in `tests/smtlib` and `examples` and compares the replies with the `.out` file beside it.

use std::fs;
use std::path::Path;

use cellring::{Options, Session};

#[test]
fn scripts_give_their_expected_replies() {
    let mut failures = String::new();
    let mut count = 0;
    for folder in ["tests/smtlib", "examples"] {
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
            let path = entry.unwrap().path();
            if path.extension().is_some_and(|extension| extension == "smt2") {
                let mut output = Vec::new();
                Session::new(Options::default()).run(fs::File::open(&path).unwrap(), &mut output).unwrap();
                let (output, expected) =
                    (String::from_utf8(output).unwrap(), fs::read_to_string(path.with_extension("out")).unwrap());
                if output != expected {
                    failures += &format!("{}\n--- expected\n{expected}--- found\n{output}\n", path.display());
                }
                count += 1;
            }
        }
    }
    assert!(count > 10, "only {count} scripts were found");
    assert!(failures.is_empty(), "{failures}");
}
