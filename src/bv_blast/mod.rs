//! bv_blast
