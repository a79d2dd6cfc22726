//! What the libraries export, how they install, and the recipes of `docs/switching.md`.

use crate::guests::HAS_MKL;
use crate::support::shell::Sandbox;

const HEADER: &str = include_str!("../../include/conlsq.h");
const SYMBOLS: &str = include_str!("../../packaging/symbols.txt");

#[test]
#[cfg(feature = "symbols")]
fn the_derived_files_are_fresh() {
    for (committed, derived) in [
        (HEADER, include_str!(concat!(env!("OUT_DIR"), "/conlsq.h"))),
        (SYMBOLS, include_str!(concat!(env!("OUT_DIR"), "/symbols.txt"))),
        (
            include_str!("../../fortran-compat/conlsq.f90"),
            include_str!(concat!(env!("OUT_DIR"), "/conlsq.f90")),
        ),
    ] {
        assert!(committed == derived, "run `make header`");
    }
}

#[test]
fn the_header_and_all_libraries_have_exactly_the_listed_symbols() {
    let code = HEADER.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let code = code.filter(|line| !line.starts_with("typedef"));
    let mut declared: Vec<&str> =
        code.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next()).collect();
    declared.sort_unstable();
    assert_eq!(declared, SYMBOLS.lines().collect::<Vec<_>>());
    let sandbox = Sandbox::new("symbols");
    for library in
        ["-D $SO", "-D $LIB/libconlsq64.so", "-g $LIB/libconlsq.a", "-g $LIB/libconlsq64.a"]
    {
        assert_eq!(
            sandbox
                .run(&format!(
                    "nm --defined-only {library} | awk 'NF == 3 {{print $3}}' | LC_ALL=C sort"
                ))
                .stdout,
            SYMBOLS
        );
    }
    let dynamic = sandbox.run("readelf -d $SO").stdout;
    assert!(
        dynamic.contains("soname: [libconlsq.so.0]")
            && !["blas", "lapack", "fortran"].iter().any(|name| dynamic.contains(name))
    );
}

#[test]
fn the_header_compiles_alone_and_on_either_side_of_lapacke_and_mkl() {
    let sandbox = Sandbox::new("header");
    let calls = "int main(void) { return !conlsq_version() || LAPACKE_zgglse_64(102, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0); }
                 __typeof__(&zgglse_) fortran = zgglse_; __typeof__(&LAPACKE_dgglse) c = LAPACKE_dgglse;";
    let mkl = "-I$ROOT/build/venv/include";
    let choice = |kind| format!("-DHAVE_LAPACK_CONFIG_H -DLAPACK_COMPLEX_{kind}");
    let mut peers = vec![
        ("stdio.h", String::new()),
        ("lapacke.h", String::new()),
        ("lapacke.h", "-DLAPACK_ILP64".to_owned()),
        ("lapacke.h", choice("STRUCTURE")),
        ("lapacke.h", choice("CPP")),
    ];
    if HAS_MKL {
        let headers =
            ["stdio.h", "lapacke.h", "mkl.h", "mkl_lapack.h", "mkl_lapacke.h", "mkl_cblas.h"];
        peers.extend(headers.map(|header| (header, mkl.to_owned())));
        peers.push(("mkl.h", format!("{mkl} -DMKL_ILP64 -DCONLSQ_ILP64")));
        sandbox.run(&format!(
            "echo 'MKL_Complex16 *own; lapack_complex_double **same = &own;' |
                 c++ -xc++ -fsyntax-only -DHAVE_LAPACK_CONFIG_H -I$ROOT/include {mkl} -include conlsq.h -include mkl.h -"
        ));
    }
    for (peer, flags) in peers {
        for compiler in &["cc -xc -std=c99", "c++ -xc++"][usize::from(flags.ends_with("CPP"))..] {
            for [first, second] in [["conlsq.h", peer], [peer, "conlsq.h"]] {
                sandbox.run(&format!(
                    "echo '{calls}' | {compiler} -Wall -Wextra -Wpedantic -Werror -I$ROOT/include {flags} \
                         -include {first} -include {second} - $LINK && ./a.out"
                ));
            }
        }
    }
}

