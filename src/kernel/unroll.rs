//! Loops and sizes that are spelled out at compile time, so that small arrays stay in registers.

/// Repeats a block for each constant index below a bound. A bound above 16 does not compile.
///
/// The compiler checks all 16 copies, so nests of these are slow to build. With `some` there are only 8,
/// and with `few` 4.
macro_rules! unrolled {
    (few $index:ident < $bound:expr => $body:block) => {
        unrolled!(@each $index, $bound, $body, 0 1 2 3)
    };
    (some $index:ident < $bound:expr => $body:block) => {
        unrolled!(@each $index, $bound, $body, 0 1 2 3 4 5 6 7)
    };
    ($index:ident < $bound:expr => $body:block) => {
        unrolled!(@each $index, $bound, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@each $index:ident, $bound:expr, $body:block, $($value:literal)*) => {{
        const { assert!($bound as usize <= [$($value),*].len(), "too many turns to unroll") };
        $(if const { $value < $bound } {
            let $index: usize = std::convert::identity($value); // This hides dead copies from lints.
            $body
        })*
    }};
}

/// Evaluates a block with the constant `$size` set to the first of `$sizes` that is at least
/// `$value`. There must be one. A list of more than 12 sizes does not compile.
macro_rules! with_size {
    ($size:ident = $value:expr, in $sizes:expr => $body:expr) => {
        with_size!(@each $size, $value, $sizes, $body, 0 1 2 3 4 5 6 7 8 9 10 11)
    };
    (@each $size:ident, $value:expr, $sizes:expr, $body:expr, $($index:literal)*) => {{
        const { assert!($sizes.len() <= [$($index),*].len(), "too many sizes") };
        let value: usize = $value;
        $(if const { $index < $sizes.len() } && value <= const { $sizes[$index % $sizes.len()] } {
            const $size: usize = $sizes[$index % $sizes.len()];
            $body
        } else)* {
            unreachable!("the size is beyond its list")
        }
    }};
}

pub(crate) use {unrolled, with_size};

/// The last of some ascending sizes.
pub(crate) const fn largest_of(sizes: &[usize]) -> usize {
    sizes[sizes.len() - 1]
}

/// The sizes from one to `LAST`.
pub(super) const fn up_to<const LAST: usize>() -> [usize; LAST] {
    let (mut sizes, mut index) = ([0; LAST], 0);
    while index < LAST {
        sizes[index] = index + 1;
        index += 1;
    }
    sizes
}
