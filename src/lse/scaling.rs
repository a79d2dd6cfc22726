//! Exact scaling by powers of two, for data far from one in size.
//!
//! Each row of (B d) gets an exponent of its own, and so does each column of A if there are no
//! constraints to mix them. That changes no rounding, so x has the same bits in any such units.
//!
//! ```text
//! A = 2^a·Ã      Bᵢ = 2^bᵢ·B̃ᵢ      x = 2^ξ·x̃      c = 2^(a+ξ)·c̃      dᵢ = 2^(bᵢ+ξ)·d̃ᵢ
//! ```

use super::problem::Problem;
use crate::kernel::{Element, dispatched, vector};
use crate::matrix::{Real, Scalar, VecMut, VecRef};

/// The exponents that were taken out of a problem's data.
pub(super) struct Scaling<'a, T> {
    /// The exponent a, or zero if each column has its own.
    a: i32,
    /// The exponent ξ.
    x: i32,
    /// The exponents of A's columns, which are empty if there are constraints.
    columns: Exponents<'a, T>,
    /// The exponents of B's rows.
    rows: Exponents<'a, T>,
    /// Whether every scaled entry stays finite when multiplied by a safe magnitude.
    pub has_headroom: bool,
    /// Whether some scaled entry is so small that such a product might underflow.
    pub has_faint: bool,
}

impl<'a, T: Element> Scaling<'a, T> {
    /// Scales the data in place. All but the first N elements of the workspace are then taken.
    #[inline(never)]
    pub fn apply(problem: &mut Problem<'a, T>) -> Self {
        let [m, n, p] = problem.sizes();
        let Problem { a, b, c, d, work, .. } = problem;
        let range = NumberRange::new::<T::Real>(m + n);
        let kept = work.take_front(n);
        let (columns, rows) = std::mem::replace(work, kept).split_at(m.min(n));
        let mut columns = Exponents(columns.part(..if p == 0 { n } else { 0 }));
        let mut rows = Exponents(rows);

        let whole = if p == 0 { Span::EMPTY } else { Span::of(a.rb().each_column()) };
        let mut common = range.exponent(whole);
        let (mut a_top, mut lowest) = (whole.top(common), whole.bottom(common));
        for (j, column) in a.rb().each_column().enumerate().filter(|_| p == 0) {
            let span = Span::of([column]);
            columns.set(j, range.exponent(span));
            a_top = a_top.max(span.top(columns.get(j)));
            lowest = lowest.min(span.bottom(columns.get(j)));
        }

        // ξ must keep in range both right-hand sides, the solution, and its product with Ã.
        let c_span = Span::of([c.rb()]);
        let from_c = c_span.peak().moved(-common - a_top);
        let (mut rhs, mut from_d, mut b_top) = (c_span.moved(-common).with(from_c), Span::EMPTY, 0);
        for i in 0..p {
            let span = Span::of([b.rb().row(i)]);
            rows.set(i, range.exponent(span));
            vector::shift(b.row_mut(i), -rows.get(i));
            let (top, entry) = (span.top(rows.get(i)), Span::of([d.rb().part(i..=i)]));
            let entry = entry.moved(-rows.get(i));
            rhs = rhs.with(entry).with(entry.moved(-top)).with(entry.moved(a_top - top));
            from_d = from_d.with(entry.moved(-top));
            (b_top, lowest) = (b_top.max(top), lowest.min(span.bottom(rows.get(i))));
        }
        let mut solution = range.exponent(rhs);
        lowest = lowest.min(rhs.bottom(solution));
        let mut highest = a_top.max(b_top).max(rhs.top(solution));
        // Nearly all of c is residual if ‖c‖/‖A‖ overflows, or if B alone gives a far smaller x.
        let is_residual = from_c.top(0) > T::Real::MAX_EXPONENT
            || (p == n && solution > 0 && from_d.top(solution) < range.floor);
        if p > 0 && is_residual && highest > range.roomy {
            // Scaling x to ‖c‖/‖A‖ would make d underflow. So x keeps its units, and A and c shrink only
            // until c has a norm.
            (common, solution) = ((c_span.top(0) - range.ceiling).max(0), 0);
            highest = range.ceiling;
        }

        for (j, column) in a.rb_mut().each_column().enumerate() {
            vector::shift(column, -common - columns.get(j));
        }
        vector::shift(c.rb_mut(), -common - solution);
        d.update(|i, entry| entry.shifted(-rows.get(i) - solution));
        let has_headroom = highest <= range.roomy;
        Self {
            a: common,
            x: solution,
            columns,
            rows,
            has_headroom,
            has_faint: lowest < range.floor,
        }
    }

