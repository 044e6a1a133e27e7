#pragma once
#include <time.h>
typedef struct { __opaque_t __state; } thrd_t;
typedef struct { __opaque_t __state; } mtx_t;
typedef struct { __opaque_t __state; } cnd_t;
typedef int (*thrd_start_t)(void *);
enum { thrd_success, thrd_busy, thrd_error, thrd_nomem, thrd_timedout };
enum { mtx_plain, mtx_recursive, mtx_timed };
#define thread_local _Thread_local
int thrd_create(thrd_t *, thrd_start_t, void *), thrd_join(thrd_t, int *);
int mtx_init(mtx_t *, int), mtx_lock(mtx_t *), mtx_trylock(mtx_t *), mtx_unlock(mtx_t *);
int cnd_init(cnd_t *), cnd_signal(cnd_t *), cnd_broadcast(cnd_t *), cnd_wait(cnd_t *, mtx_t *);
void thrd_yield(void), mtx_destroy(mtx_t *), cnd_destroy(cnd_t *);
_Noreturn void thrd_exit(int);
