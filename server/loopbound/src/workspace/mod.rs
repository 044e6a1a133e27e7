//! The other files of a project: which there are, which defines what, and their graphs.
//!
//! An [`Index`] reads a project in two steps. It lists the definitions of every file, since any may
//! hold a rival. Then it reads the bodies of just those files that some [`Needs`] lead to. What it
//! hands out is a [`View`], which never changes, and whose answers for a file do not depend on what
//! else was asked for.

mod catalogue;
mod entered;
mod fingerprint;
mod index;
mod listing;
mod needs;
mod other_languages;
mod parallel;
mod part;
mod source;

use std::sync::Arc;

use loopbound_engine::{Links, Project};

use catalogue::Catalogue;
pub(crate) use entered::{Entered, FromEntry, Link};
pub(crate) use index::Index;
pub(crate) use listing::walk;
pub(crate) use needs::Needs;
pub(crate) use parallel::Progress;

/// A project at one moment. The default has no files.
#[derive(Clone, Default)]
pub(crate) struct View {
    catalogue: Arc<Catalogue>,
    pub(crate) project: Arc<Project>,
}

impl View {
    pub(crate) fn links(&self, needs: &Needs) -> Links {
        self.catalogue.links(needs)
    }
}
