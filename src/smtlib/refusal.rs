//! What a refused command was meant to do, so that no later answer rests on its absence.
//!
//! The command may be misspelt or malformed, and may have swallowed the ones after it. So this reads bare tokens, and
//! errs on the side of `unknown`.

use std::sync::Arc;

use super::stack::Doubt;
use super::symbols::{Meaning, Refused};
use super::syntax::{Kind, Word};
use super::unsupported::nearest_command;
use super::{Error, Session};
use crate::term::Sort;

#[derive(Clone, Copy, PartialEq)]
enum Intent {
    Assert,
    ControlScopes,
    Check,
    Function,
    /// Such a definition also asserts its equation, which may have no solution.
    RecursiveFunction,
    RecursiveFunctions,
    Sort,
    Datatype,
    Datatypes,
    /// It only asks or sets something.
    Nothing,
}

/// By how the command starts; the first match counts. Those of other solvers are among them.
const INTENTS: &[(&str, Intent)] = &[
    ("assert", Intent::Assert),
    ("block-model", Intent::Assert),
    ("include", Intent::Assert),
    ("push", Intent::ControlScopes),
    ("pop", Intent::ControlScopes),
    ("reset", Intent::ControlScopes),
    ("check", Intent::Check),
    ("define-fun-rec", Intent::RecursiveFunction),
    ("define-funs-rec", Intent::RecursiveFunctions),
    ("declare-sort", Intent::Sort),
    ("define-sort", Intent::Sort),
    ("declare-datatypes", Intent::Datatypes),
    ("declare-codatatypes", Intent::Datatypes),
    ("declare-datatype", Intent::Datatype),
    ("declare", Intent::Function),
    ("define", Intent::Function),
    ("get-", Intent::Nothing),
    ("set-", Intent::Nothing),
    ("apply", Intent::Nothing),
    ("classify-roots", Intent::Nothing),
    ("display", Intent::Nothing),
    ("echo", Intent::Nothing),
    ("eval", Intent::Nothing),
    ("isolate-roots", Intent::Nothing),
    ("maximize", Intent::Nothing),
    ("minimize", Intent::Nothing),
    ("simplify", Intent::Nothing),
];

/// The commands that are looked for inside another one.
const SWALLOWED: &str = "assert push pop reset reset-assertions declare-const declare-fun declare-sort \
    declare-datatype declare-datatypes define-const define-fun define-sort define-fun-rec define-funs-rec";

fn is_listed(name: &[u8]) -> bool {
    SWALLOWED.split(' ').any(|command| command.as_bytes() == name)
}

fn intent_of(command: &[u8]) -> Option<Intent> {
    INTENTS.iter().find(|known| command.starts_with(known.0.as_bytes())).map(|known| known.1)
}

/// The first word of each list that is an item of one of the first `count` lists among the arguments.
fn item_heads<'a>(arguments: &[Word<'a>], count: usize) -> Vec<&'a [u8]> {
    let (mut depth, mut lists, mut heads) = (0, 0, Vec::new());
    for (at, word) in arguments.iter().enumerate() {
        match word.kind {
            Kind::Open => depth += 1,
            Kind::Close if depth == 0 => break,
            Kind::Close => (depth, lists) = (depth - 1, lists + usize::from(depth == 1)),
            _ if depth == 2 && lists < count && arguments[at - 1].kind == Kind::Open => heads.extend(word.name()),
            _ => {}
        }
    }
    heads
}

impl Session {
    pub(super) fn note_refusal(&mut self, words: &[Word], error: &Error) {
        let Some(first) = words.iter().position(|word| word.kind != Kind::Open).filter(|_| !error.is_harmless) else {
            return;
        };
        self.note_intent(self.intent(&words[first..]), &words[first + 1..], error);
        // For each open list, whether it starts with a list, as the bindings of `let` and the parameters do.
        let mut is_bindings = vec![false];
        for at in first + 1..words.len() {
            let (word, rest) = (words[at], &words[at + 1..]);
            match (word.kind, rest.first()) {
                (Kind::Open, Some(head)) => {
                    if is_bindings.last() != Some(&true) && self.is_swallowed_command(rest) {
                        self.note_intent(intent_of(head.text).unwrap_or(Intent::Nothing), &rest[1..], error);
                    }
                    is_bindings.push(head.kind == Kind::Open);
                }
                (Kind::Close, _) => drop(is_bindings.pop()),
                (Kind::Keyword, Some(label)) if word.text == b":named" => self.refuse_label(label, error),
                _ => {}
            }
        }
    }

