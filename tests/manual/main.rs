//! Runs the examples of `README.md` and `docs/*.md` as printed. `docs/architecture.md` says how to write one.
#![cfg(all(feature = "runner", target_os = "linux"))]

#[path = "../library/c_libraries.rs"]
mod c_libraries;
mod page;
mod workplace;

use std::fs;
use std::path::Path;

use page::Example;
use workplace::Workplace;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Goes through the examples of one page, in order.
struct Reader<'a> {
    name: &'a str,
    workplace: Workplace,
    /// The last script with those that it continues, and their replies.
    script: String,
    replies: String,
}

impl Reader<'_> {
    fn check(&mut self, example: &Example, later: &[Example]) -> Result<(), String> {
        let Example { language, text, note, output, .. } = example;
        let note = note.as_deref().map(|note| note.split_once(": ").unwrap_or((note, "")));
        match (language.as_str(), note) {
            (_, Some(("not run", reason))) if !reason.is_empty() => Ok(()),
            (_, Some(("file", name))) if !name.is_empty() => {
                self.workplace.write(name, text);
                let top = name.split('/').next().unwrap();
                let is_used = later.iter().any(|it| it.language == "sh" && it.note.is_none() && it.text.contains(top));
                if is_used { Ok(()) } else { Err(format!("no later command uses {name}")) }
            }
            ("smt2", None | Some(("continued", ""))) => {
                if note.is_none() {
                    (self.script, self.replies) = Default::default();
                }
                self.script += text;
                self.replies += output.as_deref().unwrap_or_default();
                // A script in several parts runs once, with its last.
                if later.first().is_some_and(|next| next.note.as_deref() == Some("continued")) {
                    return Ok(());
                }
                compare(&self.replies, &self.workplace.run_script(&self.script)?)
            }
            ("sh", None) => {
                let printed = self.workplace.run_shell(text)?;
                output.as_ref().map_or(Ok(()), |shown| compare(shown, &printed))
            }
            ("rust", None) if output.is_none() => {
                let inclusion = format!("#[doc = include_str!(\"../{}\")]", self.name);
                let is_doctest = include_str!("../../src/lib.rs").contains(&inclusion);
                if is_doctest { Ok(()) } else { Err(format!("src/lib.rs lacks {inclusion}, so this is no doctest")) }
            }
            // It needs a package, so `scripts/clients/run` runs it.
            ("python", None) => Ok(()),
            _ => Err("this block cannot be run as it is marked; see \"Examples\" in docs/architecture.md".into()),
        }
    }
}

/// A page may break a long reply into lines.
fn compare(shown: &str, printed: &str) -> Result<(), String> {
    let agree = shown.split_whitespace().eq(printed.split_whitespace());
    if agree { Ok(()) } else { Err(format!("the page shows\n{shown}but the output is\n{printed}")) }
}

fn failures(name: &str, text: &str) -> Vec<String> {
    let mut reader = Reader { name, workplace: Workplace::new(name), script: String::new(), replies: String::new() };
    let examples = page::examples(text);
    let failure = |(index, example): (usize, &Example)| {
        reader.check(example, &examples[index + 1..]).err().map(|cause| format!("{name}:{}: {cause}", example.line))
    };
    examples.iter().enumerate().filter_map(failure).collect()
}

#[test]
fn the_examples_run_as_printed() {
    let entries = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let docs = entries.map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let (mut found, mut count) = (Vec::new(), 0);
    for name in docs.filter(|name| name.ends_with(".md")).chain(["README.md".into()]) {
        let text = fs::read_to_string(Path::new(ROOT).join(&name)).unwrap();
        count += page::examples(&text).len();
        found.extend(failures(&name, &text));
    }
    assert!(count > 25, "only {count} examples were found");
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn a_faulty_or_unmarked_example_fails() {
    for (text, cause) in [
        ("```smt2\n(check-sat)\n```\nIt says:\n```output\nunsat\n```", "1: the page shows\nunsat"),
        ("```smt2\n(check-sat)\n```", "but the output is\nsat"),
        ("```smt2\n(declare-const p Bool)\n```\n```smt2\n(assert p)\n```", "4: exit status: 1"),
        ("```smt2\n(check-sat)\n```\n<!-- continued -->\n```smt2\n(push 1)\n```", "but the output is\nsat"),
        ("Run\n\n    cellring --no-such-flag\n    true", "3: exit status: 2"),
        ("- Run\n  ~~~sh\n  echo a\n  ~~~\n```output\nb\n```", "but the output is\na"),
        ("    cargo test", "cannot use cargo"),
        ("<!-- not run: slow -->\nText\n\n    false", "4: exit status: 1"),
        ("<!-- not run -->\n    true", "cannot be run"),
        ("```\nsat\n```", "cannot be run"),
        ("```output\nsat\n```", "cannot be run"),
        ("```c\nint main;\n```", "cannot be run"),
        ("<!-- file: main.c -->\n```c\nint main;\n```", "no later command uses main.c"),
        ("```rust\nlet x = 1;\n```", "no doctest"),
    ] {
        let found = failures("faulty.md", text);
        assert!(matches!(&found[..], [only] if only.contains(cause)), "{text}\n{found:?}");
    }
}
