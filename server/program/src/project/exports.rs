//! What each function of a project may do with all that it calls, in whichever file.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use loopbound_cfg::Presumption;
use loopbound_model::{Indirect, Writes, digest_of, visit};
use rustc_hash::FxHashMap;

use super::border;
use super::file::File;
use crate::behaviours::{Called, callees_first, writes_of};
use crate::links::{Address, FileId};
use crate::scan::Scan;

#[derive(Clone)]
pub(super) struct Export {
    writes: Arc<Writes>,
    /// The same as other files see it, with a hash: for those that agree on all members, and the rest.
    abroad: [OnceLock<(Arc<Writes>, u128)>; 2],
    serves_library: bool,
    members_may_differ: bool,
    pub loops: bool,
    pub is_recursive: bool,
    /// If the recursion passes through several files, a hash that tells it from others.
    pub cycle: Option<u128>,
    pub presumes: Arc<BTreeSet<Presumption>>,
}

impl Export {
    /// For another file, whose own members may differ or not. `scan` is the function's.
    pub(super) fn writes(&self, scan: &Scan, members_may_differ: bool) -> &(Arc<Writes>, u128) {
        let may_differ = members_may_differ || self.members_may_differ;
        self.abroad[usize::from(may_differ)].get_or_init(|| {
            let writes =
                border::writes(&self.writes, &scan.effects.writes, self.serves_library, may_differ);
            let digest = digest_of(&writes);
            (writes.into(), digest)
        })
    }
}

/// Gives the `new` files their exports. None of the `old` calls one of them.
pub(super) fn find(new: &mut BTreeMap<FileId, File>, old: &FxHashMap<FileId, Arc<File>>) {
    let nodes: Vec<Address> =
        new.iter().flat_map(|(&id, file)| (0..file.scans.len()).map(move |at| (id, at))).collect();
    let callees = |node: usize| {
        let (file, at) = (&new[&nodes[node].0], nodes[node].1);
        let targets = file.scans[at].may_run().filter_map(|name| file.meaning(name)?);
        targets.filter_map(|target| nodes.binary_search(&target).ok()).collect()
    };
    let mut finder = Finder { new, old, found: FxHashMap::default() };
    for group in callees_first(nodes.len(), callees) {
        let group: Vec<Address> = group.into_iter().map(|node| nodes[node]).collect();
        let export = finder.of_group(&group);
        finder.found.extend(group.into_iter().map(|address| (address, export.clone())));
    }
    let mut found = finder.found;
    for (&id, file) in new {
        file.exports = (0..file.scans.len()).filter_map(|at| found.remove(&(id, at))).collect();
    }
}

struct Finder<'a> {
    new: &'a BTreeMap<FileId, File>,
    old: &'a FxHashMap<FileId, Arc<File>>,
    found: FxHashMap<Address, Export>,
}

impl Finder<'_> {
    fn file(&self, id: FileId) -> &File {
        self.new.get(&id).unwrap_or_else(|| &self.old[&id])
    }

    /// There is none yet for a function of the group at hand.
    fn export(&self, (id, at): Address) -> Option<&Export> {
        self.found.get(&(id, at)).or_else(|| self.file(id).exports.get(at))
    }

    fn of_group(&self, group: &[Address]) -> Export {
        let files = || group.iter().map(|&(id, _)| self.file(id));
        let scans: Vec<&Scan> = files().zip(group).map(|(file, it)| &*file.scans[it.1]).collect();
        let (mut loops, mut is_recursive, mut presumes) = (false, false, BTreeSet::new());
        for (file, scan) in files().zip(&scans) {
            loops |= !scan.function.loops.is_empty();
            for target in scan.may_run().filter_map(|name| file.meaning(name)?) {
                let export = self.export(target);
                is_recursive |= export.is_none();
                loops |= export.is_some_and(|it| it.loops);
                presumes.extend(export.into_iter().flat_map(|it| &*it.presumes).cloned());
            }
            let used = scan.callees.iter().chain(visit::globals(&scan.function).map(|it| &it.name));
            let borrowed = used.filter_map(|name| file.resolution.presumes.get(name));
            let own = file.member.presumes.get(&scan.function.name);
            presumes.extend(borrowed.chain(own).flatten().cloned());
        }
        let mut writes = writes_of(&scans, is_recursive, |member, name| {
            let (id, file) = (group[member].0, self.file(group[member].0));
            let Some(target) = file.meaning(name).flatten() else { return Called::Replaceable };
            let Some(export) = self.export(target) else { return Called::InGroup };
            let callee = &self.file(target.0).scans[target.1];
            let abroad = || &export.writes(callee, file.member.links.members_may_differ).0;
            let writes =
                if target.0 == id && export.cycle.is_none() { &export.writes } else { abroad() };
            Called::Sure(writes, callee.effects.returns)
        });
        // A pointer or a name leads to a function of the file at hand, so no caller is told of it.
        let ways = writes.indirect.clone();
        for id in group.iter().map(|it| it.0).collect::<BTreeSet<_>>() {
            let file = self.file(id);
            file.callbacks.follow(&ways, &file.scans, &mut writes);
        }
        writes.indirect.retain(Indirect::is_by_library);
        for disputed in files().map(|file| &file.member.links.disputed).filter(|it| !it.is_empty())
        {
            writes.distrust_types(Some(disputed));
        }
        let serves_library = files().any(|file| file.serves_library);
        let members_may_differ = files().any(|file| file.member.links.members_may_differ);
        let is_spread = group.iter().any(|&(id, _)| id != group[0].0);
        let names = || scans.iter().map(|scan| &scan.function.name).collect::<BTreeSet<_>>();
        Export {
            writes: writes.into(),
            abroad: Default::default(),
            serves_library,
            members_may_differ,
            loops,
            is_recursive,
            cycle: is_spread.then(|| digest_of(&names())),
            presumes: presumes.into(),
        }
    }
}
