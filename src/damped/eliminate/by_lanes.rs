//! Damps blocks of a few unknowns in straight-line code, with one block in each lane of a register.
//!
//! The reflectors are those of [`crate::kernel::Reflector`]. That of column j has j + 1 entries in
//! the damping rows. A column that needs none gets one all the same, which only flips a row of S.
//!
//! Lanes cannot branch, so the only row pivoting is that between row j of R and row j of D, and it
//! is done by arithmetic. Blocks that need more are left to rotations.

use super::by_rotations;
use crate::damped::block_rows::BlockRows;
use crate::kernel::tuning::{PIVOT_RATIO, UNROLLED_ORDERS};
use crate::kernel::{Batch, Isa, compiled, lanes, unrolled, with_size};
use crate::matrix::{MatMut, Real, VecMut, VecRef, ensure};
use std::ops::Range;

/// Folds (D 0 0) into (R L q) for as many blocks as a register has lanes. The spent rows go to `spent`, if there is a border.
#[inline]
pub(super) fn damp_batch<I: Isa>(
    isa: I,
    blocks: &mut BlockRows<'_>,
    spent: Option<MatMut<'_, f64>>,
) {
    with_size!(ORDER = blocks.order, in UNROLLED_ORDERS => {
        compiled!(isa, move { damp::<I, ORDER>(isa, blocks, spent) });
    });
}

/// Row j of the blocks is every `ORDER`-th row from row j on.
#[inline(always)]
fn damp<I: Isa, const ORDER: usize>(
    isa: I,
    blocks: &mut BlockRows<'_>,
    spent: Option<MatMut<'_, f64>>,
) {
    // With these strides known, most addresses are constants.
    ensure(blocks.r.is_column_major() && blocks.coupling.is_column_major());
    ensure(blocks.q.is_contiguous() && blocks.c.is_contiguous() && blocks.diagonal.is_contiguous());
    let (rows, zero) = (ORDER * lanes::<f64, I>(), Batch::filled(isa, 0.0));
    let (mut r, l) = blocks.r.rb_mut().row_range(..rows).split_at_column(ORDER);
    let mut diagonal = blocks.diagonal.part_mut(..rows);
    let [rho, sigma, kappa, gamma, exchanged] = [zero; 5];
    let blank = Reflector { x: [zero; ORDER], rho, sigma, kappa, gamma, exchanged };
    let (mut reflectors, mut betas) = ([blank; ORDER], [zero; ORDER]);

    let (q, mut c, mut left) = (blocks.q.part(..rows), blocks.c.part_mut(..rows), [zero; ORDER]);

    // Column k takes the reflectors before it, and then gives its own. The right-hand side takes that
    // at once, while the next column waits for its square root.
    unrolled!(k < ORDER => {
        let mut lower = [zero; ORDER];
        unrolled!(j < ORDER => {
            if j < k {
                let s = reflectors[j].apply(j, Batch::gather(isa, r.rb().column(k), j, ORDER), &mut lower);
                s.scatter(r.column_mut(j), k, ORDER);
            }
        });
        lower[k] = Batch::gather(isa, diagonal.rb(), k, ORDER);
        match Reflector::new(isa, k, Batch::gather(isa, r.rb().column(k), k, ORDER), lower) {
            Some(reduction) => (reflectors[k], betas[k]) = reduction,
            None => return by_rotations::damp_small(blocks.take_front(lanes::<f64, I>()), spent),
        }
        reflectors[k].apply(k, Batch::gather(isa, q, k, ORDER), &mut left).scatter(c.rb_mut(), k, ORDER);
    });
    unrolled!(k < ORDER => { betas[k].scatter(diagonal.rb_mut(), k, ORDER) });

    if let Some(mut spent) = spent {
        let mut coupling = blocks.coupling.rb_mut().column_range(..rows);
        write_spent(left, spent.column_mut(l.columns()));
        for k in 0..l.columns() {
            let left = carry(isa, &reflectors, l.rb().column(k), coupling.row_mut(k));
            write_spent(left, spent.column_mut(k));
        }
    }
}

#[inline(always)]
fn write_spent<I: Isa, const ORDER: usize>(column: [Batch<I>; ORDER], target: VecMut<'_, f64>) {
    let mut target = target.part(..ORDER * lanes::<f64, I>());
    unrolled!(i < ORDER => { column[i].write(target.part_mut(i * lanes::<f64, I>()..)) });
}

