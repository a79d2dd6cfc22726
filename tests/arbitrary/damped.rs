//! SLICOT's and MINPACK's routines.

use crate::call::{Call, extent};

pub fn damped(call: &mut Call, name: &str) {
    let is_dense = ["mb02yd_", "qrsolv_"].contains(&name);
    let bsn = call.size(if is_dense { 320 } else { 50 });
    let most_blocks = if call.below(40) == 0 { 6000 / (bsn + 1) } else { 30 };
    let (bn, st) = if is_dense { (1, 0) } else { (call.size(most_blocks), call.size(70)) };
    let (n, is_full) = (bn * bsn + st, bn <= 1 || bsn == 0);
    let orders: Vec<usize> = if is_full {
        vec![n]
    } else {
        std::iter::repeat_n(bsn, bn).chain((st > 0).then_some(st)).collect()
    };
    let (width, area) = if is_full { (n, 0) } else { (bsn + st, st * (n - st)) };
    let (estimate, ld) = (2 * orders.iter().max().unwrap(), n.max(1) + call.below(2));
    let ranks: Vec<usize> =
        orders.iter().map(|order| order - call.below(order + 1) * call.below(2)).collect();
    let mut ipvt: Vec<usize> = (1..=n).collect();
    (1..n).for_each(|j| ipvt.swap(j, call.below(j + 1)));
    let bsm = n.div_ceil(bn.max(1)) + call.size(200);
    let ipar = [st, bn, bsm, bsn];

    if name == "nf01bs_" {
        let (rows, lwork) = (bn.max(1) * bsm, 4 * width + 1 + bsn * bn);
        let words = ipar.map(|size| call.spoiled(size, &[-1, i32::MIN.into()]));
        call.order(n)
            .exactly(words)
            .count(4)
            .magnitude()
            .doubles(extent(rows, width, rows + 1))
            .count(rows + 1);
        call.doubles(rows)
            .doubles(n)
            .doubles(1)
            .integers(&ipvt)
            .doubles(lwork)
            .count(lwork)
            .run(name);
        return;
    }
    if name != "qrsolv_" {
        call.letter(b"ENUenu");
    }
    if name == "nf01br_" {
        call.letter(b"ULul").letter(b"NTCntc");
    }
    call.order(n);
    if !is_dense {
        let words = ipar.map(|size| call.spoiled(size, &[-1, 65536, i32::MAX.into()]));
        call.exactly(words).count(4);
    }
    call.doubles(extent(n, width, ld)).count(ld);
    match name {
        "nf01br_" => call.doubles(n).doubles(area).count(st.max(1)).doubles(n).integers(&ranks),
        _ => call.integers(&ipvt).doubles(n).doubles(n),
    };
    match name {
        "qrsolv_" => return drop(call.doubles(n).doubles(n).doubles(n).run(name)),
        "nf01br_" => &mut *call,
        "nf01bp_" => call.magnitude().magnitude().integers(&ranks).doubles(n).doubles(n),
        _ => call.integers(&ranks).doubles(n),
    };
    let lwork = estimate + if name == "nf01br_" { 0 } else { 2 * n + area };
    call.doubles(1).doubles(lwork).count(lwork).run(name);
}
