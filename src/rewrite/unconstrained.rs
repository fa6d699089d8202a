//! Replaces a term by a new variable where variables that occur nowhere else can give it any value
//! (Bruttomesso, 2008; Brummayer, 2009).

use smallvec::{SmallVec, smallvec};

use super::preprocess::Formula;
use super::undo_operator;
use crate::base::budget::Stop;
use crate::num::{BitVec, Int, Rational};
use crate::term::{Op, Sort, Term, TermMap, Terms};

/// A replacement for a term, and the values of free arguments that make the term equal to it.
struct Inversion {
    replacement: Term,
    values: SmallVec<[(Term, Term); 2]>,
}

impl Formula<'_> {
    /// Returns how many terms it replaced.
    pub fn remove_unconstrained(&mut self) -> Result<u64, Stop> {
        let order = self.terms.post_order(&self.assertions);
        self.budget.spend(5 * order.len() as u64)?;
        let mut uses = vec![0u8; self.terms.count()];
        for used in order.iter().flat_map(|&term| self.terms.args(term)).chain(&self.assertions) {
            uses[used.index()] = uses[used.index()].saturating_add(1);
        }
        let mut images: TermMap<Term> = TermMap::default();
        let mut replaced = 0;
        for term in order {
            let is_free = |&arg: &Term| {
                uses[arg.index()] == 1 && self.terms.op(images[arg]) == Op::Var && !self.terms.is_integer(images[arg])
            };
            let free: SmallVec<[bool; 4]> = self.terms.args(term).iter().map(is_free).collect();
            let mut image = self.terms.map_args(term, |arg| images[arg]);
            if free.contains(&true)
                && let Some(inversion) = invert(self.terms, image, &free)
            {
                for (var, value) in inversion.values {
                    self.definitions.push(var, value);
                }
                image = inversion.replacement;
                replaced += 1;
            }
            images.insert(term, image);
        }
        if replaced > 0 {
            let assertions: Vec<Term> = self.assertions.iter().map(|&assertion| images[assertion]).collect();
            self.replace_assertions(&assertions)?;
        }
        Ok(replaced)
    }
}

fn invert(terms: &mut Terms, term: Term, free: &[bool]) -> Option<Inversion> {
    if terms.op(term) == Op::Ite {
        return invert_ite(terms, term, free);
    }
    if free[0] && matches!(terms.op(term), Op::Select | Op::Store) {
        return invert_access(terms, term, free);
    }
    let index = free.iter().position(|&free| free)?;
    invert_by_one(terms, term, index)
        .or_else(|| free.iter().all(|&free| free).then(|| invert_by_all(terms, term)).flatten())
}

fn invert_ite(terms: &mut Terms, term: Term, free: &[bool]) -> Option<Inversion> {
    let [condition, then, otherwise] = terms.matches(term, Op::Ite)?;
    if free.iter().filter(|&&free| free).count() < 2 {
        return None;
    }
    let result = terms.var(terms.sort(term));
    let values = match free {
        [_, true, true] => smallvec![(then, result), (otherwise, result)],
        [_, true, _] => smallvec![(condition, Term::TRUE), (then, result)],
        _ => smallvec![(condition, Term::FALSE), (otherwise, result)],
    };
    Some(Inversion { replacement: result, values })
}

/// Inverts a read of a free array, or a write of a free element to one.
fn invert_access(terms: &mut Terms, term: Term, free: &[bool]) -> Option<Inversion> {
    let (array, index) = (terms.arg(term, 0), terms.arg(term, 1));
    if free.get(2) == Some(&false) {
        return None;
    }
    let result = terms.var(terms.sort(term));
    let values = match terms.args(term).get(2).copied() {
        Some(element) => smallvec![(array, result), (element, terms.app(Op::Select, &[result, index]))],
        None => smallvec![(array, terms.const_array(terms.sort(array), result))],
    };
    Some(Inversion { replacement: result, values })
}

