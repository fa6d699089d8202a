//! The maps of one sort in one model. A store hangs under the array that it writes to, and an `ite` under the
//! branch that it takes. The roots are variables and constant arrays, and true equations link the trees.

use crate::base::budget::Stop;
use crate::term::{Op, Term, Terms};
use crate::theory::Candidate;

#[derive(Clone)]
pub struct Node {
    pub term: Term,
    /// Itself for a root.
    parent: usize,
    pub root: usize,
    /// The node and all under it have consecutive places, its own being the first.
    place: usize,
    size: usize,
}

/// A true equation.
pub struct Link {
    pub var: Term,
    pub ends: [usize; 2],
}

pub struct Forest {
    /// In the order of their terms, so a parent comes before its children.
    pub nodes: Vec<Node>,
    /// By root, the root that leads its class of linked trees.
    leaders: Vec<usize>,
    /// By leader.
    links: Vec<Vec<Link>>,
}

impl Forest {
    /// `maps` are sorted. `equations` are variables, each with the sides that it says are equal.
    pub fn new(
        terms: &Terms,
        maps: &[Term],
        equations: &[(Term, Term)],
        candidate: &mut Candidate,
    ) -> Result<Forest, Stop> {
        let mut forest = Forest { nodes: Vec::new(), leaders: (0..maps.len()).collect(), links: Vec::new() };
        for (index, &term) in maps.iter().enumerate() {
            let parent = match terms.op(term) {
                Op::Store => forest.node_of(terms.arg(term, 0)),
                Op::Ite => forest.node_of(candidate.branch(terms, term)?),
                _ => index,
            };
            let root = forest.nodes.get(parent).map_or(index, |parent| parent.root);
            forest.nodes.push(Node { term, parent, root, place: 0, size: 1 });
        }
        forest.number_places();
        let link = |&(var, equation): &(Term, Term)| Link {
            var,
            ends: [0, 1].map(|side| forest.node_of(terms.arg(equation, side))),
        };
        let links: Vec<Link> = equations.iter().map(link).collect();
        forest.join(links);
        Ok(forest)
    }

    fn number_places(&mut self) {
        // First each place is counted from the parent's.
        let mut total = 0;
        for index in (0..self.nodes.len()).rev() {
            let Node { parent, size, .. } = self.nodes[index];
            let taken = if parent == index { &mut total } else { &mut self.nodes[parent].size };
            self.nodes[index].place = std::mem::replace(taken, *taken + size);
        }
        for index in 0..self.nodes.len() {
            let parent = self.nodes[index].parent;
            if parent != index {
                self.nodes[index].place += self.nodes[parent].place;
            }
        }
    }

    fn join(&mut self, links: Vec<Link>) {
        let leaders = &mut self.leaders;
        for link in &links {
            let [a, b] = link.ends.map(|end| {
                let mut root = self.nodes[end].root;
                while leaders[root] != root {
                    leaders[root] = leaders[leaders[root]];
                    root = leaders[root];
                }
                root
            });
            leaders[a.max(b)] = a.min(b);
        }
        (0..leaders.len()).for_each(|root| leaders[root] = leaders[leaders[root]]);
        self.links.resize_with(self.nodes.len(), Vec::new);
        for link in links {
            let class = self.class(link.ends[0]);
            self.links[class].push(link);
        }
    }

    pub fn node_of(&self, map: Term) -> usize {
        self.nodes.partition_point(|node| node.term < map)
    }

    pub fn class(&self, node: usize) -> usize {
        self.leaders[self.nodes[node].root]
    }

    pub fn links(&self, class: usize) -> &[Link] {
        &self.links[class]
    }

    pub fn sort_by_place(&self, nodes: &mut [usize]) {
        nodes.sort_unstable_by_key(|&node| self.nodes[node].place);
    }

    /// The first of `stores`, which are sorted by place, on the way from `node` to its root; or else that root.
    pub fn first_met(&self, node: usize, stores: &[usize]) -> usize {
        let Node { place, root, .. } = self.nodes[node];
        let before = &stores[..stores.partition_point(|&store| self.nodes[store].place <= place)];
        before
            .iter()
            .rev()
            .copied()
            .find(|&store| place < self.nodes[store].place + self.nodes[store].size)
            .unwrap_or(root)
    }

    /// The stores and `ite`s that lie between two nodes of a tree.
    pub fn between(&self, [mut a, mut b]: [usize; 2]) -> impl Iterator<Item = Term> {
        std::iter::from_fn(move || {
            let later = self.nodes.get(a.max(b)).filter(|_| a != b)?;
            (a, b) = (a.min(b), later.parent);
            Some(later.term)
        })
    }
}
