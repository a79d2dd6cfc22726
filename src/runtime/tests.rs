use super::float_state::Underflow;
use super::relay::Relay;
use super::scratch::bytes_for;
use super::threads;
use crate::testing::with_scratch;
use std::hint::black_box;
use std::panic::catch_unwind;
use std::thread::sleep;
use std::time::Duration;

#[test]
fn scratch_is_aligned_and_has_a_value_whatever_was_there() {
    for len in [3, 100_000] {
        with_scratch(2 * bytes_for::<f64>(len), |mut arena| {
            arena.rb_mut().filled_with(2 * len, |_| f64::NAN);
            let (first, second) = (arena.vector::<f64>(len), arena.vector::<f64>(len));
            assert!(first.rb().iter().chain(second.rb().iter()).all(|entry| entry == 0.0));
            assert!(first.as_ptr().wrapping_add(len) <= second.as_ptr());
            assert_eq!([first.as_ptr().addr() % 64, second.as_ptr().addr() % 64], [0, 0]);
        });
    }
}

#[test]
fn scratch_is_never_overdrawn() {
    for len in [9, usize::MAX / 8 + 2] {
        assert!(
            catch_unwind(|| with_scratch(64, |mut arena| arena.vector::<f64>(len).len())).is_err()
        );
    }
}

#[test]
fn each_task_runs_once_and_each_workspace_has_one_user() {
    for threads in 1..=4 {
        let (mut counts, mut squares) = (vec![0; threads], [0; 100]);
        threads::share(counts.iter_mut(), squares.iter_mut().enumerate(), |count, tasks| {
            for (index, square) in tasks {
                (*square, *count) = (*square + index * index, *count + 1);
            }
        });
        assert_eq!(counts.iter().sum::<usize>(), 100);
        assert!(squares.into_iter().eq((0..100).map(|index| index * index)));
    }
}

#[test]
fn a_relay_shows_each_task_the_work_of_the_earlier_ones() {
    let mut powers = [1_u64; 60];
    let (relay, mut rest) = Relay::new(&mut powers);
    let pieces = (0..60).map(|index| (index, rest.take_front(1)));
    threads::for_each(3, pieces, |(index, mut piece)| {
        piece.elements()[0] += relay.wait_for(index).iter().sum::<u64>();
        relay.publish(piece);
    });
    assert!(powers.into_iter().eq((0..60).map(|index| 1 << index)));
}

#[test]
fn a_relay_refuses_a_piece_out_of_turn() {
    let attempt = || {
        let mut array = [0; 2];
        let (relay, mut rest) = Relay::new(&mut array);
        rest.take_front(1);
        relay.publish(rest).len()
    };
    assert!(catch_unwind(attempt).is_err());
}

#[test]
fn a_panic_reaches_the_caller_from_any_task_and_restores_its_mode() {
    for failing in [0, 1, 5, 6].into_iter().cycle().take(40) {
        let pipeline = || {
            let mut array = [0; 8];
            let (relay, mut rest) = Relay::new(&mut array);
            threads::for_each(
                3,
                (0..8).map(|index| (index, rest.take_front(1))),
                |(index, piece)| {
                    relay.wait_for(index);
                    sleep(Duration::from_micros(300));
                    assert_ne!(index, failing);
                    relay.publish(piece);
                },
            );
        };
        assert!(catch_unwind(|| Underflow::Flush.run(pipeline)).is_err());
        assert_eq!(Underflow::current(), Underflow::Gradual);
    }
}

#[test]
fn workers_underflow_as_their_caller_does() {
    let halved = || black_box(f64::MIN_POSITIVE) / 2.0;
    for mode in [Underflow::Flush, Underflow::Gradual, Underflow::Flush] {
        let mut results = [f64::NAN; 64];
        mode.run(|| {
            threads::for_each(4, results.iter_mut(), |result| {
                sleep(Duration::from_micros(100));
                *result = halved();
            });
        });
        assert!(results.iter().all(|&result| (result == 0.0) == (mode == Underflow::Flush)));
        assert!(halved() > 0.0);
    }
}
