use crate::kernel::pack::{Combination, Dot, Multiplicand, Pack, Splat, Weight};
use crate::kernel::tuning::MAX_LANES;
use crate::kernel::{
    Batch, Column, Element, Isa, compiled, for_each_backend, lanes, minus_product, with_size,
};
use crate::matrix::{Real, Scalar};
use crate::runtime::float_state::Underflow;
use crate::testing::{Plain, Random, assert_close, for_each_kernel, wide};
use num_complex::Complex64;
use std::any::type_name;
use std::hint::black_box;

fn load<T: Element, I: Isa>(isa: I, plain: &Plain<T>, column: usize) -> Pack<T, I> {
    assert_eq!(plain.rows, lanes::<T, I>());
    // SAFETY: the column has a register's length.
    unsafe { Pack::load(isa, plain.view().column(column).as_ptr()) }
}

#[track_caller]
fn assert_lanes<T: Element, I: Isa>(got: Pack<T, I>, expected: impl Fn(usize) -> Complex64) {
    let rows = lanes::<T, I>();
    let got = Plain::from_fn(rows, 1, |lane, _| wide(got.get(lane)));
    assert_close::<T>(&got, &Plain::from_fn(rows, 1, |lane, _| expected(lane)), 1.0);
}

#[test]
#[cfg(not(neon_tests_only))]
fn the_tests_meet_the_width_of_avx512_on_any_machine() {
    let mut met = Vec::new();
    fn describe<I: Isa>(_: I) -> (usize, usize, &'static str) {
        (lanes::<f64, I>(), I::REGISTERS, type_name::<I>())
    }
    for_each_backend!(isa => met.push(describe(isa)));
    println!("back ends: {met:?}");
    assert!(met.iter().any(|&(lanes, registers, _)| (lanes, registers) == (8, 32)));
    assert!(met.iter().any(|&(lanes, ..)| lanes == 2));
}

#[test]
fn arithmetic_on_packs() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (width, mut random) = (lanes::<T, I>(), Random(1));
        let (data, a) = (random.matrix::<T>(width, 2), random.scalar::<T>());
        let (x, y, splat) = (load(isa, &data, 0), load(isa, &data, 1), Splat::new(isa, a));
        let (at, a_wide) = (|lane, column| wide(data[(lane, column)]), wide(a));
        assert_lanes(x.add(y), |k| at(k, 0) + at(k, 1));
        assert_lanes(x.times(splat), |k| a_wide * at(k, 0));
        assert_lanes(x.plus(splat, y), |k| at(k, 0) + a_wide * at(k, 1));
        assert_lanes(x.minus(splat, y), |k| at(k, 0) - a_wide * at(k, 1));
        let minus = x.minus(splat, y);
        for other in [
            x.minus_weighted(Weight::new(isa, a), y),
            x.minus_multiple(splat, Multiplicand::new(y)),
        ] {
            assert!((0..width).all(|k| other.get(k) == minus.get(k)));
        }
        for count in 1..=width {
            let scalars = &data.data[..count];
            assert!((0..count).all(|k| Splat::among(isa, scalars, k).value() == scalars[k]));
        }
        assert_lanes(x.scaled(a.re()), |k| at(k, 0) * a_wide.re);
        assert_lanes(x.conj(), |k| at(k, 0).conj());
        assert_lanes(x.reversed(), |k| at(width - 1 - k, 0));
        assert_lanes(Pack::filled(isa, a), |_| a_wide);
        assert!((0..width).all(|k| x.lane(k).value() == data[(k, 0)]));

        let (mut combination, mut dot) = (Combination::zero(isa), Dot::zero(isa));
        combination.include(splat, x);
        combination.include(splat, y);
        assert_lanes(combination.total(), |k| a_wide.conj() * (at(k, 0) + at(k, 1)));
        dot.include(x, y);
        let expected: Complex64 = (0..width).map(|k| at(k, 0).conj() * at(k, 1)).sum();
        assert_lanes(Pack::filled(isa, dot.total()), |_| expected);
    }
    for_each_kernel!(check);
}

