static double size[N_POPULATIONS];

static double value[N_OTHERS + 1];

static double TIME, TIME_1, TIMEF;

static struct { const double *values; int length; } environs[N_ENVIRONS + 1];

/* Set by any fault. The run ends with the row before. */
static int failed;

/* The first fault, and the id of what met it. */
static struct { char cause[300]; const char *subject; } fault;

/* The populations, the free parameters, the others and the environ arrays. */
static const char *const all_names[] = {POPULATIONS(AS_TEXT) FREE_PARAMETERS(AS_TEXT) OTHERS(AS_TEXT) ENVIRONS(AS_TEXT)};

/* A model that runs this one sets it, to hold each environ array at its first value. */
int popbox_hold_environs;

static double fail(const char *format, ...) {
    va_list values;
    if (failed) return 0;
    va_start(values, format);
    vsnprintf(fault.cause, sizeof fault.cause, format, values);
    va_end(values);
    failed = 1, fault.subject = NULL;
    return 0;
}

static void blame(const char *subject) {
    if (failed && !fault.subject) fault.subject = subject;
}

static double checked(double x) {
    return isfinite(x) ? x : fail("a value is %s", isnan(x) ? "not a number" : "infinite");
}

static void set_value(int other, double x) {
#if REACTIONS
    /* One of 0/0, which sets no errno, is a fault only for whatever needs it. */
    if (!isnan(x) || errno == EDOM) checked(x);
    value[other] = x;
#else
    value[other] = checked(x);
#endif
    blame(all_names[N_POPULATIONS + N_FREE + other]);
}

/* An element of an environ array. */
static double at(int array, double index) {
    const int length = environs[array].length;
    if (popbox_hold_environs) index = 0;
#if DELAYS
    if (index < 0 && past.depth > 0) index = 0;
#endif
#if REACTIONS
    if (index >= length && clock_time >= TIMEF - 1) index -= 1;
#endif
    if (index > -1 && index < length) return environs[array].values[(int)index];
    fail("the array `%s` has %d values, so it has no element %g", all_names[N_POPULATIONS + N_FREE + N_OTHERS + array], length, index);
    return NAN;
}

/* Zeroed memory. */
static void *allocate(size_t bytes) {
    void *memory = calloc(bytes + 1, 1);
    if (!memory) {
        fputs("the model is out of memory\n", stderr);
        abort();
    }
    return memory;
}

static const char *file_name(char **name) {
    return name && *name && **name && **name != ' ' ? *name : NULL;
}

void init(int *populations, int *free_parameters, int *others, int *arrays, int *stochastic) {
    *populations = N_POPULATIONS;
    *free_parameters = N_FREE;
    *others = N_OTHERS;
    *arrays = N_ENVIRONS;
    *stochastic = IS_STOCHASTIC;
}

void parnames(char **names, double *values, double *lowest, double *highest) {
    for (size_t i = 0; i < sizeof all_names / sizeof *all_names; i++) {
        names[i] = strcpy(allocate(strlen(all_names[i])), all_names[i]);
    }
    for (int i = 0; i < N_FREE; i++) {
        values[i] = defaults[i].value;
        lowest[i] = defaults[i].lowest;
        highest[i] = defaults[i].highest;
    }
}

/* The rows that were not reached must not pass for an extinction. */
static void report_fault(int row, int rows, double *ret, double *iret) {
    fprintf(stderr, "the model stopped before time %d: ", row);
    if (fault.subject) fprintf(stderr, "in `%s`, ", fault.subject);
    fprintf(stderr, "%s\n", fault.cause);
    for (; row < rows; row++) {
        for (int i = 0; i < N_POPULATIONS; i++) ret[(size_t)row * N_POPULATIONS + i] = NAN;
        for (int i = 0; iret && i < N_OTHERS; i++) iret[(size_t)row * N_OTHERS + i] = NAN;
    }
}

/* One replicate. With *rep < 0, only `evaluate` and the intermediates are computed. */
void sim(int *rows, int *rep, double *envir, double *pr, double *initial, char **file_from, char **file_to,
         double *ret, double *iret, int *success) {
    *success = failed = 0;
    for (int i = 0; i < N_FREE; i++) par[i] = pr[i];
    for (int i = 0; i < N_ENVIRONS && !failed; i++) {
        environs[i].length = (int)(*envir >= 0 && *envir < INT_MAX ? *envir : fail("an environ array has the length %g", *envir));
        environs[i].values = envir + 1;
        envir += 1 + environs[i].length;
    }
    memset(size, 0, sizeof size);
    memset(value, 0, sizeof value);
    TIME = 0, TIME_1 = -1, TIMEF = *rows;
    open_run(initial, file_name(file_from));
    for (int row = 0; row < *rows && !failed; row++) {
        if (row > 0) step(row, *rep < 0);
        if (failed) break;
        memcpy(ret + (size_t)row * N_POPULATIONS, size, sizeof size);
        for (int i = 0; iret && i < N_OTHERS; i++) iret[(size_t)row * N_OTHERS + i] = value[i];
        *success = row + 1;
    }
    if (failed) report_fault(*success, *rows, ret, iret);
    if (!failed && file_name(file_to) && !save_state(*file_to)) *success = 0;
    close_run();
    memset(environs, 0, sizeof environs);
}

void destroy(void) {
    /* Each run frees what it takes. */
}

int main(void) {
    int count[5];
    init(&count[0], &count[1], &count[2], &count[3], &count[4]);
    printf("%d %d %d %d %d\n", count[0], count[1], count[2], count[3], count[4]);
    return 0;
}
