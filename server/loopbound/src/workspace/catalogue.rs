//! Which file's definition a name is sure to mean.

use std::path::Path;
use std::sync::Arc;

use grammar_glue::Definition;
use loopbound_cfg::Name;
use loopbound_engine::{FileId, Links};
use rustc_hash::{FxHashMap, FxHashSet};

use super::needs::{Needs, is_given};
use super::source::Source;

#[derive(Default)]
pub(super) struct Catalogue {
    /// By their paths with links followed.
    files: FxHashMap<Arc<Path>, FileId>,
    names: FxHashMap<Name, Vec<(FileId, Definition)>>,
    /// The files that define `main`, if there are several. Each belongs to a program of its own.
    mains: FxHashSet<FileId>,
}

impl Catalogue {
    pub(super) fn new<'a>(sources: impl Iterator<Item = (FileId, &'a Source)>) -> Self {
        let mut catalogue = Self::default();
        for (file, source) in sources {
            catalogue.files.insert(Arc::clone(&source.real), file);
            for (name, definition) in source.definitions() {
                catalogue.names.entry(name.clone()).or_default().push((file, definition.clone()));
            }
        }
        if let mains @ [_, _, ..] = catalogue.all("main") {
            catalogue.mains = mains.iter().map(|(file, _)| *file).collect();
        }
        catalogue
    }

    fn all(&self, name: &str) -> &[(FileId, Definition)] {
        self.names.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn links(&self, needs: &Needs) -> Links {
        let mut links = Links::default();
        links.file = self.files.get(&needs.real).copied();
        links.members_may_differ = needs.members_may_differ;
        // No linker takes two files that define the same function.
        let clashes = needs.defines.iter().flat_map(|name| self.all(name));
        let clashes = clashes.filter(|(_, definition)| *definition == Definition::Function);
        let apart: FxHashSet<FileId> = clashes.map(|(file, _)| *file).chain(links.file).collect();
        let only = |name: &str| match self.all(name) {
            [only] if !apart.contains(&only.0) && !self.mains.contains(&only.0) => Some(only),
            _ => None,
        };
        for name in
            needs.functions.iter().filter(|name| !self.all(name).is_empty() && !is_given(name))
        {
            let sure = only(name).filter(|(_, definition)| *definition == Definition::Function);
            links.functions.insert(name.clone(), sure.map(|(file, _)| *file));
        }
        for name in &needs.constants {
            if let Some((_, Definition::Constant(constant))) = only(name) {
                links.constants.insert(name.clone(), constant.clone());
            }
        }
        links
    }
}
