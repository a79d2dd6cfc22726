//! The symbols that a routine stands for, and their definitions in Rust.

use super::declaration::{Base, Form, Intent, Routine, Type};

/// The names that other libraries use for other things. See `abi::foreign`.
const CONTESTED: [&str; 1] = ["qrsolv_"];

pub struct Precision {
    pub letter: &'static str,
    scalar: &'static str,
    real: &'static str,
    words: &'static str,
    pub is_complex: bool,
    /// The kind of its reals in Fortran.
    pub kind: &'static str,
}

/// The first gets the routine's comment, and the others refer to it.
#[rustfmt::skip]
pub const PRECISIONS: [Precision; 4] = [
    Precision { letter: "d", scalar: "f64", real: "f64", is_complex: false, kind: "c_double", words: "double precision" },
    Precision { letter: "s", scalar: "f32", real: "f32", is_complex: false, kind: "c_float", words: "single precision" },
    Precision { letter: "c", scalar: "Complex32", real: "f32", is_complex: true, kind: "c_float", words: "single-precision complex" },
    Precision { letter: "z", scalar: "Complex64", real: "f64", is_complex: true, kind: "c_double", words: "double-precision complex" },
];

/// What the definitions need beside them. cbindgen renames these types.
pub const PRELUDE: &str = "use num_complex::{Complex32, Complex64};\nuse std::ffi::{c_char, c_int, c_void};\ntype Integer = i32;\ntype Integer64 = i64;\n";

pub struct Symbol<'a> {
    pub routine: &'a Routine,
    pub name: String,
    pub precision: &'static Precision,
    /// Whether it has 64-bit integers.
    pub is_wide: bool,
    /// Whether it is only another name for an earlier symbol.
    pub is_alias: bool,
}

impl<'a> Symbol<'a> {
    pub fn all_of(routine: &'a Routine) -> Vec<Self> {
        let mut symbols = Vec::new();
        for (index, pattern) in routine.names.iter().enumerate() {
            for precision in &PRECISIONS[..if pattern.contains('?') { 4 } else { 1 }] {
                for is_wide in [false, true]
                    .into_iter()
                    .filter(|&is_wide| !is_wide || routine.form.is_derived())
                {
                    let name = spell(pattern, precision, is_wide);
                    symbols.push(Self { routine, name, precision, is_wide, is_alias: index > 0 });
                }
            }
        }
        symbols
    }

    /// An `extern "C"` function that calls the routine, or a callback's type. With `detours`, a contested
    /// name first looks for its other owner.
    pub fn definition(&self, detours: bool) -> String {
        let Routine { path, arguments, result, names, .. } = self.routine;
        let scalar = if names[0].contains('?') { self.precision.scalar } else { "" };
        let instance = |integer: &str| {
            format!("{path}::<{}>", [scalar, integer].join(", ").trim_start_matches(", "))
        };
        let list = |item: &dyn Fn(&(String, Type)) -> String| {
            arguments.iter().map(item).collect::<Vec<_>>().join(", ")
        };
        let declared = list(&|(name, kind)| format!("{name}: {}", self.rust_type(*kind)));
        let signature = format!(
            "pub unsafe extern \"C\" fn {}({declared}){}",
            self.name,
            result.map_or(String::new(), |result| format!(" -> {}", self.rust_type(result))),
        );
        let comment: String = self.comment().iter().map(|line| format!("///{line}\n")).collect();
        if self.routine.form == Form::Callback {
            return format!(
                "{comment}#[allow(non_camel_case_types)]
                 pub type {} = Option<unsafe extern \"C\" fn({declared})>;\n",
                self.name
            );
        }
        if detours && CONTESTED.contains(&self.name.as_str()) {
            let (narrow, wide, name) = (instance("Integer"), instance("i64"), &self.name);
            // The second function is what libconlsq64 exports under this name.
            return format!(
                "{comment}#[unsafe(no_mangle)] #[unsafe(naked)]
                 {signature} {{ super::foreign::detour!({narrow}, false) }}
                 /// cbindgen:ignore
                 #[unsafe(no_mangle)] #[unsafe(naked)]
                 unsafe extern \"C\" fn conlsq64_{name}() {{ super::foreign::detour!({wide}, true) }}\n"
            );
        }
        let (callee, values) = (instance(self.integer()), list(&|(name, _)| name.clone()));
        format!("{comment}#[unsafe(no_mangle)]\n{signature} {{ {callee}({values}) }}\n")
    }

    fn comment(&self) -> Vec<String> {
        let (first, precision) = (&self.routine.names[0], self.precision);
        let line = if self.is_alias {
            format!(
                " The name under which SciPy's wheels call {}.",
                spell(first, precision, self.is_wide)
            )
        } else if self.is_wide {
            format!(" As {}, with 64-bit integers.", spell(first, precision, false))
        } else if precision.letter != PRECISIONS[0].letter {
            format!(" As {}, in {}.", spell(first, &PRECISIONS[0], false), precision.words)
        } else {
            return self.routine.comment.clone();
        };
        vec![line]
    }

    fn integer(&self) -> &'static str {
        match self.is_wide {
            true if self.name.starts_with("LAPACKE_") => "Integer64",
            true => "i64",
            false => "Integer",
        }
    }

    fn rust_type(&self, Type { base, pointer, .. }: Type) -> String {
        let base = match base {
            Base::Integer => self.integer(),
            Base::Scalar => self.precision.scalar,
            Base::Real => self.precision.real,
            Base::Double => "f64",
            Base::Long => "i64",
            Base::Int => "c_int",
            Base::Character => "c_char",
            Base::Context => "*mut c_void",
            Base::Callback(name) => &spell(name, self.precision, self.is_wide),
            Base::Structure(name) => &format!("structures::{name}"),
        };
        match pointer {
            None => base.to_owned(),
            Some((Intent::In, _)) => format!("*const {base}"),
            Some(_) => format!("*mut {base}"),
        }
    }
}

/// With 64-bit integers, Fortran names take the suffix `64_` and C names `_64`, as in LAPACK.
fn spell(pattern: &str, precision: &Precision, is_wide: bool) -> String {
    let suffix = match (is_wide, pattern.ends_with('_')) {
        (false, _) => "",
        (true, true) => "64_",
        (true, false) => "_64",
    };
    pattern.replace('?', precision.letter) + suffix
}
