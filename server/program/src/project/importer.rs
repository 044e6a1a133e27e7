//! Gathers what one file takes from a project.

use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_cfg::{Name, Storage, Unit};
use loopbound_model::{Behaviour, Indirect, Writes, digest_of, visit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Project, border, file};
use crate::imports::{Border, Import, Imports};
use crate::links::{Address, Links, Resolution};
use crate::scan::Scan;

impl Project {
    pub(super) fn resolve(&self, unit: &Unit, links: &Links) -> Resolution {
        file::resolve(unit, links, |file| self.files.get(&file).map(|it| &*it.member))
    }

    pub(super) fn imports(
        &self,
        scans: &[Arc<Scan>],
        links: &Links,
        found: &Resolution,
    ) -> Imports {
        let presumes = found.presumes.iter();
        let mut imports = Imports {
            names: found.targets.keys().cloned().collect(),
            presumes: presumes
                .map(|(name, it)| (name.clone(), it.iter().cloned().collect()))
                .collect(),
            ports: self.ports(links),
            ..Imports::default()
        };
        for (way, _) in &imports.ports {
            if let Indirect::Named(name) = way {
                imports.names.insert(name.clone());
            }
        }
        if found.targets.values().any(Option::is_some) {
            imports = Importer::new(self, scans, links, found, imports).run(scans, links, found);
        }
        let functions =
            imports.functions.iter().map(|Import { scan, behaviour, digest, loops }| {
                let transfer = scan.transfer.as_ref().filter(|_| behaviour.transfer.is_some());
                (&scan.function.name, digest, loops, transfer.map(|it| (it.1, &scan.defined)))
            });
        let Imports { names, presumes, cycles, ports, .. } = &imports;
        imports.digest =
            digest_of(&(functions.collect::<Vec<_>>(), names, presumes, cycles, ports));
        imports
    }

    fn ports(&self, links: &Links) -> Vec<(Indirect, Writes)> {
        let files = links.ports.iter().filter_map(|id| self.files.get(id));
        let all = files.flat_map(|file| file.scans.iter().zip(&file.exports));
        let mut ports = Vec::new();
        for (scan, export) in all.filter(|(scan, _)| !scan.function.internal) {
            let name = &scan.function.name;
            let weak =
                (links.functions.get(name) == Some(&None)).then(|| Indirect::Named(name.clone()));
            for way in Indirect::into_library(name).chain(weak) {
                ports.push((
                    way,
                    border::port(&export.writes(scan, links.members_may_differ).0, scan),
                ));
            }
        }
        ports
    }
}

struct Importer<'a> {
    project: &'a Project,
    /// The functions that the file defines.
    own: FxHashSet<&'a Name>,
    /// Of the other names that the file or a transfer calls, as in [`File::meaning`](super::File::meaning).
    meanings: FxHashMap<&'a Name, Option<Option<Address>>>,
    imports: Imports,
}

impl<'a> Importer<'a> {
    fn new(
        project: &'a Project,
        scans: &'a [Arc<Scan>],
        links: &Links,
        found: &Resolution,
        mut imports: Imports,
    ) -> Self {
        let globals = scans.iter().flat_map(|scan| visit::globals(&scan.function));
        let statics = globals.filter(|var| var.storage == Storage::Global { internal: true });
        let statics: BTreeSet<Name> = statics.map(|var| var.name.clone()).collect();
        imports.border = Border {
            statics,
            aliased: links.aliased.clone(),
            members_may_differ: links.members_may_differ,
        };
        let named =
            scans.iter().flat_map(|scan| scan.callees.iter().chain(&scan.effects.callbacks));
        Self {
            project,
            own: scans.iter().map(|scan| &scan.function.name).collect(),
            meanings: named.map(|name| (name, found.targets.get(name).copied())).collect(),
            imports,
        }
    }

    fn run(mut self, scans: &[Arc<Scan>], links: &Links, found: &Resolution) -> Imports {
        for (name, target) in &found.targets {
            let Some((id, at)) = *target else { continue };
            self.take((id, at));
            let export = &self.project.files[&id].exports[at];
            self.imports.cycles.extend(export.cycle.map(|cycle| (name.clone(), cycle)));
            if !export.presumes.is_empty() {
                self.imports
                    .presumes
                    .entry(name.clone())
                    .or_default()
                    .extend(export.presumes.iter().cloned());
            }
        }
        // A file that is in a cycle with a callee's is in every project that has the callee's.
        if let Some(file) = links.file.and_then(|id| self.project.files.get(&id)) {
            for name in scans.iter().map(|scan| &scan.function.name) {
                let cycle = file.member.definition(name).and_then(|it| file.exports[it.0].cycle);
                self.imports.cycles.extend(cycle.map(|cycle| (name.clone(), cycle)));
            }
        }
        self.imports
    }

    fn take(&mut self, (id, at): Address) {
        let file = &self.project.files[&id];
        let (scan, export) = (&file.scans[at], &file.exports[at]);
        if self.imports.addresses.insert(scan.function.name.clone(), (id, at)).is_some() {
            return;
        }
        let (writes, digest) = export.writes(scan, self.imports.border.members_may_differ);
        let aliased = self.imports.border.under_all_names(writes);
        let digest = digest_of(&(digest, &aliased, scan.effects.returns));
        let transfer = scan.transfer.as_ref().map(|it| &it.0).filter(|transfer| {
            !export.is_recursive
                && scan.effects.callbacks.is_empty()
                && (!file.serves_library || !writes.indirect.contains(&Indirect::Heap))
                && border::admits(&self.imports.border, file, transfer)
                && scan.callees.iter().all(|name| self.adopt(name, file.meaning(name)))
        });
        let returns = scan.effects.returns;
        let result = scan.result.clone().filter(|_| transfer.is_some());
        self.imports.functions.push(Import {
            scan: Arc::clone(scan),
            behaviour: Behaviour {
                writes: aliased.map_or_else(|| writes.clone(), Arc::new),
                returns,
                result,
                transfer: transfer.cloned(),
            },
            digest,
            loops: export.loops,
        });
    }

    /// Gives a name that a transfer calls the meaning that it has in the transfer's own file. False
    /// if it has another here already, as two `static` functions of one name do.
    fn adopt(&mut self, name: &'a Name, meaning: Option<Option<Address>>) -> bool {
        if self.own.contains(name) || *self.meanings.entry(name).or_insert(meaning) != meaning {
            return false;
        }
        if let Some(target) = meaning {
            self.imports.names.insert(name.clone());
            target.into_iter().for_each(|address| self.take(address));
        }
        true
    }
}
