//! The clauses that the root search learns from its failed branches.
//!
//! The search changes its variables as it goes, so a clause speaks of the original ones. It says that under some
//! literals, some variables do not all start with given low bits. That holds in every later descent, and in every later
//! conjunction that has those literals.

use smallvec::SmallVec;

use super::reason::{Literal, Reason};
use super::system::{Halt, System};
use crate::base::ablation::is_switched_off;
use crate::poly::groebner::{Limbs, Var};

/// A clause on more variables is seldom met again.
const MAX_PREFIXES: usize = 24;
/// Every step of the search looks at every clause. At this many, the half that fixes the most bits goes.
const MAX_CLAUSES: usize = 2000;

/// That an original variable is `value` modulo 2^bits.
#[derive(Clone, Copy)]
pub struct Prefix {
    var: Var,
    bits: u32,
    value: u64,
}

/// The original variable is `offset` + 2^count·x, for the present variable x.
#[derive(Clone, Copy, Default)]
pub struct LowBits {
    count: u32,
    /// Modulo 2^64.
    offset: u64,
    /// Whether x has since been changed by a polynomial, so that the equation holds for some x that is no longer known.
    is_frozen: bool,
    pub why: Reason,
}

impl LowBits {
    /// After x ← `residue` + 2^bits·x.
    pub fn extended(self, residue: u64, bits: u32, why: Reason) -> LowBits {
        if self.is_frozen {
            return self;
        }
        let offset = self.offset.wrapping_add(residue.unbounded_shl(self.count));
        LowBits { count: self.count.saturating_add(bits), offset, why, ..self }
    }

    pub fn frozen(self) -> LowBits {
        LowBits { is_frozen: true, ..self }
    }

    /// The statement that the next bits of `var` are those of `residue`.
    pub fn prefix_with(self, var: Var, residue: u64, bits: u32, width: u32) -> Option<Prefix> {
        let next = self.extended(residue, bits, Reason::NONE);
        let bits = next.count.min(width);
        (!self.is_frozen && self.count < width && bits <= u64::BITS).then_some(Prefix { var, bits, value: next.offset })
    }

    /// Whether the bits that both have are the same.
    #[inline]
    fn allows(&self, prefix: &Prefix) -> bool {
        (self.offset ^ prefix.value).trailing_zeros() >= self.count.min(prefix.bits)
    }
}

/// Not all of these hold.
struct Clause {
    /// Of distinct variables, the latest decision first.
    prefixes: SmallVec<[Prefix; 4]>,
    literals: Box<[Literal]>,
}

#[derive(Default)]
pub struct Clauses {
    list: Vec<Clause>,
    /// Every variable of a clause is below this.
    var_count: Var,
}

impl Clauses {
    /// The numbers of these variables will be given to others.
    pub fn forget_variables_from(&mut self, first: Var) {
        if first < self.var_count {
            self.list.retain(|clause| clause.prefixes.iter().all(|prefix| prefix.var < first));
            self.var_count = first;
        }
    }
}

impl<L: Limbs> System<L> {
    /// Keeps a conflict among these assumptions, the oldest first, if each decision among them has a prefix.
    pub fn learn(&mut self, assumptions: &[Reason], prefix_of: impl Fn(Reason) -> Option<Prefix>) {
        let (mut prefixes, mut literals) = (SmallVec::<[Prefix; 4]>::new(), Vec::new());
        for &assumption in assumptions.iter().rev() {
            match (self.reasons.literal_of(assumption), prefix_of(assumption)) {
                (Some(literal), _) => literals.push(literal),
                // A later decision on a variable says all that an earlier one does.
                (_, Some(prefix)) => prefixes.extend(prefixes.iter().all(|it| it.var != prefix.var).then_some(prefix)),
                _ => return,
            }
        }
        if prefixes.is_empty() || prefixes.len() > MAX_PREFIXES || is_switched_off("groebner-root-clauses") {
            return;
        }
        let clauses = &mut self.clauses;
        if clauses.list.len() == MAX_CLAUSES {
            clauses.list.sort_by_cached_key(|clause| clause.prefixes.iter().map(|prefix| prefix.bits).sum::<u32>());
            clauses.list.truncate(MAX_CLAUSES / 2);
        }
        clauses.var_count = prefixes.iter().map(|prefix| prefix.var + 1).fold(clauses.var_count, Var::max);
        // The clauses that led to this one often say less. One that is as short in every variable covers them.
        while clauses.list.last().is_some_and(|old| covers(&prefixes, &literals, old)) {
            clauses.list.pop();
        }
        clauses.list.push(Clause { prefixes, literals: literals.into() });
        self.counters.learned_clauses += 1;
    }

    /// Sets the one bit that keeps some clause from failing. Returns whether there was such a clause.
    pub fn propagate_clauses(&mut self) -> Result<bool, Halt> {
        self.work += self.clauses.list.len() as u64 / 2;
        for index in (0..self.clauses.list.len()).rev() {
            let clause = &self.clauses.list[index];
            let Some(open) = self.last_open_bit(clause) else { continue };
            let assumed: Option<Vec<Reason>> = clause.literals.iter().map(|&it| self.reasons.find(it)).collect();
            let Some(mut whys) = assumed else { continue };
            whys.extend(clause.prefixes.iter().map(|prefix| self.variables[prefix.var as usize].low_bits.why));
            let why = self.reasons.union_of(whys);
            self.counters.clause_propagations += 1;
            let Some(Prefix { var, bits, value }) = open else { return Err(Halt::Conflict(why)) };
            let fatal = value.wrapping_sub(self.variables[var as usize].low_bits.offset) >> (bits - 1) & 1;
            return self.assign(var, self.ring.small(1 - fatal), 1, why).map(|()| true);
        }
        Ok(false)
    }

    /// `Some(None)` if every prefix holds, and the one prefix if it lacks one bit of a variable that is still in use.
    fn last_open_bit(&self, clause: &Clause) -> Option<Option<Prefix>> {
        let mut open = None;
        for prefix in &clause.prefixes {
            let known = &self.variables[prefix.var as usize].low_bits;
            let is_next = || known.count + 1 == prefix.bits && !known.is_frozen && open.is_none();
            if !known.allows(prefix) || known.count < prefix.bits && !is_next() {
                return None;
            } else if known.count < prefix.bits {
                open = Some(*prefix);
            }
        }
        open.is_none_or(|prefix| self.is_live(prefix.var)).then_some(open)
    }
}

/// Whether a clause with these parts fails wherever the old one does.
fn covers(prefixes: &[Prefix], literals: &[Literal], old: &Clause) -> bool {
    let follows = |new: &Prefix| {
        let starts_alike = |it: &Prefix| it.bits >= new.bits && (it.value ^ new.value).trailing_zeros() >= new.bits;
        old.prefixes.iter().any(|it| it.var == new.var && starts_alike(it))
    };
    prefixes.iter().all(follows) && literals.iter().all(|literal| old.literals.contains(literal))
}
