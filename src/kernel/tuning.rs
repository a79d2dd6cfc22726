//! The block sizes and thresholds that decide speed, each with its reason. They were measured on AMD Zen 1 to
//! Zen 5. Numerical tolerances stand beside their use.
//!
//! NEON takes those of AVX2, whose registers its pairs match. They have not been timed there.
//!
//! Most of them shape the arithmetic. So they may depend on the problem and on the
//! instruction set, but never on the number of threads. A list names the sizes that have code of
//! their own, and `with_size!` generates that code from the list.

use super::unroll::up_to;

/// The most scalars in any register.
pub(crate) const MAX_LANES: usize = 16;

// ---- Pivoting

/// A row becomes the pivot row if its entry is more than this many times the pivot. Light rows then
/// lose at most about this factor in accuracy, and one random column in this many needs an exchange.
pub(crate) const PIVOT_RATIO: f64 = 16.0;

/// A Jacobian is stiff if a few of its rows are this many times the others. It is then factored with
/// column pivoting throughout, which is slower, so that it does not lose more than this factor.
pub(crate) const STIFF_RATIO: f64 = 64.0;

/// A block of a Jacobian is folded to a triangle before its columns are pivoted only if it has at
/// least this many rows for each column. It must also pass one of the next two limits.
pub(crate) const COMPRESS_ASPECT: usize = 2;

/// With this many columns to pivot on, the fold's better use of registers pays.
pub(crate) const COMPRESS_COLUMNS: usize = 9;

/// With more elements than this, pivoting would fetch the block from beyond L1 for each column.
pub(crate) const COMPRESS_ELEMENTS: usize = 16384;

// ---- Sums and products

/// A long sum is taken in runs of this many terms in each register, so that its error stays that of a
/// short sum. Adding a run to the total costs as much as one or two more terms.
pub(crate) const RUN_TERMS: usize = 128;

/// The portable kernels round twice for each term, so they take shorter runs.
pub(crate) const PORTABLE_RUN_TERMS: usize = 32;

/// The norm of up to this many entries is faster in line than through a call of a kernel.
pub(crate) const SCALAR_NORM_TERMS: usize = 32;

/// A matrix-vector product with shorter rows or columns than this is faster in scalar code.
pub(crate) const SHORTEST_LINE: usize = 5;

/// This many columns share each pass over the vector of a matrix-vector product.
pub(crate) const PRODUCT_COLUMNS: usize = 8;

/// This many columns share each pass over a single reflector.
pub(crate) const REFLECTED_COLUMNS: usize = 4;

/// A walk across a column-major matrix fetches this many columns ahead.
pub(crate) const COLUMNS_AHEAD: usize = 12;

/// Row-major matrices are transposed this many rows at a time, which stay in cache from
/// one column to the next.
pub(crate) const TRANSPOSE_ROWS: usize = 32;

// ---- Folds in panels

/// The panels in a strip. With a quarter as many reflectors at a time as there are registers, their
/// sums and one row of the strip fill all the registers.
pub(crate) const STRIP_PANELS: usize = 3;

/// A strip of a band has at most this many bytes, so that it stays in a 32 KiB L1 cache while the
/// reflectors stream past.
pub(crate) const L1_BAND_BYTES: usize = 28 << 10;

/// From this many columns, the work between short bands costs more than the L1 cache gains.
pub(crate) const L2_BAND_COLUMNS: usize = 128;

/// A strip of a band then has at most this many bytes, so that it stays in L2.
pub(crate) const L2_BAND_BYTES: usize = 112 << 10;

/// A back end without tiles gives a matrix of few columns bands as short as a tile, which makes it
/// as accurate as the others.
pub(crate) const PORTABLE_BAND_BYTES: usize = 3 << 10;

/// A band may add at most this much scratch to that of a copy of the inputs.
pub(crate) const SPARE_BYTES: usize = 2 << 20;

// ---- Folds in tiles

/// A sweep takes this many registers of a column at a time, each with a sum of its own.
pub(crate) const SWEEP_PACKS: usize = 4;

