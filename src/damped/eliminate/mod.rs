//! Eliminates the damping, first in each block and then in the border.
//!
//! ```text
//! ⎛ Rₖ Lₖ qₖ ⎞   ⎛ Sₖ Mₖ cₖ ⎞         ⎛ R₊ q₊ ⎞
//! ⎝ Dₖ 0  0  ⎠ → ⎝ 0  Eₖ eₖ ⎠   then  ⎜ E  e  ⎟ → (S₊ c₊)
//!                                     ⎝ D₊ 0  ⎠
//! ```
//!
//! The rows (Eₖ eₖ) are what is left of a block's damping rows. The code calls them spent.

mod by_lanes;
mod by_panels;
pub(super) mod by_rotations;
mod tile_border;
mod without_roots;

use super::block_rows::BlockRows;
use crate::kernel::tuning::{BATCHED_BORDER, UNROLLED_ORDERS};
use crate::kernel::{Isa, lanes, largest_of};

/// The fast ways to damp blocks. If they fail, there is still [`by_rotations`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// The whole problem is rotated [`without_roots`].
    RootFree,
    /// The blocks are damped [`by_lanes`], and the border is folded in tiles. See [`tile_border`].
    Lanes,
    /// Blocks and border are folded in panels. See [`by_panels`].
    Panels,
}

impl Method {
    /// The method for `count` blocks of the given order, and a border of `carried` columns.
    #[inline]
    pub fn choose<I: Isa>(count: usize, order: usize, carried: usize) -> Self {
        if I::HAS_TILES
            && count >= lanes::<f64, I>()
            && order <= largest_of(&UNROLLED_ORDERS)
            && carried <= BATCHED_BORDER
        {
            Self::Lanes
        } else if I::HAS_TILES && without_roots::fits::<I>(count, order, carried) {
            Self::RootFree
        } else {
            Self::Panels
        }
    }
}

/// Computes S and c. Returns `None` if there is no memory, or if the method has left its range.
#[inline(always)] // With a constant shape, all but one method vanish.
pub(super) fn in_range<I: Isa>(
    isa: I,
    (blocks, border): (BlockRows<'_>, BlockRows<'_>),
) -> Option<()> {
    match Method::choose::<I>(blocks.count, blocks.order, border.order) {
        Method::RootFree | Method::Lanes if const { !I::HAS_TILES } => {
            unreachable!("tiles are chosen only where they exist")
        }
        Method::RootFree => without_roots::eliminate(isa, blocks, border),
        Method::Lanes => tile_border::eliminate(isa, blocks, border),
        Method::Panels => by_panels::eliminate(isa, blocks, border),
    }
}
