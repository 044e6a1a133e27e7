//! A translation unit, linked.

use std::sync::{Arc, OnceLock};

use loopbound_cfg::{Function, Name, Unit};
use loopbound_model::digest_of;
use loopbound_summary::{FunctionSummary, LinkedFunction};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::behaviours::{Behaviours, Imported, callees_first};
use crate::imports::Imports;
use crate::links::{Links, Resolution};
use crate::scan::Scan;

/// Keeps the work on one file's functions from one edit to the next.
#[derive(Clone, Default)]
pub struct Linker {
    /// By the address of the function, which each scan keeps alive.
    scans: FxHashMap<usize, Arc<Scan>>,
    /// With a hash of the interfaces that they were found from.
    behaviours: (u128, Arc<Behaviours>),
}

impl Linker {
    /// The file as a program of its own.
    pub fn link(&mut self, unit: &Unit) -> Program {
        let scans = self.scan(unit, &Links::default(), &Resolution::default());
        self.link_scans(unit, scans, Imports::default())
    }

    pub(crate) fn scan(
        &mut self,
        unit: &Unit,
        links: &Links,
        found: &Resolution,
    ) -> Vec<Arc<Scan>> {
        let all = || unit.functions.iter().chain(&unit.included);
        let names = all().map(|function| &function.name).chain(found.targets.keys());
        let names: FxHashSet<&str> = names.map(|name| &**name).collect();
        let address = |function: &Arc<Function>| Arc::as_ptr(function) as usize;
        let scan = |function: Arc<Function>| match self.scans.get(&address(&function)) {
            Some(scan) if scan.holds_among(&names) => scan.clone(),
            _ => Scan::new(&function, &names).into(),
        };
        let scans: Vec<Arc<Scan>> = all().map(|it| scan(links.with_constants(it))).collect();
        self.scans = scans.iter().map(|scan| (address(&scan.function), scan.clone())).collect();
        scans
    }

    pub(crate) fn link_scans(
        &mut self,
        unit: &Unit,
        scans: Vec<Arc<Scan>>,
        imports: Imports,
    ) -> Program {
        let interfaces: Vec<u128> = scans.iter().map(|scan| scan.interface).collect();
        let interfaces = digest_of(&(
            interfaces,
            unit.functions.len(),
            &unit.escaped,
            unit.open,
            imports.digest,
        ));
        if self.behaviours.0 != interfaces {
            self.behaviours = (interfaces, Behaviours::new(unit, &scans, &imports).into());
        }
        Program {
            by_name: scans.iter().zip(0..).map(|(it, at)| (it.function.name.clone(), at)).collect(),
            summaries: scans.iter().map(|_| OnceLock::new()).collect(),
            scans,
            own: unit.functions.len(),
            behaviours: self.behaviours.1.clone(),
            imports,
            callers: OnceLock::new(),
            groups: OnceLock::new(),
        }
    }
}

/// The place of a function among the file's own, and then its headers'.
pub(crate) type FunctionId = usize;

pub struct Program {
    pub scans: Vec<Arc<Scan>>,
    /// How many of them the file itself defines.
    pub(crate) own: usize,
    by_name: FxHashMap<Name, FunctionId>,
    pub behaviours: Arc<Behaviours>,
    pub(crate) imports: Imports,
    callers: OnceLock<Vec<Vec<FunctionId>>>,
    groups: OnceLock<Vec<Arc<[FunctionId]>>>,
    pub(crate) summaries: Vec<OnceLock<Arc<FunctionSummary>>>,
}

impl Program {
    pub fn linked(&self, function: FunctionId) -> LinkedFunction {
        let (scan, callees) = (&self.scans[function], &self.behaviours.callees);
        let callee = |name: &Name| {
            let (writes, Imported { digest, globals }) = self.behaviours.imported.get(name)?;
            let declared = globals.iter().map(|global| callees.is_declared(global, &scan.function));
            Some((writes, digest, declared.collect::<Vec<bool>>()))
        };
        let called: Vec<_> = scan.callees.iter().map(callee).collect();
        let own = (scan.hash, &scan.defined, callees.reaches(&scan.function));
        let key = digest_of(&(own, called, callees.indirect.digest()));
        LinkedFunction { source: scan.function.clone(), callees: callees.clone(), key }
    }

    /// The function that a call of this name is sure to run.
    pub(crate) fn definition(&self, name: &str) -> Option<FunctionId> {
        self.by_name
            .get(name)
            .copied()
            .filter(|_| self.behaviours.callees.functions.contains_key(name))
    }

    pub(crate) fn callers(&self, function: FunctionId) -> &[FunctionId] {
        let all = || {
            let mut callers = vec![Vec::new(); self.scans.len()];
            for (caller, scan) in self.scans.iter().enumerate() {
                let callees = scan.callees.iter().filter_map(|callee| self.definition(callee));
                callees.for_each(|callee| callers[callee].push(caller));
            }
            callers.iter_mut().for_each(Vec::dedup);
            callers
        };
        &self.callers.get_or_init(all)[function]
    }

    /// The functions that can call it and be called by it, with itself. A definition that may be
    /// replaced counts, since it also may not be.
    pub(crate) fn group(&self, function: FunctionId) -> &Arc<[FunctionId]> {
        let all = || {
            let callees = |caller: FunctionId| {
                let names = self.scans[caller].may_run();
                names.filter_map(|callee| self.by_name.get(callee).copied()).collect()
            };
            let mut groups = vec![Arc::default(); self.scans.len()];
            for mut members in callees_first(groups.len(), callees) {
                members.sort_unstable_by_key(|&member| (&self.scans[member].function.name, member));
                let members: Arc<[FunctionId]> = members.into();
                members.iter().for_each(|&member| groups[member] = members.clone());
            }
            groups
        };
        &self.groups.get_or_init(all)[function]
    }

    pub(crate) fn recurs(&self, function: FunctionId, callee: &str) -> bool {
        let is_in_group = |&callee| Arc::ptr_eq(self.group(callee), self.group(function));
        self.by_name.get(callee).is_some_and(is_in_group)
            || self
                .cycle_abroad(function)
                .is_some_and(|it| self.imports.cycles.get(callee) == Some(it))
    }

    /// The recursion through other files that it is a part of.
    pub(crate) fn cycle_abroad(&self, function: FunctionId) -> Option<&u128> {
        self.imports.cycles.get(&self.scans[function].function.name)
    }
}
