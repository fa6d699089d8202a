//! Terms as SMT-LIB text, under the names that the script declared.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::syntax::list;
use super::values::Style;
use super::{Session, Symbols};
use crate::term::{Op, Sort, Term, Terms, Value};
use crate::{HashMap, HashSet};

/// A term with more nodes than this, counted as a tree, is printed with a `let` for each shared part. A smaller one is
/// easier to read as it is.
const MAX_TREE: usize = 2000;
/// A part of up to this many nodes is no longer than its `let` would be.
const MAX_REPEATED: usize = 3;

/// What is left to write, on a stack in place of recursion.
enum Piece {
    /// With whether an integer is wanted there, which decides how numerals are written.
    Term(Term, bool),
    Text(Cow<'static, str>),
    /// From here on, the term is written as this name.
    Name(Term, String),
}

fn text(text: impl Into<Cow<'static, str>>) -> Piece {
    Piece::Text(text.into())
}

/// The parts that a `let` names, inner ones first, by the quantifier whose body starts with it. `None` is the top.
type Lets = HashMap<Option<Term>, Vec<Term>>;

impl Session {
    pub(super) fn term_text(&self, root: Term) -> String {
        self.symbols.term_text(&self.solver.terms, root, &[])
    }
}

impl Symbols {
    /// `local` names the variables that the script did not declare, such as the parameters of a definition.
    pub fn term_text(&self, terms: &Terms, root: Term, local: &[(String, Term)]) -> String {
        let taken: HashSet<&str> = local.iter().map(|(name, _)| name.trim_matches('|')).collect();
        let fresh = |term: Term| {
            let mut name = format!("t!{}", term.index());
            while self.meaning(name.as_bytes()).is_some() || taken.contains(&*name) {
                name.insert(1, '!');
            }
            name
        };
        let name = |var| (var, self.constant_name(var).map_or_else(|| fresh(var), String::from));
        let mut names: HashMap<Term, String> = terms.vars(&[root]).into_iter().map(name).collect();
        names.extend(local.iter().map(|(name, var)| (*var, name.clone())));
        Printer { terms, names, lets: shared_parts(terms, root), fresh: &fresh, pending: Vec::new() }.write(root)
    }
}

/// How often each argument is written.
fn copies(op: Op) -> usize {
    if let Op::Pow(exponent) = op { exponent as usize } else { 1 }
}

fn shared_parts(terms: &Terms, root: Term) -> Lets {
    let order = terms.post_order(&[root]);
    let (mut sizes, mut uses) = (HashMap::<Term, usize>::default(), HashMap::<Term, usize>::default());
    // The terms that mention a bound variable, whose `let` must stand inside the quantifier.
    let mut open = HashSet::default();
    for &term in &order {
        let (args, copies) = (terms.args(term), copies(terms.op(term)));
        let below = args.iter().map(|arg| sizes[arg].saturating_mul(copies));
        sizes.insert(term, below.fold(1, usize::saturating_add));
        args.iter().for_each(|&arg| *uses.entry(arg).or_default() += copies);
        open.extend(terms.bound_vars(term).iter().copied());
    }
    let (mut lets, scopes) = (Lets::default(), OnceCell::new());
    for &term in order.iter().filter(|_| sizes[&root] > MAX_TREE) {
        let is_open = terms.args(term).iter().any(|arg| open.contains(arg)) && open.insert(term);
        if sizes[&term] <= MAX_REPEATED || term == root || uses[&term] < 2 {
            continue;
        }
        if !is_open {
            lets.entry(None).or_default().push(term);
        } else if let Some(scopes) = scopes.get_or_init(|| innermost_scopes(terms, &order)) {
            lets.entry(scopes[&term]).or_default().push(term);
        }
    }
    lets
}

/// For each term of a post-order, the innermost quantifier that is around all its uses.
///
/// `None` if a bound variable also occurs outside its quantifier, so that one term can have two meanings.
fn innermost_scopes(terms: &Terms, order: &[Term]) -> Option<HashMap<Term, Option<Term>>> {
    let mut scopes = HashMap::<Term, Option<Term>>::default();
    for &term in order.iter().rev() {
        let outside = *scopes.entry(term).or_default();
        let inside = if terms.bound_vars(term).is_empty() { outside } else { Some(term) };
        for &arg in terms.args(term) {
            let mut pair = inside.zip(scopes.get(&arg).copied().unwrap_or(inside));
            // Climb to the common ancestor. A quantifier is newer than those inside it, so the older one climbs.
            while let Some((one, other)) = pair.filter(|(one, other)| one != other) {
                pair = scopes[&one.min(other)].zip(Some(one.max(other)));
            }
            scopes.insert(arg, pair.map(|(common, _)| common));
        }
    }
    let binds_alone = |&term: &Term| terms.bound_vars(term).iter().all(|var| scopes[var] == Some(term));
    order.iter().all(binds_alone).then_some(scopes)
}

struct Printer<'a> {
    terms: &'a Terms,
    names: HashMap<Term, String>,
    lets: Lets,
    fresh: &'a dyn Fn(Term) -> String,
    /// The last is written first.
    pending: Vec<Piece>,
}

