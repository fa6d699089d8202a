//! A sparse integer matrix with row and column access. Rows are fraction-free, so elimination takes one gcd for
//! each row rather than one for each entry.

use super::Var;
use crate::num::Int;

const ABSENT: u32 = u32::MAX;

pub(super) struct Entry {
    pub var: Var,
    /// Where the column of `var` lists this entry.
    place: u32,
    pub coefficient: Int,
}

/// `scale * owner = Σ coefficient * var`, with a positive scale.
#[derive(Default)]
pub(super) struct Row {
    pub scale: Int,
    pub entries: Vec<Entry>,
}

/// Each variable may own a row, and has the column of the rows that mention it.
#[derive(Default)]
pub(super) struct Tableau {
    rows: Vec<Row>,
    /// Owners of rows, each with the place of the entry in its row.
    columns: Vec<Vec<(Var, u32)>>,
    /// Scratch: the place of each variable in the row being changed.
    places: Vec<u32>,
    /// Work done since the caller last took it.
    pub work: u64,
}

/// The cost of arithmetic on a coefficient.
#[inline]
pub(super) fn cost(number: &Int) -> u64 {
    if number.to_i64().is_some() { 1 } else { 12 + u64::from(number.bits() / 64).pow(2) }
}

impl Tableau {
    pub fn add_var(&mut self) {
        self.rows.push(Row::default());
        self.columns.push(Vec::new());
        self.places.push(ABSENT);
    }

    pub fn row(&self, owner: Var) -> &Row {
        &self.rows[owner.index()]
    }

    pub fn has_row(&self, owner: Var) -> bool {
        !self.row(owner).scale.is_zero()
    }

    pub fn column_len(&self, var: Var) -> usize {
        self.columns[var.index()].len()
    }

    /// The owner of the row, the coefficient and the row's scale at a place in a column.
    pub fn column_entry(&self, var: Var, index: usize) -> (Var, &Int, &Int) {
        let (owner, place) = self.columns[var.index()][index];
        let row = self.row(owner);
        (owner, &row.entries[place as usize].coefficient, &row.scale)
    }

    fn push(&mut self, owner: Var, var: Var, coefficient: Int) {
        let (entries, column) = (&mut self.rows[owner.index()].entries, &mut self.columns[var.index()]);
        column.push((owner, entries.len() as u32));
        entries.push(Entry { var, place: column.len() as u32 - 1, coefficient });
    }

    fn remove(&mut self, owner: Var, place: usize) -> Int {
        let entries = &mut self.rows[owner.index()].entries;
        let removed = entries.swap_remove(place);
        if let Some(moved) = entries.get(place) {
            self.columns[moved.var.index()][moved.place as usize].1 = place as u32;
        }
        let column = &mut self.columns[removed.var.index()];
        column.swap_remove(removed.place as usize);
        if let Some(&(other, other_place)) = column.get(removed.place as usize) {
            self.rows[other.index()].entries[other_place as usize].place = removed.place;
        }
        removed.coefficient
    }

    pub fn clear_row(&mut self, owner: Var) {
        for place in (0..self.row(owner).entries.len()).rev() {
            self.remove(owner, place);
        }
        self.rows[owner.index()].scale = Int::ZERO;
    }

    /// Gives `owner` the row for a sum, in which variables that own rows are replaced by those rows.
    pub fn set_row(&mut self, owner: Var, sum: &[(Var, Int)]) {
        let scales = sum.iter().filter(|(var, _)| self.has_row(*var)).map(|(var, _)| &self.row(*var).scale);
        let scale = scales.fold(Int::ONE, |lcm, scale| if scale.is_one() { lcm } else { lcm.lcm(scale) });
        for (var, coefficient) in sum {
            if self.has_row(*var) {
                self.accumulate_row(owner, &(&scale / &self.row(*var).scale * coefficient), *var);
            } else {
                self.accumulate(owner, *var, coefficient * &scale);
            }
        }
        self.rows[owner.index()].scale = scale;
        self.finish_row(owner);
    }

    #[inline]
    fn accumulate(&mut self, owner: Var, var: Var, amount: Int) {
        self.work += cost(&amount);
        match self.places[var.index()] {
            ABSENT => {
                self.places[var.index()] = self.row(owner).entries.len() as u32;
                self.push(owner, var, amount);
            }
            place => self.rows[owner.index()].entries[place as usize].coefficient += &amount,
        }
    }

    fn accumulate_row(&mut self, owner: Var, factor: &Int, source: Var) {
        for index in 0..self.row(source).entries.len() {
            let entry = &self.row(source).entries[index];
            self.accumulate(owner, entry.var, &entry.coefficient * factor);
        }
    }

    /// Clears the scratch places, drops the entries that cancelled, and divides by the common factor.
    fn finish_row(&mut self, owner: Var) {
        for place in (0..self.row(owner).entries.len()).rev() {
            let entry = &self.rows[owner.index()].entries[place];
            self.places[entry.var.index()] = ABSENT;
            if entry.coefficient.is_zero() {
                self.remove(owner, place);
            }
        }
        let row = &mut self.rows[owner.index()];
        self.work += 4 + row.entries.len() as u64 / 2;
        let mut common = row.scale.clone();
        for entry in &row.entries {
            if common.is_one() {
                return;
            }
            self.work += cost(&entry.coefficient);
            let remainder = &entry.coefficient % &common;
            if !remainder.is_zero() {
                common = common.gcd(&remainder);
            }
        }
        if !common.is_one() {
            row.scale /= &common;
            row.entries.iter_mut().for_each(|entry| entry.coefficient /= &common);
        }
    }

    /// Solves the row of `leaving` for the variable at `place`, which takes the row over and leaves all others.
    pub fn pivot(&mut self, leaving: Var, place: usize) {
        let entering = self.row(leaving).entries[place].var;
        let pivot = self.remove(leaving, place);
        let mut row = std::mem::take(&mut self.rows[leaving.index()]);
        for entry in &mut row.entries {
            self.columns[entry.var.index()][entry.place as usize].0 = entering;
            if pivot.is_positive() {
                entry.coefficient = -std::mem::take(&mut entry.coefficient);
            }
        }
        let old_scale = std::mem::replace(&mut row.scale, pivot.abs());
        self.rows[entering.index()] = row;
        self.push(entering, leaving, if pivot.is_positive() { old_scale } else { -old_scale });
        while let Some(&(owner, place)) = self.columns[entering.index()].last() {
            let coefficient = self.remove(owner, place as usize);
            self.substitute(owner, coefficient, entering);
        }
    }

    /// Adds `coefficient * source` to the right side of a row, by way of the row of `source`.
    fn substitute(&mut self, owner: Var, mut coefficient: Int, source: Var) {
        let mut stretch = self.row(source).scale.clone();
        let common = stretch.gcd(&coefficient);
        if !common.is_one() {
            stretch /= &common;
            coefficient /= &common;
        }
        let row = &mut self.rows[owner.index()];
        for (place, entry) in row.entries.iter().enumerate() {
            self.places[entry.var.index()] = place as u32;
        }
        if !stretch.is_one() {
            row.scale *= &stretch;
            row.entries.iter_mut().for_each(|entry| entry.coefficient *= &stretch);
            self.work += row.entries.len() as u64 * cost(&row.scale);
        }
        self.accumulate_row(owner, &coefficient, source);
        self.finish_row(owner);
    }
}
