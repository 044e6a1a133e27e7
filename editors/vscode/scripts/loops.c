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

const uint8_t *find(const uint8_t *p, const uint8_t *end, int type) {
    for (; p + 1 < end; p += p[0])
        if (p[1] == type) return p;
    return 0;
}
