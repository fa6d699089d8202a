//! Terms as SMT-LIB text, under the names that the script declared.

use std::cell::OnceCell;
use std::fmt::Write;

use super::Session;
use super::values::Style;
use crate::term::{Op, Sort, Term, Terms, Value};
use crate::{HashMap, HashSet};

/// A term with more nodes than this, counted as a tree, is printed with a `let` for each shared part.
const LARGEST_TREE: usize = 2000;

enum Piece {
    /// With whether an integer is wanted there, which decides how numerals are written.
    Term(Term, bool),
    Text(&'static str),
    /// A literal that is no term.
    Literal(String),
    /// From here on, the term is written as this name.
    Name(Term, String),
}

/// The parts that a `let` names, inner ones first, by the quantifier whose body starts with it. `None` is the top.
type Lets = HashMap<Option<Term>, Vec<Term>>;

impl Session {
    /// `local` names the variables that the script did not declare, such as the parameters of a definition.
    pub(crate) fn term_text(&self, root: Term, local: &[(String, Term)]) -> String {
        let terms = &self.solver.terms;
        let taken: HashSet<&str> = local.iter().map(|(name, _)| name.trim_matches('|')).collect();
        let fresh = |term: Term| {
            let mut name = format!("t!{}", term.index());
            while self.symbols.meaning(name.as_bytes()).is_some() || taken.contains(&*name) {
                name.insert(1, '!');
            }
            name
        };
        let mut names: HashMap<Term, String> = local.iter().map(|(name, var)| (*var, name.clone())).collect();
        for var in terms.vars(&[root]) {
            names
                .entry(var)
                .or_insert_with(|| self.symbols.constant_name(var).map_or_else(|| fresh(var), String::from));
        }
        write_term(terms, root, names, shared_parts(terms, root), fresh)
    }
}

fn is_quantifier(terms: &Terms, term: Term) -> bool {
    matches!(terms.op(term), Op::Forall | Op::Exists)
}

/// How often each argument is written.
fn copies(op: Op) -> usize {
    if let Op::Pow(exponent) = op { exponent as usize } else { 1 }
}

fn shared_parts(terms: &Terms, root: Term) -> Lets {
    let order = terms.post_order(&[root]);
    let (mut sizes, mut uses) = (HashMap::<Term, usize>::default(), HashMap::<Term, usize>::default());
    let mut open = HashSet::default();
    for &term in &order {
        let (args, copies) = (terms.args(term), copies(terms.op(term)));
        sizes.insert(
            term,
            args.iter().fold(1, |size: usize, arg| size.saturating_add(sizes[arg].saturating_mul(copies))),
        );
        args.iter().for_each(|&arg| *uses.entry(arg).or_default() += copies);
        if is_quantifier(terms, term) {
            open.extend(args[..args.len() - 1].iter().copied());
        }
    }
    let (mut lets, scopes) = (Lets::default(), OnceCell::new());
    for &term in order.iter().filter(|_| sizes[&root] > LARGEST_TREE) {
        let is_open = terms.args(term).iter().any(|arg| open.contains(arg)) && open.insert(term);
        if sizes[&term] <= 3 || term == root || uses[&term] < 2 {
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
        let inside = if is_quantifier(terms, term) { Some(term) } else { outside };
        for &arg in terms.args(term) {
            let mut pair = inside.zip(scopes.get(&arg).copied().unwrap_or(inside));
            // A quantifier is newer than those inside it.
            while let Some((one, other)) = pair.filter(|(one, other)| one != other) {
                pair = scopes[&one.min(other)].zip(Some(one.max(other)));
            }
            scopes.insert(arg, pair.map(|(common, _)| common));
        }
    }
    let binds_alone = |&term: &Term| terms.args(term).iter().rev().skip(1).all(|var| scopes[var] == Some(term));
    order.iter().filter(|&&term| is_quantifier(terms, term)).all(binds_alone).then_some(scopes)
}

fn literal(terms: &Terms, value: &Value, as_integer: bool) -> String {
    Style::standard(terms).value(value, if as_integer { Sort::Int } else { Sort::Real })
}

/// The operands of `-`, if the term is a negation, or a sum in which all but the first summand are.
fn difference(terms: &Terms, term: Term, as_integer: bool, names: &HashMap<Term, String>) -> Option<Vec<Piece>> {
    let negation_of = |term: Term| match (terms.matches(term, Op::Mul), terms.as_rational(term)) {
        _ if names.contains_key(&term) => None,
        (Some([factor, operand]), _) if terms.as_rational(factor).is_some_and(|it| (-it).is_one()) => {
            Some(Piece::Term(operand, as_integer))
        }
        (_, Some(value)) if value.is_negative() => Some(Piece::Literal(literal(terms, &(-value).into(), as_integer))),
        _ => None,
    };
    match (terms.op(term), terms.args(term)) {
        (Op::Add, &[first, ref rest @ ..]) if negation_of(first).is_none() => {
            [Some(Piece::Term(first, as_integer))].into_iter().chain(rest.iter().map(|&it| negation_of(it))).collect()
        }
        _ => negation_of(term).map(|operand| vec![operand]),
    }
}

fn write_term(
    terms: &Terms,
    root: Term,
    mut names: HashMap<Term, String>,
    mut lets: Lets,
    fresh: impl Fn(Term) -> String,
) -> String {
    let mut push_body = |pending: &mut Vec<Piece>, quantifier: Option<Term>, body: Term| {
        let parts = lets.remove(&quantifier).unwrap_or_default();
        pending.extend([
            Piece::Literal(")".repeat(parts.len())),
            Piece::Term(body, terms.declared_sort(body) == Sort::Int),
        ]);
        for part in parts.into_iter().rev() {
            let name = fresh(part);
            let start = Piece::Literal(format!("(let (({name} "));
            pending.extend([
                Piece::Name(part, name),
                Piece::Text(")) "),
                Piece::Term(part, terms.is_integer(part)),
                start,
            ]);
        }
    };
    let (mut text, mut pending) = (String::new(), Vec::new());
    push_body(&mut pending, None, root);
    while let Some(piece) = pending.pop() {
        let (term, as_integer) = match piece {
            Piece::Text(part) => {
                text += part;
                continue;
            }
            Piece::Literal(part) => {
                text += &part;
                continue;
            }
            Piece::Name(term, name) => {
                names.insert(term, name);
                continue;
            }
            Piece::Term(term, as_integer) => (term, as_integer),
        };
        let (op, mut args) = (terms.op(term), terms.args(term));
        let is_named_integer = terms.is_integer(term) && names.contains_key(&term);
        if (is_named_integer || terms.declared_sort(term) == Sort::Int) && !as_integer {
            text += "(to_real ";
            pending.extend([Piece::Text(")"), Piece::Term(term, true)]);
        } else if let Some(name) = names.get(&term) {
            text += name;
        } else if let Some(value) = terms.literal_value(term) {
            text += &literal(terms, &value, as_integer);
        } else if let Some(operands) = difference(terms, term, as_integer, &names) {
            text += "(-";
            pending.push(Piece::Text(")"));
            pending.extend(operands.into_iter().rev().flat_map(|operand| [operand, Piece::Text(" ")]));
        } else if args.is_empty() {
            text += &op.to_string();
        } else {
            pending.push(Piece::Text(")"));
            let signature = terms.signature(terms.sort(if matches!(op, Op::ConstArray(_)) { term } else { args[0] }));
            let signature = signature.as_ref();
            let head = match op {
                Op::Apply => names[args.split_off_first().expect("an application has a function")].clone(),
                Op::Forall | Op::Exists => {
                    let vars = args.split_off(..args.len() - 1).expect("a quantifier has a body");
                    let pair = |var: &Term| format!("({} {})", names[var], terms.sort_text(terms.declared_sort(*var)));
                    text += &format!("({op} ({}) ", vars.iter().map(pair).collect::<Vec<_>>().join(" "));
                    push_body(&mut pending, Some(term), args[0]);
                    continue;
                }
                Op::Pow(0) => {
                    pending.pop();
                    text += if as_integer { "1" } else { "1.0" };
                    continue;
                }
                Op::Pow(1) => {
                    pending.pop();
                    pending.push(Piece::Term(args[0], as_integer));
                    continue;
                }
                Op::ConstArray(_) => format!("(as const {})", terms.sort_text(terms.sort(term))),
                Op::Pow(_) => "*".to_string(),
                _ => op.to_string(),
            };
            write!(text, "({head}").expect("a string takes any text");
            let compares_integers = args.iter().all(|&arg| terms.is_integer(arg))
                && args.iter().any(|&arg| terms.declared_sort(arg) == Sort::Int);
            for (index, &arg) in args.iter().enumerate().rev() {
                let wants_integer = match op {
                    Op::IntDiv | Op::IntMod => true,
                    Op::Eq | Op::Le | Op::Lt => compares_integers,
                    Op::Add | Op::Mul | Op::Pow(_) | Op::Ite => as_integer,
                    Op::Apply => signature.is_some_and(|(sorts, _)| sorts[index] == Sort::Int),
                    Op::Select | Op::Store if index == 1 => signature.is_some_and(|(sorts, _)| sorts[0] == Sort::Int),
                    Op::Store | Op::ConstArray(_) => signature.is_some_and(|&(_, element)| element == Sort::Int),
                    _ => false,
                };
                (0..copies(op)).for_each(|_| pending.extend([Piece::Term(arg, wants_integer), Piece::Text(" ")]));
            }
        }
    }
    text
}
