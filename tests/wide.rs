//! Each program in `examples/wide` is proved, and its faulty twin is not, with no option set.

use std::fs;
use std::path::Path;

use cellring::{Options, Session};

/// These take seconds in a release build. The unit tests have their methods at a smaller size.
const SLOW: [&str; 2] = ["square-root.smt2", "x25519-freeze-faulty.smt2"];

#[test]
fn programs_hold_and_their_twins_fail() {
    let mut count = 0;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/wide")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        if cfg!(debug_assertions) && SLOW.contains(&name) {
            continue;
        }
        let mut output = Vec::new();
        Session::new(Options::default()).run(fs::File::open(&path).unwrap(), &mut output).unwrap();
        let expected = if name.ends_with("-faulty.smt2") { "sat\n" } else { "unsat\n" };
        assert_eq!(String::from_utf8(output).unwrap(), expected, "{name}");
        count += 1;
    }
    assert!(count > 30, "only {count} programs were found");
}
