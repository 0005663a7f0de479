/* One time of an intervention, or its repeats. */
typedef struct { int which; double first, gap, last, count; } timetable;

static struct { timetable plans[N_PLANS + 1]; int planned, was_true[N_INTERVENTIONS]; } agenda;

static void plan(int which, double first, double gap, double last) {
    if (checked(gap) < 1e-6) fail("the time between repeats is %g, but must be 1e-6 or more", gap);
    if (checked(first) < -INSTANT) first = gap == DBL_MAX ? gap : first + gap * ceil((-INSTANT - first) / gap);
    agenda.plans[agenda.planned++] = (timetable){which, first, gap, checked(last), 0};
    blame(intervention_names[which]);
}

static double time_of(const timetable *one) {
    const double when = one->first + one->count * one->gap;
    return when <= one->last + INSTANT ? when : INFINITY;
}

/* The next time at which any is scheduled. */
static double next_due(void) {
    double soonest = INFINITY;
    for (int i = 0; i < agenda.planned; i++) soonest = fmin(soonest, time_of(&agenda.plans[i]));
    return soonest;
}

static int holds(int which) {
    const int is_true = !failed && checked(test_of(which)) != 0;
    blame(intervention_names[which]);
    return is_true;
}

/* Lets all act that are due, and all that those set off. Returns whether any did. */
static int act(double now) {
    static double sizes[N_POPULATIONS];
    for (int chain = 0; chain < 1000 + N_INTERVENTIONS; chain++) {
        int due[N_INTERVENTIONS] = {0}, has_acted = 0;
        for (int i = 0; i < N_INTERVENTIONS; i++) {
            const int was_true = agenda.was_true[i];
            agenda.was_true[i] = holds(i);
            due[i] = agenda.was_true[i] && !was_true;
        }
        for (timetable *one = agenda.plans; one < agenda.plans + agenda.planned; one++) {
            for (; !failed && time_of(one) <= now + INSTANT; one->count++) due[one->which]++;
        }
        for (int i = 0; i < N_INTERVENTIONS; i++) {
            for (; due[i] > 0 && !failed; due[i]--, has_acted = 1) {
                memcpy(sizes, size, sizeof size);
                intervene(i, sizes);
                blame(intervention_names[i]);
                memcpy(size, sizes, sizeof size);
                observe(clock_time);
            }
        }
        if (!has_acted) return chain > 0;
    }
    return (int)fail("at time %g, interventions set each other off without end", now);
}

static int turns_true(double when) {
    look_at(when);
    for (int i = 0; i < N_INTERVENTIONS; i++) if (!agenda.was_true[i] && holds(i)) return 1;
    return 0;
}

/* The first time after `before`, up to `after`, at which a test turns true; or infinity. */
static double find_crossing(double before, double after) {
    if (!turns_true(after)) {
        for (int i = 0; i < N_INTERVENTIONS; i++) agenda.was_true[i] = agenda.was_true[i] && holds(i);
        return INFINITY;
    }
    while (after - before > 1e-14 * fmax(after, 1e-3)) {
        const double middle = (before + after) / 2;
        *(turns_true(middle) ? &after : &before) = middle;
    }
    return after;
}
