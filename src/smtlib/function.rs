//! Functions that are defined by a term, and expanded where they are applied.

use std::sync::OnceLock;

use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

pub(super) struct Function {
    pub parameters: Vec<Term>,
    body: Term,
    /// As declared. The body of a real function may be an integer.
    pub result: Sort,
    /// Found when first needed: most definitions of a hardware model are applied only to the same parameters.
    template: OnceLock<Vec<Term>>,
}

impl Function {
    pub fn new(parameters: Vec<Term>, body: Term, result: Sort) -> Function {
        Function { parameters, body, result, template: OnceLock::new() }
    }

    pub fn sort(&self, terms: &Terms) -> Sort {
        terms.function_sort(&Vec::from_iter(self.parameters.iter().map(|&it| terms.declared_sort(it))), self.result)
    }

    /// Whether a function of the same sort has the same text, up to the names of its parameters.
    pub fn repeats(&self, terms: &Terms, other: &Function) -> bool {
        let parameters = self.parameters.iter().copied().zip(other.parameters.iter().copied());
        are_renamings(terms, [self.body, other.body], parameters.collect())
    }

    fn template(&self, terms: &Terms) -> &[Term] {
        self.template.get_or_init(|| template(terms, &self.parameters, self.body))
    }

    /// At most how many terms an instance adds.
    pub fn size(&self, terms: &Terms) -> usize {
        self.template(terms).len()
    }

    /// As `size`, for the instance with these arguments.
    pub fn growth(&self, terms: &Terms, args: &[Term]) -> usize {
        if args == self.parameters { 0 } else { self.size(terms) }
    }

    /// The arguments must have the parameters' sorts.
    pub fn instance(&self, terms: &mut Terms, args: &[Term]) -> Term {
        if args == self.parameters {
            return self.body;
        }
        let template = self.template(terms);
        let mut images = HashMap::with_capacity_and_hasher(args.len() + template.len(), Default::default());
        images.extend(self.parameters.iter().copied().zip(args.iter().copied()));
        for &term in template {
            // Each expansion has bound variables of its own, so that an argument cannot capture one.
            let image = match terms.op(term) {
                Op::Var => terms.var(terms.declared_sort(term)),
                _ => terms.map_args(term, |arg| images.get(&arg).copied().unwrap_or(arg)),
            };
            images.insert(term, image);
        }
        images.get(&self.body).copied().unwrap_or(self.body)
    }
}

/// Whether two terms differ only in their bound variables, and in the variables that `partners` pairs.
pub(super) fn are_renamings(terms: &Terms, roots: [Term; 2], mut partners: HashMap<Term, Term>) -> bool {
    let mut pending = vec![roots];
    while let Some([a, b]) = pending.pop() {
        let (op, args) = (terms.op(a), [a, b].map(|term| terms.args(term)));
        let is_same = match partners.insert(a, b) {
            Some(partner) => partner == b,
            None if args[0].is_empty() => a == b,
            None => {
                let pairs = args[0].iter().copied().zip(args[1].iter().copied());
                let bound = if matches!(op, Op::Forall | Op::Exists) { args[0].len() - 1 } else { 0 };
                partners.extend(pairs.clone().take(bound));
                pending.extend(pairs.clone().skip(bound).map(<[Term; 2]>::from));
                let has_same_sorts = pairs.take(bound).all(|(x, y)| terms.declared_sort(x) == terms.declared_sort(y));
                op == terms.op(b) && args[0].len() == args[1].len() && has_same_sorts
            }
        };
        if !is_same {
            return false;
        }
    }
    true
}

/// The bound variables, and the subterms that depend on one or on a parameter, arguments first.
fn template(terms: &Terms, parameters: &[Term], body: Term) -> Vec<Term> {
    let Some(&first) = parameters.iter().min() else { return Vec::new() };
    // Terms older than the parameters cannot contain them.
    let mut order = terms.post_order_until(&[body], |term| term < first);
    let binders = order.iter().filter(|&&term| matches!(terms.op(term), Op::Forall | Op::Exists));
    let bound: HashSet<Term> = binders.flat_map(|&term| terms.args(term).iter().rev().skip(1)).copied().collect();
    let mut dependent: HashSet<Term> = parameters.iter().copied().collect();
    order.retain(|&term| {
        (bound.contains(&term) || terms.args(term).iter().any(|arg| dependent.contains(arg))) && dependent.insert(term)
    });
    order
}
