//! Rules for the Boolean connectives, and for `=` and `ite` over any sort.

use smallvec::SmallVec;

use super::{Builder, Rule, rules};
use crate::term::{Op, Sort, Term};

pub const NOT: &[Rule] = rules![double_negation];
pub const JUNCTION: &[Rule] = rules![junction_operands, junction_nested];
pub const EQ: &[Rule] = rules![eq_same, eq_choice, eq_branch];
pub const IFF: &[Rule] = rules![iff_literal, iff_negated];
pub const ITE: &[Rule] =
    rules![ite_decided, ite_negated, ite_formula, ite_same_condition, ite_same_branch, ite_of_equals, ite_bit];

/// `not not p` to `p`
fn double_negation(b: &mut Builder, term: Term) -> Option<Term> {
    b.matches(b.arg(term, 0), Op::Not).map(|[inner]| inner)
}

fn are_opposite(b: &Builder, p: Term, q: Term) -> bool {
    b.matches(p, Op::Not) == Some([q]) || b.matches(q, Op::Not) == Some([p])
}

fn junction(b: &mut Builder, op: Op, args: &[Term]) -> Term {
    match args {
        [] => Term::from_bool(op == Op::And),
        [only] => *only,
        _ => b.app(op, args),
    }
}

/// `true and p`, `p and p` to `p`; `false and p`, `p and not p` to `false`; dually for `or`
fn junction_operands(b: &mut Builder, term: Term) -> Option<Term> {
    let (op, args) = (b.op(term), b.args(term));
    let absorbing = Term::from_bool(op == Op::Or);
    let mut kept: SmallVec<[Term; 8]> = args.iter().copied().filter(|arg| arg.as_bool().is_none()).collect();
    kept.dedup();
    let clashes = |&arg: &Term| b.matches(arg, Op::Not).is_some_and(|[inner]| kept.binary_search(&inner).is_ok());
    if args.contains(&absorbing) || kept.iter().any(clashes) {
        return Some(absorbing);
    }
    (kept.len() < args.len()).then(|| junction(b, op, &kept))
}

/// `p and (p and q)` to `p and q`; `p and (not p and q)` to `false`; `p and (p or q)` to `p`;
/// `p and (not p or q)` to `p and q`; dually for `or`
fn junction_nested(b: &mut Builder, term: Term) -> Option<Term> {
    let op = b.op(term);
    b.matches::<2>(term, op)?;
    for [p, nested] in b.both_orders(term) {
        if !matches!(b.op(nested), Op::And | Op::Or) || b.args(nested).len() > 8 {
            continue;
        }
        let same = b.op(nested) == op;
        if b.args(nested).contains(&p) {
            return Some(if same { nested } else { p });
        }
        if let Some(index) = b.args(nested).iter().position(|&q| are_opposite(b, p, q)) {
            if same {
                return Some(Term::from_bool(op == Op::Or));
            }
            let mut rest = b.args(nested).to_vec();
            rest.remove(index);
            let rest = junction(b, b.op(nested), &rest);
            return Some(b.app(op, &[p, rest]));
        }
    }
    None
}

/// `x = x` to `true`
fn eq_same(b: &mut Builder, term: Term) -> Option<Term> {
    (b.arg(term, 0) == b.arg(term, 1)).then_some(Term::TRUE)
}

/// `k = ite(c, l, m)` to `ite(c, k = l, k = m)`; likewise `ite(d, j, k) = ite(c, l, m)`
fn eq_choice(b: &mut Builder, term: Term) -> Option<Term> {
    let [left, right] = b.operands(term);
    b.choice_of_literals(right)?;
    (b.is_literal(left) || b.choice_of_literals(left).is_some()).then(|| b.lift_ite(term, 1))
}

/// `x = ite(c, x, y)` to `c or x = y`
fn eq_branch(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, ite] = b.operands(term);
    let [_, then, otherwise] = b.matches(ite, Op::Ite)?;
    (x == then || x == otherwise).then(|| b.lift_ite(term, 1))
}

/// `true = p` to `p`; `false = p` to `not p`
fn iff_literal(b: &mut Builder, term: Term) -> Option<Term> {
    let [literal, p] = b.operands(term);
    Some(if literal.as_bool()? { p } else { b.not(p) })
}

