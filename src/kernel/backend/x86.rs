//! What the AVX2 and AVX-512 back ends have in common.
//!
//! Shuffles and masks are written once, on 32-bit words, of which a double has two. The compiler
//! folds those with constant arguments into the cheapest instruction.
//!
//! A method of several intrinsics enables their target features itself. It is then optimised once, and not
//! again from its parts at each of its many uses.

/// Implements `Isa` for a proof that the CPU has `$features`.
macro_rules! implement_isa {
    ($name:ty, $features:literal, $registers:literal of $single:ty, $double:ty) => {
        // SAFETY: the type has a private field, which only `Backend` fills, after asking the CPU.
        unsafe impl Isa for $name {
            type Single = $single;
            type Double = $double;
            const REGISTERS: usize = $registers;
            const FUSES: bool = true;

            crate::kernel::isa::call_with_features!($features);

            #[inline]
            fn prefetch<T>(self, address: *const T) {
                // SAFETY: a prefetch cannot fault.
                unsafe { _mm_prefetch(address.cast(), _MM_HINT_T0) }
            }

            #[inline]
            fn prefetch_far<T>(self, address: *const T) {
                // SAFETY: as above.
                unsafe { _mm_prefetch(address.cast(), _MM_HINT_T1) }
            }
        }
    };
}

/// The methods that are one intrinsic each.
macro_rules! arithmetic {
    ($real:ty: $splat:ident $load:ident $store:ident $first:ident $add:ident $mul:ident $pair_sums:ident
        $fmadd:ident $fnmadd:ident) => {
        type Real = $real;
        const WIDTH: usize = size_of::<Self>() / size_of::<$real>();

        #[inline(always)]
        unsafe fn splat(value: $real) -> Self {
            $splat(value)
        }
        #[inline(always)]
        unsafe fn load(source: *const $real) -> Self {
            $load(source)
        }
        #[inline(always)]
        unsafe fn store(self, target: *mut $real) {
            $store(target, self)
        }
        #[inline(always)]
        unsafe fn first(self) -> $real {
            $first(self)
        }
        #[inline(always)]
        unsafe fn add(self, other: Self) -> Self {
            $add(self, other)
        }
        #[inline(always)]
        unsafe fn mul(self, other: Self) -> Self {
            $mul(self, other)
        }
        #[inline(always)]
        unsafe fn pair_sums(self) -> [$real; 2] {
            $pair_sums(self)
        }
        #[inline(always)]
        unsafe fn add_product(self, a: Self, b: Self) -> Self {
            $fmadd(a, b, self)
        }
        #[inline(always)]
        unsafe fn sub_product(self, a: Self, b: Self) -> Self {
            $fnmadd(a, b, self)
        }
    };
}

/// `$select` chooses by the mask that `$compare` gives, and `$all` tells whether that is set in all lanes.
macro_rules! lane_operations {
    ($register:ty: $sub:ident $div:ident $sqrt:ident $and_not:ident $or:ident $compare:ident,
        |$mask:ident, $yes:ident, $no:ident| $select:expr, $all:expr) => {
        impl LaneOperations for $register {
            #[inline(always)]
            unsafe fn sub(self, other: Self) -> Self {
                $sub(self, other)
            }
            #[inline(always)]
            unsafe fn div(self, other: Self) -> Self {
                $div(self, other)
            }
            #[inline(always)]
            unsafe fn sqrt(self) -> Self {
                $sqrt(self)
            }
            #[inline(always)]
            unsafe fn opposing(self, other: Self) -> Self {
                $or(self, $and_not(other, Self::splat(-0.0)))
            }
            #[inline(always)]
            unsafe fn abs(self) -> Self {
                $and_not(Self::splat(-0.0), self)
            }
            #[inline(always)]
            unsafe fn if_above(self, other: Self, [$yes, $no]: [Self; 2]) -> Self {
                let $mask = $compare::<_CMP_GT_OQ>(self, other);
                $select
            }
            #[inline(always)]
            unsafe fn if_equal(self, other: Self, [$yes, $no]: [Self; 2]) -> Self {
                let $mask = $compare::<_CMP_EQ_OQ>(self, other);
                $select
            }
            #[inline(always)]
            unsafe fn never_exceeds(self, other: Self) -> bool {
                let $mask = $compare::<_CMP_LE_OQ>(self, other);
                $all
            }
        }
    };
}

pub(super) use {arithmetic, implement_isa, lane_operations};
