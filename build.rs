//! Chooses what the target can have, and derives the C and Fortran symbols if they are wanted.

#[cfg(feature = "symbols")]
mod codegen;

use std::env;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let (architecture, system) =
        (env::var("CARGO_CFG_TARGET_ARCH")?, env::var("CARGO_CFG_TARGET_OS")?);
    // Unoptimised, the unrolled kernels gain nothing, and their frames overflow a thread's stack.
    let is_optimised = env::var("OPT_LEVEL")? != "0";
    let is_x86 = is_optimised && architecture == "x86_64";
    configure("x86_kernels", is_x86);
    configure("avx512_kernels", is_x86 && !is_test_without_avx512()?);
    let features = env::var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    let has_neon = architecture == "aarch64" && features.split(',').any(|name| name == "neon");
    // The shuffles take a register's lanes to be in the order of memory.
    let is_little_endian = env::var("CARGO_CFG_TARGET_ENDIAN")? == "little";
    configure("neon_kernels", is_optimised && has_neon && is_little_endian);
    // Passing a call on untouched takes a few lines of assembly for each architecture.
    let detours = system == "linux" && ["x86_64", "aarch64"].contains(&architecture.as_str());
    configure("detours", detours);
    #[cfg(feature = "symbols")]
    codegen::generate(env::var("OUT_DIR")?.as_ref(), detours)?;
    Ok(())
}

/// Whether this is the package's own debug build, for this machine, which cannot run AVX-512. Its tests
/// would spend minutes compiling those kernels in vain.
fn is_test_without_avx512() -> Result<bool> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512f") {
        return Ok(false);
    }
    Ok(option_env!("CARGO_PRIMARY_PACKAGE").is_some()
        && env::var("PROFILE")? == "debug"
        && env::var("HOST")? == env::var("TARGET")?)
}

fn configure(name: &str, holds: bool) {
    println!("cargo::rustc-check-cfg=cfg({name})");
    if holds {
        println!("cargo::rustc-cfg={name}");
    }
}
