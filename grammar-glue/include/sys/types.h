#pragma once
#include <stddef.h>
#include <stdint.h>
#include <time.h>
typedef __PTRDIFF_TYPE__ ssize_t;
typedef long off_t, suseconds_t, blkcnt_t, blksize_t;
typedef int pid_t;
typedef unsigned mode_t, uid_t, gid_t, useconds_t, u_int;
typedef unsigned long dev_t, ino_t, nlink_t, u_long;
typedef unsigned short u_short;
typedef unsigned char u_char;
typedef char *caddr_t;
