/* Random draws from one stream. Each is exact up to the rounding of doubles: none approximates one
   distribution by another. Arguments that are out of range or not finite give NAN. */
#ifndef BIOTA_SAMPLERS_H
#define BIOTA_SAMPLERS_H

#include <math.h>

#include "stream.h"

/* Below this mean, counting up from zero is quicker than rejection. The hats hold from 10 up. */
#define COUNT_UP_BELOW 10

static inline int is_finite_size(double x) { return x >= 0 && x < INFINITY; }

static inline int is_probability(double p) { return p >= 0 && p <= 1; }

/* ---- Continuous ---- */

static inline double sample_uniform(Stream *stream, double a, double b) {
    if (!(isfinite(a) && isfinite(b) && a <= b)) return NAN;
    double u = stream_uniform(stream);
    double x = isfinite(b - a) ? a + (b - a) * u : a * (1 - u) + b * u;
    return x < b ? x : b;
}

static inline double sample_exponential(Stream *stream, double mean) {
    return is_finite_size(mean) ? mean * -log(stream_uniform(stream)) : NAN;
}

/* Ratio of uniforms, between the two ellipses of Leva (1992): one draw in 85 needs the logarithm. */
static inline double standard_normal(Stream *stream) {
    for (;;) {
        double u = stream_uniform(stream), v = 1.7156 * (stream_uniform(stream) - 0.5);
        double x = u - 0.449871, y = fabs(v) + 0.386595;
        double ellipse = x * x + y * (0.196 * y - 0.25472 * x);
        if (ellipse < 0.27597 || (ellipse <= 0.27846 && v * v <= -4 * u * u * log(u))) return v / u;
    }
}

static inline double sample_normal(Stream *stream, double mean, double sd) {
    return isfinite(mean) && is_finite_size(sd) ? mean + sd * standard_normal(stream) : NAN;
}

static inline double sample_lognormal(Stream *stream, double mu, double sigma) {
    return exp(sample_normal(stream, mu, sigma));
}

/* Marsaglia and Tsang (2000), for a shape of at least 1: d (1 + w)^3, with w nearly normal.
   The log of the chance to accept is 3 d times what log(1 + w) has beyond its cubic, and that remainder
   is at least -w^4 / (4 min(1, 1 + w)). This squeeze tightens as the shape grows, so huge shapes do not
   reach the full test, whose terms would cancel. */
static inline double gamma_from_one(Stream *stream, double shape) {
    double d = shape - 1.0 / 3, spread = 1 / (3 * sqrt(d));
    for (;;) {
        double x = standard_normal(stream), w = spread * x, v = 1 + w;
        if (v <= 0) continue;
        double u = stream_uniform(stream), least = 1 + 0.5 * (w - fabs(w));
        if (12 * (1 - u) * least > x * x * w * w || log(u) < 3 * d * (log1p(w) - w * (1 - w * (0.5 - w / 3))))
            return d * (v * v * v);
    }
}

/* Below a shape of 1, Gamma(shape) is Gamma(shape + 1) U^(1 / shape). */
static inline double sample_gamma(Stream *stream, double shape, double scale) {
    if (!(is_finite_size(shape) && is_finite_size(scale))) return NAN;
    if (shape == 0 || scale == 0) return 0;
    double x = gamma_from_one(stream, shape < 1 ? shape + 1 : shape);
    if (shape < 1) x *= exp(log(stream_uniform(stream)) / shape);
    return x * scale;
}

/* X / (X + Y) for two gammas. Small shapes' factors are combined as logarithms, since both may underflow. */
static inline double sample_beta(Stream *stream, double a, double b) {
    if (!(a > 0 && a < INFINITY && b > 0 && b < INFINITY)) return NAN;
    double x = 0.5 * gamma_from_one(stream, a < 1 ? a + 1 : a); /* halved, so that the sum is finite */
    double y = 0.5 * gamma_from_one(stream, b < 1 ? b + 1 : b);
    if (a < 1 || b < 1) {
        double least = a < b ? a : b, tilt = 0;
        if (a < 1) tilt -= log(stream_uniform(stream)) * (least / a);
        if (b < 1) tilt += log(stream_uniform(stream)) * (least / b);
        if (tilt > 0) x *= exp(-tilt / least);
        else y *= exp(tilt / least);
    }
    return x / (x + y);
}

/* ---- Whole numbers ---- */

static inline double sample_bernoulli(Stream *stream, double p) {
    if (!is_probability(p)) return NAN;
    return stream_uniform(stream) < p;
}

/* From 1 to count. Weights are taken relative to the largest, so their sum cannot overflow. */
static inline double sample_categorical(Stream *stream, const double *weights, int count) {
    double largest = 0, total = 0;
    for (int i = 0; i < count; i++) {
        if (!is_finite_size(weights[i])) return NAN;
        if (weights[i] > largest) largest = weights[i];
    }
    if (largest == 0) return NAN;
    for (int i = 0; i < count; i++) total += weights[i] / largest;
    /* The target is above 0 and at most the total, so the sum reaches it, and on a weight above 0. */
    double target = total * stream_uniform(stream), sum = 0;
    int chosen = 0;
    while (chosen < count && sum < target) sum += weights[chosen++] / largest;
    return chosen;
}

/* P(Poisson(mean) = k), in the saddle-point form of Loader (2000), which stays accurate at any size.
   `excess` is k - mean, which callers know better than a subtraction would give it. */
