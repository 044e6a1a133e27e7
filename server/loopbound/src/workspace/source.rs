//! One file of a project, read as far as other files need it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grammar_glue::{Definition, Files, Frontend, Headers, Options, Reading, Record, observe};
use loopbound_cfg::{Function, Name, Presumption, Unit};
use loopbound_engine::{Links, Member};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::needs::Needs;
use super::other_languages::{Language, words};
use super::part::Part;
use crate::checkpoint::Checkpoint;
use crate::fault;
use crate::store::{Ledger, digest};

pub(super) struct Source {
    path: PathBuf,
    /// With links followed.
    pub(super) real: Arc<Path>,
    pub(super) builds: Vec<Options>,
    /// None until it is read, and again when it or one of its headers changes.
    outline: Option<Outline>,
    graphs: Option<Graphs>,
    sketch: Option<Sketch>,
    /// Only a project with entry points needs it.
    pub(super) part: Option<Arc<Part>>,
    /// As the engine last had it. It keeps its work on a member that is the very same.
    member: Option<Arc<Member>>,
}

#[derive(Default, Serialize, Deserialize)]
struct Outline {
    definitions: BTreeMap<Name, Definition>,
    /// Only an editor needs them, and that has no ledger.
    #[serde(skip)]
    includes: FxHashSet<PathBuf>,
    aliased: Vec<Name>,
    records: Vec<Record>,
}

struct Graphs {
    unit: Unit,
    needs: Needs,
    presumes: FxHashMap<Name, Vec<Presumption>>,
}

/// What a fingerprint needs of the graphs: their needs, and a hash of them.
type Sketch = (Needs, u128);

impl Graphs {
    fn sketch(&self) -> Sketch {
        let Unit { functions, included, escaped, open } = &self.unit;
        let presumes = BTreeMap::from_iter(&self.presumes);
        (self.needs.clone(), digest(&(functions, included, escaped, open, presumes)))
    }
}

impl Source {
    pub(super) fn new(path: PathBuf, real: Arc<Path>, builds: Vec<Options>) -> Self {
        Self {
            path,
            real,
            builds,
            outline: None,
            graphs: None,
            sketch: None,
            part: None,
            member: None,
        }
    }

    pub(super) fn is_outlined(&self) -> bool {
        self.outline.is_some()
    }

    pub(super) fn definitions(&self) -> impl Iterator<Item = (&Name, &Definition)> {
        self.outline.iter().flat_map(|outline| &outline.definitions)
    }

    pub(super) fn aliased(&self) -> impl Iterator<Item = &Name> {
        self.outline.iter().flat_map(|outline| &outline.aliased)
    }

    pub(super) fn records(&self) -> impl Iterator<Item = &Record> {
        self.outline.iter().flat_map(|outline| &outline.records)
    }

    pub(super) fn is_c(&self) -> bool {
        Language::of(&self.path).is_none()
    }

    /// None until its graphs are read.
    pub(super) fn needs(&self) -> Option<&Needs> {
        self.graphs.as_ref().map(|graphs| &graphs.needs)
    }

    pub(super) fn is_made_from(&self, path: &Path) -> bool {
        self.path == path || self.outline.as_ref().is_some_and(|it| it.includes.contains(path))
    }

    pub(super) fn forget(&mut self) {
        (self.outline, self.graphs, self.sketch, self.part) = (None, None, None, None);
    }

    /// Where a ledger has that kind of value for this text.
    fn key(&self, kind: &str, text: &str) -> u128 {
        digest(&(kind, &self.path, &self.real, &self.builds, text))
    }

    /// Makes a value, and keeps what `kept` gives of it.
    fn keeping<T, K: Serialize>(
        ledger: Option<(&Ledger, u128)>,
        make: impl FnOnce() -> T,
        kept: impl FnOnce(&T) -> &K,
    ) -> T {
        let Some((ledger, key)) = ledger else { return make() };
        let (value, observed) = observe(make);
        ledger.put(&key, &observed, kept(&value));
        value
    }

    pub(super) fn read_outline(
        &mut self,
        headers: &Arc<Headers>,
        files: &dyn Files,
        ledger: Option<&Ledger>,
    ) {
        Checkpoint::Index.pass(&self.path.file_name().unwrap_or_default().to_string_lossy());
        let text = files.read(&self.path).unwrap_or_default();
        let rivals = |names: Vec<&str>| Outline {
            definitions: names.into_iter().map(|name| (name.into(), Definition::Other)).collect(),
            ..Outline::default()
        };
        let read = || match Language::of(&self.path) {
            Some(language) => rivals(language.names(&text)),
            None => fault::contain(|| self.outline_of_c(&text, headers, files))
                .unwrap_or_else(|_| rivals(words(&text).collect())),
        };
        let ledger = ledger.map(|ledger| (ledger, self.key("outline", &text)));
        let recalled = ledger.and_then(|(ledger, key)| ledger.get(&key));
        self.outline = Some(recalled.unwrap_or_else(|| Self::keeping(ledger, read, |it| it)));
    }

