//! What the dynamic loader knows, found without asking it.
//!
//! `dlsym` waits for the lock that the loader holds while constructors run, clears the host's
//! `dlerror`, and does not see libraries opened with `RTLD_LOCAL`. `dl_iterate_phdr` has none of
//! these faults, so we read the loaded objects' symbol tables ourselves.

mod linked;
mod list;
mod object;
mod scope;
mod walk;

pub(super) use linked::linked;
pub(crate) use list::{Loaded, identity, with_loaded};
pub(crate) use object::Object;
pub(crate) use scope::caller;
pub(super) use walk::is_forked;
