//! Every method on both sides of each threshold, which the tests find by asking the chooser.

use super::in_place;
use super::method::{Method, solve_with};
use super::problem::{Problem, workspace_len};
use super::screening::Screening;
use crate::kernel::tuning::ONE_TILE_HEIGHTS;
use crate::kernel::{Element, Isa, lanes};
use crate::testing::{Design, Line, Plain, Random, assert_close, for_each_kernel, thresholds};
use num_complex::Complex64;
use std::collections::BTreeSet;

/// Solves a random problem by the chosen method, and by the unblocked one, and checks both.
fn check_sizes<T: Element, I: Isa>(isa: I, [m, n, p]: [usize; 3]) {
    check_matrix(isa, &Random(2).matrix::<T>(m, n), p);
}

/// The same for a given A.
fn check_matrix<T: Element, I: Isa>(isa: I, a: &Plain<T>, p: usize) {
    let (m, n, mut random) = (a.rows, a.columns, Random(1));
    let [b, c, d] =
        [(p, n), (m, 1), (p, 1)].map(|(rows, columns)| random.matrix::<T>(rows, columns));
    for is_unblocked in [false, true] {
        let [mut t, mut r, mut reduced, mut spent] = [a, &b, &c, &d].map(Plain::clone);
        let (mut x, mut work) = (Plain::zero(n, 1), Plain::zero(workspace_len(m, n, p), 1));
        let problem = &mut Problem {
            a: t.view_mut(),
            b: r.view_mut(),
            c: reduced.vector_mut(),
            d: spent.vector_mut(),
            x: x.vector_mut(),
            work: work.vector_mut(),
            estimate: false,
        };
        if is_unblocked {
            in_place::solve(isa, problem, Screening::Scaled);
        } else {
            assert!(solve_with(isa, problem).is_ok());
        }

        // x is feasible, and the gradient Aᴴ·(c − A·x) lies in the row space of B.
        assert_close::<T>(&b.times(&x), &d.wide(), b.norm() * x.norm());
        let (residual, size) = (c.minus(&a.times(&x)), c.norm() + a.norm() * x.norm());
        let gradient = outside_row_space(a.adjoint().wide().times(&residual), &b.wide());
        assert_close::<T>(&gradient, &Plain::zero(n, 1), a.norm() * size);
        let norms = [Plain::of(reduced.view().row_range(n - p..)).norm(), residual.norm()];
        let [reported, actual] = norms.map(|norm| Plain::from_fn(1, 1, |_, _| norm).wide());
        assert_close::<T>(&reported, &actual, size);
    }
}

/// The part of v that is orthogonal to the columns of Bᴴ, by Gram–Schmidt done twice.
fn outside_row_space(v: Plain<Complex64>, b: &Plain<Complex64>) -> Plain<Complex64> {
    let reject = |v: Plain<Complex64>, basis: &[Plain<Complex64>]| {
        basis.iter().chain(basis).fold(v, |v, unit| v.minus(&unit.times(&unit.adjoint().times(&v))))
    };
    let mut basis = Vec::new();
    for i in 0..b.rows {
        let new = reject(Plain::of(b.view().row_range(i..=i)).adjoint(), &basis);
        let norm = new.norm();
        basis.push(Plain::from_fn(new.rows, 1, |j, _| new[(j, 0)] / norm));
    }
    reject(v, &basis)
}

/// The method, with the height of its tile if it has one.
fn path<T: Element, I: Isa>([m, n, p]: [usize; 3]) -> String {
    match Method::choose::<T, I>([m, n, p]) {
        Method::OneTile => (m + p).div_ceil(lanes::<T, I>()).to_string(),
        Method::Folds(storage) => format!("{storage:?}"),
    }
}

