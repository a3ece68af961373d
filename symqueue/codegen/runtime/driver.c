/* What all kernels share: blocking, threads, the hand-over of doubtful points, and an entry from Python. */

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 512, CHUNK = 32 * SIZE, GROUP = 16, MOST_THREADS = 256 };

/* It fills out from one contiguous column an argument, and says whether it left a NaN. */
typedef int (*Kernel)(ptrdiff_t n, double *out, const double *const *columns);

typedef struct {
    Kernel first, second; /* the second, if there is one, redoes the NaNs of the first */
    ptrdiff_t count;      /* of arguments */
} Plan;

typedef struct {
    Plan plan;
    ptrdiff_t n, room, *left; /* the first `room` points that stay in doubt are listed in `left` */
    double *out;
    const double *const *in;
    const ptrdiff_t *steps;
    ptrdiff_t next, done, doubtful; /* counters that the threads share */
} Job;

/* Doubtful points wait here until there are enough to fill the vectors of the second kernel. */
typedef struct {
    ptrdiff_t size, index[SIZE];
    double (*columns)[SIZE];
} Queue;

static void flush(Job *job, Queue *queue)
{
    double values[SIZE];
    if (job->plan.second && queue->size) {
        const double *at[job->plan.count + 1];
        for (ptrdiff_t j = 0; j < job->plan.count; j++)
            at[j] = queue->columns[j];
        job->plan.second(queue->size, values, at);
        for (ptrdiff_t i = 0; i < queue->size; i++)
            job->out[queue->index[i]] = values[i];
    }
    for (ptrdiff_t i = 0; i < queue->size; i++)
        if (!job->plan.second || values[i] != values[i]) {
            const ptrdiff_t place = __atomic_fetch_add(&job->doubtful, 1, __ATOMIC_RELAXED);
            if (place < job->room)
                job->left[place] = queue->index[i];
        }
    queue->size = 0;
}

static void enqueue(Job *job, Queue *queue, ptrdiff_t start, ptrdiff_t end)
{
    const double *out = job->out;
    for (; start < end; start += GROUP) {
        int64_t any = end - start < GROUP;
        if (!any)
#pragma GCC unroll 1 /* unrolled, it would not be vectorised */
            for (int i = 0; i < GROUP; i++)
                any |= out[start + i] != out[start + i];
        for (ptrdiff_t i = start; any && i < start + GROUP && i < end; i++)
            if (out[i] != out[i]) {
                for (ptrdiff_t j = 0; j < job->plan.count; j++)
                    queue->columns[j][queue->size] = job->in[j][i * job->steps[j]];
                queue->index[queue->size++] = i;
                if (queue->size == SIZE)
                    flush(job, queue);
            }
    }
}

/* Take chunks until none is left. Columns with a step other than 1 are gathered, so one loop serves all. */
static void *work(void *shared)
{
    Job *job = shared;
    const ptrdiff_t count = job->plan.count, n = job->n, *steps = job->steps;
    double (*gathered)[SIZE] = malloc((2 * count + 1) * sizeof *gathered);
    if (!gathered)
        return NULL;
    const double *at[count + 1];
    Queue queue;
    queue.size = 0;
    queue.columns = gathered + count;
    ptrdiff_t start, done = 0;
    while ((start = __atomic_fetch_add(&job->next, CHUNK, __ATOMIC_RELAXED)) < n)
        for (const ptrdiff_t end = start + CHUNK; start < end && start < n; start += SIZE) {
            const ptrdiff_t size = n - start < SIZE ? n - start : SIZE;
            for (ptrdiff_t j = 0; j < count; j++) {
                at[j] = steps[j] == 1 ? job->in[j] + start : gathered[j];
                if (steps[j] != 1 && (steps[j] != 0 || done == 0))
                    for (ptrdiff_t i = 0; i < size; i++)
                        gathered[j][i] = job->in[j][(start + i) * steps[j]];
            }
            if (job->plan.first(size, job->out + start, at))
                enqueue(job, &queue, start, start + size);
            done += size;
        }
    flush(job, &queue);
    free(gathered);
    __atomic_fetch_add(&job->done, done, __ATOMIC_RELAXED);
    return NULL;
}

