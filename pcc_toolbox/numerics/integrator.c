/* A stiff integrator for semi-explicit DAEs: the L-stable, stiffly accurate SDIRK method of order 4
 * with five stages (Hairer and Wanner). A one-step method suits inputs that jump at every sample, since it
 * has no history to rebuild. All arithmetic is in scaled unknowns, so one tolerance serves them all. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef void (*Function)(const double *values, const double *drives, const double *constants, double *out);

typedef struct {
    int size, differential, nonzeros, sparse;
    Function residual, jacobian;
    const double *residual_constants, *jacobian_constants, *scales;
    const double *slope_scales; /* from each of the Jacobian's nonzeros to that of the scaled system */
    const int *slots, *diagonal_slots; /* of those, and of each unknown's diagonal, in the matrix */
    const int *place, *starts, *uppers, *columns; /* as `Elimination` describes them, with `sparse` */
} System;

/* The matrix and then its factors lie in one array: the sparse rows, their diagonal, and the dense block by rows. */
typedef struct {
    const System *system;
    const double *drives;
    double *slopes, *factors, *diagonal, *block, *unscaled, *permuted;
    int *swaps;
    const double *linearised_at;
} Work;

enum { STAGES = 5, NEWTON_ITERATIONS = 8, MOST_ATTEMPTS = 3000 };
static const double GAMMA = 0.25;
static const double TABLEAU[STAGES][STAGES] = {
    {0},
    {1. / 2},
    {17. / 50, -1. / 25},
    {371. / 1360, -137. / 2720, 15. / 544},
    {25. / 24, -49. / 48, 125. / 16, -85. / 12},
};
static const double ERROR_WEIGHTS[STAGES] = {25. / 24 - 59. / 48, -49. / 48 + 17. / 96, 125. / 16 - 225. / 32, 0, 1. / 4};
/* Each stage starts from a blend of the earlier ones, interpolated to its own time. */
static const double GUESS[STAGES][STAGES] = {
    {0}, {1}, {0.4, 0.6}, {1. / 6, 0, 5. / 6}, {0, 2.25, -1.25, 0},
};

static void evaluate(Work *work, Function function, const double *constants, const double *scaled, double *out) {
    for (int i = 0; i < work->system->size; i++) work->unscaled[i] = scaled[i] * work->system->scales[i];
    function(work->unscaled, work->drives, constants, out);
}

static void linearise(Work *work, const double *scaled) {
    evaluate(work, work->system->jacobian, work->system->jacobian_constants, scaled, work->slopes);
    work->linearised_at = scaled;
}

/* LU factors of a dense matrix, with partial pivoting. The diagonal is left inverted. Returns 0 if singular. */
static int factorise_block(double *a, int n, int *swaps) {
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) > fabs(a[best * n + k])) best = i;
        swaps[k] = best;
        double *row = a + k * n;
        for (int j = 0; j < n && best != k; j++) {
            double swapped = row[j];
            row[j] = a[best * n + j], a[best * n + j] = swapped;
        }
        if (row[k] == 0 || !isfinite(row[k])) return 0;
        row[k] = 1 / row[k];
        for (int i = k + 1; i < n; i++) {
            double *target = a + i * n, multiple = target[k] *= row[k];
            for (int j = k + 1; j < n; j++) target[j] -= multiple * row[j];
        }
    }
    return 1;
}

