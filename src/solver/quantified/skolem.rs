//! Removes the quantifiers that need no arithmetic: outermost existential ones, and those over Booleans.

use crate::base::budget::{Budget, Stop};
use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

/// What becomes of a variable that several quantifiers bind, as the copies of a definition do.
#[derive(Clone, Copy, PartialEq)]
pub enum Shared {
    Renamed,
    /// It stays bound, so that every constant of the result is a variable of the input.
    Kept,
}

pub fn is_quantifier(terms: &Terms, term: Term) -> bool {
    matches!(terms.op(term), Op::Forall | Op::Exists)
}

/// The bound variables, and the body.
pub fn split(terms: &Terms, quantifier: Term) -> (Vec<Term>, Term) {
    let mut vars = terms.args(quantifier).to_vec();
    let body = vars.pop().unwrap_or(Term::TRUE);
    (vars, body)
}

/// Conjuncts that are satisfiable exactly if the formulas are. An outermost existential variable becomes a constant,
/// so a model holds its witness. Negations are pushed through the other outermost quantifiers.
pub fn skolemize(terms: &mut Terms, formulas: &[Term], shared: Shared, budget: &Budget) -> Result<Vec<Term>, Stop> {
    let mut witnesses = HashSet::default();
    let mut root = terms.and(formulas);
    root = strip(terms, root, shared, &mut witnesses, budget)?;
    // Among reals alone, elimination treats a Boolean better than expansion does.
    let features = terms.features(&[root]);
    if features.quantifiers && (features.bit_vectors || features.functions || features.integers || !features.reals) {
        root = rebuild_quantifiers(terms, root, budget, expand_booleans)?;
        root = strip(terms, root, shared, &mut witnesses, budget)?;
    }
    let mut conjuncts = terms.post_order_until(&[root], |term| terms.op(term) != Op::And);
    conjuncts = conjuncts.iter().flat_map(|&and| terms.args(and)).copied().chain([root]).collect();
    conjuncts.retain(|&term| terms.op(term) != Op::And);
    Ok(conjuncts)
}

/// Replaces each quantifier, from the inside out.
fn rebuild_quantifiers(
    terms: &mut Terms,
    root: Term,
    budget: &Budget,
    image: impl Fn(&mut Terms, Term, &Budget) -> Result<Term, Stop>,
) -> Result<Term, Stop> {
    let mut images: HashMap<Term, Term> = HashMap::default();
    for term in terms.post_order(&[root]) {
        budget.spend(10)?;
        let new = terms.map_args(term, |arg| images[&arg]);
        images.insert(term, if is_quantifier(terms, new) { image(terms, new, budget)? } else { new });
    }
    Ok(images[&root])
}

pub fn substituted(
    terms: &mut Terms,
    root: Term,
    mut images: HashMap<Term, Term>,
    budget: &Budget,
) -> Result<Term, Stop> {
    let result = terms.substitute(root, &mut images);
    budget.spend(15 * images.len() as u64).map(|()| result)
}

fn expand_booleans(terms: &mut Terms, quantifier: Term, budget: &Budget) -> Result<Term, Stop> {
    let (op, (vars, mut body)) = (terms.op(quantifier), split(terms, quantifier));
    let (booleans, mut args): (Vec<Term>, _) = vars.into_iter().partition(|&var| terms.sort(var) == Sort::Bool);
    for var in booleans {
        let mut cases = Vec::new();
        for value in [Term::FALSE, Term::TRUE] {
            cases.push(substituted(terms, body, [(var, value)].into_iter().collect(), budget)?);
        }
        cases.dedup();
        body = if op == Op::Forall { terms.and(&cases) } else { terms.or(&cases) };
    }
    args.push(body);
    Ok(if args.len() == 1 { body } else { terms.app(op, &args) })
}

