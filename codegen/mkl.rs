//! Lets the C header stand before or after MKL's, which declare the same routines with other types.

use super::symbol::Symbol;

/// Goes before the declarations, with a line for each name in the place of `@NAMES@`.
const DEFERRAL: &str = "\
/* MKL declares these routines with types of its own. If its header comes first, ours leaves them out.
 * If it may come later, ours declares them under other names, and each real name stands for that other
 * one until MKL's include guard is defined. The symbols are the same in either case. */
#if defined(__has_include) && defined(__PRAGMA_REDEFINE_EXTNAME)
#if __has_include(<mkl_lapacke.h>)
#define CONLSQ_PASTE_(prefix, name) prefix##name
#define CONLSQ_UNTIL_(guard, name) CONLSQ_PASTE_(guard, name)
@NAMES@#endif
#endif

";

const GUARDS: [&str; 2] = ["_MKL_LAPACK_H_", "_MKL_LAPACKE_H_"];

/// The include guard of the header of MKL's that declares a symbol.
fn guard_of(symbol: &Symbol<'_>) -> Option<&'static str> {
    match symbol.name.starts_with("LAPACKE_") {
        true => Some(GUARDS[1]),
        false => (&symbol.name[1..] == "gglse_").then_some(GUARDS[0]),
    }
}

/// Adds the conditions to cbindgen's header, whose declarations are paragraphs.
pub fn make_room(header: &str, symbols: &[Symbol<'_>]) -> String {
    let contested = || symbols.iter().filter_map(|symbol| Some((symbol, guard_of(symbol)?)));
    let mut names = String::new();
    for guard in GUARDS {
        names += &format!("#ifndef {guard}\n");
        for (Symbol { name, .. }, _) in contested().filter(|&(_, own)| own == guard) {
            names += &format!("#pragma redefine_extname {guard}{name} {name}\n");
            names += &format!("#define {name} CONLSQ_UNTIL_({guard}, {name})\n");
        }
        names += "#endif\n";
    }
    let paragraphs = header.split("\n\n").map(|text| {
        let is_declared = |symbol: &Symbol<'_>| text.contains(&format!(" {}(", symbol.name));
        match contested().find(|(symbol, _)| !symbol.is_wide && is_declared(symbol)) {
            Some((_, guard)) => format!("#ifndef {guard}\n{text}\n#endif"),
            None => text.to_owned(),
        }
    });
    let start = "#ifdef __cplusplus\nextern";
    let prelude = DEFERRAL.replace("@NAMES@", &names) + start;
    paragraphs.collect::<Vec<_>>().join("\n\n").replacen(start, &prelude, 1)
}
