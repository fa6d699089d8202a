//! What names mean, in scopes that can be undone.

use std::rc::Rc;

use super::Result;
use super::elementary::ELEMENTARY;
use super::operators::{OPERATORS, Operator};
use super::sorts::SortDefinition;
use super::syntax::Expr;
use crate::HashMap;
use crate::term::Term;

#[derive(Clone)]
pub(super) enum Meaning {
    Term(Term),
    Function(Rc<Function>),
    Operator(Operator),
    /// Its declaration failed; kept to explain the errors that follow.
    Refused,
}

/// A `define-fun` with parameters, which is expanded where it is applied.
pub(super) struct Function {
    pub parameters: Vec<Term>,
    /// The subterms of the body that depend on a parameter, arguments first.
    pub template: Vec<Term>,
    pub body: Term,
}

/// A point to which the table can go back.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    globals: usize,
    sorts: usize,
    constants: usize,
}

pub(super) struct Symbols {
    ids: HashMap<Box<[u8]>, usize>,
    meanings: Vec<Option<Meaning>>,
    /// The meanings that declarations and definitions replaced.
    globals: Vec<(usize, Option<Meaning>)>,
    /// By name, the innermost `let` variable or parameter.
    variables: Vec<Option<Term>>,
    shadowed: Vec<(usize, Option<Term>)>,
    pub sorts: Vec<(Box<[u8]>, SortDefinition)>,
    /// The declared constants and functions, with their names as they were written.
    pub constants: Vec<(String, Term)>,
}

impl Default for Symbols {
    fn default() -> Symbols {
        let mut symbols = Symbols {
            ids: HashMap::default(),
            meanings: Vec::new(),
            globals: Vec::new(),
            variables: Vec::new(),
            shadowed: Vec::new(),
            sorts: Vec::new(),
            constants: Vec::new(),
        };
        let literals = [("true", Term::TRUE), ("false", Term::FALSE)].map(|(name, term)| (name, Meaning::Term(term)));
        for (name, meaning) in OPERATORS
            .iter()
            .chain(ELEMENTARY)
            .map(|&(name, operator)| (name, Meaning::Operator(operator)))
            .chain(literals)
        {
            let id = symbols.intern(name.as_bytes());
            symbols.meanings[id] = Some(meaning);
        }
        symbols
    }
}

impl Symbols {
    fn intern(&mut self, name: &[u8]) -> usize {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        self.ids.insert(name.into(), self.meanings.len());
        self.meanings.push(None);
        self.variables.push(None);
        self.meanings.len() - 1
    }

    #[inline]
    pub fn meaning(&self, name: &[u8]) -> Option<Meaning> {
        let &id = self.ids.get(name)?;
        self.variables[id].map(Meaning::Term).or_else(|| self.meanings[id].clone())
    }

    /// A script may take over the name of an operator that is not in the Core theory: its logic may lack it.
    pub fn define(&mut self, symbol: Expr, meaning: Meaning) -> Result<()> {
        let id = self.intern(symbol.name()?);
        match &self.meanings[id] {
            None | Some(Meaning::Refused) => {}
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
        Mark { globals: self.globals.len(), sorts: self.sorts.len(), constants: self.constants.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.unbind_variables(0);
        for (id, before) in self.globals.drain(mark.globals.min(self.globals.len())..).rev() {
            self.meanings[id] = before;
        }
        self.sorts.truncate(mark.sorts);
        self.constants.truncate(mark.constants);
    }
}
