//! The typed builder: checks what a user applies an operator to, and writes the result in the core operators.
//!
//! Both front ends build their terms here. Below them, [`Terms::app`] takes it on trust that arguments are well sorted.

use super::derived::{divide, integer_power, is_divisible, power, signed_to_integer, to_bit_vector};
use super::{Op, Sort, Term, Terms};

/// The widest bit-vector. One literal of this width takes 2 MB.
const MAX_WIDTH: u32 = 1 << 24;
/// The widest conversion to or from an integer. Written out, it has a weight for each bit, and so a quadratic size.
const MAX_CONVERTED_WIDTH: u64 = 1 << 14;
/// The largest literal exponent. Polynomials in one variable have a coefficient for each degree.
pub(super) const MAX_EXPONENT: u32 = 1 << 14;
/// Sorts, unlike terms, are walked by recursion.
const MAX_SORT_DEPTH: usize = 200;
/// Definitions could double the size of a sort with each line.
const MAX_SORT_PARTS: usize = 400;

/// The greatest number of arguments, where there is none.
const ANY_NUMBER: usize = usize::MAX;

type Binary = fn(&mut Terms, Term, Term) -> Term;

/// Why an operator does not apply to its arguments, which are counted from 0.
pub enum TypeError {
    /// It takes from this many to that many.
    Arity(usize, usize),
    /// The argument must have this sort.
    Sort(usize, Sort),
    /// The argument must have a sort of this kind, such as "an array".
    Kind(usize, &'static str),
    /// The second argument is too large an exponent.
    Exponent,
    /// An index or a width is out of range, as this text says.
    Range(String),
}

impl TypeError {
    /// The argument to blame, unless it is the operator.
    pub fn argument(&self) -> Option<usize> {
        match *self {
            TypeError::Sort(index, _) | TypeError::Kind(index, _) => Some(index),
            TypeError::Exponent => Some(1),
            TypeError::Arity(..) | TypeError::Range(_) => None,
        }
    }

    /// `head` quotes the operator, and `quote` an argument. `sorts` are those of the arguments.
    pub fn message(self, terms: &Terms, head: &str, sorts: &[Sort], quote: impl Fn(usize) -> String) -> String {
        let wrong_sort = |index: usize, wanted: &str| {
            format!("argument {} of {head} has sort {}, expected {wanted}", index + 1, terms.sort_text(sorts[index]))
        };
        match self {
            TypeError::Arity(least, most) => {
                let (bound, limit) = match sorts.len() {
                    _ if least == most => ("", least),
                    count if count < least => ("at least ", least),
                    _ => ("at most ", most),
                };
                let plural = if limit == 1 { "" } else { "s" };
                format!("{head} takes {bound}{limit} argument{plural}, not {}", sorts.len())
            }
            TypeError::Sort(index, wanted) => wrong_sort(index, &terms.sort_text(wanted)),
            TypeError::Kind(index, wanted) => wrong_sort(index, wanted),
            TypeError::Exponent => format!("the exponent {} is above the limit of {MAX_EXPONENT}", quote(1)),
            TypeError::Range(cause) => cause,
        }
    }
}

impl From<String> for TypeError {
    fn from(cause: String) -> TypeError {
        TypeError::Range(cause)
    }
}

pub fn checked_width(bits: u64) -> Result<u32, String> {
    match u32::try_from(bits) {
        Ok(0) => Err("a bit-vector needs a width of at least 1".to_string()),
        Ok(bits @ ..=MAX_WIDTH) => Ok(bits),
        _ => Err(format!("the width {bits} is above the limit of {MAX_WIDTH} bits")),
    }
}

/// For a sort that has this many parts, and lies this deep in another.
pub fn check_sort_size(parts: usize, depth: usize) -> Result<(), String> {
    if depth > MAX_SORT_DEPTH {
        Err(format!("this sort is nested deeper than the limit of {MAX_SORT_DEPTH} levels"))
    } else if parts > MAX_SORT_PARTS {
        Err(format!("the sort here is above the limit of {MAX_SORT_PARTS} parts"))
    } else {
        Ok(())
    }
}

impl Terms {
    pub fn checked_array_sort(&self, index: Sort, element: Sort) -> Result<Sort, String> {
        fn parts(terms: &Terms, sort: Sort) -> usize {
            terms.signature(sort).map_or(1, |(indices, element)| 1 + parts(terms, indices[0]) + parts(terms, element))
        }
        check_sort_size(1 + parts(self, index) + parts(self, element), 0).map(|()| self.array_sort(index, element))
    }

