/* A tape in FLINT's ball arithmetic, after tape.c, at a precision that grows until the outputs are settled.
   It needs no header: runtime/compiled_balls.py hands it the functions, and a ball is only ever a pointer. */

#include <math.h>
#include <string.h>

typedef void *Ball;
typedef intptr_t Whole;

struct { /* filled in this order */
    Ball (*allocate)(Whole);
    void (*release)(Ball, Whole);
    Ball (*entry)(Ball, Whole);
    void (*set_double)(Ball, double);
    void (*set_rounded)(Ball, Ball, Whole);
    void (*forget)(Ball);
    int (*finite)(Ball);
    Whole (*accuracy)(Ball);
    void *(*middle)(Ball), *(*radius)(Ball);
    double (*middle_to_double)(void *, int), (*radius_to_double)(void *);
    int (*middle_above)(void *, Whole), (*radius_above)(void *, Whole); /* a power of two */
    int (*lt)(Ball, Ball), (*le)(Ball, Ball), (*eq)(Ball, Ball), (*ne)(Ball, Ball);
} arb;

enum { LT, LE, EQ, NOT, AND, OR, SELECT, CALL }; /* CALL + i is function i of the tape */
enum { NEAREST = 4, FIRST_BITS = 128, MOST_BITS = 4096 };

/* Its operands are followed by its `flag` unless that is negative, and by the precision unless it is `exact`. */
typedef struct { void (*address)(void); Whole count, flag, exact; } Function;

static void call(const Function *f, Ball v, const Ball *x, Whole bits)
{
#define CALLED(types, ...) \
    (f->flag >= 0 ? ((void (*)(Ball, types, int, Whole))f->address)(v, __VA_ARGS__, f->flag, bits) \
                  : ((void (*)(Ball, types, Whole))f->address)(v, __VA_ARGS__, bits))
#define TWO Ball, Ball
#define THREE Ball, Ball, Ball
#define FOUR Ball, Ball, Ball, Ball
    for (int j = 0; j < f->count; j++)
        if (!arb.finite(x[j])) { /* a lost ball may hide a point outside the domain */
            arb.forget(v);
            return;
        }
    if (f->exact)
        ((void (*)(Ball, Ball))f->address)(v, x[0]);
    else if (f->count == 1)
        CALLED(Ball, x[0]);
    else if (f->count == 2)
        CALLED(TWO, x[0], x[1]);
    else if (f->count == 3)
        CALLED(THREE, x[0], x[1], x[2]);
    else
        CALLED(FOUR, x[0], x[1], x[2], x[3]);
}

/* A condition is 1 if it holds, 0 if it does not, and 1/2 if the balls do not tell. */
static double truth(int holds, int fails) { return holds ? 1.0 : fails ? 0.0 : 0.5; }
static double number(Ball x) { return arb.middle_to_double(arb.middle(x), NEAREST); }

static double condition(int op, Ball a, Ball b)
{
    if (op >= NOT)
        return op == NOT ? 1.0 - number(a) : (op == AND ? fmin : fmax)(number(a), number(b));
    if (!arb.finite(a) || !arb.finite(b))
        return 0.5;
    if (op == EQ)
        return truth(arb.eq(a, b), arb.ne(a, b));
    return op == LT ? truth(arb.lt(a, b), arb.le(b, a)) : truth(arb.le(a, b), arb.lt(b, a));
}

/* Whether the output is settled. */
static int put(const Tape *tape, Ball value, Ball undefined, double *out)
{
    if (number(undefined) == 1.0)
        return *out = NAN, 1;
    if (!arb.finite(value))
        return 0;
    if (arb.middle_above(arb.middle(value), -1080) < 0 && arb.radius_above(arb.radius(value), -1080) < 0)
        return *out = 0.0, 1;
    const double v = number(value), radius = arb.radius_to_double(arb.radius(value));
    const int close = arb.accuracy(value) >= 56 || fabs(v) * 0x1p-52 + radius < tape->atol;
    return close ? (*out = v, 1) : 0;
}

ptrdiff_t kernel(ptrdiff_t n, double *out, ptrdiff_t stride, const double *const *at, const Tape *tape)
{
    const uint64_t doubt = 0x7ff8000000000d0b; /* as in driver.c */
    const Function *functions = tape->functions;
    Ball *registers = malloc(tape->registers * sizeof *registers);
    if (!registers)
        return -1;
    const Ball all = arb.allocate(tape->registers);
    for (ptrdiff_t j = 0; j < tape->registers; j++)
        registers[j] = arb.entry(all, j);
    ptrdiff_t doubtful = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        int open = 1;
        for (Whole bits = FIRST_BITS; open && bits <= MOST_BITS; bits *= 2) {
            open = 0;
            for (const Step *step = tape->steps; step < tape->steps + tape->length; step++) {
                const int32_t *from = step->operands;
                if (step->op == ARGUMENT)
                    arb.set_double(registers[step->target], at[from[0]][i]);
                else if (step->op == CONSTANT)
                    arb.set_rounded(registers[step->target], ((const Ball *)tape->constants)[from[0]], bits);
                else if (step->op == OUTPUT) {
                    double *place = out + step->target * stride + i;
                    if (bits == FIRST_BITS)
                        memcpy(place, &doubt, sizeof doubt);
                    if (!memcmp(place, &doubt, sizeof doubt))
                        open |= !put(tape, registers[from[0]], registers[from[1]], place);
                } else {
                    const Ball v = registers[step->target];
                    const Ball x[] = {registers[from[0]], registers[from[1]], registers[from[2]], registers[from[3]]};
                    if (step->op >= CALL)
                        call(functions + (step->op - CALL), v, x, bits);
                    else if (step->op != SELECT)
                        arb.set_double(v, condition(step->op, x[0], x[1]));
                    else if (number(x[0]) == 0.5)
                        arb.forget(v);
                    else
                        arb.set_rounded(v, x[number(x[0]) == 1.0 ? 1 : 2], bits);
                }
            }
        }
        doubtful += open;
    }
    arb.release(all, tape->registers);
    free(registers);
    return doubtful;
}
