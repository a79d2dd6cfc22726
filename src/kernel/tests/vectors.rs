use crate::kernel::{
    Element, Isa, Reflector, compiled, lanes, subtract_product, sweep_rows, vector,
};
use crate::matrix::{Real, Scalar};
use crate::testing::{Plain, Random, assert_close, assert_same_gram, for_each_kernel, wide};

/// Every length up to two registers and a bit, and one that takes several runs of a sum.
fn lengths<T: Element, I: Isa>() -> impl Iterator<Item = usize> {
    (0..2 * lanes::<T, I>() + 2).chain([2 * I::RUN_TERMS * lanes::<T, I>() + 3])
}

#[test]
fn dots_and_norms_with_any_stride() {
    fn check<T: Element, I: Isa>(isa: I) {
        for len in lengths::<T, I>() {
            let data = Random(1).matrix::<T>(len, 2);
            let by_rows = Plain::of(data.view().transposed());
            for view in [data.view(), by_rows.view().transposed(), data.view().upside_down()] {
                let dot = |i, j| compiled!(isa, vector::dot(isa, view.column(i), view.column(j)));
                let size = len as f64 * (len as f64).sqrt().sqrt();
                assert_close::<T>(&Plain::from_fn(2, 2, dot).wide(), &data.gram(), size);
            }
            // The squares of these overflow and underflow.
            for exponent in [0, T::Real::MAX_EXPONENT - 10, 40 - T::Real::MAX_EXPONENT] {
                let moved = Plain::from_fn(len, 2, |i, j| data[(i, j)].shifted(exponent));
                let norm = compiled!(isa, vector::norm(isa, moved.vector())).shifted(-exponent);
                let bound = (4.0 + (len as f64).sqrt()) * T::Real::EPSILON.to_f64() * data.norm();
                assert!((norm.to_f64() - data.norm()).abs() <= bound);
            }
        }
    }
    for_each_kernel!(check);
}

#[test]
fn the_largest_entry_and_a_nan_are_found_anywhere() {
    fn check<T: Element, I: Isa>(isa: I) {
        let len = 2 * lanes::<T, I>() + 1;
        for (place, size) in (0..3 * len).flat_map(|place| [(place, 7.0), (place, f64::NAN)]) {
            let (mut data, part) = (Random(2).matrix::<T>(len, 3), T::Real::from_f64(-size));
            data.data[place] =
                if T::COMPLEX { T::from_parts(T::Real::ONE, part) } else { T::from_real(part) };
            if !size.is_nan() {
                let position = |x| vector::position_of(isa, x, -part);
                assert_eq!(position(data.vector()), place);
                assert_eq!(position(data.vector().reversed()), 3 * len - 1 - place);
            }
            let found = [
                vector::largest(isa, data.vector()),
                vector::largest(isa, data.vector().reversed()),
            ];
            assert!(
                found
                    .map(Real::to_f64)
                    .iter()
                    .all(|&got| got == size || got.is_nan() && size.is_nan())
            );
        }
    }
    for_each_kernel!(check);
}

#[test]
fn scaling_and_swapping_stay_within_their_vectors() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (width, two) = (lanes::<T, I>(), T::Real::from_f64(2.0));
        for len in lengths::<T, I>() {
            let before = Random(3).matrix::<T>(len + 2 * width, 4);
            let mut data = before.clone();
            compiled!(isa, {
                vector::scale(isa, data.view_mut().column(0).part(..len), two);
                vector::swap(isa, data.view_mut().row_range(..len).two_columns(1, 2));
            });
            let expected = Plain::from_fn(before.rows, 4, |i, j| match j {
                0 if i < len => before[(i, 0)].times(two),
                1 | 2 if i < len => before[(i, 3 - j)],
                _ => before[(i, j)],
            });
            assert!(data == expected);
        }
    }
    for_each_kernel!(check);
}