/// Inverts an operator by the argument at `index`, whatever the others are.
fn invert_by_one(terms: &mut Terms, term: Term, index: usize) -> Option<Inversion> {
    let (op, var) = (terms.op(term), terms.arg(term, index));
    let mut others = terms.args(term).to_vec();
    others.remove(index);
    match op {
        Op::Eq if matches!(terms.sort(var), Sort::Array(_) | Sort::Uninterpreted(_)) => return None,
        Op::Eq | Op::BvUlt | Op::BvSlt | Op::Le | Op::Lt => return Some(invert_relation(terms, term, index)),
        _ => {}
    }
    let result = terms.var(terms.sort(term));
    let value = if let Op::Extract { high, low } = op {
        let upper = terms.zero_extend(result, terms.width(var) - 1 - high);
        let zeros = (low > 0).then(|| terms.bv_u64(low, 0));
        zeros.map_or(upper, |zeros| terms.concat(upper, zeros))
    } else {
        undo_operator(terms, op, &others, result)?
    };
    Some(Inversion { replacement: result, values: smallvec![(var, value)] })
}

fn invert_relation(terms: &mut Terms, term: Term, index: usize) -> Inversion {
    let (op, var, other) = (terms.op(term), terms.arg(term, index), terms.arg(term, 1 - index));
    let result = terms.var(Sort::Bool);
    let mut replacement = result;
    let [to_hold, to_fail] = match (op, terms.sort(var)) {
        (_, Sort::Bool) => [other, terms.not(other)],
        (Op::Eq, Sort::BitVec(_)) => [other, terms.app(Op::BvNot, &[other])],
        (_, sort @ Sort::Field(_)) => {
            let one = terms.field_literal(sort, &Int::ONE);
            [other, terms.app(Op::FfAdd, &[one, other])]
        }
        (_, Sort::BitVec(width)) => {
            let least = if op == Op::BvUlt { BitVec::zero(width) } else { BitVec::min_signed(width) };
            let extreme = terms.bv(if index == 0 { least } else { least.not() });
            let has_room = terms.distinct(extreme, other);
            replacement = terms.and(&[result, has_room]);
            [extreme, other]
        }
        _ => {
            let [below, above] = [-1, 1].map(|step| {
                let step = terms.rational(Rational::from(step));
                terms.sum(&[step, other])
            });
            match op {
                Op::Eq => [other, above],
                _ if index == 0 => [below, above],
                _ => [above, below],
            }
        }
    };
    Inversion { replacement, values: smallvec![(var, terms.ite(result, to_hold, to_fail))] }
}

/// Inverts an operator whose arguments are all free.
fn invert_by_all(terms: &mut Terms, term: Term) -> Option<Inversion> {
    let (op, args, width) = (terms.op(term), terms.args(term).to_vec(), terms.width(term));
    let neutral = match op {
        Op::And | Op::Or => Some(Term::from_bool(op == Op::And)),
        Op::BvAnd => Some(terms.bv(BitVec::ones(width))),
        Op::BvMul | Op::BvUdiv | Op::BvSdiv => Some(terms.bv(BitVec::one(width))),
        Op::BvOr | Op::BvUrem | Op::BvSrem | Op::BvSmod | Op::BvShl | Op::BvLshr | Op::BvAshr => {
            Some(terms.bv(BitVec::zero(width)))
        }
        Op::Mul | Op::Div => Some(terms.rational(Rational::ONE)),
        Op::Concat => None,
        _ => return None,
    };
    let result = terms.var(terms.sort(term));
    let values = match neutral {
        Some(neutral) => args.iter().map(|&arg| (arg, if arg == args[0] { result } else { neutral })).collect(),
        None => {
            let low = terms.width(args[1]);
            smallvec![(args[0], terms.extract(result, width - 1, low)), (args[1], terms.extract(result, low - 1, 0))]
        }
    };
    Some(Inversion { replacement: result, values })
}
