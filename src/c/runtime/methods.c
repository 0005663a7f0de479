/* Dormand and Prince's method of order 5: a row of weights for each stage, and then those of the error. */
static const double explicit_weights[8][7] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
    {71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}};

/* Hairer and Wanner's L-stable method of order 4. Each stage also has the weight 1/4 on itself. */
static const double implicit_weights[6][7] = {
    {0},
    {1. / 2},
    {17. / 50, -1. / 25},
    {371. / 1360, -137. / 2720, 15. / 544},
    {25. / 24, -49. / 48, 125. / 16, -85. / 12},
    {-3. / 16, -27. / 32, 25. / 32, 0, 1. / 4}};

/* The step that is being tried: each stage's slopes, the state at its end, and the errors that floats cannot avoid. */
static struct { double length, stages[7][WIDTH], end[WIDTH], excused[WIDTH], fastest; } trial;

/* Adds the weighted stages to `start`, or to nothing. Returns the sum of the weights. */
static double combine(const double *start, const double *weights, double *out) {
    double sum = 0;
    memset(out, 0, sizeof trial.end);
    for (int s = 0; s < 7; sum += weights[s++]) {
        for (int i = 0; weights[s] != 0 && i < WIDTH; i++) out[i] += trial.length * weights[s] * trial.stages[s][i];
    }
    for (int i = 0; start && i < WIDTH; i++) out[i] += start[i];
    return sum;
}

/* The worst error, as a multiple of its tolerance. */
static double worst_of(const double *errors) {
    double worst = 0;
    for (int i = 0; i < WIDTH; i++) {
        const double error = fabs(errors[i]) / (trial.excused[i] + EPS_REL * fmax(fabs(solver.state[i]), fabs(trial.end[i])));
        if (!isfinite(error) || !isfinite(trial.end[i])) return INFINITY;
        worst = fmax(worst, error);
    }
    return worst;
}

static double try_explicit(void) {
    static double errors[WIDTH];
    memcpy(trial.stages[0], solver.slopes, sizeof errors);
    for (int s = 1; s < 7; s++) {
        if (!find_slopes(combine(solver.state, explicit_weights[s], trial.end), trial.end, trial.stages[s])) return INFINITY;
    }
    combine(NULL, explicit_weights[7], errors);
    return worst_of(errors);
}

/* Fills in 1 - length / 4 * the Jacobian, by differences. */
static void find_matrix(double (*matrix)[WIDTH]) {
    static double moved[WIDTH], there[WIDTH];
    double largest = 1e-100;
    memcpy(moved, solver.state, sizeof moved);
    for (int i = 0; i < WIDTH; i++) largest = fmax(largest, fabs(moved[i]));
    trial.fastest = 0;
    for (int j = 0; j < WIDTH; moved[j] = solver.state[j], j++) {
        const double change = fabs(moved[j]) > 1e-290 ? 1e-6 * moved[j] : 1e-12 * largest;
        moved[j] += change;
        if (!find_slopes(0, moved, there)) memcpy(there, solver.slopes, sizeof there);
        for (int i = 0; i < WIDTH; i++) matrix[i][j] = (i == j) - trial.length / 4 * (there[i] - solver.slopes[i]) / change;
        trial.fastest = fmax(trial.fastest, fabs((there[j] - solver.slopes[j]) / change));
    }
}

/* Gaussian elimination in place. Step k swaps what remains of row k and of row swaps[k]. */
static void factorise(double (*matrix)[WIDTH], int *swaps) {
    for (int k = 0; k < WIDTH; k++) {
        swaps[k] = k;
        for (int i = k + 1; i < WIDTH; i++) if (fabs(matrix[i][k]) > fabs(matrix[swaps[k]][k])) swaps[k] = i;
        for (int j = k; j < WIDTH; j++) {
            const double held = matrix[swaps[k]][j];
            matrix[swaps[k]][j] = matrix[k][j], matrix[k][j] = held;
        }
        for (int i = k + 1; i < WIDTH; i++) {
            const double factor = matrix[i][k] /= matrix[k][k];
            for (int j = k + 1; factor != 0 && j < WIDTH; j++) matrix[i][j] -= factor * matrix[k][j];
        }
    }
}

static void solve_factorised(double (*matrix)[WIDTH], const int *swaps, double *x) {
    for (int k = 0; k < WIDTH; k++) {
        const double held = x[swaps[k]];
        x[swaps[k]] = x[k], x[k] = held;
        for (int i = k + 1; i < WIDTH; i++) x[i] -= matrix[i][k] * held;
    }
    for (int k = WIDTH - 1; k >= 0; k--) {
        for (int j = k + 1; j < WIDTH; j++) x[k] -= matrix[k][j] * x[j];
        x[k] /= matrix[k][k];
    }
}

/* Solves for each stage by Newton's method. */
static double solve_stages(double (*matrix)[WIDTH], const int *swaps) {
    static double base[WIDTH], change[WIDTH];
    memcpy(trial.end, solver.state, sizeof base);
    for (int s = 0; s < 5; s++) {
        const double share = 0.25 + combine(solver.state, implicit_weights[s], base), own = trial.length / 4;
        for (int tries = 0; tries == 0 || worst_of(change) > 0.01; tries++) {
            if (tries == 10 || !find_slopes(share, trial.end, change)) return INFINITY;
            for (int i = 0; i < WIDTH; i++) change[i] = base[i] - trial.end[i] + own * change[i];
            solve_factorised(matrix, swaps, change);
            for (int i = 0; i < WIDTH; i++) trial.end[i] += change[i];
        }
        for (int i = 0; i < WIDTH; i++) trial.stages[s][i] = (trial.end[i] - base[i]) / own;
    }
    combine(NULL, implicit_weights[5], change);
#if EXACT_CURVES
#else
    /* What dies out at once is no error, where only the ends of steps are read. */
    solve_factorised(matrix, swaps, change);
#endif
    return find_slopes(1, trial.end, trial.stages[6]) ? worst_of(change) : INFINITY;
}

static double try_implicit(void) {
    static int swaps[WIDTH];
    double (*matrix)[WIDTH] = allocate(WIDTH * sizeof *matrix), error;
    find_matrix(matrix);
    factorise(matrix, swaps);
    error = solve_stages(matrix, swaps);
    free(matrix);
    return error;
}
