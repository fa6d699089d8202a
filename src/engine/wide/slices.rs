//! Where the formula cuts its variables. Each slice is an atom, so that a single bit is one that is 0 or 1.

use std::collections::BTreeSet;

use super::bitwise::mask_edges;
use super::operations::SELECTOR_BITS;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::term::{Op, Term, Terms};

/// How the formula reads a word.
#[derive(Clone, Default)]
pub struct Slicing {
    /// The places at which a slice starts, other than 0.
    pub cuts: BTreeSet<u32>,
    pub is_signed: bool,
}

/// For each variable that is cut or signed. `order` has the arguments before their users.
pub fn slicings(terms: &Terms, order: &[Term], budget: &Budget) -> Result<HashMap<Term, Slicing>, Stop> {
    let mut all: HashMap<Term, Slicing> = HashMap::default();
    for &term in order.iter().rev().filter(|&&term| !terms.args(term).is_empty()) {
        let Slicing { cuts, is_signed } = all.remove(&term).unwrap_or_default();
        budget.spend(5 + 5 * cuts.len() as u64)?;
        let (op, args) = (terms.op(term), terms.args(term));
        let literal = args.iter().find_map(|&arg| terms.as_bv(arg));
        let distance = args.get(1).and_then(|&by| terms.as_bv(by)).map(|by| i64::from(by.shift_distance()));
        // An argument gets the cuts of its user, moved by `shift`, and some of its own.
        let mut pass = |arg: Term, shift: Option<i64>, own: &[i64], is_signed: bool| {
            let moved = shift.into_iter().flat_map(|shift| cuts.iter().map(move |&cut| i64::from(cut) + shift));
            let inside = moved.chain(own.iter().copied()).filter(|cut| (1..terms.width(arg).into()).contains(cut));
            let slicing = all.entry(arg).or_default();
            slicing.cuts.extend(inside.map(|cut| cut as u32));
            slicing.is_signed |= is_signed;
        };
        match (op, args, distance) {
            (Op::Extract { high, low }, &[of], _) => {
                pass(of, Some(low.into()), &[low.into(), i64::from(high) + 1], false)
            }
            (Op::Concat, &[high, low], _) => {
                pass(high, Some(-i64::from(terms.width(low))), &[], is_signed);
                pass(low, Some(0), &[], false);
            }
            (Op::BvShl, &[of, _], Some(by)) => pass(of, Some(-by), &[], false),
            (Op::BvLshr | Op::BvAshr, &[of, _], Some(by)) => pass(of, Some(by), &[by], op == Op::BvAshr),
            (Op::BvAnd | Op::BvOr | Op::BvXor | Op::BvNot, ..) => {
                let edges: Vec<i64> = literal.and_then(mask_edges).into_iter().flatten().map(i64::from).collect();
                args.iter().for_each(|&arg| pass(arg, Some(0), &edges, false));
            }
            (Op::SignExtend(_), &[of], _) => pass(of, Some(0), &[], true),
            (Op::Eq, &[side, _], _) if literal.is_some() && terms.width(side) <= SELECTOR_BITS => {
                let bits: Vec<i64> = (1..SELECTOR_BITS.into()).collect();
                args.iter().for_each(|&arg| pass(arg, None, &bits, false));
            }
            (Op::BvSlt | Op::BvSdiv | Op::BvSrem | Op::BvSmod, ..) => {
                args.iter().for_each(|&arg| pass(arg, None, &[], true))
            }
            (Op::BvAdd | Op::BvMul | Op::BvNeg | Op::Ite, ..) if is_signed => {
                args.iter().for_each(|&arg| pass(arg, None, &[], true));
            }
            _ => {}
        }
    }
    Ok(all)
}
