//! A register of real or complex scalars: the vocabulary in which the kernels are written.

// Every `Pack` and `Splat` descends from an `Isa` value, which is all that the register
// operations need. Where a pointer must be valid, the method is `unsafe` and says so.
#![allow(clippy::undocumented_unsafe_blocks)]

use super::isa::{Element, Isa, Register};
use super::tuning::MAX_LANES;
use super::{page_edge, unrolled};
use crate::matrix::{Scalar, ensure};
use std::ops::Range;
use std::slice;

/// The number of scalars in a register.
#[inline]
pub(crate) const fn lanes<T: Element, I: Isa>() -> usize {
    <T::Register<I>>::WIDTH / T::PARTS
}

/// A register of scalars. In memory it is an array of [`lanes`] of them.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Pack<T: Element, I: Isa>(T::Register<I>);

/// One scalar in every lane, ready to multiply a [`Pack`].
#[derive(Clone, Copy)]
pub(super) struct Splat<T: Element, I: Isa> {
    re: T::Register<I>,
    im: T::Register<I>,
}

impl<T: Element, I: Isa> Splat<T, I> {
    #[inline(always)]
    pub fn new(_: I, value: T) -> Self {
        unsafe { Self { re: Register::splat(value.re()), im: Register::splat(value.im()) } }
    }

    /// One of some scalars that are all about to be used.
    #[inline(always)]
    pub fn among(isa: I, scalars: &[T], index: usize) -> Self {
        let re = Self::part_among(isa, scalars, index * T::PARTS);
        Self { re, im: if T::COMPLEX { Self::part_among(isa, scalars, 2 * index + 1) } else { re } }
    }

    #[inline(always)]
    fn part_among(_: I, scalars: &[T], part: usize) -> T::Register<I> {
        ensure(part < scalars.len() * T::PARTS);
        unsafe { Register::splat_among(scalars.as_ptr().cast(), scalars.len() * T::PARTS, part) }
    }

    #[inline(always)]
    pub fn value(self) -> T {
        unsafe { T::from_parts(self.re.first(), self.im.first()) }
    }
}

/// A [`Splat`] that will multiply many packs. It carries the signs of a complex product, which saves a
/// multiplication for each of them.
#[derive(Clone, Copy)]
pub(super) struct Weight<T: Element, I: Isa>(Splat<T, I>);

impl<T: Element, I: Isa> Weight<T, I> {
    #[inline(always)]
    pub fn new(isa: I, value: T) -> Self {
        let Splat { re, im } = Splat::new(isa, value);
        Self(Splat { re, im: unsafe { im.mul(Pack::<T, I>(im).signs()) } })
    }
}

/// A [`Pack`] z that many splats will multiply, as z and i·z. It is settled in registers, since the
/// compiler would otherwise leave in memory what it had to spill before the loop.
#[derive(Clone, Copy)]
pub(super) struct Multiplicand<T: Element, I: Isa>([T::Register<I>; 2]);

impl<T: Element, I: Isa> Multiplicand<T, I> {
    #[inline(always)]
    pub fn zero(isa: I) -> Self {
        Self([Pack::<T, I>::zero(isa).0; 2])
    }

    #[inline(always)]
    pub fn new(z: Pack<T, I>) -> Self {
        unsafe { Self([z.0.settled(), if T::COMPLEX { z.turned().settled() } else { z.0 }]) }
    }
}

impl<T: Element, I: Isa> Pack<T, I> {
    const LANES: usize = lanes::<T, I>();

    /// The scalars of some packs that lie in memory.
    #[inline]
    pub(super) fn scalars(packs: &[Self]) -> &[T] {
        unsafe { slice::from_raw_parts(packs.as_ptr().cast(), packs.len() * Self::LANES) }
    }

    #[inline]
    pub(super) fn scalars_mut(packs: &mut [Self]) -> &mut [T] {
        unsafe { slice::from_raw_parts_mut(packs.as_mut_ptr().cast(), packs.len() * Self::LANES) }
    }

    /// One lane of a pack that lies in memory.
    #[inline]
    pub(super) fn get(&self, lane: usize) -> T {
        Self::scalars(slice::from_ref(self))[lane % Self::LANES]
    }

