/* The state is the sizes, and then how much of each recorded reaction has happened since the last row. */
typedef double entries[WIDTH];

/* `until` is the end of the step being tried. Amounts below `noise` are not followed. */
static struct { entries state, slopes, turnover, peaks; double now, until, stride, noise, stopped; int is_implicit, is_stale, has_fault, countdown, patience, near_misses, is_at_switch, is_signed[WIDTH]; } solver;

/* The flows of the last evaluation. Rounding errors are a share of the gross ones. */
static struct { entries net, gross; } flows;

static void start_reactions(void) {
    memset(&solver, 0, sizeof solver);
    memcpy(solver.state, size, sizeof size);
    for (int i = 0; i < N_POPULATIONS; i++) solver.is_signed[i] = size[i] < 0;
    solver.stride = FIRST_STEP, solver.countdown = solver.patience = 16;
#if DELAYS
    start_past();
#endif
}

static void flow(int entry, double rate) {
    flows.net[entry] += rate, flows.gross[entry] += fabs(rate);
}

static void find_flows(double when, const double *state) {
    memcpy(size, state, sizeof size);
    memset(&flows, 0, sizeof flows);
#if GAUGES
    gauges.count = 0, gauges.is_on = 1;
#endif
    observe(when);
    add_flows();
#if TESTS
    /* For their gauges only. A test's fault is reported when it is tried in earnest. */
    for (int i = 0; i < N_INTERVENTIONS && !failed; i++) test_of(i), failed = 0;
#endif
#if GAUGES
    gauges.is_on = 0;
    widen_ranges();
#endif
}

/* At a share of the step. The clock stays just inside it, so that a jump at either end is on its proper side. */
static int find_slopes(double share, const double *state, double *slopes) {
    const double when = fmin(solver.now + share * trial.length, solver.until - margin(solver.until));
    for (int i = 0; i < WIDTH; i++) if (!isfinite(state[i])) return 0;
    find_flows(fmax(when, solver.now + margin(solver.now)), state);
    memcpy(slopes, flows.net, sizeof flows.net);
    if (!failed) return 1;
    /* A fault at a trial point only calls for a shorter step. It counts if that does not help. */
    solver.has_fault = 1, failed = 0;
    return 0;
}

static double largest_peak(void) {
    double largest = 0;
    for (int i = 0; i < WIDTH; i++) largest = fmax(largest, solver.peaks[i] = fmax(solver.peaks[i], fabs(solver.state[i])));
    return largest;
}

/* Returns the error of a step, as a multiple of the tolerance. */
static double try_step(void) {
    const double scale = fmax(solver.now, 1), largest = largest_peak(), length = trial.length;
    for (int i = 0; i < WIDTH; i++) {
        const double slope = fabs(solver.slopes[i]);
        /* No relative error can be met where an amount sets out from 0 in mid-step. An instant of it is harmless.
         * Late in a run floats may not resolve one, so a longer one serves once several steps within it have failed. */
        const double onset = length <= INSTANT * (solver.near_misses < 8 ? 1 : scale) ? INSTANT * fmax(largest, 1) : EPS_REL * length * slope;
        trial.excused[i] = 1e-290 + EPS_ABS + solver.noise + 2e-15 * length * solver.turnover[i] + fmin(1e-13 * scale * slope, 1e-10 * largest)
            + (solver.state[i] == 0 ? onset : 0) + (i < N_POPULATIONS ? 0 : EPS_REL * solver.peaks[i]);
#if GAUGES
        /* Floats cannot place a switch more finely than this, however large the jump is beside the amount. */
        if (solver.is_at_switch && length <= 1e-13 * scale) trial.excused[i] += 1e-6 * largest;
#endif
    }
#if GAUGES
    restart_ranges();
#endif
    return solver.is_implicit ? try_implicit() : try_explicit();
}

/* Whether an amount has changed sign, though at 0 its rates would not carry it on, as under x / (x + 1e-12). */
static int passes_a_barrier(void) {
    static entries crossing, slopes;
    for (int i = 0; i < N_POPULATIONS; i++) {
        const double side = solver.state[i] == 0 ? solver.slopes[i] : solver.state[i];
        if (side * trial.end[i] < 0 && fabs(trial.end[i]) > EPS_ABS + solver.noise) {
            memcpy(crossing, trial.end, sizeof crossing), crossing[i] = 0;
            if (find_slopes(1, crossing, slopes) && slopes[i] * trial.end[i] <= 0) return 1;
#if GAUGES
            /* The gauges must be left as they are at the step's end. */
            find_slopes(1, trial.end, slopes);
#endif
        }
    }
    return 0;
}

