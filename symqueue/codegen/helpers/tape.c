/* A formula as data, which pairs.c and balls.c run. runtime/tape.py writes it. */

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

/* Operations from 0 up belong to the arithmetic. For these three, `target` is a register, or an output. */
enum { ARGUMENT = -1, CONSTANT = -2, OUTPUT = -3 };

enum { OPERANDS = 7 };

/* The target is never among the operands. Those of an output are its value, and the condition that it has none. */
typedef struct { int32_t op, target, operands[OPERANDS]; } Step;

typedef struct {
    const Step *steps;
    const void *constants, *functions;
    ptrdiff_t length, registers;
    double rtol, atol;
} Tape;
