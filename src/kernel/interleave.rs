//! Copies one matrix to each lane of some registers, so that a register holds the same entry of all.

use super::batch::Batch;
use super::isa::{Element, Isa};
use super::pack::{Pack, lanes};
use super::tuning::MAX_LANES;
use super::unrolled;
use crate::matrix::{Allocated, MatsRef, collected, ensure};

/// Where the entries of matrices with one layout go.
pub(crate) struct Interleaving {
    /// The rows and columns of the matrices, and the strides between those.
    layout: ([usize; 2], [isize; 2]),
    /// The entries of a matrix lie in contiguous lines of this length, which start so far apart.
    len: usize,
    stride: isize,
    /// The register of each entry, line by line. All are below `room`.
    places: Vec<usize>,
    room: usize,
}

impl Interleaving {
    /// Entry (i, j) of matrices like `source` is to go to the register `place(i, j)`.
    pub fn new<R>(
        source: &MatsRef<'_, R>,
        place: &dyn Fn(usize, usize) -> usize,
    ) -> Allocated<Self> {
        let layout @ ([rows, columns], [down, across]) = layout_of(source);
        let is_by_rows = rows == 1 || down != 1 && columns > 1;
        let (len, step, stride) =
            if is_by_rows { (columns, across, down) } else { (rows, down, across) };
        let place = |index: usize| match is_by_rows {
            true => place(index / len, index % len),
            false => place(index % len, index / len),
        };
        let (count, places) = (rows * columns, collected((0..rows * columns).map(place))?);
        let (len, stride) = match step {
            1 if stride == len as isize => (count, 0),
            _ if step == 1 || len == 1 => (len, stride),
            // Neither direction is contiguous only if there is a single line.
            _ => (1, step),
        };
        ensure(step == 1 || rows.min(columns) <= 1);
        let room = places.iter().max().map_or(0, |last| last + 1);
        Ok(Self { layout, len: len.max(1), stride, places, room })
    }

    /// Fills the lanes with the first matrices of `source`. If there are too few, the
    /// last one is repeated.
    #[inline(always)]
    pub fn load<T: Element, I: Isa>(
        &self,
        isa: I,
        source: &MatsRef<'_, T::Real>,
        target: &mut [Batch<I, T>],
    ) {
        if self.places.is_empty() {
            return;
        }
        ensure(
            !T::COMPLEX
                && source.count() > 0
                && layout_of(source) == self.layout
                && target.len() >= self.room,
        );
        let (first, between) = (source.address(0).cast::<T>(), source.strides()[0]);
        let (last, target) = (source.count() - 1, target.as_mut_ptr().cast::<T>());
        let (width, mut offsets) = (lanes::<T, I>(), [0; MAX_LANES]);
        unrolled!(lane < lanes::<T, I>() => { offsets[lane] = lane.min(last) as isize * between });
        let (mut line, mut rest) = (first, self.places.as_slice());
        while let Some(places) = rest.split_off(..self.len) {
            // SAFETY: each lane's matrix has this line, and `target` has room for all places.
            unsafe {
                if self.len < width {
                    for (index, place) in places.iter().enumerate() {
                        let mut entries = [T::ZERO; MAX_LANES];
                        unrolled!(lane < lanes::<T, I>() => { entries[lane] = line.offset(offsets[lane]).add(index).read() });
                        Pack::<T, I>::load(isa, entries.as_ptr()).store(target.add(place * width));
                    }
                } else {
                    // The last square overlaps the one before it.
                    for turn in 0..self.len.div_ceil(width) {
                        let (start, mut square) =
                            ((turn * width).min(self.len - width), [Pack::zero(isa); MAX_LANES]);
                        unrolled!(lane < lanes::<T, I>() => {
                            square[lane] = Pack::<T, I>::load(isa, line.offset(offsets[lane]).add(start));
                        });
                        Pack::transpose(&mut square);
                        unrolled!(k < lanes::<T, I>() => { square[k].store(target.add(*places.get_unchecked(start + k) * width)) });
                    }
                }
            }
            line = line.wrapping_offset(self.stride);
        }
    }
}

fn layout_of<R>(source: &MatsRef<'_, R>) -> ([usize; 2], [isize; 2]) {
    let ([_, rows, columns], [_, down, across]) = (source.shape(), source.strides());
    ([rows, columns], [down, across])
}