#[test]
fn masks_for_every_range_of_lanes() {
    fn check<T: Element, I: Isa>(isa: I) {
        let width = lanes::<T, I>();
        let data = Random(2).matrix::<T>(width, 2);
        let (x, y) = (load(isa, &data, 0), load(isa, &data, 1));
        let mut pages = vec![T::ZERO; 3 * 4096 / size_of::<T>()];
        let edge =
            pages[width..].iter().position(|own| (&raw const *own).addr() % 4096 < size_of::<T>());
        for range in (0..=width).flat_map(|from| (0..=width).map(move |to| from..to)) {
            let mixed = |k: usize| data[(k, usize::from(!range.contains(&k)))];
            assert_lanes(x.blend(y, range.clone()), |k| wide(mixed(k)));
            // The edge of a page passes through the register.
            for start in (0..=width).map(|shift| edge.unwrap() + shift) {
                let target = &mut pages[start..][..width];
                target.copy_from_slice(&data.data[width..]);
                // SAFETY: the target has all the lanes.
                let loaded = unsafe {
                    x.store_lanes(target.as_mut_ptr(), range.clone());
                    Pack::load_lanes(isa, target.as_ptr(), range.clone())
                };
                assert!((0..width).all(|k| target[k] == mixed(k)));
                assert_lanes(loaded, |k| wide(if range.contains(&k) { mixed(k) } else { T::ZERO }));
                target.fill(T::ZERO);
                let around = &pages[start.saturating_sub(width)..start + 2 * width];
                assert!(around.iter().all(|&entry| entry == T::ZERO));
            }
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_subnormal_magnitude_is_seen_while_such_numbers_are_flushed() {
    fn check<T: Element, I: Isa>(isa: I) {
        let tiny = T::Real::ONE.shifted(-T::Real::MAX_EXPONENT - 3);
        for lane in 0..lanes::<T, I>() {
            let entry = |k, _| if k == lane { -T::from_real(tiny) } else { T::ZERO };
            let data = Plain::from_fn(lanes::<T, I>(), 1, entry);
            let largest = || Pack::zero(isa).larger(load(isa, black_box(&data), 0)).largest();
            assert!(tiny > T::Real::ZERO && Underflow::Flush.run(largest) == tiny);
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_square_of_packs_is_transposed() {
    fn check<T: Element, I: Isa>(isa: I) {
        let width = lanes::<T, I>();
        let data = Random(3).matrix::<T>(width, width);
        let mut square: [_; MAX_LANES] = std::array::from_fn(|j| load(isa, &data, j % width));
        Pack::transpose(&mut square);
        assert!(Plain::from_fn(width, width, |i, j| square[i].get(j)) == data);
    }
    for_each_kernel!(check);
}

#[test]
fn columns_across_registers() {
    fn check<T: Element, I: Isa>(isa: I) {
        let (rows, mut random) = (Column::<T, I, 5>::ROWS, Random(4));
        let (data, a) = (random.matrix::<T>(rows, 2), random.scalar::<T>());
        let [x, y] = [0, 1].map(|j| Column::<T, I, 5>::read(isa, data.view().column(j)));
        let plain = |column: Column<T, I, 5>| Plain::of(Column::tile(&mut [column]).rb());
        let combined =
            Plain::from_fn(rows, 1, |i, _| wide(data[(i, 0)]) - wide(a) * wide(data[(i, 1)]));
        assert_close::<T>(&plain(x.minus(a, y)).wide(), &combined, combined.norm());
        let dot = Plain::from_fn(1, 1, |_, _| wide(x.dot(y)));
        assert_close::<T>(&dot, &Plain::of(data.gram().view().block(..1, 1..)), rows as f64);

        let mut updated = plain(x);
        assert!(y.update_and_dot(updated.vector_mut(), a, y) == y.dot(x.minus(a, y)));
        assert!(updated == plain(x.minus(a, y)));
        for (start, end) in [(0, 0), (0, rows), (1, rows - 1), (rows / 2, rows / 2 + 1)] {
            let part = data.view().column(0).part(0..end);
            assert!(plain(Column::read_part(isa, part)) == plain(x.keep(0..end)));
            let mut target = plain(y);
            x.write_part(target.vector_mut().part(start..end), start);
            let mixed =
                Plain::from_fn(rows, 1, |i, _| data[(i, usize::from(i < start || i >= end))]);
            assert!(target == mixed && plain(x.blend(y, start..end)) == mixed);
        }
        let five = T::Real::from_f64(5.0);
        assert!((0..rows).all(|row| x.with(row, -T::from_real(five)).largest() == five));
    }
    for_each_kernel!(check);
}

#[test]
fn a_batch_rounds_as_single_doubles_do() {
    /// Evaluates a formula on the two numbers in each column, and stores the result over the first.
    #[inline(always)]
    fn evaluate<I: Isa>(isa: I, data: &mut Plain<f64>) -> bool {
        let (a, b) =
            (Batch::gather(isa, data.vector(), 0, 2), Batch::gather(isa, data.vector(), 1, 2));
        let result = (a * a).plus(b, b).sqrt().opposing(a) / (a - b).minus(a, b) + a.exceeds(b);
        result.scatter(data.vector_mut(), 0, 2);
        a.never_exceeds(Batch::filled(isa, 0.8))
    }
    fn check<I: Isa>(isa: I) {
        let (width, mut random) = (lanes::<f64, I>(), Random(5));
        for _ in 0..50 {
            let given = random.matrix::<f64>(2, width);
            let mut batched = given.clone();
            let passed = (0..width).all(|k| given[(0, k)] <= 0.8);
            assert_eq!(compiled!(isa, evaluate(isa, &mut batched)), passed);
            for (k, (a, b)) in (0..width).map(|k| (given[(0, k)], given[(1, k)])).enumerate() {
                let fused = |sum, a, b| compiled!(isa, minus_product::<f64, I>(isa, sum, a, b));
                let root = fused(a * a, -b, b).sqrt().copysign(-a);
                let expected = root / fused(a - b, a, b) + f64::from(a.abs() > b.abs());
                assert_eq!([batched[(0, k)], batched[(1, k)]], [expected, b]);
            }
        }
        for lane in 0..width {
            let mut data = Plain::from_fn(2, width, |_, k| if k == lane { f64::NAN } else { 0.0 });
            assert!(!compiled!(isa, evaluate(isa, &mut data)));
        }
    }
    for_each_backend!(isa => check(isa));
}

#[test]
fn a_size_is_rounded_up_to_its_list() {
    const SIZES: [usize; 3] = [2, 3, 7];
    for (value, expected) in [2, 2, 2, 3, 7, 7, 7, 7].into_iter().enumerate() {
        assert_eq!(with_size!(SIZE = value, in SIZES => SIZE), expected);
    }
}
