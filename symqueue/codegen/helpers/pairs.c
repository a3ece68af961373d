/* Ball arithmetic in double-doubles, after vector.c. A pair stands for hi + lo, with |lo| at most half
   a unit of hi, and a ball for the numbers within error * 2^-53 of its pair. An exact result has no error, which
   settles ties. Products must not be fused with sums, other than where fma is written. */

#define UNIT 0x1p-53
#define TINY 0x1p-1017 /* pays for underflow */
#define OWN 0x1p-46    /* the series of exp, sin and cos are within 2^-99 of their sums */

typedef struct { double hi, lo; } pair;
typedef struct { double hi, lo, error; } ball;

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

/* Within 2^-104 (|a| + |b|). */
static inline pair pair_add(pair a, pair b)
{
    const pair high = two_sum(a.hi, b.hi);
    return two_sum(high.hi, high.lo + (a.lo + b.lo));
}

/* The same, where |b| is less than |a| by a good part. */
static inline pair pair_add_smaller(pair a, pair b)
{
    const pair high = normalised(a.hi, b.hi);
    return normalised(high.hi, high.lo + (a.lo + b.lo));
}

/* Not normalised: lo may be a few units of hi. */
static inline pair pair_mul(pair a, pair b)
{
    const double p = a.hi * b.hi;
    return (pair){p, fma(a.lo, b.hi, fma(a.hi, b.lo, fma(a.hi, b.hi, -p)))};
}

static inline pair reciprocal(double n)
{
    return (pair){1.0 / n, fma(-(1.0 / n), n, 1.0) / n};
}

static inline ball with_error(pair a, double error) { return (ball){a.hi, a.lo, error}; }
static inline pair middle(ball a) { return (pair){a.hi, a.lo}; }
static inline ball chosen(int first, ball a, ball b)
{
    return (ball){first ? a.hi : b.hi, first ? a.lo : b.lo, first ? a.error : b.error};
}

static inline ball ball_neg(ball a) { return (ball){-a.hi, -a.lo, a.error}; }
static inline ball ball_abs(ball a) { return chosen(a.hi < 0.0, ball_neg(a), a); }

static inline ball ball_add(ball a, ball b)
{
    const pair high = two_sum(a.hi, b.hi);
    const double low = a.lo + b.lo, rest = high.lo + low;
    return with_error(two_sum(high.hi, rest), (a.error + b.error) + (fabs(low) + (low == 0.0 ? 0.0 : fabs(rest))));
}

static inline ball ball_sub(ball a, ball b) { return ball_add(a, ball_neg(b)); }

/* What rounding a product or quotient v costs: nothing if it is of doubles and `exact`, unless it underflows. */
static inline double rounding(double v, int exact, int zero)
{
    return (exact & (fabs(v) > 0x1p-900)) | zero ? 0.0 : fma(fabs(v), 16 * UNIT, TINY);
}

static inline ball ball_mul(ball a, ball b)
{
    const pair p = pair_mul(middle(a), middle(b));
    const double passed = fma(a.error, fma(b.error, UNIT, fabs(b.hi)), b.error * fabs(a.hi));
    const double rest = (fabs(a.lo) + a.error) + (fabs(b.lo) + b.error);
    const int zero = (fabs(a.hi) + a.error == 0.0) | (fabs(b.hi) + b.error == 0.0);
    return with_error(normalised(p.hi, p.lo), passed + rounding(p.hi, rest == 0.0, zero));
}

/* The remainder of a tiny dividend underflows, which the quotient magnifies. */
static inline ball ball_div(ball a, ball b)
{
    const double q = a.hi / b.hi, inverse = 1.0 / b.hi, remainder = fma(-q, b.hi, a.hi);
    const double rest = (fabs(a.lo) + a.error) + (fabs(b.lo) + b.error) + fabs(remainder);
    const int zero = fabs(a.hi) + a.error == 0.0, exact = (rest == 0.0) & (fabs(a.hi) > 0x1p-900);
    const double passed = (fma(b.error, fabs(q), a.error) + (zero | exact ? 0.0 : TINY)) * fabs(inverse);
    const double error = passed + 2.0 * rounding(q, exact, zero);
    const int firm = (b.error * 0x1p-23 < fabs(b.hi)) & (fabs(b.hi) < 0x1p1020);
    return with_error(normalised(q, fma(-q, b.lo, remainder + a.lo) * inverse), firm ? error : NAN);
}

