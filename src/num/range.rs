//! Closed intervals of a discrete order, such as that of the integers or of unsigned words.

use super::Int;

/// The values from `low` to `high`, both included. It is empty if `high` is below `low`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range<T> {
    pub low: T,
    pub high: T,
}

impl<T: Ord + Clone> Range<T> {
    pub fn new(low: impl Into<T>, high: impl Into<T>) -> Range<T> {
        Range { low: low.into(), high: high.into() }
    }

    pub fn point(value: &T) -> Range<T> {
        Range { low: value.clone(), high: value.clone() }
    }

    pub fn is_point(&self) -> bool {
        self.low == self.high
    }

    pub fn contains(&self, value: &T) -> bool {
        (&self.low..=&self.high).contains(&value)
    }

    /// The least range that has both.
    pub fn hull(&self, other: &Range<T>) -> Range<T> {
        Range { low: (&self.low).min(&other.low).clone(), high: (&self.high).max(&other.high).clone() }
    }

    /// The intersection, which may be empty.
    pub fn meet(&self, other: &Range<T>) -> Range<T> {
        Range { low: (&self.low).max(&other.low).clone(), high: (&self.high).min(&other.high).clone() }
    }

    pub fn within(&self, other: &Range<T>) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn is_disjoint(&self, other: &Range<T>) -> bool {
        self.high < other.low || other.high < self.low
    }

    /// The truth of `x < y`, if it is the same for each `x` of this range and `y` of the other.
    pub fn is_less(&self, other: &Range<T>) -> Option<bool> {
        if other.high <= self.low { Some(false) } else { (self.high < other.low).then_some(true) }
    }
}

impl Range<Int> {
    pub fn span(&self) -> Int {
        &self.high - &self.low
    }

    pub fn magnitude(&self) -> Int {
        self.low.abs().max(self.high.abs())
    }

    pub fn plus(&self, other: &Range<Int>) -> Range<Int> {
        Range { low: &self.low + &other.low, high: &self.high + &other.high }
    }

    pub fn scaled(&self, factor: &Int) -> Range<Int> {
        let (low, high) = (&self.low * factor, &self.high * factor);
        if low <= high { Range { low, high } } else { Range { low: high, high: low } }
    }

    pub fn times(&self, other: &Range<Int>) -> Range<Int> {
        self.scaled(&other.low).hull(&self.scaled(&other.high))
    }

    /// The quotients by a positive number, rounded down.
    pub fn div_floor(&self, divisor: &Int) -> Range<Int> {
        Range { low: self.low.div_floor(divisor), high: self.high.div_floor(divisor) }
    }
}

#[cfg(test)]
mod tests {
    use super::Range;

    #[test]
    fn each_operation_agrees_with_the_sets_of_values() {
        let ranges = || (0..4).flat_map(|low| (low..4).map(move |high| Range::<i32> { low, high }));
        for (a, b) in ranges().flat_map(|a| ranges().map(move |b| (a.clone(), b))) {
            let pairs = || (a.low..=a.high).flat_map(|x| (b.low..=b.high).map(move |y| (x, y)));
            assert_eq!(a.is_disjoint(&b), pairs().all(|(x, y)| x != y));
            assert_eq!(a.is_less(&b), [true, false].into_iter().find(|&it| pairs().all(|(x, y)| (x < y) == it)));
            assert!((0..4).all(|x| a.meet(&b).contains(&x) == (a.contains(&x) && b.contains(&x))));
            assert!(pairs().all(|(x, y)| a.hull(&b).contains(&x) && a.hull(&b).contains(&y)));
        }
    }
}
