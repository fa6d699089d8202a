//! Expressions laid out for evaluation on intervals: bounds propagation (section 4.1 of the paper).

use super::graph::{Graph, Kind};
use super::node::{Binary, Id, Node};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Interval, Number, Precise};

/// An interval that is exact as long as the arithmetic is rational.
pub type Range = Interval<Precise>;

/// Nodes with their operands before them. A node's index here is its *place*.
pub struct Tape<N> {
    pub nodes: Vec<Node<Interval<N>>>,
    /// For each place, the node of the graph.
    pub ids: Vec<Id>,
    /// For each place, the places that have it as an operand.
    pub users: Vec<Vec<usize>>,
    pub kinds: Vec<Kind>,
    places: HashMap<Id, usize>,
    bits: u32,
}

/// The truth value of a formula with this enclosure.
#[inline]
pub fn truth<N: Number>(range: &Interval<N>) -> Option<bool> {
    if range.is_positive() { Some(true) } else { (range.high.value.sign() == 0).then_some(false) }
}

#[inline]
pub fn truth_range<N: Number>(truth: Option<bool>) -> Interval<N> {
    Interval::between(f64::from(truth == Some(true)), f64::from(truth != Some(false)))
}

/// The range of each variable when nothing is known.
pub fn whole_space<N: Number>(graph: &Graph) -> Vec<Interval<N>> {
    graph.kinds.iter().map(|&kind| if kind == Kind::Boolean { truth_range(None) } else { Interval::all() }).collect()
}

/// Encloses one expression.
pub fn range_of(graph: &Graph, id: Id, vars: &[Range], bits: u32, budget: &Budget) -> Result<Range, Stop> {
    let tape = Tape::new(graph, &[id], bits);
    Ok(tape.evaluate(vars, budget)?.swap_remove(tape.place(id)))
}

impl<N: Number> Tape<N> {
    pub fn new(graph: &Graph, roots: &[Id], bits: u32) -> Tape<N> {
        let kinds = graph.kinds.clone();
        let mut tape = Tape { nodes: vec![], ids: vec![], users: vec![], kinds, places: HashMap::default(), bits };
        tape.extend(graph, roots);
        tape.users = vec![Vec::new(); tape.nodes.len()];
        for (place, node) in tape.nodes.iter().enumerate() {
            node.operands().into_iter().for_each(|operand| tape.users[operand].push(place));
        }
        tape
    }

    /// Adds nodes that only [`Tape::evaluate_rest`] evaluates.
    pub fn extend(&mut self, graph: &Graph, roots: &[Id]) {
        for id in graph.below(roots, |id| !self.places.contains_key(&id)) {
            self.nodes.push(graph[id].map(|operand| self.places[&operand], |value| Interval::around(value, self.bits)));
            self.places.insert(id, self.ids.len());
            self.ids.push(id);
        }
    }

    /// Evaluates once and for all what has no variable.
    pub fn fold_constants(&mut self, graph: &Graph) {
        let mut values = vec![Interval::all(); self.nodes.len()];
        for place in (0..self.nodes.len()).filter(|&place| graph.mask(self.ids[place]) == 0) {
            values[place] = self.enclose(place, &values);
            self.nodes[place] = Node::Const(values[place].clone());
        }
    }

    pub fn place(&self, id: Id) -> usize {
        self.places[&id]
    }

    /// The number of places, without those added later.
    pub fn len(&self) -> usize {
        self.users.len()
    }

    /// The work of enclosing the node.
    #[inline]
    pub fn work(&self, place: usize) -> u64 {
        let operations = match &self.nodes[place] {
            Node::Sum(_, terms) => 2 * terms.len(),
            Node::Product(factors) => factors.len(),
            Node::And(operands) => 1 + operands.len() / 4,
            Node::Unary(..) | Node::Binary(..) | Node::Pi => 8,
            _ => 1,
        };
        N::WORK * operations as u64 * u64::from(1 + self.bits / 128).pow(2)
    }

