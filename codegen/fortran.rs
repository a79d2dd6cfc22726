//! The Fortran module: an interface block for each routine, and a front for each precision.

use super::declaration::{Base, Intent, Rank};
use super::symbol::{PRECISIONS, Precision, Symbol};

const TEMPLATE: &str = include_str!("conlsq.f90.in");

/// The procedures with assumed shapes, for one precision.
const FRONT: &str = include_str!("front.f90.in");

/// Free-form Fortran allows 132 columns.
const COLUMNS: usize = 100;

pub fn module(symbols: &[Symbol<'_>]) -> String {
    let (names, interfaces): (Vec<&str>, Vec<String>) =
        symbols.iter().filter_map(interface).unzip();
    TEMPLATE
        .replace("@PUBLIC@\n", &continued(&format!("  public :: {}", names.join(", "))))
        .replace("@INTERFACES@\n", &interfaces.join("\n"))
        .replace("@FRONTS@\n", &PRECISIONS.iter().map(front).collect::<String>())
}

fn front(precision: &Precision) -> String {
    let [scalar, real] = [Base::Scalar, Base::Real].map(|base| fortran_type(precision, base));
    FRONT.replace("@L@", precision.letter).replace("@SCALAR@", &scalar).replace("@REAL@", &real)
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
    let (name, binding) = match routine.is_concrete {
        true => (symbol.name.as_str(), " bind(c)"),
        false => (symbol.name.strip_suffix('_')?, ""),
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
        None => "value",
        Some((Intent::In, _)) => "intent(in)",
        Some((Intent::Out, _)) => "intent(out)",
        Some((Intent::InOut, _)) => "intent(inout)",
    };
    let entity = match kind.pointer {
        Some((_, Rank::Matrix)) => format!("{name}({}, *)", arguments[index + 1].0),
        Some((_, Rank::Array)) => format!("{name}(*)"),
        _ => name.clone(),
    };
    (format!("{}, {passing}", fortran_type(symbol.precision, kind.base)), entity)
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
