//! What our own clause-learning searches share: the order of decisions (VSIDS), and the rhythm of restarts.

const ABSENT: u32 = u32::MAX;
/// All scores are scaled down once the increment passes this, long before a double would overflow.
const RESCALE_ABOVE: f64 = 1e100;

/// A queue of variables, the most active in recent conflicts first, as in MiniSat (Eén and Sörensson, 2003).
pub struct Activity {
    scores: Vec<f64>,
    /// A binary heap of the queued variables, and the place in it of each variable.
    heap: Vec<u32>,
    places: Vec<u32>,
    /// What a conflict adds to a score. It grows, which has the effect that all older scores decay.
    increment: f64,
}

impl Default for Activity {
    fn default() -> Activity {
        Activity { scores: Vec::new(), heap: Vec::new(), places: Vec::new(), increment: 1.0 }
    }
}

impl Activity {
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

    /// Empties the queue, and gives what was in it. The scores stay.
    pub fn take(&mut self) -> Vec<u32> {
        self.heap.iter().for_each(|&var| self.places[var as usize] = ABSENT);
        std::mem::take(&mut self.heap)
    }

    pub fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        self.places[top as usize] = ABSENT;
        if top != last {
            // The last variable sinks from the root to its place.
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

    /// Counts `weight` conflicts for the variable.
    #[inline]
    pub fn bump(&mut self, var: usize, weight: f64) {
        self.scores[var] += self.increment * weight;
        if self.places[var] != ABSENT {
            self.sift_up(self.places[var] as usize);
        }
    }

    /// Makes the conflicts so far count for this share of what later ones do.
    pub fn decay(&mut self, share: f64) {
        self.increment /= share;
        if self.increment > RESCALE_ABOVE {
            self.scores.iter_mut().for_each(|score| *score /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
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

/// The sequence 1, 1, 2, 1, 1, 2, 4 and so on, counted from 1 (Luby, Sinclair and Zuckerman, 1993).
pub fn luby(mut index: u64) -> u64 {
    debug_assert!(index > 0);
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_queue_always_gives_a_variable_of_the_highest_score() {
        let (mut activity, mut queued, mut random) = (Activity::default(), [false; 30], fastrand::Rng::with_seed(1));
        queued.iter().for_each(|_| activity.add_var(random.f64()));
        // With this much decay the scores are rescaled several times.
        for step in 0..20_000 {
            let var = random.usize(..queued.len());
            match random.u8(..5) {
                _ if step % 1000 == 0 => activity.take().into_iter().for_each(|var| queued[var as usize] = false),
                0 | 1 => {
                    activity.insert(var);
                    queued[var] = true;
                }
                2 => activity.bump(var, 1.0),
                3 => activity.decay(0.7),
                _ => {
                    let scores = (0..queued.len()).filter(|&var| queued[var]).map(|var| activity.score(var));
                    let highest = scores.reduce(f64::max);
                    let top = activity.pop();
                    assert_eq!(top.map(|var| activity.score(var)), highest);
                    assert!(top.is_none_or(|var| std::mem::take(&mut queued[var])));
                }
            }
        }
    }

    #[test]
    fn the_sequence_of_luby() {
        assert_eq!(Vec::from_iter((1..16).map(luby)), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
