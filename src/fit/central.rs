//! Central differences that know how far they can be trusted.
//!
//! The first step is ∛η·|x|, which balances truncation with rounding if x acts on the scale of its own size. The
//! position of a narrow peak does not. So the step shrinks as long as that makes some data set's differences
//! surer, and each data set keeps its surest ones.

use super::Failure;
use super::layout::Layout;
use super::probe::Probe;
use super::vectors::{is_finite, largest, size_or_one};
use crate::matrix::{Allocated, Magnitude, Real, Scalar, repeated};

/// Each step is this share of the one before,
const SHORTER: f64 = 0.25;

/// and there are at most this many.
const STEPS: usize = 16;

/// Differences with this relative uncertainty need no shorter step.
const SURE: f64 = 1e-5;

/// Differences with more relative uncertainty than this are ignored, as their step may span the whole feature.
const VAGUE: f64 = 1.0 / 16.0;

/// How the differences of one data set have fared.
#[derive(Clone, Copy)]
struct Standing {
    /// The least relative uncertainty so far.
    doubt: f64,
    /// The truncation error at the latest step.
    truncation: f64,
    is_settled: bool,
}

pub(super) struct Central {
    /// One column of the compressed Jacobian,
    pub estimates: Vec<f64>,
    /// and the likely error of each entry.
    pub uncertainties: Vec<f64>,
    precision: f64,
    /// The size of each residual's terms.
    terms: Vec<f64>,
    /// The changes of the residuals for a step backwards.
    behind: Vec<f64>,
    coarse: Vec<f64>,
    fine: Vec<f64>,
    standings: Vec<Standing>,
}

impl Standing {
    const FIRST: Self = Self { doubt: f64::INFINITY, truncation: 0.0, is_settled: false };
}

impl Central {
    pub fn new(layout: &Layout, terms: Vec<f64>, precision: f64) -> Allocated<Self> {
        let column = || repeated(0.0, layout.rows());
        Ok(Self {
            estimates: column()?,
            uncertainties: column()?,
            precision,
            terms,
            behind: column()?,
            coarse: column()?,
            fine: column()?,
            standings: repeated(Standing::FIRST, layout.sets())?,
        })
    }

    /// Estimates column j. Differences that are all zero are never sure, since a peak may lie within the step.
    pub fn differentiate(&mut self, probe: &mut Probe<'_, '_>, j: usize) -> Result<(), Failure> {
        let (layout, x) = (probe.evaluator.layout, &probe.point.x);
        let mut step = f64::power_of_two(Magnitude::of(self.precision).exponent / 3);
        self.standings.fill(Standing::FIRST);
        self.take(probe, j, step)?;
        for count in 1..STEPS {
            step *= SHORTER;
            self.take(probe, j, step)?;
            let open = self.standings.iter_mut().enumerate().filter(|(_, own)| !own.is_settled);
            for (set, standing) in open {
                let rows = layout.rows_of(set);
                let (fine, terms) = (&self.fine[rows.clone()], &self.terms[rows.clone()]);
                let change =
                    largest(fine.iter().zip(&self.coarse[rows.clone()]).map(|(a, b)| a - b));
                // Truncation errors go with h², so a steeper fall may be chance.
                let truncation = change.max(standing.truncation * SHORTER.square());
                let rounding = self.precision / (step * size_or_one(x[layout.parameter(set, j)]));
                let [size, noise] = [fine, terms].map(|all| largest(all.iter().copied()));
                let doubt = ((truncation + rounding * noise) / size).min(f64::INFINITY);
                let is_surer = doubt < standing.doubt;
                if is_surer || count == 1 {
                    self.estimates[rows.clone()].copy_from_slice(fine);
                    for (uncertainty, term) in self.uncertainties[rows].iter_mut().zip(terms) {
                        *uncertainty = truncation + rounding * term;
                    }
                }
                let is_settled =
                    doubt <= SURE || !is_surer && standing.doubt < VAGUE || fine.is_empty();
                *standing = Standing { doubt: doubt.min(standing.doubt), truncation, is_settled };
            }
            if self.standings.iter().all(|own| own.is_settled) || SHORTER * step < self.precision {
                break;
            }
        }
        Ok(())
    }

    /// The fine differences become the coarse ones, and are taken anew with this relative step. A step ends at
    /// a bound.
    fn take(&mut self, probe: &mut Probe<'_, '_>, j: usize, step: f64) -> Result<(), Failure> {
        std::mem::swap(&mut self.coarse, &mut self.fine);
        let (layout, x, bounds, column) =
            (probe.evaluator.layout, &probe.point.x, probe.bounds, &mut self.fine);
        let end = |k: usize, sign: f64| {
            bounds.of(k).nearest(x[k] + sign * (step * size_or_one(x[k])).max(f64::MIN_POSITIVE))
        };
        for (sign, changes) in [(1.0, &mut *column), (-1.0, &mut self.behind)] {
            layout.column(j, &layout.all).for_each(|(k, _)| probe.moved[k] = end(k, sign));
            probe.changes(&layout.all, changes)?;
        }
        for (k, rows) in layout.column(j, &layout.all) {
            let span = (end(k, 1.0) - end(k, -1.0)).max(f64::MIN_POSITIVE);
            for (entry, behind) in column[rows.clone()].iter_mut().zip(&self.behind[rows]) {
                *entry = (*entry - behind) / span;
            }
        }
        match is_finite(column) {
            true => Ok(()),
            false => Err(Failure::ResidualNotFinite { data_set: layout.culprit(column) }),
        }
    }
}
