//! The general solver and the accumulator.

use crate::call::{Call, extent};

struct Arguments<'a> {
    call: &'a mut Call,
    letter: &'static str,
    parts: usize,
    is_single: bool,
}

impl<'a> Arguments<'a> {
    fn new(call: &'a mut Call) -> Self {
        let (letter, parts, is_single) = call.precision();
        Self { call, letter, parts, is_single }
    }

    fn matrix(&mut self, rows: usize, columns: usize) -> &mut Self {
        let stride = rows.max(1) + self.call.below(2);
        self.call.numbers(self.parts * extent(rows, columns, stride), self.is_single).count(stride);
        self
    }

    /// Weights or RCOND, which are mostly legal.
    fn magnitudes(&mut self, count: usize) -> &mut Self {
        let (words, sign) =
            (2 - usize::from(self.is_single), u32::from(self.call.below(8) > 0) << 31);
        let own = self.call.numbers(count, self.is_single).last();
        own.chunks_mut(words).for_each(|number| number[words - 1] &= !sign);
        self
    }

    /// A state, of which a bit may be wrong, and its length.
    fn state(&mut self, words: &[u32]) -> &mut Self {
        let [place, bit, odds] = [words.len(), 32, 6].map(|end| self.call.below(end));
        let is_damaged = self.call.is_hostile && odds == 0;
        self.call.push(words.iter().copied()).last()[place] ^= u32::from(is_damaged) << bit;
        self.call.count(words.len() / 2);
        self
    }

    /// The arguments from B to LDCOV.
    fn solve(&mut self, [n, p, k]: [usize; 3]) -> &mut Self {
        self.matrix(p, n).matrix(p, k);
        match self.call.below(3) {
            0 => _ = self.magnitudes(1),
            _ => _ = self.call.push([-1_f32; 2].map(f32::to_bits)),
        }
        self.matrix(n, k);
        self.call.numbers(k, self.is_single).exactly([0]).exactly([0]).exactly(vec![0; p]);
        self.matrix(p, k).matrix(n, n)
    }

    /// Lower and upper limits, which are mostly in order.
    fn limits(&mut self, count: usize) -> &mut Self {
        let words = 2 - usize::from(self.is_single);
        let lower = self.magnitudes(count).call.last();
        lower.chunks_mut(words).for_each(|number| number[words - 1] ^= 1 << 31);
        let copy = lower.to_vec();
        match self.call.below(4) {
            0 => _ = self.call.push(copy),
            _ => _ = self.magnitudes(count),
        }
        self
    }

    fn run(&mut self, name: &str) -> Vec<Vec<u32>> {
        self.call.run(&format!("conlsq_{}{name}_", self.letter))
    }
}

pub fn lse(call: &mut Call) {
    let [m, n, p, k] = [900, 70, 70, 80].map(|most| call.size(most));
    let own = &mut Arguments::new(call);
    own.call.letter(b"UWuw").letter(b"XLCAxlca").count(m).count(n).count(p).count(k);
    own.matrix(m, n).matrix(m, k).magnitudes(m).solve([n, p, k]).run("lse");
}

