//! Turns an S-expression into a term, with a stack of its own in place of recursion.

use super::function::{Function, Functions, NO_ANCHOR};
use super::lambda::MAX_TERMS;
use super::limits::{self, Limits};
use super::sorts::width;
use super::symbols::{Meaning, Symbols};
use super::syntax::{Expr, Items, Kind};
use super::unsupported::unknown;
use super::values::abstract_value;
use super::{Error, Result, literals, spelling};
use crate::base::budget::Stop;
use crate::term::{Op, Operator, Sort, Term, Terms, TypeError, Value};

/// How many more terms one application of a definition may add than the script has tokens. Nested definitions can
/// double with each line, and it would take many seconds to build `MAX_TERMS` terms only to refuse them.
const MAX_EXPANSION: usize = 1 << 21;

/// After an expansion of this size, a command estimates what its other applications of the function will add.
const LARGE_EXPANSION: usize = 1 << 16;

/// The values on the stack in a usual command, which would otherwise spend much of its time on growing.
const USUAL_VALUES: usize = 32;

/// An application as it was written.
struct Call<'a> {
    head: Expr<'a>,
    arguments: Items<'a>,
    terms: &'a [Term],
    sorts: &'a [Sort],
}

impl Call<'_> {
    /// Points at the text. `first_to_agree` is that of the operator.
    fn error(&self, terms: &Terms, mut error: TypeError, first_to_agree: Option<usize>) -> Error {
        // A numeral beside a bit-vector is the one to blame, wherever it stands.
        if let Some(first) = first_to_agree.filter(|&first| error.argument() >= Some(first))
            && let Some(&word) = self.sorts[first..].iter().find(|sort| matches!(sort, Sort::BitVec(_)))
            && let Some(numeral) = self.arguments.skip(first).position(|argument| argument.kind() == Kind::Numeral)
        {
            error = TypeError::Sort(first + numeral, word);
        }
        let argument = |index| self.arguments.clone().nth(index).unwrap_or(self.head);
        let place = error.argument().map_or(self.head, argument);
        let spelling = if let TypeError::Sort(_, wanted) = error { spelling::of_numeral(place, wanted) } else { None };
        let cause = error.message(terms, &self.head.brief(), self.sorts, |index| argument(index).brief());
        place.error(cause).suggesting(spelling)
    }
}

