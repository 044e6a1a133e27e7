/* Settles the loops and calls that a program leaves without returning: by `exit`, or by `longjmp`. */
#include "oracle.h"

#include <setjmp.h>

enum { LANDINGS = 64 };

/* The latest calls of `setjmp`, and how things stood at each. */
static struct landing {
    void *buffer;
    struct lb_loop *newest;
    long long clock;
    int calls;
} landings[LANDINGS];
static unsigned long marked;

void lb_forget(void) {
    lb_newest = 0;
    marked = 0;
}

/* No run finishes here, so only `endless` is at stake. */
void lb_exit(void) {
    for (struct lb_loop *loop = lb_newest; loop; loop = loop->older)
        if (loop->running && loop->endless && loop->count > 0)
            lb_fault(loop->id, "endless", "the program ended after %lld iterations", loop->count);
    lb_stop();
}

void *lb_mark(void *buffer) {
    landings[marked++ % LANDINGS] = (struct landing){buffer, lb_newest, lb_clock, lb_calls};
    return buffer;
}

/* It ends the calls made since the `setjmp`, and the runs started since. */
void lb_longjmp(void *buffer, int value) {
    for (unsigned long age = 1; age <= marked && age <= LANDINGS; age++) {
        struct landing *landing = &landings[(marked - age) % LANDINGS];
        if (landing->buffer != buffer)
            continue;
        while (lb_newest && lb_newest != landing->newest)
            lb_return(lb_newest);
        for (struct lb_loop *loop = lb_newest; loop; loop = loop->older)
            if (loop->started > landing->clock)
                lb_leave(loop);
        lb_end_calls(landing->calls, 1);
        siglongjmp(buffer, value);
    }
    lb_stop();
}
