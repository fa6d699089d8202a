//! The kernel against big integers, against evaluation at every point, and against the definition of a strong basis.

use fastrand::Rng;

use super::*;
use crate::base::budget::Budget;

pub type Word = [u64; 1];

pub fn random_poly<L: Limbs>(ring: &Ring<L>, rng: &mut Rng, vars: u32, degree: u32, size: usize) -> Poly<L> {
    let term = |_| {
        let factors = (0..rng.u32(..=degree)).map(|_| Monomial::var(rng.u32(..vars)));
        let monomial = factors.fold(Monomial::ONE, |a, b| a.mul(&b).unwrap());
        let shift = if rng.bool() { 0 } else { rng.u32(..ring.width()) };
        (monomial, ring.shl(&ring.random(rng), shift))
    };
    Poly::from_terms(ring, (0..size).map(term).collect())
}

pub fn all_points(width: u32, vars: u32) -> impl Iterator<Item = Vec<Word>> {
    (0..1u64 << (width * vars))
        .map(move |code| (0..vars).map(|var| [code >> (var * width) & ((1 << width) - 1)]).collect())
}

/// From coefficients with their lists of factors.
fn poly(ring: &Ring<Word>, terms: &[(i64, &[Var])]) -> Poly<Word> {
    let monomial = |vars: &[Var]| vars.iter().fold(Monomial::ONE, |a, &var| a.mul(&Monomial::var(var)).unwrap());
    Poly::from_terms(ring, terms.iter().map(|&(factor, vars)| (monomial(vars), ring.small(factor as u64))).collect())
}

fn completed<L: Limbs>(ring: &Ring<L>, generators: &[Poly<L>]) -> Basis<L> {
    let mut basis = Basis::new(ring.clone());
    generators.iter().for_each(|generator| basis.add_generator(generator.clone()));
    while basis.next_sugar().is_some() {
        basis.step(&Budget::unlimited()).unwrap();
    }
    basis
}

/// Generators come and go, also while the basis is unfinished. It then has the ideal of a basis made afresh.
#[test]
fn a_basis_follows_its_generators() {
    let (mut rng, budget) = (Rng::with_seed(9), Budget::unlimited());
    for _ in 0..60 {
        let ring = Ring::<Word>::new(rng.u32(1..5));
        let (mut basis, mut all, mut present) = (Basis::new(ring.clone()), Vec::new(), Vec::new());
        for _ in 0..8 {
            if present.len() > 1 && rng.bool() {
                basis.withdraw(&[present.swap_remove(rng.usize(..present.len()))], &budget).unwrap();
            } else {
                present.push(all.len());
                all.push(random_poly(&ring, &mut rng, 3, 2, 3));
                basis.add_generator(all[all.len() - 1].clone());
            }
            for _ in 0..if rng.bool() { rng.usize(..6) } else { usize::MAX } {
                if basis.next_sugar().is_none() {
                    break;
                }
                basis.step(&budget).unwrap();
            }
            let mut fresh = completed(&ring, &present.iter().map(|&it| all[it].clone()).collect::<Vec<_>>());
            for (poly, origin) in basis.elements() {
                assert!(fresh.reduce(poly, &budget).unwrap().0.is_zero());
                assert!(origin.generators().all(|generator| present.contains(&generator)));
            }
            if basis.next_sugar().is_none() {
                assert!(fresh.elements().all(|(poly, _)| basis.reduce(poly, &budget).unwrap().0.is_zero()));
            }
        }
    }
}

