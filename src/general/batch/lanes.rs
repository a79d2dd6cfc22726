//! Solves one problem in each lane of a register. No lane branches, and none looks at another.
//!
//! 1. Each constraint in turn is solved for the unknown with its largest scaled coefficient, which is then
//!    eliminated from the later constraints and from A. The scale of an unknown is the norm of its column of A.
//! 2. Modified Gram–Schmidt factors what is left as A = Q·U, with a unit diagonal in U and ‖qⱼ‖² = δⱼ. Since c goes
//!    through it as a further column, this is as stable as Householder's method (Björck and Paige, 1992). It needs no
//!    square roots, and no exchange of rows however heavy they are, as long as the condition number is below ε^(−½).
//! 3. Back substitution gives x.
//!
//! Meanwhile each lane notes whether it is sound: its numbers are in range, its problem clearly has full rank and
//! such a condition number, and each constraint holds to the rounding errors of its own terms.

use crate::general::null_space::ROUNDING_MISFIT;
use crate::general::tolerance::Tolerances;
use crate::kernel::tuning::INTERLEAVED_ROWS as ROWS;
use crate::kernel::{Batch, Element, Isa, MatricesAhead, lanes, unrolled};
use crate::matrix::{MatsRef, Real, Scalar};
use crate::runtime::scratch::{Arena, bytes_for};
use std::iter::from_fn;

/// The rank is clearly full if the least singular value is this many times its tolerance. The norm of the inverse is
/// computed, and not estimated, so a small margin will do.
const RANK_MARGIN: f64 = 4.0;

/// What a sound lane must keep to. A condition number is the Frobenius norm of the scaled inverse.
#[derive(Clone, Copy)]
pub(super) struct Limits<R> {
    /// Sums of squares lie between this and its reciprocal, which leaves room for ε times them.
    least_square: R,
    /// The squares of the largest condition numbers of B and of A, and of their product.
    conditions: [R; 3],
    /// An entry of B below this share of its row's largest may be a rounding error in the place of a zero.
    noise: R,
    /// That can matter only if the squares of two unknowns' scales are at least this far apart.
    harmful_spread: R,
}

impl<R: Real> Limits<R> {
    pub fn new([m, n, p, _]: [usize; 4], rcond: Option<f64>) -> Self {
        let tolerances @ Tolerances { data, constraints } =
            Tolerances::new::<R>(rcond, m as u64, [p, n]);
        let least =
            [tolerances.for_r(n), data.epsilon.sqrt(), RANK_MARGIN * data.rank.max(data.rounding)];
        Self {
            least_square: R::power_of_two(R::DIGITS as i32 + 3 - R::MAX_EXPONENT),
            conditions: least.map(|value| R::from_f64(1.0 / value.square())),
            noise: R::from_f64(constraints.rounding),
            harmful_spread: R::from_f64((tolerances.harmful_magnification([p, n]) / 8.0).square()),
        }
    }
}

/// The workspace of as many problems as a register has lanes. Its matrices are stored by rows.
pub(super) struct Group<'a, T: Element, I: Isa> {
    isa: I,
    sizes: [usize; 4],
    limits: Limits<T::Real>,
    /// The next group's A, c and B, which are prefetched during the passes over these rows.
    pub ahead: [MatricesAhead; 3],
    /// (A c) and the weights, with a few rows to each element. Zeros fill the last rows up.
    pub data: &'a mut [[Batch<I, T>; ROWS]],
    pub weights: &'a mut [[Batch<I, T>; ROWS]],
    /// (B d).
    pub given: &'a mut [Batch<I, T>],
    /// x, one right-hand side after the other, and the norms of the residuals.
    pub x: &'a mut [Batch<I, T>],
    pub norms: &'a mut [Batch<I, T>],
    /// The P reduced constraints, and below them U with the right-hand sides that go with it.
    triangle: &'a mut [Batch<I, T>],
    /// The squares of the unknowns' scales and their reciprocals, in the order of elimination.
    squares: &'a mut [Batch<I, T>],
    reciprocals: &'a mut [Batch<I, T>],
    /// For each constraint, the column of its pivot, and the square of the scaled terms that it is made of.
    pivots: &'a mut [Batch<I, T>],
    terms: &'a mut [Batch<I, T>],
    /// The numbers 0 to N − 1, and workspace for a row.
    numbers: &'a [Batch<I, T>],
    row: &'a mut [Batch<I, T>],
}

