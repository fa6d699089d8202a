//! Joins the user's options for `sbatch` with the runner's own.
//!
//! Of two options of one name Slurm takes the later. That does not settle options that exclude each other, nor those
//! that the runner depends on.

use std::env;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::files;

#[derive(Clone, Copy, PartialEq)]
enum Topic {
    Array,
    Clusters,
    Cpus,
    LeastTime,
    Log,
    Memory,
    /// The runner needs the job's number, and must do the waiting itself to merge results and to cancel.
    Dropped,
    /// The runner's script would not be submitted.
    Refused,
}

/// The options that concern the runner: the name, its shortest form that Slurm takes, and the letter.
const KNOWN: [(&str, &str, Option<char>, Topic); 15] = [
    ("array", "ar", Some('a'), Topic::Array),
    ("clusters", "cluster", Some('M'), Topic::Clusters),
    ("cpus-per-gpu", "cpus-per-g", None, Topic::Cpus),
    ("time-min", "time-", None, Topic::LeastTime),
    ("error", "er", Some('e'), Topic::Log),
    ("output", "ou", Some('o'), Topic::Log),
    ("mem-per-cpu", "mem-per-c", None, Topic::Memory),
    ("mem-per-gpu", "mem-per-g", None, Topic::Memory),
    ("quiet", "qu", Some('Q'), Topic::Dropped),
    ("wait", "wait", Some('W'), Topic::Dropped),
    ("help", "hel", Some('h'), Topic::Refused),
    ("test-only", "te", None, Topic::Refused),
    ("usage", "usa", None, Topic::Refused),
    ("version", "vers", Some('V'), Topic::Refused),
    ("wrap", "wr", None, Topic::Refused),
];

/// Short options without a value, which others may follow in the same word.
const SWITCH_LETTERS: &str = "hHOQsvVW";

/// What the runner would ask for by itself.
pub struct Needs<'a> {
    pub tasks: usize,
    pub cpus: usize,
    pub megabytes: u64,
    pub minutes: u64,
    /// The log of task `N` is `N/LOG` below this.
    pub folder: &'a Path,
}

#[derive(Default)]
pub struct SbatchOptions {
    passed: Vec<String>,
    has_cpus: bool,
    has_memory: bool,
    least_minutes: u64,
    /// The `%N` of `--array`, or nothing.
    throttle: String,
    /// How many indices `--array` has.
    pub most_tasks: Option<usize>,
    /// With commas between them.
    pub clusters: Option<String>,
    pub has_log: bool,
}

impl SbatchOptions {
    pub fn new(words: &[String]) -> Result<Self> {
        let mut options = SbatchOptions {
            clusters: ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"].into_iter().find_map(|name| env::var(name).ok()),
            has_log: env::var_os("SBATCH_ERROR").is_some(),
            ..SbatchOptions::default()
        };
        let mut words = words.iter().flat_map(|word| unbundle(word));
        while let Some(word) = words.next() {
            match recognise(&word) {
                None => options.passed.push(word),
                Some((_, Topic::Dropped, _)) => {}
                Some((_, Topic::Refused, _)) => bail!("with --sbatch={word}, no benchmark would be submitted"),
                Some((name, topic, attached)) => {
                    let value = attached.map(String::from).or_else(|| words.next());
                    options.add(name, topic, &value.with_context(|| format!("--sbatch={word} needs a value"))?)?;
                }
            }
        }
        Ok(options)
    }

    fn add(&mut self, name: &str, topic: Topic, value: &str) -> Result<()> {
        let expected = |form| format!("cannot use --sbatch=--{name}={value}: expected {form}");
        match topic {
            Topic::Array => {
                let (indices, throttle) = value.split_at(value.find('%').unwrap_or(value.len()));
                self.most_tasks = Some(count_indices(indices).with_context(|| expected("indices, as in 0-99%10"))?);
                self.throttle = throttle.into();
                return Ok(());
            }
            Topic::Clusters => self.clusters = Some(value.into()),
            Topic::Cpus => self.has_cpus = true,
            // Slurm judges what is not read here, such as `UNLIMITED`.
            Topic::LeastTime => self.least_minutes = minutes(value).unwrap_or(0),
            Topic::Log => self.has_log = true,
            Topic::Memory => self.has_memory = true,
            Topic::Dropped | Topic::Refused => {}
        }
        self.passed.push(format!("--{name}={value}"));
        Ok(())
    }

