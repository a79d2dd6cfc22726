//! Applies a panel's reflectors to a strip of columns, like LAPACK's LARFB and TPRFB. Large problems
//! spend their time here.
//!
//! A group of reflectors V takes two passes over the strip C, with Y and then W in registers:
//!
//! ```text
//! Y = VᴴC      wⱼ = κⱼ·rⱼ + γⱼ·(yⱼ − Σᵢ₍ⱼ xⱼᴴxᵢ·wᵢ)      C ← C − V·W
//! ```
//!
//! This is the compact WY form, with a substitution in place of the product with its triangular factor.

use super::group::{group_size, largest_group};
use super::isa::{Element, Isa, LINE_BYTES, compiled};
use super::pack::{Combination, Multiplicand, Pack, Splat, lanes};
use super::tuning::STRIP_PANELS;
use super::unroll::up_to;
use super::{PanelStep, Profile, unrolled, with_size};
use crate::matrix::ensure;
use std::ops::Range;

const STRIP_WIDTHS: [usize; STRIP_PANELS] = up_to();

/// Up to [`STRIP_PANELS`] panels that lie side by side.
pub(crate) struct Strip<'a, T: Element, I: Isa> {
    pub packs: &'a mut [Pack<T, I>],
    /// The rows that each panel has room for.
    pub height: usize,
    pub width: usize,
}

/// The exchanges and reflectors of some factored panels.
pub(crate) struct BlockReflector<'a, T: Element, I: Isa> {
    pub isa: I,
    pub profile: &'a Profile,
    /// The panels from the first of the matrix on, which hold the vectors x.
    pub packs: &'a [Pack<T, I>],
    /// The rows that each panel has room for.
    pub height: usize,
    /// The steps from the first of the matrix on.
    pub steps: &'a [PanelStep<T, I>],
}

