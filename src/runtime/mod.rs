//! Everything that touches the host process: memory, threads, settings, floating-point state.

mod cpus;
pub(crate) mod float_state;
pub(crate) mod handlers;
pub(crate) mod host;
mod host_threads;
pub(crate) mod loader;
mod pool;
pub(crate) mod relay;
pub(crate) mod scratch;
pub(crate) mod settings;
pub(crate) mod threads;
pub(crate) mod workspace;

#[cfg(test)]
mod tests;
