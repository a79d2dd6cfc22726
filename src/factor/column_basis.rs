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
use super::reflections::{Direction, Reflection, Reflections};
use super::{Triangle, unblocked_qr};
use crate::kernel::tuning::EXAMINED_COLUMNS;
use crate::kernel::{Element, Normalize, Pivoting, compiled, dispatch, dispatched, vector};
use crate::matrix::{
    Allocated, Magnitude, MatMut, MatRef, Owned, Real, Scalar, VecMut, VecRef, collected, repeated,
    reserved,
};
use std::ops::Range;

/// The rule for when a column counts as dependent. Each column is measured relative to its entry in `sizes`.
#[derive(Clone, Copy)]
pub(crate) struct Dependence<'a> {
    pub sizes: &'a [f64],
    /// The uncertainty of each column. A combination λ of basis columns has ‖λ‖ times as much.
    pub tolerance: f64,
    /// A remainder above both this and the tolerance is independent, however large λ is.
    pub ceiling: f64,
    /// The most columns that the basis may have.
    pub limit: usize,
}

pub(crate) struct ColumnBasis<T> {
    /// R, with the vectors of the reflectors below the diagonal of R₁₁.
    factor: Owned<T>,
    /// The column of M in each place.
    order: Vec<usize>,
    steps: Vec<Reflection<T>>,
    /// The columns from this place on are still those of M. See [`Self::in_order`].
    reduced: usize,
    /// The largest remainder that was set to zero, divided by its column's size.
    pub discarded: f64,
}

impl<T: Element> ColumnBasis<T> {
    /// Takes each column that does not depend on those before it. Once the basis is full, the later columns
    /// are left for [`Self::finish`], which few callers need.
    pub fn in_order(matrix: Owned<T>, rule: Dependence<'_>) -> Allocated<Self> {
        let mut search = Search::new(matrix, rule)?;
        search.in_order();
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
        search.by_weight(weights, Magnitude::of(share), &mut norms);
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

    /// Reduces the columns that [`Self::in_order`] has left. The size of each is its norm.
    pub fn finish(&mut self) {
        let (earlier, later) = self.factor.rb_mut().split_at_column(self.reduced);
        let q = Reflections { factor: earlier.rb(), steps: &self.steps };
        for mut group in later.transposed().row_chunks(EXAMINED_COLUMNS).map(MatMut::transposed) {
            q.apply(Direction::Forward, group.rb_mut());
            for column in group.each_column() {
                let parts = [column.rb(), column.rb().part(q.steps.len()..)];
                let [size, remainder] = parts.map(|part| dispatched::norm(part).to_f64());
                self.discarded = self.discarded.max(remainder / size);
            }
        }
        self.reduced = self.order.len();
    }

    /// R₁₂, as far as it has been reduced.
    pub fn coupling(&self) -> MatRef<'_, T> {
        self.factor.rb().block(..self.rank(), self.rank()..self.reduced)
    }

    /// −R₁₂·x, for the whole of R₁₂.
    pub fn negated_coupling_times(&self, x: &[T]) -> Allocated<Vec<T>> {
        let mut y = repeated(T::ZERO, self.factor.rows())?;
        let (early, late) = VecRef::new(x).split_at(self.reduced - self.rank());
        if !late.is_empty() {
            dispatched::subtract_product(
                VecMut::new(&mut y),
                self.factor.rb().column_range(self.reduced..),
                late,
            );
            self.reflect(Direction::Forward, &mut y);
        }
        y.truncate(self.rank());
        dispatched::subtract_product(VecMut::new(&mut y), self.coupling(), early);
        Ok(y)
    }

    /// The part of R's column in some place that is on and above the diagonal.
    pub fn column(&self, place: usize) -> &[T] {
        &self.factor.column(place)[..self.rank().min(place + 1)]
    }

    /// Multiplies v by Qᴴ going forward, or by Q going backward.
    pub fn reflect(&self, direction: Direction, v: &mut [T]) {
        let q = Reflections { factor: self.factor.rb(), steps: &self.steps };
        q.apply(direction, VecMut::new(v).into_column());
    }
}

