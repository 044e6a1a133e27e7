/* Calls each function of a program many times, on made-up inputs.
 * Arguments: the file for results, the number of loops and functions, runs, fuel, and whether runs are respectful. */
#include "oracle.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

enum { REGIONS = 32, REGION = 1 << 14, GUARD = 1 << 24, FILLED = 512 };
enum { POINTER_CLASS = 5, REAL_CLASS = 8 }; /* of __builtin_classify_type */

int lb_modest, lb_respected, lb_nodes;

static FILE *results;
static const char *(*said)[16]; /* by id, the kinds of fault already written */
static sigjmp_buf stopped;

/* All that belongs to one run. */
static struct {
    const char *function;
    long fuel;
    int tiny;            /* inputs are within a few steps of zero */
    int zeros, repeats;  /* nondet() gives 0 so many times in 16, and else one value or many */
    int64_t answer;
    int regions, pointers, inputs;
    struct { const char *name; int64_t value; } input[24];
} run;

static uint64_t state;

/* SplitMix64. */
static uint64_t below(uint64_t limit) {
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return (z ^ z >> 31) % limit;
}

static int64_t within(int low, int high) { return low + (int64_t)below(high - low + 1); }

static void stop(int signal) {
    if (signal == SIGABRT)
        lb_exit();
    siglongjmp(stopped, 1 + signal);
}

void lb_stop(void) { stop(0); }

void lb_burn(void) {
    if (run.fuel-- <= 0)
        stop(0);
}

void lb_fault(int id, const char *kind, const char *format, ...) {
    const char **slot = said[id];
    while (*slot && *slot != kind)
        slot++;
    if (*slot)
        return;
    *slot = kind;
    va_list values;
    va_start(values, format);
    fprintf(results, "%d\t%s\t", id, kind);
    vfprintf(results, format, values);
    va_end(values);
    fprintf(results, ", in %s(", run.function);
    for (int i = 0; i < run.inputs; i++)
        fprintf(results, "%s%s = %lld", i ? ", " : "", run.input[i].name, (long long)run.input[i].value);
    fputs(")\n", results);
    fflush(results);
}

static int64_t modest_value(void) {
    if (run.tiny)
        return within(-2, 6);
    switch (below(8)) {
    case 0: return within(-1000, 1000);
    case 1: return (1 << within(3, 9)) + within(-2, 2);
    case 2: return within(-20, 0);
    case 3: return within(0, 100);
    default: return within(0, 12);
    }
}

/* Often at an edge of a type of this size or a narrower one, or beside an earlier input: a loop
 * from there to the edge wraps before its fuel is gone. */
static int64_t any_value(unsigned long size) {
    if (lb_modest)
        return modest_value();
    unsigned bits = below(3) && size <= 8 ? 8 * size : 8u << below(4);
    uint64_t near = below(2) ? within(-1, 0) : within(-6, 5);
    switch (below(8)) {
    case 0: case 1: return (UINT64_C(1) << (bits - 1)) + near;
    case 2: return (UINT64_C(2) << (bits - 1)) + near;
    case 3: case 4: return run.inputs ? run.input[below(run.inputs)].value + near : near;
    case 5: return below(UINT64_MAX) >> below(64);
    default: return modest_value();
    }
}

long lb_nondet(void) {
    if ((int)below(16) < run.zeros)
        return 0;
    return (int)(run.repeats ? run.answer : any_value(sizeof(int)));
}

/* A program's own definitions take the place of these. */
int nondet(void) { return lb_nondet(); }
int __VERIFIER_nondet_int(void) { return lb_nondet(); }
long random(void) { return lb_max(lb_nondet(), 0); }

