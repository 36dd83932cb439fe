#include "example.h"

#include "startup.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define RCC_AHB1ENR REGISTER(0x40023830U)
#define RCC_APB1ENR REGISTER(0x40023840U)
#define GPIOC_MODER REGISTER(0x40020800U)
#define GPIOC_AFRH REGISTER(0x40020824U)
#define UART4_SR REGISTER(0x40004C00U)
#define UART4_DR REGISTER(0x40004C04U)
#define UART4_BRR REGISTER(0x40004C08U)
#define UART4_CR1 REGISTER(0x40004C0CU)

_Noreturn void reset_handler(void);

static _Noreturn void fault_handler(void)
{
    for (;;) {
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {stack_top, {reset_handler, fault_handler, fault_handler}};

static void wait_until_sent(void)
{
    while ((UART4_SR & 1U << 6) == 0) {
    }
}

static void put(char character)
{
    wait_until_sent();
    UART4_DR = (uint8_t)character;
}

void example_print(const char *line)
{
    while (*line != '\0') {
        put(*line++);
    }
    put('\r');
    put('\n');
    wait_until_sent();
}

/* The bootloader hands the chip over as after reset: 16 MHz, and no peripheral clocked. */
static void open_console(void)
{
    RCC_AHB1ENR |= 1U << 2;
    RCC_APB1ENR |= 1U << 19;
    (void)RCC_APB1ENR;
    GPIOC_AFRH |= 8U << 8; /* PC10 is UART4's TX */
    GPIOC_MODER |= 2U << 20;
    UART4_BRR = 16000000U / 230400U;
    UART4_CR1 = 1U << 13 | 1U << 3;
}

void reset_handler(void)
{
    startup_prepare_memory();
    open_console();
    example_main();
}
