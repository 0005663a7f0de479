/* The solution over one step, as a quartic in the share of the step. `position` steps came before it, and it counts as `weight`. */
typedef struct { double start, length, end, position, weight, terms[5][WIDTH]; } quartic;

/* `bias` decides which side of a jump a time is on. `reach` is how far back a delay can look. Earlier sizes are off by `nudge`. */
static struct { quartic *curves; size_t count, capacity; double bias, reach, nudge; int depth, has_guessed; } past;

/* For the explicit method and the implicit one: the stages' weights in each term of the curve. */
static const double curve_weights[2][4][7] = {
    {{1},
     {-8048581381. / 2820520608, 0, 131558114200. / 32700410799, -1754552775. / 470086768, 127303824393. / 49829197408,
      -282668133. / 205662961, 40617522. / 29380423},
     {8663915743. / 2820520608, 0, -68118460800. / 10900136933, 14199869525. / 1410260304, -318862633887. / 49829197408,
      2019193451. / 616988883, -110615467. / 29380423},
     {-12715105075. / 11282082432, 0, 87487479700. / 32700410799, -10690763975. / 1880347072, 701980252875. / 199316789632,
      -1453857185. / 822651844, 69997945. / 29380423}},
    {{11. / 3, 11. / 2, -125. / 18, 0, -11. / 9},
     {-463. / 72, -385. / 16, 20125. / 432, -85. / 4, 557. / 108},
     {217. / 36, 661. / 24, -8875. / 216, 85. / 6, -359. / 54},
     {-20. / 9, -10, 250. / 27, 0, 80. / 27}}};

/* A jump counts as 7 steps, and so does the start. */
static double next_position(void) {
    return past.count ? past.curves[past.count - 1].position + past.curves[past.count - 1].weight : 7;
}

/* Notes that a size or a rate jumps now, so that a step ends where a delay meets it. */
static void mark_jump(void) {
    if (past.count) past.curves[past.count - 1].weight = 7;
}

/* Adds the step that was tried. To make room, it drops what no delay can reach. */
static void keep_curve(void) {
    const double position = next_position();
    quartic *kept;
    if (solver.until <= solver.now) return;
    if (past.count == past.capacity) {
        size_t first = 0;
        while (first < past.count && past.curves[first].end < solver.now - past.reach - INSTANT) first++;
        past.count -= first, past.capacity = 2 * past.count + 16;
        kept = allocate(past.capacity * sizeof *kept);
        if (past.count) memcpy(kept, past.curves + first, past.count * sizeof *kept);
        free(past.curves);
        past.curves = kept;
    }
    kept = &past.curves[past.count++];
    kept->start = solver.now, kept->length = trial.length, kept->end = solver.until, kept->position = position, kept->weight = 1;
    memcpy(kept->terms[0], solver.state, sizeof solver.state);
    for (int term = 0; term < 4; term++) combine(NULL, curve_weights[solver.is_implicit][term], kept->terms[term + 1]);
}

/* The first curve that does not end before a time. */
static size_t curve_at(double side) {
    size_t low = 0, high = past.count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (past.curves[middle].end < side) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* Writes the first `count` entries at a time, from the curve that holds `side`. Returns 0 if none does. */
static int state_at(double when, double side, double *state, int count) {
    const size_t low = curve_at(side);
    for (int i = 0; low < past.count && i < count; i++) {
        const quartic *found = &past.curves[low];
        const double share = (when - found->start) / found->length;
        state[i] = 0;
        for (int term = 4; term >= 0; term--) state[i] = state[i] * share + found->terms[term][i];
    }
    return low < past.count;
}

/* The times ahead at which a delay meets a jump, each with how often that has come round; and the sizes at the start. */
static struct { double lags[N_LAGS], times[1024], initial[N_POPULATIONS]; int echoes[1024], count; } kinks;

static void start_past(void) {
    memcpy(kinks.initial, size, sizeof size);
    kinks.count = 0;
    if (!failed) list_lags(kinks.lags);
    /* Delays may nest, so their lags may add up. */
    for (int i = 0; i < N_LAGS; i++) past.reach += fmax(kinks.lags[i], 0);
}

static double next_kink(void) {
    double soonest = INFINITY;
    for (int i = 0; i < kinks.count; i++) soonest = fmin(soonest, kinks.times[i]);
    return soonest;
}

/* Passes the kinks that are due, and notes when they and any new jump will come round again. */
static void pass_kinks(double now, int has_jumped) {
    int echoes = has_jumped ? 0 : 4;
    for (int i = kinks.count - 1; i >= 0; i--) {
        if (kinks.times[i] > now + INSTANT) continue;
        if (kinks.echoes[i] < echoes) echoes = kinks.echoes[i];
        kinks.count--, kinks.times[i] = kinks.times[kinks.count], kinks.echoes[i] = kinks.echoes[kinks.count];
    }
    /* Every whole time counts as a jump here, but what lasts from one to the next is too long to miss. */
    if (echoes < 4 && now != floor(now)) mark_jump();
    for (int i = 0; i < N_LAGS && echoes < 4 && kinks.count < (echoes ? 256 : 1024); i++) {
        if (kinks.lags[i] > INSTANT && now + kinks.lags[i] < TIMEF) kinks.times[kinks.count] = now + kinks.lags[i], kinks.echoes[kinks.count++] = echoes + 1;
    }
}

/* A step that a delay looks into is repeated on its own result, until that settles. */
static double try_step_with_past(void) {
    static entries change;
    for (int repeats = 0; repeats < 10; repeats++) {
        double error;
        past.has_guessed = 0;
        error = try_step();
        past.count -= repeats > 0;
        for (int i = 0; i < WIDTH; i++) change[i] -= trial.end[i];
        if (!past.has_guessed || error == INFINITY || trial.length < 4 * margin(solver.now) || (repeats > 0 && worst_of(change) <= 1)) return error;
        memcpy(change, trial.end, sizeof change);
        keep_curve();
    }
    past.count--;
    return INFINITY;
}

/* What a delay puts aside while it looks back. */
typedef struct { double clock, whole, sizes[N_POPULATIONS], values[N_OTHERS + 1]; } moment;

static void look_back(moment *present, double lag) {
    const double then = clock_time - lag, side = then + past.bias;
    const size_t curve = curve_at(side);
    watched(ECHO, watched(SIGN, side) < 0 ? 0 : curve < past.count ? past.curves[curve].position : next_position());
    present->clock = clock_time, present->whole = TIME;
    memcpy(present->sizes, size, sizeof size);
    memcpy(present->values, value, sizeof value);
    past.depth++;
    if (!(lag >= 0 && lag <= DBL_MAX)) fail("a lag is %g, at time %g", lag, clock_time);
    if (failed || lag == 0) return;
    clock_time = then, TIME = floor(side), TIME_1 = TIME - 1;
    past.has_guessed |= side > solver.now;
    if (side >= 0) {
        /* For want of anything better, a moment within the step is first taken to be the present. */
        state_at(then, side, size, N_POPULATIONS);
    } else {
        memcpy(size, kinks.initial, sizeof size);
        recall_histories();
    }
    for (int i = 0; i < N_POPULATIONS && past.nudge != 0; i++) size[i] *= 1 + past.nudge * nudge_share(i);
}

static double come_back(const moment *present, double result) {
    clock_time = present->clock, TIME = present->whole, TIME_1 = TIME - 1;
    memcpy(size, present->sizes, sizeof size);
    memcpy(value, present->values, sizeof value);
    past.depth--;
    return result;
}
