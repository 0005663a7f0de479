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

static double as_size(double x) {
#if EXACT
    static int has_warned;
    if (fabs(x - round(x)) <= fmax(INSTANT, 4 * DBL_EPSILON * x)) x = round(x) + 0.0;
    if (x < 0) return fail("a count is negative: %g", x);
    if (x > floor(x) && !has_warned) fprintf(stderr, "the count %.15g is rounded down\n", x), has_warned = 1;
    x = floor(x);
#endif
    return checked(x);
}

static double rate_of(int reaction, double rate) {
    if (isfinite(rate) && !failed) return rate;
#if DIVISION
    /* 0/0, which sets no errno, is 0 with no one to react. */
    for (int i = first_source[reaction]; i < first_source[reaction + 1]; i++) {
        if (isnan(rate) && errno != EDOM && size[sources[i]] == 0) rate = 0;
    }
#endif
    rate = checked(rate);
    blame(reaction_names[reaction]);
    return rate;
}

/* Sets the clock, and computes the intermediates from the sizes. */
static void observe(double when) {
    clock_time = when, errno = 0;
    compute_intermediates();
}

/* How far a time must be moved to be clear of its rounding errors. */
static double margin(double when) {
    return 4e-15 * fmax(when, 1);
}

/* Does what is due at a row, and works out its intermediates afresh. */
static void show_row(int row, int only_intermediates) {
    TIME = row, TIME_1 = row - 1;
    if (!only_intermediates && !failed) stop_at(row);
    if (failed) return;
    observe(row);
#if RECORDED_VALUES
#else
    /* No rate reads them here, so one without a value is no fault. */
    failed = failed && only_intermediates;
#endif
}

static void open_run(const double *initial, const char *state) {
    if (state) load_state(state);
    for (int i = 0; !state && i < N_POPULATIONS; i++) size[i] = as_size(initial[i]), blame(all_names[i]);
    clock_time = 0;
    start_reactions();
#if INTERVENTIONS
    memset(&agenda, 0, sizeof agenda);
    plan_interventions();
#endif
    show_row(0, 0);
}

static void close_run(void) {
#if CURVES
    free(past.curves);
    memset(&past, 0, sizeof past);
#endif
#if GAUGES
    free(gauges.all);
    memset(&gauges, 0, sizeof gauges);
#endif
}

/* Between t and t + 1, TIME is t. */
static void step(int row, int only_intermediates) {
    if (!only_intermediates) react(row);
    show_row(row, only_intermediates);
}
