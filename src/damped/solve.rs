//! The damped solve, which minimises ‖R·z − q‖² + ‖Pᵀ·D·P·z‖² and sets x = P·z.

use super::block_rows::BlockRows;
use super::eliminate::{self, by_rotations};
use super::shape::with_constant_shape;
use super::{Arrow, FactorS, Ranking, Shape, Step, System};
use crate::kernel::tuning::CONSTANT_ORDERS;
use crate::kernel::{Isa, compiled, dispatch, largest_of, unrolled, vector};
use crate::matrix::{IntegersMut, IntegersRef, Real, VecMut, VecRef};
use crate::runtime::float_state::Underflow;

/// Computes S, z and x. There must be at least one unknown.
#[inline(always)] // A small problem would feel the call.
pub(crate) fn solve(system: &mut System<'_>, ranking: Ranking, step: &mut Step<'_>) {
    if system.shape.order() > 1 || !in_closed_form(system, ranking, step) {
        dispatch!(isa => solve_damped(isa, system, 1.0, &ranking, step));
    }
}

/// For one unknown, s² = r² + d² and z = (r/s²)·q. Returns false if these would leave the range.
#[inline(always)] // A small problem would feel the call.
fn in_closed_form(system: &System<'_>, ranking: Ranking, step: &mut Step<'_>) -> bool {
    let (r, d) = (system.r[(0, 0)], system.damping[0]);
    let square = r * r + d * d;
    let gain = r / square;
    let is_dropped = matches!(ranking, Ranking::Given) && step.ranks.get(0) == 0;
    if is_dropped || !(square.is_safe_square() && gain.is_normal()) {
        return false;
    }
    step.s.diagonal[0] = square.sqrt();
    step.z[0] = gain * system.q[0];
    step.x[0] = step.z[0];
    step.ranks.set(0, 1);
    true
}

/// Finds S, z and x for the damping `factor`·D.
#[inline(never)]
pub(super) fn solve_damped<I: Isa>(
    isa: I,
    system: &mut System<'_>,
    factor: f64,
    ranking: &Ranking,
    step: &mut Step<'_>,
) {
    // On the smallest problems, changing the floating-point mode would cost more than it saves.
    let is_done = if system.shape.is_constant() {
        in_range(isa, system, factor, ranking, step)
    } else if Shape::dense(system.shape.order()).is_constant() {
        as_dense(isa, system, factor, ranking, step)
    } else {
        Underflow::Flush.run(|| in_range(isa, system, factor, ranking, step))
            && (lost_nothing(isa, step.z.rb(), system.q)
                || in_range(isa, system, factor, ranking, step))
    };
    if !is_done {
        by_rotations(isa, system, factor, ranking, step);
    }
}

/// Solves a problem whose numbers stay in range. Returns false if they do not, if S may be singular, or if there is no memory.
#[inline(always)] // A small problem would feel the call.
fn in_range<I: Isa>(
    isa: I,
    system: &mut System<'_>,
    factor: f64,
    ranking: &Ranking,
    step: &mut Step<'_>,
) -> bool {
    with_constant_shape!(shape = system.shape, isa => {
        let least_damping = gather_damping(shape, system, factor, step);
        // S can be singular only if both R and D are, and then rotations keep its zeros exact.
        let may_be_singular = least_damping == 0.0 && system.triangle_r().has_zero_pivot();
        let (n, rows) = (..shape.order(), BlockRows::of(shape, system, &mut step.s, step.z.rb_mut()));
        let is_sound = !may_be_singular
            && eliminate::in_range(isa, rows).is_some()
            && stayed_in_range(isa, step.s.diagonal.rb().part(n), step.z.rb().part(n), system.q);
        if is_sound {
            substitute(isa, shape, system, ranking, least_damping, step);
        }
        is_sound
    })
}

