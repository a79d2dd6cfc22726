//! Reads the routines that `src/abi/routines` declares.

use std::path::Path;
use syn::{
    Attribute, BareFnArg, Expr, FnArg, GenericArgument, Item, ItemFn, ItemStruct, ItemType, Lit,
    Pat, PathArguments, ReturnType,
};

pub struct Routine {
    /// The generic function, as `module::name`.
    pub path: String,
    pub comment: Vec<String>,
    /// The exported names, with `?` for the letter of the precision.
    pub names: Vec<String>,
    pub form: Form,
    pub arguments: Vec<(String, Type)>,
    pub result: Option<Type>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A function from which the symbols are derived.
    Generic,
    /// A function that is itself the exported symbol.
    Concrete,
    /// The type of a procedure that the caller passes.
    Callback,
    /// A structure, whose fields are the arguments.
    Structure,
}

impl Form {
    /// Whether its definitions in Rust are generated, for each integer width.
    pub fn is_derived(self) -> bool {
        matches!(self, Self::Generic | Self::Callback)
    }
}

#[derive(Clone, Copy)]
pub struct Type {
    pub base: Base,
    /// `None` for a value.
    pub pointer: Option<(Intent, Rank)>,
    pub is_optional: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Base {
    /// `N`.
    Integer,
    /// `T`.
    Scalar,
    /// `T::Real`.
    Real,
    Double,
    /// `i64`, whatever `N` is.
    Long,
    Int,
    Character,
    /// An address that is only passed on.
    Context,
    /// A procedure, whose type has this name in C and Fortran.
    Callback(&'static str),
    /// A structure, which has this name in all languages.
    Structure(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Intent {
    In,
    Out,
    InOut,
}

#[derive(Clone, Copy)]
pub enum Rank {
    Scalar,
    Array,
    Matrix,
}

/// The routines of one file, in order.
pub fn read(file: &Path) -> crate::Result<Vec<Routine>> {
    let module = file.file_stem().unwrap_or_default().to_string_lossy();
    let mut routines = Vec::new();
    for item in syn::parse_file(&std::fs::read_to_string(file)?)?.items {
        let (name, routine) = match &item {
            Item::Fn(function) => (&function.sig.ident, Routine::of(function, &module)),
            Item::Type(alias) => (&alias.ident, Routine::of_callback(alias)),
            Item::Struct(structure) => {
                (&structure.ident, Routine::of_structure(structure).map(Some))
            }
            _ => continue,
        };
        routines.extend(routine.map_err(|error| format!("{module}::{name}: {error}"))?);
    }
    Ok(routines)
}

impl Routine {
    /// `None` for a function that is not exported.
    fn of(function: &ItemFn, module: &str) -> crate::Result<Option<Self>> {
        let is_concrete =
            function.attrs.iter().any(|attribute| attribute.path().is_ident("unsafe"));
        let names = if is_concrete {
            vec![function.sig.ident.to_string()]
        } else {
            aliases(&function.attrs)?
        };
        if names.is_empty() {
            return Ok(None);
        }
        let argument = |argument: &FnArg| match argument {
            FnArg::Typed(typed) => match &*typed.pat {
                Pat::Ident(name) => Ok((name.ident.to_string(), Type::of(&typed.ty)?)),
                _ => Err("each argument needs a plain name".into()),
            },
            FnArg::Receiver(_) => Err("a routine has no self".into()),
        };
        Ok(Some(Self {
            path: format!("{module}::{}", function.sig.ident),
            comment: function.attrs.iter().filter_map(comment_line).collect(),
            names,
            form: if is_concrete { Form::Concrete } else { Form::Generic },
            arguments: function.sig.inputs.iter().map(argument).collect::<crate::Result<_>>()?,
            result: match &function.sig.output {
                ReturnType::Default => None,
                ReturnType::Type(_, result) => Some(Type::of(result)?),
            },
        }))
    }

    fn of_structure(structure: &ItemStruct) -> crate::Result<Self> {
        let field = |field: &syn::Field| {
            Ok((
                field.ident.as_ref().ok_or("each field needs a name")?.to_string(),
                Type::of(&field.ty)?,
            ))
        };
        Ok(Self {
            path: String::new(),
            comment: Vec::new(),
            names: vec![structure.ident.to_string()],
            form: Form::Structure,
            arguments: structure.fields.iter().map(field).collect::<crate::Result<_>>()?,
            result: None,
        })
    }

    /// `None` for a type that is not a callback.
    fn of_callback(alias: &ItemType) -> crate::Result<Option<Self>> {
        let Some(name) = callback_name(&alias.ident.to_string()) else { return Ok(None) };
        let syn::Type::BareFn(function) = &*alias.ty else {
            return Err("a callback must be a function pointer".into());
        };
        let argument = |argument: &BareFnArg| {
            let (name, _) = argument.name.as_ref().ok_or("each argument needs a name")?;
            Ok((name.to_string(), Type::of(&argument.ty)?))
        };
        Ok(Some(Self {
            path: String::new(),
            comment: alias.attrs.iter().filter_map(comment_line).collect(),
            names: vec![name],
            form: Form::Callback,
            arguments: function.inputs.iter().map(argument).collect::<crate::Result<_>>()?,
            result: None,
        }))
    }
}

/// `ModelCallback` is exported as `conlsq_model`.
fn callback_name(name: &str) -> Option<String> {
    name.strip_suffix("Callback").map(|name| format!("conlsq_{}", name.to_lowercase()))
}

fn comment_line(attribute: &Attribute) -> Option<String> {
    let pair = attribute.meta.require_name_value().ok().filter(|pair| pair.path.is_ident("doc"))?;
    let Expr::Lit(syn::ExprLit { lit: Lit::Str(line), .. }) = &pair.value else { return None };
    Some(line.value())
}

fn aliases(attributes: &[Attribute]) -> syn::Result<Vec<String>> {
    let mut names = Vec::new();
    for list in attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok()) {
        if list.path.is_ident("doc") {
            list.parse_nested_meta(|alias| {
                names.push(alias.value()?.parse::<syn::LitStr>()?.value());
                Ok(())
            })?;
        }
    }
    Ok(names)
}

impl Type {
    fn of(written: &syn::Type) -> crate::Result<Self> {
        let pointer =
            |target, intent, rank| Ok(Self { pointer: Some((intent, rank)), ..Self::of(target)? });
        let segment = match written {
            syn::Type::Ptr(raw) if raw.const_token.is_some() => {
                return pointer(&raw.elem, Intent::In, Rank::Array);
            }
            syn::Type::Ptr(raw) => return pointer(&raw.elem, Intent::Out, Rank::Scalar),
            syn::Type::Path(path) => path.path.segments.last().ok_or("a type needs a name")?,
            _ => return Err("a type must be a number, or one of those in abi::intent".into()),
        };
        let name = segment.ident.to_string();
        if let Some(name) = callback_name(&name) {
            return Ok(Self {
                base: Base::Callback(name.leak()),
                pointer: None,
                is_optional: false,
            });
        }
        if let PathArguments::AngleBracketed(generics) = &segment.arguments
            && let Some(GenericArgument::Type(target)) = generics.args.first()
        {
            let ranks = [("Array", Rank::Array), ("Matrix", Rank::Matrix)];
            let ranked = ranks
                .into_iter()
                .find_map(|(suffix, rank)| Some((name.strip_suffix(suffix)?, rank)));
            return match ranked.unwrap_or((&name, Rank::Scalar)) {
                ("Option", _) => Self::of(target),
                ("Optional", _) => Ok(Self { is_optional: true, ..Self::of(target)? }),
                ("In", rank) => pointer(target, Intent::In, rank),
                ("Out", rank) => pointer(target, Intent::Out, rank),
                ("InOut", rank) => pointer(target, Intent::InOut, rank),
                _ => Err(format!("{name} is not in abi::intent").into()),
            };
        }
        let base = match name.as_str() {
            "N" => Base::Integer,
            "T" => Base::Scalar,
            "Real" => Base::Real,
            "f64" => Base::Double,
            "i64" => Base::Long,
            "c_int" => Base::Int,
            // The last two occur only behind the pointers of a structure, which Fortran holds as addresses.
            "Context" | "c_void" | "i8" => Base::Context,
            "c_char" | "Letter" => Base::Character,
            _ if name.starts_with("conlsq_") => Base::Structure(name.clone().leak()),
            _ => return Err(format!("the type {name} has no C and Fortran form yet").into()),
        };
        Ok(Self {
            base,
            pointer: (name == "Letter").then_some((Intent::In, Rank::Scalar)),
            is_optional: false,
        })
    }
}
