//! A basis among the columns of a matrix, by a Householder QR that sets dependent columns aside.
//!
//! ```text
//! Qᴴ·M·Π = [R₁₁ R₁₂]
//!          [ 0   0 ]
//! ```
//!
//! A column's remainder is its distance from the span of the basis so far. If that is mere rounding error
//! it becomes exactly zero, so the column depends only on columns that were taken before it. Hough and
//! Vavasis showed why that matters: weights that are applied later cannot magnify the error.

use super::pivoted_qr::downdate;
use super::{Triangle, unblocked_qr};
use crate::kernel::tuning::EXAMINED_COLUMNS;
use crate::kernel::{Element, Isa, Normalize, Pivoting, Reflector, compiled, dispatch, vector};
use crate::matrix::{
    Allocated, Magnitude, MatMut, MatRef, Owned, Real, Scalar, VecMut, VecRef, collected, repeated,
    reserved,
};
use std::ops::Range;

/// When a column counts as dependent. Each column is measured in units of its size.
#[derive(Clone, Copy)]
pub(crate) struct Dependence<'a> {
    pub sizes: &'a [f64],
    /// The uncertainty of each column. A combination λ of basis columns has ‖λ‖ times as much.
    pub tolerance: f64,
    /// A remainder above this, and above the tolerance, is never put down to a large λ.
    pub ceiling: f64,
    /// The most columns that the basis may have.
    pub limit: usize,
}

pub(crate) struct ColumnBasis<T> {
    /// R, with the vectors of the reflectors below the diagonal of R₁₁.
    factor: Owned<T>,
    /// The column of M in each place.
    order: Vec<usize>,
    steps: Vec<Step<T>>,
    /// The largest remainder that was set to zero, over its column's size.
    pub discarded: f64,
}

/// What is done for one basis column: an exchange of rows, and then a reflector.
#[derive(Clone, Copy)]
struct Step<T> {
    /// The row that changes places with the pivot row.
    partner: usize,
    reflector: Reflector<T>,
    /// The reflector leaves the rows from here on alone.
    end: usize,
}

impl<T: Element> ColumnBasis<T> {
    /// Takes each column that does not depend on those before it.
    pub fn in_order(matrix: Owned<T>, rule: Dependence<'_>) -> Allocated<Self> {
        let mut search = Search::new(matrix, rule)?;
        dispatch!(isa => search.in_order(isa));
        Ok(search.basis)
    }

    /// Always takes the column with the largest product of remainder and weight, as Businger and Golub do.
    /// With a `share` below one, it takes the first that has that share of the largest. A column of weight
    /// zero is never taken.
    pub fn by_weight(
        matrix: Owned<T>,
        (weights, share): (&[Magnitude], f64),
        rule: Dependence<'_>,
    ) -> Allocated<Self> {
        let mut norms = repeated([0.0; 2], matrix.columns())?;
        let mut search = Search::new(matrix, rule)?;
        dispatch!(isa => search.by_weight(isa, weights, Magnitude::of(share), &mut norms));
        Ok(search.basis)
    }

    pub fn rank(&self) -> usize {
        self.steps.len()
    }

    /// The columns of M, with those of the basis first.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    pub fn independent(&self) -> &[usize] {
        &self.order[..self.rank()]
    }

    pub fn dependent(&self) -> &[usize] {
        &self.order[self.rank()..]
    }

    /// R₁₁.
    pub fn triangle(&self) -> Triangle<'_, T> {
        Triangle::new(self.factor.rb().block(..self.rank(), ..self.rank()))
    }

    /// R₁₂.
    pub fn coupling(&self) -> MatRef<'_, T> {
        self.factor.rb().block(..self.rank(), self.rank()..)
    }

    /// The part of R's column in some place that is on and above the diagonal.
    pub fn column(&self, place: usize) -> &[T] {
        &self.factor.column(place)[..self.rank().min(place + 1)]
    }

    /// v ← Qᴴ·v.
    pub fn reduce(&self, v: &mut [T]) {
        let target = VecMut::new(v).into_column();
        dispatch!(isa => reflect(isa, self.factor.rb(), &self.steps, target));
    }

    /// v ← Q·v.
    pub fn expand(&self, v: &mut [T]) {
        dispatch!(isa => compiled!(isa, {
            for (k, &Step { partner, reflector, end }) in self.steps.iter().enumerate().rev() {
                let x = VecRef::new(&self.factor.column(k)[k + 1..end]);
                reflector.adjoint().apply(isa, x, VecMut::new(&mut v[k..end]).into_column());
                v.swap(k, partner);
            }
        }));
    }
}

/// Takes the columns of `target` through some steps, whose vectors are in `factor`.
fn reflect<T: Element, I: Isa>(
    isa: I,
    factor: MatRef<'_, T>,
    steps: &[Step<T>],
    mut target: MatMut<'_, T>,
) {
    compiled!(isa, move {
        for (k, &Step { partner, reflector, end }) in steps.iter().enumerate() {
            target.swap_rows(k, partner);
            reflector.apply(isa, factor.column(k).part(k + 1..end), target.rb_mut().row_range(k..end));
        }
    });
}

/// The columns stand in three groups: the basis, those that were set aside, and from `next` on the rest.
struct Search<'a, T> {
    basis: ColumnBasis<T>,
    next: usize,
    rule: Dependence<'a>,
    /// Room for λ.
    combination: Vec<T>,
}

impl<'a, T: Element> Search<'a, T> {
    fn new(factor: Owned<T>, rule: Dependence<'a>) -> Allocated<Self> {
        let limit = rule.limit.min(factor.rows()).min(factor.columns());
        let (order, steps) = (collected(0..factor.columns())?, reserved(limit)?);
        let basis = ColumnBasis { factor, order, steps, discarded: 0.0 };
        Ok(Self {
            basis,
            next: 0,
            rule: Dependence { limit, ..rule },
            combination: reserved(limit)?,
        })
    }

