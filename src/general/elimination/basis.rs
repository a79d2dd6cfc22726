//! The constraints, solved for as many unknowns as their rank r.
//!
//! ```text
//! Qᴴ·B·(x₁; x₂) = Qᴴ·d      R₁₁·x₁ + R₁₂·x₂ = (Qᴴd)₁
//! ```
//!
//! The unknowns x₁ are those that weigh most in B beside their weight in the data, so that putting them
//! into the data swamps no other column. All P rows take part, since a few of them may be a far worse
//! basis than all together.

use crate::factor::Triangle;
use crate::factor::column_basis::{ColumnBasis, Dependence};
use crate::factor::reflections::Direction;
use crate::factor::stored_qr::StoredQr;
use crate::general::dense::{self, Scaled, share_exponent};
use crate::general::scaling::{column_units, divide};
use crate::general::tolerance::Tolerance;
use crate::kernel::Element;
use crate::kernel::tuning::{TALL_B_ASPECT, TALL_B_COLUMNS};
use crate::matrix::{
    Allocated, Magnitude, MatRef, Owned, Real, VecMut, VecRef, collected, repeated,
};

pub(super) struct Basis<T> {
    /// The scale of each row of B.
    pub rows: Vec<Magnitude>,
    /// The exponent of each column's largest entry, once the rows are scaled.
    columns: Vec<i32>,
    /// B with its rows and columns divided by powers of two, which adds no rounding error.
    exact: Owned<T>,
    /// The first part of Q, if B is so tall that it was brought to a triangle before any pivoting.
    compression: Option<StoredQr<T>>,
    pub qr: ColumnBasis<T>,
    /// (R₁₁ R₁₂) with the column scaling of A, and with each row divided by its entry in `scales`.
    pub top: Owned<T>,
    /// The size of the entries that a row of R was computed from. Its rounding errors are ε times that.
    scales: Vec<Magnitude>,
    /// An estimate of the least singular value of R₁₁ as it is in `top`.
    pub least: f64,
}

impl<T: Element> Basis<T> {
    /// Eliminates up to `rank` of the unknowns, whose units in the data are `unknowns`.
    pub fn new(
        b: MatRef<'_, T>,
        (rows, unknowns): (Vec<Magnitude>, &[Magnitude]),
        rank: usize,
        tolerance: Tolerance,
    ) -> Allocated<Self> {
        let (p, n) = (b.rows(), b.columns());
        let (largest, mut exact) = (column_units(b, &rows)?, Owned::copy_of(b)?);
        divide(exact.rb_mut(), &rows, &largest);
        let columns = collected(largest.iter().map(|size| size.exponent))?;
        let mut scaled = Owned::from_columns(p, n, |j| {
            exact.column(j).iter().zip(&rows).map(|(&entry, &row)| over_fraction(entry, row))
        })?;
        let mut compression = None;
        if n >= TALL_B_COLUMNS && p >= TALL_B_ASPECT * n {
            scaled = compression.insert(StoredQr::new(scaled)?).r()?;
        }
        let sizes = collected((0..n).map(|j| dense::norm(scaled.column(j))))?;
        let weights = collected((0..n).map(|j| Magnitude::ONE.shifted(columns[j]) / unknowns[j]))?;
        let noise = tolerance.noise();
        let rule = Dependence {
            sizes: &sizes,
            tolerance: noise,
            ceiling: noise * tolerance.root(6),
            limit: rank,
        };
        let qr = ColumnBasis::by_weight(scaled, (&weights, 1.0), rule)?;

        let mut scales = repeated(Magnitude::ZERO, qr.rank())?;
        for (place, &j) in qr.order().iter().enumerate() {
            let size = Magnitude::of(sizes[j]) * weights[j];
            for (scale, _) in
                scales.iter_mut().zip(qr.column(place)).filter(|(_, entry)| **entry != T::ZERO)
            {
                *scale = scale.max(size);
            }
        }
        let top = Owned::from_fn(qr.rank(), n, |k, place| {
            let j = qr.order()[place];
            let entry = qr.column(place).get(k).filter(|&&entry| entry != T::ZERO);
            entry.map_or(T::ZERO, |&entry| {
                scales[k].divide(entry, columns[j] - unknowns[j].exponent)
            })
        })?;
        let triangle = Triangle::new(top.rb().column_range(..qr.rank()));
        let (least, _) =
            dense::least_singular_value(triangle, |place| unknowns[qr.order()[place]].fraction)?;
        Ok(Self { rows, columns, exact, compression, qr, top, scales, least })
    }

    pub fn rank(&self) -> usize {
        self.qr.rank()
    }

    /// An estimate of the least singular value of B on the eliminated unknowns, in the units of the data.
    pub fn least_in_data_units(&self) -> f64 {
        self.scales.iter().fold(self.least, |least, scale| least.min(self.least * scale.to_f64()))
    }

    /// Multiplies v by Qᴴ going forward, or by Q going backward.
    fn reflect(&self, direction: Direction, v: &mut [T]) {
        let compress = |now: Direction, v: &mut [T]| {
            if let Some(own) = self.compression.as_ref().filter(|_| direction == now) {
                own.q().apply(direction, VecMut::new(v).into_column());
            }
        };
        compress(Direction::Forward, v);
        self.qr.reflect(direction, v);
        compress(Direction::Backward, v);
    }

