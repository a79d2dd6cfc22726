//! The factorizations on both sides of each threshold, which the tests find by asking the choosers.

use super::augmented_qr::{AugmentedQr, Storage};
use super::bands::Bands;
use super::condense::SECTION_ROWS;
use super::null_space_qr::NullSpaceQr;
use super::pivoted_qr::{self, Block, Method};
use super::reflections::Direction;
use super::rq::Rq;
use super::source::Route;
use super::{Triangle, triangular_product};
use crate::kernel::tuning::{
    COMPRESS_ELEMENTS, DEFERRED_SORTED_BANDS, L2_BAND_COLUMNS, SCALAR_SOLVE_ORDER,
    SCATTERED_PIECES, SPARSE_ASPECT, SPARSE_COLUMNS, SPARSE_ROWS, TRIANGLE_BLOCK,
};
use crate::kernel::{Element, Isa, Pivoting, for_each_backend};
use crate::matrix::{Augmented, IntegersMut, Real};
use crate::testing::{
    Design, Plain, Random, assert_close, assert_same_gram, for_each_kernel, thresholds,
    with_scratch,
};
use std::collections::BTreeSet;

#[test]
fn scattered_bands_cover_each_row_once_and_sample_the_matrix_evenly() {
    for full in [0, 1, 2, SCATTERED_PIECES, 144, 937, 2310] {
        let bands = Bands::scattered(3 * full + 2, 3, 4);
        let mut rows: Vec<usize> =
            (0..=bands.count()).flat_map(|position| bands.get(position)).flatten().collect();
        if full >= SCATTERED_PIECES {
            let mut sample: Vec<usize> = rows.iter().step_by(3).take(full / 10).copied().collect();
            sample.sort_unstable();
            assert!(sample.windows(2).all(|pair| pair[1] - pair[0] <= 3 * 25), "{full} pieces");
        }
        rows.sort_unstable();
        assert!(rows.into_iter().eq(0..3 * full + 2));
    }
}

#[test]
fn sorted_rows_are_scattered_only_from_enough_pieces_on() {
    for full in [1, SCATTERED_PIECES - 1, SCATTERED_PIECES] {
        let ramp = Plain::from_fn(3 * full + 2, 1, |i, _| i as f64);
        let bands = Bands::of(ramp.view(), 3, 1, 1);
        let rows = (0..bands.count()).flat_map(|position| bands.get(position)).flatten();
        assert_eq!(rows.eq(0..ramp.rows), full < SCATTERED_PIECES);
    }
}

/// Factors (A·Qᴴ c) for a random Q of `p` reflectors, and returns the route that its rows took.
fn check_with_q<T: Element, I: Isa>(isa: I, storage: Storage, data: &Plain<T>, p: usize) -> Route {
    let (m, n, given) = (data.rows, data.columns - 1, Augmented::of(data.view()));
    let (qr, b) = (AugmentedQr::new(isa, storage, given.matrix, p), Random(6).matrix::<T>(p, n));
    let (mut triangle, mut q) = (Plain::zero(m.min(n + 1), n + 1), Plain::<T>::zero(n + 1, n + 1));
    q.view_mut().diagonal().fill_with(|_| T::ONE);
    with_scratch(Rq::<T, I>::bytes(p, n) + qr.bytes(), |mut arena| {
        let rq = (p > 0).then(|| Rq::factor(isa, &mut arena, b.view(), Pivoting::None));
        qr.factor(arena, (given, None), rq.as_ref()).store(triangle.view_mut());
        if let Some(rq) = rq {
            q.view_mut().block(..n, ..n).each_column().for_each(|column| rq.back_transform(column));
        }
    });
    // The plain sums of the check have an error of their own.
    let expected = q.wide().adjoint().times(&data.gram()).times(&q.wide());
    assert_close::<T>(&triangle.gram(), &expected, data.norm().powi(2) * (m as f64).sqrt().sqrt());
    qr.division().2
}

