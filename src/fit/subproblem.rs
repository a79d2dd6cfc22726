//! The step of one region, which minimises ‖r + R·p‖ within the bounds and within ‖D·p‖ ≤ Δ.
//!
//! The radius is met by Moré's search for a damping λ. The bounds are met by an active set, as in BVLS: the step
//! walks towards the minimum over the free parameters, a parameter that comes to a bound is held there, and
//! it is set free again once its gradient points inwards.

use super::bounds::{Bounds, Interval};
use super::rotations::hold;
use super::scales::Scale;
use super::vectors::{norm, norm_of};
use crate::damped::{FactorS, Ranking, Shape, Step, System, find_parameter};
use crate::matrix::{
    Allocated, IntegersMut, IntegersRef, MatRef, Owned, Scalar, VecMut, VecRef, collected, repeated,
};

/// Moré's search accepts a step of this many times the radius.
pub(super) const REACH: f64 = 1.1;

/// The free parameters keep at least this share of the radius.
const LEAST_SHARE: f64 = 0.1;

/// One region's linear model at a point.
#[derive(Clone, Copy)]
pub(super) struct Subproblem<'a> {
    /// R, of which only the upper triangle counts. A row whose pivot is zero is zero.
    pub triangle: MatRef<'a, f64>,
    pub rhs: &'a [f64],
    /// The parameter of each column. The other fields are for all parameters of the fit.
    pub pivots: &'a [usize],
    pub x: &'a [f64],
    pub scales: &'a [Scale],
    pub bounds: &'a Bounds<'a>,
}

/// A step p. The lengths of residuals are given as shares of a unit, so that their squares are in range.
#[derive(Clone, Copy, Default)]
pub(super) struct Proposal {
    /// λ, which is zero unless the radius has cut the step short.
    pub damping: f64,
    /// ‖D·p‖.
    pub length: f64,
    pub unit: f64,
    /// ‖r‖² − ‖r + R·p‖², which is the gain that the linear model predicts.
    pub gain: f64,
    /// ‖R·p‖².
    pub change: f64,
    /// ‖r‖², which no step can exceed.
    pub promise: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Free,
    /// It is on its bound in this direction.
    Held(f64),
    /// It is fixed, or has no influence.
    Stopped,
}

/// The workspace, for triangles of one order.
pub(super) struct Solver {
    states: Vec<State>,
    /// The triangle and the right-hand side of the free parameters, in units in which D and ‖r‖ are one.
    face: Owned<f64>,
    vectors: Owned<f64>,
    /// The step so far, in those units.
    step: Vec<f64>,
    row: Vec<f64>,
    identity: Vec<usize>,
}

impl Subproblem<'_> {
    #[inline]
    fn column(&self, j: usize) -> &[f64] {
        &self.triangle.column(j).as_slice()[..=j]
    }

    /// The values that the step may give a parameter.
    #[inline]
    fn range(&self, k: usize) -> Interval {
        self.scales[k].range(self.bounds.of(k), self.x[k])
    }

    /// The entry of Rᵀ·v for column j, divided by Dⱼ.
    fn slope(&self, j: usize, v: impl Iterator<Item = f64>) -> f64 {
        let scale = self.scales[self.pivots[j]].diagonal;
        self.column(j).iter().zip(v).map(|(entry, v)| entry / scale * v).sum()
    }

    /// Writes r + R⁻ᵀ·g, which is the right-hand side if the residuals change by a vector whose inner products with
    /// the columns of J are g. `product(k)` gives that for parameter k, divided by its entry of D.
    pub fn shift_rhs(&self, product: impl Fn(usize) -> f64, rhs: &mut [f64]) {
        for (j, &k) in self.pivots.iter().enumerate() {
            let pivot = self.column(j)[j] / self.scales[k].diagonal;
            rhs[j] = if pivot.abs() > 0.0 {
                (product(k) - self.slope(j, rhs[..j].iter().copied())) / pivot
            } else {
                0.0
            };
        }
        rhs.iter_mut().zip(self.rhs).for_each(|(sum, r)| *sum += r);
    }

    /// The most that one parameter can gain by itself within its bounds, as a share of `unit`². Without bounds, it
    /// is the square of the largest cosine between the residuals and a column of J, whose `norms` are given.
    pub fn single_gain(&self, norms: &[f64], unit: f64) -> f64 {
        let gain = |(j, &k): (usize, &usize)| {
            let terms = self.column(j).iter().zip(self.rhs);
            let cosine: f64 = terms.map(|(entry, r)| entry / norms[k] * (r / unit)).sum();
            let room = (self.bounds.of(k).end(-cosine) - self.x[k]).abs() * norms[k] / unit;
            cosine.square() - (cosine.abs() - room).max(0.0).square()
        };
        self.pivots.iter().enumerate().map(gain).fold(0.0, f64::max)
    }
}