/* LU factors of mass/(gamma h) - J, row by row. The diagonal is left inverted. Returns 0 if singular. */
static int factorise(Work *work, double shift) {
    const System *s = work->system;
    const int dense = s->size - s->sparse, *starts = s->starts, *uppers = s->uppers, *columns = s->columns;
    double *factors = work->factors, *restrict row = work->permuted;
    memset(factors, 0, sizeof(double) * (starts[s->size] + s->sparse + dense * dense));
    for (int k = 0; k < s->nonzeros; k++) factors[s->slots[k]] = -work->slopes[k] * s->slope_scales[k];
    for (int i = 0; i < s->differential; i++) factors[s->diagonal_slots[i]] += shift;
    for (int i = 0; i < s->size; i++) {
        const int is_sparse = i < s->sparse;
        double *kept = is_sparse ? work->diagonal + i : work->block + (i - s->sparse) * dense;
        double *spread = row + (is_sparse ? i : s->sparse);
        const size_t bytes = sizeof(double) * (is_sparse ? 1 : dense);
        memcpy(spread, kept, bytes);
        for (int p = starts[i]; p < starts[i + 1]; p++) row[columns[p]] = factors[p];
        for (int p = starts[i]; p < uppers[i]; p++) {
            const int k = columns[p];
            const double multiple = row[k] *= work->diagonal[k];
            for (int q = uppers[k]; q < starts[k + 1]; q++) row[columns[q]] -= multiple * factors[q];
        }
        for (int p = starts[i]; p < starts[i + 1]; p++) factors[p] = row[columns[p]];
        memcpy(kept, spread, bytes);
        if (is_sparse && !isfinite(*kept = 1 / *kept)) return 0;
    }
    return factorise_block(work->block, dense, work->swaps);
}

static void solve_block(const double *a, int n, const int *swaps, double *restrict x) {
    for (int k = 0; k < n; k++) {
        double swapped = x[k];
        x[k] = x[swaps[k]], x[swaps[k]] = swapped;
    }
    for (int k = 0; k < n; k++)
        for (int i = k + 1; i < n; i++) x[i] -= a[i * n + k] * x[k];
    for (int k = n - 1; k >= 0; k--) {
        x[k] *= a[k * n + k];
        for (int i = 0; i < k; i++) x[i] -= a[i * n + k] * x[k];
    }
}

/* Part of a row of the factors, times x. Two sums, so that an addition need not wait for the last. */
static inline double product(const Work *work, int first, int end, const double *x) {
    const int *columns = work->system->columns;
    double even = 0, odd = 0;
    int p = first;
    for (; p + 1 < end; p += 2) {
        even += work->factors[p] * x[columns[p]];
        odd += work->factors[p + 1] * x[columns[p + 1]];
    }
    if (p < end) even += work->factors[p] * x[columns[p]];
    return even + odd;
}

static void solve(Work *work, double *vector) {
    const System *s = work->system;
    double *x = work->permuted;
    for (int i = 0; i < s->size; i++) x[s->place[i]] = vector[i];
    for (int k = 0; k < s->size; k++) x[k] -= product(work, s->starts[k], s->uppers[k], x);
    solve_block(work->block, s->size - s->sparse, work->swaps, x + s->sparse);
    for (int k = s->sparse - 1; k >= 0; k--)
        x[k] = (x[k] - product(work, s->uppers[k], s->starts[k + 1], x)) * work->diagonal[k];
    for (int i = 0; i < s->size; i++) vector[i] = x[s->place[i]];
}

static double largest_of(const double *vector, int count) {
    double largest = 0;
    for (int i = 0; i < count; i++) {
        if (!isfinite(vector[i])) return INFINITY;
        if (fabs(vector[i]) > largest) largest = fabs(vector[i]);
    }
    return largest;
}

/* Solve (stage - base) shift = f(stage), 0 = g(stage). The factors are kept while they serve. */
static int newton(Work *work, double *stage, const double *base, double shift, double tolerance, double *change) {
    const System *s = work->system;
    double previous = INFINITY;
    for (int iteration = 0; iteration < NEWTON_ITERATIONS; iteration++) {
        evaluate(work, s->residual, s->residual_constants, stage, change);
        for (int i = 0; i < s->size; i++) change[i] /= s->scales[i];
        for (int i = 0; i < s->differential; i++) change[i] -= shift * (stage[i] - base[i]);
        solve(work, change);
        double size = largest_of(change, s->size), rate = size / previous;
        if (!isfinite(size)) return 0;
        const double damping = 1 / fmax(1, size);
        if (rate < 1)
            for (int i = 0; i < s->size; i++) stage[i] += damping * change[i];
        if (rate < 1 && size * (iteration ? fmin(1, rate / (1 - rate) + 0.1) : 1) < tolerance) return 1;
        previous = size;
        if (rate > 0.3) {
            linearise(work, stage);
            if (!factorise(work, shift)) return 0;
            previous = INFINITY;
        }
    }
    return 0;
}

