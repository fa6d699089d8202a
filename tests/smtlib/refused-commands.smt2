; No answer rests on a command that was refused. Each part would be answered wrongly if it did.
(declare-const x Int)
(declare-const p Bool)
; An assertion that is misspelt, lacks its keyword, or is swallowed by the command before.
(push) (asert (< x x)) (check-sat) (get-info :reason-unknown) (pop)
(push) (assume (< x x)) (check-sat) (pop)
(push) (< x x) (check-sat) (pop)
(push) (declare-const y Int (assert (< x x))) (check-sat) (pop)
(push) (declare-const y Int (assert (< x x))
(check-sat) (pop)
; Commands that could not have asserted anything.
(frobnicate 1) (eval (+ x 1)) (get-valu (x)) (check-sat)
; A name whose declaration failed does not fall back to the operator or the sort that it was to hide.
(push) (declare-fun abs (Float32) Int) (assert (< (abs x) 0)) (check-sat) (pop)
(push) (declar-fun abs (Int) Int) (assert (< (abs x) 0)) (check-sat) (pop)
(push) (define-fun abs ((a Int)) Int #xZZ) (assert (< (abs x) 0)) (check-sat) (pop)
(push) (define-funs-rec ((abs ((a Int)) Int)) ((- 1))) (assert (< (abs x) 0)) (check-sat) (pop)
(push) (define-sort Int () Float32) (assert (exists ((n Int)) (distinct n n))) (check-sat) (pop)
(push) (declare-fun xor (Bool Bool) Bool) (assert (xor p p)) (check-sat) (pop)
; Nor to an older meaning that could pass for the new one.
(push) (declare-const x Real) (assert (< 0 x 1)) (check-sat) (pop)
(push) (define-const c Int 1) (define-const c Int 2) (assert (= c 2)) (check-sat) (pop)
(push) (define-sort W () (_ BitVec 1)) (define-sort W () (_ BitVec 2)) (declare-const w W) (pop)
(push) (declare-const w (_ BitVec 1)) (declare-const w (_ BitVec 8)) (assert (> (bv2nat w) 1)) (check-sat) (pop)
(push) (define-const a Int x) (declare-const a Int) (assert (distinct a x)) (check-sat) (pop)
(push) (define-const l Bool false) (assert (! p :named l)) (check-sat-assuming (l)) (pop)
; A repeated declaration is an error too, but leaves no doubt.
(push)
(declare-const x Int) (declare-const x Bool)
(define-fun f ((a Int)) Int (+ a 1)) (define-fun f ((b Int)) Int (+ b 1))
(define-const q Bool (exists ((r Real)) (> r x))) (define-const q Bool (exists ((s Real)) (> s x))) (assert q)
(declare-sort S 0) (declare-sort |S| 0) (declare-const s S)
(assert (= (f x) 3)) (check-sat) (get-value (x)) (assert (< x 0)) (check-sat)
(pop)
; After a refused pop, the stack is out of step until it is reset.
(push) (assert (< x x)) (popp 1) (check-sat) (get-info :reason-unknown) (get-bounds x)
(pop) (check-sat)
(reset-assertions) (check-sat)
(push) (assert false) (pop one) (check-sat)
(reset) (push) (assert false) (po 1) (check-sat)
(reset) (set-option :global-declarations yes) (check-sat)
; The model of the Horn query went with its scope.
(reset) (push) (declare-fun inv (Int) Bool) (assert (forall ((n Int)) (inv n))) (check-sat) (pop)
(pop one) (check-sat) (get-model)
(reset) (check-sat)
; A refused query leaves no model of the one before.
(check-sat p) (get-model)
; Here push and pop are functions.
(declare-datatype Stack ((empty) (push (pop Stack)))) (check-sat)
(reset)
; And here they are variables.
(define-fun step ((clock Bool) (reset Bool)) Float32 (let ((a 0) (pop 1)) (push pop a))) (check-sat)
