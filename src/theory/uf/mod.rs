//! The e-graph: congruence closure with explanations (Nieuwenhuis and Oliveras, 2007).
//!
//! It decides uninterpreted sorts. For functions and arrays over other sorts it finds early what refinement would
//! find late, and passes each equality by congruence to the theory of its sort as an atom.

mod classes;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use self::classes::{Classes, Consequences, Equation, Node};
use crate::base::budget::{Budget, Stop};
use crate::bv_blast::WIDE;
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::{self, Context};
use crate::term::{Model, Op, Sort, Term, Value};
use crate::theory::{Setup, Theory};
use crate::{HashMap, audit};

/// Two equations in a row get an atom for their outer sides once they have been in this many conflicts. Without
/// such atoms, some refutations must try each path of equations on its own.
const SHORTCUT_AFTER: u32 = 8;
/// There may be quadratically many shortcuts and equalities by congruence. They get atoms until there are this many
/// for each node.
const MAX_ATOMS_PER_NODE: usize = 16;
const WORK_PER_ATOM: u64 = 100;
const WORK_PER_LITERAL: u64 = 5;

/// What a literal says of two nodes. If it is exact, they are equal only if it holds.
#[derive(Clone, Copy)]
struct Effect {
    equation: Equation,
    is_exact: bool,
}

#[derive(Default)]
pub struct Congruence {
    /// Whether a user's theory may interpret the uninterpreted sorts.
    has_guest: bool,
    /// Equations of numbers and words gain nothing from the e-graph until there is an application, so they wait.
    has_applications: bool,
    waiting: Vec<(Term, Lit)>,
    classes: Classes,
    terms: Vec<Term>,
    nodes: HashMap<Term, Node>,
    /// By SAT variable.
    effects: Vec<SmallVec<[Effect; 2]>>,
    /// By pair of nodes, the smaller first.
    atoms: HashMap<[Node; 2], Lit>,
    conflict_counts: HashMap<[Node; 2], u32>,
    assigned: Vec<Lit>,
    /// For each of those that the classes have seen, their checkpoint from before.
    checkpoints: Vec<usize>,
    level_starts: Vec<usize>,
}

fn pair(a: Node, b: Node) -> [Node; 2] {
    [a.min(b), a.max(b)]
}

impl Congruence {
    pub fn new(setup: &Setup) -> Congruence {
        Congruence { has_guest: setup.has_guest, ..Congruence::default() }
    }

    fn add_effect(&mut self, lit: Lit, sides: [Node; 2], is_exact: bool, context: &mut Context) {
        let equation = Equation { lit, sides };
        self.effects.resize(self.effects.len().max(lit.var() + 1), SmallVec::new());
        self.effects[lit.var()].push(Effect { equation, is_exact });
        if is_exact {
            self.classes.watch(equation);
        }
        context.replay(lit);
    }

    fn add_equation(&mut self, equation: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        context.budget.spend(WORK_PER_ATOM)?;
        let sides = [0, 1].map(|side| self.node(context.terms.arg(equation, side), context));
        self.atoms.insert(pair(sides[0], sides[1]), lit);
        self.add_effect(lit, sides, true, context);
        Ok(())
    }

    /// Gives nodes to a pure term and its parts. Whatever is no `store` or `ite` is a leaf.
    fn node(&mut self, root: Term, context: &mut Context) -> Node {
        let mut pending: SmallVec<[Term; 8]> = smallvec::smallvec![root, Term::TRUE, Term::FALSE];
        while let Some(&term) = pending.last() {
            let (op, args) = (context.terms.op(term), context.terms.args(term));
            let parts = match op {
                _ if self.nodes.contains_key(&term) => {
                    pending.pop();
                    continue;
                }
                Op::Store => args,
                Op::Ite if context.terms.sort(term) != Sort::Bool => &args[1..],
                _ => &[],
            };
            let Some(parts) = parts.iter().map(|part| self.nodes.get(part).copied()).collect::<Option<Vec<_>>>() else {
                pending.extend(parts.iter().copied());
                continue;
            };
            let node = self.add_node(term, if op == Op::Store { &parts } else { &[] }, context);
            if let [then, otherwise] = parts[..] {
                let condition = context.literal(context.terms.arg(term, 0));
                self.add_effect(condition, [node, then], false, context);
                self.add_effect(!condition, [node, otherwise], false, context);
            }
        }
        self.nodes[&root]
    }

