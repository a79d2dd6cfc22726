//! The fold [R; X] → R of a tall, column-major tile, like LAPACK's TPQRT.
//!
//! A store costs far more than a multiplication, so the columns go in blocks of a few. Within a block,
//! each column is written once, when its turn comes. The later columns then take the whole block of
//! reflectors V in two passes, by the formulas of [`super::block_reflector`].
//!
//! The pivot rows of a block are copied into the head of the tile, so that each column (α; x) is
//! contiguous. As in a blocked LU factorization, a row takes its entries of V along in an exchange.

#![forbid(unsafe_code)]

use super::isa::{Element, Isa, compiled};
use super::prefetch::Prefetch;
use super::sweep::{finish_column, head_rows, products, subtract_products, sweep_rows};
use super::tuning::{TILE_BLOCK, TILE_GROUP};
use super::unroll::up_to;
use super::{
    Normalize, Pivot, Pivoting, Reduction, Reflector, minus_product, unrolled, vector, with_size,
};
use crate::matrix::{Augmented, MatMut, MatRef, Real, VecMut, ensure};
use std::array::from_fn;
use std::ops::Range;

const BLOCK_SIZES: [usize; TILE_BLOCK] = up_to();
const GROUP_SIZES: [usize; 2 * TILE_GROUP] = up_to();

/// The reflectors in a block. Complex sums and weights take two registers each.
const fn block_size<T: Element>() -> usize {
    TILE_BLOCK / T::PARTS
}

/// The later columns that take a block of some size together. A short block has few of them.
const fn group_size<T: Element, I: Isa>(size: usize) -> usize {
    if size < block_size::<T>() {
        return 1;
    }
    (TILE_GROUP + 1 - T::PARTS) * if I::REGISTERS >= 32 { 2 } else { 1 }
}