#[test]
fn the_header_needs_no_extension_of_gnu() {
    let strict = "-U__GNUC__ -D__extension__=! -ffreestanding -pedantic-errors -fsyntax-only $ROOT/include/conlsq.h";
    Sandbox::new("strict").run(&format!("cc -std=c99 {strict} && c++ -xc++ -std=c++11 {strict}"));
}

#[test]
fn the_readme_shows_a_real_call_and_its_output() {
    let readme = include_str!("../../README.md");
    let block = |kind: &str| readme.split_once(kind).unwrap().1.split_once("```").unwrap().0;
    let example: Vec<&str> =
        include_str!("../../examples/triangle.c").lines().map(str::trim).collect();
    let shown: Vec<&str> = block("```c\n").lines().collect();
    assert!(example.windows(shown.len()).any(|lines| lines == shown));
    let output =
        Sandbox::new("readme").run("cc -I$ROOT/include $ROOT/examples/triangle.c $LINK && ./a.out");
    assert_eq!(output.stdout, block("```text\n"));
}

#[test]
fn suffixed_names_take_64_bit_integers() {
    let output = Sandbox::new("suffix").run(
        "sed 's/DGGLSE/DGGLSE_64/' $ROOT/fortran-compat/programs/triangle.f > wide.f
         gfortran -fdefault-integer-8 wide.f $LINK && ./a.out",
    );
    assert_eq!(output.numbers(), [50.0, 60.0, 70.0, 0.12]);
}

#[test]
fn the_archive_lives_beside_other_archives() {
    let sandbox = Sandbox::new("archives");
    sandbox.run(
        r#"echo '#[no_mangle] pub extern "C" fn other() { println!("{}", format!("{:?}", vec![7])) }' > other.rs
           rustc --crate-type staticlib other.rs
           echo '#include <conlsq.h>
                 void other(void); int main(void) { other(); return !conlsq_version(); }' > both.c
           cc -I$ROOT/include both.c $LIB/libconlsq.a libother.a -lm; ./a.out
           cc -I$ROOT/include both.c libother.a $LIB/libconlsq.a -lm; ./a.out
           echo '#include <conlsq.h>
                 #include <math.h>
                 int main(void) { return sqrt(*conlsq_version()); }' > root.c
           cc -I$ROOT/include root.c $LIB/libconlsq.a -lm
           nm a.out | grep ' U sqrt'"#,
    );
    let wiener = "gfortran -static $ROOT/fortran-compat/programs/wiener.f90 -Wl,-u,nf01bq_ $LIB/libconlsq.a $SYSTEM/libslicot.a $SYSTEM/lapack/liblapack.a $SYSTEM/blas/libblas.a";
    sandbox.run(&format!("{wiener} && CONLSQ_VERBOSE=1 ./a.out")).assert_called("NF01BP");
}

#[test]
fn without_its_default_feature_the_crate_exports_nothing() {
    let exported = Sandbox::new("feature").run(
        r#"mkdir src; cp $ROOT/Cargo.lock .
           printf '%s\n' '[package]' 'name = "user"' 'edition = "2021"' '[workspace]' '[lib]' 'crate-type = ["cdylib"]' \
               '[dependencies]' "conlsq = { path = '$ROOT', default-features = false }" > Cargo.toml
           echo '#[no_mangle] pub fn works() -> bool {
                     conlsq::DampedSolver::new(conlsq::BlockShape::dense(2), conlsq::RankRule::FirstZero).is_ok()
                 }' > src/lib.rs
           CARGO_TARGET_DIR=target CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0 cargo build -q --offline
           nm -D --defined-only target/debug/libuser.so | awk '{print $3}'"#,
    );
    assert_eq!(exported.stdout, "works\n");
}

