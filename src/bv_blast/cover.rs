//! Irredundant sums of products for functions of up to six variables (Minato, 1993).

use smallvec::SmallVec;

/// The truth table of each variable.
pub const VARIABLES: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// A conjunction, as the masks of the variables that it wants true and false.
#[derive(Clone, Copy, Default)]
pub struct Cube {
    pub positive: u8,
    pub negative: u8,
}

pub type Cover = SmallVec<[Cube; 8]>;

/// Prime cubes whose union is `table`.
pub fn cover(table: u64) -> Cover {
    let mut cubes = Cover::new();
    cover_between(table, table, VARIABLES.len(), Cube::default(), &mut cubes);
    cubes
}

fn cofactors(table: u64, variable: usize) -> (u64, u64) {
    let (low, high) = (table & !VARIABLES[variable], table & VARIABLES[variable]);
    (low | low << (1 << variable), high | high >> (1 << variable))
}

/// Covers some function between `lower` and `upper`, which use the first `count` variables, and returns it.
fn cover_between(lower: u64, upper: u64, count: usize, prefix: Cube, cubes: &mut Cover) -> u64 {
    if lower == 0 {
        return 0;
    }
    if upper == u64::MAX {
        cubes.push(prefix);
        return upper;
    }
    let variable = count - 1;
    let ((lower0, lower1), (upper0, upper1)) = (cofactors(lower, variable), cofactors(upper, variable));
    let when_false = Cube { negative: prefix.negative | 1 << variable, ..prefix };
    let when_true = Cube { positive: prefix.positive | 1 << variable, ..prefix };
    let covered0 = cover_between(lower0 & !upper1, upper0, variable, when_false, cubes);
    let covered1 = cover_between(lower1 & !upper0, upper1, variable, when_true, cubes);
    let rest = cover_between(lower0 & !covered0 | lower1 & !covered1, upper0 & upper1, variable, prefix, cubes);
    covered0 & !VARIABLES[variable] | covered1 & VARIABLES[variable] | rest
}
