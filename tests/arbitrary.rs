//! Arbitrary arguments and bit patterns, on a build with overflow checks and debug assertions.
//!
//! No call may panic, hang, or write outside its arrays, and one that refuses its arguments must
//! change nothing. `FUZZ_SECONDS` runs each property that long from a fresh seed.

extern crate conlsq;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRng, TestRunner};
use std::cell::Cell;
use std::ffi::{c_char, c_void};
use std::time::{Duration, Instant, SystemTime};

thread_local!(static REFUSED: Cell<i32> = const { Cell::new(0) });

#[unsafe(no_mangle)]
extern "C" fn xerbla_(_: *const c_char, position: &i32, _: usize) {
    REFUSED.set(*position);
}

/// Declares routines as taking so many pointers, and a function that calls one by name.
macro_rules! routines {
    ($($name:ident($($argument:ident)*))*) => {
        unsafe extern "C" {
            $(fn $name($($argument: *mut c_void),*);)*
        }

        fn invoke(name: &str, pointers: &[*mut c_void]) {
            match (name, pointers) {
                // SAFETY: legal sizes come with arrays of those sizes.
                $((stringify!($name), &[$($argument),*]) => unsafe { $name($($argument),*) },)*
                _ => panic!("no {name} with {} arguments", pointers.len()),
            }
        }
    };
}

routines! {
    sgglse_(a b c d e f g h i j k l m) dgglse_(a b c d e f g h i j k l m)
    cgglse_(a b c d e f g h i j k l m) zgglse_(a b c d e f g h i j k l m)
    conlsq_sgglsex_(a b c d e f g h i j k l m n o) conlsq_dgglsex_(a b c d e f g h i j k l m n o)
    conlsq_cgglsex_(a b c d e f g h i j k l m n o) conlsq_zgglsex_(a b c d e f g h i j k l m n o)
    nf01bq_(a b c d e f g h i j k l m n o) mb02yd_(a b c d e f g h i j k l m) qrsolv_(a b c d e f g h i)
    nf01bp_(a b c d e f g h i j k l m n o p q r) nf01br_(a b c d e f g h i j k l m n o p q)
    nf01bs_(a b c d e f g h i j k l m)
    conlsq_slse_(a b c d e f g h i j k l m n o p q r s t u v w x y z aa)
    conlsq_dlse_(a b c d e f g h i j k l m n o p q r s t u v w x y z aa)
    conlsq_clse_(a b c d e f g h i j k l m n o p q r s t u v w x y z aa)
    conlsq_zlse_(a b c d e f g h i j k l m n o p q r s t u v w x y z aa)
}

/// Words on both sides of every argument.
const FENCE: [u32; 16] = [0xdead_beef; 16];

/// One call's arguments, each as 32-bit words.
struct Call {
    random: TestRng,
    arguments: Vec<Vec<u32>>,
    /// Whether some integers are illegal.
    is_hostile: bool,
}

impl Call {
    fn below(&mut self, end: usize) -> usize {
        self.random.next_u64() as usize % end
    }

    fn size(&mut self, most: usize) -> usize {
        let end = [4, 10, 10, most / 4 + 1, most][self.below(5)];
        self.below(end)
    }

    fn push(&mut self, words: impl IntoIterator<Item = u32>) -> &mut Self {
        self.arguments.push(FENCE.into_iter().chain(words).chain(FENCE).collect());
        self
    }

    /// An integer that may be spoiled by one of `wrong`.
    fn spoiled(&mut self, value: usize, wrong: &[i64]) -> u32 {
        if self.is_hostile && self.below(8) == 0 {
            wrong[self.below(wrong.len())] as u32
        } else {
            value as u32
        }
    }

    /// A size or a leading dimension. A spoiled one is illegal, or needs no more memory.
    fn count(&mut self, value: usize) -> &mut Self {
        let word = self.spoiled(value, &[-1, -2, 0, value as i64 - 1, i32::MIN.into()]);
        self.push([word])
    }

    /// An order, which the workspace check must refuse when it is huge.
    fn order(&mut self, value: usize) -> &mut Self {
        let word = self.spoiled(value, &[-1, i32::MAX.into(), 1 << 30, i32::MIN.into()]);
        self.push([word])
    }

    fn integers(&mut self, values: &[usize]) -> &mut Self {
        let wrong = [-1, 0, 1, 65536, i32::MAX.into(), i32::MIN.into()];
        let words: Vec<u32> = values.iter().map(|&value| self.spoiled(value, &wrong)).collect();
        self.push(words)
    }

    fn letter(&mut self, options: &[u8]) -> &mut Self {
        let (letter, other) = (options[self.below(options.len())], self.below(256) as i64);
        let word = self.spoiled(letter.into(), &[other]);
        self.push([word])
    }

