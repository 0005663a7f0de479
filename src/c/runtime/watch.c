/* Gauges are the quantities inside formulas at which a rate can switch, or rise and fall steeply. The first four kinds switch. */
typedef enum { SIGN, WHOLE, ROUNDED, HALVES, DIVISOR, EXPONENT, BASE, ANGLE, ECHO } gauge_kind;

/* `low` and `high` span a step's readings. A step may not leave the band from `least` to `greatest`. */
typedef struct { gauge_kind kind, first_kind; double now, power, kept, low, high, first, least, greatest, part[3]; } gauge;

/* The gauges, in the order in which an evaluation comes to them. `cut` is where the next step must end, if above 0. */
static struct { gauge *all; int count, capacity, first_count, is_on, is_switch; double cut; } gauges;

/* Notes a reading, and returns it. */
static double watched(gauge_kind kind, double x) {
    if (!gauges.is_on) return x;
    if (gauges.count == gauges.capacity) {
        gauge *more = allocate((size_t)(gauges.capacity = 2 * gauges.count + 8) * sizeof *more);
        for (int i = 0; i < gauges.capacity; i++) more[i].kept = more[i].low = more[i].high = NAN;
        if (gauges.count) memcpy(more, gauges.all, (size_t)gauges.count * sizeof *more);
        free(gauges.all);
        gauges.all = more;
    }
    gauges.all[gauges.count].kind = kind;
    gauges.all[gauges.count++].now = !isfinite(x) ? NAN : kind == HALVES ? x + 0.5 : x;
    return x;
}

/* How far a is above b. */
static double excess(double a, double b) {
    return watched(SIGN, a == b ? 0 : a - b);
}

static double watched_min(double a, double b) {
    return excess(a, b), fmin(a, b);
}

static double watched_max(double a, double b) {
    return excess(a, b), fmax(a, b);
}

static double watched_fmod(double a, double b) {
    return watched(WHOLE, a / b), fmod(a, b);
}

/* A power whose exponent stays as it is. */
static double watched_base(double base, double power) {
    watched(BASE, base);
    if (gauges.is_on) gauges.all[gauges.count - 1].power = power;
    return pow(base, power);
}

static double watched_pow(double base, double power) {
    return watched(EXPONENT, base > 0 ? power * log(base) : NAN), pow(base, power);
}

/* Sets the band for a step that starts with this reading. */
static void set_band(gauge *one, double start) {
    const double away = fabs(start), power = one->kind == BASE ? one->power : 0;
    double least = -INFINITY, greatest = INFINITY;
    int is_mirrored = 0;
    if (one->kind == SIGN) {
        least = fmin(away, DBL_MIN), greatest = start == 0 ? 0 : INFINITY, is_mirrored = start < 0;
    } else if (one->kind == WHOLE || (one->kind <= HALVES && away <= 1e4)) {
        least = nextafter(floor(start), start), greatest = nextafter(ceil(start), start);
    } else if (fabs(power) > 8) {
        const double factor = 1 + 8 / fabs(power), negligible = exp(-100 / fabs(power));
        greatest = factor * fmax(away, negligible), least = away > negligible ? away / factor : -greatest, is_mirrored = start < 0;
    } else if ((one->kind == DIVISOR || power < 0) && start != 0) {
        least = 0.01 * fmin(away, 1e18), is_mirrored = start < 0;
    } else if (one->kind == EXPONENT) {
        if (start >= -32) least = fmin(start, 40) - 8;
        if (start <= 32) greatest = fmax(start, -40) + 8;
    } else if (one->kind >= ANGLE) {
        least = start - (one->kind == ANGLE ? 2 : 6), greatest = start + (one->kind == ANGLE ? 2 : 6);
    }
    one->least = isnan(start) ? -INFINITY : is_mirrored ? -greatest : least;
    one->greatest = isnan(start) ? INFINITY : is_mirrored ? -least : greatest;
}

/* Keeps the last evaluation's readings, as those at the start of the next step. */
static void keep_readings(void) {
    for (int i = 0; i < gauges.capacity; i++) gauges.all[i].kept = i < gauges.count ? gauges.all[i].now : NAN;
}

static void restart_ranges(void) {
    for (int i = 0; i < gauges.capacity; i++) gauges.all[i].low = gauges.all[i].high = gauges.all[i].kept;
}

static void widen_ranges(void) {
    for (int i = 0; i < gauges.count; i++) {
        gauge *one = &gauges.all[i];
        if (one->now < one->low || isnan(one->low)) one->low = one->now;
        if (one->now > one->high || isnan(one->high)) one->high = one->now;
    }
}

/* Whether every gauge is well within its band, even if it went half as far again between the method's own points. */
static int ranges_are_clear(void) {
    for (int i = 0; i < gauges.capacity; i++) {
        gauge *one = &gauges.all[i];
        const double spare = (one->high - one->low) / 2;
        /* A branch that was taken at some points only has put the later gauges out of order. */
        if (!isnan(one->low) && (i >= gauges.count || isnan(one->kept) != isnan(one->now))) return 0;
        for (int end = 0; end < 2 && spare > 0; end++) {
            set_band(one, end ? one->high : one->low);
            if (one->low - spare < one->least || one->high + spare > one->greatest) return 0;
        }
    }
    return 1;
}