/// This many real reflectors are applied to a tile together.
pub(crate) const TILE_BLOCK: usize = 4;

/// This many columns take them together, for every 16 registers. Their sums fill three quarters of those.
pub(crate) const TILE_GROUP: usize = 3;

/// Up to this many real columns, repeating the earlier reflectors in each pass costs less than a tile.
pub(crate) const NARROW_COLUMNS: usize = 4;

/// A tile has at most this many bytes, so that it stays in L2 beside the rows that come next.
pub(crate) const TILE_BYTES: usize = 160 << 10;

/// A block and a group of columns have at most this many bytes, so that they stay in a 32 KiB L1 cache.
pub(crate) const TILE_L1_BYTES: usize = 28 << 10;

/// A matrix is folded in tiles only up to this many columns. Beyond that, a tile is so short that the
/// sums across its registers cost more than panels do.
pub(crate) const TILE_COLUMNS: usize = 64;

/// Tiles take the reflectors of Q one by one, so there may be only this many.
pub(crate) const TILE_CONSTRAINTS: usize = 8;

/// A matrix is folded in tiles only if it has this many rows for each column.
pub(crate) const TILE_ASPECT: usize = 4;

// ---- Zeros

/// Zeros are looked for in a matrix with at least this many columns,
pub(crate) const SPARSE_COLUMNS: usize = 12;

/// this many rows,
pub(crate) const SPARSE_ROWS: usize = 256;

/// and this many rows for each column. In a smaller one they save less than the search costs.
pub(crate) const SPARSE_ASPECT: usize = 2;

/// Zeros are skipped in stretches of this many rows, which is a few cache lines.
pub(crate) const ZERO_STRETCH: usize = 32;

/// A run of sparse rows may use this many columns. Beyond that, its tile would be too short.
pub(crate) const CONDENSED_COLUMNS: usize = 144;

/// Condensed rows are folded at most this many at a time, since there are usually few of them. This is
/// a multiple of the width of any strip.
pub(crate) const CONDENSED_BAND: usize = 288;

/// Making a reflector takes as long as this many operations in a kernel at full speed.
pub(crate) const FLOPS_PER_REFLECTOR: usize = 4000;

// ---- Long matrices and threads

/// A matrix of up to this size is taken to be in a cache already, where prefetching only costs time.
pub(crate) const CACHED_BYTES: usize = 2 << 20;

/// A tile of up to this many columns has so few passes that a burst of prefetches before each would stall the core. Its
/// loops prefetch as they go.
pub(crate) const STREAMED_COLUMNS: usize = 16;

/// From this many pieces, sorted rows are folded more accurately out of order.
pub(crate) const SCATTERED_PIECES: usize = 80;

/// A tile then takes its rows from this many places. Its error grows with the length of a piece, and
/// the time that memory takes with their number.
pub(crate) const TILE_PIECES: usize = 6;

/// The step from one piece to the next is the most even of this many.
pub(crate) const STEP_CANDIDATES: usize = 24;

/// Rows count as sorted if, at this many places, the next row is far closer than the other places are.
pub(crate) const SORTED_SAMPLES: usize = 16;

/// Moving an element costs about as much as this many operations in a kernel at full speed.
pub(crate) const FLOPS_PER_MOVE: usize = 32;

/// This much work keeps a thread busy for about 0.2 ms, which is several times the cost of waking it.
pub(crate) const THREAD_FLOPS: usize = 8_000_000;

/// This much work is worth a chunk of its own, which another thread can take.
pub(crate) const CHUNK_FLOPS: usize = 4_000_000;

/// So are this many bands, for accuracy: each band adds a rounding error to its chunk's triangle. The
/// fixed cost of a chunk is that of about two bands.
pub(crate) const CHUNK_BANDS: usize = 32;

/// A chunk has at least this many rows for each column, so that starting and merging it add about 4%.
pub(crate) const CHUNK_ASPECT: usize = 32;

/// Rows are split into at most this many chunks, which is enough to balance a large machine.
pub(crate) const MAX_CHUNKS: usize = 64;

