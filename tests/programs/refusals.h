/* Checks that a call with an illegal argument reaches XERBLA, and changes nothing.
 * Before this, a program declares its `Arguments`, a `sound` set of them, and the set `v` of its calls. */
#include "check.h"
#include <string.h>

static conlsq_int info, reported;
static char routine[32];

#ifndef NO_XERBLA
void xerbla_(const char *name, const conlsq_int *position, size_t length) {
    snprintf(routine, sizeof routine, "%.*s", (int)length, name);
    reported = *position;
}
#endif

static int is_refused(void (*call)(void), const char *name, int position) {
    Arguments before;
    memcpy(&before, &v, sizeof v);
    reported = 0;
    call();
    return info == -position && reported == position && strcmp(routine, name) == 0 && memcmp(&before, &v, sizeof v) == 0;
}

#define REFUSES(call, position, change) (v = sound, change, CHECK(is_refused(call, "CONLSQ_" #call, position)))
