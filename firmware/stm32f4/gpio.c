#include "chip.h"
#include "pins.h"
#include "registers.h"

#define SPEED_FAST 2U
#define PULL_UP 1U

/* In the order of enum led's bits. */
static const uint8_t led_pins[] = {PIN_LED_RED, PIN_LED_ORANGE, PIN_LED_GREEN, PIN_LED_HEARTBEAT, PIN_LED_ACTIVITY};

static void set_field(reg *address, uint32_t index, uint32_t width, uint32_t value)
{
    uint32_t shift = index * width;
    *address = (*address & ~((BIT(width) - 1) << shift)) | value << shift;
}

void pin_set_mode(uint32_t pin, enum pin_mode mode)
{
    set_field(&GPIO[pin / 16].moder, pin % 16, 2, mode);
}

void pin_connect(uint32_t pin, uint32_t function)
{
    set_field(&GPIO[pin / 16].afr[pin % 16 / 8], pin % 8, 4, function);
    set_field(&GPIO[pin / 16].ospeedr, pin % 16, 2, SPEED_FAST);
    pin_set_mode(pin, PIN_ALTERNATE);
}

void pin_pull_up(uint32_t pin)
{
    set_field(&GPIO[pin / 16].pupdr, pin % 16, 2, PULL_UP);
}

void pin_write(uint32_t pin, bool high)
{
    GPIO[pin / 16].bsrr = BIT(pin % 16 + (high ? 0 : 16));
}

bool pin_read(uint32_t pin)
{
    return (GPIO[pin / 16].idr & BIT(pin % 16)) != 0;
}

void port_leds(uint32_t lit)
{
    for (uint32_t i = 0; i < sizeof led_pins; i++) {
        pin_write(led_pins[i], (lit & BIT(i)) == 0);
    }
}

void leds_start(void)
{
    port_leds(0);
    for (uint32_t i = 0; i < sizeof led_pins; i++) {
        uint32_t pin = led_pins[i];
        GPIO[pin / 16].otyper |= BIT(pin % 16);
        pin_set_mode(pin, PIN_OUTPUT);
    }
}
