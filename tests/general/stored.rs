//! The accumulator's state as a stored format.
//!
//! The files in `states` were written by the release that brought their version. They must never change.

use crate::problem::{Kind, Problem, Route};
use crate::support::dense::{Dense, assert_close};
use crate::support::for_each_type;
use conlsq::{Accumulator, Argument, SolveError, StateError};
use num_complex::Complex64 as C;

/// The states hold the first 300 of these rows, added one at a time, so that each level has some.
fn rows<T: Kind>(m: usize) -> Problem {
    let entry = |i: usize, j: usize| {
        C::new(
            ((i * i + 3 * i * j + j) % 17) as f64 - 8.0,
            ((i + j * j) % 5) as f64 * f64::from(T::COMPLEX),
        )
    };
    Problem::new(Dense::from_fn(m, 3, entry), Dense::from_fn(m, 2, |i, k| entry(i, 3 + k)))
}

fn saved<T: Kind>() -> Vec<u8> {
    std::fs::read(format!(
        "{}/tests/general/states/version1.{}",
        env!("CARGO_MANIFEST_DIR"),
        T::LETTER
    ))
    .unwrap()
}

fn word(bytes: &[u8], index: usize) -> [u8; 8] {
    bytes.as_chunks().0[index]
}

#[test]
fn saved_states_load_and_take_more_rows() {
    fn check<T: Kind>() {
        let mut accumulator = Accumulator::<T>::from_bytes(&saved::<T>()).unwrap();
        assert_eq!((accumulator.unknowns(), accumulator.sides(), accumulator.rows()), (3, 2, 300));
        for m in [300, 340] {
            let problem = rows::<T>(m);
            problem.with_rows(300..m, false, |rows| accumulator.add(rows)).unwrap();
            let (answer, whole) =
                (problem.solve_accumulated(&accumulator), problem.solve::<C>(Route::ByColumns));
            assert_close(&answer.x, &whole.x, 30.0 * T::EPSILON, "x");
            assert_close(
                &answer.residual_norms,
                &whole.residual_norms,
                30.0 * T::EPSILON,
                "residual",
            );
        }
    }
    for_each_type!(check);
}

/// Reads a state as the manual describes it, and compares Aᴴ·(A c) and ‖cₖ‖².
#[test]
fn the_layout_is_as_documented() {
    fn check<T: Kind>() {
        let problem = rows::<T>(300);
        let bytes = problem.accumulate::<T>(problem.pieces(1)).to_bytes().unwrap();
        assert_eq!(&bytes[..8], b"CONLSQAC");
        let header = [1, 3, 4, 5, 6, 7].map(|index| u64::from_le_bytes(word(&bytes, index)));
        assert_eq!(header, [1, T::LETTER.to_ascii_uppercase().into(), 3, 2, 300, 300]);
        assert_eq!(
            bytes[16..24],
            *[&bytes[24..64], &bytes[64..]]
                .map(|part| crc32fast::hash(part).to_le_bytes())
                .as_flattened()
        );
        let (mut words, mut whole) =
            (bytes[64..].as_chunks::<8>().0.iter(), Dense::zeros(3 * 5, 5));
        let mut next = || *words.next().unwrap();
        for level in 0..3 {
            assert_ne!(u64::from_le_bytes(next()), 0);
            let units = [(); 5].map(|()| 2_f64.powi(i64::from_le_bytes(next()) as i32));
            (3..5).for_each(|j| {
                whole[(5 * level + j, j)] = (f64::from_le_bytes(next()).sqrt() * units[j]).into()
            });
            for (i, j) in (0..5).flat_map(|j| (0..3.min(j + 1)).map(move |i| (i, j))) {
                let entry = C::new(
                    f64::from_le_bytes(next()),
                    if T::COMPLEX { f64::from_le_bytes(next()) } else { 0.0 },
                );
                whole[(5 * level + i, j)] = entry * units[j];
            }
        }
        assert_eq!(words.next(), None);
        let given =
            Dense::from_fn(
                300,
                5,
                |i, j| if j < 3 { problem.a[(i, j)] } else { problem.c[(i, j - 3)] },
            );
        let [stored, given] = [whole, given].map(|rows| {
            let gram = rows.adjoint().times(&rows);
            Dense::from_fn(5, 5, |i, j| gram[(i, j)] * f64::from(i < 3 || i == j))
        });
        assert_close(&stored, &given, 30.0 * T::EPSILON, "products");
    }
    for_each_type!(check);
}

#[test]
fn storing_changes_no_bit_of_what_follows() {
    let problem = rows::<f32>(300);
    let mut restored = Accumulator::<f32>::new(3, 2).unwrap();
    for rows in problem.pieces(1) {
        problem.with_rows(rows, false, |rows| restored.add(rows)).unwrap();
        restored = Accumulator::from_bytes(&restored.to_bytes().unwrap()).unwrap();
    }
    assert_eq!(restored.to_bytes(), problem.accumulate::<f32>(problem.pieces(1)).to_bytes());
}

#[test]
fn damaged_cut_and_newer_states_are_told_apart() {
    let (bytes, error) =
        (saved::<f64>(), |bytes: &[u8]| Accumulator::<f64>::from_bytes(bytes).unwrap_err());
    for end in 0..bytes.len() {
        assert_eq!(error(&bytes[..end]), StateError::Truncated);
    }
    for bit in 0..8 * bytes.len() {
        let mut changed = bytes.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(
            error(&changed),
            if (65..128).contains(&bit) { StateError::Newer } else { StateError::Damaged }
        );
    }
    assert_eq!(error(&saved::<f32>()), StateError::Precision);
}

/// Another program could write anything, with the right checksums.
#[test]
fn no_sealed_state_causes_a_panic() {
    let (bytes, problem, mut refused) = (saved::<f64>(), rows::<f64>(5), 0);
    let values = [
        0,
        1,
        u64::MAX,
        1 << 24,
        (1 << 24) - 1,
        (1 - (1_i64 << 24)) as u64,
        2300,
        (-1_i64 << 24) as u64,
        1 << 40,
        f64::NAN.to_bits(),
        1e300_f64.to_bits(),
        1e30_f64.to_bits(),
    ];
    for (index, value) in (3..bytes.len() / 8).flat_map(|index| values.map(|value| (index, value)))
    {
        let mut changed = bytes.clone();
        changed[8 * index..][..8].copy_from_slice(&value.to_le_bytes());
        let sums =
            [&changed[24..64], &changed[64..]].map(|part| crc32fast::hash(part).to_le_bytes());
        changed[16..24].copy_from_slice(sums.as_flattened());
        match Accumulator::<f64>::from_bytes(&changed) {
            Ok(mut accumulator) => {
                accumulator.merge(&accumulator.try_clone().unwrap()).unwrap();
                problem.with_rows(0..5, false, |rows| accumulator.add(rows)).unwrap();
                Accumulator::<f64>::from_bytes(&accumulator.to_bytes().unwrap()).unwrap();
                assert!(
                    problem.solve_accumulated(&accumulator).x.data.iter().all(|z| !z.re.is_nan()),
                    "{index} {value}"
                );
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 100);
}

#[test]
fn a_sum_that_could_not_be_loaded_is_refused() {
    let problem = rows::<f64>(5);
    let mut sum = problem.accumulate::<f64>(problem.pieces(5));
    let refusal = (0..10_000).find_map(|_| sum.merge(&sum.try_clone().unwrap()).err());
    assert_eq!(refusal, Some(SolveError::NotFinite(Argument::Other)));
    Accumulator::<f64>::from_bytes(&sum.to_bytes().unwrap()).unwrap();
}