/* One step from `now` into the last of `stages`. Returns its error over the tolerance; infinite on failure. */
static double attempt(Work *work, const double *now, double step, double tolerance, double *stages) {
    const int n = work->system->size, m = work->system->differential;
    const double shift = 1 / (GAMMA * step);
    double *rates = stages + STAGES * n, *base = rates + STAGES * n, *change = base + n;
    if (work->linearised_at != now) linearise(work, now);
    if (!factorise(work, shift)) return INFINITY;
    for (int k = 0; k < STAGES; k++) {
        double *stage = stages + k * n;
        for (int i = 0; i < n; i++) stage[i] = k ? 0 : now[i], base[i] = now[i];
        for (int j = 0; j < k; j++) {
            for (int i = 0; i < n; i++) stage[i] += GUESS[k][j] * stages[j * n + i];
            for (int i = 0; i < m; i++) base[i] += step * TABLEAU[k][j] * rates[j * n + i];
        }
        if (!newton(work, stage, base, shift, 0.05 * tolerance, change)) return INFINITY;
        for (int i = 0; i < m; i++) rates[k * n + i] = shift * (stage[i] - base[i]);
    }
    const double *end = stages + (STAGES - 1) * n;
    for (int i = 0; i < n; i++)
        if (end[i] < -tolerance) return INFINITY; /* every unknown is an amount, a flow or a temperature */
    memset(change, 0, sizeof(double) * n);
    for (int k = 0; k < STAGES; k++)
        for (int i = 0; i < m; i++) change[i] += ERROR_WEIGHTS[k] / GAMMA * rates[k * n + i];
    solve(work, change); /* filters out the stiff modes, which the method damps anyway */
    return largest_of(change, m) / tolerance;
}

/* Advance `values` by `seconds`. Returns the attempts made, or 0 on failure, with `values` untouched. */
int advance(const System *s, double *values, const double *drives, double seconds, double step, double tolerance) {
    const size_t n = s->size, dense = n - s->sparse;
    const size_t stored = s->starts[n] + s->sparse + dense * dense;
    double *numbers = malloc(sizeof(double) * (s->nonzeros + stored + (2 * STAGES + 5) * n));
    int *swaps = malloc(sizeof(int) * n);
    int attempts = 0, rejected = 0;
    double left = seconds;
    if (numbers && swaps) {
        Work work = {.system = s, .drives = drives, .slopes = numbers, .swaps = swaps};
        work.factors = work.slopes + s->nonzeros;
        work.diagonal = work.factors + s->starts[n];
        work.block = work.diagonal + s->sparse;
        work.unscaled = work.factors + stored;
        work.permuted = work.unscaled + n;
        double *now = work.permuted + n, *stages = now + n;
        for (size_t i = 0; i < n; i++) now[i] = values[i] / s->scales[i];
        while (left > 0 && attempts++ < MOST_ATTEMPTS && step > 1e-9) {
            step = left / ceil(left / step - 0.1);
            if (!(step > 0 && step < left)) step = left;
            double error = attempt(&work, now, step, tolerance, stages);
            if (error <= 1) {
                memcpy(now, stages + (STAGES - 1) * n, sizeof(double) * n);
                left -= step;
                work.linearised_at = NULL;
            }
            if (error > 1 && left == seconds) /* just after a jump, the error falls more slowly than the step */
                step *= fmax(0.02, 0.5 * pow(error, -1.3));
            else
                step *= fmax(0.2, fmin(rejected ? 1.5 : 6, 0.9 * pow(error + 1e-12, error > 1 ? -0.5 : -0.25)));
            rejected = error > 1;
        }
        if (left <= 0)
            for (size_t i = 0; i < n; i++) values[i] = now[i] * s->scales[i];
    }
    free(numbers), free(swaps);
    return left <= 0 ? attempts : 0;
}
