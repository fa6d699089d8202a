//! Lists by edge, laid out for graphs with millions of edges, where a vector for each would double the memory.

use super::{Edge, Watch};

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    length: u32,
    room: u32,
}

/// For each edge, the rest of each gate clause that has it. All lists lie in one vector.
#[derive(Default)]
pub struct GateClauses {
    spans: Vec<Span>,
    entries: Vec<[Edge; 2]>,
}

impl GateClauses {
    /// Adds lists with room for this many entries each.
    pub fn add_lists(&mut self, rooms: &[u32]) {
        let mut start = self.entries.len() as u32;
        self.spans.extend(rooms.iter().map(|&room| {
            start += room;
            Span { start: start - room, length: 0, room }
        }));
        self.entries.resize(start as usize, [Edge::FALSE; 2]);
    }

    #[inline]
    pub fn push(&mut self, edge: Edge, rest: [Edge; 2]) {
        let span = &mut self.spans[edge.index()];
        if span.length == span.room {
            let (old, start) = (span.start as usize, self.entries.len());
            self.entries.extend_from_within(old..old + span.length as usize);
            (span.start, span.room) = (start as u32, 2 * span.room + 2);
            self.entries.resize(start + span.room as usize, [Edge::FALSE; 2]);
        }
        self.entries[(span.start + span.length) as usize] = rest;
        span.length += 1;
    }

    /// The positions of an edge's entries.
    #[inline]
    pub fn positions(&self, edge: Edge) -> std::ops::Range<usize> {
        let Span { start, length, .. } = self.spans[edge.index()];
        start as usize..(start + length) as usize
    }

    #[inline]
    pub fn at(&self, position: usize) -> [Edge; 2] {
        self.entries[position]
    }
}

/// For each edge, the learned clauses that watch it. Most edges never have any.
#[derive(Default)]
pub struct Watches {
    /// By edge: one more than the place of its list, or 0.
    places: Vec<u32>,
    lists: Vec<Vec<Watch>>,
}

impl Watches {
    pub fn resize(&mut self, edges: usize) {
        self.places.resize(edges, 0);
    }

    #[inline]
    pub fn has_any(&self, edge: Edge) -> bool {
        self.lists.get((self.places[edge.index()] as usize).wrapping_sub(1)).is_some_and(|list| !list.is_empty())
    }

    #[inline]
    pub fn of(&mut self, edge: Edge) -> &mut Vec<Watch> {
        let place = &mut self.places[edge.index()];
        if *place == 0 {
            self.lists.push(Vec::new());
            *place = self.lists.len() as u32;
        }
        &mut self.lists[*place as usize - 1]
    }
}