#[test]
fn arithmetic_agrees_with_integers_at_every_kind_of_width() {
    let mut rng = Rng::with_seed(1);
    for width in [1, 2, 7, 63, 64, 65, 127, 128, 129, 255, 256, 257, 320, 1000] {
        with_limbs!(width, L => {
            let ring = Ring::<L>::new(width);
            let int = |a: &L| ring.bit_vector(a).to_int();
            let element = |value: crate::num::Int| ring.element(crate::num::BitVec::from_int(width, &value).words());
            for _ in 0..100 {
                let (a, b, distance) = (ring.random(&mut rng), ring.random(&mut rng), rng.u32(..=width));
                assert_eq!(ring.add(&a, &b), element(&int(&a) + &int(&b)));
                assert_eq!(ring.sub(&a, &b), element(&int(&a) - &int(&b)));
                assert_eq!(ring.mul(&a, &b), element(&int(&a) * &int(&b)));
                assert_eq!(ring.pow(&a, 5), element(int(&a).pow(5)));
                assert_eq!(ring.shl(&a, distance), element(&int(&a) << distance));
                assert_eq!(ring.shr(&a, distance), element(&int(&a) >> distance));
                assert!(ring.valuation(&ring.sub(&a, &ring.balanced(&a, distance))) >= distance);
                for value in [a, ring.small(rng.u64(..) >> rng.u32(..64))] {
                    let power = ring.power_of_two(ring.valuation(&value));
                    assert!(ring.is_zero(&value) || ring.mul(&value, &ring.normalizer(&value)) == power);
                }
                let small = rng.u64(..) >> rng.u32(..62) | 3;
                assert_eq!(ring.inverse_by_division(small), ring.inverse_by_lifting(&ring.small(small)));
            }
        });
    }
}

#[test]
fn monomials_agree_with_exponent_vectors() {
    let mut rng = Rng::with_seed(2);
    let pack = |exponents: [u32; 5]| {
        (0..5).fold(Monomial::ONE, |a, i| a.mul(&Monomial::power(40 * i, exponents[i as usize])).unwrap())
    };
    for _ in 0..5000 {
        let [a, b] = [(); 2].map(|()| [(); 5].map(|()| rng.u32(..5).saturating_sub(2)));
        let grevlex = a.iter().sum::<u32>().cmp(&b.iter().sum()).then(b.cmp(&a));
        assert_eq!(pack(a).cmp(&pack(b)), grevlex);
        assert_eq!(pack(a).lcm(&pack(b)), Some(pack(std::array::from_fn(|i| a[i].max(b[i])))));
        assert_eq!(pack(a).mul(&pack(b)).unwrap().div(&pack(b)), pack(a));
        assert_eq!(pack(a).divides(&pack(b)), (0..5).all(|i| a[i] <= b[i]));
        assert!(!pack(a).divides(&pack(b)) || pack(a).mask() & !pack(b).mask() == 0);
    }
    assert_eq!((0..12).try_fold(Monomial::ONE, |a, var| a.mul(&Monomial::var(var))), None);
    assert_eq!(Monomial::power(0, 600).mul(&Monomial::power(0, 600)), None);
}

#[test]
fn polynomial_operations_commute_with_evaluation() {
    let (ring, mut rng) = (Ring::<[u64; 4]>::new(130), Rng::with_seed(3));
    for _ in 0..200 {
        let [f, g] = [(); 2].map(|()| random_poly(&ring, &mut rng, 3, 3, 6));
        let mut point = [(); 3].map(|()| ring.random(&mut rng));
        let (a, b) = (f.evaluate(&ring, &point), g.evaluate(&ring, &point));
        assert_eq!(f.sub(&ring, &g).evaluate(&ring, &point), ring.sub(&a, &b));
        assert_eq!(f.mul(&ring, &g).unwrap().evaluate(&ring, &point), ring.mul(&a, &b));
        let composed = f.substitute(&ring, 1, &g, usize::MAX, &mut 0).unwrap().evaluate(&ring, &point);
        point[1] = b;
        assert_eq!(composed, f.evaluate(&ring, &point));
    }
}

#[test]
fn canonical_forms_are_equal_exactly_for_equal_functions() {
    let (mut rng, budget) = (Rng::with_seed(4), Budget::unlimited());
    for (width, vars) in [(1, 2), (2, 1), (2, 2), (3, 1), (4, 1)] {
        let ring = Ring::<Word>::new(width);
        let table =
            |poly: &Poly<Word>| all_points(width, vars).map(|point| poly.evaluate(&ring, &point)).collect::<Vec<_>>();
        let mut forms = crate::HashMap::default();
        for _ in 0..2000 {
            let poly = random_poly(&ring, &mut rng, vars, 7, 4);
            let (form, values) = (poly.canonical(&ring, &budget).unwrap(), table(&poly));
            assert_eq!(table(&form), values);
            assert_eq!(poly.is_null(&ring, &budget).unwrap(), values.iter().all(|value| *value == [0]));
            assert_eq!(*forms.entry(values).or_insert(form.clone()), form);
        }
        assert!(forms.len() < 1500);
    }
}

