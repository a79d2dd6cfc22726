//! The pseudoinverse, from LAPACK's SVD.

use crate::support::dense::Dense;
use num_complex::Complex64 as C;

/// A⁺, without the singular values below `threshold` times the largest.
pub fn svd_inverse(a: &Dense, threshold: f64) -> Dense {
    let rank = a.rows.min(a.columns);
    let (mut copy, mut u, mut vh, mut values) =
        (a.clone(), Dense::zeros(a.rows, rank), Dense::zeros(rank, a.columns), vec![0.0; rank]);
    let (mut work, mut real_work) =
        (vec![C::default(); 70 * (a.rows + a.columns)], vec![0.0; 5 * rank]);
    let [m, n, k, lwork] = [a.rows, a.columns, rank, work.len()].map(|size| size as i32);
    let mut info = 0;
    if rank > 0 {
        let [a, u, vh, work] = [&mut copy.data, &mut u.data, &mut vh.data, &mut work]
            .map(|array| array.as_mut_ptr().cast());
        let (job, values, real_work) = (c"S".as_ptr(), values.as_mut_ptr(), real_work.as_mut_ptr());
        // SAFETY: the arrays have the sizes that ZGESVD documents.
        unsafe {
            lapack_sys::zgesvd_(
                job, job, &m, &n, a, &m, values, u, &m, vh, &k, work, &lwork, real_work, &mut info,
            )
        };
    }
    assert_eq!(info, 0);
    let inverse = |j: usize| if values[j] > threshold * values[0] { 1.0 / values[j] } else { 0.0 };
    Dense::from_fn(a.columns, rank, |i, j| vh[(j, i)].conj() * inverse(j)).times(&u.adjoint())
}