#[test]
fn staged_installs_are_complete_and_removable() {
    let sandbox = Sandbox::new("install");
    let make = "make -sC $ROOT DESTDIR=$PWD/stage PREFIX=/opt/lsq LIBDIR=/opt/lsq/lib/arch";
    let files = sandbox
        .run(&format!("{make} install >/dev/null; cd stage/opt/lsq; find -L . -type f"))
        .stdout;
    for file in [
        "include/conlsq.h",
        "include/conlsq_mpi.h",
        "include/conlsq.f90",
        "arch/libconlsq.so.0",
        "arch/libconlsq64.a",
        "arch/pkgconfig/conlsq64.pc",
        "arch/cmake/conlsq/conlsqConfig.cmake",
    ] {
        assert!(files.contains(file), "{file} is not among {files}");
    }
    let flags = sandbox
        .run("PKG_CONFIG_PATH=stage/opt/lsq/lib/arch/pkgconfig pkg-config --cflags --libs conlsq64")
        .stdout;
    assert_eq!(flags.trim(), "-I/opt/lsq/include -DCONLSQ_ILP64 -L/opt/lsq/lib/arch -lconlsq64");
    assert_eq!(sandbox.run(&format!("{make} uninstall; find stage ! -type d")).stdout, "");
}

#[test]
fn cmake_finds_a_moved_tree_from_busybox_and_heeds_a_range() {
    let output = Sandbox::new("cmake").run(
        r#"mkdir tools; busybox --install -s tools; rm -f tools/{ar,make}
           PATH=$PWD/tools:$PATH make -sC $ROOT install PREFIX=$PWD/old/ LIBDIR=lib/deep/er >/dev/null; mv old new
           for wanted in 0.0.1...99 0.0.1...0.0.2 "0.0.1...<$(sed -n 's/^Version: //p' new/lib/deep/er/pkgconfig/conlsq.pc)" 99; do
               printf '%s\n' 'cmake_minimum_required(VERSION 3.19)' 'project(user C)' \
                   "find_package(conlsq $wanted QUIET PATHS $PWD/new/lib/deep/er/cmake/conlsq)" \
                   'if(EXISTS "${conlsq_INCLUDE_DIR}/conlsq.h")' 'message(STATUS "verdict 1")' \
                   'else()' 'message(STATUS "verdict 0")' 'endif()' > CMakeLists.txt
               cmake -B build | grep verdict
           done"#,
    );
    assert_eq!(output.numbers(), [1.0, 0.0, 0.0, 0.0]);
}

#[test]
fn the_tarball_and_the_crate_hold_what_a_build_needs() {
    let sandbox = Sandbox::new("dist");
    let tarball = concat!("conlsq-", env!("CARGO_PKG_VERSION"));
    sandbox.run(&format!("make -sC $ROOT dist; tar xf $ROOT/build/dist/{tarball}.tar.gz; diff -rq -x .git -x build -x target -x __pycache__ $ROOT {tarball}"));
    let listed = sandbox.run("cd $ROOT; cargo package --list --allow-dirty --offline").stdout;
    assert!(
        ["build.rs", "codegen/conlsq.f90.in", "cbindgen.toml", "src/abi/routines/gglse.rs"]
            .iter()
            .all(|file| listed.lines().any(|line| line == *file))
    );
}

/// Each `sh` block under "Recipes" runs in an empty directory, with only the user's own files.
#[test]
fn the_recipes_work_as_written() {
    let prefix = Sandbox::new("prefix");
    prefix.run("make -sC $ROOT install PREFIX=$PWD");
    let page = include_str!("../../docs/switching.md");
    let recipes = page.split("\n## ").find(|section| section.starts_with("Recipes")).unwrap();
    let blocks: Vec<&str> =
        recipes.split("```sh\n").skip(1).map(|block| block.split_once("```").unwrap().0).collect();
    assert!(blocks.len() >= 7);
    for (index, block) in blocks.iter().enumerate() {
        let script = format!(
            "export PREFIX={} CONLSQ_VERBOSE=1 PATH=$ROOT/build/venv/bin:$PATH
             export PKG_CONFIG_PATH=$PREFIX/lib/pkgconfig
             cp $ROOT/fortran-compat/programs/triangle.f prog.f; cp $ROOT/examples/constrained_fit.c prog.c
             cp $ROOT/fortran-compat/programs/wiener.f90 fit.f90; gfortran prog.f -o old_prog -llapack
             {block}",
            prefix.0.display()
        );
        assert!(
            Sandbox::new(&format!("recipe{index}")).run(&script).stderr.contains(" INFO=0 "),
            "{block}"
        );
    }
}