/// Strong reduction of leading terms, written from Definition 2 alone.
fn reduces_to_zero(ring: &Ring<Word>, mut poly: Poly<Word>, basis: &[Poly<Word>]) -> bool {
    while let Some(&(monomial, [lead])) = poly.lead() {
        let step = basis.iter().find_map(|element| {
            let (divisor, [own]) = *element.lead()?;
            let factor = (1..1 << ring.width()).find(|factor| ring.small(factor * own) == [lead])?;
            divisor
                .divides(&monomial)
                .then(|| element.mul(ring, &Poly::term(ring, monomial.div(&divisor), [factor])))?
        });
        let Some(step) = step else { return false };
        poly = poly.sub(ring, &step);
    }
    true
}

#[test]
fn bases_are_strong_and_their_origins_suffice() {
    let mut rng = Rng::with_seed(5);
    for round in 0..300 {
        let ring = Ring::<Word>::new(1 + round % 4);
        let vars = 2 + round % 2;
        let generators: Vec<_> = (0..rng.usize(1..4)).map(|_| random_poly(&ring, &mut rng, vars, 2, 3)).collect();
        let basis = completed(&ring, &generators);
        let elements: Vec<_> = basis.elements().map(|(poly, _)| poly.clone()).collect();
        let mut members = generators.clone();
        for f in &elements {
            members.push(f.shifted(&ring, ring.width() - ring.valuation(&f.lead().unwrap().1)));
            members
                .extend(elements.iter().map(|g| s_polynomial(&ring, [f, g].map(|p| (p, p.lead().unwrap()))).unwrap()));
        }
        let multiples = generators.iter().map(|f| f.mul(&ring, &random_poly(&ring, &mut rng, vars, 2, 3)).unwrap());
        members.push(multiples.fold(Poly::default(), |a, b| a.add(&ring, &b)));
        assert!(members.into_iter().all(|member| reduces_to_zero(&ring, member, &elements)), "{generators:?}");
        for point in all_points(ring.width(), vars).step_by(3) {
            let vanishes = |poly: &Poly<Word>| poly.evaluate(&ring, &point) == [0];
            let mut elements = basis.elements();
            assert!(
                elements.all(|(poly, origin)| vanishes(poly) || origin.generators().any(|i| !vanishes(&generators[i])))
            );
        }
    }
}

#[test]
fn the_product_criterion_spares_even_leading_coefficients() {
    // 2x + 1 is a unit modulo 4, which only its A-polynomial shows.
    let ring = Ring::<Word>::new(2);
    assert!(completed(&ring, &[poly(&ring, &[(2, &[0]), (1, &[])])]).elements().any(|(poly, _)| poly.degree() == 0));
    let ring = Ring::<Word>::new(8);
    let mut basis =
        completed(&ring, &[poly(&ring, &[(2, &[2, 2]), (1, &[0])]), poly(&ring, &[(2, &[3, 3]), (1, &[1])])]);
    let member = poly(&ring, &[(1, &[0, 3, 3]), (-1, &[1, 2, 2])]);
    assert!(basis.reduce(&member, &Budget::unlimited()).unwrap().0.is_zero());
}

#[test]
fn howell_rows_span_the_same_module_and_reduce_all_of_it() {
    let (ring, mut rng) = (Ring::<Word>::new(3), Rng::with_seed(6));
    let span = |rows: &[Poly<Word>]| {
        rows.iter().fold(crate::HashSet::from_iter([Poly::default()]), |span, row| {
            span.iter().flat_map(|poly| (0..8).map(|factor| poly.add_multiple(&ring, &[factor], row))).collect()
        })
    };
    for _ in 0..60 {
        let given = [(); 3].map(|()| random_poly(&ring, &mut rng, 3, 1, 4));
        let mut howell = Howell::default();
        given.iter().for_each(|row| howell.insert(&ring, row.clone(), &Budget::unlimited()).unwrap());
        for member in span(&given) {
            assert!(howell.spans(&ring, &member, &Budget::unlimited()).unwrap());
        }
        let other = random_poly(&ring, &mut rng, 3, 1, 2);
        assert_eq!(howell.spans(&ring, &other, &Budget::unlimited()).unwrap(), span(&given).contains(&other));
        let rows = howell.into_rows();
        assert_eq!(span(&rows), span(&given));
    }
}