    #[inline(always)]
    pub(super) fn zero(isa: I) -> Self {
        Self(Splat::new(isa, T::ZERO).re)
    }

    /// # Safety
    /// `source` is valid for all lanes.
    #[inline(always)]
    pub(super) unsafe fn load(_: I, source: *const T) -> Self {
        Self(unsafe { Register::load(source.cast()) })
    }

    /// # Safety
    /// `target` is valid for all lanes.
    #[inline(always)]
    pub(super) unsafe fn store(self, target: *mut T) {
        unsafe { self.0.store(target.cast()) }
    }

    /// Loads some `lanes`, and zeroes the others.
    ///
    /// # Safety
    /// `source` is valid for `lanes`, whose ends are at most `LANES`.
    #[inline(always)]
    pub(super) unsafe fn load_lanes(_: I, source: *const T, lanes: Range<usize>) -> Self {
        debug_assert!(lanes.start.max(lanes.end) <= Self::LANES);
        let (from, to) = (lanes.start * T::PARTS, lanes.end * T::PARTS);
        Self(unsafe { page_edge::load(source.cast(), from, to) })
    }

    /// # Safety
    /// `target` is valid for `lanes`, whose ends are at most `LANES`.
    #[inline(always)]
    pub(super) unsafe fn store_lanes(self, target: *mut T, lanes: Range<usize>) {
        debug_assert!(lanes.start.max(lanes.end) <= Self::LANES);
        unsafe {
            page_edge::store(self.0, target.cast(), lanes.start * T::PARTS, lanes.end * T::PARTS)
        }
    }

    /// `lanes` of `self`, and the rest of `other`.
    #[inline(always)]
    pub(super) fn blend(self, other: Self, lanes: Range<usize>) -> Self {
        let (from, to) = (lanes.start.min(Self::LANES), lanes.end.min(Self::LANES));
        Self(unsafe { self.0.blend(other.0, from * T::PARTS, to * T::PARTS) })
    }

    #[inline(always)]
    pub(super) fn keep(self, lanes: Range<usize>) -> Self {
        self.blend(Self(unsafe { Register::splat(T::Real::ZERO) }), lanes)
    }

    /// `value` in every lane.
    #[inline(always)]
    pub(super) fn filled(isa: I, value: T) -> Self {
        let Splat { re, im } = Splat::new(isa, value);
        if !T::COMPLEX {
            return Self(re);
        }
        // If the compiler saw that `im` is zero, it could pick a `vmovq` that Valgrind 3.19 rejects.
        let im = if cfg!(target_arch = "x86_64") { unsafe { im.settled() } } else { im };
        Self(unsafe { re.alternate(im, 1) })
    }

    #[inline(always)]
    pub(super) fn lane(self, lane: usize) -> Splat<T, I> {
        let re = unsafe { self.0.spread(lane * T::PARTS) };
        Splat { re, im: if T::COMPLEX { unsafe { self.0.spread(lane * 2 + 1) } } else { re } }
    }

    #[inline(always)]
    pub(super) fn add(self, other: Self) -> Self {
        Self(unsafe { self.0.add(other.0) })
    }

    #[inline(always)]
    pub(super) fn reversed(self) -> Self {
        Self(unsafe { self.0.exchange((Self::LANES - 1) * T::PARTS) })
    }

    #[inline(always)]
    pub(super) fn conj(self) -> Self {
        Self(if T::COMPLEX {
            unsafe { self.0.alternate(self.scaled(-T::Real::ONE).0, 1) }
        } else {
            self.0
        })
    }

    #[inline(always)]
    pub(super) fn scaled(self, factor: T::Real) -> Self {
        Self(unsafe { self.0.mul(Register::splat(factor)) })
    }

    /// −1 for each real part, and 1 for each imaginary one.
    #[inline(always)]
    fn signs(self) -> T::Register<I> {
        unsafe {
            <T::Register<I>>::splat(-T::Real::ONE).alternate(Register::splat(T::Real::ONE), 1)
        }
    }

