/* Counts iterations, and holds the counts against the claims. */
#include "oracle.h"

static const char *const names[] = {"per_entry", "per_call"};
static const char *const exercised[] = {"exercised per_entry", "exercised per_call"};
static const char *const exceeded[] = {"exceeded per_entry", "exceeded per_call"};

struct lb_loop *lb_newest;
long long lb_clock;

static void check(struct lb_loop *loop, int which, int strength) {
    struct lb_claim *claim = &loop->claims[which];
    long long count = which == LB_ENTRY ? loop->count : loop->total;
    if (claim->binds != strength)
        return;
    if (claim->known && count > claim->bound)
        lb_fault(loop->id, names[which], "%lld iterations, against a bound of %.0Lf", count, (long double)claim->bound);
    else if (claim->known && count > claim->hint)
        lb_fault(loop->id, which == LB_ENTRY ? "hint" : "call_hint", "%lld iterations, against a hint of %.0Lf", count, (long double)claim->hint);
    if (which == LB_ENTRY && loop->at_most >= 0 && count > loop->at_most)
        lb_fault(loop->id, "at_most", "%lld iterations, against %lld", count, loop->at_most);
}

/* Notes how a claim fares, whether it binds or not. */
static void tally(struct lb_loop *loop, int which, long long count) {
    struct lb_claim *claim = &loop->claims[which];
    if (claim->read && claim->known && count == 1)
        lb_fault(loop->id, exercised[which], "");
    if (claim->read && claim->known && count > claim->bound)
        lb_fault(loop->id, exceeded[which], "%lld iterations, against a bound of %.0Lf", count, (long double)claim->bound);
}

/* How many more iterations pass no figure that has not been passed already. */
static long long room(const struct lb_loop *loop) {
    lb_int least = loop->at_most >= loop->count ? loop->at_most - loop->count : 1 << 30;
    for (int which = LB_ENTRY; which <= LB_CALL; which++) {
        const struct lb_claim *claim = &loop->claims[which];
        long long count = which == LB_ENTRY ? loop->count : loop->total;
        if (claim->known && claim->bound >= count)
            least = lb_min(least, claim->bound - count);
        if (claim->known && claim->hint >= count)
            least = lb_min(least, claim->hint - count);
    }
    return lb_min(least, 1 << 30);
}

void lb_begin(struct lb_loop *loop, int id, int exact, int endless, long long at_most, long long from_side) {
    /* Clearing the whole would take longer than most calls do. */
    loop->claims[LB_ENTRY] = loop->claims[LB_CALL] = (struct lb_claim){0};
    loop->id = id, loop->exact = exact, loop->endless = endless, loop->at_most = at_most, loop->from_side = from_side;
    loop->count = loop->total = loop->started = loop->running = loop->jumped_in = 0;
    loop->older = lb_newest;
    lb_newest = loop;
}

static void start_run(struct lb_loop *loop) {
    loop->claims[LB_ENTRY] = (struct lb_claim){0};
    loop->count = 0;
    loop->started = ++lb_clock;
    loop->running = 1;
    loop->jumped_in = 0;
}

/* A run left by `goto` is settled here, or when the function returns. */
int lb_enter(struct lb_loop *loop) {
    lb_leave(loop);
    start_run(loop);
    return 0;
}

int lb_claim(struct lb_loop *loop, int which, int binds, lb_int bound) {
    loop->claims[which] = lb_read(loop->id, names[which], binds, bound);
    check(loop, which, LB_AT_ONCE);
    return 0;
}

int lb_hint(struct lb_loop *loop, int which, lb_int hint) {
    if (lb_read(loop->id, names[which], LB_NEVER, hint).known)
        loop->claims[which].hint = hint;
    return 0;
}

int lb_ceiling(struct lb_loop *loop, int which, lb_int ceiling) {
    lb_compare(loop->id, names[which], &loop->claims[which], ceiling);
    return 0;
}

int lb_jump_in(struct lb_loop *loop) {
    loop->jumped_in = 1;
    return 0;
}

int lb_iterate(struct lb_loop *loop) {
    if (!loop->running || loop->jumped_in) {
        /* There is no place to read a formula at, so only a plain number binds this run. */
        start_run(loop);
        if (loop->from_side >= 0)
            loop->claims[LB_ENTRY] = (struct lb_claim){.bound = loop->from_side, .hint = loop->from_side, .known = 1, .binds = LB_AT_ONCE};
    }
    loop->count++;
    lb_steps++;
    if (loop->total++ == 0)
        lb_fault(loop->id, "ran", "");
    if (loop->count == 1 || loop->count > loop->quiet_until) {
        tally(loop, LB_ENTRY, loop->count);
        tally(loop, LB_CALL, loop->total);
        check(loop, LB_ENTRY, LB_AT_ONCE);
        check(loop, LB_CALL, LB_AT_ONCE);
        loop->quiet_until = loop->count + room(loop);
    }
    lb_burn();
    return 0;
}

void lb_leave(struct lb_loop *loop) {
    struct lb_claim *claim = &loop->claims[LB_ENTRY];
    if (!loop->running)
        return;
    loop->running = 0;
    check(loop, LB_ENTRY, LB_IF_FINISHED);
    if (loop->exact && claim->read && claim->known && claim->binds && loop->count < claim->bound)
        lb_fault(loop->id, "exact", "%lld iterations, against exactly %.0Lf", loop->count, (long double)claim->bound);
    else if (loop->exact == LB_SHOWN_EXACT && claim->read && claim->known && loop->count < claim->hint)
        lb_fault(loop->id, "hint", "%lld iterations, against a hint of exactly %.0Lf", loop->count, (long double)claim->hint);
    if (loop->endless && loop->count > 0)
        lb_fault(loop->id, "endless", "it ended after %lld iterations", loop->count);
}

void lb_return(struct lb_loop *loop) {
    lb_leave(loop);
    check(loop, LB_CALL, LB_IF_FINISHED);
    lb_newest = loop->older;
}
