/* What an instrumented program and the oracle's runtime share. It includes no other header,
 * since old programs reuse the standard library's names. */

#ifdef __SIZEOF_INT128__
typedef __int128 lb_int, lb_wide;
#define LB_VALUE(leaf) ((lb_int)(leaf))
#define lb_divides(step, sum) ((sum) % (step) == 0)
#define lb_disjoint(left, right) (((left) & (right)) == 0)
#else
/* A 32-bit target has no wider integer. A leaf that does not fit makes the claim unknown, and a
 * condition's sums are made in a real type that holds every integer of 113 bits. */
typedef long long lb_int;
typedef __float128 lb_wide;
#define LB_VALUE(leaf) ((leaf) > 0 && (lb_int)(leaf) < 0 ? lb_unknown() : (lb_int)(leaf))
int lb_divides(lb_wide step, lb_wide sum);
int lb_disjoint(lb_wide left, lb_wide right);
#endif

/* A bound, as it was read in the running program. */
struct lb_claim {
    lb_int bound;
    lb_int hint; /* what the hint's text comes to, or else `bound` */
    int read;  /* its conditions hold */
    int known; /* `bound` could be computed */
    int saturated; /* it could not, but only since a power is too large */
    int binds; /* one of the following */
};
enum { LB_NEVER, LB_AT_ONCE, LB_IF_FINISHED };
enum { LB_ENTRY, LB_CALL }; /* a loop's claims */
enum { LB_WORK, LB_DEPTH }; /* a function's */
enum { LB_INEXACT, LB_EXACT, LB_SHOWN_EXACT }; /* the last, if the hint has a `=` too */

/* One loop in one call of its function. It is a local, so recursion needs no care. */
struct lb_loop {
    struct lb_claim claims[2];
    long long count, total;
    long long quiet_until; /* up to this count, there is nothing new to say */
    long long at_most;   /* or -1 */
    long long from_side; /* the bound on a run that starts with a jump into the body, or -1 */
    long long started;   /* `lb_clock`, when its run started */
    struct lb_loop *older;
    int id, exact, endless;
    int running, jumped_in;
};

extern struct lb_loop *lb_newest; /* the loops of the calls that have not returned */
extern long long lb_clock;        /* how many runs of loops have started */

void lb_begin(struct lb_loop *, int id, int exact, int endless, long long at_most, long long from_side);
void lb_return(struct lb_loop *);
int lb_enter(struct lb_loop *);
int lb_claim(struct lb_loop *, int which, int binds, lb_int bound);
int lb_hint(struct lb_loop *, int which, lb_int hint);
int lb_ceiling(struct lb_loop *, int which, lb_int ceiling);
int lb_iterate(struct lb_loop *);
int lb_jump_in(struct lb_loop *);
void lb_leave(struct lb_loop *);

extern long long lb_steps; /* iterations, recursive calls, and bytes that the library has touched */
extern int lb_calls;       /* how many calls of reported functions have not returned */

void lb_expect(int ids);
int lb_begin_call(int id, int may_recurse);
int lb_cost(int which, int binds, lb_int bound);
int lb_cost_ceiling(int which, lb_int ceiling);
void lb_end_call(int *frame);
/* Settles all but the oldest `kept` calls. */
void lb_end_calls(int kept, int finished);

/* The claim whose bound has just been worked out. */
struct lb_claim lb_read(int id, const char *name, int binds, lb_int bound);
void lb_compare(int id, const char *name, const struct lb_claim *, lb_int ceiling);

/* Arithmetic on bounds. A result that does not fit makes the claim unknown. */
lb_int lb_add(lb_int, lb_int), lb_subtract(lb_int, lb_int), lb_multiply(lb_int, lb_int);
lb_int lb_max(lb_int, lb_int), lb_min(lb_int, lb_int);
lb_int lb_floordiv(lb_int, lb_int), lb_ceildiv(lb_int, lb_int);
lb_int lb_pow(lb_int, lb_int), lb_log(lb_int base, lb_int), lb_log2(lb_int), lb_root(lb_int);
lb_int lb_unknown(void), lb_most_nodes(void);
lb_int lb_list_length(const volatile void *first, unsigned long link_offset);

/* Each `setjmp` passes its buffer through this. */
void *lb_mark(void *buffer);
void lb_forget(void);

/* A function to call, again and again or just once. The list ends with a null name. */
struct lb_target {
    const char *name;
    void (*call)(void);
    int once;
};
/* There is a list for each file, and then a null pointer. */
int lb_run(const struct lb_target *const *lists, char **arguments);

extern int lb_modest;    /* no input of this run is far from zero */
extern int lb_respected; /* this run respects every assumption that has no C form */
extern int lb_nodes;     /* no list or tree of this run has more, or -1 */
void lb_burn(void);
void lb_stop(void);
void lb_fault(int id, const char *kind, const char *format, ...);
long lb_nondet(void);
void *lb_memory(int text);
void lb_input(const char *name, void *place, unsigned long size, int type_class, int is_bool);

/* For a fixture's own code, under `#ifdef JUDGE`. */
#define JUDGE 1
#define RESPECTED(condition) (lb_respected = (condition) != 0)
#define NODES(most) (lb_nodes = (most))
#define SOME_TEXT() ((char *)lb_memory(1))
#define SOME_INTS() ((int *)lb_memory(0))
