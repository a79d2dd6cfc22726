/* A program that makes a large call, and prints how many threads that started. With an argument it then
 * leaves the process to its other threads. FAKE_ROOT stands in for / when control groups are read. */
#define _GNU_SOURCE
#include "large_call.h"
#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

int open64(const char *path, int flags, ...) {
    char moved[999];
    const char *root = getenv("FAKE_ROOT");
    snprintf(moved, sizeof moved, "%s%s", root && strstr(path, "cgroup") ? root : "", path);
    return openat(AT_FDCWD, moved, flags);
}

int main(int argc, char **argv) {
    const int alone = threads(); /* An emulator has a thread of its own. */
    printf("%d\n", large_call());
    if (argv[argc - 1][0] != '-') return 0;
    /* Workers that have retired are replaced. */
    while (threads() > alone) usleep(1000);
    printf("%d\n", large_call());
    pthread_exit(NULL);
}
