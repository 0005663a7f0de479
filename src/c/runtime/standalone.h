/* The few types and codes of the Population library's interface that this file uses. */
enum { ACC_FIXED = 1, ACC_ERLANG, ACC_PASCAL, AGE_FIXED, AGE_CONST, AGE_GAMMA, AGE_NBINOM, AGE_CUSTOM,
       NOAGE_CONST, ACC_MEMORY, AGE_MEMORY };
typedef union { unsigned i; double d; } number;
typedef struct { number k; double theta; char stay; } hazpar;
typedef double (*hazard)(unsigned, number, double);
typedef struct arbiter_st {
    hazpar (*fun_pars)(double, double);
    double (*fun_calc)(hazard, unsigned, number, number, double, const number *);
    number (*fun_step)(number, unsigned, number);
    void (*fun_q_par)(const number *, const number, double *);
} *arbiter;
typedef struct member_st {
    number num;
    struct { struct member_st *next, *same_bucket; } hh;
    number key[];
} *member;
typedef struct population_st {
    size_t nkey, count, bucket_count;
    unsigned *numpars;
    arbiter *arbiters;
    void (*fun_update)(double, number *, number *);
    member members, last, *buckets;
} *population;
