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

use crate::matrix::Matrix;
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
    #[inline(always)]
    pub fn new(shape: BlockShape) -> Option<Self> {
        let BlockShape { blocks, block_columns: block, shared_columns: border } = shape;
        let order = blocks.checked_mul(block)?.checked_add(border)?;
        Some(if blocks <= 1 || block == 0 {
            Self::dense(order)
        } else {
            Self { blocks, block, border }
        })
    }

    #[inline(always)]
    pub fn dense(order: usize) -> Self {
        Self { blocks: 0, block: 0, border: order }
    }

    /// The unknowns that belong to blocks.
    #[inline(always)]
    pub fn body(self) -> usize {
        self.blocks * self.block
    }

    #[inline(always)]
    pub fn order(self) -> usize {
        self.body() + self.border
    }

    /// The columns of the storage.
    #[inline(always)]
    pub fn width(self) -> usize {
        self.block + self.border
    }

    /// The number of diagonal triangles, of which the border's is the last.
    #[inline(always)]
    pub fn triangles(self) -> usize {
        self.blocks + usize::from(self.border > 0)
    }

    /// The unknowns, and the rows, of a diagonal triangle.
    #[inline(always)]
    pub fn span(self, index: usize) -> Range<usize> {
        let start = index * self.block;
        start..start + if index < self.blocks { self.block } else { self.border }
    }

    /// The square that holds a diagonal triangle.
    #[inline(always)]
    pub fn square<'a>(self, storage: Matrix<'a, f64>, index: usize) -> Matrix<'a, f64> {
        let columns = if index < self.blocks { 0..self.block } else { self.block..self.width() };
        storage.block(self.span(index), columns)
    }

    /// L₁ to Lₗ.
    #[inline(always)]
    pub fn coupling<'a>(self, storage: Matrix<'a, f64>) -> Matrix<'a, f64> {
        storage.block(0..self.body(), self.block..self.width())
    }

    /// The workspace of a rank estimate.
    #[inline(always)]
    pub fn estimate_len(self) -> usize {
        self.block.max(self.border).saturating_mul(2)
    }
}

/// Evaluates a block with `$shape` bound to a shape, which is a constant if it is one of the
/// smallest. Their calls would otherwise spend most of their time on loops and bounds.
macro_rules! with_known_shape {
    ($value:expr, $isa:expr, $shape:ident => $body:expr) => {
        with_known_shape!($value, $isa, $shape => $body, 1 2 3 4)
    };
    ($value:expr, $isa:expr, $shape:ident => $body:expr, $($order:literal)*) => {
        match $value {
            $(Shape { blocks: 0, border: $order, .. } => compiled!($isa, {
                let $shape = Shape::dense($order);
                $body
            }),)*
            $shape => compiled!($isa, $body),
        }
    };
}
pub(super) use with_known_shape;
