//! What the test programs that link the crate have in common, beside the suite's support.

pub mod rationed;
pub mod svd;
