//! What names mean, in scopes that can be undone.

use std::cell::Cell;
use std::sync::Arc;

use super::Result;
use super::function::{Function, Functions};
use super::lambda::Lambdas;
use super::scoped::Scoped;
use super::sorts::{SortDefinition, built_in_sorts};
use super::syntax::Expr;
use crate::HashMap;
use crate::term::{OPERATORS, Operator, Sort, Term};

#[derive(Clone)]
pub(super) enum Meaning {
    /// With its sort as written: the term alone does not tell `2` from `2.0`, or `n` from `(to_real n)`.
    Term(Term, Sort),
    Function(Arc<Function>),
    Operator(Operator),
    Refused(Refused),
}

/// A name whose declaration failed. A later use is an error, so that it cannot be taken for an older meaning.
#[derive(Clone, PartialEq)]
pub(super) struct Refused {
    pub cause: Arc<str>,
    /// Whether the older meaning still keeps the name from being declared.
    pub is_taken: bool,
}

/// The names that the standard reserves in every logic, beside `true` and `false`.
const CORE: [&[u8]; 8] = [b"not", b"and", b"or", b"xor", b"=>", b"=", b"distinct", b"ite"];

/// A point to which the table can go back: the length of each of its lists. The default is the start.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    names: usize,
    globals: usize,
    sorts: usize,
    constants: usize,
    pub labels: usize,
    callees: usize,
    expansions: usize,
    lambdas: usize,
    reduced: usize,
}

/// A name has a number, which is its key in the tables of functions, variables and sorts.
#[derive(Default)]
pub(crate) struct Symbols {
    ids: HashMap<Arc<[u8]>, usize>,
    pub(super) names: Vec<Arc<[u8]>>,
    /// Operators, declarations and definitions.
    globals: Scoped<Meaning>,
    /// Parameters, and the variables of `let`, quantifiers and lambdas. They hide the globals.
    pub(super) variables: Scoped<(Term, Sort)>,
    pub(super) sorts: Scoped<SortDefinition>,
    /// All before this point is built in, and is never undone.
    built_in: Mark,
    /// What was declared before this point has outlived `reset-assertions`, and may be declared anew.
    leftovers: Mark,
    /// The declared constants and functions, with their names as they were written. The terms are in rising order.
    pub(super) constants: Vec<(String, Term)>,
    /// The formulas that were given a name by `:named`.
    pub(super) labels: Vec<(String, Term)>,
    pub(super) functions: Functions,
    pub(super) lambdas: Lambdas,
    pub(super) logic: Logic,
    /// Whether the user has named the sort `Int`, or a logic of integers.
    pub mentions_int: Cell<bool>,
    /// How many unknown names have been reported.
    pub(super) unknown_names: Cell<usize>,
    /// The length of the script so far, in tokens.
    pub(super) tokens_read: usize,
}

/// The name given to `set-logic`. It settles what some symbols mean, but never which engine runs.
#[derive(Default)]
pub(super) struct Logic {
    pub name: String,
    pub has_reals: bool,
    has_only_reals: bool,
}

impl Logic {
    fn named(name: &[u8]) -> Logic {
        let name = String::from_utf8_lossy(name).into_owned();
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let has_only_reals = has(&["LRA", "NRA", "RDL"]);
        Logic { has_reals: has_only_reals || has(&["IRA", "ALL"]), has_only_reals, name }
    }
}

impl Symbols {
    pub fn new() -> Symbols {
        let mut symbols = Symbols::default();
        let literals =
            [("true", Term::TRUE), ("false", Term::FALSE)].map(|(name, term)| (name, Meaning::Term(term, Sort::Bool)));
        let operators = OPERATORS.iter().map(|&(name, operator)| (name, Meaning::Operator(operator)));
        operators.chain(literals).for_each(|(name, meaning)| symbols.replace(name.as_bytes(), meaning));
        built_in_sorts().into_iter().for_each(|(name, sort)| symbols.replace_sort(name.as_bytes(), sort));
        Symbols { built_in: symbols.mark(), ..symbols }
    }

    #[inline]
    pub(super) fn id(&self, name: &[u8]) -> Option<usize> {
        self.ids.get(name).copied()
    }

    fn intern(&mut self, name: &[u8]) -> usize {
        self.id(name).unwrap_or_else(|| {
            let name = Arc::<[u8]>::from(name);
            self.ids.insert(Arc::clone(&name), self.names.len());
            self.names.push(name);
            self.names.len() - 1
        })
    }

    #[inline]
    pub(super) fn meaning(&self, name: &[u8]) -> Option<Meaning> {
        let id = self.id(name)?;
        self.variables.get(id).map(|&(term, sort)| Meaning::Term(term, sort)).or_else(|| self.globals.get(id).cloned())
    }

    pub(super) fn set_logic(&mut self, name: &[u8]) {
        self.logic = Logic::named(name);
        *self.mentions_int.get_mut() |= name.ends_with(b"IA") || name.ends_with(b"IDL");
    }

    #[inline]
    pub(super) fn numeral_sort(&self) -> Sort {
        if self.logic.has_only_reals && !self.mentions_int.get() { Sort::Real } else { Sort::Int }
    }

    /// The `constants` whose names no newer declaration has taken.
    pub(super) fn declared(&self) -> impl Iterator<Item = &(String, Term)> {
        self.constants.iter().filter(|(name, constant)| match self.meaning(name.trim_matches('|').as_bytes()) {
            Some(Meaning::Term(term, _)) => term == *constant,
            Some(Meaning::Function(_)) => false,
            _ => true,
        })
    }

