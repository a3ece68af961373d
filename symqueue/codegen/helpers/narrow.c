/* Special functions without branches or calls, for the first pass, after vector.c and helpers.c.
   Each covers a common range and gives NaN elsewhere, which hands the point on to the next pass. */

/* For 0 < x <= 24, by the recurrence from 1/gamma(1 + f) with |f| <= 1/2. The factors f + j are
   taken four at a time, as y (y + 2) with y = (f + j)(f + j + 3), and the last few one by one. */
static inline double small_gamma(double x)
{
    /* mpmath.chebyfit of (1/gamma(1 + f) - 1)/f */
    static const double fit[16] = {
        5.1041498417163275e-09, 4.939580133523849e-09, -2.056750434568255e-07, 1.1335045480626792e-06,
        -1.250484796492716e-06, -2.01349556850396e-05, 0.0001280502813722699, -0.00021524166229467653,
        -0.0011651675917944975, 0.007218943245911072, -0.00962197152787899, -0.04219773455552084,
        0.1665386113822915, -0.042002635034095515, -0.6558780715202539, 0.5772156649015329};
    const double whole = (x + ROUNDER) - ROUNDER, f = x - whole;
    const double fours = (0.25 * whole - 0.625 + ROUNDER) - ROUNDER, spare = whole - 4.0 * fours;
    double part[2] = {1.0, 1.0};
#pragma GCC unroll 5
    for (int j = 1; j < 20; j += 4) {
        const double y = f * (f + (2 * j + 3)) + j * (j + 3);
        part[j / 4 % 2] *= whole > j + 3 ? y * (y + 2.0) : 1.0;
    }
#pragma GCC unroll 3
    for (int j = 1; j < 4; j++)
        part[j % 2] *= spare > j ? x - j : 1.0;
    const double fitted = 1.0 + f * polynomial(fit, 16, f);
    const double value = (whole == 0.0 ? 1.0 : part[0] * part[1]) / (whole == 0.0 ? fitted * x : fitted);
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

/* For n from 0 to 15 and x up to 30, by the power series, whose terms are positive and are put over one
   denominator. */
static inline double narrow_scaled_bessel_i(double n, double x)
{
    const double h = x / 2.0, square = h * h;
    double sum[2] = {0.0, 0.0}, weight = 1.0;
#pragma GCC unroll 46
    for (int j = 45; j >= 0; j--) {
        sum[j % 2] = sum[j % 2] * (square * square) + weight;
        weight *= j ? j * (j + n) : 1.0;
    }
    const double power = n == 0.0 ? 1.0 : n == 1.0 ? h : pow(h, n);
    const double value = (sum[0] + square * sum[1]) * power * exp(-x) / (weight * small_gamma(n + 1.0));
    return (n >= 0.0) & (n <= 15.0) & (x > 1e-10) & (x <= 30.0) ? value : NAN;
}

#ifdef LEAN

/* For x from 0 to 26. */
static inline double right_erfc(double x)
{
    /* mpmath.chebyfit of (1 + 2x) exp(x^2) erfc(x) in (x - 4)/(x + 4) */
    static const double fit[22] = {
        -8.655824266500861e-09, -8.71396992248175e-09, 1.0188255946992013e-07, 5.714162511731644e-08,
        -8.198799601587028e-07, 3.114894991534691e-07, 5.708355028696463e-06, -1.1232791604270764e-05,
        -2.439960655099196e-05, 0.0001506258249883124, -0.00019925632490078735, -0.0007577743117886861,
        0.005031969869772839, -0.016197733900081165, 0.03716751555318316, -0.0663303658265012,
        0.09373283499722058, -0.10103906603563442, 0.06809705425472702, 0.015379652102607359,
        -0.1396211168405628, 1.2329951186255526};
    return polynomial(fit, 22, (x - 4.0) / (x + 4.0)) / (1.0 + 2.0 * x) * exp(-x * x);
}

static inline double narrow_erfc(double x)
{
    const double tail = right_erfc(sq_min(fabs(x), 26.0)), value = x < 0.0 ? 2.0 - tail : tail;
    return x < 26.0 ? value : NAN;
}

static inline double narrow_erf(double x)
{
    /* mpmath.chebyfit of erf(x)/x in x^2 */
    static const double fit[12] = {
        -7.795898827002142e-10, 1.3720064546777686e-08, -1.6208483801871705e-07, 1.6447424703317362e-06,
        -1.492473690741966e-05, 0.00012055294904839707, -0.0008548325975389692, 0.0052239776071164225,
        -0.02686617064323777, 0.11283791670945006, -0.37612638903183543, 1.1283791670955126};
    const double a = sq_min(fabs(x), 26.0);
    return copysign(a < 1.0 ? a * polynomial(fit, 12, a * a) : 1.0 - right_erfc(a), x);
}

/* By Stirling's series beyond the range of small_gamma. The caller rejects x outside (1e-300, 1e30). */
static inline double narrow_loggamma(double x)
{
    const double y = x > 24.0 ? x : 24.0, small = small_gamma(x < 24.0 ? x : 24.0);
    const double l = log(x > 24.0 ? x : small), r = 1.0 / (y * y);
    const double series = 1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r * (1.0 / 1188))));
    return x > 24.0 ? (y - 0.5) * (l - 1.0) + (0.4189385332046727 + y * r * series) : l;
}

