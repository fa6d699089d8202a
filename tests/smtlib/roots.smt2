(declare-const a Real)
(declare-const b Real)
(declare-const c Real)
(declare-const x Real)
(declare-const y Real)
(declare-const n Int)

; The border has counts of its own: a double root, a linear equation, and no equation at all.
(push 1)
(assert (= (+ (* a x x) (* b x) c) 0.0))
(classify-roots (x))
(isolate-roots (x))
(pop 1)

; A line against a circle, on one side of an axis.
(push 1)
(assert (and (= (+ (* x x) (* y y)) 1.0) (= y a) (>= x 0.0)))
(classify-roots (x y))
(pop 1)

; The complex solutions form curves, and the real ones are two points.
(push 1)
(assert (= (+ (* (- (* x x) 2.0) (- (* x x) 2.0)) (* y y)) 0.0))
(isolate-roots (x y) :width (/ 1 10))
(classify-roots (x y))
(assert (> x 2.0))
(isolate-roots (x y))
(pop 1)

; Boxes shrink until they are disjoint.
(push 1)
(assert (= (* (- (* x x) 2.0) (- (* 12.0 x) 17.0)) 0.0))
(isolate-roots (x))
; An unknown that no assertion mentions takes every value.
(isolate-roots (x y))
(pop 1)

(push 1)
(assert (= (* x y) 1.0))
(isolate-roots (x y))
(classify-roots (x y))
(isolate-roots (x x))
(isolate-roots (n))
(isolate-roots ((+ x 1.0)))
(isolate-roots (x y) :width 0)
(isolate-roots (x y) :depth 2)
(classify-roots x)
(assert (= (sin x) y))
(isolate-roots (x y))
(pop 1)
