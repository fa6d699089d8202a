//! The elementary functions of intervals. Each gives every number if its argument may lie outside its domain.

use super::{End, Interval, Number};

impl<N: Number> Interval<N> {
    pub fn pi(bits: u32) -> Interval<N> {
        let [low, high] = N::pi(bits).map(|value| End::new(value, true));
        Interval { low, high }
    }

    fn half_pi(&self) -> Interval<N> {
        Interval::pi(self.bits()).scaled(0.5)
    }

    /// The image under a strictly increasing function, given with its enclosure at each end of the closure.
    fn increasing(&self, function: impl Fn(&N) -> [N; 2]) -> Interval<N> {
        let [low, mut high] = function(&self.low.value);
        if !self.is_point() {
            [_, high] = function(&self.high.value);
        }
        Interval { low: End::new(low, self.low.open), high: End::new(high, self.high.open) }
    }

    fn clamped(self, range: &Interval<N>) -> Interval<N> {
        self.meet(range).expect("an enclosure meets the range of its function")
    }

    pub fn sqrt(&self) -> Interval<N> {
        if self.low.value.sign() < 0 {
            return Interval::all();
        }
        self.increasing(|x| if x.is_finite() { x.sqrt() } else { [x.clone(), x.clone()] })
    }

    pub fn exp(&self) -> Interval<N> {
        let limit = |x: &N| if x.sign() < 0 { N::from_f64(0.0) } else { x.clone() };
        self.increasing(|x| if x.is_finite() { x.exp() } else { [limit(x), limit(x)] })
            .clamped(&Interval::above(0.0, true))
    }

    pub fn log(&self) -> Interval<N> {
        if !self.is_positive() {
            return Interval::all();
        }
        self.increasing(|x| match x.sign() {
            0 => [f64::NEG_INFINITY; 2].map(N::from_f64),
            _ if x.is_finite() => x.log(),
            _ => [x.clone(), x.clone()],
        })
    }

    /// For a positive base, or for a base of zero and a positive exponent.
    pub fn power(&self, exponent: &Interval<N>) -> Interval<N> {
        if self.is_positive() {
            return self.log().times(exponent).exp();
        }
        if self.low.value.sign() < 0 || !exponent.is_positive() {
            return Interval::all();
        }
        let zero = Interval::exactly(0.0);
        self.meet(&Interval::above(0.0, true)).map_or(zero.clone(), |positive| positive.power(exponent).hull(&zero))
    }

    /// The sine after this many quarter turns more: 1 gives the cosine.
    pub fn sine(&self, quarters: u32) -> Interval<N> {
        let whole = Interval::between(-1.0, 1.0);
        if !self.is_bounded() || self.width() > 7.0 {
            return whole;
        }
        let at = |end: &End<N>| {
            let [low, high] = end.value.sine(quarters).map(|value| End::new(value, end.open));
            Interval { low, high }
        };
        let mut range = at(&self.low);
        if !self.is_point() {
            range = range.hull(&at(&self.high));
            let turns = self.over(&self.half_pi()).shifted(f64::from(quarters)).scaled(0.25);
            for (phase, peak) in [(0.25, 1.0), (0.75, -1.0)] {
                if turns.shifted(-phase).integers().is_some() {
                    range = range.hull(&Interval::exactly(peak));
                }
            }
        }
        range.clamped(&whole)
    }

    /// Those of these numbers whose sine, after the quarter turns, is in `target`.
    pub fn with_sine(&self, quarters: u32, target: &Interval<N>) -> Option<Interval<N>> {
        let angles = target.meet(&Interval::between(-1.0, 1.0))?.arcsin();
        if self.magnitude() > 1e9 {
            return Some(self.clone());
        }
        // The sine is monotone around each multiple of pi. The estimate of the first and last has a margin.
        let branch = |end: &End<N>| end.value.to_f64() / std::f64::consts::PI + f64::from(quarters) / 2.0;
        let branches = (branch(&self.low) - 0.01).round() as i64..=(branch(&self.high) + 0.01).round() as i64;
        let half_pi = self.half_pi();
        let part = |index: i64| {
            let centre = half_pi.scaled((2 * index - i64::from(quarters)) as f64);
            self.meet(&if index % 2 == 0 { centre.plus(&angles) } else { centre.minus(&angles) })
        };
        Interval::join([branches.clone().find_map(part), branches.rev().find_map(part)])
    }

