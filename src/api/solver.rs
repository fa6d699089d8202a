//! The solver, and the building of terms.

use std::cell::{RefCell, RefMut};
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use super::query::LastQuery;
use super::{Number, Op, Result, Sort};
use crate::num::BitVec;
use crate::smtlib::Symbols;
use crate::solver::Mark;
use crate::term::{self, Abstraction, Operator, Terms, TypeError, check_sort_size, checked_width};
use crate::{Error, HashSet, Interrupter, Options};

/// A handle on a term. It is valid for as long as the solver that made it, and only with that one.
///
/// Equal handles are the same term. A term that is built twice in the same way has one handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    pub(super) owner: u64,
    pub(super) term: term::Term,
}

/// Terms, a stack of assertions, and the answer to the last query.
///
/// The methods that build terms take `&self`, so calls to them can be nested. A solver can move to another thread
/// between calls, and any number of solvers can run side by side.
///
/// ```
/// use cellring::{Answer, Op, Solver, Sort};
///
/// let mut solver = Solver::default();
/// let x = solver.declare("x", Sort::BitVec(8))?;
/// let triple = solver.apply(Op::BvMul, &[x, solver.bit_vec(8, 3)?])?;
/// solver.assert(solver.apply(Op::Eq, &[triple, solver.bit_vec(8, 1)?])?)?;
/// assert_eq!(solver.check(), Answer::Sat);
/// assert_eq!(solver.value(x)?.as_u64(), Some(171));
///
/// let [large, small] = [solver.parse("(bvugt x #x10)")?, solver.parse("(bvult x #x80)")?];
/// assert_eq!(solver.check_assuming(&[large, small])?, Answer::Unsat);
/// assert_eq!(solver.unsat_core()?, [small]);
/// assert!(solver.assert(x).is_err());
/// # Ok::<(), cellring::Error>(())
/// ```
pub struct Solver {
    id: u64,
    core: RefCell<crate::solver::Solver>,
    /// The declared names, which `parse` and `text` use too.
    symbols: RefCell<Symbols>,
    interrupter: Interrupter,
    pub(super) marks: Vec<Mark>,
    pub(super) last_query: Option<LastQuery>,
}

// The manual promises this, so nothing that a solver keeps between queries may hold an `Rc` or a `Budget`.
const _: fn() -> Box<dyn Send> = || Box::new(Solver::default());

impl Default for Solver {
    fn default() -> Solver {
        Solver::new(Options::default())
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Solver").field("levels", &self.marks.len()).finish_non_exhaustive()
    }
}

impl Solver {
    /// A solver with nothing declared or asserted.
    pub fn new(options: Options) -> Solver {
        static SOLVERS: AtomicU64 = AtomicU64::new(0);
        let id = SOLVERS.fetch_add(1, Ordering::Relaxed);
        let core = crate::solver::Solver { options, ..Default::default() };
        let interrupter = Interrupter::new(core.interrupt.clone());
        Solver {
            id,
            core: core.into(),
            symbols: Symbols::new().into(),
            interrupter,
            marks: Vec::new(),
            last_query: None,
        }
    }

    /// The limits and engine choices of the queries to come.
    pub fn options_mut(&mut self) -> &mut Options {
        &mut self.core_mut().options
    }

    /// A handle with which another thread can end the running query.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    /// The constant or uninterpreted function of this name. A name has one sort, and lasts through [`pop`](Self::pop).
    pub fn declare(&self, name: &str, sort: Sort) -> Result<Term> {
        let sort = match &sort {
            Sort::Function(arguments, result) => {
                let arguments = arguments.iter().map(|it| self.checked_sort(it, 0)).collect::<Result<Vec<_>>>()?;
                let result = self.checked_sort(result, 0)?;
                self.core().terms.function_sort(&arguments, result)
            }
            _ => self.checked_sort(&sort, 0)?,
        };
        Ok(self.handle(self.symbols.borrow_mut().named_constant(&mut self.core().terms, name, sort)?))
    }

    /// The uninterpreted sort of this name.
    pub fn declare_sort(&self, name: &str) -> Result<Sort> {
        let terms = &self.core().terms;
        Ok(Sort::of(terms, self.symbols.borrow_mut().named_sort(terms, name)?))
    }

    /// The literal `true` or `false`.
    pub fn boolean(&self, value: bool) -> Term {
        self.handle(term::Term::from_bool(value))
    }

