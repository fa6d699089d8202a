//! The solver, and the building of terms.

use std::cell::{RefCell, RefMut};
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use super::query::LastQuery;
use super::{Number, Op, Result, Sort};
use crate::num::BitVec;
use crate::solver::Mark;
use crate::term::{self, Terms};
use crate::{Error, HashMap, Interrupter, Options, Session};

/// A handle on a term. It is valid for as long as the solver that made it, and only with that one.
///
/// Equal handles are the same term. A term that is built twice in the same way has one handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    owner: u64,
    term: term::Term,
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
    /// Holds the names and the engines. None of its commands is run.
    session: RefCell<Session>,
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
        Solver { id, session: RefCell::new(Session::new(options)), marks: Vec::new(), last_query: None }
    }

    /// The limits and engine choices of the queries to come.
    pub fn options_mut(&mut self) -> &mut Options {
        &mut self.core_mut().options
    }

    /// A handle with which another thread can end the running query.
    pub fn interrupter(&self) -> Interrupter {
        self.session.borrow().interrupter()
    }

    /// The constant or uninterpreted function of this name. A name has one sort, and lasts through [`pop`](Self::pop).
    pub fn declare(&self, name: &str, sort: Sort) -> Result<Term> {
        let sort = match &sort {
            Sort::Function(arguments, result) => {
                let arguments = arguments.iter().map(|it| self.checked_sort(it)).collect::<Result<Vec<_>>>()?;
                let result = self.checked_sort(result)?;
                self.core().terms.function_sort(&arguments, result)
            }
            _ => self.checked_sort(&sort)?,
        };
        Ok(self.handle(self.session.borrow_mut().named_constant(name, sort)?))
    }

    /// The uninterpreted sort of this name.
    pub fn declare_sort(&self, name: &str) -> Result<Sort> {
        let sort = self.session.borrow_mut().named_sort(name)?;
        Ok(Sort::of(&self.core().terms, sort))
    }

    /// The literal `true` or `false`.
    pub fn boolean(&self, value: bool) -> Term {
        self.handle(term::Term::from_bool(value))
    }

    /// The bit-vector literal whose value is this integer modulo 2^width.
    pub fn bit_vec(&self, width: u32, value: impl Into<Number>) -> Result<Term> {
        self.checked_sort(&Sort::BitVec(width))?;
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

    /// The array of this sort that has `element` at every index.
    pub fn const_array(&self, sort: Sort, element: Term) -> Result<Term> {
        let (sort @ term::Sort::Array(_), element) = (self.checked_sort(&sort)?, self.own(element)?) else {
            return Err(Error::new(format!("expected an array sort, found {sort}")));
        };
        Ok(self.handle(self.session.borrow_mut().constant_array(sort, element)?))
    }

    /// An operator applied to arguments, whose number and sorts are checked.
    pub fn apply(&self, op: Op, args: &[Term]) -> Result<Term> {
        let args = args.iter().map(|&arg| self.own(arg)).collect::<Result<Vec<_>>>()?;
        let mut session = self.session.borrow_mut();
        let terms = &mut session.solver.terms;
        let is_function = |&arg: &term::Term| matches!(terms.sort(arg), term::Sort::Function(_));
        if args.iter().skip(usize::from(op == Op::Call)).any(is_function) {
            return Err(Error::new(format!("a function can only be called, but is an argument of '{op}'")));
        }
        Ok(self.handle(match (op, &args[..]) {
            (Op::Call, [function, arguments @ ..]) => session.apply_function(*function, arguments)?,
            (Op::Forall, [vars @ .., body]) => quantify(terms, term::Op::Forall, vars, *body)?,
            (Op::Exists, [vars @ .., body]) => quantify(terms, term::Op::Exists, vars, *body)?,
            (Op::Call | Op::Forall | Op::Exists, []) => return Err(Error::new(format!("'{op}' needs arguments"))),
            _ => session.apply_operator(&op.to_string(), &args)?,
        }))
    }

    /// Reads a term in SMT-LIB syntax, over the names that were declared.
    pub fn parse(&self, text: &str) -> Result<Term> {
        Ok(self.handle(self.session.borrow_mut().parse_term(text)?))
    }

    /// Reads a sort in SMT-LIB syntax.
    pub fn parse_sort(&self, text: &str) -> Result<Sort> {
        let sort = self.session.borrow_mut().parse_sort(text)?;
        Ok(Sort::of(&self.core().terms, sort))
    }

    /// The sort of a term. That of a term made only of number literals is `Real`.
    pub fn sort(&self, term: Term) -> Result<Sort> {
        let terms = &self.core().terms;
        Ok(Sort::of(terms, terms.declared_sort(self.own(term)?)))
    }

    /// The term in SMT-LIB syntax. Derived operators, such as `bvsub`, appear as what they stand for.
    pub fn text(&self, term: Term) -> Result<String> {
        Ok(self.session.borrow().term_text(self.own(term)?, &[]))
    }

    fn checked_sort(&self, sort: &Sort) -> Result<term::Sort> {
        self.session.borrow_mut().parse_sort(&sort.to_string())
    }

    /// The terms, the assertions and the engines. Drop the result before another method is called.
    pub(super) fn core(&self) -> RefMut<'_, crate::solver::Solver> {
        RefMut::map(self.session.borrow_mut(), |session| &mut session.solver)
    }

    pub(super) fn core_mut(&mut self) -> &mut crate::solver::Solver {
        &mut self.session.get_mut().solver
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

/// A bound variable must occur only below its one binder, so this one and those in the body all get new variables.
fn quantify(terms: &mut Terms, op: term::Op, vars: &[term::Term], body: term::Term) -> Result<term::Term> {
    if terms.sort(body) != term::Sort::Bool || vars.iter().any(|&var| terms.op(var) != term::Op::Var) {
        return Err(Error::new(format!("'{op}' takes declared constants and then a formula")));
    }
    let (mut images, mut args) = (HashMap::default(), Vec::new());
    for &var in vars {
        images.entry(var).or_insert_with(|| {
            args.push(terms.var(terms.declared_sort(var)));
            args[args.len() - 1]
        });
    }
    for binder in terms.post_order(&[body]) {
        if let (term::Op::Forall | term::Op::Exists, [inner @ .., _]) =
            (terms.op(binder), &terms.args(binder).to_vec()[..])
        {
            images.extend(inner.iter().map(|&var| (var, terms.var(terms.declared_sort(var)))));
        }
    }
    args.push(terms.substitute(body, &mut images));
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
