; x = 0, y = 0; while (true) { assert(x <= y); x += 1; y += 2; }
; With signed 32-bit variables it fails, after a billion rounds.
(set-logic HORN)
(define-sort Word () (_ BitVec 32))
(declare-fun loop (Word Word) Bool)
(assert (loop #x00000000 #x00000000))
(assert (forall ((x Word) (y Word)) (=> (loop x y) (loop (bvadd x #x00000001) (bvadd y #x00000002)))))
(assert (forall ((x Word) (y Word)) (=> (loop x y) (bvsle x y))))
(check-sat)
(get-failing-run)
