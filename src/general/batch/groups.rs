//! Takes problems through the [`lanes`](super::lanes), as many at a time as a register holds.

use super::lanes::{Group, Limits};
use super::problems::Problems;
use super::results::Results;
use super::single::{Single, reaches_limit};
use crate::general::error::SolveError;
use crate::kernel::tuning::INTERLEAVED_ROWS;
use crate::kernel::{Batch, Element, Interleaving, Isa, compiled, lanes};
use crate::matrix::{Allocated, MatsRef, VecMut, VecRef};
use crate::runtime::scratch;

/// Where the entries of A, c, B, d and the weights go in a [`Group`].
struct Layout([Interleaving; 5]);

impl Layout {
    #[inline(never)]
    fn new<T: Element>(problems: &Problems<'_, T, T::Real>) -> Allocated<Self> {
        let [_, n, _, k] = problems.sizes();
        let in_data = |i: usize, j: usize| {
            (i / INTERLEAVED_ROWS * (n + k) + j) * INTERLEAVED_ROWS + i % INTERLEAVED_ROWS
        };
        Ok(Self([
            Interleaving::new(&problems.a, &in_data)?,
            Interleaving::new(&problems.c, &|i, j| in_data(i, n + j))?,
            Interleaving::new(&problems.b, &|i, j| i * (n + k) + j)?,
            Interleaving::new(&problems.d, &|i, j| i * (n + k) + n + j)?,
            Interleaving::new(&weights(problems), &|i, _| i)?,
        ]))
    }
}

/// The weights, or else matrices without entries.
fn weights<'a, T: Element>(problems: &Problems<'a, T, T::Real>) -> MatsRef<'a, T::Real> {
    problems.weights.unwrap_or(MatsRef::repeated(VecRef::new(&[]).into_column(), problems.count()))
}

/// The problems are real, with P ≤ N ≤ M + P, and none of M, N and K is zero.
#[inline(never)]
pub(super) fn solve<T: Element, I: Isa>(
    isa: I,
    problems: Problems<'_, T, T::Real>,
    mut results: Results<'_, T, T::Real>,
    single: &mut Single,
) -> Result<(), SolveError> {
    let sizes @ [_, n, _, k] = problems.sizes();
    let (Layout(layout), limits) = (Layout::new(&problems)?, Limits::new(sizes, problems.rcond));
    // The general solver needs the stack for itself.
    let outcome = scratch::with_stack::<0, _>(Group::<T, I>::bytes(sizes), |mut arena| {
        compiled!(isa, {
            let [a, c, b, d] =
                [problems.a, problems.c, problems.b, problems.d].map(|all| all.as_real());
            let (width, mut sources) = (lanes::<T, I>(), [a, c, b, d, weights(&problems)]);
            let mut group = Group::<T, I>::new(isa, &mut arena, sizes, limits, [&a, &c, &b]);
            for first in (0..problems.count()).step_by(width) {
                group.clear_padding();
                for (index, (places, source)) in layout.iter().zip(&mut sources).enumerate() {
                    let target = match index {
                        0 | 1 => group.data.as_flattened_mut(),
                        2 | 3 => &mut *group.given,
                        _ => group.weights.as_flattened_mut(),
                    };
                    places.load(isa, source, target);
                    source.take_front(width.min(source.count()));
                }
                group.ahead.iter_mut().zip(&sources).for_each(|(ahead, source)| ahead.aim(source));
                let is_sound = [group.solve(problems.weights.is_some())];

                let own = first..problems.count().min(first + width);
                let (x, norms) = (Batch::scalars(group.x), Batch::scalars(group.norms));
                for side in 0..k {
                    for j in 0..n {
                        copy_lanes(
                            results.x.entries(j, side).part(own.clone()),
                            &x[(side * n + j) * width..][..width],
                            |entry| entry,
                        );
                    }
                    if let Some(all) = &mut results.norms {
                        copy_lanes(
                            all.row_mut(side).part(own.clone()),
                            &norms[side * width..][..width],
                            T::re,
                        );
                    }
                }
                let is_sound = Batch::scalars(&is_sound);
                if problems.limits.is_some()
                    || is_sound.iter().fold(false, |any, &flag| any | (flag == T::ZERO))
                {
                    for index in own {
                        if is_sound[index - first] == T::ZERO
                            || reaches_limit(&problems, &mut results, index)
                        {
                            single.solve(&problems, &mut results, index)?;
                        }
                    }
                }
            }
            Ok(())
        })
    });
    outcome.ok_or(SolveError::OutOfMemory)?
}

/// Fills `target` from the first lanes. For a whole group, the compiler unrolls this.
#[inline(always)]
fn copy_lanes<T: Copy, R: Copy>(mut target: VecMut<'_, R>, lanes: &[T], convert: impl Fn(T) -> R) {
    if target.len() == lanes.len() {
        (0..lanes.len()).for_each(|lane| target[lane] = convert(lanes[lane]));
    } else {
        target.fill_with(|lane| convert(lanes[lane]));
    }
}
