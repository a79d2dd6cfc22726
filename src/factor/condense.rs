//! Skips the zeros of a matrix whose neighbouring rows use the same few columns.
//!
//! Splines, local basis functions and group indicators look like that, if their rows are sorted. A run
//! of r rows with nonzeros in only k columns has the same least-squares content as the triangular factor
//! of those columns, which has k rows. So it costs 2r·k² + 2k·N² operations rather than 2r·N², wherever
//! the columns lie.

use super::tile_fold::TileLayout;
use super::tsqr::FoldLayout;
use crate::kernel::tuning::{
    CONDENSED_COLUMNS, FLOPS_PER_MOVE, FLOPS_PER_REFLECTOR, SPARSE_ASPECT, SPARSE_COLUMNS,
    SPARSE_ROWS, STIFF_RATIO, ZERO_STRETCH,
};
use crate::kernel::{Element, Isa, compiled, vector};
use crate::matrix::{Augmented, MatMut, MatRef, Real, Scalar, VecRef};
use crate::runtime::scratch::{Arena, bytes_for};
use std::mem::take;
use std::ops::Range;

/// One bit for each stretch of [`ZERO_STRETCH`] rows in a column, set if the stretch has a nonzero.
type Pattern = u64;

const STRETCHES: usize = Pattern::BITS as usize;

/// The most rows that [`Condenser::add`] takes at once.
pub(super) const SECTION_ROWS: usize = STRETCHES * ZERO_STRETCH;

/// Whether a quarter of the columns are zero in a square of rows from the middle. For a dense matrix
/// this reads less than one row.
#[inline]
pub(super) fn looks_sparse<T: Element, I: Isa>(isa: I, a: MatRef<'_, T>) -> bool {
    let (m, n) = (a.rows(), a.columns());
    if !I::HAS_TILES || n < SPARSE_COLUMNS || m < SPARSE_ROWS.max(SPARSE_ASPECT * n) {
        return false;
    }
    let rows = n.clamp(ZERO_STRETCH, 2 * CONDENSED_COLUMNS);
    let sample = a.row_range((m - rows) / 2..).row_range(..rows);
    let most = (rows.min(n) * 3 / 4).min(CONDENSED_COLUMNS - 1);
    let is_used = |j: usize| {
        let column = sample.column(j);
        column[0] != T::ZERO
            || match column.is_contiguous() {
                true => !compiled!(isa, vector::are_zeros(column.as_slice())),
                false => column.iter().any(|entry| entry != T::ZERO),
            }
    };
    (0..n).filter(|&j| is_used(j)).nth(most).is_none()
}

/// Turns rows of (A c) into fewer rows, and hands those on in full bands.
pub(super) struct Condenser<'a, 'b, T, I> {
    isa: I,
    /// Whether the output will be multiplied by Qᴴ. Then a run may not have rows of very different
    /// weights, for the reason given in [`super::source`].
    has_q: bool,
    patterns: &'a mut [Pattern],
    /// The columns of the present run.
    used: &'a mut [usize],
    room: Arena<'a>,
    output: Output<'a, 'b, T>,
}

impl<'a, 'b, T: Element, I: Isa> Condenser<'a, 'b, T, I> {
    /// The scratch for an A of `n` columns, and output in bands of the given height.
    pub fn bytes(n: usize, band: usize) -> usize {
        bytes_for::<Pattern>(n)
            + bytes_for::<usize>(n + 1)
            + bytes_for::<T>(band * (n + 1))
            + TileLayout::<T, I>::most_bytes(CONDENSED_COLUMNS.min(n + 1))
    }