impl Solver {
    pub fn new(order: usize) -> Allocated<Self> {
        Ok(Self {
            states: repeated(State::Free, order)?,
            face: Owned::zeros(order, order + 1)?,
            vectors: Owned::zeros(order, 5)?,
            step: repeated(0.0, order)?,
            row: repeated(0.0, order + 1)?,
            identity: collected(0..order)?,
        })
    }

    /// Writes x + p to `target`. The search for λ starts from `guess`. A radius of zero holds all parameters.
    #[inline]
    pub fn solve(
        &mut self,
        problem: &Subproblem<'_>,
        (radius, guess): (f64, f64),
        unit: f64,
        target: &mut [f64],
    ) -> Proposal {
        let mut damping = 0.0;
        if radius == 0.0 {
            problem.pivots.iter().for_each(|&k| target[k] = problem.x[k]);
            damping = f64::INFINITY;
        } else if !self.takes_full_step(problem, radius, target) {
            damping = self.constrain(problem, (radius, guess), target);
        }
        // The prediction is for the step as it has been rounded.
        let (image, mut proposal) =
            (&mut self.step, Proposal { damping, unit, ..Proposal::default() });
        let steps = problem.pivots.iter().map(|&k| (k, target[k] - problem.x[k]));
        for (j, (_, step)) in steps.clone().enumerate() {
            image[j] = 0.0;
            image.iter_mut().zip(problem.column(j)).for_each(|(sum, entry)| *sum += entry * step);
        }
        for j in (0..image.len()).filter(|&j| problem.column(j)[j] != 0.0) {
            let (change, r) = (image[j] / unit, problem.rhs[j] / unit);
            proposal.gain -= change * (change + 2.0 * r);
            proposal.change += change.square();
            proposal.promise += r.square();
        }
        Proposal {
            length: norm_of(steps.map(|(k, step)| problem.scales[k].diagonal * step)),
            ..proposal
        }
    }

