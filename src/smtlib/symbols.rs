//! What names mean, in scopes that can be undone.

use std::cell::Cell;
use std::sync::Arc;

use super::Result;
use super::elementary::ELEMENTARY;
use super::extensions::EXTENSIONS;
use super::function::Function;
use super::lambda::Lambdas;
use super::operators::{OPERATORS, Operator};
use super::sorts::SortDefinition;
use super::syntax::Expr;
use crate::term::{Sort, Term, Terms};
use crate::{HashMap, HashSet};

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

/// A point to which the table can go back.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    globals: usize,
    sorts: usize,
    constants: usize,
    labels: usize,
    names: usize,
    parameters: usize,
    lambdas: usize,
}

impl Mark {
    /// The same point, after the labels have been dropped.
    pub fn without_labels(self) -> Mark {
        Mark { labels: 0, ..self }
    }
}

#[derive(Default)]
pub(super) struct Symbols {
    ids: HashMap<Arc<[u8]>, usize>,
    names: Vec<Arc<[u8]>>,
    /// How many of the names are those of operators and literals.
    built_in: usize,
    meanings: Vec<Option<Meaning>>,
    /// The meanings that declarations and definitions replaced, each with whether it was a leftover.
    globals: Vec<(usize, Option<Meaning>, bool)>,
    /// By name, the innermost `let` variable or parameter.
    variables: Vec<Option<(Term, Sort)>>,
    shadowed: Vec<(usize, Option<(Term, Sort)>)>,
    pub sorts: HashMap<Arc<[u8]>, SortDefinition>,
    /// The keys of `sorts`, the oldest first, each with the definition that it replaced and whether that was a leftover.
    pub sort_names: Vec<(Arc<[u8]>, Option<SortDefinition>, bool)>,
    /// The functions and the sorts that have outlived `reset-assertions`, and may be declared anew.
    leftovers: HashSet<usize>,
    pub leftover_sorts: HashSet<Arc<[u8]>>,
    /// The declared constants and functions, with their names as they were written. The terms are in rising order.
    pub constants: Vec<(String, Term)>,
    /// The formulas that were given a name by `:named`.
    pub labels: Vec<(String, Term)>,
    /// The variable that all definitions use for a parameter of this position and sort.
    parameters: Vec<((usize, Sort), Term)>,
    pub lambdas: Lambdas,
    pub logic: Logic,
    /// Whether the script has named the sort `Int`, or a logic of integers.
    pub mentions_int: Cell<bool>,
    /// How many unknown names have been reported.
    pub unknown_names: Cell<usize>,
    /// The length of the script so far, in tokens.
    pub tokens_read: usize,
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

pub(super) fn built_in_operators() -> impl Iterator<Item = (&'static str, Operator)> {
    OPERATORS.iter().chain(ELEMENTARY).chain(EXTENSIONS).copied()
}

impl Symbols {
    pub fn new() -> Symbols {
        let mut symbols = Symbols::default();
        let literals =
            [("true", Term::TRUE), ("false", Term::FALSE)].map(|(name, term)| (name, Meaning::Term(term, Sort::Bool)));
        let operators = built_in_operators().map(|(name, operator)| (name, Meaning::Operator(operator)));
        for (name, meaning) in operators.chain(literals) {
            let id = symbols.intern(name.as_bytes());
            symbols.meanings[id] = Some(meaning);
        }
        Symbols { built_in: symbols.names.len(), ..symbols }
    }

    fn intern(&mut self, name: &[u8]) -> usize {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        let name = Arc::<[u8]>::from(name);
        self.ids.insert(Arc::clone(&name), self.names.len());
        self.names.push(name);
        self.meanings.push(None);
        self.variables.push(None);
        self.names.len() - 1
    }

    /// A hardware model has thousands of definitions that hand one state on to each other. They share the variable
    /// for it, so none needs a copy of another's body. Other parameters are new, which bounds the search for them.
    pub fn parameter(&mut self, terms: &mut Terms, position: usize, sort: Sort) -> Term {
        const MOST_SHARED: usize = 64;
        if let Some(&(_, known)) = self.parameters.iter().find(|known| known.0 == (position, sort)) {
            return known;
        }
        let fresh = terms.var(sort);
        if self.parameters.len() < MOST_SHARED && matches!(sort, Sort::Uninterpreted(_)) {
            self.parameters.push(((position, sort), fresh));
        }
        fresh
    }

    #[inline]
    pub fn meaning(&self, name: &[u8]) -> Option<Meaning> {
        let &id = self.ids.get(name)?;
        self.variables[id].map(|(term, sort)| Meaning::Term(term, sort)).or_else(|| self.meanings[id].clone())
    }

    pub fn set_logic(&mut self, name: &[u8]) {
        self.logic = Logic::named(name);
        *self.mentions_int.get_mut() |= name.ends_with(b"IA") || name.ends_with(b"IDL");
    }

