//! From the factors T, R and Zᴴc in the caller's arrays to y = Q·x and the residual.

use super::problem::Problem;
use super::screening::Screening;
use super::verdict::{self, Singular};
use crate::factor::{Triangle, triangular_product};
use crate::kernel::{Element, Isa, compiled, subtract_product};

/// Leaves y in the place of x, unless the factors are singular.
#[inline(never)]
pub(super) fn solve_for_y<T: Element, I: Isa>(
    isa: I,
    problem: &mut Problem<'_, T>,
    screening: Screening,
) -> Result<(), Singular> {
    // Data that were not screened have passed a stricter test of their pivots.
    if screening != Screening::Skipped {
        verdict::of_factors(problem, screening)?;
    }
    compiled!(isa, move {
        let (rows, free) = (problem.t_rows(), problem.freedom());
        let (t, r) = (problem.a.rb().row_range(..rows), problem.b.rb().column_range(free..));
        let (mut y1, mut y2) = problem.x.rb_mut().split_at(free);
        let (mut c1, c2) = problem.c.part_mut(..rows).split_at(free);
        // y₂ = R⁻¹·d
        y2.copy_from(problem.d.rb());
        Triangle::new(r).solve(isa, y2.rb_mut());
        // c ← c − (T₁₂; T₂₂)·y₂
        subtract_product(isa, c1.rb_mut(), t.block(..free, free..), y2.rb());
        triangular_product::subtract(isa, c2, t.block(free.., free..), y2.rb());
        // y₁ = T₁₁⁻¹·c₁
        y1.copy_from(c1.rb());
        Triangle::new(t.block(..free, ..free)).solve(isa, y1);
    });
    Ok(())
}