/// One in the lanes that have passed every test so far, and zero in the others.
#[derive(Clone, Copy)]
struct Soundness<T: Element, I: Isa> {
    flags: Batch<I, T>,
    zero: Batch<I, T>,
}

impl<T: Element, I: Isa> Soundness<T, I> {
    /// Requires `low < high`, which NaN fails.
    #[inline(always)]
    fn below(&mut self, low: Batch<I, T>, high: Batch<I, T>) {
        self.flags = high.if_above(low, self.flags, self.zero);
    }

    /// Requires that an entry is zero, or larger than `least`.
    #[inline(always)]
    fn zero_or_above(&mut self, entry: Batch<I, T>, least: Batch<I, T>) {
        self.flags = entry.abs().if_above(
            least,
            self.flags,
            entry.if_equal(self.zero, self.flags, self.zero),
        );
    }
}

/// The rows of a matrix. `chunks_exact` would spend a division on each pass.
#[inline(always)]
fn rows_of<E>(mut matrix: &[E], width: usize) -> impl Iterator<Item = &[E]> {
    from_fn(move || matrix.split_off(..width))
}

#[inline(always)]
fn rows_of_mut<E>(mut matrix: &mut [E], width: usize) -> impl Iterator<Item = &mut [E]> {
    from_fn(move || matrix.split_off_mut(..width))
}

#[inline(always)]
fn dot<T: Element, I: Isa>(x: &[Batch<I, T>; ROWS], y: &[Batch<I, T>; ROWS]) -> Batch<I, T> {
    (x[0] * y[0]).plus(x[1], y[1]) + (x[2] * y[2]).plus(x[3], y[3])
}

/// Exchanges the first entry with the one whose number is `pivot`, which differs from lane to lane.
#[inline(always)]
fn exchange<T: Element, I: Isa>(
    entries: &mut [Batch<I, T>],
    numbers: &[Batch<I, T>],
    pivot: Batch<I, T>,
) {
    let (first, mut chosen) = (entries[0], entries[0]);
    for (entry, &number) in entries[1..].iter_mut().zip(&numbers[1..]) {
        (chosen, *entry) =
            (pivot.if_equal(number, *entry, chosen), pivot.if_equal(number, first, *entry));
    }
    entries[0] = chosen;
}

impl<'a, T: Element, I: Isa> Group<'a, T, I> {
    /// The lengths of the arrays, in the order of the fields.
    fn lengths([m, n, p, k]: [usize; 4]) -> [usize; 12] {
        let (rows, width) = (m.next_multiple_of(ROWS), n + k);
        [rows * width, rows, p * width, n * k, k, n * width, n, n, p, p, n, width]
    }

    pub fn bytes(sizes: [usize; 4]) -> usize {
        bytes_for::<Batch<I, T>>(Self::lengths(sizes).iter().sum())
    }