#[test]
fn every_path_on_both_sides_of_each_threshold() {
    fn check<T: Element, I: Isa>(isa: I) {
        let lines: [Line<[usize; 3]>; 6] = [
            (0..200, |m| [m, 1, 1]),
            (28..400, |m| [m, 30, 2]),
            (3..70, |n| [600, n, 3]),
            (0..20, |p| [200, 20, p]),
            (0..20, |p| [20, 20, p]),
            (1..110, |n| [1, n, n - 1]),
        ];
        let mut crossed = BTreeSet::new();
        for (range, sizes) in lines {
            check_sizes::<T, I>(isa, sizes(range.start));
            for pair in thresholds(range, |size| path::<T, I>(sizes(size))) {
                pair.into_iter().for_each(|size| check_sizes::<T, I>(isa, sizes(size)));
                crossed.insert(pair.map(|size| path::<T, I>(sizes(size))));
            }
        }
        if !I::HAS_TILES {
            return assert!(crossed.is_empty() && path::<T, I>([1, 1, 1]) == "Panels");
        }
        let heights = ONE_TILE_HEIGHTS.map(|height| height.to_string());
        let tallest = heights.last().unwrap().as_str();
        let others =
            [[tallest, "Tiles"], [tallest, "Panels"], ["Panels", "Tiles"], ["Tiles", "Panels"]];
        for pair in heights.windows(2).map(|pair| [pair[0].as_str(), &pair[1]]).chain(others) {
            assert!(crossed.contains(&pair.map(String::from)), "{pair:?} is not among {crossed:?}");
        }
    }
    for_each_kernel!(check);
}

#[test]
fn common_designs_with_and_without_constraints() {
    fn check<T: Element, I: Isa>(isa: I) {
        for design in Design::ALL {
            for [m, n, p] in [[2100, 13, 0], [700, 30, 2], [300, 70, 1]] {
                check_matrix(isa, &design.matrix::<T>(m, n), p);
            }
        }
    }
    for_each_kernel!(check);
}

#[test]
#[cfg(target_arch = "x86_64")]
fn common_designs_meet_no_subnormal_number() {
    use crate::matrix::Real;
    use crate::runtime::float_state::{Underflow, meets_subnormal};

    fn meets<T: Element, I: Isa>(isa: I, a: &Plain<T>, p: usize, underflow: Underflow) -> bool {
        let (m, n, mut a) = (a.rows, a.columns, a.clone());
        let [mut b, mut c, mut d, mut x, mut work] =
            [(p, n), (m, 1), (p, 1), (n, 1), (workspace_len(m, n, p), 1)]
                .map(|(rows, columns)| Random(1).matrix::<T>(rows, columns));
        let (a, b, c, d) = (a.view_mut(), b.view_mut(), c.vector_mut(), d.vector_mut());
        let problem = &mut Problem {
            a,
            b,
            c,
            d,
            x: x.vector_mut(),
            work: work.vector_mut(),
            estimate: false,
        };
        meets_subnormal(|| match underflow {
            Underflow::Flush => assert!(solve_with(isa, problem).is_ok()),
            Underflow::Gradual => {
                super::method::solve_in_scratch(isa, problem, Screening::Scaled, underflow).unwrap()
            }
        })
    }
    fn check<T: Element, I: Isa>(isa: I) {
        for design in Design::ALL {
            for [m, n, p] in [[400, 12, 2], [2000, 40, 1], [600, 100, 0], [300, 120, 1]] {
                let a = design.matrix::<T>(m, n);
                assert!(!meets(isa, &a, p, Underflow::Flush), "{design:?} {m}×{n}");
            }
        }
        let tiny = Random(2).matrix::<T>(400, 12);
        let tiny =
            Plain::from_fn(400, 12, |i, j| tiny[(i, j)].shifted(-T::Real::SAFE_EXPONENT * 3 / 5));
        assert!(!meets(isa, &tiny, 2, Underflow::Flush));
        // The flag does show them where they are not flushed.
        assert!(meets(isa, &Design::Bumps.matrix::<T>(600, 100), 0, Underflow::Gradual));
    }
    for_each_kernel!(check);
}