    pub fn arctan(&self) -> Interval<N> {
        self.increasing(|x| {
            if x.is_finite() {
                return x.arctan();
            }
            let limit = self.half_pi().scaled(f64::from(x.sign()));
            [limit.low.value, limit.high.value]
        })
    }

    pub fn arcsin(&self) -> Interval<N> {
        if !self.is_within(&Interval::between(-1.0, 1.0)) {
            return Interval::all();
        }
        self.increasing(|x| {
            let x = Interval::point(x.clone());
            let cosine = x.shifted(1.0).times(&x.negated().shifted(1.0)).sqrt();
            let angle = x.over(&cosine.shifted(1.0)).arctan().scaled(2.0);
            [angle.low.value, angle.high.value]
        })
    }

    pub fn arccos(&self) -> Interval<N> {
        if !self.is_within(&Interval::between(-1.0, 1.0)) {
            return Interval::all();
        }
        self.negated().increasing(|x| {
            let x = Interval::point(x.clone());
            let (above, below) = (x.shifted(1.0), x.negated().shifted(1.0));
            let angle = above.sqrt().arctan2(&below.sqrt()).scaled(2.0);
            [angle.low.value, angle.high.value]
        })
    }

    /// The angle in (-pi, pi] of the point with this ordinate. That of the origin is zero.
    pub fn arctan2(&self, abscissa: &Interval<N>) -> Interval<N> {
        let quarter = Interval::pi(self.bits().max(abscissa.bits())).scaled(0.5);
        if abscissa.is_positive() {
            return self.over(abscissa).arctan();
        }
        let positive = Interval::above(0.0, true);
        let upper = |ordinate: Interval<N>| quarter.minus(&abscissa.over(&ordinate).arctan());
        let has_axis = self.contains_zero();
        let parts = [
            self.meet(&positive).map(upper),
            self.negated().meet(&positive).map(|ordinate| upper(ordinate).negated()),
            (has_axis && !abscissa.is_negative()).then(|| Interval::exactly(0.0)),
            (has_axis && abscissa.low.value.sign() < 0).then(|| quarter.scaled(2.0)),
        ];
        Interval::join(parts).expect("an ordinate has some sign")
    }

    /// The integral of `t^2k / (1 + x t^2)^(k+1)` from 0 to 1, for `x > -1` and the order `k`.
    ///
    /// Order 0 is `arctan(sqrt x) / sqrt x`. The derivative of each order is `-(k+1)` times the next, so all fall.
    pub fn marctan(&self, order: u32) -> Interval<N> {
        if !self.is_within(&Interval::above(-1.0, true)) {
            return Interval::all();
        }
        let rising = self.increasing(|x| {
            let x = Interval::point(x.clone());
            let value = if !x.is_bounded() {
                Interval::exactly(0.0)
            } else if !x.shifted(1.0).is_positive() {
                Interval::above(0.0, true)
            } else if x.magnitude() * f64::from(order + 1) < 0.03 {
                x.marctan_series(order)
            } else {
                x.marctan_by_parts(order)
            };
            [value.high.value.negated(), value.low.value.negated()]
        });
        rising.negated().clamped(&Interval::above(0.0, true))
    }

    /// Each term is below 1/32 of the one before, so twice the first one left out bounds the rest.
    fn marctan_series(&self, order: u32) -> Interval<N> {
        let (mut sum, mut term) = (Interval::exactly(0.0), Interval::exactly(1.0));
        let whole = |value: u32| Interval::around(&value.into(), self.bits());
        for index in 0..self.bits() / 5 + 1 {
            sum = sum.plus(&term.over(&whole(2 * (order + index) + 1)));
            term = term.times(self).scaled(-f64::from(order + index + 1)).over(&whole(index + 1));
        }
        sum.plus(&term.times(&Interval::between(-2.0, 2.0)))
    }

    fn marctan_by_parts(&self, order: u32) -> Interval<N> {
        let root = self.abs().sqrt();
        let angle = if self.is_positive() {
            root.arctan()
        } else {
            root.shifted(1.0).pow(2).over(&self.shifted(1.0)).log().scaled(0.5)
        };
        (0..order).fold(angle.over(&root), |before, k| {
            let boundary = self.shifted(1.0).pow(-i64::from(k + 1));
            before.scaled(f64::from(2 * k + 1)).minus(&boundary).over(&self.scaled(f64::from(2 * k + 2)))
        })
    }
}
