static double size[N_POPULATIONS];

static double value[N_OTHERS + 1];

static double TIME, TIME_1, TIMEF;

static struct { const double *values; int length; } environs[N_ENVIRONS + 1];

/* Set by any fault. The run ends with the row before. */
static int failed;

/* A model that runs this one sets it, to hold each environ array at its first value. */
int popbox_hold_environs;

static double fail(void) {
    failed = 1;
    return 0;
}

static double checked(double x) {
    return isfinite(x) ? x : fail();
}

/* An element of an environ array. */
static double at(int array, double index) {
    if (popbox_hold_environs) index = 0;
    if (index > -1 && index < environs[array].length) return environs[array].values[(int)index];
    fail();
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
    static const char *const all[] = {POPULATIONS(AS_TEXT) FREE_PARAMETERS(AS_TEXT) OTHERS(AS_TEXT) ENVIRONS(AS_TEXT)};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) names[i] = strcpy(allocate(strlen(all[i])), all[i]);
    for (int i = 0; i < N_FREE; i++) {
        values[i] = defaults[i].value;
        lowest[i] = defaults[i].lowest;
        highest[i] = defaults[i].highest;
    }
}

/* One replicate. With *rep < 0, only `evaluate` and the intermediates are computed. */
void sim(int *rows, int *rep, double *envir, double *pr, double *initial, char **file_from, char **file_to,
         double *ret, double *iret, int *success) {
    *success = failed = 0;
    for (int i = 0; i < N_FREE; i++) par[i] = pr[i];
    for (int i = 0; i < N_ENVIRONS && !failed; i++) {
        environs[i].length = (int)(*envir >= 0 && *envir < INT_MAX ? *envir : fail());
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
