//! A [regular](super::regular) problem whose columns fit in registers, solved on one tile.
//!
//! It finds the units itself, so a call can come here before its rows are reduced.

use super::dense;
use super::equilibrated::enforce;
use super::tolerance::Tolerances;
use crate::kernel::tuning::{ONE_TILE_HEIGHTS, SHORT_STACK_BYTES};
use crate::kernel::{
    Column, Element, Isa, Reflector, compiled, dispatch, factor_tile, lanes, largest_of, vector,
    with_size,
};
use crate::lse::screening::is_safe_rhs;
use crate::lse::tile::Tile;
use crate::matrix::{MatRef, Owned, Real, Scalar, VecMut, VecRef};
use crate::runtime::scratch::{self, Arena, bytes_for};

/// Whether M rows, N unknowns and P constraints suit this method.
#[inline]
pub(super) fn fits<T: Element>([m, n, p]: [usize; 3]) -> bool {
    fn most_rows<T: Element, I: Isa>(_: I) -> usize {
        if I::HAS_TILES { largest_of(&ONE_TILE_HEIGHTS) * lanes::<T, I>() } else { 0 }
    }
    let rows = m.saturating_add(p);
    m > 0 && n > 0 && (p..=rows).contains(&n) && rows <= dispatch!(isa => most_rows::<T, _>(isa))
}

/// Writes x and gives the residual's norm, for a `stack` (A c; B d) whose sizes fit. It gives `None` if the
/// problem is not clearly regular, or has numbers that are far from one.
pub(super) fn solve<T: Element>(
    stack: &Owned<T>,
    m: usize,
    tolerances: Tolerances,
    x: &mut [T],
) -> Option<f64> {
    dispatch!(isa => solve_with(isa, stack, m, tolerances, x))
}

#[inline(never)]
fn solve_with<T: Element, I: Isa>(
    isa: I,
    stack: &Owned<T>,
    m: usize,
    tolerances: Tolerances,
    x: &mut [T],
) -> Option<f64> {
    if const { !I::HAS_TILES } {
        return None;
    }
    let (n, p, height) = (x.len(), stack.rows() - m, stack.rows().div_ceil(lanes::<T, I>()));
    let bytes = 2 * bytes_for::<T>(height * lanes::<T, I>() * (n + 1))
        + bytes_for::<T>(height * lanes::<T, I>())
        + bytes_for::<T::Real>(n)
        + bytes_for::<(usize, Reflector<T>)>(p)
        + bytes_for::<T>(n + p);
    scratch::with_stack::<SHORT_STACK_BYTES, _>(bytes, |arena| {
        with_size!(HEIGHT = height, in ONE_TILE_HEIGHTS => {
            compiled!(isa, solve_at_height::<T, I, HEIGHT>((isa, arena), (stack, m), tolerances, x))
        })
    })?
}