    /// Scripts about stacks and circuits have functions called `push`, `pop` and `reset`.
    fn is_swallowed_command(&self, words: &[Word]) -> bool {
        let (name, kinds) = (words[0].text, [1, 2].map(|at| words.get(at).map(|word| word.kind)));
        let has_at_most_a_numeral =
            matches!(kinds, [Some(Kind::Close) | None, _] | [Some(Kind::Numeral), Some(Kind::Close) | None]);
        is_listed(name)
            && (has_at_most_a_numeral || intent_of(name) != Some(Intent::ControlScopes))
            && (name == b"assert" || self.symbols.meaning(name).is_none())
    }

    /// Nearly all labels are formulas, so a constant of another sort keeps its name.
    fn refuse_label(&mut self, label: &Word, error: &Error) {
        if let Some(name) = label.name() {
            let is_other = matches!(self.symbols.meaning(name), Some(Meaning::Term(_, sort)) if sort != Sort::Bool);
            self.symbols.refuse(name, &Refused::cause_of(error), !is_other);
        }
    }

    fn intent(&self, words: &[Word]) -> Intent {
        let (head, meaning) = (words[0].text, |word: &Word| self.symbols.meaning(word.name()?));
        if is_listed(head) {
            return intent_of(head).unwrap_or(Intent::Nothing);
        }
        if words.get(1).is_some_and(|option| option.text.starts_with(b":global-decl")) && !head.starts_with(b"get") {
            return Intent::ControlScopes;
        }
        // A term at the top level lacks its `assert`.
        if meaning(&words[0]).is_some() {
            return Intent::Assert;
        }
        let may_be_formula =
            |word: &Word| word.kind == Kind::Open || matches!(meaning(word), Some(Meaning::Term(_, Sort::Bool)));
        // This is too short for a suggestion, but may still be `pop`.
        if head.len() == 2 && strsim::osa_distance(&String::from_utf8_lossy(head), "pop") == 1 {
            return Intent::ControlScopes;
        }
        let known = nearest_command(head).and_then(|meant| intent_of(meant.as_bytes()));
        let known = intent_of(head).filter(|&it| it != Intent::Function).or(known).or(intent_of(head));
        known.unwrap_or(if words[1..].iter().any(may_be_formula) { Intent::Assert } else { Intent::Nothing })
    }

    fn note_intent(&mut self, intent: Intent, arguments: &[Word], error: &Error) {
        let first = Vec::from_iter(arguments.first().and_then(Word::name));
        let (functions, sorts) = match intent {
            Intent::Function | Intent::RecursiveFunction => (first, Vec::new()),
            Intent::RecursiveFunctions => (item_heads(arguments, 1), Vec::new()),
            Intent::Sort | Intent::Datatype => (Vec::new(), first),
            // The older syntax has the names in the second list.
            Intent::Datatypes => (Vec::new(), item_heads(arguments, 2)),
            Intent::Assert | Intent::ControlScopes | Intent::Check | Intent::Nothing => Default::default(),
        };
        let first_cause = Refused::cause_of(error);
        functions.into_iter().for_each(|name| self.symbols.refuse(name, &first_cause, true));
        sorts.into_iter().for_each(|name| self.symbols.refuse_sort(name, &first_cause));
        let cause = || Arc::from(&*error.cause);
        match intent {
            Intent::Assert | Intent::RecursiveFunction | Intent::RecursiveFunctions => {
                self.raise_doubt(Doubt::Missing(cause()))
            }
            Intent::ControlScopes => self.raise_doubt(Doubt::OutOfStep(cause())),
            Intent::Check => self.last_query = None,
            // Any of its symbols may be a constructor or a selector.
            Intent::Datatype | Intent::Datatypes => {
                arguments.iter().filter_map(Word::name).for_each(|name| self.symbols.refuse(name, &first_cause, false))
            }
            Intent::Function | Intent::Sort | Intent::Nothing => {}
        }
    }
}
