/* A test of the compiler and its options, after vector.c. Like a kernel, it works on arrays that it cannot foresee. */

enum { COUNT = 16 };

static double in[COUNT], out[COUNT];

#define CASE(name, formula) \
    static void name(void) \
    { \
        for (int i = 0; i < COUNT; i++) { \
            const double x = in[i]; \
            out[i] = formula; \
        } \
    }

CASE(exponential, exp(x))
CASE(logarithm, log(x))
CASE(rounded, (x + 0x1p53) - 0x1p53)
CASE(divided, x / 10.0)
CASE(unordered, x != x ? 1.0 : 0.0)
CASE(signed_zero, 1.0 / (x + 0.0) > 0.0 ? 1.0 : 0.0)
CASE(scaled, x * 0x1p-600 * 0x1p600)

static int gives(void (*formula)(void), double x, double low, double high)
{
    void (*volatile opaque)(void) = formula;
    for (int i = 0; i < COUNT; i++)
        in[i] = x;
    opaque();
    for (int i = 0; i < COUNT; i++)
        if (to_bits(out[i]) < to_bits(low) || to_bits(out[i]) > to_bits(high))
            return 0;
    return 1;
}

/* What is wrong, or nothing. */
const char *fault(void)
{
    return !gives(exponential, 1.3, 3.669296667619243, 3.669296667619246) ? "exp(1.3) is wrong"
           : !gives(logarithm, 1.3, 0.2623642644674909, 0.2623642644674912) ? "log(1.3) is wrong"
           : !gives(rounded, 0.75, 0.0, 0.0) || !gives(scaled, 0x1.1p-600, 0.0, 0.0) ? "it reorders operations"
           : !gives(divided, 3.0, 0.3, 0.3) ? "it multiplies by reciprocals"
           : !gives(unordered, NAN, 1.0, 1.0) ? "it ignores NaN"
           : !gives(signed_zero, -0.0, 1.0, 1.0) ? "it ignores the sign of zero"
           : to_bits(0.1) != 0x3fb999999999999a ? "it shortens constants"
                                                : "";
}
