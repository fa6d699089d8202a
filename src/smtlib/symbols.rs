//! What names mean, in scopes that can be undone.

use std::cell::Cell;
use std::rc::Rc;

use super::Result;
use super::elementary::ELEMENTARY;
use super::extensions::EXTENSIONS;
use super::function::Function;
use super::lambda::Lambdas;
use super::operators::{OPERATORS, Operator};
use super::sorts::SortDefinition;
use super::syntax::Expr;
use crate::HashMap;
use crate::term::{Sort, Term, Terms};

#[derive(Clone)]
pub(super) enum Meaning {
    Term(Term),
    Function(Rc<Function>),
    Operator(Operator),
    /// Its declaration failed for this cause; kept to explain the errors that follow.
    Refused(Rc<str>),
}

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

#[derive(Default)]
pub(super) struct Symbols {
    ids: HashMap<Rc<[u8]>, usize>,
    names: Vec<Rc<[u8]>>,
    /// How many of the names are those of operators and literals.
    built_in: usize,
    meanings: Vec<Option<Meaning>>,
    /// The meanings that declarations and definitions replaced.
    globals: Vec<(usize, Option<Meaning>)>,
    /// By name, the innermost `let` variable or parameter.
    variables: Vec<Option<Term>>,
    shadowed: Vec<(usize, Option<Term>)>,
    pub sorts: HashMap<Rc<[u8]>, SortDefinition>,
    /// The keys of `sorts`, the oldest first.
    pub sort_names: Vec<Rc<[u8]>>,
    /// The declared constants and functions, with their names as they were written. The terms are in rising order.
    pub constants: Vec<(String, Term)>,
    /// The formulas that were given a name by `:named`.
    pub labels: Vec<(String, Term)>,
    /// The variable that all definitions use for a parameter of this position and sort.
    parameters: Vec<((usize, Sort), Term)>,
    pub lambdas: Lambdas,
    /// Whether the script has named the sort `Int`. If not, a term made of numerals is a real.
    pub mentions_int: Cell<bool>,
    /// How many unknown names have been reported.
    pub unknown_names: Cell<usize>,
    /// The length of the script so far, in tokens.
    pub tokens_read: usize,
}

pub(super) fn built_in_operators() -> impl Iterator<Item = (&'static str, Operator)> {
    OPERATORS.iter().chain(ELEMENTARY).chain(EXTENSIONS).copied()
}

impl Symbols {
    pub fn new() -> Symbols {
        let mut symbols = Symbols::default();
        let literals = [("true", Term::TRUE), ("false", Term::FALSE)].map(|(name, term)| (name, Meaning::Term(term)));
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
        let name = Rc::<[u8]>::from(name);
        self.ids.insert(Rc::clone(&name), self.names.len());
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
        self.variables[id].map(Meaning::Term).or_else(|| self.meanings[id].clone())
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
            Meaning::Term(term) if !matches!(terms.sort(term), Sort::Function(_)) => {
                let operator = built_in_operators().find(|known| known.0.as_bytes() == name);
                Some(operator.map_or(Meaning::Term(term), |(_, operator)| Meaning::Operator(operator)))
            }
            meaning => Some(meaning),
        }
    }

    /// A script may take over the name of an operator that is not in the Core theory: its logic may lack it.
    pub fn define(&mut self, symbol: Expr, meaning: Meaning) -> Result<()> {
        let id = self.intern(symbol.name()?);
        match &self.meanings[id] {
            None | Some(Meaning::Refused(_)) => {}
            Some(Meaning::Operator(operator)) if !operator.is_core() => {}
            Some(_) => return Err(symbol.error(format!("{} is already declared", symbol.brief()))),
        }
        self.globals.push((id, self.meanings[id].replace(meaning)));
        Ok(())
    }

    pub fn variable_count(&self) -> usize {
        self.shadowed.len()
    }

    pub fn bind_variable(&mut self, name: &[u8], term: Term) {
        let id = self.intern(name);
        self.shadowed.push((id, self.variables[id].replace(term)));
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
            sorts: self.sorts.len(),
            constants: self.constants.len(),
            labels: self.labels.len(),
            names: self.names.len(),
            parameters: self.parameters.len(),
            lambdas: self.lambdas.count(),
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.unbind_variables(0);
        for (id, before) in self.globals.drain(mark.globals.min(self.globals.len())..).rev() {
            self.meanings[id] = before;
        }
        for name in self.sort_names.drain(mark.sorts.min(self.sort_names.len())..) {
            self.sorts.remove(&name);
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
