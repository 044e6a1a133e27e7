//! Flags that a header, or a file that its database does not list, borrows from another file.
//!
//! Any other file's flags might be the right ones. Where those would change a result, the result
//! presumes that the borrowed ones apply.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::Options;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Loan {
    pub(crate) lender: PathBuf,
    pub(crate) differences: Arc<Differences>,
}

/// What the files of a database do not all have alike.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Differences {
    /// The names of those macros.
    pub(crate) macros: BTreeSet<String>,
    pub(crate) folders: bool,
    /// The target, the dialect or an `-include`, which may bear on any line.
    pub(crate) rest: bool,
}

impl Differences {
    /// Each item has the builds of one file.
    pub(crate) fn among(mut files: impl Iterator<Item = Vec<Options>>) -> Self {
        let (mut found, first) = (Self::default(), files.next().unwrap_or_default());
        for other in files {
            found.rest |= other.len() != first.len();
            for (one, other) in first.iter().zip(&other) {
                let [ours, theirs] = [one, other].map(|it| BTreeSet::from_iter(&it.macros));
                let unshared = ours.symmetric_difference(&theirs);
                // Each is a line such as `#define MIN(a,b) …`.
                let names = unshared.filter_map(|line| line.split([' ', '(']).nth(1));
                found.macros.extend(names.map(String::from));
                found.folders |= one.all_directories() != other.all_directories();
                found.rest |= (&one.platform, &one.forced, &one.sysroot)
                    != (&other.platform, &other.forced, &other.sysroot);
            }
        }
        found
    }
}
