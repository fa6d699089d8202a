//! Classes of equal nodes that are closed under congruence, can be undone, and can say why two nodes are equal.

use smallvec::SmallVec;

use crate::HashMap;
use crate::sat::Lit;

/// Finding the new signature of an application costs about this many times what it does to move a member.
const WEIGHT_PER_USER: usize = 4;

pub type Node = usize;
/// The leaders of an application's function and arguments.
type Signature = SmallVec<[u32; 4]>;

#[derive(Clone, Copy)]
pub struct Equation {
    pub lit: Lit,
    pub sides: [Node; 2],
}

/// What follows from a merge.
#[derive(Default)]
pub struct Consequences {
    /// The watched equations whose sides have become equal.
    pub implied: Vec<Equation>,
    /// The pairs of applications that have.
    pub congruent: Vec<[Node; 2]>,
}

/// A path between the two nodes, and one for each pair of arguments of each congruence on a path.
///
/// A path lists all its asserted equations, also those that another has. So no path relies on the steps of another,
/// and steps in a row within one may be replaced by what they imply.
#[derive(Default)]
pub struct Explanation {
    pub steps: Vec<Equation>,
    path_ends: SmallVec<[usize; 8]>,
}

impl Explanation {
    /// The steps of each path, in its order.
    pub fn paths(&self) -> impl Iterator<Item = &[Equation]> {
        self.path_ends.iter().scan(0, |start, &end| Some(&self.steps[std::mem::replace(start, end)..end]))
    }
}

#[derive(Default)]
struct Entry {
    leader: Node,
    /// The members of a class form a ring.
    next: Node,
    /// Of a leader: about the work of moving its class into another.
    weight: usize,
    /// The function and the arguments, if it is an application.
    parts: SmallVec<[Node; 3]>,
    users: Vec<Node>,
    /// For each watched equation of the node, its literal and its other side.
    watched: Vec<(Lit, Node)>,
    /// The edge towards the root of the class's tree of proofs. Without a literal, it is by congruence.
    proof: Option<(Node, Option<Lit>)>,
    /// When the node was last on a path to a root, and when the congruence of its edge was last explained.
    path_stamp: u64,
    edge_stamp: u64,
}

enum Change {
    Signature(Signature),
    /// The class of `moved` joined another, by an edge between these nodes.
    Union {
        moved: Node,
        weight: usize,
        edge: [Node; 2],
    },
}

#[derive(Default)]
pub struct Classes {
    nodes: Vec<Entry>,
    /// An entry is out of date, and never looked up, while a node in it is no leader.
    applications: HashMap<Signature, Node>,
    changes: Vec<Change>,
    stamp: u64,
    /// Work not yet spent.
    pub work: u64,
}

impl Classes {
    /// A new node, and an older one that it is congruent to. One with parts is added only where no merge so far will
    /// be undone.
    pub fn add(&mut self, parts: &[Node]) -> (Node, Option<Node>) {
        let node = self.nodes.len();
        self.nodes.push(Entry { leader: node, next: node, weight: 1, parts: parts.into(), ..Entry::default() });
        for &part in parts {
            self.nodes[part].users.push(node);
            let leader = self.leader(part);
            self.nodes[leader].weight += WEIGHT_PER_USER;
        }
        let first =
            if parts.is_empty() { node } else { *self.applications.entry(self.signature(node)).or_insert(node) };
        (node, Some(first).filter(|&first| first != node))
    }

    /// Makes `merge` report the equation when it joins the classes of its sides.
    pub fn watch(&mut self, Equation { lit, sides: [a, b] }: Equation) {
        for (side, other) in [(a, b), (b, a)] {
            self.nodes[side].watched.push((lit, other));
            let leader = self.leader(side);
            self.nodes[leader].weight += 1;
        }
    }

    pub fn leader(&self, node: Node) -> Node {
        self.nodes[node].leader
    }

    pub fn parts(&self, node: Node) -> &[Node] {
        &self.nodes[node].parts
    }

    pub fn are_equal(&self, [a, b]: [Node; 2]) -> bool {
        self.leader(a) == self.leader(b)
    }

    fn signature(&self, application: Node) -> Signature {
        self.nodes[application].parts.iter().map(|&part| self.leader(part) as u32).collect()
    }

    fn members(&self, leader: Node) -> SmallVec<[Node; 8]> {
        std::iter::successors(Some(leader), |&member| Some(self.nodes[member].next).filter(|&next| next != leader))
            .collect()
    }

