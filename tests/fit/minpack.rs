//! MINPACK's LMDER, on the dense form of a problem.

use crate::problem::Problem;
use crate::support::libraries::{Argument, MINPACK};
use std::cell::RefCell;
use std::slice::{from_raw_parts, from_raw_parts_mut};

thread_local! {
    static PROBLEM: RefCell<Option<Problem>> = const { RefCell::new(None) };
}

pub struct Outcome {
    pub x: Vec<f64>,
    pub evaluations: usize,
    pub jacobians: usize,
}

unsafe extern "C" fn model(
    m: &i32,
    n: &i32,
    x: *const f64,
    f: *mut f64,
    jacobian: *mut f64,
    _: &i32,
    task: &i32,
) {
    let (m, n) = (*m as usize, *n as usize);
    // SAFETY: LMDER passes arrays of these sizes.
    PROBLEM.with_borrow(|problem| unsafe {
        let (problem, x) = (problem.as_ref().unwrap(), from_raw_parts(x, n));
        match task {
            1 => from_raw_parts_mut(f, m).copy_from_slice(&problem.values(x)),
            _ => from_raw_parts_mut(jacobian, m * n)
                .copy_from_slice(&problem.dense_jacobian(x).real_parts()),
        }
    });
}

struct Callback;

impl Argument for Callback {
    fn address(&mut self) -> usize {
        model as *const () as usize
    }
}

/// With internal scaling, a first radius of 100, and the same `tolerance` for the sum of squares and the step.
pub fn lmder(problem: &Problem, tolerance: f64, limit: usize) -> Outcome {
    #[cfg(unix)]
    {
        // SAFETY: the name is a C string.
        let ours = unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"qrsolv_".as_ptr()) };
        assert!(ours.is_null(), "MINPACK would call our qrsolv_");
    }
    PROBLEM.set(Some(problem.clone()));
    let (mut x, m, n) = (problem.x.clone(), problem.m(), problem.x.len());
    let ([mut rows, mut columns, mut limit], zeros) =
        ([m, n, limit].map(|size| size as i32), |len| vec![0.0; len]);
    let (mut evaluations, mut jacobians) = (0, 0);
    crate::support::libraries::call!(MINPACK.routine("lmder_");
        Callback, { rows }, columns, x, zeros(m), zeros(m * n), rows, { tolerance }, { tolerance }, 0.0, limit, zeros(n), 1, 100.0,
        0, 0, evaluations, jacobians, vec![0; n], zeros(n), zeros(n), zeros(n), zeros(n), zeros(m));
    Outcome { x, evaluations: evaluations as usize, jacobians: jacobians as usize }
}
