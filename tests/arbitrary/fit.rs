//! The global fit, on a model whose coefficients are arbitrary numbers.

use crate::call::{Call, extent};
use std::cell::Cell;
use std::slice;

const COEFFICIENTS: usize = 23;

// The lengths of OWN and SHARED, and the Jacobian's columns.
thread_local!(static SIZES: Cell<[usize; 3]> = const { Cell::new([0; 3]) });

/// The low word of M serves for both widths of integer.
unsafe extern "C" fn model<const IS_JACOBIAN: bool>(
    m: &u32,
    own: *const f64,
    shared: *const f64,
    values: *mut f64,
    table: &[f64; COEFFICIENTS],
    _halt: *mut u32,
) {
    let [body, st, width] = SIZES.get();
    // SAFETY: the header promises these lengths.
    unsafe {
        let x = slice::from_raw_parts(own, body).iter().chain(slice::from_raw_parts(shared, st));
        for i in 0..*m as usize * if IS_JACOBIAN { width } else { 1 } {
            let terms = x.clone().enumerate().map(|(j, x)| table[(i + 5 * j) % COEFFICIENTS] * x);
            values.add(i).write(table[i * i % COEFFICIENTS] + terms.sum::<f64>());
        }
    }
}

/// The same for some data sets.
unsafe extern "C" fn subset<const IS_JACOBIAN: bool>(
    m: &u32,
    count: &u32,
    _sets: *const u32,
    own: *const f64,
    shared: *const f64,
    values: *mut f64,
    table: &[f64; COEFFICIENTS],
    halt: *mut u32,
) {
    let [_, st, width] = SIZES.get();
    SIZES.set([*count as usize * (width - st), st, width]);
    // SAFETY: as above.
    unsafe { model::<IS_JACOBIAN>(m, own, shared, values, table, halt) }
}

extern "C" fn progress() {}

/// Pushes DATA to SHARED, and returns the number of residuals.
fn problem(call: &mut Call, [bn, bsn, st]: [usize; 3]) -> usize {
    call.doubles(COEFFICIENTS);
    // A smaller size would be legal, and the model would not know of it.
    for size in [bn, bsn, st] {
        let word = call.spoiled(size, &[-1, i32::MIN.into()]);
        call.exactly([word]);
    }
    let rows: Vec<usize> = (0..bn).map(|_| call.size(40)).collect();
    let words: Vec<i64> =
        rows.iter().map(|&own| call.spoiled(own, &[-1, 0, i32::MIN.into()])).collect();
    SIZES.set([bn * bsn, st, bsn + st]);
    call.exactly(words).doubles(bn * bsn).doubles(st);
    rows.iter().sum()
}

pub fn fit(call: &mut Call) {
    let ([bn, bsn, st], is_check) =
        ([7, 5, 5].map(|most| call.size(most).min(most)), call.below(4) == 0);
    if !is_check {
        call.letter(b"RJPArjpa").letter(b"XESAxesa");
    }
    call.procedure(model::<false> as *const ()).procedure(model::<true> as *const ());
    if !is_check {
        call.procedure(progress as *const ());
    }
    problem(call, [bn, bsn, st]);
    let (body, width) = (bn * bsn, bsn + st);
    if is_check {
        call.magnitude().exactly([0; 3]).doubles(3).run("conlsq_dfit_check_");
        return;
    }
    let options = call.below(7) * call.below(2);
    call.doubles(options).count(options).doubles(1).doubles(body).doubles(st);
    call.doubles(extent(body, width, body + 1)).count(body + 1);
    call.doubles(st * st).count(st.max(1)).exactly([0; 6]).run("conlsq_dfit_");
}

pub fn fit_with_structures(call: &mut Call) {
    let [bn, bsn, st] = [7, 5, 5].map(|most| call.size(most).min(most));
    let jacobian = if call.below(2) == 0 { subset::<true> as *const () } else { std::ptr::null() };
    call.procedure(subset::<false> as *const ()).procedure(jacobian);
    let m = problem(call.procedure(progress as *const ()), [bn, bsn, st]);

    // The bounds and the weights, and then the arrays of results.
    let (body, is_by_data_set, mut arrays) = (bn * bsn, call.below(2), call.fork());
    for (len, sign) in [[bsn, body][is_by_data_set], st]
        .into_iter()
        .flat_map(|len| [(len, 1), (len, 0)])
        .chain([(m, 0)])
    {
        let words = arrays.doubles(len).last().iter_mut().skip(1).step_by(2);
        words.for_each(|high| *high = *high & u32::MAX >> 1 | sign << 31);
    }
    for len in [m, bn, bn, body, st, body, st, body * (bsn + st), st * st, st * body, bn] {
        arrays.doubles(len);
    }
    arrays.lend(|pointers| {
        let given: Vec<u64> =
            pointers.iter().map(|&start| start as u64 * u64::from(call.below(3) == 0)).collect();
        let [ftol, xtol, gtol, precision, radius, scale] =
            [1e-12, 1e-8, 0.0, 0.0, 1.0, 1.0].map(|usual: f64| {
                let other = [0.0, 1e-300, 0.5, 1e300, f64::INFINITY, f64::NAN][call.below(6)];
                (if call.below(8) == 0 { other } else { usual }).to_bits()
            });
        let (limit, loss) = (call.below(300) as u64, call.below(4));
        let loss = call.spoiled(loss, &[-1, 4, i32::MIN.into()]) as u64;
        let [is_absolute, is_pooled, takes_subsets] = [2, 9, 2].map(|end| call.below(end) as u64);
        let first =
            [ftol, xtol, gtol, limit, precision, radius, given[0], given[1], is_by_data_set as u64];
        let last = [loss, scale, is_absolute, is_pooled, takes_subsets];
        call.structure(&[&first, &given[2..5], &last].concat());
        call.structure(&[&[0; 9], &given[5..]].concat()).run("conlsq_dfitx_");
    });
}
