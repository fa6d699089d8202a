//! The operators of SMT-LIB: their sorts, and their meaning in the core operators.

use super::Result;
use super::arithmetic::{absolute, choose_by_order, divide, integer_power, is_integer, power};
use super::call::Call;
use super::extensions::{convertible, is_divisible, to_bit_vector, to_integer};
use super::sorts::width;
use super::syntax::Items;
use super::unsupported::unknown;
use crate::num::BitVec;
use crate::term::{Op, Sort, Term, Terms};

/// `distinct` becomes one disequation for each pair of arguments.
const MAX_DISTINCT: usize = 1 << 12;

type Unary = fn(&mut Terms, Term) -> Term;
type Binary = fn(&mut Terms, Term, Term) -> Term;

/// The sort that all the arguments share.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Domain {
    Bool,
    BitVec,
    Real,
    Int,
    Any,
    /// The array's sort fixes the others.
    Array,
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Unary(Domain, Unary),
    Binary(Domain, Binary),
    LeftAssociative(Domain, Binary),
    /// Also takes a single argument, and is then the identity.
    Associative(Domain, Binary),
    /// Holds of each argument and the next.
    Chain(Domain, Binary),
    /// Of any number of arguments.
    Nary(Domain, fn(&mut Terms, &[Term]) -> Term),
    Constant(Op),
    Select,
    Store,
    ConstArray(Sort),
    Implies,
    Distinct,
    Ite,
    Concat,
    Minus,
    Divide,
    Power,
    IntPower,
    ToReal,
    Floor,
    Extract(u32, u32),
    ZeroExtend(u32),
    SignExtend(u32),
    Repeat(u32),
    RotateLeft(u64),
    RotateRight(u64),
    Bit(u32),
    ToInteger {
        signed: bool,
    },
    ToBitVec(u32),
    Divisible(u64),
}

macro_rules! core {
    ($op:ident) => {
        |terms, a, b| terms.app(Op::$op, &[a, b])
    };
    (swapped $op:ident) => {
        |terms, a, b| terms.app(Op::$op, &[b, a])
    };
    (inverted $op:ident) => {
        |terms, a, b| {
            let plain = terms.app(Op::$op, &[a, b]);
            terms.app(Op::BvNot, &[plain])
        }
    };
}

