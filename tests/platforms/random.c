/* Rust's standard library asks bcryptprimitives.dll for random bytes, and Wine 8 lacks that DLL. */
#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL ProcessPrng(BYTE *bytes, SIZE_T count) { return RtlGenRandom(bytes, (ULONG)count); }
