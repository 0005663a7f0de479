/* Opens a library beside this one, once, and checks that it is the model that was declared. */
static void *open_external(int index) {
    static void *libraries[N_EXTERNALS];
    const char *file = externals[index].file, *slash;
    void (*its_init)(int *, int *, int *, int *, int *);
    int count[5] = {0};
    Dl_info own;
    void *library, *symbol;
    char *path;
    if (libraries[index] || !dladdr(&failed, &own)) return libraries[index];
    slash = *file == '/' ? NULL : strrchr(own.dli_fname, '/');
    path = allocate(strlen(own.dli_fname) + strlen(file) + 2);
    sprintf(path, "%.*s%s%s", slash ? (int)(slash - own.dli_fname) : 0, own.dli_fname, *file == '/' ? "" : slash ? "/" : "./", file);
    library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    symbol = library && dlsym(library, "sim") ? dlsym(library, "init") : NULL;
    memcpy(&its_init, &symbol, sizeof symbol);
    if (symbol) its_init(&count[0], &count[1], &count[2], &count[3], &count[4]);
    if (symbol && dlsym(library, "popbox_hold_environs") != &popbox_hold_environs && count[0] == externals[index].populations
        && count[1] == externals[index].free_parameters && count[3] == externals[index].arrays) {
        libraries[index] = library;
        externals[index].others = count[2];
    } else {
        fprintf(stderr, "%s: %s\n", path, library ? "not the model that `externals` declares" : dlerror());
    }
    free(path);
    return libraries[index];
}

/* Runs another model for one unit of time. `inputs` are its initial sizes, parameters and environ values. */
static void evaluate(int index, const double *inputs, double *results) {
    void *library = failed ? NULL : open_external(index), *symbol = library ? dlsym(library, "sim") : NULL;
    const int populations = externals[index].populations, given = populations + externals[index].free_parameters;
    const int arrays = externals[index].arrays;
    void (*its_sim)(int *, int *, double *, double *, double *, char **, char **, double *, double *, int *);
    int rows = 2, rep = 1, success = 0, *hold = library ? dlsym(library, "popbox_hold_environs") : NULL;
    char none[] = " ", *no_file = none;
    double *start = allocate((given + 3 * arrays + 2 * populations + 2 * externals[index].others) * sizeof *start);
    double *envir = start + given, *ret = envir + 3 * arrays;
    for (int i = 0; i < given; i++) start[i] = checked(inputs[i]);
    for (int i = 0; i < arrays; i++) envir[3 * i] = 2, envir[3 * i + 1] = envir[3 * i + 2] = checked(inputs[given + i]);
    memcpy(&its_sim, &symbol, sizeof symbol);
    if (hold) *hold = 1;
    if (symbol && !failed) its_sim(&rows, &rep, envir, start + populations, start, &no_file, &no_file, ret, ret + 2 * populations, &success);
    if (hold) *hold = 0;
    if (success < rows) fail("the external model %s gave no result", externals[index].file);
    spop2_set_eps(ISTEP);
    memcpy(results, ret + populations, populations * sizeof *results);
    free(start);
}
