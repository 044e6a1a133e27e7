/* Loops to try loopbound on: `make run` prints their bounds, and an editor shows them as hints. */
#include <stddef.h>
#include <stdint.h>

void bubble_sort(int *a, int n) {
    for (int i = 0; i < n - 1; i++) {
        for (int j = 0; j < n - 1 - i; j++) {
            if (a[j] > a[j + 1]) {
                int larger = a[j];
                a[j] = a[j + 1];
                a[j + 1] = larger;
            }
        }
    }
}

int binary_search(const int *a, int n, int key) {
    int lo = 0, hi = n - 1;
    while (lo <= hi) {
        int mid = lo + (hi - lo) / 2;
        if (a[mid] == key)
            return mid;
        if (a[mid] < key)
            lo = mid + 1;
        else
            hi = mid - 1;
    }
    return -1;
}

int count_bits(uint32_t word) {
    int bits = 0;
    while (word) {
        word &= word - 1;
        bits++;
    }
    return bits;
}

/* A bug: the counter wraps before it reaches a length over 255. */
unsigned checksum(const uint8_t *data, size_t length) {
    unsigned sum = 0;
    for (uint8_t i = 0; i < length; i++)
        sum += data[i];
    return sum;
}
