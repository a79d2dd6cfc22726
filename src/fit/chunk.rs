//! One thread's part of the block QR: it takes data sets one by one, and folds the rows that they leave.

use super::layout::Layout;
use super::rank::{Diagonal, Noise};
use super::tile::{DataSet, fold};
use super::vectors::norm_of;
use crate::kernel::{Isa, copy_matrix};
use crate::matrix::{Allocated, Augmented, MatMut};

/// Some data sets, with the part of the result that starts at data set `first` and has all of theirs.
pub(super) struct Chunk<'a> {
    pub sets: &'a [usize],
    pub first: usize,
    pub r: MatMut<'a, f64>,
    pub pivots: &'a mut [usize],
    pub norms: &'a mut [f64],
    pub ranks: &'a mut [usize],
    /// Receives the triangle of their rows of (E e).
    pub left: MatMut<'a, f64>,
}

pub(super) struct Worker<'a, I> {
    pub isa: I,
    pub layout: &'a Layout,
    pub data: Augmented<'a, f64>,
    pub noise: Noise<'a>,
    /// The rows of (E e) pile up from its bottom, until they are folded.
    pub stack: MatMut<'a, f64>,
    pub work: &'a mut [f64],
}

impl<I: Isa> Worker<'_, I> {
    #[inline(always)]
    pub fn reduce(&mut self, mut chunk: Chunk<'_>) -> Allocated<()> {
        let (isa, order, bottom) = (self.isa, self.layout.own, self.stack.rows());
        let (mut free, mut has_triangle) = (bottom, false);
        for &set in chunk.sets {
            let (rank, first) = (&mut chunk.ranks[set - chunk.first], set * order);
            let tile = DataSet { source: self.data.row_range(self.layout.rows_of(set)), order };
            let height = tile.height::<I>();
            if free < height + order + chunk.left.rows() {
                self.fold_stack(free, chunk.left.rb_mut(), has_triangle)?;
                (free, has_triangle) = (bottom, true);
            }
            let own = self.layout.parameters_of(set - chunk.first);
            let (mut above, mut top) = chunk.r.rb_mut().row_range(own.clone()).split_at_row(0);
            let mut room = self.stack.rb_mut().row_range(free - height..free);
            let (pivots, norms) = (&mut chunk.pivots[own.clone()], &mut chunk.norms[own]);
            pivots.iter_mut().zip(first..).for_each(|(pivot, parameter)| *pivot = parameter);
            free -= match tile.project(isa, [top.rb_mut(), room.rb_mut()], self.work) {
                true => height,
                false => {
                    tile.reflect(isa, [above.rb_mut(), top.rb_mut(), room], pivots, self.work)?
                }
            };

            for (column, &parameter) in top.rb().upper_columns().zip(&*pivots) {
                norms[parameter - first] = norm_of(column.as_slice().iter().copied());
            }
            let source = tile.source.matrix.column_range(..order);
            let diagonal = Diagonal { rows: top.rb_mut(), above, source, first, pivots, norms };
            *rank = diagonal.truncate(isa, self.noise, self.work);
            if *rank < order {
                let dropped = top.row_range(*rank..);
                free -= dropped.rows();
                self.stack.rb_mut().row_range(free..free + dropped.rows()).copy_from(dropped.rb());
                dropped.each_column().for_each(|mut column| column.zero());
            }
        }
        self.fold_stack(free, chunk.left, has_triangle)
    }

    /// Folds the stack's rows from `first` on into a triangle. If there is one already, it goes on top.
    #[inline(never)]
    fn fold_stack(
        &mut self,
        first: usize,
        triangle: MatMut<'_, f64>,
        has_triangle: bool,
    ) -> Allocated<()> {
        let held = if has_triangle { triangle.rows() } else { 0 };
        let mut rows = self.stack.rb_mut().block(first - held.., self.layout.own..);
        copy_matrix(self.isa, rows.rb_mut().row_range(..held), triangle.rb().row_range(..held));
        match self.layout.shared {
            0 => Ok(()),
            _ => fold(self.isa, Augmented::of(rows.rb()), triangle),
        }
    }
}

pub(super) fn take_front<'a, T>(items: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    items.split_off_mut(..count).expect("the pieces add up to the whole")
}
