//! The forms that benchmarks come in.

use super::*;

/// `(check-sat)` twice, as two members, from `gzip -n`, `bzip2`, `xz` and `zstd`.
fn compressed_samples() -> [(&'static str, Vec<u8>); 4] {
    let members = [
        ("gz", "1f8b0800000000000003d348ce484dced62d4e2cd10400c125faca0b000000"),
        (
            "bz2",
            "425a6839314159265359496fca4d000000118000622a480c002000220036a10030811681\
             91e2ee48a70a12092df949a0",
        ),
        (
            "xz",
            "fd377a585a000004e6d6b4460200210116000000742fe5a301000a28636865636b2d7361\
             7429000037d6eccb208179860001230bc21bfd091fb6f37d010000000004595a",
        ),
        ("zst", "28b52ffd045859000028636865636b2d73617429ab673734"),
    ];
    members.map(|(ending, hex)| {
        let bytes: Vec<u8> =
            (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect();
        (ending, bytes.repeat(2))
    })
}

#[test]
fn both_programs_read_compressed_files_and_notice_damage() {
    let sandbox = Sandbox::new("compressed");
    for (ending, bytes) in compressed_samples() {
        let mut flipped = bytes.clone();
        flipped[bytes.len() - 3] ^= 1;
        for (name, bytes, code) in
            [("whole", &bytes[..], 0), ("cut", &bytes[..bytes.len() - 5], 1), ("flipped", &flipped, 1)]
        {
            let name = format!("set/{name}.smt2.{ending}");
            sandbox.write(&name, bytes);
            let output = Command::new(env!("CARGO_BIN_EXE_cellring")).arg(sandbox.0.join(&name)).output().unwrap();
            assert_eq!((output.status.code(), output.stdout == b"sat\nsat\n"), (Some(code), code == 0), "{name}");
        }
    }
    assert!(sandbox.expect(0, "run --out o set").stdout.contains("Skipped files: 8"));
    assert_eq!(sandbox.columns("o/results.csv", &["result"]), ["sat, sat"; 4]);
}

#[test]
fn lists_and_archives_name_each_benchmark_once() {
    let sandbox = Sandbox::new("lists");
    sandbox.write("set/one/a.smt2", format!("\u{feff}{SAT}"));
    sandbox.write("set/one/b", "(assert false) (check-sat)");
    sandbox.write("set/index.tsv", "file\texpected\r\n# note\r\n\r\none/a.smt2\r\none/b\tsat\tsource\r\n");
    sandbox.expect(1, "run --out o set/index.tsv set set/one/../one/a.smt2");
    let expected = ["a.smt2 one sat sat solved", "b one sat unsat wrong"];
    assert_eq!(sandbox.columns("o/results.csv", &["file", "family", "expected", "result", "grade"]), expected);

    let file = fs::File::create(sandbox.0.join("set.tar.gz")).unwrap();
    let mut archive = tar::Builder::new(flate2::write::GzEncoder::new(file, flate2::Compression::fast()));
    archive.append_dir_all("set", sandbox.0.join("set")).unwrap();
    drop(archive);
    sandbox.expect(0, "run --out p set.tar.gz");
    assert!(sandbox.expect(0, "run --out p set.tar.gz").stderr.contains("resuming: 1 of 1"));
}

/// The text as editors save it, in each way that the solver reads.
fn encoded_samples(text: &str) -> [(&'static str, Vec<u8>); 9] {
    let wide = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        ("utf8", marked.clone().into()),
        ("utf16le", wide(&marked, u16::to_le_bytes)),
        ("utf16be", wide(&marked, u16::to_be_bytes)),
        ("unmarked-utf16le", wide(text, u16::to_le_bytes)),
        ("unmarked-utf16be", wide(text, u16::to_be_bytes)),
        ("latin1", text.chars().map(|character| character as u8).collect()),
        ("mixed", [marked.as_bytes(), b"\t\t; \xe9"].concat()),
        ("joined", marked.replace('\n', "\n\u{feff}").into()),
        ("returns", text.replace('\n', "\r").into()),
    ]
}

#[test]
fn each_track_reads_what_the_solver_reads() {
    let sandbox = Sandbox::new("encodings");
    for (track, answer, formula) in [
        ("single-query", "sat", "true"),
        ("incremental", "sat", "true"),
        ("model-validation", "sat", "true"),
        ("unsat-core", "unsat", "(not |maß|)"),
    ] {
        let script = format!(
            "; Größe\n(set-info :status {answer})\n(declare-const |maß| Bool)\n(assert (! |maß| :named |é|))
            (assert {formula})\n(check-sat)\n"
        );
        for (name, bytes) in encoded_samples(&script) {
            sandbox.write(&format!("{track}/{name}.smt2"), bytes);
        }
        sandbox.expect(0, &format!("run --track {track} --out o-{track} {track}"));
        let found = sandbox.columns(&format!("o-{track}/results.csv"), &["expected", "result", "grade"]);
        assert_eq!(found, vec![format!("{answer} {answer} solved"); 9], "{track}");
    }
}

#[test]
fn lists_are_read_in_each_encoding() {
    let sandbox = Sandbox::new("encoded-lists");
    sandbox.write("a", "(check-sat)".encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    sandbox.write("größe.smt2", "(check-sat)");
    for (name, bytes) in encoded_samples("file\texpected\na\tsat\ngröße.smt2\n") {
        sandbox.write(name, bytes);
        sandbox.expect(0, &format!("run --out o-{name} {name}"));
        let found = sandbox.columns(&format!("o-{name}/results.csv"), &["file", "expected", "grade"]);
        assert_eq!(found, ["a sat solved", "größe.smt2 unknown solved"], "{name}");
    }
}

#[test]
fn a_file_that_is_skipped_gets_its_true_cause_in_each_encoding() {
    let sandbox = Sandbox::new("encoded-faults");
    for (name, bytes) in encoded_samples("(check-sat)\n\n(assert") {
        sandbox.write(&format!("{name}.smt2"), bytes);
        sandbox.expect_refusal(&format!("run --out o {name}.smt2"), "line 3: a '(' is never closed");
    }
    sandbox.write("utf32.smt2", SAT.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect::<Vec<_>>());
    sandbox.expect_refusal("run --out o utf32.smt2", "it is not text in UTF-8, UTF-16 or Latin-1");
}

#[test]
fn a_broken_benchmark_is_skipped_until_it_is_mended() {
    let sandbox = Sandbox::new("broken");
    sandbox.write("set/a.smt2", "(check-sat)\n(assert (not");
    sandbox.expect_refusal("run --out o set", "a.smt2: line 2: a '(' is never closed");
    sandbox.write("set/a.smt2", UNSAT);
    assert!(!sandbox.expect(0, "run --out o set").stdout.contains("Skipped"));
    sandbox.expect(0, "report o");
    assert_eq!(sandbox.columns("o/results.csv", &["result"]), ["unsat"]);
}

#[test]
fn names_and_output_stay_text() {
    let sandbox = Sandbox::new("text");
    sandbox.write("=1+1,\"<img src=x>\u{1b}[2J\n@@.smt2", SAT);
    let liar = sandbox.solver("liar", "echo unsat");
    sandbox.write("odd.sh", "echo '@SUM(1) </script><b>'");
    let finished = sandbox.expect(1, &format!("run {liar} --solver '<i>=sh odd.sh' --out o ."));
    assert!(!(finished.stdout + &finished.stderr).contains('\u{1b}'));
    let record = &sandbox.records("o/results.csv")[1];
    assert_eq!(record["file"], "'=1+1,\"<img src=x>\\u{1b}[2J\\n@@.smt2");
    assert_eq!(record["detail"], "'@SUM(1) </script><b>");
    let page = sandbox.read("o/report.html")
        + &sandbox.read("o/cactus.svg")
        + &sandbox.expect(1, "report --markdown o").stdout;
    assert!(["<img src=x>", "<b>", "<i>"].iter().all(|markup| !page.contains(markup)));
}
