//! Terms as SMT-LIB text, under the names that the script declared.

use std::fmt::Write;

use super::Session;
use super::values::Style;
use crate::HashMap;
use crate::term::{Op, Sort, Term, Terms, Value};

/// A term with more nodes than this, counted as a tree, is printed with a `let` for each shared part.
const LARGEST_TREE: usize = 2000;

enum Piece {
    /// With whether an integer is wanted there, which decides how numerals are written.
    Term(Term, bool),
    Text(&'static str),
    /// A literal that is no term.
    Literal(String),
}

impl Session {
    /// `local` names the variables that the script did not declare, such as the parameters of a definition.
    pub(crate) fn term_text(&self, root: Term, local: &[(String, Term)]) -> String {
        let terms = &self.solver.terms;
        let mut names: HashMap<Term, String> =
            self.symbols.constants.iter().chain(local).map(|(name, var)| (*var, name.clone())).collect();
        let mut prefix = String::from("t!");
        while names.values().any(|name| name.trim_start_matches('|').starts_with(&prefix)) {
            prefix.push('!');
        }
        for var in terms.vars(&[root]) {
            names.entry(var).or_insert_with(|| format!("{prefix}{}", var.index()));
        }
        let (mut text, shared) = (String::new(), shared_parts(terms, root));
        for &part in &shared {
            let name = format!("{prefix}{}", part.index());
            text += &format!("(let (({name} ");
            write_term(terms, (part, terms.is_integer(part)), &names, &mut text);
            text += ")) ";
            names.insert(part, name);
        }
        write_term(terms, (root, terms.declared_sort(root) == Sort::Int), &names, &mut text);
        text + &")".repeat(shared.len())
    }
}

/// The parts to name, inner ones first. One that has a bound variable stays below its binder.
fn shared_parts(terms: &Terms, root: Term) -> Vec<Term> {
    let mut order = terms.post_order(&[root]);
    let (mut sizes, mut uses) = (HashMap::<Term, usize>::default(), HashMap::<Term, usize>::default());
    let mut open = crate::HashSet::default();
    for &term in &order {
        let args = terms.args(term);
        sizes.insert(term, args.iter().fold(1, |size: usize, arg| size.saturating_add(sizes[arg])));
        args.iter().for_each(|&arg| *uses.entry(arg).or_default() += 1);
        if matches!(terms.op(term), Op::Forall | Op::Exists) {
            open.extend(args[..args.len() - 1].iter().copied());
        }
    }
    order.retain(|&term| {
        let is_open = terms.args(term).iter().any(|arg| open.contains(arg)) && open.insert(term);
        sizes[&root] > LARGEST_TREE && sizes[&term] > 3 && term != root && uses[&term] > 1 && !is_open
    });
    order
}

fn literal(value: &Value, as_integer: bool) -> String {
    Style::default().value(value, if as_integer { Sort::Int } else { Sort::Real })
}

/// The operands of `-`, if the term is a negation, or a sum in which all but the first summand are.
fn difference(terms: &Terms, term: Term, as_integer: bool, names: &HashMap<Term, String>) -> Option<Vec<Piece>> {
    let negation_of = |term: Term| match (terms.matches(term, Op::Mul), terms.as_rational(term)) {
        _ if names.contains_key(&term) => None,
        (Some([factor, operand]), _) if terms.as_rational(factor).is_some_and(|it| (-it).is_one()) => {
            Some(Piece::Term(operand, as_integer))
        }
        (_, Some(value)) if value.is_negative() => Some(Piece::Literal(literal(&(-value).into(), as_integer))),
        _ => None,
    };
    match (terms.op(term), terms.args(term)) {
        (Op::Add, &[first, ref rest @ ..]) if negation_of(first).is_none() => {
            [Some(Piece::Term(first, as_integer))].into_iter().chain(rest.iter().map(|&it| negation_of(it))).collect()
        }
        _ => negation_of(term).map(|operand| vec![operand]),
    }
}

fn write_term(terms: &Terms, (root, as_integer): (Term, bool), names: &HashMap<Term, String>, text: &mut String) {
    let mut pending = vec![Piece::Term(root, as_integer)];
    while let Some(piece) = pending.pop() {
        let (term, as_integer) = match piece {
            Piece::Text(part) => {
                *text += part;
                continue;
            }
            Piece::Literal(part) => {
                *text += &part;
                continue;
            }
            Piece::Term(term, as_integer) => (term, as_integer),
        };
        let (op, mut args) = (terms.op(term), terms.args(term));
        let is_named_integer = terms.is_integer(term) && names.contains_key(&term);
        if (is_named_integer || terms.declared_sort(term) == Sort::Int) && !as_integer {
            *text += "(to_real ";
            pending.extend([Piece::Text(")"), Piece::Term(term, true)]);
        } else if let Some(name) = names.get(&term) {
            *text += name;
        } else if let Some(value) = terms.literal_value(term) {
            *text += &literal(&value, as_integer);
        } else if let Some(operands) = difference(terms, term, as_integer, names) {
            *text += "(-";
            pending.push(Piece::Text(")"));
            pending.extend(operands.into_iter().rev().flat_map(|operand| [operand, Piece::Text(" ")]));
        } else if args.is_empty() {
            *text += &op.to_string();
        } else {
            pending.push(Piece::Text(")"));
            let signature = terms.sort(if matches!(op, Op::ConstArray(_)) { term } else { args[0] }).signature();
            let head = match op {
                Op::Apply => names[args.split_off_first().expect("an application has a function")].clone(),
                Op::Forall | Op::Exists => {
                    let vars = args.split_off(..args.len() - 1).expect("a quantifier has a body");
                    let pair = |var: &Term| format!("({} {})", names[var], terms.declared_sort(*var));
                    format!("{op} ({})", vars.iter().map(pair).collect::<Vec<_>>().join(" "))
                }
                Op::Pow(0) => {
                    pending.pop();
                    *text += if as_integer { "1" } else { "1.0" };
                    continue;
                }
                Op::Pow(1) => {
                    pending.pop();
                    pending.push(Piece::Term(args[0], as_integer));
                    continue;
                }
                Op::Pow(_) => "*".to_string(),
                _ => op.to_string(),
            };
            write!(text, "({head}").expect("a string takes any text");
            let compares_integers = args.iter().all(|&arg| terms.is_integer(arg))
                && args.iter().any(|&arg| terms.declared_sort(arg) == Sort::Int);
            let copies = if let Op::Pow(exponent) = op { exponent as usize } else { 1 };
            for (index, &arg) in args.iter().enumerate().rev() {
                let wants_integer = match op {
                    Op::IntDiv | Op::IntMod => true,
                    Op::Eq | Op::Le | Op::Lt => compares_integers,
                    Op::Add | Op::Mul | Op::Pow(_) | Op::Ite => as_integer,
                    Op::Apply => signature.is_some_and(|(sorts, _)| sorts[index] == Sort::Int),
                    Op::Select | Op::Store if index == 1 => signature.is_some_and(|(sorts, _)| sorts[0] == Sort::Int),
                    Op::Store | Op::ConstArray(_) => signature.is_some_and(|(_, element)| element == Sort::Int),
                    _ => false,
                };
                (0..copies).for_each(|_| pending.extend([Piece::Term(arg, wants_integer), Piece::Text(" ")]));
            }
        }
    }
}
