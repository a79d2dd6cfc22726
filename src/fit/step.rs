//! A step of the shared parameters together with those of all data sets.
//!
//! For a given shared step s, data set k has a [subproblem](super::subproblem) of its own, with r = qₖ + Lₖ·s. The
//! shared step in turn must allow for how far the data sets can follow it. So each one's damping and bounds are
//! eliminated, which leaves more rows for the border:
//!
//! ```text
//! ⎛ Rₖ    Lₖ qₖ ⎞ → ⎛ Sₖ Mₖ cₖ ⎞     and then     ⎛ R₊ q₊ ⎞ → (S₊ c₊)
//! ⎝ √λₖDₖ 0  0  ⎠   ⎝ 0  Eₖ eₖ ⎠                  ⎝ E  e  ⎠
//! ```
//!
//! The two take turns until the shared step settles.

use super::block_qr::BlockQr;
use super::bounds::Bounds;
use super::region::Region;
use super::rotations::{absorb, hold};
use super::scales::Scale;
use super::subproblem::{Proposal, Solver, Subproblem};
use super::vectors::{norm, norm_of};
use crate::damped::Shape;
use crate::matrix::{Allocated, Owned, repeated};
use std::ops::Range;

/// The data sets take at most this many turns,
const TURNS: usize = 3;

/// and none once the shared step changes by less than this share.
const SETTLED: f64 = 0.25;

/// The linear model at a point, and the state of its regions: one for each block of R, and then the border's.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub qr: &'a BlockQr,
    pub x: &'a [f64],
    pub scales: &'a [Scale],
    pub bounds: &'a Bounds<'a>,
    pub regions: &'a [Region],
}

pub(super) struct Stepper {
    /// The latest step of each region.
    pub proposals: Vec<Proposal>,
    /// The shared step, in the order of the border's columns.
    shared: Vec<f64>,
    /// (S₊ c₊).
    border: Owned<f64>,
    /// The rows of one block, another row for them, and its right-hand side.
    block: Owned<f64>,
    row: Vec<f64>,
    rhs: Vec<f64>,
    solvers: [Solver; 2],
}

impl<'a> Situation<'a> {
    /// The subproblem of a region that moves alone.
    #[inline]
    pub fn block(self, set: usize) -> Subproblem<'a> {
        let (Self { qr, x, scales, bounds, .. }, own) = (self, self.qr.shape.span(set));
        Subproblem {
            triangle: qr.triangle(set),
            rhs: &qr.q()[own.clone()],
            pivots: &qr.pivots[own],
            x,
            scales,
            bounds,
        }
    }

    /// The subproblem of the border, given its (S₊ c₊).
    fn border(self, rows: &'a Owned<f64>) -> Subproblem<'a> {
        let (Self { qr, x, scales, bounds, .. }, order) = (self, rows.rows());
        let (triangle, pivots) = (rows.rb().column_range(..order), &qr.pivots[qr.shape.body()..]);
        Subproblem { triangle, rhs: rows.column(order), pivots, x, scales, bounds }
    }
}

impl Stepper {
    pub fn new(shape: Shape) -> Allocated<Self> {
        let Shape { block, border, .. } = shape;
        Ok(Self {
            proposals: repeated(Proposal::default(), shape.triangles())?,
            shared: repeated(0.0, border)?,
            border: Owned::zeros(border, border + 1)?,
            block: Owned::zeros(block, shape.width() + 1)?,
            row: repeated(0.0, shape.width() + 1)?,
            rhs: repeated(0.0, block.max(border))?,
            solvers: [Solver::new(block)?, Solver::new(border)?],
        })
    }

    /// The subproblem of a region, as of the latest step.
    pub fn subproblem<'a>(&'a self, situation: Situation<'a>, index: usize) -> Subproblem<'a> {
        if index < situation.qr.shape.blocks.max(1) {
            situation.block(index)
        } else {
            situation.border(&self.border)
        }
    }

    /// Writes the step of a region that moves alone to `target`.
    #[inline]
    pub fn move_alone(&mut self, situation: Situation<'_>, index: usize, target: &mut [f64]) {
        let (region, solver) = (
            &situation.regions[index],
            &mut self.solvers[usize::from(index == situation.qr.shape.blocks)],
        );
        self.proposals[index] =
            solver.solve(&situation.block(index), region.limits(0.0), region.unit(0.0), target);
    }

    /// Drops the steps of some regions if all their gradients meet `gtol`, as MINPACK tests that before a step.
    #[inline]
    pub fn stay_if_level(
        &mut self,
        situation: Situation<'_>,
        (regions, gtol): (Range<usize>, f64),
        target: &mut [f64],
    ) {
        let is_level = |index: usize| {
            let gain = self
                .subproblem(situation, index)
                .single_gain(&situation.qr.norms, self.proposals[index].unit);
            gain <= gtol * gtol || situation.regions[index].is_set_aside()
        };
        if gtol > f64::EPSILON && regions.clone().all(is_level) {
            for index in regions {
                let own = situation.qr.shape.span(index);
                target[own.clone()].copy_from_slice(&situation.x[own]);
                self.proposals[index] =
                    Proposal { unit: self.proposals[index].unit, ..Proposal::default() };
            }
        }
    }

