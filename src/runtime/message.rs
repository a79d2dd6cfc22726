//! The library's lines on standard error.

use super::system::{Native, System};
use std::fmt;
use std::io::{Cursor, Write};

/// Writes `conlsq: <message>` to standard error in one piece, with no lock and no allocation.
#[cold]
pub(crate) fn say(message: fmt::Arguments<'_>) {
    let mut line = [0u8; 320];
    let room = line.len() - 1;
    let mut cursor = Cursor::new(&mut line[..room]);
    // An overlong message is cut short.
    let _ = write!(cursor, "conlsq: {message}");
    let end = cursor.position() as usize;
    line[end] = b'\n';
    Native::write_error(&line[..=end]);
}
