//! Inverts R, and finds the parameters that the data leave open.
//!
//! A parameter is open if it takes part in a null vector of J. The variances of the others are the same for
//! every generalized inverse of JᵀJ, so they can be taken from a basis among J's columns.
//!
//! Which columns are independent does not depend on the weights of the rows, but a very heavy row makes
//! them all look alike. So where the rank is in doubt, it is decided with such rows made light.

use super::block_qr::BlockQr;
use super::differences::Differences;
use super::layout::Layout;
use super::rank::Noise;
use super::vectors::norm;
use crate::damped::Shape;
use crate::matrix::{Allocated, Augmented, Owned, Real, VecRef, collected, repeated};

/// The relative errors that a model's own derivatives may have, with those of their factorization.
const ANALYTIC_NOISE: f64 = 512.0 * f64::EPSILON;

/// The errors of differences may be this many times their estimate.
const DIFFERENCE_MARGIN: f64 = 8.0;

/// But their relative noise counts as no more than this. An open parameter that is missed has a huge error, while
/// one that is wrongly called open makes the errors of others too small.
const MOST_NOISE: f64 = 3e-5;

/// The weighted Jacobian at the last point, and its factorization.
pub(super) struct Linearization<'a> {
    pub layout: &'a Layout,
    pub jacobian: Owned<f64>,
    /// Any finite right-hand side for the factorization.
    pub rhs: &'a [f64],
    pub differences: Option<Differences>,
    pub qr: BlockQr,
}

pub(super) struct Inverse {
    /// The compressed rows of P·R⁻¹, as a column for each parameter.
    pub rows: Owned<f64>,
    pub is_open: Vec<bool>,
    /// The rank of each diagonal triangle.
    pub ranks: Vec<usize>,
}

impl Linearization<'_> {
    /// `constants` are the parameters that do not count, and whose columns are therefore made zero.
    pub fn invert(mut self, constants: &[usize]) -> Allocated<Inverse> {
        let (shape, n) = (self.qr.shape, self.layout.parameters());
        let (rows, is_open) = (Owned::zeros(shape.width(), n)?, repeated(false, n)?);
        let mut inverse = Inverse { rows, is_open, ranks: Vec::new() };
        if constants.iter().any(|&k| self.qr.norms[k] != 0.0) {
            constants.iter().for_each(|&k| clear(self.layout, &mut self.jacobian, k));
            self.factor(Noise::NONE)?;
        }
        let column = &mut repeated(0.0, n)?;
        invert(&mut self.qr, column, &mut inverse.rows);
        let rank: usize = self.qr.ranks.iter().sum();
        if rank + constants.len() == n && self.is_above_noise(&inverse.rows)? {
            return Ok(Inverse { ranks: self.qr.ranks, ..inverse });
        }

        let factors = self.lightening()?;
        self.scale_rows(|entry, row| entry * factors[row]);
        let noise = self.reveal_ranks(column)?;
        invert(&mut self.qr, column, &mut inverse.rows);
        mark_open(&mut self.qr, &noise, column, &mut inverse);

        self.scale_rows(|entry, row| entry / factors[row]);
        self.keep_basis()?;
        invert(&mut self.qr, column, &mut inverse.rows);
        dependent(&self.qr).for_each(|parameter| inverse.is_open[parameter] = true);
        Ok(Inverse { ranks: self.qr.ranks, ..inverse })
    }

    fn factor(&mut self, noise: Noise<'_>) -> Allocated<()> {
        let data = Augmented { matrix: self.jacobian.rb(), rhs: VecRef::new(self.rhs) };
        self.qr.factor((self.layout, &self.layout.all), data, noise)
    }

    /// The parts of the [`Noise`]. A difference has a relative error of about √η, or what its verification showed.
    fn noise(&self) -> Allocated<(f64, Vec<f64>)> {
        let Some(Differences { share, doubts, .. }) = &self.differences else {
            return Ok((ANALYTIC_NOISE, Vec::new()));
        };
        Ok((
            0.0,
            collected(
                doubts.iter().map(|doubt| (DIFFERENCE_MARGIN * (share + doubt)).min(MOST_NOISE)),
            )?,
        ))
    }

    /// Whether each column of R⁻¹ is clearly shorter than one, in units of the noise.
    fn is_above_noise(&self, inverse: &Owned<f64>) -> Allocated<bool> {
        let (shape, (common, own)) = (self.qr.shape, self.noise()?);
        let (noise, mut squares) = (Noise::new(common, &own), repeated(0.0, shape.width())?);
        for (k, &norm) in self.qr.norms.iter().enumerate() {
            let unit = noise.of(k, norm);
            for (j, (square, entry)) in squares.iter_mut().zip(inverse.column(k)).enumerate() {
                let term = (unit * entry) * (unit * entry);
                // In a block's columns, each data set has a column of its own.
                *square = if j < shape.block { square.larger(term) } else { *square + term };
            }
        }
        Ok(squares.iter().all(|square| square * (4 * shape.width()) as f64 <= 1.0))
    }

    /// For each row, the power of two that makes it no heavier than the median row of its data set, nor
    /// than that of all. A row is as heavy as the largest of its entries, each beside its column's median.
    fn lightening(&self) -> Allocated<Vec<f64>> {
        let (layout, m) = (self.layout, self.layout.rows());
        let (mut weights, work) = (repeated(0.0, m)?, &mut repeated(0.0, m)?);
        for j in 0..layout.width() {
            for (_, rows) in layout.column(j, &layout.all) {
                let column = &self.jacobian.column(j)[rows.clone()];
                let unit = median(column, work);
                for (weight, entry) in weights[rows].iter_mut().zip(column) {
                    *weight = f64::max(*weight, entry.abs() / unit);
                }
            }
        }
        let overall = median(&weights, work);
        for set in 0..layout.sets() {
            let weights = &mut weights[layout.rows_of(set)];
            let cap = median(weights, work).min(overall);
            weights.iter_mut().for_each(|weight| *weight = (*weight / cap).max(1.0).normalizer());
        }
        Ok(weights)
    }

    fn scale_rows(&mut self, scaled: impl Fn(f64, usize) -> f64) {
        let rows = self.layout.rows().max(1);
        for column in self.jacobian.as_mut_slice().chunks_mut(rows) {
            column.iter_mut().enumerate().for_each(|(row, entry)| *entry = scaled(*entry, row));
        }
    }

    /// Factors J and cuts it at the noise, which this returns for each parameter. A shared column also
    /// inherits the noise of the own columns that are taken from it.
    fn reveal_ranks(&mut self, column: &mut [f64]) -> Allocated<Vec<f64>> {
        let (common, own) = self.noise()?;
        let noise = Noise::new(common, &own);
        self.factor(noise)?;
        let (qr, shape, body) = (&mut self.qr, self.layout.shape, self.layout.shape.body());
        let mut total = collected(qr.norms.iter().enumerate().map(|(k, &norm)| noise.of(k, norm)))?;
        if shape.blocks > 0 && shape.border > 0 {
            for j in 0..shape.border {
                column[..body].copy_from_slice(&qr.rows.column(shape.block + j)[..body]);
                column[body..].fill(0.0);
                qr.solve(column);
                column.iter_mut().zip(&qr.pivots).for_each(|(entry, &k)| *entry *= total[k]);
                total[qr.pivots[body + j]] += norm(column);
            }
            let shares = collected(total.iter().zip(&qr.norms).map(|(noise, norm)| noise / norm))?;
            qr.truncate_border(self.jacobian.rb(), Noise::new(0.0, &shares))?;
        }
        Ok(total)
    }

    /// Factors the columns that are independent, with zeros in place of the others.
    fn keep_basis(&mut self) -> Allocated<()> {
        dependent(&self.qr).for_each(|parameter| clear(self.layout, &mut self.jacobian, parameter));
        self.factor(Noise::NONE)
    }
}

