//! Arrays, and uninterpreted functions and sorts, by lemmas on demand (Brummayer and Biere, 2009).
//!
//! Each read, application and equation of arrays becomes a variable, which leaves a *pure* formula for the other
//! engines. A model of that either extends to the maps, or shows lemmas that it violates.

mod check;
mod forest;
mod relevance;
mod transitivity;

use smallvec::SmallVec;

use crate::base::budget::{Budget, Stop};
use crate::rewrite::Rewriter;
use crate::term::{Op, Sort, Term, TermMap, Terms};
use crate::{HashMap, HashSet};

/// Reads are moved through stores at once, which needs no lemmas, while the bits that this compares and selects
/// stay within a first allowance and one for each term of the formula.
const FIRST_BITS: u64 = 200_000;
const BITS_PER_TERM: u64 = 40;
/// What a number or an array counts for.
const BITS_OF_OTHERS: u64 = 256;
/// The indices of a map with more reads are expected to meet.
const CROWD: usize = 4;
const FIRST_CLASHES: u64 = 4;
const BITS_PER_CLASH: u64 = 500;
const CODE_WIDTH: u32 = 32;

#[derive(Default)]
pub struct Maps {
    /// Pure, true of all maps for some values of the new variables, and never withdrawn.
    pub lemmas: Vec<Term>,
    /// Indices that had better differ, since they met in a clash or are likely to. The caller may take them.
    pub crowded: Vec<Term>,
    /// By read, the number of checks in which it has clashed, and the last of them.
    clashes: HashMap<Term, (u64, u64)>,
    checks: u64,
    known_lemmas: HashSet<Term>,
    images: TermMap<Term>,
    /// For each new variable, the read, application or equation that it stands for, over pure arguments.
    meanings: HashMap<Term, Term>,
    /// By map, the variables of its reads.
    reads: HashMap<Term, Vec<Term>>,
    /// For an equation's variable, the formula that its sides differ at a witness.
    differences: HashMap<Term, Term>,
    /// The number of the element that each term of an uninterpreted sort is, as a bit-vector.
    codes: HashMap<Term, Term>,
    elements: HashMap<Sort, Vec<Term>>,
    /// What every check must look at, besides the formulas.
    always_relevant: Vec<Term>,
    bits_earned: u64,
    bits_spent: u64,
}

/// The store of terms, with the means to build simplified ones.
pub struct Workspace<'a> {
    terms: &'a mut Terms,
    rewriter: &'a mut Rewriter,
    budget: Budget,
}

impl<'a> Workspace<'a> {
    /// The work counts against the budget, but does not stop when only its slice is spent.
    pub fn new(terms: &'a mut Terms, rewriter: &'a mut Rewriter, budget: &Budget) -> Workspace<'a> {
        Workspace { terms, rewriter, budget: budget.unsliced() }
    }

    fn app(&mut self, op: Op, args: &[Term]) -> Result<Term, Stop> {
        self.rewriter.app(self.terms, op, args, &self.budget)
    }

    fn distinct(&mut self, left: Term, right: Term) -> Result<Term, Stop> {
        let equal = self.app(Op::Eq, &[left, right])?;
        self.app(Op::Not, &[equal])
    }

    fn clause(&mut self, literals: &[Term]) -> Result<Term, Stop> {
        if let [only] = literals { Ok(*only) } else { self.app(Op::Or, literals) }
    }
}

fn bits(terms: &Terms, term: Term) -> u64 {
    Some(u64::from(terms.width(term))).filter(|&width| width > 0).unwrap_or(BITS_OF_OTHERS)
}

impl Maps {
    #[cfg(test)]
    pub fn move_no_reads(&mut self) {
        self.bits_spent = u64::MAX / 2;
    }

    /// The pure form of a rewritten formula.
    pub fn purify(&mut self, formula: Term, space: &mut Workspace) -> Result<Term, Stop> {
        // Each term, with the one whose image it will take if that is known.
        let mut pending = vec![(formula, None)];
        while let Some(&(term, equal)) = pending.last() {
            let waiting = pending.len();
            if self.images.contains(term) {
                pending.pop();
            } else if let Some(equal) = equal {
                self.images.insert(term, self.images[equal]);
            } else {
                let args = space.terms.args(term);
                pending.extend(args.iter().rev().filter(|&&arg| !self.images.contains(arg)).map(|&arg| (arg, None)));
                if pending.len() > waiting {
                    continue;
                }
                space.budget.spend(5)?;
                let images: SmallVec<[Term; 4]> = args.iter().map(|&arg| self.images[arg]).collect();
                let equal = if *images == *args {
                    self.step(term, space)?
                } else {
                    space.app(space.terms.op(term), &images)?
                };
                if equal == term {
                    self.images.insert(term, term);
                } else {
                    pending[waiting - 1].1 = Some(equal);
                    pending.push((equal, None));
                }
            }
        }
        Ok(self.images[formula])
    }

