/* Our own declaration of the part of the Population library's interface that generated C may use.
 * It keeps what a caller can trip over: `min` and `max` as macros, and unused variables. */
#include <stddef.h>

#define min(x, y) ((y) < (x) ? (y) : (x))
#define max(x, y) ((y) > (x) ? (y) : (x))

/* There is no code for MEMORY. */
enum { STOP, ACC_FIXED, ACC_ERLANG, ACC_PASCAL, AGE_FIXED, AGE_CONST, AGE_GAMMA, AGE_NBINOM, AGE_CUSTOM,
       NOAGE_CONST, ACC_MEMORY, AGE_MEMORY };

typedef union { unsigned i; double d; } number;
typedef struct { number k; double theta; char stay; } hazpar;
static number numZERO;
static hazpar noHazard;

/* Names that the library takes, so that a model's may not. */
typedef int parameters, calculator, stepper, funqpar, update, transfer, harvest, boolean;

typedef double (*hazard)(unsigned, number, double);
typedef struct arbiter_st {
    hazpar (*fun_pars)(double, double);
    hazard fun_haz;
    double (*fun_calc)(hazard, unsigned, number, number, double, const number *);
    number (*fun_step)(number, unsigned, number);
    void (*fun_q_par)(const number *, const number, double *);
} *arbiter;

typedef struct member_st {
    number *key, num;
    struct { void *next; } hh;
} *member;

typedef struct population_st {
    size_t nkey;
    unsigned *numpars;
    void (*fun_update)(double, number *, number *);
    arbiter *arbiters;
    member members;
} *population;

void spop2_set_eps(double step);
population spop2_init(char *codes, char is_stochastic);
void spop2_free(population *pop);
void spop2_empty(population *pop);
char spop2_add(population pop, number *key, number amount);
void spop2_step(population pop, double *values, number *left, number *completed, population *pools);