/// Makes a parameter's column zero.
fn clear(layout: &Layout, jacobian: &mut Owned<f64>, parameter: usize) {
    let (j, rows) = match parameter.checked_sub(layout.body()) {
        Some(shared) => (layout.own + shared, 0..layout.rows()),
        None => (parameter % layout.own, layout.rows_of(parameter / layout.own)),
    };
    jacobian.column_mut(j)[rows].fill(0.0);
}

/// The parameters whose columns lie past a rank.
fn dependent(qr: &BlockQr) -> impl Iterator<Item = usize> {
    let past = |(index, &rank)| &qr.pivots[qr.shape.span(index)][rank..];
    qr.ranks.iter().enumerate().flat_map(past).copied()
}

/// The diagonal triangles that have a part of compressed column j, and that part's index in each.
fn triangles_of(shape: Shape, j: usize) -> (std::ops::Range<usize>, usize) {
    match j.checked_sub(shape.block) {
        Some(shared) => (shape.blocks..shape.blocks + 1, shared),
        None => (0..shape.blocks, j),
    }
}

/// One solve gives the same column of every block's inverse. `column` is workspace.
fn invert(qr: &mut BlockQr, column: &mut [f64], inverse: &mut Owned<f64>) {
    let shape = qr.shape;
    for j in 0..shape.width() {
        let (triangles, place) = triangles_of(shape, j);
        column.fill(0.0);
        triangles.for_each(|index| column[shape.span(index).start + place] = 1.0);
        qr.solve(column);
        let mut row = inverse.rb_mut().row(j);
        column.iter().zip(&qr.pivots).for_each(|(&entry, &k)| row[k] = entry);
    }
}

/// Writes each dependent column in terms of the basis. A coefficient counts if that column's noise cannot
/// account for it. `column` is workspace.
fn mark_open(qr: &mut BlockQr, noise: &[f64], column: &mut [f64], inverse: &mut Inverse) {
    let shape = qr.shape;
    dependent(qr).for_each(|parameter| inverse.is_open[parameter] = true);
    for j in 0..shape.width() {
        let (triangles, place) = triangles_of(shape, j);
        let (is_own, n) = (j < shape.block, shape.order());
        let reach = |index: usize| if is_own { shape.span(index) } else { 0..n };
        column.fill(0.0);
        for index in triangles.clone().filter(|&index| qr.ranks[index] <= place) {
            column[reach(index)].copy_from_slice(&qr.rows.column(j)[reach(index)]);
        }
        qr.solve(column);
        for index in triangles.filter(|&index| qr.ranks[index] <= place) {
            let own_noise = noise[qr.pivots[shape.span(index).start + place]];
            for (&coefficient, &k) in column[reach(index)].iter().zip(&qr.pivots[reach(index)]) {
                let row =
                    &inverse.rows.column(k)[..if is_own { shape.block } else { shape.width() }];
                inverse.is_open[k] |= coefficient.abs() > own_noise * norm(row);
            }
        }
    }
}

/// The lower median of the magnitudes that are not zero, or infinity if there are none.
fn median(values: &[f64], work: &mut [f64]) -> f64 {
    let sizes = values.iter().filter(|&&value| value != 0.0);
    match work.iter_mut().zip(sizes).map(|(place, value)| *place = value.abs()).count() {
        0 => f64::INFINITY,
        count => *work[..count].select_nth_unstable_by((count - 1) / 2, f64::total_cmp).1,
    }
}
