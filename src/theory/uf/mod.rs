//! Uninterpreted functions and sorts alone, by congruence closure with explanations (Nieuwenhuis and Oliveras, 2007).

mod classes;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use self::classes::{Classes, Equation, Node};
use crate::base::budget::{Budget, Stop};
use crate::sat::Lit;
use crate::sat::cdcl::{Context, Theory};
use crate::term::{Model, Op, Sort, Term, Terms, Value};
use crate::{HashMap, audit};

/// Two equations in a row get an atom for their outer sides once they have been in this many conflicts. Without
/// such atoms, some refutations must try each path of equations on its own.
const SHORTCUT_AFTER: u32 = 8;

/// What a literal says of two nodes. If it is exact, they are equal only if it holds.
#[derive(Clone, Copy)]
struct Effect {
    equation: Equation,
    is_exact: bool,
}

#[derive(Default)]
pub struct Congruence {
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
    /// Whether the formulas have functions or uninterpreted sorts, and besides only Booleans.
    pub fn decides(terms: &Terms, formulas: &[Term]) -> bool {
        let sorts = || terms.post_order(formulas).into_iter().map(|term| terms.sort(term));
        sorts().all(|sort| matches!(sort, Sort::Bool | Sort::Uninterpreted(_) | Sort::Function(_)))
            && sorts().any(|sort| sort != Sort::Bool)
    }

    fn add_effect(&mut self, lit: Lit, sides: [Node; 2], is_exact: bool) {
        let equation = Equation { lit, sides };
        self.effects.resize(self.effects.len().max(lit.var() + 1), SmallVec::new());
        self.effects[lit.var()].push(Effect { equation, is_exact });
        if is_exact {
            self.classes.watch(equation);
        }
    }

    /// Gives nodes to a term and its parts. A formula that is no application is a leaf, tied to its literal.
    fn node(&mut self, root: Term, context: &mut Context) -> Node {
        let mut pending = vec![root, Term::TRUE, Term::FALSE];
        while let Some(&term) = pending.last() {
            let (op, sort, args) = (context.terms.op(term), context.terms.sort(term), context.terms.args(term));
            let parts = match op {
                _ if self.nodes.contains_key(&term) => {
                    pending.pop();
                    continue;
                }
                Op::Apply => args,
                Op::Ite if sort != Sort::Bool => &args[1..],
                _ => &[],
            };
            let Some(parts) = parts.iter().map(|part| self.nodes.get(part).copied()).collect::<Option<Vec<_>>>() else {
                pending.extend(parts);
                continue;
            };
            let node = self.classes.add(if op == Op::Apply { &parts } else { &[] });
            self.terms.push(term);
            self.nodes.insert(term, node);
            let (formula, cases) = match op {
                Op::Const => continue,
                _ if sort == Sort::Bool => (term, [self.nodes[&Term::TRUE], self.nodes[&Term::FALSE]]),
                Op::Ite => (args[0], [parts[0], parts[1]]),
                _ => continue,
            };
            let lit = context.literal(formula);
            self.add_effect(lit, [node, cases[0]], sort == Sort::Bool);
            self.add_effect(!lit, [node, cases[1]], sort == Sort::Bool);
        }
        self.nodes[&root]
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
        let mut implied = Vec::new();
        for &Effect { equation, is_exact } in &self.effects[lit.var()] {
            if equation.lit == lit {
                self.classes.merge(equation, &mut implied);
            } else if is_exact && self.classes.are_equal(equation.sides) {
                return Ok(Some(equation));
            }
        }
        let violated = implied.iter().copied().find(|equation| context.value(equation.lit) == Some(false));
        for equation in implied.into_iter().filter(|_| violated.is_none()) {
            if context.value(equation.lit).is_none() {
                let reasons =
                    distinct(self.classes.explain(equation.sides).steps.iter().map(|step| step.lit).collect());
                self.audit(&reasons, equation, context.budget)?;
                context.imply(equation.lit, &reasons);
            }
        }
        Ok(violated)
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
        context.conflict(&distinct(lits));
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
        let has_room = self.atoms.len() < 16 * self.terms.len();
        if *count >= SHORTCUT_AFTER && has_room && a != b && context.terms.sort(self.terms[a]) != Sort::Bool {
            let lit = context.new_lit();
            self.atoms.insert(pair(a, b), lit);
            self.add_effect(lit, [a, b], true);
            context.lemma(&[!reasons[0], !reasons[1], lit]);
        }
        None
    }
}

fn distinct(mut lits: Vec<Lit>) -> Vec<Lit> {
    lits.sort_unstable();
    lits.dedup();
    lits
}

impl Theory for Congruence {
    /// All atoms come before the search starts, when the classes are still single nodes.
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        context.budget.spend(100)?;
        if let Some(sides) = context.terms.matches(atom, Op::Eq) {
            let [a, b] = sides.map(|side| self.node(side, context));
            self.atoms.insert(pair(a, b), lit);
            self.add_effect(lit, [a, b], true);
        } else {
            self.node(atom, context);
        }
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        self.assigned.push(lit);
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
            context.budget.spend(5 + std::mem::take(&mut self.classes.work))?;
            self.checkpoints.push(self.classes.checkpoint());
            if let Some(violated) = self.assert_literal(lit, context)? {
                self.report(violated, context)?;
                self.rewind(self.checkpoints.len() - 1);
                break;
            }
        }
        Ok(())
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.propagate(context)
    }

    fn values(&mut self, terms: &Terms, model: &mut Model) {
        let mut numbers: HashMap<Node, u32> = HashMap::default();
        let mut value = |term: Term| match terms.sort(term) {
            Sort::Bool => Value::Bool(self.classes.are_equal([self.nodes[&term], self.nodes[&Term::TRUE]])),
            sort => {
                let next = numbers.len() as u32;
                Value::Element(sort, *numbers.entry(self.classes.leader(self.nodes[&term])).or_insert(next))
            }
        };
        let mut tables = HashMap::default();
        for &term in &self.terms {
            match (terms.op(term), terms.sort(term), terms.args(term)) {
                (Op::Var, Sort::Uninterpreted(_), _) => model.set(term, value(term)),
                (Op::Apply, sort, &[function, ref args @ ..]) => {
                    let empty = || terms.constant_table(terms.sort(function), terms.default_value(sort));
                    let args = args.iter().map(|&arg| value(arg)).collect();
                    tables.entry(function).or_insert_with(empty).set(args, value(term));
                }
                _ => {}
            }
        }
        tables.into_iter().for_each(|(function, table)| model.set(function, table.into()));
    }
}