/// `(not p) = q` to `not (p = q)`
fn iff_negated(b: &mut Builder, term: Term) -> Option<Term> {
    let (p, q) = b.both_orders(term).into_iter().find_map(|[p, q]| Some((b.matches::<1>(p, Op::Not)?[0], q)))?;
    let same = b.eq(p, q);
    Some(b.not(same))
}

/// `ite(true, x, y)`, `ite(false, y, x)`, `ite(c, x, x)` to `x`
fn ite_decided(b: &mut Builder, term: Term) -> Option<Term> {
    let [condition, x, y] = b.operands(term);
    condition.as_bool().map(|holds| if holds { x } else { y }).or((x == y).then_some(x))
}

/// `ite(not c, x, y)` to `ite(c, y, x)`
fn ite_negated(b: &mut Builder, term: Term) -> Option<Term> {
    let [negation, x, y] = b.operands(term);
    let [condition] = b.matches(negation, Op::Not)?;
    Some(b.ite(condition, y, x))
}

/// `ite(c, true, p)`, `ite(c, c, p)` to `c or p`, and their like; `ite(c, p, not p)` to `c = p`
fn ite_formula(b: &mut Builder, term: Term) -> Option<Term> {
    if b.sort(term) != Sort::Bool {
        return None;
    }
    let [c, p, q] = b.operands(term);
    let value = |branch: Term, taken: bool| {
        branch.as_bool().or((branch == c).then_some(taken)).or(are_opposite(b, branch, c).then_some(!taken))
    };
    let (op, negated, other) = match (value(p, true), value(q, false)) {
        (Some(true), _) => (Op::Or, false, q),
        (Some(false), _) => (Op::And, true, q),
        (_, Some(true)) => (Op::Or, true, p),
        (_, Some(false)) => (Op::And, false, p),
        _ => return are_opposite(b, p, q).then(|| b.eq(c, p)),
    };
    let c = if negated { b.not(c) } else { c };
    Some(b.app(op, &[c, other]))
}

/// `ite(c, ite(c, x, y), z)` to `ite(c, x, z)`, and likewise in the other branch
fn ite_same_condition(b: &mut Builder, term: Term) -> Option<Term> {
    let [c, x, y] = b.operands(term);
    let taken = |branch, index: usize| b.matches::<3>(branch, Op::Ite).filter(|ite| ite[0] == c).map(|ite| ite[index]);
    let (then, otherwise) = (taken(x, 1), taken(y, 2));
    then.or(otherwise)?;
    Some(b.ite(c, then.unwrap_or(x), otherwise.unwrap_or(y)))
}

/// `ite(c, ite(d, x, y), y)` to `ite(c and d, x, y)`, and its three mirror images
fn ite_same_branch(b: &mut Builder, term: Term) -> Option<Term> {
    let [c, then, otherwise] = b.operands(term);
    for (nested, shared, in_then) in [(then, otherwise, true), (otherwise, then, false)] {
        let Some([d, x, y]) = b.matches(nested, Op::Ite).filter(|ite| ite[1..].contains(&shared)) else { continue };
        let c = if in_then { c } else { b.not(c) };
        let (d, other) = if y == shared { (d, x) } else { (b.not(d), y) };
        let both = b.and(c, d);
        return Some(b.ite(both, other, shared));
    }
    None
}

/// `ite(x = y, x, y)` to `y`
fn ite_of_equals(b: &mut Builder, term: Term) -> Option<Term> {
    let [condition, x, y] = b.operands(term);
    (b.other_operand(condition, Op::Eq, x)? == y).then_some(y)
}

/// `ite(x = #b1, #b1, #b0)` to `x`; `ite(x = #b1, #b0, #b1)` to `~x`
fn ite_bit(b: &mut Builder, term: Term) -> Option<Term> {
    let [condition, then, _] = b.choice_of_literals(term).filter(|_| b.sort(term) == Sort::BitVec(1))?;
    let [literal, x] = b.matches(condition, Op::Eq)?;
    // Lifting through `~` would undo this on a nested `ite`.
    if !b.is_literal(literal) || b.sort(x) != Sort::BitVec(1) || b.op(x) == Op::Ite {
        return None;
    }
    Some(if literal == then { x } else { b.app(Op::BvNot, &[x]) })
}