    /// The bit-vector literal whose value is this integer modulo 2^width.
    pub fn bit_vec(&self, width: u32, value: impl Into<Number>) -> Result<Term> {
        checked_width(width.into()).map_err(Error::new)?;
        let value = value.into();
        let value = value.integer().ok_or_else(|| Error::new(format!("{value} is no integer")))?;
        Ok(self.handle(self.core().terms.bv(BitVec::from_int(width, value))))
    }

    /// The literal of a rational number. An integer literal may stand for an integer or for a real.
    pub fn number(&self, value: impl Into<Number>) -> Result<Term> {
        let value = value.into();
        let value = value.0.as_rational().ok_or_else(|| Error::new(format!("{value} is irrational, so no literal")))?;
        Ok(self.handle(self.core().terms.rational(value.clone())))
    }

    /// The literal of a [`Sort::FiniteField`] that is this integer modulo the prime.
    pub fn field_element(&self, sort: Sort, value: impl Into<Number>) -> Result<Term> {
        let (field @ term::Sort::Field(_), value) = (self.checked_sort(&sort, 0)?, value.into()) else {
            return Err(Error::new(format!("expected a finite field, found {sort}")));
        };
        let value = value.integer().ok_or_else(|| Error::new(format!("{value} is no integer")))?;
        Ok(self.handle(self.core().terms.field_literal(field, value)))
    }

    /// The array of this sort that has `element` at every index.
    pub fn const_array(&self, sort: Sort, element: Term) -> Result<Term> {
        let (sort @ term::Sort::Array(_), element) = (self.checked_sort(&sort, 0)?, self.own(element)?) else {
            return Err(Error::new(format!("expected an array sort, found {sort}")));
        };
        self.build(&"const", &[element], |terms, sorts| Operator::ConstArray(sort).apply(terms, &[element], sorts))
    }

    /// An operator applied to arguments, whose number and sorts are checked.
    pub fn apply(&self, op: Op, args: &[Term]) -> Result<Term> {
        let args = args.iter().map(|&arg| self.own(arg)).collect::<Result<Vec<_>>>()?;
        let is_function = |&arg: &term::Term| matches!(self.core().terms.sort(arg), term::Sort::Function(_));
        if args.iter().skip(usize::from(op == Op::Call)).any(is_function) {
            return Err(Error::new(format!("a function can only be called, but is an argument of '{op}'")));
        }
        match (op.operator(), op, &args[..]) {
            (Some(operator), ..) => self.build(&op, &args, |terms, sorts| operator.apply(terms, &args, sorts)),
            (None, _, []) => Err(Error::new(format!("'{op}' needs arguments"))),
            (None, Op::Call, [function, arguments @ ..]) => {
                let symbols = self.symbols.borrow();
                let name = symbols.constant_name(*function).filter(|_| is_function(function));
                let name = name.ok_or_else(|| Error::new("only a declared function can be applied"))?;
                self.build(&name, arguments, |terms, _| terms.checked_call(*function, arguments))
            }
            (None, _, [vars @ .., body]) => {
                let quantifier = if op == Op::Forall { term::Op::Forall } else { term::Op::Exists };
                Ok(self.handle(quantify(&mut self.core().terms, quantifier, vars, *body)?))
            }
        }
    }

    /// Runs the typed builder, which is given the sorts of the arguments. `head` serves only for messages.
    fn build(
        &self,
        head: &dyn fmt::Display,
        args: &[term::Term],
        builder: impl FnOnce(&mut Terms, &[term::Sort]) -> std::result::Result<term::Term, TypeError>,
    ) -> Result<Term> {
        let terms = &mut self.core().terms;
        let sorts: Vec<term::Sort> = args.iter().map(|&arg| terms.declared_sort(arg)).collect();
        builder(terms, &sorts).map(|term| self.handle(term)).map_err(|error| {
            let quote = |index: usize| format!("'{}'", self.symbols.borrow().term_text(terms, args[index], &[]));
            Error::new(error.message(terms, &format!("'{head}'"), &sorts, quote))
        })
    }

    /// Reads a term in SMT-LIB syntax, over the names that were declared.
    pub fn parse(&self, text: &str) -> Result<Term> {
        Ok(self.handle(self.symbols.borrow_mut().parse_term(&mut self.core().terms, text)?))
    }

    /// Reads a sort in SMT-LIB syntax.
    pub fn parse_sort(&self, text: &str) -> Result<Sort> {
        let terms = &self.core().terms;
        Ok(Sort::of(terms, self.symbols.borrow().parse_sort(terms, text)?))
    }

    /// The sort of a term. That of a term made only of number literals is `Real`.
    pub fn sort(&self, term: Term) -> Result<Sort> {
        let terms = &self.core().terms;
        Ok(Sort::of(terms, terms.declared_sort(self.own(term)?)))
    }

