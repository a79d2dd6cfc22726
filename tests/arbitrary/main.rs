//! Arbitrary arguments and bit patterns, on a build with overflow checks and debug assertions.
//!
//! No call may panic, hang, or write outside its arrays, and one that refuses its arguments must
//! change nothing. `FUZZ_SECONDS` runs each property that long from a fresh seed.

extern crate conlsq;

mod call;
mod constrained;
mod damped;
mod fit;
mod general;

use call::Call;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::time::{Duration, Instant, SystemTime};

fn check(property: impl Fn(&mut Call)) {
    let seconds = std::env::var("FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let first = if seconds > 0 { SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() } else { 1 };
    let (deadline, cases) = (Instant::now() + Duration::from_secs(seconds), 1000);
    for seed in first.. {
        let config = Config {
            cases,
            rng_seed: RngSeed::Fixed(seed),
            failure_persistence: None,
            ..Config::default()
        };
        let calls =
            prop::bool::weighted(0.3).prop_perturb(|is_hostile, random| (is_hostile, random));
        let outcome = TestRunner::new(config).run(&calls, |(is_hostile, random)| {
            property(&mut Call::new(random, is_hostile));
            Ok(())
        });
        outcome.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        if Instant::now() >= deadline {
            return println!("{} calls from seed {first}", (seed - first + 1) * u64::from(cases));
        }
    }
}

#[test]
fn gglse() {
    check(|call| {
        let is_expert = call.below(3) == 0;
        constrained::gglse(call, is_expert);
    });
}

#[test]
fn lse() {
    check(general::lse);
}

#[test]
fn lse_with_limits() {
    check(general::lse_with_limits);
}

#[test]
fn batch() {
    check(general::batch);
}

#[test]
fn lapacke() {
    check(constrained::lapacke);
}

#[test]
fn accumulator() {
    check(general::accumulator);
}

#[test]
fn fit() {
    check(fit::fit);
}

#[test]
fn fit_with_structures() {
    check(fit::fit_with_structures);
}

macro_rules! damped_tests {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(|call| damped::damped(call, concat!(stringify!($name), "_")));
        }
    )*};
}

damped_tests!(nf01bq mb02yd qrsolv nf01bp nf01br nf01bs);
