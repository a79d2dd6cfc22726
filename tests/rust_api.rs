//! What the safe interface refuses, and what it keeps between calls. Its doc tests show it working.

#[path = "common/rationed.rs"]
mod rationed;

use conlsq::*;
use num_complex::Complex32;

#[test]
fn views_check_their_extent() {
    let mut data = [0.0; 7];
    assert!(MatrixMut::with_stride(&mut data, 3, 2, 4).is_ok());
    assert_eq!(MatrixMut::with_stride(&mut data, 3, 2, 5).unwrap_err(), LayoutError::SliceTooShort);
    assert_eq!(
        MatrixMut::with_stride(&mut data, 3, 2, 2).unwrap_err(),
        LayoutError::StrideTooSmall
    );
    assert_eq!(MatrixMut::new(&mut data, usize::MAX, 3).unwrap_err(), LayoutError::SliceTooShort);
}

#[test]
fn constrained_errors_are_typed() {
    let solve = |mut a: [f32; 2], mut b: [f32; 2], x: &mut [f32]| {
        solve_lse(
            &mut MatrixMut::new(&mut a, 1, 2).unwrap(),
            &mut MatrixMut::new(&mut b, 1, 2).unwrap(),
            &mut [3.0],
            &mut [4.0],
            x,
        )
    };
    let mut x = [0.0; 2];
    assert_eq!((solve([1.0, 0.0], [0.0, 2.0], &mut x), x), (Ok(()), [3.0, 2.0]));
    assert_eq!(solve([1.0, 0.0], [0.0, 2.0], &mut [0.0; 3]), Err(LseError::Shape));
    assert_eq!(solve([1.0, 0.0], [0.0, 0.0], &mut x), Err(LseError::DependentConstraints));
    assert_eq!(solve([0.0, 1.0], [0.0, 2.0], &mut x), Err(LseError::NotUnique));
}

#[test]
fn a_large_complex_problem_gets_its_estimates() {
    let (n, i) = (100, Complex32::I);
    let mut a: Vec<_> =
        (0..n * n).map(|k| if k % (n + 1) == 0 { i } else { Complex32::ZERO }).collect();
    let (mut a, mut b) =
        (MatrixMut::new(&mut a, n, n).unwrap(), MatrixMut::new(&mut [], 0, n).unwrap());
    let mut x = vec![Complex32::ZERO; n];
    let accuracy =
        solve_lse_with_accuracy(&mut a, &mut b, &mut vec![Complex32::ONE; n], &mut [], &mut x)
            .unwrap();
    assert!(
        x.iter().all(|&entry| entry == -i)
            && accuracy.objective_rcond > 0.99
            && accuracy.error_bound < 1e-4
    );
}

#[test]
fn the_damped_solver_uses_given_pivots_and_reports_ranks() {
    let mut solver = DampedSolver::new(BlockShape::dense(2), RankRule::Estimate(1e-6)).unwrap();
    assert_eq!(solver.set_pivots(&[1, 1]), Err(DampedError::Pivots));
    solver.set_pivots(&[1, 0]).unwrap();
    let (mut r, mut x) = ([2.0, 0.0, 0.0, 1e-9], [9.0; 2]);
    let mut r = MatrixMut::new(&mut r, 2, 2).unwrap();
    solver.solve(&mut r, &[4.0, 1.0], &[0.0; 2], &mut x).unwrap();
    assert_eq!((x, solver.ranks(), solver.pivots()), ([0.0, 2.0], &[1][..], &[1, 0][..]));
    assert_eq!(solver.solve(&mut r, &[4.0], &[0.0; 2], &mut x), Err(DampedError::Shape));
    assert_eq!(
        solver.solve_within(&mut r, &[4.0, 1.0], &[1.0; 2], 0.0, 0.0, &mut x),
        Err(DampedError::TrustRegion)
    );
    let huge = BlockShape { blocks: usize::MAX, block_columns: 2, shared_columns: 0 };
    assert_eq!(DampedSolver::new(huge, RankRule::FirstZero).unwrap_err(), DampedError::Shape);
}

#[test]
fn a_lack_of_memory_is_an_error() {
    let new = || DampedSolver::new(BlockShape::dense(9), RankRule::FirstZero).map(drop);
    assert_eq!(rationed::starve(DampedError::Shape, new), 3);

    // The first allocation is the workspace, and the second is scratch that it can do without.
    const N: usize = 100;
    for (granted, expected) in [(0, Err(LseError::OutOfMemory)), (1, Ok(()))] {
        let mut a = Vec::from_iter((0..N * N).map(|index| f64::from(index % (N + 1) == 0)));
        let mut a = MatrixMut::new(&mut a, N, N).unwrap();
        let (mut b, mut x) = (MatrixMut::new(&mut [], 0, N).unwrap(), [0.0; N]);
        let solve = || solve_lse(&mut a, &mut b, &mut [2.0; N], &mut [], &mut x);
        assert_eq!(rationed::refuse(granted, solve), (expected, true));
        assert_eq!(x, [if expected.is_ok() { 2.0 } else { 0.0 }; N]);
    }
}