/// Section 2.1's leading term, and section 3.2's inverse of 3.
#[test]
fn the_examples_of_the_paper() {
    let (ring, [x2, x1]) = (Ring::<Word>::new(8), [0, 1]);
    assert_eq!(poly(&ring, &[(1, &[x1, x2]), (-2, &[x1, x1, x2])]).lead(), poly(&ring, &[(-2, &[x1, x1, x2])]).lead());
    for width in [8, 64, 256, 1024] {
        with_limbs!(width, L => {
            let ring = Ring::<L>::new(width);
            let expected = (crate::num::Int::power_of_two(width + 1) + crate::num::Int::ONE) / crate::num::Int::from(3);
            for inverse in [ring.inverse_by_division(3), ring.inverse_by_lifting(&ring.small(3))] {
                assert_eq!(ring.bit_vector(&inverse).to_int(), expected);
            }
        })
    }
}

/// Every linear combination of the rows.
fn members(ring: &Ring<Word>, rows: &[Poly<Word>]) -> crate::HashSet<Poly<Word>> {
    rows.iter().fold([Poly::default()].into_iter().collect(), |sums, row| {
        let multiples =
            |sum: &Poly<Word>| (0..1 << ring.width()).map(|it| sum.add_multiple(ring, &[it], row)).collect::<Vec<_>>();
        sums.iter().flat_map(multiples).collect()
    })
}

#[test]
fn a_span_keeps_exactly_the_members_that_qualify() {
    let (ring, budget) = (Ring::<Word>::new(3), Budget::unlimited());
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut random = |count| (0..count).map(|_| random_poly(&ring, &mut rng, 2, 2, 3)).collect::<Vec<_>>();
        let (rows, factor, allowed) = (random(3), random(1).remove(0), random(1));
        let (before, span) = (members(&ring, &rows), Span::new(rows.clone()));
        assert_eq!(members(&ring, &span.simplest(&ring, &budget).unwrap()), before, "seed {seed}");

        let point = [[seed % 8], [seed / 8 % 8]];
        let value = |poly: &Poly<Word>| {
            let power = |monomial: &Monomial| {
                monomial.powers().map(|(var, it)| point[var as usize][0].pow(it)).product::<u64>()
            };
            poly.terms().iter().map(|(monomial, [factor])| factor * power(monomial)).sum::<u64>() % 8
        };
        let (mut zero, expected) = (span.clone(), before.iter().filter(|poly| value(poly) == 0).cloned().collect());
        let changed = zero.keep_zero_at(&ring, &point, &budget).unwrap();
        assert_eq!((changed, members(&ring, zero.rows())), (expected != before, expected), "seed {seed}");

        let (image, targets) = (|poly: &Poly<Word>| poly.mul(&ring, &factor).unwrap(), members(&ring, &allowed));
        let (mut mapped, expected) =
            (span, before.iter().filter(|poly| targets.contains(&image(poly))).cloned().collect());
        let changed =
            mapped.keep_mapped_into(&ring, &rows.iter().map(image).collect::<Vec<_>>(), &allowed, &budget).unwrap();
        assert_eq!((changed, members(&ring, mapped.rows())), (expected != before, expected), "seed {seed}");
    }
}

#[test]
fn the_simplest_generators_have_no_disguised_fractions() {
    let ring = Ring::<Word>::new(32);
    let rows = [poly(&ring, &[(1, &[1]), (-2, &[0])]), poly(&ring, &[(1, &[2]), (-3, &[0])])];
    let mixed = vec![rows[0].add_multiple(&ring, &[12345], &rows[1]), rows[1].scaled(&ring, &[777_777_777])];
    for row in Span::new(mixed).simplest(&ring, &Budget::unlimited()).unwrap() {
        assert!(row.terms().iter().all(|(_, [factor])| (*factor as u32 as i32).abs() <= 3), "{row:?}");
    }
}
