/* In (0, 1), by SplitMix64. The environment variable POPBOX_SEED makes the draws repeat. */
static double uniform(void) {
    static uint64_t state;
    static int is_seeded;
    uint64_t z;
    if (!is_seeded) {
        const char *chosen = getenv("POPBOX_SEED");
        FILE *device = chosen ? NULL : fopen("/dev/urandom", "rb");
        if (chosen) state = strtoull(chosen, NULL, 10);
        else if (!device || fread(&state, sizeof state, 1, device) != 1) state = (uint64_t)time(NULL) ^ (uintptr_t)&z;
        if (device) fclose(device);
        is_seeded = 1;
    }
    z = state += 0x9e3779b97f4a7c15u;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return ((double)((z ^ (z >> 31)) >> 12) + 0.5) / 4503599627370496.0;
}

/* Marsaglia and Tsang's method, for a shape of 1 or more. */
static double draw_gamma(double shape) {
    const double d = shape - 1.0 / 3;
    for (;;) {
        const double x = sqrt(-2 * log(uniform())) * cos(6.283185307179586 * uniform()), e = x / sqrt(9 * d);
        const double excess = e * (3 + e * (3 + e));
        if (e > -1 && log(uniform()) < x * x / 2 + d * (3 * log1p(e) - excess)) return d * (1 + excess);
    }
}

/* The middle one of n uniform draws is a beta draw, and settles half of the trials. */
static double draw_binomial(double n, double p) {
    double count = 0;
    if (p <= 0 || p >= 1) return p <= 0 ? 0 : n;
    while (n > 24) {
        const double rank = floor(n / 2) + 1, below = draw_gamma(rank), middle = below / (below + draw_gamma(n + 1 - rank));
        if (middle > p) n = rank - 1, p /= middle;
        else count += rank, n -= rank, p = (p - middle) / (1 - middle);
    }
    for (; n > 0; n--) count += uniform() < p;
    return count;
}

static double poisson(double mean) {
    double count = 0;
    if (!(mean >= 0 && mean <= 9e18)) return fail("a Poisson draw has the mean %g", mean);
    while (mean > 24) {
        const double rank = floor(0.875 * mean), arrival = draw_gamma(rank);
        if (arrival > mean) return count + draw_binomial(rank - 1, mean / arrival);
        count += rank, mean -= arrival;
    }
    for (double product = uniform(); product > exp(-mean); product *= uniform()) count++;
    return count;
}

/* The smaller argument is the chance. */
static double binomial(double a, double b) {
    const double n = a < b ? b : a, p = a < b ? a : b;
    return n >= 0 && n <= 9e18 && p >= 0 && p <= 1 ? draw_binomial(floor(n), p) : fail("a binomial draw has %g trials with the chance %g", n, p);
}
