//! Cones of polynomials.
