//! The whole solve on one tile, for a problem whose columns fit in registers.
//!
//! The tile is (A c; B d). The reflectors of Q then act on A and B at once, and one back substitution
//! on the last column gives y₂, y₁ and the residual.

use super::{Problem, Screening};
use crate::factor::rq;
use crate::kernel::tuning::{ONE_TILE_HEIGHTS, SHORT_STACK_BYTES};
use crate::kernel::{
    Column, Element, Isa, Normalize, Pivot, Pivoting, Reduction, Reflector, compiled, factor_tile,
    first_at_least, lanes, largest_of, minus_product, vector, with_size,
};
use crate::matrix::{Augmented, MatMut, Real, Scalar, VecMut};
use crate::runtime::scratch::{self, Arena, STACK_BYTES, bytes_for};

/// Whether a problem is small enough.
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

/// The contract is that of [`super::solve_in_scratch`]. Uses the first N elements of the workspace.
#[inline]
pub(super) fn solve<T: Element, I: Isa>(
    isa: I,
    problem: &mut Problem<'_, T>,
    screening: Screening,
) -> Option<()> {
    let [m, n, p] = problem.sizes();
    let height = first_at_least(&ONE_TILE_HEIGHTS, (m + p).div_ceil(lanes::<T, I>()));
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
        let mut tile = Tile::<T, I, HEIGHT>::load(isa, &mut arena, problem, screening)?;
        let reflectors = arena.filled_with(
            p,
            #[inline(always)]
            |k| tile.reduce_constraint(m + p - 1 - k, n - 1 - k),
        );
        let sums = problem.work.part_mut(..n);
        factor_tile::<T, I, HEIGHT>(isa, tile.data.rb_mut(), m, sums);

        let is_regular = match screening {
            Screening::Skipped => tile.pivots().all(Real::is_safe).then_some(true)?,
            Screening::Scaled => tile.pivots().all(|pivot| pivot != T::Real::ZERO),
            Screening::Undetermined => false,
        };
        if is_regular {
            tile.substitute(problem.x.rb_mut());
        }
        tile.store(problem);
        if is_regular {
            let vector = |k| tile.data.rb().row(m + p - 1 - k).part(..n - 1 - k).reversed();
            rq::back_transform(isa, problem.x.rb_mut(), p, |k| (reflectors[k], vector(k)), |_, _| {});
        }
        Some(())
    })
}

struct Tile<'a, T, I, const HEIGHT: usize> {
    isa: I,
    data: MatMut<'a, T>,
    m: usize,
    n: usize,
    /// N − P.
    free: usize,
}

impl<'a, T: Element, I: Isa, const HEIGHT: usize> Tile<'a, T, I, HEIGHT> {
    /// Refuses data that are too large and were not scaled. Columns and rows that are too small show in
    /// their pivots later. It also refuses a NaN or an infinity, which would spread from A's rows to B's.
    #[inline(always)]
    fn load(
        isa: I,
        arena: &mut Arena<'a>,
        problem: &Problem<'_, T>,
        screening: Screening,
    ) -> Option<Self> {
        let ([m, n, p], mut squares) = (problem.sizes(), Column::zero(isa));
        let upper = Augmented { matrix: problem.a.rb().block(..m, ..n), rhs: problem.c.rb() };
        let lower = Augmented { matrix: problem.b.rb().block(..p, ..n), rhs: problem.d.rb() };
        let columns = arena.filled_with(
            n + 1,
            #[inline(always)]
            |j| {
                let column = Column::read_part(isa, upper.column(j), 0).add(Column::read_part(
                    isa,
                    lower.column(j),
                    m,
                ));
                if j < n {
                    squares = column.add_squares(squares);
                }
                column
            },
        );
        let rhs = columns[n];
        let is_accepted = match screening {
            Screening::Skipped => {
                squares.sum().is_safe_square()
                    && (rhs.dot(rhs).re().is_safe_square() || rhs.largest() == T::Real::ZERO)
            }
            _ => columns.iter().all(
                #[inline(always)]
                |column| column.largest().is_finite(),
            ),
        };
        let data = Column::<T, I, HEIGHT>::tile(columns);
        is_accepted.then_some(Self { isa, data, m, n, free: n - p })
    }

