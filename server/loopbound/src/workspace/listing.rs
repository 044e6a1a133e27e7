//! Which files a project has.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ignore::{Walk, WalkBuilder};

use super::other_languages::Language;
use crate::config::{Config, Projects, Scope};

/// A project with more source files than this is not indexed, as that would take many minutes.
const MOST_FILES: usize = 5000;
/// The same for the entries of a folder that nothing marks as a project. It may be any collection.
const MOST_UNMARKED_ENTRIES: usize = 5000;

/// All under a folder that is not hidden and that Git does not ignore, sorted by name.
pub(crate) fn walk(folder: &Path) -> Walk {
    let mut walk = WalkBuilder::new(folder);
    // One user's own ignore file must not make their result differ from CI's.
    walk.require_git(false).git_global(false).sort_by_file_name(Ord::cmp).build()
}

/// Whether a file of this name is compiled, and may define what C code names.
pub(super) fn may_define(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "c") || Language::of(path).is_some()
}

/// The source files under the root, and any others that their databases list. There are none if
/// there are too many, since some of them would not show which definitions have rivals.
pub(super) fn list(scope: &Scope, projects: &mut Projects) -> Vec<(PathBuf, Config)> {
    let mut paths = BTreeSet::new();
    for (count, entry) in walk(&scope.root).flatten().enumerate() {
        if paths.len() > MOST_FILES || !scope.is_marked && count > MOST_UNMARKED_ENTRIES {
            return Vec::new();
        }
        if may_define(entry.path()) && entry.path().is_file() {
            paths.insert(entry.into_path());
        }
    }
    paths.extend(projects.listed_with(&paths, &scope.choices));
    let configured = paths.into_iter().map(|path| {
        let config = projects.config(&path, &scope.choices);
        (path, config)
    });
    let listed: Vec<_> = configured.filter(|(_, config)| !config.excluded).collect();
    if listed.len() > MOST_FILES { Vec::new() } else { listed }
}
