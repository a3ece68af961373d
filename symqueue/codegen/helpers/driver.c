/* What all kernels share: blocking, threads, the floating-point environment, the hand-over of doubtful points,
   and an entry from Python. */

#include <fenv.h>
#include <pthread.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 512, STAGES = 4, MOST_THREADS = 256 };
enum { SHARE = 1 << 16 }; /* the fewest points that are worth a thread */
enum { LEAST = 16 * SIZE, MOST = 1024 * SIZE }; /* points that a thread takes at a time */
enum { REST = 16 }; /* blocks that skip the first kernel after it has failed on much of one */

static const uint64_t DOUBT = 0x7ff8000000000d0b; /* the NaN that marks a value in doubt, as in driver.py */

/* A kernel fills out[k * stride + i] for output k and point i, from one contiguous column an argument.
   It returns at how many points it left a doubt. */
typedef struct {
    ptrdiff_t (*kernel)(ptrdiff_t n, double *out, ptrdiff_t stride, const double *const *at, const void *tape);
    const void *tape;
    ptrdiff_t flagged; /* whether its bound is void after an underflow, an overflow or a division by zero */
} Stage;

typedef struct {
    const Stage *stages[STAGES]; /* each that is present redoes the doubts of those before it */
    ptrdiff_t count, outputs;
    ptrdiff_t threads; /* at most */
} Plan;

/* Kernels need rounding to nearest, gradual underflow and no traps, whatever another library has set.
   Only this file touches the environment, and it rounds nothing. A kernel is in another library and is
   called through a pointer, so no compiler can move an operation across a reading of the flags. */
#if defined(__x86_64__)

enum { FLAGS = 0x3f, FAULTS = 0x1c, STANDARD = 0x1f80 }; /* of the register MXCSR */
typedef unsigned Environment;

static unsigned status(void)
{
    unsigned word;
    __asm__ volatile("stmxcsr %0" : "=m"(word) : : "memory");
    return word;
}

static void set_status(unsigned word) { __asm__ volatile("ldmxcsr %0" : : "m"(word) : "memory"); }
static int faulted(void) { return status() & FAULTS; }
static void clear_faults(void) { set_status(STANDARD); }

static void standardise(Environment *saved)
{
    if (((*saved = status()) & ~FLAGS) != STANDARD)
        set_status(STANDARD);
}

static void restore(const Environment *saved)
{
    if ((*saved & ~FLAGS) != STANDARD)
        set_status(*saved);
}

#else

#pragma STDC FENV_ACCESS ON
typedef fenv_t Environment;
static int faulted(void) { return fetestexcept(FE_UNDERFLOW | FE_OVERFLOW | FE_DIVBYZERO); }
static void clear_faults(void) { feclearexcept(FE_ALL_EXCEPT); }
static void standardise(Environment *saved) { fegetenv(saved), fesetenv(FE_DFL_ENV); }
static void restore(const Environment *saved) { fesetenv(saved); }

#endif

static int in_doubt(const double *value)
{
    uint64_t bits;
    memcpy(&bits, value, sizeof bits);
    return bits == DOUBT;
}

static ptrdiff_t attempt(const Plan *plan, int index, ptrdiff_t n, double *out, ptrdiff_t stride,
                         const double *const *at)
{
    const Stage *stage = plan->stages[index];
    if (stage->flagged && faulted())
        clear_faults();
    const ptrdiff_t left = stage->kernel(n, out, stride, at, stage->tape);
    if (left >= 0 && !(stage->flagged && faulted()))
        return left;
    for (ptrdiff_t k = 0; k < plan->outputs; k++)
        for (ptrdiff_t i = 0; i < n; i++)
            memcpy(out + k * stride + i, &DOUBT, sizeof DOUBT);
    return n;
}

typedef struct {
    Plan plan;
    ptrdiff_t n;
    double *out; /* a row of n for each output */
    const double *const *in;
    const ptrdiff_t *steps;
    ptrdiff_t next, done, doubtful; /* counters that the threads share */
} Job;

