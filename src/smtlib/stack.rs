//! The assertion stack, and what refused commands leave in doubt about it.

use std::fmt;
use std::sync::Arc;

use super::lambda::UNREAD_LAMBDA;
use super::session::Reply;
use super::symbols::Mark;
use super::syntax::{Expr, Items, Kind};
use super::values::Dialect;
use super::{Result, Session, limits};
use crate::term::Sort;

#[derive(Default)]
pub(super) struct Stack {
    scopes: Vec<Scope>,
    /// The assertions that have a name, by index.
    pub names: Vec<(usize, String)>,
    /// The assertions as they were written, by index, while `:produce-assertions` is set.
    pub texts: Vec<(usize, String)>,
    doubt: Option<Doubt>,
}

/// The state before a `push`, after which the stack had `levels` levels.
#[derive(Clone, Copy, Default)]
struct Scope {
    levels: u64,
    symbols: Mark,
    solver: crate::solver::Mark,
    was_in_doubt: bool,
}

/// How the assertions may differ from those that the script meant, with the error that caused it.
#[derive(Clone)]
pub(super) enum Doubt {
    /// One is missing until the scope ends, so a model of the others proves nothing.
    Missing(Arc<str>),
    /// A command such as `push` is missing, so each later `pop` drops the wrong things. No answer holds until a reset.
    OutOfStep(Arc<str>),
}

impl Doubt {
    pub fn summary(&self) -> &'static str {
        match self {
            Doubt::Missing(_) => "an assertion was refused",
            Doubt::OutOfStep(_) => "a command that controls scopes was refused",
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Doubt::Missing(cause) | Doubt::OutOfStep(cause)) = self;
        write!(out, "{}: {cause}", self.summary())
    }
}

impl Stack {
    pub fn levels(&self) -> u64 {
        self.scopes.last().map_or(0, |scope| scope.levels)
    }

    pub fn doubt(&self) -> Option<&Doubt> {
        self.doubt.as_ref()
    }
}

impl Session {
    /// The first cause of the worse kind is kept.
    pub(super) fn raise_doubt(&mut self, doubt: Doubt) {
        if matches!((&self.stack.doubt, &doubt), (None, _) | (Some(Doubt::Missing(_)), Doubt::OutOfStep(_))) {
            self.stack.doubt = Some(doubt);
        }
        self.last_query = None;
    }

    pub(super) fn assert(&mut self, items: Items) -> Result<()> {
        let [formula] = items.exactly(["a formula"])?;
        let term = self.elaborator().term_of_sort(formula, Sort::Bool)?;
        if let Some(mut parts) = formula.items()
            && parts.next().is_some_and(|head| head.bytes() == b"!")
            && let Some(name) = parts.skip_while(|part| part.bytes() != b":named").nth(1)
        {
            self.stack.names.push((self.solver.assertions.len(), name.to_string()));
        }
        if self.settings.keeps_assertions {
            self.stack.texts.push((self.solver.assertions.len(), formula.to_string()));
        }
        if self.symbols.lambdas.remain_in(term) {
            self.raise_doubt(Doubt::Missing(UNREAD_LAMBDA.into()));
        }
        self.solver.assertions.push(term);
        self.last_query = None;
        Ok(())
    }

    /// An assertion whose text was not kept is printed from its term.
    pub(super) fn get_assertions(&mut self, place: Expr) -> Result<Reply> {
        let text = |index| {
            let text = match self.stack.texts.binary_search_by_key(&index, |kept| kept.0) {
                Ok(at) => self.stack.texts[at].1.clone(),
                Err(_) => self.symbols.term_text(&self.solver.terms, self.solver.assertions[index], &[]),
            };
            let text = self.limits.spend_on_text(text);
            text.map_err(|stop| place.error(format!("the assertions could not be printed: {}", limits::cause(stop))))
        };
        Ok(Reply::list((0..self.solver.assertions.len()).map(text).collect::<Result<Vec<_>>>()?))
    }

    pub(super) fn push(&mut self, count: u32) {
        if count > 0 {
            self.stack.scopes.push(Scope {
                levels: self.stack.levels() + u64::from(count),
                symbols: self.symbols.mark(),
                solver: self.solver.mark(),
                was_in_doubt: self.stack.doubt.is_some(),
            });
        }
    }

    pub(super) fn pop(&mut self, place: Expr, count: u32) -> Result<()> {
        let levels = self.stack.levels();
        let Some(target) = levels.checked_sub(u64::from(count)) else {
            // No solver could obey this, and the standard says that the stack stays as it is.
            return Err(place
                .error(format!("cannot pop {count}: the stack has {levels} pushed levels"))
                .harmless_if(true));
        };
        while let Some(scope) = self.stack.scopes.pop_if(|scope| scope.levels > target) {
            self.restore(scope, self.settings.global_declarations);
            if self.stack.levels() < target {
                self.stack.scopes.push(Scope { levels: target, ..scope });
            }
        }
        Ok(())
    }

    /// Z3 drops only the assertions: its clients go on with the declarations, and with the levels that they pushed.
    pub(super) fn reset_assertions(&mut self) {
        let is_z3 = self.settings.dialect == Dialect::Z3;
        self.restore(Scope::default(), is_z3 || self.settings.global_declarations);
        if !is_z3 {
            self.stack.doubt = None;
            return self.stack.scopes.clear();
        }
        self.symbols.keep_as_leftovers();
        for scope in &mut self.stack.scopes {
            (scope.symbols.labels, scope.solver, scope.was_in_doubt) = (0, self.solver.mark(), false);
        }
    }

    fn restore(&mut self, scope: Scope, keeps_declarations: bool) {
        self.limits.forget_growth();
        if !keeps_declarations {
            self.symbols.undo(scope.symbols);
        }
        self.solver.backtrack(scope.solver, keeps_declarations);
        for texts in [&mut self.stack.names, &mut self.stack.texts] {
            texts.truncate(texts.partition_point(|&(index, _)| index < self.solver.assertions.len()));
        }
        self.stack.doubt.take_if(|doubt| matches!(doubt, Doubt::Missing(_)) && !scope.was_in_doubt);
        self.last_query = None;
    }
}

/// The argument of `push` or `pop`, which clients may leave out.
pub(super) fn level_count(items: Items) -> Result<u32> {
    if items.count() == 0 {
        return Ok(1);
    }
    let [count] = items.exactly(["a number of levels"])?;
    count.numeral().map_err(|error| match count.kind() {
        Kind::Numeral => count.error(format!("{} is above the limit of {} levels at once", count.brief(), u32::MAX)),
        _ => error,
    })
}