#[inline(always)]
fn solve_at_height<T: Element, I: Isa, const HEIGHT: usize>(
    (isa, mut arena): (I, Arena<'_>),
    (stack, m): (&Owned<T>, usize),
    tolerances: Tolerances,
    x: &mut [T],
) -> Option<f64> {
    let (n, p) = (x.len(), stack.rows() - m);
    let factors = arena.filled_with(n, |_| T::Real::ONE);
    let given = equilibrate::<T, I, HEIGHT>((isa, &mut arena), (stack, m), tolerances, factors)?;
    let columns = arena.filled_with(
        n + 1,
        #[inline(always)]
        |j| given[j],
    );
    let mut tile = Tile::new(isa, columns, m, p);
    let steps = arena.filled_with(
        p,
        #[inline(always)]
        |k| (tile.exchange_unknowns(k), tile.reduce_constraint(k)),
    );
    let work = arena.vector(n + p).into_slice();
    factor_tile::<T, I, HEIGHT>(isa, tile.data.rb_mut(), m, VecMut::new(&mut work[..n]));
    tile.substitute(VecMut::new(x));
    tile.back_transform(VecMut::new(x), |k| steps[k].1);
    steps.iter().enumerate().rev().for_each(|(k, &(partner, _))| x.swap(n - 1 - k, partner));

    let (free, factored) = (n - p, tile.data.rb());
    let (r, t) = (factored.block(m..m + p, free..n), factored.block(..free, ..free));
    let least = dense::singular_value_bound(r, &mut work[..p]);
    let is_regular = least > tolerances.for_r(n)
        && dense::singular_value_bound(t, &mut work[..free]) > tolerances.for_t(n, least);
    let constraints: MatRef<'_, T> = Column::tile(given).into_ref().row_range(m..m + p);
    let (b, d) = (constraints.column_range(..n), constraints.column(n).as_slice());
    if !(is_regular && enforce(isa, (b, d), r, x, work)) {
        return None;
    }
    x.iter_mut().zip(factors).for_each(|(entry, factor)| *entry = entry.times(*factor) + T::ZERO);
    Some(vector::norm(isa, factored.column(n).part(free..m)).to_f64())
}

/// The stack as a [`Reduced`](super::reduced::Reduced) form and its
/// [`Equilibrated`](super::equilibrated::Equilibrated) constraints would have it. Writes each column's factor.
#[inline(always)]
fn equilibrate<'a, T: Element, I: Isa, const HEIGHT: usize>(
    (isa, arena): (I, &mut Arena<'a>),
    (stack, m): (&Owned<T>, usize),
    tolerances: Tolerances,
    factors: &mut [T::Real],
) -> Option<&'a mut [Column<T, I, HEIGHT>]> {
    let (n, p) = (stack.columns() - 1, stack.rows() - m);
    let columns = arena.filled_with(
        n + 1,
        #[inline(always)]
        |j| Column::<T, I, HEIGHT>::read_part(isa, VecRef::new(stack.column(j)), 0),
    );
    let (mut largest, [mut low, mut high]) = (Column::zero(isa), [i32::MAX, i32::MIN]);
    for (column, factor) in columns.iter_mut().zip(factors.iter_mut()) {
        let data = column.keep(0..m);
        let square = data.dot(data).re();
        let exponent = square.exponent().filter(|_| square.is_safe_square())? >> 1;
        (*factor, low, high) =
            (Real::power_of_two(-exponent), low.min(exponent), high.max(exponent));
        *column = column.scaled(*factor);
        largest = largest.larger(*column);
    }
    if tolerances.may_magnify_errors([p, n], high - low)
        || !is_safe_rhs(VecRef::new(stack.column(n)))
    {
        return None;
    }

    let both_parts = |factor: T::Real| T::from_parts(factor, factor);
    let mut rows = arena.vector(Column::<T, I, HEIGHT>::ROWS);
    largest.write(rows.rb_mut());
    let mut all = Column::filled(isa, both_parts(T::Real::ONE));
    for i in m..m + p {
        let size = Some(rows[i].magnitude()).filter(|size| size.is_safe())?;
        all = all.with(i, both_parts(size.normalizer()));
    }
    for column in columns.iter_mut() {
        *column = column.times_parts(all);
    }
    Some(columns)
}

#[cfg(all(test, not(neon_tests_only)))]
mod tests {
    use super::*;
    use crate::testing::for_each_kernel;

    /// The other methods would answer in its place, so only this shows that each tile does.
    #[test]
    fn every_height_solves_a_sparse_problem_in_uneven_units() {
        fn check<T: Element, I: Isa>(isa: I) {
            let most =
                if I::HAS_TILES { largest_of(&ONE_TILE_HEIGHTS) * lanes::<T, I>() } else { 0 };
            let number = |re: f64, im: f64| T::from_parts(Real::from_f64(re), Real::from_f64(im));
            for rows in 2..=most {
                let p = (rows / 3).min(3);
                let (m, n) = (rows - p, (rows - p - 1).clamp(p, 7));
                // The last row of A is zero and makes the residual. B's last columns are no pivots.
                let entry = |i: usize, j: usize| {
                    match i.checked_sub(m) {
                        None if i + 1 < m && i % n == j => number(1.0, 0.5),
                        Some(own) if own == j => number(3.0, -1.0),
                        Some(_) if j >= p => number(1.0, 0.0).shifted(-12),
                        _ => T::ZERO,
                    }
                    .shifted((j % 3) as i32)
                };
                let exact = |j: usize| number(j as f64 + 1.0, 2.0);
                let rhs = |i: usize| {
                    let misfit = number(if i + 1 == m { 3.0 } else { 0.0 }, 0.0);
                    (0..n).fold(misfit, |sum, j| sum + entry(i, j) * exact(j))
                };
                let stack =
                    Owned::from_fn(rows, n + 1, |i, j| if j < n { entry(i, j) } else { rhs(i) })
                        .unwrap();
                let (tolerances, mut x) =
                    (Tolerances::new::<T::Real>(None, m as u64, [p, n]), vec![T::ZERO; n]);
                let norm = solve_with(isa, &stack, m, tolerances, &mut x).expect("it is regular");
                let errors = (0..n).map(|j| (x[j] - exact(j)).magnitude().to_f64());
                let worst = errors.fold((norm - 3.0).abs(), f64::larger);
                assert!(worst < 100.0 * T::Real::EPSILON.to_f64(), "{rows} rows: {worst}");
            }
        }
        for_each_kernel!(check);
    }
}