    /// The runner's options, and then the user's.
    pub fn arguments(&self, needs: &Needs) -> Vec<String> {
        let own = [
            (!self.has_cpus).then(|| format!("--cpus-per-task={}", needs.cpus)),
            (!self.has_memory).then(|| format!("--mem={}M", needs.megabytes)),
            Some(format!("--time={}", needs.minutes.max(self.least_minutes))),
            Some(format!("--array=0-{}{}", needs.tasks - 1, self.throttle)),
            Some(format!("--output={}/%a/{}", files::name(needs.folder).replace('%', "%%"), super::LOG)),
        ];
        own.into_iter().flatten().chain(self.passed.iter().cloned()).collect()
    }
}

/// `-vMa` is `-v` and `-Ma`.
fn unbundle(word: &str) -> Vec<String> {
    let Some(letters) = word.strip_prefix('-').filter(|letters| !letters.is_empty()) else { return vec![word.into()] };
    let rest = letters.trim_start_matches(|letter| SWITCH_LETTERS.contains(letter));
    let switches = letters[..letters.len() - rest.len()].chars().map(|letter| format!("-{letter}"));
    switches.chain((!rest.is_empty()).then(|| format!("-{rest}"))).collect()
}

/// The full name of a known option, and its value if that is in the same word.
fn recognise(word: &str) -> Option<(&'static str, Topic, Option<&str>)> {
    KNOWN.into_iter().find_map(|(name, shortest, letter, topic)| match word.strip_prefix("--") {
        Some(long) => {
            let (given, value) = long.split_once('=').map_or((long, None), |(given, value)| (given, Some(value)));
            (given.starts_with(shortest) && name.starts_with(given)).then_some((name, topic, value))
        }
        None => {
            let value = word.strip_prefix('-')?.strip_prefix(letter?)?;
            Some((name, topic, Some(value).filter(|value| !value.is_empty())))
        }
    })
}

/// Of a list such as `1,4-9,10-50:5`.
fn count_indices(list: &str) -> Option<usize> {
    list.trim_matches(['[', ']']).split(',').try_fold(0usize, |count, item| {
        let (range, step) = item.split_once(':').unwrap_or((item, "1"));
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let span = last.parse::<usize>().ok()?.checked_sub(first.parse().ok()?)?;
        count.checked_add(span.checked_div(step.parse().ok()?)?)?.checked_add(1)
    })
}

/// Of `M`, `M:S`, `H:M:S`, `D-H`, `D-H:M` or `D-H:M:S`, rounded up.
fn minutes(time: &str) -> Option<u64> {
    let (days, clock) = time.split_once('-').unwrap_or(("0", time));
    let fields: Vec<&str> = clock.split(':').collect();
    let units: &[u64] = if time.contains('-') || fields.len() > 2 { &[3600, 60, 1] } else { &[60, 1] };
    let parts = fields.into_iter().zip(units).chain([(days, &86_400)]);
    let seconds = parts.map(|(field, unit)| Some(u64::from(field.parse::<u32>().ok()?) * unit)).sum::<Option<u64>>()?;
    Some(seconds.div_ceil(60))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_and_indices_are_read_in_each_of_slurms_forms() {
        let times = ["90", "90:01", "2:03:00", "1-2", "1-2:03", "1-2:03:04"];
        assert_eq!(times.map(minutes), [90, 91, 123, 1560, 1563, 1564].map(Some));
        assert_eq!(["7", "1-10", "0,6,16-32", "0-15:4"].map(count_indices), [1, 10, 19, 4].map(Some));
        assert_eq!(["", "9-1", "0-9:0", "x", "0-18446744073709551615"].map(count_indices), [None; 5]);
    }
}