    #[inline(always)]
    fn get(&self, j: usize) -> Column<T, I, HEIGHT> {
        Column::read(self.isa, self.data.rb().column(j))
    }

    #[inline(always)]
    fn set(&mut self, j: usize, column: Column<T, I, HEIGHT>) {
        column.write(self.data.column_mut(j));
    }

    /// One step of B = (0 R)·Q. It reduces a row of B to its entry in the column `pivot`, and reflects
    /// all the rows above it. The reflector's x stays in the row.
    #[inline(always)]
    fn reduce_constraint(&mut self, row: usize, pivot: usize) -> Reflector<T> {
        let (isa, alpha) = (self.isa, self.data[(row, pivot)]);
        let (mut y, mut tail) = self.products(row, pivot);
        let x = self.data.row_mut(row).part(..pivot);
        let direct =
            Reduction::direct(alpha, tail, Pivoting::None, || vector::largest(isa, x.rb()));
        let Reduction { reflector, beta, .. } = match direct {
            Some(reduction) => reduction,
            None => {
                let mut careful = Pivot::find(isa, alpha, x.rb(), Pivoting::None);
                careful.scale(isa, x, Normalize::IfUnsafe);
                (y, tail) = self.products(row, pivot);
                careful.reduction(tail)
            }
        };
        let r = self.get(pivot);
        let w = r.times(reflector.kappa).plus(reflector.gamma, y).keep(0..row);
        for j in (0..pivot).rev() {
            self.set(j, self.get(j).minus(self.data[(row, j)], w));
        }
        let reflected = r.times(reflector.rho).plus(reflector.sigma, y);
        self.set(pivot, reflected.blend(r, 0..row).with(row, T::from_real(beta)));
        reflector
    }

    /// The product of the leading columns with x̄, and ‖x‖², where x is the start of a row.
    #[inline(always)]
    fn products(&self, row: usize, columns: usize) -> (Column<T, I, HEIGHT>, T::Real) {
        let x = self.data.rb().row(row).part(..columns);
        let (mut y, mut tail) = (Column::zero(self.isa), T::Real::ZERO);
        for j in 0..columns {
            y = y.plus(x[j].conj(), self.get(j));
            tail = minus_product(self.isa, T::from_real(tail), -x[j].conj(), x[j]).re();
        }
        (y, tail)
    }

    /// The row of T₁₁ or of R that determines yⱼ.
    #[inline]
    fn pivot_row(&self, j: usize) -> usize {
        if j < self.free { j } else { self.m + j - self.free }
    }

    /// The magnitudes on the diagonals of T₁₁ and R.
    #[inline]
    fn pivots(&self) -> impl Iterator<Item = T::Real> {
        (0..self.n).map(|j| self.data[(self.pivot_row(j), j)].re().abs())
    }

    /// Solves for y, a whole column at a time. The x's that stand in B spoil only those entries of the
    /// right-hand side that have been used already.
    #[inline(always)]
    fn substitute(&mut self, mut y: VecMut<'_, T>) {
        let (mut rhs, mut numerator) =
            (self.get(self.n), self.data[(self.pivot_row(self.n - 1), self.n)]);
        for j in (0..self.n).rev() {
            let unknown = numerator.over(self.data[(self.pivot_row(j), j)].re());
            y[j] = unknown;
            // The next division does not wait for the column to come back from memory.
            let row = self.pivot_row(j.saturating_sub(1));
            numerator =
                minus_product(self.isa, self.data[(row, self.n)], unknown, self.data[(row, j)]);
            rhs = rhs.minus(unknown, self.get(j));
            self.set(self.n, rhs);
        }
    }

    /// Writes T, R and Zᴴc to the caller's arrays.
    #[inline(always)]
    fn store(&self, problem: &mut Problem<'_, T>) {
        for (j, column) in problem.t_mut().each_column().enumerate() {
            self.get(j).write_part(column, 0);
        }
        for (j, column) in problem.r_mut().each_column().enumerate() {
            self.get(self.free + j).write_part(column, self.m);
        }
        self.get(self.n).write_part(problem.c.rb_mut(), 0);
    }
}
