//! Derives everything that lists the exported routines from their declarations.
//!
//! It writes four files to `OUT_DIR`. The crate includes `symbols.rs`. `make header` copies
//! `conlsq.h`, `conlsq.f90` and `symbols.txt` into the repository, where a test keeps them fresh.

mod declaration;
mod fortran;
mod mkl;
mod symbol;

use declaration::Form;
use std::fs;
use std::path::{Path, PathBuf};
use symbol::Symbol;

const DECLARATIONS: &str = "src/abi/routines";

/// These lead the header, because the comments of the others refer to them.
const FIRST: [&str; 4] = ["library", "gglse", "lapacke_gglse", "nf01bq"];

pub fn generate(out: &Path, detours: bool) -> crate::Result<()> {
    for input in [DECLARATIONS, "codegen", "cbindgen.toml"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let mut header =
        cbindgen::Builder::new().with_config(cbindgen::Config::from_file("cbindgen.toml")?);
    let mut routines = Vec::new();
    for file in files()? {
        let own = declaration::read(&file)?;
        if own.iter().any(|routine| routine.form == Form::Concrete) {
            header = header.with_src(file);
        }
        routines.extend(own);
    }
    let symbols: Vec<Symbol<'_>> = routines.iter().flat_map(Symbol::all_of).collect();

    let derived = symbols.iter().filter(|symbol| symbol.routine.form.is_derived());
    let definitions: String = derived.map(|symbol| symbol.definition(detours)).collect();
    fs::write(out.join("symbols.rs"), format!("{}{definitions}", symbol::PRELUDE))?;
    let mut text = Vec::new();
    header.with_src(out.join("symbols.rs")).generate()?.write(&mut text);
    fs::write(out.join("conlsq.h"), mkl::make_room(&String::from_utf8(text)?, &symbols))?;
    fs::write(out.join("conlsq.f90"), fortran::module(&symbols))?;

    let exported = symbols
        .iter()
        .filter(|symbol| matches!(symbol.routine.form, Form::Generic | Form::Concrete));
    let mut names: Vec<String> = exported.map(|symbol| format!("{}\n", symbol.name)).collect();
    names.sort_unstable();
    Ok(fs::write(out.join("symbols.txt"), names.concat())?)
}

fn files() -> std::io::Result<Vec<PathBuf>> {
    let mut files = fs::read_dir(DECLARATIONS)?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "rs"));
    let rank = |file: &Path| FIRST.iter().position(|&name| file.file_stem() == Some(name.as_ref()));
    files.sort_by_key(|file| (rank(file).unwrap_or(FIRST.len()), file.clone()));
    Ok(files)
}