/// Folds a tile into a triangle, which has a row for each column that gets a reflector. Below its
/// head, the tile has a multiple of [`sweep_rows`].
///
/// The rows `empty` of the triangle are zero. They change places with the first rows of the tile as
/// their turn comes, which would otherwise take a search each. Meanwhile `ahead` is fetched from memory.
pub(crate) fn fold_tile<T: Element, I: Isa>(
    isa: I,
    mut triangle: MatMut<'_, T>,
    empty: Range<usize>,
    mut tile: MatMut<'_, T>,
    ahead: &[Augmented<'_, T>],
) {
    let (columns, head) = (tile.columns(), head_rows::<T, I>());
    ensure((tile.rows() - head).is_multiple_of(sweep_rows::<T, I>()));
    let groups =
        columns * columns / (2 * block_size::<T>() * group_size::<T, I>(block_size::<T>()));
    let ahead = &mut Prefetch::new(ahead, columns / 2 + 2 * groups);
    for first in (0..triangle.rows()).step_by(block_size::<T>()) {
        let own = first..triangle.rows().min(first + block_size::<T>());
        let (mut top, mut tile) =
            (triangle.rb_mut().block(own.clone(), first..), tile.rb_mut().column_range(first..));
        let drawn = own.start.max(empty.start)..own.end.min(empty.end);
        for row in drawn.clone() {
            top.row_mut(row - first).swap_with(tile.row_mut(head + row - empty.start));
        }
        with_size!(SIZE = own.len(), in BLOCK_SIZES => if const { SIZE <= block_size::<T>() } {
            Block::<T, SIZE>::new(!drawn.is_empty()).fold(isa, top, tile, ahead);
        });
    }
}

/// The reflectors of `SIZE` columns, whose vectors x stay in the tile.
struct Block<T, const SIZE: usize> {
    reflectors: [Reflector<T>; SIZE],
    /// Entry k of row j is xⱼᴴxₖ for an earlier column, and xⱼᴴcₖ for a later one as it was at first.
    products: [[T; SIZE]; SIZE],
    /// The head of V, of which only the part below the diagonal counts.
    head: [[T; SIZE]; SIZE],
    /// Whether that part may have nonzeros.
    has_head: bool,
}

impl<T: Element, const SIZE: usize> Block<T, SIZE> {
    #[inline]
    fn new(has_head: bool) -> Self {
        let zeros = [[T::ZERO; SIZE]; SIZE];
        Self { reflectors: [Reflector::IDENTITY; SIZE], products: zeros, head: zeros, has_head }
    }

    /// Reduces the first columns of (`top`; `tile`), where `top` is their pivot rows, and reflects the rest.
    #[inline]
    fn fold<I: Isa>(
        &mut self,
        isa: I,
        mut top: MatMut<'_, T>,
        mut tile: MatMut<'_, T>,
        ahead: &mut Prefetch<'_, T>,
    ) {
        compiled!(isa, self.factor(isa, top.rb_mut(), tile.rb_mut(), ahead));
        if tile.columns() > SIZE {
            compiled!(isa, self.apply(isa, top.rb_mut(), tile.rb_mut(), ahead));
        }
    }

    #[inline(always)]
    fn factor<I: Isa>(
        &mut self,
        isa: I,
        top: MatMut<'_, T>,
        tile: MatMut<'_, T>,
        ahead: &mut Prefetch<'_, T>,
    ) {
        let (mut square, mut later_top) = top.row_range(..SIZE).split_at_column(SIZE);
        let (mut own, mut later) =
            tile.row_range(head_rows::<T, I>() - SIZE..).split_at_column(SIZE);
        unrolled!(few k < SIZE => { unrolled!(few i < SIZE => { self.head[i][k] = square[(i, k)] }) });
        unrolled!(few j < SIZE => {
            let next = ahead.column_or_step(isa);
            let (mut r, mut y) = ([T::ZERO; SIZE], [T::ZERO; SIZE]);
            unrolled!(few i < SIZE => { (r[i], y[i]) = (self.head[i][j], self.products[i][j]) });
            let w = self.weigh(isa, j, &mut r, y);
            unrolled!(few i < SIZE => { self.head[i][j] = r[i] });
            self.products[j] = finish_column(isa, own.rb_mut().row_range(SIZE..), j, w, next);
            if self.has_head {
                self.add_head(isa, j);
            }
            let pivoting = Pivoting::before(SIZE - j - 1 + later.columns());
            let direct = Reduction::direct(r[j], self.products[j][j].re(), pivoting, || {
                let body = vector::largest(isa, own.rb().column(j).part(SIZE..));
                r[j + 1..].iter().fold(body, |largest, entry| largest.larger(entry.magnitude()))
            });
            let Reduction { reflector, beta, .. } = match direct {
                Some(reduction) => reduction,
                None => self.reduce_with_pivot(isa, j, own.rb_mut(), later_top.rb_mut(), later.rb_mut()),
            };
            self.reflectors[j] = reflector;
            r[j] = T::from_real(beta);
            unrolled!(few i < SIZE => { square[(i, j)] = if i <= j { r[i] } else { T::ZERO } });
        });
    }

    /// Adds the terms from the later pivot rows to the inner products of xⱼ.
    #[inline(always)]
    fn add_head<I: Isa>(&mut self, isa: I, j: usize) {
        for row in &self.head[j + 1..] {
            unrolled!(few k < SIZE => {
                self.products[j][k] = minus_product(isa, self.products[j][k], -row[j].conj(), row[k]);
            });
        }
    }

    /// Gives column j its pivot and its scale. The rows of `own` and `later` start with the head.
    #[inline(never)]
    fn reduce_with_pivot<I: Isa>(
        &mut self,
        isa: I,
        j: usize,
        mut own: MatMut<'_, T>,
        mut later_top: MatMut<'_, T>,
        mut later: MatMut<'_, T>,
    ) -> Reduction<T> {
        (0..SIZE).for_each(|i| own.row_mut(i).fill_with(|k| self.head[i][k]));
        let x = own.rb().column(j).part(j + 1..);
        let mut pivot = Pivot::find(isa, own[(j, j)], x, Pivoting::Rows);
        if let Some(row) = pivot.partner.map(|index| j + 1 + index) {
            own.swap_rows(j, row);
            match row < SIZE {
                true => later_top.swap_rows(j, row),
                false => later_top.row_mut(j).swap_with(later.row_mut(row)),
            }
            self.has_head = true;
        }
        pivot.scale(isa, own.column_mut(j).part(j + 1..), Normalize::IfUnsafe);
        self.head = from_fn(|i| from_fn(|k| own[(i, k)]));
        compiled!(isa, {
            let body = own.rb().row_range(SIZE..);
            let [y] = products::<T, I, SIZE, 1>(isa, body, body.column_range(j..=j));
            self.products[j] = y.map(T::conj);
            self.add_head(isa, j);
        });
        pivot.reduction(self.products[j][j].re())
    }

    /// Takes the pivot rows r of a column through the first `count` reflectors, given y = Vᴴc, and
    /// returns the weights w.
    #[inline(always)]
    fn weigh<I: Isa>(
        &self,
        isa: I,
        count: usize,
        r: &mut [T; SIZE],
        mut y: [T; SIZE],
    ) -> [T; SIZE] {
        unrolled!(few j < SIZE => {
            if j < count {
                (r[j], y[j]) = self.reflectors[j].act(isa, r[j], y[j]);
                for i in j + 1..count {
                    y[i] = minus_product(isa, y[i], self.products[i][j], y[j]);
                }
                if self.has_head {
                    unrolled!(few i < SIZE => { if j < i { r[i] = minus_product(isa, r[i], self.head[i][j], y[j]) } });
                }
            }
        });
        y
    }

    #[inline(always)]
    fn apply<I: Isa>(
        &self,
        isa: I,
        top: MatMut<'_, T>,
        tile: MatMut<'_, T>,
        ahead: &mut Prefetch<'_, T>,
    ) {
        let (v, mut later) = tile.row_range(head_rows::<T, I>()..).split_at_column(SIZE);
        let (v, mut top) = (v.rb(), top.block(..SIZE, SIZE..));
        while later.columns() > 0 {
            // A last group of one column would wait for its loads.
            let (left, most) = (later.columns(), group_size::<T, I>(SIZE));
            let count = if left == most + 1 && most > 2 { left / 2 } else { left.min(most) };
            with_size!(COUNT = count, in GROUP_SIZES => if const { COUNT <= group_size::<T, I>(SIZE) } {
                self.apply_to_group::<I, COUNT>(isa, v, top.take_columns(COUNT), later.take_columns(COUNT), ahead);
            });
        }
    }

    #[inline(always)]
    fn apply_to_group<I: Isa, const COUNT: usize>(
        &self,
        isa: I,
        v: MatRef<'_, T>,
        mut top: MatMut<'_, T>,
        c: MatMut<'_, T>,
        ahead: &mut Prefetch<'_, T>,
    ) {
        ahead.step(isa);
        let mut w = products::<T, I, SIZE, COUNT>(isa, v, c.rb());
        unrolled!(some k < COUNT => { w[k] = self.weigh_later(isa, top.column_mut(k), w[k]) });
        ahead.step(isa);
        subtract_products::<T, I, SIZE, COUNT>(isa, c, v, w);
    }

    /// [`Self::weigh`] for a column beyond the block, whose y has no terms from the head yet.
    #[inline(always)]
    fn weigh_later<I: Isa>(&self, isa: I, mut top: VecMut<'_, T>, mut y: [T; SIZE]) -> [T; SIZE] {
        let mut r = from_fn(|i| top[i]);
        if self.has_head {
            unrolled!(few i < SIZE => {
                for (y, x) in y[..i].iter_mut().zip(self.head[i]) {
                    *y = minus_product(isa, *y, -x.conj(), r[i]);
                }
            });
        }
        let w = self.weigh(isa, SIZE, &mut r, y);
        unrolled!(few i < SIZE => { top[i] = r[i] });
        w
    }
}
