/* cellring, an SMT solver for bit-vectors and nonlinear real arithmetic: the C interface.
 *
 * Failure     A call that fails changes nothing, and returns 0, false, NULL or CELLRING_ERROR; cellring_error says why.
 *             A call that is given the term 0 or a NULL pointer fails too, so nested calls need only one check.
 *             No panic reaches the caller.
 * Strings     Arguments are UTF-8. Sorts, operators and values are written as in SMT-LIB. A result belongs to its solver
 *             or session, and is valid until the next call with that one.
 * Threads     One thread at a time may use a solver or a session. Any thread may interrupt it, until it is freed.
 */
#ifndef CELLRING_H
#define CELLRING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Terms, a stack of assertions, and the answer to the last query. */
typedef struct cellring_solver cellring_solver;

/* Valid for as long as the solver that made it. Equal numbers are the same term, and 0 is none. */
typedef uint64_t cellring_term;

typedef enum { CELLRING_ERROR = -1, CELLRING_UNKNOWN = 0, CELLRING_SAT = 10, CELLRING_UNSAT = 20 } cellring_answer;

/* Such as "1.2.3". */
const char *cellring_version(void);

cellring_solver *cellring_new(void);
void cellring_free(cellring_solver *solver);

/* Why the last failed call failed, or "" if none has. */
const char *cellring_error(const cellring_solver *solver);

/* "timeout" in seconds and "memory" in megabytes, and "reproducible-resource-limit", each for one query, where "0" is no
 * limit; "seed", "jobs", "strategy", "bv-engine", "nra-engine" and "cell-approx". The values are those of the program's
 * flags.
 * "memory" is compared with the resident memory of the whole process, which includes your own data and that of other
 * solvers. It is enforced on Linux only. */
bool cellring_set_option(cellring_solver *solver, const char *name, const char *value);

/* ---- Terms ---- */

/* An uninterpreted sort. */
bool cellring_declare_sort(cellring_solver *solver, const char *name);

/* The constant of this name, with a sort such as "Real" or "(_ BitVec 32)". A name has one sort, and lasts through pop. */
cellring_term cellring_declare(cellring_solver *solver, const char *name, const char *sort);

/* An uninterpreted function. The operator "@" applies it. */
cellring_term cellring_declare_function(cellring_solver *solver, const char *name, const char *const *argument_sorts,
                                        size_t count, const char *result_sort);

cellring_term cellring_boolean(cellring_solver *solver, bool value);

/* The value is taken modulo 2^width. cellring_parse reads larger ones, such as "(_ bv18446744073709551616 128)". */
cellring_term cellring_bit_vec(cellring_solver *solver, uint32_t width, uint64_t value);

/* An integer or real literal of any size, such as "-12", "2.5" or "1/3". */
cellring_term cellring_number(cellring_solver *solver, const char *value);

/* An integer of any size, such as "-3", modulo the prime of a sort such as "(_ FiniteField 7)". */
cellring_term cellring_field_element(cellring_solver *solver, const char *sort, const char *value);

cellring_term cellring_const_array(cellring_solver *solver, const char *sort, cellring_term element);

/* An operator such as "bvadd", "ff.mul", "<=" or "(_ extract 7 0)". "@" takes a function and then its arguments; "forall" and
 * "exists" take declared constants, which stand for the bound variables, and then a formula. */
cellring_term cellring_apply(cellring_solver *solver, const char *op, const cellring_term *args, size_t count);

/* Reads a term over the declared names, and writes one. */
cellring_term cellring_parse(cellring_solver *solver, const char *term);
const char *cellring_text(cellring_solver *solver, cellring_term term);

/* ---- Queries ---- */

bool cellring_assert(cellring_solver *solver, cellring_term formula);
bool cellring_push(cellring_solver *solver);
bool cellring_pop(cellring_solver *solver);

/* Decides the assertions together with the assumptions, which may be NULL if count is 0. */
cellring_answer cellring_check(cellring_solver *solver, const cellring_term *assumptions, size_t count);

/* Has the running query answer CELLRING_UNKNOWN soon. If none is running, does nothing and returns false. */
bool cellring_interrupt(const cellring_solver *solver);

/* After CELLRING_UNKNOWN: "timeout", "memout", "interrupted", or a longer message. */
const char *cellring_reason_unknown(cellring_solver *solver);

/* After CELLRING_SAT: the exact value of any term. */
const char *cellring_value(cellring_solver *solver, cellring_term term);

/* The value of a formula as 0 or 1, or that of a bit-vector, a field element or a number if it is an integer in range. */
bool cellring_value_u64(cellring_solver *solver, cellring_term term, uint64_t *value);

/* A double near the value of a number. */
bool cellring_value_double(cellring_solver *solver, cellring_term term, double *value);

/* After CELLRING_UNSAT: some of the assumptions that contradict the assertions, and then 0. Valid as a string is. */
const cellring_term *cellring_unsat_core(cellring_solver *solver);

/* ---- Scripts ---- */

/* An SMT-LIB 2 interpreter, with every command of the program. Its state lasts from one run to the next. */
typedef struct cellring_session cellring_session;

cellring_session *cellring_session_new(void);
void cellring_session_free(cellring_session *session);

/* Runs whole commands and returns their replies. One that fails gets an (error ...) reply. */
const char *cellring_session_run(cellring_session *session, const char *script);

bool cellring_session_interrupt(const cellring_session *session);

#ifdef __cplusplus
}
#endif

#endif
