#define EACH_CLASS(pop) for (member each = (pop)->members; each; each = each->hh.next)

#define KEY(...) ((const double[]){__VA_ARGS__})

static population living[N_POPULATIONS];

/* Those who completed each process in this step, and how many did when it last ran. */
static population pool[N_POPULATIONS][MOST_PROCESSES];

static double done[N_POPULATIONS][MOST_PROCESSES];

/* Those who are between places during a transfer or a migration. */
static population staying[N_POPULATIONS], arriving[N_POPULATIONS];

static char codes[N_POPULATIONS][MOST_PROCESSES + 1];

static struct arbiter_st laws[N_POPULATIONS][MOST_PROCESSES];

/* The two parameters of each process in this step. */
static double step_values[N_POPULATIONS][2 * MOST_PROCESSES];

/* Declares a population's next process. `per_class`, if given, supplies the parameters of each class. */
static void process(int pop, char code, struct arbiter_st law, void (*per_class)(const number *, const number, double *)) {
    const size_t position = strlen(codes[pop]);
    law.fun_q_par = per_class;
    laws[pop][position] = law;
    codes[pop][position] = code;
}

static double snap(double x) {
    return ISTEP > 0 ? round(x / ISTEP) * ISTEP : x;
}

/* Every counter and amount is a double, so that counts are not cut to 32 bits. */
static population create(int pop) {
    char kinds[MOST_PROCESSES + 1] = {0};
    population created;
    for (int i = 0; codes[pop][i]; i++) kinds[i] = codes[pop][i] <= ACC_PASCAL ? codes[pop][i] : AGE_CUSTOM;
    created = spop2_init(kinds, 0);
    created->fun_update = split;
    for (size_t i = 0; i < created->nkey; i++) {
        *created->arbiters[i] = laws[pop][i];
        created->numpars[i] = 2;
    }
    return created;
}

static void split(double share, number *left, number *part) {
    part->d = PORTION(left->d, share);
    left->d -= part->d;
}

static double total(population pop) {
    double sum = 0;
    EACH_CLASS(pop) sum += each->num.d;
    return sum;
}

static void set_size(int pop, double amount) {
    size[pop] = IS_STOCHASTIC && amount > 9e18 ? fail("%g individuals are too many to count", amount) : checked(amount);
    blame(all_names[pop]);
}

/* Individuals come whole. */
static double amount_of(double x) {
    return IS_STOCHASTIC ? floor(checked(x)) : checked(x);
}

/* A transformation's value is rounded up with the chance of its fraction, which keeps its mean. */
static double rounded_at_random(double x) {
    const double whole = floor(checked(x));
    return whole + (x > whole && uniform() < x - whole);
}

/* No counters means the all-zero class. */
static void put(population pop, const double *counters, double amount) {
    number key[MOST_PROCESSES] = {{.d = 0}};
    for (size_t i = 0; counters && i < pop->nkey; i++) key[i].d = checked(counters[i]) + 0.0;
    if (amount > 0) spop2_add(pop, key, (number){.d = amount});
}

static void add(int pop, const double *counters, double amount) {
    put(living[pop], counters, amount < 0 ? fail("a negative amount is added: %g", amount) : amount);
    set_size(pop, size[pop] + amount);
}

static void pour(population from, population to) {
    EACH_CLASS(from) spop2_add(to, each->key, each->num);
    spop2_empty(&from);
}

/* `values` holds two parameters for each process. */
static void advance(int pop, double values[][2]) {
    number left, completed[MOST_PROCESSES] = {{.d = 0}};
    population moving = living[pop];
    for (size_t i = 0; i < moving->nkey; i++) {
        step_values[pop][2 * i] = checked(values[i][0]);
        step_values[pop][2 * i + 1] = checked(values[i][1]);
        laws[pop][i].fun_pars(step_values[pop][2 * i], step_values[pop][2 * i + 1]);
    }
    blame(all_names[pop]);
    if (failed) return;
    if (COUNTS_WHILE_ADVANCING) {
        moving = staying[pop];
        EACH_CLASS(living[pop]) spop2_add(moving, each->key, each->num);
    }
    spop2_step(moving, step_values[pop], &left, completed, pool[pop]);
    if (COUNTS_WHILE_ADVANCING) {
        spop2_empty(&living[pop]);
        pour(moving, living[pop]);
    }
    for (size_t i = 0; i < moving->nkey; i++) done[pop][i] = completed[i].d;
    set_size(pop, total(living[pop]));
}

