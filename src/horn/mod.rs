//! Loop invariants and failing runs for Horn clauses.