#[test]
fn products_by_columns_by_rows_and_backwards() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (sizes, mut random) = ([0, 1, 4, 5, 8, 11, 16, 35], Random(4));
        for (rows, columns) in
            sizes.into_iter().flat_map(|rows| sizes.map(|columns| (rows, columns)))
        {
            let [a, x, y] =
                [(rows, columns), (columns, 1), (rows, 1)].map(|(m, n)| random.matrix::<T>(m, n));
            let (expected, by_rows) = (y.minus(&a.times(&x)), Plain::of(a.view().transposed()));
            for a_view in [a.view(), by_rows.view().transposed()] {
                let (mut forwards, mut backwards) = (y.clone(), y.clone());
                subtract_product(isa, forwards.vector_mut(), a_view, x.vector());
                let turned = a_view.mirrored().upside_down();
                subtract_product(
                    isa,
                    backwards.vector_mut().reversed(),
                    turned,
                    x.vector().reversed(),
                );
                assert_close::<T>(&forwards.wide(), &expected, y.norm() + a.norm() * x.norm());
                assert!(backwards == forwards);
            }
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_reflector_reduces_its_column_and_its_adjoint_undoes_it() {
    fn check<T: Element, I: Isa>(isa: I) {
        for rows in 2..2 * lanes::<T, I>() + 3 {
            let before = Random(5).matrix::<T>(rows, 7);
            let first = Plain::of(before.view().column_range(..1));
            let (reflector, beta) =
                Reflector::new(first[(0, 0)], T::Real::from_f64(first.norm().powi(2)));
            let (x, mut after) = (first.vector().part(1..), before.clone());
            compiled!(isa, reflector.apply(isa, x, after.view_mut()));
            assert_same_gram(&after, &before);
            let reduced =
                Plain::from_fn(rows, 1, |i, _| wide(if i == 0 { beta } else { T::Real::ZERO }));
            assert_close::<T>(
                &Plain::of(after.view().column_range(..1)).wide(),
                &reduced,
                first.norm(),
            );
            assert!(beta.to_f64() * first[(0, 0)].re().to_f64() < 0.0);
            compiled!(isa, reflector.adjoint().apply_scalar(isa, x, after.view_mut()));
            assert_close::<T>(&after.wide(), &before.wide(), before.norm());
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_single_nonzero_and_the_extremes_are_found_anywhere() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (len, least) = (43, T::Real::ONE.shifted(-T::Real::MAX_EXPONENT - 9));
        let [large, infinity] = [7.0, f64::INFINITY].map(T::Real::from_f64);
        let mut x = Plain::from_fn(len, 1, |i, _| if i % 2 == 0 { T::ZERO } else { -T::ZERO });
        assert!(
            vector::are_zeros(&x.data)
                && vector::extremes(isa, x.vector()) == [infinity, T::Real::ZERO]
        );
        for place in 0..len {
            x.data[place] =
                if T::COMPLEX { T::from_parts(T::Real::ZERO, least) } else { T::from_real(-least) };
            assert_eq!(vector::nonzero_pattern::<T, 8>(x.vector()), 1 << (place / 8));
            assert!(!vector::are_zeros(&x.data));

            let mut y = x.clone();
            (y.data[(place + 9) % len], y.data[(place + 20) % len]) =
                (T::from_real(-large), T::from_real(infinity));
            for view in [y.vector(), y.vector().reversed()] {
                assert!(vector::extremes(isa, view) == [least, large]);
            }
            x.data[place] = T::ZERO;
        }
    }
    for_each_kernel!(check);
}

#[test]
fn the_sum_of_squares_counts_each_entry_of_a_lower_part() {
    fn check<T: Element, I: Isa>(isa: I) {
        for rows in 1..3 * lanes::<T, I>() {
            for (i, j) in (0..rows).flat_map(|i| [0, i / 2, i].map(|j| (i, j))) {
                let mut single = Plain::zero(rows, rows);
                single[(i, j)] = T::from_real(T::Real::from_f64(-3.0));
                assert!(
                    [9.0, 18.0].contains(&vector::square_sum(isa, single.view(), |j| j).to_f64())
                );
            }
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_reflector_acts_on_rows_as_on_columns() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (before, x) =
            (Random(6).matrix::<T>(2 * sweep_rows::<T, I>(), 5), Random(7).matrix::<T>(5, 1));
        let (reflector, _) = Reflector::new(x[(0, 0)], T::Real::from_f64(x.norm().powi(2)));
        let (x, [mut by_rows, mut plain]) = (x.vector().part(1..), [&before; 2].map(Plain::clone));
        compiled!(isa, reflector.apply_to_rows(isa, x, by_rows.view_mut()));
        compiled!(isa, reflector.apply_scalar(isa, x, plain.view_mut().transposed()));
        assert_close::<T>(&by_rows.wide(), &plain.wide(), before.norm());
    }
    for_each_kernel!(check);
}
