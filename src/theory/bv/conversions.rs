//! `bv2nat` and `int2bv` at word level.
//!
//! Where words are read as integers, `bv2nat` is that reading and costs nothing. Where they are gates, its result has a
//! name, which is tied to the word by the comparisons that the models call for, and only in the end by its bits.

use crate::HashMap;
use crate::base::budget::Stop;
use crate::num::{BitVec, Int, Rational};
use crate::proof::Rule;
use crate::sat::cdcl;
use crate::term::{Op, Term};
use crate::theory::{Candidate, Relevance, Setup, Theory, Workspace};

/// A conversion that has been wrong in this many models gets the sum of its bits.
const MAX_COMPARISON_ROUNDS: u32 = 6;

pub struct Conversions {
    has_gates: bool,
    /// By name of a `bv2nat`, the number of models in which it was wrong.
    rounds: HashMap<Term, u32>,
}

impl Conversions {
    pub fn new(setup: &Setup) -> Conversions {
        Conversions { has_gates: setup.reading.is_none(), rounds: HashMap::default() }
    }
}

impl cdcl::Theory for Conversions {}

impl Theory for Conversions {
    fn purify(&mut self, term: Term, space: &mut Workspace) -> Result<Option<Term>, Stop> {
        match space.terms.op(term) {
            Op::IntToBv(width) => {
                let (word, modulus) = (space.name(term), space.terms.rational(Int::power_of_two(width).into()));
                let residue = space.app(Op::IntMod, &[space.terms.arg(term, 0), modulus])?;
                let natural = space.terms.app(Op::BvToInt, &[word]);
                let lemma = space.terms.eq(natural, residue);
                space.lemma(Rule::Conversion, lemma, Relevance::With(word));
                Ok(Some(word))
            }
            Op::BvToInt if self.has_gates => {
                let (name, width) = (space.name(term), space.terms.width(space.terms.arg(term, 0)));
                self.rounds.insert(name, 0);
                add_comparison(name, Int::ZERO, space)?;
                add_comparison(name, Int::power_of_two(width), space)?;
                Ok(Some(name))
            }
            _ => Ok(None),
        }
    }

    fn refine(&mut self, candidate: &mut Candidate, space: &mut Workspace) -> Result<bool, Stop> {
        let mut is_consistent = true;
        for index in 0..candidate.names.len() {
            let (name, meaning) = candidate.names[index];
            let Some(rounds) = self.rounds.get_mut(&name) else { continue };
            let values = [candidate.value(space.terms, name)?, candidate.value(space.terms, meaning)?];
            if values[0] == values[1] {
                continue;
            }
            (is_consistent, *rounds) = (false, *rounds + 1);
            if *rounds > MAX_COMPARISON_ROUNDS {
                let sum = space.terms.sum_of_bits(space.terms.arg(meaning, 0));
                let lemma = space.terms.eq(name, sum);
                space.lemma(Rule::Conversion, lemma, Relevance::Never);
                continue;
            }
            // Either side can then keep its value, and take the other one along.
            for value in values.iter().filter_map(|value| value.real().as_rational().map(Rational::floor)) {
                add_comparison(name, &value + Int::ONE, space)?;
                add_comparison(name, value, space)?;
            }
        }
        Ok(is_consistent)
    }

    fn anticipate(&mut self, _: usize, _: &mut Workspace) -> Result<bool, Stop> {
        Ok(self.rounds.is_empty())
    }
}

/// The name of a `bv2nat` is below the bound exactly if its word is.
fn add_comparison(name: Term, bound: Int, space: &mut Workspace) -> Result<(), Stop> {
    let word = space.terms.arg(space.meaning(name), 0);
    let width = space.terms.width(word);
    let word_is_below = if bound.is_positive() && bound.bits() <= width {
        let literal = space.terms.bv(BitVec::from_int(width, &bound));
        space.app(Op::BvUlt, &[word, literal])?
    } else {
        Term::from_bool(bound.is_positive())
    };
    let literal = space.terms.rational(bound.into());
    let name_is_below = space.app(Op::Lt, &[name, literal])?;
    let lemma = space.app(Op::Eq, &[word_is_below, name_is_below])?;
    space.lemma(Rule::Conversion, lemma, Relevance::Never);
    Ok(())
}
