/* How far along a unit interval the parabola through three values has this area. */
static double share_with_area(const double *values, double area) {
    const double linear = 4 * values[1] - 3 * values[0] - values[2], square = 2 * (values[0] + values[2]) - 4 * values[1];
    double low = 0, high = 1;
    while (high - low > 1e-12) {
        const double share = (low + high) / 2;
        *(share * (values[0] + share * (linear / 2 + share * square / 3)) > area ? &high : &low) = share;
    }
    return high;
}

/* The time at which the integral of the propensities reaches `hazard`, by Simpson's rule; or infinity, if after `end`. */
static double time_of_next(double now, double end, double hazard) {
    const double edge = margin(end), first = now + edge;
    double values[5] = {refresh_all(first)}, length = fmin(MAX_STEP, 1.5 * hazard / values[0]);
    double tries_left = 400000 * (1 + end - now);
    while (now < end && !failed) {
        double halves[2], whole;
        if (tries_left-- < 0) fail("the rates change too fast to follow near time %g", now);
        length = fmin(length, end - now);
        for (int i = 1; i < 5; i++) values[i] = refresh_all(fmax(first, fmin(now + i * length / 4, end - edge)));
        for (int i = 0; i < 2; i++) halves[i] = (values[2 * i] + 4 * values[2 * i + 1] + values[2 * i + 2]) * length / 12;
        whole = (values[0] + 4 * values[2] + values[4]) * length / 6;
        if (fabs(halves[0] + halves[1] - whole) > 1e-7 * whole + 1e-10 && length > 4 * edge) {
            length /= 2;
            continue;
        }
        for (int i = 0; i < 2; hazard -= halves[i++]) {
            if (halves[i] > hazard) return now + (i + share_with_area(values + 2 * i, 2 * hazard / length)) * length / 2;
        }
        now = length == end - now ? end : now + length;
        values[0] = values[4], length = fmin(fmax(2 * length, edge), MAX_STEP);
    }
    return INFINITY;
}
