//! Brings the solution of each right-hand side within the limits, and keeps what its multipliers need.

use super::passes::Ending;
use super::start::{Plan, Worker, usual_iterations};
use super::units::Scaled;
use super::verdict::Mark;
use crate::factor::carried_fold::{Folded, Stack};
use crate::factor::work::{cost, threads_for};
use crate::general::dense;
use crate::general::elimination::Findings;
use crate::general::limits::Limits;
use crate::general::problem::Problem;
use crate::general::reduced::Reduced;
use crate::kernel::Element;
use crate::kernel::tuning::PIECES_PER_THREAD;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, Real, Scalar, repeated};
use crate::runtime::threads;
use std::iter::repeat_n;
use std::sync::{Mutex, PoisonError};

/// What is known of all right-hand sides together.
#[derive(Clone, Copy)]
pub(in crate::general) struct Outcome {
    pub is_consistent: bool,
    pub is_converged: bool,
    pub is_unique: bool,
}

impl Outcome {
    const FLAWLESS: Self = Self { is_consistent: true, is_converged: true, is_unique: true };

    /// The outcome of a problem of N unknowns whose limits play no part.
    pub fn without_limits(findings: Option<&Findings>, n: usize) -> Self {
        findings.map_or(Self::FLAWLESS, |own| Self {
            is_consistent: own.is_consistent,
            is_converged: true,
            is_unique: own.rank == n,
        })
    }

    fn and(self, other: Self) -> Self {
        Self {
            is_consistent: self.is_consistent && other.is_consistent,
            is_converged: self.is_converged && other.is_converged,
            is_unique: self.is_unique && other.is_unique,
        }
    }
}

/// A problem in which some limit is reached.
pub(in crate::general) struct Limited<'a, T> {
    setting: Setting<'a, T>,
    /// The mark of each quantity, for one right-hand side after the other.
    marks: Vec<Mark>,
    pub g: Owned<T>,
    pub outcome: Outcome,
}

/// What the right-hand sides have in common.
struct Setting<'a, T> {
    data: Reduced<'a, T>,
    /// The fold of the data and its gₖ², if they were only copied.
    fold: Option<(Owned<T>, Vec<f64>)>,
    /// It has one column if that serves all.
    d: Owned<T>,
    scaled: Scaled,
}

/// The results of one right-hand side. x and the norm come in as those without limits.
struct Side<'a, T> {
    index: usize,
    x: &'a mut [T],
    norm: &'a mut f64,
    marks: &'a mut [Mark],
}

fn folded<'a, T: Element>(
    data: Reduced<'a, T>,
    fold: &'a Option<(Owned<T>, Vec<f64>)>,
) -> Reduced<'a, T> {
    fold.as_ref().map_or(data, |(matrix, squares)| data.with_fold(matrix.rb(), squares))
}

