//! What is known of each function of one argument: its domain, enclosure, inverse and Taylor coefficients.

use crate::num::{End, Interval, Number};
use crate::term::Elementary;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
    Arcsin,
    Arccos,
    Arctan,
    /// Of this order; see [`Interval::marctan`].
    Marctan(u32),
    Abs,
    /// The slopes of `Abs` over an interval. It occurs only in derivatives.
    Slope,
    Floor,
}
use Unary::*;

impl Unary {
    pub fn of(function: Elementary) -> Option<Unary> {
        Some(match function {
            Elementary::Exp => Exp,
            Elementary::Log => Log,
            Elementary::Sqrt => Sqrt,
            Elementary::Sin => Sin,
            Elementary::Cos => Cos,
            Elementary::Arcsin => Arcsin,
            Elementary::Arccos => Arccos,
            Elementary::Arctan => Arctan,
            Elementary::Marctan => Marctan(0),
            Elementary::Pi | Elementary::Tan | Elementary::Arctan2 | Elementary::Power => return None,
        })
    }

    pub fn domain<N: Number>(self) -> Interval<N> {
        match self {
            Log => Interval::above(0.0, true),
            Sqrt => Interval::above(0.0, false),
            Arcsin | Arccos => Interval::between(-1.0, 1.0),
            Marctan(_) => Interval::above(-1.0, true),
            _ => Interval::all(),
        }
    }

    pub fn enclose<N: Number>(self, x: &Interval<N>) -> Interval<N> {
        match self {
            Exp => x.exp(),
            Log => x.log(),
            Sqrt => x.sqrt(),
            Sin => x.sine(0),
            Cos => x.sine(1),
            Arcsin => x.arcsin(),
            Arccos => x.arccos(),
            Arctan => x.arctan(),
            Marctan(order) => x.marctan(order),
            Abs => x.abs(),
            Slope => x.weak_sign().map_or(Interval::between(-1.0, 1.0), |sign| Interval::exactly(sign.into())),
            Floor => x.floor(),
        }
    }

    /// Whether the function is locally Lipschitz on the interval, so that its derivative bounds its slopes.
    pub fn is_regular<N: Number>(self, x: &Interval<N>) -> bool {
        match self {
            Sqrt => x.is_positive(),
            Arcsin | Arccos => x.abs().shifted(-1.0).is_negative(),
            Floor => x.floor().is_point(),
            Slope => false,
            _ => x.is_within(&self.domain()),
        }
    }

    /// The first four Taylor coefficients at every point of the interval, if the function is smooth there.
    pub fn taylor<N: Number>(self, x: &Interval<N>) -> Option<[Interval<N>; 4]> {
        if !self.is_regular(x) {
            return None;
        }
        let (value, exactly) = (self.enclose(x), Interval::exactly);
        let [first, second, third] = match self {
            Exp => [value.clone(), value.clone(), value.clone()],
            Log => [x.inverse(), x.pow(-2).negated(), x.pow(-3).scaled(2.0)],
            Sqrt => [value.inverse().scaled(0.5), value.pow(-3).scaled(-0.25), value.pow(-5).scaled(0.375)],
            Sin | Cos => {
                let slope = x.sine(if self == Sin { 1 } else { 2 });
                [slope.clone(), value.negated(), slope.negated()]
            }
            Arcsin | Arccos => {
                let secant = exactly(1.0).minus(&x.pow(2)).sqrt().inverse();
                let third = x.pow(2).scaled(2.0).shifted(1.0).times(&secant.pow(5));
                [secant.clone(), x.times(&secant.pow(3)), third]
                    .map(|it| if self == Arcsin { it } else { it.negated() })
            }
            Arctan => {
                let slope = x.pow(2).shifted(1.0).inverse();
                let third = x.pow(2).scaled(6.0).shifted(-2.0).times(&slope.pow(3));
                [slope.clone(), x.times(&slope.pow(2)).scaled(-2.0), third]
            }
            Marctan(order) => [1, 2, 3]
                .map(|more| x.marctan(order + more).scaled((1..=more).map(|k| -f64::from(order + k)).product())),
            Abs if x.is_point() && x.contains_zero() => return None,
            Abs => [exactly(x.weak_sign()?.into()), exactly(0.0), exactly(0.0)],
            Floor | Slope => [0.0; 3].map(exactly),
        };
        Some([value, first, second.scaled(0.5), third.over(&exactly(6.0))])
    }

    /// Those numbers of `x` at which the value may be in `y`. Outside the domain it may be anything.
    pub fn preimage<N: Number>(self, x: &Interval<N>, y: &Interval<N>) -> Option<Interval<N>> {
        let domain = self.domain::<N>();
        let beyond = |end: &End<N>| Interval { low: End::new(end.value.clone(), !end.open), ..Interval::all() };
        let below = beyond(&domain.low.negated()).negated();
        let outside = [below, beyond(&domain.high)].map(|side| x.meet(&side));
        let inside = x.meet(&domain).and_then(|x| self.preimage_in_domain(&x, y));
        Interval::join(outside.into_iter().chain([inside]))
    }

    fn preimage_in_domain<N: Number>(self, x: &Interval<N>, y: &Interval<N>) -> Option<Interval<N>> {
        let y = y.meet(&self.enclose(x))?;
        match self {
            Exp => x.meet(&y.log()),
            Log => x.meet(&y.exp()),
            Sqrt => x.meet(&y.pow(2)),
            Sin => x.with_sine(0, &y),
            Cos => x.with_sine(1, &y),
            Arcsin => x.meet(&y.sine(0)),
            Arccos => x.meet(&y.sine(1)),
            Arctan => {
                let tangent = |end: &End<N>| {
                    let angle = Interval::point(end.value.clone());
                    if angle.sine(1).is_positive() { angle.sine(0).over(&angle.sine(1)) } else { Interval::all() }
                };
                x.meet(&Interval { low: tangent(&y.low).low, high: tangent(&y.high).high })
            }
            Abs => Interval::join([x.meet(&y), x.meet(&y.negated())]),
            Floor => {
                let y = y.integers()?;
                x.meet(&Interval { high: End::new(y.shifted(1.0).high.value, true), low: y.low })
            }
            Marctan(_) | Slope => Some(x.clone()),
        }
    }
}
