//! The arguments that SLICOT's block routines share: IPAR, COND, IPVT, RANKS and LDWORK.

use super::arguments::{Checked, Fault, Width, at_least, indices, integer, option, require, size};
use crate::damped::{BlockShape, Ranking, Shape, is_permutation};
use crate::matrix::{IntegersMut, IntegersRef};
use std::ffi::c_char;
use std::fmt;

/// N, IPAR and LIPAR, which always follow each other, from the argument number `position`.
#[derive(Clone, Copy)]
pub(super) struct Structure<N> {
    pub n: *const N,
    pub ipar: *const N,
    pub lipar: *const N,
    pub position: i64,
}

impl<N: Width> Structure<N> {
    /// Checks N and LIPAR, and returns N.
    #[inline]
    pub unsafe fn order(self) -> Checked<usize> {
        let (n, lipar) = (size(integer(self.n), self.position, "N")?, integer(self.lipar));
        require(lipar >= 4, self.position + 2, "LIPAR", lipar, "must be at least 4").map(|()| n)
    }

    /// ST, BN, BSM and BSN.
    #[inline]
    pub unsafe fn entries(self) -> [i64; 4] {
        self.ipar.cast::<[N; 4]>().read().map(N::into)
    }

    /// Checks IPAR, after [`Self::order`].
    #[inline]
    pub unsafe fn shape(self) -> Checked<Shape> {
        let (n, [st, bn, bsm, bsn]) = (integer(self.n), self.entries());
        let least = st.min(bn).min(bsm).min(bsn);
        require(least >= 0, self.position + 1, "IPAR", least, "must have no negative entry")?;
        let shape = Shape::new(BlockShape {
            blocks: bn as usize,
            block_columns: bsn as usize,
            shared_columns: st as usize,
        });
        let shape = shape.filter(|shape| shape.order() == n as usize);
        let rule = "must equal BN*BSN + ST";
        shape.ok_or(Fault { position: self.position, name: "N", value: n.into(), rule })
    }

    #[cold]
    pub unsafe fn describe(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "N={}", integer(self.n))?;
        if self.order().is_err() {
            return Ok(());
        }
        let [st, bn, bsm, bsn] = self.entries();
        write!(formatter, " ST={st} BN={bn} BSM={bsm} BSN={bsn}")
    }
}

/// COND, which is always the first argument.
#[derive(Clone, Copy)]
pub(super) struct Cond(u8);

impl Cond {
    #[inline]
    pub unsafe fn read(text: *const c_char) -> Checked<Self> {
        option(text, b"ENU", 1, "COND", "must be 'E', 'N' or 'U'").map(Self)
    }

    /// Checks that LDWORK has room for `len` elements and then any rank estimate. Returns the sum.
    #[inline]
    pub fn workspace(self, shape: Shape, len: usize, ldwork: i64, position: i64) -> Checked<usize> {
        let len = len.saturating_add(if self.0 == b'E' { shape.estimate_len() } else { 0 });
        check_workspace(ldwork, len, position).map(|()| len)
    }

    /// TOL is read only if it matters.
    #[inline]
    pub unsafe fn ranking(self, tol: *const f64) -> Ranking {
        match self.0 {
            b'E' => Ranking::Estimate { tolerance: tol.read() },
            b'N' => Ranking::FirstZero,
            _ => Ranking::Given,
        }
    }

    /// How NF01BP ranks S. Given ranks are those of R, so with them it estimates at the default
    /// tolerance, unless the caller left no workspace for that.
    #[inline]
    pub unsafe fn ranking_after_damping(self, tol: *const f64, has_work: bool) -> Ranking {
        match self.ranking(tol) {
            Ranking::Given if has_work => Ranking::Estimate { tolerance: 0.0 },
            Ranking::Given => Ranking::FirstZero,
            ranking => ranking,
        }
    }

    /// Views RANKS, and checks it if it is an input.
    #[inline]
    pub unsafe fn ranks<'a, N: Width>(
        self,
        shape: Shape,
        ranks: *mut N,
        position: i64,
        name: &'static str,
    ) -> Checked<IntegersMut<'a>> {
        let ranks = IntegersMut::from_raw(ranks, shape.triangles(), 0);
        for index in 0..if self.gives_ranks() { ranks.len() } else { 0 } {
            let fits = ranks.get(index) <= shape.span(index).len();
            require(
                fits,
                position,
                name,
                ranks.raw(index),
                "must lie between 0 and the order of its block",
            )?;
        }
        Ok(ranks)
    }

    #[inline]
    pub fn gives_ranks(self) -> bool {
        self.0 == b'U'
    }
}

#[inline]
pub(super) fn check_workspace(ldwork: i64, len: usize, position: i64) -> Checked {
    require(
        at_least(ldwork, len),
        position,
        "LDWORK",
        ldwork,
        "must be at least the documented size",
    )
}

/// Views IPVT, if it is a permutation.
#[inline]
pub(super) unsafe fn permutation<'a, N: Width>(
    ipvt: *const N,
    n: usize,
    position: i64,
) -> Checked<IntegersRef<'a>> {
    let pivots = indices(ipvt, n);
    if is_permutation(pivots) {
        return Ok(pivots);
    }
    // Name an entry out of range if there is one, and else the first.
    let culprit = (0..n).find(|&j| pivots.get(j) >= n).unwrap_or(0);
    require(false, position, "IPVT", pivots.raw(culprit), "must be a permutation of 1..N")
        .map(|()| pivots)
}
