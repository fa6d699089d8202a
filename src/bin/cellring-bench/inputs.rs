//! Turns the paths of the command line into a list of benchmarks.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use walkdir::WalkDir;

use crate::encoding::Decoder;
use crate::shared::compressed;
use crate::store::{Answer, Answers};
use crate::{files, syntax};

const COMPRESSED_ENDINGS: [&str; 4] = [".gz", ".bz2", ".xz", ".zst"];

/// Benchmarks by absolute path, each with the answers that a list gave for it.
pub type Inputs = BTreeMap<PathBuf, Option<Answers>>;

/// Archives are unpacked below `out`, the results folder.
pub fn find(paths: &[PathBuf], out: &Path) -> Result<Inputs> {
    let mut finder = Finder { found: Inputs::new(), unpacked: resolve(out)?.join("unpacked"), open_lists: Vec::new() };
    for path in paths {
        finder.add(path, None)?;
    }
    ensure!(!finder.found.is_empty(), "found no benchmarks: in a folder, their names must end in .smt2");
    Ok(finder.found)
}

/// The contents, decompressed.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    compressed::open(path)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

struct Finder {
    found: Inputs,
    unpacked: PathBuf,
    /// The lists that are being read, from the outermost in.
    open_lists: Vec<PathBuf>,
}

impl Finder {
    fn add(&mut self, given: &Path, expected: Option<Answers>) -> Result<()> {
        let cannot_read = || format!("cannot read {}", given.display());
        let kind = fs::metadata(given).with_context(cannot_read)?;
        let path = resolve(given)?;
        if kind.is_dir() {
            self.add_folder(&path)
        } else if has_ending(&path, &[".tar", ".tgz"]) {
            let folder = self.unpack(&path).with_context(|| format!("cannot unpack {}", given.display()))?;
            self.add_folder(&folder)
        } else if kind.is_file() && (is_benchmark(&path) || starts_like_a_script(&path).with_context(cannot_read)?) {
            let known = self.found.entry(path).or_default();
            *known = expected.or(known.take());
            Ok(())
        } else {
            ensure!(!self.open_lists.contains(&path), "{} lists itself", given.display());
            let text = syntax::decode(read(given).with_context(cannot_read)?);
            self.open_lists.push(path.clone());
            for (index, line) in syntax::lines(&text).enumerate() {
                self.add_line(&path, line.trim_start_matches('\u{feff}'))
                    .with_context(|| format!("the list {}, line {}", given.display(), index + 1))?;
            }
            self.open_lists.pop();
            Ok(())
        }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let walk = WalkDir::new(folder).follow_links(true).into_iter();
        for entry in walk.filter_entry(|entry| entry.path() != self.unpacked) {
            let path = match entry {
                Ok(entry) if entry.file_type().is_file() => entry.into_path(),
                Ok(_) => continue,
                Err(error) if error.loop_ancestor().is_some() => continue,
                // A link to nowhere is reported when it is read.
                Err(error) => match error.path() {
                    Some(path) if path.is_symlink() && !path.exists() => path.to_owned(),
                    _ => bail!("cannot search {}: {error}", folder.display()),
                },
            };
            if is_benchmark(&path) {
                self.found.entry(path).or_default();
            }
        }
        Ok(())
    }

    /// A path, and perhaps a tab and the expected answers.
    fn add_line(&mut self, list: &Path, line: &str) -> Result<()> {
        let mut columns = line.split('\t').map(str::trim);
        let (name, answers) = (columns.next().unwrap_or_default(), columns.next().unwrap_or_default());
        if name.is_empty() || name.starts_with('#') || (name, answers) == ("file", "expected") {
            return Ok(());
        }
        let answer =
            |word: &str| Answer::parse(word.trim()).with_context(|| format!("{word:?} is not sat, unsat or unknown"));
        let expected = match answers {
            "" => None,
            _ => Some(Answers(answers.split(',').map(answer).collect::<Result<_>>()?)),
        };
        let beside = list.with_file_name(name);
        self.add(if beside.exists() { &beside } else { Path::new(name) }, expected)
    }

    fn unpack(&self, archive: &Path) -> Result<PathBuf> {
        let name = archive.file_name().unwrap_or_default().to_string_lossy();
        let version = files::digest(files::stamp(archive).unwrap_or_default().as_bytes());
        let folder = self.unpacked.join(format!("{name}-{}", &version[..8]));
        if folder.exists() {
            return Ok(folder);
        }
        let draft = self.unpacked.join(format!("{:016x}.part", files::random()));
        let unpacked = unpack_benchmarks(archive, &draft).and_then(|()| fs::rename(&draft, &folder));
        let _ = fs::remove_dir_all(&draft);
        // Another shard may have been quicker.
        if !folder.exists() {
            unpacked?;
        }
        Ok(folder)
    }
}

fn unpack_benchmarks(archive: &Path, folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    for entry in tar::Archive::new(compressed::open(archive)?).entries()? {
        let mut entry = entry?;
        let kind = entry.header().entry_type();
        if (kind.is_file() || kind.is_hard_link()) && is_benchmark(&entry.path()?) {
            entry.unpack_in(folder)?;
        }
    }
    Ok(())
}

/// An absolute path without links among its folders. A linked file keeps its own name and family.
fn resolve(path: &Path) -> Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let resolved = match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if !path.is_dir() => folder.canonicalize().map(|folder| folder.join(name)),
        _ => path.canonicalize(),
    };
    Ok(resolved.unwrap_or(path))
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let name = path.to_string_lossy().to_ascii_lowercase();
    let plain = COMPRESSED_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name);
    endings.iter().any(|ending| plain.ends_with(ending))
}

fn is_benchmark(path: &Path) -> bool {
    has_ending(path, &[".smt2"])
}

fn starts_like_a_script(path: &Path) -> io::Result<bool> {
    let first = BufReader::new(Decoder::new(compressed::open(path)?))
        .bytes()
        .find(|byte| !byte.as_ref().is_ok_and(|byte| !byte.is_ascii_graphic()));
    Ok(matches!(first.transpose()?, Some(b'(' | b';')))
}