    /// Workspace of P + N entries, for the methods below.
    pub fn buffers(&self) -> Allocated<Vec<T>> {
        repeated(T::ZERO, self.rows.len() + self.columns.len())
    }

    /// Writes d and x to `work`, scaled to match `exact` and divided by 2^e. Returns e.
    fn load(&self, d: Option<VecRef<'_, T>>, x: &[Scaled<T>], work: &mut [T]) -> i32 {
        let p = self.rows.len();
        share_exponent(&mut work[..p + x.len()], |index| match (index.checked_sub(p), d) {
            (Some(j), _) => (x[j].0, x[j].1 + self.columns[j]),
            (None, Some(d)) if !self.rows[index].is_zero() => {
                (d[index], -self.rows[index].exponent)
            }
            (None, _) => (T::ZERO, 0),
        })
    }

    /// Replaces the d and x that [`Self::load`] wrote by d − B·x, with each row divided by its scale.
    fn subtract<'a>(&self, work: &'a mut [T]) -> &'a mut [T] {
        let (misfit, x) = work.split_at_mut(self.rows.len());
        dense::subtract_product(misfit, self.exact.rb().column_range(..x.len()), x);
        misfit
            .iter_mut()
            .zip(&self.rows)
            .for_each(|(entry, &row)| *entry = over_fraction(*entry, row));
        misfit
    }

    /// The right-hand side that goes with the rows of `top`.
    pub fn top_rhs<'a>(
        &'a self,
        d: VecRef<'_, T>,
        work: &'a mut [T],
    ) -> impl Iterator<Item = Scaled<T>> + Clone + use<'a, T> {
        let exponent = self.load(Some(d), &[], work);
        let rhs = self.subtract(&mut work[..self.rows.len()]);
        self.reflect(Direction::Forward, rhs);
        rhs.iter()
            .zip(&self.scales)
            .map(move |(&entry, &scale)| (over_fraction(entry, scale), exponent - scale.exponent))
    }

    /// The change of each eliminated unknown that makes x meet the constraints. A `d` of `None` means zeros.
    pub fn correction<'a>(
        &'a self,
        d: Option<VecRef<'_, T>>,
        x: &[Scaled<T>],
        work: &'a mut [T],
    ) -> impl Iterator<Item = (usize, Scaled<T>)> + use<'a, T> {
        let exponent = self.load(d, x, work);
        let misfit = self.subtract(work);
        self.reflect(Direction::Forward, misfit);
        dense::solve(self.qr.triangle(), &mut misfit[..self.rank()]);
        self.qr
            .independent()
            .iter()
            .zip(misfit)
            .map(move |(&j, change)| (j, (*change, exponent - self.columns[j])))
    }

    /// The terms of each constraint, divided by the row's scale and by one common power of two.
    pub fn misfits(&self, d: VecRef<'_, T>, x: &[T]) -> Allocated<Vec<Misfit<T>>> {
        let (p, mut work) = (self.rows.len(), self.buffers()?);
        self.load(Some(d), &collected(x.iter().map(|&entry| (entry, 0)))?, &mut work);
        let mut rows = collected(work.iter().zip(&self.rows).map(|(&entry, &row)| {
            let rhs = over_fraction(entry, row);
            Misfit { rhs, residual: rhs, size: rhs.magnitude().to_f64() }
        }))?;
        for (j, unknown) in work[p..].iter().enumerate() {
            for (row, entry) in rows.iter_mut().zip(self.exact.column(j)) {
                row.size += entry.magnitude().to_f64() * unknown.magnitude().to_f64();
            }
        }
        rows.iter_mut()
            .zip(self.subtract(&mut work))
            .for_each(|(row, residual)| row.residual = *residual);
        Ok(rows)
    }

    /// Writes the least λ with Bᴴ·λ = g, and returns e. Each λᵢ is stored times the scale of its row, and
    /// divided by 2^e. Only the entries of g for the eliminated unknowns are read.
    pub fn multipliers(&self, gradient: &[Scaled<T>], lambda: &mut [T]) -> i32 {
        lambda.fill(T::ZERO);
        let exponent = share_exponent(&mut lambda[..self.rank()], |place| {
            let j = self.qr.order()[place];
            (gradient[j].0, gradient[j].1 - self.columns[j])
        });
        dense::solve_adjoint(self.qr.triangle(), &mut lambda[..self.rank()]);
        self.reflect(Direction::Backward, lambda);
        exponent
    }

    /// g ← g − Bᴴ·λ, for a λ from [`Self::multipliers`].
    pub fn subtract_forces(
        &self,
        (lambda, exponent): Scaled<&[T]>,
        gradient: &mut [Scaled<T>],
        work: &mut [T],
    ) {
        let work = &mut work[..lambda.len()];
        (0..work.len()).for_each(|i| work[i] = -over_fraction(lambda[i], self.rows[i]));
        for (j, entry) in gradient.iter_mut().enumerate() {
            dense::add(entry, (dense::dot(self.exact.column(j), work), exponent + self.columns[j]));
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Misfit<T> {
    pub rhs: T,
    pub residual: T,
    pub size: f64,
}

/// Divides an entry by the fraction of its row's scale. An entry in a row of zeros is left as it is.
fn over_fraction<T: Element>(entry: T, unit: Magnitude) -> T {
    entry.over(Real::from_f64(unit.fraction.max(1.0)))
}