/* Whether there are readings on both sides of a switch. */
static int ranges_span_a_switch(void) {
    for (int i = 0; i < gauges.count; i++) {
        gauge *one = &gauges.all[i];
        set_band(one, one->low);
        if (one->kind <= HALVES && one->high > one->greatest) return 1;
    }
    return 0;
}

/* Uneven, and of both signs, so that errors in two amounts do not cancel. */
static double nudge_share(int entry) {
    return (1 + fmod(0.618 * entry, 1)) * (entry % 2 ? -1 : 1);
}

/* Evaluates the rates on the step's curve, with the amounts off by `nudge` times their tolerances. */
static void evaluate_on_curve(double when, double nudge) {
    static entries state;
    state_at(when, when, state, WIDTH);
    for (int i = 0; i < WIDTH && nudge > 0; i++) {
        if (state[i] != 0) state[i] += nudge * nudge_share(i) * (trial.excused[i] + EPS_REL * fabs(state[i]));
    }
    past.nudge = -nudge * EPS_REL;
    find_flows(when, state);
    past.nudge = 0, failed = 0;
}

/* Fills one of the three places in each gauge's `part`. After a switch into another branch, the gauges are other ones. */
static void read_gauges(int place, double when, double nudge) {
    int is_same = 1;
    evaluate_on_curve(when, nudge);
    for (int i = 0; i < gauges.first_count; i++) {
        gauge *one = &gauges.all[i];
        is_same = is_same && i < gauges.count && one->kind == one->first_kind;
        one->part[place] = is_same ? one->now : NAN;
        if (gauges.count != gauges.first_count && one->kind == SIGN && (one->now > 0) - (one->now < 0) != (one->first > 0) - (one->first < 0)) is_same = 0;
    }
}

/* A gauge that starts within its noise of an edge must pass it clearly, or one at rest there would stop every step. */
static void start_search(double when) {
    evaluate_on_curve(when, 0);
    gauges.first_count = gauges.count;
    for (int i = 0; i < gauges.count; i++) {
        gauge *one = &gauges.all[i];
        one->first_kind = one->kind, one->first = one->part[0] = one->now;
        set_band(one, one->first);
    }
    read_gauges(1, when, 10), read_gauges(2, when, 20);
    for (int i = 0; i < gauges.first_count; i++) {
        gauge *one = &gauges.all[i];
        /* A nudge may cross a jump, which is no noise. Two in a row do not both cross it. */
        const double noise = fmin(fabs(one->part[1] - one->first), fabs(one->part[2] - one->part[1]));
        if (one->first - one->least <= noise) one->least -= noise;
        if (one->greatest - one->first <= noise) one->greatest += noise;
    }
}

/* What a gauge does in a part of a step, from the most harmless up. */
typedef enum { STAYS, HAS_TRAVELLED, MAY_LEAVE, LEAVES_BAND, SWITCHES } verdict;

static verdict judge(const gauge *one) {
    const double *part = one->part, low = fmin(fmin(part[0], part[1]), part[2]), high = fmax(fmax(part[0], part[1]), part[2]);
    /* A parabola strays by an eighth of this at most. A count of steps has no curve. */
    const double bend = one->first_kind == ECHO ? 0 : fabs(part[0] - 2 * part[1] + part[2]);
    if (low < one->least || high > one->greatest) {
        const double edge = low < one->least ? one->least : one->greatest;
        if (one->first_kind <= HALVES) return SWITCHES;
        return fabs(edge - part[0]) < 0.2 * fabs(edge - one->first) ? HAS_TRAVELLED : LEAVES_BAND;
    }
    return low - bend < one->least || high + bend > one->greatest ? MAY_LEAVE : STAYS;
}

/* Whether a gauge leaves its band along the curve of the step that was tried. If so, it notes where the step must end. */
static int find_cut(void) {
    const double blind = INSTANT * fmax(solver.until, 1), last = solver.until - blind, widest = (last - solver.now - blind) / 4;
    double when = solver.now + blind, width = widest;
    verdict worst = STAYS;
    if (trial.length <= 4 * blind || ranges_are_clear()) return 0;
    start_search(when);
    for (int parts = 0, is_narrowing = 0; parts < 1000; parts++) {
        const double next = fmin(when + width, last);
        if (!is_narrowing) read_gauges(2, next, 0);
        read_gauges(1, (when + next) / 2, 0);
        worst = STAYS;
        for (int i = 0; i < gauges.first_count; i++) if (judge(&gauges.all[i]) > worst) worst = judge(&gauges.all[i]);
        if (worst >= MAY_LEAVE && next - when > blind / 4) {
            for (int i = 0; i < gauges.first_count; i++) gauges.all[i].part[2] = gauges.all[i].part[1];
            width = (next - when) / 2, is_narrowing = 1;
            continue;
        }
        if (worst != STAYS && worst != MAY_LEAVE) break;
        if (last - next < blind / 100) {
            /* The next step starts from the readings at this one's end. */
            evaluate_on_curve(solver.until - margin(solver.until), 0);
            return 0;
        }
        for (int i = 0; i < gauges.first_count; i++) gauges.all[i].part[0] = gauges.all[i].part[2];
        when = next, width = is_narrowing ? width : fmin(widest, 2 * width), is_narrowing = 0;
    }
    gauges.cut = when, gauges.is_switch = worst == SWITCHES;
    return 1;
}
