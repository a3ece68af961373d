/* Special functions without branches or calls, for the first pass, after vector.c and helpers.c.
   Each covers a common range and gives NaN elsewhere, which hands the point on to the next pass. */

/* For 0 < x <= 24, by the recurrence from 1/gamma(1 + f) with |f| <= 1/2. Every factor is exact. */
static inline double narrow_gamma(double x)
{
    /* mpmath.chebyfit of (1/gamma(1 + f) - 1)/f */
    static const double fit[16] = {
        5.1041498417163275e-09, 4.939580133523849e-09, -2.056750434568255e-07, 1.1335045480626792e-06,
        -1.250484796492716e-06, -2.01349556850396e-05, 0.0001280502813722699, -0.00021524166229467653,
        -0.0011651675917944975, 0.007218943245911072, -0.00962197152787899, -0.04219773455552084,
        0.1665386113822915, -0.042002635034095515, -0.6558780715202539, 0.5772156649015329};
    const double whole = (x + ROUNDER) - ROUNDER, f = x - whole;
    double odd = fit[0], even = fit[1], part[4] = {1.0, 1.0, 1.0, 1.0}; /* short chains, which overlap */
#pragma GCC unroll 8
    for (int j = 2; j < 16; j += 2) {
        odd = odd * (f * f) + fit[j];
        even = even * (f * f) + fit[j + 1];
    }
#pragma GCC unroll 24
    for (int j = 1; j < 24; j++)
        part[j % 4] *= whole > j ? f + j : 1.0;
    const double below = (1.0 + f * (even + f * odd)) * (whole == 0.0 ? x : 1.0);
    const double value = (part[0] * part[1]) * (part[2] * part[3]) / below;
    return (x > 1e-300) & (x <= 24.0) ? value : NAN;
}

/* For a whole k from 0 to 16. */
static inline double narrow_binomial(double n, double k)
{
    double above = 1.0, below = 1.0;
#pragma GCC unroll 16
    for (int j = 0; j < 16; j++) {
        above *= k > j ? n - j : 1.0;
        below *= k > j ? j + 1.0 : 1.0;
    }
    const double ratio = above / below, whole = (ratio + ROUNDER) - ROUNDER;
    const double value = (n == floor(n)) & (fabs(ratio) < 1e12) ? whole : ratio;
    return (k >= 0.0) & (k <= 16.0) & (fabs(n) < 1e15) ? value : NAN;
}

/* For k from 0 to 15 and x up to 500. */
static inline double narrow_poisson(double k, double x)
{
    const double value = pow(x, k) * exp(-x) / narrow_gamma(k + 1.0);
    return (k >= 0.0) & (k <= 15.0) & (x > 1e-10) & (x <= 500.0) ? value : NAN;
}

/* For n from 0 to 15 and x up to 30, by the power series, whose terms are positive. */
static inline double narrow_scaled_bessel_i(double n, double x)
{
    const double h = x / 2.0, square = h * h;
    double sum = 1.0;
#pragma GCC unroll 46
    for (int j = 46; j > 0; j--)
        sum = 1.0 + sum * (square * (1.0 / (j * (j + n))));
    return x <= 30.0 ? sum * narrow_poisson(n, h) * exp(-h) : NAN;
}

#define tgamma narrow_gamma
#define sq_binomial narrow_binomial
#define sq_poisson narrow_poisson
#define sq_scaled_bessel_i narrow_scaled_bessel_i