    /// i·self. Kernels apply many scalars to one pack, and the compiler shares this among them.
    #[inline(always)]
    fn turned(self) -> T::Register<I> {
        unsafe { self.0.exchange(1).mul(self.signs()) }
    }

    /// `a·self`.
    #[inline(always)]
    pub(super) fn times(self, a: Splat<T, I>) -> Self {
        let real = unsafe { self.0.mul(a.re) };
        Self(if T::COMPLEX { unsafe { real.add_product(a.im, self.turned()) } } else { real })
    }

    /// `self + a·x`.
    #[inline(always)]
    pub(super) fn plus(self, a: Splat<T, I>, x: Self) -> Self {
        let real = unsafe { self.0.add_product(a.re, x.0) };
        Self(if T::COMPLEX { unsafe { real.add_product(a.im, x.turned()) } } else { real })
    }

    /// `self − a·x`.
    #[inline(always)]
    pub(super) fn minus(self, a: Splat<T, I>, x: Self) -> Self {
        let real = unsafe { self.0.sub_product(a.re, x.0) };
        Self(if T::COMPLEX { unsafe { real.sub_product(a.im, x.turned()) } } else { real })
    }

    /// `self − w·x`, with the bits of [`Self::minus`].
    #[inline(always)]
    pub(super) fn minus_weighted(self, Weight(w): Weight<T, I>, x: Self) -> Self {
        let real = unsafe { self.0.sub_product(w.re, x.0) };
        Self(if T::COMPLEX { unsafe { real.sub_product(w.im, x.0.exchange(1)) } } else { real })
    }

    /// `self − a·z`, with the bits of [`Self::minus`].
    #[inline(always)]
    pub(super) fn minus_multiple(
        self,
        a: Splat<T, I>,
        Multiplicand(z): Multiplicand<T, I>,
    ) -> Self {
        let real = unsafe { self.0.sub_product(a.re, z[0]) };
        Self(if T::COMPLEX { unsafe { real.sub_product(a.im, z[1]) } } else { real })
    }

    /// Adds the square of each real and imaginary part of x to the same part here.
    #[inline(always)]
    pub(super) fn plus_squares(self, x: Self) -> Self {
        Self(unsafe { self.0.add_product(x.0, x.0) })
    }

    #[inline(always)]
    pub(super) fn sum_of_parts(self) -> T::Real {
        let [even, odd] = unsafe { self.0.pair_sums() };
        even + odd
    }

    /// The running maximum of the magnitudes of all parts; NaN wins.
    #[inline(always)]
    pub(super) fn larger(self, other: Self) -> Self {
        Self(unsafe { self.0.larger(other.0) })
    }

    /// The running maximum of some packs. Four maxima take turns, to hide the latency.
    #[inline(always)]
    pub(super) fn largest_of(isa: I, packs: &[Self]) -> Self {
        let (mut largest, (fours, rest)) = ([Self::zero(isa); 4], packs.as_chunks::<4>());
        for four in fours {
            unrolled!(k < 4 => { largest[k] = largest[k].larger(four[k]) });
        }
        unrolled!(k < 3 => { if k < rest.len() { largest[k] = largest[k].larger(rest[k]) } });
        largest[0].larger(largest[1]).larger(largest[2].larger(largest[3]))
    }

    /// The largest part of a running maximum.
    #[inline(always)]
    pub(super) fn largest(mut self) -> T::Real {
        unrolled!(round < <T::Register<I>>::WIDTH.ilog2() => {
            self = self.larger(Self(unsafe { self.0.exchange(1 << round) }));
        });
        unsafe { self.0.first() }
    }

    /// Transposes the square made of the first `LANES` packs.
    #[inline(always)]
    pub(super) fn transpose(tile: &mut [Self; MAX_LANES]) {
        unrolled!(round < lanes::<T, I>().ilog2() => {
            Self::trade_all(tile, 1 << round);
        });
    }

