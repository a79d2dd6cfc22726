/* Stands in for the static part of Microsoft's C runtime, which comes only with Visual Studio. MinGW has the rest. */
int _fltused;
const void *type_info_table __asm__("\"??_7type_info@@6B@\"");

int _DllMainCRTStartup(void) { return 1; }

__asm__(".globl __chkstk\n__chkstk: jmp ___chkstk_ms");
