//! The options of a fit, from a structure or from a list of numbers.

use crate::abi::arguments::{Checked, Width, integer, require, vector};
use crate::abi::routines::structures::conlsq_fit_options;
use crate::fit::{GlobalFit, Loss};
use crate::runtime::float_state::with_default;

/// The losses, in the order of the header's numbers.
const LOSSES: [Loss; 4] = [Loss::Linear, Loss::Huber, Loss::SoftL1, Loss::Cauchy];

pub(in crate::abi) struct Options {
    pub given: conlsq_fit_options,
    loss: Loss,
}

impl Options {
    /// The structure is the argument at this position.
    pub fn new(given: conlsq_fit_options, position: i64) -> Checked<Self> {
        let rule = "must have a loss from 0 to 3";
        require(
            (0..LOSSES.len() as i64).contains(&given.loss),
            position,
            "OPTIONS",
            given.loss,
            rule,
        )?;
        Ok(Self { given, loss: LOSSES[given.loss as usize] })
    }

    /// The lengths are those of the own bounds, of one data set's parameters, of the shared ones and of the
    /// residuals. `absent` has enough lower and upper bounds that are infinite.
    pub(super) unsafe fn apply<'a>(
        &self,
        plan: GlobalFit<'a>,
        [own, each, shared, rows]: [usize; 4],
        absent: [&'a [f64]; 2],
    ) -> GlobalFit<'a> {
        let given = &self.given;
        let mut plan = (plan.ftol(given.ftol).xtol(given.xtol).gtol(given.gtol))
            .model_precision(given.model_precision)
            .initial_radius(given.initial_radius)
            .loss(self.loss, given.loss_scale)
            .absolute_sigma(given.absolute_sigma != 0)
            .pooled(given.pooled != 0);
        let list =
            |start: *const f64, len| (!start.is_null()).then(|| vector(start, len).as_slice());
        let pair =
            |[lower, upper]: [*const f64; 2], len, each| match (list(lower, len), list(upper, len))
            {
                (None, None) => None,
                (lower, upper) => {
                    Some((lower.unwrap_or(&absent[0][..each]), upper.unwrap_or(&absent[1][..each])))
                }
            };
        if let Some((lower, upper)) = pair([given.own_lower, given.own_upper], own, each) {
            plan = plan.own_bounds(lower, upper);
        }
        if let Some((lower, upper)) = pair([given.shared_lower, given.shared_upper], shared, shared)
        {
            plan = plan.shared_bounds(lower, upper);
        }
        if let Ok(count) = given.max_evaluations.try_into() {
            plan = plan.max_evaluations(count);
        }
        list(given.weights, rows).map_or(plan, |weights| plan.weights(weights))
    }
}

/// The arguments OPTIONS and NOPTIONS of `conlsq_dfit_`.
pub(in crate::abi) unsafe fn listed_options<N: Width>(
    start: *const f64,
    len: *const N,
) -> Checked<Options> {
    let len = integer(len);
    require((0..=6).contains(&len), 14, "NOPTIONS", len, "must be from 0 to 6")?;
    let (list, mut given, mut limit) =
        (vector(start, len as usize), conlsq_fit_options::DEFAULT, -1.0);
    with_default(|| {
        let conlsq_fit_options { ftol, xtol, gtol, model_precision, initial_radius, .. } =
            &mut given;
        for (option, value) in [ftol, xtol, gtol, &mut limit, model_precision, initial_radius]
            .into_iter()
            .zip(list.iter())
        {
            *option = if value < 0.0 { *option } else { value };
        }
        // NaN becomes zero, which is illegal too.
        given.max_evaluations = limit as i64;
    });
    Options::new(given, 13)
}
