//! One document, from its text to its graphs, again after each edit.

mod bodies;
mod caveats;
mod declarations;
mod definitions;
mod flows;
mod header;
mod layout;
mod notes;
mod objects;
mod outline;
mod presumptions;
mod problems;
mod records;
mod survey;
mod unread;
mod update;
mod verifier;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use loopbound_cfg::Unit;

use crate::preprocess::{Cache, preprocess};
use crate::{Disk, Files, Lookup, Options, Parsed};
use bodies::Bodies;
pub use definitions::{Definition, Definitions, Linkage};
use outline::Outline;
pub use records::Record;
pub use survey::{Caveats, Reading, Survey};
pub use verifier::Verifier;

/// The stack that a thread needs to call [`Frontend::update`] on any text.
pub const STACK_SIZE: usize = 64 << 20;

/// The work on headers that files share, bounded in size.
#[derive(Default)]
pub struct Headers(Cache);

impl Headers {
    /// That file changed, appeared or went. Every [`Frontend`] notices at its next update.
    pub fn forget(&self, path: &Path) {
        self.0.forget(path);
    }

    /// That file appeared or went. True if a search of its project may now end otherwise.
    pub fn notice(&self, path: &Path) -> bool {
        self.0.notice(path)
    }

    /// As [`Self::notice`], for all files. It looks at each folder of the projects that were searched.
    pub fn refresh(&self) -> bool {
        self.0.refresh()
    }

    pub fn forget_all(&self) {
        self.0.forget_all();
    }
}

/// Keeps what one document's next update can reuse.
pub struct Frontend {
    path: PathBuf,
    headers: Arc<Headers>,
    /// One for each reading.
    kept: Vec<Kept>,
    lookups: Vec<Lookup>,
}

#[derive(Default)]
struct Kept {
    /// With a digest of all that it was made from.
    outline: Option<(u128, Outline)>,
    bodies: Bodies,
}

impl Frontend {
    pub fn new(path: &Path, headers: Arc<Headers>) -> Self {
        Self { path: path.into(), headers, kept: Vec::new(), lookups: Vec::new() }
    }

    /// Reads the document's whole text. A function is lowered anew only if its tokens, or a
    /// declaration that it uses, changed.
    pub fn update(&mut self, text: &str, options: &Options, files: &dyn Files) -> Parsed {
        self.first_reading(text, options, files).parsed
    }

    /// The same, with what it takes to link it. It allows for the branches that it skips.
    pub fn first_reading(&mut self, text: &str, options: &Options, files: &dyn Files) -> Reading {
        let file = preprocess(&self.path, text, options, files, &self.headers.0);
        self.read(0, text, file, false)
    }

    /// The includes of the last update that the flags did not lead to a file, by name.
    pub fn lookups(&self) -> &[Lookup] {
        &self.lookups
    }

    /// Whether the document is meant to be included in others.
    fn is_header(&self) -> bool {
        let extension = self.path.extension().and_then(|extension| extension.to_str());
        let extension = extension.unwrap_or_default().to_ascii_lowercase();
        matches!(extension.as_str(), "h" | "hh" | "hpp" | "inc" | "inl" | "def")
    }
}

/// The graphs of a C file with this text, under the default options. For tests and small tools.
pub fn unit(text: &str) -> Unit {
    Frontend::new(Path::new("unit.c"), Arc::default()).update(text, &Options::default(), &Disk).unit
}
