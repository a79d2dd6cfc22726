//! The sizes of a block-arrow triangle, and where its parts are stored.
//!
//! Compressed storage stacks the diagonal blocks in its first columns, with the border beside them:
//!
//! ```text
//! R₁ L₁
//! ⋮  ⋮
//! Rₗ Lₗ
//! ·  R₊
//! ```

use crate::kernel::largest_of;
use crate::kernel::tuning::CONSTANT_ORDERS;
use crate::matrix::{IntegersRef, MatRef};
use std::ops::Range;

/// The column structure of a Jacobian: blocks with columns of their own, then shared columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockShape {
    /// The number of blocks (SLICOT's BN).
    pub blocks: usize,
    /// The columns of each block (BSN).
    pub block_columns: usize,
    /// The columns that all blocks share (ST).
    pub shared_columns: usize,
}

impl BlockShape {
    /// A matrix with no structure.
    pub const fn dense(columns: usize) -> Self {
        Self { blocks: 0, block_columns: 0, shared_columns: columns }
    }
}

/// A [`BlockShape`] in which a single block, or empty ones, have become part of the border.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub blocks: usize,
    pub block: usize,
    pub border: usize,
}

impl Shape {
    /// `None` if the order overflows.
    #[inline]
    pub fn new(shape: BlockShape) -> Option<Self> {
        let BlockShape { blocks, block_columns: block, shared_columns: border } = shape;
        let order = blocks.checked_mul(block)?.checked_add(border)?;
        Some(if blocks <= 1 || block == 0 {
            Self::dense(order)
        } else {
            Self { blocks, block, border }
        })
    }

    #[inline]
    pub fn dense(order: usize) -> Self {
        Self { blocks: 0, block: 0, border: order }
    }

    /// Whether [`with_constant_shape!`] has code for this shape alone.
    #[inline]
    pub fn is_constant(self) -> bool {
        self.blocks == 0 && self.border <= largest_of(&CONSTANT_ORDERS)
    }

    /// The unknowns that belong to blocks.
    #[inline]
    pub fn body(self) -> usize {
        self.blocks * self.block
    }

    #[inline]
    pub fn order(self) -> usize {
        self.body() + self.border
    }

    /// The columns of the storage.
    #[inline]
    pub fn width(self) -> usize {
        self.block + self.border
    }

    /// The number of diagonal triangles, of which the border's is the last.
    #[inline]
    pub fn triangles(self) -> usize {
        self.blocks + usize::from(self.border > 0)
    }

    /// The unknowns, and the rows, of a diagonal triangle.
    #[inline]
    pub fn span(self, index: usize) -> Range<usize> {
        let start = index * self.block;
        start..start + if index < self.blocks { self.block } else { self.border }
    }

    /// Whether each diagonal triangle has full rank.
    #[inline]
    pub fn is_full(self, ranks: IntegersRef<'_>) -> bool {
        (0..self.triangles()).all(|index| ranks.get(index) == self.span(index).len())
    }

    /// The square that holds a diagonal triangle.
    #[inline]
    pub fn square<'a>(self, storage: MatRef<'a, f64>, index: usize) -> MatRef<'a, f64> {
        let columns = if index < self.blocks { 0..self.block } else { self.block..self.width() };
        storage.block(self.span(index), columns)
    }

    /// The coupling L₁ to Lₗ, which joins the blocks to the border.
    #[inline]
    pub fn coupling<'a>(self, storage: MatRef<'a, f64>) -> MatRef<'a, f64> {
        storage.block(0..self.body(), self.block..self.width())
    }

    /// The workspace of a rank estimate.
    #[inline]
    pub fn estimate_len(self) -> usize {
        self.block.max(self.border).saturating_mul(2)
    }
}

/// Evaluates a block, compiled for `$isa`, with `$shape` bound to a shape that has unknowns. For the
/// smallest dense shapes a fast back end has a copy of the block in which it is a constant. For the other
/// dense ones there is a copy that is known to have no blocks.
macro_rules! with_constant_shape {
    ($shape:ident = $value:expr, $isa:expr => $body:expr) => {{
        use $crate::kernel::tuning::CONSTANT_ORDERS;
        use $crate::kernel::{compiled, with_size};
        if $crate::kernel::Isa::has_tiles($isa) && $value.is_constant() {
            with_size!(ORDER = $value.border, in CONSTANT_ORDERS => compiled!($isa, move {
                let $shape = Shape::dense(ORDER);
                $body
            }))
        } else if $value.blocks == 0 {
            compiled!($isa, move {
                let $shape = Shape::dense($value.border);
                $body
            })
        } else {
            compiled!($isa, move {
                let $shape: Shape = $value;
                $body
            })
        }
    }};
}
pub(super) use with_constant_shape;