pub(super) static OPERATORS: &[(&str, Operator)] = {
    use Domain::{Any, BitVec as Bv, Bool, Int, Real};
    use Operator::{Associative, Binary, Chain, LeftAssociative, Nary, Unary};
    &[
        ("not", Unary(Bool, Terms::not)),
        ("and", Nary(Bool, Terms::and)),
        ("or", Nary(Bool, Terms::or)),
        ("xor", Associative(Bool, Terms::distinct)),
        ("=>", Operator::Implies),
        ("implies", Operator::Implies),
        ("iff", Chain(Bool, Terms::eq)),
        ("=", Chain(Any, Terms::eq)),
        ("distinct", Operator::Distinct),
        ("ite", Operator::Ite),
        ("concat", Operator::Concat),
        ("bvnot", Unary(Bv, |terms, a| terms.app(Op::BvNot, &[a]))),
        ("bvneg", Unary(Bv, |terms, a| terms.app(Op::BvNeg, &[a]))),
        ("bvand", Associative(Bv, core!(BvAnd))),
        ("bvor", Associative(Bv, core!(BvOr))),
        ("bvxor", Associative(Bv, core!(BvXor))),
        ("bvnand", Binary(Bv, core!(inverted BvAnd))),
        ("bvnor", Binary(Bv, core!(inverted BvOr))),
        ("bvxnor", LeftAssociative(Bv, core!(inverted BvXor))),
        ("bvadd", Associative(Bv, core!(BvAdd))),
        ("bvsub", LeftAssociative(Bv, Terms::bv_sub)),
        ("bvmul", Associative(Bv, core!(BvMul))),
        ("bvudiv", Binary(Bv, core!(BvUdiv))),
        ("bvurem", Binary(Bv, core!(BvUrem))),
        ("bvsdiv", Binary(Bv, core!(BvSdiv))),
        ("bvsrem", Binary(Bv, core!(BvSrem))),
        ("bvsmod", Binary(Bv, core!(BvSmod))),
        ("bvshl", Binary(Bv, core!(BvShl))),
        ("bvlshr", Binary(Bv, core!(BvLshr))),
        ("bvashr", Binary(Bv, core!(BvAshr))),
        ("bvcomp", Binary(Bv, compare)),
        ("bvredor", Unary(Bv, any_bit)),
        ("bvredand", Unary(Bv, |terms, a| compare_with(terms, a, BitVec::ones))),
        ("bvredxor", Unary(Bv, parity)),
        ("bvult", Binary(Bv, core!(BvUlt))),
        ("bvugt", Binary(Bv, core!(swapped BvUlt))),
        ("bvule", Binary(Bv, Terms::bv_ule)),
        ("bvuge", Binary(Bv, |terms, a, b| terms.bv_ule(b, a))),
        ("bvslt", Binary(Bv, core!(BvSlt))),
        ("bvsgt", Binary(Bv, core!(swapped BvSlt))),
        ("bvsle", Binary(Bv, Terms::bv_sle)),
        ("bvsge", Binary(Bv, |terms, a, b| terms.bv_sle(b, a))),
        ("bvnego", Unary(Bv, |terms, a| terms.equals_value(a, BitVec::min_signed(terms.width(a))))),
        ("bvuaddo", Binary(Bv, Terms::unsigned_add_overflows)),
        ("bvsaddo", Binary(Bv, Terms::signed_add_overflows)),
        ("bvusubo", Binary(Bv, core!(BvUlt))),
        ("bvssubo", Binary(Bv, Terms::signed_sub_overflows)),
        ("bvumulo", Binary(Bv, Terms::unsigned_mul_overflows)),
        ("bvsmulo", Binary(Bv, Terms::signed_mul_overflows)),
        ("bvsdivo", Binary(Bv, Terms::signed_div_overflows)),
        ("+", Nary(Real, Terms::sum)),
        ("*", Nary(Real, Terms::product)),
        ("-", Operator::Minus),
        ("/", Operator::Divide),
        ("**", Operator::IntPower),
        ("^", Operator::Power),
        ("abs", Unary(Real, absolute)),
        ("to_real", Operator::ToReal),
        ("<", Chain(Real, core!(Lt))),
        ("<=", Chain(Real, core!(Le))),
        (">", Chain(Real, core!(swapped Lt))),
        (">=", Chain(Real, core!(swapped Le))),
        ("to_int", Operator::Floor),
        ("is_int", Unary(Real, is_integer)),
        ("div", LeftAssociative(Int, core!(IntDiv))),
        ("mod", Binary(Int, core!(IntMod))),
        ("min", LeftAssociative(Real, |terms, a, b| choose_by_order(terms, [a, b], [a, b]))),
        ("max", LeftAssociative(Real, |terms, a, b| choose_by_order(terms, [a, b], [b, a]))),
        ("select", Operator::Select),
        ("store", Operator::Store),
    ]
};

fn compare(terms: &mut Terms, left: Term, right: Term) -> Term {
    let equal = terms.eq(left, right);
    terms.bool_to_bv(equal)
}

fn compare_with(terms: &mut Terms, term: Term, value: fn(u32) -> BitVec) -> Term {
    let literal = terms.bv(value(terms.width(term)));
    compare(terms, term, literal)
}

fn any_bit(terms: &mut Terms, term: Term) -> Term {
    let none = compare_with(terms, term, BitVec::zero);
    terms.app(Op::BvNot, &[none])
}

/// Folds the word in half, so that a wide one takes few terms.
fn parity(terms: &mut Terms, mut word: Term) -> Term {
    while let width @ 2.. = terms.width(word) {
        let middle = width.div_ceil(2);
        let (high, low) = (terms.extract(word, width - 1, middle), terms.extract(word, middle - 1, 0));
        let high = terms.zero_extend(high, width % 2);
        word = terms.app(Op::BvXor, &[low, high]);
    }
    word
}