    /// For a term over pure arguments, an equal one that is nearer to pure, or itself if it is.
    fn step(&mut self, term: Term, space: &mut Workspace) -> Result<Term, Stop> {
        let (op, sort) = (space.terms.op(term), space.terms.sort(term));
        let args: SmallVec<[Term; 4]> = space.terms.args(term).into();
        match (op, args.first().map(|&arg| space.terms.sort(arg))) {
            (Op::Select | Op::Apply, _) | (Op::Eq, Some(Sort::Array(_))) => {
                if let Some(moved) = self.move_read(term, space)? {
                    return Ok(moved);
                }
                let var = space.terms.var(space.terms.sort(term));
                self.meanings.insert(var, term);
                if op != Op::Eq {
                    let reads = self.reads.entry(args[0]).or_default();
                    reads.push(var);
                    self.crowded.extend(&args[if reads.len() > CROWD { 1 } else { args.len() }..]);
                }
                // Rewriting relies on the narrowness of a code, so the element that is read must be the coded one.
                self.always_relevant.extend(matches!(sort, Sort::Uninterpreted(_)).then_some(var));
                return Ok(var);
            }
            (Op::Eq, Some(Sort::Uninterpreted(_))) => {
                return space.app(Op::Eq, &[self.codes[&args[0]], self.codes[&args[1]]]);
            }
            (Op::Ite, _) if matches!(sort, Sort::Uninterpreted(_)) => {
                let code = space.app(Op::Ite, &[args[0], self.codes[&args[1]], self.codes[&args[2]]])?;
                self.codes.insert(term, code);
            }
            // Any partition of the variables can be numbered so that the n-th has a number below n.
            (Op::Var, _) if matches!(sort, Sort::Uninterpreted(_)) => {
                let elements = self.elements.entry(sort).or_default();
                let width = elements.len().max(1).ilog2() + 1;
                let number = space.terms.var(Sort::BitVec(width));
                self.codes.insert(term, space.terms.zero_extend(number, CODE_WIDTH - width));
                elements.push(term);
            }
            _ => self.bits_earned += BITS_PER_TERM,
        }
        Ok(term)
    }

    /// Moves a read through one `store` or `ite`, if the allowance has room.
    fn move_read(&mut self, term: Term, space: &mut Workspace) -> Result<Option<Term>, Stop> {
        let Some([array, index]) = space.terms.matches(term, Op::Select) else { return Ok(None) };
        let &[first, second, third] = space.terms.args(array) else { return Ok(None) };
        let is_store = space.terms.op(array) == Op::Store;
        // The terms that this makes earn their allowance too.
        let cost = 3 * BITS_PER_TERM + bits(space.terms, term) + if is_store { bits(space.terms, index) } else { 0 };
        if self.bits_spent + cost > FIRST_BITS + self.bits_earned {
            return Ok(None);
        }
        self.bits_spent += cost;
        let choice = if is_store {
            [space.app(Op::Eq, &[second, index])?, third, space.app(Op::Select, &[first, index])?]
        } else {
            [first, space.app(Op::Select, &[second, index])?, space.app(Op::Select, &[third, index])?]
        };
        space.app(Op::Ite, &choice).map(Some)
    }

    /// Adds the lemma that one of the rewritten `literals` holds, or that `left` equals `right`, or that one of the
    /// pairs of `arguments` differs.
    fn add_lemma(
        &mut self,
        mut literals: Vec<Term>,
        arguments: impl Iterator<Item = (Term, Term)>,
        [left, right]: [Term; 2],
        space: &mut Workspace,
    ) -> Result<(), Stop> {
        let is_map = |space: &Workspace, term: Term| space.terms.signature(space.terms.sort(term)).is_some();
        let mut compares_maps = is_map(space, left);
        for (one, other) in arguments {
            compares_maps |= is_map(space, one);
            literals.push(space.distinct(one, other)?);
        }
        literals.push(space.app(Op::Eq, &[left, right])?);
        let clause = space.clause(&literals)?;
        let lemma = self.purify(clause, space)?;
        // Its new equations mean nothing unless they are checked.
        if self.record(lemma) && compares_maps {
            self.always_relevant.push(lemma);
        }
        Ok(())
    }