/* The number of points that stay in doubt, or -1 if memory ran out. */
ptrdiff_t run(const Plan *plan, ptrdiff_t n, double *out, const double *const *in, const ptrdiff_t *steps,
              int threads, ptrdiff_t room, ptrdiff_t *left)
{
    Job job = {*plan, n, room, left, out, in, steps, 0, 0, 0};
    pthread_t others[MOST_THREADS];
    int started = 0;
    while (started < threads - 1 && started < MOST_THREADS && !pthread_create(&others[started], NULL, work, &job))
        started++;
    work(&job);
    while (started)
        pthread_join(others[--started], NULL);
    return job.done == n ? job.doubtful : -1;
}

/* The entry needs no Python.h: it is handed the few parts of CPython's stable ABI that it uses. */

typedef void *Object;

typedef struct { /* Py_buffer */
    void *data;
    Object owner;
    ptrdiff_t bytes, item_size;
    int readonly, ndim;
    char *format;
    ptrdiff_t *shape, *strides, *suboffsets;
    void *internal;
} Buffer;

enum { FASTCALL = 0x80, CONTIGUOUS_WITH_FORMAT = 0x3c, SHORT = 1 << 16, WORTH_UNLOCKING = 1 << 11 };

struct { /* filled by driver.py, in this order */
    Object (*type)(Object);
    void (*incref)(Object), (*decref)(Object);
    double (*to_double)(Object);
    Object (*allocate)(Object, ptrdiff_t);
    void *(*to_pointer)(Object);
    Object (*call)(Object, ...);
    int (*get_buffer)(Object, Buffer *, int);
    void (*release)(Buffer *);
    Object (*error)(void);
    void (*clear_error)(void);
    void *(*unlock)(void);
    void (*lock)(void *);
    Object none, real, integer, float64, ndarray, empty_like;
    ptrdiff_t header; /* the bytes of a float64 that come before its value */
} python;

static int alike(const Buffer *view, const Buffer *first)
{
    return !strcmp(view->format, "d") && (uintptr_t)view->data % sizeof(double) == 0 && view->ndim > 0
           && view->bytes / view->item_size < SHORT && view->ndim == first->ndim
           && !memcmp(view->shape, first->shape, view->ndim * sizeof *view->shape);
}

static Object at_point(const Plan *plan, const double *const *in)
{
    double value;
    if (plan->first(1, &value, in) && (!plan->second || plan->second(1, &value, in)))
        return NULL;
    const Object result = python.allocate(python.float64, 0); /* calling the type takes longer than the point */
    if (result)
        memcpy((char *)result + python.header, &value, sizeof value);
    return result;
}

static Object on_arrays(const Plan *plan, Object like, const double *const *in, const ptrdiff_t *steps)
{
    const Plan now = *plan; /* another thread may change it once the lock is released */
    const Object result = python.call(python.empty_like, like, NULL);
    Buffer out;
    if (result && !python.get_buffer(result, &out, CONTIGUOUS_WITH_FORMAT)) {
        const ptrdiff_t n = out.bytes / out.item_size;
        void *state = n >= WORTH_UNLOCKING ? python.unlock() : NULL;
        const ptrdiff_t doubtful = run(&now, n, out.data, in, steps, 1, 0, NULL);
        if (state)
            python.lock(state);
        python.release(&out);
        if (!doubtful)
            return result;
    }
    python.decref(result);
    return NULL;
}

/* The value at numbers and short arrays of doubles of one shape. Anything else, or any doubt, gives None. */
static Object enter(Object address, const Object *args, ptrdiff_t count)
{
    const Plan *plan = python.to_pointer(address);
    const ptrdiff_t room = plan->count + 1;
    Buffer views[room];
    double numbers[room];
    const double *in[room];
    ptrdiff_t steps[room], held = 0;
    Object like = NULL, result = NULL;
    int usable = count == plan->count;
    for (ptrdiff_t j = 0; usable && j < count; j++) {
        const Object type = python.type(args[j]);
        python.decref(type);
        steps[j] = type == python.ndarray;
        if (type == python.real || type == python.float64 || type == python.integer) {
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
    if (usable)
        result = like ? on_arrays(plan, like, in, steps) : at_point(plan, in);
    while (held)
        python.release(&views[--held]);
    if (result)
        return result;
    python.clear_error(); /* the general path meets the same fault, and reports it */
    python.incref(python.none);
    return python.none;
}

struct { /* PyMethodDef */
    const char *name;
    Object (*function)(Object, const Object *, ptrdiff_t);
    int flags;
    const char *doc;
} entry = {"enter", enter, FASTCALL, NULL};