    #[inline]
    pub fn numeral_sort(&self) -> Sort {
        if self.logic.has_only_reals && !self.mentions_int.get() { Sort::Real } else { Sort::Int }
    }

    /// The `constants` whose names no newer declaration has taken.
    pub fn declared(&self) -> impl Iterator<Item = &(String, Term)> {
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
    pub fn names_in_scope(&self, newest: usize) -> impl Iterator<Item = &[u8]> {
        let ids = (0..self.built_in).chain((self.built_in..self.names.len()).rev().take(newest));
        ids.map(|id| &*self.names[id]).filter(|name| self.meaning(name).is_some())
    }

    /// At the head of a list, a constant or a variable does not hide the operator of the same name.
    #[inline]
    pub fn applied_meaning(&self, terms: &Terms, name: &[u8]) -> Option<Meaning> {
        match self.meaning(name)? {
            constant @ Meaning::Term(term, _) if !matches!(terms.sort(term), Sort::Function(_)) => {
                let operator = built_in_operators().find(|known| known.0.as_bytes() == name);
                Some(operator.map_or(constant, |(_, operator)| Meaning::Operator(operator)))
            }
            meaning => Some(meaning),
        }
    }

    /// A script may take over the name of an operator that is not in the Core theory: its logic may lack it.
    fn is_taken(&self, id: usize) -> bool {
        match &self.meanings[id] {
            None => false,
            Some(Meaning::Operator(_)) => CORE.contains(&&*self.names[id]),
            Some(Meaning::Refused(refused)) => refused.is_taken,
            Some(_) => !self.leftovers.contains(&id),
        }
    }

    pub fn define(&mut self, symbol: Expr, meaning: Meaning) -> Result<()> {
        let id = self.intern(symbol.name()?);
        if self.is_taken(id) {
            return Err(symbol.error(format!("{} is already declared", symbol.brief())));
        }
        self.replace(id, meaning);
        Ok(())
    }

    fn replace(&mut self, id: usize, meaning: Meaning) {
        self.globals.push((id, self.meanings[id].replace(meaning), self.leftovers.remove(&id)));
    }

    /// Makes later uses of the name an error. One that is taken keeps its meaning unless it is `contested`.
    pub fn refuse(&mut self, name: &[u8], cause: &Arc<str>, is_contested: bool) {
        let id = self.intern(name);
        let is_taken = self.is_taken(id);
        if is_contested || !is_taken {
            self.replace(id, Meaning::Refused(Refused { cause: Arc::clone(cause), is_taken }));
        }
    }

    /// Keeps all declarations and definitions, but lets each be made anew.
    pub fn keep_as_leftovers(&mut self) {
        self.leftovers = self.globals.iter().map(|&(id, ..)| id).collect();
        self.leftover_sorts = self.sorts.keys().cloned().collect();
        self.labels.clear();
    }

    pub fn variable_count(&self) -> usize {
        self.shadowed.len()
    }

    pub fn bind_variable(&mut self, name: &[u8], term: Term, sort: Sort) {
        let id = self.intern(name);
        self.shadowed.push((id, self.variables[id].replace((term, sort))));
    }

    /// Whether two of the variables from `first` on have one name.
    pub fn repeats_variable(&self, first: usize) -> bool {
        let mut ids: smallvec::SmallVec<[usize; 8]> = self.shadowed[first..].iter().map(|&(id, _)| id).collect();
        ids.sort_unstable();
        ids.windows(2).any(|pair| pair[0] == pair[1])
    }

    pub fn unbind_variables(&mut self, keep: usize) {
        for (id, outer) in self.shadowed.drain(keep..).rev() {
            self.variables[id] = outer;
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            globals: self.globals.len(),
            sorts: self.sort_names.len(),
            constants: self.constants.len(),
            labels: self.labels.len(),
            names: self.names.len(),
            parameters: self.parameters.len(),
            lambdas: self.lambdas.count(),
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.unbind_variables(0);
        for (id, before, was_leftover) in self.globals.drain(mark.globals.min(self.globals.len())..).rev() {
            self.meanings[id] = before;
            self.leftovers.extend(was_leftover.then_some(id));
        }
        for (name, before, was_leftover) in self.sort_names.drain(mark.sorts.min(self.sort_names.len())..).rev() {
            self.leftover_sorts.extend(was_leftover.then(|| Arc::clone(&name)));
            match before {
                Some(before) => self.sorts.insert(name, before),
                None => self.sorts.remove(&name),
            };
        }
        self.constants.truncate(mark.constants);
        self.labels.truncate(mark.labels);
        self.parameters.truncate(mark.parameters);
        self.lambdas.truncate(mark.lambdas);
        for name in self.names.drain(mark.names.clamp(self.built_in, self.names.len())..) {
            self.ids.remove(&name);
        }
        self.meanings.truncate(self.names.len());
        self.variables.truncate(self.names.len());
    }
}
