//! The compressed Jacobian by forward differences, which move a parameter of every data set at once.
//!
//! With residuals of relative precision η, the step is h = √η·|x|, as in MINPACK. For a parameter that has
//! come near zero, that would drown in the residuals' errors. So h is kept large enough to be seen above
//! them, but never larger than it has been before.

use super::layout::Layout;
use super::model::{Evaluator, Halted};
use super::step::norm;
use crate::matrix::{Allocated, Augmented, Owned, collected, repeated};

/// A step must change the residuals by this share of √η times the size of their terms.
const VISIBLE: f64 = 1.0 / 128.0;

pub(super) struct Differences {
    /// η.
    pub precision: f64,
    /// The latest h of each parameter, with its sign.
    pub steps: Vec<f64>,
    /// The least size that each parameter counts as having.
    floors: Vec<f64>,
    /// The largest size that each has had, where a start from zero counts as one.
    reaches: Vec<f64>,
}

impl Differences {
    pub fn new(precision: f64, x: &[f64]) -> Allocated<Self> {
        let sizes = || collected(x.iter().map(|&x| size_or_one(x)));
        Ok(Self { precision, steps: repeated(0.0, x.len())?, floors: sizes()?, reaches: sizes()? })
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
                for (entry, f) in column[rows.clone()].iter_mut().zip(&f[rows]) {
                    *entry = (*entry - f) / step;
                }
                self.steps[k] = step;
            }
        }
        Ok(())
    }

    /// Chooses the next steps from the `norms` of the columns at x, and from the [`term_sizes`].
    pub fn adapt(&mut self, layout: &Layout, x: &[f64], norms: &[f64], terms: &[f64]) {
        for (k, rows) in (0..layout.width()).flat_map(|j| layout.column(j)) {
            self.reaches[k] = self.reaches[k].max(x[k].abs());
            self.floors[k] = (VISIBLE * norm(&terms[rows]) / norms[k]).min(self.reaches[k]);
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

fn is_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}
