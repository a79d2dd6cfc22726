/* Prints what LAPACKE_dgglse makes of a number and of NaN. Neither may load a library or clear dlerror.
 * With -DSWITCH it then turns the host's check off, and prints the same again. */
#define _GNU_SOURCE
#include "../check.h"
#include <conlsq.h>
#include <dlfcn.h>
#include <link.h>
#include <math.h>

void LAPACKE_set_nancheck(int);

static int count(struct dl_phdr_info *info, size_t size, void *total) { return (void)info, (void)size, ++*(int *)total, 0; }

static void solve(double c) {
    double a = 1, x;
    int before = 0, after = 0;
    CHECK(dlopen("no such library", RTLD_NOW) == NULL && dl_iterate_phdr(count, &before) == 0);
    printf("%d\n", (int)LAPACKE_dgglse(102, 1, 1, 0, &a, 1, NULL, 1, &c, NULL, &x));
    CHECK(dlerror() != NULL && dl_iterate_phdr(count, &after) == 0 && after == before);
}

int main(void) {
    solve(1), solve(NAN);
#ifdef SWITCH
    LAPACKE_set_nancheck(0);
    solve(1), solve(NAN);
#endif
    return 0;
}