static inline ball ball_sqrt(ball a)
{
    const double r = sqrt(a.hi), remainder = fma(-r, r, a.hi), slope = 0.5 / r;
    const double error = a.error * slope + rounding(r, fabs(remainder) + fabs(a.lo) + a.error == 0.0, 0);
    const int firm = (a.error * 0x1p-23 < a.hi) & (a.hi > 0x1p-900);
    const ball root = with_error(normalised(r, (remainder + a.lo) * slope), firm ? error : NAN);
    return chosen(fabs(a.hi) + a.error == 0.0, a, root);
}

/* A condition is 1 if it holds, 0 if it does not, and 1/2 if the balls do not tell. */
static inline ball truth(ball gap, int holds)
{
    const int known = ((gap.error * (2 * UNIT) < fabs(gap.hi)) | (gap.error == 0.0)) & (fabs(gap.hi) < INFINITY);
    return (ball){known ? (holds ? 1.0 : 0.0) : 0.5, 0.0, 0.0};
}

static inline ball ball_lt(ball a, ball b) { return truth(ball_sub(a, b), ball_sub(a, b).hi < 0.0); }
static inline ball ball_le(ball a, ball b) { return truth(ball_sub(a, b), ball_sub(a, b).hi <= 0.0); }
static inline ball ball_eq(ball a, ball b) { return truth(ball_sub(a, b), ball_sub(a, b).hi == 0.0); }
static inline ball ball_not(ball a) { return (ball){1.0 - a.hi, 0.0, 0.0}; }
static inline ball ball_and(ball a, ball b) { return (ball){a.hi < b.hi ? a.hi : b.hi, 0.0, 0.0}; }
static inline ball ball_or(ball a, ball b) { return (ball){a.hi > b.hi ? a.hi : b.hi, 0.0, 0.0}; }

static inline ball ball_select(ball a, ball b, ball c)
{
    const ball taken = chosen(a.hi == 1.0, b, c);
    return with_error(middle(taken), a.hi == 0.5 ? NAN : taken.error);
}

static inline ball ball_min(ball a, ball b)
{
    const ball gap = ball_sub(a, b), least = chosen(gap.hi < 0.0, a, b);
    return with_error(middle(least), truth(gap, 1).hi == 1.0 ? least.error : 2.0 * gap.error + 0.0 * gap.hi);
}

static inline ball ball_max(ball a, ball b) { return ball_neg(ball_min(ball_neg(a), ball_neg(b))); }

static inline double nearest(double x)
{
    const double shift = copysign(0x1p52, x);
    return fabs(x) < 0x1p52 ? (x + shift) - shift : x;
}

static inline ball ball_floor(ball a)
{
    const double whole = nearest(a.hi);
    const ball rest = ball_sub(a, (ball){whole, 0.0, 0.0});
    const int known = (truth(rest, 1).hi == 1.0) & (fabs(rest.hi) < 0.6) & (fabs(whole) < 0x1p53);
    return (ball){rest.hi < 0.0 ? whole - 1.0 : whole, 0.0, known ? 0.0 : NAN};
}

/* exp(x - k log 2) - 1, from a 16th of the reduced argument, doubled 4 times. */
static inline pair reduced_pair_expm1(pair x, double k)
{
    const pair shift = pair_mul((pair){-k, 0.0}, (pair){0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56});
    const pair reduced = pair_add(x, shift), r = {reduced.hi / 16, reduced.lo / 16};
    double tail = 1.0 / 87178291200, factorial = 87178291200;
#pragma GCC unroll 8
    for (int j = 14; j > 8; j--)
        tail = fma(tail, r.hi, 1.0 / (factorial /= j));
    pair m = {tail, 0.0};
#pragma GCC unroll 8
    for (int j = 8; j > 2; j--)
        m = pair_add_smaller(reciprocal(factorial /= j), pair_mul(r, m));
    m = pair_add_smaller(r, pair_mul(pair_mul(r, r), m));
#pragma GCC unroll 4
    for (int j = 0; j < 4; j++)
        m = pair_add_smaller((pair){2.0 * m.hi, 2.0 * m.lo}, pair_mul(m, m));
    return m;
}

