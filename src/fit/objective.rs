//! The cost of a fit and its linear model, from the caller's model, weights, loss and bounds.
//!
//! What it hands on is a plain least-squares problem, so the iteration knows nothing of weights, losses or
//! differences.

use super::bounds::Bounds;
use super::differences::{Differences, Scrutiny};
use super::evaluator::Evaluator;
use super::point::Point;
use super::probe::Probe;
use super::settings::Settings;
use super::vectors::{is_finite, largest, norm, position_of_worst};
use super::weighting::{Weighting, weigh, weighted};
use super::{Derivatives, Failure, Loss};
use crate::matrix::{Allocated, Augmented, Owned, Scalar, VecRef, repeated};

pub(super) struct Objective<'a> {
    pub evaluator: Evaluator<'a>,
    pub weighting: Weighting<'a>,
    pub bounds: Bounds<'a>,
    pub settings: Settings<'a>,
    /// The weighted J. Only the rows of the data sets that were linearized last have a meaning.
    pub jacobian: Owned<f64>,
    /// The factors of those rows, and the weighted f. Both are empty if the weighting is plain.
    factors: Vec<f64>,
    rhs: Vec<f64>,
    /// The state of the forward differences, once the model has asked for them.
    pub differences: Option<Differences>,
    /// The parameters of a probe.
    moved: Vec<f64>,
}

impl<'a> Objective<'a> {
    pub fn new(
        evaluator: Evaluator<'a>,
        bounds: Bounds<'a>,
        settings: Settings<'a>,
    ) -> Allocated<Self> {
        let (layout, weighting) = (evaluator.layout, settings.weighting);
        let column = || repeated(0.0, if weighting.is_plain() { 0 } else { layout.rows() });
        let (jacobian, moved) =
            (Owned::zeros(layout.rows(), layout.width())?, repeated(0.0, layout.parameters())?);
        let (factors, rhs) = (column()?, column()?);
        Ok(Self {
            evaluator,
            weighting,
            bounds,
            settings,
            jacobian,
            factors,
            rhs,
            differences: None,
            moved,
        })
    }

    /// Finds the residuals and the sizes of some data sets at a point.
    pub fn evaluate(&mut self, sets: &[usize], point: &mut Point) -> Result<(), Failure> {
        self.evaluator.residuals(sets, &point.x, &mut point.f)?;
        for &set in sets {
            point.sizes[set] = self.weighting.size(&point.f, self.evaluator.layout.rows_of(set));
        }
        Ok(())
    }

    /// Evaluates the starting point, which must have a finite cost.
    pub fn start(&mut self, point: &mut Point) -> Result<(), Failure> {
        let layout = self.evaluator.layout;
        self.evaluate(&layout.all, point)?;
        if !point.size().is_finite() {
            let data_set = position_of_worst(&point.sizes).unwrap_or(0);
            return Err(Failure::ResidualNotFinite { data_set });
        }
        Ok(())
    }

    /// Notes the cost and the norm of the residuals at the best point.
    pub fn tally(&mut self, point: &Point) {
        let (size, tally) = (point.size(), &mut *self.evaluator.tally);
        tally.cost = size.square() / 2.0;
        tally.residual_norm = match self.weighting.loss {
            Loss::Linear => size,
            _ => self.weighting.norm(&point.f, 0..point.f.len()),
        };
    }

    /// The most evaluations that the whole fit may take.
    fn limit(&self) -> usize {
        self.settings.evaluation_limit(self.evaluator.layout, self.differences.is_some())
    }

    /// The evaluations that are left once `count` more have been taken, and then a Jacobian.
    pub fn spare(&self, count: usize) -> Option<usize> {
        let layout = self.evaluator.layout;
        // A model's own Jacobian needs the residuals again if only some data sets have taken their steps.
        let jacobian = if self.differences.is_some() {
            layout.width()
        } else {
            usize::from(layout.shape.blocks > 0)
        };
        self.limit().checked_sub(self.evaluator.tally.evaluations + count + jacobian)
    }

