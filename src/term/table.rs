//! The values of arrays and functions.

use std::hash::{BuildHasher, Hash, Hasher};
use std::num::NonZeroU32;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::sort::ArraySort;
use super::{Sort, Terms, Value};

/// A map that has one value at all but finitely many arguments. An array's has one argument.
///
/// A clone shares its entries, so a chain of stores costs a logarithmic number of nodes for each.
#[derive(Clone, Debug)]
pub struct Table {
    pub sort: Sort,
    pub default: Value,
    /// The number of indices, if the entries could cover them all.
    small_domain: Option<NonZeroU32>,
    root: Option<Arc<Node>>,
    count: usize,
}

/// A digital search tree: the bits of a hash, from the lowest, choose the path to its node.
#[derive(Clone, Debug)]
struct Node {
    hash: u64,
    /// Without a value where the default was written back.
    entry: Arc<(Vec<Value>, Option<Value>)>,
    children: [Option<Arc<Node>>; 2],
}

impl Terms {
    pub fn constant_table(&self, sort: Sort, default: Value) -> Table {
        Table { sort, default, small_domain: self.small_domain(sort), root: None, count: 0 }
    }
}

impl Table {
    pub(super) fn constant_array(ArraySort { id, small_domain }: ArraySort, default: Value) -> Table {
        Table { sort: Sort::Array(id), default, small_domain, root: None, count: 0 }
    }

    pub fn get(&self, arguments: &[Value]) -> &Value {
        self.listed(arguments).unwrap_or(&self.default)
    }

    fn listed(&self, arguments: &[Value]) -> Option<&Value> {
        let hash = FxBuildHasher.hash_one(arguments);
        let (mut node, mut path) = (self.root.as_ref()?, hash);
        while node.hash != hash || node.entry.0 != arguments {
            (node, path) = (node.children[path as usize & 1].as_ref()?, path.rotate_right(1));
        }
        node.entry.1.as_ref()
    }

    pub fn set(&mut self, arguments: Vec<Value>, value: Value) {
        let hash = FxBuildHasher.hash_one(&arguments[..]);
        let entry = Arc::new((arguments, (value != self.default).then_some(value)));
        self.count += usize::from(entry.1.is_some());
        let (mut link, mut path) = (&mut self.root, hash);
        while let Some(node) = link {
            let node = Arc::make_mut(node);
            if node.hash == hash && node.entry.0 == entry.0 {
                self.count -= usize::from(node.entry.1.is_some());
                node.entry = entry;
                return;
            }
            (link, path) = (&mut node.children[path as usize & 1], path.rotate_right(1));
        }
        *link = Some(Arc::new(Node { hash, entry, children: [None, None] }));
    }

    /// The arguments at which the value is not the default.
    pub fn entries(&self) -> impl Iterator<Item = (&[Value], &Value)> {
        let mut pending: Vec<&Arc<Node>> = self.root.iter().collect();
        let nodes = std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children.iter().flatten());
            Some(node)
        });
        nodes.filter_map(|node| Some((&node.entry.0[..], node.entry.1.as_ref()?)))
    }
}

/// Extensional: over a finite index sort, tables with different defaults can be equal.
impl PartialEq for Table {
    fn eq(&self, other: &Table) -> bool {
        let agrees = |a: &Table, b: &Table| a.entries().all(|(arguments, value)| b.get(arguments) == value);
        if self.default == other.default {
            return self.count == other.count && agrees(self, other);
        }
        let listed = || self.count + other.entries().filter(|(arguments, _)| self.listed(arguments).is_none()).count();
        self.small_domain.is_some_and(|size| size.get() as usize == listed())
            && agrees(self, other)
            && agrees(other, self)
    }
}

impl Eq for Table {}

/// Over a small domain, equal tables may differ in both default and entries, so neither can be hashed.
impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if self.small_domain.is_none() {
            let entries = self.entries().map(|entry| FxBuildHasher.hash_one(entry)).fold(0, u64::wrapping_add);
            (&self.default, entries).hash(state);
        }
    }
}
