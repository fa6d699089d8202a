//! Krawczyk's test, which proves that a square system of equations has a solution in a small box.

use super::floats::middle;
use super::graph::Graph;
use super::node::Id;
use super::tape::Tape;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::num::Interval;
use crate::num::matrix::gauss_jordan;

/// Each round widens the box (epsilon-inflation). Near a regular root a few suffice, and near a singular one none does.
const MAX_ROUNDS: usize = 12;

/// Ranges in which all the expressions vanish at once. Those of the `unknowns` start as points near there.
///
/// If `x - C f(x) + (I - C f'(X)) (X - x)` lies strictly inside `X`, for any matrix `C` and any `x` in `X`, then `f`
/// has a zero in it.
pub fn enclose_root(
    graph: &mut Graph,
    equations: &[Id],
    unknowns: &[usize],
    mut ranges: Vec<Interval>,
    budget: &Budget,
) -> Result<Option<Vec<Interval>>, Stop> {
    let (mut tape, count) = (Tape::<f64>::new(graph, equations, 0), unknowns.len());
    let mut columns = Vec::new();
    for &var in unknowns {
        columns.push(graph.derivatives(equations, var, budget)?);
        tape.extend(graph, &columns[columns.len() - 1]);
    }
    for _ in (0..MAX_ROUNDS).filter(|_| !is_switched_off("witness-by-krawczyk")) {
        budget.spend(3 * count.pow(3) as u64)?;
        let (mut centre, mut values) = (ranges.clone(), Vec::new());
        unknowns.iter().for_each(|&var| centre[var] = Interval::exactly(middle(&ranges[var])));
        tape.evaluate_rest(&ranges, &mut values, budget)?;
        let (regular, at_centre) = (tape.regular(&values), tape.evaluate(&centre, budget)?);
        let slope = |row: usize, column: usize| values[tape.place(columns[column][row])];
        let augmented = |row: usize| {
            (0..count).map(|it| middle(&slope(row, it))).chain((0..count).map(|it| f64::from(it == row))).collect()
        };
        let mut rows: Vec<Vec<f64>> = (0..count).map(augmented).collect();
        let pivots = gauss_jordan(&mut rows, count, 0.0);
        let is_finite = rows.iter().flatten().all(|entry| entry.is_finite());
        if pivots.len() < count || !is_finite || equations.iter().any(|&equation| !regular[tape.place(equation)]) {
            return Ok(None);
        }
        let (mut image, mut is_inside) = (ranges.clone(), true);
        for (row, own) in pivots {
            let combine = |start: Interval, entry: &dyn Fn(usize) -> Interval| {
                (0..count).fold(start, |sum, index| sum.minus(&entry(index).scaled(rows[row][count + index])))
            };
            let mut range = combine(centre[unknowns[own]], &|index| at_centre[tape.place(equations[index])]);
            for (column, &var) in unknowns.iter().enumerate() {
                let factor = combine(Interval::exactly(f64::from(column == own)), &|index| slope(index, column));
                range = range.plus(&factor.times(&ranges[var].minus(&centre[var])));
            }
            let old = ranges[unknowns[own]];
            is_inside &= old.low.value < range.low.value && range.high.value < old.high.value;
            image[unknowns[own]] = range.closure();
        }
        if is_inside {
            return Ok(Some(image));
        }
        for &var in unknowns {
            let slack = image[var].width() + 1e-15 * image[var].magnitude() + 1e-30;
            ranges[var] = image[var].plus(&Interval::between(-slack, slack));
        }
        if unknowns.iter().any(|&var| !ranges[var].is_bounded()) {
            break;
        }
    }
    Ok(None)
}