impl Operator {
    /// Reads `name index+` of `(_ name index+)`.
    pub fn indexed(mut items: Items) -> Result<Operator> {
        let name = items.expect("an operator")?;
        let index = || items.exactly(["an index"]).map(|[index]| index);
        Ok(match name.name()? {
            b"extract" => {
                let [high, low] = items.exactly(["the high index", "the low index"])?;
                Operator::Extract(high.numeral()?, low.numeral()?)
            }
            b"zero_extend" => Operator::ZeroExtend(index()?.numeral()?),
            b"sign_extend" => Operator::SignExtend(index()?.numeral()?),
            b"repeat" => Operator::Repeat(index()?.numeral()?),
            b"rotate_left" => Operator::RotateLeft(index()?.numeral()?),
            b"rotate_right" => Operator::RotateRight(index()?.numeral()?),
            b"bit2bool" => Operator::Bit(index()?.numeral()?),
            b"int_to_bv" | b"int2bv" => Operator::ToBitVec(width(name, index()?.numeral()?)?),
            b"divisible" => match index()?.numeral()? {
                0 => return Err(index()?.expected("a positive numeral")),
                divisor => Operator::Divisible(divisor),
            },
            _ => return Err(unknown("indexed operator", name)),
        })
    }

    /// The sort of an application by the rules of SMT-LIB, given the term that it became.
    #[inline]
    pub fn result_sort(self, terms: &Terms, call: &Call, term: Term) -> Sort {
        match self {
            _ if !terms.is_integer(term) => terms.sort(term),
            Operator::Divide | Operator::ToReal => Sort::Real,
            Operator::Floor | Operator::Select => Sort::Int,
            _ if self.signature().0 != Domain::Int && call.sorts.contains(&Sort::Real) => Sort::Real,
            _ => Sort::Int,
        }
    }

    /// The arguments' sort, and their least and greatest number.
    fn signature(self) -> (Domain, usize, usize) {
        match self {
            Operator::Unary(domain, _) => (domain, 1, 1),
            Operator::Binary(domain, _) => (domain, 2, 2),
            Operator::Chain(domain, _) | Operator::LeftAssociative(domain, _) => (domain, 2, usize::MAX),
            Operator::Nary(Domain::Bool, _) => (Domain::Bool, 0, usize::MAX),
            Operator::Associative(domain, _) | Operator::Nary(domain, _) => (domain, 1, usize::MAX),
            Operator::Constant(_) => (Domain::Real, 0, 0),
            Operator::Select => (Domain::Array, 2, 2),
            Operator::Store => (Domain::Array, 3, 3),
            Operator::ConstArray(_) => (Domain::Array, 1, 1),
            Operator::Implies => (Domain::Bool, 2, usize::MAX),
            Operator::Distinct => (Domain::Any, 2, usize::MAX),
            Operator::Ite => (Domain::Any, 3, 3),
            Operator::Concat => (Domain::BitVec, 1, usize::MAX),
            Operator::Minus => (Domain::Real, 1, usize::MAX),
            Operator::Divide => (Domain::Real, 2, usize::MAX),
            Operator::Power => (Domain::Real, 2, 2),
            Operator::IntPower => (Domain::Int, 2, 2),
            Operator::ToReal | Operator::Floor => (Domain::Real, 1, 1),
            Operator::ToBitVec(_) | Operator::Divisible(_) => (Domain::Int, 1, 1),
            _ => (Domain::BitVec, 1, 1),
        }
    }

    fn check(self, terms: &Terms, call: &Call, args: &[Term]) -> Result<()> {
        let (domain, least, most) = self.signature();
        call.check_count(args.len(), least, most)?;
        if matches!(self, Operator::Distinct) && args.len() > MAX_DISTINCT {
            return Err(call.head.error(format!("'distinct' is above the limit of {MAX_DISTINCT} arguments")));
        }
        if domain == Domain::Array {
            let array = if let Operator::ConstArray(sort) = self { sort } else { terms.declared_sort(args[0]) };
            let (Sort::Array(_), Some((index, element))) = (array, terms.signature(array)) else {
                return Err(call.wrong_sort(terms, 0, "an array"));
            };
            let wanted = if args.len() == 1 { &[element][..] } else { &[array, index[0], element][..args.len()] };
            return call.check_sorts(terms, args, wanted);
        }
        let first = usize::from(matches!(self, Operator::Ite));
        for (index, &arg) in args.iter().enumerate() {
            let sort = call.sorts[index];
            let wanted = match (domain, sort) {
                _ if index < first => Sort::Bool,
                (Domain::Bool, _) => Sort::Bool,
                (Domain::Real, _) => Sort::Real,
                (Domain::Int, _) => Sort::Int,
                (Domain::BitVec, Sort::BitVec(_)) if matches!(self, Operator::Concat) => sort,
                (Domain::BitVec, _) if matches!(self, Operator::Concat) => {
                    return Err(call.wrong_sort(terms, index, "a bit-vector"));
                }
                (Domain::BitVec, _) if !matches!(sort, Sort::BitVec(_)) => {
                    return Err(call
                        .numeral_among_words(terms, first)
                        .unwrap_or_else(|| call.wrong_sort(terms, index, "a bit-vector")));
                }
                _ if sort.relaxed() == call.sorts[first].relaxed() => continue,
                _ => {
                    return Err(call
                        .numeral_among_words(terms, first)
                        .unwrap_or_else(|| call.misfit(terms, index, call.sorts[first])));
                }
            };
            call.check_sort(terms, index, arg, wanted)?;
        }
        Ok(())
    }

