//! Why a constraint holds: a graph whose leaves are literals and decisions, in which a union costs one node.

/// A set of assumptions. It lives until the `Reasons` are cut back to before its creation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reason(u32);

impl Reason {
    /// For what holds by definition.
    pub const NONE: Reason = Reason(0);
}

/// That the constraint with this index is an equation, or else a disequation.
pub type Literal = (u32, bool);

#[derive(Clone, Copy)]
enum Node {
    /// A literal, or a decision of the root search.
    Assumption(Option<Literal>),
    Union(Reason, Reason),
}

pub struct Reasons {
    /// Each node with the last walk that visited it.
    nodes: Vec<(Node, u64)>,
    walks: u64,
    /// By constraint, where its literal was last assumed. That node may be gone, or be another by now.
    last_assumed: Vec<Reason>,
}

impl Reasons {
    pub fn new() -> Reasons {
        Reasons { nodes: vec![(Node::Union(Reason::NONE, Reason::NONE), 0)], walks: 0, last_assumed: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.nodes.truncate(count);
    }

    fn push(&mut self, node: Node) -> Reason {
        self.nodes.push((node, 0));
        Reason(self.nodes.len() as u32 - 1)
    }

    pub fn literal(&mut self, constraint: usize) -> Reason {
        self.signed_literal(constraint, true)
    }

    pub fn signed_literal(&mut self, constraint: usize, equal: bool) -> Reason {
        self.last_assumed.resize(self.last_assumed.len().max(constraint + 1), Reason::NONE);
        self.last_assumed[constraint] = self.push(Node::Assumption(Some((constraint as u32, equal))));
        self.last_assumed[constraint]
    }

    /// The assumption of a literal, if it is in force.
    pub fn find(&self, literal: Literal) -> Option<Reason> {
        let reason = *self.last_assumed.get(literal.0 as usize)?;
        ((reason.0 as usize) < self.nodes.len() && self.literal_of(reason) == Some(literal)).then_some(reason)
    }

    pub fn decision(&mut self) -> Reason {
        self.push(Node::Assumption(None))
    }

    pub fn union(&mut self, a: Reason, b: Reason) -> Reason {
        match (a, b) {
            (Reason::NONE, only) | (only, Reason::NONE) => only,
            _ if a == b => a,
            _ => self.push(Node::Union(a, b)),
        }
    }

    pub fn union_of(&mut self, reasons: impl IntoIterator<Item = Reason>) -> Reason {
        reasons.into_iter().fold(Reason::NONE, |all, one| self.union(all, one))
    }

    /// The assumptions in a set, the oldest first. Adds the number of nodes visited to `work`.
    pub fn assumptions(&mut self, reason: Reason, work: &mut u64) -> Vec<Reason> {
        self.walks += 1;
        let (mut found, mut stack) = (Vec::new(), vec![reason]);
        while let Some(reason) = stack.pop() {
            let (node, visited) = &mut self.nodes[reason.0 as usize];
            if std::mem::replace(visited, self.walks) != self.walks {
                *work += 1;
                match *node {
                    Node::Assumption(_) => found.push(reason),
                    Node::Union(a, b) => stack.extend([a, b]),
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// The constraint whose literal an assumption is.
    pub fn constraint_of(&self, assumption: Reason) -> Option<usize> {
        self.literal_of(assumption).map(|(index, _)| index as usize)
    }

    pub fn literal_of(&self, assumption: Reason) -> Option<Literal> {
        match self.nodes[assumption.0 as usize].0 {
            Node::Assumption(literal) => literal,
            Node::Union(..) => None,
        }
    }
}
