//! The algebra kernels of NLSAT. `scripts/compare_flint.py` times FLINT on the same inputs.

use cellring::internals::Budget;
use cellring::internals::Int;
use cellring::internals::{Monomial, Poly};
use divan::Bencher;

fn main() {
    divan::main();
}

/// Dense polynomials with pseudo-random coefficients of 31 bits. The script has the same generator.
fn dense<const COUNT: usize>(vars: u32, degree: u32) -> [Poly; COUNT] {
    let mut monomials = vec![Monomial::one()];
    for var in 0..vars {
        let extend = |low: &Monomial| {
            (0..=degree - low.total_degree())
                .map(|exponent| low.mul(&Monomial::power(var, exponent)))
                .collect::<Vec<_>>()
        };
        monomials = monomials.iter().flat_map(extend).collect();
    }
    let mut state = 1u64;
    let mut coefficient = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        Int::from(state as i64 >> 32)
    };
    std::array::from_fn(|_| {
        Poly::from_terms(monomials.iter().map(|monomial| (monomial.clone(), coefficient())).collect())
    })
}

fn product(a: &Poly, b: &Poly) -> Poly {
    a.mul(b, &Budget::unlimited()).unwrap()
}

/// Each argument is a number of variables and a total degree.
#[divan::bench(args = [[2, 4], [2, 10], [3, 3], [3, 5], [5, 2]], sample_count = 20)]
fn resultant(bencher: Bencher, [vars, degree]: [u32; 2]) {
    let ([a, b], budget) = (dense(vars, degree), Budget::unlimited());
    bencher.bench_local(|| a.resultant(&b, 0, &budget));
}

/// As [`dense`], but like the surfaces of NLSAT's input: about one term in seven, and coefficients of one digit.
fn sparse<const COUNT: usize>(vars: u32, degree: u32) -> [Poly; COUNT] {
    dense(vars, degree).map(|poly| {
        let kept = poly.terms().iter().filter(|term| term.1.residue(7) == 0);
        let terms = kept.map(|(monomial, value)| (monomial.clone(), Int::from(value.residue(19) as i64 - 9)));
        let ends = [0, degree].map(|exponent| (Monomial::power(0, exponent), Int::from(10)));
        Poly::from_terms(terms.chain(ends).collect())
    })
}

/// The first projection of two surfaces.
#[divan::bench(args = [[3, 5], [3, 8], [4, 4]], sample_count = 20)]
fn resultant_sparse(bencher: Bencher, [vars, degree]: [u32; 2]) {
    let ([a, b], budget) = (sparse(vars, degree), Budget::unlimited());
    bencher.bench_local(|| a.resultant(&b, 0, &budget));
}

/// The curves over which one surface meets two others.
fn projections(vars: u32, degree: u32) -> [Poly; 2] {
    let [a, b, c] = sparse(vars, degree);
    [b, c].map(|other| a.resultant(&other, 0, &Budget::unlimited()).unwrap())
}

/// The second projection, which takes most of the time of an exact cell.
#[divan::bench(args = [[3, 4], [3, 5]], sample_count = 20)]
fn resultant_second(bencher: Bencher, [vars, degree]: [u32; 2]) {
    let ([a, b], budget) = (projections(vars, degree), Budget::unlimited());
    bencher.bench_local(|| a.resultant(&b, 1, &budget));
}

/// The factors of a second projection.
#[divan::bench(args = [[3, 4]], sample_count = 20)]
fn factor_second(bencher: Bencher, [vars, degree]: [u32; 2]) {
    let ([a, b], budget) = (projections(vars, degree), Budget::unlimited());
    let poly = a.resultant(&b, 1, &budget).unwrap();
    bencher.bench_local(|| poly.factor(&budget));
}

#[divan::bench(args = [[1, 40], [2, 8], [3, 4]], sample_count = 20)]
fn gcd(bencher: Bencher, [vars, degree]: [u32; 2]) {
    let ([a, b, common], budget) = (dense(vars, degree), Budget::unlimited());
    let (a, b) = (product(&a, &common), product(&b, &common));
    bencher.bench_local(|| a.gcd(&b, &budget));
}

#[divan::bench(args = [[1, 8], [1, 30], [2, 6], [3, 4]], sample_count = 20)]
fn factor_product(bencher: Bencher, [vars, degree]: [u32; 2]) {
    let ([a, b], budget) = (dense(vars, degree), Budget::unlimited());
    let poly = product(&a, &b);
    bencher.bench_local(|| poly.factor(&budget));
}

#[divan::bench(args = [[1, 60], [2, 12], [4, 6]], sample_count = 20)]
fn factor_irreducible(bencher: Bencher, [vars, degree]: [u32; 2]) {
    let ([poly], budget) = (dense(vars, degree), Budget::unlimited());
    bencher.bench_local(|| poly.factor(&budget));
}

/// The real roots of a resultant of two curves of this degree, each to 53 binary places.
#[divan::bench(args = [[2, 3], [2, 4], [2, 10]], sample_count = 20)]
fn isolate(bencher: Bencher, [vars, degree]: [u32; 2]) {
    let ([a, b], budget) = (dense(vars, degree), Budget::unlimited());
    let poly = a.resultant(&b, 0, &budget).unwrap().to_univariate();
    bencher.bench_local(|| {
        let roots = poly.square_free_part(&budget)?.isolate(&budget)?;
        roots.iter().map(|root| root.floor_scaled(53, &budget)).collect::<Result<Vec<_>, _>>()
    });
}