    /// Writes the Gauss–Newton point, and returns whether that lies within the radius and the bounds.
    #[inline]
    fn takes_full_step(
        &mut self,
        problem: &Subproblem<'_>,
        radius: f64,
        target: &mut [f64],
    ) -> bool {
        let (rest, mut square, mut is_inside) = (&mut self.step, 0.0, true);
        rest.copy_from_slice(problem.rhs);
        for (j, &k) in problem.pivots.iter().enumerate().rev() {
            let column = problem.column(j);
            let step = if column[j] == 0.0 { 0.0 } else { -rest[j] / column[j] };
            rest.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * step);
            square += (problem.scales[k].diagonal * step / radius).square();
            target[k] = problem.x[k] + step;
            is_inside &= problem.range(k).nearest(target[k]) == target[k];
        }
        is_inside && square <= REACH.square()
    }

    /// The active-set method. Returns λ.
    #[inline(never)]
    fn constrain(
        &mut self,
        problem: &Subproblem<'_>,
        (radius, guess): (f64, f64),
        target: &mut [f64],
    ) -> f64 {
        let (Subproblem { pivots, x, scales, bounds, .. }, unit) = (*problem, norm(problem.rhs));
        let (radius, mut damping) = ((radius / unit).clamp(1e-100, 1e100), guess);
        for (j, &k) in pivots.iter().enumerate() {
            let slope = || problem.slope(j, problem.rhs.iter().map(|r| r / unit));
            (target[k], self.step[j]) = (x[k], 0.0);
            self.states[j] = match f64::from(bounds.of(k).side(x[k])) {
                _ if scales[k].diagonal == 0.0 || bounds.of(k).is_point() || !unit.is_finite() => {
                    State::Stopped
                }
                side if side != 0.0 && side * slope() <= 0.0 => State::Held(side),
                _ => State::Free,
            };
        }
        self.load_face(problem, unit);
        // Rounding errors could make the active set cycle, so the releases are counted.
        let mut releases = 0..2 * pivots.len();
        loop {
            damping = self.minimise_on_face(radius, damping);
            let (goal, mut share, mut first) = (self.vectors.column(0), 1.0, None);
            let free = || (0..pivots.len()).filter(|&j| self.states[j] == State::Free);
            for j in free() {
                let (k, direction) = (pivots[j], -goal[j] - self.step[j]);
                let room =
                    (problem.range(k).end(direction) - target[k]) / unit * scales[k].diagonal;
                if room.abs() < share * direction.abs() {
                    (share, first) = (room / direction, Some((j, direction)));
                }
            }
            for j in free().filter(|&j| goal[j].is_finite()) {
                let k = pivots[j];
                self.step[j] += share * (-goal[j] - self.step[j]);
                target[k] =
                    problem.range(k).nearest(x[k] + self.step[j] / scales[k].diagonal * unit);
            }
            if let Some((j, direction)) = first {
                (target[pivots[j]], self.states[j]) =
                    (problem.range(pivots[j]).end(direction), State::Held(direction.signum()));
                hold(self.face.rb_mut(), (j, self.step[j]), &mut self.row);
            } else if let Some(j) =
                releases.next().and_then(|_| self.wrongly_held(problem, unit, damping))
            {
                self.states[j] = State::Free;
                self.load_face(problem, unit);
            } else {
                return damping;
            }
        }
    }

    fn load_face(&mut self, problem: &Subproblem<'_>, unit: f64) {
        let order = problem.pivots.len();
        for (j, &k) in problem.pivots.iter().enumerate() {
            let (column, scale) = (problem.column(j), problem.scales[k].diagonal);
            let scaled = |&entry: &f64| if entry == 0.0 { 0.0 } else { entry / scale };
            self.face
                .column_mut(j)
                .iter_mut()
                .zip(column)
                .for_each(|(own, entry)| *own = scaled(entry));
            self.face.column_mut(order)[j] =
                if column[j] == 0.0 { 0.0 } else { problem.rhs[j] / unit };
        }
        for j in (0..order).filter(|&j| self.states[j] != State::Free) {
            hold(self.face.rb_mut(), (j, self.step[j]), &mut self.row);
        }
    }

    /// Leaves the negated step of the free parameters in the first vector, and returns its λ.
    fn minimise_on_face(&mut self, radius: f64, guess: f64) -> f64 {
        let order = self.step.len();
        let spent = self.step.iter().zip(&self.states).filter(|(_, own)| **own != State::Free);
        let left = (1.0 - spent.map(|(step, _)| (step / radius).square()).sum::<f64>())
            .max(LEAST_SHARE.square());
        // The search ends the triangle at its first zero pivot, so an earlier row of zeros must not look like one.
        let (mut r, q) = self.face.rb_mut().split_at_column(order);
        let is_needed = |j: usize| r[(j, j)] != 0.0 || self.states[j] != State::Free;
        for j in 0..(0..order).rposition(is_needed).map_or(0, |last| last + 1) {
            if r[(j, j)] == 0.0 {
                r[(j, j)] = 1.0;
            }
        }
        let mut vectors = self.vectors.rb_mut();
        let [z, diagonal, x, mut work, mut ones] =
            [(); 5].map(|()| vectors.take_columns(1).column(0));
        ones.fill_with(|_| 1.0);
        let (shape, pivots) = (Shape::dense(order), IntegersRef::new(&self.identity));
        let system = &mut System {
            shape,
            r,
            pivots,
            damping: ones.rb(),
            q: VecRef::new(q.rb().column(0).as_slice()),
        };
        let s = FactorS { diagonal, coupling: VecMut::new(&mut []).into_matrix(order, 0) };
        let rank = &mut [0];
        let step = &mut Step { s, ranks: IntegersMut::new(rank), z, x, work: VecMut::new(&mut []) };
        find_parameter(
            system,
            &[Ranking::FirstZero; 2],
            [radius * left.sqrt(), guess],
            step,
            &mut work,
        )
    }

    /// The held parameter whose gradient now points inwards most steeply, if there is one.
    fn wrongly_held(&mut self, problem: &Subproblem<'_>, unit: f64, damping: f64) -> Option<usize> {
        self.states.iter().find(|own| matches!(own, State::Held(_)))?;
        let residual = self.vectors.column_mut(0);
        for (j, &k) in problem.pivots.iter().enumerate() {
            let step =
                if self.step[j] == 0.0 { 0.0 } else { self.step[j] / problem.scales[k].diagonal };
            residual[j] = problem.rhs[j] / unit;
            residual
                .iter_mut()
                .zip(problem.column(j))
                .for_each(|(sum, entry)| *sum += entry * step);
        }
        let pull = |(j, state): (usize, &State)| {
            let State::Held(side) = *state else { return None };
            Some((j, side * (problem.slope(j, residual.iter().copied()) + damping * self.step[j])))
        };
        self.states
            .iter()
            .enumerate()
            .filter_map(pull)
            .filter(|&(_, pull)| pull > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(j, _)| j)
    }
}
