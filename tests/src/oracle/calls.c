/* Counts the steps and the depth of each call, and holds them against its function's claims.
 *
 * Cycles are learnt from the runs, so those through pointers and other files need no care. Until a
 * cycle has closed once, its calls count as plain ones, which can only spare a claim. */
#include "oracle.h"

#include <stdlib.h>

enum { DEEPEST = 10000 };

static const char *const cost_names[] = {"work", "depth"};

/* The calls that have not returned. They are not on the program's stack, so that they can be
 * settled after a run has been stopped. */
static struct call {
    struct lb_claim claims[2];
    long long earlier; /* `lb_steps`, when it started */
    int depth;         /* the most calls of its cycle that were alive at once, from this one on */
    int id;
} calls[DEEPEST];

/* By id. The functions of a cycle form a tree, whose root stands for it. */
static struct function {
    struct function *parent;
    int alive, alive_in_cycle;
} *functions;

long long lb_steps;
int lb_calls;

void lb_expect(int ids) { functions = calloc(ids, sizeof *functions); }

static struct function *cycle_of(int id) {
    struct function *function = &functions[id];
    while (function->parent)
        function = function->parent;
    return function;
}

/* A call of a cycle that is running puts all that was called since into that cycle. */
static void close_cycle(struct function *cycle) {
    for (int at = lb_calls - 1; at >= 0 && cycle_of(calls[at].id) != cycle;) {
        struct function *other = cycle_of(calls[at].id);
        while (at >= 0 && cycle_of(calls[at].id) == other)
            at--;
        other->parent = cycle;
        cycle->alive_in_cycle += other->alive_in_cycle;
    }
}

int lb_begin_call(int id, int may_recurse) {
    if (lb_calls == DEEPEST)
        lb_stop();
    if (functions[id].alive++ && !may_recurse)
        lb_fault(id, "recursive", "it called itself");
    struct function *cycle = cycle_of(id);
    if (cycle->alive_in_cycle++) {
        close_cycle(cycle);
        lb_steps++;
    }
    lb_fault(id, "ran", "");
    struct call *call = &calls[lb_calls];
    call->claims[LB_WORK] = call->claims[LB_DEPTH] = (struct lb_claim){0};
    call->earlier = lb_steps, call->depth = 1, call->id = id;
    return lb_calls++;
}

int lb_cost(int which, int binds, lb_int bound) {
    struct call *call = &calls[lb_calls - 1];
    call->claims[which] = lb_read(call->id, cost_names[which], binds, bound);
    return 0;
}

int lb_cost_ceiling(int which, lb_int ceiling) {
    struct call *call = &calls[lb_calls - 1];
    lb_compare(call->id, cost_names[which], &call->claims[which], ceiling);
    return 0;
}

void lb_end_calls(int kept, int finished) {
    while (lb_calls > kept) {
        struct call *call = &calls[--lb_calls];
        long long counts[] = {lb_steps - call->earlier, call->depth};
        for (int which = LB_WORK; which <= LB_DEPTH; which++) {
            struct lb_claim *claim = &call->claims[which];
            int binds = claim->binds == LB_AT_ONCE || (claim->binds == LB_IF_FINISHED && finished);
            if (binds && claim->known && counts[which] > claim->bound)
                lb_fault(call->id, cost_names[which], "%lld %s, against a bound of %.0Lf", counts[which], which == LB_WORK ? "steps" : "calls", (long double)claim->bound);
        }
        struct function *cycle = cycle_of(call->id);
        functions[call->id].alive--;
        if (--cycle->alive_in_cycle > 0 && lb_calls > 0)
            call[-1].depth = lb_max(call[-1].depth, call->depth + 1);
    }
}

void lb_end_call(int *frame) { lb_end_calls(lb_calls > 0 ? lb_calls - 1 : 0, 1); }
