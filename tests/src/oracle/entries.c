/* Counts what a run from `main` does. The counts live in a file, so they outlast a trap or a crash. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "entries.h"

/* Of a function, `longest` is its depth. The last row counts all iterations and recursive calls. */
static struct row {
    unsigned long long reached, longest, total;
} *rows;
static int ids, calls, *alive, *outermost;
static unsigned long long fuel, state;

static void __attribute__((constructor)) start(void) {
    ids = atoi(getenv("LB_IDS"));
    fuel = strtoull(getenv("LB_FUEL"), 0, 10);
    state = strtoull(getenv("LB_SEED"), 0, 10);
    int file = open(getenv("LB_COUNTS"), O_RDWR);
    rows = mmap(0, (ids + 1) * sizeof *rows, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    alive = calloc(ids, sizeof *alive);
    outermost = calloc(ids, sizeof *outermost);
    alarm(60);
}

/* With seed 0 always 0, and with seed 1 always -1. */
int __attribute__((weak)) nondet(void) {
    if (state < 2)
        return -(int)state;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (int)(state >> 32) >> (state >> 20 & 31);
}

void lb_burn(void) {
    if (fuel-- == 0)
        _exit(0);
}

int lb_begin(struct lb_loop *loop, int id) {
    *loop = (struct lb_loop){id, 0, 0};
    return 0;
}

int lb_enter(struct lb_loop *loop) {
    loop->count = 0;
    return rows[loop->id].reached = 1;
}

/* A jump into the middle of a body starts a run, and is no iteration. */
int lb_jump_in(struct lb_loop *loop) { return lb_enter(loop); }

int lb_iterate(struct lb_loop *loop) {
    struct row *row = &rows[loop->id];
    lb_burn();
    if (++loop->count > row->longest)
        row->longest = loop->count;
    row->total++;
    rows[ids].total++;
    return row->reached = 1;
}

void lb_leave(struct lb_loop *loop) { loop->count = 0; }
void lb_return(struct lb_loop *loop) { lb_leave(loop); }
void *lb_mark(void *buffer) { return buffer; }

int lb_begin_call(int id, int may_recurse) {
    (void)may_recurse;
    if (alive[id]++ == 0)
        outermost[id] = calls;
    else
        rows[ids].total++;
    unsigned long long depth = ++calls - outermost[id];
    if (depth > rows[id].longest)
        rows[id].longest = depth;
    rows[id].reached = 1;
    return id;
}

void lb_end_call(int *id) {
    alive[*id]--;
    calls--;
}
