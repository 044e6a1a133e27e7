//! Where a file's project begins, which is as far as the search for a header or a definition goes.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::builds::inside;
use super::{Choices, FILE_NAME, Severities};

/// The root of the project that `folder` is in.
pub(super) fn of<'a>(folder: &'a Path, choices: &'a Choices) -> Option<&'a Path> {
    marked(folder, choices).or(choices.named_folder.as_deref())
}

fn marked<'a>(folder: &'a Path, choices: &'a Choices) -> Option<&'a Path> {
    let mut marked = folder.ancestors().filter(is_marked);
    let nearest = || marked.clone().find(|folder| !is_submodule(folder)).or_else(|| marked.next());
    choices.workspace.as_deref().or_else(nearest)
}

/// The files among which a name's definition is looked for, and how they are compiled.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scope {
    pub(crate) root: PathBuf,
    /// The root is not just the likeliest folder.
    pub(crate) is_marked: bool,
    pub(crate) choices: Choices,
}

impl Scope {
    /// That of the files in `folder`. With nothing to mark a root, `check .` and `check src/a.c`
    /// still have the same one.
    pub(super) fn of(folder: &Path, choices: &Choices) -> Option<Self> {
        let is_common = |folder: &Path| {
            let is = |other: Option<PathBuf>| other.is_some_and(|it| it == folder);
            folder.parent().is_none() || is(env::home_dir()) || is(Some(env::temp_dir()))
        };
        let marked = marked(folder, choices).or_else(|| {
            let has_database =
                |it: &&Path| inside(it).or_else(|| inside(&it.join("build"))).is_some();
            folder.ancestors().take_while(|it| !is_common(it)).find(has_database)
        });
        let here = Some(&*choices.directory).filter(|here| folder.starts_with(here));
        let likely = || here.into_iter().chain([folder]).find(|it| !is_common(it));
        let named = choices.named_folder.as_deref();
        let root = marked.or(named).or_else(likely)?.to_owned();
        // Files that are named in different ways share an index, where it makes no difference.
        let named_folder =
            choices.named_folder.clone().filter(|_| self::marked(folder, choices).is_none());
        let choices = Choices { named_folder, severities: Severities::new(), ..choices.clone() };
        Some(Self { root, is_marked: marked.or(named).is_some(), choices })
    }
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
