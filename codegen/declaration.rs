//! Reads the routines that `src/abi/routines` declares.

use std::path::Path;
use syn::{
    Attribute, Expr, FnArg, GenericArgument, Item, ItemFn, Lit, Pat, PathArguments, ReturnType,
};

pub struct Routine {
    /// The generic function, as `module::name`.
    pub path: String,
    pub comment: Vec<String>,
    /// The exported names, with `?` for the letter of the precision.
    pub names: Vec<String>,
    /// Whether the function is itself the exported symbol.
    pub is_concrete: bool,
    pub arguments: Vec<(String, Type)>,
    pub result: Option<Type>,
}

#[derive(Clone, Copy)]
pub struct Type {
    pub base: Base,
    /// `None` for a value.
    pub pointer: Option<(Intent, Rank)>,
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
        if let Item::Fn(function) = item {
            let path = format!("{module}::{}", function.sig.ident);
            routines
                .extend(Routine::of(&function, &path).map_err(|error| format!("{path}: {error}"))?);
        }
    }
    Ok(routines)
}

impl Routine {
    /// `None` for a function that is not exported.
    fn of(function: &ItemFn, path: &str) -> crate::Result<Option<Self>> {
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
            path: path.to_owned(),
            comment: function.attrs.iter().filter_map(comment_line).collect(),
            names,
            is_concrete,
            arguments: function.sig.inputs.iter().map(argument).collect::<crate::Result<_>>()?,
            result: match &function.sig.output {
                ReturnType::Default => None,
                ReturnType::Type(_, result) => Some(Type::of(result)?),
            },
        }))
    }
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
            syn::Type::Path(path) => path.path.segments.last().ok_or("a type needs a name")?,
            _ => return Err("a type must be a number, or one of those in abi::intent".into()),
        };
        let name = segment.ident.to_string();
        if let PathArguments::AngleBracketed(generics) = &segment.arguments
            && let Some(GenericArgument::Type(target)) = generics.args.first()
        {
            let ranks = [("Array", Rank::Array), ("Matrix", Rank::Matrix)];
            let ranked = ranks
                .into_iter()
                .find_map(|(suffix, rank)| Some((name.strip_suffix(suffix)?, rank)));
            return match ranked.unwrap_or((&name, Rank::Scalar)) {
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
            "c_char" | "Letter" => Base::Character,
            _ => return Err(format!("the type {name} has no C and Fortran form yet").into()),
        };
        Ok(Self { base, pointer: (name == "Letter").then_some((Intent::In, Rank::Scalar)) })
    }
}