/// A matrix with more strips than this for each chunk keeps more threads busy as a single chunk.
pub(crate) const STRIPS_PER_CHUNK: usize = 8;

// ---- Constrained problems

/// A whole problem is solved on one tile if (A; B) fits one of these heights, which have no gaps. Up to
/// the last of them that beats factoring A and B apart.
pub(crate) const ONE_TILE_HEIGHTS: [usize; 6] = up_to();

/// Scratch of up to this size gets a stack frame within 4 KiB. Each further 4 KiB of a frame is
/// probed on entry, which the smallest problems would feel.
pub(crate) const SHORT_STACK_BYTES: usize = 3 << 10;

/// Q is applied after the QR of a chunk only if the chunk has this many rows for each column.
pub(crate) const DEFERRED_ASPECT: usize = 4;

/// A second fold has a fixed cost, like that of applying one reflector of Q to this many rows.
pub(crate) const DEFERRED_ROWS: usize = 400;

/// With sorted rows, Q is deferred only from this many bands, of which one may be folded in vain.
pub(crate) const DEFERRED_SORTED_BANDS: usize = 8;

/// Q is deferred only while no entry of the triangle is more than this many times the pivot in its row.
pub(crate) const DEFERRED_GROWTH: f64 = 8.0;

/// From this many elements, a look at one row of A costs little beside a factorization in vain.
pub(crate) const SAMPLED_ELEMENTS: usize = 1024;

// ---- Problems of any rank

/// Up to this many right-hand sides are folded in tiles, as columns with pivots of their own. More are
/// carried along in panels, so that the work grows only linearly with them.
pub(crate) const TILE_RIGHT_SIDES: usize = 4;

/// Sparse rows that need weights or a transposition are prepared this many at a time.
pub(crate) const STAGED_ROWS: usize = 512;

/// An A with up to this many rows for each column is not folded before the constraints are applied. That fold
/// would add more than a fifth to the work.
pub(crate) const UNFOLDED_ASPECT: usize = 4;

/// The general solver takes its right-hand sides in blocks once it has this many, with so many bytes in
/// each row of a block. That is one sweep of the widest registers.
pub(crate) const SIDES_PER_BLOCK: usize = 8;
pub(crate) const SIDE_BYTES: usize = SWEEP_PACKS * 64;

/// A product with such a block takes this many of its rows at a time, which stay in L1.
pub(crate) const PRODUCT_TERMS: usize = 32;

/// It fetches the other factor this many rows ahead, since the processor cannot follow so many columns.
pub(crate) const PRODUCT_ROWS_AHEAD: usize = 16;

/// More right-hand sides than this, and than eight for each unknown, are folded in several groups. Each
/// group factors A again, but stays in cache.
pub(crate) const SIDES_PER_FOLD: usize = 512;

/// A B with this many rows for each column, and this many columns, is brought to a triangle by a blocked
/// QR before its columns are pivoted. Pivoting takes a pass over the whole matrix for each column.
pub(crate) const TALL_B_ASPECT: usize = 2;
pub(crate) const TALL_B_COLUMNS: usize = 16;

/// Columns that are examined in order take the earlier reflectors in groups of this size, which stay in
/// cache meanwhile.
pub(crate) const EXAMINED_COLUMNS: usize = 16;

/// With limits, the factors for each pattern of violated bounds are kept if there are at least twice this many
/// right-hand sides for each possible pattern.
pub(crate) const SIDES_PER_START: usize = 16;

// ---- Batches

/// Problems share the lanes of registers if (A c; B d) has at most this many entries. Beyond that, a register of
/// them no longer fits in cache, and one problem at a time is faster.
pub(crate) const INTERLEAVED_ENTRIES: usize = 6144;

/// Without constraints, they also have at most this many unknowns. Gram–Schmidt and the inverse for the condition number
/// take twice the operations of Householder's QR on a square matrix.
pub(crate) const INTERLEAVED_UNKNOWNS: usize = 48;

