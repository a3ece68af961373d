/* Double-double arithmetic, after vector.c. A pair stands for hi + lo, with |lo| at most half a unit of hi.
   Each operation is within 2^-95 of its result, or for the logarithm of 1 + |result|.
   Products must not be fused with sums, other than where fma is written. */

typedef struct { double hi, lo; } pair;

static inline pair two_sum(double a, double b)
{
    const double s = a + b, taken = s - a;
    return (pair){s, (a - (s - taken)) + (b - taken)};
}

static inline pair normalised(double large, double small)
{
    const double s = large + small;
    return (pair){s, small - (s - large)};
}

static inline pair pair_neg(pair a)
{
    return (pair){-a.hi, -a.lo};
}

static inline pair pair_abs(pair a)
{
    return (pair){fabs(a.hi), a.hi < 0.0 ? -a.lo : a.lo};
}

static inline pair pair_add(pair a, pair b)
{
    const pair high = two_sum(a.hi, b.hi), low = two_sum(a.lo, b.lo);
    const pair first = normalised(high.hi, high.lo + low.hi);
    return normalised(first.hi, first.lo + low.lo);
}

static inline pair pair_sub(pair a, pair b)
{
    return pair_add(a, pair_neg(b));
}

/* A NaN in either operand stays. */
static inline pair pair_min(pair a, pair b)
{
    const int first = (a.hi < b.hi) | ((a.hi == b.hi) & (a.lo < b.lo)) | (a.hi != a.hi);
    return (pair){first ? a.hi : b.hi, first ? a.lo : b.lo};
}

static inline pair pair_max(pair a, pair b)
{
    return pair_neg(pair_min(pair_neg(a), pair_neg(b)));
}

static inline pair pair_mul(pair a, pair b)
{
    const double p = a.hi * b.hi;
    return normalised(p, fma(a.hi, b.hi, -p) + fma(a.lo, b.hi, a.hi * b.lo));
}

/* A remainder that underflows loses its digits, so a tiny dividend or radicand gives NaN. */
static inline pair pair_div(pair a, pair b)
{
    const double q = a.hi / b.hi, rest = fma(-q, b.lo, fma(-q, b.hi, a.hi) + a.lo);
    return normalised((fabs(a.hi) < 0x1p-900) & (a.hi != 0.0) ? NAN : q, rest / b.hi);
}

static inline pair pair_sqrt(pair a)
{
    const double r = sqrt(a.hi);
    return normalised(a.hi < 0x1p-900 ? NAN : r, (fma(-r, r, a.hi) + a.lo) / (2.0 * r));
}

/* exp(x) = 2^k (1 + m), where m is expm1 of a 256th of the reduced argument, doubled 8 times. */
static inline pair pair_exp(pair x)
{
    const double k = (x.hi * 0x1.71547652b82fep0 + ROUNDER) - ROUNDER, half = 0.5 * k + ROUNDER;
    const pair shift = pair_mul((pair){k, 0.0}, (pair){0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56});
    const pair reduced = pair_sub(x, shift), r = {reduced.hi / 256, reduced.lo / 256};
    const double tail = 1.0 / 120 + r.hi * (1.0 / 720 + r.hi * (1.0 / 5040 + r.hi * (1.0 / 40320 + r.hi / 362880)));
    pair m = pair_add((pair){0x1.5555555555555p-5, 0x1.5555555555555p-59}, pair_mul(r, (pair){tail, 0.0}));
    m = pair_add((pair){0x1.5555555555555p-3, 0x1.5555555555555p-57}, pair_mul(r, m));
    m = pair_add((pair){0.5, 0.0}, pair_mul(r, m));
    m = pair_add(r, pair_mul(pair_mul(r, r), m));
    for (int j = 0; j < 8; j++)
        m = pair_add((pair){2.0 * m.hi, 2.0 * m.lo}, pair_mul(m, m));
    m = pair_add((pair){1.0, 0.0}, m);
    const double first = two_to(half), second = two_to(k - (half - ROUNDER) + ROUNDER);
    const double hi = x.hi > 709.0 ? NAN : m.hi * first * second, lo = m.lo * first * second;
    return (pair){x.hi < -746.0 ? 0.0 : hi, x.hi < -746.0 ? 0.0 : lo};
}

/* The double logarithm y, corrected by log(x exp(-y)). */
static inline pair pair_log(pair x)
{
    const double y = vector_log(x.hi);
    const pair d = pair_sub(pair_mul(x, pair_exp((pair){-y, 0.0})), (pair){1.0, 0.0});
    return pair_add((pair){fabs(y) < 600.0 ? y : NAN, 0.0}, pair_add(d, (pair){-0.5 * d.hi * d.hi, 0.0}));
}
