//! Facts about products, quotients and remainders whose circuits are linear in the width.

use super::abstraction::Kind;
use super::circuits::{Word, invert};
use super::graph::{Edge, Graph};

/// From two operands and the outputs, an edge that is true wherever the outputs are right.
pub type Lemma = fn(&mut Graph, &[Edge], &[Edge], &[Edge]) -> Edge;

/// The cheapest first.
pub fn of(kind: Kind) -> &'static [Lemma] {
    match kind {
        Kind::Product => &[
            trailing_zeros,
            |graph, a, b, product| trailing_zeros(graph, b, a, product),
            times_one,
            |graph, a, b, product| times_one(graph, b, a, product),
            low_bits,
            times_minus_one,
            |graph, a, b, product| times_minus_one(graph, b, a, product),
        ],
        Kind::Division => &[
            by_zero,
            below_divisor,
            smaller_dividend,
            by_one,
            below_dividend,
            one_subtraction,
            halved_quotient,
            division_low_bits,
        ],
    }
}

/// How many bits the lemmas on low bits compute exactly.
const LOW_BITS: usize = 3;

fn is_one(graph: &mut Graph, word: &[Edge]) -> Edge {
    let rest = graph.is_zero(&word[1..]);
    graph.and(word[0], rest)
}

fn equal_if(graph: &mut Graph, condition: Edge, a: &[Edge], b: &[Edge]) -> Edge {
    let equal = graph.equal(a, b);
    graph.implies(condition, equal)
}

/// A product ends in at least the zeros of `a`, and in no more if `b` is odd.
fn trailing_zeros(graph: &mut Graph, a: &[Edge], b: &[Edge], product: &[Edge]) -> Edge {
    let mut all_zero = Edge::TRUE;
    let mut facts = Word::new();
    for (&bit, &output) in a.iter().zip(product) {
        let expected = graph.and(bit, b[0]);
        facts.push(equal_if(graph, all_zero, &[output], &[expected]));
        all_zero = graph.and(all_zero, !bit);
    }
    graph.all(facts)
}

/// `1 * b = b`
fn times_one(graph: &mut Graph, a: &[Edge], b: &[Edge], product: &[Edge]) -> Edge {
    let condition = is_one(graph, a);
    equal_if(graph, condition, product, b)
}

/// `-1 * b = -b`
fn times_minus_one(graph: &mut Graph, a: &[Edge], b: &[Edge], product: &[Edge]) -> Edge {
    let (condition, negated) = (graph.all(a.iter().copied()), graph.negate_if(Edge::TRUE, b));
    equal_if(graph, condition, product, &negated)
}

/// The low bits of a product are the product of the low bits.
fn low_bits(graph: &mut Graph, a: &[Edge], b: &[Edge], product: &[Edge]) -> Edge {
    let width = a.len().min(LOW_BITS);
    let exact = graph.multiply(&a[..width], &b[..width]);
    graph.equal(&product[..width], &exact)
}

/// `a / 0 = ~0` and `a % 0 = a`
fn by_zero(graph: &mut Graph, a: &[Edge], b: &[Edge], outputs: &[Edge]) -> Edge {
    let condition = graph.is_zero(b);
    equal_if(graph, condition, outputs, &[&vec![Edge::TRUE; a.len()], a].concat())
}

/// `a % b < b` unless `b = 0`
fn below_divisor(graph: &mut Graph, a: &[Edge], b: &[Edge], outputs: &[Edge]) -> Edge {
    let (by_zero, below) = (graph.is_zero(b), graph.less(&outputs[a.len()..], b));
    graph.or(by_zero, below)
}

/// `a / b = 0` exactly if `a < b`, and then `a % b = a`
fn smaller_dividend(graph: &mut Graph, a: &[Edge], b: &[Edge], outputs: &[Edge]) -> Edge {
    let (quotient, remainder) = outputs.split_at(a.len());
    let (smaller, vanishes) = (graph.less(a, b), graph.is_zero(quotient));
    let facts = [!graph.xor(smaller, vanishes), equal_if(graph, smaller, remainder, a)];
    graph.all(facts)
}

/// `a / 1 = a`
fn by_one(graph: &mut Graph, a: &[Edge], b: &[Edge], outputs: &[Edge]) -> Edge {
    let condition = is_one(graph, b);
    equal_if(graph, condition, &outputs[..a.len()], a)
}

/// `a % b <= a`, and `a / b <= a` unless `b = 0`
fn below_dividend(graph: &mut Graph, a: &[Edge], b: &[Edge], outputs: &[Edge]) -> Edge {
    let (quotient, remainder) = outputs.split_at(a.len());
    let (by_zero, above) = (graph.is_zero(b), graph.less(a, quotient));
    let facts = [!graph.less(a, remainder), graph.implies(above, by_zero)];
    graph.all(facts)
}

/// Where `0 < b <= a`: `a % b <= a - b`; the quotient is 1 exactly if `a - b < b`, and then `a % b = a - b`
fn one_subtraction(graph: &mut Graph, a: &[Edge], b: &[Edge], outputs: &[Edge]) -> Edge {
    let (quotient, remainder) = outputs.split_at(a.len());
    let (difference, fits) = graph.add(a, &invert(b), Edge::TRUE);
    let (once, quotient_is_one) = (graph.less(&difference, b), is_one(graph, quotient));
    let facts = [
        !graph.less(&difference, remainder),
        !graph.xor(once, quotient_is_one),
        equal_if(graph, once, remainder, &difference),
    ];
    let (by_zero, facts) = (graph.is_zero(b), graph.all(facts));
    graph.any([by_zero, !fits, facts])
}

/// `a / b <= a / 2` where `b >= 2`
fn halved_quotient(graph: &mut Graph, a: &[Edge], b: &[Edge], outputs: &[Edge]) -> Edge {
    let half = [&a[1..], &[Edge::FALSE]].concat();
    let (below_two, above) = (graph.is_zero(&b[1..]), graph.less(&half, &outputs[..a.len()]));
    graph.implies(above, below_two)
}

/// `a = (a / b) * b + a % b`, in the low bits
fn division_low_bits(graph: &mut Graph, a: &[Edge], b: &[Edge], outputs: &[Edge]) -> Edge {
    let (quotient, remainder) = outputs.split_at(a.len());
    let width = a.len().min(LOW_BITS);
    let product = graph.multiply(&quotient[..width], &b[..width]);
    let (sum, _) = graph.add(&product, remainder, Edge::FALSE);
    graph.equal(&sum, &a[..width])
}
