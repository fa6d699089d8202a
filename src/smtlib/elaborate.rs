//! Turns an S-expression into a term, with a stack of its own in place of recursion.

use super::call::Call;
use super::function::Function;
use super::operators::Operator;
use super::sorts::array_sort;
use super::symbols::{Meaning, Symbols};
use super::syntax::{Expr, Items, Kind};
use super::values::abstract_value;
use super::{Error, Result, extensions, literals, spelling};
use crate::term::{Op, Sort, Term, Terms, Value};

/// The terms of a session, once definitions are expanded.
pub(super) const MAX_TERMS: usize = 1 << 25;

/// How many more terms a definition with parameters may have than the script has tokens. Nested definitions can
/// double with each line, and it would take many seconds to build `MAX_TERMS` terms only to refuse them.
const MAX_DEFINITION: usize = 1 << 18;

/// Before it makes an expansion of this size, a command adds up all its expansions.
const LARGE_EXPANSION: usize = 1 << 16;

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
    /// With room for a usual command, which would otherwise spend much of its time on growing.
    fn new() -> Values {
        Values { terms: Vec::with_capacity(32), sorts: Vec::with_capacity(32) }
    }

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
    /// The parameters of the definition that is being read.
    parameters: &'s [Term],
    /// How many terms there were at the start.
    older_terms: usize,
    has_looked_ahead: bool,
    /// Where abstract values may be written: the constant that stands for each, with the value that it must have.
    pub abstract_values: Option<Vec<(Term, Value)>>,
}

impl<'s> Elaborator<'s> {
    pub fn new(terms: &'s mut Terms, symbols: &'s mut Symbols, parameters: &'s [Term]) -> Elaborator<'s> {
        Elaborator {
            older_terms: terms.count(),
            has_looked_ahead: false,
            abstract_values: None,
            terms,
            symbols,
            parameters,
        }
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
    fn bind_fresh(&mut self, list: Expr, values: &mut Values, open: &mut Vec<Term>) -> Result<()> {
        let base = values.len();
        for sort in self.symbols.variable_sorts(self.terms, list)? {
            values.push((self.terms.var(sort), sort));
        }
        open.extend(&values.terms[base..]);
        self.bind(list, &values.terms[base..], &values.sorts[base..])
    }

    pub fn term(&mut self, root: Expr) -> Result<Term> {
        self.sorted_term(root).map(|(term, _)| term)
    }

    /// The term, and its sort by the rules of SMT-LIB.
    pub fn sorted_term(&mut self, root: Expr) -> Result<(Term, Sort)> {
        let (mut frames, mut values, mut open) = (Vec::with_capacity(8), Values::new(), Vec::new());
        let mut next = Some(root);
        loop {
            while let Some(expr) = next {
                next = self.enter(expr, &mut frames, &mut values, &mut open)?;
            }
            let Some(frame) = frames.last_mut() else {
                let (term, sort) = values.last();
                let term = self.symbols.lambdas.reduce(self.terms, term, MAX_TERMS);
                return term.map(|term| (term, sort)).ok_or_else(|| too_large(root));
            };
            match frame {
                Frame::Apply { meaning, head, arguments, rest, base } => {
                    next = rest.next();
                    if next.is_some() {
                        continue;
                    }
                    let call = Call { head: *head, arguments: *arguments, sorts: &values.sorts[*base..] };
                    let value = self.apply(meaning, &call, &values.terms[*base..])?;
                    let value = if head.kind() == Kind::Open { self.ascribe(meaning, *head, value)? } else { value };
                    values.replace(*base, value);
                }
                Frame::Bindings { list, rest, body, base } => {
                    if let Some(binding) = rest.next() {
                        next = Some(binding.list("a binding")?.exactly(["a variable", "a term"])?[1]);
                    } else {
                        // All the values were read before any is bound: `let` is parallel.
                        let outer_variables = self.symbols.variable_count();
                        self.bind(*list, &values.terms[*base..], &values.sorts[*base..])?;
                        values.truncate(*base);
                        next = Some(*body);
                        *frame = Frame::Body { outer_variables };
                    }
                    continue;
                }
                Frame::Body { outer_variables } => self.symbols.unbind_variables(*outer_variables),
                Frame::Quantified { op, body, outer_variables, base } => {
                    self.symbols.unbind_variables(*outer_variables);
                    open.truncate(open.len() + *base + 1 - values.len());
                    self.check_sort(*body, values.last(), Sort::Bool)?;
                    if values.len() > *base + 1 {
                        let term = self.terms.app(*op, &values.terms[*base..]);
                        values.replace(*base, (term, Sort::Bool));
                    }
                }
                Frame::Lambda { body, outer_variables } => {
                    self.symbols.unbind_variables(*outer_variables);
                    open.pop();
                    let base = values.len() - 2;
                    let (parts, [index, element]) =
                        ([values.terms[base], values.last().0], [values.sorts[base], values.last().1]);
                    // A script that has no integers writes its reals as numerals too.
                    let is_real = element == Sort::Int
                        && !self.symbols.mentions_int.get()
                        && !body.atoms().any(|atom| extensions::gives_integer(atom.bytes()));
                    let sort = array_sort(
                        self.terms,
                        *body,
                        index,
                        if is_real { self.terms.declared_sort(parts[1]) } else { element },
                    )?;
                    // An inner variable is newer than an outer one.
                    let is_outer = |var: &Term| self.parameters.contains(var) || open.binary_search(var).is_ok();
                    values.replace(base, (self.symbols.lambdas.define(self.terms, sort, parts, is_outer), sort));
                }
                Frame::Annotated { attributes } => self.annotate(values.last(), *attributes, &open)?,
            }
            frames.pop();
        }
    }

    /// Binds the first item of each pair in the list.
    pub fn bind(&mut self, list: Expr, terms: &[Term], sorts: &[Sort]) -> Result<()> {
        let first = self.symbols.variable_count();
        for (pair, (&term, &sort)) in list.list("a list")?.zip(terms.iter().zip(sorts)) {
            self.symbols.bind_variable(pair.list("a pair")?.expect("a variable")?.name()?, term, sort);
        }
        if self.symbols.repeats_variable(first) {
            Err(list.error("this list binds one variable twice"))
        } else {
            Ok(())
        }
    }

    /// Pushes the value of a leaf or the frame of a list. Returns an item to enter at once.
    fn enter<'a>(
        &mut self,
        expr: Expr<'a>,
        frames: &mut Vec<Frame<'a>>,
        values: &mut Values,
        open: &mut Vec<Term>,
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
                    (if word == b"forall" { Op::Forall } else { Op::Exists }, self.symbols.variable_count());
                self.bind_fresh(list, values, open)?;
                frames.push(Frame::Quantified { op, body, outer_variables, base });
                return Ok(Some(body));
            }
            b"lambda" if self.symbols.meaning(b"lambda").is_none() => {
                let [list, body] = rest.exactly(["a list of variables", "a term"])?;
                frames.push(Frame::Lambda { body, outer_variables: self.symbols.variable_count() });
                self.bind_fresh(list, values, open)?;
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
            return self.symbols.applied_meaning(self.terms, name).ok_or_else(|| self.symbols.unusable(head));
        };
        match items.expect("an operator")?.bytes() {
            b"_" => Operator::indexed(items).map(Meaning::Operator),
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
            Some(Meaning::Operator(Operator::Constant(op))) => Ok((self.terms.app(op, &[]), Sort::Real)),
            Some(Meaning::Refused(refused)) => Err(refused.error(expr)),
            Some(_) => Err(expr.error(format!("{} needs arguments", expr.brief()))),
            None => literals::read(self.terms, expr, self.symbols.numeral_sort())?
                .ok_or_else(|| self.symbols.unusable(expr)),
        }
    }

