/* A binary tree of sums. The propensities are its leaves, from LEAVES on. */
static double sums[2 * LEAVES];

static double events;

static void start_reactions(void) {
    events = 0;
    for (int i = 0; i < N_POPULATIONS; i++) if (size[i] < 0) fail();
}

static void refresh(int reaction) {
    const double rate = checked(propensity(reaction));
    int node = LEAVES + reaction;
    sums[node] = rate < 0 ? fail() : rate;
    for (node /= 2; node > 0; node /= 2) sums[node] = sums[2 * node] + sums[2 * node + 1];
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
static void fire(int reaction) {
    const int first = first_change[reaction], end = first_change[reaction + 1];
    for (int i = first; i < end; i++) if ((size[changes[i].population] += changes[i].amount) < 0) fail();
    compute_intermediates();
    for (int i = first; i < end; i++) {
        for (int j = first_reader[changes[i].population]; j < first_reader[changes[i].population + 1]; j++) refresh(readers[j]);
    }
}

/* Gillespie's direct method, for one unit of time. */
static void react(double until) {
    double now = until - 1;
    compute_intermediates();
    for (int i = 0; i < N_REACTIONS; i++) refresh(i);
    while (!failed && sums[1] > 0 && (now -= log(uniform()) / sums[1]) <= until) {
        if (++events > MOST_EVENTS) fail();
        else fire(choose_reaction());
    }
}
