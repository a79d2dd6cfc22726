//! Instruction sets, and the registers of real numbers that each offers.

use crate::matrix::{Real, Scalar};
use num_complex::Complex;

/// The size of a cache line, which is what a prefetch brings. Apple's processors have lines of twice this size.
pub(super) const LINE_BYTES: usize = 64;

/// An instruction set.
///
/// # Safety
/// A value of the type may exist only if the CPU runs all the methods of its two registers.
pub(crate) unsafe trait Isa: Copy + Send + Sync + 'static {
    type Single: Register<Real = f32>;
    type Double: Register<Real = f64>;
    /// How many vector registers there are.
    const REGISTERS: usize;
    /// Whether there is an instruction for a·b + c. Without one, [`Real::fused`] is a slow call.
    const FUSES: bool;
    /// Whether the registers are wide enough for the tile kernels to pay.
    const HAS_TILES: bool = Self::Double::WIDTH >= 4;
    /// How many terms of a long sum are added up before they join the total.
    const RUN_TERMS: usize = super::tuning::RUN_TERMS;

    /// [`Self::HAS_TILES`], for a macro that has only a value.
    #[inline(always)]
    fn has_tiles(self) -> bool {
        Self::HAS_TILES
    }

    /// Calls `work` in a function compiled for this instruction set. Use it through [`compiled!`].
    fn call<R>(self, work: impl FnOnce() -> R) -> R;

    /// Hints that a cache line will soon be read. Any address will do.
    #[inline]
    fn prefetch<T>(self, _address: *const T) {}

    /// A prefetch for a line that is needed later, and should meanwhile stay out of L1.
    #[inline]
    fn prefetch_far<T>(self, _address: *const T) {}
}

/// Evaluates a block as a function of its own, compiled for an instruction set. With `move`, the
/// block gets its own copy of what it uses, which its loops can then keep in registers.
macro_rules! compiled {
    ($isa:expr, move $body:block) => {
        $crate::kernel::Isa::call(
            $isa,
            #[inline(always)]
            move || $body,
        )
    };
    ($isa:expr, $body:expr) => {
        $crate::kernel::Isa::call(
            $isa,
            #[inline(always)]
            || $body,
        )
    };
}

pub(crate) use compiled;