    pub fn apply(&mut self, meaning: &Meaning, call: &Call, args: &[Term]) -> Result<(Term, Sort)> {
        match *meaning {
            Meaning::Operator(operator) => {
                let term = operator.apply(self.terms, call, args)?;
                Ok((term, operator.result_sort(self.terms, call, term)))
            }
            Meaning::Term(function, sort @ Sort::Function(_)) => {
                let (sorts, result) = self.terms.signature(sort).expect("a function has a signature");
                call.check_sorts(self.terms, args, &sorts)?;
                Ok((self.terms.app(Op::Apply, &[&[function], args].concat()), result))
            }
            Meaning::Term(term, sort) => call.check_count(args.len(), 0, 0).map(|()| (term, sort)),
            Meaning::Function(ref function) => Ok((self.expand(function, call, args)?, function.result)),
            Meaning::Refused(ref refused) => Err(refused.error(call.head)),
        }
    }

    fn expand(&mut self, function: &Function, call: &Call, args: &[Term]) -> Result<Term> {
        call.check_count(args.len(), function.parameters.len(), function.parameters.len())?;
        for (index, (&parameter, &arg)) in function.parameters.iter().zip(args).enumerate() {
            call.check_sort(self.terms, index, arg, self.terms.declared_sort(parameter))?;
        }
        let mut growth = function.growth(self.terms, args);
        if !self.parameters.is_empty() {
            if self.terms.count() - self.older_terms + growth > MAX_DEFINITION + self.symbols.tokens_read {
                let (name, limit) = (call.head.brief(), MAX_DEFINITION);
                return Err(call
                    .head
                    .error(format!("expanding {name} passes the limit of {limit} terms in one definition")));
            }
        } else if growth >= LARGE_EXPANSION && !std::mem::replace(&mut self.has_looked_ahead, true) {
            growth = growth.max(self.growth_of_command(call.head));
        }
        if self.terms.count() + growth > MAX_TERMS {
            return Err(too_large(call.head));
        }
        Ok(function.instance(self.terms, args))
    }

    /// At most how many terms all the applications of definitions in the command add.
    fn growth_of_command(&self, part: Expr) -> usize {
        let size = |head: Expr| match self.symbols.meaning(head.name().ok()?)? {
            Meaning::Function(function) => Some(function.size(self.terms)),
            _ => None,
        };
        part.heads_in_command().filter_map(size).fold(0, usize::saturating_add)
    }

    /// `open` has the variables of the quantifiers around the term.
    fn annotate(&mut self, (term, sort): (Term, Sort), mut attributes: Items, open: &[Term]) -> Result<()> {
        while let Some(attribute) = attributes.next() {
            if attribute.bytes() == b":named" {
                let name = attributes.expect("a name")?;
                let has_any = |vars: &[Term]| {
                    let oldest = vars.iter().min();
                    let below = self.terms.post_order_until(&[term], |part| oldest.is_none_or(|&oldest| part < oldest));
                    below.iter().any(|part| vars.contains(part))
                };
                if has_any(self.parameters) {
                    return Err(name.error("a named term may not contain parameters"));
                }
                if has_any(open) {
                    return Err(name.error("a named term may not contain bound variables"));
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

fn too_large(place: Expr) -> Error {
    place.error(format!("expanding {} passes the limit of {MAX_TERMS} terms", place.brief()))
}