impl<T: Element, I: Isa> BlockReflector<'_, T, I> {
    /// Takes the steps from `first` on, which starts a panel, on the rows of `strip`.
    #[inline(always)] // A small problem would feel the call.
    pub fn apply(&self, mut first: usize, strip: &mut Strip<'_, T, I>) {
        const { assert!(largest_group::<T, I>() <= 8, "a larger group needs an arm below") };
        let (count, end) = (self.steps.len(), self.profile.end);
        ensure(first.is_multiple_of(lanes::<T, I>()) && count <= end);
        ensure(end <= self.height.min(strip.height));
        ensure(count.div_ceil(lanes::<T, I>()).saturating_mul(self.height) <= self.packs.len());
        ensure(strip.width.saturating_mul(strip.height) <= strip.packs.len());
        while first < count && strip.width > 0 {
            // SAFETY: the rows were just checked. The sizes never grow, so no group straddles panels.
            first = unsafe {
                match group_size::<T, I>(count - first) {
                    8 if const { largest_group::<T, I>() >= 8 } => {
                        self.apply_groups::<8>(first, strip)
                    }
                    4 if const { largest_group::<T, I>() >= 4 } => {
                        self.apply_groups::<4>(first, strip)
                    }
                    2 if const { largest_group::<T, I>() >= 2 } => {
                        self.apply_groups::<2>(first, strip)
                    }
                    _ => self.apply_groups::<1>(first, strip),
                }
            };
        }
    }

    /// Applies all the whole groups of `SIZE` from `first` on, and returns where they end.
    ///
    /// # Safety
    /// The panel of each step has `profile.end` rows, which include its pivot row. So do the panels of
    /// the strip, which is not empty. `SIZE` divides both `first` and the number of lanes.
    #[inline]
    unsafe fn apply_groups<const SIZE: usize>(
        &self,
        mut first: usize,
        strip: &mut Strip<'_, T, I>,
    ) -> usize {
        with_size!(WIDTH = strip.width, in STRIP_WIDTHS => compiled!(self.isa, move {
            let mut panels = [strip.packs.as_mut_ptr(); WIDTH];
            unrolled!(few p < WIDTH => { panels[p] = panels[p].wrapping_add(p * strip.height) });
            for steps in self.steps[first..].as_chunks::<SIZE>().0 {
                // SAFETY: the caller's promise.
                unsafe { self.micro_kernel(first, steps, panels) };
                first += SIZE;
            }
            first
        }))
    }

    /// # Safety
    /// As for [`Self::apply_groups`], where `strip` has the first row of each panel.
    #[inline(always)]
    #[allow(unsafe_op_in_unsafe_fn)]
    unsafe fn micro_kernel<const SIZE: usize, const WIDTH: usize>(
        &self,
        first: usize,
        steps: &[PanelStep<T, I>; SIZE],
        strip: [*mut Pack<T, I>; WIDTH],
    ) {
        let (isa, width, profile) = (self.isa, lanes::<T, I>(), self.profile);
        let lane = if SIZE == width { 0 } else { first % width };
        // Entry (row, j) of V is at `vectors + row·width + j`.
        let vectors = self.packs.as_ptr().add(first / width * self.height).cast::<T>().add(lane);
        let body = profile.tail(first + SIZE - 1);

        let mut moved = 0;
        unrolled!(some k < SIZE => { moved |= steps[k].partner ^ (first + k) });
        if moved != 0 {
            for (row, step) in (first..).zip(steps) {
                ensure(step.partner < profile.end);
                unrolled!(few p < WIDTH => { strip[p].add(row).swap(strip[p].add(step.partner)) });
            }
        }
        // Each x also runs through the later pivot rows of its group, unless they are the untouched
        // rows of a fold's triangle.
        let has_triangle = first >= profile.triangle || moved != 0;
        unrolled!(some k < SIZE => {
            if (k * size_of::<Pack<T, I>>()).is_multiple_of(LINE_BYTES) || k + 1 == SIZE {
                unrolled!(few p < WIDTH => { isa.prefetch(strip[p].add(first + k)) });
            }
        });

        // Y = VᴴC.
        let mut c = [Pack::<T, I>::zero(isa); WIDTH];
        let mut run = body.start..body.end.min(body.start + I::RUN_TERMS);
        let mut y = sums::<T, I, SIZE, WIDTH>(isa, vectors, run.clone(), strip);
        while run.end < body.end {
            run = run.end..body.end.min(run.end + I::RUN_TERMS);
            let more = sums::<T, I, SIZE, WIDTH>(isa, vectors, run.clone(), strip);
            unrolled!(some j < SIZE => { unrolled!(few p < WIDTH => { y[j][p] = y[j][p].add(more[j][p]) }) });
        }

        // Each yⱼ becomes wⱼ, and pivot row j is finished.
        if has_triangle {
            unrolled!(some k < SIZE => {
                unrolled!(some j < SIZE => {
                    if j < k {
                        let x = Splat::new(isa, (*vectors.add((first + k) * width + j)).conj());
                        unrolled!(few p < WIDTH => { y[j][p] = y[j][p].plus(x, *strip[p].add(first + k)) });
                    }
                });
            });
        }
        unrolled!(some j < SIZE => {
            unrolled!(few p < WIDTH => { c[p] = *strip[p].add(first + j) });
            for i in 0..j {
                let product = Splat::new(isa, steps[j].gram.get(lane + i));
                unrolled!(few p < WIDTH => { y[j][p] = y[j][p].minus(product, y[i][p]) });
            }
            if has_triangle {
                for (i, w) in y.iter().enumerate().take(j) {
                    let x = Splat::new(isa, *vectors.add((first + j) * width + i));
                    unrolled!(few p < WIDTH => { c[p] = c[p].minus(x, w[p]) });
                }
            }
            let reflector = steps[j].reflector;
            unrolled!(few p < WIDTH => {
                (*strip[p].add(first + j), y[j][p]) = reflector.act_on_pack(isa, c[p], y[j][p]);
            });
        });

        // C ← C − V·W. This pass finds V in cache, which leaves time to fetch the next panel's V.
        let mut w = [[Multiplicand::zero(isa); WIDTH]; SIZE];
        unrolled!(some j < SIZE => { unrolled!(few p < WIDTH => { w[j][p] = Multiplicand::new(y[j][p]) }) });
        let next = vectors.wrapping_add(self.height * width);
        for row in body {
            isa.prefetch(next.wrapping_add(row * width));
            unrolled!(few p < WIDTH => { c[p] = *strip[p].add(row) });
            let entries = &*vectors.add(row * width).cast::<[T; SIZE]>();
            unrolled!(some j < SIZE => {
                let x = Splat::among(isa, entries, j);
                unrolled!(few p < WIDTH => { c[p] = c[p].minus_multiple(x, w[j][p]) });
            });
            unrolled!(few p < WIDTH => { *strip[p].add(row) = c[p] });
        }
    }
}

/// The terms of Y = VᴴC that come from some rows.
///
/// # Safety
/// V, which starts at `vectors`, and the strip both have these rows.
#[inline(always)]
#[allow(unsafe_op_in_unsafe_fn)]
unsafe fn sums<T: Element, I: Isa, const SIZE: usize, const WIDTH: usize>(
    isa: I,
    vectors: *const T,
    rows: Range<usize>,
    strip: [*mut Pack<T, I>; WIDTH],
) -> [[Pack<T, I>; WIDTH]; SIZE] {
    let (width, mut c) = (lanes::<T, I>(), [Pack::<T, I>::zero(isa); WIDTH]);
    let mut y = [[Combination::zero(isa); WIDTH]; SIZE];
    for row in rows {
        unrolled!(few p < WIDTH => { c[p] = *strip[p].add(row) });
        let entries = &*vectors.add(row * width).cast::<[T; SIZE]>();
        unrolled!(some j < SIZE => { Combination::include_each(isa, &mut y[j], (entries, j), c) });
    }
    let mut totals = [c; SIZE];
    unrolled!(some j < SIZE => { unrolled!(few p < WIDTH => { totals[j][p] = y[j][p].total() }) });
    totals
}
