/* Continuous time. */
static double clock_time;

/* Without processes, a population is one class with no counters. */
static void read_population(FILE *file, int pop) {
    for (double left = read_header(file, 0, ""); left > 0 && !failed; left--) size[pop] += read_cell(file, IS_STOCHASTIC);
}

static int write_population(FILE *file, int pop) {
    const int fits = write_header(file, pieces(size[pop]), 0, "");
    for (double piece = 0; fits && piece < pieces(size[pop]); piece++) write_amount(file, size[pop], piece);
    return fits;
}

static void open_run(const double *initial, const char *state) {
    if (state) load_state(state);
    for (int i = 0; !state && i < N_POPULATIONS; i++) size[i] = checked(IS_STOCHASTIC ? floor(initial[i]) : initial[i]);
    clock_time = 0;
    start_reactions();
}

static void close_run(void) {
}

/* Between t and t + 1, TIME is t. A row's intermediates are those at the end of its step. */
static void step(int row, int only_intermediates) {
    TIME = clock_time = row - 1, TIME_1 = row - 2;
    if (!only_intermediates) react(row);
    clock_time = row;
    compute_intermediates();
}
