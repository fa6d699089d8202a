//! Turns an S-expression into a term, with a stack of its own in place of recursion.

use super::call::Call;
use super::function::Function;
use super::operators::Operator;
use super::reader::classify;
use super::sorts::{array_sort, width};
use super::symbols::{Meaning, Symbols};
use super::syntax::{Expr, Items, Kind};
use super::unsupported::unknown;
use super::{Error, Result};
use crate::num::{BitVec, Int, Rational};
use crate::term::{Op, Sort, Term, Terms};

/// The terms of a session, once definitions are expanded.
pub(super) const MAX_TERMS: usize = 1 << 25;

/// How many more terms a definition with parameters may have than the script has tokens. Nested definitions can
/// double with each line, and it would take many seconds to build `MAX_TERMS` terms only to refuse them.
const MAX_DEFINITION: usize = 1 << 18;

/// Before it makes an expansion of this size, a command adds up all its expansions.
const LARGE_EXPANSION: usize = 1 << 16;

/// To bring a longer decimal to lowest terms would take minutes.
const MAX_DIGITS: usize = 1_000_000;

/// A list whose items are being read. `base` is where their values start on the stack.
enum Frame<'a> {
    Apply { meaning: Meaning, call: Call<'a>, rest: Items<'a>, base: usize },
    Bindings { list: Expr<'a>, rest: Items<'a>, body: Expr<'a>, base: usize },
    Body { outer_variables: usize },
    Quantified { op: Op, body: Expr<'a>, outer_variables: usize, base: usize },
    Lambda { body: Expr<'a>, outer_variables: usize },
    Annotated { attributes: Items<'a> },
}

pub(super) struct Elaborator<'s> {
    terms: &'s mut Terms,
    symbols: &'s mut Symbols,
    /// The parameters of the definition that is being read.
    parameters: &'s [Term],
    /// How many terms there were at the start.
    older_terms: usize,
    has_looked_ahead: bool,
}

impl<'s> Elaborator<'s> {
    pub fn new(terms: &'s mut Terms, symbols: &'s mut Symbols, parameters: &'s [Term]) -> Elaborator<'s> {
        Elaborator { older_terms: terms.count(), has_looked_ahead: false, terms, symbols, parameters }
    }

    pub fn term_of_sort(&mut self, expr: Expr, wanted: Sort) -> Result<Term> {
        let term = self.term(expr)?;
        self.check_sort(expr, term, wanted).map(|()| term)
    }

    fn check_sort(&self, expr: Expr, term: Term, wanted: Sort) -> Result<()> {
        if self.terms.fits(term, wanted) {
            return Ok(());
        }
        Err(expr.error(format!("{} has sort {}, expected {wanted}", expr.brief(), self.terms.declared_sort(term))))
    }

    /// A new variable for each `(name sort)` of the list.
    pub fn sorted_variables(&mut self, list: Expr) -> Result<Vec<Term>> {
        Ok(self.symbols.variable_sorts(list)?.into_iter().map(|sort| self.terms.var(sort)).collect())
    }

    pub fn term(&mut self, root: Expr) -> Result<Term> {
        let (mut frames, mut values, mut open) = (Vec::new(), Vec::new(), Vec::new());
        let mut next = Some(root);
        loop {
            while let Some(expr) = next {
                next = self.enter(expr, &mut frames, &mut values, &mut open)?;
            }
            let Some(frame) = frames.last_mut() else {
                return self.symbols.lambdas.reduce(self.terms, values[0], MAX_TERMS).ok_or_else(|| too_large(root));
            };
            match frame {
                Frame::Apply { meaning, call, rest, base } => {
                    next = rest.next();
                    if next.is_some() {
                        continue;
                    }
                    let term = self.apply(meaning, call, &values[*base..])?;
                    values.truncate(*base);
                    values.push(term);
                }
                Frame::Bindings { list, rest, body, base } => {
                    if let Some(binding) = rest.next() {
                        next = Some(binding.list("a binding")?.exactly(["a variable", "a term"])?[1]);
                    } else {
                        // All the values were read before any is bound: `let` is parallel.
                        let outer_variables = self.symbols.variable_count();
                        self.bind(*list, &values[*base..])?;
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
                    self.check_sort(*body, values[values.len() - 1], Sort::Bool)?;
                    if values.len() > *base + 1 {
                        let term = self.terms.app(*op, &values[*base..]);
                        values.truncate(*base);
                        values.push(term);
                    }
                }
                Frame::Lambda { body, outer_variables } => {
                    self.symbols.unbind_variables(*outer_variables);
                    open.pop();
                    let parts = [values[values.len() - 2], values[values.len() - 1]];
                    let sort =
                        array_sort(*body, self.terms.declared_sort(parts[0]), self.written_sort(*body, parts[1]))?;
                    values.truncate(values.len() - 2);
                    // An inner variable is newer than an outer one.
                    let is_outer = |var: &Term| self.parameters.contains(var) || open.binary_search(var).is_ok();
                    values.push(self.symbols.lambdas.define(self.terms, sort, parts, is_outer));
                }
                Frame::Annotated { attributes } => self.annotate(values[values.len() - 1], *attributes, &open)?,
            }
            frames.pop();
        }
    }

    /// Binds the first item of each pair in the list.
    pub fn bind(&mut self, list: Expr, values: &[Term]) -> Result<()> {
        let first = self.symbols.variable_count();
        for (pair, &value) in list.list("a list")?.zip(values) {
            self.symbols.bind_variable(pair.list("a pair")?.expect("a variable")?.name()?, value);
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
        values: &mut Vec<Term>,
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
            b"_" => values.push(self.indexed_literal(rest)?),
            b"as" => {
                let [symbol, sort] = rest.exactly(["a symbol", "a sort"])?;
                symbol.name()?;
                values.push(self.term_of_sort(symbol, self.symbols.sort(sort)?)?);
            }
            word @ (b"forall" | b"exists") => {
                let [list, body] = rest.exactly(["a list of variables", "a formula"])?;
                let (op, outer_variables) =
                    (if word == b"forall" { Op::Forall } else { Op::Exists }, self.symbols.variable_count());
                values.extend(self.sorted_variables(list)?);
                self.bind(list, &values[base..])?;
                open.extend(&values[base..]);
                frames.push(Frame::Quantified { op, body, outer_variables, base });
                return Ok(Some(body));
            }
            b"lambda" if self.symbols.meaning(b"lambda").is_none() => {
                let [list, body] = rest.exactly(["a list of variables", "a term"])?;
                let [index] = self.sorted_variables(list)?[..] else {
                    return Err(list.error("a lambda is read as an array, so it takes exactly one variable"));
                };
                frames.push(Frame::Lambda { body, outer_variables: self.symbols.variable_count() });
                self.bind(list, &[index])?;
                values.push(index);
                open.push(index);
                return Ok(Some(body));
            }
            _ => frames.push(Frame::Apply {
                meaning: self.operator(head)?,
                call: Call { head, arguments: rest },
                rest,
                base,
            }),
        }
        Ok(None)
    }

    fn operator(&self, head: Expr) -> Result<Meaning> {
        let Some(mut items) = head.items() else {
            let name = head.name().map_err(|_| head.expected("an operator"))?;
            return self.symbols.applied_meaning(self.terms, name).ok_or_else(|| self.symbols.unusable("symbol", head));
        };
        match items.expect("an operator")?.bytes() {
            b"_" => Operator::indexed(items).map(Meaning::Operator),
            b"as" => match items.exactly(["a symbol", "a sort"])? {
                [name, sort] if name.bytes() == b"const" => match self.symbols.sort(sort)? {
                    sort @ Sort::Array(_) => Ok(Meaning::Operator(Operator::ConstArray(sort))),
                    _ => Err(sort.expected("an array sort")),
                },
                [name, _] => name.name().and_then(|_| self.operator(name)),
            },
            _ => Err(head.error(format!("unsupported operator {}", head.brief()))),
        }
    }

    fn atom(&mut self, expr: Expr) -> Result<Term> {
        let bytes = expr.bytes();
        match expr.kind() {
            Kind::Numeral | Kind::Decimal if bytes.len() > MAX_DIGITS => Err(too_long(expr)),
            Kind::Symbol | Kind::Quoted => match (self.symbols.meaning(expr.name()?), bytes) {
                (Some(Meaning::Term(term)), _) if !matches!(self.terms.sort(term), Sort::Function(_)) => Ok(term),
                (Some(Meaning::Operator(Operator::Constant(op))), _) => Ok(self.terms.app(op, &[])),
                (Some(Meaning::Refused(_)), _) => Err(self.symbols.unusable("symbol", expr)),
                (Some(_), _) => Err(expr.error(format!("{} needs arguments", expr.brief()))),
                (None, [b'-', digits @ ..]) if matches!(classify(digits), Some(Kind::Numeral | Kind::Decimal)) => {
                    if digits.len() > MAX_DIGITS {
                        Err(too_long(expr))
                    } else {
                        Ok(self.terms.rational(-decimal(digits)))
                    }
                }
                (None, _) => Err(self.symbols.unusable("symbol", expr)),
            },
            Kind::Numeral | Kind::Decimal => Ok(self.terms.rational(decimal(bytes))),
            kind @ (Kind::Binary | Kind::Hexadecimal) => {
                let bits_per_digit = if kind == Kind::Binary { 1 } else { 4 };
                let bits = width(expr, bits_per_digit * (bytes.len() as u64 - 2))?;
                Ok(self.terms.bv(BitVec::from_int(bits, &integer(&bytes[2..], 1 << bits_per_digit))))
            }
            Kind::String => Err(expr.error("strings are not supported")),
            _ => Err(expr.expected("a term")),
        }
    }

    /// `(_ bvN width)`, whose value the standard takes modulo 2^width.
    fn indexed_literal(&mut self, mut items: Items) -> Result<Term> {
        let name = items.expect("a symbol")?;
        let digits = name.bytes().strip_prefix(b"bv").filter(|digits| classify(digits) == Some(Kind::Numeral));
        let digits = digits.ok_or_else(|| unknown("indexed constant", name))?;
        if digits.len() > MAX_DIGITS {
            return Err(too_long(name));
        }
        let [bits] = items.exactly(["a width"])?;
        Ok(self.terms.bv(BitVec::from_int(width(bits, bits.numeral()?)?, &integer(digits, 10))))
    }

    pub fn apply(&mut self, meaning: &Meaning, call: &Call, args: &[Term]) -> Result<Term> {
        match meaning {
            Meaning::Operator(operator) => operator.apply(self.terms, call, args),
            Meaning::Term(function) if matches!(self.terms.sort(*function), Sort::Function(_)) => {
                let (sorts, _) = self.terms.sort(*function).signature().expect("a function has a signature");
                call.check_sorts(self.terms, args, sorts)?;
                Ok(self.terms.app(Op::Apply, &[&[*function], args].concat()))
            }
            Meaning::Term(term) => call.check_count(args.len(), 0, 0).map(|()| *term),
            Meaning::Function(function) => self.expand(function, call, args),
            Meaning::Refused(_) => Err(self.symbols.unusable("symbol", call.head)),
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

    /// The term's sort, with the text settling whether one that is made of numerals is an integer or a real.
    pub fn written_sort(&self, expr: Expr, term: Term) -> Sort {
        let has = |words: &[&[u8]]| expr.atoms().any(|atom| words.contains(&atom.bytes()));
        match self.terms.declared_sort(term) {
            Sort::Real | Sort::Int
                if expr.items().and_then(|mut it| it.next()).is_some_and(|it| it.bytes() == b"to_real") =>
            {
                Sort::Real
            }
            Sort::Real if self.terms.is_integer(term) => {
                let has_integers =
                    self.symbols.mentions_int.get() || has(&[b"bv2nat", b"bv2int", b"ubv_to_int", b"sbv_to_int"]);
                let has_reals = has(&[b"/", b"to_real"]) || expr.atoms().any(|atom| atom.kind() == Kind::Decimal);
                if has_integers && !has_reals { Sort::Int } else { Sort::Real }
            }
            sort => sort,
        }
    }

    /// `open` has the variables of the quantifiers around the term.
    fn annotate(&mut self, term: Term, mut attributes: Items, open: &[Term]) -> Result<()> {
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
                self.symbols.define(name, Meaning::Term(term))?;
            }
        }
        Ok(())
    }
}

/// The lexer has checked the digits.
fn integer(digits: &[u8], radix: u32) -> Int {
    std::str::from_utf8(digits).ok().and_then(|digits| Int::parse(digits, radix)).expect("a literal has valid digits")
}

pub(super) fn decimal(text: &[u8]) -> Rational {
    if let Some(end) = text.iter().position(|byte| matches!(byte, b'e' | b'E')) {
        let exponent: i32 =
            String::from_utf8_lossy(&text[end + 1..]).parse().expect("an exponent has at most four digits");
        let scale = Rational::from(Int::from(10).pow(exponent.unsigned_abs()));
        return decimal(&text[..end]) * &if exponent < 0 { scale.inverse() } else { scale };
    }
    let Some(point) = text.iter().position(|&byte| byte == b'.') else { return integer(text, 10).into() };
    let fraction = &text[point + 1..];
    Rational::new(integer(&[&text[..point], fraction].concat(), 10), Int::from(10).pow(fraction.len() as u32))
}

fn too_large(place: Expr) -> Error {
    place.error(format!("expanding {} passes the limit of {MAX_TERMS} terms", place.brief()))
}

fn too_long(number: Expr) -> Error {
    number.error(format!("the number {} is above the limit of {MAX_DIGITS} digits", number.brief()))
}