pub fn lse_with_limits(call: &mut Call) {
    let [m, n, p, q, k] = [40, 12, 6, 20, 12].map(|most| call.size(most));
    let own = &mut Arguments::new(call);
    own.call.count(m).count(n).count(p).count(k);
    own.matrix(m, n).matrix(m, k).matrix(p, n).matrix(p, k).matrix(n, k);
    let mut arrays = own.call.fork();
    let mut others = Arguments { call: &mut arrays, ..*own };
    others.magnitudes(m).limits(n).limits(q).call.numbers(q * n, own.is_single);
    // The results in the order of their fields, with the size of an entry in words.
    let (real, scalar) =
        (2 - usize::from(own.is_single), own.parts * (2 - usize::from(own.is_single)));
    for words in [
        real * k,
        2 * p,
        2 * n * k,
        2 * q * k,
        scalar * p * k,
        scalar * q * k,
        scalar * n * k,
        real * n * k,
    ] {
        arrays.push(vec![0; words]);
    }
    arrays.push(vec![0; 2 * n * k.max(1)]).push(vec![0; 2 * k.max(1)]).push(vec![
        0;
        scalar
            * n
            * n
            * k.max(1)
    ]);
    arrays.lend(|pointers| {
        let given: Vec<u64> =
            pointers.iter().map(|&start| start as u64 * u64::from(own.call.below(4) > 0)).collect();
        let rcond = [-1.0, -1.0, -1.0, 0.0, 1e-3, f64::MAX][own.call.below(6)].to_bits();
        let atol = [0.0, 0.0, 0.0, 0.1, f64::MAX][own.call.below(5)].to_bits();
        let limit = [u64::MAX, u64::MAX, 0, 3, i64::MAX as u64][own.call.below(5)];
        let (rows, [weights, lower, upper, low, high, g]) =
            (q as u64 * u64::from(given[5] != 0), [0, 1, 2, 3, 4, 5].map(|index| given[index]));
        own.call
            .structure(&[rcond, atol, weights, 0, limit, lower, upper, rows, g, rows, low, high]);
        own.call.structure(&[&[0; 7], &given[6..]].concat());
        own.run("lsex");
    });
}

/// The structures have the size of their first version.
pub fn batch(call: &mut Call) {
    let [m, n, p, k, count] = [40, 12, 6, 3, 40].map(|most| call.size(most).min(most));
    let own = &mut Arguments::new(call);
    own.call.count(m).count(n).count(p).count(k).count(count);
    for (index, [rows, columns]) in [[m, n], [m, k], [p, n], [p, k], [n, k]].into_iter().enumerate()
    {
        let leading = rows.max(1) + own.call.below(2);
        let stride = if index < 4 && own.call.below(4) == 0 {
            0
        } else {
            leading * columns + own.call.below(2)
        };
        let len = extent(extent(rows, columns, leading), count, stride);
        own.call.numbers(own.parts * len, own.is_single).count(leading).count(stride);
    }
    let mut arrays = own.call.fork();
    let mut others = Arguments { call: &mut arrays, ..*own };
    others
        .magnitudes(m * count)
        .call
        .numbers(k * count, own.is_single)
        .doubles(count)
        .push(vec![0; count.div_ceil(4)]);
    arrays.lend(|pointers| {
        let given: Vec<u64> =
            pointers.iter().map(|&start| start as u64 * own.call.below(2) as u64).collect();
        let (rcond, stride) =
            ([-1.0, -1.0, 0.0, 1e-3, f64::MAX][own.call.below(5)], m * own.call.below(2));
        own.call
            .structure(&[rcond.to_bits(), given[0], stride as u64])
            .structure(&[&[0; 3], &given[1..]].concat());
        own.run("lse_batch");
    });
}

/// Each call gets the state that the one before it has left.
pub fn accumulator(call: &mut Call) {
    let [n, p, k] = [30, 30, 12].map(|most| call.size(most));
    let own = &mut Arguments::new(call);
    own.call.exactly([n as i64]).exactly([k as i64]).push([0; 2]).exactly([-1]);
    let len = own.run("acc_init")[2][0] as usize;
    own.call.count(n).count(k).push(vec![0; 2 * len]).count(len);
    let mut state = own.run("acc_init").swap_remove(2);
    for _ in 0..own.call.size(24) {
        if own.call.below(5) == 0 {
            state = own.state(&state).state(&state).call.run("conlsq_acc_merge_").swap_remove(0);
        } else {
            let m = own.call.size(90);
            own.call.letter(b"UWuw").count(m).count(n).count(k);
            state = own
                .matrix(m, n)
                .matrix(m, k)
                .magnitudes(m)
                .state(&state)
                .run("acc_add")
                .swap_remove(9);
        }
    }
    own.state(&state).call.push([0]).exactly([0]).exactly([0]).push([0; 2]).exactly([0]);
    own.call.run("conlsq_acc_inquire_");
    own.call.letter(b"XLCAxlca").count(n).count(p).count(k);
    own.state(&state).solve([n, p, k]).run("acc_solve");
}