/* Follows a step that has failed. */
static void shorten(double factor) {
    const double scale = fmax(solver.now, 1);
    int largest = 0;
    solver.stride = factor * trial.length;
    if (trial.length <= INSTANT * scale && solver.near_misses < 8) solver.near_misses++;
    for (int i = 0; i < N_POPULATIONS; i++) {
        const double left = fabs(solver.state[i]), reach = 100 * trial.length * fabs(solver.slopes[i]);
        if (left > fabs(solver.state[largest])) largest = i;
        /* An amount that would run out within a few instants does so now. */
        if (trial.length <= INSTANT * scale && solver.state[i] * solver.slopes[i] < 0 && left <= fmin(reach, 1e-9 * solver.peaks[i])) {
            solver.state[i] = 0, solver.is_stale = 1, solver.stride = trial.length;
        }
    }
    if (solver.is_stale || solver.stride > (solver.has_fault ? 1e-14 * scale : 1e-280)) return;
    failed = solver.has_fault && fabs(solver.state[largest]) < 1e100;
    fail("the solution explodes or cannot be followed past time %g, where `%s` is %g", solver.now, all_names[largest], solver.state[largest]);
}

/* Tries one step, which ends at `limit` or before. Now and then it tries whether the implicit method goes much further. */
static void take_step(double limit) {
    const double gain = 3 + 0.01 * WIDTH * WIDTH;
    const int is_probe = !solver.is_implicit && --solver.countdown <= 0 && WIDTH <= 2000 && gain * solver.stride <= fmin(limit - solver.now, MAX_STEP);
    const double asked = fmin(MAX_STEP, solver.stride * (is_probe ? gain : 1));
    const int is_last = solver.now + 1.01 * asked >= limit;
    static entries slopes, turnover;
    double error, factor;
    if (solver.is_stale) {
        find_flows(solver.now + margin(solver.now), solver.state);
        memcpy(solver.slopes, flows.net, sizeof flows.net);
        memcpy(solver.turnover, flows.gross, sizeof flows.gross);
        if (failed) return;
#if GAUGES
        keep_readings();
#endif
    }
    trial.length = is_last ? limit - solver.now : asked, solver.until = is_last ? limit : solver.now + asked;
    solver.is_stale = solver.has_fault = 0, solver.is_implicit |= is_probe;
#if DELAYS
    error = try_step_with_past();
#else
    error = try_step();
#endif
    if (is_probe) {
        solver.is_implicit = error <= 1 && trial.fastest * trial.length > 2;
        solver.countdown = solver.patience = solver.is_implicit ? 16 : (int)fmin(2 * solver.patience, 1024);
        if (!solver.is_implicit) return;
    }
    factor = fmin(5, fmax(0.2, 0.85 * pow(error + 1e-30, solver.is_implicit ? -0.25 : -0.2)));
    memcpy(turnover, flows.gross, sizeof turnover), memcpy(slopes, flows.net, sizeof slopes);
#if GAUGES
    solver.is_at_switch = error > 1 && ranges_span_a_switch();
#endif
    if (error > 1 || passes_a_barrier()) {
        shorten(error > 1 ? factor : 0.5);
        return;
    }
#if CURVES
    keep_curve();
#endif
#if GAUGES
    if (find_cut()) {
        past.count--, solver.stride = fmax(solver.stride, trial.length);
        return;
    }
    keep_readings();
    if (solver.until == gauges.cut && gauges.is_switch) {
        mark_jump();
        /* The implicit method does not see a jump early in its step, so the explicit one takes the switch. */
        if (solver.is_implicit) solver.is_implicit = 0, solver.countdown = solver.patience = 16;
    }
    if (solver.until >= gauges.cut) gauges.cut = 0;
#endif
    memcpy(solver.state, trial.end, sizeof trial.end);
    memcpy(solver.slopes, slopes, sizeof slopes);
    memcpy(solver.turnover, turnover, sizeof turnover);
    solver.now = solver.until, solver.stride = fmax(factor * trial.length, trial.length < asked / 2 ? asked : 0);
    if (trial.length > INSTANT * fmax(solver.now, 1)) solver.near_misses = 0;
    if (trial.fastest * solver.stride < 1) solver.is_implicit = 0;
#if VARYING_RATES
    /* No amount may change markedly between one float of time and the next, as near 1 / (2.5 - NOW). */
    error = 1e-3 * fmax(largest_peak(), 1) / margin(solver.now);
    for (int i = 0; i < N_POPULATIONS && solver.now > 0; i++) {
        if (fabs(slopes[i]) > error) fail("the rate of change of `%s` has no bound near time %g", all_names[i], solver.now);
    }
#endif
}