    /// A formula's node is tied to its literal.
    fn add_node(&mut self, term: Term, parts: &[Node], context: &mut Context) -> Node {
        debug_assert!(parts.is_empty() || self.level_starts.is_empty(), "applications come at level 0");
        let (node, twin) = self.classes.add(parts);
        self.terms.push(term);
        self.nodes.insert(term, node);
        if let Some(twin) = twin {
            // The new node has no equations yet, so it can violate none. Refinement finds what else follows.
            self.classes.merge([node, twin], None, &mut Consequences::default());
        }
        if context.terms.sort(term) == Sort::Bool && term.as_bool().is_none() {
            let lit = context.literal(term);
            for value in [true, false] {
                self.add_effect(lit.signed(value), [node, self.nodes[&Term::from_bool(value)]], true, context);
            }
        }
        node
    }

    /// Makes the classes forget the assigned literals from this position on.
    fn rewind(&mut self, position: usize) {
        if let Some(&checkpoint) = self.checkpoints.get(position) {
            self.classes.undo(checkpoint);
            self.checkpoints.truncate(position);
        }
    }

    /// Returns an equation that the classes then satisfy though its literal is false.
    fn assert_literal(&mut self, lit: Lit, context: &mut Context) -> Result<Option<Equation>, Stop> {
        let mut found = Consequences::default();
        for &Effect { equation, is_exact } in &self.effects[lit.var()] {
            if equation.lit == lit {
                self.classes.merge(equation.sides, Some(lit), &mut found);
            } else if is_exact && self.classes.are_equal(equation.sides) {
                return Ok(Some(equation));
            }
        }
        if let Some(&violated) = found.implied.iter().find(|equation| context.is_asserted(!equation.lit)) {
            return Ok(Some(violated));
        }
        let shared = found.congruent.into_iter().filter_map(|sides| self.share(sides, context));
        found.implied.extend(shared);
        for equation in found.implied {
            if context.value(equation.lit).is_none() {
                let reasons =
                    distinct(self.classes.explain(equation.sides).steps.iter().map(|step| step.lit).collect());
                self.audit(&reasons, equation, context.budget)?;
                context.imply(Rule::Congruence, equation.lit, &reasons);
            }
        }
        Ok(None)
    }

    fn has_room(&self) -> bool {
        self.atoms.len() < MAX_ATOMS_PER_NODE * self.terms.len()
    }

    /// A new atom for two congruent applications, if another theory owns their sort.
    fn share(&self, [a, b]: [Node; 2], context: &mut Context) -> Option<Equation> {
        let sides = [self.terms[a].min(self.terms[b]), self.terms[a].max(self.terms[b])];
        let is_owned = match context.terms.sort(sides[0]) {
            Sort::Int | Sort::Real | Sort::Field(_) => true,
            Sort::BitVec(width) => width as usize <= WIDE,
            Sort::Uninterpreted(_) => self.has_guest,
            Sort::Bool | Sort::Array(_) | Sort::Function(_) => false,
        };
        (is_owned && self.has_room() && !self.atoms.contains_key(&pair(a, b))).then(|| {
            let atom = context.terms.app(Op::Eq, &sides);
            Equation { lit: context.consequence(atom), sides: [a, b] }
        })
    }

    /// Reports the conflict, with true atoms in place of the pairs of equations that they span on one path.
    fn report(&mut self, violated: Equation, context: &mut Context) -> Result<(), Stop> {
        let mut steps: Vec<Equation> = Vec::new();
        for path in self.classes.explain(violated.sides).paths() {
            // The node between two paths is needed by both, so a shortcut must not reach back past this start.
            let start = steps.len();
            #[cfg(test)]
            let start = if crate::planted::Fault::Shortcut.is_planted() { 0 } else { start };
            for mut step in path.iter().copied() {
                while let Some(&last) = steps[start..].last().filter(|last| last.sides[1] == step.sides[0]) {
                    let sides = [last.sides[0], step.sides[1]];
                    let Some(lit) = self.shortcut(sides, [last.lit, step.lit], context) else { break };
                    steps.pop();
                    step = Equation { lit, sides };
                }
                steps.push(step);
            }
        }
        let mut lits: Vec<Lit> = steps.iter().map(|step| step.lit).collect();
        self.audit(&lits, violated, context.budget)?;
        lits.push(!violated.lit);
        context.conflict(Rule::Congruence, &distinct(lits));
        Ok(())
    }

