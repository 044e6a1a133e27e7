//! Where a file's project begins, which is as far as the search for a header goes.

use std::fs;
use std::path::Path;

use super::{Choices, FILE_NAME};

/// The root of the project that `folder` is in.
pub(super) fn of<'a>(folder: &'a Path, choices: &'a Choices) -> Option<&'a Path> {
    let marked = |folder: &&Path| folder.join(FILE_NAME).is_file() || folder.join(".git").exists();
    let mut marked = folder.ancestors().filter(marked);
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
