/* Helpers for C code. Each comes after those it calls and has no blank line inside. */

/* The smaller of a and b. Unlike fmin, it keeps a NaN. */
static inline double sq_min(double a, double b)
{
    return (a < b) | (a != a) ? a : b;
}

/* The larger of a and b. Unlike fmax, it keeps a NaN. */
static inline double sq_max(double a, double b)
{
    return (a > b) | (a != a) ? a : b;
}

/* (exp(x) - 1) / x, which is 1 at x = 0. */
static inline double sq_exprel(double x)
{
    const double ratio = expm1(x) / x;
    return x == 0.0 ? 1.0 : ratio;
}

/* The divided difference (exp(a) - exp(b)) / (a - b), which is exp(a) at a = b. */
static inline double sq_exp_dd1(double a, double b)
{
    return exp(a > b ? a : b) * sq_exprel(-fabs(a - b));
}

/* The second divided difference of exp at a, b and c, any of which may coincide. */
static inline double sq_exp_dd2(double a, double b, double c)
{
    const double least = a < b ? a : b, most = a > b ? a : b, capped = most < c ? most : c;
    const double low = least < c ? least : c, high = most > c ? most : c;
    const double middle = least > capped ? least : capped;
    const double p = middle - high, q = low - high, first = sq_exprel(p);
    const double apart = (exp(p) * sq_exprel(low - middle) - first) / q;
    double inner = 0.0, close = 0.0, weight = 1.0;
    for (int k = 14; k > 1; k--) {
        inner = weight + p * inner;
        close = inner + q * close;
        weight *= k;
    }
    close *= 1.0 / weight;
    return isunordered(a, b) | (c != c) ? NAN : exp(high) * (q < -0.25 ? apart : close);
}

/* What is left of exp(x) after k terms of its series, divided by x^k. For |x| <= 1. */
static inline double sq_exp_tail(int k, double x)
{
    double tail = 0.0, weight = 1.0;
    for (int j = 22; j > 0; j--) {
        tail = j >= k ? weight + x * tail : tail;
        weight *= j;
    }
    return tail * (1.0 / weight);
}

/* The sum of z^j / (k + 2j)!, which is what is left of a sine or cosine after its first terms. For |z| <= 1. */
static inline double sq_wave_tail(int k, double z)
{
    double tail = 1.0, weight = 1.0;
    for (int j = 18; j > 0; j -= 2)
        tail = 1.0 + z * tail * (1.0 / ((k + j) * (k + j - 1)));
    for (int j = 2; j <= k; j++)
        weight *= j;
    return tail * (1.0 / weight);
}

/* The series 3F2(1, a, b; c, d; z), which is what is left of log(1 + x) and its kin. For |z| <= 1/4. */
static inline double sq_hyper_tail(double a, double b, double c, double d, double z)
{
    double tail = 1.0;
    for (int j = 31; j >= 0; j--)
        tail = 1.0 + z * tail * ((a + j) * (b + j) / ((c + j) * (d + j)));
    return tail;
}

/* x^k exp(-x) / k!. For large k it is taken in log space, about the peak, by Stirling's series. */
static inline double sq_poisson(double k, double x)
{
    if (k > 15.0 && x > 0.0) {
        const double r = 1.0 / (k * k), last = 1.0 / 1680 - r * (1.0 / 1188 - r / 521.5);
        const double series = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * last))) / k;
        const double log_ratio = 2.0 * x > k ? log1p((x - k) / k) : log(x / k);
        return exp(k * log_ratio - (x - k) - series) / sqrt(6.283185307179586 * k);
    }
    const double half = exp(-x / 2.0);
    double factorial = k >= 0.0 && k <= 15.0 && k == floor(k) ? 1.0 : tgamma(k + 1.0);
    for (int j = 2; j <= k && k <= 15.0 && k == floor(k); j++)
        factorial *= j;
    return pow(sq_min(x, 2000.0), k) * half / factorial * half;
}

/* n choose k for a whole k, as a product of at most 2000 ratios. */
static inline double sq_binomial(double n, double k)
{
    if (n >= 0.0 && n == floor(n))
        k = sq_min(k, n - k);
    if (!(k <= 2000.0))
        return NAN;
    double result = (k >= 0.0) + 0.0 * n;
    for (int j = 0; j < k; j++)
        result = result * (n - j) / (j + 1);
    return result;
}

/* log(gamma(x)), which is real only for x > 0. */
static inline double sq_loggamma(double x)
{
    return x > 0.0 ? lgamma(x) : NAN;
}

