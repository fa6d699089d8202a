//! A benchmark, reduced to the commands that a solver may see.

use crate::store::{Answer, Answers};
use crate::syntax::{self, head, members};

/// The runner decides where replies go.
const RESERVED_OPTIONS: [&str; 3] = [":print-success", ":regular-output-channel", ":diagnostic-output-channel"];

pub struct Script<'a> {
    /// Without `set-info`, without comments between commands, and without whatever has a reply other than an answer.
    pub commands: Vec<&'a str>,
    pub logic: &'a str,
    /// From `:status`, one for each query.
    pub expected: Answers,
}

impl<'a> Script<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        let mut script = Script { commands: Vec::new(), logic: "", expected: Answers::default() };
        let mut status = None;
        for command in syntax::expressions(text) {
            let command = command?;
            let argument = |index: usize| members(command).get(index).copied().unwrap_or_default();
            match head(command) {
                "exit" => break,
                "set-info" => {
                    if argument(1) == ":status" {
                        status = Answer::parse(argument(2).trim_matches(['"', '|']));
                    }
                    continue;
                }
                "set-option" if RESERVED_OPTIONS.contains(&argument(1)) => continue,
                name if name == "echo" || name.starts_with("get-") => continue,
                name if name.starts_with("check-sat") => {
                    script.expected.0.push(status.take().unwrap_or(Answer::Unknown))
                }
                "set-logic" => script.logic = argument(1),
                _ => {}
            }
            script.commands.push(command);
        }
        match (script.expected.0.as_mut_slice(), status) {
            ([], _) if text.contains('\0') => return Err("it is not text in UTF-8, UTF-16 or Latin-1".into()),
            ([], _) => return Err("it has no check-sat".into()),
            ([only @ Answer::Unknown], Some(late)) => *only = late,
            _ => {}
        }
        Ok(script)
    }

    /// Fails unless the script is one query over one set of assertions.
    pub fn single_query(&self) -> Result<Query<'a>, String> {
        let has_scopes =
            self.commands.iter().any(|command| matches!(head(command), "pop" | "reset" | "reset-assertions"));
        if self.expected.0.len() > 1 || has_scopes {
            return Err("the track needs one query, without pop or reset".into());
        }
        let mut steps = Vec::new();
        for &command in &self.commands {
            match head(command) {
                "push" => {}
                "assert" => match members(command)[..] {
                    [_, formula] => steps.push(Step::Assert(formula)),
                    _ => return Err("an assert does not have one argument".into()),
                },
                "check-sat-assuming" => {
                    steps.extend(members(command).into_iter().flat_map(members).map(Step::Assert));
                    break;
                }
                name if name.starts_with("check-sat") => break,
                _ => steps.push(Step::Other(command)),
            }
        }
        Ok(Query { steps })
    }
}

/// What comes before the only `check-sat`. Assumptions have become assertions.
pub struct Query<'a> {
    pub steps: Vec<Step<'a>>,
}

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Assert(&'a str),
    Other(&'a str),
}

impl Query<'_> {
    /// A script that switches on `:produce-{evidence}s` and asks for it. `assert` gets the index of the step.
    pub fn asking_for(&self, evidence: &str, assert: impl Fn(usize, &str) -> String) -> String {
        let option = format!(":produce-{evidence}s");
        let mut text = format!("(set-option {option} true)\n");
        for (index, &step) in self.steps.iter().enumerate() {
            match step {
                Step::Assert(formula) => text += &format!("(assert {})\n", assert(index, formula)),
                Step::Other(command)
                    if head(command) == "set-option" && members(command).contains(&option.as_str()) => {}
                Step::Other(command) => text.extend([command, "\n"]),
            }
        }
        text + &format!("(check-sat)\n(get-{evidence})\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_status_belongs_to_the_next_query_and_none_is_kept() {
        let text = "; EXPECT: sat\n(set-info :source |(set-info :status unsat)|) (set-logic QF_BV) (set-info :status sat)
            (check-sat) (get-model) (check-sat) ( set-info\n:status unsat) (echo \"x\") (check-sat-assuming (p)) (exit) (";
        let script = Script::parse(text).unwrap();
        assert_eq!(script.commands, ["(set-logic QF_BV)", "(check-sat)", "(check-sat)", "(check-sat-assuming (p))"]);
        assert_eq!((script.logic, String::from(script.expected).as_str()), ("QF_BV", "s?u"));
    }
}
