//! A queue of variables, the most active in recent conflicts first.

const ABSENT: u32 = u32::MAX;
const DECAY: f64 = 0.95;

pub struct Activity {
    scores: Vec<f64>,
    heap: Vec<u32>,
    places: Vec<u32>,
    increment: f64,
}

impl Activity {
    pub fn new() -> Activity {
        Activity { scores: Vec::new(), heap: Vec::new(), places: Vec::new(), increment: 1.0 }
    }

    /// Adds the next variable, outside the queue.
    pub fn add_var(&mut self, score: f64) {
        self.scores.push(score);
        self.places.push(ABSENT);
    }

    pub fn score(&self, var: usize) -> f64 {
        self.scores[var]
    }

    #[inline]
    pub fn insert(&mut self, var: usize) {
        if self.places[var] == ABSENT {
            self.heap.push(var as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        self.places[top as usize] = ABSENT;
        if top != last {
            let mut at = 0;
            loop {
                let mut child = 2 * at + 1;
                child += usize::from(child + 1 < self.heap.len() && self.beats(self.heap[child + 1], self.heap[child]));
                if child >= self.heap.len() || !self.beats(self.heap[child], last) {
                    break;
                }
                self.put(self.heap[child], at);
                at = child;
            }
            self.put(last, at);
        }
        Some(top as usize)
    }

    pub fn bump(&mut self, var: usize, weight: f64) {
        self.scores[var] += self.increment * weight;
        if self.places[var] != ABSENT {
            self.sift_up(self.places[var] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 1e100 {
            self.scores.iter_mut().for_each(|score| *score *= 1e-100);
            self.increment *= 1e-100;
        }
    }

    #[inline]
    fn beats(&self, var: u32, other: u32) -> bool {
        self.scores[var as usize] > self.scores[other as usize]
    }

    #[inline]
    fn put(&mut self, var: u32, at: usize) {
        self.heap[at] = var;
        self.places[var as usize] = at as u32;
    }

    fn sift_up(&mut self, mut at: usize) {
        let var = self.heap[at];
        while at > 0 && self.beats(var, self.heap[(at - 1) / 2]) {
            self.put(self.heap[(at - 1) / 2], at);
            at = (at - 1) / 2;
        }
        self.put(var, at);
    }
}
