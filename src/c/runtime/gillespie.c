/* A binary tree of sums. The propensities are its leaves, from LEAVES on. */
static double sums[2 * LEAVES];

static double events;

static void start_reactions(void) {
    events = 0;
}

static void refresh(int reaction) {
    const double rate = rate_of(reaction, propensity(reaction));
    int node = LEAVES + reaction;
    sums[node] = rate < 0 ? fail("the propensity of `%s` is negative: %g", reaction_names[reaction], rate) : rate;
    for (node /= 2; node > 0; node /= 2) sums[node] = sums[2 * node] + sums[2 * node + 1];
}

/* Returns the sum of the propensities. */
static double refresh_all(double when) {
    observe(when);
    for (int i = 0; i < N_REACTIONS; i++) refresh(i);
    return sums[1];
}

static int choose_reaction(void) {
    double level = uniform() * sums[1];
    int node = 1;
    while (node < LEAVES) {
        node *= 2;
        if (level >= sums[node] && sums[node + 1] > 0) level -= sums[node++];
    }
    return node - LEAVES;
}

/* Only the propensities that read a changed population are computed again. */
static void fire(int reaction, double when) {
    const int first = first_change[reaction], end = first_change[reaction + 1];
    if (++events > MOST_EVENTS) fail("the run has more than %.0f events", MOST_EVENTS);
    for (int i = first; i < end; i++) {
        const int pop = changes[i].population;
        if ((size[pop] += changes[i].amount) < 0) fail("`%s` takes `%s` below 0", reaction_names[reaction], all_names[pop]);
    }
#if TALLIES
    if (tallies[reaction]) ++*tallies[reaction];
#endif
    observe(when);
    for (int i = first; i < end; i++) {
        for (int j = first_reader[changes[i].population]; j < first_reader[changes[i].population + 1]; j++) refresh(readers[j]);
    }
}

static void look_at(double when) {
    observe(when);
}

/* Does what is due now. */
static void stop_at(double now) {
    (void)now;
#if INTERVENTIONS
    observe(now);
    act(now);
#endif
#if VARYING_TESTS
    /* A test that turns true within an instant does so now. */
    observe(now + INSTANT);
    act(now);
#endif
}

/* Gillespie's direct method, for one unit of time. Waiting has no memory, so an event that is forestalled is dropped. */
static void react(double until) {
    double now = until - 1;
#if TALLIES
    for (int i = 1; i <= N_TALLIES; i++) value[N_OTHERS - i] = 0;
#endif
    refresh_all(now);
    while (!failed && now < until) {
        double end = until, event;
#if INTERVENTIONS
        if (next_due() < end - INSTANT) end = next_due();
#endif
#if VARYING_TESTS
        if (now + 1.01 * MAX_STEP < end) end = now + MAX_STEP;
#endif
#if VARYING_RATES
        event = time_of_next(now, end, -log(uniform()));
#else
        event = sums[1] > 0 ? now - log(uniform()) / sums[1] : INFINITY;
#endif
#if VARYING_TESTS
        if (fmin(event, end) > now + INSTANT) {
            const double crossing = find_crossing(now, fmin(event, end));
            if (crossing < INFINITY) event = INFINITY, end = crossing < until - INSTANT ? crossing : until;
        }
#endif
        now = fmin(event, end);
#if VARYING_RATES
        if (event <= end && refresh_all(now) > 0) fire(choose_reaction(), now);
#else
        if (event <= end) fire(choose_reaction(), now);
#endif
#if TESTS
        if (event <= end && act(now)) refresh_all(now);
#endif
#if INTERVENTIONS
        if (event >= end && now < until) stop_at(now), refresh_all(now);
#endif
    }
}