impl Printer<'_> {
    fn write(mut self, root: Term) -> String {
        let mut written = String::new();
        self.push_body(None, root);
        while let Some(piece) = self.pending.pop() {
            match piece {
                Piece::Text(text) => written += &text,
                Piece::Name(term, name) => drop(self.names.insert(term, name)),
                Piece::Term(term, as_integer) => self.push_term(term, as_integer),
            }
        }
        written
    }

    /// The body of a quantifier, or the whole term, inside its `let`s.
    fn push_body(&mut self, quantifier: Option<Term>, body: Term) {
        let (terms, parts) = (self.terms, self.lets.remove(&quantifier).unwrap_or_default());
        self.pending.extend([text(")".repeat(parts.len())), Piece::Term(body, terms.declared_sort(body) == Sort::Int)]);
        for part in parts.into_iter().rev() {
            let name = (self.fresh)(part);
            let (start, value) = (text(format!("(let (({name} ")), Piece::Term(part, terms.is_integer(part)));
            self.pending.extend([Piece::Name(part, name), text(")) "), value, start]);
        }
    }

    fn push_application(&mut self, head: &str, operands: impl DoubleEndedIterator<Item = Piece>) {
        self.pending.push(text(")"));
        self.pending.extend(operands.rev().flat_map(|operand| [operand, text(" ")]));
        self.pending.push(text(format!("({head}")));
    }

    fn push_term(&mut self, term: Term, as_integer: bool) {
        let (terms, name) = (self.terms, self.names.get(&term));
        // A name has the sort of its `let`, in which even numerals are written as integers.
        let is_integer = if name.is_some() { terms.is_integer(term) } else { terms.declared_sort(term) == Sort::Int };
        if is_integer && !as_integer {
            return self.push_application("to_real", [Piece::Term(term, true)].into_iter());
        } else if let Some(name) = name {
            return self.pending.push(text(name.clone()));
        } else if let Some(value) = terms.literal_value(term) {
            return self.pending.push(self.literal(&value, as_integer));
        } else if let Some(operands) = self.difference(term, as_integer) {
            return self.push_application("-", operands.into_iter());
        }
        let (op, args) = (terms.op(term), terms.args(term));
        let head = match op {
            _ if args.is_empty() => return self.pending.push(text(op.to_string())),
            Op::Pow(0) => return self.pending.push(text(if as_integer { "1" } else { "1.0" })),
            Op::Pow(1) => return self.pending.push(Piece::Term(args[0], as_integer)),
            Op::Forall | Op::Exists => {
                let pair = |var: &Term| format!("({} {})", self.names[var], terms.sort_text(terms.sort(*var)));
                let start = text(format!("({op} {} ", list(terms.bound_vars(term).iter().map(pair), " ")));
                self.pending.push(text(")"));
                self.push_body(Some(term), args[args.len() - 1]);
                return self.pending.push(start);
            }
            Op::Apply => self.names[&args[0]].clone(),
            Op::ConstArray(_) => format!("(as const {})", terms.sort_text(terms.sort(term))),
            Op::Pow(_) => "*".to_string(),
            _ => op.to_string(),
        };
        let signature = terms.signature(terms.sort(if matches!(op, Op::ConstArray(_)) { term } else { args[0] }));
        let compares_integers = args.iter().all(|&arg| terms.is_integer(arg))
            && args.iter().any(|&arg| terms.declared_sort(arg) == Sort::Int);
        let wants_integer = |index: usize| match (op, &signature) {
            (Op::IntDiv | Op::IntMod | Op::IntToBv(_), _) => true,
            (Op::Eq | Op::Distinct | Op::Le | Op::Lt, _) => compares_integers,
            (Op::Add | Op::Mul | Op::Pow(_) | Op::Ite, _) => as_integer,
            (Op::Apply, Some((sorts, _))) => sorts[index - 1] == Sort::Int,
            (Op::Select | Op::Store, Some((sorts, _))) if index == 1 => sorts[0] == Sort::Int,
            (Op::Store | Op::ConstArray(_), Some((_, element))) => *element == Sort::Int,
            _ => false,
        };
        let indices = (usize::from(op == Op::Apply)..args.len()).flat_map(|it| std::iter::repeat_n(it, copies(op)));
        self.push_application(&head, indices.map(|index| Piece::Term(args[index], wants_integer(index))));
    }

    fn literal(&self, value: &Value, as_integer: bool) -> Piece {
        text(Style::standard(self.terms).value(value, if as_integer { Sort::Int } else { Sort::Real }))
    }

    /// The operands of `-`, if the term is a negation, or a sum in which all but the first summand are.
    fn difference(&self, term: Term, as_integer: bool) -> Option<Vec<Piece>> {
        let terms = self.terms;
        let negation_of = |term: Term| match (terms.matches(term, Op::Mul), terms.as_rational(term)) {
            _ if self.names.contains_key(&term) => None,
            (Some([factor, operand]), _) if terms.as_rational(factor).is_some_and(|it| (-it).is_one()) => {
                Some(Piece::Term(operand, as_integer))
            }
            (_, Some(value)) if value.is_negative() => Some(self.literal(&(-value).into(), as_integer)),
            _ => None,
        };
        match (terms.op(term), terms.args(term)) {
            (Op::Add, &[first, ref rest @ ..]) if negation_of(first).is_none() => {
                let first = Some(Piece::Term(first, as_integer));
                [first].into_iter().chain(rest.iter().map(|&it| negation_of(it))).collect()
            }
            _ => negation_of(term).map(|operand| vec![operand]),
        }
    }
}
