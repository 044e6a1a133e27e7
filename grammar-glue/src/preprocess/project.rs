//! Looking through the project for a header that the flags do not lead to.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::index::{Exit, name_hash};
use super::run::Preprocessor;
use super::search::{Candidate, HeaderName};
use super::source::Source;
use super::{Flags, Premises};
use crate::files::normalize;
use crate::toolchain::stand_in;
use crate::{Database, Lookup};

/// A file that an `#include` may mean.
pub(super) type Found = (Candidate, Arc<Source>);

/// The files that an `#include` may mean.
#[derive(Default)]
pub(super) struct Located {
    pub(super) found: Vec<Found>,
    /// Why it may well mean none of them, as a clause.
    pub(super) doubt: Option<String>,
}

const NOT_LOOKED_AT: &str = "the build does not look there";

const TEMPLATE_ENDINGS: [&str; 3] = ["in", "cmake", "cmake.in"];

/// Whether a build may have made `path` from `template`: it lies beside that, or in a build folder
/// of a folder around that.
fn may_come_from(path: &Path, template: &Path) -> bool {
    let mut unshared = path.ancestors().skip(1).take_while(|folder| !template.starts_with(folder));
    path.parent() == template.parent()
        || unshared.by_ref().last().is_some_and(Database::is_build_folder)
}

/// What is left of `path` before `name`, if it ends so in any letter case.
fn folder_before<'a>(path: &'a Path, name: &Path) -> Option<&'a Path> {
    let fold = |part: &std::ffi::OsStr| part.to_string_lossy().to_lowercase();
    name.iter().rev().try_fold(path, |path, part| {
        (fold(path.file_name().unwrap_or(path.as_os_str())) == fold(part))
            .then(|| path.parent().unwrap_or(Path::new("")))
    })
}

