/* Counts the threads of a Windows process, and waits for a condition. */
#include <windows.h>

#include <tlhelp32.h>

static int count_threads(void) {
    HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
    THREADENTRY32 thread = {.dwSize = sizeof thread};
    int count = 0;
    for (BOOL has_more = Thread32First(snapshot, &thread); has_more; has_more = Thread32Next(snapshot, &thread))
        count += thread.th32OwnerProcessID == GetCurrentProcessId();
    CloseHandle(snapshot);
    return count;
}

#define AWAIT(condition) \
    for (int turn = 0; !(condition); Sleep(10)) CHECK(++turn < 12000)