    /// Numbers of one scale, among which there may be zeros, special values or raw bits.
    fn numbers(&mut self, count: usize, is_single: bool) -> &mut Self {
        const SPECIAL: [f64; 9] = [
            0.0,
            -0.0,
            1.0,
            f64::NAN,
            f64::INFINITY,
            f64::MAX,
            f64::MIN_POSITIVE,
            5e-324,
            f32::MAX as f64,
        ];
        let reach = if is_single { 150 } else { 1075 };
        let exponent =
            if self.below(3) == 0 { self.below(2 * reach) as f64 - reach as f64 } else { 0.0 };
        let (rarity, kind) = ([1, 2, 30, usize::MAX, usize::MAX][self.below(5)], self.below(3));
        let mut words = Vec::new();
        for _ in 0..count {
            let (bits, is_odd) = (self.random.next_u64(), self.below(rarity) == 0);
            let value = match (is_odd, kind) {
                (false, _) => (bits as i64 as f64 / i64::MAX as f64) * exponent.exp2(),
                (true, 0) => 0.0,
                (true, 1) => SPECIAL[bits as usize % SPECIAL.len()],
                (true, _) if is_single => f32::from_bits(bits as u32).into(),
                (true, _) => f64::from_bits(bits),
            };
            match is_single {
                true => words.push((value as f32).to_bits()),
                false => words.extend([value.to_bits() as u32, (value.to_bits() >> 32) as u32]),
            }
        }
        self.push(words)
    }

    fn doubles(&mut self, count: usize) -> &mut Self {
        self.numbers(count, false)
    }

    /// DELTA, PAR or FNORM, which are mostly legal.
    fn magnitude(&mut self) -> &mut Self {
        let keeps_sign = self.doubles(1).is_hostile;
        self.arguments.last_mut().unwrap()[FENCE.len() + 1] &=
            if keeps_sign { u32::MAX } else { u32::MAX >> 1 };
        self
    }

    fn run(&mut self, name: &str) {
        let has_info = name != "qrsolv_";
        if has_info {
            self.push([99]);
        }
        let before = self.arguments.clone();
        let pointers: Vec<_> = self
            .arguments
            .iter_mut()
            .map(|words| words[FENCE.len()..].as_mut_ptr().cast())
            .collect();
        REFUSED.set(0);
        invoke(name, &pointers);
        assert!(
            self.arguments.iter().all(|words| words.starts_with(&FENCE) && words.ends_with(&FENCE))
        );
        let info = if has_info {
            self.arguments[pointers.len() - 1][FENCE.len()] as i32
        } else {
            -REFUSED.get()
        };
        assert!(info <= 3 && info.min(0) == -REFUSED.get());
        if info < 0 {
            // xGGLSE may still report the best LWORK.
            let kept =
                pointers.len() - if name.contains("gglse") { 3 } else { usize::from(has_info) };
            assert!(self.arguments[..kept] == before[..kept]);
        }
    }
}

fn extent(rows: usize, columns: usize, stride: usize) -> usize {
    if rows == 0 || columns == 0 { 0 } else { (columns - 1) * stride + rows }
}

fn constrained(call: &mut Call, is_expert: bool) {
    let letter = ["s", "d", "d", "c", "z"][call.below(5)];
    let (parts, is_single) = (1 + usize::from("cz".contains(letter)), "sc".contains(letter));
    let n = call.size(140);
    let p = call.size(n + 1).min(n);
    let extra = if call.below(60) == 0 { 300_000 / (n + 1) } else { 400 };
    let m = n - p + call.size(extra);
    let (lda, ldb, lwork) =
        (m.max(1) + call.below(2), p.max(1) + call.below(2), (m + n + p).max(1));
    call.order(m).order(n).order(p);
    call.numbers(parts * extent(m, n, lda), is_single)
        .count(lda)
        .numbers(parts * extent(p, n, ldb), is_single)
        .count(ldb);
    call.numbers(parts * m, is_single).numbers(parts * p, is_single).numbers(parts * n, is_single);
    if is_expert {
        call.numbers(2, is_single).numbers(1, is_single);
    }
    call.numbers(parts * lwork, is_single).count(lwork);
    call.run(&if is_expert {
        format!("conlsq_{letter}gglsex_")
    } else {
        format!("{letter}gglse_")
    });
}

