#pragma once
#include <sys/types.h>
pid_t wait(int *), waitpid(pid_t, int *, int);
int WIFEXITED(int), WEXITSTATUS(int), WIFSIGNALED(int), WTERMSIG(int);
#define WNOHANG 1
