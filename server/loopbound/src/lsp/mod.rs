//! The language server. Only this module knows tower-lsp and the protocol's types.
//!
//! Notifications change the state at once and in order, on the one async thread. Each document
//! is parsed on a thread of its own, loops go to the pool, and requests read a snapshot.
//! One more thread indexes the other files of the project.

mod actions;
mod buffer;
mod diagnostics;
mod doctor;
mod frames;
mod handlers;
mod hints;
mod hover;
mod indexing;
mod overlay;
mod peer;
mod progress;
mod refresh;
mod reproducer;
mod server;
mod settings;
mod sources;
mod transport;

pub(crate) use transport::serve;
