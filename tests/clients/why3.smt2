; z3 -smt2 -T:60 sat.random_seed=42 nlsat.randomize=false smt.random_seed=42 -st FILE
(declare-sort uni 0)
(declare-datatypes ((tuple0 0)) (((Tuple0))))
(declare-const x Real)
(push)
(assert (not (! (=> (< 1.0 x) (< x (* x x))) :pattern (x))))
(check-sat)
(get-info :reason-unknown)
