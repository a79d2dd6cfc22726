//! Foresees the growth of a model that starts far smaller than its data.
//!
//! An amplitude then has to grow, and the other columns of J will grow with it. If their parameters were measured by
//! the present norms, they would take wild steps, as across a pole, while the amplitude crept. So the first step
//! counts their columns as grown already. The amplitude is taken to be the parameter that can gain most by itself.

use super::objective::Objective;
use super::point::Point;
use super::vectors::norm_of;
use std::ops::Range;

/// What the first step of a region expects.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    /// ‖f‖ over ‖D·x‖, or one if that is less.
    pub factor: f64,
    /// The amplitude, if it is one of the region's parameters, counted from the first of them.
    pub amplitude: Option<usize>,
}

/// The linear model at a point, with the norms of its columns.
pub(super) struct Outlook<'a, 'b> {
    pub objective: &'a Objective<'b>,
    pub point: &'a Point,
    pub norms: &'a [f64],
}

impl Outlook<'_, '_> {
    /// The growth that a region expects if it moves alone.
    pub fn alone(&self, region: usize) -> Growth {
        let layout = self.objective.evaluator.layout;
        let factor = self.factor(layout.shape.span(region), self.point.size_of(layout, region));
        Growth { factor, amplitude: (factor > 1.0).then(|| self.steepest(region).0) }
    }

    /// The growth that shared parameters expect beside data sets, whose own parameters may be the amplitudes.
    pub fn shared(&self) -> Growth {
        let factor = self.factor(0..self.norms.len(), self.point.size());
        let blocks = self.objective.evaluator.layout.shape.blocks;
        let amplitude = (factor > 1.0).then(|| self.steepest(blocks)).and_then(|(j, reach)| {
            (reach > norm_of((0..blocks).map(|set| self.steepest(set).1))).then_some(j)
        });
        Growth { factor, amplitude }
    }

    fn factor(&self, parameters: Range<usize>, size: f64) -> f64 {
        match norm_of(parameters.map(|k| self.point.x[k] * self.norms[k])) {
            // The other columns are zero while an amplitude is, so their parameters stay.
            0.0 => 1.0,
            model => (size / model).clamp(1.0, f64::MAX),
        }
    }

    /// The column of a region on which f has the longest projection, and that length.
    fn steepest(&self, region: usize) -> (usize, f64) {
        let norms = &self.norms[self.objective.evaluator.layout.shape.span(region)];
        let f = self.objective.linear_model(self.point).rhs.as_slice();
        let lengths = norms
            .iter()
            .enumerate()
            .map(|(j, &norm)| (j, self.objective.product(region, (j, norm), f).abs()));
        lengths.fold((0, 0.0), |best, own| if own.1 > best.1 { own } else { best })
    }
}
