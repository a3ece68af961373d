/* What all kernels share: blocking, threads, the hand-over of doubtful points, and an entry from Python. */

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 512, STAGES = 3, MOST_THREADS = 256 };
enum { SHARE = 1 << 16 }; /* the fewest points that are worth a thread */
enum { LEAST = 16 * SIZE, MOST = 1024 * SIZE }; /* points that a thread takes at a time */
enum { REST = 8 }; /* blocks that skip the first kernel after it has failed on much of one */

/* It fills out from one contiguous column an argument, and returns how many NaNs it left. */
typedef ptrdiff_t (*Kernel)(ptrdiff_t n, double *out, const double *const *columns);

typedef void *Object;

typedef struct {
    Kernel stages[STAGES]; /* each that is present redoes the NaNs of those before it */
    ptrdiff_t count;       /* of arguments */
    ptrdiff_t threads;     /* at most */
    Object general, settle; /* for the entry */
} Plan;

typedef struct {
    Plan plan;
    ptrdiff_t n;
    double *out;
    const double *const *in;
    const ptrdiff_t *steps;
    ptrdiff_t next, done, doubtful; /* counters that the threads share */
} Job;

/* Doubtful points wait in a queue for each stage, until there are enough to fill its vectors. */
typedef struct {
    const Job *job;
    double (*columns)[SIZE]; /* those of each stage in turn. The first stage gathers strided arguments there. */
    ptrdiff_t doubtful, size[STAGES], index[STAGES][SIZE];
} Worker;

static int after(const Plan *plan, int stage)
{
    while (++stage < STAGES && !plan->stages[stage])
        ;
    return stage;
}

static void flush(Worker *worker, int stage);

/* Queue for the next stage the points whose values are NaN. They are those of `index`, or else from `start`. */
static void hand_on(Worker *worker, int stage, ptrdiff_t n, const double *values, const double *const *at,
                    const ptrdiff_t *index, ptrdiff_t start)
{
    const ptrdiff_t count = worker->job->plan.count;
    double (*columns)[SIZE] = worker->columns + stage * count;
    for (ptrdiff_t group = 0; group < n; group += 64) {
        const int64_t size = n - group < 64 ? n - group : 64;
        uint64_t marks = 0;
        for (int64_t i = 0; i < size; i++)
            marks |= (uint64_t)(values[group + i] != values[group + i]) << i;
        for (; marks; marks &= marks - 1) {
            const ptrdiff_t i = group + __builtin_ctzll(marks), place = worker->size[stage]++;
            for (ptrdiff_t j = 0; j < count; j++)
                columns[j][place] = at[j][i];
            worker->index[stage][place] = index ? index[i] : start + i;
            if (place == SIZE - 1)
                flush(worker, stage);
        }
    }
}

