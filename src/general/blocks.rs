//! Matrix operations on a block of right-hand sides, one in each lane of an array.
//!
//! A block is a slice with one array for each row. With one lane it is a plain vector, and the kernels run
//! down it. With many they run across the lanes, which suits even the smallest matrix.

use super::dense;
use crate::factor::Triangle;
use crate::factor::reflections::{Direction, Reflections};
use crate::kernel::dispatched::copy_matrix;
use crate::kernel::tuning::{SIDE_BYTES, SWEEP_PACKS, TRIANGLE_BLOCK};
use crate::kernel::{Element, Isa, compiled, dispatch, subtract_matrix_product, vector};
use crate::matrix::{MatMut, MatRef, Real, Scalar, VecMut, VecRef};

/// The number of lanes in a block of many right-hand sides.
pub(super) const fn most_lanes<T>() -> usize {
    SIDE_BYTES / size_of::<T>()
}

/// Evaluates an expression with the constant `$lanes` set to [`most_lanes`].
macro_rules! with_most_lanes {
    ($lanes:ident => $body:expr) => {
        with_most_lanes!($lanes, $body, 16 32 64)
    };
    ($lanes:ident, $body:expr, $($count:literal)*) => {
        $(if const { $crate::general::blocks::most_lanes::<T>() == $count } {
            const $lanes: usize = $count;
            $body
        } else)* {
            unreachable!("a scalar has 4, 8 or 16 bytes")
        }
    };
}
pub(super) use with_most_lanes;

/// Evaluates a pass over a block. With many lanes it is compiled for each instruction set, so that its loops across
/// them use the widest registers.
macro_rules! across {
    ($body:expr) => {
        if const { LANES == 1 } {
            $body
        } else {
            $crate::kernel::dispatch!(isa => $crate::kernel::compiled!(isa, $body))
        }
    };
}
pub(super) use across;

/// A block as a matrix with a row for each lane.
fn by_lanes<T: Copy, const LANES: usize>(block: &mut [[T; LANES]]) -> MatMut<'_, T> {
    let columns = block.len();
    VecMut::new(block.as_flattened_mut()).into_matrix(LANES, columns)
}

/// Fills the lanes of a block with the columns of a matrix, and then with zeros.
pub(super) fn load<T: Element, const LANES: usize>(
    block: &mut [[T; LANES]],
    source: MatRef<'_, T>,
) {
    if const { LANES == 1 } {
        return VecMut::new(block.as_flattened_mut()).copy_from(source.column(0));
    } else if source.columns() < LANES {
        block.fill([T::ZERO; LANES]);
    } else if source.transposed().is_column_major() {
        // The CPU does not foresee short reads from many rows, so those of a later block are prefetched.
        return dispatch!(isa => compiled!(isa, for (i, row) in block.iter_mut().enumerate() {
            let own = &source.row(i).as_slice()[..LANES];
            row.copy_from_slice(own);
            (0..SWEEP_PACKS).for_each(|line| isa.prefetch(own.as_ptr().wrapping_add(2 * LANES + line * LANES / SWEEP_PACKS)));
        }));
    }
    copy_matrix(by_lanes(block).row_range(..source.columns()), source.transposed());
}

/// Fills the columns of a column-major matrix from the first lanes of a block.
pub(super) fn store<T: Element, const LANES: usize>(
    block: &mut [[T; LANES]],
    target: MatMut<'_, T>,
) {
    if const { LANES == 1 } {
        return target.column(0).into_slice().copy_from_slice(block.as_flattened());
    }
    let source = by_lanes(block).into_ref().row_range(..target.columns());
    copy_matrix(target, source.transposed());
}

pub(super) fn add<T: Scalar, const LANES: usize>(sum: &mut [[T; LANES]], term: &[[T; LANES]]) {
    let pairs = sum.as_flattened_mut().iter_mut().zip(term.as_flattened());
    across!(for (sum, &term) in pairs {
        *sum = *sum + term;
    });
}

/// Whether all lanes pass a test. The compiler counts in registers, where it would search one lane at a time.
#[inline(always)]
pub(super) fn all<R: Copy>(lanes: &[R], test: impl Fn(R) -> bool) -> bool {
    lanes.iter().map(|&lane| u32::from(test(lane))).sum::<u32>() as usize == lanes.len()
}

/// The norm of each lane.
pub(super) fn norms<T: Element, const LANES: usize>(block: &[[T; LANES]]) -> [f64; LANES] {
    if block.is_empty() {
        return [0.0; LANES];
    } else if const { LANES == 1 } {
        return [dense::norm(block.as_flattened()); LANES];
    }
    let (squares, mut norms, are_safe) = across!({
        let mut squares = [T::Real::ZERO; LANES];
        for row in block {
            (0..LANES).for_each(|lane| squares[lane] = squares[lane] + row[lane].square());
        }
        let mut norms = [0.0; LANES];
        (0..LANES).for_each(|lane| norms[lane] = squares[lane].sqrt().to_f64());
        (squares, norms, all(&squares, Real::is_safe_square))
    });
    if are_safe {
        return norms;
    }
    for lane in (0..LANES).filter(|&lane| !squares[lane].is_safe_square()) {
        norms[lane] = vector::scaled_norm(block.len(), &|i| block[i][lane]).to_f64();
    }
    norms
}

