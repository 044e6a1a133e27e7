/* The library's routines, with a step for each byte that a plain implementation would visit in the
 * text that it walks. A terminating NUL is no step. A routine that faults counts nothing. */
#include "oracle.h"

#include <stdlib.h>
#include <string.h>

static void *having_taken(size_t steps, const void *result) {
    lb_steps += steps;
    return (void *)result;
}

/* How far two blocks agree, and the byte at which they part. Strings also part where either ends. */
static size_t compared(const char *left, const char *right, size_t size, int are_strings) {
    size_t at = 0;
    while (at < size && (!are_strings || (left[at] && right[at]))) {
        at++;
        if (left[at - 1] != right[at - 1])
            break;
    }
    return at;
}

/* A walk that passed `length` bytes has looked at the next one too. */
static size_t walked(const char *text, size_t length) {
    lb_steps += length + (text[length] != 0);
    return length;
}

static char *searched(const char *text, char *found) {
    walked(text, found ? (size_t)(found - text) : strlen(text));
    return found;
}

void *lb_memset(void *to, int byte, size_t size) { return having_taken(size, memset(to, byte, size)); }
void *lb_memcpy(void *to, const void *from, size_t size) { return having_taken(size, memmove(to, from, size)); }
void *lb_memmove(void *to, const void *from, size_t size) { return having_taken(size, memmove(to, from, size)); }
char *lb_strncpy(char *to, const char *from, size_t size) { return having_taken(size, strncpy(to, from, size)); }
char *lb_strcpy(char *to, const char *from) { return having_taken(strlen(strcpy(to, from)), to); }
char *lb_strcat(char *to, const char *from) { return having_taken(strlen(strcat(to, from)), to); }
char *lb_strncat(char *to, const char *from, size_t size) { return having_taken(strlen(strncat(to, from, size)), to); }
char *lb_strrchr(const char *text, int letter) { return having_taken(strlen(text), strrchr(text, letter)); }
char *lb_strchr(const char *text, int letter) { return searched(text, strchr(text, letter)); }
char *lb_strpbrk(const char *text, const char *set) { return searched(text, strpbrk(text, set)); }
size_t lb_strspn(const char *text, const char *set) { return walked(text, strspn(text, set)); }
size_t lb_strcspn(const char *text, const char *set) { return walked(text, strcspn(text, set)); }
size_t lb_strlen(const char *text) { return walked(text, strlen(text)); }

size_t lb_strnlen(const char *text, size_t size) {
    size_t length = strnlen(text, size);
    lb_steps += length;
    return length;
}

void *lb_memchr(const void *block, int byte, size_t size) {
    const char *found = memchr(block, byte, size);
    return having_taken(found ? (size_t)(found - (const char *)block) + 1 : size, found);
}

char *lb_strstr(const char *text, const char *word) {
    const char *found = strstr(text, word);
    return having_taken(found ? (size_t)(found - text) + strlen(word) : strlen(text), found);
}

int lb_memcmp(const void *left, const void *right, size_t size) {
    lb_steps += compared(left, right, size, 0);
    return memcmp(left, right, size);
}

int lb_strncmp(const char *left, const char *right, size_t size) {
    lb_steps += compared(left, right, size, 1);
    return strncmp(left, right, size);
}

int lb_strcmp(const char *left, const char *right) {
    lb_steps += compared(left, right, -1, 1);
    return strcmp(left, right);
}

/* Only the bytes of the number count, with the blanks before it. */
long lb_strtol(const char *text, char **end, int base) {
    char *after = (char *)text;
    long number = strtol(text, &after, base);
    lb_steps += after - text;
    if (end)
        *end = after;
    return number;
}