    /// Takes the step of a region again for residuals that have changed, as [`Subproblem::shift_rhs`] describes.
    pub fn correct(
        &mut self,
        situation: Situation<'_>,
        index: usize,
        product: impl Fn(usize) -> f64,
        target: &mut [f64],
    ) {
        let (problem, Proposal { damping, length, unit, .. }) =
            (situation.block(index), self.proposals[index]);
        let (rhs, solver) = (
            &mut self.rhs[..problem.pivots.len()],
            &mut self.solvers[usize::from(index == situation.qr.shape.blocks)],
        );
        problem.shift_rhs(product, rhs);
        solver.solve(&Subproblem { rhs, ..problem }, (length, damping), unit, target);
    }

    /// Writes the steps of all parameters to `target`, which starts as x.
    pub fn move_all(&mut self, situation: Situation<'_>, target: &mut [f64]) {
        let Situation { qr, x, scales, regions, .. } = situation;
        let (blocks, pivots) = (qr.shape.blocks, &qr.pivots[qr.shape.body()..]);
        for (proposal, region) in self.proposals.iter_mut().zip(regions) {
            proposal.damping = region.limits(0.0).1;
        }
        self.eliminate(situation, target);
        let mut proposal = self.move_border(situation, target);
        for turn in 1..=TURNS {
            self.proposals[blocks] = proposal;
            self.shared.iter_mut().zip(pivots).for_each(|(step, &k)| *step = target[k] - x[k]);
            let was_free = self.proposals[..blocks].iter().all(|own| own.damping == 0.0);
            self.follow(situation, target);
            if turn == TURNS || !self.eliminate(situation, target) && was_free {
                return;
            }
            // The shared step is kept if the new one is near it.
            let kept = &mut self.row[..pivots.len()];
            kept.iter_mut().zip(pivots).for_each(|(kept, &k)| *kept = target[k]);
            proposal = self.move_border(situation, target);
            let changes = pivots
                .iter()
                .zip(&self.row)
                .map(|(&k, kept)| scales[k].diagonal * (target[k] - kept));
            if norm_of(changes) <= SETTLED * proposal.length {
                return pivots.iter().zip(&self.row).for_each(|(&k, &kept)| target[k] = kept);
            }
        }
    }

    fn move_border(&mut self, situation: Situation<'_>, target: &mut [f64]) -> Proposal {
        let region = &situation.regions[situation.qr.shape.blocks];
        self.solvers[1].solve(
            &situation.border(&self.border),
            region.limits(0.0),
            region.unit(0.0),
            target,
        )
    }

    /// Finds the step of each block for the shared step.
    fn follow(&mut self, situation: Situation<'_>, target: &mut [f64]) {
        let (qr, Shape { blocks, block, .. }) = (situation.qr, situation.qr.shape);
        for (set, region) in situation.regions[..blocks].iter().enumerate() {
            let (problem, rhs) = (situation.block(set), &mut self.rhs[..block]);
            rhs.fill(0.0);
            for (j, step) in self.shared.iter().enumerate() {
                let column = &qr.rows.column(block + j)[qr.shape.span(set)];
                rhs.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * step);
            }
            let push = norm(rhs);
            rhs.iter_mut().zip(problem.rhs).for_each(|(sum, q)| *sum += q);
            let limits = (region.limits(push).0, self.proposals[set].damping);
            self.proposals[set] = self.solvers[0].solve(
                &Subproblem { rhs, ..problem },
                limits,
                region.unit(push),
                target,
            );
        }
    }

    /// Finds (S₊ c₊) for the latest dampings, with each own parameter held whose `target` is on a bound. Returns
    /// whether any block has added to (R₊ q₊).
    fn eliminate(&mut self, situation: Situation<'_>, target: &[f64]) -> bool {
        let Situation { qr, x, scales, bounds, .. } = situation;
        let (Shape { blocks, block, border }, mut has_added) = (qr.shape, false);
        let (rows, mut triangle) =
            (qr.rows.rb().block(qr.shape.body().., block..), self.border.rb_mut());
        triangle.copy_upper_from(rows);
        (qr.ranks[blocks]..border).for_each(|i| triangle[(i, border)] = 0.0);
        for (set, Proposal { damping, .. }) in self.proposals[..blocks].iter().enumerate() {
            let (own, is_held) = (qr.shape.span(set), |&k: &usize| {
                scales[k].range(bounds.of(k), x[k]).side(target[k]) != 0
            });
            if *damping == 0.0 && !(bounds.are_any() && qr.pivots[own.clone()].iter().any(is_held))
            {
                continue;
            }
            has_added = true;
            self.block.rb_mut().copy_upper_from(qr.rows.rb().row_range(own.clone()));
            for (j, k) in qr.pivots[own].iter().enumerate() {
                let weight = damping.sqrt() * scales[*k].diagonal;
                if is_held(k) || !weight.is_finite() {
                    hold(
                        self.block.rb_mut(),
                        (j, if is_held(k) { target[*k] - x[*k] } else { 0.0 }),
                        &mut self.row,
                    );
                } else {
                    self.row.fill(0.0);
                    self.row[j] = weight;
                    absorb(self.block.rb_mut(), &mut self.row);
                }
                absorb(triangle.rb_mut(), &mut self.row[block..]);
            }
        }
        has_added
    }
}