impl Preprocessor<'_> {
    /// Notes the outcome as a [`Lookup`], unless the flags decide it.
    pub(super) fn locate(&mut self, header: &HeaderName) -> Located {
        // In the text that several rivals share, `"pins.h"` is the one beside each of them.
        let rivals = self.frame.source.rivals.clone();
        let beside = rivals.iter().filter(|_| !header.angled);
        let beside =
            self.load_all(beside.map(|rival| normalize(&rival.join("..").join(header.path()))));
        if !beside.is_empty() {
            let found = if beside.len() == rivals.len() { beside } else { Vec::new() };
            return self.looked_up(header, Located { found, doubt: None });
        }
        let by_flags = self.find(header);
        // With no `-I` at all, `"error.h"` is the project's own before it is the C library's.
        let by_chance = |(candidate, _): &Found| {
            candidate.system
                && !header.angled
                && !self.frame.flags.contains(Flags::SYSTEM)
                && self.setup.own_directories.is_empty()
                && stand_in::text(&header.path()).is_none()
        };
        let searched = if by_flags.as_ref().is_none_or(by_chance) {
            self.search(header)
        } else {
            Located::default()
        };
        match by_flags {
            Some(by_flags) if searched.found.is_empty() => {
                let Candidate { path, next_directory, .. } = &by_flags.0;
                let is_beside = *next_directory == Some(0);
                if self.setup.differences.folders && !is_beside && self.setup.is_own(path) {
                    self.rely_on_loan();
                }
                self.pass_over_absent(Some(&by_flags.0));
                Located { found: vec![by_flags], doubt: None }
            }
            _ => self.looked_up(header, searched),
        }
    }

    fn looked_up(&mut self, header: &HeaderName, located: Located) -> Located {
        let found = located.found.iter().map(|(candidate, _)| candidate.path.clone()).collect();
        let is_guess = located.doubt.is_some();
        self.output.lookups.push(Lookup { name: header.name.clone(), found, is_guess });
        located
    }

    /// The build would look in a folder that is not here before it came to a header of the
    /// project: this one, or else one that the search found.
    fn pass_over_absent(&mut self, found: Option<&Candidate>) {
        let absent = self.setup.absent_before(found.and_then(|it| it.next_directory));
        if let Some(folder) = absent.filter(|_| found.is_none_or(|it| !it.system)) {
            let text = format!("{} overrides no header", self.shown(folder));
            self.presume(&Premises::granted(text));
        }
    }

    /// From the project's root, if it lies there.
    pub(super) fn shown(&self, path: &Path) -> String {
        let inside = self.setup.project.as_ref().and_then(|root| path.strip_prefix(root).ok());
        inside.unwrap_or(path).display().to_string()
    }

    /// The project's files whose paths end in the header's name.
    pub(super) fn search(&mut self, header: &HeaderName) -> Located {
        let setup = Arc::clone(&self.setup);
        let of_system = header.angled && self.frame.flags.contains(Flags::SYSTEM);
        let Some(root) = setup.project.as_ref().filter(|_| !header.next && !of_system) else {
            return Located::default();
        };
        let includer = self.frame.source.path.clone();
        let here = includer.parent().unwrap_or(&includer);
        // `../config.h` names one place, and only its letter case can be wrong.
        let mut name = normalize(&header.path());
        if name.components().next() == Some(Component::ParentDir) {
            name = normalize(&here.join(name));
        }
        self.output.touched.insert(name_hash(&name));
        let mut paths = self.cache.indexes.find(root, &name);
        paths.retain(|path| *path != includer && folder_before(path, &name).is_some());
        let is_exact = paths.iter().any(|path| path.ends_with(&name));
        if is_exact {
            paths.retain(|path| path.ends_with(&name));
        }
        let main_folder = self.main_folder.clone();
        let flagged = setup.own_directories.iter().map(|folder| &**folder);
        for own in [here].into_iter().chain(flagged).chain(main_folder.as_deref()) {
            let is_own =
                |path: &PathBuf| [path.parent(), folder_before(path, &name)].contains(&Some(own));
            if paths.iter().any(is_own) {
                paths.retain(is_own);
                // The flags would have led to it, unless only its letter case is wrong.
                let doubt = (setup.is_complete && is_exact).then(|| NOT_LOOKED_AT.into());
                return Located { found: self.load_distinct(paths), doubt };
            }
        }
        // Where the build makes `config.h` from a `config.h.in`, an example's copy is not the one.
        let templates = TEMPLATE_ENDINGS.map(|ending| name.with_added_extension(ending));
        self.output.touched.extend(templates.iter().map(|template| name_hash(template)));
        let templates: Vec<_> =
            templates.iter().flat_map(|it| self.cache.indexes.find(root, it)).collect();
        paths.retain(|path| {
            templates.is_empty() || templates.iter().any(|template| may_come_from(path, template))
        });
        let is_open = !paths.is_empty() && !name.has_root();
        let doubt = if is_open { self.doubt(root, &name, &paths) } else { None };
        Located { found: self.load_distinct(paths), doubt }
    }

    /// What shows that the header may be none of `paths`. A place that merely might hold it is
    /// presumed not to.
    fn doubt(&mut self, root: &Path, name: &Path, paths: &[PathBuf]) -> Option<String> {
        if self.setup.is_complete {
            return Some(NOT_LOOKED_AT.into());
        }
        let exits = self.cache.indexes.exits(root, name);
        // `boards/b` stands beside `boards/a`. At the top, everything stands beside everything.
        let is_rival = |Exit { path, is_folder }: &&Exit| match path.parent() {
            Some(around) if *is_folder => {
                around != root && paths.iter().any(|it| it.starts_with(around))
            }
            _ => folder_before(path, name).is_some(),
        };
        if let Some(Exit { path, .. }) = exits.iter().find(is_rival) {
            return Some(format!("the link {} leads out of the project", self.shown(path)));
        }
        let mut folders = exits.iter().filter(|exit| exit.is_folder);
        if let Some(Exit { path, .. }) = folders.next() {
            let others = if folders.next().is_some() { " or another link" } else { "" };
            let text = format!("no rival header is behind {}{others}", self.shown(path));
            self.presume(&Premises::granted(text));
        }
        self.pass_over_absent(None);
        None
    }

    fn load_distinct(&mut self, paths: Vec<PathBuf>) -> Vec<Found> {
        let (mut found, mut seen) = (self.load_all(paths.into_iter()), FxHashSet::default());
        found.retain(|(_, source)| seen.insert(source.identity()));
        found
    }

    fn load_all(&mut self, paths: impl Iterator<Item = PathBuf>) -> Vec<Found> {
        let candidates =
            paths.map(|path| Candidate { path, system: false, next_directory: Some(0) });
        candidates.filter_map(|one| self.load(&one).map(|source| (one, source))).collect()
    }
}