    /// The name of a declared constant or function, as it was written.
    pub fn constant_name(&self, constant: Term) -> Option<&str> {
        let found = self.constants.binary_search_by_key(&constant, |known| known.1);
        found.ok().map(|at| &*self.constants[at].0)
    }

    /// The built-in names, and those of the `newest` others that have a meaning.
    pub(super) fn names_in_scope(&self, newest: usize) -> impl Iterator<Item = &[u8]> {
        let (built_in, others) = self.names.split_at(self.built_in.names);
        let names = built_in.iter().chain(others.iter().rev().take(newest));
        names.map(|name| &**name).filter(|name| self.meaning(name).is_some())
    }

    /// At the head of a list, a constant or a variable does not hide the operator of the same name.
    #[inline]
    pub(super) fn applied_meaning(&self, name: &[u8]) -> Option<Meaning> {
        match self.meaning(name)? {
            constant @ Meaning::Term(_, sort) if !matches!(sort, Sort::Function(_)) => {
                // The operators were the first names to get their numbers.
                Some(OPERATORS.get(self.id(name)?).map_or(constant, |&(_, operator)| Meaning::Operator(operator)))
            }
            meaning => Some(meaning),
        }
    }

    /// A script may take over the name of an operator that is not in the Core theory: its logic may lack it.
    pub(super) fn is_taken(&self, name: &[u8]) -> bool {
        self.id(name).and_then(|id| self.globals.get(id).zip(self.globals.position(id))).is_some_and(|it| match it {
            (Meaning::Operator(_), _) => CORE.contains(&name),
            (Meaning::Refused(refused), _) => refused.is_taken,
            (_, position) => !(self.built_in.globals..self.leftovers.globals).contains(&position),
        })
    }

    /// A script may take over `Int` and `Array`, and `Real` unless its logic has reals.
    pub(super) fn is_sort_taken(&self, name: &[u8]) -> bool {
        self.id(name).and_then(|id| self.sorts.get(id).zip(self.sorts.position(id))).is_some_and(|it| match it {
            (SortDefinition::Refused(refused), _) => refused.is_taken,
            (_, position) if position >= self.built_in.sorts => position >= self.leftovers.sorts,
            _ => name == b"Bool" || (name == b"Real" && self.logic.has_reals),
        })
    }

    pub(super) fn define(&mut self, symbol: Expr, meaning: Meaning) -> Result<()> {
        let name = symbol.name()?;
        if self.is_taken(name) {
            return Err(symbol.error(format!("{} is already declared", symbol.brief())));
        }
        self.replace(name, meaning);
        Ok(())
    }

    pub(super) fn replace(&mut self, name: &[u8], meaning: Meaning) {
        let id = self.intern(name);
        self.globals.insert(id, meaning);
    }

    pub(super) fn replace_sort(&mut self, name: &[u8], definition: SortDefinition) {
        let id = self.intern(name);
        self.sorts.insert(id, definition);
    }

    /// Makes later uses of the name an error. One that is taken keeps its meaning unless it is `contested`.
    pub(super) fn refuse(&mut self, name: &[u8], cause: &Arc<str>, is_contested: bool) {
        let is_taken = self.is_taken(name);
        if is_contested || !is_taken {
            self.replace(name, Meaning::Refused(Refused { cause: Arc::clone(cause), is_taken }));
        }
    }

    /// Makes later uses of the sort an error.
    pub(super) fn refuse_sort(&mut self, name: &[u8], cause: &Arc<str>) {
        let refused = Refused { cause: Arc::clone(cause), is_taken: self.is_sort_taken(name) };
        self.replace_sort(name, SortDefinition::Refused(refused));
    }

    /// Keeps all declarations and definitions, but lets each be made anew.
    pub(super) fn keep_as_leftovers(&mut self) {
        self.leftovers = self.mark();
        self.labels.clear();
    }

    /// Returns whether the name is new among the variables from the `first` on.
    pub(super) fn bind_variable(&mut self, name: &[u8], value: (Term, Sort), first: usize) -> bool {
        let id = self.intern(name);
        let is_new = self.variables.position(id).is_none_or(|position| position < first);
        self.variables.insert(id, value);
        is_new
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            names: self.names.len(),
            globals: self.globals.len(),
            sorts: self.sorts.len(),
            constants: self.constants.len(),
            labels: self.labels.len(),
            callees: self.functions.callees.len(),
            expansions: self.functions.expansions.len(),
            lambdas: self.lambdas.definitions.len(),
            reduced: self.lambdas.reduced.len(),
        }
    }

    /// Afterwards nothing here refers to a term that was made since the mark, so those may be freed.
    pub(super) fn undo(&mut self, mark: Mark) {
        self.variables.undo(0);
        self.globals.undo(mark.globals.max(self.built_in.globals));
        self.sorts.undo(mark.sorts.max(self.built_in.sorts));
        self.leftovers.globals = self.leftovers.globals.min(mark.globals);
        self.leftovers.sorts = self.leftovers.sorts.min(mark.sorts);
        self.constants.truncate(mark.constants);
        self.labels.truncate(mark.labels);
        self.functions.callees.undo(mark.callees);
        self.functions.expansions.undo(mark.expansions);
        self.lambdas.definitions.undo(mark.lambdas);
        self.lambdas.reduced.undo(mark.reduced);
        for name in self.names.drain(mark.names.clamp(self.built_in.names, self.names.len())..) {
            self.ids.remove(&name);
        }
    }
}