/// Takes one column of L through all the reflectors, and returns what is left in the damping rows.
#[inline(always)]
fn carry<I: Isa, const ORDER: usize>(
    isa: I,
    reflectors: &[Reflector<I, ORDER>; ORDER],
    source: VecRef<'_, f64>,
    mut target: VecMut<'_, f64>,
) -> [Batch<I>; ORDER] {
    let mut lower = [Batch::filled(isa, 0.0); ORDER];
    unrolled!(j < ORDER => {
        let s = reflectors[j].apply(j, Batch::gather(isa, source, j, ORDER), &mut lower);
        s.scatter(target.rb_mut(), j, ORDER);
    });
    lower
}

/// An exchange of row j of R with row j of D, if that has the larger pivot, and then a reflector.
#[derive(Clone, Copy)]
struct Reflector<I: Isa, const ORDER: usize> {
    x: [Batch<I>; ORDER],
    /// The share of r in the new r, wherever its row now stands.
    rho: Batch<I>,
    sigma: Batch<I>,
    /// The share of r in w.
    kappa: Batch<I>,
    gamma: Batch<I>,
    /// One if the rows were exchanged, and zero if not.
    exchanged: Batch<I>,
}

impl<I: Isa, const ORDER: usize> Reflector<I, ORDER> {
    /// The reflector of column j, and β, unless some lane needs another pivot or scaling.
    #[inline(always)]
    fn new(isa: I, j: usize, r: Batch<I>, mut x: [Batch<I>; ORDER]) -> Option<(Self, Batch<I>)> {
        // All of x comes from the previous reflector, and the next one waits for this sum. So it is
        // taken in three parts.
        let (one, damping) = (Batch::filled(isa, 1.0), x[j]);
        let mut parts = [(r * r).plus(damping, damping); 3];
        unrolled!(i < ORDER => {
            if i < j {
                parts[i % 3] = if matches!(i, 1 | 2) { x[i] * x[i] } else { parts[i % 3].plus(x[i], x[i]) };
            }
        });
        let square = match j {
            0 | 1 => parts[0],
            2 => parts[0] + parts[1],
            _ => parts[0] + (parts[1] + parts[2]),
        };

        let exchanged = damping.exceeds(r);
        let kept = one - exchanged;
        let alpha = (kept * r).plus(exchanged, damping);
        x[j] = (kept * damping).plus(exchanged, r);

        let limit = 2 * f64::SAFE_EXPONENT;
        let is_sound = Batch::filled(isa, f64::power_of_two(-limit)).never_exceeds(square)
            && square.never_exceeds(Batch::filled(isa, f64::power_of_two(limit)))
            && (j == 0
                || square
                    .never_exceeds(Batch::filled(isa, PIVOT_RATIO * PIVOT_RATIO) * alpha * alpha));
        if !is_sound {
            return None;
        }
        let beta = square.sqrt().opposing(alpha);
        let (gamma, sigma) = (one / square.minus(alpha, beta), one / beta);
        let kappa = ((exchanged - one) * sigma).plus(exchanged * r, gamma);
        Some((Self { x, rho: r / beta, sigma, kappa, gamma, exchanged }, beta))
    }

    /// Applies the reflector of column j to (r; lower), where `lower` is zero from entry j on.
    /// Returns the new r.
    #[inline(always)]
    fn apply(&self, j: usize, r: Batch<I>, lower: &mut [Batch<I>; ORDER]) -> Batch<I> {
        let (mut top, mut w) = (self.rho * r, self.kappa * r);
        if j > 0 {
            // A long sum goes in two halves, to hide the latency of the additions.
            let half = if j > 3 { j / 2 } else { j };
            let mut y = self.product(lower, 0..half);
            if half < j {
                y = y + self.product(lower, half..j);
            }
            (top, w) = (top.plus(self.sigma, y), w.plus(self.gamma, y));
        }
        unrolled!(i < ORDER => { if i < j { lower[i] = lower[i].minus(self.x[i], w) } });
        lower[j] = (self.exchanged * r).minus(self.x[j], w);
        top
    }

    /// The inner product of some entries of x and of `lower`.
    #[inline(always)]
    fn product(&self, lower: &[Batch<I>; ORDER], terms: Range<usize>) -> Batch<I> {
        let mut sum = self.x[terms.start] * lower[terms.start];
        unrolled!(i < ORDER => { if terms.start < i && i < terms.end { sum = sum.plus(self.x[i], lower[i]) } });
        sum
    }
}
