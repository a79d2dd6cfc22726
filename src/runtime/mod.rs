//! Everything that touches the host process: memory, threads, settings, floating-point state.

pub(crate) mod float_state;
pub(crate) mod message;
mod pool;
pub(crate) mod relay;
pub(crate) mod scratch;
pub(crate) mod settings;
pub(crate) mod system;
pub(crate) mod threads;
mod wait;
pub(crate) mod workspace;

#[cfg(test)]
mod tests;
