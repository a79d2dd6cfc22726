use super::{from_panels, to_panels};
use crate::kernel::tuning::TRANSPOSE_ROWS;
use crate::kernel::{Element, Isa, Panels, copy_matrix, lanes};
use crate::matrix::Real;
use crate::testing::{Plain, Random, assert_close, for_each_kernel, with_scratch};

const SCRATCH: usize = 1 << 18;

/// Sizes below, at and above the edges of the first panels.
fn sizes<T: Element, I: Isa>() -> [usize; 5] {
    let width = lanes::<T, I>();
    [1, width, width + 1, 2 * width + width / 2, 3 * width]
}

fn shapes<T: Element, I: Isa>() -> impl Iterator<Item = (usize, usize)> {
    sizes::<T, I>().into_iter().flat_map(|rows| sizes::<T, I>().map(|columns| (rows, columns)))
}

#[test]
fn a_matrix_is_copied_between_any_two_layouts() {
    fn check<T: Element, I: Isa>(isa: I) {
        let tall = [(TRANSPOSE_ROWS + 1, 3), (2 * TRANSPOSE_ROWS + 7, 2 * lanes::<T, I>() + 1)];
        for (rows, columns) in shapes::<T, I>().chain(tall) {
            let data = Random(1).matrix::<T>(rows, columns);
            let by_rows = Plain::of(data.view().transposed());
            for source in [data.view(), by_rows.view().transposed()] {
                let mut framed = Plain::<T>::zero(rows + 2, columns + 2);
                copy_matrix(isa, framed.view_mut().block(1..=rows, 1..=columns), source);
                let is_inside = |i, j| (1..=rows).contains(&i) && (1..=columns).contains(&j);
                let entry = |i, j| if is_inside(i, j) { data[(i - 1, j - 1)] } else { T::ZERO };
                assert!(framed == Plain::from_fn(rows + 2, columns + 2, entry));

                let mut turned = Plain::<T>::zero(columns, rows);
                copy_matrix(isa, turned.view_mut().transposed(), source);
                assert!(turned == by_rows);
            }
        }
    }
    for_each_kernel!(check);
}

#[test]
fn columns_go_in_by_bands_and_the_upper_part_comes_out() {
    fn check<T: Element, I: Isa>(isa: I) {
        for (rows, columns) in shapes::<T, I>() {
            let [data, old] = [1, 2].map(|seed| Random(seed).matrix::<T>(rows, columns));
            with_scratch(SCRATCH, |mut arena| {
                let mut panels = to_panels(isa, &mut arena, &old);
                for (band, source) in panels.band(0..rows).chunks(5).zip(data.view().row_chunks(5))
                {
                    band.load(|j| source.column(j));
                }
                assert!(from_panels(&panels, rows) == data);

                let mut stored = old.clone();
                panels.store_upper(stored.view_mut());
                assert!(
                    stored
                        == Plain::from_fn(rows, columns, |i, j| if i <= j {
                            data[(i, j)]
                        } else {
                            old[(i, j)]
                        })
                );
                let upper = Plain::of(data.view().column_range(..columns - 1)).upper();
                let sums =
                    [panels.upper_square_sum(rows, columns - 1).to_f64(), upper.norm().powi(2)];
                let [got, expected] = sums.map(|sum| Plain::from_fn(1, 1, |_, _| sum).wide());
                assert_close::<T>(&got, &expected, sums[1]);

                panels.clear(0..rows);
                panels.band(0..rows).load_upper(|j| data.view().column(j));
                assert!(from_panels(&panels, rows).upper() == data.upper());
            });
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_flipped_matrix_goes_in_and_its_triangle_comes_out() {
    fn check<T: Element, I: Isa>(isa: I) {
        for (p, n) in shapes::<T, I>().filter(|(p, n)| p <= n) {
            let (b, old) = (Random(3).matrix::<T>(p, n), Random(4).matrix::<T>(p, p));
            with_scratch(SCRATCH, |mut arena| {
                let (mut panels, mut stored) = (Panels::new(isa, &mut arena, n, p), old.clone());
                panels.load_flipped(b.view());
                assert!(
                    from_panels(&panels, n)
                        == Plain::from_fn(n, p, |i, j| b[(p - 1 - j, n - 1 - i)])
                );
                let (rhs, mut whole) =
                    (old.view().column(0), Panels::new(isa, &mut arena, p, n + 1));
                whole.band(0..p).load_unflipped(&panels, 0, Some(rhs));
                let beside =
                    Plain::from_fn(p, n + 1, |i, j| if j < n { b[(i, j)] } else { rhs[i] });
                assert!(from_panels(&whole, p) == beside);

                panels.store_flipped_triangle(stored.view_mut());
                assert!(
                    stored
                        == Plain::from_fn(p, p, |i, j| if i <= j {
                            b[(i, n - p + j)]
                        } else {
                            old[(i, j)]
                        })
                );
            });
        }
    }
    for_each_kernel!(check);
}

#[test]
fn rows_come_out_as_columns_or_go_to_narrower_panels() {
    fn check<T: Element, I: Isa>(isa: I) {
        for (order, carried) in shapes::<T, I>() {
            let (data, old) = (
                Random(5).matrix::<T>(order, order + carried),
                Random(6).matrix::<T>(order, order),
            );
            let right = data.view().column_range(order..);
            with_scratch(SCRATCH, |mut arena| {
                let panels = to_panels(isa, &mut arena, &data);
                let (mut square, mut coupling) = (old.clone(), Plain::zero(carried, order));
                let mut diagonal = Plain::zero(order, 1);
                panels.store_transposed_triangle(square.view_mut(), diagonal.vector_mut());
                assert!(diagonal == Plain::from_fn(order, 1, |i, _| data[(i, i)]));
                assert!(
                    square
                        == Plain::from_fn(order, order, |i, j| if i > j {
                            data[(j, i)]
                        } else {
                            old[(i, j)]
                        })
                );
                panels.store_transposed(order, coupling.view_mut());
                assert!(coupling == Plain::of(right.transposed()));

                let mut narrower = Panels::new(isa, &mut arena, order + 2, carried);
                narrower.load_trailing(2, &panels, 0..order);
                assert!(
                    from_panels(&narrower, order + 2)
                        == Plain::zero(2, carried).above(&Plain::of(right))
                );
            });
        }
    }
    for_each_kernel!(check);
}

#[test]
fn staircases_go_below_a_triangle() {
    fn check<T: Element, I: Isa>(isa: I) {
        for order in sizes::<T, I>() {
            let (r, d) =
                (Random(7).matrix::<T>(order, order + 1).upper(), Random(8).matrix::<T>(order, 1));
            let start = r.above(&Plain::zero(order, order + 1));
            with_scratch(SCRATCH, |mut arena| {
                let mut panels = to_panels(isa, &mut arena, &start);
                panels.load_triangle(order, 0..order, &to_panels(isa, &mut arena, &r));
                assert!(from_panels(&panels, 2 * order) == r.above(&r));

                // Of each row of R and its row of D, the one with the larger pivot ends up on top.
                panels.load_diagonal(order, 0..order, d.vector());
                let expected = Plain::from_fn(2 * order, order + 1, |row, j| {
                    let i = row % order;
                    let is_from_r =
                        (row < order) != (d[(i, 0)].magnitude() > r[(i, i)].magnitude());
                    if is_from_r {
                        r[(i, j)]
                    } else if i == j {
                        d[(i, 0)]
                    } else {
                        T::ZERO
                    }
                });
                assert!(from_panels(&panels, 2 * order) == expected);
            });
        }
    }
    for_each_kernel!(check);
}