fn general(call: &mut Call) {
    let letter = ["s", "d", "d", "c", "z"][call.below(5)];
    let (parts, is_single) = (1 + usize::from("cz".contains(letter)), "sc".contains(letter));
    let [m, n, p, k] = [900, 70, 70, 12].map(|most| call.size(most));
    let matrix = |call: &mut Call, rows: usize, columns: usize| {
        let stride = rows.max(1) + call.below(2);
        call.numbers(parts * extent(rows, columns, stride), is_single).count(stride);
    };
    // Weights and RCOND are mostly legal.
    let magnitudes = |call: &mut Call, count: usize| {
        let (words, sign) = (2 - usize::from(is_single), u32::from(call.below(8) > 0) << 31);
        let own = &mut call.numbers(count, is_single).arguments.last_mut().unwrap()[FENCE.len()..];
        own.chunks_mut(words).take(count).for_each(|number| number[words - 1] &= !sign);
    };
    call.letter(b"UWuw").letter(b"XLCAxlca").count(m).count(n).count(p).count(k);
    matrix(call, m, n);
    matrix(call, m, k);
    magnitudes(call, m);
    matrix(call, p, n);
    matrix(call, p, k);
    match call.below(3) {
        0 => magnitudes(call, 1),
        _ => _ = call.push([-1_f32; 2].map(f32::to_bits)),
    }
    matrix(call, n, k);
    call.numbers(k, is_single).push([0]).push([0]).push(vec![0; p]);
    matrix(call, p, k);
    matrix(call, n, n);
    call.run(&format!("conlsq_{letter}lse_"));
}

fn damped(call: &mut Call, name: &str) {
    let is_dense = ["mb02yd_", "qrsolv_"].contains(&name);
    let bsn = call.size(if is_dense { 320 } else { 50 });
    let most_blocks = if call.below(40) == 0 { 6000 / (bsn + 1) } else { 30 };
    let (bn, st) = if is_dense { (1, 0) } else { (call.size(most_blocks), call.size(70)) };
    let (n, is_full) = (bn * bsn + st, bn <= 1 || bsn == 0);
    let orders: Vec<usize> = if is_full {
        vec![n]
    } else {
        std::iter::repeat_n(bsn, bn).chain((st > 0).then_some(st)).collect()
    };
    let (width, area) = if is_full { (n, 0) } else { (bsn + st, st * (n - st)) };
    let (estimate, ld) = (2 * orders.iter().max().unwrap(), n.max(1) + call.below(2));
    let ranks: Vec<usize> =
        orders.iter().map(|order| order - call.below(order + 1) * call.below(2)).collect();
    let mut ipvt: Vec<usize> = (1..=n).collect();
    (1..n).for_each(|j| ipvt.swap(j, call.below(j + 1)));
    let bsm = n.div_ceil(bn.max(1)) + call.size(200);
    let ipar = [st, bn, bsm, bsn];

    if name == "nf01bs_" {
        let (rows, lwork) = (bn.max(1) * bsm, 4 * width + 1 + bsn * bn);
        let words = ipar.map(|size| call.spoiled(size, &[-1, i32::MIN.into()]));
        call.order(n)
            .push(words)
            .count(4)
            .magnitude()
            .doubles(extent(rows, width, rows + 1))
            .count(rows + 1);
        return call
            .doubles(rows)
            .doubles(n)
            .doubles(1)
            .integers(&ipvt)
            .doubles(lwork)
            .count(lwork)
            .run(name);
    }
    if name != "qrsolv_" {
        call.letter(b"ENUenu");
    }
    if name == "nf01br_" {
        call.letter(b"ULul").letter(b"NTCntc");
    }
    call.order(n);
    if !is_dense {
        let words = ipar.map(|size| call.spoiled(size, &[-1, 65536, i32::MAX.into()]));
        call.push(words).count(4);
    }
    call.doubles(extent(n, width, ld)).count(ld);
    match name {
        "nf01br_" => call.doubles(n).doubles(area).count(st.max(1)).doubles(n).integers(&ranks),
        _ => call.integers(&ipvt).doubles(n).doubles(n),
    };
    match name {
        "qrsolv_" => return call.doubles(n).doubles(n).doubles(n).run(name),
        "nf01br_" => &mut *call,
        "nf01bp_" => call.magnitude().magnitude().integers(&ranks).doubles(n).doubles(n),
        _ => call.integers(&ranks).doubles(n),
    };
    let lwork = estimate + if name == "nf01br_" { 0 } else { 2 * n + area };
    call.doubles(1).doubles(lwork).count(lwork).run(name);
}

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
            property(&mut Call { random, arguments: Vec::new(), is_hostile });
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
        constrained(call, is_expert);
    });
}

#[test]
fn lse() {
    check(general);
}

macro_rules! damped_tests {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(|call| damped(call, concat!(stringify!($name), "_")));
        }
    )*};
}

damped_tests!(nf01bq mb02yd qrsolv nf01bp nf01br nf01bs);
