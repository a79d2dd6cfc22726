//! Everything that touches the host process: memory, threads, settings, floating-point state.

pub(crate) mod float_state;
pub(crate) mod host;
mod pool;
pub(crate) mod scratch;
pub(crate) mod settings;
pub(crate) mod threads;
