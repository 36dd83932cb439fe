/* The start-up code and console that the examples share. */
#ifndef HN70AP_EXAMPLE_H
#define HN70AP_EXAMPLE_H

/* Each example defines this. */
_Noreturn void example_main(void);

void example_print(const char *line);

#endif
