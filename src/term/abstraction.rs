//! A term with parameters, and its instances.

use super::{Op, Term, Terms};
use crate::{HashMap, HashSet};

/// A body in which variables stand for arguments. An instance costs only as much as the part that depends on them.
pub struct Abstraction {
    pub parameters: Vec<Term>,
    pub body: Term,
    /// What an instance makes anew, arguments first: the bound variables, and all that is above one or a parameter.
    pub parts: Vec<Term>,
}

impl Abstraction {
    pub fn new(terms: &Terms, parameters: Vec<Term>, body: Term) -> Abstraction {
        debug_assert!(parameters.iter().all(|&parameter| terms.op(parameter) == Op::Var));
        // A term that is older than all the parameters cannot contain one.
        let oldest = parameters.iter().min();
        let mut parts = terms.post_order_until(&[body], |term| oldest.is_none_or(|&oldest| term < oldest));
        let bound: HashSet<Term> = parts.iter().flat_map(|&term| terms.bound_vars(term)).copied().collect();
        let mut dependent: HashSet<Term> = parameters.iter().copied().collect();
        parts.retain(|&term| {
            let is_new = bound.contains(&term) || terms.args(term).iter().any(|arg| dependent.contains(arg));
            is_new && dependent.insert(term)
        });
        Abstraction { parameters, body, parts }
    }

    /// The images that an instance starts from. The arguments must have the parameters' sorts.
    pub fn bind(&self, args: &[Term]) -> HashMap<Term, Term> {
        debug_assert_eq!(args.len(), self.parameters.len());
        let mut images = HashMap::with_capacity_and_hasher(args.len() + self.parts.len(), Default::default());
        images.extend(self.parameters.iter().copied().zip(args.iter().copied()));
        images
    }

    /// The image of a part, given those of the parts before it.
    pub fn copy(terms: &mut Terms, part: Term, images: &HashMap<Term, Term>) -> Term {
        match terms.op(part) {
            // Each instance has bound variables of its own, so that an argument cannot be captured.
            Op::Var => terms.var(terms.sort(part)),
            _ => terms.map_args(part, |arg| images.get(&arg).copied().unwrap_or(arg)),
        }
    }

    pub fn instance(&self, terms: &mut Terms, args: &[Term]) -> Term {
        let mut images = self.bind(args);
        for &part in &self.parts {
            images.insert(part, Abstraction::copy(terms, part, &images));
        }
        images.get(&self.body).copied().unwrap_or(self.body)
    }
}