#[test]
fn the_null_space_is_factored_whichever_unknowns_change_places() {
    fn check<T: Element, I: Isa>(isa: I) {
        let some = (1..=19).map(|p| [25, 21, p]);
        for [m, n, p] in some.chain([[1, 1, 1], [2, 9, 7], [7, 7, 7], [700, 90, 47]]) {
            let (a, mut b) = (Random(1).matrix::<T>(m, n), Random(2).matrix::<T>(p, n));
            // Two columns in three are too small to be pivots.
            for j in (0..n).filter(|j| j % 3 > 0) {
                b.view_mut().column(j).update(|_, entry| entry.shifted(-8));
            }
            // The null space is Qᴴ·(I; 0), and A times that is Z·(T; 0).
            let (mut null, mut image) = (Plain::<T>::zero(n, n - p), Plain::<T>::zero(m, n - p));
            let qr = NullSpaceQr::for_isa::<T, I>(isa, [m, n, p]);
            with_scratch(qr.kept_bytes + qr.scratch_bytes, |mut arena| {
                let arenas = (&mut arena.split_off(qr.kept_bytes), arena);
                let [q, z] = qr
                    .factor_with(isa, arenas, ([a.view(), b.view()], None), &mut |_| true)
                    .unwrap();
                null.view_mut().upside_down().diagonal().fill_with(|_| T::ONE);
                q.apply(Direction::Backward, null.view_mut());
                image.view_mut().copy_upper_from(z.factor);
                z.apply(Direction::Backward, image.view_mut());
            });
            let mut turned = Plain::of(null.view().upside_down());
            turned
                .view_mut()
                .each_column()
                .for_each(|mut column| column.update(|_, entry| entry.conj()));
            let null = turned.wide();
            assert_close::<T>(&b.wide().times(&null), &Plain::<T>::zero(p, n - p).wide(), b.norm());
            assert_close::<T>(&a.wide().times(&null), &image.wide(), a.norm());
        }
    }
    for_each_kernel!(check);
}

/// Factors (A c), and tells whether its rows were condensed.
fn check_augmented_qr<T: Element, I: Isa>(isa: I, storage: Storage, data: &Plain<T>) -> bool {
    check_with_q(isa, storage, data, 0) == Route::Condensed
}

fn storages<I: Isa>() -> impl Iterator<Item = Storage> {
    [Storage::Tiles, Storage::Panels].into_iter().skip(usize::from(!I::HAS_TILES))
}

#[test]
fn q_is_put_off_for_long_chunks_and_up_to_any_band() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (n, p) = (7, 2);
        for storage in storages::<I>() {
            let even = Random(1).matrix::<T>(2000, n + 1);
            let route = |m: usize| {
                AugmentedQr::new(isa, storage, even.view().block(..m, ..n), p).division().2
            };
            let [below, above] = thresholds(n..1000, route).next().unwrap();
            let top = |m: usize| Plain::of(even.view().row_range(..m));
            assert_eq!(check_with_q(isa, storage, &top(below), p), Route::Direct);
            assert_eq!(check_with_q(isa, storage, &top(above), p), Route::Deferred);
            let mut sorted = top(above);
            sorted
                .view_mut()
                .column(n - 1)
                .fill_with(|i| T::from_real(T::Real::from_f64(i as f64 / above as f64)));
            let bands =
                AugmentedQr::new(isa, storage, sorted.view().column_range(..n), p).division().1;
            let is_deferred = check_with_q(isa, storage, &sorted, p) == Route::Deferred;
            assert_eq!(is_deferred, bands.count() >= DEFERRED_SORTED_BANDS);
            // A heavy row that starts with a small entry makes the triangle grow.
            for heavy in [0, 1100, 1999] {
                let mut data = even.clone();
                data.view_mut()
                    .row(heavy)
                    .update(|j, entry| entry.shifted(if j == 0 { 5 } else { 13 }));
                assert_eq!(check_with_q(isa, storage, &data, p), Route::Deferred);
            }
        }
    }
    for_each_kernel!(check);
}

/// A design with a random right-hand side. The rows that `is_dense` picks are random throughout.
fn with_rhs<T: Element>(a: &Plain<T>, is_dense: impl Fn(usize) -> bool) -> Plain<T> {
    let mut random = Random(5);
    Plain::from_fn(a.rows, a.columns + 1, |i, j| {
        if j == a.columns || is_dense(i) { random.scalar() } else { a[(i, j)] }
    })
}

#[test]
fn sparse_rows_are_condensed_from_each_threshold_on() {
    fn check<T: Element, I: Isa>(isa: I) {
        let wide = SPARSE_ROWS / SPARSE_ASPECT + 30;
        let limits = [[SPARSE_ROWS, SPARSE_COLUMNS], [SPARSE_ASPECT * wide, wide]];
        let below = [
            [SPARSE_ROWS - 1, SPARSE_COLUMNS],
            [SPARSE_ROWS, SPARSE_COLUMNS - 1],
            [limits[1][0] - 1, wide],
        ];
        for [m, n] in limits.into_iter().chain(below) {
            let data = with_rhs(&Design::Hats.matrix::<T>(m, n), |_| false);
            let is_condensed = check_augmented_qr(isa, Storage::choose::<I>(m, n + 1, 0), &data);
            assert_eq!(is_condensed, I::HAS_TILES && limits.contains(&[m, n]));
        }
    }
    for_each_kernel!(check);
}

