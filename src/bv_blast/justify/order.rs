//! Nodes by how often they took part in recent conflicts (VSIDS); among equals, the newest node comes first.

const ABSENT: u32 = u32::MAX;
const DECAY: f64 = 0.93;
const RESCALE_ABOVE: f64 = 1e100;

pub struct Order {
    activity: Vec<f64>,
    increment: f64,
    heap: Vec<u32>,
    place: Vec<u32>,
}

impl Default for Order {
    fn default() -> Order {
        Order { activity: Vec::new(), increment: 1.0, heap: Vec::new(), place: Vec::new() }
    }
}

impl Order {
    pub fn add_node(&mut self) {
        self.activity.push(self.activity.len() as f64 * 1e-200);
        self.place.push(ABSENT);
    }

    pub fn insert(&mut self, node: usize) {
        if self.place[node] == ABSENT {
            self.heap.push(node as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    /// Removes all nodes.
    pub fn take(&mut self) -> Vec<u32> {
        self.heap.iter().for_each(|&node| self.place[node as usize] = ABSENT);
        std::mem::take(&mut self.heap)
    }

    pub fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if !self.heap.is_empty() {
            let (mut at, key) = (0, self.activity[last as usize]);
            while 2 * at + 1 < self.heap.len() {
                let left = 2 * at + 1;
                let child = left + usize::from(left + 1 < self.heap.len() && self.key(left + 1) > self.key(left));
                if self.key(child) <= key {
                    break;
                }
                self.put(at, self.heap[child]);
                at = child;
            }
            self.put(at, last);
        }
        self.place[top as usize] = ABSENT;
        Some(top as usize)
    }

    pub fn bump(&mut self, node: usize) {
        self.activity[node] += self.increment;
        if self.place[node] != ABSENT {
            self.sift_up(self.place[node] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > RESCALE_ABOVE {
            self.activity.iter_mut().for_each(|activity| *activity /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
        }
    }

    fn key(&self, at: usize) -> f64 {
        self.activity[self.heap[at] as usize]
    }

    fn put(&mut self, at: usize, node: u32) {
        self.heap[at] = node;
        self.place[node as usize] = at as u32;
    }

    fn sift_up(&mut self, mut at: usize) {
        let (node, key) = (self.heap[at], self.key(at));
        while at > 0 && self.key((at - 1) / 2) < key {
            self.put(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.put(at, node);
    }
}
