/* The library's own arbiters go wrong for some ordinary values, so these stand in for them. */
#define LAW(pars, calc, step) ((struct arbiter_st){.fun_pars = pars, .fun_calc = calc, .fun_step = step})

/* The k of a rule that completes everyone at once. */
#define AT_ONCE (-DBL_MIN)

/* An accumulating rule. k is the number of parts, or minus a fixed mean. After a fault, it ends the step quickly. */
static hazpar jump_rule(double k, double theta) {
    hazpar rule = {.k = {.d = failed ? 0 : k}, .theta = theta, .stay = 1};
    /* The library takes any k whose low 32 bits are zero for zero. */
    if (rule.k.d != 0 && rule.k.i == 0) rule.k.i = 1;
    return rule;
}

/* The k that jump_rule was given. */
static double parts_in(number k) {
    if (k.i == 1) k.i = 0;
    return k.d;
}

/* counter + length / parts, such that sums that are equal in real arithmetic have equal bits. */
static double real_sum(double counter, double length, double parts) {
    const double units = 144403552893600.0, done = round(counter * parts);
    if (length > 0 && fabs(counter * parts - done) <= 1e-11 * parts) counter = (done + length) / parts;
    else if (length > 0) counter = (round(counter * units) + length * round(units / parts)) / units;
    return counter >= 1 - 1e-9 && counter < 1 ? 1 : counter;
}

static number jump(number counter, unsigned length, number k) {
    const double parts = fabs(parts_in(k));
    if (k.d < 0) length = 1;
    if (parts_in(k) == AT_ONCE) counter.d = 1;
    else if (ISTEP == 0) counter.d = real_sum(counter.d, length, parts) + 0.0;
    else if (length > 0) counter.d = snap(counter.d + length / parts) + 0.0;
    return counter;
}

static hazpar fixed_rule(double mean, double sd) {
    (void)sd;
    return jump_rule(mean > 0 ? -mean : AT_ONCE, 0);
}

static hazpar erlang_rule(double mean, double sd) {
    const double k = fmax(1, round(mean / (sd * sd / mean)));
    if (mean <= 0 || isinf(k)) return fixed_rule(mean, 0);
    return jump_rule(k < UINT_MAX / 2 ? k : fail("the sd %g is too small for the mean %g", sd, mean), k / mean);
}

static hazpar pascal_rule(double mean, double sd) {
    const double p = mean / (sd * sd), k = fmax(1, round(mean * p / (1 - p)));
    if (mean <= 0) return fixed_rule(mean, 0);
    return jump_rule(sd * sd > mean && k < UINT_MAX / 2 ? k : fail("the variance must be well above the mean, %g", mean), mean / (mean + k));
}

/* P(D = d | D >= d) for a Poisson count D. */
static double poisson_hazard(double d, double rate) {
    double term = 1, sum = 1;
    if (d > rate + 10 * sqrt(rate) + 12) return 1;
    while (term > 1e-18 * sum) {
        sum += term *= rate / ++d;
        if (sum > 1e18) return 0;
    }
    return 1 / sum;
}

/* The chance that a jump ends at this length, given that it is no shorter. */
static double erlang_chance(hazard unused, unsigned length, number counter, number k, double rate, const number *key) {
    static struct { double rate, chance; unsigned length; } known[256];
    const unsigned slot = length % 256;
    (void)unused, (void)counter, (void)key;
    if (k.d < 0) return 1;
    if (known[slot].rate != rate || known[slot].length != length) {
        known[slot].rate = rate, known[slot].length = length, known[slot].chance = poisson_hazard(length, rate);
    }
    return known[slot].chance;
}

static double pascal_chance(hazard unused, unsigned length, number counter, number k, double p, const number *key) {
    (void)unused, (void)counter, (void)k, (void)key;
    return length * p > 42 ? 1 : p;
}

/* An ageing rule. The library skips one that is all zero bits, so sd, which is only squared, gets a sign. */
static hazpar plain_rule(double mean, double sd) {
    return (hazpar){.k = {.d = mean}, .theta = -fabs(sd), .stay = 0};
}

static hazpar nbinom_rule(double mean, double sd) {
    return plain_rule(mean <= 0 || sd * sd > mean ? mean : fail("the variance must be above the mean, %g", mean), sd);
}