/* Doubtful points wait in a queue for each stage, until there are enough to fill its vectors. */
typedef struct {
    const Job *job;
    double (*columns)[SIZE]; /* those of each stage in turn. The first stage gathers strided arguments there. */
    double (*values)[SIZE];
    ptrdiff_t doubtful, size[STAGES], index[STAGES][SIZE];
    ptrdiff_t bypass[STAGES]; /* points that go past a stage, because it has lately settled few */
} Worker;

static int after(const Plan *plan, int stage)
{
    while (++stage < STAGES && !plan->stages[stage])
        ;
    return stage;
}

static void flush(Worker *worker, int stage);

/* Queue for a stage the point at `index` of the job, which is at `i` in the columns `at`. */
static void enqueue(Worker *worker, int stage, ptrdiff_t index, const double *const *at, ptrdiff_t i)
{
    for (; worker->bypass[stage] > 0; stage = after(&worker->job->plan, stage))
        worker->bypass[stage]--;
    const ptrdiff_t count = worker->job->plan.count, place = worker->size[stage]++;
    for (ptrdiff_t j = 0; j < count; j++)
        worker->columns[stage * count + j][place] = at[j][i];
    worker->index[stage][place] = index;
    if (place == SIZE - 1)
        flush(worker, stage);
}

/* Queue the doubtful points of the block that begins at `start`. */
static void hand_on(Worker *worker, int stage, ptrdiff_t start, ptrdiff_t n, const double *const *at)
{
    const Job *job = worker->job;
    for (ptrdiff_t group = 0; group < n; group += 64) {
        const int64_t size = n - group < 64 ? n - group : 64;
        uint64_t marks = 0;
        for (ptrdiff_t k = 0; k < job->plan.outputs; k++)
            for (int64_t i = 0; i < size; i++)
                marks |= (uint64_t)in_doubt(job->out + k * job->n + start + group + i) << i;
        for (; marks; marks &= marks - 1) {
            const ptrdiff_t i = group + __builtin_ctzll(marks);
            enqueue(worker, stage, start + i, at, i);
        }
    }
}

static void flush(Worker *worker, int stage)
{
    const Job *job = worker->job;
    const Plan *plan = &job->plan;
    const ptrdiff_t n = worker->size[stage], *index = worker->index[stage];
    const double *at[plan->count + 1];
    char open[SIZE] = {0};
    for (ptrdiff_t j = 0; j < plan->count; j++)
        at[j] = worker->columns[stage * plan->count + j];
    const ptrdiff_t left = attempt(plan, stage, n, *worker->values, SIZE, at);
    for (ptrdiff_t k = 0; k < plan->outputs; k++)
        for (ptrdiff_t i = 0; i < n; i++) {
            double *place = job->out + k * job->n + index[i];
            if (!left || !in_doubt(&worker->values[k][i]))
                *place = worker->values[k][i];
            else
                open[i] |= in_doubt(place);
        }
    const int next = after(plan, stage);
    if (next < STAGES && left > SIZE - SIZE / 16)
        worker->bypass[stage] = REST * SIZE;
    for (ptrdiff_t i = 0; left && i < n; i++)
        if (open[i] && next == STAGES)
            worker->doubtful++;
        else if (open[i])
            enqueue(worker, next, index[i], at, i);
    worker->size[stage] = 0;
}

/* Claim the points from `start` to `end`. Shares begin long, so that threads touch different pages of a new
   array, and shrink, so that they finish together. */
static int claim(Job *job, ptrdiff_t *start, ptrdiff_t *end)
{
    const ptrdiff_t part = (job->n - __atomic_load_n(&job->next, __ATOMIC_RELAXED)) / (4 * job->plan.threads);
    const ptrdiff_t size = part < LEAST ? LEAST : part > MOST ? MOST : part / SIZE * SIZE;
    const ptrdiff_t first = __atomic_fetch_add(&job->next, size, __ATOMIC_RELAXED);
    *start = first;
    *end = first + size < job->n ? first + size : job->n;
    return first < job->n;
}

