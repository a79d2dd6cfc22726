//! The SIMD inner loops, written once for every number type and instruction set.
//!
//! Each kernel is a safe function, which checks the extents that its raw pointers rely on. No arithmetic
//! depends on an address's alignment, so the bits of a result depend on the data alone.
//!
//! # Forced inlining
//!
//! Only code that is inlined into a [`compiled!`] block may use that block's instruction set. So a
//! function or closure is `#[inline(always)]` if it handles registers, directly or through another
//! such function, and has no `compiled!` block of its own. Wherever that attribute has another
//! reason, in any layer, a comment beside it gives that.

mod backend;
mod batch;
mod block_reflector;
mod column;
mod copy;
pub(crate) mod dispatched;
mod gram_schmidt;
mod group;
mod householder;
mod interleave;
mod isa;
mod matrix_product;
mod narrow_fold;
mod pack;
mod packing;
mod page_edge;
mod panel_qr;
mod panel_rows;
mod panels;
mod piece;
mod prefetch;
mod product;
mod reflector;
mod row_matrix;
mod stacked;
mod sweep;
mod tile_geqr2;
mod tile_tpqrt;
pub(crate) mod tuning;
mod unroll;
pub(crate) mod vector;

#[cfg(test)]
mod tests;

pub(crate) use backend::{Backend, Level, dispatch};
#[cfg(test)]
pub(crate) use backend::{PortableWide, for_each_backend};
pub(crate) use batch::Batch;
pub(crate) use block_reflector::{BlockReflector, Strip};
pub(crate) use column::Column;
pub(crate) use copy::copy_matrix;
pub(crate) use gram_schmidt::gram_schmidt;
pub(crate) use group::first_of_group;
pub(crate) use householder::{Normalize, Pivot, Pivoting, Reduction};
pub(crate) use interleave::Interleaving;
pub(crate) use isa::{Element, Isa, compiled};
pub(crate) use matrix_product::subtract_matrix_product;
pub(crate) use narrow_fold::{fold_narrow, narrow_columns};
pub(crate) use pack::lanes;
pub(crate) use panel_qr::{PanelQr, PanelStep, Profile};
pub(crate) use panels::Panels;
pub(crate) use prefetch::MatricesAhead;
pub(crate) use product::{minus_product, subtract_product};
pub(crate) use reflector::Reflector;
pub(crate) use row_matrix::{ColumnSums, RowMatrix};
pub(crate) use sweep::{head_rows, load_tile, sweep_rows, tile_height};
pub(crate) use tile_geqr2::factor_tile;
pub(crate) use tile_tpqrt::fold_tile;
pub(crate) use unroll::{largest_of, unrolled, with_size};
