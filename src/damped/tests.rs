//! Every elimination on both sides of each threshold, which the tests find by asking the chooser.

use super::block_rows::BlockRows;
use super::eliminate::{self, Method, by_rotations};
use super::solve::solve_damped;
use super::{FactorS, Ranking, Shape, Step, System};
use crate::kernel::tuning::{SOLVE_ROWS, UNROLLED_ORDERS};
use crate::kernel::{Isa, for_each_backend, lanes, largest_of};
use crate::matrix::{IntegersMut, IntegersRef};
use crate::testing::{Line, Plain, Random, assert_close, thresholds};
use num_complex::Complex64;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
enum Entry {
    InRange,
    Rotations,
    WholeSolve,
}

/// The nonzeros of row i of a block-arrow triangle, as pairs of an unknown and a stored column.
fn nonzeros(shape: Shape, i: usize) -> impl Iterator<Item = (usize, usize)> {
    let (body, top) = (shape.body(), i - i.checked_rem(shape.block).unwrap_or(0));
    let own = (i..body.min(top + shape.block)).map(move |j| (j, j - top));
    own.chain((i.max(body)..shape.order()).map(move |j| (j, shape.block + j - body)))
}

/// Uᵀ·(U·v − rhs), where `entry(i, j, stored column)` gives the triangle U.
fn gradient(
    shape: Shape,
    entry: impl Fn(usize, usize, usize) -> f64,
    v: &[f64],
    rhs: &[f64],
) -> Plain<f64> {
    let mut gradient = Plain::zero(shape.order(), 1);
    for (i, rhs) in rhs.iter().enumerate() {
        let miss = nonzeros(shape, i).map(|(j, k)| entry(i, j, k) * v[j]).sum::<f64>() - rhs;
        nonzeros(shape, i).for_each(|(j, k)| gradient.data[j] += entry(i, j, k) * miss);
    }
    gradient
}

/// Damps a random triangle in each way. With `weight` far above one, its blocks need row pivoting.
fn check_shape<I: Isa>(isa: I, shape: Shape, weight: f64) {
    let (n, body, mut random) = (shape.order(), shape.body(), Random(1));
    let [mut r, damping, q, probe] =
        [shape.width(), 1, 1, 1].map(|columns| random.matrix::<f64>(n, columns));
    for i in 0..n {
        nonzeros(shape, i)
            .skip(1)
            .take(1)
            .filter(|_| i % 2 == 0)
            .for_each(|(_, k)| r[(i, k)] *= weight);
    }
    // The gradient of ‖R·v − q‖² + ‖D·v‖², over two.
    let objective = |v: &Plain<f64>| -> Plain<Complex64> {
        let fit = gradient(shape, |i, _, k| r[(i, k)], &v.data, &q.data);
        Plain::from_fn(n, 1, |j, _| fit.data[j] + damping.data[j].powi(2) * v.data[j]).wide()
    };
    let size = |v: &Plain<f64>| {
        (r.norm() + damping.norm()) * (q.norm() + (r.norm() + damping.norm()) * v.norm())
    };

    for entry in [Entry::InRange, Entry::Rotations, Entry::WholeSolve] {
        let (mut storage, mut coupling) = (r.clone(), Plain::zero(shape.border, body));
        let [mut diagonal, mut z, mut x] = [&damping; 3].map(Plain::clone);
        let (identity, mut ranks) = (Vec::from_iter(0..n), vec![0; shape.triangles()]);
        let pivots = IntegersRef::new(&identity);
        let mut system = System {
            shape,
            r: storage.view_mut(),
            pivots,
            damping: damping.vector(),
            q: q.vector(),
        };
        let (work, x) = x.vector_mut().split_at(0);
        let s = FactorS { diagonal: diagonal.vector_mut(), coupling: coupling.view_mut() };
        let mut step = Step { s, ranks: IntegersMut::new(&mut ranks), z: z.vector_mut(), x, work };
        let rows = BlockRows::of(shape, &mut system, &mut step.s, step.z.rb_mut());
        match entry {
            Entry::InRange => eliminate::in_range(isa, rows).unwrap(),
            Entry::Rotations => {
                by_rotations::eliminate(rows, &|j| damping.data[j], step.x.part(..shape.width()))
            }
            Entry::WholeSolve => {
                solve_damped(isa, &mut system, 1.0, &Ranking::FirstZero, &mut step)
            }
        }

        assert!((0..n).all(|i| nonzeros(shape, i).all(|(_, k)| storage[(i, k)] == r[(i, k)])));
        let s = |i: usize, j: usize, k: usize| match j - i {
            0 => diagonal.data[i],
            _ if i < body && j >= body => coupling[(j - body, i)],
            distance => storage[(j, k - distance)],
        };
        match entry {
            Entry::WholeSolve => assert_close::<f64>(&objective(&z), &Plain::zero(n, 1), size(&z)),
            // ‖S·v − c‖² is the same function of v, up to a constant.
            _ => assert_close::<f64>(
                &gradient(shape, s, &probe.data, &z.data).wide(),
                &objective(&probe),
                size(&probe),
            ),
        }
    }
}