#[test]
fn condensed_rows_may_mix_with_dense_and_empty_ones() {
    fn check<T: Element, I: Isa>(isa: I) {
        // There are several sections, and the last stretch is short.
        let (m, n) = (2 * SECTION_ROWS + 7, 14);
        for storage in [Storage::Tiles, Storage::Panels].into_iter().filter(|_| I::HAS_TILES) {
            for design in [Design::Groups, Design::Hats] {
                let mut a = design.matrix::<T>(m, n);
                a.view_mut().row_range(700..900).each_column().for_each(|mut column| column.zero());
                let flipped = Plain::of(a.view().mirrored());
                assert!(check_augmented_qr(isa, storage, &with_rhs(&flipped, |_| false)));
                let mut stiff = with_rhs(&a, |_| false);
                stiff.view_mut().row(1234).update(|_, entry| entry.shifted(8));
                assert_eq!(check_with_q(isa, storage, &stiff, 2), Route::Condensed);
                assert!(check_augmented_qr(
                    isa,
                    storage,
                    &with_rhs(&a, |i| i < 600 || i % 1500 == 0)
                ));
            }
            assert!(!check_augmented_qr(
                isa,
                storage,
                &with_rhs(&Design::Weighted.matrix::<T>(m, n), |_| false)
            ));
        }
    }
    for_each_kernel!(check);
}

#[test]
fn condensed_rows_in_several_chunks() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (m, n) = (80_000, 14);
        for storage in [Storage::Tiles, Storage::Panels].into_iter().filter(|_| I::HAS_TILES) {
            for (design, p) in [(Design::Groups, 0), (Design::Hats, 2)] {
                let data = with_rhs(&design.matrix::<T>(m, n), |_| false);
                let qr = AugmentedQr::new(isa, storage, data.view().column_range(..n), p);
                assert!(qr.division().0 >= 4);
                assert_eq!(check_with_q(isa, storage, &data, p), Route::Condensed);
            }
        }
    }
    for_each_kernel!(check);
}

#[test]
fn long_matrices_on_both_sides_of_a_second_band_a_scattered_order_and_each_chunk() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (n, limit) = (7, 150_000);
        let unsorted = Random(1).matrix::<T>(limit, n + 1);
        let mut sorted = unsorted.clone();
        sorted
            .view_mut()
            .column(2)
            .fill_with(|i| T::from_real(T::Real::from_f64(i as f64 / limit as f64)));
        for storage in storages::<I>() {
            let division = |data: &Plain<T>, m: usize| {
                let (chunks, bands, _) =
                    AugmentedQr::new(isa, storage, data.view().block(..m, ..n), 0).division();
                let starts = (0..3)
                    .flat_map(|position| bands.get(position))
                    .map(|rows| (rows.start, rows.end));
                (bands.count() > 1, !starts.is_sorted_by(|a, b| a.1 == b.0), chunks)
            };
            let mut met = BTreeSet::new();
            // The heights of the bands vary with M, so we take the first size of each kind.
            for m in thresholds(2 * n + 2..limit, |m| division(&sorted, m)).flatten() {
                if met.insert(division(&sorted, m)) {
                    check_augmented_qr(isa, storage, &Plain::of(sorted.view().row_range(..m)));
                    assert!(!division(&unsorted, m).1);
                }
                if division(&sorted, m) == (true, true, 4) {
                    break;
                }
            }
            let expected = [(false, false, 1), (true, false, 1), (true, true, 4)];
            assert!(expected.iter().all(|kind| met.contains(kind)), "{storage:?}: {met:?}");
            assert!(met.iter().any(|kind| kind.2 == 2), "{storage:?}: {met:?}");
        }
    }
    for_each_kernel!(check);
}

#[test]
fn wide_matrices_with_bands_for_either_cache() {
    fn check<I: Isa>(isa: I) {
        let [narrow, wide] = [L2_BAND_COLUMNS - 1, L2_BAND_COLUMNS].map(|columns| {
            let data = Random(1).matrix::<f64>(700, columns);
            check_augmented_qr(isa, Storage::Panels, &data);
            AugmentedQr::new(isa, Storage::Panels, data.view().column_range(1..), 0).division().1
        });
        assert!(narrow.count() > wide.count());
    }
    for_each_backend!(isa => check(isa));
}

