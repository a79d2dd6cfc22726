//! The Fortran module: an interface block for each routine, and a front for each precision.

use super::declaration::{Base, Form, Intent, Rank};
use super::symbol::{PRECISIONS, Precision, Symbol};

const TEMPLATE: &str = include_str!("conlsq.f90.in");

/// The procedures with assumed shapes, for one precision.
const FRONT: &str = concat!(include_str!("front.f90.in"), include_str!("batch.f90.in"));

/// The arguments that all forms of `conlsq_lse` and `conlsq_acc_solve` declare, and those from `rcond` on in their order.
const LSE_OPTIONS: &str = include_str!("lse_options.f90.in");
const LSE_NAMES: &str = "      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom";

/// The front of the global fit, in two parts: its types, and its procedures.
const FIT: &str = include_str!("fit.f90.in");

/// The optional arguments that both forms of `conlsq_fit` declare.
const FIT_OPTIONS: &str = include_str!("fit_options.f90.in");

/// Free-form Fortran allows 132 columns.
const COLUMNS: usize = 100;

pub fn module(symbols: &[Symbol<'_>]) -> String {
    let structures = || symbols.iter().filter(|own| own.routine.form == Form::Structure);
    let names: Vec<&str> = (structures().map(|own| own.name.as_str()))
        .chain(symbols.iter().filter_map(interface).map(|(name, _)| name))
        .collect();
    let blocks = |are_callbacks: bool| {
        let own =
            symbols.iter().filter(|own| (own.routine.form == Form::Callback) == are_callbacks);
        own.filter_map(interface).map(|(_, block)| block).collect::<Vec<_>>().join("\n")
    };
    let (fit_types, fit_procedures) = FIT.split_once("contains\n").unwrap_or_default();
    TEMPLATE
        .replace("@PUBLIC@\n", &continued(&format!("  public :: {}", names.join(", "))))
        .replace("@STRUCTURES@\n", &structures().map(derived_type).collect::<String>())
        .replace("@CALLBACKS@\n", &blocks(true))
        .replace("@INTERFACES@\n", &blocks(false))
        .replace("@FIT_TYPES@\n", fit_types)
        .replace("@FIT@\n", &fit_procedures.replace("@FIT_OPTIONS@\n", FIT_OPTIONS))
        .replace("@FRONTS@\n", &PRECISIONS.iter().map(front).collect::<String>())
}

fn front(precision: &Precision) -> String {
    let [scalar, real] = [Base::Scalar, Base::Real].map(|base| fortran_type(precision, base));
    let options = |last: &str, only: &str| LSE_OPTIONS.replace("@K@", last).replace("@(K)@", only);
    let front =
        FRONT.replace("@MANY@\n", &options(", :", "(:)")).replace("@ONE@\n", &options("", ""));
    front
        .replace("@NAMES@", LSE_NAMES)
        .replace("@L@", precision.letter)
        .replace("@SCALAR@", &scalar)
        .replace("@REAL@", &real)
}

/// A structure as an interoperable type, in which every pointer is a `c_ptr`.
fn derived_type(symbol: &Symbol<'_>) -> String {
    let fields = symbol.routine.arguments.iter().map(|(name, kind)| {
        let base = if kind.pointer.is_some() { Base::Context } else { kind.base };
        format!("    {} :: {name}\n", fortran_type(symbol.precision, base))
    });
    format!("  type, bind(c) :: {}\n{}  end type\n\n", symbol.name, fields.collect::<String>())
}

/// The name and the interface block of a symbol.
///
/// Fortran has no use for an alias or for LAPACKE, and picks the integer width by its library. A
/// function that returns a pointer needs a wrapper, which the template has.
fn interface<'a>(symbol: &'a Symbol<'_>) -> Option<(&'a str, String)> {
    let routine = symbol.routine;
    if symbol.is_alias
        || symbol.is_wide
        || routine.result.is_some_and(|result| result.pointer.is_some())
    {
        return None;
    }
    let (name, binding) = match routine.form {
        Form::Concrete => (symbol.name.as_str(), " bind(c)"),
        Form::Generic => (symbol.name.strip_suffix('_')?, ""),
        Form::Callback => (symbol.name.as_str(), ""),
        Form::Structure => return None,
    };
    let names: Vec<&str> = routine.arguments.iter().map(|(name, _)| name.as_str()).collect();
    let (unit, prefix) = match routine.result {
        Some(result) => ("function", fortran_type(symbol.precision, result.base) + " "),
        None => ("subroutine", String::new()),
    };
    let mut lines = vec![
        format!("    {prefix}{unit} {name}({}){binding}", names.join(", ")),
        "      import".to_owned(),
    ];
    // Integers come first, since the bounds of the matrices name them.
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.sort_by_key(|&index| routine.arguments[index].1.base != Base::Integer);
    let mut previous = String::new();
    for index in order {
        let (attributes, entity) = declaration(symbol, index);
        match lines.last_mut() {
            Some(line) if attributes == previous => *line += &format!(", {entity}"),
            _ => lines.push(format!("      {attributes} :: {entity}")),
        }
        previous = attributes;
    }
    lines.push(format!("    end {unit}"));
    Some((name, lines.iter().map(|line| continued(line)).collect()))
}

/// The attributes of an argument, and its name with its bounds.
fn declaration(symbol: &Symbol<'_>, index: usize) -> (String, String) {
    let arguments = &symbol.routine.arguments;
    let (name, kind) = &arguments[index];
    let passing = match kind.pointer {
        None if kind.is_optional => ", optional",
        None if matches!(kind.base, Base::Callback(_)) => "",
        None => ", value",
        Some((Intent::In, _)) => ", intent(in)",
        Some((Intent::Out, _)) => ", intent(out)",
        Some((Intent::InOut, _)) => ", intent(inout)",
    };
    let entity = match kind.pointer {
        Some((_, Rank::Matrix)) => format!("{name}({}, *)", arguments[index + 1].0),
        Some((_, Rank::Array)) => format!("{name}(*)"),
        _ => name.clone(),
    };
    (fortran_type(symbol.precision, kind.base) + passing, entity)
}

fn fortran_type(precision: &Precision, base: Base) -> String {
    match base {
        Base::Integer => "integer".to_owned(),
        Base::Scalar if precision.is_complex => {
            format!("complex({})", precision.kind)
        }
        Base::Scalar | Base::Real => format!("real({})", precision.kind),
        Base::Double => "real(c_double)".to_owned(),
        Base::Long => "integer(c_int64_t)".to_owned(),
        Base::Int => "integer(c_int)".to_owned(),
        Base::Character => "character".to_owned(),
        Base::Context => "type(c_ptr)".to_owned(),
        Base::Callback(name) => format!("procedure({name})"),
        Base::Structure(name) => format!("type({name})"),
    }
}

/// Breaks a long line after a comma.
fn continued(line: &str) -> String {
    match line.get(..COLUMNS - 1).and_then(|start| start.rfind(", ")) {
        Some(comma) => format!(
            "{} &\n{}",
            &line[..=comma],
            continued(&format!("        {}", &line[comma + 2..]))
        ),
        None => format!("{line}\n"),
    }
}
