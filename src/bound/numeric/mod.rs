//! Rigorous enclosures of real terms, with elementary functions.
