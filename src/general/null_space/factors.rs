//! Factors a problem, and decides whether it clearly has full rank.

use super::declined::Declined;
use crate::factor::Triangle;
use crate::factor::null_space_qr::NullSpaceQr;
use crate::factor::reflections::{Direction, Reflections};
use crate::general::problem::Problem;
use crate::general::{blocks, dense, scaling};
use crate::kernel::Element;
use crate::kernel::dispatched::copy_matrix;
use crate::matrix::{MatRef, VecRef};
use crate::runtime::scratch::Arena;

/// The factors of the scaled matrices.
#[derive(Clone, Copy)]
pub(super) struct Factored<'a, T> {
    pub problem: &'a Problem<'a, T>,
    /// The scaled B.
    pub b: MatRef<'a, T>,
    /// The QR factorization of Bᵀ with its rows and columns reversed, which gives R and Q.
    q: Reflections<'a, T>,
    /// The QR factorization Z·(T; 0) of A on the null space of B.
    pub z: Reflections<'a, T>,
}

impl<'a, T: Element> Factored<'a, T> {
    /// `room` is workspace of N entries.
    pub fn new(
        arena: &mut Arena<'a>,
        (problem, following): (&'a Problem<'a, T>, Option<MatRef<'_, T>>),
        qr: Option<NullSpaceQr>,
        room: &mut [T],
    ) -> Result<&'a Self, Declined> {
        let Problem { data, scaling, tolerances, .. } = problem;
        let (p, n) = (problem.b.rows(), problem.b.columns());
        if data.count < (n - p) as u64 {
            return Err(Declined::TooFewRows);
        } else if (0..n).any(|j| data.norm(j).is_zero()) {
            return Err(Declined::AbsentUnknown);
        }
        let mut b = arena.matrix(p, n);
        copy_matrix(b.rb_mut(), problem.b);
        scaling::divide(b.rb_mut(), scaling.constraints, scaling.unknowns);
        let (b, mut least) = (b.into_ref(), f64::INFINITY);
        let [q, z] = match qr {
            // Without constraints the data have been folded, so they are T already.
            None => [VecRef::new(&[]).into_matrix(n, 0), data.a()]
                .map(|factor| Reflections { factor, steps: &[] }),
            Some(qr) => {
                let is_regular = &mut |q: &Reflections<'_, T>| {
                    let own = dense::least_above(q.square(), tolerances.for_r(n), room);
                    own.inspect(|&own| least = own).is_some()
                };
                qr.factor(arena, ([data.a(), b], following), is_regular)
                    .ok_or(Declined::DependentConstraints)?
            }
        };
        dense::least_above(z.square(), tolerances.for_t(n, least), room)
            .ok_or(Declined::Deficient)?;
        Ok(arena.keep(Self { problem, b, q, z }))
    }

    /// N − P.
    pub fn free(&self) -> usize {
        self.z.factor.columns()
    }

    pub fn r(&self) -> Triangle<'a, T> {
        self.q.triangle().flipped()
    }

    /// Multiplies a block by Q going forward, or by Qᴴ going backward.
    pub fn rotate<const LANES: usize>(&self, direction: Direction, block: &mut [[T; LANES]]) {
        if !self.q.steps.is_empty() {
            blocks::flip(block);
            blocks::reflect(&self.q, direction, block);
            blocks::flip(block);
        }
    }
}