    /// There must be one argument for each sort.
    pub fn check_arguments(&self, args: &[Term], wanted: &[Sort]) -> Result<(), TypeError> {
        if args.len() != wanted.len() {
            return Err(TypeError::Arity(wanted.len(), wanted.len()));
        }
        let misfit = (0..args.len()).find(|&index| !self.fits(args[index], wanted[index]));
        misfit.map_or(Ok(()), |index| Err(TypeError::Sort(index, wanted[index])))
    }

    /// Applies a declared function.
    pub fn checked_call(&mut self, function: Term, args: &[Term]) -> Result<Term, TypeError> {
        let (sorts, _) = self.signature(self.sort(function)).expect("a function has a signature");
        self.check_arguments(args, &sorts)?;
        Ok(self.app(Op::Apply, &[&[function], args].concat()))
    }
}

/// The sort that all the arguments share.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    Bool,
    BitVec,
    Real,
    Int,
    Field,
    Any,
    /// The array's sort fixes the others.
    Array,
}

/// An operator as users know it: the arguments that it takes, and how it is written in the core operators.
#[derive(Clone, Copy)]
pub enum Operator {
    /// A core operator as it is, with its number of arguments.
    Core(Domain, usize, Op),
    Unary(Domain, fn(&mut Terms, Term) -> Term),
    Binary(Domain, Binary),
    LeftAssociative(Domain, Binary),
    /// Also takes a single argument, and is then the identity.
    Associative(Domain, Binary),
    /// Holds of each argument and the next.
    Chain(Domain, Binary),
    /// Of at least this many arguments.
    Nary(Domain, usize, fn(&mut Terms, &[Term]) -> Term),
    ConstArray(Sort),
    Concat,
    Divide,
    Power,
    IntPower,
    ToReal,
    Extract(u32, u32),
    ZeroExtend(u32),
    SignExtend(u32),
    Repeat(u32),
    RotateLeft(u64),
    RotateRight(u64),
    Bit(u32),
    UbvToInt,
    SbvToInt,
    IntToBv(u32),
    Divisible(u64),
}

impl Operator {
    /// The arguments' sort, and their least and greatest number.
    fn signature(self) -> (Domain, usize, usize) {
        use Operator::*;
        match self {
            Core(domain, arity, _) => (domain, arity, arity),
            Unary(domain, _) => (domain, 1, 1),
            Binary(domain, _) => (domain, 2, 2),
            Chain(domain, _) | LeftAssociative(domain, _) => (domain, 2, ANY_NUMBER),
            Associative(domain, _) => (domain, 1, ANY_NUMBER),
            Nary(domain, least, _) => (domain, least, ANY_NUMBER),
            ConstArray(_) => (Domain::Array, 1, 1),
            Concat => (Domain::BitVec, 1, ANY_NUMBER),
            Divide => (Domain::Real, 2, ANY_NUMBER),
            Power => (Domain::Real, 2, 2),
            IntPower => (Domain::Int, 2, 2),
            ToReal => (Domain::Real, 1, 1),
            IntToBv(_) | Divisible(_) => (Domain::Int, 1, 1),
            Extract(..) | ZeroExtend(_) | SignExtend(_) | Repeat(_) => (Domain::BitVec, 1, 1),
            RotateLeft(_) | RotateRight(_) | Bit(_) | UbvToInt | SbvToInt => (Domain::BitVec, 1, 1),
        }
    }

    /// If the arguments must agree with each other on a sort, the first of those that must.
    pub fn first_to_agree(self) -> Option<usize> {
        match self {
            Operator::Concat => None,
            Operator::Core(_, _, Op::Ite) => Some(1),
            _ => matches!(self.signature().0, Domain::BitVec | Domain::Field | Domain::Any).then_some(0),
        }
    }

    /// The sort of an application by the rules of SMT-LIB, given the term that it became.
    ///
    /// The two differ since `2.0` is the same term as `2`, and `(to_real n)` the same as `n`.
    #[inline]
    pub fn result_sort(self, terms: &Terms, sorts: &[Sort], term: Term) -> Sort {
        match self {
            _ if !terms.is_integer(term) => terms.sort(term),
            Operator::Divide | Operator::ToReal => Sort::Real,
            Operator::Core(_, _, Op::Floor | Op::Select) => Sort::Int,
            _ if self.signature().0 != Domain::Int && sorts.contains(&Sort::Real) => Sort::Real,
            _ => Sort::Int,
        }
    }

