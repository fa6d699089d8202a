//! From terms to gates.

use super::abstraction::{Abstraction, Kind};
use super::circuit::Circuit;
use super::circuits::{Word, constant_word, invert};
use super::columns::{Columns, Digit, digits};
use super::graph::{Edge, Graph};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::term::{Op, Term, Terms};

const GATE_WORK: u64 = 12;
/// The count of uses of a term whose bits are never freed.
const KEPT: u32 = u32::MAX;

/// The circuit of the assertions. Multipliers and dividers of more than `abstract_above` cells are left abstract.
pub fn lower(terms: &Terms, assertions: &[Term], abstract_above: usize, budget: &Budget) -> Result<Circuit, Stop> {
    let (mut circuit, mut state) = (Circuit::default(), Lowered::default());
    let mut lowering = Lowering { terms, budget, abstract_above, circuit: &mut circuit, state: &mut state };
    circuit.roots = lowering.run(assertions, &terms.post_order(assertions), false)?;
    Ok(circuit)
}

/// What is known of each term.
#[derive(Default)]
pub struct Lowered {
    /// The bits of each term, from when it is lowered until its last use. A formula has one.
    words: Vec<Word>,
    uses: Vec<u32>,
    /// Terms that have no bits of their own, being part of the sum or concatenation that alone uses them.
    inlined: Vec<bool>,
    /// The outputs of each multiplier and divider, so that a quotient and a remainder share theirs.
    built: HashMap<(Kind, [Word; 2]), Word>,
}

impl Lowered {
    /// Empty for a term that has none yet.
    pub fn bits(&self, term: Term) -> &[Edge] {
        self.words.get(term.index()).map_or(&[], Vec::as_slice)
    }

    /// Adds the gates of formulas to a circuit, and keeps the bits of every term for later calls.
    pub fn extend(
        &mut self,
        circuit: &mut Circuit,
        terms: &Terms,
        formulas: &[Term],
        budget: &Budget,
    ) -> Result<Vec<Edge>, Stop> {
        let order = terms.post_order_until(formulas, |term| !self.bits(term).is_empty());
        let mut lowering = Lowering { terms, budget, abstract_above: super::ABSTRACT_ABOVE, circuit, state: self };
        let result = lowering.run(formulas, &order, true);
        for term in order {
            if self.words[term.index()].is_empty() {
                (self.uses[term.index()], self.inlined[term.index()]) = (0, false);
            }
        }
        result
    }
}

struct Lowering<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    abstract_above: usize,
    circuit: &'a mut Circuit,
    state: &'a mut Lowered,
}

