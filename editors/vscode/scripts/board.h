#include <stdint.h>

struct uart {
    volatile uint32_t status;
};

#define UART1 ((struct uart *)0x40011000)
enum { READY = 1 };

uint32_t ticks(void);
int dma_busy(void);