/// Whether [`shift`] would take an entry so near to underflow that it could lose digits.
pub(super) fn would_underflow<T: Scalar, const LANES: usize>(
    block: &[[T; LANES]],
    own: &[i32; LANES],
) -> bool {
    let would_underflow = |(&entry, &own): (&T, &i32)| {
        own < 0 && entry != T::ZERO && entry.shifted(own).magnitude().is_faint()
    };
    !all(own, |own| own >= 0) && block.iter().any(|row| row.iter().zip(own).any(would_underflow))
}

fn conjugate<T: Scalar, const LANES: usize>(block: &mut [[T; LANES]]) {
    if T::COMPLEX {
        block.as_flattened_mut().iter_mut().for_each(|entry| *entry = entry.conj());
    }
}

/// Reverses the order of the rows, and conjugates them.
pub(super) fn flip<T: Scalar, const LANES: usize>(block: &mut [[T; LANES]]) {
    let (top, bottom) = block.split_at_mut(block.len() / 2);
    across!(for (upper, lower) in top.iter_mut().zip(bottom.iter_mut().rev()) {
        (*upper, *lower) = (*lower, *upper);
    });
    conjugate(block);
}

/// Multiplies each lane by 2^(`common` + its own exponent).
#[inline]
pub(super) fn shift<T: Element, const LANES: usize>(
    block: &mut [[T; LANES]],
    common: i32,
    own: &[i32; LANES],
) {
    if own.iter().fold(0, |any, exponent| any | exponent) != 0 {
        for row in block {
            row.iter_mut().zip(own).for_each(|(entry, own)| *entry = entry.shifted(common + own));
        }
    } else if common != 0 {
        across!(vector::shift(VecMut::new(block.as_flattened_mut()), common));
    }
}

/// Y ← Y − A·X.
pub(super) fn subtract_product<T: Element, const LANES: usize>(
    y: &mut [[T; LANES]],
    a: MatRef<'_, T>,
    x: &[[T; LANES]],
) {
    if const { LANES == 1 } {
        return dense::subtract_product(y.as_flattened_mut(), a, x.as_flattened());
    } else if x.is_empty() {
        return;
    }
    let (y, x) = (by_lanes(y), VecRef::new(x.as_flattened()).into_matrix(LANES, x.len()));
    dispatch!(isa => subtract_matrix_product(isa, y, x, a));
}

/// Y ← Y − Aᴴ·X. X is conjugated meanwhile.
pub(super) fn subtract_adjoint_product<T: Element, const LANES: usize>(
    y: &mut [[T; LANES]],
    a: MatRef<'_, T>,
    x: &mut [[T; LANES]],
) {
    conjugate(x);
    conjugate(y);
    subtract_product(y, a.transposed(), x);
    conjugate(y);
    conjugate(x);
}

/// X ← U⁻¹·X.
pub(super) fn solve<T: Element, const LANES: usize>(u: Triangle<'_, T>, x: &mut [[T; LANES]]) {
    if const { LANES == 1 } {
        return dense::solve(u, x.as_flattened_mut());
    }
    for start in (0..x.len()).step_by(TRIANGLE_BLOCK).rev() {
        let end = x.len().min(start + TRIANGLE_BLOCK);
        let (own, later) = x.split_at_mut(end);
        subtract_product(&mut own[start..], u.above.block(start..end, end..), later);
        across!(for j in (start..end).rev() {
            let (pivot, mut x) = (u.diagonal[j].re(), own[j]);
            x.iter_mut().for_each(|entry| *entry = entry.over(pivot));
            own[j] = x;
            for (i, row) in (start..j).zip(&mut own[start..j]) {
                let factor = u.above[(i, j)];
                (0..LANES).for_each(|lane| row[lane] = row[lane] - factor * x[lane]);
            }
        });
    }
}

/// X ← U⁻ᴴ·X.
pub(super) fn solve_adjoint<T: Element, const LANES: usize>(
    u: Triangle<'_, T>,
    x: &mut [[T; LANES]],
) {
    flip(x);
    solve(u.flipped(), x);
    flip(x);
}

pub(super) fn reflect<T: Element, const LANES: usize>(
    reflections: &Reflections<'_, T>,
    direction: Direction,
    block: &mut [[T; LANES]],
) {
    match const { LANES == 1 } {
        _ if reflections.steps.is_empty() => {}
        true => reflections.apply(direction, VecMut::new(block.as_flattened_mut()).into_column()),
        false => reflections.apply_to_rows(direction, by_lanes(block)),
    }
}