    fn check(self, terms: &Terms, args: &[Term], sorts: &[Sort]) -> Result<(), TypeError> {
        let (domain, least, most) = self.signature();
        if !(least..=most).contains(&args.len()) {
            return Err(TypeError::Arity(least, most));
        }
        if domain == Domain::Array {
            let array = if let Operator::ConstArray(sort) = self { sort } else { terms.sort(args[0]) };
            let (Sort::Array(_), Some((index, element))) = (array, terms.signature(array)) else {
                return Err(TypeError::Kind(0, "an array"));
            };
            let wanted = if args.len() == 1 { &[element][..] } else { &[array, index[0], element][..args.len()] };
            return terms.check_arguments(args, wanted);
        }
        let first = self.first_to_agree();
        for (index, (&arg, &sort)) in args.iter().zip(sorts).enumerate() {
            let wanted = match (domain, first) {
                (Domain::Bool, _) => Sort::Bool,
                (Domain::Real, _) => Sort::Real,
                (Domain::Int, _) => Sort::Int,
                (Domain::BitVec, _) if !matches!(sort, Sort::BitVec(_)) => {
                    return Err(TypeError::Kind(index, "a bit-vector"));
                }
                (Domain::Field, _) if !sort.is_field() => return Err(TypeError::Kind(index, "a finite field")),
                // The condition of an `ite`.
                (_, Some(first)) if index < first => Sort::Bool,
                (_, Some(first)) if sort.relaxed() != sorts[first].relaxed() => sorts[first],
                _ => continue,
            };
            if !terms.fits(arg, wanted) {
                return Err(TypeError::Sort(index, wanted));
            }
        }
        Ok(())
    }

    /// `sorts` are those of the arguments as the user knows them.
    pub fn apply(self, terms: &mut Terms, args: &[Term], sorts: &[Sort]) -> Result<Term, TypeError> {
        use Operator::*;
        debug_assert!(args.iter().zip(sorts).all(|(&arg, &sort)| terms.fits(arg, sort.relaxed())));
        self.check(terms, args, sorts)?;
        let bits = args.first().map_or(0, |&arg| u64::from(terms.width(arg)));
        self.check_ranges(terms, args, bits)?;
        let fold = |terms: &mut Terms, build: self::Binary| {
            args[1..].iter().fold(args[0], |left, &right| build(terms, left, right))
        };
        Ok(match self {
            Core(_, _, op) => terms.app(op, args),
            Unary(_, build) => build(terms, args[0]),
            Binary(_, build) | LeftAssociative(_, build) | Associative(_, build) => fold(terms, build),
            Chain(_, build) if args.len() == 2 => fold(terms, build),
            Chain(_, build) => {
                let links: Vec<Term> = args.windows(2).map(|pair| build(terms, pair[0], pair[1])).collect();
                terms.and(&links)
            }
            Nary(_, _, build) => build(terms, args),
            ConstArray(sort) => terms.const_array(sort, args[0]),
            Concat => fold(terms, Terms::concat),
            Divide => fold(terms, divide),
            Power => power(terms, args[0], args[1])?,
            IntPower => integer_power(terms, args[0], args[1])?,
            ToReal => args[0],
            Extract(high, low) => terms.extract(args[0], high, low),
            ZeroExtend(extra) => terms.zero_extend(args[0], extra),
            SignExtend(extra) => terms.sign_extend(args[0], extra),
            Repeat(count) => terms.repeat(args[0], count),
            RotateLeft(distance) => terms.rotate_left(args[0], (distance % bits) as u32),
            RotateRight(distance) => terms.rotate_left(args[0], (bits - distance % bits) as u32),
            Bit(index) => terms.bit_is_set(args[0], index),
            UbvToInt => terms.app(Op::BvToInt, args),
            SbvToInt => signed_to_integer(terms, args[0]),
            IntToBv(width) => to_bit_vector(terms, args[0], width),
            Divisible(divisor) => is_divisible(terms, args[0], divisor),
        })
    }

    /// Checks the indices and the width of the result. `bits` is the width of the first argument.
    fn check_ranges(self, terms: &Terms, args: &[Term], bits: u64) -> Result<(), String> {
        use Operator::*;
        let check_conversion = |bits: u64| match checked_width(bits).map(u64::from)? {
            ..=MAX_CONVERTED_WIDTH => Ok(()),
            _ => Err(format!("the width {bits} is above the limit of {MAX_CONVERTED_WIDTH} bits for integers")),
        };
        match self {
            Concat => checked_width(args.iter().map(|&arg| u64::from(terms.width(arg))).sum()).map(drop),
            ZeroExtend(extra) | SignExtend(extra) => checked_width(bits + u64::from(extra)).map(drop),
            Repeat(count) => checked_width(bits * u64::from(count)).map(drop),
            UbvToInt | SbvToInt => check_conversion(bits),
            IntToBv(width) => check_conversion(width.into()),
            Extract(high, low) if low > high || u64::from(high) >= bits => {
                Err(format!("cannot extract bits {high} down to {low} of {bits} bits"))
            }
            Bit(index) if u64::from(index) >= bits => Err(format!("there is no bit {index} among {bits} bits")),
            _ => Ok(()),
        }
    }
}
