//! One call of a routine, with arguments that are drawn one after another.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::cell::Cell;
use std::ffi::{c_char, c_void};
use std::mem::take;

thread_local!(pub static REFUSED: Cell<i32> = const { Cell::new(0) });

#[unsafe(no_mangle)]
extern "C" fn xerbla_(_: *const c_char, position: &i32, _: usize) {
    REFUSED.set(*position);
}

#[unsafe(no_mangle)]
extern "C" fn xerbla_64_(_: *const c_char, position: &i64, _: usize) {
    REFUSED.set(*position as i32);
}

// On Windows, the library finds only the handlers that the program exports.
#[cfg(windows)]
std::arch::global_asm!(
    ".section .drectve",
    r#".ascii " -export:xerbla_ -export:xerbla_64_""#,
    r#".ascii " -export:LAPACKE_xerbla -export:LAPACKE_xerbla_64""#,
    ".text"
);

/// Declares routines as taking so many pointers, and a function that calls one by name.
macro_rules! routines {
    ($($name:ident($($argument:ident)*))*) => {
        unsafe extern "C" {
            $(fn $name($($argument: *mut c_void),*);)*
        }

        mod wide {
            unsafe extern "C" {$(
                #[link_name = concat!(stringify!($name), "64_")]
                pub fn $name($($argument: *mut std::ffi::c_void),*);
            )*}
        }

        fn invoke(name: &str, is_wide: bool, pointers: &[*mut c_void]) {
            match (name, pointers) {
                // SAFETY: legal sizes come with arrays of those sizes.
                $((stringify!($name), &[$($argument),*]) => unsafe {
                    (if is_wide { wide::$name } else { $name })($($argument),*)
                },)*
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
    conlsq_slsex_(a b c d e f g h i j k l m n o p q) conlsq_dlsex_(a b c d e f g h i j k l m n o p q)
    conlsq_clsex_(a b c d e f g h i j k l m n o p q) conlsq_zlsex_(a b c d e f g h i j k l m n o p q)
    conlsq_slse_batch_(a b c d e f g h i j k l m n o p q r s t u v w)
    conlsq_dlse_batch_(a b c d e f g h i j k l m n o p q r s t u v w)
    conlsq_clse_batch_(a b c d e f g h i j k l m n o p q r s t u v w)
    conlsq_zlse_batch_(a b c d e f g h i j k l m n o p q r s t u v w)
    conlsq_sacc_init_(a b c d e) conlsq_sacc_add_(a b c d e f g h i j k l)
    conlsq_sacc_solve_(a b c d e f g h i j k l m n o p q r s t u v)
    conlsq_dacc_init_(a b c d e) conlsq_dacc_add_(a b c d e f g h i j k l)
    conlsq_dacc_solve_(a b c d e f g h i j k l m n o p q r s t u v)
    conlsq_cacc_init_(a b c d e) conlsq_cacc_add_(a b c d e f g h i j k l)
    conlsq_cacc_solve_(a b c d e f g h i j k l m n o p q r s t u v)
    conlsq_zacc_init_(a b c d e) conlsq_zacc_add_(a b c d e f g h i j k l)
    conlsq_zacc_solve_(a b c d e f g h i j k l m n o p q r s t u v)
    conlsq_acc_merge_(a b c d e) conlsq_acc_inquire_(a b c d e f g h)
    conlsq_dfit_(a b c d e f g h i j k l m n o p q r s t u v w) conlsq_dfit_check_(a b c d e f g h i j k l m)
    conlsq_dfitx_(a b c d e f g h i j k l m)
}

/// Words on both sides of every argument.
const FENCE: [u32; 16] = [0xdead_beef; 16];

/// One call's arguments, each as 32-bit words.
pub struct Call {
    random: TestRng,
    arguments: Vec<Vec<u32>>,
    /// Whether some integers are illegal.
    pub is_hostile: bool,
    /// Whether integers have 64 bits.
    pub is_wide: bool,
    /// The arguments that are procedures, with their places.
    procedures: Vec<(usize, *mut c_void)>,
}

impl Call {
    pub fn new(mut random: TestRng, is_hostile: bool) -> Self {
        let is_wide = random.next_u64().is_multiple_of(3);
        Self { random, arguments: Vec::new(), is_hostile, is_wide, procedures: Vec::new() }
    }

    /// Another list of arguments, for the arrays that a structure points to.
    pub fn fork(&mut self) -> Self {
        Self::new(
            TestRng::from_seed(RngAlgorithm::ChaCha, &self.random.random::<[u8; 32]>()),
            false,
        )
    }

    /// A structure of 64-bit fields, after a size that may be spoiled.
    pub fn structure(&mut self, fields: &[u64]) -> &mut Self {
        let size = self.spoiled(8 + size_of_val(fields), &[-1, 0, 8, i32::MAX.into()]) as u64;
        let all = [size].into_iter().chain(fields.iter().copied());
        self.push(all.flat_map(|field| [field as u32, (field >> 32) as u32]))
    }

    /// A letter, the parts of its numbers, and whether they are single.
    pub fn precision(&mut self) -> (&'static str, usize, bool) {
        let letter = ["s", "d", "d", "c", "z"][self.below(5)];
        (letter, 1 + usize::from("cz".contains(letter)), "sc".contains(letter))
    }

    /// The words of the latest argument.
    pub fn last(&mut self) -> &mut [u32] {
        let words = self.arguments.last_mut().unwrap();
        let end = words.len() - FENCE.len();
        &mut words[FENCE.len()..end]
    }

    pub fn exactly(&mut self, values: impl IntoIterator<Item = i64>) -> &mut Self {
        let words = 1 + usize::from(self.is_wide);
        self.push(
            values
                .into_iter()
                .flat_map(|value| [value as u32, (value >> 32) as u32].into_iter().take(words)),
        )
    }

    pub fn procedure(&mut self, address: *const ()) -> &mut Self {
        self.procedures.push((self.arguments.len(), address.cast_mut().cast()));
        self.push([])
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.random.next_u64() as usize % end
    }

    pub fn size(&mut self, most: usize) -> usize {
        let end = [4, 10, 10, most / 4 + 1, most][self.below(5)];
        self.below(end)
    }

    pub fn push(&mut self, words: impl IntoIterator<Item = u32>) -> &mut Self {
        self.arguments.push(FENCE.into_iter().chain(words).chain(FENCE).collect());
        self
    }

    /// An integer that may be spoiled by one of `wrong`.
    pub fn spoiled(&mut self, value: usize, wrong: &[i64]) -> i64 {
        if !self.is_hostile || self.below(8) > 0 {
            return value as i64;
        }
        match wrong[self.below(wrong.len())] {
            -0x8000_0000 if self.is_wide => i64::MIN,
            0x7fff_ffff if self.is_wide => i64::MAX,
            wrong => wrong,
        }
    }

    /// A size or a leading dimension. A spoiled one is illegal, or needs no more memory.
    pub fn count(&mut self, value: usize) -> &mut Self {
        let word = self.spoiled(value, &[-1, -2, 0, value as i64 - 1, i32::MIN.into()]);
        self.exactly([word])
    }

    /// An order, which the workspace check must refuse when it is huge.
    pub fn order(&mut self, value: usize) -> &mut Self {
        let word = self.spoiled(value, &[-1, i32::MAX.into(), 1 << 30, i32::MIN.into()]);
        self.exactly([word])
    }

    pub fn integers(&mut self, values: &[usize]) -> &mut Self {
        let wrong = [-1, 0, 1, 65536, i32::MAX.into(), i32::MIN.into()];
        let words: Vec<i64> = values.iter().map(|&value| self.spoiled(value, &wrong)).collect();
        self.exactly(words)
    }

    pub fn letter(&mut self, options: &[u8]) -> &mut Self {
        let (letter, other) = (options[self.below(options.len())], self.below(256) as i64);
        let word = self.spoiled(letter.into(), &[other]);
        self.exactly([word])
    }

    /// Numbers of one scale, among which there may be zeros, special values or raw bits.
    pub fn numbers(&mut self, count: usize, is_single: bool) -> &mut Self {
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

    pub fn doubles(&mut self, count: usize) -> &mut Self {
        self.numbers(count, false)
    }

    /// DELTA, PAR or FNORM, which are mostly legal.
    pub fn magnitude(&mut self) -> &mut Self {
        let keeps_sign = self.doubles(1).is_hostile;
        self.arguments.last_mut().unwrap()[FENCE.len() + 1] &=
            if keeps_sign { u32::MAX } else { u32::MAX >> 1 };
        self
    }

    /// Lends a pointer to each argument, checks the fences, and returns the arguments before and after.
    pub fn lend(&mut self, work: impl FnOnce(&[*mut c_void])) -> [Vec<Vec<u32>>; 2] {
        let (before, mut after) = (self.arguments.clone(), take(&mut self.arguments));
        let mut pointers: Vec<_> =
            after.iter_mut().map(|words| words[FENCE.len()..].as_mut_ptr().cast()).collect();
        self.procedures.drain(..).for_each(|(place, address)| pointers[place] = address);
        REFUSED.set(0);
        work(&pointers);
        [before, after].map(|all| {
            let inner =
                |words: &Vec<u32>| words.strip_prefix(&FENCE)?.strip_suffix(&FENCE).map(Vec::from);
            all.iter().map(inner).collect::<Option<_>>().expect("the fences stand")
        })
    }

    /// Returns the arguments as the routine leaves them.
    pub fn run(&mut self, name: &str) -> Vec<Vec<u32>> {
        let (has_info, is_wide) = (name != "qrsolv_", self.is_wide);
        if has_info {
            self.exactly([99]);
        }
        let [before, after] = self.lend(|pointers| invoke(name, is_wide, pointers));
        let info = if has_info { after[after.len() - 1][0] as i32 } else { -REFUSED.get() };
        let largest =
            if name == "conlsq_acc_inquire_" { 5 } else { 3 + i32::from(name.ends_with("lsex_")) };
        assert!(info <= largest && info.min(0) == -REFUSED.get());
        if info < 0 {
            // xGGLSE may still report the best LWORK.
            let kept = after.len() - if name.contains("gglse") { 3 } else { usize::from(has_info) };
            assert!(after[..kept] == before[..kept]);
        }
        after
    }
}

pub fn extent(rows: usize, columns: usize, stride: usize) -> usize {
    if rows == 0 || columns == 0 { 0 } else { (columns - 1) * stride + rows }
}
