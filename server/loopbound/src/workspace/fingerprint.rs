//! One hash of all that a file can take from its project.

use std::collections::{BTreeMap, BTreeSet};

use grammar_glue::Files;
use loopbound_engine::FileId;

use super::Needs;
use super::index::Index;
use super::parallel::{Progress, in_parallel};
use super::source::Source;
use crate::store::digest;

/// For each file, a hash of its graphs and its links, and the files that those lead to.
pub(super) type Prints = BTreeMap<FileId, (u128, Vec<FileId>)>;

impl Index {
    /// Readings with these needs get the same from every view that has the same fingerprint. It covers
    /// their links, and the graphs and links of each file that those lead to, however far down.
    /// With a ledger, a file that has not changed is not read for it.
    pub(crate) fn fingerprint(
        &mut self,
        needs: &[Needs],
        files: &(dyn Files + Sync),
        progress: Progress,
    ) -> u128 {
        self.catalogue(files, progress);
        let links: Vec<_> = needs.iter().map(|needs| self.view.links(needs)).collect();
        let mut reached: BTreeSet<FileId> = links.iter().flat_map(|links| links.files()).collect();
        let mut pending = Vec::from_iter(reached.iter().copied());
        while !pending.is_empty() {
            self.take_prints(&pending, files, progress);
            let further = pending.iter().flat_map(|file| &self.prints[file].1).copied();
            pending = further.filter(|&file| reached.insert(file)).collect();
        }
        digest(&(links, Vec::from_iter(reached.iter().map(|file| (file, self.prints[file].0)))))
    }

    fn take_prints(&mut self, wanted: &[FileId], files: &(dyn Files + Sync), progress: Progress) {
        let new: BTreeSet<_> = wanted.iter().filter(|it| !self.prints.contains_key(it)).collect();
        let (Some(first), Some(last)) = (new.first(), new.last()) else { return };
        let sources = self.sources.range_mut(**first..=**last).filter(|it| new.contains(it.0));
        let sketch = |it: &mut Source| it.read_sketch(&self.headers, files, self.ledger.as_deref());
        in_parallel(sources.map(|it| it.1).collect(), self.threads, progress, sketch);
        for &file in new {
            let (needs, graphs) = self.sources[&file].sketch();
            let links = self.view.links(needs);
            self.prints.insert(file, (digest(&(graphs, &links)), links.files().collect()));
        }
    }
}