    pub fn apply(self, terms: &mut Terms, call: &Call, args: &[Term]) -> Result<Term> {
        self.check(terms, call, args)?;
        let bits = args.first().map_or(0, |&arg| u64::from(terms.width(arg)));
        let fold =
            |terms: &mut Terms, build: Binary| args[1..].iter().fold(args[0], |left, &right| build(terms, left, right));
        Ok(match self {
            Operator::Unary(_, build) => build(terms, args[0]),
            Operator::Binary(_, build) | Operator::LeftAssociative(_, build) | Operator::Associative(_, build) => {
                fold(terms, build)
            }
            Operator::Chain(_, build) if args.len() == 2 => fold(terms, build),
            Operator::Chain(_, build) => {
                let links: Vec<Term> = args.windows(2).map(|pair| build(terms, pair[0], pair[1])).collect();
                terms.and(&links)
            }
            Operator::Nary(_, build) => build(terms, args),
            Operator::Implies => {
                let last = args.len() - 1;
                args[..last].iter().rev().fold(args[last], |conclusion, &premise| terms.implies(premise, conclusion))
            }
            Operator::Distinct => terms.all_distinct(args),
            Operator::Ite => terms.app(Op::Ite, args),
            Operator::Constant(op) => terms.app(op, args),
            Operator::Select => terms.app(Op::Select, args),
            Operator::Store => terms.app(Op::Store, args),
            Operator::ConstArray(sort) => terms.const_array(sort, args[0]),
            Operator::Concat => {
                width(call.head, args.iter().map(|&arg| u64::from(terms.width(arg))).sum())?;
                fold(terms, Terms::concat)
            }
            Operator::Minus => {
                let added = usize::from(args.len() > 1);
                let negated = args[added..].iter().map(|&arg| terms.minus(arg));
                let summands: Vec<Term> = args[..added].iter().copied().chain(negated).collect();
                terms.sum(&summands)
            }
            Operator::Divide => fold(terms, divide),
            Operator::Power => power(terms, call, args[0], args[1])?,
            Operator::IntPower => integer_power(terms, call, args[0], args[1])?,
            Operator::ToReal => args[0],
            Operator::Floor => terms.app(Op::Floor, args),
            Operator::Extract(high, low) if low > high || u64::from(high) >= bits => {
                return Err(call.head.error(format!("cannot extract bits {high} down to {low} of {bits} bits")));
            }
            Operator::Extract(high, low) => terms.extract(args[0], high, low),
            Operator::ZeroExtend(extra) => {
                width(call.head, bits + u64::from(extra)).map(|_| terms.zero_extend(args[0], extra))?
            }
            Operator::SignExtend(extra) => {
                width(call.head, bits + u64::from(extra)).map(|_| terms.sign_extend(args[0], extra))?
            }
            Operator::Repeat(count) => {
                width(call.head, bits * u64::from(count)).map(|_| terms.repeat(args[0], count))?
            }
            Operator::RotateLeft(distance) => terms.rotate_left(args[0], (distance % bits) as u32),
            Operator::RotateRight(distance) => terms.rotate_left(args[0], (bits - distance % bits) as u32),
            Operator::Bit(index) if u64::from(index) >= bits => {
                return Err(call.head.error(format!("there is no bit {index} among {bits} bits")));
            }
            Operator::Bit(index) => terms.bit_is_set(args[0], index),
            Operator::ToInteger { signed } => {
                convertible(call.head, bits).map(|()| to_integer(terms, args[0], signed))?
            }
            Operator::ToBitVec(bits) => {
                convertible(call.head, bits.into()).map(|()| to_bit_vector(terms, args[0], bits))?
            }
            Operator::Divisible(divisor) => {
                let divisor = terms.rational(divisor.into());
                is_divisible(terms, args[0], divisor)
            }
        })
    }
}
