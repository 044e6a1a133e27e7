//! Where a file's project begins, which is as far as the search for a header goes.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Choices, FILE_NAME};

/// The root of the project that `folder` is in.
pub(super) fn of<'a>(folder: &'a Path, choices: &'a Choices) -> Option<&'a Path> {
    let mut marked = folder.ancestors().filter(is_marked);
    let nearest = || marked.clone().find(|folder| !is_submodule(folder)).or_else(|| marked.next());
    choices.workspace.as_deref().or_else(nearest).or(choices.named_folder.as_deref())
}

/// A Git submodule is no root. For a library's `#include "lwipopts.h"`, the search must reach the
/// header of the project around it, and not only those of the library's own examples.
fn is_submodule(folder: &Path) -> bool {
    let link = folder.join(".git");
    link.is_file()
        && !folder.join(FILE_NAME).is_file()
        && fs::read_to_string(link).is_ok_and(|text| text.contains("/modules/"))
}

/// Every folder that may be the top of what came with `folder`. A project's own files decide which
/// is [the root](of), so what must not trust them has to allow for each.
pub(super) fn all<'a>(
    folder: &'a Path,
    databases: &[PathBuf],
    choices: &'a Choices,
) -> Vec<&'a Path> {
    let shared = |database: &PathBuf| folder.ancestors().find(|top| database.starts_with(top));
    let tops = folder.ancestors().filter(is_marked).chain(databases.iter().filter_map(shared));
    let chosen = choices.workspace.iter().chain(&choices.named_folder).map(PathBuf::as_path);
    tops.chain(chosen).chain([folder]).collect()
}

fn is_marked(folder: &&Path) -> bool {
    folder.join(FILE_NAME).is_file() || folder.join(".git").exists()
}
