//! Computes x and the residual from the factors, for one block of right-hand sides after another.
//!
//! The [module above](super) defines Q, Z, y and the tail t. The scaled x is the sum of Qᴴ·(0; y₂), which is the
//! solution of B·x = d of least norm, and of Qᴴ·(y₁; 0), which is in B's null space. c and d have
//! [separate scales](crate::general::scaling). If d is tiny beside c, the two parts keep those scales to the
//! end, so that the first does not underflow.

use super::declined::Declined;
use super::factors::Factored;
use super::plan::Plan;
use super::refine::refine;
use crate::factor::reflections::Direction;
use crate::general::blocks::{self, across, with_most_lanes};
use crate::general::problem::{Given, Problem};
use crate::kernel::Element;
use crate::matrix::{Magnitude, MatMut, Scalar};
use crate::runtime::scratch::Arena;
use crate::runtime::threads;
use std::array::from_fn;
use std::sync::OnceLock;

/// The factors, and what the multipliers need of each right-hand side.
pub(in crate::general) struct NullSpace<'a, T> {
    pub(super) factored: &'a Factored<'a, T>,
    /// The right-hand sides in a block.
    pub(super) lanes: usize,
    /// The blocks of the tails t. The tail of right-hand side k is stored divided by 2^`exponents[k]`.
    pub(super) tails: &'a [T],
    pub(super) exponents: &'a [i32],
}

/// Some consecutive right-hand sides, and the places for their results.
struct Block<'a, T> {
    first: usize,
    x: MatMut<'a, T>,
    norms: &'a mut [f64],
    tail: &'a mut [T],
    exponents: &'a mut [i32],
}

impl<'a, T: Element> NullSpace<'a, T> {
    /// Factors the problem, and writes x and the residuals' norms.
    pub fn solve(
        mut arena: Arena<'a>,
        (problem, given): (&'a Problem<'a, T>, Given<'_, T>),
        plan: Plan,
        (x, norms): (MatMut<'_, T>, &mut [f64]),
    ) -> Result<Self, Declined> {
        let (sizes, lanes) = (problem.sizes(), plan.lanes);
        let sides = norms.len().next_multiple_of(lanes);
        let tails = arena.vector((sizes.m + sizes.p - sizes.n) * sides).into_slice();
        let (exponents, room) = (arena.filled_with(sides, |_| 0), arena.vector(sizes.n));
        let factored =
            Factored::new(&mut arena, (problem, given.following), plan.qr, room.into_slice())?;
        let all = Block { first: 0, x, norms, tail: tails, exponents };
        match lanes {
            1 => factored.solve_all::<1>(arena, plan.threads, given, all),
            _ => {
                with_most_lanes!(LANES => factored.solve_all::<LANES>(arena, plan.threads, given, all))
            }
        }?;
        Ok(Self { factored, lanes, tails, exponents })
    }
}

impl<T> Block<'_, T> {
    /// Splits off the first `lanes` right-hand sides. Each tail has `height` rows.
    fn take_front(&mut self, lanes: usize, height: usize) -> Self {
        let count = lanes.min(self.norms.len());
        self.first += count;
        Self {
            first: self.first - count,
            x: self.x.take_columns(count),
            norms: self.norms.split_off_mut(..count).unwrap_or_default(),
            tail: self.tail.split_off_mut(..lanes * height).unwrap_or_default(),
            exponents: self.exponents.split_off_mut(..lanes).unwrap_or_default(),
        }
    }
}

impl<T: Element> Factored<'_, T> {
    fn solve_all<const LANES: usize>(
        &self,
        arena: Arena<'_>,
        threads: usize,
        given: Given<'_, T>,
        mut all: Block<'_, T>,
    ) -> Result<(), Declined> {
        let (sizes, declined) = (self.problem.sizes(), OnceLock::new());
        let height = sizes.m - self.free();
        let blocks = (0..all.norms.len().div_ceil(LANES)).map(|_| all.take_front(LANES, height));
        let shares = arena.shares(threads, Plan::work_bytes::<T>(sizes, LANES));
        threads::share(shares, blocks, |mut arena, blocks| {
            let work = arena.filled_with(Plan::work_rows(sizes), |_| [T::ZERO; LANES]);
            for block in blocks {
                if declined.get().is_none()
                    && let Err(reason) = self.solve_block(given, block, work)
                {
                    declined.get_or_init(|| reason);
                }
            }
        });
        declined.into_inner().map_or(Ok(()), Err)
    }

