#pragma once
#include <stddef.h>
typedef struct { __opaque_t __state; } fenv_t;
typedef unsigned fexcept_t;
int feclearexcept(int), feraiseexcept(int), fetestexcept(int), fegetround(void), fesetround(int);
int fegetenv(fenv_t *), feholdexcept(fenv_t *), fesetenv(const fenv_t *);
/* These differ between libraries, so they have names and no values. */
extern const int FE_ALL_EXCEPT, FE_DIVBYZERO, FE_INEXACT, FE_INVALID, FE_OVERFLOW, FE_UNDERFLOW;
#define FE_ALL_EXCEPT FE_ALL_EXCEPT
#define FE_DIVBYZERO FE_DIVBYZERO
#define FE_INEXACT FE_INEXACT
#define FE_INVALID FE_INVALID
#define FE_OVERFLOW FE_OVERFLOW
#define FE_UNDERFLOW FE_UNDERFLOW
extern const int FE_DOWNWARD, FE_TONEAREST, FE_TOWARDZERO, FE_UPWARD;