/// [`in_range`] for a few tiny blocks, which are quicker to solve as a single dense triangle. Rotations keep its zeros.
#[inline(never)]
fn as_dense<I: Isa>(
    isa: I,
    system: &mut System<'_>,
    factor: f64,
    ranking: &Ranking,
    step: &mut Step<'_>,
) -> bool {
    const LARGEST: usize = largest_of(&CONSTANT_ORDERS);
    let (shape, mut storage) = (system.shape, [[0.0; LARGEST]; LARGEST]);
    let (n, body) = (shape.order(), shape.body());
    // Such blocks have one or two unknowns, so a mask finds the first of a block.
    const { assert!(LARGEST < 2 * 3) };
    let origin = |j: usize| if j < body { j & !(shape.block - 1) } else { body - shape.block };
    let mut own = system.r.rb_mut().block(..n, ..shape.width());
    unrolled!(some j < LARGEST => {
        if j < n {
            let column = own.rb().column(j - origin(j));
            unrolled!(some i < LARGEST => { if i <= j && (j >= body || i >= origin(j)) { storage[j][i] = column[i] } });
        }
    });
    let r = VecMut::new(storage.as_flattened_mut()).into_matrix(LARGEST, LARGEST).block(..n, ..n);
    let s = FactorS {
        diagonal: step.s.diagonal.rb_mut(),
        coupling: VecMut::new(&mut []).into_matrix(0, 0),
    };
    let (z, x, work) = (step.z.rb_mut(), step.x.rb_mut(), VecMut::new(&mut []));
    let dense = &mut System { shape: Shape::dense(n), r, ..*system };
    if !in_range(
        isa,
        dense,
        factor,
        &Ranking::FirstZero,
        &mut Step { s, ranks: IntegersMut::new(&mut [0]), z, x, work },
    ) {
        return false;
    }
    unrolled!(some j < LARGEST => {
        for i in 0..if j < n { j } else { 0 } {
            if i < body && j >= body {
                step.s.coupling[(j - body, i)] = storage[i][j];
            } else if i >= origin(j) {
                own[(j, i - origin(j))] = storage[i][j];
            }
        }
    });
    if matches!(ranking, Ranking::FirstZero) {
        (0..shape.triangles()).for_each(|index| step.ranks.set(index, shape.span(index).len()));
        return true;
    }
    system.triangle_s(&step.s).rank(isa, *ranking, 0.0, &mut step.ranks, step.work.rb_mut());
    shape.is_full(step.ranks.rb())
}

/// Solves any problem with Givens rotations, whatever an earlier attempt has left in the outputs.
#[inline(never)]
fn by_rotations<I: Isa>(
    isa: I,
    system: &mut System<'_>,
    factor: f64,
    ranking: &Ranking,
    step: &mut Step<'_>,
) {
    let System { shape, damping, pivots, .. } = *system;
    let least_damping = gather_damping(shape, system, factor, step);
    let rows = BlockRows::of(shape, system, &mut step.s, step.z.rb_mut());
    let row = step.x.part_mut(..shape.width());
    by_rotations::eliminate(rows, &|j| factor * damping[pivots.get(j)], row);
    compiled!(isa, substitute(isa, shape, system, ranking, least_damping, step));
}

/// Writes the diagonal of Pᵀ·D·P in the place of that of S, and returns its least magnitude.
#[inline(always)] // This keeps a constant shape constant.
fn gather_damping(shape: Shape, system: &System<'_>, factor: f64, step: &mut Step<'_>) -> f64 {
    let (n, mut least) = (shape.order(), f64::INFINITY);
    let (pivots, damping) = (system.pivots.part(0..n), system.damping.part(..n).as_slice());
    for (j, entry) in step.s.diagonal.part_mut(..n).into_slice().iter_mut().enumerate() {
        *entry = factor * damping[pivots.get(j)];
        least = if entry.abs() < least { entry.abs() } else { least };
    }
    least
}

/// Goes from S and c to the ranks, z and x.
#[inline(always)]
fn substitute<I: Isa>(
    isa: I,
    shape: Shape,
    system: &System<'_>,
    ranking: &Ranking,
    least_damping: f64,
    step: &mut Step<'_>,
) {
    let n = shape.order();
    let s = Arrow::lower(shape, system.r.rb(), step.s.diagonal.rb(), step.s.coupling.rb());
    s.rank(isa, *ranking, least_damping, &mut step.ranks, step.work.rb_mut());
    s.solve(isa, step.ranks.rb(), step.z.part_mut(..n));
    unpermute(system.pivots.part(0..n), step.z.rb().part(..n), step.x.part_mut(..n));
}

/// x = P·z.
#[inline(always)] // This keeps a constant shape constant.
pub(super) fn unpermute(pivots: IntegersRef<'_>, z: VecRef<'_, f64>, x: VecMut<'_, f64>) {
    let (pivots, x) = (pivots.part(0..z.len()), x.into_slice());
    z.as_slice().iter().enumerate().for_each(|(j, &entry)| x[pivots.get(j)] = entry);
}

/// Whether z is unharmed by the flushing of subnormal numbers. It may be harmed if all of z is tiny, or if a
/// tiny entry of z may depend on a tiny entry of q alone.
#[inline]
fn lost_nothing<I: Isa>(isa: I, z: VecRef<'_, f64>, q: VecRef<'_, f64>) -> bool {
    !z.as_slice().iter().fold(false, |any, entry| any | entry.abs().is_faint()) || {
        let [least, largest] = vector::extremes(isa, q);
        !least.is_faint() && (largest == 0.0 || !vector::largest(isa, z).is_faint())
    }
}

/// Whether the products of two columns were safe, judging by the pivots of S and by c.
#[inline]
fn stayed_in_range<I: Isa>(
    isa: I,
    pivots: VecRef<'_, f64>,
    c: VecRef<'_, f64>,
    q: VecRef<'_, f64>,
) -> bool {
    pivots.as_slice().iter().fold(true, |all, pivot| all & pivot.abs().is_moderate())
        && (vector::largest(isa, c).is_moderate() || q.iter().all(|entry| entry == 0.0))
}