static inline ball exponential(ball a, int less_one)
{
    const double k = (a.hi * 0x1.71547652b82fep0 + ROUNDER) - ROUNDER, half = 0.5 * k + ROUNDER;
    const pair m = reduced_pair_expm1(middle(a), k), e = pair_add_smaller((pair){1.0, 0.0}, m);
    const double first = two_to(half), second = two_to(k - (half - ROUNDER) + ROUNDER);
    const int vanishes = a.hi + a.error * (2 * UNIT) < -750.0;
    const double hi = e.hi * first * second, least = fabs(a.hi) + a.error == 0.0 ? 0.0 : TINY;
    const double error = (a.hi < 709.0) & (a.hi > -1000.0) & (a.error < 0x1p23) ? hi * a.error + least : NAN;
    const ball whole = {hi, e.lo * first * second, error + (a.hi == 0.0 ? 0.0 : fma(fabs(k), 0x1p-50, OWN) * hi)};
    const ball value = chosen(vanishes, (ball){0.0, 0.0, TINY}, whole);
    if (!less_one)
        return value;
    return chosen(k == 0.0, with_error(m, error + OWN * fabs(m.hi)), ball_add(value, (ball){-1.0, 0.0, 0.0}));
}

static inline ball ball_exp(ball a) { return exponential(a, 0); }
static inline ball ball_expm1(ball a) { return exponential(a, 1); }

/* sin(a + b pi/2), for |a| a little over pi/4 at most, and a whole b below 2^51. */
static inline ball ball_turned(ball a, ball b)
{
    const uint64_t turn = to_bits(b.hi + 0x1.8p52);
    const int cosine = from_bits(to_bits(1.0) | (turn & 1) << 51) > 1.0;
    const pair square = pair_mul(middle(a), middle(a)), s = normalised(-square.hi, -square.lo);
    double tail = 1.0, even = 6402373705728000; /* 18! */
#pragma GCC unroll 8
    for (int j = 28; j > 18; j -= 2)
        tail = fma(tail * s.hi, cosine ? 1.0 / (j * (j - 1)) : 1.0 / (j * (j + 1)), 1.0);
    pair p = {tail * (cosine ? 1.0 / even : 1.0 / even / 19), 0.0};
#pragma GCC unroll 9
    for (int j = 18; j > 0; j -= 2) {
        const pair odd = reciprocal(even /= j), next = reciprocal(even /= j - 1);
        p = pair_add_smaller((pair){cosine ? next.hi : odd.hi, cosine ? next.lo : odd.lo}, pair_mul(s, p));
    }
    p = pair_mul(p, (pair){cosine ? 1.0 : a.hi, cosine ? 0.0 : a.lo});
    const double sign = from_bits(to_bits(1.0) | turn >> 1 << 63);
    const double error = a.error + (a.hi == 0.0 ? 0.0 : fma(OWN, fabs(p.hi), TINY));
    return with_error(normalised(sign * p.hi, sign * p.lo), (fabs(a.hi) < 0.8) & (fabs(b.hi) < 0x1p51) ? error : NAN);
}

/* Exact numbers near a function's value, which double_double.py corrects. */
static inline ball ball_near(ball a) { return (ball){a.hi, 0.0, 0.0}; }
static inline ball ball_near_integer(ball a) { return (ball){nearest(a.hi), 0.0, 0.0}; }
static inline ball ball_near_log(ball a) { return (ball){log(a.hi), 0.0, 0.0}; }
static inline ball ball_near_log1p(ball a) { return (ball){log1p(a.hi), 0.0, 0.0}; }
static inline ball ball_near_atan(ball a) { return (ball){vector_atan(a.hi), 0.0, 0.0}; }
static inline ball ball_near_erfinv(ball a) { return (ball){vector_erfinv(a.hi), 0.0, 0.0}; }

/* Lambert's W on the branch b: its series at the branch point or at infinity, and three steps of Halley's. */
static inline ball ball_near_lambert(ball a, ball b)
{
    const double x = a.hi, p = copysign(sqrt(2.0 + 5.43656365691809 * x), b.hi + 0.5);
    const double l = log(b.hi < 0.0 ? -x : 1.0 + x), m = log(b.hi < 0.0 ? -l : 1.0 + l);
    const double outer = b.hi < 0.0 ? l - m + m / l : l * (1.0 - m / (2.0 + l));
    double w = x < -0.25 ? p * (1.0 + p * (p * (11.0 / 72) - 1.0 / 3)) - 1.0 : fabs(x) + fabs(b.hi) < 0.01 ? x : outer;
#pragma GCC unroll 3
    for (int j = 0; j < 3; j++) {
        const double miss = w - x * exp(-w);
        w -= miss / (w + 1.0 - (w + 2.0) * miss / (2.0 * w + 2.0));
    }
    return (ball){w, 0.0, 0.0};
}

/* a, give or take |b|. */
static inline ball ball_widened(ball a, ball b)
{
    return with_error(middle(a), a.error + fma(fabs(b.hi), 1 / UNIT, b.error));
}