/* The exponential integral Ei: a continued fraction, the power series or the asymptotic series. */
static inline double sq_ei(double x)
{
    double sum = 0.0;
    if (x < -1.0) {
        for (int j = 120; j > 0; j--)
            sum = j * j / (2 * j + 1 - x - sum);
        return -exp(x) / (1.0 - x - sum);
    }
    if (x > 45.0) {
        for (int j = 40; j > 0; j--)
            sum = j / x * (1.0 + sum);
        return exp(x / 2.0) / x * (1.0 + sum) * exp(x / 2.0);
    }
    for (int j = x > 1.0 ? 30 + (int)(2.5 * x) : 24; j > 0; j--)
        sum = x / j * (1.0 / j + sum);
    return 0.5772156649015329 + log(fabs(x)) + sum;
}

/* exp(-|x|) I_n(x): the asymptotic series, or the power series summed outwards from its largest term. */
static inline double sq_scaled_bessel_i(double n, double x)
{
    const double sign = x < 0.0 ? pow(-1.0, n) : 1.0, z = fabs(x), h = z / 2.0;
    double sum = 1.0, term = 1.0;
    if (n == floor(n))
        n = fabs(n);
    if (z > 30.0 && z > n * n) {
        for (int j = 1; j < 30; j++)
            sum += term *= ((2 * j - 1) * (2 * j - 1) - 4.0 * n * n) / (8.0 * j * z);
        return sign * sum / sqrt(6.283185307179586 * z);
    }
    if (!(z < 1e12 && fabs(n) < 1e12))
        return NAN;
    const double peak = floor((hypot(n, z) - n) / 2.0);
    for (double j = peak + 1.0; j + n < 1.0 || fabs(term) > 1e-18 * fabs(sum); j++)
        sum += term *= h / j * h / (j + n);
    term = 1.0;
    for (double j = peak; j > 0.0 && (n < 0.0 || term > 1e-18 * sum); j--)
        sum += term *= j / h * (j + n) / h;
    return sign * sum * sq_poisson(peak, h) * sq_poisson(peak + n, h);
}

/* The n-th derivative of digamma, for a whole n >= 0: the recurrence up to where Stirling's series serves. */
static inline double sq_polygamma(double n, double x)
{
    static const double bernoulli[] = {1.0 / 6,  -1.0 / 30,     1.0 / 42, -1.0 / 30,
                                       5.0 / 66, -691.0 / 2730, 7.0 / 6,  -3617.0 / 510};
    if (!(n >= 0.0 && n <= 170.0 && n == floor(n)) || (x <= 0.0 && x == floor(x)))
        return NAN;
    const double mirror = n == 0.0 && x < 0.0 ? 3.141592653589793 / tan(3.141592653589793 * (x - round(x))) : 0.0;
    if (n == 0.0 && x < 0.0)
        x = 1.0 - x;
    if (!(x > -1e6))
        return NAN;
    const double steps = sq_max(ceil(14.0 + 2.0 * n - x), 0.0), z = x + steps;
    double weight = 1.0, sum = 0.5, factorial = 1.0;
    for (int j = 0; j < 8; j++) {
        weight *= (j ? (n + 2 * j) / z : 1.0) * (n + 2 * j + 1) / (z * (2 * j + 1) * (2 * j + 2));
        sum += bernoulli[j] * weight;
    }
    sum = n == 0.0 ? sum / z : (sum / z + 1.0 / n) * pow(z, -n);
    for (double j = steps - 1.0; j >= 0.0; j--)
        sum += n == 0.0 ? 1.0 / (x + j) : pow(x + j, -n - 1.0);
    for (int j = 2; j <= n; j++)
        factorial *= -j;
    return n == 0.0 ? log(z) - sum - mirror : factorial * sum;
}

/* The inverse of erf: Winitzki's approximation, then Halley's iteration. */
static inline double sq_erfinv(double x)
{
    const double size = fabs(x), w = log((1.0 - size) * (1.0 + size)), t = 4.33 + w / 2.0;
    double y = size < 0.25 ? 0.886 * size : sqrt(sqrt(t * t - w / 0.147) - t);
    for (int j = 0; j < 3 && size < 1.0; j++) {
        const double step = (size < 0.5 ? erf(y) - size : 1.0 - size - erfc(y)) * exp(y * y) * 0.886226925452758;
        y -= step / (1.0 + y * step);
    }
    return size == 1.0 ? x * INFINITY : copysign(y, x);
}
