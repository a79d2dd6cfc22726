// The source of conlsq64.dll, whose exports are all forwarders. A true import makes the loader bring conlsq.dll
// along, from wherever it found this DLL.

#[link(name = "conlsq", kind = "raw-dylib")]
unsafe extern "C" {
    fn conlsq_version();
}

#[used]
static IMPORT: unsafe extern "C" fn() = conlsq_version;
