//! The whole solve on one tile, for a problem whose columns fit in registers.
//!
//! The tile is (A c; B d). Q's reflectors then act on A and B at once, and one back substitution
//! on the last column gives y₂, y₁ and the residual. Only data of safe sizes are taken.

use super::{Problem, substitute};
use crate::kernel::tuning::SMALL_REGISTERS;
use crate::kernel::{
    Column, Element, Isa, Reflection, Reflector, compiled, lanes, reduce_tile, with_height,
};
use crate::matrix::{Matrix, Real, Scalar, Vector};
use crate::runtime::scratch::{self, Arena, STACK_BYTES, bytes_for};

/// Returns `None`, with the data intact, if the problem is too large, badly scaled or singular.
#[inline(always)]
pub(super) fn solve<T: Element, I: Isa>(isa: I, problem: &Problem<'_, T>) -> Option<()> {
    let (n, p) = (problem.x.len(), problem.d.len());
    let registers = (problem.c.len() + p).div_ceil(lanes::<T, I>());
    if const { !I::HAS_TILES } {
        None
    } else if registers <= 4 && bytes::<T>(registers * lanes::<T, I>(), n, p) <= SHORT_STACK {
        // Each page of a stack frame is probed on entry, which the smallest problems would feel.
        solve_on_stack::<T, I, SHORT_STACK>(isa, problem, registers)
    } else if registers <= SMALL_REGISTERS
        && bytes::<T>(SMALL_REGISTERS * lanes::<T, I>(), n, p) <= STACK_BYTES
    {
        solve_on_stack::<T, I, STACK_BYTES>(isa, problem, registers)
    } else {
        None
    }
}

const SHORT_STACK: usize = 3 << 10;

#[inline(always)]
fn bytes<T>(rows: usize, n: usize, p: usize) -> usize {
    bytes_for::<T>(rows * (n + 1)) + bytes_for::<Reflector<T>>(p) + bytes_for::<T>(n + 1)
}

#[inline(never)]
fn solve_on_stack<T: Element, I: Isa, const STACK: usize>(
    isa: I,
    problem: &Problem<'_, T>,
    registers: usize,
) -> Option<()> {
    scratch::with_stack::<STACK, _>(
        STACK,
        |arena| with_height!(registers, [1, 2, 3, 4; SMALL_REGISTERS], HEIGHT => solve_tile::<T, I, HEIGHT>(isa, problem, arena)),
    )?
}

#[inline(always)]
fn solve_tile<T: Element, I: Isa, const HEIGHT: usize>(
    isa: I,
    problem: &Problem<'_, T>,
    mut arena: Arena<'_>,
) -> Option<()> {
    compiled!(isa, {
        let (rows, n, p) = (Column::<T, I, HEIGHT>::ROWS, problem.x.len(), problem.d.len());
        let tile = Tile::<T, I, HEIGHT> {
            isa,
            data: arena.matrix(rows, n + 1),
            m: problem.c.len(),
            n,
            free: n - p,
        };
        let reflectors = arena.vector(p);
        tile.load(problem)?;
        tile.reduce_constraints(reflectors)?;
        tile.reduce_objective(arena.vector(n + 1))?;
        tile.substitute(problem.x);
        tile.store(problem);
        substitute::back_transform(
            problem.x,
            p,
            #[inline(always)]
            |k| {
                (reflectors.get(k), tile.data.row(tile.m + p - 1 - k).part(0..n - 1 - k).reversed())
            },
        );
        Some(())
    })
}

#[derive(Clone, Copy)]
struct Tile<'a, T, I, const HEIGHT: usize> {
    isa: I,
    data: Matrix<'a, T>,
    m: usize,
    n: usize,
    free: usize,
}