    /// Finds the weighted J and f of some data sets. Differences leave out the shared columns unless those are all.
    /// Returns false if there are too few evaluations left.
    pub fn linearize(&mut self, sets: &[usize], point: &mut Point) -> Result<bool, Failure> {
        let layout = self.evaluator.layout;
        let columns = if sets.len() == layout.sets() { layout.width() } else { layout.own };
        if self.differences.is_none() {
            let limit = self.limit();
            match self.evaluator.jacobian(
                (sets, limit),
                (&point.x, &mut point.f),
                &mut self.jacobian,
            )? {
                None => return Ok(false),
                Some(Derivatives::Written) => {}
                Some(Derivatives::ByDifferences) => {
                    self.differences =
                        Some(Differences::new(self.settings.model_precision, &point.x)?)
                }
            }
        }
        if !self.weighting.is_plain() {
            for row in sets.iter().flat_map(|&set| layout.rows_of(set)) {
                self.factors[row] = self.weighting.factor(&point.f, row);
                self.rhs[row] = weighted(point.f[row], self.factors[row]);
            }
        }
        if self.differences.is_some() {
            let (mut probe, differences, jacobian) = self.with_probe(point);
            if probe.spare() < columns {
                return Ok(false);
            }
            differences.map(|own| own.fill(&mut probe, (columns, sets), jacobian)).transpose()?;
        } else if !self.weighting.is_plain() || self.bounds.are_any() {
            for j in 0..columns {
                for (k, rows) in layout.column(j, sets) {
                    match self.bounds.of(k).is_point() {
                        true => self.jacobian.column_mut(j)[rows].fill(0.0),
                        false => weigh(self.jacobian.column_mut(j), &self.factors, rows),
                    }
                }
            }
        }
        self.evaluator.tally.jacobians += 1;
        Ok(true)
    }

    /// The weighted (J f) of the latest linearization, which was at this point.
    pub fn linear_model<'b>(&'b self, point: &'b Point) -> Augmented<'b, f64> {
        let rhs = if self.weighting.is_plain() { &point.f } else { &self.rhs };
        Augmented { matrix: self.jacobian.rb(), rhs: VecRef::new(rhs) }
    }

    /// Whether the rows of J that belong to a data set are finite.
    pub fn is_finite(&self, set: usize) -> bool {
        let rows = self.evaluator.layout.rows_of(set);
        (0..self.jacobian.columns()).all(|j| is_finite(&self.jacobian.column(j)[rows.clone()]))
    }

    /// Writes what the linear model has missed in a region's rows, on the way from one point to another.
    pub fn miss(&self, region: usize, [from, to]: [&Point; 2], miss: &mut [f64]) {
        let ([columns, rows], own) =
            (self.evaluator.layout.extent(region), self.evaluator.layout.shape.span(region));
        rows.clone().for_each(|row| miss[row] = to.f[row] - from.f[row]);
        weigh(miss, &self.factors, rows.clone());
        for (j, step) in columns.zip(own.map(|k| to.x[k] - from.x[k])) {
            let pairs = miss[rows.clone()].iter_mut().zip(&self.jacobian.column(j)[rows.clone()]);
            pairs.for_each(|(miss, entry)| *miss -= step * entry);
        }
    }

    /// The inner product of a vector with column j of a region, divided by `scale`.
    pub fn product(&self, region: usize, (j, scale): (usize, f64), vector: &[f64]) -> f64 {
        let [columns, rows] = self.evaluator.layout.extent(region);
        let pairs = self.jacobian.column(columns.start + j)[rows.clone()].iter().zip(&vector[rows]);
        pairs.map(|(entry, own)| entry / scale * own).sum()
    }

    /// The largest cosine between |f| and a region's |Jⱼ|. It is near zero if its parameters act only on residuals
    /// that are zero already.
    pub fn grip(&self, point: &Point, region: usize) -> f64 {
        let [columns, rows] = self.evaluator.layout.extent(region);
        let f = &self.linear_model(point).rhs.as_slice()[rows.clone()];
        let cosine = |column: &[f64]| {
            let units = [norm(column), norm(f)];
            column.iter().zip(f).map(|(entry, f)| (entry / units[0] * (f / units[1])).abs()).sum()
        };
        largest(columns.map(|j| cosine(&self.jacobian.column(j)[rows.clone()])))
    }

    /// [`Differences::verify`] for the latest Jacobian, if that came from differences.
    pub fn verify(
        &mut self,
        point: &Point,
        wanted: (Scrutiny, &dyn Fn(usize) -> bool),
    ) -> Result<Option<Vec<usize>>, Failure> {
        let (mut probe, differences, jacobian) = self.with_probe(point);
        differences.map_or(Ok(None), |own| own.verify(&mut probe, wanted, jacobian))
    }

    /// A probe at the point of the latest linearization, with the differences and the Jacobian beside it.
    pub fn with_probe<'b>(
        &'b mut self,
        point: &'b Point,
    ) -> (Probe<'b, 'a>, Option<&'b mut Differences>, &'b mut Owned<f64>) {
        let limit = self.limit();
        let Self { evaluator, bounds, factors, moved, differences, jacobian, .. } = self;
        moved.copy_from_slice(&point.x);
        (
            Probe { evaluator, bounds: *bounds, point, factors, moved, limit },
            differences.as_mut(),
            jacobian,
        )
    }
}
