//! A fold that carries right-hand sides along, like LAPACK's TPQRT followed by TPMQRT.
//!
//! ```text
//! [R F]    [R F]
//! [X C] →  [0 G]
//! ```
//!
//! No later fold changes the norms of G's columns, which are those of the residuals. So only they are kept.

use super::panel_fold::{PanelFold, PanelLayout, PanelSink};
use super::rq::Rq;
use super::sink::Sink;
use super::tsqr::FoldLayout;
use super::work::{cost, threads_for};
use crate::kernel::{Element, Isa, Panels};
use crate::matrix::{Allocated, Augmented, MatMut, MatRef, OutOfMemory};
use crate::runtime::scratch::{self, Arena, bytes_for};
use std::ops::Range;

/// Where the result of a fold goes.
pub(crate) struct Folded<'a, T> {
    /// (R F), with a row for each pivot that the rows can reach. The part below the diagonal is left alone.
    pub top: MatMut<'a, T>,
    /// The squared norm of each column of G is added to its entry here.
    pub squares: &'a mut [f64],
}

/// What [`fold_rows`] starts from, and the shape of its new rows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stack {
    Rows,
    TriangleOnRows,
    TriangleOnTriangle,
}

/// Folds column-major `rows`. The triangle on top of them, if any, is that in `result`.
pub(crate) fn fold_rows<T: Element, I: Isa>(
    isa: I,
    stack: Stack,
    rows: MatRef<'_, T>,
    result: Folded<'_, T>,
) -> Allocated<()> {
    let (columns, pivots) = (rows.columns(), rows.columns() - result.squares.len());
    if rows.rows() == 0 || columns == 0 {
        return Ok(());
    }
    let mut layout = CarriedLayout(PanelLayout::new(isa, rows.rows(), columns, pivots));
    if stack == Stack::Rows {
        layout.0.row_limit = rows.rows();
    }
    let threads = threads_for(cost::<T>(rows.rows(), columns, result.top.rows() / 2));
    let work = |mut arena: Arena<'_>| {
        let mut fold = layout.start(&mut arena, threads);
        if stack != Stack::Rows {
            fold.inner.restart().band(0..pivots).load_matrix(result.top.rb(), true);
        }
        if stack == Stack::TriangleOnTriangle {
            fold.fold_triangle(|panels, row, steps| {
                let own = rows.row_range(steps);
                panels.band(row..row + own.rows()).load_matrix(own, false);
            });
        } else {
            for band in rows.row_chunks(layout.0.band) {
                fold.fold(&[Augmented::of(band)], None, &[]);
            }
        }
        layout.finish(fold).store(result);
    };
    scratch::with(layout.fold_bytes(), work).ok_or(OutOfMemory)
}

/// The columns of the inner layout that have no pivot are the right-hand sides.
#[derive(Clone, Copy)]
pub(super) struct CarriedLayout<T, I>(pub PanelLayout<T, I>);

impl<T, I> CarriedLayout<T, I> {
    fn carried(self) -> usize {
        self.0.columns - self.0.pivots
    }
}

pub(super) struct CarriedFold<'a, T: Element, I: Isa> {
    inner: PanelFold<'a, T, I>,
    squares: &'a mut [f64],
    /// An empty arena, since there is no Q to apply.
    strips: Arena<'a>,
}

impl<'a, T: Element, I: Isa> CarriedFold<'a, T, I> {
    /// Folds in a triangle, which `load` writes as in [`PanelFold::fold_staircase`].
    fn fold_triangle(&mut self, load: impl Fn(&mut Panels<'a, T, I>, usize, Range<usize>)) {
        self.inner.fold_staircase(load, |panels, rows| panels.add_squares(rows, self.squares));
    }

    fn sink(&mut self) -> PanelSink<'_, 'a, '_, T, I> {
        PanelSink { fold: &mut self.inner, strips: self.strips.rb_mut() }
    }
}

impl<T: Element, I: Isa> Sink<T, I> for CarriedFold<'_, T, I> {
    fn band(&self) -> usize {
        self.inner.band()
    }

    fn fold(
        &mut self,
        band: &[Augmented<'_, T>],
        q: Option<&Rq<'_, T, I>>,
        next: &[Augmented<'_, T>],
    ) {
        let end = band.iter().fold(self.inner.filled(), |end, piece| end + piece.rows());
        self.sink().fold(band, q, next);
        self.inner.panels().add_squares(self.inner.filled()..end, self.squares);
    }
}

pub(super) struct CarriedTriangle<'a, T: Element, I: Isa> {
    panels: Panels<'a, T, I>,
    squares: &'a mut [f64],
}

impl<T: Element, I: Isa> CarriedTriangle<'_, T, I> {
    pub fn store(&self, result: Folded<'_, T>) {
        self.panels.store_upper(result.top);
        add(result.squares, self.squares);
    }
}

fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

impl<T: Element, I: Isa> FoldLayout for CarriedLayout<T, I> {
    type Fold<'a> = CarriedFold<'a, T, I>;
    type Triangle<'a> = CarriedTriangle<'a, T, I>;

    fn fold_bytes(self) -> usize {
        self.0.fold_bytes() + bytes_for::<f64>(self.carried())
    }

    fn triangle_bytes(self) -> usize {
        self.0.triangle_bytes() + bytes_for::<f64>(self.carried())
    }

    fn merge_cost(self) -> usize {
        self.0.merge_cost()
    }

    fn start<'a>(self, arena: &mut Arena<'a>, threads: usize) -> Self::Fold<'a> {
        let (squares, strips) = (arena.filled_with(self.carried(), |_| 0.0), arena.split_off(0));
        CarriedFold { inner: self.0.start(arena, threads), squares, strips }
    }

    fn finish<'a>(self, fold: Self::Fold<'a>) -> Self::Triangle<'a> {
        CarriedTriangle { panels: self.0.finish(fold.inner), squares: fold.squares }
    }

    fn take_triangle<'a>(
        self,
        fold: &mut Self::Fold<'_>,
        mut arena: Arena<'a>,
    ) -> Self::Triangle<'a> {
        let squares = arena.filled_with(self.carried(), |k| std::mem::take(&mut fold.squares[k]));
        CarriedTriangle { panels: self.0.take_triangle(&mut fold.inner, arena), squares }
    }

    fn merge(
        self,
        fold: &mut Self::Fold<'_>,
        into: &mut Self::Triangle<'_>,
        from: &Self::Triangle<'_>,
    ) {
        let all = 0..self.0.pivots;
        fold.inner.restart().load_triangle(0, all.clone(), &into.panels);
        fold.squares.copy_from_slice(from.squares);
        fold.fold_triangle(|panels, row, steps| panels.load_triangle(row, steps, &from.panels));
        into.panels.load_triangle(0, all, fold.inner.panels());
        add(into.squares, fold.squares);
    }
}
