//! How a file is compiled and judged: from its compilation database, then `loopbound.toml`, then
//! the command line or the editor's settings. Later ones win.

mod builds;
mod clangd;
mod drivers;
mod file;
mod loaded;
mod names;
mod origins;
mod root;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};

use grammar_glue::{AnnotationStyle, Database, DatabaseError, Options};

use crate::code::{Code, Severity};
use crate::store::digest;
use builds::Builds;
pub(crate) use drivers::{Drivers, locate};
use file::ConfigFile;
use loaded::Loaded;
pub(crate) use names::{choose, code_named, severity_named};
pub(crate) use origins::{Origin, Place};
pub(crate) use root::Scope;

pub(crate) const FILE_NAME: &str = "loopbound.toml";

/// A code without a severity is off.
pub(crate) type Severities = BTreeMap<Code, Option<Severity>>;

/// All that applies to one file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Config {
    pub(crate) options: Options,
    /// For a file that its database builds more than once.
    other_builds: Vec<Options>,
    /// None for a file that stands alone.
    pub(crate) scope: Option<Scope>,
    pub(crate) excluded: bool,
    pub(crate) max_degree: Option<u32>,
    /// A loop with one of these needs no bound.
    pub(crate) accepted_drivers: Vec<loopbound_engine::DriverKind>,
    pub(crate) annotation_style: AnnotationStyle,
    pub(crate) entry_points: Vec<String>,
    /// What was wrong in the files that it came from. The rest of them still applies.
    pub(crate) complaints: Vec<Complaint>,
    /// What was wrong in other tools' files, such as a `.clangd`, that the user did not name. These
    /// are warnings, and fail no run.
    pub(crate) notes: Vec<Complaint>,
    severities: Severities,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            options: Options::default(),
            other_builds: Vec::new(),
            scope: None,
            excluded: false,
            max_degree: None,
            accepted_drivers: Vec::new(),
            annotation_style: AnnotationStyle::Comment,
            entry_points: Vec::new(),
            complaints: Vec::new(),
            notes: Vec::new(),
            severities: Severities::new(),
        }
    }
}

impl Config {
    /// The options of each build, beginning with `options`.
    pub(crate) fn builds(&self) -> impl Iterator<Item = &Options> {
        [&self.options].into_iter().chain(&self.other_builds)
    }

    /// A hash of all of it. Unlike a list of fields, its `Debug` form cannot come to miss one.
    pub(crate) fn digest(&self) -> u128 {
        digest(&format!("{self:?}"))
    }

    fn builds_mut(&mut self) -> impl Iterator<Item = &mut Options> {
        [&mut self.options].into_iter().chain(&mut self.other_builds)
    }

    /// Whether the project or the user has set it.
    pub(crate) fn chooses_severity(&self, code: Code) -> bool {
        self.severities.contains_key(&code)
    }

    pub(crate) fn severity(&self, code: Code) -> Option<Severity> {
        self.severities.get(&code).copied().unwrap_or(Some(code.default_severity()))
    }
}

/// What the user gives on the command line or in the editor's settings.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Choices {
    pub(crate) flags: Vec<String>,
    /// Where the relative paths in `flags` start.
    pub(crate) directory: PathBuf,
    /// A compilation database, or its folder, in place of the one found from each file.
    pub(crate) database: Option<PathBuf>,
    pub(crate) drivers: Drivers,
    pub(crate) severities: Severities,
    /// If there are any, they take the place of the project's.
    pub(crate) entry_points: Vec<String>,
    /// The editor's folder that holds the file.
    pub(crate) workspace: Option<PathBuf>,
    /// The folder named on the command line that holds it.
    pub(crate) named_folder: Option<PathBuf>,
}

/// A fault in a file that is not C.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Complaint {
    pub(crate) path: PathBuf,
    pub(crate) line: Option<usize>,
    pub(crate) message: String,
}

impl Complaint {
    pub(crate) fn new(path: &Path, message: impl ToString) -> Self {
        Self { path: path.to_owned(), line: None, message: message.to_string() }
    }
}

impl From<DatabaseError> for Complaint {
    fn from(DatabaseError { path, line, message }: DatabaseError) -> Self {
        Self { path, line, message }
    }
}

impl fmt::Display for Complaint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(out, "{}{line}: {}", self.path.display(), self.message)
    }
}

/// The configuration files read so far. Each is read again when it has changed.
#[derive(Default)]
pub(crate) struct Projects {
    files: Loaded<ConfigFile>,
    builds: Builds,
}

impl Projects {
    /// `path` is normalised.
    pub(crate) fn config(&mut self, path: &Path, choices: &Choices) -> Config {
        let mut config = Config::default();
        let folder = path.parent().unwrap_or(path);
        let mut builds = Vec::new();
        let databases = self.databases(path, choices, &mut config.notes);
        for database in &databases {
            match self.builds.load(database) {
                Ok(database) => builds.extend(database.builds(path)),
                Err(complaint) => config.complaints.push(complaint.clone()),
            }
        }
        for (index, options) in builds.into_iter().enumerate() {
            if index == 0 {
                config.options = options;
            } else if config.builds().all(|known| *known != options) {
                config.other_builds.push(options);
            }
        }
        if let Some(file) = nearest_file(path) {
            self.files.get(&file, ConfigFile::read).apply(path, &mut config);
        }
        let root = root::of(folder, choices);
        for options in config.builds_mut() {
            options.add_flags(&choices.flags, &choices.directory);
            if let Some(program) = options.compiler().and_then(|named| {
                choices.drivers.allow(named, || root::all(folder, &databases, choices))
            }) {
                options.ask_compiler(&program);
            }
            root.inspect(|root| options.set_project(root));
        }
        config.scope = Scope::of(folder, choices);
        config.severities.extend(&choices.severities);
        if !choices.entry_points.is_empty() {
            config.entry_points.clone_from(&choices.entry_points);
        }
        config
    }

    /// The database at `path`, or in that folder.
    pub(crate) fn database(&mut self, path: &Path) -> &Result<Database, Complaint> {
        self.builds.load(path)
    }

    /// The files that the databases of these files list.
    pub(crate) fn listed_with(
        &mut self,
        files: &BTreeSet<PathBuf>,
        choices: &Choices,
    ) -> Vec<PathBuf> {
        let databases =
            files.iter().flat_map(|file| self.databases(file, choices, &mut Vec::new()));
        let databases: BTreeSet<_> = databases.collect();
        let listed =
            |path| self.builds.load(path).as_ref().map(Database::files).unwrap_or_default();
        databases.iter().map(PathBuf::as_path).flat_map(listed).collect()
    }

    fn databases(
        &mut self,
        file: &Path,
        choices: &Choices,
        notes: &mut Vec<Complaint>,
    ) -> Vec<PathBuf> {
        match &choices.database {
            Some(named) => vec![builds::inside(named).unwrap_or_else(|| named.clone())],
            None => self.builds.find(file, notes),
        }
    }
}

/// The `loopbound.toml` that a C file follows.
fn nearest_file(path: &Path) -> Option<PathBuf> {
    path.ancestors().skip(1).map(|folder| folder.join(FILE_NAME)).find(|file| file.is_file())
}
