/* Hypergeometric series and a continued fraction in double-double balls, after pair_tape.c. Each bounds what it
   leaves out, and gives an error of NaN where it cannot. ITERATIONS lists the kinds that a tape may name. */

/* The operands of a series are z, then `above` parameters a, then `below` parameters b. Its terms start at 1, and
   have the ratio z (a + k).../((b + k)...). A WEIGHTED one, whose b are at least 1, multiplies each term by the
   sum of 1/(b + k) over the b and the ratios so far. An ASYMPTOTIC one must be within its first neglected term
   once no a + k is negative. */
enum { SERIES, WEIGHTED, ASYMPTOTIC, FRACTION };
typedef struct { int kind, above, below; } Iteration;

enum { MOST_TERMS = 1024 };
typedef double Register[3 * WIDEST];

#define STORE(x, v) (x[i] = (v).hi, x[width + i] = (v).lo, x[2 * width + i] = (v).error)
#define APPLY(name, target, a, b) all_##name(width, target, target + width, target + 2 * width, a, b, NULL)
#define SIZE(x) (fabs(x[i]) + x[2 * width + i] * UNIT)

static ball exactly(double x) { return (ball){x, 0.0, 0.0}; }

static int is_uniform(ptrdiff_t width, const double *x)
{
    int same = 1;
    for (ptrdiff_t i = 0; i < width; i++)
        same &= (x[i] == x[0]) & (x[width + i] == x[width]) & (x[2 * width + i] == x[2 * width]);
    return same;
}

/* The ratio without its z, and the step of the weight. A zero above the line ends the series, even at a pole. */
static void coefficients(Iteration shape, ptrdiff_t width, const double *const *parameters, const double *k,
                         double *ratio, double *step)
{
    Register sides[2], factor, one, scratch, part;
    const size_t bytes = 3 * width * sizeof *k;
    fill(width, one, exactly(1.0));
    fill(width, sides[0], exactly(1.0));
    fill(width, sides[1], exactly(1.0));
    fill(width, step, exactly(0.0));
    for (int j = 0; j < shape.above + shape.below; j++) {
        double *side = sides[j >= shape.above];
        APPLY(add, factor, parameters[j], k);
        if (j != 0 && j != shape.above)
            APPLY(mul, scratch, side, factor);
        memcpy(side, j != 0 && j != shape.above ? scratch : factor, bytes);
        if (shape.kind == WEIGHTED) {
            APPLY(div, part, one, factor);
            APPLY(add, scratch, step, part);
            memcpy(step, scratch, bytes);
        }
    }
    for (ptrdiff_t i = 0; i < width; i++)
        if (SIZE(sides[0]) == 0.0)
            STORE(sides[1], exactly(1.0));
    APPLY(div, ratio, sides[0], sides[1]);
}

/* The registers of a series lie apart in memory, which lets this vectorise. */
typedef struct { double term[3][WIDEST], sum[3][WIDEST], weight[3][WIDEST], z[3][WIDEST]; } State;
#define GET(x) ((ball){state->x[0][i], state->x[1][i], state->x[2][i]})
#define SET(x, v) (state->x[0][i] = (v).hi, state->x[1][i] = (v).lo, state->x[2][i] = (v).error)

static __attribute__((noinline)) void advance(ptrdiff_t width, State *restrict state, const double *restrict ratio)
{
    for (ptrdiff_t i = 0; i < (width & -8); i++) {
        const ball sum = ball_add(GET(sum), GET(term)), term = ball_mul(GET(term), ball_mul(GET(z), LOAD(ratio)));
        SET(sum, sum), SET(term, term);
    }
}

static __attribute__((noinline)) void advance_weighted(ptrdiff_t width, State *restrict state,
                                                       const double *restrict ratio, const double *restrict step)
{
    for (ptrdiff_t i = 0; i < (width & -8); i++) {
        const ball sum = ball_add(GET(sum), ball_mul(GET(term), GET(weight)));
        const ball term = ball_mul(GET(term), ball_mul(GET(z), LOAD(ratio))), weight = ball_add(GET(weight), LOAD(step));
        SET(sum, sum), SET(term, term), SET(weight, weight);
    }
}

