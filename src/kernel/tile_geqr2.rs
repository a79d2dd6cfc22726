//! The Householder QR factorization of a tile whose columns fit in registers, like LAPACK's GEQR2.
//!
//! The pass that finishes one reflector also takes the inner products for the next, whose square root
//! is under way meanwhile. So nothing waits for a sum across a register. An exchange of rows needs all
//! columns to be up to date, so it ends one such run of reflectors and starts another.

#![forbid(unsafe_code)]

use super::isa::{Element, Isa};
use super::{Column, Normalize, Pivot, Pivoting, Reduction, Reflector};
use crate::matrix::{MatMut, VecMut, ensure};

/// Factors the top `rows` of a tile, with row pivoting, and leaves zeros below R. The last column gets
/// no reflector. `sums` is workspace of one element for each column but the first.
#[inline(always)]
pub(crate) fn factor_tile<T: Element, I: Isa, const HEIGHT: usize>(
    isa: I,
    tile: MatMut<'_, T>,
    rows: usize,
    mut sums: VecMut<'_, T>,
) {
    let columns = tile.columns();
    let count = rows.min(columns - 1);
    ensure(sums.len() + 1 == columns && tile.rows() == Column::<T, I, HEIGHT>::ROWS);
    ensure(rows <= tile.rows());
    let mut qr = TileQr::<T, I, HEIGHT> { isa, tile, rows };
    let mut j = 0;
    while j < count {
        // Any run but the first starts at a column that is known to need a pivot.
        let direct = if j == 0 { qr.reduce_directly(0, qr.read(0)) } else { None };
        let mut current = match direct {
            Some(reflection) => reflection,
            None => qr.reduce_with_pivot(j),
        };
        for k in j + 1..columns {
            sums[k - 1] = current.x.dot(qr.read(k));
        }
        // This loop ends at the first column that `current` has yet to reach.
        let pending = loop {
            j += 1;
            if j == count {
                break j;
            }
            let w = current.weight(isa, qr.tile[(j - 1, j)], sums[j - 1]);
            let column = qr.read(j).minus(w, current.u);
            column.write(qr.tile.column_mut(j));
            let Some(next) = qr.reduce_directly(j, column) else { break j + 1 };
            for k in j + 1..columns {
                let w = current.weight(isa, qr.tile[(j - 1, k)], sums[k - 1]);
                sums[k - 1] = next.x.update_and_dot(qr.tile.column_mut(k), w, current.u);
            }
            current = next;
        };
        for k in pending..columns {
            let w = current.weight(isa, qr.tile[(j - 1, k)], sums[k - 1]);
            qr.read(k).minus(w, current.u).write(qr.tile.column_mut(k));
        }
    }
}

/// A reflector that takes y = xᴴc of a column c, and then subtracts a multiple of u from it.
#[derive(Clone, Copy)]
struct TileReflector<T: Element, I: Isa, const HEIGHT: usize> {
    reflector: Reflector<T>,
    x: Column<T, I, HEIGHT>,
    /// x with α − β in the pivot's row, so that one update serves that row too.
    u: Column<T, I, HEIGHT>,
}

impl<T: Element, I: Isa, const HEIGHT: usize> TileReflector<T, I, HEIGHT> {
    /// The multiple of u to subtract from a column that has the entry r in the pivot's row.
    #[inline(always)]
    fn weight(&self, isa: I, r: T, y: T) -> T {
        self.reflector.act(isa, r, y).1
    }
}

struct TileQr<'a, T, I, const HEIGHT: usize> {
    isa: I,
    tile: MatMut<'a, T>,
    rows: usize,
}

impl<T: Element, I: Isa, const HEIGHT: usize> TileQr<'_, T, I, HEIGHT> {
    #[inline(always)]
    fn read(&self, j: usize) -> Column<T, I, HEIGHT> {
        Column::read(self.isa, self.tile.rb().column(j))
    }

    /// Makes the reflector of column j, unless that needs an exchange of rows or scaling.
    #[inline(always)]
    fn reduce_directly(
        &mut self,
        j: usize,
        column: Column<T, I, HEIGHT>,
    ) -> Option<TileReflector<T, I, HEIGHT>> {
        let x = column.keep(j + 1..self.rows);
        let reduction = Reduction::direct(
            self.tile[(j, j)],
            x.dot(x).re(),
            Pivoting::Rows,
            #[inline(always)]
            || x.largest(),
        )?;
        Some(self.store_pivot(j, column, x, reduction))
    }

    #[inline(always)]
    fn reduce_with_pivot(&mut self, j: usize) -> TileReflector<T, I, HEIGHT> {
        let pivot = exchange_and_scale(self.isa, self.tile.rb_mut().block(j..self.rows, j..));
        let column = self.read(j);
        let x = column.keep(j + 1..self.rows);
        self.store_pivot(j, column, x, pivot.reduction(x.dot(x).re()))
    }

    /// Stores β, and returns the reflector in the form in which it is applied.
    #[inline(always)]
    fn store_pivot(
        &mut self,
        j: usize,
        column: Column<T, I, HEIGHT>,
        x: Column<T, I, HEIGHT>,
        Reduction { reflector, beta, head, .. }: Reduction<T>,
    ) -> TileReflector<T, I, HEIGHT> {
        let reduced = Column::zero(self.isa).blend(column, j..self.rows);
        reduced.with(j, T::from_real(beta)).write(self.tile.column_mut(j));
        TileReflector { reflector, x, u: x.with(j, head) }
    }
}

/// Gives the first column of a block its pivot and its scale.
#[inline(never)]
fn exchange_and_scale<T: Element, I: Isa>(isa: I, mut block: MatMut<'_, T>) -> Pivot<T> {
    let mut pivot = Pivot::find(isa, block[(0, 0)], block.rb().column(0).part(1..), Pivoting::Rows);
    if let Some(index) = pivot.partner {
        block.swap_rows(0, index + 1);
    }
    pivot.scale(isa, block.column(0).part(1..), Normalize::IfUnsafe);
    pivot
}
