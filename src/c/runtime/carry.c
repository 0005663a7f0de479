/* Those who have completed one process in this step: a counter, and the part of the step that it has left. */
typedef struct { struct { double counter, rest; } *rows; size_t count, room; } exit_list;

/* Returns the counter to complete with. Classes that end alike at different rates are kept a last digit apart. */
static double note_exit(exit_list *exits, double counter, double rest) {
    for (size_t i = 0; i < exits->count; i++) {
        if (exits->rows[i].counter != counter) continue;
        return exits->rows[i].rest == rest || isinf(counter) ? counter : note_exit(exits, nextafter(counter, INFINITY), rest);
    }
    if (exits->count == exits->room) {
        void *wider = allocate((exits->room = 2 * exits->room + 8) * sizeof *exits->rows);
        if (exits->count > 0) memcpy(wider, exits->rows, exits->count * sizeof *exits->rows);
        free(exits->rows);
        exits->rows = wider;
    }
    exits->rows[exits->count].counter = counter;
    exits->rows[exits->count++].rest = rest;
    return counter;
}

/* A jump of a process that is carried from. With a spread, they may have finished at any moment of the step. */
static number carried_jump(exit_list *exits, number counter, unsigned length, number k) {
    counter = jump(counter, length, k);
    if (counter.d >= 1) counter.d = note_exit(exits, counter.d, k.d < 0 ? fmin((counter.d - 1) * -parts_in(k), 1) : 0.5);
    return counter;
}

static double rest_of_step(const exit_list *exits, double counter) {
    for (size_t i = 0; i < exits->count; i++) if (exits->rows[i].counter == counter) return exits->rows[i].rest;
    return 0;
}

static void forget_exits(exit_list *exits) {
    free(exits->rows);
    memset(exits, 0, sizeof *exits);
}

/* Runs the processes from `position` on for the rest of the step, in which nobody completes, and queues the arrivals. */
static void head_start(int pop, int position, double *counters, double rest, double amount) {
    const char code = codes[pop][position];
    hazpar rule;
    number left = {.d = amount}, part;
    double k;
    if (!code || amount <= 0) {
        put(arriving[pop], counters, amount);
        return;
    }
    rule = code == ACC_FIXED || code == ACC_ERLANG ? laws[pop][position].fun_pars(step_values[pop][2 * position], step_values[pop][2 * position + 1]) : jump_rule(0, 0);
    k = parts_in(rule.k);
    if (k <= 0 || rest == 0) {
        counters[position] = k < AT_ONCE ? snap(rest / -k) : 0;
        head_start(pop, position + 1, counters, rest, amount);
        return;
    }
    for (double length = 0; left.d > 0; length++) {
        split(length < k - 1 ? poisson_hazard(length, rest * rule.theta) : 1, &left, &part);
        counters[position] = snap(length / k);
        head_start(pop, position + 1, counters, rest, part.d);
    }
}

static void carry(int pop, double rest, double amount) {
    double counters[MOST_PROCESSES] = {0};
    head_start(pop, 0, counters, rest, amount);
}
