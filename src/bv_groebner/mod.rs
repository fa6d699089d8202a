//! bv_groebner
