/* Calls a compiled model as the wrappers do: driver LIBRARY FILE_FROM FILE_TO.
 *
 * Standard input holds rows, rep, the number of calls, and then `envir` and `y0`, each after its length.
 * Each call prints one line: its good rows. The others must be NaN.
 * No array has room to spare, so a sanitizer sees any overrun.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

static double next(void) {
    double number;
    if (scanf("%lf", &number) != 1) exit(2);
    return number;
}

static double *doubles(int count) {
    return malloc(count * sizeof(double));
}

static double *next_array(void) {
    const int count = (int)next();
    double *array = doubles(count);
    for (int i = 0; i < count; i++) array[i] = next();
    return array;
}

int main(int argc, char **argv) {
    void *library = argc == 4 ? dlopen(argv[1], RTLD_NOW) : NULL;
    if (!library) return fprintf(stderr, "%s\n", argc == 4 ? dlerror() : "three arguments are needed"), 2;
    void (*init)(int *, int *, int *, int *, int *) = dlsym(library, "init");
    void (*parnames)(char **, double *, double *, double *) = dlsym(library, "parnames");
    void (*sim)(int *, int *, double *, double *, double *, char **, char **, double *, double *, int *) = dlsym(library, "sim");
    void (*destroy)(void) = dlsym(library, "destroy");

    int populations, parameters, others, arrays, stochastic, success;
    init(&populations, &parameters, &others, &arrays, &stochastic);
    const int name_count = populations + parameters + others + arrays;
    char **names = malloc(name_count * sizeof *names);
    double *values = doubles(parameters), *lowest = doubles(parameters), *highest = doubles(parameters);
    parnames(names, values, lowest, highest);

    int rows = (int)next(), rep = (int)next(), calls = (int)next();
    double *envir = next_array(), *y0 = next_array(), *ret = doubles(rows * populations), *iret = doubles(rows * others);
    while (calls-- > 0) {
        sim(&rows, &rep, envir, values, y0, &argv[2], &argv[3], ret, iret, &success);
        for (int row = 0; row < success; row++) {
            for (int i = 0; i < populations; i++) printf("%.17g ", ret[row * populations + i]);
            for (int i = 0; i < others; i++) printf("%.17g ", iret[row * others + i]);
            putchar(';');
        }
        for (int cell = success * populations; success > 0 && cell < rows * populations; cell++) {
            if (ret[cell] == ret[cell]) return fputs("a row after the fault holds a number\n", stderr), 3;
        }
        putchar('\n');
    }
    destroy();
    for (int i = 0; i < name_count; i++) free(names[i]);
    free(names), free(values), free(lowest), free(highest), free(envir), free(y0), free(ret), free(iret);
    return 0;
}
