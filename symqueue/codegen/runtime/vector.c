/* exp, expm1, log, log1p and pow without branches, tables or calls, so that a loop over them vectorises.
   The first four are within 2 units in the last place. */

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || __FLT_EVAL_METHOD__ == 2
#error "the error bounds need IEEE double arithmetic"
#endif

#define inline inline __attribute__((always_inline))

#define LN2_HIGH 0x1.62e42feep-1 /* short enough for its product with an exponent to be exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER 0x1.8p52 /* adding it leaves the nearest integer in the low bits */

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
    return from_bits((to_bits(shifted) + 1023) << 52);
}

/* exp(x - k log 2) - 1, where k is the integer nearest x / log 2. */
static inline double reduced_expm1(double x, double k)
{
    const double r = (x - k * LN2_HIGH) - k * LN2_LOW, s = r * r, f = s * s;
    const double a = (1.0 / 2 + r * (1.0 / 6)) + s * (1.0 / 24 + r * (1.0 / 120));
    const double b = (1.0 / 720 + r * (1.0 / 5040)) + s * (1.0 / 40320 + r * (1.0 / 362880));
    const double c = (1.0 / 3628800 + r * (1.0 / 39916800)) + s * (1.0 / 479001600 + r * (1.0 / 6227020800));
    return r + s * (a + f * (b + f * c));
}

#ifdef LEAN /* the caller rejects every point with |x| > 700 */

static inline double vector_exp(double x)
{
    const double shifted = x * 0x1.71547652b82fep0 + ROUNDER;
    return (1.0 + reduced_expm1(x, shifted - ROUNDER)) * two_to(shifted);
}

static inline double vector_expm1(double x)
{
    const double shifted = x * 0x1.71547652b82fep0 + ROUNDER, scale = two_to(shifted);
    return scale * reduced_expm1(x, shifted - ROUNDER) + (scale - 1.0);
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

#endif

/* With x = 2^k (1 + f) and 1 + f within sqrt(2) of 1, log(1 + f) = 2 atanh(f / (2 + f)). */
static inline double vector_log(double x)
{
    const double normal = x * (x < 0x1p-1022 ? 0x1p54 : 1.0);
    const uint64_t exponent = (to_bits(normal) + 0x00095f619980c433u) >> 52;
    const double k = from_bits(exponent | to_bits(0x1p52)) - (x < 0x1p-1022 ? 0x1p52 + 1077 : 0x1p52 + 1023);
    const double f = from_bits(to_bits(normal) - ((exponent - 1023) << 52)) - 1.0;
    const double s = f / (2.0 + f), z = s * s, w = z * z;
    const double odd = 2.0 / 3 + w * (2.0 / 7 + w * (2.0 / 11 + w * (2.0 / 15 + w * (2.0 / 19))));
    const double even = 2.0 / 5 + w * (2.0 / 9 + w * (2.0 / 13 + w * (2.0 / 17 + w * (2.0 / 21))));
    const double y = k * LN2_HIGH + (f - (s * (f - z * (odd + z * even)) - k * LN2_LOW));
    const double edge = x == 0.0 ? -INFINITY : NAN, capped = x < INFINITY ? y : x;
    return x > 0.0 ? capped : edge;
}

static inline double vector_log1p(double x)
{
    const double y = 1.0 + x;
    return vector_log(y) + (x - (y - 1.0)) / y;
}

/* Its relative error grows with |y log x|, which the error bound allows for. */
static inline double vector_pow(double x, double y)
{
    const double log_size = vector_log(fabs(x)), half = 0.5 * y;
    const double size = vector_exp(y * (y == 0.0 ? x : log_size)); /* so that 0^0 is 1, and NaN stays */
    const double odd = floor(y) == y ? -1.0 : NAN, sign = floor(half) == half ? 1.0 : odd;
    return (x < 0.0 ? sign : 1.0) * size;
}

#define exp vector_exp
#define expm1 vector_expm1
#define log vector_log
#define log1p vector_log1p
#define pow vector_pow