/* Fresh memory between pages that stop the run: several strings in a row, or small integers. */
void *lb_memory(int text) {
    static char *regions[REGIONS];
    if (run.regions == REGIONS)
        stop(0);
    char **region = &regions[run.regions++];
    if (!*region) {
        char *pages = mmap(0, REGION + 2 * GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (pages == MAP_FAILED || mprotect(pages + GUARD, REGION, PROT_READ | PROT_WRITE))
            _exit(1);
        *region = pages + GUARD;
    }
    memset(*region, 0, REGION);
    int length = 2 << below(6);
    for (int i = 0; i < (text ? FILLED : FILLED / 4); i++) {
        if (text)
            (*region)[i] = below(length) ? "aab ,09\\\xe9"[below(9)] : 0;
        else
            ((int *)*region)[i] = modest_value();
    }
    return *region;
}

void lb_input(const char *name, void *place, unsigned long size, int type_class, int is_bool) {
    if (type_class == POINTER_CLASS) {
        /* Two pointers may have to be the ends of one array, which only a driver can know. */
        if (run.pointers++)
            _exit(0);
        *(void **)place = lb_memory(below(2));
        return;
    }
    if (type_class > REAL_CLASS) {
        memset(place, 0, size);
        memcpy(place, lb_memory(0), lb_min(size, REGION));
        return;
    }
    int64_t value = is_bool ? (int64_t)below(2) : any_value(size);
    if (type_class == REAL_CLASS && size == sizeof(float))
        *(float *)place = value / 4.0f;
    else if (type_class == REAL_CLASS && size == sizeof(double))
        *(double *)place = value / 4.0;
    else if (type_class == REAL_CLASS)
        *(long double *)place = value / 4.0L;
    else if (size == 1)
        value = *(int8_t *)place = value;
    else if (size == 2)
        value = *(int16_t *)place = value;
    else if (size == 4)
        value = *(int32_t *)place = value;
    else if (size == 8)
        *(int64_t *)place = value;
    else
        *(lb_int *)place = value;
    if (run.inputs < (int)LENGTH(run.input)) {
        run.input[run.inputs].name = name;
        run.input[run.inputs++].value = value;
    }
}

static void catch_signals(void) {
    static char stack[1 << 17];
    static const int signals[] = {SIGILL, SIGTRAP, SIGFPE, SIGSEGV, SIGBUS, SIGABRT, SIGVTALRM};
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, 0);
    struct sigaction action = {.sa_handler = stop, .sa_flags = SA_ONSTACK | SA_NODEFER};
    for (size_t i = 0; i < LENGTH(signals); i++)
        sigaction(signals[i], &action, 0);
}

static void exercise(const struct lb_target *target, int runs, long fuel, int respected) {
    static const int zeros[] = {0, 8, 2, 16, 14, 8, 1};
    /* A loop that the report does not list burns no fuel. */
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_sec = 5}, 0);
    /* And a program that wrecks its memory may be past stopping with a jump. */
    setrlimit(RLIMIT_CPU, &(struct rlimit){10, 10});
    for (volatile int number = 0; number < (target->once ? 1 : runs); number++) {
        memset(&run, 0, sizeof run);
        lb_forget();
        run.function = target->name;
        /* A few runs are long enough for a 16-bit counter to wrap. */
        run.fuel = target->once ? 50000000 : number % 61 == 5 ? lb_max(fuel, 70000) : fuel;
        run.tiny = number % 4 == 0;
        lb_modest = number % 2 == 0;
        lb_respected = respected;
        lb_nodes = -1;
        run.zeros = zeros[number % LENGTH(zeros)];
        run.repeats = below(2);
        run.answer = below(2) ? 1 : any_value(sizeof(int));
        switch (sigsetjmp(stopped, 0)) {
        case 0: target->call(); break;
        case 1 + SIGVTALRM: lb_end_calls(0, 0); return;
        }
        lb_end_calls(0, 0);
    }
}

/* Each function has a process of its own, so it sees fresh globals and the same inputs whatever
 * else is in the program. */
static int exercise_apart(const struct lb_target *target, char **arguments) {
    int status;
    pid_t child = fork();
    if (child == 0) {
        catch_signals();
        exercise(target, atoi(arguments[3]), atol(arguments[4]), atoi(arguments[5]));
        _exit(0);
    }
    return child > 0 && waitpid(child, &status, 0) > 0 && status == 0;
}

int lb_run(const struct lb_target *const *lists, char **arguments) {
    if (!(results = fopen(arguments[1], "a")))
        return 2;
    said = calloc(atoi(arguments[2]) + 1, sizeof *said);
    lb_expect(atoi(arguments[2]));
    for (; *lists; lists++) {
        for (const struct lb_target *target = *lists; target->name; target++) {
            if (!exercise_apart(target, arguments)) {
                fprintf(results, "the runs of %s() broke down\n", target->name);
                return 1;
            }
        }
    }
    return 0;
}