    /// Under `--self-check`, confirms that the equations of the reasons imply the conclusion.
    fn audit(&self, reasons: &[Lit], conclusion: Equation, budget: &Budget) -> Result<(), Stop> {
        if !budget.is_audited() {
            return Ok(());
        }
        let effects =
            reasons.iter().flat_map(|&lit| self.effects[lit.var()].iter().filter(move |it| it.equation.lit == lit));
        let equations: Vec<[Node; 2]> = effects.map(|effect| effect.equation.sides).collect();
        audit::congruence::check(&equations, conclusion.sides, |node| self.classes.parts(node), budget)
    }

    /// The literal that the sides are equal, if there is one and it is true. It follows from the `reasons`.
    fn shortcut(&mut self, [a, b]: [Node; 2], reasons: [Lit; 2], context: &mut Context) -> Option<Lit> {
        if let Some(&lit) = self.atoms.get(&pair(a, b)) {
            return (context.value(lit) == Some(true)).then_some(lit);
        }
        let count = self.conflict_counts.entry(pair(a, b)).or_default();
        *count += 1;
        if *count >= SHORTCUT_AFTER && self.has_room() && a != b && context.terms.sort(self.terms[a]) != Sort::Bool {
            let lit = context.new_lit();
            self.atoms.insert(pair(a, b), lit);
            self.add_effect(lit, [a, b], true, context);
            context.lemma(Rule::Congruence, &[!reasons[0], !reasons[1], lit]);
        }
        None
    }
}

fn distinct(mut lits: Vec<Lit>) -> Vec<Lit> {
    lits.sort_unstable();
    lits.dedup();
    lits
}

impl cdcl::Theory for Congruence {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        match context.terms.matches(atom, Op::Eq).map(|[side, _]| context.terms.sort(side)) {
            Some(Sort::Int | Sort::Real | Sort::BitVec(_) | Sort::Field(_)) if !self.has_applications => {
                self.waiting.push((atom, lit))
            }
            Some(_) => self.add_equation(atom, lit, context)?,
            None => {}
        }
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        if self.effects.get(lit.var()).is_some_and(|effects| !effects.is_empty()) {
            self.assigned.push(lit);
        }
    }

    fn push_level(&mut self) {
        self.level_starts.push(self.assigned.len());
    }

    fn backtrack(&mut self, level: usize) {
        let start = self.level_starts.drain(level..).next().unwrap_or(self.assigned.len());
        self.rewind(start);
        self.assigned.truncate(start);
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        while let Some(&lit) = self.assigned.get(self.checkpoints.len()) {
            context.budget.spend(WORK_PER_LITERAL + std::mem::take(&mut self.classes.work))?;
            self.checkpoints.push(self.classes.checkpoint());
            if let Some(violated) = self.assert_literal(lit, context)? {
                self.report(violated, context)?;
                self.rewind(self.checkpoints.len() - 1);
                break;
            }
        }
        Ok(())
    }

    /// Each class of an uninterpreted sort is an element of its own.
    fn values(&mut self, context: &Context, model: &mut Model) {
        let (mut numbers, mut count) = (vec![None; self.terms.len()], 0..);
        model.reserve(self.terms.len());
        for (node, &term) in self.terms.iter().enumerate() {
            if let (Op::Var, sort @ Sort::Uninterpreted(_)) = (context.terms.op(term), context.terms.sort(term)) {
                let number = &mut numbers[self.classes.leader(node)];
                *number = number.or_else(|| count.next());
                model.set(term, Value::Element(sort, number.unwrap_or_default()));
            }
        }
    }
}

impl Theory for Congruence {
    fn define(&mut self, name: Term, meaning: Term, context: &mut Context) -> Result<(), Stop> {
        match context.terms.op(meaning) {
            Op::Eq => self.add_equation(meaning, context.literal(name), context),
            Op::Select | Op::Apply => {
                debug_assert!(!self.nodes.contains_key(&name), "a name is defined before it is used");
                let args = context.terms.args(meaning).to_vec();
                let parts: Vec<Node> = args.into_iter().map(|arg| self.node(arg, context)).collect();
                self.add_node(name, &parts, context);
                self.has_applications = true;
                std::mem::take(&mut self.waiting)
                    .into_iter()
                    .try_for_each(|(it, lit)| self.add_equation(it, lit, context))
            }
            _ => Ok(()),
        }
    }

    fn keep_apart(&mut self, terms: &[Term], context: &mut Context) -> Result<(), Stop> {
        for &term in terms {
            if let Sort::Uninterpreted(_) = context.terms.sort(term) {
                self.node(term, context);
            }
        }
        Ok(())
    }
}
