/* The symbols of population.h, to link against. Linking is all that they are for, so a call ends the program. */
#include <stdlib.h>

#define SYMBOL(name) void name(void) { abort(); }

SYMBOL(spop2_set_eps)
SYMBOL(spop2_init)
SYMBOL(spop2_free)
SYMBOL(spop2_empty)
SYMBOL(spop2_add)
SYMBOL(spop2_step)