/// The columns stand in three groups: the basis, those that were set aside, and from `next` on the rest.
struct Search<'a, T> {
    basis: ColumnBasis<T>,
    next: usize,
    rule: Dependence<'a>,
    /// Workspace for λ, the coefficients of a column in the basis.
    combination: Vec<T>,
}

impl<'a, T: Element> Search<'a, T> {
    fn new(factor: Owned<T>, rule: Dependence<'a>) -> Allocated<Self> {
        let limit = rule.limit.min(factor.rows()).min(factor.columns());
        let (order, steps) = (collected(0..factor.columns())?, reserved(limit)?);
        let basis = ColumnBasis { reduced: factor.columns(), factor, order, steps, discarded: 0.0 };
        Ok(Self {
            basis,
            next: 0,
            rule: Dependence { limit, ..rule },
            combination: reserved(limit)?,
        })
    }

    fn in_order(&mut self) {
        let columns = self.basis.order.len();
        while self.next < columns && !self.is_full() {
            let group = self.next..columns.min(self.next + EXAMINED_COLUMNS);
            let (earlier, own) = self.basis.factor.rb_mut().split_at_column(group.start);
            let q = Reflections { factor: earlier.rb(), steps: &self.basis.steps };
            q.apply(Direction::Forward, own.column_range(..group.len()));
            for place in group.clone() {
                self.examine(place + 1..group.end);
            }
        }
        self.basis.reduced = self.next;
    }

    /// Pivots on weighted norms. `norms` has each column's downdated remainder, and the last one that was
    /// computed directly.
    fn by_weight(&mut self, weights: &[Magnitude], share: Magnitude, norms: &mut [[f64; 2]]) {
        let columns = self.basis.order.len();
        (0..columns).for_each(|place| norms[place] = [self.remainder(place); 2]);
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
            if self.examine(self.next + 1..columns) {
                let ColumnBasis { factor, order, .. } = &self.basis;
                dispatch!(isa => compiled!(isa, {
                    for (place, &j) in order.iter().enumerate().skip(self.next) {
                        let [norm, exact] = &mut norms[j];
                        downdate(isa, norm, exact, VecRef::new(&factor.column(place)[k..]));
                    }
                }));
            }
        }
        while self.next < columns {
            self.set_aside(self.remainder(self.next));
        }
    }

    fn is_full(&self) -> bool {
        self.basis.rank() == self.rule.limit
    }

    fn remainder(&self, place: usize) -> f64 {
        let rest = VecRef::new(&self.basis.factor.column(place)[self.basis.rank()..]);
        dispatched::norm(rest).to_f64()
    }

    /// Sets the next column aside, or else takes it and reflects some `later` ones. Says if it was taken.
    fn examine(&mut self, later: Range<usize>) -> bool {
        let remainder = self.remainder(self.next);
        if self.is_full() || self.is_dependent(remainder) {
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
        let largest = dispatched::largest(column);
        let partner = k + dispatch!(isa => vector::position_of(isa, column, largest));
        own.column_mut(k).swap(k, partner);
        later.swap_rows(k, partner);
        // A triangle or a band keeps many zeros at the ends of its columns.
        let end = (k..own.rows()).rfind(|&i| own[(i, k)] != T::ZERO).unwrap_or(k) + 1;
        let (own, later) = (own.row_range(..end), later.row_range(..end));
        let rules = (Pivoting::None, Normalize::IfUnsafe);
        let reduction = unblocked_qr::reduce(own, k, later, rules);
        self.basis.steps.push(Reflection { partner, reflector: reduction.reflector, end });
        true
    }

    fn is_dependent(&mut self, remainder: f64) -> bool {
        let (Dependence { sizes, tolerance, ceiling, .. }, basis) = (self.rule, &self.basis);
        let size = sizes[basis.order[self.next]];
        if remainder <= tolerance * size || remainder > ceiling * size {
            return remainder <= tolerance * size;
        }
        self.combination.clear();
        self.combination.extend(basis.column(self.next).iter().take(basis.rank()));
        basis.triangle().substitute(VecMut::new(&mut self.combination));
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