/// Returns whether the block was folded first.
fn check_pivoted_qr<I: Isa>(isa: I, before: &Plain<f64>) -> bool {
    let (rows, n) = (before.rows, before.columns - 1);
    let (mut data, mut order, mut norms) =
        (before.clone(), Vec::from_iter(0..=n), Plain::zero(2 * n, 1));
    let (matrix, rhs) = data.view_mut().split_at_column(n);
    let (above, matrix) = matrix.split_at_row(0);
    let block =
        Block { matrix, rhs: rhs.column(0), above, pivots: IntegersMut::new(&mut order[..n]) };
    let live = pivoted_qr::factor(isa, block, norms.vector_mut().split_at(n).into());

    let reduced =
        Plain::from_fn(live, n + 1, |i, j| if i <= j || j == n { data[(i, j)] } else { 0.0 });
    assert_same_gram(&reduced, &Plain::from_fn(rows, n + 1, |i, j| before[(i, order[j])]));
    assert!((1..n).all(|j| reduced[(j, j)].abs() <= reduced[(j - 1, j - 1)].abs()));
    live < rows
}

#[test]
fn a_heavy_row_forbids_the_fold_and_a_spike_in_a_column_does_not() {
    fn check<I: Isa>(isa: I) {
        let mut data = Random(2).matrix::<f64>(300, 13);
        for i in 0..300 {
            (data[(i, 3)], data[(i, 5)]) =
                (3.0 * 0.7f64.powi(i as i32), data[(i, 4)] + 1e-4 * data[(i, 5)]);
        }
        assert!(check_pivoted_qr(isa, &data));
        data.view_mut().row(7).part(4..).update(|_, entry| 1e4 * entry);
        assert!(!check_pivoted_qr(isa, &data));
        // A column in large units does not excuse that row if pivoting would take it too late.
        data.view_mut().column(0).update(|i, entry| if i == 7 { 300.0 } else { 300.0 * entry });
        assert!(!check_pivoted_qr(isa, &data));
    }
    for_each_backend!(isa => check(isa));
}

#[test]
fn pivoted_qr_on_both_sides_of_each_threshold() {
    fn check<I: Isa>(isa: I) {
        let choose = |rows: usize, n: usize| Method::choose::<I>(rows, n + 1, n);
        let by_rows = [3, 12, 70].into_iter().flat_map(|n| {
            thresholds(n..COMPRESS_ELEMENTS, move |rows| choose(rows, n))
                .map(move |pair| pair.map(|rows| (rows, n)))
        });
        let by_columns = thresholds(1..80, |n| choose(1200, n)).map(|pair| pair.map(|n| (1200, n)));
        let mut met = BTreeSet::new();
        for pair in by_rows.chain(by_columns) {
            for (rows, n) in pair {
                let is_folded = check_pivoted_qr(isa, &Random(2).matrix(rows, n + 1));
                assert_eq!(is_folded, choose(rows, n) != Method::Direct);
            }
            met.insert(format!("{:?}", pair.map(|(rows, n)| choose(rows, n))));
        }
        let expected = [
            "[Direct, Compressed(Panels)]",
            "[Direct, Compressed(Tiles)]",
            "[Compressed(Panels), Compressed(Tiles)]",
            "[Compressed(Tiles), Compressed(Panels)]",
        ];
        assert_eq!(
            met,
            expected.into_iter().take(if I::HAS_TILES { 4 } else { 1 }).map(String::from).collect()
        );
    }
    for_each_backend!(isa => check(isa));
}

#[test]
fn triangles_by_rows_and_by_blocks_in_either_storage() {
    fn check<T: Element, I: Isa>(isa: I) {
        for order in 0..SCALAR_SOLVE_ORDER + 2 * TRIANGLE_BLOCK {
            let (mut square, x) =
                (Random(3).matrix::<T>(order, order), Random(4).matrix::<T>(order, 1));
            square.view_mut().diagonal().fill_with(|_| T::from_real(T::Real::from_f64(5.0)));
            let (upper, by_rows) = (square.upper(), Plain::of(square.view().transposed()));
            let (lower, size) = (Plain::of(upper.view().transposed()), upper.norm() * x.norm());
            for view in [square.view(), by_rows.view().transposed()] {
                let [mut solved, mut solved_transposed, mut product, mut product_transposed] =
                    [&x; 4].map(Plain::clone);
                Triangle::new(view).solve(isa, solved.vector_mut());
                assert_close::<T>(&upper.times(&solved), &x.wide(), x.norm());
                Triangle::new(view).solve_transposed(isa, solved_transposed.vector_mut());
                assert_close::<T>(&lower.times(&solved_transposed), &x.wide(), x.norm());
                triangular_product::subtract(isa, product.vector_mut(), view, x.vector());
                assert_close::<T>(&product.wide(), &x.minus(&upper.times(&x)), size);
                triangular_product::subtract_transposed(
                    isa,
                    product_transposed.vector_mut(),
                    view,
                    x.vector(),
                );
                assert_close::<T>(&product_transposed.wide(), &x.minus(&lower.times(&x)), size);
            }
        }
    }
    for_each_kernel!(check);
}
