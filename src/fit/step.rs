//! The scaling of the parameters, and the damped step within a radius.
//!
//! As in MINPACK, Dⱼ is the largest norm that column j of J has had. So no step depends on a parameter's unit.

use super::block_qr::BlockQr;
use crate::damped::{FactorS, Shape, Step, System, find_step};
use crate::kernel::{dispatch, vector};
use crate::matrix::{
    Allocated, IntegersMut, IntegersRef, Owned, Real, Scalar, VecMut, VecRef, repeated,
};

/// ‖x‖₂, or NaN or infinity if an entry is.
pub(super) fn norm(x: &[f64]) -> f64 {
    dispatch!(isa => vector::compiled_norm(isa, VecRef::new(x)))
}

/// With no early exit, the loop takes whole registers.
pub(super) fn is_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & value.is_finite())
}

/// How steep ‖f‖² is.
#[derive(Clone, Copy, Default)]
pub(super) struct Slope {
    /// The largest cosine between f and a column of J.
    pub cosine: f64,
    /// ‖D⁻¹·Jᵀf‖/‖f‖.
    pub scaled: f64,
}

/// A step p, which minimises ‖f + J·p‖² + λ·‖D·p‖².
#[derive(Clone, Copy)]
pub(super) struct Proposal {
    /// λ.
    pub damping: f64,
    /// ‖D·p‖.
    pub length: f64,
    /// ‖J·p‖.
    pub change: f64,
}

pub(super) struct Stepper {
    /// D. A parameter that has had no influence yet has no step either, and a scale of one.
    scales: Vec<f64>,
    has_influence: Vec<bool>,
    /// The diagonal of S, z, and workspace.
    vectors: Owned<f64>,
    coupling: Owned<f64>,
    ranks: Vec<usize>,
}

impl Stepper {
    pub fn new(shape: Shape) -> Allocated<Self> {
        Ok(Self {
            scales: repeated(1.0, shape.order())?,
            has_influence: repeated(false, shape.order())?,
            vectors: Owned::zeros(shape.order(), 3)?,
            coupling: Owned::zeros(shape.border, shape.body())?,
            ranks: repeated(0, shape.triangles())?,
        })
    }

    /// Takes a new Jacobian into the scales, and tells if it is the first in which some parameter has an influence.
    pub fn rescale(&mut self, qr: &BlockQr) -> bool {
        let mut is_first = false;
        for ((scale, is_set), &norm) in
            self.scales.iter_mut().zip(&mut self.has_influence).zip(&qr.norms)
        {
            if norm > 0.0 && (norm > *scale || !*is_set) {
                is_first |= !*is_set;
                (*scale, *is_set) = (norm, true);
            }
        }
        is_first
    }

    /// Forgets the earlier Jacobians.
    pub fn restart(&mut self, qr: &BlockQr) {
        self.scales.fill(1.0);
        self.has_influence.fill(false);
        self.rescale(qr);
    }

    /// Raises the scales, so that the same share of each parameter makes an equally long step.
    pub fn make_relative(&mut self, x: &[f64]) {
        let size = self.length(x) / (x.len() as f64).sqrt();
        for (scale, x) in self.scales.iter_mut().zip(x) {
            *scale = Some(size / x.abs())
                .filter(|own| own.is_finite())
                .map_or(*scale, |own| own.max(*scale));
        }
    }

    /// Whether no cosine between f and a column of J is above `gtol`.
    pub fn is_stationary(&mut self, qr: &BlockQr, residual_norm: f64, gtol: f64) -> bool {
        // That of the first column of R is at hand, and usually decides.
        qr.q().first().is_none_or(|q| q.abs() <= gtol * residual_norm)
            && self.slope(qr, residual_norm).cosine <= gtol
    }

    pub fn slope(&mut self, qr: &BlockQr, residual_norm: f64) -> Slope {
        if residual_norm == 0.0 {
            return Slope::default();
        }
        let mut vectors = self.vectors.rb_mut();
        let ((mut gradient, mut q), unit) = (vectors.two_columns(0, 1), residual_norm.normalizer());
        q.fill_with(|j| qr.q()[j] * unit);
        dispatch!(isa => qr.r().negated_transposed_product(isa, gradient.rb_mut(), q.rb()));
        let (mut cosine, mut square) = (0.0, 0.0);
        for (entry, &j) in gradient.rb().iter().zip(&qr.pivots).filter(|&(entry, _)| entry != 0.0) {
            cosine = f64::max(cosine, entry.abs() / qr.norms[j]);
            square += (entry / self.scales[j]).square();
        }
        let length = residual_norm * unit;
        Slope { cosine: cosine / length, scaled: square.sqrt() / length }
    }

    /// ‖D·x‖ over the parameters that have had an influence.
    pub fn length(&mut self, x: &[f64]) -> f64 {
        let scaled = self.vectors.column_mut(0);
        let factors = self.scales.iter().zip(&self.has_influence);
        for ((scaled, x), (scale, &counts)) in scaled.iter_mut().zip(x).zip(factors) {
            *scaled = if counts { scale * x } else { 0.0 };
        }
        norm(scaled)
    }

    /// Dⱼ·|xⱼ − yⱼ| and Dⱼ·|xⱼ| for each parameter.
    pub fn changes(&self, x: &[f64], y: &[f64]) -> impl Iterator<Item = [f64; 2]> {
        let pairs = self.scales.iter().zip(x.iter().zip(y));
        pairs.map(|(scale, (x, y))| [scale * (x - y).abs(), scale * x.abs()])
    }

    /// Writes −p for this radius. The search for λ starts from `guess`.
    pub fn propose(
        &mut self,
        qr: &mut BlockQr,
        radius: f64,
        guess: f64,
        negated: &mut [f64],
    ) -> Proposal {
        let (shape, (r, q)) = (qr.shape, qr.rows.rb_mut().split_at_column(qr.shape.width()));
        let (pivots, damping) = (IntegersRef::new(&qr.pivots), VecRef::new(&self.scales));
        let system = System { shape, r, pivots, damping, q: q.rb().column(0) };
        let mut vectors = self.vectors.rb_mut();
        let [diagonal, z, work] = [(); 3].map(|()| vectors.take_columns(1).column(0));
        let step = Step {
            s: FactorS { diagonal, coupling: self.coupling.rb_mut() },
            ranks: IntegersMut::new(&mut self.ranks),
            z,
            x: VecMut::new(negated),
            work: VecMut::new(&mut []),
        };
        let (damping, change) = find_step(system, radius, guess, step, work);
        Proposal { damping, length: self.length(negated), change }
    }
}
