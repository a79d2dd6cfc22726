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

extern "C" fn progress() {}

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
    call.doubles(COEFFICIENTS);
    // A smaller size would be legal, and the model would not know of it.
    for size in [bn, bsn, st] {
        let word = call.spoiled(size, &[-1, i32::MIN.into()]);
        call.exactly([word]);
    }
    let rows: Vec<usize> = (0..bn).map(|_| call.size(40)).collect();
    let rows: Vec<i64> =
        rows.iter().map(|&own| call.spoiled(own, &[-1, 0, i32::MIN.into()])).collect();
    let (body, width) = (bn * bsn, bsn + st);
    SIZES.set([body, st, width]);
    call.exactly(rows).doubles(body).doubles(st);
    if is_check {
        call.magnitude().exactly([0; 3]).doubles(3).run("conlsq_dfit_check_");
        return;
    }
    let options = call.below(7) * call.below(2);
    call.doubles(options).count(options).doubles(1).doubles(body).doubles(st);
    call.doubles(extent(body, width, body + 1)).count(body + 1);
    call.doubles(st * st).count(st.max(1)).exactly([0; 6]).run("conlsq_dfit_");
}