/// The z of a whole solve without a permutation.
fn solved<I: Isa>(
    isa: I,
    shape: Shape,
    [mut r, damping, q]: [Plain<f64>; 3],
    ranking: Ranking,
) -> Plain<f64> {
    let n = shape.order();
    let [mut diagonal, mut z, mut x, mut work] =
        [1, 1, 1, 2].map(|columns| Random(2).matrix::<f64>(n, columns));
    let (identity, mut ranks) = (Vec::from_iter(0..n), vec![0; shape.triangles()]);
    let (pivots, mut coupling) =
        (IntegersRef::new(&identity), Plain::zero(shape.border, shape.body()));
    let system =
        &mut System { shape, r: r.view_mut(), pivots, damping: damping.vector(), q: q.vector() };
    let s = FactorS { diagonal: diagonal.vector_mut(), coupling: coupling.view_mut() };
    let (ranks, x, work) = (IntegersMut::new(&mut ranks), x.vector_mut(), work.vector_mut());
    solve_damped(isa, system, 1.0, &ranking, &mut Step { s, ranks, z: z.vector_mut(), x, work });
    z
}

fn method<I: Isa>(shape: Shape) -> Method {
    match shape {
        Shape { blocks: 0, border, .. } => Method::choose::<I>(1, border, 0),
        Shape { blocks, block, border } => Method::choose::<I>(blocks, block, border),
    }
}

#[test]
fn every_method_on_both_sides_of_each_threshold() {
    fn check<I: Isa>(isa: I) {
        let lines: [Line<Shape>; 8] = [
            (1..60, Shape::dense),
            (1..40, |block| Shape { blocks: 41, block, border: 3 }),
            (2..40, |blocks| Shape { blocks, block: 3, border: 0 }),
            (2..40, |blocks| Shape { blocks, block: 10, border: 2 }),
            (2..40, |blocks| Shape { blocks, block: 10, border: 40 }),
            (0..70, |border| Shape { blocks: 2, block: 3, border }),
            (0..70, |border| Shape { blocks: 41, block: 12, border }),
            (0..70, |border| Shape { blocks: 3, block: 14, border }),
        ];
        let mut crossed = BTreeSet::new();
        for (range, shape) in lines {
            check_shape(isa, shape(range.start), 1.0);
            for pair in thresholds(range, |size| method::<I>(shape(size))) {
                for (size, weight) in pair.into_iter().flat_map(|size| [(size, 1.0), (size, 1e3)]) {
                    check_shape(isa, shape(size), weight);
                }
                crossed.insert(format!("{:?}", pair.map(|size| method::<I>(shape(size)))));
            }
        }
        let expected = [
            [Method::Lanes, Method::Panels],
            [Method::Panels, Method::Lanes],
            [Method::RootFree, Method::Lanes],
            [Method::RootFree, Method::Panels],
        ];
        assert_eq!(
            crossed,
            expected.iter().filter(|_| I::HAS_TILES).map(|pair| format!("{pair:?}")).collect()
        );
    }
    for_each_backend!(isa => check(isa));
}

