/* Common functions without branches, tables or calls, so that a loop over them vectorises.
   exp, expm1, log and log1p are within 2 units in the last place. */

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || __FLT_EVAL_METHOD__ == 2
#error "the error bounds need IEEE double arithmetic"
#endif

#define inline inline __attribute__((always_inline))

#define DOUBT from_bits(0x7ff8000000000d0b) /* as in driver.c */
#define LN2_HIGH 0x1.62e42feep-1 /* short enough for its product with an exponent to be exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER (0x1.8p52 + 1023) /* adding it leaves the nearest integer, biased, in the low bits */

static inline uint64_t to_bits(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits)
{
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* 2^k, given k + ROUNDER. */
static inline double two_to(double shifted)
{
    return from_bits(to_bits(shifted) << 52);
}

/* exp(x - k log 2) - 1, where k is the integer nearest x / log 2. The polynomial is mpmath.chebyfit's. */
static inline double reduced_expm1(double x, double k)
{
    const double r = (x - k * LN2_HIGH) - k * LN2_LOW, s = r * r;
    const double odd = 0.16666666666666669 + s * (0.008333333333330062 + s * (0.00019841269863053618
                       + s * (2.7557268459997064e-06 + s * 2.510038549551032e-08)));
    const double even = 0.5000000000000001 + s * (0.04166666666662413 + s * (0.0013888888917213717
                        + s * (2.4801521295954376e-05 + s * 2.7620088445409746e-07)));
    return r + s * (even + r * odd);
}

/* With x = 2^k (1 + f) and 1 + f within sqrt(2) of 1, log(1 + f) = 2 atanh(f / (2 + f)).
   This is log(x) - scaled log(2), for a positive normal x. */
static inline double normal_log(double x, double scaled)
{
    const uint64_t exponent = (to_bits(x) + 0x00095f619980c433u) >> 52;
    const double k = from_bits(exponent | to_bits(0x1p52)) - (0x1p52 + 1023 + scaled);
    const double f = from_bits(to_bits(x) - ((exponent - 1023) << 52)) - 1.0;
    const double s = f / (2.0 + f), z = s * s, w = z * z;
    const double odd = 0.666666666666667 + w * (0.2857142862600327 + w * (0.18182889455674947
                       + w * 0.14616585424888623));
    const double even = 0.39999999999899444 + w * (0.22222211130259878 + w * 0.15331710618210773);
    return k * LN2_HIGH + (f - (s * (f - z * (odd + z * even)) - k * LN2_LOW));
}

#ifdef LEAN /* the caller rejects exponents beyond 700, and logarithms of all but positive normal numbers */

static inline double vector_exp(double x)
{
    const double shifted = x * 0x1.71547652b82fep0 + ROUNDER, scale = two_to(shifted);
    return scale * reduced_expm1(x, shifted - ROUNDER) + scale;
}

static inline double vector_expm1(double x)
{
    const double shifted = x * 0x1.71547652b82fep0 + ROUNDER, scale = two_to(shifted);
    return scale * reduced_expm1(x, shifted - ROUNDER) + (scale - 1.0);
}

static inline double vector_log(double x)
{
    return normal_log(x, 0.0);
}

static inline double vector_pow(double x, double y)
{
    return vector_exp(y * vector_log(x));
}

#else

static inline double vector_exp(double x)
{
    const double k = (x * 0x1.71547652b82fep0 + ROUNDER) - ROUNDER, half = 0.5 * k + ROUNDER;
    const double y = (1.0 + reduced_expm1(x, k)) * two_to(half) * two_to(k - (half - ROUNDER) + ROUNDER);
    const double capped = x > 710.0 ? INFINITY : y;
    return x < -746.0 ? 0.0 : capped;
}

/* It overflows a little early, from 709.4, which leaves those points in doubt. */
static inline double vector_expm1(double x)
{
    const double shifted = x * 0x1.71547652b82fep0 + ROUNDER, scale = two_to(shifted);
    const double y = scale * reduced_expm1(x, shifted - ROUNDER) + (scale - 1.0);
    const double capped = x > 709.4 ? INFINITY : y;
    return x < -40.0 ? -1.0 : capped;
}

static inline double vector_log(double x)
{
    const double y = normal_log(x * (x < 0x1p-1022 ? 0x1p54 : 1.0), x < 0x1p-1022 ? 54.0 : 0.0);
    const double edge = x == 0.0 ? -INFINITY : NAN, capped = x < INFINITY ? y : x;
    return x > 0.0 ? capped : edge;
}

/* Its relative error grows with |y log x|, which the error bound allows for. */
static inline double vector_pow(double x, double y)
{
    const double log_size = vector_log(fabs(x)), half = 0.5 * y;
    const double size = vector_exp(y * (y == 0.0 ? x : log_size)); /* so that 0^0 is 1, and NaN stays */
    const double odd = floor(y) == y ? -1.0 : NAN, sign = floor(half) == half ? 1.0 : odd;
    return (x < 0.0 ? sign : 1.0) * size;
}

#endif

static inline double vector_log1p(double x)
{
    const double y = 1.0 + x;
    return vector_log(y) + (x - (y - 1.0)) / y;
}

/* The polynomial with an even count of coefficients, the highest first, in two chains that overlap. */
static inline double polynomial(const double *fit, int count, double x)
{
    double odd = fit[0], even = fit[1];
#pragma GCC unroll 24
    for (int j = 2; j < count; j += 2) {
        odd = odd * (x * x) + fit[j];
        even = even * (x * x) + fit[j + 1];
    }
    return even + x * odd;
}

/* An arctangent of at most pi/8, plus 0, pi/4 or pi/2. */
static inline double vector_atan(double x)
{
    /* mpmath.chebyfit of (atan(t)/t - 1)/t^2 in t^2 */
    static const double fit[12] = {
        0.01628357235648259, -0.0345685906686069, 0.045515165635903104, -0.052304374642516874,
        0.05878926715756726, -0.066664246872465, 0.07692296363979952, -0.09090908753118594,
        0.11111111105147764, -0.14285714285659748, 0.19999999999999804, -0.3333333333333333};
    const double a = fabs(x), large = 2.4142, small = 0.41422;
    const double t = (a > large ? -1.0 : a > small ? a - 1.0 : a) / (a > large ? a : a > small ? a + 1.0 : 1.0);
    const double base = a > large ? 0x1.921fb54442d18p0 : a > small ? 0x1.921fb54442d18p-1 : 0.0;
    return copysign(base + t * (1.0 + t * t * polynomial(fit, 12, t * t)), x);
}

/* For |x| < 1, within 12 units in the last place. */
static inline double vector_erfinv(double x)
{
    /* mpmath.chebyfit of erfinv(x)/(x t) in (t - 4)/(t + 4), where t^2 = 6 - log(1 - x^2) */
    static const double fit[42] = {
        -1.9390553200864547e+21, 5.930030225200377e+20, 1.1062324860053451e+21, -3.8011899988538465e+20,
        -2.7821209085031327e+20, 1.11523662736576e+20, 3.905648634097341e+19, -1.9603936377323573e+19,
        -3.012733028185986e+18, 2.2517713595967089e+18, 6.149387639377351e+16, -1.698768421860759e+17,
        1.2027507592847492e+16, 7588658211097946.0, -1291015034405707.0, -102153665854949.03, 42075086591274.28,
        -6324108490311.251, 1603288828749.1372, -87339833247.48291, -137385038279.2415, 48379174856.29779,
        -5324039837.618272, -1343946866.9286883, 785950728.9836115, -183948012.07289657, 6719770.9407792175,
        12220802.95150143, -4612615.68245106, 526921.5452798028, 171829.60984076397, -84730.22447556678,
        13177.610030795764, 1268.5053355448695, -1108.1088535697336, 271.0759975903541, -30.58023009279023,
        -4.326008985981411, 4.485753669424836, -2.4009083081416973, 1.0426321116013468, 0.7489364902483835};
    const double t = sqrt(6.0 - vector_log((1.0 - x) * (1.0 + x)));
    return x * t * polynomial(fit, 42, (t - 4.0) / (t + 4.0));
}

/* sin(x + quarters pi/2) for |x| < 1e5, or else NaN. With k the nearest count of quarter turns, whose product
   with the first two parts of pi/2 is exact, it is the sine or cosine of the rest. */
static inline double turned_sine(double x, int quarters)
{
    const double shifted = x * 0x1.45f306dc9c883p-1 + 0x1.8p52, k = shifted - 0x1.8p52;
    const double r = ((x - k * 0x1.921fb544p0) - k * 0x1.0b4611a6p-34) - k * 0x1.3198a2e037073p-69, s = r * r;
    const double odd = -1.0 / 6 + s * (1.0 / 120 + s * (-1.0 / 5040 + s * (1.0 / 362880 + s * (-1.0 / 39916800
                       + s * (1.0 / 6227020800 + s * (-1.0 / 1307674368000))))));
    const double even = -1.0 / 2 + s * (1.0 / 24 + s * (-1.0 / 720 + s * (1.0 / 40320 + s * (-1.0 / 3628800
                        + s * (1.0 / 479001600 + s * (-1.0 / 87178291200 + s * (1.0 / 20922789888000)))))));
    const uint64_t turn = to_bits(shifted) + quarters, cosine = -(turn & 1);
    const uint64_t bits = (to_bits(1.0 + s * even) & cosine) | (to_bits(r * (1.0 + s * odd)) & ~cosine);
#ifndef LEAN /* whose bound allows for the error of the reduction */
    x = fabs(r) >= fabs(k) * 0x1p-60 ? x : NAN;
#endif
    return fabs(x) < 1e5 ? from_bits(bits ^ (turn >> 1 << 63)) : NAN;
}

/* For 0 < x < 170, or else NaN, by Stirling's series at z = x or x + 8. The power of two in z is taken out of
   z^(z - 1/2), which keeps the exponent small. It is within 64 + 3x units, and exact at small integers. */
static inline double vector_gamma(double argument)
{
    static const double stirling[8] = {-3617.0 / 122400, 1.0 / 156,  -691.0 / 360360, 1.0 / 1188,
                                       -1.0 / 1680,      1.0 / 1260, -1.0 / 360,      1.0 / 12};
    const double x = (argument > 1e-300) & (argument < 170.0) ? argument : 1.0;
    const double z = x < 8.0 ? x + 8.0 : x, y = x * (x + 7.0), r = 1.0 / z, whole = (z + ROUNDER) - ROUNDER;
    const double k = from_bits((to_bits(z) + 0x00095f619980c433u) >> 52 | to_bits(0x1p52)) - (0x1p52 + 1023);
    const double half = (z - 0.5) * k * 0.5 + ROUNDER;
    const double rest = (whole * k - 2.0 * (half - ROUNDER)) + ((z - whole) - 0.5) * k; /* of (z - 1/2) k */
    const double small = rest * 0x1.62e42fefa39efp-1 + (0.9189385332046728 + r * polynomial(stirling, 8, r * r));
    const double grown = vector_exp(((z - 0.5) * normal_log(z, k) + small) - z) * two_to(half) * two_to(half);
    const double value = grown / (x < 8.0 ? y * (y + 6.0) * (y + 10.0) * (y + 12.0) : 1.0);
    const double rounded = (x == (x + ROUNDER) - ROUNDER) & (x < 17.0) ? (value + ROUNDER) - ROUNDER : value;
    return x == argument ? rounded : NAN;
}

/* sq_poisson of helpers.c, with both of its methods computed. */
static inline double vector_poisson(double k, double x)
{
    const double r = 1.0 / (k * k), last = 1.0 / 1680 - r * (1.0 / 1188 - r / 521.5);
    const double series = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * last))) / k;
    const double log_ratio = 2.0 * x > k ? vector_log1p((x - k) / k) : vector_log(x / k);
    const double large = vector_exp(k * log_ratio - (x - k) - series) / sqrt(6.283185307179586 * k);
    const double half = vector_exp(-x / 2.0), power = vector_pow(x > 2000.0 ? 2000.0 : x, k);
    const double small = power * half / vector_gamma(k + 1.0) * half;
    return (k > 15.0) & (x > 0.0) ? large : small;
}

#define tgamma vector_gamma
#define sin(x) turned_sine(x, 0)
#define cos(x) turned_sine(x, 1)
#define atan vector_atan
#define exp vector_exp
#define expm1 vector_expm1
#define log vector_log
#define log1p vector_log1p
#define pow vector_pow