impl Lowering<'_> {
    /// Lowers the terms of `order`, and returns the edges of the formulas.
    fn run(&mut self, formulas: &[Term], order: &[Term], keeps_words: bool) -> Result<Vec<Edge>, Stop> {
        let (terms, Lowered { words, uses, inlined, .. }) = (self.terms, &mut *self.state);
        words.resize(terms.count(), Word::new());
        uses.resize(terms.count(), 0);
        inlined.resize(terms.count(), false);
        for used in order.iter().flat_map(|&term| terms.args(term)).chain(formulas) {
            uses[used.index()] = uses[used.index()].saturating_add(1);
        }
        for &term in order {
            for &arg in terms.args(term).iter().filter(|arg| uses[arg.index()] == 1) {
                inlined[arg.index()] = match (terms.op(term), terms.op(arg)) {
                    (Op::BvAdd | Op::BvNeg, Op::BvAdd | Op::BvNeg) => true,
                    (Op::BvAdd | Op::BvNeg, Op::BvMul) => terms.op(terms.arg(arg, 0)) == Op::Const,
                    (Op::Concat, Op::Concat) => true,
                    _ => false,
                };
            }
        }
        for &term in order {
            if !self.state.inlined[term.index()] {
                let before = self.circuit.graph.size();
                self.circuit.graph.make_room(terms.width(term) as usize)?;
                self.state.words[term.index()] = self.word(term)?;
                if keeps_words {
                    self.state.uses[term.index()] = KEPT;
                }
                let gates = (self.circuit.graph.size() - before) as u64;
                self.budget.spend(10 + gates * GATE_WORK + u64::from(terms.width(term)) / 2)?;
            }
        }
        Ok(formulas.iter().map(|formula| self.state.words[formula.index()][0]).collect())
    }

    /// Notes one use of a term's bits, and returns whether it was the last.
    fn is_last_use(&mut self, term: Term) -> bool {
        let uses = &mut self.state.uses[term.index()];
        *uses -= u32::from(*uses != KEPT);
        *uses == 0
    }

    fn take(&mut self, term: Term) -> Word {
        let is_last = self.is_last_use(term);
        let word = &mut self.state.words[term.index()];
        if is_last { std::mem::take(word) } else { word.clone() }
    }

    fn word(&mut self, term: Term) -> Result<Word, Stop> {
        let (terms, op, width) = (self.terms, self.terms.op(term), self.terms.width(term) as usize);
        match op {
            _ if terms.sort(term).is_number() => return Err(Stop::Incomplete("reals have no bits")),
            Op::BvAdd | Op::BvNeg | Op::BvMul => return self.sum(term),
            Op::Concat => return Ok(self.concatenation(term)),
            Op::Extract { high, low } => {
                let source = terms.arg(term, 0);
                let slice = self.state.words[source.index()][low as usize..=high as usize].to_vec();
                if self.is_last_use(source) {
                    self.state.words[source.index()] = Word::new();
                }
                return Ok(slice);
            }
            _ => {}
        }
        let args: Vec<Word> = terms.args(term).iter().map(|&arg| self.take(arg)).collect();
        let graph = &mut self.circuit.graph;
        Ok(match (op, &args[..]) {
            (Op::Var, _) => {
                let word = graph.input_word(width);
                self.circuit.vars.push((term, word.clone()));
                word
            }
            (Op::Const, _) => terms.as_bv(term).map_or_else(|| vec![Edge::constant(term == Term::TRUE)], constant_word),
            (Op::And, _) => vec![graph.all(args.iter().map(|arg| arg[0]))],
            (Op::Or, _) => vec![graph.any(args.iter().map(|arg| arg[0]))],
            (Op::Not | Op::BvNot, [a]) => invert(a),
            (Op::Eq, [a, b]) => vec![graph.equal(a, b)],
            (Op::BvUlt, [a, b]) => vec![graph.less(a, b)],
            (Op::BvSlt, [a, b]) => vec![graph.signed_less(a, b)],
            (Op::Ite, [condition, a, b]) => graph.select(condition[0], a, b),
            (Op::BvAnd, [a, b]) => graph.bitwise(a, b, Graph::and),
            (Op::BvOr, [a, b]) => graph.bitwise(a, b, Graph::or),
            (Op::BvXor, [a, b]) => graph.bitwise(a, b, Graph::xor),
            (Op::BvShl, [a, b]) => graph.shift_left(a, b),
            (Op::BvLshr, [a, b]) => graph.shift_right(a, b, Edge::FALSE),
            (Op::BvAshr, [a, b]) => graph.shift_right(a, b, a[width - 1]),
            (Op::SignExtend(_), [a]) => (0..width).map(|index| a[index.min(a.len() - 1)]).collect(),
            (Op::BvUdiv, [a, b]) => self.operator(Kind::Division, [a.clone(), b.clone()])?[..width].to_vec(),
            (Op::BvUrem, [a, b]) => self.operator(Kind::Division, [a.clone(), b.clone()])?[width..].to_vec(),
            (Op::BvSdiv | Op::BvSrem | Op::BvSmod, [a, b]) => self.signed_division(op, a, b)?,
            _ => return Err(Stop::Incomplete("reals have no bits")),
        })
    }

    fn concatenation(&mut self, term: Term) -> Word {
        let mut word = Word::with_capacity(self.terms.width(term) as usize);
        let mut pending = self.terms.args(term).to_vec();
        while let Some(part) = pending.pop() {
            if self.state.inlined[part.index()] {
                pending.extend(self.terms.args(part));
            } else {
                word.extend(self.take(part));
            }
        }
        word
    }

    /// A sum, negation or product, with those inlined in it, as one array of adders. Sorting the parts gives sums
    /// that differ only in order and grouping the same gates.
    fn sum(&mut self, root: Term) -> Result<Word, Stop> {
        let terms = self.terms;
        let (mut parts, mut pending) = (Vec::new(), vec![(root, false)]);
        while let Some((term, negative)) = pending.pop() {
            let is_open = term == root || self.state.inlined[term.index()];
            match terms.op(term) {
                Op::BvAdd if is_open => pending.extend(terms.args(term).iter().map(|&arg| (arg, negative))),
                Op::BvNeg if is_open => pending.push((terms.arg(term, 0), !negative)),
                _ => parts.push((term, negative, is_open)),
            }
        }
        parts.sort_unstable();
        let mut columns = Columns::new(terms.width(root) as usize);
        for (term, negative, is_product) in parts {
            let unit = vec![Digit { bit: Edge::TRUE, position: 0, negative: false }];
            let (mut rows, word) = if is_product {
                let mut factors = [0, 1].map(|index| self.take(terms.arg(term, index)));
                factors.sort_unstable();
                if Kind::Product.cost(&factors) > self.abstract_above {
                    (unit, digits(&self.operator(Kind::Product, factors)?))
                } else {
                    let [a, b] = factors.map(|factor| digits(&factor));
                    if a.len() <= b.len() { (a, b) } else { (b, a) }
                }
            } else {
                (unit, digits(&self.take(term)))
            };
            rows.iter_mut().for_each(|row| row.negative ^= negative);
            self.circuit.graph.make_room(columns.size() + rows.len() * word.len())?;
            self.budget.spend((rows.len() * word.len()) as u64)?;
            columns.add_product(&mut self.circuit.graph, &rows, &word, self.budget)?;
        }
        columns.sum(&mut self.circuit.graph, self.budget)
    }

    fn signed_division(&mut self, op: Op, a: &[Edge], b: &[Edge]) -> Result<Word, Stop> {
        let width = a.len();
        let magnitudes = [a, b].map(|word| self.circuit.graph.magnitude(word));
        let outputs = self.operator(Kind::Division, magnitudes)?;
        let graph = &mut self.circuit.graph;
        let signs_differ = graph.xor(a[width - 1], b[width - 1]);
        if op == Op::BvSdiv {
            return Ok(graph.negate_if(signs_differ, &outputs[..width]));
        }
        let remainder = graph.negate_if(a[width - 1], &outputs[width..]);
        if op == Op::BvSrem {
            return Ok(remainder);
        }
        let is_exact = graph.is_zero(&outputs[width..]);
        let adjust = graph.and(signs_differ, !is_exact);
        let addend: Word = b.iter().map(|&bit| graph.and(adjust, bit)).collect();
        Ok(graph.add(&remainder, &addend, Edge::FALSE).0)
    }

    /// The outputs of a multiplier or divider: gates if it is small, else new inputs.
    fn operator(&mut self, kind: Kind, operands: [Word; 2]) -> Result<Word, Stop> {
        let key = (kind, operands);
        if let Some(outputs) = self.state.built.get(&key) {
            return Ok(outputs.clone());
        }
        let (graph, cost) = (&mut self.circuit.graph, kind.cost(&key.1));
        let outputs = if cost > self.abstract_above {
            let abstraction = Abstraction::new(graph, kind, key.1.clone());
            let outputs = abstraction.outputs.clone();
            self.circuit.abstractions.push(abstraction);
            outputs
        } else {
            graph.make_room(cost)?;
            kind.build(graph, &key.1, self.budget)?
        };
        self.state.built.insert(key, outputs.clone());
        Ok(outputs)
    }
}
