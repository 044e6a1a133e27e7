//! Which file's definition a name is sure to mean.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use grammar_glue::{Definition, Record};
use loopbound_cfg::Name;
use loopbound_engine::{FileId, Links, may_be_ported, serves_streams, serves_the_heap};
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
    in_c: FxHashSet<FileId>,
    /// As in [`Links`], but of all programs.
    ports: BTreeSet<FileId>,
    aliased: BTreeSet<Name>,
    /// The digests of the structs and unions at file scope, by what they are known as.
    records: FxHashMap<u64, FxHashSet<u64>>,
    /// Those among them of which some file has another idea.
    disputed: FxHashSet<u64>,
}

impl Catalogue {
    pub(super) fn new<'a>(sources: impl Iterator<Item = (FileId, &'a Source)>) -> Self {
        let mut catalogue = Self::default();
        for (file, source) in sources {
            catalogue.files.insert(Arc::clone(&source.real), file);
            catalogue.in_c.extend(source.is_c().then_some(file));
            for (name, definition) in source.definitions() {
                catalogue.names.entry(name.clone()).or_default().push((file, definition.clone()));
                if source.is_c()
                    && (may_be_ported(name) || serves_the_heap(name) || serves_streams(name))
                {
                    catalogue.ports.insert(file);
                }
            }
            catalogue.aliased.extend(source.aliased().cloned());
            for record in source.records() {
                catalogue.records.entry(record.known_as).or_default().insert(record.digest);
            }
        }
        let disputed = catalogue.records.values().filter(|all| all.len() > 1);
        catalogue.disputed = disputed.flatten().copied().collect();
        if let mains @ [_, _, ..] = catalogue.all("main") {
            catalogue.mains = mains.iter().map(|(file, _)| *file).collect();
        }
        catalogue
    }

    fn all(&self, name: &str) -> &[(FileId, Definition)] {
        self.names.get(name).map_or(&[], Vec::as_slice)
    }

    fn compare_records(&self, needs: &Needs, links: &mut Links) {
        links.members_may_differ = needs.members_may_differ;
        for Record { name, known_as, digest, .. } in &needs.records {
            let known = self.records.get(known_as);
            let is_listed = known.is_some_and(|all| all.contains(digest));
            if !is_listed || self.disputed.contains(digest) {
                links.disputed.insert(name.clone());
            }
            // No other file is warned of a function's own struct, nor of one outside the project.
            links.members_may_differ |= !is_listed && (known.is_some() || links.file.is_none());
        }
    }

    pub(super) fn links(&self, needs: &Needs) -> Links {
        let mut links = Links::default();
        links.file = self.files.get(&needs.real).copied();
        self.compare_records(needs, &mut links);
        links.aliased = self.aliased.clone();
        // No linker takes two files that define the same function.
        let clashes = needs.defines.iter().flat_map(|name| self.all(name));
        let clashes = clashes.filter(|(_, definition)| *definition == Definition::Function);
        let is_other = |file: &FileId| Some(*file) != links.file && !self.mains.contains(file);
        let apart: BTreeSet<FileId> = clashes.map(|(file, _)| *file).filter(is_other).collect();
        let may_link = |file: &FileId| is_other(file) && !apart.contains(file);
        links.ports = self.ports.iter().copied().filter(may_link).collect();
        let only = |name: &str| match self.all(name) {
            [only] if may_link(&only.0) => Some(only),
            _ => None,
        };
        for name in
            needs.functions.iter().filter(|name| !self.all(name).is_empty() && !is_given(name))
        {
            let sure = only(name).filter(|(_, definition)| *definition == Definition::Function);
            links.functions.insert(name.clone(), sure.map(|(file, _)| *file));
            let unsure = only(name).filter(|(file, _)| sure.is_none() && self.in_c.contains(file));
            links.ports.extend(unsure.map(|(file, _)| *file));
        }
        for name in &needs.constants {
            if let Some((file, Definition::Constant(constant))) = only(name) {
                links.constants_from.insert(*file);
                links.constants.insert(name.clone(), constant.clone());
            }
        }
        links.apart = apart;
        links
    }
}