/// A list whose items are being read. `base` is where their values start on the stack.
enum Frame<'a> {
    Apply { meaning: Meaning, head: Expr<'a>, arguments: Items<'a>, rest: Items<'a>, base: usize },
    Bindings { list: Expr<'a>, rest: Items<'a>, body: Expr<'a>, base: usize },
    Body { outer_variables: usize },
    Quantified { op: Op, body: Expr<'a>, outer_variables: usize, base: usize },
    Lambda { body: Expr<'a>, outer_variables: usize },
    Annotated { attributes: Items<'a> },
}

/// The terms that have been read and not yet used, each with its sort as written.
struct Values {
    terms: Vec<Term>,
    sorts: Vec<Sort>,
}

impl Values {
    fn len(&self) -> usize {
        self.terms.len()
    }

    fn last(&self) -> (Term, Sort) {
        (self.terms[self.len() - 1], self.sorts[self.len() - 1])
    }

    fn push(&mut self, (term, sort): (Term, Sort)) {
        self.terms.push(term);
        self.sorts.push(sort);
    }

    fn truncate(&mut self, base: usize) {
        self.terms.truncate(base);
        self.sorts.truncate(base);
    }

    fn replace(&mut self, base: usize, value: (Term, Sort)) {
        self.truncate(base);
        self.push(value);
    }
}

pub(super) struct Elaborator<'s> {
    terms: &'s mut Terms,
    symbols: &'s mut Symbols,
    limits: &'s mut Limits,
    /// The variables in scope, in rising order: the parameters, and then those of quantifiers and lambdas.
    open: Vec<Term>,
    parameter_count: usize,
    /// That of the definition that is being read, if its calls may stay pending.
    anchor: Term,
    has_looked_ahead: bool,
    /// Where abstract values may be written: the constant that stands for each, with the value that it must have.
    pub abstract_values: Option<Vec<(Term, Value)>>,
}

impl<'s> Elaborator<'s> {
    pub fn new(terms: &'s mut Terms, symbols: &'s mut Symbols, limits: &'s mut Limits) -> Elaborator<'s> {
        let (open, parameter_count, has_looked_ahead, abstract_values) = Default::default();
        Elaborator {
            terms,
            symbols,
            limits,
            open,
            parameter_count,
            anchor: NO_ANCHOR,
            has_looked_ahead,
            abstract_values,
        }
    }

    /// Reads the parts of a `define-fun`.
    pub fn function(mut self, parameters: Expr, result: Expr, body: Expr) -> Result<Meaning> {
        self.open.push(self.terms.var(Sort::Bool));
        // A name or a lambda lets a term out of the body, so then nothing may stay pending.
        if !body.atoms().any(|atom| matches!(atom.bytes(), b":named" | b"lambda")) {
            self.anchor = self.open[0];
        }
        self.bind_fresh(parameters, &mut Values { terms: Vec::new(), sorts: Vec::new() })?;
        self.parameter_count = self.open.len();
        let result = self.symbols.sort(self.terms, result)?;
        let body = self.term_of_sort(body, result)?;
        self.symbols.variables.undo(0);
        Ok(Meaning::Function(self.symbols.functions.define(self.terms, self.open, body, result)))
    }

    pub fn term_of_sort(&mut self, expr: Expr, wanted: Sort) -> Result<Term> {
        let value = self.sorted_term(expr)?;
        self.check_sort(expr, value, wanted).map(|()| value.0)
    }

    pub fn check_sort(&self, expr: Expr, (term, sort): (Term, Sort), wanted: Sort) -> Result<()> {
        if self.terms.fits(term, wanted) {
            return Ok(());
        }
        let [found, expected] = [sort, wanted].map(|it| self.terms.sort_text(it));
        let error = expr.error(format!("{} has sort {found}, expected {expected}", expr.brief()));
        Err(error.suggesting(spelling::of_numeral(expr, wanted)))
    }

    /// Binds a new variable for each `(name sort)` of the list.
    fn bind_fresh(&mut self, list: Expr, values: &mut Values) -> Result<()> {
        let base = values.len();
        for pair in list.list("a list of variables")? {
            let [_, sort] = pair.list("a variable and its sort")?.exactly(["a variable", "a sort"])?;
            let sort = self.symbols.sort(self.terms, sort)?;
            values.push((self.terms.var(sort), sort));
        }
        self.open.extend(&values.terms[base..]);
        self.bind(list, values, base)
    }

    /// Binds the first item of each pair in the list to a value, from `base` on.
    fn bind(&mut self, list: Expr, values: &Values, base: usize) -> Result<()> {
        let first = self.symbols.variables.len();
        for (pair, index) in list.list("a list")?.zip(base..) {
            let name = pair.list("a pair")?.expect("a variable")?.name()?;
            if !self.symbols.bind_variable(name, (values.terms[index], values.sorts[index]), first) {
                return Err(list.error("this list binds one variable twice"));
            }
        }
        Ok(())
    }

    /// The term, and its sort by the rules of SMT-LIB. A failure leaves no names and no terms behind.
    pub fn sorted_term(&mut self, root: Expr) -> Result<(Term, Sort)> {
        let (before, older_terms) = (self.symbols.mark(), self.terms.count());
        self.read(root).inspect_err(|_| {
            self.symbols.undo(before);
            self.terms.truncate(older_terms);
        })
    }

    fn read(&mut self, root: Expr) -> Result<(Term, Sort)> {
        let mut values = Values { terms: Vec::with_capacity(USUAL_VALUES), sorts: Vec::with_capacity(USUAL_VALUES) };
        let mut frames = Vec::with_capacity(USUAL_VALUES / 4);
        let mut next = Some(root);
        loop {
            while let Some(expr) = next {
                next = self.enter(expr, &mut frames, &mut values)?;
            }
            if let Some(&newest) = values.terms.last() {
                self.limits.spend_on_term(self.terms, newest).map_err(|stop| stopped(root, stop, MAX_TERMS))?;
            }
            let Some(frame) = frames.last_mut() else {
                let (term, sort) = values.last();
                let term = self.symbols.lambdas.reduce(self.terms, term, self.limits);
                return Ok((term.map_err(|stop| stopped(root, stop, MAX_TERMS))?, sort));
            };
            match frame {
                Frame::Apply { meaning, head, arguments, rest, base } => {
                    next = rest.next();
                    if next.is_some() {
                        continue;
                    }
                    let (terms, sorts) = (&values.terms[*base..], &values.sorts[*base..]);
                    let value = self.apply(meaning, &Call { head: *head, arguments: *arguments, terms, sorts })?;
                    let value = if head.kind() == Kind::Open { self.ascribe(meaning, *head, value)? } else { value };
                    values.replace(*base, value);
                }
                Frame::Bindings { list, rest, body, base } => {
                    if let Some(binding) = rest.next() {
                        next = Some(binding.list("a binding")?.exactly(["a variable", "a term"])?[1]);
                    } else {
                        // All the values were read before any is bound: `let` is parallel.
                        let outer_variables = self.symbols.variables.len();
                        self.bind(*list, &values, *base)?;
                        values.truncate(*base);
                        next = Some(*body);
                        *frame = Frame::Body { outer_variables };
                    }
                    continue;
                }
                Frame::Body { outer_variables } => self.symbols.variables.undo(*outer_variables),
                Frame::Quantified { op, body, outer_variables, base } => {
                    self.symbols.variables.undo(*outer_variables);
                    // The values are the bound variables and then the body, which are the quantifier's arguments.
                    let bound = values.len() - 1 - *base;
                    self.open.truncate(self.open.len() - bound);
                    self.check_sort(*body, values.last(), Sort::Bool)?;
                    if bound > 0 {
                        let term = self.terms.app(*op, &values.terms[*base..]);
                        values.replace(*base, (term, Sort::Bool));
                    }
                }
                Frame::Lambda { body, outer_variables } => {
                    self.symbols.variables.undo(*outer_variables);
                    let base = values.len() - 2;
                    values.replace(base, self.lambda(*body, values.sorts[base], values.last())?);
                    self.open.pop();
                }
                Frame::Annotated { attributes } => self.annotate(values.last(), *attributes)?,
            }
            frames.pop();
        }
    }

    /// The array over the innermost variable, which has the sort `index`.
    fn lambda(&mut self, body: Expr, index: Sort, (element, sort): (Term, Sort)) -> Result<(Term, Sort)> {
        let gives_integer = |atom: Expr| {
            matches!(
                self.symbols.meaning(atom.bytes()),
                Some(Meaning::Operator(Operator::UbvToInt | Operator::SbvToInt))
            )
        };
        // A script that has no integers writes its reals as numerals too.
        let may_be_real = sort == Sort::Int && !self.symbols.mentions_int.get() && !body.atoms().any(gives_integer);
        let sort = if may_be_real { self.terms.declared_sort(element) } else { sort };
        let sort = self.terms.checked_array_sort(index, sort).map_err(|cause| body.error(cause))?;
        Ok((self.symbols.lambdas.define(self.terms, sort, &self.open, element), sort))
    }

    /// Pushes the value of a leaf or the frame of a list. Returns an item to enter at once.
    fn enter<'a>(
        &mut self,
        expr: Expr<'a>,
        frames: &mut Vec<Frame<'a>>,
        values: &mut Values,
    ) -> Result<Option<Expr<'a>>> {
        let Some(mut rest) = expr.items() else {
            values.push(self.atom(expr)?);
            return Ok(None);
        };
        let (head, base) = (rest.expect("an operator")?, values.len());
        match head.bytes() {
            b"let" => {
                let [list, body] = rest.exactly(["a list of bindings", "a term"])?;
                frames.push(Frame::Bindings { list, rest: list.list("a list of bindings")?, body, base });
            }
            b"!" => {
                let inner = rest.expect("a term")?;
                frames.push(Frame::Annotated { attributes: rest });
                return Ok(Some(inner));
            }
            b"_" => {
                let literal = literals::indexed(self.terms, rest)?;
                values.push((literal, self.terms.declared_sort(literal)));
            }
            b"as" => {
                let [symbol, sort] = rest.exactly(["a symbol", "a sort"])?;
                let sort = self.symbols.sort(self.terms, sort)?;
                values.push((self.qualified(symbol, sort)?, sort));
            }
            word @ (b"forall" | b"exists") => {
                let [list, body] = rest.exactly(["a list of variables", "a formula"])?;
                let (op, outer_variables) =
                    (if word == b"forall" { Op::Forall } else { Op::Exists }, self.symbols.variables.len());
                self.bind_fresh(list, values)?;
                frames.push(Frame::Quantified { op, body, outer_variables, base });
                return Ok(Some(body));
            }
            b"lambda" if self.symbols.meaning(b"lambda").is_none() => {
                let [list, body] = rest.exactly(["a list of variables", "a term"])?;
                frames.push(Frame::Lambda { body, outer_variables: self.symbols.variables.len() });
                self.bind_fresh(list, values)?;
                if values.len() != base + 1 {
                    return Err(list.error("a lambda is read as an array, so it takes exactly one variable"));
                }
                return Ok(Some(body));
            }
            _ => frames.push(Frame::Apply { meaning: self.operator(head)?, head, arguments: rest, rest, base }),
        }
        Ok(None)
    }

    fn operator(&self, head: Expr) -> Result<Meaning> {
        let Some(mut items) = head.items() else {
            let name = head.name().map_err(|_| head.expected("an operator"))?;
            return self.symbols.applied_meaning(name).ok_or_else(|| self.symbols.unusable(head));
        };
        match items.expect("an operator")?.bytes() {
            b"_" => indexed_operator(items).map(Meaning::Operator),
            b"as" => match items.exactly(["a symbol", "a sort"])? {
                [name, sort] if name.bytes() == b"const" && !self.is_function(b"const") => {
                    match self.symbols.sort(self.terms, sort)? {
                        sort @ Sort::Array(_) => Ok(Meaning::Operator(Operator::ConstArray(sort))),
                        _ => Err(sort.expected("an array sort")),
                    }
                }
                [name, _] => name.name().and_then(|_| self.operator(name)),
            },
            _ => Err(head.error(format!("unsupported operator {}", head.brief()))),
        }
    }

    fn is_function(&self, name: &[u8]) -> bool {
        match self.symbols.meaning(name) {
            Some(Meaning::Term(_, sort)) => matches!(sort, Sort::Function(_)),
            meaning => meaning.is_some(),
        }
    }

    /// Checks the result of an application against the sort in its head, if that is `(as f Sort)`.
    fn ascribe(&self, meaning: &Meaning, head: Expr, (term, sort): (Term, Sort)) -> Result<(Term, Sort)> {
        let mut items = head.list("an operator")?;
        let Some(keyword) = items.next().filter(|first| first.bytes() == b"as") else { return Ok((term, sort)) };
        let [name, wanted] = items.exactly(["a symbol", "a sort"])?;
        let wanted = self.symbols.sort(self.terms, wanted)?;
        // The operators of the theories are overloaded, and take integers for reals.
        if sort == wanted || (matches!(meaning, Meaning::Operator(_)) && sort == Sort::Int && wanted == Sort::Real) {
            return Ok((term, wanted));
        }
        let [sort, wanted] = [sort, wanted].map(|it| self.terms.sort_text(it));
        Err(keyword.error(format!("{} gives a result of sort {sort}, not {wanted}", name.brief())))
    }

    /// `(as symbol Sort)`.
    fn qualified(&mut self, symbol: Expr, sort: Sort) -> Result<Term> {
        let name = symbol.name()?;
        if self.symbols.meaning(name).is_none()
            && let Some(literal) = literals::field_numeral(self.terms, symbol, sort)?
        {
            return Ok(literal);
        }
        let Some(element) = abstract_value(self.terms, name, sort).filter(|_| self.symbols.meaning(name).is_none())
        else {
            return self.term_of_sort(symbol, sort);
        };
        let misplaced =
            || symbol.error(format!("{} is a value of a model, which only get-value takes", symbol.brief()));
        let listed = self.abstract_values.as_mut().ok_or_else(misplaced)?;
        let constant = self.terms.var(sort);
        listed.push((constant, element));
        Ok(constant)
    }

    fn atom(&mut self, expr: Expr) -> Result<(Term, Sort)> {
        let meaning = match expr.kind() {
            Kind::Symbol | Kind::Quoted => self.symbols.meaning(expr.name()?),
            _ => None,
        };
        match meaning {
            Some(Meaning::Term(term, sort)) if !matches!(sort, Sort::Function(_)) => Ok((term, sort)),
            Some(Meaning::Operator(Operator::Core(_, 0, op))) => Ok((self.terms.app(op, &[]), Sort::Real)),
            Some(Meaning::Refused(refused)) => Err(refused.error(expr)),
            Some(_) => Err(expr.error(format!("{} needs arguments", expr.brief()))),
            None => literals::read(self.terms, expr, self.symbols.numeral_sort())?
                .ok_or_else(|| self.symbols.unusable(expr)),
        }
    }

    fn apply(&mut self, meaning: &Meaning, call: &Call) -> Result<(Term, Sort)> {
        let terms = &mut *self.terms;
        match *meaning {
            Meaning::Operator(operator) => match operator.apply(terms, call.terms, call.sorts) {
                Ok(term) => Ok((term, operator.result_sort(terms, call.sorts, term))),
                Err(error) => Err(call.error(terms, error, operator.first_to_agree())),
            },
            Meaning::Term(function, Sort::Function(_)) => {
                let term = terms.checked_call(function, call.terms).map_err(|error| call.error(terms, error, None))?;
                Ok((term, terms.sort(term)))
            }
            Meaning::Term(term, sort) if call.terms.is_empty() => Ok((term, sort)),
            Meaning::Term(..) => Err(call.error(terms, TypeError::Arity(0, 0), None)),
            Meaning::Function(ref function) => Ok((self.call(function, call)?, function.result)),
            Meaning::Refused(ref refused) => Err(refused.error(call.head)),
        }
    }

    fn call(&mut self, function: &Function, call: &Call) -> Result<Term> {
        let (terms, head) = (&mut *self.terms, call.head);
        terms.check_arguments(call.terms, &function.sorts).map_err(|error| call.error(terms, error, None))?;
        let older_terms = terms.count();
        let term = Functions::call(terms, function, self.anchor, call.terms);
        if self.anchor != NO_ANCHOR {
            return Ok(term);
        }
        let max_terms = MAX_TERMS.min(older_terms + MAX_EXPANSION + self.symbols.tokens_read);
        let term = self.symbols.functions.expand(terms, term, max_terms, self.limits);
        let term =
            term.map_err(|stop| stopped(head, stop, if max_terms < MAX_TERMS { MAX_EXPANSION } else { MAX_TERMS }))?;

        let (growth, mut expected) = (terms.count() - older_terms, terms.count());
        if growth >= LARGE_EXPANSION && !std::mem::replace(&mut self.has_looked_ahead, true) {
            let applications = head.heads_in_command().filter(|other| other.bytes() == head.bytes()).count();
            expected = older_terms + growth * applications;
        }
        if expected > MAX_TERMS { Err(stopped(head, Stop::Work, MAX_TERMS)) } else { Ok(term) }
    }

    fn annotate(&mut self, (term, sort): (Term, Sort), mut attributes: Items) -> Result<()> {
        while let Some(attribute) = attributes.next() {
            if attribute.bytes() == b":named" {
                let name = attributes.expect("a name")?;
                if let Some(oldest) = self.terms.mentioned(term, &self.open).iter().min() {
                    let is_parameter = self.open[..self.parameter_count].contains(oldest);
                    let what = if is_parameter { "parameters" } else { "bound variables" };
                    return Err(name.error(format!("a named term may not contain {what}")));
                }
                if self.terms.sort(term) == Sort::Bool {
                    self.symbols.labels.push((name.to_string(), term));
                }
                self.symbols.define(name, Meaning::Term(term, sort))?;
            }
        }
        Ok(())
    }
}

/// Reads `name index+` of `(_ name index+)`.
fn indexed_operator(mut items: Items) -> Result<Operator> {
    let name = items.expect("an operator")?;
    let index = || items.exactly(["an index"]).map(|[index]| index);
    Ok(match name.name()? {
        b"extract" => {
            let [high, low] = items.exactly(["the high index", "the low index"])?;
            Operator::Extract(high.numeral()?, low.numeral()?)
        }
        b"zero_extend" => Operator::ZeroExtend(index()?.numeral()?),
        b"sign_extend" => Operator::SignExtend(index()?.numeral()?),
        b"repeat" => Operator::Repeat(index()?.numeral()?),
        b"rotate_left" => Operator::RotateLeft(index()?.numeral()?),
        b"rotate_right" => Operator::RotateRight(index()?.numeral()?),
        b"bit2bool" => Operator::Bit(index()?.numeral()?),
        b"int_to_bv" | b"int2bv" => Operator::IntToBv(width(name, index()?.numeral()?)?),
        b"divisible" => match index()?.numeral()? {
            0 => return Err(index()?.expected("a positive numeral")),
            divisor => Operator::Divisible(divisor),
        },
        _ => return Err(unknown("indexed operator", name)),
    })
}

/// `Stop::Work` means that the limit of `max_terms` was passed.
fn stopped(place: Expr, stop: Stop, max_terms: usize) -> Error {
    place.error(match stop {
        Stop::Work => format!("expanding {} passes the limit of {max_terms} terms", place.brief()),
        _ => format!("{} could not be built: {}", place.brief(), limits::cause(stop)),
    })
}
