//! Reading arguments, and saying what is wrong with one.

use crate::matrix::{Integers, MatMut, MatRef, VecMut, VecRef};
use std::ffi::c_char;
use std::fmt;

/// The host's INTEGER.
pub(super) trait Width: Copy + Into<i64> {
    const MAX: i64;
    /// Needs a value that fits.
    fn narrow(value: i64) -> Self;

    /// A count that does not fit is given as the largest that does.
    fn saturated(count: usize) -> Self {
        Self::narrow(count.min(Self::MAX as usize) as i64)
    }
}

impl Width for i32 {
    const MAX: i64 = i32::MAX as i64;
    fn narrow(value: i64) -> Self {
        value as Self
    }
}

impl Width for i64 {
    const MAX: i64 = i64::MAX;
    fn narrow(value: i64) -> Self {
        value
    }
}

#[derive(Clone, Copy)]
pub(super) enum Value {
    Integer(i64),
    Real(f64),
    Letter(u8),
    /// Some element of an array.
    Array,
    /// This element, counted from one.
    Entry(usize),
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Integer(value)
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Real(value)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(formatter, "the illegal value {value}"),
            Self::Real(value) => write!(formatter, "the illegal value {value:e}"),
            Self::Letter(letter) => {
                write!(formatter, "the illegal value '{}'", letter.escape_ascii())
            }
            Self::Array => formatter.write_str("illegal contents"),
            Self::Entry(index) => write!(formatter, "an illegal value in entry {index}"),
        }
    }
}

/// An illegal argument.
#[derive(Clone, Copy)]
pub(super) struct Fault {
    pub position: i64,
    pub name: &'static str,
    pub value: Value,
    pub rule: &'static str,
}

pub(super) type Checked<T = ()> = Result<T, Fault>;

#[inline]
pub(super) fn require(
    holds: bool,
    position: i64,
    name: &'static str,
    value: impl Into<Value>,
    rule: &'static str,
) -> Checked {
    if holds { Ok(()) } else { Err(Fault { position, name, value: value.into(), rule }) }
}

/// A size that may not be negative.
#[inline]
pub(super) fn size(value: i64, position: i64, name: &'static str) -> Checked<usize> {
    require(value >= 0, position, name, value, "must not be negative").map(|()| value as usize)
}

/// A leading dimension for `rows` rows.
#[inline]
pub(super) fn stride(value: i64, rows: usize, position: i64, name: &'static str) -> Checked<usize> {
    require(
        at_least(value, rows.max(1)),
        position,
        name,
        value,
        "must be at least 1, and at least the number of rows",
    )
    .map(|()| value as usize)
}

#[inline]
pub(super) fn at_least(value: i64, least: usize) -> bool {
    usize::try_from(value).is_ok_and(|value| value >= least)
}

/// The first letter of an option, in upper case, if it is one of `allowed`.
#[inline]
pub(super) unsafe fn option(
    text: *const c_char,
    allowed: &[u8],
    position: i64,
    name: &'static str,
    rule: &'static str,
) -> Checked<u8> {
    let letter = text.cast::<u8>().read();
    let upper = letter.to_ascii_uppercase();
    require(allowed.contains(&upper), position, name, Value::Letter(letter), rule).map(|()| upper)
}

#[inline]
pub(super) unsafe fn integer<N: Width>(pointer: *const N) -> i64 {
    pointer.read().into()
}

#[inline]
pub(super) unsafe fn vector<'a, T>(start: *const T, len: usize) -> VecRef<'a, T> {
    VecRef::from_raw(start, len, 1)
}

#[inline]
pub(super) unsafe fn vector_mut<'a, T>(start: *mut T, len: usize) -> VecMut<'a, T> {
    VecMut::from_raw(start, len, 1)
}

#[inline]
pub(super) unsafe fn matrix<'a, T>(
    start: *const T,
    rows: usize,
    columns: usize,
    stride: usize,
) -> MatRef<'a, T> {
    MatRef::from_raw(start, rows, columns, stride)
}

#[inline]
pub(super) unsafe fn matrix_mut<'a, T>(
    start: *mut T,
    rows: usize,
    columns: usize,
    stride: usize,
) -> MatMut<'a, T> {
    MatMut::from_raw(start, rows, columns, stride)
}

/// Writes some values to an array, unless that is null.
#[inline(never)]
pub(super) unsafe fn fill<E: Copy>(start: *mut E, values: &mut dyn Iterator<Item = E>) {
    if !start.is_null() {
        values.enumerate().for_each(|(index, value)| vector_mut(start.add(index), 1)[0] = value);
    }
}

/// Indices, which Fortran counts from one.
#[inline]
pub(super) unsafe fn indices<N: Width, Borrow>(start: *const N, len: usize) -> Integers<Borrow> {
    Integers::from_raw(start, len, 1)
}
