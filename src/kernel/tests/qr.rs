use super::{from_panels, to_panels};
use crate::kernel::tuning::{PIVOT_RATIO, STRIP_PANELS};
use crate::kernel::{
    BlockReflector, Column, Element, Isa, Normalize, PanelQr, PanelStep, Pivot, Pivoting, Profile,
    Reduction, Strip, compiled, factor_tile, fold_narrow, fold_tile, for_each_backend,
    gram_schmidt, head_rows, lanes, load_tile, narrow_columns, sweep_rows,
};
use crate::matrix::{Augmented, Real, Scalar};
use crate::testing::{
    Plain, Random, assert_close, assert_same_gram, for_each_kernel, with_scratch,
};

/// A random matrix, in which the rows from `heavy` on ask to become pivot rows.
fn weighted<T: Element>(seed: u64, rows: usize, columns: usize, heavy: usize) -> Plain<T> {
    let mut random = Random(seed);
    Plain::from_fn(rows, columns, |i, _| {
        random.scalar::<T>().shifted(if i >= heavy { 7 } else { 0 })
    })
}

#[test]
fn rows_are_exchanged_just_above_the_pivot_ratio() {
    fn check<T: Element, I: Isa>(isa: I) {
        for (ratio, partner) in [(PIVOT_RATIO, None), (PIVOT_RATIO * 1.01, Some(1))] {
            let size = T::Real::from_f64(ratio);
            let x = Plain::from_fn(3, 1, |i, _| if i == 1 { -T::from_real(size) } else { T::ONE });
            let tail = T::Real::from_f64(x.norm().powi(2));
            assert_eq!(Pivot::find(isa, T::ONE, x.vector(), Pivoting::Rows).partner, partner);
            assert_eq!(Pivot::find(isa, T::ONE, x.vector(), Pivoting::None).partner, None);
            let direct = Reduction::direct(T::ONE, tail, Pivoting::Rows, || size);
            assert_eq!(direct.is_some(), partner.is_none());
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_column_of_any_size_is_reduced_to_its_norm() {
    fn check<T: Element, I: Isa>(isa: I) {
        for exponent in [T::Real::MAX_EXPONENT - 3, 0, -T::Real::MAX_EXPONENT - 5] {
            let [alpha, entry, norm] =
                [3.0, 4.0, 5.0].map(|size| T::Real::from_f64(size).shifted(exponent));
            let mut x = Plain::from_fn(1, 1, |_, _| T::from_real(entry));
            let mut pivot = Pivot::find(isa, T::from_real(alpha), x.vector(), Pivoting::Rows);
            pivot.scale(isa, x.vector_mut(), Normalize::IfUnsafe);
            assert!(pivot.reduction(x[(0, 0)].square()).beta == -norm);
        }
    }
    for_each_kernel!(check);
}

#[test]
fn gram_schmidt_keeps_the_inner_products_of_columns() {
    fn check<I: Isa>(isa: I) {
        for (rows, order, columns) in [(1, 1, 2), (3, 3, 4), (13, 2, 7), (16, 5, 6), (37, 6, 15)] {
            let mut source = weighted::<f64>(rows as u64, rows, columns, rows / 2);
            let mut top = Plain::zero(order, columns);
            let mut rest =
                Plain::from_fn(rows.next_multiple_of(lanes::<f64, I>()), columns, |_, _| f64::NAN);
            let mut run = |source: &Plain<f64>, rest: &mut Plain<f64>| {
                let (source, work) = (Augmented::of(source.view()), &mut vec![0.0; columns]);
                compiled!(isa, gram_schmidt(isa, source, top.view_mut(), rest.view_mut(), work))
                    .then(|| top.upper())
            };
            let top = run(&source, &mut rest).unwrap();
            rest.data[..order * rest.rows].fill(0.0);
            assert_same_gram(&top.above(&rest), &source);
            source.view_mut().column(order - 1).zero();
            assert!(run(&source, &mut rest).is_none());
        }
    }
    for_each_backend!(isa => check(isa));
}

#[test]
fn a_short_tile_is_factored() {
    fn check<T: Element, I: Isa>(isa: I) {
        let rows = Column::<T, I, 3>::ROWS;
        for (columns, heavy) in
            [(1, rows), (2, rows), (rows, rows), (rows, rows - 2), (rows + 3, 1)]
        {
            let (before, mut sums) =
                (weighted::<T>(1, rows, columns, heavy), Plain::zero(columns - 1, 1));

            // The last row takes no part, and the last column gets no reflector.
            let mut tile = before.clone();
            compiled!(
                isa,
                factor_tile::<T, I, 3>(isa, tile.view_mut(), rows - 1, sums.vector_mut())
            );
            assert_same_gram(&tile, &before);
            let factor = Plain::of(tile.view().block(..rows - 1, ..columns - 1));
            assert!(factor == factor.upper());
            assert!(tile.view().row(rows - 1).iter().eq(before.view().row(rows - 1).iter()));
        }
    }
    for_each_kernel!(check);
}

/// Folds some rows into a triangle of `pivots` rows, of which only the first `filled` are not zero.
fn check_fold<T: Element, I: Isa>(isa: I, rows: &Plain<T>, pivots: usize, filled: usize) {
    let (spare, mut random) = (rows.rows % sweep_rows::<T, I>(), Random(2));
    let heights = [rows.rows - spare, spare];
    let old = Plain::from_fn(pivots, rows.columns, |i, j| {
        if i < filled && i <= j { random.scalar() } else { T::ZERO }
    });
    let (mut triangle, empty) = (old.clone(), filled..pivots.min(filled + rows.rows));
    with_scratch(1 << 18, |mut arena| {
        let mut tile = load_tile(isa, &mut arena, rows.columns, &heights, |piece, j| {
            rows.view().column(j).part(piece * heights[0]..)
        });
        let body = Plain::of(tile.rb().row_range(head_rows::<T, I>()..));
        assert!(body == rows.above(&Plain::zero(body.rows - rows.rows, rows.columns)));
        fold_tile(isa, triangle.view_mut(), empty, tile.rb_mut(), &[Augmented::of(rows.view()); 2]);

        // The columns that were carried along keep what is left of them in the tile.
        let body = tile.rb().row_range(head_rows::<T, I>()..);
        let spent = Plain::from_fn(body.rows(), rows.columns, |i, j| {
            if j < pivots { T::ZERO } else { body[(i, j)] }
        });
        assert_same_gram(&triangle.above(&spent), &old.above(rows));
        assert!(triangle == triangle.upper());
    });
}

#[test]
fn a_tall_tile_is_folded_with_every_size_of_block_and_group() {
    fn check<T: Element, I: Isa>(isa: I) {
        let unit = sweep_rows::<T, I>();
        for (columns, rows) in
            (1..=12).flat_map(|columns| [3, unit, 2 * unit + 1].map(|rows| (columns, rows)))
        {
            // The heavy rows are among those that fill the triangle, or only in the tile.
            for heavy in [1, rows - 1, rows] {
                let data = weighted::<T>(1, rows, columns, heavy);
                for pivots in [columns - 1, columns] {
                    for filled in [0, pivots / 2, pivots] {
                        check_fold(isa, &data, pivots, filled);
                    }
                }
            }
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_narrow_band_is_folded_where_it_lies_unless_a_row_must_move() {
    fn check<T: Element, I: Isa>(isa: I) {
        let unit = sweep_rows::<T, I>();
        for (order, is_empty) in
            (1..=narrow_columns::<T>()).flat_map(|order| [(order, true), (order, false)])
        {
            // The pivots are large enough to stay, but not so large as to spare the search for others.
            let top = Plain::from_fn(order, order, |i, j| {
                Random(7 + (i * order + j) as u64).scalar::<T>().shifted(-3)
                    + T::from_real(T::Real::from_f64(f64::from(i == j) / 2.0))
            });
            let (old, head) = match is_empty {
                true => (Plain::zero(order, order), top),
                false => (top.upper(), Plain::zero(0, order)),
            };
            for (rows, weight) in [1, unit, unit + 1, 3 * unit - 1, 400]
                .into_iter()
                .flat_map(|rows| [(rows, 0), (rows, 9)])
            {
                let mut data = head.above(&Random(1).matrix::<T>(rows, order));
                data.view_mut().row(head.rows + rows - 1).update(|_, entry| entry.shifted(weight));
                let (given, cut) = (Augmented::of(data.view()), head.rows + rows / 3);
                let (band, mut triangle) =
                    ([given.row_range(0..cut), given.row_range(cut..data.rows)], old.clone());
                let is_done = fold_narrow(isa, triangle.view_mut(), is_empty, &band, &band[1..]);
                assert_eq!(is_done, weight == 0 || order == 1, "{rows}×{order}");
                if is_done {
                    assert_same_gram(&triangle, &old.above(&data));
                }
                assert!(triangle == if is_done { triangle.upper() } else { old.clone() });
            }
        }
    }
    for_each_kernel!(check);
}

/// Takes `count` steps on a panel, and applies them to a strip of `width` panels.
fn check_panel<T: Element, I: Isa>(
    isa: I,
    profile: Profile,
    count: usize,
    width: usize,
    heavy: usize,
) {
    let (lanes, rows) = (lanes::<T, I>(), profile.end);
    let mut before = weighted::<T>(3, rows, (1 + width) * lanes, heavy);
    for j in 0..lanes {
        for i in (j + 1..profile.triangle).chain(profile.tail(j).end..rows) {
            before[(i, j)] = T::ZERO;
        }
    }
    with_scratch(1 << 18, |mut arena| {
        let mut panels = to_panels(isa, &mut arena, &before);
        let (height, columns, pivoting) = (panels.height(), panels.columns(), Pivoting::Rows);
        let (own, rest) = panels.all_mut().split_at_mut(height);
        let mut steps = vec![PanelStep::blank(isa); count];
        PanelQr { isa, profile, columns, pivoting, ahead: None }.factor(0, own, &mut steps);
        let reflectors =
            BlockReflector { isa, profile: &profile, packs: own, height, steps: &steps };
        reflectors.apply(0, &mut Strip { packs: rest, height, width });

        let after = from_panels(&panels, rows);
        assert!(heavy == rows || steps.iter().enumerate().any(|(j, step)| step.partner != j));
        let reduced =
            Plain::from_fn(
                rows,
                columns,
                |i, j| if j < count && i > j { T::ZERO } else { after[(i, j)] },
            );
        assert_close::<T>(&reduced.gram(), &before.gram(), before.norm().powi(2));
    });
}

#[test]
fn a_panel_is_factored_and_applied_to_a_strip() {
    fn check<T: Element, I: Isa>(isa: I) {
        let lanes = lanes::<T, I>();
        let full = Profile::full(lanes + 6);
        let fold = Profile { triangle: lanes, ..Profile::full(lanes + I::RUN_TERMS + 3) };
        let staircase = Profile { first: 0, triangle: lanes, dense: lanes + 2, end: 2 * lanes + 2 };
        for width in 0..=STRIP_PANELS {
            for count in 1..=lanes {
                check_panel::<T, I>(isa, full, count, width, full.end);
                check_panel::<T, I>(isa, full, count, width, lanes + 1);
            }
            for profile in [fold, staircase] {
                check_panel::<T, I>(isa, profile, lanes, width, profile.end);
                check_panel::<T, I>(isa, profile, lanes, width, lanes);
            }
        }
    }
    for_each_kernel!(check);
}