static number grow_older(number counter, unsigned length, number k) {
    (void)length, (void)k;
    counter.d += 1;
    return counter;
}

static number keep(number counter, unsigned length, number k) {
    (void)length, (void)k;
    return counter;
}

static number remember(number counter, unsigned length, number k) {
    (void)length;
    counter.d = k.d + 0.0;
    return counter;
}

/* Wraps a share of (age, mean, sd) as the library's callback. */
#define AGEING(name, share) \
    static double name(hazard unused, unsigned length, number age, number mean, double sd, const number *key) { \
        (void)unused, (void)length, (void)key; \
        return share(age.d, mean.d, sd); \
    }

static double no_share(double age, double mean, double sd) {
    (void)age, (void)mean, (void)sd;
    return 0;
}

static double const_share(double age, double mean, double sd) {
    (void)age, (void)sd;
    return fmin(fmax(mean, 0), 1);
}

static double fixed_share(double age, double mean, double sd) {
    (void)sd;
    return age >= round(mean);
}

/* The share that completes at an age, from the survival function. */
static double share_from(double (*survival)(double, double, double), double age, double mean, double sd) {
    const double before = mean <= 0 ? 0 : age <= 1 ? 1 : survival(age - 1, mean, sd);
    if (!(before > DBL_EPSILON / 4)) return 1;
    return age <= 0 ? 0 : const_share(age, 1 - survival(age, mean, sd) / before, sd);
}

/* One more term of a continued fraction, by Lentz's method. Returns the factor by which it changes. */
static double lentz(double *c, double *d, double numerator, double denominator) {
    *d = denominator + numerator * *d;
    *c = denominator + numerator / *c;
    *d = 1 / (*d == 0 ? 1e-300 : *d);
    if (*c == 0) *c = 1e-300;
    return *c * *d;
}

static double gamma_survival(double age, double mean, double sd) {
    const double scale = sd * sd / mean, a = mean / scale, x = age / scale;
    double front, term = 1, sum = 1, c = x + 1 - a, d = 0, fraction = c;
    if (isinf(a)) return age < mean;
    if (a > 1e8) return 0.5 * erfc((age - mean) / (fabs(sd) * sqrt(2)));
    if (!(a > 0 && x > 0) || isinf(x)) return 0;
    front = exp(a * log(x) - x - lgamma(a));
    if (x < a + 1) {
        for (double n = 1; term > 1e-17 * sum; n++) sum += term *= x / (a + n);
        return 1 - front * sum / a;
    }
    for (double n = 1; n < 1e6; n++) {
        fraction *= term = lentz(&c, &d, n * (a - n), x + 1 - a + 2 * n);
        if (fabs(term - 1) < 1e-15) break;
    }
    return front / fraction;
}

static double gamma_share(double age, double mean, double sd) {
    return share_from(gamma_survival, age, mean, sd);
}

static double incomplete_beta(double a, double b, double x) {
    double c = 1, d = 0, fraction = 1, factor = 0;
    const int is_flipped = x > (a + 1) / (a + b + 2);
    const double front = exp(lgamma(a + b) - lgamma(a) - lgamma(b) + a * log(x) + b * log1p(-x));
    const double p = is_flipped ? b : a, q = is_flipped ? a : b, y = is_flipped ? 1 - x : x;
    for (double m = 0; m < 1e6 && fabs(factor - 1) > 1e-15; m++) {
        factor = lentz(&c, &d, -(p + m) * (p + q + m) * y / ((p + 2 * m) * (p + 2 * m + 1)), 1);
        factor *= lentz(&c, &d, (m + 1) * (q - m - 1) * y / ((p + 2 * m + 1) * (p + 2 * m + 2)), 1);
        fraction *= factor;
    }
    return is_flipped ? 1 - front / (p * fraction) : front / (p * fraction);
}

static double nbinom_survival(double age, double mean, double sd) {
    const double p = mean / (sd * sd);
    return p > 0 ? incomplete_beta(age, mean * p / (1 - p), 1 - p) : 0;
}

static double nbinom_share(double age, double mean, double sd) {
    return share_from(nbinom_survival, age, nbinom_rule(mean, sd).k.d, sd);
}
