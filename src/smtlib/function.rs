//! Functions that are defined by a term, and expanded where they are applied.
//!
//! To copy each body into the definitions that call it would take quadratic space for a chain of them. So a call
//! inside a definition stays *pending*, as an `Op::Apply` of a constant that stands for the function. A call outside
//! expands them all, each once for each list of arguments. No pending call gets any further than a body.

use std::sync::Arc;

use super::limits::Limits;
use super::scoped::Scoped;
use crate::HashMap;
use crate::base::budget::Stop;
use crate::term::{Abstraction, Op, Sort, Term, Terms};

/// A body of up to this many terms, and with no pending call, is cheaper to copy at once than to look up.
///
/// This covers the bodies that are a literal or a parameter, which `^` and `/` treat in a way of their own.
const MAX_INLINED: usize = 16;

/// What a call outside all definitions passes for the anchor.
pub(super) const NO_ANCHOR: Term = Term::TRUE;

pub(super) struct Function {
    /// Its first parameter is the *anchor*, which the script does not see. Each pending call hands the anchor on, so
    /// that it is among the parts of the abstraction even if no other argument depends on a parameter.
    abstraction: Abstraction,
    /// Those of the other parameters.
    pub sorts: Vec<Sort>,
    /// As declared. The body of a real function may be an integer.
    pub result: Sort,
    /// By parameter, whether the body mentions it.
    is_used: Vec<bool>,
    /// The head of a pending call, unless the function is copied at once.
    head: Option<Term>,
}

impl Function {
    /// Whether a function of the same sort has the same text, up to the names of its parameters.
    pub fn repeats(&self, terms: &Terms, other: &Function) -> bool {
        let (this, other) = (&self.abstraction, &other.abstraction);
        let parameters = this.parameters.iter().copied().zip(other.parameters.iter().copied());
        are_renamings(terms, [this.body, other.body], parameters.collect())
    }
}

/// A call whose body is being copied.
struct Frame<'f> {
    call: Term,
    callee: &'f Abstraction,
    images: HashMap<Term, Term>,
    /// How many of the parts have an image.
    done: usize,
}

#[derive(Default)]
pub(super) struct Functions {
    /// By the head of their calls.
    pub callees: Scoped<Arc<Function>>,
    /// By call. A hardware model applies thousands of definitions, which share most of their cones, to one state.
    pub expansions: Scoped<Term>,
}

impl Functions {
    /// `parameters` start with the anchor, and are in rising order.
    pub fn define(&mut self, terms: &mut Terms, parameters: Vec<Term>, body: Term, result: Sort) -> Arc<Function> {
        debug_assert!(parameters.is_sorted());
        let mut mentioned = terms.mentioned(body, &parameters);
        mentioned.sort_unstable();
        let is_used: Vec<bool> = parameters.iter().map(|it| mentioned.binary_search(it).is_ok()).collect();
        let sorts: Vec<Sort> = parameters.iter().map(|&parameter| terms.sort(parameter)).collect();
        let abstraction = Abstraction::new(terms, parameters, body);
        let is_inlined = !is_used[0] && abstraction.parts.len() <= MAX_INLINED;
        let head = (!is_inlined).then(|| terms.var(terms.function_sort(&sorts, terms.sort(body))));
        let function = Arc::new(Function { abstraction, sorts: sorts[1..].to_vec(), result, is_used, head });
        if let Some(head) = head {
            self.callees.insert(head.index(), Arc::clone(&function));
        }
        function
    }

    /// The call, which may be pending, with arguments that have been checked.
    pub fn call(terms: &mut Terms, function: &Function, anchor: Term, args: &[Term]) -> Term {
        let mut args = [&[anchor], args].concat();
        let Some(head) = function.head else { return function.abstraction.instance(terms, &args) };
        // Calls that differ only where the body does not look must be one call, or there could be exponentially many.
        for index in (1..args.len()).filter(|&index| !function.is_used[index]) {
            args[index] = function.abstraction.parameters[index];
        }
        args.insert(0, head);
        terms.app(Op::Apply, &args)
    }

    /// Expands a result of `call` whose arguments have no pending call. `Stop::Work` if the store passes `max_terms`.
    pub fn expand(
        &mut self,
        terms: &mut Terms,
        root: Term,
        max_terms: usize,
        limits: &mut Limits,
    ) -> Result<Term, Stop> {
        let mut frames: Vec<Frame> = Vec::new();
        // The root, or the copy of the next part of the innermost frame. Its arguments are expanded.
        let mut copy = root;
        loop {
            let head = terms.args(copy).first().filter(|_| terms.op(copy) == Op::Apply);
            let callee = head.and_then(|head| self.callees.get(head.index())).map(|it| &it.abstraction);
            match (callee, self.expansions.get(copy.index())) {
                (Some(callee), None) => {
                    frames.push(Frame { call: copy, callee, images: callee.bind(&terms.args(copy)[1..]), done: 0 })
                }
                (_, expansion) => {
                    let image = expansion.copied().unwrap_or(copy);
                    let Some(frame) = frames.last_mut() else { return Ok(image) };
                    frame.images.insert(frame.callee.parts[frame.done], image);
                    frame.done += 1;
                }
            }
            let frame = frames.last().expect("a frame was just pushed or advanced");
            if let Some(&part) = frame.callee.parts.get(frame.done) {
                copy = Abstraction::copy(terms, part, &frame.images);
            } else {
                // The next round finds the call expanded, and hands the result to the frame below.
                copy = frame.call;
                self.expansions.insert(copy.index(), frame.images[&frame.callee.body]);
                frames.pop();
            }
            limits.spend(1)?;
            if terms.count() > max_terms {
                return Err(Stop::Work);
            }
        }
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
                let bound = terms.bound_vars(a).len();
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
