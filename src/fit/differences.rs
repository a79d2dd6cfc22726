//! The compressed Jacobian by forward differences, which move a parameter of every data set at once.
//!
//! With residuals of relative precision η, the step is h = √η·|x|, as in MINPACK. For a parameter that has
//! come near zero, that would drown in the residuals' errors. So h is kept large enough to be seen above
//! them, but never larger than it has been before. The exception is a parameter that starts far below the size
//! of the data: its h grows from one Jacobian to the next, until it is first seen.

use super::layout::Layout;
use super::model::{Evaluator, Halted};
use super::step::{is_finite, norm};
use crate::matrix::{Allocated, Augmented, Owned, collected, repeated};

/// A step must change the residuals by this share of √η times the size of their terms.
const VISIBLE: f64 = 1.0 / 128.0;

/// A change of the residuals is lost if it is below this many times their errors.
const LOST: f64 = 1024.0;

/// A step that has always been lost grows by this factor,
const GROWTH: f64 = 8192.0;

/// at most this many times. The parameter may have no influence at all.
const SEARCHES: u8 = 3;

pub(super) struct Differences {
    /// η.
    pub precision: f64,
    /// The latest h of each parameter, with its sign.
    pub steps: Vec<f64>,
    /// The least size that each parameter counts as having.
    floors: Vec<f64>,
    /// The largest size that each has had, where a start from zero counts as one.
    reaches: Vec<f64>,
    /// How often each step has grown, until it is seen or the search is given up.
    searches: Vec<Option<u8>>,
    /// Whether one has grown since the latest Jacobian.
    pub is_searching: bool,
}

impl Differences {
    pub fn new(precision: f64, x: &[f64]) -> Allocated<Self> {
        let sizes = || collected(x.iter().map(|&x| size_or_one(x)));
        Ok(Self {
            precision,
            steps: repeated(0.0, x.len())?,
            floors: sizes()?,
            reaches: sizes()?,
            searches: repeated(Some(0), x.len())?,
            is_searching: false,
        })
    }

    /// Writes the Jacobian at x, where the residuals are f. A step that leaves the model's domain is taken
    /// backwards, as long as there are `spare` evaluations. `moved` is workspace like x.
    pub fn fill(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        [x, f]: [&[f64]; 2],
        moved: &mut [f64],
        jacobian: &mut Owned<f64>,
        mut spare: usize,
    ) -> Result<(), Halted> {
        let layout = evaluator.layout;
        moved.copy_from_slice(x);
        for j in 0..layout.width() {
            let column = jacobian.column_mut(j);
            for (k, _) in layout.column(j) {
                moved[k] = displaced(x[k], self.precision.sqrt() * x[k].abs().max(self.floors[k]));
            }
            evaluator.residuals(moved, column)?;
            if spare > 0 && !norm(column).is_finite() {
                for (k, _) in layout.column(j).filter(|(_, rows)| !is_finite(&column[rows.clone()]))
                {
                    moved[k] = displaced(x[k], x[k] - moved[k]);
                }
                evaluator.residuals(moved, column)?;
                spare -= 1;
            }
            for (k, rows) in layout.column(j) {
                let step = std::mem::replace(&mut moved[k], x[k]) - x[k];
                let (entries, f) = (&mut column[rows.clone()], &f[rows]);
                entries.iter_mut().zip(f).for_each(|(entry, f)| *entry = (*entry - f) / step);
                // A search that leaves the domain on both sides has found nothing.
                if self.searches[k] > Some(0) && !is_finite(entries) {
                    entries.fill(0.0);
                }
                self.steps[k] = step;
            }
        }
        Ok(())
    }

    /// Chooses the next steps from the `norms` of the columns at x, and from the [`term_sizes`].
    pub fn adapt(&mut self, layout: &Layout, x: &[f64], norms: &[f64], terms: &[f64]) {
        self.is_searching = false;
        for (k, rows) in (0..layout.width()).flat_map(|j| layout.column(j)) {
            let (size, reach) = (norm(&terms[rows]), self.reaches[k].max(x[k].abs()));
            let is_lost = norms[k] * self.steps[k].abs() < LOST * self.precision * size;
            (self.searches[k], self.reaches[k]) = match self.searches[k].filter(|_| is_lost) {
                None => (None, reach),
                Some(SEARCHES) => (None, (0..SEARCHES).fold(reach, |reach, _| reach / GROWTH)),
                Some(count) => (Some(count + 1), (GROWTH * reach).min(f64::MAX)),
            };
            self.is_searching |= self.searches[k].is_some();
            self.floors[k] = (VISIBLE * size / norms[k]).min(self.reaches[k]);
        }
    }
}

/// Estimates how large the terms are that each residual is made of, as |f| + |J|·|x|. Its rounding error is
/// in proportion to that.
pub(super) fn term_sizes(layout: &Layout, data: Augmented<'_, f64>, x: &[f64], sizes: &mut [f64]) {
    sizes.iter_mut().zip(data.rhs.as_slice()).for_each(|(size, f)| *size = f.abs());
    for (j, column) in data.matrix.each_column().enumerate() {
        for (k, rows) in layout.column(j) {
            for (size, entry) in sizes[rows.clone()].iter_mut().zip(&column.as_slice()[rows]) {
                *size += (entry * x[k]).abs();
            }
        }
    }
}

pub(super) fn size_or_one(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.abs() }
}

/// x + h, but neither x itself nor infinite.
pub(super) fn displaced(x: f64, step: f64) -> f64 {
    let step = step.abs().max(f64::MIN_POSITIVE).copysign(step);
    if (x + step).is_finite() { x + step } else { x - step }
}
