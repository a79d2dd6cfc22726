//! Lower and upper bounds on the parameters.

use super::layout::Layout;
use super::settings::Given;
use super::{Failure, Setting};

#[derive(Clone, Copy)]
pub(super) struct Bounds<'a> {
    own: Given<'a>,
    shared: Given<'a>,
    /// The index of the first shared parameter.
    body: usize,
}

/// The values that one parameter may take. Both ends are finite, and belong to it.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl<'a> Bounds<'a> {
    /// Checks the bounds, and that the starting point lies within them.
    pub fn new(
        layout: &Layout,
        [own, shared]: [Given<'a>; 2],
        start: [&[f64]; 2],
    ) -> Result<Self, Failure> {
        let kinds =
            [(own, layout.own, Setting::OwnBounds), (shared, layout.shared, Setting::SharedBounds)];
        for ((given, each, setting), x) in kinds.into_iter().zip(start) {
            let Some([lower, upper]) = given else { continue };
            if ![lower, upper].iter().all(|list| list.len() == each || list.len() == x.len()) {
                return Err(Failure::Setting(setting));
            }
            let entries = || x.iter().zip(lower.iter().cycle().zip(upper.iter().cycle()));
            if let Some(index) = entries().position(|(_, (low, high))| !low.le(high)) {
                return Err(Failure::Entry { setting, index });
            } else if let Some(index) = entries().position(|(x, (low, high))| x < low || x > high) {
                return Err(Failure::OutsideBounds { setting, index });
            }
        }
        Ok(Self { own, shared, body: layout.body() })
    }

    pub fn are_any(&self) -> bool {
        self.own.is_some() || self.shared.is_some()
    }

    #[inline]
    pub fn of(&self, parameter: usize) -> Interval {
        let (given, index) = match parameter.checked_sub(self.body) {
            Some(index) => (self.shared, index),
            None => (self.own, parameter),
        };
        let entry = |list: &[f64]| list[index % list.len()].clamp(f64::MIN, f64::MAX);
        let [lower, upper] =
            given.map_or([f64::MIN, f64::MAX], |[low, high]| [entry(low), entry(high)]);
        Interval { lower, upper }
    }
}

impl Interval {
    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    /// −1 at the lower end, 1 at the upper one, and 0 in between.
    #[inline]
    pub fn side(self, x: f64) -> i8 {
        if x <= self.lower { -1 } else { i8::from(x >= self.upper) }
    }

    /// The end that a move in this direction comes to.
    #[inline]
    pub fn end(self, direction: f64) -> f64 {
        if direction < 0.0 { self.lower } else { self.upper }
    }

    /// The nearest value within the interval. NaN gives the lower end.
    #[inline]
    pub fn nearest(self, x: f64) -> f64 {
        x.max(self.lower).min(self.upper)
    }

    /// The part that goes nine tenths of the way from x to each end.
    pub fn narrowed(self, x: f64) -> Self {
        let [lower, upper] = [self.lower, self.upper].map(|end| self.nearest(0.9 * end + 0.1 * x));
        Self { lower: lower.min(x), upper: upper.max(x) }
    }

    /// x + h, or x − h if only that lies within the interval, or else the farther end. It differs from x unless
    /// the interval is a point.
    #[inline]
    pub fn displaced(self, x: f64, step: f64) -> f64 {
        let step = step.abs().max(f64::EPSILON * x.abs()).max(f64::MIN_POSITIVE).copysign(step);
        let inside = [x + step, x - step].into_iter().find(|&moved| self.nearest(moved) == moved);
        inside.unwrap_or_else(|| self.end((self.upper - x) - (x - self.lower)))
    }
}
