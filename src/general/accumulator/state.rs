//! The stored form of an accumulator. `docs/accumulator.md` describes it word by word.
//!
//! A released layout never changes. A new one gets the next version, and this file goes on reading the old.

use crate::general::dense::headroom;
use crate::general::error::StateError;
use crate::general::reduced::Reducing;
use crate::kernel::Element;
use crate::matrix::{Magnitude, Real, Scalar};
use std::ops::Range;

/// A little-endian integer or double.
pub(crate) type Word = [u8; 8];

const MAGIC: Word = *b"CONLSQAC";
const VERSION: u64 = 1;

/// The magic, the version and the checksums come before the fields of the [`Header`].
const CHECKSUMS: usize = 2;
const FIELDS: usize = 3;
const HEADER_WORDS: usize = 8;

/// The exponent of a column that is not zero is at most this far from zero. The weighted norms of 2⁶⁴
/// rows of doubles stay within 2300.
const LARGEST_EXPONENT: i64 = 4096;

/// Whether a state may hold a column with this exponent.
pub(super) fn is_storable(exponent: i64) -> bool {
    (-LARGEST_EXPONENT..=LARGEST_EXPONENT).contains(&exponent)
        || exponent == Magnitude::ZERO.exponent.into()
}

/// The triangles in a state.
pub(super) const LEVELS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Header {
    /// LAPACK's letter for the type of number, in upper case.
    pub precision: u8,
    /// N and K.
    pub sizes: [usize; 2],
    /// The rows so far, without those of weight zero, and the calls that brought them.
    pub rows: u64,
    pub pieces: u64,
}

impl Header {
    /// The header of an empty accumulator.
    pub fn new(precision: u8, sizes: [usize; 2]) -> Self {
        Self { precision, sizes, rows: 0, pieces: 0 }
    }

    pub const fn letter<T: Scalar>() -> u8 {
        [*b"SD", *b"CZ"][T::PARTS - 1][size_of::<T::Real>() / 8]
    }

    /// The number of words in a state, or `None` if no memory could hold them.
    pub fn words(&self) -> Option<usize> {
        let [n, k] = self.sizes;
        let entries = (n.checked_mul(n.checked_add(1)?)? / 2).checked_add(n.checked_mul(k)?)?;
        let numbers = entries.checked_mul(if b"CZ".contains(&self.precision) { 2 } else { 1 })?;
        let level = numbers.checked_add(k.checked_mul(2)?)?.checked_add(n + 1)?;
        let words = level.checked_mul(LEVELS)?.checked_add(HEADER_WORDS)?;
        (words <= isize::MAX as usize / size_of::<Word>()).then_some(words)
    }

    /// Writes the header and the checksums to a whole state.
    pub fn seal(&self, words: &mut [Word]) {
        let Self { precision, sizes: [n, k], rows, pieces } = *self;
        let fields = [precision.into(), n as u64, k as u64, rows, pieces];
        words[..CHECKSUMS].copy_from_slice(&[MAGIC, VERSION.to_le_bytes()]);
        words[FIELDS..HEADER_WORDS].copy_from_slice(&fields.map(u64::to_le_bytes));
        let sums = [checksum(&words[FIELDS..HEADER_WORDS]), checksum(&words[HEADER_WORDS..])];
        words[CHECKSUMS].copy_from_slice(sums.as_flattened());
    }

    /// Reads the header at the start of some words, and returns it with the length of its state.
    fn read(words: &[Word]) -> Result<(Self, usize), StateError> {
        let word = |index: usize| {
            words.get(index).map(|&word| u64::from_le_bytes(word)).ok_or(StateError::Truncated)
        };
        if word(0)? != u64::from_le_bytes(MAGIC) || word(1)? == 0 {
            return Err(StateError::Damaged);
        } else if word(1)? > VERSION {
            return Err(StateError::Newer);
        }
        let [precision, n, k, rows, pieces] = [word(3)?, word(4)?, word(5)?, word(6)?, word(7)?];
        let sound = || {
            let precision =
                u8::try_from(precision).ok().filter(|letter| b"SDCZ".contains(letter))?;
            let header =
                Self { precision, sizes: [n.try_into().ok()?, k.try_into().ok()?], rows, pieces };
            (words[CHECKSUMS][..4] == checksum(&words[FIELDS..HEADER_WORDS]))
                .then_some((header, header.words()?))
        };
        sound().ok_or(StateError::Damaged)
    }
}

fn checksum(words: &[Word]) -> [u8; 4] {
    crc32fast::hash(words.as_flattened()).to_le_bytes()
}

/// Where a level is in a state of `len` words.
fn range_of(level: usize, len: usize) -> Range<usize> {
    let each = (len - HEADER_WORDS) / LEVELS;
    HEADER_WORDS + level * each..HEADER_WORDS + (level + 1) * each
}

/// A whole state whose levels have been checked. The header in its words may be out of date.
#[derive(Clone, Copy)]
pub(crate) struct State<'a> {
    pub header: Header,
    pub words: &'a [Word],
}

impl<'a> State<'a> {
    /// Checks the state at the start of some words.
    pub fn open(words: &'a [Word]) -> Result<Self, StateError> {
        let (header, len) = Header::read(words)?;
        let state = Self { header, words: words.get(..len).ok_or(StateError::Truncated)? };
        let is_sound = words[CHECKSUMS][4..] == checksum(&state.words[HEADER_WORDS..])
            && (0..LEVELS).all(|level| state.is_in_range(level));
        is_sound.then_some(state).ok_or(StateError::Damaged)
    }