    /// Returns whether the lemma is new.
    fn record(&mut self, lemma: Term) -> bool {
        let is_new = lemma != Term::TRUE && self.known_lemmas.insert(lemma);
        self.lemmas.extend(is_new.then_some(lemma));
        is_new
    }

    /// A read that keeps clashing gets all its lemmas at once, when these cost no more than the rounds so far.
    fn note_clash(&mut self, var: Term, space: &mut Workspace) -> Result<(), Stop> {
        let (count, last) = self.clashes.entry(var).or_default();
        if std::mem::replace(last, self.checks) == self.checks {
            return Ok(());
        }
        *count += 1;
        if *count < FIRST_CLASHES || !count.is_power_of_two() {
            return Ok(());
        }
        let (read, allowance) = (self.meanings[&var], *count * *count * BITS_PER_CLASH);
        let args = space.terms.args(read).to_vec();
        if space.terms.op(args[0]) != Op::Var {
            self.bits_earned += allowance;
            let Some(moved) = self.move_read(read, space)? else { return Ok(()) };
            let moved = self.purify(moved, space)?;
            let equal = space.app(Op::Eq, &[var, moved])?;
            let lemma = self.purify(equal, space)?;
            self.record(lemma);
            return Ok(());
        }
        let others = self.reads[&args[0]].clone();
        if others.len() as u64 * self.bits_of(space.terms, var).0 <= allowance {
            others.into_iter().try_for_each(|other| self.add_congruence([var, other], space))?;
        }
        Ok(())
    }

    /// Adds the lemma that two reads of one map agree if their indices do (Ackermann, 1954).
    pub fn add_congruence(&mut self, vars: [Term; 2], space: &mut Workspace) -> Result<(), Stop> {
        let [one, other] = vars.map(|var| space.terms.args(self.meanings[&var])[1..].to_vec());
        self.add_lemma(Vec::new(), one.into_iter().zip(other), vars, space)
    }

    /// Whether all reads are of variables, and neither they nor equations compare maps. Then a model of the pure
    /// formulas extends if it satisfies the congruence lemmas of all `pairs`.
    pub fn has_only_congruences(&self, terms: &Terms) -> bool {
        let is_scalar = |term: &Term| terms.signature(terms.sort(*term)).is_none();
        self.meanings.values().all(|read| {
            let args = terms.args(*read);
            terms.op(args[0]) == Op::Var && is_scalar(read) && args[1..].iter().all(is_scalar)
        })
    }

    /// The bits of a read's indices and element together, and those of its widest index.
    pub fn bits_of(&self, terms: &Terms, var: Term) -> (u64, u64) {
        let indices = terms.args(self.meanings[&var])[1..].iter().map(|&index| bits(terms, index));
        (bits(terms, var) + indices.clone().sum::<u64>(), indices.max().unwrap_or_default())
    }

    /// The variables of all pairs of reads of one map that may be at the same place, unless they are too many.
    pub fn pairs(&self, terms: &Terms, limit: usize) -> Option<Vec<[Term; 2]>> {
        let mut reads: Vec<(Term, bool, Term)> = Vec::new();
        for (&var, &read) in self.meanings.iter().filter(|(_, read)| terms.op(**read) != Op::Eq) {
            let is_literal = terms.args(read)[1..].iter().all(|&arg| terms.op(arg) == Op::Const);
            reads.push((terms.arg(read, 0), is_literal, var));
        }
        reads.sort_unstable();
        let pairs = reads.chunk_by(|a, b| a.0 == b.0).flat_map(|same| {
            let symbolic = same.iter().enumerate().take_while(|(_, read)| !read.1);
            symbolic.flat_map(move |(index, one)| same[index + 1..].iter().map(move |other| [one.2, other.2]))
        });
        Some(pairs.take(limit + 1).collect::<Vec<_>>()).filter(|pairs| pairs.len() <= limit)
    }
}
