//! `distinct` of many arguments in linear space: a pair gets a disequation only once a model has made it equal.

use smallvec::SmallVec;

use super::{Candidate, Relevance, Theory, Workspace};
use crate::base::budget::Stop;
use crate::proof::{Rule, Witness};
use crate::sat::cdcl;
use crate::term::{Op, Term};
use crate::{HashMap, HashSet};

/// A pair of arguments costs less than a pair of reads, so this many times more of them are anticipated.
const PAIRS_PER_LEMMA: usize = 8;

#[derive(Default)]
pub struct Distinct {
    /// The names that may yet need lemmas.
    open: Vec<Term>,
    /// By name, the number of models in which some of its arguments were equal.
    clashes: HashMap<Term, usize>,
    witnessed: HashSet<Term>,
}

impl cdcl::Theory for Distinct {}

impl Theory for Distinct {
    fn purify(&mut self, term: Term, space: &mut Workspace) -> Result<Option<Term>, Stop> {
        if space.terms.op(term) != Op::Distinct {
            return Ok(None);
        }
        let args = space.terms.args(term).to_vec();
        let sort = space.terms.sort(args[0]);
        if space.terms.cardinality(sort).is_some_and(|values| values < args.len() as u64) {
            return Ok(Some(Term::FALSE));
        }
        // Arrays have no values until all else has, and each pair needs an index at which it differs anyway.
        if space.terms.signature(sort).is_some() {
            return space.terms.rows_of_pairs(term, &space.budget).map(Some);
        }
        let name = space.name(term);
        space.keep_apart(&args);
        self.open.push(name);
        Ok(Some(name))
    }

    fn refine(&mut self, candidate: &mut Candidate, space: &mut Workspace) -> Result<bool, Stop> {
        let mut is_consistent = true;
        for index in 0..candidate.names.len() {
            let (name, meaning) = candidate.names[index];
            if space.terms.op(meaning) != Op::Distinct {
                continue;
            }
            let mut classes: HashMap<_, SmallVec<[Term; 2]>> = HashMap::default();
            classes.reserve(space.terms.args(meaning).len());
            for &arg in space.terms.args(meaning) {
                classes.entry(candidate.value(space.terms, arg)?).or_default().push(arg);
            }
            let are_distinct = classes.len() == space.terms.args(meaning).len();
            if are_distinct == candidate.holds(space.terms, name)? {
                continue;
            }
            is_consistent = false;
            if are_distinct {
                self.add_witness(name, space)?;
                continue;
            }
            // Where the values are scarce, the clashes go on. So each round parts more pairs of a class.
            let reach = self.clashes.entry(name).or_default();
            *reach += 1;
            classes.values().try_for_each(|class| add_disequations(name, class, *reach, space))?;
        }
        Ok(is_consistent)
    }

    fn anticipate(&mut self, max_lemmas: usize, space: &mut Workspace) -> Result<bool, Stop> {
        let pairs = |&name: &Term| space.terms.args(space.meaning(name)).len().pow(2) / 2;
        if self.open.iter().map(pairs).sum::<usize>() > PAIRS_PER_LEMMA * max_lemmas {
            return Ok(false);
        }
        for name in std::mem::take(&mut self.open) {
            let args = space.terms.args(space.meaning(name)).to_vec();
            add_disequations(name, &args, args.len(), space)?;
            self.add_witness(name, space)?;
        }
        Ok(true)
    }
}

/// Where the name is true, each of the terms differs from the `reach` terms before it.
fn add_disequations(name: Term, terms: &[Term], reach: usize, space: &mut Workspace) -> Result<(), Stop> {
    let denied = space.terms.not(name);
    for (index, &right) in terms.iter().enumerate() {
        for &left in &terms[index.saturating_sub(reach)..index] {
            let differ = space.distinct(left, right)?;
            let lemma = space.clause(&[denied, differ])?;
            space.lemma(Rule::Distinct, lemma, Relevance::Never);
        }
    }
    Ok(())
}

impl Distinct {
    /// Where the name is false, some value is that of an argument and of an earlier one.
    fn add_witness(&mut self, name: Term, space: &mut Workspace) -> Result<(), Stop> {
        if !self.witnessed.insert(name) {
            return Ok(());
        }
        let args = space.terms.args(space.meaning(name)).to_vec();
        let is_mixed = args.iter().any(|&arg| !space.terms.is_integer(arg));
        let sort = space.terms.sort(args[0]);
        let witness = space.terms.var(if is_mixed { sort.relaxed() } else { sort });
        let (mut cases, mut is_earlier) = (vec![name], space.app(Op::Eq, &[witness, args[0]])?);
        for &arg in &args[1..] {
            let is_here = space.app(Op::Eq, &[witness, arg])?;
            // The rewriter would flatten these, into quadratic space.
            cases.push(space.terms.and(&[is_earlier, is_here]));
            is_earlier = space.terms.or(&[is_earlier, is_here]);
        }
        let lemma = space.terms.or(&cases);
        space.lemma(Rule::Distinct.with(Witness::Skolem(witness)), lemma, Relevance::Never);
        Ok(())
    }
}
