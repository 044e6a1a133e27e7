//! One file of a project.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use loopbound_cfg::{Function, Name, Presumption, Unit};
use loopbound_model::library;
use rustc_hash::{FxHashMap, FxHashSet};

use super::callbacks::Callbacks;
use super::exports::Export;
use crate::links::{Address, FileId, Links, Resolution};
use crate::program::{Linker, Program};
use crate::scan::Scan;

/// A file as it is handed in.
pub struct Member {
    pub(super) unit: Unit,
    pub(super) links: Links,
    pub(super) presumes: FxHashMap<Name, Vec<Presumption>>,
    /// The place of each function, unless it may be replaced or is defined twice.
    places: FxHashMap<Name, Option<usize>>,
}

impl Member {
    /// `presumes` has what each function that other files can call presumes.
    pub fn new(unit: Unit, links: Links, presumes: FxHashMap<Name, Vec<Presumption>>) -> Self {
        let mut places = FxHashMap::default();
        for (at, function) in unit.functions.iter().chain(&unit.included).enumerate() {
            let place = places.entry(function.name.clone()).and_modify(|place| *place = None);
            place.or_insert((!function.replaceable).then_some(at));
        }
        Self { unit, links, presumes, places }
    }

    pub(super) fn definition(&self, name: &str) -> Option<(usize, &Function)> {
        let (at, Unit { functions, included, .. }) = ((*self.places.get(name)?)?, &self.unit);
        Some((at, functions.get(at).unwrap_or_else(|| &included[at - functions.len()])))
    }
}

impl PartialEq for Member {
    fn eq(&self, other: &Self) -> bool {
        let (one, two) = (&self.unit, &other.unit);
        (&one.functions, &one.included, &one.escaped, one.open)
            == (&two.functions, &two.included, &two.escaped, two.open)
            && (&self.links, &self.presumes) == (&other.links, &other.presumes)
    }
}

/// Holds a file's calls against the definitions. It takes none from a file that has something from
/// another program's, however far down: to that file, a test's stub looks like the only definition.
pub(super) fn resolve<'a>(
    unit: &Unit,
    links: &Links,
    member: impl Fn(FileId) -> Option<&'a Member>,
) -> Resolution {
    let strays = |start: FileId| {
        let (mut pending, mut seen) = (vec![start], FxHashSet::default());
        while let Some(file) = pending.pop() {
            let Some(Member { links: own, .. }) = member(file) else { continue };
            let used = own.functions.values().flatten();
            if used.clone().chain(&own.constants_from).any(|it| links.apart.contains(it)) {
                return true;
            }
            pending.extend(used.filter(|&&it| seen.insert(it)));
        }
        false
    };
    let mut files: FxHashSet<FileId> = links.functions.values().flatten().copied().collect();
    files.retain(|&file| links.apart.is_empty() || !strays(file));
    links.resolve(unit, |file, name| member(*files.get(&file)?)?.definition(name))
}

pub(super) struct File {
    id: FileId,
    pub member: Arc<Member>,
    pub resolution: Resolution,
    pub linker: Linker,
    pub scans: Vec<Arc<Scan>>,
    /// The C library may run code of this file, such as its own `_write`.
    pub serves_library: bool,
    pub callbacks: Callbacks,
    /// Parallel to the scans.
    pub exports: Vec<Export>,
    pub program: OnceLock<Program>,
}

impl File {
    /// It has no exports yet.
    pub(super) fn new(
        id: FileId,
        member: &Arc<Member>,
        members: &BTreeMap<FileId, Arc<Member>>,
        earlier: Option<&Arc<Self>>,
    ) -> Self {
        let Member { unit, links, .. } = &**member;
        let resolution = resolve(unit, links, |file| members.get(&file).map(|it| &**it));
        let mut linker = earlier.map(|file| file.linker.clone()).unwrap_or_default();
        let scans = linker.scan(unit, links, &resolution);
        let serves_library = scans.iter().any(|scan| {
            let Function { name, internal, .. } = &*scan.function;
            scan.effects.tie != library::Tie::None
                || !internal && (library::serves_the_heap(name) || library::serves_streams(name))
        });
        let callbacks = Callbacks::new(unit, &scans);
        let (member, exports, program) = (Arc::clone(member), Vec::new(), OnceLock::new());
        Self { id, member, resolution, linker, scans, serves_library, callbacks, exports, program }
    }

    /// None for a name of the library or of unseen code. A function that may be replaced has no address.
    pub(super) fn meaning(&self, name: &str) -> Option<Option<Address>> {
        let own = self.member.places.get(name).map(|place| place.map(|at| (self.id, at)));
        own.or_else(|| self.resolution.targets.get(name).copied())
    }
}
