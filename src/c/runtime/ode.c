static double stride;

static void start_reactions(void) {
    stride = FIRST_STEP;
}

/* A fault at a trial point only calls for a shorter step, so it becomes a slope that is not a number. */
static void find_slopes(double when, const double *sizes, double *slopes) {
    clock_time = when;
    memcpy(size, sizes, sizeof size);
    memset(slopes, 0, sizeof size);
    compute_intermediates();
    add_flows(slopes);
    if (failed) slopes[0] = NAN;
    failed = 0;
}

/* Gragg's midpoint rule over one step, in `parts` parts. Its error has only even powers of their length. */
static void midpoint(double from, double length, int parts, const double *start, double *end) {
    static double behind[N_POPULATIONS], slopes[N_POPULATIONS];
    const double part = length / parts;
    find_slopes(from, start, slopes);
    for (int i = 0; i < N_POPULATIONS; i++) behind[i] = start[i], end[i] = start[i] + part * slopes[i];
    for (int n = 1; n < parts; n++) {
        find_slopes(from + n * part, end, slopes);
        for (int i = 0; i < N_POPULATIONS; i++) {
            const double next = behind[i] + 2 * part * slopes[i];
            behind[i] = end[i], end[i] = next;
        }
    }
}

/* Extrapolates 2, 4, 6 and 8 parts to order 8. Returns the error, as a multiple of the tolerance. */
static double try_step(double from, double length, const double *start, double *end) {
    static double estimates[4][N_POPULATIONS];
    double worst = 0;
    for (int row = 0; row < 4; row++) midpoint(from, length, 2 * (row + 1), start, estimates[row]);
    for (int i = 0; i < N_POPULATIONS; i++) {
        double change = 0, error;
        for (int order = 1; order < 4; order++) {
            for (int row = 3; row >= order; row--) {
                const double ratio = (row + 1.0) / (row + 1 - order);
                change = (estimates[row][i] - estimates[row - 1][i]) / (ratio * ratio - 1);
                estimates[row][i] += change;
            }
        }
        end[i] = estimates[3][i];
        error = fabs(change) / (1e-300 + EPS_ABS + EPS_REL * fmax(fabs(start[i]), fabs(end[i])));
        worst = isfinite(end[i]) && isfinite(error) ? fmax(worst, error) : INFINITY;
    }
    return worst;
}

/* A stiff or exploding system ends the run. */
static void react(double until) {
    static double current[N_POPULATIONS], next[N_POPULATIONS];
    double now = until - 1;
    memcpy(current, size, sizeof size);
    for (double tries = 0; now < until && tries < MOST_STEPS && now + stride > now; tries++) {
        const int is_last = now + stride >= until;
        const double length = is_last ? until - now : stride, error = try_step(now, length, current, next);
        if (error <= 1) {
            memcpy(current, next, sizeof size);
            now = is_last ? until : now + length;
        }
        if (error > 1 || !is_last) stride = length * fmin(5, fmax(0.2, 0.85 * pow(error + 1e-30, -1.0 / 7)));
    }
    memcpy(size, current, sizeof size);
    if (now < until) fail();
}