    /// The exponent by which unknown j, as the caller has it, exceeds the scaled one.
    pub fn of_unknown(&self, j: usize) -> i32 {
        self.x - self.columns.get(j)
    }

    /// Brings T, R and the residual back to the caller's units.
    pub fn restore_factors(&self, problem: &mut Problem<'_, T>) {
        for (j, column) in problem.t_mut().upper_columns().enumerate() {
            vector::shift(column, self.a + self.columns.get(j));
        }
        for mut column in problem.r_mut().upper_columns() {
            column.update(|i, entry| entry.shifted(self.rows.get(i)));
        }
        // A residual whose norm overflows may still have finite entries, if it is spread over them.
        let (rows, free, exponent) = (problem.t_rows(), problem.freedom(), self.a + self.x);
        let mut tail = problem.c.part_mut(rows..);
        let norm = vector::scaled_norm(tail.len(), &|i| tail[i]);
        if !norm.shifted(exponent).is_finite() {
            let share = T::from_real(norm / T::Real::from_f64(tail.len() as f64).sqrt());
            tail.fill_with(|_| share);
        }
        vector::shift(problem.c.part_mut(free..), exponent);
    }

    pub fn restore_solution(&self, mut x: VecMut<'_, T>) {
        x.update(|j, entry| entry.shifted(self.of_unknown(j)));
    }
}

/// Integers, held exactly in the caller's workspace. Those beyond the end are zero.
struct Exponents<'a, T>(VecMut<'a, T>);

impl<T: Scalar> Exponents<'_, T> {
    fn get(&self, index: usize) -> i32 {
        if index < self.0.len() { self.0[index].re().to_f64() as i32 } else { 0 }
    }

    fn set(&mut self, index: usize, exponent: i32) {
        self.0[index] = T::from_real(Real::from_f64(exponent.into()));
    }
}

/// The exponents of the smallest and the largest of some numbers, if any is finite and not zero.
#[derive(Clone, Copy)]
struct Span(Option<(i32, i32)>);

impl Span {
    const EMPTY: Self = Self(None);

    fn of<'a, T: Element>(vectors: impl IntoIterator<Item = VecRef<'a, T>>) -> Self {
        let (mut low, mut high) = (T::Real::from_f64(f64::INFINITY), T::Real::ZERO);
        for [least, largest] in vectors.into_iter().map(dispatched::extremes) {
            (low, high) = (if least < low { least } else { low }, high.larger(largest));
        }
        Self(low.exponent().zip(high.exponent()))
    }

    fn with(self, other: Self) -> Self {
        let both = self.0.zip(other.0).map(|(own, other)| (own.0.min(other.0), own.1.max(other.1)));
        Self(both.or(self.0).or(other.0))
    }

    fn moved(self, by: i32) -> Self {
        Self(self.0.map(|(low, high)| (low + by, high + by)))
    }

    /// The span of the largest number alone.
    fn peak(self) -> Self {
        Self(self.0.map(|(_, high)| (high, high)))
    }

    /// The exponent of the largest number, once `exponent` is taken out.
    fn top(self, exponent: i32) -> i32 {
        self.0.map_or(0, |(_, high)| high - exponent)
    }

    /// The exponent of the smallest number, once `exponent` is taken out.
    fn bottom(self, exponent: i32) -> i32 {
        self.0.map_or(0, |(low, _)| low - exponent)
    }
}

/// The exponents between which scaled numbers should lie.
struct NumberRange {
    /// From here up, a product with a safe magnitude keeps its rounding error in the normal range.
    floor: i32,
    /// Up to here, sums of such products stay finite.
    roomy: i32,
    /// Up to here, the norms of columns stay finite.
    ceiling: i32,
}

impl NumberRange {
    /// The range for sums of up to `terms` terms.
    fn new<R: Real>(terms: usize) -> Self {
        let ceiling = R::MAX_EXPONENT - terms.ilog2() as i32 - 8;
        Self { floor: R::FLOOR_EXPONENT, roomy: ceiling - R::SAFE_EXPONENT, ceiling }
    }

    /// The exponent to take out of a span. The largest number becomes about one, unless the smallest
    /// would then fall below the floor, in which case both go higher. A span too wide for that is
    /// centred on one.
    fn exponent(&self, span: Span) -> i32 {
        span.0.map_or(0, |(low, high)| {
            let width = high - low;
            high - (self.floor + width).min(self.roomy.max(width / 2)).clamp(0, self.ceiling)
        })
    }
}
