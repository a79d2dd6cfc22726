//! The same bits for any thread count and any placement of the arrays.

use crate::support::damped::{PATHS, Shape, System};
use crate::support::libraries::CROWDED;
use crate::support::lse::{self, Number, Problem, Solver};
use crate::support::structured::Design;
use crate::support::{Random, bits, for_each_type};

/// Some of these blocks get a large entry, which sends all the blocks in their register to another method.
const GRADED: Shape = Shape(40_003, 3, 0);

/// The counts to set beside one thread. Under emulation each takes half a minute.
fn thread_counts() -> Vec<i32> {
    if std::env::var_os("EMULATED").is_some() { vec![3] } else { vec![2, 3, 16] }
}

#[test]
fn threads_and_alignment_do_not_change_a_bit() {
    fn constrained<T: Number>() {
        let shapes = [(420, 300, 40), (250, 450, 400), (150_000, 7, 2), (300_001, 1, 0)];
        let random = lse::PATHS
            .into_iter()
            .chain(shapes)
            .map(|shape| Problem::random::<T>(&mut Random(50), shape));
        let mut splines = Problem::random::<T>(&mut Random(50), (50_000, 14, 2));
        splines.a = Design::Splines.matrix(&mut Random(50), (50_000, 14), 0.0, T::COMPLEX);
        for problem in random.chain([splines.rounded::<T>()]) {
            let shape = problem.sizes();
            CROWDED.set_threads(1);
            let alone = problem.solve::<T>(Solver::Crowded);
            for threads in thread_counts() {
                CROWDED.set_threads(threads);
                assert!(
                    alone == problem.solve_padded::<T>(Solver::Crowded, threads as usize - 1),
                    "{} {shape:?}",
                    T::LETTER
                );
            }
        }
    }
    for_each_type!(constrained);

    for shape in PATHS.into_iter().chain([
        Shape(1, 500, 0),
        Shape(30, 60, 70),
        Shape(40, 100, 0),
        Shape(2, 300, 200),
        Shape(40_000, 2, 4),
        GRADED,
    ]) {
        let mut system = System::random(&mut Random(51), shape);
        if shape == GRADED {
            let heavy = system.places().filter(|&(i, j, _)| i % 111 == 0 && j == 1);
            heavy.collect::<Vec<_>>().into_iter().for_each(|(.., index)| system.r[index] *= 1e4);
        }
        let outputs = |threads: i32| {
            let (mut moved, ldr) = (system.clone(), system.ldr + threads as usize);
            (moved.ldr, moved.r) = (ldr, vec![0.0; ldr * shape.width()]);
            system.places().for_each(|(i, j, index)| moved.r[i + j * ldr] = system.r[index]);
            CROWDED.set_threads(threads);
            let solution = moved.nf01bq(&CROWDED, b'E');
            (bits(&solution.x), solution.s())
        };
        let alone = outputs(1);
        assert!(thread_counts().into_iter().all(|threads| outputs(threads) == alone), "{shape:?}");
    }
}
