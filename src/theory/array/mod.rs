//! Arrays and uninterpreted functions, together called *maps*, by lemmas on demand (Brummayer and Biere, 2009).
//!
//! Each read, application and equation of arrays gets a name. A model of the pure formulas either extends to the
//! maps, or shows lemmas that it violates.

mod check;
mod forest;

use smallvec::SmallVec;

use super::{Candidate, Relevance, Setup, Theory, Workspace};
use crate::base::budget::Stop;
use crate::bv_blast::WIDE;
use crate::proof::Rule;
use crate::sat::cdcl;
use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

/// Reads are moved through stores at once, which needs no lemmas, while the bits that this compares and selects
/// stay within a first allowance and one for each term of the formula.
const FIRST_BITS: u64 = 200_000;
const BITS_PER_TERM: u64 = 40;
/// What a number counts for, and an element or an array.
const BITS_OF_NUMBERS: u64 = 32;
const BITS_OF_OTHERS: u64 = 256;
/// The indices of a map with more reads are expected to meet.
const CROWD: usize = 4;
/// A read that has clashed in this many models is offered all its lemmas, for this many bits times the square of that.
const FIRST_CLASHES: u64 = 4;
const BITS_PER_CLASH: u64 = 500;
/// The bits that anticipated lemmas may compare, not counting those that are wide enough to be deferred.
const MAX_ANTICIPATED_BITS: u64 = 100_000;

#[derive(Default)]
pub struct Arrays {
    /// By read, the number of checks in which it has clashed, and the last of them.
    clashes: HashMap<Term, (u64, u64)>,
    checks: u64,
    /// By map, the names of its reads.
    reads: HashMap<Term, Vec<Term>>,
    /// The names of the equations that have an index at which their sides differ.
    witnessed: HashSet<Term>,
    /// Whether congruence alone is not enough: something but a variable is read, or maps are compared.
    has_structure: bool,
    bits_earned: u64,
    bits_spent: u64,
}

fn bits(terms: &Terms, term: Term) -> u64 {
    match terms.sort(term) {
        Sort::Bool | Sort::BitVec(_) => terms.width(term).into(),
        Sort::Int | Sort::Real | Sort::Field(_) => BITS_OF_NUMBERS,
        Sort::Uninterpreted(_) | Sort::Array(_) | Sort::Function(_) => BITS_OF_OTHERS,
    }
}

fn is_map(terms: &Terms, term: Term) -> bool {
    matches!(terms.sort(term), Sort::Array(_) | Sort::Function(_))
}

impl cdcl::Theory for Arrays {}

impl Theory for Arrays {
    fn purify(&mut self, term: Term, space: &mut Workspace) -> Result<Option<Term>, Stop> {
        let (op, args): (Op, SmallVec<[Term; 4]>) = (space.terms.op(term), space.terms.args(term).into());
        if !matches!(op, Op::Select | Op::Apply | Op::Eq) || !is_map(space.terms, args[0]) {
            self.bits_earned += BITS_PER_TERM;
            return Ok(None);
        }
        if let Some(moved) = self.move_read(term, space)? {
            return Ok(Some(moved));
        }
        let name = space.name(term);
        self.has_structure |=
            space.terms.op(args[0]) != Op::Var || args[1..].iter().chain([&term]).any(|&it| is_map(space.terms, it));
        if op != Op::Eq {
            let reads = self.reads.entry(args[0]).or_default();
            reads.push(name);
            space.keep_apart(&args[if reads.len() > CROWD { 1 } else { args.len() }..]);
        }
        Ok(Some(name))
    }

    fn refine(&mut self, candidate: &mut Candidate, space: &mut Workspace) -> Result<bool, Stop> {
        self.checks += 1;
        let mut parts = check::by_sort(space.terms, candidate).into_iter();
        parts.try_fold(true, |is_consistent, part| Ok(self.check_sort(&part, candidate, space)? && is_consistent))
    }