impl<'a, T: Element> Limited<'a, T> {
    /// x and the norms come in as those of the problem without limits, of which elimination may have `findings`.
    #[inline(never)]
    pub fn solve(
        (problem, d, findings): (&Problem<'a, T>, MatRef<'_, T>, Option<&Findings>),
        (limits, max_iterations): (&Limits<'_, T>, Option<usize>),
        (x, norms): (&mut [T], &mut [f64]),
    ) -> Allocated<Self> {
        let (data, [n, k], mut fold) = (problem.data, problem.data.sizes(), None);
        if !data.is_folded {
            let (matrix, squares) =
                fold.insert((Owned::zeros(data.matrix.rows().min(n), n + k)?, repeated(0.0, k)?));
            dense::fold(Stack::Rows, data.matrix, Folded { top: matrix.rb_mut(), squares })?;
        }
        let scaled = Scaled::new(problem, &folded(data, &fold), limits)?;
        let (count, setting) = (
            scaled.limits.len(),
            Setting {
                data,
                fold,
                d: Owned::copy_of(if d.column_stride() == 0 { d.column_range(..1) } else { d })?,
                scaled,
            },
        );
        let plan = Plan {
            has_full_rank: findings.is_none_or(|own| own.rank == n),
            redundant: findings
                .map_or(Some(&[]), |own| own.is_consistent.then_some(&own.redundant)),
            max_iterations: max_iterations.unwrap_or(usual_iterations(count)),
            sides: k,
        };

        let mut marks = repeated(Mark::default(), count.saturating_mul(k))?;
        let threads = threads_for(cost::<f64>(count + 32, count + 32, n).saturating_mul(k)).min(k);
        let (size, mut rest) =
            (k.div_ceil(threads * PIECES_PER_THREAD), (x, norms, &mut marks[..]));
        let pieces = (0..k).step_by(size).map(|first| {
            let len = size.min(k - first);
            let x = rest.0.split_off_mut(..len * n).unwrap_or_default();
            (
                first,
                x,
                rest.1.split_off_mut(..len).unwrap_or_default(),
                rest.2.split_off_mut(..len * count).unwrap_or_default(),
            )
        });
        let total = Mutex::new(Ok(Outcome::FLAWLESS));
        threads::share(repeat_n((), threads), pieces, |(), pieces| {
            let outcome = Worker::new(&setting.scaled).and_then(|mut worker| {
                let mut outcome = Outcome::FLAWLESS;
                for (first, x, norms, marks) in pieces {
                    for (offset, norm) in norms.iter_mut().enumerate() {
                        let (x, marks) =
                            (&mut x[offset * n..][..n], &mut marks[offset * count..][..count]);
                        outcome = outcome.and(match limits.surround(x) {
                            true => Outcome::without_limits(findings, n),
                            false => setting.solve(
                                &mut worker,
                                plan,
                                Side { index: first + offset, x, norm, marks },
                            )?,
                        });
                    }
                }
                Ok(outcome)
            });
            let mut total = total.lock().unwrap_or_else(PoisonError::into_inner);
            *total = total.and_then(|sum| Ok(sum.and(outcome?)));
        });
        let outcome = total.into_inner().unwrap_or_else(PoisonError::into_inner)?;
        Ok(Self { setting, marks, g: Owned::copy_of(limits.g)?, outcome })
    }

    /// The marks of the unknowns, of the rows of B and of those of G.
    pub fn marks(&self, side: usize) -> &[Mark] {
        let count = self.setting.scaled.limits.len();
        &self.marks[side * count..][..count]
    }

    pub fn is_fixed(&self, unknown: usize) -> bool {
        self.setting.scaled.limits[unknown].is_point()
    }

    /// Calls `write(side, quantity, multiplier)` for each quantity of each right-hand side that is on a limit.
    pub fn multipliers(
        &self,
        x: MatRef<'_, T>,
        write: &mut dyn FnMut(usize, usize, f64),
    ) -> Allocated<()> {
        let (mut worker, exponents) =
            (Worker::new(&self.setting.scaled)?, &self.setting.scaled.exponents);
        let mut multipliers = repeated(0.0, exponents.len())?;
        for side in
            (0..x.columns()).filter(|&side| self.marks(side).iter().any(|mark| mark.side() != 0))
        {
            let gamma = self.resume(&mut worker, side, x);
            worker.search.write_multipliers(self.marks(side), &worker.given, &mut multipliers);
            for (quantity, (multiplier, exponent)) in multipliers.iter().zip(exponents).enumerate()
            {
                write(side, quantity, multiplier.shifted(gamma + exponent));
            }
        }
        Ok(())
    }

    /// Sets the flag of each unknown that can move away from x at no cost, as it may by leaving an active limit.
    pub fn flag_open(&self, side: usize, x: MatRef<'_, T>, open: &mut [bool]) -> Allocated<()> {
        if self.marks(side).iter().all(|mark| mark.side() == 0) {
            return Ok(());
        }
        let mut worker = Worker::new(&self.setting.scaled)?;
        self.resume(&mut worker, side, x);
        worker.search.visit_open(self.marks(side), &mut |j| {
            open[j] = true;
            true
        })
    }

    /// Gives a search the factors with which it ended, and returns γ.
    fn resume(&self, worker: &mut Worker<'_>, side: usize, x: MatRef<'_, T>) -> i32 {
        let gamma = self.setting.load(worker, side, x.column(side).as_slice());
        worker
            .search
            .held
            .iter_mut()
            .zip(self.marks(side))
            .for_each(|(held, mark)| *held = mark.is_held());
        worker.search.refactor();
        gamma
    }
}

impl<T: Element> Setting<'_, T> {
    fn load(&self, worker: &mut Worker<'_>, side: usize, x: &[T]) -> i32 {
        let (data, column) = (folded(self.data, &self.fold), x.len() + side);
        self.scaled.load(
            &mut worker.search,
            (data.column(column), data.exponents[column]),
            [self.d.column(side.min(self.d.columns() - 1)), x],
            &mut worker.given,
        )
    }

    fn solve(
        &self,
        worker: &mut Worker<'_>,
        plan: Plan<'_>,
        side: Side<'_, T>,
    ) -> Allocated<Outcome> {
        let gamma = self.load(worker, side.index, side.x);
        let Ending { is_feasible, is_converged, is_rebuilt } = worker.run(&self.scaled, plan)?;
        let Worker { search, given, .. } = worker;
        let floor = match is_rebuilt {
            true => folded(self.data, &self.fold).unexplained(side.index),
            false => Magnitude::of(*side.norm),
        };
        *side.norm =
            floor.hypot(Magnitude::of(search.objective.residual_norm()).shifted(gamma)).to_f64();

        search.mark(given, plan.has_full_rank, side.marks);
        for (j, (entry, mark)) in side.x.iter_mut().zip(side.marks.iter_mut()).enumerate() {
            let bounds = self.scaled.limits[j];
            let value = match mark.side() {
                0 => bounds.nearest(search.values[j].shifted(gamma - self.scaled.exponents[j])),
                side => bounds.end(side.into()),
            };
            // Adding zero turns −0 into 0.
            *entry = T::from_real(Real::from_f64(value + 0.0));
            *mark = Mark::new(bounds.side(entry.re().to_f64(), 0.0), mark.is_held());
        }
        let mut is_unique = true;
        if !plan.has_full_rank && is_converged {
            search.visit_open(side.marks, &mut |_| {
                is_unique = false;
                false
            })?;
        }
        Ok(Outcome {
            is_consistent: is_feasible && plan.redundant.is_some(),
            is_converged,
            is_unique,
        })
    }
}