/// Their rows are taken this many at a time, which share each load of a multiplier.
pub(crate) const INTERLEAVED_ROWS: usize = 4;

/// Each thread takes a batch in about this many pieces, so that uneven problems even out.
pub(crate) const PIECES_PER_THREAD: usize = 16;

// ---- Damped problems

/// Dense problems of these orders are compiled with constant sizes. Their calls would otherwise spend
/// most of their time on loops and bounds.
pub(crate) const CONSTANT_ORDERS: [usize; 5] = up_to();

/// Dense problems of these further orders are rotated without square roots in straight-line code.
pub(crate) const ROOT_FREE_ORDERS: [usize; 5] = [6, 7, 8, 9, 10];

/// Other problems can be rotated so if their rows fit one of these numbers of registers,
pub(crate) const ROOT_FREE_HEIGHTS: [usize; 6] = up_to();

/// and if that takes at most this many rotations. Each costs a division.
pub(crate) const ROOT_FREE_ROTATIONS: usize = 1000;

/// Blocks of these orders are damped in straight-line code, which grows with the order's cube.
pub(crate) const UNROLLED_ORDERS: [usize; 12] = up_to();

/// The border of such blocks is folded in tiles, so it may have this many columns.
pub(crate) const BATCHED_BORDER: usize = TILE_COLUMNS - 1;

/// On a small block, the fixed cost of a reflector is that of applying this many more.
pub(crate) const REFLECTOR_OVERHEAD: usize = 16;

// ---- Global fits

/// The effect of a shared step on the residuals is summed for this many rows at a time, which stay in L1.
pub(crate) const PUSHED_ROWS: usize = 256;

/// A data set of up to this many elements takes Gram–Schmidt, which passes over it once for each own
/// parameter. That beats a fold as long as the passes stay in L2.
pub(crate) const PROJECTED_ELEMENTS: usize = 16384;

/// Otherwise rows are folded to a triangle before their columns are pivoted if there are this many for
/// each column,
pub(crate) const FOLDED_ASPECT: usize = 3;

/// and this many elements. On fewer, a fold's fixed cost is more than it saves.
pub(crate) const FOLDED_ELEMENTS: usize = 1024;

/// The rows that the data sets leave for the border are folded when there are this many,
pub(crate) const BORDER_ROWS: usize = 384;

/// and this many for each column.
pub(crate) const BORDER_ASPECT: usize = 4;

// ---- Triangles

/// A large triangle is solved, or multiplied, entry by entry within diagonal blocks of this order, and
/// by matrix-vector products between them.
pub(crate) const TRIANGLE_BLOCK: usize = 8;

/// Up to this order a solve mostly waits for its divisions, and products would only add to that.
pub(crate) const SCALAR_SOLVE_ORDER: usize = 27;

/// This many unknowns of a triangular solve fit in registers.
pub(crate) const UNROLLED_SOLVE_ORDER: usize = 16;

/// Up to this order a call would cost more than the solve.
pub(crate) const INLINE_SOLVE_ORDER: usize = 5;

/// A block-arrow solve takes this many rows at a time, so that the right-hand side stays in L1.
pub(crate) const SOLVE_ROWS: usize = 512;

/// Up to this order, a triangle's full rank is usually proved by a bound that is cheaper than the
/// estimate. The bound's pessimism grows exponentially with the order.
pub(crate) const BOUNDED_ORDER: usize = 64;

/// From a scattered start, the power method is rarely short of a norm by a factor of two after this
/// many products.
pub(crate) const POWER_STEPS: usize = 5;

// ---- What the code assumes of the values above

const _: () = {
    assert!(TRIANGLE_BLOCK <= UNROLLED_SOLVE_ORDER && CONSTANT_ORDERS.len() <= INLINE_SOLVE_ORDER);
    assert!(SWEEP_PACKS.is_multiple_of(2));
    assert!(CONDENSED_BAND.is_multiple_of(STRIP_PANELS * MAX_LANES));
    assert!(MAX_CHUNKS.is_power_of_two());
};