    fn solve_block<const LANES: usize>(
        &self,
        given: Given<'_, T>,
        block: Block<'_, T>,
        work: &mut [[T; LANES]],
    ) -> Result<(), Declined> {
        let Problem { data, scaling, .. } = self.problem;
        let (sizes, free) = (self.problem.sizes(), self.free());
        let (c, work) = work.split_at_mut(sizes.m);
        let (d, work) = work.split_at_mut(sizes.p);
        let (particular, work) = work.split_at_mut(sizes.n);
        let (x, work) = work.split_at_mut(sizes.n);

        let sides = block.first..block.first + block.norms.len();
        let of_c = match given.rows.filter(|_| LANES > 1) {
            Some(rows) => {
                rows.with_sides(sides.clone()).load_sides(c).ok_or(Declined::NotFinite)?
            }
            None => data.load_sides(sides.clone(), c),
        };
        let of_d = scaling.load_d(given.d.column_range(sides), d);
        let (shared, [c_shift, d_shift]) = share_exponents(of_c, of_d);
        blocks::shift(c, 0, &c_shift);

        particular[..free].fill([T::ZERO; LANES]);
        particular[free..].copy_from_slice(d);
        blocks::solve(self.r(), &mut particular[free..]);
        self.rotate(Direction::Backward, particular);
        // If d would underflow at the scale of c, the two parts of x are added only after they have been
        // unscaled.
        let is_apart = blocks::would_underflow(d, &d_shift);
        x.copy_from_slice(particular);
        blocks::shift(x, 0, &d_shift);
        if !d.is_empty() {
            blocks::subtract_product(c, data.a(), x);
        }
        if !is_apart {
            particular.copy_from_slice(x);
            blocks::shift(d, 0, &d_shift);
        }

        blocks::reflect(&self.z, Direction::Forward, c);
        block.tail.copy_from_slice(c[free..].as_flattened());
        block.exponents.copy_from_slice(&shared);
        block.norms.copy_from_slice(&blocks::norms(&c[free..])[..block.norms.len()]);
        if data.is_folded || shared != [0; LANES] {
            for (side, (norm, exponent)) in (block.first..).zip(block.norms.iter_mut().zip(shared))
            {
                *norm = match data.is_folded {
                    true => data.residual_norm(side, (*norm, exponent)),
                    false => norm.shifted(exponent),
                };
            }
        }
        x[..free].copy_from_slice(&c[..free]);
        x[free..].fill([T::ZERO; LANES]);
        blocks::solve(self.z.triangle(), &mut x[..free]);
        self.rotate(Direction::Backward, x);

        let mut finish = |x: &mut [[T; LANES]], d: &[[T; LANES]], exponents: &[i32; LANES]| {
            let holds = refine((self.b, self.r()), d, x, work);
            for (row, unit) in x.chunks_mut(1).zip(scaling.unknowns) {
                blocks::shift(row, -unit.exponent, exponents);
            }
            holds
        };
        let mut holds = true;
        if is_apart {
            holds = finish(particular, d, &from_fn(|lane| shared[lane] + d_shift[lane]));
            d.fill([T::ZERO; LANES]);
            holds &= finish(x, d, &shared);
            blocks::add(x, particular);
        } else {
            blocks::add(x, particular);
            holds &= finish(x, d, &shared);
        }
        // Adding zero turns −0 into 0.
        across!(x.as_flattened_mut().iter_mut().for_each(|entry| *entry = *entry + T::ZERO));
        blocks::store(x, block.x);
        if holds { Ok(()) } else { Err(Declined::UnmetConstraint) }
    }
}

/// The larger exponent in each lane, and the shifts that take c and d there. Zeros need no shift.
fn share_exponents<const LANES: usize>(
    c: [i32; LANES],
    d: [i32; LANES],
) -> ([i32; LANES], [[i32; LANES]; 2]) {
    let or = |own: i32, other: i32| if own == Magnitude::ZERO.exponent { other } else { own };
    across!({
        let (mut shared, mut shifts) = ([0; LANES], [[0; LANES]; 2]);
        for lane in 0..LANES {
            let both = or(c[lane].max(d[lane]), 0);
            (shared[lane], shifts[0][lane], shifts[1][lane]) =
                (both, or(c[lane], both) - both, or(d[lane], both) - both);
        }
        (shared, shifts)
    })
}
