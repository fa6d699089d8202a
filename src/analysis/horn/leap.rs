//! Acceleration of a concrete run. Where the last states follow a polynomial of degree 2 in the number of rounds,
//! the run leaps to the first round in which a comparison is about to change.
//!
//! A leap is a guess, made by bisection. It counts only once `run::replay` has proved it.

use super::formula::{atoms, distinct, mentions_only};
use super::machine::Machine;
use super::program::{Program, State};
use super::run::{ClosedForm, Move, Stretch};
use super::system::System;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Int};
use crate::term::{Op, Sort, Term, Terms, Value};

/// The moves of one round. Each period up to this is tried at every leap.
const MAX_PERIOD: usize = 20;
/// How many of the latest moves a leap looks at.
pub const WINDOW: usize = 3 * MAX_PERIOD + 1;
/// Fewer rounds are executed in less time than a leap over them takes.
const MIN_ROUNDS: u64 = 16;
/// To execute this many moves in the replay is cheaper than to prove them.
const EXECUTED_MOVES: i64 = 4000;

/// The two sides of each comparison at a predicate. The first `in_loop` pairs steer the run; the rest are properties.
struct Probe {
    sides: Program,
    pairs: usize,
    in_loop: usize,
    /// How many quotients follow the pairs. While one stays the same, its remainder is monotone.
    quotients: usize,
}

pub struct Leaper {
    probes: Vec<Probe>,
}

/// The value `start + k * step + k * (k - 1) * bend` after k rounds. Other sorts than bit-vectors must not change.
enum Track {
    Fixed(Value),
    Moving { start: BitVec, step: BitVec, bend: BitVec },
}

struct Round<'a> {
    system: &'a System,
    moves: Vec<Move>,
    tracks: Vec<Track>,
    /// Of the counter.
    width: u32,
    heeds_properties: bool,
}

impl Leaper {
    pub fn new(terms: &mut Terms, system: &System) -> Leaper {
        let probe = |(predicate, params): (usize, &Vec<Term>)| {
            let compared = |is_property: bool| {
                let rules = system.leaving(Some(predicate)).filter(|(_, rule)| rule.to.is_none() == is_property);
                let mut found = atoms(terms, &rules.flat_map(|(_, rule)| rule.roots()).collect::<Vec<_>>());
                found.retain(|&atom| {
                    matches!(terms.args(atom), &[side, _] if matches!(terms.sort(side), Sort::BitVec(_)))
                        && mentions_only(terms, atom, params)
                });
                found
            };
            let in_loop = compared(false);
            let all = distinct([&in_loop[..], &compared(true)].concat());
            let mut sides: Vec<Term> = all.iter().flat_map(|&atom| terms.args(atom).iter().copied()).collect();
            sides.extend(terms.post_order(&all).into_iter().filter_map(|term| quotient(terms, term)));
            let (pairs, quotients) = (all.len(), sides.len() - 2 * all.len());
            Probe { sides: Program::new(terms, params, &sides), pairs, in_loop: in_loop.len(), quotients }
        };
        Leaper { probes: system.params.iter().enumerate().map(probe).collect() }
    }

    /// Given the latest moves, each with the state after it, many more of them and the state after those.
    pub fn leap(
        &mut self,
        terms: &mut Terms,
        system: &System,
        machine: &mut Machine,
        recent: &[(Move, State)],
        budget: &Budget,
    ) -> Result<Option<(Stretch, State)>, Stop> {
        if is_switched_off("horn-leaps") {
            return Ok(None);
        }
        for heeds_properties in [true, false] {
            for period in 1..=MAX_PERIOD.min(recent.len().saturating_sub(1) / 3) {
                budget.spend(20)?;
                let Some(round) = Round::of(system, recent, period, heeds_properties) else { continue };
                let rounds = self.length(machine, &round, budget)?;
                if rounds.to_u64().is_none_or(|rounds| rounds >= MIN_ROUNDS) {
                    let (state, count) = (round.state_at(&rounds), rounds.to_int());
                    let is_long = count > Int::from(EXECUTED_MOVES / period as i64);
                    let closed_form = if is_long { round.closed_form(terms) } else { None };
                    return Ok(Some((Stretch { moves: round.moves, rounds: count, closed_form }, state)));
                }
            }
        }
        Ok(None)
    }

    /// How many rounds look like the first.
    fn length(&mut self, machine: &mut Machine, round: &Round, budget: &Budget) -> Result<BitVec, Stop> {
        let (mut alike, mut unlike) = (BitVec::zero(round.width), BitVec::one(round.width));
        let Some(first) = self.look(machine, round, &alike, budget)? else { return Ok(alike) };
        while self.look(machine, round, &unlike, budget)?.as_ref() == Some(&first) {
            if unlike.is_negative() {
                return Ok(unlike);
            }
            (alike, unlike) = (unlike.clone(), unlike.shl_by(1));
        }
        while !unlike.sub(&alike).is_one() {
            let middle = alike.add(&unlike.sub(&alike).lshr_by(1));
            let is_alike = self.look(machine, round, &middle, budget)?.as_ref() == Some(&first);
            *if is_alike { &mut alike } else { &mut unlike } = middle;
        }
        Ok(unlike)
    }