/* Take shares until none is left. Columns with a step other than 1 are gathered, so one loop serves all. */
static void *work(void *shared)
{
    Job *job = shared;
    const Plan *plan = &job->plan;
    const ptrdiff_t count = plan->count, *steps = job->steps;
    Worker worker;
    worker.job = job;
    worker.doubtful = 0;
    memset(worker.size, 0, sizeof worker.size);
    memset(worker.bypass, 0, sizeof worker.bypass);
    if (!(worker.columns = malloc((STAGES * count + plan->outputs) * sizeof *worker.columns)))
        return NULL;
    worker.values = worker.columns + STAGES * count;
    Environment saved;
    standardise(&saved);
    const int first = after(plan, -1), second = after(plan, first);
    const double *at[count + 1];
    ptrdiff_t next, end, done = 0, resting = 0, failed = 0;
    while (claim(job, &next, &end))
        for (; next < end; next += SIZE) {
            const ptrdiff_t start = next < 0 ? 0 : next, size = (next + SIZE < end ? next + SIZE : end) - start;
            for (ptrdiff_t j = 0; j < count; j++) {
                at[j] = steps[j] == 1 ? job->in[j] + start : worker.columns[j];
                if (steps[j] != 1 && (steps[j] != 0 || done < SIZE))
                    for (ptrdiff_t i = 0; i < size; i++)
                        worker.columns[j][i] = job->in[j][(start + i) * steps[j]];
            }
            const int stage = resting ? second : first;
            const ptrdiff_t left = attempt(plan, stage, size, job->out + start, job->n, at);
            if (resting && after(plan, second) < STAGES && left > failed - failed / 8)
                resting = 0, worker.bypass[second] = REST * SIZE; /* it does no better than the first */
            else if (resting)
                resting--;
            else if (second < STAGES && !worker.bypass[second] && left > size - size / (second == 1 ? 2 : 8))
                resting = REST, failed = left;
            if (after(plan, stage) == STAGES)
                worker.doubtful += left;
            else if (left)
                hand_on(&worker, after(plan, stage), start, size, at);
            done += size;
        }
    for (int stage = 1; stage < STAGES; stage++)
        if (worker.size[stage])
            flush(&worker, stage);
    restore(&saved);
    free(worker.columns);
    __atomic_fetch_add(&job->doubtful, worker.doubtful, __ATOMIC_RELAXED);
    __atomic_fetch_add(&job->done, done, __ATOMIC_RELAXED);
    return NULL;
}

/* The number of points that stay in doubt, or -1 if memory ran out. */
ptrdiff_t run(const Plan *plan, ptrdiff_t n, double *out, const double *const *in, const ptrdiff_t *steps)
{
    /* In a long run the first block is cut short, so that the others start at a cache line. */
    const ptrdiff_t lead = n < LEAST ? 0 : (uintptr_t)out % 64 / sizeof *out;
    Job job = {*plan, n, out, in, steps, -lead, 0, 0};
    if (job.plan.threads > n / SHARE)
        job.plan.threads = n < SHARE ? 1 : n / SHARE;
    pthread_t others[MOST_THREADS];
    int started = 0;
    while (started < job.plan.threads - 1 && started < MOST_THREADS
           && !pthread_create(&others[started], NULL, work, &job))
        started++;
    work(&job);
    while (started)
        pthread_join(others[--started], NULL);
    return job.done == n ? job.doubtful : -1;
}

/* The entry needs no Python.h. It is handed the public functions of CPython and NumPy that it calls, and looks
   inside no object. The two structures that it spells out, Py_buffer and PyMethodDef, are in the stable ABI. */

typedef void *Object;