/* Returns how many of a class leave in a transfer. The rest wait in `staying`. */
static double leaving(int pop, member each, double share) {
    number left = each->num, part;
    split(share >= 0 && share <= 1 ? share : fail("a transfer takes the share %g, which is not from 0 to 1", share), &left, &part);
    if (left.d > 0) spop2_add(staying[pop], each->key, left);
    return part.d;
}

/* Moves everyone at once, so that a population can transfer to itself. Returns how many moved. */
static double finish_transfer(population source, int from, int to) {
    const double moved = total(arriving[to]);
    spop2_empty(&source);
    pour(staying[from], source);
    pour(arriving[to], living[to]);
    set_size(from, total(living[from]));
    set_size(to, total(living[to]));
    return moved;
}

static void emigrate_row(int from, int matrix, int row, int count, const int *targets) {
    double sum = 0;
    for (int j = 0; j < count; j++) {
        const double share = at(matrix, (double)row * count + j), rest = 1 - sum;
        if (share == 0) continue;
        sum += share;
        if (!(share > 0 && sum <= 1 + 1e-9)) fail("row %d of a migration matrix has a negative share, or sums to more than 1", row);
        if (failed) return;
        EACH_CLASS(living[from]) {
            number part;
            split(share < rest ? share / rest : 1, &each->num, &part);
            if (part.d > 0) spop2_add(arriving[targets[j]], each->key, part);
        }
    }
    EACH_CLASS(living[from]) if (each->num.d > 0) spop2_add(staying[from], each->key, each->num);
    spop2_empty(&living[from]);
    pour(staying[from], living[from]);
}

static void emigrate(int matrix, int count, const int *targets) {
    if (!popbox_hold_environs && environs[matrix].length != (double)count * count) fail("a migration matrix needs %d by %d values", count, count);
    for (int i = 0; i < count && !failed; i++) emigrate_row(targets[i], matrix, i, count, targets);
}

static void immigrate(void) {
    for (int i = 0; i < N_POPULATIONS; i++) {
        pour(arriving[i], living[i]);
        set_size(i, total(living[i]));
    }
}

static int counts_whole(char code) {
    return code >= AGE_FIXED && code != ACC_MEMORY && code != MEMORY;
}

static void read_population(FILE *file, int pop) {
    const int counters = (int)strlen(codes[pop]);
    double key[MOST_PROCESSES] = {0};
    for (double left = read_header(file, counters, codes[pop]); left > 0 && !failed; left--) {
        for (int i = 0; i < counters; i++) key[i] = read_cell(file, counts_whole(codes[pop][i]));
        add(pop, key, read_cell(file, IS_STOCHASTIC));
    }
}

/* Returns whether the format can hold it. */
static int write_population(FILE *file, int pop) {
    const int counters = (int)strlen(codes[pop]);
    double classes = 0;
    int fits;
    EACH_CLASS(living[pop]) classes += pieces(each->num.d);
    fits = write_header(file, classes, counters, codes[pop]);
    EACH_CLASS(living[pop]) for (double piece = 0; fits && piece < pieces(each->num.d); piece++) {
        for (int i = 0; i < counters; i++) {
            const double counter = each->key[i].d;
            if (counts_whole(codes[pop][i]) && (counter < 0 || counter > UINT32_MAX)) fits = 0;
            (counts_whole(codes[pop][i]) ? write_whole : write_real)(file, counter);
        }
        write_amount(file, each->num.d, piece);
    }
    return fits;
}

static void open_run(const double *initial, const char *state) {
    memset(codes, 0, sizeof codes);
    memset(done, 0, sizeof done);
    spop2_set_eps(ISTEP);
    declare_processes();
    for (int i = 0; i < N_POPULATIONS; i++) {
        living[i] = create(i), staying[i] = create(i), arriving[i] = create(i);
        for (int j = 0; codes[i][j]; j++) pool[i][j] = create(i);
    }
    if (state) load_state(state);
    else populate(initial);
}

static void close_run(void) {
    for (int i = 0; i < N_POPULATIONS; i++) {
        spop2_free(&living[i]), spop2_free(&staying[i]), spop2_free(&arriving[i]);
        for (int j = 0; codes[i][j]; j++) spop2_free(&pool[i][j]);
        living[i] = NULL;
        memset(pool[i], 0, sizeof pool[i]);
    }
}

static void step(int row, int only_intermediates) {
    TIME = row, TIME_1 = row - 1;
    compute_intermediates();
    if (only_intermediates) return;
    advance_populations();
    move_individuals();
    for (int i = 0; i < N_POPULATIONS; i++) {
        for (int j = 0; codes[i][j]; j++) spop2_empty(&pool[i][j]);
    }
}
