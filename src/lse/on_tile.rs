//! The whole solve on one [`ProblemTile`], for a problem whose columns fit in registers.

use super::problem::Problem;
use super::screening::Screening;
use super::tile::ProblemTile;
use crate::kernel::tuning::{ONE_TILE_HEIGHTS, SHORT_STACK_BYTES};
use crate::kernel::{
    Column, Element, Isa, Reflector, compiled, factor_tile, lanes, largest_of, with_size,
};
use crate::matrix::{Augmented, Real, Scalar};
use crate::runtime::scratch::{self, Arena, STACK_BYTES, bytes_for};

/// Whether a problem fits one tile.
#[inline]
pub(super) fn fits<T: Element, I: Isa>([m, n, p]: [usize; 3]) -> bool {
    let rows = largest_of(&ONE_TILE_HEIGHTS) * lanes::<T, I>();
    I::HAS_TILES && m + p <= rows && bytes::<T>(rows, n, p) <= STACK_BYTES
}

/// The scratch for a tile of so many rows.
#[inline]
fn bytes<T>(rows: usize, n: usize, p: usize) -> usize {
    bytes_for::<T>(rows * (n + 1)) + bytes_for::<Reflector<T>>(p)
}

/// Does what [`super::method::solve_in_scratch`] describes, on one tile. Uses the first N elements of the
/// workspace.
#[inline]
pub(super) fn solve<T: Element, I: Isa>(
    isa: I,
    problem: &mut Problem<'_, T>,
    screening: Screening,
) -> Option<()> {
    let [m, n, p] = problem.sizes();
    let height = (m + p).div_ceil(lanes::<T, I>());
    if bytes::<T>(height * lanes::<T, I>(), n, p) <= SHORT_STACK_BYTES {
        solve_on_stack::<T, I, SHORT_STACK_BYTES>(isa, height, problem, screening)
    } else {
        solve_on_stack::<T, I, STACK_BYTES>(isa, height, problem, screening)
    }
}

#[inline(never)]
fn solve_on_stack<T: Element, I: Isa, const STACK: usize>(
    isa: I,
    height: usize,
    problem: &mut Problem<'_, T>,
    screening: Screening,
) -> Option<()> {
    scratch::with_stack::<STACK, _>(STACK, |arena| {
        with_size!(HEIGHT = height, in ONE_TILE_HEIGHTS => {
            solve_at_height::<T, I, HEIGHT>(isa, problem, screening, arena)
        })
    })?
}

#[inline]
fn solve_at_height<T: Element, I: Isa, const HEIGHT: usize>(
    isa: I,
    problem: &mut Problem<'_, T>,
    screening: Screening,
    mut arena: Arena<'_>,
) -> Option<()> {
    compiled!(isa, move {
        let [m, n, p] = problem.sizes();
        let mut tile = ProblemTile::<T, I, HEIGHT>::load(isa, &mut arena, problem, screening)?;
        let reflectors = arena.filled_with(
            p,
            #[inline(always)]
            |k| tile.reduce_constraint(k),
        );
        let sums = problem.work.part_mut(..n);
        factor_tile::<T, I, HEIGHT>(isa, tile.data.rb_mut(), m, sums);

        let is_regular = match screening {
            Screening::Skipped => tile.all_pivots(Real::is_safe).then_some(true)?,
            Screening::Scaled => tile.all_pivots(|pivot| pivot != T::Real::ZERO),
            Screening::Undetermined => false,
        };
        if is_regular {
            tile.substitute(problem.x.rb_mut());
        }
        tile.store(isa, problem);
        if is_regular {
            tile.back_transform(problem.x.rb_mut(), |k| reflectors[k]);
        }
        Some(())
    })
}

impl<'a, T: Element, I: Isa, const HEIGHT: usize> ProblemTile<'a, T, I, HEIGHT> {
    /// Refuses data that are too large and were not scaled. Columns and rows that are too small show in
    /// their pivots later. It also refuses a NaN or an infinity, which would spread from A's rows to B's.
    #[inline(always)]
    fn load(
        isa: I,
        arena: &mut Arena<'a>,
        problem: &Problem<'_, T>,
        screening: Screening,
    ) -> Option<Self> {
        let [m, n, p] = problem.sizes();
        let upper = Augmented { matrix: problem.a.rb().block(..m, ..n), rhs: problem.c.rb() };
        let lower = Augmented { matrix: problem.b.rb().block(..p, ..n), rhs: problem.d.rb() };
        let (columns, squares) = Column::<T, I, HEIGHT>::load_stacked(isa, arena, [upper, lower]);
        let rhs = columns[n];
        let is_accepted = match screening {
            Screening::Skipped => {
                squares.is_safe_square()
                    && (rhs.dot(rhs).re().is_safe_square() || rhs.largest() == T::Real::ZERO)
            }
            _ => columns.iter().all(
                #[inline(always)]
                |column| column.largest().is_finite(),
            ),
        };
        is_accepted.then_some(Self::new(isa, columns, m, p))
    }

    /// Writes T, R and Zᴴc to the caller's arrays.
    #[inline(always)]
    fn store(&self, isa: I, problem: &mut Problem<'_, T>) {
        let (left, rhs) = self.data.rb().split_at_column(self.n);
        Column::<T, I, HEIGHT>::store_block(isa, left, 0, problem.t_mut());
        Column::<T, I, HEIGHT>::store_block(
            isa,
            left.column_range(self.free..),
            self.m,
            problem.r_mut(),
        );
        Column::<T, I, HEIGHT>::store_block(isa, rhs, 0, problem.c.rb_mut().into_column());
    }
}