impl<T: Element, I: Isa, const HEIGHT: usize> Tile<'_, T, I, HEIGHT> {
    #[inline(always)]
    fn get(self, j: usize) -> Column<T, I, HEIGHT> {
        Column::read(self.isa, self.data.column(j))
    }

    #[inline(always)]
    fn set(self, j: usize, column: Column<T, I, HEIGHT>) {
        column.write(self.data.column(j));
    }

    #[inline(always)]
    fn stack(self, upper: Vector<'_, T>, lower: Vector<'_, T>) -> Column<T, I, HEIGHT> {
        Column::read_part(self.isa, upper, 0).add(Column::read_part(self.isa, lower, self.m))
    }

    /// Nothing may be too large, nor the right-hand side too small. Small matrices show in their pivots.
    #[inline(always)]
    fn load(self, problem: &Problem<'_, T>) -> Option<()> {
        let mut largest = Column::zero(self.isa);
        for j in 0..self.n {
            let column = self.stack(problem.a.column(j), problem.b.column(j));
            largest = column.larger(largest);
            self.set(j, column);
        }
        let rhs = self.stack(problem.c, problem.d);
        self.set(self.n, rhs);
        let size = rhs.largest();
        (largest.largest().is_safe() && (size.is_safe() || size == T::Real::ZERO)).then_some(())
    }

    /// B = (0 R)·Q, from its last row up. Each x stays in its row.
    #[inline(always)]
    fn reduce_constraints(self, reflectors: Vector<'_, Reflector<T>>) -> Option<()> {
        for k in 0..reflectors.len() {
            let (pivot, row) = (self.n - 1 - k, self.m + reflectors.len() - 1 - k);
            let (x, alpha) = (self.data.row(row).part(0..pivot), self.data.get(row, pivot));
            let (mut y, mut tail) = (Column::zero(self.isa), T::Real::ZERO);
            for j in 0..pivot {
                y = y.plus(x.get(j).conj(), self.get(j));
                tail = tail + x.get(j).square();
            }
            let (reflector, beta) =
                reflector(alpha, tail, || x.iter().all(|entry| entry == T::ZERO))?;
            reflectors.set(k, reflector);
            let r = self.get(pivot);
            let w = r.times(reflector.kappa).plus(reflector.gamma, y).keep(0..row);
            for j in (0..pivot).rev() {
                self.set(j, self.get(j).minus(x.get(j), w));
            }
            self.set(
                pivot,
                r.times(reflector.rho)
                    .plus(reflector.sigma, y)
                    .blend(r, 0..row)
                    .with(row, T::from_real(beta)),
            );
        }
        Some(())
    }

    /// A = Z·T, with zeros below T.
    #[inline(always)]
    fn reduce_objective(self, sums: Vector<'_, T>) -> Option<()> {
        reduce_tile::<T, I, HEIGHT>(
            self.isa,
            self.data,
            self.m.min(self.n),
            sums,
            #[inline(always)]
            |j, column| {
                let (x, alpha) = (column.keep(j + 1..self.m), self.data.get(j, j));
                let (reflector, beta) = reflector(
                    alpha,
                    x.dot(x).re(),
                    #[inline(always)]
                    || x.largest() == T::Real::ZERO,
                )?;
                self.set(
                    j,
                    Column::zero(self.isa).blend(column, j..self.m).with(j, T::from_real(beta)),
                );
                // With α − β in the pivot's row, one update serves that row too.
                Some(Reflection {
                    reflector,
                    x,
                    u: x.with(j, T::from_parts(alpha.re() - beta, alpha.im())),
                })
            },
            #[inline(always)]
            |j, k, reflector, y| reflector.act(self.data.get(j, k), y).1,
        )
    }

    /// Solves for y. The x's of B spoil only entries that have been used already.
    #[inline(always)]
    fn substitute(self, y: Vector<'_, T>) {
        let mut rhs = self.get(self.n);
        for j in (0..self.n).rev() {
            let row = if j < self.free { j } else { self.m + j - self.free };
            let unknown = self.data.get(row, self.n).over(self.data.get(row, j).re());
            y.set(j, unknown);
            rhs = rhs.minus(unknown, self.get(j));
            self.set(self.n, rhs);
        }
    }

    #[inline(always)]
    fn store(self, problem: &Problem<'_, T>) {
        let t = problem.t();
        for j in 0..self.n {
            self.get(j).write_part(t.column(j), 0);
        }
        for j in self.free..self.n {
            self.get(j).write_part(problem.b.column(j), self.m);
        }
        self.get(self.n).write_part(problem.c, 0);
    }
}

/// The reflector and β for α and ‖x‖², unless β would not be of a safe size.
#[inline(always)]
fn reflector<T: Element>(
    alpha: T,
    tail: T::Real,
    is_zero: impl Fn() -> bool,
) -> Option<(Reflector<T>, T::Real)> {
    let square = alpha.square() + tail;
    if !square.is_safe_square() {
        None
    } else if tail == T::Real::ZERO && alpha.im() == T::Real::ZERO && is_zero() {
        Some((Reflector::IDENTITY, alpha.re()))
    } else {
        Some(Reflector::new(alpha, square))
    }
}
