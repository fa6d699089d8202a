//! Bounds in terms of chosen variables, from a saturated cone of inequalities.
