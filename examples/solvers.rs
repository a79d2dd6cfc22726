//! Both solvers from safe Rust: `cargo run --example solvers`.

use conlsq::{BlockShape, DampedSolver, MatrixMut, RankRule, solve_lse_with_accuracy};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The line nearest to three points, among those through (0, 1). Matrices go column by column.
    let (mut a, mut b) = ([1.0, 1.0, 1.0, 1.0, 2.0, 3.0], [1.0, 0.0]);
    let (mut a, mut b) = (MatrixMut::new(&mut a, 3, 2)?, MatrixMut::new(&mut b, 1, 2)?);
    let mut line = [0.0_f64; 2];
    let accuracy =
        solve_lse_with_accuracy(&mut a, &mut b, &mut [3.1, 4.9, 7.0], &mut [1.0], &mut line)?;
    println!("line {line:.4?}, relative error below {:.1e}", accuracy.error_bound);

    // Two lines with an offset each and a shared slope, inside ever larger trust regions.
    let shape = BlockShape { blocks: 2, block_columns: 1, shared_columns: 1 };
    let mut jacobian = [1.0, 1.0, 1.0, 1.0, 0.0, 1.0, 0.0, 1.0];
    let mut jacobian = MatrixMut::new(&mut jacobian, 4, 2)?;
    let (mut values, mut scales, mut step) = ([1.0, 3.0, 5.0, 7.0], [0.0; 3], [0.0; 3]);
    let mut solver = DampedSolver::new(shape, RankRule::Estimate(0.0))?;
    solver.factor(&mut jacobian, &mut values, &mut scales)?;
    for radius in [0.1, 1.0, 10.0] {
        let parameter =
            solver.solve_within(&mut jacobian, &values, &scales, radius, 0.0, &mut step)?;
        println!("radius {radius}: step {step:.4?}, parameter {parameter:.3}");
    }
    Ok(())
}