static void flush(Worker *worker, int stage)
{
    const Plan *plan = &worker->job->plan;
    const ptrdiff_t n = worker->size[stage], *index = worker->index[stage];
    const double *at[plan->count + 1];
    double values[SIZE];
    for (ptrdiff_t j = 0; j < plan->count; j++)
        at[j] = worker->columns[stage * plan->count + j];
    const ptrdiff_t left = plan->stages[stage](n, values, at);
    for (ptrdiff_t i = 0; i < n; i++)
        worker->job->out[index[i]] = values[i];
    if (after(plan, stage) == STAGES)
        worker->doubtful += left;
    else if (left)
        hand_on(worker, after(plan, stage), n, values, at, index, 0);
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
    if (!(worker.columns = malloc((STAGES * count + 1) * sizeof *worker.columns)))
        return NULL;
    const double *at[count + 1];
    ptrdiff_t next, end, done = 0, resting = 0;
    while (claim(job, &next, &end))
        for (; next < end; next += SIZE) {
            const ptrdiff_t start = next < 0 ? 0 : next, size = (next + SIZE < end ? next + SIZE : end) - start;
            for (ptrdiff_t j = 0; j < count; j++) {
                at[j] = steps[j] == 1 ? job->in[j] + start : worker.columns[j];
                if (steps[j] != 1 && (steps[j] != 0 || done < SIZE))
                    for (ptrdiff_t i = 0; i < size; i++)
                        worker.columns[j][i] = job->in[j][(start + i) * steps[j]];
            }
            ptrdiff_t left = resting ? 0 : plan->stages[0](size, job->out + start, at);
            if (left > size / 2 && plan->stages[1])
                resting = REST;
            const int stage = after(plan, resting > 0);
            if (resting) {
                left = plan->stages[1](size, job->out + start, at);
                resting--;
            }
            if (stage == STAGES)
                worker.doubtful += left;
            else if (left)
                hand_on(&worker, stage, size, job->out + start, at, NULL, start);
            done += size;
        }
    for (int stage = 1; stage < STAGES; stage++)
        if (worker.size[stage])
            flush(&worker, stage);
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

/* The entry needs no Python.h: it is handed the few parts of CPython's stable ABI that it uses. */

typedef struct { /* Py_buffer */
    void *data;
    Object owner;
    ptrdiff_t bytes, item_size;
    int readonly, ndim;
    char *format;
    ptrdiff_t *shape, *strides, *suboffsets;
    void *internal;
} Buffer;

enum { FASTCALL_WITH_KEYWORDS = 0x82, CONTIGUOUS_WITH_FORMAT = 0x3c, WORTH_UNLOCKING = 1 << 11 };
enum { WORTH_HOISTING = 1 << 16 };

struct { /* filled by driver.py, in this order */
    void (*decref)(Object);
    double (*to_double)(Object);
    Object (*allocate)(Object, ptrdiff_t);
    void *(*to_pointer)(Object);
    Object (*call)(Object, const Object *, size_t, Object);
    int (*get_buffer)(Object, Buffer *, int);
    void (*release)(Buffer *);
    Object (*error)(void);
    void (*clear_error)(void);
    void *(*unlock)(void);
    void (*lock)(void *);
    Object real, integer, float64, ndarray, empty_like;
    ptrdiff_t header; /* the bytes that start every object: its type is last, and a float's value follows */
} python;

static int alike(const Buffer *view, const Buffer *first)
{
    return !strcmp(view->format, "d") && (uintptr_t)view->data % sizeof(double) == 0 && view->ndim > 0
           && view->ndim == first->ndim && !memcmp(view->shape, first->shape, view->ndim * sizeof *view->shape);
}

static int at_point(const Plan *plan, const double *const *in, double *value)
{
    for (int stage = 0; stage < STAGES; stage = after(plan, stage))
        if (!plan->stages[stage](1, value, in))
            return 1;
    return 0;
}

/* A new array of the values. The plan's `settle` is given it and the arguments if any stay in doubt. */
static Object on_arrays(const Plan *plan, const Object *args, Object like, const double *const *in,
                        const ptrdiff_t *steps)
{
    const Plan now = *plan; /* another thread may change it once the lock is released */
    Object result = python.call(python.empty_like, &like, 1, NULL);
    Buffer out;
    if (!result || python.get_buffer(result, &out, CONTIGUOUS_WITH_FORMAT)) {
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
    const Object settled = doubtful < 0 ? python.call(now.general, args, now.count, NULL)
                                        : python.call(now.settle, handed, now.count + 1, NULL);
    python.decref(result);
    return settled;
}

/* The value at numbers and contiguous arrays of doubles of one shape. Other calls go to `general`. */
static Object enter(Object address, const Object *args, ptrdiff_t count, Object keywords)
{
    const Plan *plan = python.to_pointer(address);
    const ptrdiff_t room = plan->count + 1;
    Buffer views[room];
    double numbers[room], value;
    const double *in[room];
    ptrdiff_t steps[room], held = 0;
    Object like = NULL, result = NULL;
    int usable = count == plan->count && !keywords;
    for (ptrdiff_t j = 0; usable && j < count; j++) {
        const char *body = (const char *)args[j] + python.header;
        const Object type = ((const Object *)body)[-1];
        steps[j] = type == python.ndarray;
        if (type == python.real || type == python.float64)
            in[j] = (const double *)body;
        else if (type == python.integer) {
            numbers[j] = python.to_double(args[j]);
            in[j] = &numbers[j];
            usable = numbers[j] != -1.0 || !python.error();
        } else if (steps[j] && !python.get_buffer(args[j], &views[held], CONTIGUOUS_WITH_FORMAT)) {
            like = args[j];
            in[j] = views[held].data;
            usable = alike(&views[held++], &views[0]);
        } else
            usable = 0;
    }
    if (usable && like) {
        usable = held == count || views[0].bytes / views[0].item_size < WORTH_HOISTING;
        result = usable ? on_arrays(plan, args, like, in, steps) : NULL;
    } else if (usable && (usable = at_point(plan, in, &value))) {
        result = python.allocate(python.float64, 0); /* calling the type takes longer than the point */
        if (result)
            memcpy((char *)result + python.header, &value, sizeof value);
    }
    while (held)
        python.release(&views[--held]);
    if (usable)
        return result;
    python.clear_error(); /* the general path meets the same fault, and reports it */
    return python.call(plan->general, args, count, keywords);
}

struct { /* PyMethodDef */
    const char *name;
    Object (*function)(Object, const Object *, ptrdiff_t, Object);
    int flags;
    const char *doc;
} entry = {"enter", enter, FASTCALL_WITH_KEYWORDS, NULL};