    /// The order of the sides of each comparison during one round, and the quarter of the range in which each lies,
    /// so that doubling cannot pass an equality or an overflow unseen. `None` if the round leaves the tracks.
    fn look(
        &mut self,
        machine: &mut Machine,
        round: &Round,
        count: &BitVec,
        budget: &Budget,
    ) -> Result<Option<Vec<u64>>, Stop> {
        budget.spend(20 * round.tracks.len() as u64)?;
        let (mut state, mut next, mut look) = (round.state_at(count), Vec::new(), Vec::new());
        for Move { rule, inputs } in &round.moves {
            let Some(from) = round.system.rules[*rule].from else { return Ok(None) };
            let probe = &mut self.probes[from];
            match probe.sides.run(&state, &[], budget) {
                Err(Stop::Incomplete(_)) => return Ok(None),
                result => result?,
            }
            for pair in 0..if round.heeds_properties { probe.pairs } else { probe.in_loop } {
                let [left, right] = [0, 1].map(|side| probe.sides.output(2 * pair + side).bv());
                let quarter = |it: &BitVec| u64::from(it.is_negative()) + 2 * u64::from(it.bit(it.width().max(2) - 2));
                look.push(if left == right {
                    u64::MAX
                } else {
                    u64::from(left < right) + 2 * quarter(left) + 8 * quarter(right)
                });
            }
            let quotients = probe.sides.outputs(2 * probe.pairs..2 * probe.pairs + probe.quotients);
            look.extend(quotients.flat_map(|quotient| quotient.bv().words()));
            if !(machine.allows(*rule, &state, inputs, budget)?
                && machine.fire(*rule, &state, inputs, &mut next, budget)?)
            {
                return Ok(None);
            }
            std::mem::swap(&mut state, &mut next);
        }
        Ok((state == round.state_at(&count.add(&BitVec::one(round.width)))).then_some(look))
    }
}

/// For a remainder whose cycle is too long to be a period, the quotient.
fn quotient(terms: &mut Terms, term: Term) -> Option<Term> {
    let op = match terms.op(term) {
        Op::BvUrem => Op::BvUdiv,
        Op::BvSrem | Op::BvSmod => Op::BvSdiv,
        _ => return None,
    };
    let args = [0, 1].map(|index| terms.arg(term, index));
    let is_short = terms.as_bv(args[1]).and_then(BitVec::to_u64).is_some_and(|it| it <= MAX_PERIOD as u64);
    (!is_short).then(|| terms.app(op, &args))
}

impl<'a> Round<'a> {
    fn of(system: &'a System, recent: &[(Move, State)], period: usize, heeds_properties: bool) -> Option<Round<'a>> {
        let window = &recent[recent.len() - 3 * period - 1..];
        if !window.iter().zip(&window[period..]).all(|(early, late)| early.0 == late.0) {
            return None;
        }
        let track = |position: usize| Track::through([0, 1, 2, 3].map(|round| &window[round * period].1[position]));
        let tracks = (0..window[0].1.len()).map(track).collect::<Option<Vec<_>>>()?;
        let width = |track: &Track| if let Track::Moving { start, .. } = track { Some(start.width()) } else { None };
        let width = tracks.iter().filter_map(width).max()?;
        let moves = window[1..=period].iter().map(|(step, _)| step.clone()).collect();
        Some(Round { system, moves, tracks, width, heeds_properties })
    }

    fn state_at(&self, count: &BitVec) -> State {
        let value = |track: &Track| match track {
            Track::Fixed(value) => value.clone(),
            Track::Moving { start, step, bend } => {
                let count = count.extract(start.width() - 1, 0);
                Value::BitVec(start.add(&count.mul(&step.sub(bend).add(&count.mul(bend)))))
            }
        };
        self.tracks.iter().map(value).collect()
    }

    fn closed_form(&self, terms: &mut Terms) -> Option<ClosedForm> {
        let counter = terms.var(Sort::BitVec(self.width));
        let term = |track: &Track| match track {
            Track::Fixed(value) => terms.literal(value),
            Track::Moving { start, step, bend } => {
                let count = terms.extract(counter, start.width() - 1, 0);
                let mut sum = terms.bv(start.clone());
                for (factor, power) in [(step.sub(bend), count), (bend.clone(), terms.app(Op::BvMul, &[count, count]))]
                {
                    if !factor.is_zero() {
                        let factor = terms.bv(factor);
                        let product = terms.app(Op::BvMul, &[factor, power]);
                        sum = terms.app(Op::BvAdd, &[sum, product]);
                    }
                }
                Some(sum)
            }
        };
        Some(ClosedForm { counter, state: self.tracks.iter().map(term).collect::<Option<_>>()? })
    }
}

impl Track {
    /// The one that starts at the last of four values. An odd second difference becomes even at twice the period.
    fn through(values: [&Value; 4]) -> Option<Track> {
        if values.iter().all(|&value| value == values[0]) {
            return Some(Track::Fixed(values[0].clone()));
        }
        let Value::BitVec(start) = values[3] else { return None };
        let steps = [0, 1, 2].map(|index| values[index + 1].bv().sub(values[index].bv()));
        let growth = steps[2].sub(&steps[1]);
        let bend = growth.ashr(&BitVec::one(start.width()));
        (growth == steps[1].sub(&steps[0]) && !growth.bit(0)).then(|| Track::Moving {
            start: start.clone(),
            step: steps[2].add(&growth),
            bend,
        })
    }
}
