//! The bounds of the examples, at random points: each holds, and one is as tight as the example's comments ask.

use std::fs;
use std::path::Path;

use cellring::{Options, Session};

const POINTS: usize = 12;

fn run(session: &mut Session, script: &str) -> String {
    let mut output = Vec::new();
    session.run(script.as_bytes(), &mut output).unwrap();
    String::from_utf8(output).unwrap()
}

/// The items of a list.
fn items(list: &str) -> Vec<&str> {
    let inside = &list.trim()[1..list.trim().len() - 1];
    let mut depth = 0;
    let separates = |letter: char| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        depth == 0 && letter.is_whitespace()
    };
    inside.split(separates).filter(|item| !item.is_empty()).collect()
}

/// The formula that the reply is true and tight.
fn claim(script: &str, term: &str, reply: &str) -> String {
    let mut claims = String::new();
    for (side, (label, order)) in items(reply)[1..].iter().zip([("; lower-at-least", ">="), ("; upper-at-most", "<=")])
    {
        let bounds = &items(side)[1..];
        claims.extend(bounds.iter().map(|bound| format!("({order} {term} {bound})")));
        for wanted in script.lines().filter_map(|line| line.strip_prefix(label)) {
            let options: String = bounds.iter().map(|bound| format!("({order} {bound} {wanted})")).collect();
            claims += &format!("(or false false {options})");
        }
    }
    format!("(and true {claims})")
}

/// `tests/scripts.rs` checks that the recorded replies are the solver's.
#[test]
fn recorded_bounds_hold_and_are_tight() {
    let (mut random, mut examples) = (fastrand::Rng::with_seed(0), 0);
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy();
        if !name.starts_with("rounding-") || !name.ends_with(".smt2") {
            continue;
        }
        let script = fs::read_to_string(&path).unwrap();
        let (setup, query) = script.split_at(script.find("(get-bounds").unwrap());
        let claim = claim(&script, items(query)[1], &fs::read_to_string(path.with_extension("out")).unwrap());
        let declared = setup.lines().filter(|line| line.starts_with("(declare-const")).map(|line| items(line)[1]);
        let inputs: Vec<&str> = declared.filter(|name| !setup.contains(&format!("(= {name} "))).collect();

        let mut session = Session::new(Options::default());
        assert_eq!(run(&mut session, setup), "", "{name}");
        let mut points = 0;
        for _ in 0..100 * POINTS {
            let pin = |input: &&str| {
                let reach = [3, 40, 1000, 1 << 62][random.usize(..4)];
                format!("(= {input} {})", random.u64(..reach))
            };
            let pins: String = inputs.iter().map(pin).collect();
            if run(&mut session, &format!("(check-sat-assuming ({pins}))")) == "sat\n" {
                let value = run(&mut session, &format!("(get-value ({claim}))"));
                assert!(value.ends_with(" true))\n"), "{name} at {pins}: {value}");
                points += 1;
            }
            if points == POINTS {
                break;
            }
        }
        assert_eq!(points, POINTS, "{name}");
        examples += 1;
    }
    assert!(examples >= 10, "only {examples} examples were found");
}