    fn outline_of_c(&self, text: &str, headers: &Arc<Headers>, files: &dyn Files) -> Outline {
        let frontend = Frontend::new(&self.path, Arc::clone(headers));
        let builds = self.builds.iter().map(|options| frontend.definitions(text, options, files));
        let (builds, mut outline): (Vec<_>, _) = (builds.collect(), Outline::default());
        for (name, definition) in builds.iter().flat_map(|build| &build.names) {
            let agree = builds.iter().all(|build| build.names.get(name) == Some(definition));
            let definition = if agree { definition.clone() } else { Definition::Other };
            outline.definitions.insert(name.clone(), definition);
        }
        for build in builds {
            let rivals = Language::Assembly.names(&build.assembly).into_iter();
            outline.definitions.extend(rivals.map(|name| (name.into(), Definition::Other)));
            outline.includes.extend(build.includes);
            outline.aliased.extend(build.aliased);
            outline.records.extend(build.records);
        }
        outline
    }

    /// It reads the graphs only if it must.
    pub(super) fn read_sketch(
        &mut self,
        headers: &Arc<Headers>,
        files: &dyn Files,
        ledger: Option<&Ledger>,
    ) {
        if self.sketch.is_none() && self.graphs.is_none() {
            let text = files.read(&self.path).unwrap_or_default();
            self.sketch =
                ledger.and_then(|ledger| ledger.get(&self.key("sketch", &text))).flatten();
            if self.sketch.is_none() {
                self.read_graphs(headers, files, ledger);
            }
        }
        self.sketch = self.sketch.take().or_else(|| self.graphs.as_ref().map(Graphs::sketch));
    }

    pub(super) fn sketch(&self) -> &Sketch {
        self.sketch.as_ref().expect("it was read")
    }

    pub(super) fn read_graphs(
        &mut self,
        headers: &Arc<Headers>,
        files: &dyn Files,
        ledger: Option<&Ledger>,
    ) {
        let text = files.read(&self.path).unwrap_or_default();
        let read = || {
            let graphs = self.graphs_of(&text, headers, files);
            (ledger.map(|_| graphs.sketch()), graphs)
        };
        let ledger = ledger.map(|ledger| (ledger, self.key("sketch", &text)));
        let (sketch, graphs) = Self::keeping(ledger, read, |it| &it.0);
        (self.sketch, self.graphs) = (sketch, Some(graphs));
    }

    /// A file that makes the frontend panic has no graphs, so its functions stay unknown.
    fn graphs_of(&self, text: &str, headers: &Arc<Headers>, files: &dyn Files) -> Graphs {
        let read = |options| {
            Frontend::new(&self.path, Arc::clone(headers)).first_reading(text, options, files)
        };
        let readings = fault::contain(|| self.builds.iter().map(read).collect());
        let readings: Vec<Reading> = readings.unwrap_or_else(|_| vec![Reading::default()]);
        let unit = common(readings.iter().map(|reading| &reading.parsed.unit).collect());
        let mut needs = Needs::new(&self.real, &unit, &readings[0].linkage);
        let mut presumes: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for Reading { linkage, .. } in readings {
            needs.functions.retain(|name| linkage.is_external(name));
            needs.constants.retain(|name| linkage.is_external(name));
            needs.members_may_differ |= linkage.members_may_differ;
            needs.records.extend(linkage.records);
            for (name, own) in linkage.presumes {
                presumes.entry(name).or_default().extend(own);
            }
        }
        Graphs { unit, needs, presumes }
    }

    pub(super) fn read_part(&mut self, headers: &Arc<Headers>, files: &dyn Files) {
        self.part
            .get_or_insert_with(|| Part::read(&self.path, &self.builds, headers, files).into());
    }

    pub(super) fn member(&mut self, links: Links) -> Option<Arc<Member>> {
        let Graphs { unit, presumes, .. } = self.graphs.as_ref()?;
        let member = Member::new(unit.clone(), links, presumes.clone());
        self.member.take_if(|known| **known != member);
        Some(Arc::clone(self.member.get_or_insert_with(|| member.into())))
    }
}

/// A unit that allows for all builds of a file. A function that is not the same in all of them is
/// there in each form, as a definition that may be replaced.
fn common(builds: Vec<&Unit>) -> Unit {
    let mut common = builds[0].clone();
    if builds.len() == 1 {
        return common;
    }
    let all: Vec<FxHashSet<&Arc<Function>>> =
        builds.iter().map(|it| it.functions.iter().chain(&it.included).collect()).collect();
    let mut seen = FxHashSet::default();
    let mut allowed = |functions: Vec<&Arc<Function>>| {
        let new = functions.into_iter().filter(|&it| seen.insert(Arc::clone(it)));
        let allow = |function: &Arc<Function>| match all.iter().all(|it| it.contains(function)) {
            true => Arc::clone(function),
            false => Arc::new(Function { replaceable: true, ..Function::clone(function) }),
        };
        new.map(allow).collect()
    };
    common.functions = allowed(builds.iter().flat_map(|build| &build.functions).collect());
    common.included = allowed(builds.iter().flat_map(|build| &build.included).collect());
    common.escaped.extend(builds.iter().flat_map(|build| build.escaped.iter().cloned()));
    common.open = builds.iter().any(|build| build.open);
    common
}