typedef struct {
    const Plan *plan;
    Object general, settle;
    Object shape;            /* None if the result has no axis of outputs */
    Object sequence;         /* list or tuple if the outputs at one point are wanted in one, or else None */
    ptrdiff_t given;         /* the arguments of a call */
    const ptrdiff_t *widths; /* for each, how many of the plan's it holds as a vector, or -1 for one alone */
} Entry;

typedef struct { /* Py_buffer */
    void *data;
    Object owner;
    ptrdiff_t bytes, item_size;
    int readonly, ndim;
    char *format;
    ptrdiff_t *shape, *strides, *suboffsets;
    void *internal;
} Buffer;

enum { FASTCALL_WITH_KEYWORDS = 0x82, STRIDED_WITH_FORMAT = 0x1c, CONTIGUOUS = 0x38, CONTIGUOUS_WITH_FORMAT = 0x3c };
enum { WORTH_UNLOCKING = 1 << 11, WORTH_HOISTING = 1 << 16 };

struct { /* filled by driver.py, in this order */
    void (*decref)(Object);
    double (*to_double)(Object);
    Object (*type)(Object);
    void *(*to_pointer)(Object);
    Object (*call)(Object, const Object *, size_t, Object);
    int (*get_buffer)(Object, Buffer *, int);
    void (*release)(Buffer *);
    Object (*error)(void);
    void (*clear_error)(void);
    void *(*unlock)(void);
    void (*lock)(void *);
    Object (*new_list)(ptrdiff_t), (*to_tuple)(Object);
    int (*set_item)(Object, ptrdiff_t, Object);
    Object (*scalar)(void *, Object, Object); /* PyArray_Scalar */
    Object real, integer, float64, ndarray, empty, empty_like, dtype, none, list;
} python;

static int alike(const Buffer *view, const Buffer *first)
{
    return !strcmp(view->format, "d") && (uintptr_t)view->data % sizeof(double) == 0 && view->ndim > 0
           && view->ndim == first->ndim && !memcmp(view->shape, first->shape, view->ndim * sizeof *view->shape);
}

/* Whether every output could be settled. */
static int at_point(const Plan *plan, const double *const *in, double *values)
{
    Environment saved;
    standardise(&saved);
    int stage = after(plan, -1);
    ptrdiff_t left = attempt(plan, stage, 1, values, 1, in);
    while (left && (stage = after(plan, stage)) < STAGES) {
        double again[plan->outputs];
        attempt(plan, stage, 1, again, 1, in);
        left = 0;
        for (ptrdiff_t k = 0; k < plan->outputs; k++) {
            if (in_doubt(values + k))
                values[k] = again[k];
            left |= in_doubt(values + k);
        }
    }
    restore(&saved);
    return !left;
}

/* The outputs at one point, in the form that the entry asks for. */
static Object packed(const Entry *entry, double *values)
{
    const ptrdiff_t count = entry->plan->outputs;
    Object result;
    if (entry->shape == python.none)
        return python.scalar(values, python.dtype, NULL);
    if (entry->sequence == python.none) {
        Buffer out;
        if (!(result = python.call(python.empty, &entry->shape, 1, NULL)))
            return NULL;
        if (python.get_buffer(result, &out, CONTIGUOUS))
            return python.decref(result), NULL;
        memcpy(out.data, values, count * sizeof *values);
        python.release(&out);
        return result;
    }
    result = python.new_list(count);
    for (ptrdiff_t k = 0; result && k < count; k++) {
        const Object item = python.scalar(values + k, python.dtype, NULL);
        if (!item || python.set_item(result, k, item))
            return python.decref(result), NULL;
    }
    if (!result || entry->sequence == python.list)
        return result;
    const Object tuple = python.to_tuple(result);
    return python.decref(result), tuple;
}

/* A new array of the values, like the argument `like`. The entry's `settle` is given it and the arguments if any
   stay in doubt. */