/// Defines [`Isa::call`] for an instruction set that needs some target features.
///
/// The function that it calls is a method of the closure, because rustc compiles a method with the module of
/// its type. An edit then compiles only the blocks of its own module again.
macro_rules! call_with_features {
    ($($features:literal)?) => {
        #[inline]
        fn call<R>(self, work: impl FnOnce() -> R) -> R {
            trait Block<R> {
                unsafe fn run(self) -> R;
            }
            impl<R, F: FnOnce() -> R> Block<R> for F {
                $(#[target_feature(enable = $features)])?
                #[inline(never)]
                unsafe fn run(self) -> R {
                    self()
                }
            }
            // SAFETY: `self` proves that the CPU has the features.
            unsafe { work.run() }
        }
    };
}

pub(super) use call_with_features;

/// A vector register of reals.
///
/// # Safety
/// Every method needs a CPU with the register's instruction set. Pointers need only their
/// element's alignment, and must be valid for the lanes that the method names. A lane range has
/// `from` and `to` at most `WIDTH`, and is empty if `from >= to`.
///
/// In memory, the type must be an array of `WIDTH` reals.
pub(crate) unsafe trait Register:
    LaneOperations + Copy + Send + Sync + 'static
{
    type Real: Real;
    const WIDTH: usize;
    /// Whether some lanes are loaded under a mask, which minds [the edge of a page](super::page_edge).
    const HAS_MASKS: bool = false;

    /// Lane i takes lane i + `distance`, round the end. Only a register with masks needs this.
    unsafe fn rotated(self, _distance: isize) -> Self {
        unreachable!("the register has no masks")
    }
    /// The value in every lane.
    unsafe fn splat(value: Self::Real) -> Self;
    /// One of `count` reals in memory, in every lane. The caller will ask for the others too, so a CPU
    /// that multiplies by a single lane may load them together.
    #[inline(always)]
    unsafe fn splat_among(source: *const Self::Real, _count: usize, index: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::splat(source.add(index).read()) }
    }
    /// Reads all lanes.
    unsafe fn load(source: *const Self::Real) -> Self;
    /// Writes all lanes.
    unsafe fn store(self, target: *mut Self::Real);
    /// Loads lanes `from..to` and zeroes the others.
    unsafe fn load_lanes(source: *const Self::Real, from: usize, to: usize) -> Self;
    /// Writes lanes `from..to`, and touches no other memory.
    unsafe fn store_lanes(self, target: *mut Self::Real, from: usize, to: usize);
    /// Lanes `from..to` of `self`, and the rest of `other`.
    unsafe fn blend(self, other: Self, from: usize, to: usize) -> Self;
    /// One lane copied to all.
    unsafe fn spread(self, lane: usize) -> Self;
    /// Lane zero.
    unsafe fn first(self) -> Self::Real;
    /// The sum in each lane.
    unsafe fn add(self, other: Self) -> Self;
    /// The product in each lane.
    unsafe fn mul(self, other: Self) -> Self;
    /// The same value, which the compiler must have in a register at this point. A loop that needs every
    /// register would otherwise spill one, in order to load early.
    #[inline(always)]
    unsafe fn settled(self) -> Self {
        self
    }
    /// The sums of the even and of the odd lanes.
    unsafe fn pair_sums(self) -> [Self::Real; 2];
    /// `self + a·b`.
    unsafe fn add_product(self, a: Self, b: Self) -> Self;
    /// `self − a·b`.
    unsafe fn sub_product(self, a: Self, b: Self) -> Self;
    /// `max(self, |other|)` for `self ≥ 0`, where NaN is larger than any number.
    unsafe fn larger(self, other: Self) -> Self;
    /// Lane `i` takes lane `i ^ distance`.
    unsafe fn exchange(self, distance: usize) -> Self;
    /// One round of a transposition: lanes of `self` that have the bit `distance` set trade places
    /// with lanes of `other` that have it clear.
    #[inline(always)]
    unsafe fn trade(self, other: Self, distance: usize) -> (Self, Self) {
        // SAFETY: the caller's promise.
        unsafe {
            (
                self.alternate(other.exchange(distance), distance),
                self.exchange(distance).alternate(other, distance),
            )
        }
    }
    /// Lanes with the bit `distance` clear from `self`, and the rest from `other`.
    unsafe fn alternate(self, other: Self, distance: usize) -> Self;
}

/// What a [`Register`] needs in order to hold independent problems.
///
/// # Safety
/// As for [`Register`].
pub(crate) trait LaneOperations: Sized {
    /// The difference in each lane.
    unsafe fn sub(self, other: Self) -> Self;
    /// The correctly rounded quotient in each lane.
    unsafe fn div(self, other: Self) -> Self;
    /// The correctly rounded square root in each lane.
    unsafe fn sqrt(self) -> Self;
    /// Magnitudes, with the signs that `other` does not have.
    unsafe fn opposing(self, other: Self) -> Self;
    unsafe fn abs(self) -> Self;
    /// The first choice where `self > other`, and the second elsewhere.
    unsafe fn if_above(self, other: Self, choices: [Self; 2]) -> Self;
    /// The first choice where `self == other`, and the second elsewhere.
    unsafe fn if_equal(self, other: Self, choices: [Self; 2]) -> Self;
    /// Whether every lane is at most that of `other`, and none is NaN.
    unsafe fn never_exceeds(self, other: Self) -> bool;
}

/// A scalar that the kernels handle, with the register that holds its parts.
pub(crate) trait Element: Scalar {
    type Register<I: Isa>: Register<Real = Self::Real>;
}

impl Element for f32 {
    type Register<I: Isa> = I::Single;
}

impl Element for f64 {
    type Register<I: Isa> = I::Double;
}

impl Element for Complex<f32> {
    type Register<I: Isa> = I::Single;
}

impl Element for Complex<f64> {
    type Register<I: Isa> = I::Double;
}
