//! Calls a model for some data sets, in the host's floating-point state, and counts the calls.

use super::layout::Layout;
use super::{Derivatives, Failure, Halted, Progress, SubsetModel};
use crate::matrix::{Allocated, MatrixMut, Owned, repeated, reserved};
use crate::runtime::float_state::HostState;
use std::ops::ControlFlow;

/// A model, and whether it takes subsets. One that does not is always asked for all data sets.
pub(crate) struct Callee<'a> {
    pub model: &'a mut (dyn SubsetModel<Error = Halted> + 'a),
    pub takes_subsets: bool,
}

/// What a fit has done so far.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    pub evaluations: usize,
    pub jacobians: usize,
    pub iterations: usize,
    /// At the best point, or NaN before there is one.
    pub residual_norm: f64,
    pub cost: f64,
}

impl Tally {
    pub const NOTHING: Self = Self {
        evaluations: 0,
        jacobians: 0,
        iterations: 0,
        residual_norm: f64::NAN,
        cost: f64::NAN,
    };
}

pub(super) struct Evaluator<'a> {
    pub layout: &'a Layout,
    pub tally: &'a mut Tally,
    model: &'a mut dyn SubsetModel<Error = Halted>,
    takes_subsets: bool,
    host: &'a mut HostState,
    /// The data sets and the parameters of the latest residuals, as the model got them.
    sets: Vec<usize>,
    parameters: Vec<f64>,
    /// Receives the rows of a subset.
    packed: Vec<f64>,
}

impl<'a> Evaluator<'a> {
    pub fn new<'b: 'a>(
        layout: &'a Layout,
        callee: Callee<'b>,
        host: &'a mut HostState,
        tally: &'a mut Tally,
    ) -> Allocated<Self> {
        let Callee { model, takes_subsets } = callee;
        let (sets, parameters) = (reserved(layout.sets())?, reserved(layout.parameters())?);
        Ok(Self { layout, tally, model, takes_subsets, host, sets, parameters, packed: Vec::new() })
    }

    /// Writes the rows of f that belong to some data sets. Other rows may be written too.
    pub fn residuals(&mut self, sets: &[usize], x: &[f64], f: &mut [f64]) -> Result<(), Failure> {
        let (layout, sets) =
            (self.layout, if self.takes_subsets { sets } else { &self.layout.all });
        self.sets.clear();
        self.sets.extend(sets);
        self.parameters.clear();
        pieces(layout, sets, x).for_each(|piece| self.parameters.extend(piece));
        self.tally.evaluations += 1;
        self.call(f, (1, f64::NAN), |model, [own, shared], sets, f| {
            model.residuals(own, shared, sets, f)
        })
    }

    /// Writes the rows of J that belong to some data sets, unless the model asks for differences.
    ///
    /// The model is promised that its latest residuals are for the same arguments. If they are not, they are
    /// written to f once more, or else this gives `None` if the `limit` on evaluations has been reached.
    pub fn jacobian(
        &mut self,
        (sets, limit): (&[usize], usize),
        (x, f): (&[f64], &mut [f64]),
        jacobian: &mut Owned<f64>,
    ) -> Result<Option<Derivatives>, Failure> {
        let (layout, sets) =
            (self.layout, if self.takes_subsets { sets } else { &self.layout.all });
        let mut latest = &self.parameters[..];
        let is_same = |piece: &[f64]| latest.split_off(..piece.len()) == Some(piece);
        if !(self.sets == sets && pieces(layout, sets, x).all(is_same)) {
            if self.tally.evaluations >= limit {
                return Ok(None);
            }
            self.residuals(sets, x, f)?;
        }
        let (rows, columns) = (self.rows(), layout.width());
        self.call(jacobian.as_mut_slice(), (columns, 0.0), |model, [own, shared], sets, entries| {
            model.jacobian(own, shared, sets, MatrixMut::of(entries, rows, columns)).map(Some)
        })
    }

    pub fn progress(&mut self, x: &[f64], remaining: usize) -> Result<ControlFlow<()>, Halted> {
        let (own, shared) = x.split_at(self.layout.body());
        let Tally { iterations, evaluations, residual_norm, cost, .. } = *self.tally;
        let progress =
            Progress { iterations, evaluations, residual_norm, cost, remaining, own, shared };
        self.host.resume(|| self.model.progress(progress))
    }

    /// The rows of the latest residuals.
    fn rows(&self) -> usize {
        match self.sets.len() == self.layout.sets() {
            true => self.layout.rows(),
            false => self.sets.iter().map(|&set| self.layout.rows_of(set).len()).sum(),
        }
    }

    /// Has a method write some columns for the latest arguments. Those of a subset start out as `blank`, and
    /// are then moved to their rows.
    fn call<R>(
        &mut self,
        target: &mut [f64],
        (columns, blank): (usize, f64),
        method: impl FnOnce(
            &mut dyn SubsetModel<Error = Halted>,
            [&[f64]; 2],
            &[usize],
            &mut [f64],
        ) -> Result<R, Halted>,
    ) -> Result<R, Failure> {
        let (layout, len) = (self.layout, self.rows() * columns);
        let (own, shared) = self.parameters.split_at(self.sets.len() * layout.own);
        if self.sets.len() == layout.sets() {
            return Ok(self
                .host
                .resume(|| method(self.model, [own, shared], &self.sets, target))?);
        } else if self.packed.len() < len {
            self.packed = Vec::new();
            self.packed = repeated(blank, len)?;
        }
        let packed = &mut self.packed[..len];
        packed.fill(blank);
        let result = self.host.resume(|| method(self.model, [own, shared], &self.sets, packed))?;
        let mut rest = &*packed;
        for column in target.chunks_mut(layout.rows().max(1)) {
            for rows in self.sets.iter().map(|&set| layout.rows_of(set)) {
                let piece;
                (piece, rest) = rest.split_at(rows.len());
                column[rows].copy_from_slice(piece);
            }
        }
        Ok(result)
    }
}

/// The own parameters of some data sets, in runs of neighbours, and then the shared ones.
fn pieces<'a>(
    layout: &'a Layout,
    sets: &'a [usize],
    x: &'a [f64],
) -> impl Iterator<Item = &'a [f64]> {
    let runs = sets.chunk_by(|set, next| set + 1 == *next);
    let own = runs.map(|run| &x[run[0] * layout.own..][..run.len() * layout.own]);
    own.chain([&x[layout.body()..]])
}