static inline double poisson_probability(double k, double mean, double excess) {
    static const double factorial[16] = {1,     1,      2,       6,        24,        120,        720,         5040,
                                         40320, 362880, 3628800, 39916800, 479001600, 6227020800, 87178291200, 1307674368000};
    if (k < 16) return exp(k * log(mean) - mean) / factorial[(int)k];
    double deviance; /* k log(k / mean) - excess */
    if (fabs(excess) < 0.02 * mean) {
        double v = 0.5 * excess / (mean + 0.5 * excess), s = v * v;
        deviance = v * (excess + k * s * (2.0 / 3 + s * (2.0 / 5 + s * (2.0 / 7 + s * (2.0 / 9)))));
    } else {
        deviance = k * log(k / mean) - excess;
    }
    double r = 1 / k, s = r * r;
    double beyond_stirling = r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680))));
    return exp(-deviance - beyond_stirling) * sqrt(r * 0.15915494309189535 /* 1 / 2 pi */);
}

static inline double poisson_by_counting(Stream *stream, double mean) {
    for (;;) { /* again only if rounding leaves u beyond the last term */
        double u = stream_uniform(stream);
        if (u < 1 - mean) return 0;
        double k = 0, term = exp(-mean);
        while (u > term && term > 0) {
            u -= term;
            term *= mean / ++k;
        }
        if (term > 0) return k;
    }
}

/* Transformed rejection with a squeeze: PTRS of Hormann (1993). Candidates are offsets from the whole
   part of the mean, as adding the mean first would round them unevenly when it is huge. */
static inline double poisson_by_rejection(Stream *stream, double mean) {
    double whole = floor(mean), fraction = mean - whole;
    double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b;
    for (;;) {
        double u = stream_uniform(stream) - 0.5, v = stream_uniform(stream), edge = 0.5 - fabs(u);
        double offset = floor((2 * a / edge + b) * u + fraction + 0.43), k = whole + offset;
        if (edge >= 0.07 && (0.9277 - v) * (b - 2) >= 3.6224) return k;
        if (k < 0 || (edge < 0.013 && v > edge)) continue;
        double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        if (v * hat <= poisson_probability(k, mean, offset - fraction)) return k;
    }
}

static inline double sample_poisson(Stream *stream, double mean) {
    if (!is_finite_size(mean)) return NAN;
    return mean < COUNT_UP_BELOW ? poisson_by_counting(stream, mean) : poisson_by_rejection(stream, mean);
}

static inline double binomial_by_counting(Stream *stream, double n, double p) {
    for (;;) { /* again only if rounding leaves u beyond the last term */
        double u = stream_uniform(stream);
        if (u < 1 - n * p) return 0;
        double k = 0, odds = p / (1 - p), term = exp(n * log1p(-p));
        while (u > term && term > 0) {
            u -= term;
            term *= odds * (n - k) / (k + 1);
            k++;
        }
        if (term > 0) return k;
    }
}

/* P(Binomial(n, p) = mode + offset), but for a factor that does not depend on the offset. */
static inline double binomial_weight(double n, double p, double mode, double offset) {
    double mean = n * p, excess = mode - mean + offset;
    return poisson_probability(mode + offset, mean, excess) *
           poisson_probability(n - mode - offset, n - mean, -excess);
}

/* Whether height <= P(mode + offset) / P(mode), by the cheapest test that decides it. */
static inline int is_under_binomial(double height, double n, double p, double mode, double offset) {
    double distance = fabs(offset), variance = n * p * (1 - p);
    if (distance <= 15 && n <= 0x1p53) {
        double low = offset < 0 ? mode + offset : mode, odds = p / (1 - p), rise = 1, fall = 1;
        for (double i = 0; i < distance; i++) {
            rise *= odds * (n - low - i);
            fall *= low + i + 1;
        }
        return offset < 0 ? height * rise <= fall : height * fall <= rise;
    }
    if (distance < variance / 2 - 1) { /* the bounds of Kachitvichyanukul and Schmeiser (1988) */
        double z = distance / variance, gap = log(height) + 0.5 * distance * z;
        double margin = z * ((distance / 3 + 0.625) * z + 1 / (6 * variance) + 0.5);
        if (fabs(gap) > margin) return gap < 0;
    }
    return height * binomial_weight(n, p, mode, 0) <= binomial_weight(n, p, mode, offset);
}

/* BTRS of Hormann (1993), for p of at most 1/2. Candidates are offsets from the mode. */
static inline double binomial_by_rejection(Stream *stream, double n, double p) {
    double mean = n * p, whole = floor(mean), sd = sqrt(mean * (1 - p));
    double mode = whole + floor(mean - whole + p), centre = mean - mode + 0.5;
    double b = 1.15 + 2.53 * sd, a = -0.0873 + 0.0248 * b + 0.01 * p;
    for (;;) {
        double u = stream_uniform(stream) - 0.5, v = stream_uniform(stream), edge = 0.5 - fabs(u);
        double offset = floor((2 * a / edge + b) * u + centre), k = mode + offset;
        if (edge >= 0.07 && (0.92 - v) * b >= 4.2) return k;
        if (k < 0 || k > n) continue;
        double hat = (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b);
        if (is_under_binomial(v * hat, n, p, mode, offset)) return k;
    }
}

static inline double sample_binomial(Stream *stream, double n, double p) {
    if (!(is_finite_size(n) && n == floor(n) && is_probability(p))) return NAN;
    double rarer = p > 0.5 ? 1 - p : p;
    double k = n * rarer < COUNT_UP_BELOW ? binomial_by_counting(stream, n, rarer)
                                          : binomial_by_rejection(stream, n, rarer);
    return p > 0.5 ? n - k : k;
}

#endif