    #[inline(always)]
    fn trade_all(tile: &mut [Self; MAX_LANES], distance: usize) {
        unrolled!(pair < lanes::<T, I>() / 2 => {
            let low = pair / distance * 2 * distance + pair % distance;
            let high = low + distance;
            (tile[low].0, tile[high].0) = unsafe { tile[low].0.trade(tile[high].0, distance * T::PARTS) };
        });
    }
}

/// A running Σ ā·x of packs. Complex terms are summed as Re a·x and Im a·x, and put together once.
#[derive(Clone, Copy)]
pub(super) struct Combination<T: Element, I: Isa>([T::Register<I>; 2]);

impl<T: Element, I: Isa> Combination<T, I> {
    #[inline(always)]
    pub fn zero(isa: I) -> Self {
        Self([Pack::<T, I>::zero(isa).0; 2])
    }

    #[inline(always)]
    pub fn include(&mut self, a: Splat<T, I>, x: Pack<T, I>) {
        self.0[0] = unsafe { self.0[0].add_product(a.re, x.0) };
        if T::COMPLEX {
            self.0[1] = unsafe { self.0[1].add_product(a.im, x.0) };
        }
    }

    /// [`Self::include`] for a = `row[j]` and several sums, which may take all but one of the free registers.
    /// So each part of a is used up before the next is loaded.
    #[inline(always)]
    pub fn include_each<const COUNT: usize>(
        isa: I,
        sums: &mut [Self; COUNT],
        (row, j): (&[T], usize),
        x: [Pack<T, I>; COUNT],
    ) {
        unrolled!(few part < T::PARTS => {
            let a = Splat::part_among(isa, row, j * T::PARTS + part);
            unrolled!(few p < COUNT => { sums[p].0[part] = unsafe { sums[p].0[part].add_product(a, x[p].0) } });
            unrolled!(few p < COUNT => { sums[p].0[part] = unsafe { sums[p].0[part].settled() } });
        });
    }

    #[inline(always)]
    pub fn total(self) -> Pack<T, I> {
        let [by_re, by_im] = self.0;
        let one = unsafe { Register::splat(T::Real::ONE) };
        Pack(if T::COMPLEX {
            unsafe { by_re.sub_product(one, Pack::<T, I>(by_im).turned()) }
        } else {
            by_re
        })
    }
}

/// A running xᴴy. Complex terms are summed as products of like parts and of unlike parts.
#[derive(Clone, Copy)]
pub(super) struct Dot<T: Element, I: Isa>([T::Register<I>; 2]);

impl<T: Element, I: Isa> Dot<T, I> {
    #[inline(always)]
    pub fn zero(isa: I) -> Self {
        Self([Pack::<T, I>::zero(isa).0; 2])
    }

    #[inline(always)]
    pub fn include(&mut self, x: Pack<T, I>, y: Pack<T, I>) {
        self.0[0] = unsafe { self.0[0].add_product(x.0, y.0) };
        if T::COMPLEX {
            self.0[1] = unsafe { self.0[1].add_product(x.0, y.0.exchange(1)) };
        }
    }

    /// See [`Register::settled`].
    #[inline(always)]
    pub fn settle(&mut self) {
        self.0[0] = unsafe { self.0[0].settled() };
        if T::COMPLEX {
            self.0[1] = unsafe { self.0[1].settled() };
        }
    }

    #[inline(always)]
    pub fn merged(self, other: Self) -> Self {
        Self(unsafe { [self.0[0].add(other.0[0]), self.0[1].add(other.0[1])] })
    }

    /// The total of the first `count` of some sums.
    #[inline(always)]
    pub fn total_of<const ROOM: usize>(mut sums: [Self; ROOM], count: usize) -> T {
        unrolled!(few round < ROOM.next_power_of_two().ilog2() => {
            unrolled!(few k < ROOM => {
                if k.is_multiple_of(2 << round) && k + (1 << round) < count {
                    sums[k] = sums[k].merged(sums[k + (1 << round)]);
                }
            });
        });
        sums[0].total()
    }

    #[inline(always)]
    pub fn total(self) -> T {
        let (like, unlike) = unsafe { (self.0[0].pair_sums(), self.0[1].pair_sums()) };
        T::from_parts(like[0] + like[1], unlike[0] - unlike[1])
    }
}
