(set-info :status unsat) (declare-const p Bool) (declare-const q Bool) (assert p) (assert q) (assert (not p)) (check-sat)