    /// The term in SMT-LIB syntax. Derived operators, such as `bvsub`, appear as what they stand for.
    pub fn text(&self, term: Term) -> Result<String> {
        Ok(self.symbols.borrow().term_text(&self.core().terms, self.own(term)?, &[]))
    }

    /// For a sort that lies `depth` levels deep in another.
    pub(super) fn checked_sort(&self, sort: &Sort, depth: usize) -> Result<term::Sort> {
        check_sort_size(1, depth).map_err(Error::new)?;
        Ok(match sort {
            Sort::Bool => term::Sort::Bool,
            Sort::Real => term::Sort::Real,
            Sort::Int => {
                self.symbols.borrow().mentions_int.set(true);
                term::Sort::Int
            }
            Sort::BitVec(width) => term::Sort::BitVec(checked_width((*width).into()).map_err(Error::new)?),
            Sort::FiniteField(modulus) => {
                let prime = modulus.integer().ok_or_else(|| Error::new(format!("{modulus} is no integer")))?;
                self.core().terms.field_sort(prime).map_err(Error::new)?
            }
            Sort::Array(index, element) => {
                let (index, element) = (self.checked_sort(index, depth + 1)?, self.checked_sort(element, depth + 1)?);
                self.core().terms.checked_array_sort(index, element).map_err(Error::new)?
            }
            Sort::Uninterpreted(name) => self.symbols.borrow().uninterpreted_sort(&self.core().terms, name)?,
            Sort::Function(..) => {
                return Err(Error::new("unsupported sort '->': functions as values are not supported"));
            }
        })
    }

    /// The terms, the assertions and the engines. Drop the result before another method is called.
    pub(super) fn core(&self) -> RefMut<'_, crate::solver::Solver> {
        self.core.borrow_mut()
    }

    pub(super) fn core_mut(&mut self) -> &mut crate::solver::Solver {
        self.core.get_mut()
    }

    pub(super) fn handle(&self, term: term::Term) -> Term {
        Term { owner: self.id, term }
    }

    /// The term behind a handle, if it is this solver's.
    pub(super) fn own(&self, handle: Term) -> Result<term::Term> {
        if handle.owner == self.id { Ok(handle.term) } else { Err(Error::new("the term belongs to another solver")) }
    }

    /// As `own`, for a term that must be a formula.
    pub(super) fn formula(&self, handle: Term) -> Result<term::Term> {
        match self.sort(handle)? {
            Sort::Bool => Ok(handle.term),
            sort => Err(Error::new(format!("expected a formula, found a term of sort {sort}"))),
        }
    }
}

/// A bound variable must occur only below its one binder, so this one gets new variables, as do the binders in
/// the body that change with it.
fn quantify(terms: &mut Terms, op: term::Op, vars: &[term::Term], body: term::Term) -> Result<term::Term> {
    if terms.sort(body) != term::Sort::Bool || vars.iter().any(|&var| terms.op(var) != term::Op::Var) {
        return Err(Error::new(format!("'{op}' takes declared constants and then a formula")));
    }
    let mut seen = HashSet::default();
    let constants: Vec<term::Term> = vars.iter().copied().filter(|&var| seen.insert(var)).collect();
    let mut args: Vec<term::Term> = constants.iter().map(|&constant| terms.var(terms.sort(constant))).collect();
    args.push(Abstraction::new(terms, constants, body).instance(terms, &args));
    Ok(if vars.is_empty() { body } else { terms.app(op, &args) })
}

#[cfg(test)]
#[test]
fn ten_thousand_solvers_with_sorts_of_their_own_leave_none_behind() {
    let mut first = None;
    for number in 0..10_000 {
        let mut solver = Solver::default();
        let thing = solver.declare_sort(&format!("Thing{number}")).unwrap();
        let sort = Sort::array(thing, Sort::Bool);
        let [a, b] = ["a", "b"].map(|name| solver.declare(name, sort.clone()).unwrap());
        if number % 1000 == 0 {
            solver.assert(solver.apply(Op::Distinct, &[a, b]).unwrap()).unwrap();
            assert_eq!([solver.check(), solver.check()], [const { crate::Answer::Sat }; 2]);
            assert_eq!(solver.value(a).unwrap().sort(), &sort);
        }
        // Each table starts empty, so the same steps give the same id.
        let id = solver.core().terms.sort(a.term);
        assert_eq!(id, *first.get_or_insert(id));
        let table = solver.core().terms.watch_sorts();
        assert!(table.upgrade().is_some());
        drop(solver);
        assert!(table.upgrade().is_none());
    }
}