#[test]
fn every_order_that_has_code_of_its_own() {
    fn check<I: Isa>(isa: I) {
        for order in 1..=largest_of(&UNROLLED_ORDERS) + 1 {
            check_shape(isa, Shape::dense(order), 1.0);
            for (block, border) in
                (1..3).flat_map(|block| (0..4).map(move |border| (block, border)))
            {
                check_shape(isa, Shape { blocks: order + 1, block, border }, 1.0);
            }
            // There are two batches, and one block is left over.
            check_shape(
                isa,
                Shape { blocks: 2 * lanes::<f64, I>() + 1, block: order, border: 2 },
                1.0,
            );
        }
    }
    for_each_backend!(isa => check(isa));
}

#[test]
fn a_tiny_entry_of_q_survives_a_small_pivot() {
    fn check<I: Isa>(isa: I) {
        for n in [2, 7, 20] {
            let pivot = 2_f64.powi(-190);
            let r = Plain::from_fn(n, n, |i, j| if i == j { pivot } else { 0.0 });
            let q = Plain::from_fn(n, 1, |i, _| if i == 1 { 2_f64.powi(-900) } else { 1.0 });
            let damping = Plain::from_fn(n, 1, |_, _| pivot);
            let z = solved(isa, Shape::dense(n), [r, damping, q], Ranking::FirstZero);
            assert!((z[(1, 0)] / 2_f64.powi(-711) - 1.0).abs() < 1e-15, "{n}");
        }
    }
    for_each_backend!(isa => check(isa));
}

#[test]
fn many_blocks_in_batches_of_rows_and_in_chunks() {
    fn check<I: Isa>(isa: I) {
        let shapes = [
            (SOLVE_ROWS / 4, 4, 3),
            (SOLVE_ROWS / 4 + 1, 4, 3),
            (9001, 4, 3),
            (9001, 4, 0),
            (301, 25, 7),
            (301, 25, 0),
        ];
        for (blocks, block, border) in shapes {
            check_shape(isa, Shape { blocks, block, border }, 1.0);
        }
    }
    for_each_backend!(isa => check(isa));
}

#[test]
#[cfg(target_arch = "x86_64")]
fn graded_and_singular_triangles_meet_no_subnormal_number() {
    use crate::matrix::Scalar;
    use crate::runtime::float_state::meets_subnormal;

    /// Entry (i, j) of R is random, times 2 to the power `exponent(i, j)`.
    fn meets<I: Isa>(isa: I, shape: Shape, exponent: impl Fn(usize, usize) -> i32) -> bool {
        let (n, mut random) = (shape.order(), Random(1));
        let [mut r, damping, q] =
            [shape.width(), 1, 1].map(|columns| random.matrix::<f64>(n, columns));
        for i in 0..n {
            nonzeros(shape, i).for_each(|(j, k)| r[(i, k)] = r[(i, k)].shifted(exponent(i, j)));
        }
        meets_subnormal(|| {
            drop(solved(isa, shape, [r, damping, q], Ranking::Estimate { tolerance: 0.0 }))
        })
    }
    fn check<I: Isa>(isa: I) {
        let blocks = [(20, 3, 3), (9, 10, 10), (3, 30, 20)].map(|(blocks, block, border)| Shape {
            blocks,
            block,
            border,
        });
        for shape in blocks.into_iter().chain([10, 30, 150].map(Shape::dense)) {
            let slope = |k: usize| -((1070 * k / (shape.order() - 1)) as i32);
            assert!(!meets(isa, shape, |i, _| slope(i)), "graded rows, {shape:?}");
            assert!(!meets(isa, shape, |_, j| slope(j)), "graded columns, {shape:?}");
            assert!(
                !meets(isa, shape, |i, _| if i % 3 == 0 { 0 } else { -2000 }),
                "zero rows, {shape:?}"
            );
        }
        // The flag does show them where they are not flushed.
        assert!(meets(isa, Shape::dense(3), |_, j| -535 * j as i32));
    }
    for_each_backend!(isa => check(isa));
}
