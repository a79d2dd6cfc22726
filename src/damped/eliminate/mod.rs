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

use super::block_rows::BlockRows;
use crate::kernel::tuning::{BATCHED_BORDER, UNROLLED_COLUMNS, UNROLLED_ORDERS};
use crate::kernel::{Isa, lanes, largest_of};

/// The ways to damp blocks with reflectors. If they fail, there is still [`by_rotations`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// The blocks are damped [`by_lanes`], and the border is folded in tiles. See [`tile_border`].
    Lanes,
    /// Blocks and border are folded in panels. See [`by_panels`].
    Panels,
}

impl Method {
    /// The method for `count` blocks of the given order, and a border of `carried` columns.
    #[inline]
    pub fn choose<I: Isa>(count: usize, order: usize, carried: usize) -> Self {
        // Blocks that do not fill a register carry their border in scalar code.
        let is_narrow = count >= lanes::<f64, I>() || order + carried <= UNROLLED_COLUMNS;
        if I::HAS_TILES
            && order <= largest_of(&UNROLLED_ORDERS)
            && carried <= BATCHED_BORDER
            && is_narrow
        {
            Self::Lanes
        } else {
            Self::Panels
        }
    }
}

/// Computes S and c. Returns `None`, having changed nothing, if there is no memory.
#[inline(always)] // With a constant shape, all but one method vanish.
pub(super) fn by_reflectors<I: Isa>(
    isa: I,
    (blocks, border): (BlockRows<'_>, BlockRows<'_>),
) -> Option<()> {
    match Method::choose::<I>(blocks.count, blocks.order, border.order) {
        Method::Lanes if const { !I::HAS_TILES } => {
            unreachable!("tiles are chosen only where they exist")
        }
        // A small dense problem needs no scratch.
        Method::Lanes if blocks.count == 1 => {
            by_lanes::damp_dense(isa, blocks);
            Some(())
        }
        Method::Lanes => tile_border::eliminate(isa, blocks, border),
        Method::Panels => by_panels::eliminate(isa, blocks, border),
    }
}
