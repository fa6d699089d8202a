//! Equivalent forms of a problem, and several searches on each, in turn.
//!
//! The cost of a decomposition varies enormously with the form and with the order of the variables, and nothing predicts
//! it well. So all compete, and a form that takes work to find joins in once it is found.

use super::cylinder::{Prenex, Search};
use super::formula::{Formula, Formulas};
use super::solution::Description;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;

/// The first slice of the best order. Most small problems need no more.
const FIRST_SLICE: u64 = 2 * MILLISECOND;
/// Slices triple. An attempt starts afresh, but for the projections that it has cached, so fewer attempts waste less.
const GROWTH: u64 = 200;
/// Weights are percentages of the slice of the best order. A method that does not compete in several orders gets about
/// what they get together.
pub const WHOLE_WEIGHT: u64 = 200;
/// By variant of the order. Brown's heuristic is most often the best, and a random order least often.
const ORDER_WEIGHTS: [u64; 6] = [100, 33, 33, 33, 17, 17];

type Run<T> = Box<dyn FnMut(&mut Formulas, &Budget) -> Result<T, Stop>>;

/// A search on one form.
pub struct Method<T> {
    pub weight: u64,
    pub run: Run<T>,
}

impl<T> Method<T> {
    pub fn new(weight: u64, run: impl FnMut(&mut Formulas, &Budget) -> Result<T, Stop> + 'static) -> Method<T> {
        Method { weight, run: Box::new(run) }
    }
}

/// The name of a way to another form, and that way. It gives `None` if it has no such form.
pub type Transform<'a> = (&'static str, Box<dyn Fn(&mut Formulas, &Budget) -> Result<Option<Prenex>, Stop> + 'a>);

enum Event<T> {
    Solved(T),
    /// The transform with this index has ended, after this work in its last turn.
    Transformed(usize, Option<Prenex>, u64),
}

/// The first result of any method, on the given forms or on one that a transform finds.
pub fn race<T>(
    store: &mut Formulas,
    given: &[Prenex],
    mut transforms: Vec<Transform>,
    methods_for: impl Fn(&mut Formulas, &Prenex) -> Result<Vec<Method<T>>, Stop>,
    budget: &Budget,
) -> Result<T, Stop> {
    let failing = |stop: Stop| Method::new(0, move |_, _| Err(stop));
    let enter = |store: &mut _, form: &_| methods_for(store, form).unwrap_or_else(|stop| vec![failing(stop)]);
    let mut for_given: Vec<Method<T>> = given.iter().flat_map(|form| enter(store, form)).collect();
    let (mut for_found, mut slice, mut tried) = (Vec::new(), FIRST_SLICE, 0);
    loop {
        let share = |weight: u64| Share::new(slice / 100 * weight.max(1), GROWTH);
        let mut turns = Vec::new();
        for (index, (name, transform)) in transforms.iter().enumerate() {
            turns.push(Turn::new(name, share(WHOLE_WEIGHT), move |store, budget: &Budget, _| {
                let (start, result) = (budget.used(), transform(store, budget));
                let form = if result == Err(Stop::Work) { result? } else { attempt(result)?.flatten() };
                Ok(Event::Transformed(index, form, budget.used() - start))
            }));
        }
        let mut methods: Vec<&mut Method<T>> = for_found.iter_mut().chain(&mut for_given).collect();
        methods.sort_by_key(|method| std::cmp::Reverse(method.weight));
        for method in methods {
            turns.push(Turn::new("qe-by-cells", share(method.weight), move |store, budget, _| {
                let result = (method.run)(store, budget);
                if let Err(stop @ Stop::Incomplete(_)) = result {
                    *method = failing(stop);
                }
                result.map(Event::Solved)
            }));
        }
        // The round goes on from the transform that has ended.
        turns.rotate_left(tried);
        match take_turns(turns, store, budget, &mut Stats::default())? {
            Event::Solved(result) => return Ok(result),
            Event::Transformed(index, form, work) => {
                drop(transforms.remove(index));
                for_found.extend(form.iter().flat_map(|form| enter(store, form)));
                (slice, tried) = (slice.max(work / WHOLE_WEIGHT * 100), index);
            }
        }
    }
}

/// A search for each of the variants that gives a new order, with its weight.
fn orders(
    store: &Formulas,
    problem: &Prenex,
    variants: impl IntoIterator<Item = usize>,
) -> Result<Vec<(u64, Search)>, Stop> {
    let mut searches: Vec<(u64, Search)> = Vec::new();
    for variant in variants {
        let search = Search::new(store, problem, variant as u64)?;
        if searches.iter().all(|other| other.1.order != search.order) {
            searches.push((ORDER_WEIGHTS[variant], search));
        }
    }
    Ok(searches)
}

/// Each value that a problem takes, with the condition for it.
pub type Conditions = Vec<(u64, Formula)>;

/// The searches for the conditions of a problem, in up to `count` orders.
pub fn descriptions(store: &Formulas, problem: &Prenex, count: usize) -> Result<Vec<Method<Conditions>>, Stop> {
    let method = |(weight, search)| {
        let mut description = Description::new(search, problem.matrix);
        Method::new(weight, move |store, budget| description.run(store, budget))
    };
    Ok(orders(store, problem, 0..count.min(ORDER_WEIGHTS.len()))?.into_iter().map(method).collect())
}

/// The searches on a problem without free variables. Such a search learns nothing that it could keep, so one of them
/// takes a new random order in each turn.
pub fn coverings<T: 'static>(
    store: &Formulas,
    problem: &Prenex,
    run: fn(&mut Search, &mut Formulas, &Budget) -> Result<T, Stop>,
) -> Result<Vec<Method<T>>, Stop> {
    let method = |(weight, mut search)| Method::new(weight, move |store, budget| run(&mut search, store, budget));
    // Variant 2 differs from the first only in the free variables.
    let mut methods: Vec<Method<T>> = orders(store, problem, [0, 1, 3])?.into_iter().map(method).collect();
    if problem.blocks.iter().any(|block| block.1.len() > 2) {
        let (problem, mut variant) = (problem.clone(), ORDER_WEIGHTS.len() as u64);
        methods.push(Method::new(ORDER_WEIGHTS[1], move |store, budget| {
            variant += 1;
            run(&mut Search::new(store, &problem, variant)?, store, budget)
        }));
    }
    Ok(methods)
}