    fn in_order<I: Isa>(&mut self, isa: I) {
        let columns = self.basis.order.len();
        while self.next < columns {
            let group = self.next..columns.min(self.next + EXAMINED_COLUMNS);
            let (earlier, own) = self.basis.factor.rb_mut().split_at_column(group.start);
            reflect(isa, earlier.rb(), &self.basis.steps, own.column_range(..group.len()));
            for place in group.clone() {
                self.examine(isa, place + 1..group.end);
            }
        }
    }

    /// `norms` follows the remainder of each column of M, beside the last one that was measured.
    fn by_weight<I: Isa>(
        &mut self,
        isa: I,
        weights: &[Magnitude],
        share: Magnitude,
        norms: &mut [[f64; 2]],
    ) {
        let columns = self.basis.order.len();
        (0..columns).for_each(|place| norms[place] = [self.remainder(isa, place); 2]);
        loop {
            for place in self.next..columns {
                let j = self.basis.order[place];
                if norms[j][0] <= self.rule.tolerance * self.rule.sizes[j] || self.is_full() {
                    self.swap(self.next, place);
                    self.set_aside(norms[j][0]);
                }
            }
            let order = &self.basis.order;
            let weight =
                |place: usize| Magnitude::of(norms[order[place]][0]) * weights[order[place]];
            let enough =
                (self.next..columns).map(weight).fold(Magnitude::ZERO, Magnitude::max) * share;
            let Some(best) =
                (self.next..columns).find(|&place| weight(place) >= enough && !enough.is_zero())
            else {
                break;
            };
            self.swap(self.next, best);
            let k = self.basis.rank();
            if self.examine(isa, self.next + 1..columns) {
                compiled!(isa, {
                    for (place, &j) in self.basis.order.iter().enumerate().skip(self.next) {
                        let [norm, exact] = &mut norms[j];
                        downdate(
                            isa,
                            norm,
                            exact,
                            VecRef::new(&self.basis.factor.column(place)[k..]),
                        );
                    }
                });
            }
        }
        while self.next < columns {
            self.set_aside(self.remainder(isa, self.next));
        }
    }

    fn is_full(&self) -> bool {
        self.basis.rank() == self.rule.limit
    }

    fn remainder<I: Isa>(&self, isa: I, place: usize) -> f64 {
        let rest = VecRef::new(&self.basis.factor.column(place)[self.basis.rank()..]);
        vector::compiled_norm(isa, rest).to_f64()
    }

    /// Sets the next column aside, or else takes it and reflects some `later` ones. Says if it was taken.
    fn examine<I: Isa>(&mut self, isa: I, later: Range<usize>) -> bool {
        let remainder = self.remainder(isa, self.next);
        if self.is_full() || self.is_dependent(isa, remainder) {
            self.set_aside(remainder);
            return false;
        }
        let k = self.basis.rank();
        self.swap(k, self.next);
        self.next += 1;
        let (front, rest) = self.basis.factor.rb_mut().split_at_column(later.start);
        let (mut own, mut later) = (front.column_range(..=k), rest.column_range(..later.len()));
        // With the largest entry as its pivot, a reflector leaves the rows that are zero in its column alone.
        let column = own.rb().column(k).part(k..);
        let partner = k + vector::position_of(isa, column, vector::largest(isa, column));
        own.column_mut(k).swap(k, partner);
        later.swap_rows(k, partner);
        // A triangle or a band keeps many zeros at the ends of its columns.
        let end = (k..own.rows()).rfind(|&i| own[(i, k)] != T::ZERO).unwrap_or(k) + 1;
        let (own, later) = (own.row_range(..end), later.row_range(..end));
        let rules = (Pivoting::None, Normalize::IfUnsafe);
        let reduction = compiled!(isa, unblocked_qr::reduce_column(isa, own, k, later, rules));
        self.basis.steps.push(Step { partner, reflector: reduction.reflector, end });
        true
    }

    fn is_dependent<I: Isa>(&mut self, isa: I, remainder: f64) -> bool {
        let (Dependence { sizes, tolerance, ceiling, .. }, basis) = (self.rule, &self.basis);
        let size = sizes[basis.order[self.next]];
        if remainder <= tolerance * size || remainder > ceiling * size {
            return remainder <= tolerance * size;
        }
        self.combination.clear();
        self.combination.extend(basis.column(self.next).iter().take(basis.rank()));
        basis.triangle().solve(isa, VecMut::new(&mut self.combination));
        let terms = self.combination.iter().zip(basis.independent());
        let square =
            terms.map(|(&factor, &j)| factor.square().to_f64() * sizes[j].square()).sum::<f64>();
        tolerance > 0.0 && remainder <= tolerance * (square + size * size).sqrt()
    }

    fn set_aside(&mut self, remainder: f64) {
        let (rank, basis) = (self.basis.rank(), &mut self.basis);
        basis.factor.column_mut(self.next)[rank..].fill(T::ZERO);
        if remainder > 0.0 {
            basis.discarded =
                basis.discarded.max(remainder / self.rule.sizes[basis.order[self.next]]);
        }
        self.next += 1;
    }

    /// Exchanges the columns in two places, of which `left` is not the later.
    fn swap(&mut self, left: usize, right: usize) {
        if left < right {
            let mut factor = self.basis.factor.rb_mut();
            let (first, second) = factor.two_columns(left, right);
            first.into_slice().swap_with_slice(second.into_slice());
            self.basis.order.swap(left, right);
        }
    }
}
