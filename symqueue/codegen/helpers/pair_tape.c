/* A tape in double-double balls, after tape.c and pairs.c. OPERATIONS lists those that are plain loops. */

/* A register holds the high parts of `width` points, then their low parts, then their errors. */
#define LOAD(x) ((ball){x[i], x[width + i], x[2 * width + i]})
#define OPERANDS_1 LOAD(a)
#define OPERANDS_2 LOAD(a), LOAD(b)
#define OPERANDS_3 LOAD(a), LOAD(b), LOAD(c)
#define LOOP(name, count) \
    static void all_##name(ptrdiff_t width, double *restrict hi, double *restrict lo, double *restrict error, \
                           const double *a, const double *b, const double *c) \
    { \
        for (ptrdiff_t i = 0; i < (width & -8); i++) { \
            const ball v = ball_##name(OPERANDS_##count); \
            hi[i] = v.hi, lo[i] = v.lo, error[i] = v.error; \
        } \
    }
#define ENTRY(name, count) all_##name,

OPERATIONS(LOOP)

static void (*const operations[])(ptrdiff_t, double *, double *, double *, const double *, const double *,
                                  const double *) = {OPERATIONS(ENTRY)};

enum { WIDEST = 64, LOOPS = sizeof operations / sizeof *operations };

static void fill(ptrdiff_t width, double *restrict target, ball v)
{
    for (ptrdiff_t i = 0; i < (width & -8); i++)
        target[i] = v.hi, target[width + i] = v.lo, target[2 * width + i] = v.error;
}

/* The other operations, counted from 0. series.c has them. */
static void iterate(int operation, ptrdiff_t width, double *target, const double *const *operands);
#ifndef ITERATIONS
static void iterate(int operation, ptrdiff_t width, double *target, const double *const *operands) {}
#endif

/* Where `undefined` is 1 there is no value, and where it is 2 or -2 the value overflows. */
static void put(const Tape *tape, ptrdiff_t n, ptrdiff_t width, const double *value, const double *undefined,
                double *restrict out, double *restrict open)
{
    const double rtol = tape->rtol / UNIT, atol = tape->atol / UNIT;
    for (ptrdiff_t i = 0; i < n; i++) {
        const double v = value[i], size = fabs(v), error = value[2 * width + i];
        const int close = (error <= rtol * size) | (error + size <= atol) | ((size < 0x1p-1023) & (error < 0x1p-972));
        const int right = close & (error + size < INFINITY);
        const int none = (fabs(undefined[i]) >= 1.0) & (undefined[2 * width + i] == 0.0);
        const double beyond = undefined[i] == 1.0 ? NAN : undefined[i] * INFINITY, other = none ? beyond : DOUBT;
        out[i] = right & !none ? v : other;
        open[i] = right | none ? open[i] : 1.0;
    }
}

ptrdiff_t kernel(ptrdiff_t n, double *out, ptrdiff_t stride, const double *const *at, const Tape *tape)
{
    const ptrdiff_t most = n < WIDEST ? (n + 7) & -8 : WIDEST;
    char *memory = malloc(3 * most * tape->registers * sizeof(double) + 64);
    if (!memory)
        return -1;
    double *registers = (double *)(memory + -(uintptr_t)memory % 64);
    ptrdiff_t doubtful = 0;
    for (ptrdiff_t start = 0; start < n; start += WIDEST) {
        const ptrdiff_t size = n - start < WIDEST ? n - start : WIDEST, width = (size + 7) & -8;
        double open[WIDEST] = {0};
        for (const Step *step = tape->steps; step < tape->steps + tape->length; step++) {
#define REGISTER(index) (registers + 3 * width * (index))
            const int32_t *from = step->operands;
            if (step->op == OUTPUT) {
                put(tape, size, width, REGISTER(from[0]), REGISTER(from[1]), out + step->target * stride + start, open);
                continue;
            }
            double *hi = REGISTER(step->target), *lo = hi + width, *error = lo + width;
            if (step->op >= LOOPS) {
                const double *operands[OPERANDS];
                for (int j = 0; j < OPERANDS; j++)
                    operands[j] = REGISTER(from[j]);
                iterate(step->op - LOOPS, width, hi, operands);
            } else if (step->op >= 0)
                operations[step->op](width, hi, lo, error, REGISTER(from[0]), REGISTER(from[1]), REGISTER(from[2]));
            else if (step->op == CONSTANT)
                fill(width, hi, ((const ball *)tape->constants)[from[0]]);
            else {
                fill(width, hi, (ball){at[from[0]][start], 0.0, 0.0});
                memcpy(hi, at[from[0]] + start, size * sizeof *hi);
            }
        }
        for (ptrdiff_t i = 0; i < size; i++)
            doubtful += open[i] != 0.0;
    }
    free(memory);
    return doubtful;
}
