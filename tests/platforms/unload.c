/* Loads the DLL, uses its threads, and frees it while they are still there. It must go when they have.
 * With the full path of conlsq64.dll as its argument, it checks instead that conlsq.dll is found beside that. */
#include "check.h"
#include "threads.h"
#include <conlsq.h>

int main(int argc, char **argv) {
    if (argc > 1) {
        HMODULE wide = LoadLibraryExA(argv[1], NULL, LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_SYSTEM32);
        CHECK(wide && GetProcAddress(wide, "dgglse_"));
        return 0;
    }
    enum { M = 100000, N = 12 };
    static double a[M * N], c[M], x[N], work[M + N];
    int m = M, n = N, p = 0, one = 1, lwork = M + N, info;
    const int alone = count_threads();
    for (int round = 0; round < 6; round++) {
        HMODULE library = LoadLibraryA("conlsq.dll");
        CHECK(library);
        __typeof__(&dgglse_) solve = (__typeof__(&dgglse_))(void (*)(void))GetProcAddress(library, "dgglse_");
        for (int i = 0; i < M * N; i++) a[i] = rand();
        solve(&m, &n, &p, a, &m, NULL, &one, c, NULL, x, work, &lwork, &info);
        CHECK(info == 0 && count_threads() > alone && FreeLibrary(library));
        /* Every other round loads it again before that. */
        if (round % 2) AWAIT(!GetModuleHandleA("conlsq.dll") && count_threads() == alone);
    }
    return 0;
}
