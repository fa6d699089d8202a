//! Quantifier elimination and root classification over the reals.
