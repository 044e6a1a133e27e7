#pragma once
#include <sys/types.h>
#define O_RDONLY 0
#define O_WRONLY 1
#define O_RDWR 2
/* These differ between libraries, so they have names and no values. */
extern const int O_CREAT, O_EXCL, O_TRUNC, O_APPEND, O_NONBLOCK, F_GETFL, F_SETFL;
#define O_CREAT O_CREAT
#define O_EXCL O_EXCL
#define O_TRUNC O_TRUNC
#define O_APPEND O_APPEND
#define O_NONBLOCK O_NONBLOCK
#define F_GETFL F_GETFL
#define F_SETFL F_SETFL
int open(const char *, int, ...), creat(const char *, mode_t), fcntl(int, int, ...);
