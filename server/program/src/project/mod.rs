//! Several files as one program.
//!
//! A file is always linked alone, against what the project knows of the functions that it calls.
//! What those write is found over the call graph of all files, callees first, and never from an
//! earlier answer. Their costs are found when they are asked for.

mod border;
mod callbacks;
mod exports;
mod file;
mod importer;
mod loans;

use std::collections::BTreeMap;
use std::sync::Arc;

use loopbound_cfg::Unit;
use loopbound_summary::{FunctionSummary, LinkedFunction, LoopCost};
use rustc_hash::FxHashMap;

use crate::links::{Address, FileId, Links};
use crate::program::{Linker, Program};
use crate::summaries::Given;
use file::File;
pub use file::Member;
pub use loans::Loans;

/// Analyses each loop of a function, and gives its cost where it has one.
type Analyse = Arc<dyn Fn(LinkedFunction) -> Vec<Option<Arc<LoopCost>>> + Send + Sync>;

#[derive(Default)]
pub struct Project {
    /// With all that they call.
    files: FxHashMap<FileId, Arc<File>>,
    /// Without it, no loop of another file has a cost.
    analyse: Option<Analyse>,
}

impl Project {
    pub fn new(analyse: Analyse) -> Self {
        Self { files: FxHashMap::default(), analyse: Some(analyse) }
    }

    pub fn has(&self, file: FileId) -> bool {
        self.files.contains_key(&file)
    }

    /// The project of just these files. It keeps the work on each member that this one has too, if
    /// the same goes for all that the member calls.
    pub fn with_members(&self, members: &BTreeMap<FileId, Arc<Member>>) -> Self {
        let mut files = self.files.clone();
        files.retain(|id, file| members.get(id).is_some_and(|it| Arc::ptr_eq(it, &file.member)));
        let is_stale = |files: &FxHashMap<_, _>, file: &File| {
            let mut callees = file.member.links.files();
            callees
                .any(|id| !files.contains_key(&id) && (self.has(id) || members.contains_key(&id)))
        };
        loop {
            let stale = files.iter().filter(|(_, file)| is_stale(&files, file));
            let stale: Vec<FileId> = stale.map(|(id, _)| *id).collect();
            if stale.is_empty() {
                break;
            }
            stale.iter().for_each(|id| _ = files.remove(id));
        }
        let new = members.iter().filter(|(id, _)| !files.contains_key(id));
        let new =
            new.map(|(&id, member)| (id, File::new(id, member, members, self.files.get(&id))));
        let mut new: BTreeMap<FileId, File> = new.collect();
        exports::find(&mut new, &files);
        files.extend(new.into_iter().map(|(id, file)| (id, Arc::new(file))));
        Self { files, analyse: self.analyse.clone() }
    }

    /// Links a file, which need not be one of the members, nor be as its member is.
    pub fn link(&self, linker: &mut Linker, unit: &Unit, links: &Links) -> Program {
        let resolution = self.resolve(unit, links);
        let scans = linker.scan(unit, links, &resolution);
        let imports = self.imports(&scans, links, &resolution);
        linker.link_scans(unit, scans, imports)
    }

    /// A function's summary, as far as it holds in the file that `importer` is.
    fn summary(&self, (id, function): Address, importer: &Program) -> Option<Arc<FunctionSummary>> {
        let file = &self.files[&id];
        let Member { unit, links, .. } = &*file.member;
        let program = file.program.get_or_init(|| self.link(&mut file.linker.clone(), unit, links));
        let loops = |at: usize| {
            let count = program.scans[at].function.loops.len();
            let analyse = self.analyse.as_ref().filter(|_| count > 0);
            Some(analyse.map_or_else(|| vec![None; count], |analyse| analyse(program.linked(at))))
        };
        let foreign = |name: &str| self.summary(program.imports.addresses[name], program);
        let summary = program.summary(function, Given { loops: &loops, foreign: &foreign })?;
        Some(border::summary(&summary, file, &importer.imports).into())
    }
}
