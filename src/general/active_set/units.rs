//! From the caller's units to those of the [`Model`], and back.
//!
//! The unknowns and the constraints have the [scaling](crate::general::scaling) of the whole solver. Each right-hand side also
//! has a power of two, 2^γ, by which all quantities are divided.

use super::model::{Interval, Model, Thresholds};
use super::search::Search;
use crate::general::limits::Limits;
use crate::general::problem::Problem;
use crate::general::reduced::Reduced;
use crate::general::scaling::row_units;
use crate::kernel::{Element, RowMatrix};
use crate::matrix::{Allocated, Magnitude, Real, Scalar, collected, reserved};

pub(super) struct Scaled {
    pub model: Model,
    /// The model has each quantity times 2 to this power.
    pub exponents: Vec<i32>,
    /// The limits in the caller's units. Those of the equalities belong to a right-hand side, and are zero here.
    pub limits: Vec<Interval>,
}

impl Scaled {
    /// The data have been folded.
    pub fn new<T: Element>(
        problem: &Problem<'_, T>,
        data: &Reduced<'_, T>,
        given: &Limits<'_, T>,
    ) -> Allocated<Self> {
        let (units, n, p, q) =
            (problem.scaling.unknowns, problem.b.columns(), problem.b.rows(), given.g.rows());
        let (of_g, mut exponents) = (row_units(given.g, units)?, reserved(n + p + q)?);
        exponents.extend(units.iter().map(|unit| unit.exponent));
        exponents.extend(
            problem
                .scaling
                .constraints
                .iter()
                .chain(&of_g)
                .map(|unit| if unit.is_zero() { 0 } else { -unit.exponent }),
        );

        let (mut triangle, mut constraints) =
            (RowMatrix::zeros(data.matrix.rows(), n + 1)?, RowMatrix::zeros(p + q, n + 1)?);
        let depths = collected((0..n).map(|j| triangle.rows().min(j + 1)))?;
        for (j, &depth) in depths.iter().enumerate() {
            data.column(j)[..depth]
                .iter()
                .enumerate()
                .for_each(|(i, entry)| triangle[(i, j)] = entry.re().to_f64());
        }
        for i in 0..p + q {
            let row = if i < p { problem.b.row(i) } else { given.g.row(i - p) };
            for ((place, entry), own) in
                constraints.row_mut(i).iter_mut().zip(row.iter()).zip(&exponents)
            {
                *place = entry.re().to_f64().shifted(exponents[n + i] - own);
            }
        }
        let sizes = collected((0..n).map(|j| data.norm(j).fraction))?;
        let limits = collected((0..n + p + q).map(|quantity| {
            let [lower, upper] = match quantity.checked_sub(n + p) {
                Some(row) => given.range(row),
                None if quantity < n => given.bound(quantity),
                None => [0.0; 2],
            };
            Interval { lower, upper }
        }))?;
        let thresholds = Thresholds::new(problem.tolerances);
        Ok(Self {
            model: Model { n, data: triangle, sizes, depths, constraints, thresholds },
            exponents,
            limits,
        })
    }

    /// Gives a search the f, d and x of one right-hand side, and writes all its `limits`. Returns γ, which brings f and the
    /// limits that exclude zero to a size of at most about one.
    pub fn load<T: Element>(
        &self,
        search: &mut Search<'_>,
        (f, exponent): (&[T], i32),
        [d, x]: [&[T]; 2],
        limits: &mut [Interval],
    ) -> i32 {
        limits.copy_from_slice(&self.limits);
        for (own, entry) in limits[self.model.n..].iter_mut().zip(d) {
            *own = Interval { lower: entry.re().to_f64(), upper: entry.re().to_f64() };
        }
        let largest =
            f.iter().fold(T::Real::ZERO, |largest, entry| largest.larger(entry.magnitude()));
        let least = limits
            .iter()
            .zip(&self.exponents)
            .filter_map(|(own, shift)| Some(own.nearest(0.0).exponent()? + shift));
        let gamma = least.chain(largest.exponent().map(|own| own + exponent)).max().unwrap_or(0);
        for (own, shift) in limits.iter_mut().zip(&self.exponents) {
            *own = Interval {
                lower: own.lower.shifted(shift - gamma),
                upper: own.upper.shifted(shift - gamma),
            };
        }
        search.limits.copy_from_slice(limits);
        search.are_tight.iter_mut().zip(&*limits).for_each(|(flag, own)| *flag = own.is_point());
        search
            .f
            .iter_mut()
            .zip(f)
            .for_each(|(place, entry)| *place = entry.re().to_f64().shifted(exponent - gamma));
        for ((place, entry), shift) in search.values.iter_mut().zip(x).zip(&self.exponents) {
            *place = entry.re().to_f64().shifted(shift - gamma);
        }
        gamma
    }

    /// The factors that take the constraints to the caller's units, apart from a common one.
    pub fn weights(&self) -> Allocated<Vec<f64>> {
        let exponents = &self.exponents[self.model.n..];
        let least = exponents.iter().min().unwrap_or(&0);
        collected(exponents.iter().map(|own| Magnitude::ONE.shifted(least - own).to_f64()))
    }
}