    pub fn new(
        isa: I,
        mut arena: Arena<'a>,
        [n, band]: [usize; 2],
        has_q: bool,
        consume: &'b mut dyn FnMut(Augmented<'_, T>),
    ) -> Self {
        let (patterns, used) = (arena.filled_with(n, |_| 0), arena.filled_with(n + 1, |_| 0));
        let output = Output { band: arena.matrix(band, n + 1), waiting: 0, consume };
        Self { isa, has_q, patterns, used, room: arena, output }
    }

    /// Takes up to [`SECTION_ROWS`] rows.
    pub fn add(&mut self, section: Augmented<'_, T>) {
        compiled!(self.isa, {
            for (pattern, column) in self.patterns.iter_mut().zip(section.matrix.each_column()) {
                *pattern = vector::nonzero_pattern::<T, ZERO_STRETCH>(column);
            }
        });
        let mut first = 0;
        while first * ZERO_STRETCH < section.rows() {
            let rest = section.row_range(first * ZERO_STRETCH..section.rows());
            let mut length = self.best_length(first, rest.rows());
            if let (true, Some(wanted)) = (self.has_q, length) {
                let even = self.even_rows(rest.matrix, first..first + wanted);
                length = if even.div_ceil(ZERO_STRETCH) < wanted {
                    self.best_length(first, even)
                } else {
                    length
                };
            }
            let run = first..first + length.unwrap_or(1);
            let rows = run.start * ZERO_STRETCH..section.rows().min(run.end * ZERO_STRETCH);
            first = run.end;
            match length {
                Some(_) => self.condense(section.row_range(rows), run),
                None => self.output.append(rows.len(), |mut target, own| {
                    let source = section.row_range(rows.clone()).row_range(own);
                    (0..target.columns())
                        .for_each(|j| target.column_mut(j).copy_from(source.column(j)));
                }),
            }
        }
    }

    /// Hands on the last rows.
    pub fn finish(mut self) {
        self.output.flush();
    }

    /// The stretches in the run from `first` that costs least for each row, if that is less than the
    /// rows cost as they are.
    fn best_length(&self, first: usize, rows_left: usize) -> Option<usize> {
        let mut joining = [0; STRETCHES + 1];
        for pattern in self.patterns.iter() {
            joining[(pattern >> first).trailing_zeros() as usize] += 1;
        }
        let row_cost =
            |columns: usize| (columns * (2 * columns * T::PARTS + FLOPS_PER_MOVE)) as f64;
        let (full_row, mut columns) = (row_cost(self.patterns.len() + 1), 1);
        let (mut best, mut least) = (None, full_row);
        for length in 1..=rows_left.div_ceil(ZERO_STRETCH) {
            columns += joining[length - 1];
            if columns > CONDENSED_COLUMNS {
                break;
            }
            let rows = rows_left.min(length * ZERO_STRETCH) as f64;
            let cost =
                row_cost(columns) + columns as f64 * (full_row + FLOPS_PER_REFLECTOR as f64) / rows;
            if cost < least {
                (best, least) = (Some(length), cost);
            }
        }
        best
    }

    /// Lists the columns that some stretches use, ending with that of c, and returns their number.
    fn list_columns(&mut self, run: Range<usize>) -> usize {
        let mask = Pattern::MAX >> (STRETCHES - run.len()) << run.start;
        let columns = (0..self.patterns.len()).filter(|&j| self.patterns[j] & mask != 0);
        let slots = self.used.iter_mut().zip(columns.chain([self.patterns.len()]));
        slots.map(|(slot, column)| *slot = column).count()
    }

    /// The rows in the first stretches of a run whose weights are alike or zero. `a` starts with the run.
    fn even_rows(&mut self, a: MatRef<'_, T>, run: Range<usize>) -> usize {
        let count = self.list_columns(run.clone()) - 1;
        compiled!(self.isa, {
            let (zero, ratio) = (T::Real::ZERO, T::Real::from_f64(STIFF_RATIO));
            let (mut least, mut largest, mut rows) = (T::Real::from_f64(f64::INFINITY), zero, 0);
            for (stretch, own) in run.zip(a.row_chunks(ZERO_STRETCH)) {
                let mut weights = [zero; ZERO_STRETCH];
                for &j in
                    self.used[..count].iter().filter(|&&j| self.patterns[j] >> stretch & 1 == 1)
                {
                    for (weight, entry) in weights.iter_mut().zip(own.column(j).as_slice()) {
                        *weight = *weight + entry.magnitude();
                    }
                }
                let [low, high] = vector::extremes(self.isa, VecRef::new(&weights));
                (least, largest) = (if low < least { low } else { least }, largest.larger(high));
                if largest > ratio * least {
                    break;
                }
                rows += own.rows();
            }
            rows
        })
    }

    /// Replaces the rows of some stretches by the triangular factor of the columns that they use.
    fn condense(&mut self, data: Augmented<'_, T>, run: Range<usize>) {
        let count = self.list_columns(run);
        let used = &self.used[..count];
        let layout = TileLayout::<T, I>::new(self.isa, data.rows(), 0, count);
        let mut fold = layout.start(&mut self.room.rb_mut(), 1);
        for start in (0..data.rows()).step_by(layout.band) {
            let band = data.row_range(start..data.rows().min(start + layout.band));
            fold.fold_columns(band.rows(), |k| band.column(used[k]));
        }
        let triangle = layout.finish(fold);
        self.output.append(count.min(data.rows()), |mut target, own| {
            for (&j, column) in used.iter().zip(triangle.rb().row_range(own).each_column()) {
                target.column_mut(j).copy_from(column);
            }
        });
    }
}

/// A band that is being filled.
struct Output<'a, 'b, T> {
    /// The rows that wait, with zeros below them.
    band: MatMut<'a, T>,
    waiting: usize,
    consume: &'b mut dyn FnMut(Augmented<'_, T>),
}

impl<T: Element> Output<'_, '_, T> {
    /// Adds `count` rows. `write(target, rows)` writes the nonzeros of some of them.
    fn append(&mut self, count: usize, write: impl Fn(MatMut<'_, T>, Range<usize>)) {
        let mut done = 0;
        while done < count {
            if self.waiting == self.band.rows() {
                self.flush();
                self.band.rb_mut().each_column().for_each(|mut column| column.zero());
            }
            let own = (count - done).min(self.band.rows() - self.waiting);
            write(self.band.rb_mut().row_range(self.waiting..self.waiting + own), done..done + own);
            (done, self.waiting) = (done + own, self.waiting + own);
        }
    }

    fn flush(&mut self) {
        if self.waiting > 0 {
            (self.consume)(Augmented::of(self.band.rb().row_range(..take(&mut self.waiting))));
        }
    }
}
