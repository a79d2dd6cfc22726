//! What a solve gives back.

use super::constraints::Equations;
use super::factors::Factors;
use super::observations::Rows;
use super::reduced::Reduced;
use super::solve::by_elimination;
use super::tolerance::Tolerances;
use crate::kernel::Element;
use crate::matrix::{Allocated, Boxed, OutOfMemory, Owned};
use std::sync::OnceLock;

/// The solution, and that from which more can be computed.
pub(crate) struct Answer<T> {
    pub(crate) x: Owned<T>,
    pub(crate) residual_norms: Vec<f64>,
    pub(crate) rank: usize,
    pub(crate) constraint_rank: usize,
    pub(crate) redundant: Vec<usize>,
    pub(crate) is_consistent: bool,
    /// A regular problem has none until they are needed, and keeps what they can be made from.
    pub(super) factors: OnceLock<Boxed<Factors<T>>>,
    pub(super) kept: Option<(Kept<T>, Tolerances)>,
}

pub(super) enum Kept<T> {
    /// (A c; B d).
    Stack(Owned<T>),
    /// The data, and (B D).
    Reduced(Reduced<T>, Owned<T>),
}

impl<T: Element> Answer<T> {
    /// That of a regular problem with P constraints.
    pub(super) fn regular(
        x: Owned<T>,
        residual_norms: Vec<f64>,
        p: usize,
        kept: (Kept<T>, Tolerances),
    ) -> Self {
        Self {
            rank: x.rows(),
            x,
            residual_norms,
            constraint_rank: p,
            redundant: Vec::new(),
            is_consistent: true,
            factors: OnceLock::new(),
            kept: Some(kept),
        }
    }

    pub(super) fn factors(&self) -> Allocated<&Factors<T>> {
        if let (None, Some((kept, tolerances))) = (self.factors.get(), &self.kept) {
            let (n, p) = (self.x.rows(), self.constraint_rank);
            let (data, equations) = match kept {
                Kept::Reduced(data, joined) => (data.try_clone()?, joined.rb()),
                Kept::Stack(stack) => {
                    let (rows, joined) = stack.rb().split_at_row(stack.rows() - p);
                    let (a, c) = rows.split_at_column(n);
                    // These rows have been solved for, so only the memory can fail.
                    let data = Rows { a, c, weights: None }.reduce(usize::MAX);
                    (data.map_err(|_| OutOfMemory)?, joined)
                }
            };
            let answer = by_elimination(data, Equations::split(equations, n), *tolerances)?;
            if let Some(factors) = answer.factors.into_inner() {
                self.factors.get_or_init(|| factors);
            }
        }
        Ok(&self.factors.get().expect("one of the two ways was taken")[0])
    }
}