    /// Joins two rings, or parts them again.
    fn splice(&mut self, a: Node, b: Node) {
        (self.nodes[a].next, self.nodes[b].next) = (self.nodes[b].next, self.nodes[a].next);
    }

    /// Joins the classes of two nodes, because of the literal or else by congruence, and all that become congruent.
    pub fn merge(&mut self, sides: [Node; 2], reason: Option<Lit>, found: &mut Consequences) {
        let mut pending: SmallVec<[_; 8]> = smallvec::smallvec![(sides, reason)];
        while let Some((mut edge, reason)) = pending.pop() {
            if self.are_equal(edge) {
                continue;
            }
            found.congruent.extend(reason.is_none().then_some(edge));
            edge.sort_by_key(|&end| self.nodes[self.leader(end)].weight);
            let [moved, kept] = edge.map(|end| self.leader(end));
            let (members, weight) = (self.members(moved), self.nodes[moved].weight);
            self.work += 10 + weight as u64;
            for &member in &members {
                let joined = self.nodes[member].watched.iter().filter(|&&(_, other)| self.leader(other) == kept);
                found.implied.extend(joined.map(|&(lit, other)| Equation { lit, sides: [member, other] }));
            }
            members.iter().for_each(|&member| self.nodes[member].leader = kept);
            self.splice(moved, kept);
            self.nodes[kept].weight += weight;
            // The path from the end to its root is turned round, so that the end can take the new edge.
            let (mut node, mut proof) = (edge[0], (edge[1], reason));
            while let Some((next, reason)) = self.nodes[node].proof.replace(proof) {
                (node, proof) = (next, (node, reason));
            }
            self.changes.push(Change::Union { moved, weight, edge });
            for member in members {
                for &user in &self.nodes[member].users {
                    let signature = self.signature(user);
                    match self.applications.get(&signature) {
                        Some(&twin) => pending.push(([user, twin], None)),
                        None => {
                            self.applications.insert(signature.clone(), user);
                            self.changes.push(Change::Signature(signature));
                        }
                    }
                }
            }
        }
    }

    pub fn checkpoint(&self) -> usize {
        self.changes.len()
    }

    pub fn undo(&mut self, checkpoint: usize) {
        while self.changes.len() > checkpoint {
            match self.changes.pop() {
                Some(Change::Signature(signature)) => drop(self.applications.remove(&signature)),
                Some(Change::Union { moved, weight, edge: [a, b] }) => {
                    let kept = self.leader(moved);
                    self.splice(moved, kept);
                    self.nodes[kept].weight -= weight;
                    self.members(moved).into_iter().for_each(|member| self.nodes[member].leader = moved);
                    let holder = if self.nodes[a].proof.is_some_and(|(next, _)| next == b) { a } else { b };
                    self.nodes[holder].proof = None;
                }
                None => {}
            }
        }
    }

    fn path_to_root(&self, start: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(start), |&node| self.nodes[node].proof.map(|(next, _)| next))
    }

    /// Asserted equations from which the equality of two nodes follows.
    pub fn explain(&mut self, sides: [Node; 2]) -> Explanation {
        self.stamp += 1;
        let (mut explanation, mut pending, began) = (Explanation::default(), vec![sides], self.stamp);
        while let Some([a, b]) = pending.pop() {
            self.stamp += 1;
            let mut up: SmallVec<[Node; 8]> = self.path_to_root(a).collect();
            up.iter().for_each(|&node| self.nodes[node].path_stamp = self.stamp);
            let down: SmallVec<[Node; 8]> =
                self.path_to_root(b).take_while(|&node| self.nodes[node].path_stamp != self.stamp).collect();
            let meeting = self.path_to_root(b).nth(down.len());
            self.work += 5 + 2 * (up.len() + down.len()) as u64;
            up.truncate(up.iter().take_while(|&&node| Some(node) != meeting).count());
            let edges = up.into_iter().map(|node| (node, true)).chain(down.into_iter().rev().map(|node| (node, false)));
            for (node, is_upward) in edges {
                let (next, reason) = self.nodes[node].proof.expect("a node below the meeting has an edge");
                if let Some(lit) = reason {
                    explanation
                        .steps
                        .push(Equation { lit, sides: if is_upward { [node, next] } else { [next, node] } });
                } else if std::mem::replace(&mut self.nodes[node].edge_stamp, began) != began {
                    let parts = self.nodes[node].parts.iter().zip(&self.nodes[next].parts);
                    pending.extend(parts.filter(|(x, y)| x != y).map(|(&x, &y)| [x, y]));
                }
            }
            explanation.path_ends.push(explanation.steps.len());
        }
        explanation
    }
}
