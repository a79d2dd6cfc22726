//! The steps of the generalized RQ factorization on the tile (A c; B d).
//!
//! The reflectors of Q act on A and B at once, and one back substitution on the last column gives y₂, y₁
//! and the residual.

use crate::factor::rq;
use crate::kernel::{
    Column, Element, Isa, Normalize, Pivot, Pivoting, Reduction, Reflector, minus_product, vector,
};
use crate::matrix::{MatMut, Real, Scalar, VecMut};

pub(super) struct ProblemTile<'a, T, I, const HEIGHT: usize> {
    isa: I,
    pub data: MatMut<'a, T>,
    pub m: usize,
    pub n: usize,
    /// N − P.
    pub free: usize,
}

impl<'a, T: Element, I: Isa, const HEIGHT: usize> ProblemTile<'a, T, I, HEIGHT> {
    #[inline]
    pub fn new(isa: I, columns: &'a mut [Column<T, I, HEIGHT>], m: usize, p: usize) -> Self {
        let n = columns.len() - 1;
        Self { isa, data: Column::tile(columns), m, n, free: n - p }
    }

    #[inline(always)]
    pub fn get(&self, j: usize) -> Column<T, I, HEIGHT> {
        Column::read(self.isa, self.data.rb().column(j))
    }

    #[inline(always)]
    fn set(&mut self, j: usize, column: Column<T, I, HEIGHT>) {
        column.write(self.data.column_mut(j));
    }

    /// The row of B that step k of B = (0 R)·Q reduces, and the column of its pivot.
    #[inline]
    fn step(&self, k: usize) -> [usize; 2] {
        [self.m + self.n - self.free - 1 - k, self.n - 1 - k]
    }

    /// Takes step k. It reduces a row of B to its pivot, and reflects all the rows above it. The
    /// reflector's x stays in the row.
    #[inline(always)]
    pub fn reduce_constraint(&mut self, k: usize) -> Reflector<T> {
        let [row, pivot] = self.step(k);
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

    /// Whether all the magnitudes on the diagonals of T₁₁ and R pass a test.
    #[inline(always)] // A small problem would feel the call.
    pub fn all_pivots(&self, test: impl Fn(T::Real) -> bool) -> bool {
        let mut all = true;
        for j in 0..self.n {
            all &= test(self.data[(self.pivot_row(j), j)].re().abs());
        }
        all
    }

    /// Solves for y, a whole column at a time. The x's that stand in B spoil only those entries of the
    /// right-hand side that have been used already.
    #[inline(always)]
    pub fn substitute(&mut self, mut y: VecMut<'_, T>) {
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

    /// y ← Qᴴ·y, given the reflector of each step.
    #[inline(always)]
    pub fn back_transform(&self, y: VecMut<'_, T>, reflector: impl Fn(usize) -> Reflector<T>) {
        rq::back_transform(
            self.isa,
            y,
            self.n - self.free,
            #[inline(always)] // A small problem would feel the call.
            |k| {
                let [row, pivot] = self.step(k);
                (reflector(k), self.data.rb().row(row).part(..pivot).reversed())
            },
        );
    }
}