    /// Encloses every node while the variables are in their ranges.
    pub fn evaluate(&self, vars: &[Interval<N>], budget: &Budget) -> Result<Vec<Interval<N>>, Stop> {
        let mut values = Vec::with_capacity(self.len());
        self.evaluate_up_to(self.len(), vars, &mut values, budget)?;
        Ok(values)
    }

    pub fn evaluate_rest(
        &self,
        vars: &[Interval<N>],
        values: &mut Vec<Interval<N>>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.evaluate_up_to(self.nodes.len(), vars, values, budget)
    }

    pub fn evaluate_up_to(
        &self,
        end: usize,
        vars: &[Interval<N>],
        values: &mut Vec<Interval<N>>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        for place in values.len()..end {
            budget.spend(self.work(place))?;
            let value =
                if let Node::Var(var) = self.nodes[place] { vars[var].clone() } else { self.enclose(place, values) };
            values.push(value);
        }
        Ok(())
    }

    /// The enclosure of a node from those of its operands.
    pub fn enclose(&self, place: usize, values: &[Interval<N>]) -> Interval<N> {
        match &self.nodes[place] {
            Node::Var(_) => values[place].clone(),
            Node::Const(value) => value.clone(),
            Node::Pi => Interval::pi(self.bits),
            Node::Sum(constant, terms) => {
                terms.iter().fold(constant.clone(), |sum, (term, by)| sum.plus(&values[*term].times(by)))
            }
            Node::Product(factors) => {
                let powers = factors.iter().map(|&(factor, exponent)| values[factor].pow(exponent));
                powers.reduce(|product, power| product.times(&power)).expect("a product has a factor")
            }
            Node::Unary(function, operand) => function.enclose(&values[*operand]),
            Node::Binary(function, [a, b]) => match function {
                Binary::Div => values[*a].over(&values[*b]),
                Binary::Power => values[*a].power(&values[*b]),
                Binary::Arctan2 => values[*a].arctan2(&values[*b]),
                Binary::Max => values[*a].max(&values[*b]),
            },
            Node::Ite([condition, then, otherwise]) => match truth(&values[*condition]) {
                Some(true) => values[*then].clone(),
                Some(false) => values[*otherwise].clone(),
                None => values[*then].hull(&values[*otherwise]),
            },
            Node::Atom(operand, signs) => truth_range(signs.decide(values[*operand].signs())),
            Node::Not(operand) => truth_range(truth(&values[*operand]).map(|holds| !holds)),
            Node::And(operands) => {
                let mut truths = operands.iter().map(|&operand| truth(&values[operand]));
                let is_false = truths.clone().any(|it| it == Some(false));
                truth_range(if is_false { Some(false) } else { truths.all(|it| it.is_some()).then_some(true) })
            }
        }
    }

    /// For each real node, whether it is constant, or defined and locally Lipschitz, all over the evaluated box.
    pub fn regular(&self, values: &[Interval<N>]) -> Vec<bool> {
        let mut regular: Vec<bool> = Vec::with_capacity(self.len());
        for node in &self.nodes[..self.len()] {
            let is_smooth = match node {
                Node::Product(factors) => {
                    factors.iter().all(|&(base, power)| power > 0 || !values[base].contains_zero())
                }
                Node::Unary(function, operand) => function.is_regular(&values[*operand]),
                Node::Binary(Binary::Div, [_, divisor]) => !values[*divisor].contains_zero(),
                Node::Binary(Binary::Power, [base, _]) => values[*base].is_positive(),
                Node::Binary(Binary::Arctan2, [y, x]) => values[*x].is_positive() || !values[*y].contains_zero(),
                Node::Ite([condition, branches @ ..]) => {
                    regular
                        .push(truth(&values[*condition]).is_some_and(|holds| regular[branches[usize::from(!holds)]]));
                    continue;
                }
                _ => true,
            };
            regular.push(is_smooth && node.operands().iter().all(|&operand| regular[operand]));
        }
        regular
    }

    /// Copies the enclosures of the variables' nodes to their ranges.
    pub fn read_vars(&self, values: &[Interval<N>], vars: &mut [Interval<N>]) {
        for (node, value) in self.nodes.iter().zip(values) {
            if let Node::Var(var) = node {
                vars[*var] = value.clone();
            }
        }
    }
}
