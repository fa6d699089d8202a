/* Uses every function of the C interface. tests/library/c.rs builds and runs it. */
#include "cellring.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                          \
    if (!(condition)) {                                           \
        fprintf(stderr, "line %d: %s\n", __LINE__, #condition);   \
        exit(1);                                                  \
    }

static bool has(const char *text, const char *part) { return text && strstr(text, part); }

static cellring_term binary(cellring_solver *s, const char *op, cellring_term left, cellring_term right) {
    return cellring_apply(s, op, (cellring_term[]){left, right}, 2);
}

static void models_and_cores(cellring_solver *s) {
    cellring_term x = cellring_declare(s, "x", "(_ BitVec 8)"), r = cellring_declare(s, "r", "Real");
    CHECK(cellring_assert(s, binary(s, "=", binary(s, "bvmul", x, cellring_bit_vec(s, 8, 3)), cellring_bit_vec(s, 8, 1))));
    CHECK(cellring_push(s));
    CHECK(cellring_assert(s, binary(s, "=", binary(s, "*", r, r), cellring_number(s, "1/2"))));
    cellring_term positive = cellring_parse(s, "(> r 0)"), small = cellring_parse(s, "(bvult x #x80)");
    CHECK(cellring_check(s, &positive, 1) == CELLRING_SAT);
    uint64_t word;
    double real;
    CHECK(cellring_value_u64(s, x, &word) && word == 171);
    CHECK(cellring_value_double(s, r, &real) && real > 0.70710 && real < 0.70711);
    CHECK(has(cellring_value(s, cellring_apply(s, "(_ extract 3 0)", &x, 1)), "#b1011"));
    CHECK(!cellring_value_u64(s, r, &word) && has(cellring_error(s), "does not fit"));

    CHECK(cellring_check(s, (cellring_term[]){positive, small}, 2) == CELLRING_UNSAT);
    const cellring_term *core = cellring_unsat_core(s);
    CHECK(core && core[0] == small && core[1] == 0);
    CHECK(has(cellring_text(s, small), "(bvult x #b10000000)"));
    CHECK(cellring_pop(s));
}

static void arrays_and_functions(cellring_solver *s) {
    CHECK(cellring_declare_sort(s, "Key"));
    cellring_term key = cellring_declare(s, "key", "Key");
    cellring_term valid = cellring_declare_function(s, "valid", (const char *[]){"Key"}, 1, "Bool");
    cellring_term none = cellring_const_array(s, "(Array Key Bool)", cellring_boolean(s, false));
    cellring_term call = binary(s, "@", valid, key), agree = binary(s, "=", call, binary(s, "select", none, key));
    CHECK(cellring_check(s, &agree, 1) == CELLRING_SAT && has(cellring_value(s, call), "false"));
    CHECK(cellring_check(s, (cellring_term[]){agree, call}, 2) == CELLRING_UNSAT);
}

static void fields(cellring_solver *s) {
    const char *field = "(_ FiniteField 7)";
    cellring_term e = cellring_declare(s, "e", field), three = cellring_field_element(s, field, "3");
    cellring_term goal = binary(s, "=", binary(s, "ff.mul", e, three), cellring_field_element(s, field, "-1"));
    uint64_t value;
    CHECK(cellring_check(s, &goal, 1) == CELLRING_SAT && cellring_value_u64(s, e, &value) && value == 2);
    CHECK(has(cellring_value(s, e), "#f2m7"));
    CHECK(!cellring_field_element(s, "(_ FiniteField 9)", "1") && has(cellring_error(s), "not prime"));
}

static void misuse(cellring_solver *s) {
    cellring_solver *other = cellring_new();
    cellring_term x = cellring_parse(s, "x");
    CHECK(!cellring_assert(s, binary(s, "=", x, binary(s, "bvadd", x, cellring_number(s, "1")))));
    CHECK(has(cellring_error(s), "argument 2 of 'bvadd' has sort Real"));
    CHECK(!cellring_assert(s, cellring_boolean(other, false)) && has(cellring_error(s), "not of this solver"));
    CHECK(!cellring_declare(s, NULL, "Bool") && !cellring_declare(s, "\xff", "Bool") && !cellring_apply(s, "not", NULL, 1));
    CHECK(!cellring_apply(s, "frobnicate", &x, 1) && !cellring_bit_vec(s, 0, 0) && !cellring_pop(s));
    CHECK(!cellring_set_option(s, "timeout", "-1") && !cellring_set_option(s, "colour", "red"));
    CHECK(cellring_check(s, &x, 1) == CELLRING_ERROR && cellring_check(NULL, NULL, 0) == CELLRING_ERROR);
    CHECK(cellring_check(s, NULL, 0) == CELLRING_SAT && !cellring_unsat_core(s) && !cellring_value_u64(s, x, NULL));
    CHECK(!cellring_interrupt(s) && !cellring_interrupt(NULL) && !cellring_reason_unknown(s));
    cellring_free(other);
    cellring_free(NULL);
}

static void *interrupt(void *solver) {
    while (!cellring_interrupt(solver)) sched_yield();
    return NULL;
}

/* To factor a product of two 128-bit primes is beyond every engine. */
static void limits(cellring_solver *s) {
    CHECK(cellring_declare(s, "p", "(_ BitVec 128)") && cellring_declare(s, "q", "(_ BitVec 128)"));
    cellring_term hard = cellring_parse(s, "(= (bvmul ((_ zero_extend 128) p) ((_ zero_extend 128) q))"
                                           "   (bvmul (_ bv246083817437217563489123059810235671313 256)"
                                           "          (_ bv301238764509812376450981237645098123887 256)))");
    CHECK(cellring_set_option(s, "timeout", "0.02"));
    CHECK(cellring_check(s, &hard, 1) == CELLRING_UNKNOWN && has(cellring_reason_unknown(s), "timeout"));
    pthread_t thread;
    CHECK(cellring_set_option(s, "timeout", "0") && pthread_create(&thread, NULL, interrupt, s) == 0);
    CHECK(cellring_check(s, &hard, 1) == CELLRING_UNKNOWN && has(cellring_reason_unknown(s), "interrupted"));
    pthread_join(thread, NULL);
    CHECK(cellring_check(s, NULL, 0) == CELLRING_SAT);
}

static void scripts(void) {
    cellring_session *session = cellring_session_new();
    CHECK(has(cellring_session_run(session, "(declare-const y Real) (assert (= (* 2 y) 1)) (oops)"), "(error "));
    CHECK(has(cellring_session_run(session, "(check-sat) (get-value (y))"), "sat\n((y (/ 1.0 2.0)))\n"));
    CHECK(!cellring_session_run(session, NULL) && !cellring_session_interrupt(session));
    cellring_session_free(session);
}

int main(void) {
    cellring_solver *solver = cellring_new();
    CHECK(solver && !*cellring_error(solver));
    models_and_cores(solver);
    arrays_and_functions(solver);
    fields(solver);
    misuse(solver);
    limits(solver);
    cellring_free(solver);
    scripts();
    puts(cellring_version());
    return 0;
}