    #[inline(always)]
    pub fn new(
        isa: I,
        arena: &mut Arena<'a>,
        sizes: [usize; 4],
        limits: Limits<T::Real>,
        [a, c, b]: [&MatsRef<'_, T::Real>; 3],
    ) -> Self {
        let (lengths, zero) = (Self::lengths(sizes), Batch::filled(isa, T::Real::ZERO));
        let mut all = arena.filled_with(lengths.iter().sum(), |_| zero);
        let [
            data,
            weights,
            given,
            x,
            norms,
            triangle,
            squares,
            reciprocals,
            pivots,
            terms,
            numbers,
            row,
        ] = lengths.map(|len| all.split_off_mut(..len).unwrap_or_default());
        for (j, number) in numbers.iter_mut().enumerate() {
            *number = Batch::filled(isa, Real::from_f64(j as f64));
        }
        let [data, weights] = [data, weights].map(|own| own.as_chunks_mut().0);
        let ([_, n, ..], width) = (sizes, lanes::<T, I>());
        let ahead = [(a, n * weights.len()), (c, weights.len()), (b, n)]
            .map(|(all, steps)| MatricesAhead::new(all, width, steps));
        Self {
            isa,
            sizes,
            limits,
            ahead,
            data,
            weights,
            given,
            x,
            norms,
            triangle,
            squares,
            reciprocals,
            pivots,
            terms,
            numbers,
            row,
        }
    }

    #[inline(always)]
    fn constant(&self, value: f64) -> Batch<I, T> {
        Batch::filled(self.isa, Real::from_f64(value))
    }

    /// Comes before a load, since an unsound lane may have left NaN in the rows that fill up the data.
    #[inline(always)]
    pub fn clear_padding(&mut self) {
        let (zero, last) = (self.constant(0.0), self.data.len() - self.row.len());
        if !self.sizes[0].is_multiple_of(ROWS) {
            for rows in &mut self.data[last..] {
                *rows = [zero; ROWS];
            }
        }
    }

    /// Solves the problems that have been loaded. Returns one in the sound lanes, and zero in the others.
    #[inline(always)]
    pub fn solve(&mut self, has_weights: bool) -> Batch<I, T> {
        let ([m, n, p, k], [zero, one]) = (self.sizes, [self.constant(0.0), self.constant(1.0)]);
        let mut sound = Soundness { flags: one, zero };
        let count = if has_weights { self.weigh(&mut sound) } else { self.constant(m as f64) };
        self.measure(&mut sound);
        let mut of_b = zero;
        for step in 0..p {
            of_b = of_b + self.eliminate(step);
        }
        let of_a = self.orthogonalize();
        let [for_b, for_a, for_both] = self.limits.conditions;
        sound.below(of_b, Batch::filled(self.isa, for_b));
        sound.below(of_a, Batch::filled(self.isa, for_a));
        sound.below(of_a * (one + of_b), Batch::filled(self.isa, for_both));
        for side in 0..k {
            self.substitute(side, &mut sound);
            // Without more rows than free unknowns, the residual is only rounding error.
            self.norms[side] = count.if_above(
                self.constant((n - p) as f64),
                self.residual_norm(side, &mut sound),
                zero,
            );
        }
        sound.flags
    }

    /// Multiplies the rows by their weights, and counts those whose weight is not zero.
    #[inline(always)]
    fn weigh(&mut self, sound: &mut Soundness<T, I>) -> Batch<I, T> {
        let ([zero, one], mut count) =
            ([self.constant(0.0), self.constant(1.0)], self.constant(0.0));
        let least = Batch::filled(self.isa, self.limits.least_square.sqrt());
        for (rows, &weights) in rows_of_mut(self.data, self.row.len()).zip(self.weights.iter()) {
            for weight in weights {
                count = count + weight.if_equal(zero, zero, one);
                sound.zero_or_above(weight, least);
            }
            for (j, column) in rows.iter_mut().enumerate() {
                unrolled!(few i < ROWS => {
                    column[i] = weights[i].if_equal(zero, zero, column[i]);
                    // A product that vanished would pass for a zero.
                    if j >= self.numbers.len() {
                        sound.zero_or_above(column[i], least);
                    }
                    column[i] = column[i] * weights[i];
                });
            }
        }
        count
    }

    /// Finds the scales of the unknowns and of the constraints, and checks the sizes of all data.
    #[inline(always)]
    fn measure(&mut self, sound: &mut Soundness<T, I>) {
        let ([_, n, p, k], [zero, one]) = (self.sizes, [self.constant(0.0), self.constant(1.0)]);
        let Limits { least_square, noise, harmful_spread, .. } = self.limits;
        let (least, largest) = (
            Batch::filled(self.isa, least_square),
            Batch::filled(self.isa, T::Real::ONE / least_square),
        );
        let least_entry = Batch::filled(self.isa, least_square.sqrt());
        self.squares.fill(zero);
        for rows in rows_of(self.data, n + k) {
            self.ahead[1].step(self.isa);
            for (sum, column) in self.squares.iter_mut().zip(rows) {
                *sum = *sum + dot(column, column);
            }
            for &entry in rows[n..].as_flattened() {
                sound.zero_or_above(entry, least_entry);
            }
        }
        let (mut low, mut total) = (largest, zero);
        for &square in self.squares.iter() {
            (low, total) = (low.if_above(square, square, low), total + square);
        }
        sound.below(least, low);
        sound.below(total, largest);
        if p == 0 {
            return;
        }

        for (reciprocal, &square) in self.reciprocals.iter_mut().zip(self.squares.iter()) {
            *reciprocal = one / square;
        }
        self.triangle[..self.given.len()].copy_from_slice(self.given);
        let harmless = low * Batch::filled(self.isa, harmful_spread);
        let noise = total.if_above(harmless, Batch::filled(self.isa, noise), zero);
        for (terms, row) in self.terms.iter_mut().zip(rows_of(self.given, n + k)) {
            let (mut sum, mut top) = (zero, zero);
            for (&entry, &reciprocal) in row.iter().zip(self.reciprocals.iter()) {
                (sum, top) = (
                    sum.plus(entry * reciprocal, entry),
                    entry.abs().if_above(top, entry.abs(), top),
                );
            }
            *terms = sum;
            sound.below(least, sum);
            sound.below(sum, largest);
            for &entry in &row[n..] {
                sound.zero_or_above(entry, least_entry);
            }
            if p > 1 && !noise.never_exceeds(zero) {
                for &entry in &row[..n] {
                    sound.zero_or_above(entry, noise * top);
                }
            }
        }
    }

    /// Eliminates one unknown by a constraint. Returns that step's part of the square of B's condition number.
    #[inline(always)]
    fn eliminate(&mut self, step: usize) -> Batch<I, T> {
        let ([_, n, p, k], numbers, one) = (self.sizes, &self.numbers[step..], self.constant(1.0));
        let (own, later) = self.triangle[step * (n + k)..p * (n + k)].split_at_mut(n + k);
        let own = &mut own[step..];
        let (mut pivot, mut square) = (numbers[0], Batch::filled(self.isa, T::Real::ZERO));
        for ((&entry, &reciprocal), &number) in
            own.iter().zip(&self.reciprocals[step..]).zip(numbers)
        {
            let size = entry * reciprocal * entry;
            (pivot, square) =
                (size.if_above(square, number, pivot), size.if_above(square, size, square));
        }
        self.pivots[step] = pivot;
        exchange(own, numbers, pivot);
        exchange(&mut self.squares[step..], numbers, pivot);
        if step + 1 < p {
            exchange(&mut self.reciprocals[step..], numbers, pivot);
        }

        let (reciprocal, multipliers) = (one / own[0], &mut self.row[step + 1..]);
        for (multiplier, &entry) in multipliers.iter_mut().zip(&own[1..]) {
            *multiplier = entry * reciprocal;
        }
        let (terms, later_terms) = (self.terms[step], &mut self.terms[step + 1..]);
        for (row, sum) in rows_of_mut(later, n + k).zip(later_terms) {
            exchange(&mut row[step..], numbers, pivot);
            let (lead, share) = (row[step], row[step] * reciprocal);
            *sum = sum.plus(share * terms, share);
            for (entry, &multiplier) in row[step + 1..].iter_mut().zip(multipliers.iter()) {
                *entry = entry.minus(lead, multiplier);
            }
        }
        for rows in rows_of_mut(self.data, n + k) {
            self.ahead[0].step(self.isa);
            let (first, (columns, sides)) =
                (rows[step], rows[step + 1..].split_at_mut(n - step - 1));
            let mut lead = first;
            for (column, &number) in columns.iter().zip(&numbers[1..]) {
                unrolled!(few i < ROWS => { lead[i] = pivot.if_equal(number, column[i], lead[i]) });
            }
            for ((column, &number), &multiplier) in
                columns.iter_mut().zip(&numbers[1..]).zip(multipliers.iter())
            {
                unrolled!(few i < ROWS => { column[i] = pivot.if_equal(number, first[i], column[i]).minus(lead[i], multiplier) });
            }
            for (column, &multiplier) in sides.iter_mut().zip(&multipliers[n - step - 1..]) {
                unrolled!(few i < ROWS => { column[i] = column[i].minus(lead[i], multiplier) });
            }
        }
        terms / square
    }

    /// Factors the free columns, and leaves the residuals in the place of c. Returns the square of the condition number.
    #[inline(always)]
    fn orthogonalize(&mut self) -> Batch<I, T> {
        let ([_, n, p, k], [zero, one]) = (self.sizes, [self.constant(0.0), self.constant(1.0)]);
        let (width, mut condition) = (n + k, zero);
        if p == n {
            return zero;
        }
        // The pass that takes one column out of the later ones also takes their inner products with the next.
        let sums = &mut self.row[p..];
        for sum in sums.iter_mut() {
            *sum = zero;
        }
        for rows in rows_of(self.data, width) {
            let first = rows[p];
            for (sum, column) in sums.iter_mut().zip(&rows[p..]) {
                *sum = *sum + dot(&first, column);
            }
        }
        for j in p..n {
            let (reciprocal, sums) = (one / self.row[j], &mut self.row[j + 1..]);
            let u = &mut self.triangle[j * width..][j + 1..width];
            for (entry, sum) in u.iter_mut().zip(sums.iter_mut()) {
                (*entry, *sum) = (*sum * reciprocal, zero);
            }
            for rows in rows_of_mut(self.data, width) {
                self.ahead[0].step(self.isa);
                let (q, mut next) = (rows[j], rows[j + 1]);
                unrolled!(few i < ROWS => { next[i] = next[i].minus(q[i], u[0]) });
                (rows[j + 1], sums[0]) = (next, sums[0] + dot(&next, &next));
                for ((column, &weight), sum) in
                    rows[j + 2..].iter_mut().zip(&u[1..]).zip(&mut sums[1..])
                {
                    unrolled!(few i < ROWS => { column[i] = column[i].minus(q[i], weight) });
                    *sum = *sum + dot(&next, column);
                }
            }

            // Column j of U⁻¹, in the part of the row that the sums have left.
            let inverse = &mut self.row[..=j];
            (inverse[j], condition) = (one, condition.plus(self.squares[j], reciprocal));
            for i in (p..j).rev() {
                let mut entry = zero;
                for (&u, &later) in
                    self.triangle[i * width + i + 1..].iter().zip(&inverse[i + 1..]).rev()
                {
                    entry = entry.minus(u, later);
                }
                (inverse[i], condition) =
                    (entry, condition.plus(entry * self.squares[i], entry * reciprocal));
            }
        }
        condition
    }

    /// Finds the x of one right-hand side, and checks it against the constraints.
    #[inline(always)]
    fn substitute(&mut self, side: usize, sound: &mut Soundness<T, I>) {
        let ([_, n, p, k], zero, infinity) =
            (self.sizes, self.constant(0.0), self.constant(f64::INFINITY));
        let share = self.constant(ROUNDING_MISFIT * T::Real::EPSILON.to_f64());
        let x = &mut self.x[side * n..][..n];
        for j in (0..n).rev() {
            if side == 0 {
                self.ahead[2].step(self.isa);
            }
            let row = &self.triangle[j * (n + k)..][..n + k];
            let mut sum = row[n + side];
            for (&entry, &later) in row[j + 1..n].iter().zip(&x[j + 1..]).rev() {
                sum = sum.minus(entry, later);
            }
            // Adding zero turns −0 into 0.
            x[j] = if j < p { sum / row[j] } else { sum } + zero;
            sound.below(x[j].abs(), infinity);
            if j < p {
                exchange(&mut x[j..], &self.numbers[j..], self.pivots[j]);
            }
        }
        for i in 0..p {
            let row = &self.given[i * (n + k)..][..n + k];
            let (mut misfit, mut terms) = (row[n + side], row[n + side].abs());
            for (&entry, &unknown) in row.iter().zip(x.iter()) {
                (misfit, terms) = (misfit.minus(entry, unknown), terms + (entry * unknown).abs());
            }
            sound.below(terms, infinity);
            sound.flags = misfit.abs().if_above(share * terms, zero, sound.flags);
        }
    }

    #[inline(always)]
    fn residual_norm(&self, side: usize, sound: &mut Soundness<T, I>) -> Batch<I, T> {
        let ([_, n, _, k], zero) = (self.sizes, self.constant(0.0));
        let (mut square, mut size) = (zero, zero);
        for rows in rows_of(self.data, n + k) {
            let own = &rows[n + side];
            square = square + dot(own, own);
            size = size + ((own[0].abs() + own[1].abs()) + (own[2].abs() + own[3].abs()));
        }
        sound.below(square, self.constant(f64::INFINITY));
        sound.zero_or_above(size, Batch::filled(self.isa, self.limits.least_square.sqrt()));
        square.sqrt()
    }
}