    fn anticipate(&mut self, max_lemmas: usize, space: &mut Workspace) -> Result<bool, Stop> {
        let Some(pairs) = self.pairs(space, max_lemmas) else { return Ok(false) };
        let costs = pairs.iter().map(|&[read, _]| bits_of(read, space));
        if costs.filter(|&(_, widest)| widest <= WIDE as u64).map(|it| it.0).sum::<u64>() > MAX_ANTICIPATED_BITS {
            return Ok(false);
        }
        pairs.into_iter().try_for_each(|pair| add_congruence(pair, space))?;
        Ok(!self.has_structure)
    }
}

impl Arrays {
    pub fn new(setup: &Setup) -> Arrays {
        Arrays { bits_spent: if setup.keeps_reads { u64::MAX / 2 } else { 0 }, ..Arrays::default() }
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
        let (read, allowance) = (space.meaning(var), *count * *count * BITS_PER_CLASH);
        let args = space.terms.args(read).to_vec();
        if space.terms.op(args[0]) != Op::Var {
            self.bits_earned += allowance;
            let Some(moved) = self.move_read(read, space)? else { return Ok(()) };
            let lemma = space.app(Op::Eq, &[var, moved])?;
            space.lemma(Rule::ReadOverWrite, lemma, Relevance::Never);
            return Ok(());
        }
        let others = self.reads[&args[0]].clone();
        if others.len() as u64 * bits_of(var, space).0 <= allowance {
            others.into_iter().try_for_each(|other| add_congruence([var, other], space))?;
        }
        Ok(())
    }

    /// The names of all pairs of reads of one map that may be at the same place, unless they are too many.
    fn pairs(&self, space: &Workspace, limit: usize) -> Option<Vec<[Term; 2]>> {
        let (terms, mut reads) = (&*space.terms, Vec::new());
        for (&map, names) in &self.reads {
            let is_literal = |name| terms.args(space.meaning(name))[1..].iter().all(|&arg| terms.op(arg) == Op::Const);
            reads.extend(names.iter().map(|&name| (map, is_literal(name), name)));
        }
        reads.sort_unstable();
        let pairs = reads.chunk_by(|a, b| a.0 == b.0).flat_map(|same| {
            let symbolic = same.iter().enumerate().take_while(|(_, read)| !read.1);
            symbolic.flat_map(move |(index, one)| same[index + 1..].iter().map(move |other| [one.2, other.2]))
        });
        Some(pairs.take(limit + 1).collect::<Vec<_>>()).filter(|pairs| pairs.len() <= limit)
    }
}

/// The bits of a read's indices and element together, and those of its widest index.
fn bits_of(name: Term, space: &Workspace) -> (u64, u64) {
    let indices = space.terms.args(space.meaning(name))[1..].iter().map(|&index| bits(space.terms, index));
    (bits(space.terms, name) + indices.clone().sum::<u64>(), indices.max().unwrap_or_default())
}

/// Adds the lemma that two reads of one map agree if their indices do (Ackermann, 1954).
fn add_congruence(names: [Term; 2], space: &mut Workspace) -> Result<(), Stop> {
    let [one, other] = names.map(|name| space.terms.args(space.meaning(name))[1..].to_vec());
    add_lemma(Vec::new(), one.into_iter().zip(other), names, space)
}

/// Adds the lemma that one of the rewritten `literals` holds, or that `left` equals `right`, or that one of the pairs
/// of `arguments` differs.
fn add_lemma(
    mut literals: Vec<Term>,
    arguments: impl Iterator<Item = (Term, Term)>,
    [left, right]: [Term; 2],
    space: &mut Workspace,
) -> Result<(), Stop> {
    let rule = if literals.is_empty() { Rule::Congruence } else { Rule::ReadOverWrite };
    let mut compares_maps = is_map(space.terms, left);
    for (one, other) in arguments {
        compares_maps |= is_map(space.terms, one);
        literals.push(space.distinct(one, other)?);
    }
    literals.push(space.app(Op::Eq, &[left, right])?);
    let lemma = space.clause(&literals)?;
    // New equations of maps mean nothing unless they are checked.
    space.lemma(rule, lemma, if compares_maps { Relevance::Always } else { Relevance::Never });
    Ok(())
}
