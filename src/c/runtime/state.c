/* A state file's cell. Whole numbers fill only the first four bytes. */
typedef union { uint32_t whole; double real; } cell;

static void write_whole(FILE *file, double whole) {
    cell out = {.real = 0};
    out.whole = (uint32_t)fmod(fmax(whole, 0), 4294967296.0);
    fwrite(&out, sizeof out, 1, file);
}

static void write_real(FILE *file, double real) {
    fwrite(&real, sizeof real, 1, file);
}

static double read_cell(FILE *file, int is_whole) {
    cell in;
    if (fread(&in, sizeof in, 1, file) != 1) return fail("it ends early");
    return is_whole ? in.whole : checked(in.real);
}

/* A count too large for a cell is saved as several classes. */
static double pieces(double amount) {
    return IS_STOCHASTIC ? ceil(amount / UINT32_MAX) : 1;
}

static void write_amount(FILE *file, double amount, double piece) {
    if (IS_STOCHASTIC) write_whole(file, fmin(amount - piece * UINT32_MAX, UINT32_MAX));
    else write_real(file, amount);
}

/* Returns whether the block's length fits the format. */
static int write_header(FILE *file, double classes, int counters, const char *codes) {
    const double bytes = sizeof(cell) * (4 + counters + classes * (counters + 1));
    const unsigned length = (unsigned)fmin(bytes, UINT_MAX);
    fwrite(&length, sizeof length, 1, file);
    write_whole(file, classes);
    write_whole(file, counters);
    write_whole(file, IS_STOCHASTIC);
    for (int i = 0; i <= counters; i++) write_whole(file, codes[i]);
    return bytes <= UINT_MAX;
}

/* Returns the number of classes. A block from another model is a fault. */
static double read_header(FILE *file, int counters, const char *codes) {
    unsigned length = 0;
    const int has_length = fread(&length, sizeof length, 1, file) == 1;
    const double classes = read_cell(file, 1);
    int fits = has_length && read_cell(file, 1) == counters && read_cell(file, 1) == IS_STOCHASTIC;
    for (int i = 0; i <= counters; i++) fits = fits && read_cell(file, 1) == codes[i];
    return fits && length >= sizeof(cell) * (4 + counters + classes * (counters + 1)) ? classes : fail("it is from another model");
}

static void load_state(const char *name) {
    FILE *file = fopen(name, "rb");
    for (int i = 0; file && i < N_POPULATIONS && !failed; i++) read_population(file, i);
    if (!file || failed || fgetc(file) != EOF) {
        failed = 0;
        fail("%s: %s", name, file ? "not a state file of this model" : strerror(errno));
    }
    if (file) fclose(file);
}

static int save_state(const char *name) {
    FILE *file = fopen(name, "wb");
    int is_saved = file != NULL;
    for (int i = 0; is_saved && i < N_POPULATIONS; i++) is_saved = write_population(file, i) && !ferror(file);
    if (file && fclose(file)) is_saved = 0;
    if (!is_saved) fprintf(stderr, "%s: the state could not be saved\n", name);
    return is_saved;
}