/* Put in `best` each sum that is now better known than before, and tell whether any may still improve. */
static __attribute__((noinline)) int closed(Iteration shape, ptrdiff_t width, const State *restrict state,
                                            const double *const *parameters, double k, double *restrict hi,
                                            double *restrict lo, double *restrict error)
{
    double growth[WIDEST], open[WIDEST]; /* a bound on all later ratios, or NaN */
    width &= -8;
    for (ptrdiff_t i = 0; i < width; i++)
        growth[i] = shape.kind == ASYMPTOTIC ? 0.0 : fabs(GET(z).hi) + GET(z).error * UNIT;
    for (int j = 0; j < (shape.kind == ASYMPTOTIC ? shape.above : shape.below); j++) {
        const double *a = parameters[j], *b = shape.kind == ASYMPTOTIC ? a : parameters[shape.above + j];
        const double paired = j < shape.above;
        for (ptrdiff_t i = 0; i < width; i++) {
            const double least = (b[i] + k) - (b[2 * width + i] + 4.0 * fabs(b[i])) * UNIT;
            const double most = fabs(a[i] + k) + (a[2 * width + i] + 4.0 * fabs(a[i])) * UNIT;
            const double factor = (paired != 0.0 ? (most > least ? most : least) : 1.0) / least;
            growth[i] *= least > 0.0 ? factor : NAN;
        }
    }
    const double weighted = shape.kind == WEIGHTED, diverges = shape.kind == ASYMPTOTIC;
    for (ptrdiff_t i = 0; i < width; i++) {
        const ball sum = GET(sum);
        const double size = fabs(GET(term).hi) / UNIT + GET(term).error, share = 1.01 / (1.0 - growth[i]);
        const double more = weighted != 0.0 ? (GET(weight).hi + 2.0) * share : 1.0;
        const double bounded = growth[i] < 0.999 ? size * share * more : INFINITY, rest = size == 0.0 ? 0.0 : bounded;
        const int better = sum.error + rest < error[i], lost = !(size + sum.error < INFINITY);
        const int small = rest <= 4.0 * sum.error + fabs(sum.hi) * 0x1p-50;
        const int turned = (diverges != 0.0) & !better & (error[i] < INFINITY);
        open[i] = small | lost | turned ? 0.0 : 1.0;
        hi[i] = better ? sum.hi : hi[i], lo[i] = better ? sum.lo : lo[i];
        error[i] = better ? sum.error + rest : error[i];
    }
    uint64_t any = 0;
    for (ptrdiff_t i = 0; i < width; i++)
        any |= to_bits(open[i]);
    return !any;
}

/* Parameters that are the same at every point have their coefficients worked out for eight terms at once. */
static void series(Iteration shape, ptrdiff_t width, double *target, const double *const *operands)
{
    const double *z = operands[0], *const *parameters = operands + 1, *narrow[OPERANDS];
    double copies[OPERANDS][3 * 8], ratios[3 * 8], steps[3 * 8];
    Register k, ratio, step;
    State memory, *state = &memory;
    int uniform = 1, idle = shape.kind != WEIGHTED;
    for (ptrdiff_t i = 0; i < width; i++) {
        SET(term, exactly(1.0)), SET(sum, exactly(0.0)), SET(weight, exactly(0.0)), SET(z, LOAD(z));
        idle &= SIZE(z) == 0.0;
    }
    fill(width, target, (ball){1.0, 0.0, idle ? 0.0 : INFINITY});
    for (int j = 0; j < shape.above + shape.below; j++) {
        const double *x = parameters[j];
        uniform &= is_uniform(width, x);
        for (ptrdiff_t i = 0; i < width; i++)
            target[2 * width + i] += 0.0 * SIZE(x); /* a parameter with no value leaves none */
        fill(8, copies[j], (ball){x[0], x[width], x[2 * width]});
        narrow[j] = copies[j];
    }
    for (int n = 0; n < MOST_TERMS && !idle; n++) {
        const int j = n % 8;
        if (uniform && !j) {
            for (int i = 0; i < 8; i++)
                k[i] = n + i, k[8 + i] = k[16 + i] = 0.0;
            coefficients(shape, 8, narrow, k, ratios, steps);
        }
        if (uniform) {
            fill(width, ratio, (ball){ratios[j], ratios[8 + j], ratios[16 + j]});
            if (shape.kind == WEIGHTED)
                fill(width, step, (ball){steps[j], steps[8 + j], steps[16 + j]});
        } else {
            fill(width, k, exactly(n));
            coefficients(shape, width, parameters, k, ratio, step);
        }
        if (shape.kind == WEIGHTED)
            advance_weighted(width, state, ratio, step);
        else
            advance(width, state, ratio);
        if (j == 7 || (j == 3 && shape.kind == ASYMPTOTIC))
            idle = closed(shape, width, state, parameters, n + 1, target, target + width, target + 2 * width);
    }
    for (ptrdiff_t i = 0; i < width; i++)
        target[i] = target[2 * width + i] < INFINITY ? target[i] : NAN;
}

