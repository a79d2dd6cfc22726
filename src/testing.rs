//! Plain matrices and plain loops in complex double precision, against which the unit tests check.

use crate::matrix::{MatMut, MatRef, Real, Scalar, VecMut, VecRef};
use crate::runtime::scratch::{self, Arena};
use num_complex::Complex64;
use std::ops::{Index, IndexMut, Range};

/// Evaluates a generic function for each number type and each back end.
macro_rules! for_each_kernel {
    ($check:ident) => {
        crate::kernel::for_each_backend!(isa => {
            $check::<f32, _>(isa);
            $check::<f64, _>(isa);
            $check::<num_complex::Complex32, _>(isa);
            $check::<num_complex::Complex64, _>(isa);
        })
    };
}
pub(crate) use for_each_kernel;

pub fn wide<T: Scalar>(value: T) -> Complex64 {
    Complex64::new(value.re().to_f64(), value.im().to_f64())
}

pub fn with_scratch<R>(bytes: usize, work: impl FnOnce(Arena<'_>) -> R) -> R {
    scratch::with(bytes, work).unwrap()
}

/// The xorshift generator, from a seed that is not zero.
pub struct Random(pub u64);

impl Random {
    /// Each part lies between −1 and 1.
    pub fn scalar<T: Scalar>(&mut self) -> T {
        let mut part = || {
            self.0 ^= self.0 << 13;
            self.0 ^= self.0 >> 7;
            self.0 ^= self.0 << 17;
            let bits = self.0.wrapping_mul(0x2545_f491_4f6c_dd1d) >> 11;
            T::Real::from_f64(bits as f64 / (1_u64 << 52) as f64 - 1.0)
        };
        T::from_parts(part(), part())
    }

    pub fn matrix<T: Scalar>(&mut self, rows: usize, columns: usize) -> Plain<T> {
        Plain::from_fn(rows, columns, |_, _| self.scalar())
    }
}

/// A column-major matrix that owns its elements.
#[derive(Clone, PartialEq)]
pub struct Plain<T> {
    pub rows: usize,
    pub columns: usize,
    pub data: Vec<T>,
}

impl<T> Index<(usize, usize)> for Plain<T> {
    type Output = T;

    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.data[j * self.rows..][..self.rows][i]
    }
}

impl<T> IndexMut<(usize, usize)> for Plain<T> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.data[j * self.rows..][..self.rows][i]
    }
}

impl<T: Scalar> Plain<T> {
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        Self {
            rows,
            columns,
            data: (0..rows * columns).map(|k| entry(k % rows, k / rows)).collect(),
        }
    }

    pub fn zero(rows: usize, columns: usize) -> Self {
        Self::from_fn(rows, columns, |_, _| T::ZERO)
    }

    pub fn of(view: MatRef<'_, T>) -> Self {
        Self::from_fn(view.rows(), view.columns(), |i, j| view[(i, j)])
    }

    pub fn view(&self) -> MatRef<'_, T> {
        self.vector().into_matrix(self.rows, self.columns)
    }

    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        VecMut::new(&mut self.data).into_matrix(self.rows, self.columns)
    }

    pub fn vector(&self) -> VecRef<'_, T> {
        VecRef::new(&self.data)
    }

    pub fn vector_mut(&mut self) -> VecMut<'_, T> {
        VecMut::new(&mut self.data)
    }

    pub fn wide(&self) -> Plain<Complex64> {
        Plain::from_fn(self.rows, self.columns, |i, j| wide(self[(i, j)]))
    }

    /// The same matrix with zeros below its diagonal.
    pub fn upper(&self) -> Self {
        Self::from_fn(self.rows, self.columns, |i, j| if i <= j { self[(i, j)] } else { T::ZERO })
    }

    pub fn adjoint(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)].conj())
    }

    /// This matrix on top of another.
    pub fn above(&self, other: &Self) -> Self {
        Self::from_fn(self.rows + other.rows, self.columns, |i, j| match i.checked_sub(self.rows) {
            None => self[(i, j)],
            Some(i) => other[(i, j)],
        })
    }

    pub fn times(&self, other: &Self) -> Plain<Complex64> {
        assert_eq!(self.columns, other.rows);
        Plain::from_fn(self.rows, other.columns, |i, j| {
            (0..self.columns).map(|k| wide(self[(i, k)]) * wide(other[(k, j)])).sum()
        })
    }

    pub fn minus(&self, other: &Plain<Complex64>) -> Plain<Complex64> {
        assert_eq!((self.rows, self.columns), (other.rows, other.columns));
        Plain::from_fn(self.rows, self.columns, |i, j| wide(self[(i, j)]) - other[(i, j)])
    }

    /// AᴴA, which no orthogonal transformation of the rows changes.
    pub fn gram(&self) -> Plain<Complex64> {
        self.adjoint().times(self)
    }

    pub fn norm(&self) -> f64 {
        self.data.iter().map(|&entry| wide(entry).square()).sum::<f64>().sqrt()
    }
}

/// Checks that two matrices differ by at most a few roundings in T of numbers of the given size.
#[track_caller]
pub fn assert_close<T: Scalar>(got: &Plain<Complex64>, expected: &Plain<Complex64>, size: f64) {
    let (error, bound) = (got.minus(expected).norm(), 8.0 * T::Real::EPSILON.to_f64() * size);
    assert!(
        error <= bound,
        "{}×{}: an error of {error:e} exceeds {bound:e}",
        got.rows,
        got.columns
    );
}

/// Checks that `reduced` is an orthogonal transformation of the rows of `original`.
#[track_caller]
pub fn assert_same_gram<T: Scalar>(reduced: &Plain<T>, original: &Plain<T>) {
    assert_close::<T>(&reduced.gram(), &original.gram(), original.norm().powi(2));
}

/// The range of one size, and the problem for each value in it.
pub type Line<Sizes> = (Range<usize>, fn(usize) -> Sizes);

/// The neighbours among some values of a size between which `choose` changes its mind.
pub fn thresholds<Choice: PartialEq>(
    sizes: Range<usize>,
    choose: impl Fn(usize) -> Choice,
) -> impl Iterator<Item = [usize; 2]> {
    sizes.map(|size| [size, size + 1]).filter(move |&[below, above]| choose(below) != choose(above))
}

/// The matrices of common fits, with sorted rows.
#[derive(Clone, Copy, Debug)]
pub enum Design {
    /// An intercept, and an indicator for each group but the first.
    Groups,
    /// Gaussian basis functions, whose tails underflow.
    Bumps,
    /// Linear B-splines.
    Hats,
    /// Random entries, with a few rows that are a thousand times heavier.
    Weighted,
}

impl Design {
    pub const ALL: [Self; 4] = [Self::Groups, Self::Bumps, Self::Hats, Self::Weighted];

    pub fn matrix<T: Scalar>(self, rows: usize, columns: usize) -> Plain<T> {
        let mut random = Random(9);
        Plain::from_fn(rows, columns, |i, j| {
            let distance = (i * (columns - 1)) as f64 / (rows - 1) as f64 - j as f64;
            let size = match self {
                Self::Groups => f64::from(j == 0 || j == i * columns / rows),
                Self::Bumps => (-distance * distance).exp(),
                Self::Hats => (1.0 - distance.abs()).max(0.0),
                Self::Weighted => {
                    return random.scalar::<T>().shifted(if i % 97 == 5 { 10 } else { 0 });
                }
            };
            T::from_parts(T::Real::from_f64(size), T::Real::from_f64(-size))
        })
    }
}
