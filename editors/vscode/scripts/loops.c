#include "board.h"

void send(const uint8_t *bytes, uint32_t size, uint32_t page) {
    while (size) {
        uint32_t part = size < page ? size : page;
        while (!(UART1->status & READY)) {}
        uint32_t began = ticks();
        while (dma_busy())
            if (ticks() - began > 50) return;
        size -= part;
    }
}

const uint8_t *find(const uint8_t *at, const uint8_t *end, int type) {
    while (at + 1 < end) {
        if (at[1] == type) return at;
        at += at[0];
    }
    return 0;
}
