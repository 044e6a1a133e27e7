#pragma once
#include <sys/types.h>
typedef struct __directory DIR;
struct dirent { ino_t d_ino; unsigned char d_type; char d_name[]; };
DIR *opendir(const char *);
struct dirent *readdir(DIR *);
int closedir(DIR *);