/* Shows the model a time within the last step. */
static void look_at(double when) {
    if (when >= solver.now || !state_at(when, when, size, N_POPULATIONS)) memcpy(size, solver.state, sizeof size);
    observe(fmin(when, solver.now - margin(solver.now)));
}

/* Takes the solver back to where a test turned true in the last step, if one did. */
static int go_back_to_crossing(double start, double limit) {
    const double end = solver.now, samples = fmax(8, ceil((end - start) / 0.02));
    double before = start, crossing = INFINITY;
    for (double sample = 1; sample <= samples && crossing > end && !failed; sample++) {
        const double when = end - (end - start) * (1 - sample / samples);
        /* The last stop has settled its own instant. */
        if (when > solver.stopped + INSTANT) crossing = find_crossing(fmax(before, solver.stopped + INSTANT), when);
        before = when;
    }
    if (crossing >= limit - INSTANT) return 0;
    if (crossing < end) state_at(crossing, crossing, solver.state, WIDTH), past.curves[past.count - 1].end = crossing;
    solver.now = crossing;
    return 1;
}

/* Does what is due now. */
static void stop_at(double now) {
    int has_jumped = now == floor(now);
#if DELAYS
    past.bias = margin(now);
#endif
#if INTERVENTIONS
    memcpy(size, solver.state, sizeof size);
    observe(now);
    has_jumped |= act(now);
    memcpy(solver.state, size, sizeof size);
#endif
#if TESTS
    if (!failed) has_jumped |= act_an_instant_ahead(now);
#endif
#if DELAYS
    pass_kinks(now, has_jumped);
#endif
#if GAUGES
    gauges.cut = 0;
#endif
    (void)has_jumped;
    memcpy(size, solver.state, sizeof size);
    solver.is_stale = 1, solver.stopped = now;
}

/* A test that turns true within an instant does so now. */
static int act_an_instant_ahead(double now) {
    static double ahead[N_POPULATIONS];
    int has_acted;
    find_flows(now, solver.state);
    for (int i = 0; i < N_POPULATIONS; i++) ahead[i] = size[i] += INSTANT * flows.net[i];
    observe(now + INSTANT);
    /* Ahead may lie beyond an amount's end. */
    if (failed) return failed = 0;
    has_acted = act(now);
    for (int i = 0; i < N_POPULATIONS; i++) if (size[i] != ahead[i]) solver.state[i] = size[i];
    return has_acted;
}

/* Warns once of each population that is clearly below 0, unless it started there. */
static void check_signs(void) {
    const double largest = fmax(largest_peak(), 1e-3);
    for (int i = 0; i < N_POPULATIONS && !failed; i++) {
        const double doubt = fmax(10 * EPS_REL, 1e-5) * solver.peaks[i] + 10 * (EPS_ABS + solver.noise) + 1e-12 * largest;
        if (solver.is_signed[i] || solver.state[i] >= -doubt) continue;
        fprintf(stderr, "`%s` falls below 0: it is %g at time %g\n", all_names[i], solver.state[i], solver.now);
        solver.is_signed[i] = 1;
    }
}

/* Solves one unit of time. No step passes an intervention or a kink. */
static void react(double until) {
    for (int i = N_POPULATIONS; i < WIDTH; i++) solver.state[i] = 0;
    for (double tries = 0; solver.now < until && !failed; tries++) {
        double limit = until;
#if TESTS
        const double start = solver.now;
#endif
#if INTERVENTIONS
        if (next_due() < limit - INSTANT) limit = next_due();
#endif
#if DELAYS
        if (next_kink() < limit - INSTANT) limit = next_kink();
        past.bias = 0;
#endif
        if (tries == 100000 && EPS_ABS == 0 && solver.noise == 0 && solver.stride < 1e-6) {
            solver.noise = 1e-13 * fmax(largest_peak(), 1e-3);
            fprintf(stderr, "rounding errors hide amounts below %g, so they are not followed\n", solver.noise);
        }
        if (tries >= MOST_STEPS) fail("the solution changes too fast to follow near time %g: a rate may switch on and off without end", solver.now);
#if GAUGES
        else take_step(gauges.cut > 0 ? fmin(gauges.cut, limit) : limit);
#else
        else take_step(limit);
#endif
#if TESTS
        if (solver.now > start && go_back_to_crossing(start, limit)) limit = solver.now;
#endif
        if (solver.now == limit && limit < until) stop_at(limit);
    }
    check_signs();
#if TALLIES
    for (int i = 1; i <= N_TALLIES; i++) value[N_OTHERS - i] = solver.state[WIDTH - i];
#endif
}