static Object as_array(const Entry *entry, const Object *args, Object like, const double *const *in,
                       const ptrdiff_t *steps)
{
    const Plan now = *entry->plan; /* another thread may change it once the lock is released */
    Object result = python.call(python.empty_like, &like, 1, NULL);
    Buffer out;
    if (!result || python.get_buffer(result, &out, CONTIGUOUS)) {
        python.decref(result);
        return NULL;
    }
    const ptrdiff_t n = out.bytes / out.item_size;
    void *state = n >= WORTH_UNLOCKING ? python.unlock() : NULL;
    const ptrdiff_t doubtful = run(&now, n, out.data, in, steps);
    if (state)
        python.lock(state);
    python.release(&out);
    if (!doubtful)
        return result;
    Object handed[now.count + 1];
    handed[0] = result;
    memcpy(handed + 1, args, now.count * sizeof *args);
    const Object settled = doubtful < 0 ? python.call(entry->general, args, now.count, NULL)
                                        : python.call(entry->settle, handed, now.count + 1, NULL);
    python.decref(result);
    return settled;
}

/* Whether `vector` is an array of `width` doubles, which are then copied to `numbers`. */
static int unpacked(Object vector, ptrdiff_t width, double *numbers)
{
    Buffer view;
    if (python.get_buffer(vector, &view, STRIDED_WITH_FORMAT))
        return 0;
    const int fits = view.ndim == 1 && view.shape[0] == width && !strcmp(view.format, "d");
    for (ptrdiff_t i = 0; fits && i < width; i++)
        memcpy(numbers + i, (const char *)view.data + i * view.strides[0], sizeof *numbers);
    python.release(&view);
    return fits;
}

/* The outputs at numbers and vectors of them, or a lone one at contiguous arrays of doubles of one shape.
   Other calls go to `general`. */
static Object enter(Object address, const Object *args, ptrdiff_t count, Object keywords)
{
    const Entry *entry = python.to_pointer(address);
    const Plan *plan = entry->plan;
    const ptrdiff_t room = plan->count + 1;
    Buffer views[room];
    double numbers[room], values[plan->outputs];
    const double *in[room];
    ptrdiff_t steps[room], held = 0, j = 0;
    Object like = NULL, result = NULL;
    int usable = count == entry->given && !keywords, lone = entry->shape == python.none;
    for (ptrdiff_t i = 0; i < plan->count; i++)
        in[i] = &numbers[i], steps[i] = 0;
    for (ptrdiff_t i = 0; usable && i < count; i++)
        lone &= entry->widths[i] < 0;
    for (ptrdiff_t i = 0; usable && i < count; i++) {
        const Object type = python.type(args[i]);
        python.decref(type);
        if (entry->widths[i] >= 0) {
            usable = type == python.ndarray && unpacked(args[i], entry->widths[i], numbers + j);
            j += entry->widths[i];
        } else if (type == python.real || type == python.float64 || type == python.integer) {
            const double x = numbers[j++] = python.to_double(args[i]);
            if (type == python.integer) /* a long one may have been rounded */
                usable = x < 0x1p53 && x > -0x1p53 && (x != -1.0 || !python.error());
        } else if (type == python.ndarray && lone && !python.get_buffer(args[i], &views[held], CONTIGUOUS_WITH_FORMAT)) {
            like = args[i];
            steps[j] = 1;
            in[j++] = views[held].data;
            usable = alike(&views[held++], &views[0]);
        } else
            usable = 0;
    }
    if (usable && like) {
        usable = held == count || views[0].bytes / views[0].item_size < WORTH_HOISTING;
        result = usable ? as_array(entry, args, like, in, steps) : NULL;
    } else if (usable && (usable = at_point(plan, in, values)))
        result = packed(entry, values);
    while (held)
        python.release(&views[--held]);
    if (usable)
        return result;
    python.clear_error(); /* the general path meets the same fault, and reports it */
    return python.call(entry->general, args, count, keywords);
}

struct { /* PyMethodDef */
    const char *name;
    Object (*function)(Object, const Object *, ptrdiff_t, Object);
    int flags;
    const char *doc;
} method = {"enter", enter, FASTCALL_WITH_KEYWORDS, NULL};
