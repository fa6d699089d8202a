//! Why a lemma holds: the rule that it is an instance of, and what a checker would need to confirm that.

use crate::num::Int;
use crate::term::Term;

macro_rules! rules {
    ($($(#[$doc:meta])* $rule:ident = $name:literal,)*) => {
        /// A schema of clauses that hold in a theory.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Rule {
            $($(#[$doc])* $rule,)*
        }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            /// The name of the statistic that counts the rule's lemmas.
            pub fn counter(self) -> &'static str {
                match self {
                    $(Rule::$rule => concat!("lemmas-", $name),)*
                }
            }
        }
    };
}

rules! {
    /// Says what a new variable or literal stands for, so any model extends to it.
    Definition = "definition",
    /// Follows from the laws of equality: symmetry, transitivity, and equal results for equal arguments.
    Congruence = "congruence",
    /// A read passes the stores to other indices (McCarthy's axioms, along a path of stores and equations).
    ReadOverWrite = "read-over-write",
    /// Arrays that are not equal differ at some index.
    Extensionality = "extensionality",
    /// What `distinct`, or its negation, says of its arguments.
    Distinct = "distinct",
    /// A weighted sum of the bounds is false. Over the integers each bound is rounded first.
    Farkas = "farkas",
    /// Two numbers are equal, or one is the less.
    Trichotomy = "trichotomy",
    /// The signs of two factors give the sign of their product.
    Product = "product",
    /// A saturated cone of polynomials holds a negative constant.
    Cone = "cone",
    /// NLSAT has refuted the conjunction.
    Cells = "cells",
    /// The equations over Z/2^d have no common root.
    Groebner = "groebner",
    /// The equations and disequations over a prime field have no common solution.
    Field = "field",
    /// The clauses of a gate, or a law of a multiplier or divider that has no gates yet.
    Gate = "gate",
    /// Relates a word to the integer that `bv2nat` or `int2bv` pairs it with.
    Conversion = "conversion",
    /// A user's theory says so.
    Plugin = "plugin",
}

/// What makes the check of a lemma a matter of calculation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Witness {
    /// The rule and the clause are enough, or the step has no short certificate.
    #[default]
    None,
    /// The Farkas multiplier of each literal, in their order.
    Multipliers(Vec<Int>),
    /// The term that the lemma says exists, such as the index at which two arrays differ.
    Skolem(Term),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Justification {
    pub rule: Rule,
    pub witness: Witness,
}

impl Rule {
    pub fn with(self, witness: Witness) -> Justification {
        Justification { rule: self, witness }
    }
}

impl From<Rule> for Justification {
    fn from(rule: Rule) -> Justification {
        rule.with(Witness::None)
    }
}
