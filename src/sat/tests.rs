use super::*;
use crate::base::budget::{Budget, Stop};

fn pigeons(holes: usize) -> Sat {
    let mut sat = Sat::new(0, &[]);
    let seats: Vec<Vec<Lit>> = (0..=holes).map(|_| (0..holes).map(|_| sat.new_var()).collect()).collect();
    for (index, pigeon) in seats.iter().enumerate() {
        sat.add_clause(pigeon);
        for other in &seats[..index] {
            pigeon.iter().zip(other).for_each(|(&a, &b)| sat.add_clause(&[!a, !b]));
        }
    }
    sat
}

#[test]
fn assumptions_hold_for_one_call() {
    let (mut sat, budget) = (Sat::new(0, &[]), Budget::unlimited());
    let (a, b) = (sat.new_var(), sat.new_var());
    sat.add_clause(&[!a, !b]);
    assert_eq!(sat.solve(&[a, b], &budget), Ok(false));
    assert_eq!(sat.solve(&[a], &budget), Ok(true));
    assert!(sat.value(a) && sat.value(!b) && !sat.value(b));
}

#[test]
fn a_search_goes_on_after_its_slice_ends() {
    let (mut sat, budget) = (pigeons(7), Budget::unlimited());
    assert_eq!(sat.solve(&[], &budget.slice(1000)), Err(Stop::Work));
    assert_eq!(sat.solve(&[], &budget), Ok(false));
}

struct Faulty;

impl Propagator for Faulty {
    fn propagate(&mut self, _: &mut Search) -> Result<(), Stop> {
        Ok(())
    }
    fn check(&mut self, _: &mut Search) -> Result<(), Stop> {
        panic!("a fault in the theory")
    }
    fn decide(&mut self, _: &Search) -> Option<Lit> {
        None
    }
}

#[test]
#[should_panic(expected = "a fault in the theory")]
fn a_panic_in_a_callback_reaches_the_caller() {
    let mut sat = Sat::with_propagator(0, &[]);
    sat.search().new_var();
    let _ = sat.solve_with(&mut Faulty, &[], &Budget::unlimited());
}