    /// The exponents, the squares and the entries of a level.
    fn parts(&self, level: usize) -> [&[Word]; 3] {
        let [n, k] = self.header.sizes;
        let (exponents, rest) = self.words[range_of(level, self.words.len())][1..].split_at(n + k);
        let (squares, entries) = rest.split_at(k);
        [exponents, squares, entries]
    }

    /// Whether a level has only numbers that a normalized triangle can have. Another program may have
    /// written it, with the right checksum.
    fn is_in_range(&self, level: usize) -> bool {
        let [exponents, squares, entries] = self.parts(level);
        let top = if b"SC".contains(&self.header.precision) {
            headroom::<f32>()
        } else {
            headroom::<f64>()
        };
        let ([n, k], largest) = (self.header.sizes, f64::power_of_two(top + 2));
        let parts = if b"CZ".contains(&self.header.precision) { 2 } else { 1 };
        let mut rest = entries;
        let is_sound = |j: usize| {
            let exponent = i64::from_le_bytes(exponents[j]);
            let column = rest.split_off(..parts * n.min(j + 1)).unwrap_or_default();
            let mut numbers = column.iter().chain(j.checked_sub(n).map(|side| &squares[side]));
            let claims_zeros = exponent == Magnitude::ZERO.exponent.into();
            is_storable(exponent)
                && !(claims_zeros && numbers.any(|&word| f64::from_le_bytes(word) != 0.0))
        };
        (0..n + k).all(is_sound)
            && squares
                .iter()
                .all(|&word| (0.0..=largest * largest).contains(&f64::from_le_bytes(word)))
            && entries
                .iter()
                .fold(true, |all, &word| all & (f64::from_le_bytes(word).abs() <= largest))
    }

    /// Copies the levels of a real state to a complex one without rows, and returns its new header.
    pub fn widen(&self, precision: u8, target: &mut [Word]) -> Header {
        for level in 0..LEVELS {
            let (own, entries) =
                (&self.words[range_of(level, self.words.len())], self.parts(level)[2]);
            let (range, shared) = (range_of(level, target.len()), own.len() - entries.len());
            let (front, pairs) = target[range].split_at_mut(shared);
            front.copy_from_slice(&own[..shared]);
            pairs.iter_mut().step_by(2).zip(entries).for_each(|(real, entry)| *real = *entry);
        }
        Header { precision, ..self.header }
    }

    /// How many pieces have been folded into a level since it was last empty.
    pub(super) fn folds(&self, level: usize) -> u64 {
        u64::from_le_bytes(self.words[range_of(level, self.words.len()).start])
    }

    /// Writes a level to a triangle of zeros.
    pub(super) fn read_level<T: Element>(&self, level: usize, reduced: &mut Reducing<'_, T>) {
        let [exponents, squares, mut entries] = self.parts(level);
        reduced
            .exponents
            .iter_mut()
            .zip(exponents)
            .for_each(|(own, &word)| *own = i64::from_le_bytes(word) as i32);
        reduced
            .squares
            .iter_mut()
            .zip(squares)
            .for_each(|(own, &word)| *own = f64::from_le_bytes(word));
        let real = |word: Word| T::Real::from_f64(f64::from_le_bytes(word));
        for column in reduced.matrix.rb_mut().upper_columns() {
            let own;
            (own, entries) = entries.split_at(column.len() * T::PARTS);
            for (entry, parts) in column.into_slice().iter_mut().zip(own.chunks_exact(T::PARTS)) {
                *entry = T::from_parts(real(parts[0]), real(parts[T::PARTS - 1]));
            }
        }
    }
}

/// A triangle and the folds that it has taken, or else an empty level.
pub(super) type Content<'a, T> = Option<(Reducing<'a, T>, u64)>;

/// The new contents of a state. Computing them may fail, but writing them cannot.
pub(crate) struct Change<'a, T> {
    pub(super) header: Header,
    /// The new content of each level, or `None` if the level is unchanged.
    pub(super) levels: [Option<Content<'a, T>>; LEVELS],
}

impl<T: Element> Change<'_, T> {
    /// The length of the state.
    pub fn words(&self) -> usize {
        self.header.words().expect("the state exists")
    }

    /// Writes the levels to a whole state, and returns its new header.
    pub fn apply(self, words: &mut [Word]) -> Header {
        for (level, change) in self.levels.into_iter().enumerate() {
            let range = range_of(level, words.len());
            match change {
                None => {}
                Some(None) => words[range].fill([0; 8]),
                Some(Some((triangle, folds))) => write_level(&mut words[range], &triangle, folds),
            }
        }
        self.header
    }
}

fn write_level<T: Element>(mut words: &mut [Word], triangle: &Reducing<'_, T>, folds: u64) {
    let mut take =
        |count: usize| words.split_off_mut(..count).expect("a level has room for its triangle");
    take(1)[0] = folds.to_le_bytes();
    for (word, &exponent) in take(triangle.exponents.len()).iter_mut().zip(&*triangle.exponents) {
        *word = i64::from(exponent).to_le_bytes();
    }
    for (word, square) in take(triangle.squares.len()).iter_mut().zip(&*triangle.squares) {
        *word = square.to_le_bytes();
    }
    for column in triangle.matrix.rb().upper_columns() {
        for (parts, entry) in
            take(column.len() * T::PARTS).chunks_exact_mut(T::PARTS).zip(column.as_slice())
        {
            parts[T::PARTS - 1] = entry.im().to_f64().to_le_bytes();
            parts[0] = entry.re().to_f64().to_le_bytes();
        }
    }
}
