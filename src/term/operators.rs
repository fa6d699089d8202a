//! The operators that take no index, by their names in SMT-LIB and in the peers' dialects.

use super::derived::*;
use super::typed::{Domain, Operator};
use super::{Elementary, Op, Terms};
use crate::num::BitVec;

/// A binary builder from a core operator.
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

const fn of_words(op: Op) -> Operator {
    Operator::Core(Domain::BitVec, 2, op)
}

const fn of_real(function: Elementary) -> Operator {
    Operator::Core(Domain::Real, 1, Op::Elementary(function))
}

impl Operator {
    /// For a name that is known when the code is compiled, so that one that is missing is a compile error.
    pub const fn named(name: &str) -> Operator {
        let mut index = 0;
        // All names are in lower case, and `==` cannot be used in a constant.
        while !OPERATORS[index].0.eq_ignore_ascii_case(name) {
            index += 1;
        }
        OPERATORS[index].1
    }
}

pub static OPERATORS: &[(&str, Operator)] = {
    use Domain::{Any, Array, BitVec as Bv, Bool, Field, Int, Real};
    use Elementary::{Arccos, Arcsin, Arctan, Arctan2, Cos, Exp, Log, Marctan, Pi, Sin, Sqrt, Tan};
    use Operator::*;
    &[
        ("not", Unary(Bool, Terms::not)),
        ("and", Nary(Bool, 0, Terms::and)),
        ("or", Nary(Bool, 0, Terms::or)),
        ("xor", Associative(Bool, Terms::distinct)),
        ("=>", Nary(Bool, 2, implication)),
        ("implies", Nary(Bool, 2, implication)),
        ("iff", Chain(Bool, Terms::eq)),
        ("=", Chain(Any, Terms::eq)),
        ("distinct", Nary(Any, 2, Terms::all_distinct)),
        ("ite", Core(Any, 3, Op::Ite)),
        ("concat", Concat),
        ("bvnot", Core(Bv, 1, Op::BvNot)),
        ("bvneg", Core(Bv, 1, Op::BvNeg)),
        ("bvand", Associative(Bv, core!(BvAnd))),
        ("bvor", Associative(Bv, core!(BvOr))),
        ("bvxor", Associative(Bv, core!(BvXor))),
        ("bvnand", Binary(Bv, core!(inverted BvAnd))),
        ("bvnor", Binary(Bv, core!(inverted BvOr))),
        ("bvxnor", LeftAssociative(Bv, core!(inverted BvXor))),
        ("bvadd", Associative(Bv, core!(BvAdd))),
        ("bvsub", LeftAssociative(Bv, Terms::bv_sub)),
        ("bvmul", Associative(Bv, core!(BvMul))),
        ("bvudiv", of_words(Op::BvUdiv)),
        ("bvurem", of_words(Op::BvUrem)),
        ("bvsdiv", of_words(Op::BvSdiv)),
        ("bvsrem", of_words(Op::BvSrem)),
        ("bvsmod", of_words(Op::BvSmod)),
        ("bvshl", of_words(Op::BvShl)),
        ("bvlshr", of_words(Op::BvLshr)),
        ("bvashr", of_words(Op::BvAshr)),
        ("bvcomp", Binary(Bv, compare)),
        ("bvredor", Unary(Bv, any_bit)),
        ("bvredand", Unary(Bv, |terms, a| compare_with(terms, a, BitVec::ones))),
        ("bvredxor", Unary(Bv, parity)),
        ("bvult", of_words(Op::BvUlt)),
        ("bvugt", Binary(Bv, core!(swapped BvUlt))),
        ("bvule", Binary(Bv, Terms::bv_ule)),
        ("bvuge", Binary(Bv, |terms, a, b| terms.bv_ule(b, a))),
        ("bvslt", of_words(Op::BvSlt)),
        ("bvsgt", Binary(Bv, core!(swapped BvSlt))),
        ("bvsle", Binary(Bv, Terms::bv_sle)),
        ("bvsge", Binary(Bv, |terms, a, b| terms.bv_sle(b, a))),
        ("bvnego", Unary(Bv, |terms, a| terms.equals_value(a, BitVec::min_signed(terms.width(a))))),
        ("bvuaddo", Binary(Bv, Terms::unsigned_add_overflows)),
        ("bvsaddo", Binary(Bv, Terms::signed_add_overflows)),
        ("bvusubo", of_words(Op::BvUlt)),
        ("bvssubo", Binary(Bv, Terms::signed_sub_overflows)),
        ("bvumulo", Binary(Bv, Terms::unsigned_mul_overflows)),
        ("bvsmulo", Binary(Bv, Terms::signed_mul_overflows)),
        ("bvsdivo", Binary(Bv, Terms::signed_div_overflows)),
        ("+", Nary(Real, 1, Terms::sum)),
        ("*", Nary(Real, 1, Terms::product)),
        ("-", Nary(Real, 1, difference)),
        ("/", Divide),
        ("**", IntPower),
        ("^", Power),
        ("abs", Unary(Real, absolute)),
        ("to_real", ToReal),
        ("<", Chain(Real, core!(Lt))),
        ("<=", Chain(Real, core!(Le))),
        (">", Chain(Real, core!(swapped Lt))),
        (">=", Chain(Real, core!(swapped Le))),
        ("to_int", Core(Real, 1, Op::Floor)),
        ("is_int", Unary(Real, is_integer)),
        ("div", LeftAssociative(Int, core!(IntDiv))),
        ("mod", Core(Int, 2, Op::IntMod)),
        ("min", LeftAssociative(Real, |terms, a, b| choose_by_order(terms, [a, b], [a, b]))),
        ("max", LeftAssociative(Real, |terms, a, b| choose_by_order(terms, [a, b], [b, a]))),
        // Prime fields, under cvc5's names.
        ("ff.add", Nary(Field, 1, |terms, args| terms.field_app(Op::FfAdd, args))),
        ("ff.mul", Nary(Field, 1, |terms, args| terms.field_app(Op::FfMul, args))),
        ("ff.neg", Unary(Field, Terms::field_negation)),
        ("ff.bitsum", Nary(Field, 1, Terms::bit_sum)),
        ("select", Core(Array, 2, Op::Select)),
        ("store", Core(Array, 3, Op::Store)),
        // The elementary functions, under cvc5's and dReal's names.
        ("real.pi", Core(Real, 0, Op::Elementary(Pi))),
        ("exp", of_real(Exp)),
        ("log", of_real(Log)),
        ("sqrt", of_real(Sqrt)),
        ("pow", Power),
        ("sin", of_real(Sin)),
        ("cos", of_real(Cos)),
        ("tan", of_real(Tan)),
        ("csc", Unary(Real, |terms, a| reciprocal_of(terms, Sin, a))),
        ("sec", Unary(Real, |terms, a| reciprocal_of(terms, Cos, a))),
        ("cot", Unary(Real, cotangent)),
        ("arcsin", of_real(Arcsin)),
        ("asin", of_real(Arcsin)),
        ("arccos", of_real(Arccos)),
        ("acos", of_real(Arccos)),
        ("arctan", of_real(Arctan)),
        ("atan", of_real(Arctan)),
        ("arccsc", Unary(Real, |terms, a| of_reciprocal(terms, Arcsin, a))),
        ("arcsec", Unary(Real, |terms, a| of_reciprocal(terms, Arccos, a))),
        ("arccot", Unary(Real, arccotangent)),
        ("arctan2", Core(Real, 2, Op::Elementary(Arctan2))),
        ("atan2", Core(Real, 2, Op::Elementary(Arctan2))),
        ("marctan", of_real(Marctan)),
        ("matan", of_real(Marctan)),
        ("safesqrt", Unary(Real, safe_root)),
        ("sinh", Unary(Real, |terms, a| hyperbolic(terms, a, -1))),
        ("cosh", Unary(Real, |terms, a| hyperbolic(terms, a, 1))),
        ("tanh", Unary(Real, hyperbolic_tangent)),
        // Conversions, under the standard's names and the older ones.
        ("ubv_to_int", UbvToInt),
        ("sbv_to_int", SbvToInt),
        ("bv2nat", UbvToInt),
        ("bv2int", UbvToInt),
        // Z3 writes these once it has settled division by zero. They then have the standard's value there.
        ("bvudiv_i", of_words(Op::BvUdiv)),
        ("bvurem_i", of_words(Op::BvUrem)),
        ("bvsdiv_i", of_words(Op::BvSdiv)),
        ("bvsrem_i", of_words(Op::BvSrem)),
        ("bvsmod_i", of_words(Op::BvSmod)),
        // The peers' own printers let these out.
        ("bvumul_noovfl", Binary(Bv, unsigned_product_fits)),
        ("bvsmul_noovfl", Binary(Bv, |terms, a, b| signed_product_fits(terms, [a, b], true))),
        ("bvsmul_noudfl", Binary(Bv, |terms, a, b| signed_product_fits(terms, [a, b], false))),
        ("ext_rotate_left", Binary(Bv, |terms, a, b| rotate(terms, a, b, [Op::BvShl, Op::BvLshr]))),
        ("ext_rotate_right", Binary(Bv, |terms, a, b| rotate(terms, a, b, [Op::BvLshr, Op::BvShl]))),
        ("bvrol", Binary(Bv, |terms, a, b| rotate(terms, a, b, [Op::BvShl, Op::BvLshr]))),
        ("bvror", Binary(Bv, |terms, a, b| rotate(terms, a, b, [Op::BvLshr, Op::BvShl]))),
    ]
};