/* For a constant n from 0 to 4 and x > 0: ten steps of the recurrence, and Stirling's series. */
static inline double narrow_polygamma(int n, double x)
{
    static const double bernoulli[] = {1.0 / 6,  -1.0 / 30,     1.0 / 42, -1.0 / 30,
                                       5.0 / 66, -691.0 / 2730, 7.0 / 6,  -3617.0 / 510};
    const double r = 1.0 / (x + 10.0), factorial = n < 2 ? 1 : n < 4 ? 4 * n - 6 : 24;
    double sum = 0.0;
#pragma GCC unroll 8
    for (int k = 8; k > 0; k--) {
        const int j = 2 * k;
        const double rising = n == 0 ? 1.0 / j : (n > 1 ? j + 1 : 1) * (n > 2 ? j + 2 : 1) * (n > 3 ? j + 3 : 1);
        sum = sum * (r * r) + bernoulli[k - 1] * rising / factorial;
    }
#define POWER(y) ((n > 0 ? y : 1.0) * (n > 1 ? y : 1.0) * (n > 2 ? y : 1.0) * (n > 3 ? y : 1.0))
    sum = ((n ? 1.0 / n : 0.0) + r * (0.5 + r * sum)) * POWER(r);
#pragma GCC unroll 10
    for (int j = 9; j >= 0; j--) {
        const double y = 1.0 / (x + j);
        sum += y * POWER(y);
    }
    return n == 0 ? log(x + 10.0) - sum : (n % 2 ? factorial : -factorial) * sum;
}

static inline double narrow_rough(double x) { return x; }

/* lowergamma(a, x) exp(x)/x^a, for a up to 100 and x up to a + 2, by its series over one denominator. */
static inline double narrow_gamma_series(double a, double x)
{
    const double y = x < 103.0 ? x : 103.0;
    double sum = 1.0, weight = 1.0;
#pragma GCC unroll 110
    for (int j = 110; j > 0; j--)
        sum = sum * y + (weight *= a + j);
    return (a > 0.0) & (a <= 100.0) & (x > 0.0) & (x < a + 2.5) ? sum / (weight * a) : NAN;
}

/* uppergamma(a, x) exp(x)/x^a, for a up to 100 and x from a + 2, by Legendre's continued fraction. */
static inline double narrow_gamma_fraction(double a, double x)
{
    const double y = x - a < 1.9 ? 1.9 : x - a < 1000.0 ? x - a : 1000.0;
    double above = y + 121.0, below = 1.0;
#pragma GCC unroll 60
    for (int j = 60; j > 0; j--) {
        const double next = (y + (2 * j - 1)) * above - j * (j - a) * below;
        below = above, above = next;
    }
    return (a > 0.0) & (a <= 100.0) & (y == x - a) ? below / above : NAN;
}

#define sq_erfinv vector_erfinv
#define sq_polygamma narrow_polygamma
#define erf narrow_erf
#define erfc narrow_erfc
#define sq_loggamma narrow_loggamma

#endif

#define sq_binomial narrow_binomial
#define sq_scaled_bessel_i narrow_scaled_bessel_i