static __attribute__((noinline)) void ascend(ptrdiff_t width, State *restrict state, double n)
{
    for (ptrdiff_t i = 0; i < (width & -8); i++) {
        const ball u = GET(sum), above = ball_mul(ball_sub(exactly(n), GET(term)), u);
        const ball next = ball_add(GET(z), ball_div(above, ball_add(u, exactly(n))));
        SET(sum, next);
    }
}

/* x^a exp(-x)/uppergamma(a, x), for x of 4 or more. It is u(1), where u(n) = x + (n - a) u(n + 1)/(u(n + 1) + n).
   Beyond n = a, u(n) lies between x and x + n - a, and grows with u(n + 1). So the deep part of the fraction is
   enclosed by two doubles. A point with x = 0 is idle. */
static void fraction(ptrdiff_t width, double *target, const double *a, const double *x)
{
    State memory, *state = &memory;
    double low[WIDEST], high[WIDEST], least = INFINITY, most = 0.0;
    width &= -8;
    for (ptrdiff_t i = 0; i < width; i++) {
        const int close = a[2 * width + i] <= fabs(a[i]) + 1.0 && x[2 * width + i] <= x[i];
        const int fit = close && x[i] >= 4.0 && x[i] < 1e100 && fabs(a[i]) < 500.0;
        SET(term, chosen(fit, LOAD(a), exactly(0.0))), SET(z, chosen(fit, LOAD(x), exactly(NAN)));
        least = fit && x[i] < least ? x[i] : least, most = fit && a[i] > most ? a[i] : most;
    }
    const int shallow = least < INFINITY ? (int)(5.0 + most + 28.0 / least) : 0;
    const int deep = shallow ? shallow + (int)(10.0 + 200.0 / least) : 0;
    for (ptrdiff_t i = 0; i < width; i++)
        low[i] = GET(z).hi * (1.0 - 0x1p-50), high[i] = (GET(z).hi + (deep + 2 - GET(term).hi)) * (1.0 + 0x1p-50);
    for (int n = deep; n > shallow; n--)
        for (ptrdiff_t i = 0; i < width; i++) {
            const double c = n - GET(term).hi, slack = (high[i] + fabs(GET(term).hi)) * 0x1p-49;
            low[i] = GET(z).hi + c * low[i] / (low[i] + n) - slack;
            high[i] = GET(z).hi + c * high[i] / (high[i] + n) + slack;
        }
    for (ptrdiff_t i = 0; i < width; i++)
        SET(sum, ((ball){0.5 * (low[i] + high[i]), 0.0, (high[i] - low[i]) / UNIT}));
    for (int n = shallow; n > 0; n--)
        ascend(width, state, n);
    for (ptrdiff_t i = 0; i < width; i++)
        STORE(target, GET(sum));
}

static void iterate(int operation, ptrdiff_t width, double *target, const double *const *operands)
{
    static const Iteration shapes[] = {ITERATIONS};
    if (shapes[operation].kind == FRACTION)
        fraction(width, target, operands[0], operands[1]);
    else
        series(shapes[operation], width, target, operands);
}