/// `witnesses` are the variables that have become constants, and cannot do so again.
fn strip(
    terms: &mut Terms,
    mut root: Term,
    shared: Shared,
    witnesses: &mut HashSet<Term>,
    budget: &Budget,
) -> Result<Term, Stop> {
    let mut repeated = repeated_vars(terms, root, witnesses);
    // Renaming a variable copies the quantifiers below its own, so theirs may be next.
    while shared == Shared::Renamed && !repeated.is_empty() {
        root = rebuild_quantifiers(terms, root, budget, |terms, quantifier, budget| {
            let vars = split(terms, quantifier).0.into_iter().filter(|var| repeated.contains(var));
            let fresh: HashMap<_, _> = vars.map(|var| (var, terms.var(terms.sort(var)))).collect();
            if fresh.is_empty() { Ok(quantifier) } else { substituted(terms, quantifier, fresh, budget) }
        })?;
        repeated = repeated_vars(terms, root, witnesses);
    }
    let quantified = with_quantifiers(terms, root);
    // The key has the value that the term should take, and whether a quantifier stays around it.
    let mut images: HashMap<(Term, bool, bool), Term> = HashMap::default();
    let mut stack = vec![((root, true, false), false)];
    while let Some((key @ (term, wanted, is_inner), is_ready)) = stack.pop() {
        budget.spend(15)?;
        if images.contains_key(&key) {
            continue;
        }
        let (op, args) = (terms.op(term), terms.args(term).to_vec());
        let is_stripped =
            |vars: &[Term]| !is_inner && (op == Op::Exists) == wanted && !vars.iter().any(|var| repeated.contains(var));
        let parts: Vec<_> = match (op, &args[..]) {
            _ if !quantified.contains(&term) => Vec::new(),
            (Op::Not, &[inner]) => vec![(inner, !wanted, is_inner)],
            (Op::And | Op::Or, _) => args.iter().map(|&arg| (arg, wanted, is_inner)).collect(),
            (Op::Ite, &[_, then, otherwise]) => vec![(then, wanted, is_inner), (otherwise, wanted, is_inner)],
            (Op::Forall | Op::Exists, [vars @ .., body]) => vec![(*body, wanted, !is_stripped(vars))],
            _ => Vec::new(),
        };
        if !is_ready && !parts.is_empty() {
            stack.push((key, true));
            stack.extend(parts.iter().map(|&part| (part, false)));
            continue;
        }
        let parts: Vec<Term> = parts.iter().map(|part| images[part]).collect();
        let image = match (op, &args[..]) {
            _ if parts.is_empty() && wanted => term,
            _ if parts.is_empty() => terms.not(term),
            (Op::Not, _) => parts[0],
            (Op::And | Op::Or, _) => terms.app(if (op == Op::And) == wanted { Op::And } else { Op::Or }, &parts),
            (Op::Ite, _) => terms.ite(args[0], parts[0], parts[1]),
            _ => {
                let vars = &args[..args.len() - 1];
                if is_stripped(vars) {
                    witnesses.extend(vars);
                    parts[0]
                } else {
                    terms.app(
                        if (op == Op::Exists) == wanted { Op::Exists } else { Op::Forall },
                        &[vars, &parts].concat(),
                    )
                }
            }
        };
        images.insert(key, image);
    }
    Ok(images[&(root, true, false)])
}

fn repeated_vars(terms: &Terms, root: Term, witnesses: &HashSet<Term>) -> HashSet<Term> {
    let mut seen = witnesses.clone();
    let quantifiers = terms.post_order(&[root]).into_iter().filter(|&term| is_quantifier(terms, term));
    quantifiers.flat_map(|it| split(terms, it).0).filter(|&var| !seen.insert(var)).collect()
}

/// The terms that are or hold a quantifier.
fn with_quantifiers(terms: &Terms, root: Term) -> HashSet<Term> {
    let mut found = HashSet::default();
    for term in terms.post_order(&[root]) {
        if is_quantifier(terms, term) || terms.args(term).iter().any(|arg| found.contains(arg)) {
            found.insert(term);
        }
    }
    found
}

/// The quantifiers that are below no other.
pub fn outermost(terms: &Terms, formulas: &[Term]) -> Vec<Term> {
    let mut found = Vec::new();
    terms.post_order_until(formulas, |term| {
        found.extend(is_quantifier(terms, term).then_some(term));
        is_quantifier(terms, term)
    });
    found.sort_unstable();
    found.dedup();
    found
}
